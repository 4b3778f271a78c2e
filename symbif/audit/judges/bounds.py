"""Judge an ultimate bound, limsup x <= M. One that is valid but weak is true."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice

import numpy as np
import sympy as sp

from symbif.algebra.deciding.domain import Domain
from symbif.algebra.named import base_symbols, unfold
from symbif.algebra.numbers.decimals import brief
from symbif.algebra.signs.conditions import relation
from symbif.audit.analyses import DIGITS, FEW_DIGITS, Analyses
from symbif.audit.claims import Claim
from symbif.audit.conditions import with_sides
from symbif.audit.reading import ClaimReader
from symbif.audit.results import Judgement, Verdict
from symbif.audit.tolerance import decimals, typed_range
from symbif.errors import InputError, MethodError
from symbif.model.system import Model
from symbif.orbits.results import Status
from symbif.orbits.trajectories import orbit
from symbif.symbolic.domains import assumptions
from symbif.trapping.bounds import bounds

_MOST_VALUES = 32  # At which a bound is tried; each needs the fixed points and an orbit.
_MOST_SEEN = 200  # Samples of a cloud from which those values are picked.
_STEPS = 20_000  # Of an orbit, after as many for the transient.
_MARGIN = 1e-6  # By which floats must pass a bound, as a share of it.
_LASTING = 0.9  # An excess that keeps less of itself over half the orbit may be dying out.


def judge_bound(analyses: Analyses, reader: ClaimReader, name: str) -> Judgement:
    """Prove the bound from one that is known, or find an orbit that stays above it."""
    claim = reader.quantities.claim
    if (x := reader.formula(name)) not in claim.model.state:
        raise InputError("write `limsup x`, for one state variable x")
    at, model = claim.setting.at, claim.model.fix(claim.setting.at)
    printed = reader.formula(re.sub(r"^\s*(<=?|≤|\\leq?\b)", "", claim.printed))
    given = with_sides(reader.given, lambda side: unfold(side).xreplace(at))
    if not base_symbols(sp.Tuple(printed, given)) <= set(claim.model.parameters):
        raise InputError("a bound and its hypothesis are formulas in the parameters")
    bound = unfold(printed).xreplace(at)
    if bound.has(sp.I, sp.zoo, sp.nan) or (bound.is_number and not bound.is_real):
        raise MethodError("The printed bound is undefined, or not real, at these values.")
    # A number may have been rounded down, which is no error.
    widest = unfold(printed.xreplace({d: typed_range(d)[1] for d in decimals(printed)})).xreplace(
        at
    )
    widest = max(bound, widest) if bound.is_number else bound
    free = [p for p in claim.model.parameters if p not in at]
    signs = [relation(p, ">") for p in free if p in claim.model.positives]
    domain = Domain(free, [*signs, *assumptions(model), given])
    if (found := domain.find()).impossible:
        return Judgement(Verdict.VACUOUS, notes=("The hypothesis holds nowhere.",))
    known = list(_known_bounds(model, x, domain))
    for value, verdict in dict.fromkeys([(bound, Verdict.PROVED), (widest, Verdict.AGREES)]):
        for own in known if found.witness is not None else ():
            if _is_at_most(domain, own, value):
                note = "It is at least this bound, which comparison with a Ricker map gives."
                return Judgement(verdict, own, (note,), witness=found.witness or None)
        if found.witness is not None and _holds_after_one_step(model, x, value, domain):
            return Judgement(
                verdict,
                notes=("It holds one step after any feasible state.",),
                witness=found.witness or None,
            )
    computed = known[0] if known else None
    for values in islice(_suspects(domain, widest, computed), _MOST_VALUES):
        if seen := _excess(analyses, claim, x, {**at, **values}, float(widest.xreplace(values))):
            return Judgement(Verdict.DIFFERS, computed, (seen,), {**at, **values})
    note = "It does not follow from a known bound, but no orbit was seen to stay above it."
    return Judgement(Verdict.UNDECIDED, computed, (note,))


def _known_bounds(model: Model, x: sp.Symbol, domain: Domain) -> Iterator[sp.Expr]:
    with suppress(MethodError):
        found = bounds(model)
        yield unfold(found.ultimate[x])
        rates = [unfold(rate) for rate in found.rates.values()]
        if not any(rate.has(sp.Max) for rate in rates) and all(
            _is_at_most(domain, rate, sp.S.One) for rate in rates
        ):
            yield unfold(found.sharper[x])


def _is_at_most(domain: Domain, low: sp.Expr, high: sp.Expr) -> bool:
    """Prove low <= high: whole, or for a·exp(s) <= b·exp(t) by 0 <= a <= b and s <= t."""
    if isinstance(low, sp.Max):
        return all(_is_at_most(domain, part, high) for part in low.args)
    if isinstance(high, sp.Max):
        return any(_is_at_most(domain, low, part) for part in high.args)
    if sp.Tuple(low, high).has(sp.Max, sp.Min, sp.Abs):
        return False
    if (gap := high - low).is_number:
        return gap == 0 or bool(gap.evalf(DIGITS).is_positive)
    (a, s), (b, t) = map(_split, (low, high))
    by_parts = sp.And(relation(a, ">="), relation(b - a, ">="), relation(t - s, ">="))
    return any(domain.doubt(sp.true, goal) is None for goal in (by_parts, relation(gap, ">=")))


def _split(value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return a and s of a·exp(s)."""
    powers = [factor for factor in sp.Mul.make_args(value) if isinstance(factor, sp.exp)]
    return value / sp.Mul(*powers), sp.Add(*(power.args[0] for power in powers))


