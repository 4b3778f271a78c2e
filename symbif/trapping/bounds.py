"""Positivity and ultimate bounds of maps x·exp(g), by comparison with scalar Ricker maps."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from symbif.algebra.named import Named, fresh_name
from symbif.algebra.numbers.precision import in_turn
from symbif.errors import MethodError
from symbif.model.growth import exponential_form
from symbif.model.system import Model, Values
from symbif.result import Result
from symbif.trapping.envelopes import INCREASING, Envelope, Envelopes


@dataclass(frozen=True)
class Comparison:
    """One rule read as x·exp(rate - crowding·x^power).

    `rate` and `crowding` are each a lower and an upper bound, in the corners of a box.
    """

    rate: Envelope
    crowding: Envelope
    power: sp.Expr

    def image(self, x: sp.Expr, side: int) -> sp.Expr:
        """Return the Ricker map that lies below the rule (`side` 0) or above it (`side` 1)."""
        exponent = self.rate[side] - self.crowding[1 - side] * x**self.power
        # Left as it is: SymPy would spend far longer on this than Arb does.
        return sp.Mul(x, sp.exp(exponent, evaluate=False), evaluate=False)

    def capacity(self, side: int) -> sp.Expr:
        """Return that map's positive fixed point, which exists if its rate is positive."""
        return (self.rate[side] / self.crowding[1 - side]) ** (1 / self.power)


@dataclass(frozen=True)
class Bounds(Result):
    """Positive orbits stay positive, and limsup x <= `ultimate[x]` for each state x.

    `comparisons` define the upper/lower iteration, in the symbols `lower[x]` and `upper[x]`.
    Its hypotheses are that each of `rates` is at most 1; then also limsup x <= `sharper[x]`.
    """

    model: Model
    at: Mapping[sp.Symbol, sp.Expr]
    ultimate: Mapping[sp.Symbol, Named]
    rates: Mapping[sp.Symbol, sp.Expr]
    sharper: Mapping[sp.Symbol, Named]
    comparisons: Mapping[sp.Symbol, Comparison]
    lower: Mapping[sp.Symbol, sp.Symbol]
    upper: Mapping[sp.Symbol, sp.Symbol]

    @property
    def hypotheses(self) -> tuple[sp.Rel, ...]:
        """The conditions under which every comparison map increases on the attracting box."""
        return tuple(sp.Le(rate, 1, evaluate=False) for rate in self.rates.values())


@in_turn
def bounds(model: Model, *, at: Values | None = None, example: str | None = None) -> Bounds:
    """Derive the ultimate bounds of a map x_i·exp(g_i) in which every state limits itself.

    The largest value of x·exp(s - a·x) is exp(s - 1)/a. The states are bounded in turn, each with
    the rate s at its largest under the bounds found so far.

    >>> [sb.unfold(bound) for bound in sb.bounds(sb.load("ricker")).ultimate.values()]
    [exp(r - 1)/r]
    """
    if not model.discrete:
        raise MethodError("the bounds are for maps x*exp(g); discretize the flow first")
    values = model.setting(example, at=at).at
    fixed = model.fix(values)
    envelopes = Envelopes(fixed)
    comparisons = {x: _comparison(envelopes, x, rule) for x, rule in fixed.equations.items()}
    taken = (*model.state, *model.parameters)
    ultimate: dict[sp.Symbol, Named] = {}
    sharper: dict[sp.Symbol, Named] = {}
    rates = {}
    while len(ultimate) < model.dimension:
        x = _next_state(envelopes, comparisons, ultimate)
        power = comparisons[x].power
        rate, crowding = _extremes(envelopes, comparisons[x], ultimate)
        peak = (sp.exp(power * rate - 1) / (power * crowding)) ** (1 / power)
        rate, crowding = _extremes(envelopes, comparisons[x], sharper)
        kept = rate if envelopes.direction(rate) == 1 else sp.Max(rate, 0, evaluate=False)
        kept = sp.S.Zero if envelopes.direction(rate) == -1 else kept
        ultimate[x] = Named(fresh_name(f"M_{x.name}", taken), peak)
        sharper[x] = Named(fresh_name(f"P_{x.name}", taken), (kept / crowding) ** (1 / power))
        rates[x] = power * rate
    return Bounds(
        model, values, ultimate, rates, sharper, comparisons, envelopes.lower, envelopes.upper
    )


def _growth_rate(envelopes: Envelopes, x: sp.Symbol, rule: sp.Expr) -> sp.Expr:
    """Return the g for which the rule is x·exp(g)."""
    if (form := exponential_form(rule, x)) is None:
        raise MethodError(f"the bounds need each rule to be its state times exp(g); {x}' is not")
    others, exponent = form
    if envelopes.facts.sign(others) != 1:
        raise MethodError(f"positivity needs {others} > 0 in the rule for {x}, which is not proved")
    return exponent + sp.log(others)


