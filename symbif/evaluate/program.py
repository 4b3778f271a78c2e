"""Expressions in floats, through SymEngine, or in mpmath at any precision.

SymEngine and SymPy lower whole expressions themselves, so nothing here goes node by node.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

import mpmath
import numpy as np
import symengine as se
import sympy as sp
from numpy.typing import ArrayLike

from symbif import limits
from symbif.algebra.elementary import ELEMENTARY, lambert_branch
from symbif.algebra.exponents import FineExponent
from symbif.algebra.named import Named
from symbif.algebra.numbers.precision import decimal_precision
from symbif.algebra.signs.samples import lambert
from symbif.errors import InputError

# From a table with one point a row to the values there.
_Compiled = Callable[[np.ndarray], np.ndarray]
# From here on, a product of a few exponentials can leave the range of a float.
_LARGE_EXPONENT = 80
# Points evaluated at a time: few enough to be rearranged within the cache.
_BLOCK = 2000


class Program:
    """Scalar expressions as a list of assignments, in neutral symbols: no user's name is code."""

    def __init__(
        self,
        scalars: Sequence[sp.Expr],
        names: Sequence[str],
        known: Mapping[str, sp.Expr] | None = None,
        real: bool = True,
    ) -> None:
        self.inputs = [sp.Symbol(f"a{i}") for i in range(len(names))]
        self.steps: list[tuple[sp.Symbol, sp.Expr]] = []
        self._given = {**(known or {}), **dict(zip(names, self.inputs, strict=True))}
        self._seen: dict[sp.Basic, sp.Basic] = {}
        self._missing: set[str] = set()
        self.outputs = [self._neutral(scalar) for scalar in scalars]
        if self._missing:
            missing = ", ".join(sorted(self._missing))
            raise InputError(f"no value for {missing}: add to the arguments, or give with `at`")
        self._all = sp.Tuple(*self.outputs, *(value for _, value in self.steps))
        self.real = real and not self._all.has(sp.I)

    def __getstate__(self) -> dict[str, object]:
        """Pickle the neutral expressions alone; each process compiles them for itself."""
        return {name: vars(self)[name] for name in ("inputs", "steps", "outputs", "real", "_all")}

    def _neutral(self, expression: sp.Basic) -> sp.Basic:
        for leaf in sp.ordered(expression.atoms(sp.Symbol, sp.LambertW, sp.CRootOf, FineExponent)):
            if leaf in self._seen:
                continue
            if leaf.is_Symbol and leaf.name in self._given:
                self._seen[leaf] = self._given[leaf.name]
            elif isinstance(leaf, Named):
                self._seen[leaf] = self._assigned(self._neutral(leaf.definition))
            elif isinstance(leaf, sp.LambertW):
                inner = self._neutral(leaf.args[0])
                self._seen[leaf] = self._assigned(leaf.func(inner, *leaf.args[1:], evaluate=False))
            elif isinstance(leaf, sp.CRootOf):
                self._seen[leaf] = leaf.eval_approx(2 * limits.DIGITS)
            elif isinstance(leaf, FineExponent):
                self._seen[leaf] = leaf.evalf(2 * limits.DIGITS)
            elif leaf in expression.free_symbols:
                self._missing.add(leaf.name)
        return expression.xreplace(self._seen)

    def _assigned(self, value: sp.Expr) -> sp.Symbol:
        self.steps.append((sp.Symbol(f"s{len(self.steps)}"), value))
        return self.steps[-1][0]

    @cached_property
    def _compiled(self) -> tuple[list[tuple[_Compiled, int]], _Compiled, _Compiled | None]:
        """Compile each Lambert W's argument, the outputs, and the exponents that may overflow."""
        inputs = [se.Symbol(symbol.name) for symbol in self.inputs]
        inlined: dict[se.Symbol, se.Basic] = {}

        def compiled(expressions: Iterable[sp.Expr]) -> _Compiled:
            bodies = [se.sympify(e).xreplace(inlined) for e in expressions]
            backend = "llvm" if self.real and se.have_llvm else "lambda"
            everything = [*inputs, se.Symbol("unused")]
            return se.Lambdify(everything, bodies or [0], real=self.real, backend=backend, cse=True)

        lamberts = []
        for symbol, value in self.steps:
            if isinstance(value, sp.LambertW):
                lamberts.append((compiled(value.args[:1]), lambert_branch(value)))
                inputs.append(se.Symbol(symbol.name))
            else:
                inlined[se.Symbol(symbol.name)] = se.sympify(value).xreplace(inlined)
        growing = [function for function, entry in ELEMENTARY.items() if entry.exponential]
        exponents = [node.args[0] for node in self._all.atoms(*growing)]
        powers = [p for p in self._all.atoms(sp.Pow) if not (p.exp.is_number and abs(p.exp) < 9)]
        exponents += [p.exp * sp.log(p.base**2) / 2 for p in powers]
        return lamberts, compiled(self.outputs), compiled(exponents) if exponents else None

    def fast(self, values: Sequence[ArrayLike]) -> np.ndarray:
        """Evaluate in floats; the first axis of the answer runs over the scalars."""
        kind = float if self.real else complex
        try:
            arrays = np.broadcast_arrays(*(np.asarray(value, dtype=kind) for value in values))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"the values must be numbers or arrays that broadcast: {error}"
            ) from None
        shape = arrays[0].shape if arrays else ()
        columns = [array.reshape(-1) for array in arrays]
        answer = np.empty((math.prod(shape), len(self.outputs)), dtype=kind)
        block = np.empty((len(columns), _BLOCK), dtype=kind)
        for start in range(0, len(answer), _BLOCK):
            part = answer[start : start + _BLOCK]
            for row, column in zip(block, columns, strict=True):
                row[: len(part)] = column[start : start + _BLOCK]
            part[:] = self.rows(block[:, : len(part)].T)
        return answer.T.reshape(len(self.outputs), *shape)

    def rows(self, points: np.ndarray, rescue: bool = True) -> np.ndarray:
        """Evaluate in floats, one point a row. `rescue` redoes those that overflowed."""
        lamberts, outputs, exponents = self._compiled
        count, size = points.shape
        if not count or not self.outputs:
            return np.empty((count, len(self.outputs)), dtype=points.dtype)
        table = np.zeros((count, size + len(lamberts) + 1), dtype=points.dtype)
        table[:, :size] = points
        for column, (argument, branch) in enumerate(lamberts, size):
            table[:, column] = lambert(argument(table[:, : column + 1]).ravel(), branch)
        answer = outputs(table).reshape(count, -1)
        if rescue and exponents is not None and not np.isfinite(answer).all():
            # inf/inf is a fault of floats, not of the formula; mpmath's exponents are unbounded.
            failed = np.flatnonzero(~np.isfinite(answer).all(axis=1))
            largest = np.fmax.reduce(abs(exponents(table[failed]).reshape(len(failed), -1)), axis=1)
            for row in failed[(largest > _LARGE_EXPONENT) & (largest < np.inf)]:
                answer[row] = self.precise(points[row].tolist(), 17)
        return answer

    @cached_property
    def _in_mpmath(self) -> Callable[..., list[object]]:
        return sp.lambdify(self.inputs, self.outputs, "mpmath", cse=lambda e: (self.steps, e))

    def precise(self, values: Sequence[object], digits: int) -> list[mpmath.mpf | mpmath.mpc]:
        """Evaluate at one point with mpmath."""
        with decimal_precision(2 * digits + 30):
            numbers = [
                mpmath.mpmathify(v.evalf(mpmath.mp.dps) if isinstance(v, sp.Expr) else v)
                for v in values
            ]
            try:
                found = [mpmath.mpmathify(value) for value in self._in_mpmath(*numbers)]
            except ZeroDivisionError:  # mpmath's own, at a pole
                found = [mpmath.nan] * len(self.outputs)
        with decimal_precision(digits + 3):
            return [(mpmath.nan if v.imag else +v.real) if self.real else +v for v in found]
