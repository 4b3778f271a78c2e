"""The judge itself: what `derive` prints must be proved, and any real change of it caught."""

import random

import pytest
import sympy as sp

from symbif.algebra.named import unfold
from symbif.audit.verify import verify
from symbif.errors import MethodError
from symbif.numeric.classify import classify
from symbif.symbolic.characteristic import characteristic
from symbif.symbolic.fixed_points import fixed_points
from tests.corpus import NAMES, corpus_model


def true_formulas(model):
    """Yield (point, quantity, formula) for the coordinates, the Jacobian and the coefficients."""
    for point in fixed_points(model):
        stars = {
            star: x
            for x, star in point.stars.items()
            if star.is_Symbol and star.name.endswith("_star")
        }
        stars |= {u: x for x, u in point.coordinates.items() if u in point.unknowns}
        try:
            found = characteristic(point)
        except MethodError:  # no derivative there, as of sqrt(x) at 0
            continue
        named = {str(x): value for x, value in point.coordinates.items()}
        named |= {f"c{i + 1}": c for i, c in enumerate(found.coefficients)}
        n = model.dimension
        named |= {f"J[{i + 1},{j + 1}]": found.jacobian[i, j] for i in range(n) for j in range(n)}
        for quantity, formula in named.items():
            formula = unfold(formula.xreplace(stars)).xreplace(stars)
            if (
                formula.free_symbols
                and formula != sp.Symbol(quantity)
                and not formula.has(sp.LambertW)
            ):
                yield point.label, quantity, formula


def mutated(rng, formula, symbols):
    """Change one sign, power or symbol, or drop one term."""
    node = rng.choice([n for n in sp.preorder_traversal(formula) if n.free_symbols])
    changes = [-node, node**2, node * rng.choice(symbols)]
    if node.is_Symbol and (others := [s for s in symbols if s != node]):
        changes.append(rng.choice(others))
    if node.is_Add:
        changes.append(node - rng.choice(node.args))
    return formula.xreplace({node: rng.choice(changes)})


def table(label, quantity, formula):
    text = str(formula.xreplace({sp.Symbol("e"): sp.Symbol("(e)")}))
    return {
        "where": f"{label} {quantity} {text}",
        "point": label,
        "quantity": quantity,
        "printed": text,
    }


def residuals_at(model, at):
    return [
        abs(residual.xreplace(at).evalf(40, maxn=200, chop=1e-30)) for residual in model.residuals
    ]


def gaps(model, label, mutant, formula):
    """A second route: evaluate both at the points that `classify` finds near the example."""
    at = {
        p: v * (1 + sp.Rational(i + 1, 97))
        for i, (p, v) in enumerate(model.examples["basic"].at.items())
    }
    for point in classify(model, at, digits=40):
        if point.feasible and point.label.rstrip("_0123456789") == label.rstrip("_0123456789"):
            state = {
                x: sp.Float(value, 40) if value else sp.S.Zero for x, value in point.state.items()
            }
            yield abs((mutant - formula).xreplace(at | state).evalf(40))


@pytest.mark.parametrize("name", NAMES)
def test_true_formulas_are_proved_and_changed_ones_caught(name):
    model, rng = corpus_model(name), random.Random(name)
    formulas = list(true_formulas(model))
    formulas = rng.sample(formulas, min(len(formulas), 6))
    audit = verify(model, [table(*formula) for formula in formulas])
    assert [claim.where for claim in audit if claim.verdict != "proved"] == []
    for label, quantity, formula in formulas[:2]:
        zeros = {x: 0 for x, value in fixed_points(model)[label].coordinates.items() if value == 0}
        mutant = mutated(
            rng, formula, [s for s in (*model.parameters, *model.state) if s not in zeros]
        )
        (claim,) = verify(model, [table(label, quantity, mutant)])
        if claim.verdict == "proved":  # such as x for 1, at a point where x = 1
            assert min(gaps(model, label, mutant, formula)) < 1e-25, claim.where
            continue
        assert claim.verdict == "differs", claim.where
        at = claim.counterexample
        assert max(residuals_at(model, at)) < 1e-25
        assert all(at[symbol] >= 0 for symbol in model.positives)
        assert abs((mutant - formula).xreplace(at).evalf(40)) > 1e-25