def _comparison(envelopes: Envelopes, x: sp.Symbol, rule: sp.Expr) -> Comparison:
    """Split the growth rate into its self-limitation and the rest."""
    terms = envelopes.terms(_growth_rate(envelopes, x, rule))
    by_power: dict[sp.Expr, list[sp.Expr]] = {}
    for term in terms:
        base, power = term.as_independent(x, as_Add=False)[1].as_base_exp()
        if base.as_independent(x, as_Add=False)[1] == x and envelopes.facts.sign(power) == 1:
            by_power.setdefault(power, []).append(term)

    def weight(some: list[sp.Expr]) -> sp.Expr:
        return sp.Add(*some).xreplace({x: sp.S.One})

    def own(power: sp.Expr, *directions: int | None) -> list[sp.Expr]:
        alone = (t for t in by_power[power] if t.free_symbols & {*envelopes.state} == {x})
        return [term for term in alone if envelopes.direction(term) in directions]

    for power in sorted(by_power, key=sp.default_sort_key, reverse=True):
        # Terms in other states stay in the rate where they can: their coefficient may vanish.
        for limiting in (own(power, -1, 1, None), own(power, -1), by_power[power]):
            crowding = -weight(limiting)
            if envelopes.facts.sign(crowding) != 1:
                continue
            rest = sp.Add(*terms) - sp.Add(*limiting)
            (low, high), (least, most) = envelopes.of(rest), envelopes.of(crowding)
            for k in by_power:
                if envelopes.facts.sign(power - k) == 1 and (boosts := own(k, 1)):
                    # An Allee term b·x^k is paid for by half the crowding, and a constant.
                    b, least = weight(boosts), least / 2
                    gain = b * (1 - k / power) * (k * b / (power * least)) ** (k / (power - k))
                    high += gain - envelopes.of(sp.Add(*boosts))[1]
            return Comparison((low, high), (least, most), power)
    raise MethodError(
        f"the bounds need self-limitation: a term -a*{x}, or -a*{x}^k, in the growth rate of {x}, "
        "with a > 0 by the model's assumptions"
    )


def _next_state(
    envelopes: Envelopes,
    comparisons: Mapping[sp.Symbol, Comparison],
    known: Mapping[sp.Symbol, Named],
) -> sp.Symbol:
    """Choose a state that the known bounds confine, if possible one that needs no other."""
    waiting = [x for x in comparisons if x not in known]
    zeros = dict.fromkeys(envelopes.lower.values(), sp.S.Zero)
    unknown = [envelopes.upper[x] for x in waiting]
    for x in sorted(waiting, key=lambda x: comparisons[x].rate[1].xreplace(zeros).has(*unknown)):
        # The corners stand for any positive bounds, whose signs the facts know.
        rate, crowding = _extremes(
            envelopes, comparisons[x], {y: envelopes.upper[y] for y in known}
        )
        if not sp.Tuple(rate, crowding).has(sp.nan, sp.zoo) and envelopes.facts.sign(crowding) == 1:
            return x
    raise MethodError(
        f"the bounds need the growth rate of {' or '.join(map(str, waiting))}, apart from its "
        "self-limitation, to be bounded above, and that limitation to stay away from zero"
    )


def _extremes(
    envelopes: Envelopes, comparison: Comparison, known: Mapping[sp.Symbol, sp.Expr]
) -> tuple[sp.Expr, sp.Expr]:
    """Return the largest rate and the least crowding while each state is below its known bound."""
    zeros = dict.fromkeys(envelopes.lower.values(), sp.S.Zero)
    ends = sp.Tuple(comparison.rate[1], comparison.crowding[0]).xreplace(zeros)
    for x, corner in envelopes.upper.items():
        if x not in known:
            ends = sp.Tuple(*(_at_infinity(envelopes, end, corner) for end in ends))
    rate, crowding = ends.xreplace({envelopes.upper[x]: bound for x, bound in known.items()})
    return rate, crowding


def _at_infinity(envelopes: Envelopes, expression: sp.Expr, corner: sp.Symbol) -> sp.Expr:
    """Return the limit as one corner grows without bound, or NaN unless it is plainly finite."""
    if not expression.has(corner):
        return expression
    if expression.is_Add:
        return sp.Add(*(_at_infinity(envelopes, term, corner) for term in expression.args))
    constant, varying = expression.as_independent(corner, as_Add=False)
    if isinstance(varying, INCREASING):
        slope = varying.args[0].diff(corner)
        if not slope.has(corner) and (direction := envelopes.facts.sign(slope)):
            limit = varying.func(direction * sp.oo)
            return constant * limit if limit.is_finite else sp.nan
        return constant * varying.func(_at_infinity(envelopes, varying.args[0], corner))
    if varying.is_rational_function(corner):
        top, bottom = (sp.Poly(part, corner) for part in varying.as_numer_denom())
        if top.degree() <= bottom.degree() and envelopes.facts.sign(bottom.LC()):
            return constant * top.nth(bottom.degree()) / bottom.LC()
    return sp.nan
