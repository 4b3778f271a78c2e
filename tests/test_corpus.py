"""Every corpus and gallery model, crossed with every invariant, against plain eigenvalues."""

import warnings
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

import symbif as sb
from tests.corpus import NAMES, corpus_model
from tests.oracle import Plain, floats, holds, numbers

PAPERS = {
    "ricker3": "6.1",
    "two_prey_lv": "II",
    "parasite": "6.2",
    "intraguild": "3",
    "shared_predator": "3",
}
QUICK = sorted(NAMES)[::4]
LONG = [name for name in (*NAMES, *PAPERS) if name not in QUICK]


@pytest.mark.parametrize("name", [*QUICK, *(pytest.param(n, marks=pytest.mark.long) for n in LONG)])
def test_model(name):
    model = sb.load(name) if name in PAPERS else corpus_model(name)
    example = PAPERS.get(name, "basic")
    setting, plain = model.examples[example], Plain(model)
    plain.compared = compared = Counter()
    located = sb.locate(model, example=example)
    check_located(located, plain, setting)
    check_scan(located, plain, setting)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the model has no derivative", sb.SymbifWarning)
        derivation = sb.derive(model, setting.vary)
    random = np.random.default_rng(7)
    for _ in range(2):
        middle = {setting.vary: sum(setting.range) / 2, **setting.at}
        at = {p: round(float(v) * random.uniform(0.9, 1.1), 6) for p, v in middle.items()}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sb.SymbifWarning)
            classified = sb.classify(model, at)
        check_classified(classified, plain, floats(at))
        if all(holds(assumption, floats(at)) for assumption in model.assume):
            check_derivation(derivation, classified, plain, floats(at))
    check_criteria(derivation, located, floats(setting.at), compared)
    assert compared["type"] and compared["scan"]
    assert compared["derived point"] and not compared["unmatched point"]
    assert compared["criterion"] >= sum(p.kind in ("flip", "neimark-sacker") for p in located)


def state_of(point):
    return np.array([float(x) for x in point.state.values()])


def check_located(located, plain, setting):
    for point in located:
        values = floats(setting.at) | {setting.vary.name: float(point.value)}
        assert np.abs(plain.residual(state_of(point), values)).max() < 1e-9
        assert np.abs(plain.excess(state_of(point), values)).min() < 1e-6


def check_scan(located, plain, setting):
    """Follow points found by Newton's method; each change of stability must have been located."""
    model, random = plain.model, np.random.default_rng(3)
    grid = np.linspace(*map(float, setting.range), 43)[1:-1] + 1e-4
    signed = np.array([x in model.positives for x in model.state])
    reported = [float(point.value) for point in located]
    for before, after in pairwise(grid):
        values, later = (floats(setting.at) | {setting.vary.name: v} for v in (before, after))
        for _ in range(3):
            guess = np.array(setting.start or 1, float) * np.exp(
                random.normal(size=model.dimension)
            )
            state = plain.newton(guess * (random.random(model.dimension) > 0.2), values)
            if state is None or (state[signed] < -1e-9).any() or np.abs(state).max() > 1e3:
                continue
            if not np.isfinite(plain.jacobian(state, values)).all():
                continue
            if plain.kind(state, values) == "sink":
                assert any(s.low < before < s.high for s in located.stable)
            moved = plain.newton(state, later)
            if moved is None or np.abs(moved - state).max() > 0.05 * np.abs(state).max():
                continue
            back = plain.newton(moved, values)
            if (moved[signed] > -1e-9).all() and back is not None and np.allclose(back, state):
                counts = [
                    (plain.excess(*pair) > 0).sum() for pair in ((state, values), (moved, later))
                ]
                plain.compared["scan"] += 1
                assert counts[0] == counts[1] or any(before <= v <= after for v in reported)


def check_classified(classified, plain, values):
    for point in (p for p in classified if p.type != "not differentiable"):
        state = state_of(point)
        if np.isfinite(plain.jacobian(state, values)).all() and np.abs(state).max() < 1e4:
            assert np.abs(plain.residual(state, values)).max() < 1e-7
            assert point.type == plain.kind(state, values)
            plain.compared["type"] += 1


