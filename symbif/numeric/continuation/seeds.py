"""Points from which to follow branches: by interval search, by Newton's method, by switching."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import sympy as sp

from symbif.algebra.numbers.precision import precision
from symbif.errors import InputError
from symbif.model.system import Model
from symbif.numeric.continuation.arclength import Tracer
from symbif.numeric.continuation.shooting import Pattern, Shooting, eigenvalues
from symbif.numeric.newton import settle
from symbif.numeric.results import Box
from symbif.numeric.search.fixed_points import search_box

# Shares of the range, away from the round numbers at which models are degenerate.
_SEARCHED = (0.5137, 0.0113, 0.9871, 0.2591, 0.7459, 0.1279, 0.3823, 0.6311, 0.8747)
# Pieces for each of those searches, which only give seeds and need not finish.
_LANDMARK_PIECES = 12_000
# Starting points times entries of the Jacobian, all held in memory at once.
_SEEDING_WORK = 200_000
# A cycle more unstable than this bifurcates only in windows too narrow for floats.
_WILDEST = 1e5


def spread(low: float, high: float, shares: np.ndarray) -> np.ndarray:
    """Place values in a range: evenly, or every other one by magnitude if it spans several."""
    values = low + shares * (high - low)
    unit = min(abs(low), abs(high)) if low * high > 0 else min(high - low, 1) / 10
    ends = np.arcsinh(np.array([low, high]) / unit)
    if ends[1] - ends[0] > 4:
        values[1::2] = unit * np.sinh(ends[0] + shares[1::2] * (ends[1] - ends[0]))
    return values


def landmarks(model: Model, vary: sp.Symbol, low: float, high: float, box: Box) -> np.ndarray:
    """Return the fixed points at several values, one a row, while the search proves them all."""
    rows, failures = [], 0
    for value in spread(low, high, np.array(_SEARCHED)).tolist():
        at = {vary: sp.Rational(f"{value:.15g}")}
        try:
            fixed = model.replace(
                {x: f.xreplace(at) for x, f in model.equations.items()}, assume=()
            )
        except InputError:
            continue  # not real at this value
        with precision(160):
            found = search_box(fixed, box, _LANDMARK_PIECES)
        rows += [[*(float(x.ball) for x in point), value] for point in found.points]
        failures += 0 if found.complete else model.dimension
        if failures > 3 or len(found.points) > 100:
            break
    return np.array(rows).reshape(-1, model.dimension + 1)


def seeds(system: Shooting, known: np.ndarray) -> list[np.ndarray]:
    """Return solutions of least period, the most stable first; `known` are fixed points."""
    random = np.random.default_rng(0)
    count = int(np.clip(_SEEDING_WORK / system.size**2, 48, 1200))
    starts = _states(system, known, count, random)
    if system.rules.discrete:
        starts = np.vstack([_orbits(system, starts, random), _recurrences(system, starts)])
    # With the parameter free, the steps lead even to a small closed branch between two values.
    movable = np.ones_like(starts)
    movable[:, -1] = np.arange(len(starts)) % 3 == 2
    found = settle(partial(system.linearised, rescue=False), system.scale, starts, movable, 1e-8)
    if system.period == 1:
        found = np.vstack([known, found])
    found = found[system.in_box(found) & system.in_range(found[:, -1], -1e-5)]
    # Newton's method also runs into points where the model is 0/0.
    snapped = np.where(abs(found) < 1e-7 * system.floor, 0, found)
    found = found[np.isfinite(system.linearised(snapped, rescue=False)[0]).all(axis=1)]
    # One seed from each small cell is enough.
    cells = 20 * np.arcsinh(found / np.append(system.floor[:-1], 1))
    cells[:, -1] = 30 * found[:, -1] / (system.high[-1] - system.low[-1])
    ranked = [
        (_instability(system, system.linearised(point[None])[2][0]), point)
        for point in found[np.unique(cells.round(), axis=0, return_index=True)[1]]
        if system.has_least_period(point, 1e-5)
    ]
    ranked.sort(key=lambda pair: pair[0])
    return [point for (_, size), point in ranked if system.period == 1 or size < _WILDEST]


def _instability(system: Shooting, jacobians: np.ndarray) -> tuple[int, float]:
    try:
        found = eigenvalues(jacobians)
    except np.linalg.LinAlgError:
        return system.size, np.inf
    growth = abs(found) if system.rules.discrete else 1 + found.real
    return int((growth > 1).sum()), float(growth.max())


def _states(
    system: Shooting, known: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """Scatter states with parameter values: round the known points, and over every magnitude."""
    window, n = system.window, system.rules.dimension
    wide = np.where(random.random((count, 1)) < 0.4, 10 ** random.uniform(-3, 4, (count, 1)), 1)
    # Some keep every coordinate in proportion, which finds symmetric points in any dimension.
    variety = random.choice([0, 0.3, 1, 1], (count, 1))
    states = 10 * window.floor[:-1] * np.exp(variety * random.normal(size=(count, n)))
    states *= wide * np.exp(random.normal(0, 0.5, (count, 1)))
    if len(known):
        near = known[random.integers(len(known), size=count), :-1]
        near += states * random.normal(0, 0.3, (count, 1))
        states = np.where(random.random((count, 1)) < 0.4, near, states)
    flipped = random.random((count, n)) < random.choice([0, 0, 0.5, 1], (count, 1))
    states = np.where(window.low[:-1] >= 0, abs(states), np.where(flipped, -states, states))
    states[random.random((count, n)) < random.choice([0, 0, 0, 0.4, 1], (count, 1))] = 0
    values = spread(window.low[-1], window.high[-1], (np.arange(count) + 0.5137) / count)
    # Most branches reach an end of the range, however little of them lies inside it.
    ends = np.array([system.low, system.high])
    values[::8], values[4::8] = ends[:, -1] + 2e-5 * system.scale(ends)[:, -1] * [1, -1]
    return np.column_stack([states.clip(window.low[:-1], window.high[:-1]), values])


def _iterates(system: Shooting, starts: np.ndarray, skipped: int, kept: int) -> np.ndarray:
    """Return `kept` states of each orbit, indexed by start, step and coordinate."""
    current, history = starts.copy(), []
    for step in range(skipped + kept):
        if step >= skipped:
            history.append(current[:, :-1].copy())
        current[:, :-1] = system.rules.image.rows(current, rescue=False)
    return np.stack(history, axis=1)


def _orbits(system: Shooting, starts: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Guess cycles off the attractor: the first steps from each start, or unrelated states."""
    orbits = _iterates(system, starts, 0, system.period)
    if system.period > 1:
        orbits[::2] = starts[random.integers(len(starts), size=orbits[::2].shape[:2]), :-1]
    return np.column_stack([orbits.reshape(len(starts), -1), starts[:, -1]])


