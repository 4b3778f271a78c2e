import re
import tomllib
from pathlib import Path

import pytest
import sympy as sp

from symbif.model.derivatives import jacobian
from tests.audit.papers_page import PAGE, PAPERS, audit, page

EXPECTED = tomllib.loads((Path(__file__).parent / "verdicts.toml").read_text("utf-8"))


@pytest.mark.parametrize("name", PAPERS)
def test_verdicts(name):
    holds = ("proved", "agrees", "unrefuted")
    found = {c.where: "holds" if c.verdict in holds else c.verdict for c in audit(name)}
    assert found == EXPECTED[name]
    assert not any(claim.malformed for claim in audit(name))


def test_only_inequalities_are_left_unrefuted():
    left = [c for name in PAPERS for c in audit(name) if c.verdict == "unrefuted"]
    assert len(left) <= 6
    assert all(c.printed.startswith(("if ", "always")) and c.samples > 1000 for c in left)


@pytest.mark.parametrize(
    ("name", "where", "kind", "correct"),
    [
        ("ricker3", "(16)", "symbol", "C3 + 1"),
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
    assert checked >= 14


def without_samples(text):
    """Which counterexample comes first may depend on a machine's floating point."""
    return re.sub(
        r"(?s)- Counterexample:.*?(?=\n\n[*#]|\n- Remark)|\(\d+\s+samples\)", "", text
    ).split()


def test_the_page_is_current():
    advice = "run python -m tests.audit.papers_page"
    assert without_samples(PAGE.read_text("utf-8")) == without_samples(page()), advice
