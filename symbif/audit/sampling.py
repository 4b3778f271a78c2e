"""Formulas at the samples of a `Domain`: many in floats to suggest, and one exactly to confirm."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import sympy as sp
from flint import arb

from symbif.algebra.deciding.clouds import Cloud
from symbif.algebra.deciding.witnesses import DIGITS, Witness, confirmed
from symbif.algebra.numbers.reals import Real, evaluate
from symbif.algebra.shorten import shortest
from symbif.algebra.signs.intervals import truth
from symbif.algebra.signs.samples import COUNT, Samples
from symbif.audit.parametrisations import SolutionSet
from symbif.errors import Pole

_DENOMINATORS = np.array([1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 20, 60, 100, 720, 1000])
_MOST_CONFIRMED = 12  # An exact sample costs about as much as a whole draw.
_FEWEST_SAMPLES = 30  # With fewer inside the domain, ten times as many are drawn.
MORE_DRAWN = 24_000

Columns = Mapping[sp.Symbol, np.ndarray]


@dataclass(frozen=True)
class Space:
    solutions: SolutionSet


class Draw(Samples):
    """Expressions at `COUNT` values of the free symbols, or at those of a `cloud`."""

    def __init__(self, space: Space, columns: Columns, cloud: Cloud | None = None) -> None:
        super().__init__(frozenset(), COUNT if cloud is None else len(cloud))
        self.space, self.columns, self.cloud = space, dict(columns), cloud

    def compute(self, node: sp.Expr, known: dict[sp.Expr, np.ndarray]) -> np.ndarray:
        if node in self.columns:
            return self.columns[node]
        if node.is_Symbol and node in self.space.solutions.solved:
            return self.evaluate(self.space.solutions.solved[node], known)
        return super().compute(node, known)

    def general(self, mask: np.ndarray) -> np.ndarray:
        """Return the marked rows, first those whose values differ and are no short fractions."""
        rows = np.flatnonzero(mask)
        table = np.abs([column[rows] for column in self.columns.values()] + [np.ones(len(rows))])
        repeats = (np.diff(np.sort(table, axis=0), axis=0) == 0).sum(axis=0)
        is_plain = (_cost(table[0]) < 2).astype(int)
        return rows[np.argsort(repeats + is_plain, kind="stable")]

    def simplest(self, mask: np.ndarray) -> Iterator["ExactSample"]:
        """Yield a few of the marked samples, exactly, those with the shortest fractions first."""
        assert self.cloud is not None
        solutions, rows = self.space.solutions, np.flatnonzero(mask)
        listed = dict.fromkeys([*self.columns, *solutions.shown]) if len(rows) else ()
        costs = sum((_cost(self.of(symbol)[rows]) for symbol in listed), np.zeros(len(rows)))
        ordered = rows[np.argsort(costs.round(6), kind="stable")]
        distinct = {tuple(c[row] for c in self.columns.values()): row for row in ordered}
        domain = solutions.region(*self.columns)
        # The simplest can all be poles that floats miss, so some follow as they were drawn.
        tried = (*islice(distinct.values(), _MOST_CONFIRMED), *rows[: _MOST_CONFIRMED // 4])
        for row in dict.fromkeys(tried):
            if (values := confirmed(self.cloud, row, domain.hypotheses)) is not None:
                yield ExactSample(self.space, domain.witness(values))


class ExactSample:
    """A witness of the free symbols, as numbers with a sign. Use it inside `precision`."""

    def __init__(self, space: Space, free: Witness) -> None:
        self.space, self.free = space, free
        self.values = {symbol: _enclosed(value) for symbol, value in free.items()}

    def of(self, expression: sp.Expr) -> Real:
        """Evaluate; a pole raises Pole."""
        self._prepare(expression)
        return evaluate(expression, self.values)

    def _prepare(self, expression: sp.Basic) -> None:
        for symbol in expression.free_symbols - set(self.values):
            definition = getattr(symbol, "definition", self.space.solutions.solved.get(symbol))
            if definition is not None:
                self.values[symbol] = self.of(definition)

    def confirms(self, condition: sp.Basic) -> bool:
        """Say whether the condition is proved to hold here. `Domain` has confirmed its own."""
        try:
            self._prepare(condition)
        except Pole:
            return False
        return truth(condition, self.values) is True

    def exact(self, expression: sp.Expr) -> sp.Expr:
        value = self.space.solutions.inlined(expression).xreplace(self.free)
        if value.has(sp.Float):
            return value.evalf(DIGITS)
        roots = {p for p in value.atoms(sp.Pow) if not p.exp.is_Integer}
        is_surd = len(roots) == 1 and min(roots).base.is_Rational and not value.atoms(sp.Function)
        return shortest([value, sp.expand(sp.radsimp(value))]) if is_surd else value

    def counterexample(self) -> dict[sp.Symbol, sp.Expr]:
        listed = dict.fromkeys([*self.space.solutions.shown, *self.free])
        return {undummied(symbol): self.exact(symbol) for symbol in listed}


def samples_in(space: Space, expressions: Sequence[sp.Basic]) -> Iterator[Draw]:
    """Yield samples of the solutions, with a value for every symbol of the expressions."""
    domain = space.solutions.region(*space.solutions.free(expressions))
    clouds = list(domain.clouds())
    if domain.parameters and sum(map(len, clouds)) < _FEWEST_SAMPLES:
        clouds += domain.clouds(MORE_DRAWN)
    for cloud in clouds:
        yield Draw(space, {s: cloud.samples.of(s) for s in domain.parameters}, cloud)


def witness(
    draw: Draw, suspects: Callable[[Draw], np.ndarray], confirms: Callable[[ExactSample], bool]
) -> ExactSample | None:
    """Return the simplest suspect that exact arithmetic confirms."""
    return next(filter(confirms, draw.simplest(suspects(draw))), None)


def shown(solutions: SolutionSet, free: Witness) -> dict[sp.Symbol, sp.Expr]:
    """Complete a witness with the parameters and coordinates that were solved for."""
    return ExactSample(Space(solutions), free).counterexample()


def undummied(expression: sp.Basic) -> sp.Basic:
    """Give the symbols of `Quantities` their plain names."""
    return expression.xreplace({s: sp.Symbol(s.name) for s in expression.atoms(sp.Dummy)})


def _enclosed(value: sp.Expr) -> Real:
    """A decimal in a witness stands for an irrational number, to its last digit."""
    if value.is_Float:
        return Real(Real.of(sp.Rational(value)).ball * arb(1, 10.0 ** (1 - DIGITS)))
    return evaluate(value, {})


def _cost(values: np.ndarray) -> np.ndarray:
    """Return about the number of digits that each value takes as a fraction."""
    tops = np.abs(np.nan_to_num(values, posinf=0, neginf=0)).clip(max=1e9)[:, None] * _DENOMINATORS
    digits = np.log10((tops + (tops == 0)) * _DENOMINATORS)
    return np.where(np.abs(tops - np.round(tops)) < 1e-9, np.abs(digits), 12).min(axis=1)
