"""A study as a LaTeX, PDF or Markdown document with its figures, or one section of it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from symbif.errors import InputError, warn
from symbif.export.atomic import writable, write_text
from symbif.export.describe.study import paper
from symbif.export.document import Block, Figure, Section
from symbif.export.pdf import compile_pdf, figure_folder
from symbif.export.typeset.markdown import MarkdownWriter
from symbif.export.typeset.tex import LatexWriter
from symbif.model.system import Numbers
from symbif.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Picture

_FORMATS = (".tex", ".pdf", ".md")
_MARK = "% Written by symbif."
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,amssymb,amsthm,graphicx}
\theoremstyle{definition}
\newtheorem{theorem}{Theorem}
\allowdisplaybreaks
\raggedbottom
\sloppy
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5em}
\addtolength{\textwidth}{4.5em}
\addtolength{\oddsidemargin}{-2.25em}
\addtolength{\textheight}{8em}
\addtolength{\topmargin}{-4em}
\renewcommand{\topfraction}{0.9}
\renewcommand{\floatpagefraction}{0.75}"""


def report(
    study: Study,
    path: str | os.PathLike[str],
    *,
    section: str | None = None,
    figures: bool = True,
    start: Numbers | None = None,
) -> list[Path]:
    """Write the result of `analyze` as .tex, .pdf or .md, and return the files written.

    Figures go in a folder beside the document, and a PDF keeps its source. With `section`, a .tex
    or .md file holds that section alone, as a fragment to include. Orbits begin at `start`.

    >>> study = sb.analyze(sb.load("logistic"))
    >>> [path.name for path in sb.report(study, "logistic.md", figures=False)]
    ['logistic.md']
    """
    if not isinstance(study, Study):
        raise InputError(f"a report needs the result of analyze(), not a {type(study).__name__}")
    target = checked_target(path)
    suffix = target.suffix.lower()
    source = target.with_suffix(".tex") if suffix == ".pdf" else target
    sections = paper(study, section)
    pictures = _illustrate(study, sections, source, start) if figures else {}
    whole = section is None or suffix == ".pdf"
    title = study.model.title or f"Stability and bifurcations of a {_kind(study)}"
    write = _markdown if suffix == ".md" else _latex
    text = write(list(sections.values()), title if whole else None)
    # Nothing is written until everything has been computed.
    _save(pictures)
    write_text(source, text)
    if suffix != ".pdf":
        return [source, *pictures]
    if "Overfull \\hbox" in compile_pdf(source, target):
        warn(f"a line of {target} runs into the margin")
    return [target, source, *pictures]


def checked_target(path: str | os.PathLike[str]) -> Path:
    """Return the report's path, or say why it cannot be written."""
    target = writable(path)
    if target.suffix.lower() not in _FORMATS:
        raise InputError(f"cannot write {path}: the name must end in one of {', '.join(_FORMATS)}")
    source = target.with_suffix(".tex")
    if target.suffix.lower() == ".pdf" and writable(source).is_file():
        with source.open("rb") as file:
            if not file.readline(200).startswith(_MARK.encode()):
                raise InputError(
                    f"{target} needs {source} for its source, and symbif did not write the file "
                    "that is there; choose another name"
                )
    return target


def _kind(study: Study) -> str:
    return "map" if study.model.discrete else "differential equation"


def _illustrate(
    study: Study, sections: dict[str, Section], document: Path, start: Numbers | None
) -> dict[Path, "Picture"]:
    """Add figures to the sections, and return them by the paths at which they belong."""
    if not {"example", "control"} & set(sections):
        return {}
    from symbif.export.illustrations import illustrations  # Loads Matplotlib and Numba.

    folder, pictures = figure_folder(document), {}
    suffix = ".png" if document.suffix.lower() == ".md" else ".pdf"
    for drawn in illustrations(study, list(sections), start):
        pictures[folder / f"{drawn.name}{suffix}"] = drawn.figure
        figure = Figure(f"{folder.name}/{drawn.name}{suffix}", drawn.caption)
        home = sections[drawn.section]
        sections[drawn.section] = replace(home, blocks=[*home.blocks, figure])
    return pictures


def _save(pictures: dict[Path, "Picture"]) -> None:
    for path, figure in pictures.items():
        from symbif.export.saving import save

        try:
            path.parent.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {path.parent}: {error.strerror}") from error
        save(figure, path)


def _latex(blocks: list[Block], title: str | None) -> str:
    writer = LatexWriter(document=title is not None)
    body = writer.write(blocks)
    if title is None:
        return f"{_MARK} It needs amsmath and graphicx.\n{body}\n"
    front = rf"\title{{{writer.running([title])}}}" + "\n\\author{}\n\\date{}"
    parts = [
        _MARK,
        _PREAMBLE,
        front,
        "\\begin{document}\n\\maketitle\n",
        body,
        "\n\\end{document}\n",
    ]
    return "\n".join(parts)


def _markdown(blocks: list[Block], title: str | None) -> str:
    writer = MarkdownWriter(document=True)
    heading = "" if title is None else f"# {writer.running([title])}\n\n"
    return f"{heading}{writer.write(blocks)}\n"
