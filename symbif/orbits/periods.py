"""The period of the cycle on which an orbit ends, or the pace at which it drifts."""

import numpy as np

# Each orbit keeps this many last states; longer cycles have windows too thin to see.
LONGEST = 64
_RETURN = 1e-6
_CLEARLY_CLOSER = 1e-5
# An orbit has settled if, at its last pace, as many steps again would add this share to its way.
_SETTLED = 1e-2
# At that pace, a cycle's points must come no closer than by this share of their distance.
_CLOSING = 1 / 20
_ROUNDING = 1e-12
# A drift may slow down as a logarithm does; the approach to a point slows down far more.
_STEADY = 1 / 50


def periods(tail: np.ndarray, start: np.ndarray, steps: int) -> np.ndarray:
    """Return each orbit's least period, or 0 for none; `tail` is by step, coordinate and orbit.

    The orbit must come back to within a millionth of each coordinate's size, and far closer than
    at any earlier step. Without the second test, an orbit that spirals slowly into a fixed point
    would pass for a long cycle. It must also have settled: after a million steps, x + 1 returns
    to within a millionth too.
    """
    if len(tail) < 2:
        return np.zeros(tail.shape[2], np.int16)
    # A coordinate that dies out is measured against its start.
    size = np.maximum(np.abs(tail).max(axis=0), np.where(start == 0, 1e-6, np.abs(start)))
    pace = _SETTLED * np.abs(tail - start).max(axis=0) / size / steps
    lags = np.arange(1, len(tail))[:, None, None]
    moves = np.abs(tail[-2::-1] - tail[-1]) / size
    settled = (moves <= _ROUNDING + lags * pace).all(axis=1)
    gaps = moves.max(axis=1)
    returned = (gaps <= _RETURN) & settled
    returned[1:] &= gaps[1:] <= _CLEARLY_CLOSER * np.minimum.accumulate(gaps)[:-1]
    # At a flip itself, a point draws the orbit in so slowly that it would pass for a 2-cycle.
    shrinking = _CLOSING * np.minimum.accumulate(gaps)[:-1] * lags[1:, 0] / steps
    returned[1:] &= gaps[1:] <= _ROUNDING + shrinking
    period, orbits = returned.argmax(axis=0) + 1, np.arange(tail.shape[2])
    # A chaotic orbit can return once by chance, but not at the other end of the tail as well.
    again = np.abs(tail[period, :, orbits].T - tail[0]) <= 100 * _RETURN * size
    stays = settled[(len(tail) - 1) // period * period - 1, orbits]
    return np.where(returned.any(axis=0) & again.all(axis=0) & stays, period, 0).astype(np.int16)


def unseen_drift(moves: np.ndarray, slopes: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return the true `moves` of a state that floats hold still, unless a fixed point is near.

    `slopes` is their Jacobian. In floats 1e17 + 1 is 1e17, but x + 1 has no fixed point.
    """
    return np.where(np.abs(moves) > _RETURN * np.abs(slopes) @ sizes, moves, 0)


def drift(places: np.ndarray, steps: np.ndarray, tail: np.ndarray) -> np.ndarray:
    """Return the mean move a step of each coordinate that keeps going one way, and 0 for others.

    `places` holds the states at `steps`. Each move between them must outrun the tail's spread.
    """
    moves = np.diff(places, axis=0)
    mean = moves.sum(axis=0) / steps[-1]
    forward = moves * np.sign(mean)
    least = forward.min(axis=0)
    steady = (least > _STEADY * forward.max(axis=0)) & (least > np.ptp(tail, axis=0))
    return np.where(steady, mean, 0)
