"""Compiling a LaTeX document, with shell escape off and nothing left behind."""

import logging
import os
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from symbif.errors import InputError
from symbif.export.atomic import replacing

_SECONDS = 120


def compile_pdf(source: Path, target: Path) -> str:
    """Run pdfLaTeX on `source`, replace `target` if that succeeds, and return TeX's log."""
    program = shutil.which("pdflatex")
    if program is None:
        raise InputError(
            f"LaTeX is missing (pdflatex is not on the PATH), so {target} was not made. "
            f"The source is in {source}: install TeX Live or MiKTeX, or compile it elsewhere."
        )
    logging.getLogger("symbif").info("compiling %s", target)
    with TemporaryDirectory(prefix="symbif-") as folder:
        # Under a plain name, since TeX reads a file name as TeX.
        work = Path(folder)
        shutil.copyfile(source, work / "report.tex")
        figures = figure_folder(source)
        if figures.is_dir():
            shutil.copytree(figures, work / figures.name)
        command = [program, "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error"]
        try:
            run = subprocess.run(
                [*command, "report.tex"],
                cwd=work,
                env=os.environ | {"max_print_line": "200"},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=_SECONDS,
            )
        except (subprocess.TimeoutExpired, OSError) as error:
            raise InputError(f"pdflatex did not finish ({error}); {source} is kept") from error
        log = run.stdout.decode(errors="replace")
        if run.returncode:
            cause = next((line[2:] for line in log.splitlines() if line.startswith("! ")), "no log")
            raise InputError(f"pdflatex failed ({cause}); {source} is kept")
        with replacing(target) as draft:
            shutil.copyfile(work / "report.pdf", draft)
    return log


def figure_folder(document: Path) -> Path:
    """Return the folder of a document's figures, under a name that TeX can read."""
    stem = "".join(
        c if c.isascii() and (c.isalnum() or c in "-_") else "-" if c in " ." else f"{ord(c):x}"
        for c in document.stem
    )
    return document.with_name(f"{stem}-figures")
