"""An event to any precision, as a regular root of an extended system (Kuznetsov 2004, §10.3).

The unknowns are the orbit, the parameter and a left eigenvector w of the turn's Jacobian M, with
wM = μw. Where two branches cross that system is singular; the further equation w·∂F/∂p = 0
makes it regular again (Moore 1980).
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from flint import arb, arb_mat

from symbif.numeric.continuation.arclength import Tracer
from symbif.numeric.continuation.events import Cause, Event
from symbif.numeric.continuation.shooting import Pattern, Shooting
from symbif.numeric.newton import polish, polish_singular

# How far, in the metric of the branch, a refined point may lie from its estimate.
_REACH = 0.1


def refine(tracer: Tracer, event: Event, walls: Sequence[tuple[arb, arb]]) -> list[arb] | None:
    """Return the event's point at the current precision; of half the period if it is `halved`."""
    system = tracer.system
    if event.cause is Cause.HALVED:
        half = Shooting(system.rules, system.window, system.period // 2)
        point = np.append(event.point[:-1].reshape(2, -1).mean(axis=0), event.point[-1])
        shorter = Tracer(half, Pattern.of(half, point, 1e-7))
        return refine(shorter, Event(Cause.FLIPPING, point, point, -1), walls)
    if event.cause is Cause.WALL:
        return _on_wall(tracer, event.point, walls)
    attempts = [(tracer.pattern, event)]
    if event.cause is Cause.NEUTRAL:
        smaller, crossing = Pattern.of(system, event.point, 1e-4), replace(event, branching=True)
        attempts = [(tracer.pattern, replace(event, branching=False))]
        crossings = [(smaller, crossing)]
        if smaller != tracer.pattern:
            crossings.append((tracer.pattern, crossing))
        attempts = crossings + attempts if event.branching else attempts + crossings
    for solve in (polish, polish_singular):
        for pattern, attempt in attempts:
            found = _critical(tracer, pattern, attempt, solve)
            if found and event.doubtful:
                nudged = replace(attempt, point=attempt.point + 1e-7 * attempt.tangent)
                again = _critical(tracer, pattern, nudged, solve)
                found = None if again and not again[-1].overlaps(found[-1]) else found
            if found:
                return found
    return None


def solved(
    tracer: Tracer,
    pattern: Pattern,
    point: np.ndarray,
    further: Callable[[list[arb], arb_mat, Sequence[arb]], list[arb]],
    extra: Sequence[float] = (),
    solve: Callable[..., list[arb] | None] = polish,
) -> list[arb] | None:
    """Solve the shooting equations together with `further(point, turn, extra unknowns)`."""
    kept, scale = pattern.kept.tolist(), tracer.system.scale(point)
    columns = np.where(pattern.basis.any(axis=1), pattern.basis.argmax(axis=1), -1).tolist()
    units = (scale * tracer.rate).tolist()

    def whole(unknowns: Sequence[arb]) -> list[arb]:
        return [unknowns[column] if column >= 0 else arb(0) for column in columns]

    def residual(unknowns: Sequence[arb]) -> list[arb]:
        entries = whole(unknowns)
        values, turn = tracer.system.precisely(entries)
        orbit = [values[i] / units[i] for i in kept[:-1]]
        return orbit + further(entries, turn, unknowns[len(kept) :])

    guess, sizes = [*point[kept].tolist(), *extra], np.append(scale[kept], np.ones(len(extra)))
    found = solve(residual, guess, sizes)
    if found and tracer.distance(point, np.array(whole(found), dtype=float)) < _REACH:
        return whole(found)
    return None


def _on_wall(
    tracer: Tracer, point: np.ndarray, walls: Sequence[tuple[arb, arb]]
) -> list[arb] | None:
    system, scale = tracer.system, tracer.system.scale(point)
    gaps = abs(np.array([system.low, system.high]) - point) / scale
    gaps = gaps[:, tracer.pattern.kept[:-1]]
    side, column = np.unravel_index(gaps.argmin(), gaps.shape)
    entry = int(tracer.pattern.kept[column])
    wall, size = walls[entry % system.rules.dimension][side].mid(), float(scale[entry])
    return solved(tracer, tracer.pattern, point, lambda x, *_: [(x[entry] - wall) / size])


def _critical(
    tracer: Tracer, pattern: Pattern, event: Event, solve: Callable[..., list[arb] | None]
) -> list[arb] | None:
    system, n = tracer.system, tracer.system.rules.dimension
    discrete, pair = system.rules.discrete, event.cause is Cause.PAIR
    scale = system.scale(event.point)[[*range(n), -1]]
    # In these units each entry of the turn's derivative, and of w, is of order one.
    before = arb_mat(np.diag(np.append(1 / scale[:n] / tracer.rate, 0))[:n].tolist())
    after = arb_mat(np.diag(scale).tolist())
    identity = before * after

    def scaled(turn: arb_mat) -> arb_mat:
        return before * turn * after

    turn = system.precisely([arb(x) for x in event.point.tolist()])[1]
    matrix = np.array((scaled(turn)).tolist(), dtype=float)[:, :n]
    if not np.isfinite(matrix).all():
        return None
    eigenvalue = event.eigenvalue if pair else event.eigenvalue.real
    shifted = matrix - eigenvalue / tracer.rate * np.eye(n)
    vector = np.linalg.svd(shifted)[0][:, -1].conj()
    parts = np.array([vector.real, vector.imag] if pair else [vector.real])
    gauge = arb_mat(parts.T.tolist())

    def further(_: list[arb], turn: arb_mat, extra: Sequence[arb]) -> list[arb]:
        w = arb_mat(len(parts), n, extra[: parts.size])
        products = (w * gauge).entries()
        if pair:
            angle = extra[-1]
            sine, cosine = angle.sin_cos() if discrete else (angle * tracer.rate, 0)
            multiplier = arb_mat([[cosine, -sine], [sine, cosine]])
            norms = [products[0] + products[3] - 1, products[1] - products[2]]
        else:
            multiplier, norms = arb_mat([[event.eigenvalue.real]]), [products[0] - 1]
        rows = (w * scaled(turn) - multiplier * w * identity).tolist()
        return norms + [entry for row in rows for entry in row[: n + event.branching]]

    angle = np.angle(event.eigenvalue) if discrete else event.eigenvalue.imag / tracer.rate
    extra = parts.ravel().tolist() + ([float(angle)] if pair else [])
    return solved(tracer, pattern, event.point, further, extra, solve)
