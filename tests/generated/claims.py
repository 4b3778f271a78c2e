"""Pairs of claims about a generated model: one true by the oracle, and one with a slip.

Formulas come from SymEngine, and numbers and types from Newton's method and NumPy's eigenvalues.
A slip is kept only where the oracle has a fixed point at which it is plainly false.
"""

import random
import re
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np
import symengine as se

import symbif as sb
from tests.generated.dynamics import Dynamics
from tests.generated.local import Centre, Spectra
from tests.generated.models import generate
from tests.generated.trial import setting

TYPES = ("sink", "source", "saddle")
NEVER = {"true": ("differs", "vacuous", "approximate"), "slip": ("proved", "agrees")}
SAMPLES = 60


def label(case, state):
    names = [x for x, value in zip(case.rules, state, strict=True) if value != 0]
    return "interior" if len(names) == len(state) else "E_" + "".join(names) if names else "origin"


class Points:
    """The oracle's fixed points at some rows of values, by label."""

    def __init__(self, dynamics, values, starts):
        self.dynamics = dynamics
        self.owners, self.states = dynamics.fixed_points(values, starts)
        self.values = values[self.owners]
        self.spectra = Spectra(dynamics, self.states, self.values)
        labels = np.array([label(dynamics.case, state) for state in self.states])
        rows = {str(name): np.flatnonzero(labels == name) for name in sorted(set(labels))}
        self.rows = {k: v for k, v in rows.items() if self.spectra.clear[v].all()}

    def of(self, formula, rows):
        names = [*self.dynamics.case.rules, *self.dynamics.names]
        function = se.Lambdify(list(map(se.Symbol, names)), [formula], backend="lambda")
        return np.reshape(function(np.hstack([self.states, self.values])[rows]), -1)


def _pair(kind, keys, true, slip):
    return kind, keys | {"printed": true}, keys | {"printed": slip}


def _invariants(case):
    rules = [se.sympify(_exact(rule)) for rule in case.rules.values()]
    matrix = se.Matrix([[rule.diff(se.Symbol(x)) for x in case.rules] for rule in rules])
    n = len(rules)
    entries = {f"J[{i + 1},{j + 1}]": matrix[i, j] for i in range(n) for j in range(n)}
    return {"trace": sum(matrix[i, i] for i in range(n)), "det": matrix.det(), **entries}


def _exact(rule):
    """Write decimals as fractions, so that no formula has a tolerance."""
    return re.sub(r"\d+\.\d+", lambda m: f"({Fraction(m[0])})", rule).replace("^", "**")


def formulas(points, rng):
    case = points.dynamics.case
    known = _invariants(case)
    for name, rows in points.rows.items():
        # Each of several points with one label has its own rows, and all must refute the slip.
        for quantity in ("trace", "det", rng.choice(list(known)[2:])):
            true = known[quantity]
            term = rng.choice(true.args if true.is_Add else [true])
            slip = true + term * rng.choice([-2, -1, 1, se.Symbol(case.vary) - 1])
            gap = np.abs(points.of(slip - true, rows))
            if np.isfinite(points.of(true, rows)).all() and (gap > 1e-6).all():
                yield _pair("formula", {"point": name, "quantity": quantity}, str(true), str(slip))


def regions(points, rng):
    """In one and two dimensions the conditions for a sink are the textbook's, in trace and det."""
    case, known = points.dynamics.case, _invariants(points.dynamics.case)
    t, d, n = known["trace"], known["det"], len(case.rules)
    maps, flows = {1: [1 - t, 1 + t], 2: [1 - t + d, 1 + t + d, 1 - d]}, {1: [-t], 2: [-t, d]}
    sides = (maps if case.discrete else flows).get(n)

    def written(parts):
        return "iff " + ", ".join(f"{part} > 0" for part in parts)

    for name, rows in points.rows.items() if sides else ():
        sink = points.spectra.types["sink"][rows]
        if not sink.any() or len(set(points.owners[rows])) < len(rows):
            continue
        for shift in (-se.Rational(1, 5), se.Rational(1, 5)):
            slipped = [*sides]
            slipped[rng.randrange(len(sides))] += shift
            margin = np.min([points.of(side, rows) for side in slipped], axis=0)
            if (((margin > 0) != sink) & (np.abs(margin) > 1e-4)).any():
                keys = {"point": name, "quantity": "sink"}
                yield _pair("region", keys, written(sides), written(slipped))


