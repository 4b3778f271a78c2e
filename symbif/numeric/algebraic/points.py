"""The exact route at given values: every real solution, as numbers whose signs can be decided."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import sympy as sp
from flint import fmpz_poly

from symbif.algebra.numbers.reals import Real, evaluate
from symbif.algebra.numbers.roots import real_roots, univariate
from symbif.algebra.polynomials import variables
from symbif.algebra.signs.facts import Facts
from symbif.algebra.signs.intervals import truth
from symbif.algebra.solving.functions import is_opaque, tidy
from symbif.algebra.solving.quadratics import explicit
from symbif.algebra.solving.solution import Solution, system
from symbif.algebra.solving.systems import Solver
from symbif.errors import Pole, TooLarge
from symbif.model.system import Model
from symbif.numeric.local import State
from symbif.symbolic.context import model_facts
from symbif.symbolic.fixed_points import labelled, point_of
from symbif.symbolic.results import FixedPoint


class NotAlgebraic(Exception):
    """The equations hold a function that exact arithmetic cannot remove."""


def real_points(
    solution: Solution, facts: Facts, wanted: Callable[[dict[sp.Expr, Real]], bool] = lambda _: True
) -> Iterator[dict[sp.Expr, Real]]:
    """Yield the value of each unknown and solved symbol at each real point of a finite solution."""
    if solution.leaders is None or len(solution.equations) > 1:
        raise NotAlgebraic
    starts: list[dict[sp.Expr, Real]] = [{}]
    if solution.equations:
        polynomial = facts.field.fraction(solution.equations[0]).top
        if len(variables(polynomial)) > 1:
            yield from _with_constants(solution, facts)
            return
        starts = [{solution.leaders[0]: root} for root in real_roots(univariate(polynomial))]
    for values in starts:
        if wanted(values) and completed(solution, values):
            yield values


def completed(solution: Solution, values: dict[sp.Expr, Real]) -> bool:
    """Add the solved symbols to the values of the unknowns, if those meet the conditions."""
    holds = truth(sp.And(*solution.conditions), values)
    if holds is False:
        return False
    try:
        signs = [evaluate(e, values).sign() for e in solution.nonzero]
        if 0 in signs:
            return False
        values |= {x: evaluate(e, values).sharp() for x, e in solution.values.items()}
    except Pole:
        return False
    if holds is None or None in signs or any(values[x].sign() is None for x in solution.values):
        raise NotAlgebraic
    return True


def _with_constants(solution: Solution, facts: Facts) -> Iterator[dict[sp.Expr, Real]]:
    """Solve a polynomial whose coefficients hold numbers such as log(2), up to degree 2."""
    roots = list(explicit(solution, facts))
    if any(root.equations or facts.sign(root.conditions[-1].lhs) != 1 for root in roots):
        raise NotAlgebraic
    for root in roots:
        yield from real_points(root, facts)


def has_real_root(p: fmpz_poly, _: sp.Symbol) -> bool:
    return p.degree() % 2 == 1 or bool(real_roots(p))


def solve_exactly(model: Model) -> tuple[list[State] | None, list[FixedPoint]]:
    """Return the isolated fixed points, or None if they cannot all be listed, and the families."""
    facts, families = model_facts(model), []
    try:
        solver = Solver(facts, single=True, has_root=has_real_root)
        solutions = list(solver.solutions(system(model.residuals, model.state)))
        found = (point_of(model, s, facts) for s in solutions if s.dimension > 0)
        families = labelled([family for family in found if family is not None])
        states: list[State] = [
            [values[x] for x in model.state]
            for solution in solutions
            if solution.dimension <= 0
            for values in real_points(_tidied(solution, facts), facts)
        ]
    except (TooLarge, NotAlgebraic):
        return None, families
    return states, families


def _tidied(solution: Solution, facts: Facts) -> Solution:
    """Cancel among irrational constants, whose balls could not show a zero."""
    if solution.unknowns:
        return solution
    plain = {x: tidy(e, facts) for x, e in solution.values.items()}
    return replace(
        solution,
        values={x: e if facts.factored(e) is None else facts.factored(e) for x, e in plain.items()},
    )


def why_not_exact(model: Model) -> str:
    reason = "would be too large"
    if any(is_opaque(node) for rule in model.rules for node in sp.preorder_traversal(rule)):
        reason = "is too large or meets a function that it cannot remove"
    return f"Exact elimination {reason}, so the numeric route was taken."