def _recurrences(system: Shooting, starts: np.ndarray) -> np.ndarray:
    """Guess cycles on the attractor: the stretch of each orbit that comes nearest to closing."""
    period = system.period
    orbits = _iterates(system, starts, 200 + 20 * period, 30 + 2 * period)
    gaps = abs(orbits[:, period:] - orbits[:, :-period]) / system.window.floor[:-1]
    steps = gaps.sum(axis=2).argmin(axis=1)[:, None] + np.arange(period)
    stretches = orbits[np.arange(len(starts))[:, None], steps]
    return np.column_stack([stretches.reshape(len(starts), -1), starts[:, -1]])


def switched(system: Shooting, point: np.ndarray, tangent: np.ndarray) -> Iterator[np.ndarray]:
    """Yield points on the other branches through a branch point, reached along `tangent`."""
    scale = system.scale(point)
    matrix = system.linearised(point[None])[1][0] * scale / scale[:-1, None]
    if not np.isfinite(matrix).all():
        return
    known = tangent / scale / np.linalg.norm(tangent / scale)
    _, sizes, directions = np.linalg.svd(np.vstack([matrix, known]))
    for direction in directions[sizes <= max(100 * sizes[-1], 1e-7)][:2] * scale:
        for side in (direction, -direction):
            for length in (1e-3, 1e-4, 1e-5):
                guess = point + length * side
                tracer = Tracer(system, Pattern.of(system, guess, 1e-10))
                if sample := tracer.corrected(guess, side, 100 * length):
                    yield sample.point
                    break
