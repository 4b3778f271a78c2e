"""Judge what is said of a flow's trajectory, by integration. This is evidence, not proof."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symbif.audit.claims import Claim
from symbif.audit.results import Judgement, Verdict, undecided
from symbif.errors import MethodError, unknown_name
from symbif.kinds import FLOAT_TOLERANCE
from symbif.model.derivatives import jacobian
from symbif.model.system import Model
from symbif.orbits.results import Orbit, Status
from symbif.orbits.trajectories import orbit

_CYCLE, _REST, _ESCAPE, _FAMILY = "limit cycle", "fixed point", "divergent", "closed orbit"
_NAMES = {"periodic orbit": _FAMILY, "periodic": _FAMILY, "equilibrium": _REST}
_TIMES = (100, 400, 1600, 3200)  # Each stretch goes on from the last, until the orbit has settled.
_SAMPLES = 40_000  # Of a stretch: enough to interpolate a thousand turns to `_CLOSED`.
_CLOSED = 1e-5  # The gap between two returns, as a share of the orbit's width.
_STILL = 1e-7  # The width of an orbit at rest, as a share of its size.
_MOST_TURNS = 8  # Before a cycle closes, as after three doublings.
_NUDGE = 0.01  # Towards the middle of a closed orbit, to see whether it is isolated.


@dataclass(frozen=True)
class _Fate:
    """Where a trajectory ends: `states` are its last stretch."""

    name: str | None
    states: np.ndarray
    period: float = 0.0


def judge_trajectory(claim: Claim) -> Judgement:
    """Judge `limit cycle`, `closed orbit`, `fixed point` or `divergent`, from `start`."""
    wanted = re.sub(r"\b(an?|stable|attracting)\b", "", claim.printed.lower()).strip()
    if (wanted := _NAMES.get(wanted, wanted)) not in (_CYCLE, _FAMILY, _REST, _ESCAPE):
        raise unknown_name("orbit of a flow", claim.printed, (_CYCLE, _FAMILY, _REST, _ESCAPE))
    if claim.sweeps:
        raise MethodError(
            "a flow's orbit is judged at one value; for a range, claim a `bifurcation`"
        )
    fate = _fate(claim, claim.setting.start)
    seen = _isolated(claim, fate) if fate.name == _FAMILY else fate.name
    if seen is None:
        return undecided("By integration, the trajectory did not settle.")
    notes = ["By integration" + (f"; the period is {fate.period:.5g}." if fate.period else ".")]
    if seen == _FAMILY:
        notes.append("A trajectory beside it is closed too, so it is no limit cycle.")
    if seen == wanted or (seen, wanted) == (_CYCLE, _FAMILY):
        return Judgement(Verdict.AGREES, seen, tuple(notes))
    if claim.setting.start is None:
        notes.append("Another start may lead elsewhere; give the paper's `start`.")
        return Judgement(Verdict.UNDECIDED, seen, tuple(notes))
    return Judgement(Verdict.DIFFERS, seen, tuple(notes))


def _fate(claim: Claim, start: Sequence[float] | None) -> _Fate:
    size = 0.0
    for time in _TIMES:
        run = orbit(claim.model, start, steps=_SAMPLES, time=time, at={**claim.setting.at})
        if run.status != Status.OK:
            return _Fate(_ESCAPE if run.status == Status.DIVERGED else None, run.states)
        size, last = max(size, np.abs(run.states).max()), run.states[_SAMPLES // 2 :]
        if np.ptp(last, axis=0).max() <= _STILL * size:
            if _stays(claim.model.fix(claim.setting.at), last[-1]):
                return _Fate(_REST, last)
        elif period := _period(run):
            return _Fate(_FAMILY, last, period)
        start = run.states[-1].tolist()
    return _Fate(None, last)


def _stays(model: Model, state: np.ndarray) -> bool:
    """A trajectory may linger at a saddle for long, unless zero coordinates hold it there."""
    at = dict(zip(model.state, map(sp.Float, state), strict=True))
    free = [i for i, x in enumerate(model.state) if state[i] or model.rules[i].subs(x, 0) != 0]
    slopes = jacobian(model).extract(free, free).xreplace(at)
    if not all(slope.is_real for slope in slopes):
        return False
    return not free or np.linalg.eigvals(np.array(slopes, float)).real.max() < FLOAT_TOLERANCE


def _period(run: Orbit) -> float | None:
    """Return the time between returns to a section, if they repeat over the second half."""
    from scipy.interpolate import CubicSpline
    from scipy.optimize import brentq

    times, states = run.times[_SAMPLES // 2 :], run.states[_SAMPLES // 2 :]
    widths = np.ptp(states, axis=0)
    across = states[:, widths.argmax()]
    heights = across - across.mean()
    height = CubicSpline(times, heights)
    rising = np.flatnonzero((heights[:-1] < 0) & (heights[1:] >= 0))
    crossings = np.array([brentq(height, times[i], times[i + 1]) for i in rising[:-1]])
    returns = CubicSpline(times, states)(crossings)
    for turns in range(1, min(_MOST_TURNS, (len(returns) - 1) // 2) + 1):
        if np.ptp(returns[::turns], axis=0).max() < _CLOSED * widths.max():
            return float(crossings[turns] - crossings[0])
    return None


def _isolated(claim: Claim, fate: _Fate) -> str | None:
    """Tell a limit cycle from one of a family of closed orbits, as round a centre."""
    end, middle = fate.states[-1], fate.states.mean(axis=0)
    other = _fate(claim, (end + _NUDGE * (middle - end)).tolist())
    if other.name != _FAMILY:
        return None
    width, others = (np.ptp(each.states, axis=0).max() for each in (fate, other))
    return _CYCLE if abs(width - others) < _NUDGE / 10 * width else _FAMILY