def at_values(dynamics, values, at, rng):
    points = Points(dynamics, values[None], 200)
    vary, centre = dynamics.case.vary, values[dynamics.varied]
    full = at | {vary: str(centre)}
    for name, rows in points.rows.items():
        types = [t for t in TYPES if points.spectra.types[t][rows].any()]
        wrong = rng.choice([t for t in TYPES if t not in types] or ["non-hyperbolic"])
        keys, row = {"point": name, "at": full}, rng.choice(rows)
        if types:
            yield _pair("type", keys | {"quantity": "type"}, rng.choice(types), wrong)
        matrices = points.spectra.matrices
        numbers = {"trace": np.einsum("sii->s", matrices), "det": np.linalg.det(matrices)}
        numbers |= dict(zip(dynamics.case.rules, points.states.T, strict=True))
        for quantity in rng.sample(list(numbers), 2):
            for texts in _decimals(numbers[quantity][row], numbers[quantity][rows], rng):
                yield _pair("number", keys | {"quantity": quantity}, *texts)
        if len(rows) > 1 or not types:
            continue
        # The point is hyperbolic, so it persists with its type; the oracle checks both ends.
        ends = centre + np.array([-1e-3, 1e-3])
        beside = dynamics.with_varied(np.tile(values, (2, 1)), ends)
        near = Points(dynamics, beside, 40)
        same = near.rows.get(name, [])
        if (
            len(same) == 2
            and near.spectra.types[types[0]][same].all()
            and (dynamics.allowed(beside).all())
        ):
            low, high = (Fraction(f"{end:.3f}") for end in ends)
            lemma = {"point": name, "at": at, "printed": f"if {low} < {vary} < {high}"}
            yield "local region", lemma | {"quantity": types[0]}, lemma | {"quantity": wrong}
            keys = lemma | {"quantity": "exists"}
            yield _pair("existence", keys, lemma["printed"], f"only if {vary} > {high}")


def _decimals(value, others, rng):
    """Yield a number to six digits, and with a slip in its third."""
    slip = value * rng.choice([0.97, 1.03, -1])
    if 1e-3 < abs(value) < 1e4 and (np.abs(others - slip) > 0.01 * abs(slip)).all():
        yield f"{value:#.6g}", f"{slip:#.6g}"


def bifurcations(dynamics, values, at, ends, rng):
    case = dynamics.case
    states, found = dynamics.critical_points(values[None], starts=60)
    spectra, mu = Spectra(dynamics, states, found), found[:, dynamics.varied]
    inside = (ends[0] + 1e-3 < mu) & (mu < ends[1] - 1e-3) & dynamics.allowed(found)
    for row in np.flatnonzero(inside & spectra.clear & spectra.simple)[:3]:
        kind = next(kind for kind in dynamics.kinds if spectra.critical[kind][row])
        centre = Centre(dynamics, kind, spectra.root(kind, row), states[row], found[row])
        if not centre.smooth or centre.tangent is None or centre.resonant:
            continue
        if abs(centre.speed) < 1e-3 or centre.name is None or abs(centre.coefficient) < 1e-4:
            continue
        keys = {"point": label(case, states[row]), "at": at, "vary": case.vary, "range": ends}
        for texts in _decimals(mu[row], mu, rng):
            yield _pair("critical value", keys | {"quantity": "critical", "on": kind}, *texts)
        if kind != "fold" and (np.abs(mu - mu[row]) < 0.02).sum() == 1:
            keys |= {
                "quantity": "bifurcation",
                "range": [f"{mu[row] + s:.4f}" for s in (-5e-4, 5e-4)],
            }
            words = ["subcritical", "supercritical"][:: -1 if centre.supercritical else 1]
            yield _pair("bifurcation", keys, *(f"{word} {kind}" for word in words))


def trial(seed):
    """Return the count of each (side, kind, verdict), and a line for each wrong verdict."""
    case, rng, counts, wrong = generate(seed), random.Random(seed), Counter(), []
    model, dynamics = sb.parse(case.text, positive=case.positive), Dynamics(case)
    if set(dynamics.names) != set(map(str, model.parameters)):
        return counts, wrong
    with np.errstate(all="ignore"):
        values, at, ends = setting(dynamics, model)
        points = Points(dynamics, dynamics.samples(SAMPLES), 10)
        pairs = [*formulas(points, rng), *regions(points, rng)]
        pairs += at_values(dynamics, values, at, rng)
        pairs += bifurcations(dynamics, values, at, list(ends), rng)
    rows = [(s, kind, c) for kind, *both in pairs for s, c in zip(NEVER, both, strict=True)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sb.SymbifWarning)
        audit = sb.verify(model, [claim for *_, claim in rows]) if rows else ()
    for (side, kind, claim), found in zip(rows, audit, strict=True):
        counts[side, kind, str(found.verdict)] += 1
        if found.verdict in NEVER[side] or found.malformed:
            wrong.append(f"{side} is {found.verdict}: {claim} {found.notes} for {case}")
    return counts, wrong
