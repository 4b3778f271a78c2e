"""The report: its order, its grouping, what each row shows, and the template."""

import json
import re
import shutil
import tomllib

import pytest

import symbif as sb
from symbif.audit.template import template
from symbif.cli.app import main
from symbif.errors import SymbifWarning
from symbif.export.pdf import compile_pdf

HEAD = """
source = "A. Author, A title (2020)"
transcriber = "a reader"
positive = true
equations = "x' = r*x*(1 - x) - x*y; y' = d*x*y"
notation = "R = d*Q; Q = (r - 1)/r; B = r + 2*r/d; Unused = r*d"

[examples.1]
at = { d = 3.5, r = 2.2 }
vary = "r"
range = [1.5, 4]
"""
NS = {"example": "1", "on": "neimark-sacker", "quantity": "critical"}


@pytest.fixture
def judged(tmp_path):
    def verify(**claims):
        tables = (
            "".join(f"{k} = {json.dumps(v)}\n" for k, v in {"where": where, **claim}.items())
            for where, claim in claims.items()
        )
        path = tmp_path / "paper.toml"
        path.write_text(HEAD + "".join(f"[[claim]]\n{t}" for t in tables), encoding="utf-8")
        return sb.verify(path)

    return verify


def claim(quantity, printed, **keys):
    return {"quantity": quantity, "printed": printed, **keys}


def causes(audit):
    return {c.where: audit[c.follows].where for c in audit if c.follows is not None}


def sections(audit):
    opening, *parts = re.split(r"(?m)^(.+)\n=+$", str(audit))
    return {"": opening} | {
        h: " ".join(t.split()) for h, t in zip(parts[::2], parts[1::2], strict=True)
    }


def test_the_source_comes_first_and_then_the_findings_by_weight(judged):
    audit = judged(
        Number=claim("x", "0.4", example="1"),
        Formula=claim("x", "2/d"),
        Lemma=claim("sink", "if R > 1"),
    )
    assert [c.where for c in audit.findings] == ["Lemma", "Formula", "Number"]
    words = [
        "A. Author",
        "Transcribed by: a reader",
        "3 differ",
        ": Lemma",
        ": Formula",
        ": Number",
    ]
    places = [sections(audit)[""].index(word) for word in words]
    assert places == sorted(places)
    content = json.loads(sb.to_json(audit))
    assert (content["findings"], content["transcribers"]) == ([2, 1, 0], ["a reader"])
    assert [c["weight"] for c in content["claims"]] == ["number", "formula", "theorem"]


def test_only_what_is_proved_or_agrees_is_said_to_hold(judged):
    audit = judged(
        Exact=claim("x", "1/d"),
        Rounded=claim("x", "0.286", example="1"),
        Close=claim("x", "0.285614", example="1"),
        Empty=claim("sink", "if 5 < r < 4"),
        Masked=claim("point", "(1/d, ...)"),
        Wrong=claim("x", "2/d"),
    )
    homes = {
        c.where: [h for h, text in sections(audit).items() if h and c.where in text] for c in audit
    }
    assert homes == {
        "Exact": ["Claims that hold"],
        "Rounded": ["Claims that hold"],
        "Close": ["Approximate numbers"],
        "Empty": ["Claims whose hypothesis never holds"],
        "Masked": ["Undecided claims"],
        "Wrong": ["Formulas that differ"],
    }


def test_each_row_has_its_point_its_hypothesis_and_its_own_abbreviations(judged):
    lemma = claim("sink", "if R < 1", point="E_x", given="d < 2")
    text = sections(judged(One=lemma, Two=lemma))["Theorems and lemmas that differ"]
    for row in text.split("Two"):
        assert all(part in row for part in ("At E_x, given d < 2", "R = d Q", "Q = (r - 1)/r"))
        assert "It holds with the further hypothesis r < 3" in row
        assert "Unused" not in row


def test_a_thin_set_is_named_beside_the_proof(judged):
    audit = judged(Thin=claim("x*(r - 2)^2 > 0", "always"))
    assert "Thin [except where r = 2]" in sections(audit)["Claims that hold"]


def test_what_holds_at_the_true_critical_value_follows_from_the_printed_one(judged):
    audit = judged(
        Critical=NS | {"printed": "2.2"},
        Modulus=claim("modulus", "1", example="1"),
        Range=claim("sink", "iff r < 2.2", example="1"),
        Apart=claim("x", "0.4", example="1"),
    )
    assert causes(audit) == {"Modulus": "Critical", "Range": "Critical"}
    assert "4 differ, in 2 findings" in str(audit)


def test_a_slip_in_an_abbreviation_explains_only_what_its_repair_mends(judged):
    audit = judged(
        Det=claim("det", "B"),
        Test=claim("P(1)", "1 - (2 - r/d) + B"),
        Other=claim("P(1)", "7 + B"),
        Number=claim("det", "3.45714", example="1"),
        Unrelated=claim("det", "3.1", example="1"),
    )
    assert causes(audit) == {"Test": "Det", "Number": "Det"}


