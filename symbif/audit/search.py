"""The seeded search for counterexamples: on a grid, by breeding, and near the boundaries."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
import sympy as sp

from symbif.algebra.named import definitions
from symbif.algebra.signs.samples import COUNT
from symbif.audit.conditions import parts_of
from symbif.audit.sampling import Draw, ExactSample, Space

_SMALL = np.array([2, 1 / 2, 3, 1 / 4, 3 / 2, 4, 5, 3 / 4, 1 / 5, 1 / 10, 5 / 2, 10])
_ROUNDS = 4  # Two draws of small fractions, and two of numbers of any size.
_GENERATIONS = 20  # Of breeding; each costs one draw.
_SHRINKINGS = 6  # Tries at a simpler counterexample; each needs exact samples.
_PARENTS = 5  # For each pattern of signs, so that no pattern crowds out the others.
_MOST_SUMS = 12  # Each doubles the patterns of signs.
_FEWEST_STARTS = 12  # With fewer, bisection also starts outside the hypothesis.
_CROSSING_TRIES = 8  # Random jumps, in search of the other side of a boundary.
_BISECTIONS = 50  # About the bits of a float.


def witness(
    draw: Draw, suspects: Callable[[Draw], np.ndarray], confirms: Callable[[ExactSample], bool]
) -> ExactSample | None:
    """Return a suspect that exact arithmetic confirms, with its values made as simple as can be."""
    found = next(filter(confirms, draw.simplest(suspects(draw))), None)
    random = np.random.default_rng(0)
    for round_ in range(_SHRINKINGS if found else 0):
        assert found
        columns, share = {}, random.random(COUNT) * 0.6
        share[0] = 0
        for symbol, value in found.free.items():
            small = np.where(random.random(COUNT) < 0.4, 1, random.choice(_SMALL, COUNT))
            close = _rounded(float(value) * _spread(random, 0.2), 1)
            other = np.where(random.random(COUNT) < 0.5, small * np.sign(close), close)
            columns[symbol] = np.where(random.random(COUNT) < share, other, float(value))
        simpler = Draw(draw.space, columns)
        before, found = found, next(filter(confirms, simpler.simplest(suspects(simpler))), found)
        if round_ and before.free == found.free:
            break
    return found


def samples_in(space: Space, expressions: Sequence[sp.Basic]) -> Iterator[Draw]:
    """Yield the `draws`, and go on `wandering` if they hardly meet the domain."""
    drawn = []
    for draw in draws(space, expressions):
        drawn.append(draw)
        yield draw
    if sum(draw.holds(space.solutions.conditions).sum() for draw in drawn) < COUNT / 10:
        yield from wandering(drawn, sp.true)


def draws(space: Space, expressions: Sequence[sp.Basic]) -> Iterator[Draw]:
    """Yield seeded samples: first of small fractions, then of two-digit numbers of any size."""
    symbols = space.free(expressions)
    for round_ in range(_ROUNDS):
        random = np.random.default_rng(round_)
        richness = random.random(COUNT) if round_ == 0 else np.ones(COUNT)
        columns = {}
        for symbol in symbols:
            values = random.choice(_SMALL, COUNT) if round_ < 2 else _spread(random, round_ - 1)
            values = np.where(random.random(COUNT) < richness, values, 1.0)
            signs = [1] if symbol in space.solutions.positive else [1, 1, 1, -1, -1, -1, 0]
            columns[symbol] = values * random.choice(signs, COUNT)
        yield Draw(space, columns)


def wandering(drawn: Sequence[Draw], wanted: sp.Basic) -> Iterator[Draw]:
    """Yield generations of samples, each bred from those that came nearest to all the conditions.

    This reaches a region that is too thin to hit by chance. Each condition that is missed, and each
    pattern of signs of the sums in the conditions, keeps its own parents: a wrong lemma most often
    fails where a factor that was divided by is negative.
    """
    space, symbols = drawn[0].space, list(drawn[0].columns)
    goals = parts_of(sp.And, space.solutions.conditions & wanted)
    layers = sp.Tuple(*goals, *(name.definition for name in definitions(goals)))
    sums = sorted(layers.atoms(sp.Add), key=sp.default_sort_key)[:_MOST_SUMS]
    random, slots = np.random.default_rng(_ROUNDS + 1), np.arange(COUNT)
    for _ in range(_GENERATIONS if symbols else 0):
        shortfalls = np.hstack([[draw.shortfall(goal) for goal in goals] for draw in drawn])
        missed, total = (shortfalls > 0).sum(axis=0), shortfalls.sum(axis=0)
        sides = np.where(missed == 0, -1, shortfalls.argmax(axis=0))
        for term in sums:
            sides = 2 * sides + np.concatenate([draw.of(term) > 0 for draw in drawn])
        eligible = missed <= missed.min() + 1
        parents = []
        for side in np.unique(sides[eligible]):
            rows = np.flatnonzero(eligible & (sides == side))
            nearest = rows[np.argsort(total[rows], kind="stable")[:_PARENTS]]
            parents += [*np.resize(nearest, _PARENTS), *random.choice(rows, _PARENTS)]
        table = _table(drawn, random.choice(parents, COUNT))
        for _ in range(2 + len(symbols) // 8):
            which = random.integers(len(symbols), size=COUNT)
            factor = _spread(random, 1.0) ** random.choice([0, 0.2, 1], COUNT)
            scaled = _rounded(table[which, slots] * factor, 2)
            table[which, slots] = np.where(np.abs(np.log(np.abs(scaled) + 1e-9)) < 6, scaled, 1)
        drawn = [Draw(space, dict(zip(symbols, table, strict=True)))]
        yield drawn[0]


def _table(drawn: Sequence[Draw], rows: np.ndarray) -> np.ndarray:
    """Return chosen samples of several draws, one line a symbol."""
    return np.array([np.concatenate([d.columns[s] for d in drawn])[rows] for s in drawn[0].columns])


def near(inside: Sequence[Draw], wanted: sp.Basic, boundaries: Sequence[sp.Expr]) -> Iterator[Draw]:
    """Move one symbol of each sample onto a boundary, by bisection, and then just to each side."""
    space, symbols = inside[0].space, list(inside[0].columns)
    for condition in (space.solutions.conditions & wanted, space.solutions.conditions):
        rows = np.flatnonzero(np.concatenate([draw.holds(condition) for draw in inside]))
        if len(rows) >= _FEWEST_STARTS:
            break
    if not (len(rows) and symbols and boundaries):
        return
    random = np.random.default_rng(_ROUNDS)
    base = _table(inside, random.choice(rows, COUNT))
    target, slots = random.integers(len(boundaries), size=COUNT), np.arange(COUNT)

    def moved(which: np.ndarray, values: np.ndarray) -> Draw:
        table = base.copy()
        table[which, slots] = values
        return Draw(space, dict(zip(symbols, table, strict=True)))

    def side(which: np.ndarray, values: np.ndarray) -> np.ndarray:
        draw = moved(which, values)
        return np.sign([draw.of(boundary) for boundary in boundaries])[target, slots]

    which, far = np.zeros(COUNT, dtype=int), base[0].copy()
    own = side(which, far)
    for _ in range(_CROSSING_TRIES):
        other = random.integers(len(symbols), size=COUNT)
        signs = [
            1 if symbols[i] in space.solutions.positive else random.choice([1, -1]) for i in other
        ]
        trial = _spread(random, 1.5) * signs
        crosses = side(other, trial) == -own
        which, far = np.where(crosses, other, which), np.where(crosses, trial, far)
    close = base[which, slots]
    for _ in range(_BISECTIONS):
        middle = (close + far) / 2
        same = side(which, middle) == own
        close, far = np.where(same, middle, close), np.where(same, far, middle)
    yield moved(which, far)
    for digits, shift in ((2, 1), (2, -1), (4, 1), (4, -1)):
        yield moved(which, _rounded(far * (1 + shift * 10.0 ** (1 - digits)), digits))


def _spread(random: np.random.Generator, width: float) -> np.ndarray:
    return _rounded(np.exp(np.clip(random.normal(0, width, COUNT), -7, 7)), 2)


def _rounded(values: np.ndarray, digits: int) -> np.ndarray:
    unit = 10.0 ** (np.floor(np.log10(np.abs(values) + 1e-300)) + 1 - digits)
    return np.round(values / unit) * unit
