"""Seeded samples of a domain, in floats. They suggest witnesses and formulas, and prove nothing."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from zlib import crc32

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.parametrisation import Parametrisation
from symbif.algebra.named import Named
from symbif.algebra.polynomials import Polynomial, coefficients, degree, variables
from symbif.algebra.signs.facts import ALLOWED
from symbif.algebra.signs.samples import Floats, Samples
from symbif.errors import Pole, TooLarge

Mask = NDArray[np.bool_]

# The values of a witness, the plainest first.
PLAIN = np.array(
    [1, 2, 0.5, 3, 4, 5, 0.25, 0.1, 10, 1.5, 0.75, 0.2, 2.5, 6, 8, 0.9, 20, 0.05, 0.01]
)
# Samples kept of those drawn, and those from which a surface is sought along a line.
_KEPT_SAMPLES, _SCANNED_SAMPLES = 600, 80
# A longer equation is solved numerically: writing out its solution would take longer.
_MOST_BOUND_TERMS = 24
# Variables along which to seek one surface.
_SCANNED_VARIABLES = 3
_SCAN = np.array([0.003, 0.03, 0.1, 0.25, 0.5, 0.75, 1, 1.3, 1.8, 2.6, 4, 8, 25, 200])
_SECANT_STEPS = 14


@lru_cache(maxsize=512)
def drawn(name: str, positive: bool, count: int) -> tuple[Floats, Floats]:
    """Return values of a symbol, and how far each is from plain. A third of the rows are plain."""
    random, rows = np.random.default_rng(crc32(name.encode())), np.arange(count)
    spread = np.exp(random.normal(0, np.array([0.5, 1, 1.6, 2.3])[rows // 3 % 4]))
    unit = 10 ** (np.floor(np.log10(spread)) - 2)
    ranks = (random.random(count) ** 2 * len(PLAIN)).astype(int)
    ranks[random.random(count) < np.array([0, 0.4, 0.65, 0.85])[rows // 3 % 4]] = 0
    values = np.where(rows % 3 == 0, PLAIN[ranks], np.round(spread / unit) * unit)
    costs = np.where(rows % 3 == 0, np.sign(ranks) + ranks / len(PLAIN), 4 + abs(np.log(spread)))
    signs = 1 if positive else random.choice([1, -1], count)
    return values * signs, costs + (signs < 0) / 2


@dataclass(frozen=True)
class Cloud:
    """Values of the free variables. With a `root`, that variable solves that equation."""

    system: Parametrisation
    values: Mapping[sp.Symbol, Floats]
    costs: Floats
    root: tuple[sp.Symbol, sp.Expr] | None = None

    def __len__(self) -> int:
        return len(self.costs)

    def __getitem__(self, rows: NDArray[np.intp] | Mask | slice) -> "Cloud":
        values = {symbol: column[rows] for symbol, column in self.values.items()}
        return Cloud(self.system, values, self.costs[rows], self.root)

    @cached_property
    def samples(self) -> Samples:
        return Samples(frozenset(), len(self), self.values, self.system.bound)

    def signs(self, expression: sp.Expr) -> Floats:
        """Return -1, 0 or 1 for each sample, and NaN where the expression is undefined."""
        values = self.samples.of(expression)
        if self.root and expression in (self.root[1], -self.root[1]):
            return np.zeros(len(self))
        return np.where(np.isfinite(values), np.sign(values), np.nan)

    def holds(self, condition: Boolean) -> Mask:
        if condition in self.system.satisfied:
            return np.ones(len(self), bool)
        if condition.is_Relational:
            signs = self.signs(condition.lhs - condition.rhs)
            return np.logical_or.reduce([signs == s for s in ALLOWED[condition.rel_op]])
        if isinstance(condition, (sp.And, sp.Or)):
            join = np.logical_and if isinstance(condition, sp.And) else np.logical_or
            return join.reduce([self.holds(part) for part in condition.args])
        return np.full(len(self), bool(condition))

    def within(self, conditions: Sequence[Boolean], most: int = _KEPT_SAMPLES) -> "Cloud":
        """Keep samples that meet the conditions, and whose freed names have their own values."""
        inside = np.ones(len(self), bool)
        for condition in (*self.system.conditions, *conditions):
            inside &= self.holds(condition)
        rows = np.flatnonzero(inside)
        plainest = rows[np.argsort(self.costs[rows], kind="stable")[: most // 4]]
        kept = self[np.union1d(rows[: most - most // 4], plainest)]
        own = np.ones(len(kept), bool)
        for name in (name for name in self.system.freed if isinstance(name, Named)):
            own &= np.isclose(kept.samples.of(name), kept.samples.of(name.definition), 1e-7, 1e-12)
        return kept if own.all() else kept[own]


class Sampler:
    """Draws `count` values of the `symbols`, and brings them onto the equations of a domain."""

    def __init__(
        self,
        symbols: Sequence[sp.Symbol],
        positive: frozenset[sp.Symbol],
        inequalities: Sequence[Boolean],
        count: int,
    ) -> None:
        self._symbols, self._positive = symbols, positive
        self._inequalities, self._count = inequalities, count

    def clouds(self, system: Parametrisation, equations: Sequence[sp.Expr]) -> Iterator[Cloud]:
        """Yield clouds that are not empty. All equations but one must be linear in a variable."""
        for i, equation in enumerate(equations):
            rest = [*equations[:i], *equations[i + 1 :]]
            pieces = [(f, self._solved(system, f)) for f in self._vanishing(system, equation) or ()]
            if self._vanishes(system, equation):
                yield from self.clouds(system, rest)
            elif self._vanishing(system, equation) is None and not rest:
                yield from self._scanned(system, equation)
            elif rest and not any(solved for _, solved in pieces):
                continue
            for factor, solved in pieces:
                if solved:
                    yield from self.clouds(solved, rest)
                elif not rest:
                    whole = len(pieces) == 1
                    yield from self._scanned(system, equation if whole else system.expanded(factor))
            return
        if not equations and len(cloud := self._drawn(system).within(self._inequalities)):
            yield cloud

    def _free(self, system: Parametrisation) -> list[sp.Symbol]:
        names = sorted(system.freed, key=lambda name: name.name)
        return [s for s in dict.fromkeys((*self._symbols, *names)) if s not in system.bound]

    def _drawn(self, system: Parametrisation) -> Cloud:
        columns = {s: drawn(s.name, s in self._positive, self._count) for s in self._free(system)}
        costs = sum((cost for _, cost in columns.values()), np.zeros(self._count))
        cloud = Cloud(system, {s: values for s, (values, _) in columns.items()}, costs)
        return cloud if columns else cloud[:1]

    def _vanishes(self, system: Parametrisation, equation: sp.Expr) -> bool:
        try:
            return not system.value(equation)
        except (TooLarge, Pole):
            return False

    def _vanishing(self, system: Parametrisation, equation: sp.Expr) -> list[Polynomial] | None:
        """Return the factors of the numerator; None if it is too large."""
        try:
            return [f for f, k in system.factors(equation) if k > 0]
        except TooLarge:
            return None
        except Pole:
            return []

    def _solved(self, system: Parametrisation, p: Polynomial) -> Parametrisation | None:
        """Solve for a variable in which p is linear: the first symbol, or else the simplest."""
        held = {v: system.generators[v] for v in sorted(variables(p))}
        inner = set().union(*(system.leaves(g) for g in held.values() if not g.is_Symbol))
        inner |= set().union(*(system.leaves(system.bound[s]) for s in inner & system.bound.keys()))
        linear = [
            v for v, g in held.items() if g.is_Symbol and g not in inner and degree(p, v) == 1
        ]
        if not linear or len(p) > _MOST_BOUND_TERMS:
            return None
        v = min(linear, key=lambda v: (held[v] not in self._symbols[:1], len(p.derivative(v))))
        constant, slope = map(system.expanded, coefficients(p, v))
        return system.binding(held[v], -constant / slope)

    def _scanned(self, system: Parametrisation, equation: sp.Expr) -> Iterator[Cloud]:
        everywhere = self._drawn(system)
        starts = everywhere.within(self._inequalities, _SCANNED_SAMPLES)
        starts = starts if len(starts) else everywhere[:_SCANNED_SAMPLES]
        held = system.leaves(equation)
        held |= set().union(*(system.leaves(system.bound[s]) for s in held & system.bound.keys()))
        for x in [s for s in self._free(system) if s in held][:_SCANNED_VARIABLES]:
            steps = _SCAN if x in self._positive else np.append(-_SCAN[::-2], _SCAN)
            if len(cloud := _roots_along(starts, x, steps, equation).within(self._inequalities)):
                yield cloud


def _roots_along(starts: Cloud, x: sp.Symbol, steps: Floats, equation: sp.Expr) -> Cloud:
    """Scale x in each sample until the equation changes sign, and close in by the Illinois rule."""

    def at(cloud: Cloud, values: Floats) -> Cloud:
        return Cloud(cloud.system, {**cloud.values, x: values}, cloud.costs, (x, equation))

    grid = np.outer(starts.values[x], steps)
    spread = starts[np.repeat(np.arange(len(starts)), len(steps))]
    table = at(spread, grid.ravel()).samples.of(equation).reshape(grid.shape)
    with np.errstate(all="ignore"):
        rows, k = np.nonzero(table[:, :-1] * table[:, 1:] <= 0)
        cloud, a, b = starts[rows], grid[rows, k], grid[rows, k + 1]
        at_a, at_b = table[rows, k], table[rows, k + 1]
        size = np.maximum(abs(at_a), abs(at_b))
        for _ in range(_SECANT_STEPS if len(cloud) else 0):
            c = np.where(at_b == 0, b, b - at_b * (b - a) / (at_b - at_a))
            at_c = at(cloud, c).samples.of(equation)
            crossed = at_c * at_b < 0
            a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, at_a / 2)
            b, at_b = c, at_c
        return at(cloud, b)[abs(at_b) <= 1e-9 * size]
