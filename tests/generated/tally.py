"""Count each comparison and each skip, and keep one example of each kind of wrong statement."""

from collections import Counter

import numpy as np

from tests.generated.formulas import UNKNOWN


class Tally:
    def __init__(self):
        self.compared, self.skipped, self.decided = Counter(), Counter(), Counter()
        self.wrong, self.tracebacks, self.seconds = {}, {}, {}

    def skip(self, reason, count=1):
        if total := int(np.sum(count)):
            self.skipped[reason] += total

    def require(self, kind, right, where, among=True):
        """Count the rows `among`. `where(row)` describes one that is not `right`."""
        right, among = np.broadcast_arrays(np.atleast_1d(right), among)
        if among.any():
            self.compared[kind] += int(among.sum())
        if len(rows := np.flatnonzero(among & ~right)):
            self.wrong.setdefault(kind, f"{where(rows[0])} ({len(rows)} of {among.sum()})")

    def agree(self, kind, said, true, where, among=True):
        """Compare a condition's truth values with the oracle's."""
        said, true, among = np.broadcast_arrays(np.atleast_1d(said), true, among)
        self.skip("a condition is undecided in floats", among & (said == UNKNOWN))

        def described(row):
            return f"says {bool(said[row])} at {where(row)}"

        self.require(kind, said == true, described, among & (said != UNKNOWN))

    def equal(self, kind, said, true, where, doubt=0.0, among=True):
        """Compare numbers. One that rounding could have spoilt is skipped."""
        said, true, doubt, among = np.broadcast_arrays(np.atleast_1d(said), true, doubt, among)
        sound = np.isfinite(true) & (doubt < 1e-2 * (1 + np.abs(true)))
        self.skip("a formula is singular or ill-conditioned", among & ~sound)
        right = np.abs(said - true) <= 1e-5 * np.abs(true) + 1e-7 + 3 * doubt

        def described(row):
            return f"says {said[row]:.9g}, not {true[row]:.9g}, at {where(row)}"

        self.require(kind, right, described, among & sound)


def place(dynamics, label, state, values):
    """Name a fixed point, with the values that reproduce it."""
    at = ",".join(f"{p}={v:.15g}" for p, v in zip(dynamics.names, values, strict=True))
    return f"{label} ({', '.join(f'{x:.9g}' for x in state)}) with {at}"