def test_one_slip_in_two_places_counts_once(judged):
    audit = judged(Plain=claim("J[1,2]", "x"), Controlled=claim("J[1,2]", "k*x", control="k"))
    assert causes(audit) == {"Controlled": "Plain"}


def test_follows_leads_to_the_first_cause_and_never_in_a_circle(judged):
    audit = judged(
        A=claim("x", "2/d", follows="C"),
        B=claim("y", "r", follows="A"),
        C=claim("trace", "d", follows="B"),
        Right=claim("x", "1/d", follows="A"),
        Alone=claim("det", "7", follows="Right"),
    )
    assert causes(audit) == {"A": "C", "B": "C"}
    assert [c.where for c in audit.findings] == ["C", "Alone"]


def test_a_claim_that_follows_defines_its_own_abbreviations(judged):
    audit = judged(A=claim("x", "2/d"), Later=claim("y", "B", follows="A"))
    assert "printed B; with B = r + 2 r/d" in sections(audit)["Formulas that differ"]


def test_an_unknown_cause_is_named_and_hides_nothing(judged):
    with pytest.warns(SymbifWarning, match="A: `follows` is passed over.*Lemma 9"):
        assert len(judged(A=claim("x", "2/d", follows="Lemma 9")).findings) == 1


def test_a_damaged_passage_and_what_follows_from_it_get_no_verdict(judged):
    audit = judged(
        Blurred=claim("x", "2/d", damaged=True),
        Later=claim("y", "r", follows="Blurred"),
        Right=claim("x", "1/d", damaged=True),
    )
    assert [c.verdict for c in audit] == ["undecided", "undecided", "proved"]
    assert not audit.findings
    assert "Computed: 1/d" in sections(audit)["No verdict, since the copy may be damaged"]


def overfull(audit, folder):
    body = r"\documentclass{article}\usepackage{amsmath}\begin{document}" + f"\n{sb.latex(audit)}\n"
    (folder / "r.tex").write_text(body + r"\end{document}", encoding="utf-8")
    return re.findall(r"Overfull.*", compile_pdf(folder / "r.tex", folder / "r.pdf"))


needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


@needs_latex
def test_latex_typesets_the_printed_formula_and_keeps_text_as_text(judged, tmp_path):
    text = r"[a] \input{x} $_^ & 100% #1 } " + "w" * 150
    long = " + ".join(f"r^{k}*d/({k} + r)" for k in range(2, 14))
    audit = judged(**{
        text: claim("x", rf"\frac{{2}}{{d}} + {long}", remark=text),
        "[b": claim("limsup x", "1", remark=text),
        "Matrix": claim("J", "[[1 - r*x, x], [d*y, 1]]", follows=text),
        "Polynomial": claim("polynomial", "L^2 - 1.5*L + 0.25", example="1"),
    })  # fmt: skip
    written = sb.latex(audit)
    assert r"\input" not in written and r"\frac{2}{d}" in written and r"\item [" not in written
    assert not overfull(audit, tmp_path)


MODELS = [
    "logistic",
    "henon",
    "shared_predator",
    "dx/dt = y; dy/dt = a*x - x^3 - b*y",
    "x' = 2*x*(1 - x)",
    r"N_{t+1} = N_t e^{r(1 - N_t/K)} + \sin(\pi N_t)",
]
FILLED = {"exists": "always", "sink": "never", "type": "stable"}


@pytest.mark.parametrize("name", MODELS)
def test_a_template_is_the_same_model_and_verifies(name, tmp_path, capsys):
    path = tmp_path / "claims.toml"
    assert main(["verify", name, "--template"]) == 0
    path.write_text(capsys.readouterr().out, encoding="utf-8")
    model, copy = sb.load(name), sb.load(path)
    assert (copy, copy.examples, copy.source) == (model, model.examples, model.source)
    assert [c.verdict for c in sb.verify(copy)] == ["proved"] * model.dimension


@pytest.mark.parametrize("name", ["logistic", "x' = r*x*exp(-x)", "x' = 2*x*(1 - x)"])
def test_each_blank_of_a_template_can_be_filled_in(name, tmp_path):
    text = re.sub(r"(?m)^# (\[|\w+ = )", r"\1", template(sb.load(name, positive=True)))
    claims = tomllib.loads(text)["claim"]
    (tmp_path / "t.toml").write_text(text, encoding="utf-8")
    filled = [c | {"printed": c["printed"] or FILLED.get(c["quantity"], "1")} for c in claims]
    audit = sb.verify(sb.load(tmp_path / "t.toml"), filled)
    assert len(audit) > 10 and not any(c.malformed for c in audit)
