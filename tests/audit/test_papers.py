import re
import tomllib
import warnings
from functools import cache
from pathlib import Path

import pytest
import sympy as sp

from symbif.audit.verify import verify
from symbif.errors import SymbifWarning
from symbif.model.derivatives import jacobian
from tests.audit.test_report import needs_latex, overfull

EXPECTED = tomllib.loads((Path(__file__).parent / "verdicts.toml").read_text("utf-8"))
PAGE = (Path(__file__).parents[2] / "docs" / "papers.md").read_text("utf-8")
PAPERS = tuple(EXPECTED)


@cache
def audit(name):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*breaks the assumption", SymbifWarning)
        return verify(name)


@pytest.mark.parametrize("name", PAPERS)
def test_verdicts(name):
    found = {c.where: "damaged" if c.damaged else c.verdict for c in audit(name) if not c.holds}
    assert found == EXPECTED[name]
    assert len({claim.where for claim in audit(name)}) == len(audit(name))
    assert "model-labelled" in audit(name).transcribers[0]


@pytest.mark.parametrize(
    ("name", "where", "cause"),
    [
        ("ricker3", "(21), D2-", "Ex. 6.1, Neimark-Sacker"),
        ("two_prey_lv", "(7.21)", "(7.18)"),
        ("intraguild", "Ex. 1, convergence", "Ex. 1, E*"),
        ("intraguild", "Ex. 4, stability", "Ex. 4, flip"),
        ("shared_predator", "(17), l12", "Sec. 2.1, j12"),
    ],
)
def test_causes_that_no_key_names(name, where, cause):
    assert audit(name)[audit(name)[where].follows].where == cause


def test_the_changed_sign_is_shown_with_the_model():
    assert "sign of a32 is changed" in audit("intraguild").model.title


@needs_latex
@pytest.mark.parametrize("name", PAPERS)
def test_no_line_leaves_the_page(name, tmp_path):
    assert not overfull(audit(name), tmp_path)


@pytest.mark.parametrize(
    ("name", "where", "kind", "correct"),
    [
        ("ricker3", "(17)", "symbol", "C3 + 1"),
        ("intraguild", "Jacobian, J22", "factor", "a23*h*y*z/D**2"),
        ("intraguild", "Jacobian, J23", "sign", "-a23*y/D"),
        ("intraguild", "(4), p2", "power", "a23*a32*y*z/D**3"),
        ("shared_predator", "Sec. 2.1, j12", "sign", "-S12*x"),
        ("shared_predator", "(9), q2", "missing term", "T2*lam2*p2*y*z/M**3"),
        ("two_prey_lv", "(4.35), delta3", "sign", "-a*c/b"),
    ],
)
def test_slips(name, where, kind, correct):
    slip = audit(name)[where].slip
    assert (slip.kind, str(slip.correct)) == (kind, correct)


def test_counterexamples_to_types_by_direct_eigenvalues():
    checked = 0
    for name in PAPERS:
        model = audit(name).model
        for claim in audit(name):
            at = claim.counterexample or {}
            claimed = claim.quantity.replace("globally stable", "sink")
            if claimed not in ("sink", "source", "saddle") or not set(model.state) <= set(at):
                continue
            assert all(value.is_Rational and value >= 0 for value in at.values())
            assert all(residual.xreplace(at) == 0 for residual in model.residuals)
            roots = sp.Poly(jacobian(model).xreplace(at).charpoly()).all_roots(radicals=False)
            moduli = [abs(complex(root.evalf(20))) for root in roots]
            inside, outside = (sum(s * (m - 1) > 1e-12 for m in moduli) for s in (-1, 1))
            kinds = {"sink": inside == 3, "source": outside == 3}
            kinds["saddle"] = inside + outside == 3 and not any(kinds.values())
            assert not kinds[claimed], claim.where
            checked += 1
    assert checked >= 9


@pytest.mark.parametrize("name", PAPERS)
def test_the_page_is_true(name):
    """Its counts, the claims that it names in bold, and its decimals are those of the report."""
    found = audit(name)
    counts = (len(found), sum(c.holds for c in found), found.counts["differs"], len(found.findings))
    assert f"| `{name}` | {' | '.join(map(str, counts))} |" in PAGE
    section = PAGE.split(f"## {name}\n")[1].split("\n## ")[0]
    findings, named = {claim.where: claim for claim in found.findings}, set()
    for item in section.split("\n- ")[1:]:
        places = [p.replace("\\", "") for p in re.findall(r"\*\*((?:\\.|[^*])+)\*\*", item)]
        rows = [row for p in places for row in (findings[p], *found.consequences(findings[p]))]
        shown = [float(n) for row in rows for n in re.findall(r"\d+\.\d+", str(row))]
        for number in re.findall(r"(?<![\d.(])\d+\.(?:\d+)(?![\d)])", item):
            unit = 10.0 ** -len(number.partition(".")[2])
            assert any(abs(float(number) - other) <= unit / 2 for other in shown), number
        named |= set(places)
    assert named >= {where for where, c in findings.items() if c.context.weight != "number"}
