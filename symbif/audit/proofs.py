"""Prove that one condition implies another. Failure to prove says nothing."""

from collections.abc import Iterator
from itertools import product

import sympy as sp

from symbif.algebra.named import unfold
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import negation, reduced, relation
from symbif.algebra.signs.facts import Facts
from symbif.audit.analyses import Analyses
from symbif.audit.conditions import parts_of, with_sides, without_kinks
from symbif.audit.eigenvalue_events import EVENTS
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.quantities import Quantities
from symbif.audit.subjects import Subject
from symbif.errors import Pole, TooLarge
from symbif.kinds import PointType
from symbif.theory.determinants import stability_tests

_LONGEST_SIDE = 400  # The sign of a longer side is slow to seek, and seldom found.
_MOST_ALTERNATIVES = 16  # Each alternative in a hypothesis is a proof of its own.
_MOST_DENOMINATORS = 2  # Each one of unknown sign doubles the proofs.


def implies(solutions: SolutionSet, hypothesis: sp.Basic, goal: sp.Basic) -> bool:
    """Say whether the goal is proved wherever the hypothesis holds among the solutions."""
    try:
        domain = [p for p in parts_of(sp.And, solutions.conditions) if not p.has(*EVENTS.values())]
        facts = Facts(solutions.positive - set(solutions.solved))
        known = sp.And(*(reduced(_flat(solutions, part, sp.true), facts) for part in domain))
        hypothesis, goal = _flat(solutions, hypothesis, sp.true), _flat(solutions, goal, sp.false)
        if _follows(solutions, facts.given(known), hypothesis, goal, _MOST_ALTERNATIVES):
            return True
        cases = _denominator_signs(sp.Tuple(hypothesis, goal), facts)
        return bool(cases) and all(
            reduced(known, facts.given(case)) is sp.false
            or _follows(solutions, facts.given(case, known), hypothesis, goal, _MOST_ALTERNATIVES)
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


def _flat(solutions: SolutionSet, condition: sp.Basic, too_long: sp.Basic) -> sp.Basic:
    """Write a condition in the free symbols, with `too_long` for a relation that cannot be."""
    if condition.is_Relational:
        form = solutions.written(condition.lhs - condition.rhs, _LONGEST_SIDE)
        return too_long if form is None else relation(form, condition.rel_op)
    if isinstance(condition, (sp.And, sp.Or)):
        return condition.func(*(_flat(solutions, part, too_long) for part in condition.args))
    return condition if condition in (sp.true, sp.false) else too_long


def _follows(
    solutions: SolutionSet, facts: Facts, hypothesis: sp.Basic, goal: sp.Basic, cases: int
) -> bool:
    parts = parts_of(sp.And, hypothesis)
    choice = next((part for part in parts if isinstance(part, sp.Or)), None)
    if choice is not None and len(choice.args) <= cases:
        rest = [part for part in parts if part is not choice]
        share = cases // len(choice.args)
        return all(_follows(solutions, facts, sp.And(o, *rest), goal, share) for o in choice.args)
    return all(_reaches(solutions, facts, hypothesis, part) for part in parts_of(sp.And, goal))


def _reaches(solutions: SolutionSet, facts: Facts, hypothesis: sp.Basic, goal: sp.Basic) -> bool:
    premises, options = parts_of(sp.And, hypothesis), parts_of(sp.Or, goal)
    if goal is sp.true or set(premises) & set(options):
        return True
    zeros = [
        p for o in options if isinstance(o, sp.Eq) for p in solutions.pieces(o.lhs) if o.lhs != 0
    ]
    for premise in premises:
        if zeros and isinstance(premise, sp.Eq) and premise.lhs != 0:
            pieces = map(solutions.field.lift, solutions.pieces(premise.lhs))
            if all(p in map(solutions.field.lift, zeros) for p in pieces):
                return True
    short = reduced(hypothesis, facts)
    if short is sp.false or reduced(goal, facts.given(short, hypothesis)) is sp.true:
        return True
    return reduced(sp.And(short, negation(goal)), facts) is sp.false


def descriptions(
    analyses: Analyses, quantities: Quantities, subject: Subject, kind: str, enough: bool
) -> Iterator[sp.Basic]:
    """Yield conditions that are enough for a kind of point, or else that it needs.

    A bifurcation needs Wen's conditions only with the other eigenvalues inside, as its criteria
    are meant.
    """
    p, discrete = quantities.polynomial, quantities.model.discrete
    if kind == PointType.SINK:
        yield sp.And(*(relation(test.of(p), ">") for test in stability_tests(p.degree, discrete)))
        if discrete and p.degree == 3:
            general = analyses.stability(3)
            own = dict(zip(general.characteristic.names, p.coefficients, strict=True))
            yield with_sides(without_kinks(sp.And(*general.jury)), lambda side: side.xreplace(own))
    elif mode := quantities.modes.get(kind):
        positive = [] if enough and not mode.is_pair else mode.inequalities(p.degree, discrete)
        signs = (relation(test.of(p), ">") for test in positive)
        yield sp.And(relation(quantities.test_function(mode), "=="), *signs)
    elif kind == PointType.NON_HYPERBOLIC and enough:
        real = [mode for mode in quantities.modes.values() if not mode.is_pair]
        yield sp.Or(*(relation(quantities.test_function(mode), "==") for mode in real))
    if subject.point and subject.point.explicit and not quantities.claim.control:
        found = analyses.stability(subject.point)
        regions = {"sink": found.sink, "source": found.source, "saddle": found.saddle}
        regions["non-hyperbolic"] = found.non_hyperbolic
        if kind == "unstable" and enough and None not in (found.source, found.saddle):
            regions[kind] = sp.Or(found.source, found.saddle)
        if regions.get(kind) is not None:
            yield with_sides(regions[kind], unfold)
