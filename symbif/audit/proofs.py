"""Settle that one condition implies another: everywhere, off a thin set, or not at all."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.domain import Domain
from symbif.algebra.deciding.witnesses import Values, Witness, confirmed
from symbif.algebra.named import unfold
from symbif.algebra.numbers.reals import evaluate
from symbif.algebra.signs.conditions import each_relation, negation, relation, relations
from symbif.algebra.signs.facts import ALLOWED
from symbif.algebra.solving.functions import domain as where_defined
from symbif.audit.conditions import parts_of
from symbif.audit.eigenvalue_events import Occurrence
from symbif.audit.parametrisations import SolutionSet
from symbif.errors import Pole

# The least plain samples of a cloud that are tried in balls, to see that a side is not always zero.
_GENERAL_SAMPLES = 3
_LONGEST_SIDE = 400  # A longer side is too large for Z3 in any case.
_STRICT = {">=": ">", "<=": "<"}


@dataclass(frozen=True)
class Outcome:
    """An implication is `proved` where no side in `edges` is zero, or has a `counterexample`.

    With neither, `samples` meet the hypothesis, and `suspect` says that one seems to refute it.
    `witness` meets the hypothesis; `empty` is a proof that nothing does.
    """

    proved: bool = False
    counterexample: Witness | None = None
    edges: tuple[sp.Expr, ...] = ()
    witness: Witness | None = None
    empty: bool = False
    samples: int = 0
    suspect: bool = False


def failing(condition: Boolean) -> Boolean:
    """Return where a condition does not hold, which it also does not where a side is not real."""

    def or_unreal(given: sp.Rel) -> Boolean:
        return sp.Or(given, *map(negation, where_defined([unfold(given.lhs - given.rhs)])[1]))

    return each_relation(negation(condition), or_unreal)


def multiplied_out(solutions: SolutionSet, condition: Boolean) -> Boolean:
    """Write each side in the free symbols, where much may cancel, and with one exponential.

    Z3 is told facts of each function alone, so a·exp(u) + b·exp(v) is divided by one of them.
    """

    def flat(given: sp.Rel) -> Boolean:
        side = given.lhs - given.rhs
        if (form := solutions.written(side, _LONGEST_SIDE)) is None:
            return given
        value, field = solutions.fraction(side), solutions.field
        if form.has(sp.exp) and solutions.facts.sign(field.expanded(value.bottom)) == 1:
            form = next((a + b * f for a, b, f in field.linear_forms(value.top)), form)
        return relation(form, given.rel_op)

    return each_relation(condition, flat)


def settled(
    domain: Domain, hypothesis: Occurrence, failure: Occurrence, generic: bool = True
) -> Outcome:
    """Decide whether the failure can happen under the hypothesis.

    If `generic`, it may happen on a set that is thin within the hypothesis.
    """
    outcome = _settled(domain, hypothesis.possibly, failure.possibly, generic)
    if (hypothesis.surely, failure.surely) == (hypothesis.possibly, failure.possibly):
        return outcome
    if outcome.proved:
        if hypothesis.surely == hypothesis.possibly:
            return outcome
        return replace(outcome, witness=domain.find(hypothesis.surely).witness)
    if outcome.empty:
        return outcome
    sure = _settled(domain, hypothesis.surely, failure.surely, generic)
    if sure.counterexample is not None:
        return sure
    return replace(outcome, counterexample=None, suspect=outcome.counterexample is not None)


def _settled(domain: Domain, hypothesis: Boolean, failure: Boolean, generic: bool) -> Outcome:
    pieces = parts_under(domain, hypothesis)
    for piece in pieces:
        if (values := next(piece.points(_opened(failure)), None)) is not None:
            return Outcome(counterexample=piece.witness(values))
    found = []
    for piece in pieces:
        if not piece.find().impossible:
            found.append(_on_piece(piece, failure, generic))
            if found[-1].counterexample is not None:
                return found[-1]
    return Outcome(
        proved=bool(found) and all(outcome.proved for outcome in found),
        edges=tuple(dict.fromkeys(edge for outcome in found for edge in outcome.edges)),
        witness=next((w for piece in pieces if (w := piece.find().witness) is not None), None),
        empty=not found,
        samples=sum(len(cloud) for piece in pieces for cloud in piece.clouds()),
        suspect=any(outcome.suspect for outcome in found),
    )


def parts_under(domain: Domain, hypothesis: Boolean) -> list[Domain]:
    """Split a hypothesis into parts that can each be sampled: an open set, or a surface."""
    return [surface.given(rest) for surface, rest in domain.pieces(hypothesis)]


def _on_piece(piece: Domain, failure: Boolean, generic: bool) -> Outcome:
    left = [way for way in parts_of(sp.Or, failure) if not impossible(piece, way)]
    if not left:
        return Outcome(proved=True)
    closed = dict.fromkeys(r.lhs - r.rhs for way in left for r in relations(way) if _is_closed(r))
    edges = list(not_always_zero(piece, list(closed))) if generic else []
    unsettled = []
    for way in (_opened(way, edges) for way in left):
        finding = piece.find(way)
        if finding.witness is not None:
            return Outcome(counterexample=finding.witness)
        unsettled += [] if finding.impossible else [way]
    if unsettled:
        return Outcome(suspect=any(map(piece.seems_possible, unsettled)))
    for edge in list(edges):
        fewer = [other for other in edges if other != edge]
        ways = (_opened(way, fewer) for way in left if _opened(way, [edge]) != way)
        if fewer and all(impossible(piece, way) for way in ways):
            edges = fewer
    return Outcome(proved=True, edges=tuple(edges))


def impossible(domain: Domain, condition: Boolean) -> bool:
    """Say whether it is proved that a condition holds nowhere, without drawing samples."""
    return condition is sp.false or domain.doubt(condition, sp.false) is None


def _is_closed(given: sp.Rel) -> bool:
    return 0 in ALLOWED[given.rel_op]


def _opened(condition: Boolean, edges: Sequence[sp.Expr] | None = None) -> Boolean:
    """Leave out of a condition the values at which one of these sides is zero; with None, any."""

    def opened(given: sp.Rel) -> Boolean:
        if not _is_closed(given) or (edges is not None and given.lhs - given.rhs not in edges):
            return given
        strict = _STRICT.get(given.rel_op)
        return relation(given.lhs, strict, given.rhs) if strict else sp.false

    return each_relation(condition, opened)


def not_always_zero(piece: Domain, sides: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
    """Yield the sides that are provably nonzero at some sample of each of a domain's clouds."""
    general = []
    for cloud in piece.clouds() if sides else ():
        rows = np.argsort(-cloud.costs, kind="stable")[:_GENERAL_SAMPLES]
        general.append([v for row in rows if (v := confirmed(cloud, row, piece.hypotheses))])
    general = [samples for samples in general if samples]

    def is_nonzero(side: sp.Expr, values: Values) -> bool:
        with suppress(Pole):
            return bool(evaluate(side, values).sign())
        return False

    for side in sides if general else ():
        if all(any(is_nonzero(side, values) for values in samples) for samples in general):
            yield side
