"""Judge what is said of orbits, by iteration. This is evidence, not proof."""

import re
from typing import Any

from symbif.audit.claims import Claim
from symbif.audit.results import Judgement, undecided
from symbif.errors import unknown_name

_BEHAVIOURS = ("chaotic", "invariant curve", "fixed point", "divergent", "2-cycle")
_STEPS = 20_000
_VALUES = 161


def judge_orbit(claim: Claim) -> Judgement:
    """Judge the orbit from `start`; with the claim's own `range`, the orbit at some value in it."""
    from symbif.orbits.sweeps import lyapunov  # loads Numba

    wanted, setting = _behaviour_named(claim.printed), claim.setting
    run: Any = {"at": setting.at, "start": setting.start, "steps": _STEPS, "spectrum": False}
    if not claim.sweeps:
        orbit: Any = lyapunov(claim.model, **run)
        seen = _behaviour(orbit.status, orbit.largest, orbit.errors[0], orbit.period)
        note = f"By iteration; the largest Lyapunov exponent is {orbit.largest:.2f}."
        if seen is None or (seen != wanted and seen == "invariant curve"):
            return undecided(f"{note} The orbit may not have settled.")
        return Judgement("agrees" if seen == wanted else "differs", seen, (note,))
    sweep: Any = lyapunov(claim.model, claim.vary, setting.range, samples=_VALUES, **run)
    orbits = zip(sweep.status, sweep.largest, sweep.errors[:, 0], sweep.periods, strict=True)
    for value, found in zip(sweep.values, orbits, strict=True):
        if _behaviour(*found) == wanted:
            return Judgement(
                "agrees", f"{wanted} at {claim.vary} = {value:.6g}", ("By iteration.",)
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
    if status in ("diverged", "non-finite"):
        return "divergent"
    if period:
        return "fixed point" if period == 1 else f"{period}-cycle"
    if largest > 3 * error + 5e-3:
        return "chaotic"
    return "invariant curve" if abs(largest) < 2e-4 else None
