import re
import shutil
from pathlib import Path

import pytest
import sympy as sp

import symbif as sb
from symbif.cli.app import main
from symbif.export.document import Equations, Items, Math, Paragraph
from symbif.export.pdf import compile_pdf
from symbif.export.typeset.tex import LatexWriter

CORPUS = Path(__file__).parents[1] / "corpus"
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


@pytest.fixture(scope="module")
def study():
    return sb.analyze(sb.load("delayed_logistic"), at={"r": 2.1}, example="basic")


def overfull(source):
    return re.findall(r"Overfull \\hbox.*", compile_pdf(source, source.with_suffix(".pdf")))


@needs_tex
@pytest.mark.parametrize(
    ("model", "example", "figures"),
    [
        ("parasite", "6.2", True),
        ("ricker3", "6.3", False),
        pytest.param("two_prey_lv", "I", False, marks=pytest.mark.long),
        pytest.param("intraguild", "1", False, marks=pytest.mark.long),
        pytest.param("shared_predator", "3", False, marks=pytest.mark.long),
        pytest.param(CORPUS / "holling2_euler.toml", "basic", False, marks=pytest.mark.long),
        (CORPUS / "budworm.toml", "basic", False),
        (CORPUS / "five_stages.toml", "basic", False),
    ],
    ids=lambda value: getattr(value, "stem", None),
)
def test_studies_compile_and_stay_on_the_page(tmp_path, model, example, figures):
    source = tmp_path / "my study.tex"
    files = sb.report(sb.analyze(sb.load(model), example=example), source, figures=figures)
    assert len(files) == (5 if figures else 1)
    assert overfull(source) == []
    assert source.with_suffix(".pdf").read_bytes().startswith(b"%PDF")


@needs_tex
def test_odd_text_and_long_formulas_compile_as_fragments(tmp_path, study):
    odd = sp.Symbol("rate_é%#")
    x = sp.Symbol("prey_1")
    model = sb.Map({x: odd * x * (1 - x)}, title=r"50% of a_b & #1 \input{no} Škoda Łódź 北 ~^$")
    a = sp.symbols("a1:5 W Omega")
    long = sp.expand((sum(a) - 1) ** 3)
    formulas = [
        sp.sqrt(long) / (1 + long),
        sp.exp(long),
        x**long,
        sp.Abs(long),
        sp.Integer(7) ** 300,
    ]
    matrices = [sp.Matrix([[long, a[0] / 3], [1, long]]), sp.eye(12) * a[0], sp.eye(30)]
    blocks = [Equations(*formulas, *matrices), Items([[f, " holds"] for f in formulas])]
    blocks.append(Paragraph("https://example.org/" + "long" * 40, Math(x, "=", long / 3)))
    sections = ("stability", "bifurcations", "normal-forms", "example", "control")
    fragments = [
        sb.report(study, tmp_path / f"{name}.tex", section=name, figures=False)[0].read_text()
        for name in sections
    ]
    body = "\n\n".join([sb.latex(model), LatexWriter().write(blocks), *fragments])
    start = r"\documentclass{article}\usepackage{amsmath,graphicx}\sloppy\begin{document}"
    (source := tmp_path / "paper.tex").write_text(f"{start}\n{body}\n\\end{{document}}")
    assert overfull(source) == []


def test_the_document_has_theorems_and_only_standard_packages(tmp_path, study):
    (source,) = sb.report(study, tmp_path / "study.tex", figures=False)
    text = source.read_text()
    assert re.findall(r"usepackage\{(.*)\}", text) == ["amsmath,amssymb,amsthm,graphicx"]
    assert "Suppose that $r > 0$, and that the interior point exists ($r > 1$)." in text
    titles = re.findall(r"\\section\{(\w+)", text)
    assert " ".join(titles) == "The Fixed Stability Bifurcations Normal Where Numerical Control"


def test_markdown_links_the_figures_that_it_wrote(tmp_path, study):
    document, *pictures = sb.report(study, tmp_path / "study.md")
    text = document.read_text(encoding="utf-8")
    assert text.startswith("# Delayed logistic map")
    assert [tmp_path / link for link in re.findall(r"!\[\]\((.*)\)", text)] == pictures
    assert len(pictures) == 4 and all(p.read_bytes().startswith(b"\x89PNG") for p in pictures)


def test_without_tex_the_source_is_kept_and_the_old_pdf_too(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    (target := tmp_path / "study.pdf").write_bytes(b"old")
    assert main(["analyze", "logistic", "-o", str(target)]) == 2
    assert "LaTeX is missing" in capsys.readouterr().err
    assert target.read_bytes() == b"old"
    assert r"\end{document}" in target.with_suffix(".tex").read_text()


def test_a_pdf_does_not_overwrite_the_authors_own_source(tmp_path, study):
    (manuscript := tmp_path / "paper.tex").write_text("my paper")
    with pytest.raises(sb.InputError, match="symbif did not write"):
        sb.report(study, tmp_path / "paper.pdf")
    assert manuscript.read_text() == "my paper"


def test_a_failed_run_leaves_the_old_report(tmp_path):
    (target := tmp_path / "study.tex").write_text("old")
    assert main(["analyze", "logistic", "--section", "control", "-o", str(target)]) == 2
    assert target.read_text() == "old" and list(tmp_path.iterdir()) == [target]
