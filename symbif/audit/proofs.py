"""Prove that one condition implies another. Failure to prove says nothing."""

from collections.abc import Iterator
from itertools import product

import sympy as sp

from symbif.algebra.named import unfold
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import negation, reduced, relation
from symbif.algebra.signs.facts import Facts
from symbif.audit.analyses import Bench
from symbif.audit.conditions import parts_of, with_sides, without_kinks
from symbif.audit.eigenvalue_events import KINDS
from symbif.audit.parametrisations import Chart
from symbif.audit.quantities import Quantities
from symbif.audit.subjects import Place
from symbif.errors import Pole, TooLarge
from symbif.theory.determinants import crossing_kinds, crossing_tests, stability_tests

_LONGEST = 400
_MOST_CASES = 16
_MOST_DENOMINATORS = 2


def implies(chart: Chart, hypothesis: sp.Basic, goal: sp.Basic) -> bool:
    """Say whether the goal is proved wherever the hypothesis holds on the chart."""
    try:
        domain = [p for p in parts_of(sp.And, chart.conditions) if not p.has(*KINDS.values())]
        facts = Facts(chart.positive - set(chart.solved))
        known = sp.And(*(reduced(_flat(chart, part, sp.true), facts) for part in domain))
        hypothesis, goal = _flat(chart, hypothesis, sp.true), _flat(chart, goal, sp.false)
        if _follows(chart, facts.given(known), hypothesis, goal, _MOST_CASES):
            return True
        cases = _denominator_signs(sp.Tuple(hypothesis, goal), facts)
        return bool(cases) and all(
            reduced(known, facts.given(case)) is sp.false
            or _follows(chart, facts.given(case, known), hypothesis, goal, _MOST_CASES)
            for case in cases
        )
    except (TooLarge, Pole):
        return False


def _denominator_signs(conditions: sp.Basic, facts: Facts) -> list[sp.Basic]:
    """List each choice of signs for the shortest denominators whose sign is not known."""
    bases = {power.base for power in conditions.atoms(sp.Pow) if power.exp.is_negative}
    doubtful = [base for base in sorted(bases, key=sp.default_sort_key) if not facts.sign(base)]
    chosen = sorted(doubtful, key=size)[:_MOST_DENOMINATORS]
    choices = product(*((relation(base, ">"), relation(base, "<")) for base in chosen))
    return [sp.And(*signs) for signs in choices if signs]


def _flat(chart: Chart, condition: sp.Basic, too_long: sp.Basic) -> sp.Basic:
    """Write a condition in the free symbols, with `too_long` for a relation that cannot be."""
    if condition.is_Relational:
        form = chart.written(condition.lhs - condition.rhs, _LONGEST)
        return too_long if form is None else relation(form, condition.rel_op)
    if isinstance(condition, (sp.And, sp.Or)):
        return condition.func(*(_flat(chart, part, too_long) for part in condition.args))
    return condition if condition in (sp.true, sp.false) else too_long


def _follows(chart: Chart, facts: Facts, hypothesis: sp.Basic, goal: sp.Basic, cases: int) -> bool:
    parts = parts_of(sp.And, hypothesis)
    choice = next((part for part in parts if isinstance(part, sp.Or)), None)
    if choice is not None and len(choice.args) <= cases:
        rest = [part for part in parts if part is not choice]
        share = cases // len(choice.args)
        return all(_follows(chart, facts, sp.And(o, *rest), goal, share) for o in choice.args)
    return all(_reaches(chart, facts, hypothesis, part) for part in parts_of(sp.And, goal))


def _reaches(chart: Chart, facts: Facts, hypothesis: sp.Basic, goal: sp.Basic) -> bool:
    premises, options = parts_of(sp.And, hypothesis), parts_of(sp.Or, goal)
    if goal is sp.true or set(premises) & set(options):
        return True
    zeros = [p for o in options if isinstance(o, sp.Eq) for p in chart.pieces(o.lhs) if o.lhs != 0]
    for premise in premises:
        if zeros and isinstance(premise, sp.Eq) and premise.lhs != 0:
            pieces = map(chart.field.lift, chart.pieces(premise.lhs))
            if all(p in map(chart.field.lift, zeros) for p in pieces):
                return True
    short = reduced(hypothesis, facts)
    if short is sp.false or reduced(goal, facts.given(short, hypothesis)) is sp.true:
        return True
    return reduced(sp.And(short, negation(goal)), facts) is sp.false


def descriptions(
    bench: Bench, quantities: Quantities, place: Place, kind: str, enough: bool
) -> Iterator[sp.Basic]:
    """Yield conditions that are enough for a kind of point, or else that it needs.

    A bifurcation needs Wen's conditions only with the other eigenvalues inside, as its criteria
    are meant.
    """
    p, discrete = quantities.polynomial, quantities.model.discrete
    kinds = crossing_kinds(p.degree, discrete)
    real = [relation(quantities.test_function(k), "==") for k in kinds if k in ("flip", "fold")]
    if kind == "sink":
        yield sp.And(*(relation(p.quantity(n), ">") for n in stability_tests(p.degree, discrete)))
        if discrete and p.degree == 3:
            general = bench.stability(3)
            own = dict(zip(general.characteristic.names, p.coefficients, strict=True))
            yield with_sides(without_kinks(sp.And(*general.jury)), lambda side: side.xreplace(own))
    elif kind in kinds:
        zero, positive = crossing_tests(kind, p.degree, discrete)
        if enough and kind in ("flip", "fold"):
            positive = []
        signs = (relation(p.quantity(name), ">") for name in positive)
        yield sp.And(relation(p.quantity(zero), "=="), *signs)
    elif kind == "non-hyperbolic" and enough:
        yield sp.Or(*real)
    if place.point and place.point.explicit and not quantities.claim.control:
        found = bench.stability(place.point)
        regions = {"sink": found.sink, "source": found.source, "saddle": found.saddle}
        regions["non-hyperbolic"] = found.non_hyperbolic
        if kind == "unstable" and enough and None not in (found.source, found.saddle):
            regions[kind] = sp.Or(found.source, found.saddle)
        if regions.get(kind) is not None:
            yield with_sides(regions[kind], unfold)