def _holds_after_one_step(model: Model, x: sp.Symbol, bound: sp.Expr, domain: Domain) -> bool:
    if not model.discrete or bound.has(sp.Max, sp.Min, sp.Abs):
        return False
    signs = [relation(s, ">=") for s in model.state if s in model.positives]
    states = Domain(domain.parameters, [*domain.hypotheses, *signs], unknowns=model.state)
    return states.doubt(sp.true, relation(bound - model.equations[x], ">=")) is None


def _suspects(
    domain: Domain, bound: sp.Expr, known: sp.Expr | None
) -> Iterator[Mapping[sp.Symbol, sp.Expr]]:
    """Yield plain values of the parameters, at which the bound is below the known one."""
    if not domain.parameters:
        yield {}
        return
    for cloud in domain.clouds():
        columns = {p: cloud.samples.of(p) for p in domain.parameters}
        rows = np.argsort(cloud.costs, kind="stable")
        distinct = dict.fromkeys(tuple(f"{c[row]:.12g}" for c in columns.values()) for row in rows)
        for sample in islice(distinct, _MOST_SEEN):
            values = dict(zip(columns, map(sp.Rational, sample), strict=True))
            own = bound.xreplace(values)
            holds = all(h.xreplace(values) == sp.true for h in domain.hypotheses)
            if (
                holds
                and own.is_comparable
                and (known is None or own.evalf() < known.xreplace(values).evalf())
            ):
                yield values


def _excess(
    analyses: Analyses, claim: Claim, x: sp.Symbol, at: Mapping[sp.Symbol, sp.Expr], bound: float
) -> str | None:
    """Say which orbit passes the bound for ever, if one is seen to."""
    model, limit = claim.model, bound + _MARGIN * abs(bound)
    for point in analyses.classify(model, at, FEW_DIGITS):
        if point.feasible and all(point.state.values()) and point.state[x] > limit:
            value = brief(point.state[x])
            return f"There a fixed point has {x} = {value}, and the bound is {bound:.6g}."
    if not model.discrete:
        return None
    run = orbit(model, claim.setting.start, steps=_STEPS, transient=_STEPS, at={**at})
    inside = all(
        (run.states[:, i] >= 0).all() for i, s in enumerate(model.state) if s in model.positives
    )
    if run.status == Status.OK and inside:
        first, second = (
            half.max() for half in np.array_split(run.states[:, model.state.index(x)], 2)
        )
        if second > limit and second - bound > _LASTING * (first - bound):
            return f"There an orbit keeps reaching {x} = {second:.6g}; the bound is {bound:.6g}."
    return None
