"""Judge what is said of orbits, by iteration. This is evidence, not proof."""

import re
from functools import partial
from typing import cast

from symbif.algebra.numbers.decimals import brief
from symbif.audit.claims import Claim
from symbif.audit.results import Judgement, Verdict, undecided
from symbif.errors import unknown_name
from symbif.orbits.results import Spectrum, Status, Sweep, is_positive

_BEHAVIOURS = ("chaotic", "invariant curve", "fixed point", "divergent", "2-cycle")
# Enough for an exponent to two places, and for a sweep within a second.
_STEPS, _VALUES = 20_000, 161


def judge_orbit(claim: Claim) -> Judgement:
    """Judge the orbit from `start`; with the claim's own `range`, the orbit at some value in it."""
    from symbif.orbits.sweeps import lyapunov  # loads Numba

    wanted, setting = _behaviour_named(claim.printed), claim.setting
    run = partial(lyapunov, at={**setting.at}, start=setting.start, steps=_STEPS, spectrum=False)
    if not claim.sweeps:
        orbit = cast(Spectrum, run(claim.model))
        seen = _behaviour(orbit.status, orbit.largest, orbit.errors[0], orbit.period)
        note = f"By iteration; the largest Lyapunov exponent is {orbit.largest:.2f}."
        if seen is None or (seen != wanted and seen == "invariant curve"):
            return undecided(f"{note} The orbit may not have settled.")
        return Judgement(Verdict.AGREES if seen == wanted else Verdict.DIFFERS, seen, (note,))
    sweep = cast(Sweep, run(claim.model, claim.vary, setting.range, samples=_VALUES))
    orbits = zip(sweep.status, sweep.largest, sweep.errors[:, 0], sweep.periods, strict=True)
    for value, found in zip(sweep.values, orbits, strict=True):
        if _behaviour(*found) == wanted:
            return Judgement(
                Verdict.AGREES, f"{wanted} at {claim.vary} = {brief(value)}", ("By iteration.",)
            )
    return undecided(f"No such orbit was found at {_VALUES} values, but a window may be narrower.")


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