def match(derived, state, values):
    """Return the values with the point's unknowns if the derived point is this state."""
    point = derived.point
    stars = {f"{x.name}_star": v for x, v in zip(point.model.state, state, strict=True)}
    if not all(u.name in stars for u in point.unknowns):
        return None
    values = values | stars
    try:
        found = [numbers(c, values) for c in point.coordinates.values()]
    except TypeError:
        return None
    solved = all(abs(numbers(c, values)) < 1e-7 for c in point.constraints)
    same_zeros = all(
        (c == 0) == (x == 0) for c, x in zip(point.coordinates.values(), state, strict=True)
    )
    return values if solved and same_zeros and np.allclose(found, state, atol=1e-8) else None


def check_derivation(derivation, classified, plain, values):
    feasible = [p for p in classified if p.feasible and p.type != "not differentiable"]
    for point in feasible:
        state = state_of(point)
        matches = [(d, v) for d in derivation.points if (v := match(d, state, values))]
        if any(
            u.name.removesuffix("_star") not in map(str, plain.model.state)
            for d in derivation.points
            for u in d.point.unknowns
        ):
            plain.compared["unmatched point"] += 1
            continue
        plain.compared["derived point"] += 1
        ((derived, known),) = [(d, v) for d, v in matches if holds(d.point.exists, v)]
        p, stability = derived.characteristic, derived.stability
        matrix = np.array([numbers(e, known) for e in p.jacobian]).reshape(p.jacobian.shape)
        assert np.allclose(matrix, plain.jacobian(state, values), atol=1e-7)
        assert np.allclose(
            [numbers(c, known) for c in p.coefficients], np.poly(matrix)[1:], atol=1e-7
        )
        roots = np.linalg.eigvals(matrix)
        for eigenvalue in p.eigenvalues:
            assert np.abs(roots - numbers(eigenvalue, known)).min() < 1e-5 * max(
                1, np.abs(roots).max()
            )
        assert all(holds(c.reduced, known) for c in stability.conditions) == (point.type == "sink")
        for kind in ("sink", "source", "saddle", "non_hyperbolic"):
            if (region := getattr(stability, kind)) is not None:
                assert holds(region, known) == (point.type == kind.replace("_", "-")), kind
        if stability.node is not None:
            assert holds(stability.node, known) == all(z.imag == 0 for z in point.eigenvalues)
    for derived in (d for d in derivation.points if d.point.explicit):
        if holds(derived.point.exists, values):
            assert any(match(derived, state_of(p), values) for p in feasible), derived.point.label


def check_criteria(derivation, located, at, compared):
    """At each located flip or Neimark-Sacker point the derived formulas give the same numbers."""
    for point in (p for p in located if p.kind in ("flip", "neimark-sacker")):
        values = at | {located.vary.name: float(point.value)}
        for derived in derivation.points:
            known = match(derived, state_of(point), values)
            if not known or not holds(derived.point.exists, known):
                continue
            compared["criterion"] += 1
            (criterion,) = (c for c in derived.criteria if c.kind == point.kind)
            assert abs(numbers(criterion.equation.expression, known)) < 1e-8
            assert all(holds(c.reduced, known) for c in criterion.conditions) == point.others_inside
            assert numbers(criterion.transversality, known) == pytest.approx(
                float(point.transversality)
            )
            if point.psi is not None:
                assert numbers(criterion.psi, known) == pytest.approx(float(point.psi))
            here = [
                c
                for c in criterion.crossings
                if abs(numbers(c.value, known) - float(point.value)) < 1e-8
            ]
            assert here or not criterion.solved
            for crossing in here:
                assert holds(crossing.when, known)
                assert holds(crossing.others_inside, known) == point.others_inside
            for form in (
                f for f in derived.normal_forms if f.kind == point.kind and point.criticality
            ):
                if (
                    form.surface is None
                    or abs(numbers(form.surface.lhs - form.surface.rhs, known)) < 1e-8
                ):
                    assert numbers(form.coefficient, known) == pytest.approx(
                        float(point.coefficient)
                    )
                    assert holds(form.supercritical, known) == (
                        point.criticality == "supercritical"
                    )
