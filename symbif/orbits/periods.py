"""The period of the cycle on which an orbit ends."""

import numpy as np

# Each orbit keeps this many last states; longer cycles have windows too thin to see.
LONGEST = 64
_RETURN = 1e-6
_CLEARLY_CLOSER = 1e-5


def periods(tail: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Return each orbit's least period, or 0 for none; `tail` is by step, coordinate and orbit.

    The orbit must come back to within a millionth of each coordinate's size, and far closer than
    at any earlier step. Without the second test, an orbit that spirals slowly into a fixed point
    would pass for a long cycle.
    """
    if len(tail) < 2:
        return np.zeros(tail.shape[2], np.int16)
    # A coordinate that dies out is measured against its start.
    size = np.maximum(np.abs(tail).max(axis=0), np.where(start == 0, 1e-6, np.abs(start)))
    gaps = (np.abs(tail[-2::-1] - tail[-1]) / size).max(axis=1)
    returned = gaps <= _RETURN
    returned[1:] &= gaps[1:] <= _CLEARLY_CLOSER * np.minimum.accumulate(gaps)[:-1]
    period = returned.argmax(axis=0) + 1
    # A chaotic orbit can return once by chance, but not at the other end of the tail as well.
    again = np.abs(tail[period, :, np.arange(len(period))].T - tail[0]) <= 100 * _RETURN * size
    return np.where(returned.any(axis=0) & again.all(axis=0), period, 0).astype(np.int16)
