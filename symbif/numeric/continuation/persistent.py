"""Branches along which an eigenvalue is critical at every value of the parameter."""

from collections.abc import Sequence

from flint import arb

from symbif.algebra.matrices import characteristic_coefficients
from symbif.algebra.numbers.reals import Real
from symbif.algebra.numbers.root_counts import count_roots
from symbif.numeric.continuation.arclength import FollowedBranch, Tracer, Waypoint
from symbif.numeric.continuation.refine import solved
from symbif.numeric.newton import polish, polish_singular

# Floats place a triple root, and so its eigenvalue, only about this well.
_BLUR = 1e-4
_SOLVERS = polish, polish_singular


def is_blurred(branch: FollowedBranch) -> bool:
    """Say whether an eigenvalue is nearly critical throughout, but not always within rounding."""
    samples = [sample for sample in branch.samples if sample.in_box]
    near = sum(abs(sample.growth).min() < _BLUR for sample in samples)
    return near > 0.9 * len(samples) and not all(0 in sample.signs for sample in samples)


def persistent_point(branch: FollowedBranch) -> list[arb] | None:
    """Return a point of the branch, if an eigenvalue is critical along it or a stretch of it.

    Floats only raise the suspicion. It must hold to the working precision at two values.
    """
    blurred = is_blurred(branch)
    samples = [s for s in branch.samples if s.in_box and (blurred or 0 in s.signs)]
    if len(samples) < 3:
        return None
    first, second = samples[len(samples) // 3], samples[2 * len(samples) // 3]
    if first.point[-1] == second.point[-1]:
        return None
    return _if_critical(branch.tracer, first) and _if_critical(branch.tracer, second)


def _if_critical(tracer: Tracer, sample: Waypoint) -> list[arb] | None:
    system, value = tracer.system, float(sample.point[-1])
    size, n = float(system.scale(sample.point)[-1]), system.rules.dimension

    def held(point: Sequence[arb], *_: object) -> list[arb]:
        return [(point[-1] - value) / size]

    tries = (solved(tracer, tracer.pattern, sample.point, held, (), s) for s in _SOLVERS)
    if (point := next(filter(None, tries), None)) is None:
        return None
    turn = [[Real(entry) for entry in row[:n]] for row in system.precisely(point)[1].tolist()[:n]]
    if not all(entry.ball.is_finite() for row in turn for entry in row):
        return None
    return (
        point
        if count_roots(characteristic_coefficients(turn), system.rules.discrete).critical
        else None
    )
