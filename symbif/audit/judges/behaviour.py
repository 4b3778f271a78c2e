"""Judge what is said of orbits, by iteration. This is evidence, not proof."""

import re
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import cast

import sympy as sp
from flint import arb

from symbif.algebra.numbers.decimals import brief
from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.audit.claims import Claim
from symbif.audit.results import Judgement, Verdict, undecided
from symbif.errors import Pole, unknown_name
from symbif.orbits.results import Spectrum, Status, Sweep, is_positive

_BEHAVIOURS = ("chaotic", "invariant curve", "fixed point", "divergent", "2-cycle")
# Enough for an exponent to two places, and for a sweep within a second.
_STEPS, _VALUES = 20_000, 161
_MOST_REPEATED = 5  # Values of a sweep whose orbits are followed again, each on its own.
# Four times the range of a double's exponent, so that what underflowed there still counts.
_BITS, _EXTRA_STEPS = 4096, 50
_FAR, _STILL = 1e20, 1e-12  # An orbit has left for good, or has come to rest.


def judge_orbit(claim: Claim) -> Judgement:
    """Judge the orbit from `start`; with the claim's own `range`, the orbit at some value in it."""
    from symbif.orbits.sweeps import lyapunov  # loads Numba

    wanted, setting = _behaviour_named(claim.printed), claim.setting
    run = partial(lyapunov, at={**setting.at}, start=setting.start, steps=_STEPS, spectrum=False)
    if not claim.sweeps:
        return _judged(cast(Spectrum, run(claim.model)), wanted)
    sweep = cast(Sweep, run(claim.model, claim.vary, setting.range, samples=_VALUES))
    orbits = zip(sweep.status, sweep.largest, sweep.errors[:, 0], sweep.periods, strict=True)
    likely = (
        v for v, seen in zip(sweep.values, orbits, strict=True) if _behaviour(*seen) == wanted
    )
    for value in islice(likely, _MOST_REPEATED):
        at = {**setting.at, claim.vary: sp.Rational(repr(float(value)))}
        # What is not a cycle may be an artefact of rounding or a drift, so it is looked at alone.
        is_cycle = wanted == "fixed point" or wanted.endswith("-cycle")
        if (
            is_cycle
            or _judged(cast(Spectrum, run(claim.model, at=at)), wanted).verdict == Verdict.AGREES
        ):
            found = f"{wanted} at {claim.vary} = {brief(value)}"
            return Judgement(Verdict.AGREES, found, ("By iteration.",))
    return undecided(f"No such orbit was found at {_VALUES} values, but a window may be narrower.")


def _judged(orbit: Spectrum, wanted: str) -> Judgement:
    seen = _behaviour(orbit.status, orbit.largest, orbit.errors[0], orbit.period)
    note = f"By iteration; the largest Lyapunov exponent is {orbit.largest:z.2f}."
    if seen == "divergent":
        seen, note = _without_rounding(orbit), f"By iteration, repeated with {_BITS} bits."
    elif (seen == "chaotic" and not orbit.chaotic) or (seen != "chaotic" and any(orbit.drift)):
        return undecided(f"{note} The orbit keeps moving one way.")
    if seen is None or (seen != wanted and seen == "invariant curve"):
        return undecided(f"{note} The orbit may not have settled.")
    return Judgement(Verdict.AGREES if seen == wanted else Verdict.DIFFERS, seen, (note,))


def _without_rounding(orbit: Spectrum) -> str | None:
    """Follow an orbit that failed in floats, where 1 - exp(-P) is 0 long before P is."""
    model = orbit.model
    with precision(_BITS), suppress(Pole):
        at = {p: Real(evaluate(sp.S(value), {}).ball) for p, value in orbit.at.items()}
        state, before = [arb(x) for x in orbit.start], []
        for _ in range(min((orbit.step or 0) + _EXTRA_STEPS, _STEPS)):
            known = at | {x: Real(v) for x, v in zip(model.state, state, strict=True)}
            before, state = state, [evaluate(rule, known).ball for rule in model.rules]
            if not all(x.is_finite() and x.rad() < _STILL * (1 + abs(x)) for x in state):
                return None
            state = [x.mid() for x in state]
            if any(abs(x) > _FAR for x in state):
                return "divergent"
        if all(abs(x - old) < _STILL for x, old in zip(state, before, strict=True)):
            return "fixed point"
    return None


def _behaviour_named(printed: str) -> str:
    name = re.sub(r"^an? |closed ", "", printed.strip().lower())
    name = re.sub(r"^period[- ](\d+)$", r"\1-cycle", name)
    name = {"chaos": "chaotic", "1-cycle": "fixed point"}.get(name, name)
    if name not in _BEHAVIOURS and not re.fullmatch(r"\d+-cycle", name):
        raise unknown_name("orbit", printed, _BEHAVIOURS)
    return name


def _behaviour(status: str, largest: float, error: float, period: int) -> str | None:
    if status in (Status.DIVERGED, Status.NON_FINITE):
        return "divergent"
    if period:
        return "fixed point" if period == 1 else f"{period}-cycle"
    if is_positive(largest, error):
        return "chaotic"
    return "invariant curve" if abs(largest) < 2e-4 else None
