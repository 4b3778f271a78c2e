"""Results as numerical functions: NumPy arrays through SymEngine, or mpmath at any precision."""

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import mpmath
import numpy as np
import symengine as se
import sympy as sp

from symbif import limits
from symbif.algebra.named import Named
from symbif.errors import InputError
from symbif.model.system import Model, Name, Values
from symbif.notation.values import exact_floats, exact_number
from symbif.symbolic import results

# Builds one part of the answer from the values of all scalar expressions.
_Assemble = Callable[[Any], Any]
_CONNECTIVES = {sp.And: np.logical_and, sp.Or: np.logical_or, sp.Xor: np.logical_xor}
_RELATIONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq,
    "!=": lambda value, zero: abs(value) > zero,
}  # fmt: skip
# From here on, a product of a few exponentials can leave the range of a float.
_LARGE_EXPONENT = 80
# Points evaluated at a time: few enough to be rearranged within the cache.
_BLOCK = 2000


def lambdify(
    result: Any,
    arguments: Name | Iterable[Name],
    *,
    at: Values | None = None,
    digits: int | None = None,
    real: bool = True,
) -> Callable[..., Any]:
    """Turn a result into a function of `arguments`, which are symbols or their names.

    The function broadcasts over arrays. An expression gives numbers, a condition Booleans, a
    matrix an array whose last two axes are the matrix, and a tuple or mapping the same of those.
    A model gives its rules, a fixed point its coordinates, a characteristic polynomial its
    coefficients, a normal form its coefficient, and a stability result or criterion a dict.

    `at` gives values to the other symbols. With `digits` the numbers are mpmath's. A value that
    is not real is NaN, and a condition on it false; pass `real=False` for complex numbers.
    """
    if digits is not None:
        limits.checked("digits", digits, limits.DIGITS)
    if isinstance(arguments, str) or not isinstance(arguments, Iterable):
        arguments = str(arguments).replace(",", " ").split()
    names = [str(argument) for argument in arguments]
    if len(set(names)) < len(names):
        raise InputError(f"the arguments {', '.join(names)} name a symbol twice")
    scalars: list[sp.Expr] = []
    assemble = _plan(result, scalars)
    known = {str(name): exact_number(value, str(name)) for name, value in (at or {}).items()}
    program = Program(scalars, names, known, real)

    def function(*values: Any) -> Any:
        if len(values) != len(names):
            raise InputError(f"give one value for each of ({', '.join(names)}), not {len(values)}")
        return assemble(program.precise(values, digits) if digits else program.fast(values))

    return function


def _contents(result: Any) -> Any:
    """Return the expressions that stand for a result."""
    match result:
        case Model():
            return result.rules
        case results.FixedPoint():
            return tuple(result.coordinates.values())
        case results.FixedPoints():
            return {point.label: point for point in result}
        case results.Characteristic():
            return result.coefficients
        case results.Condition():
            return result.expression
        case results.Crossing():
            return result.value
        case results.Stability():
            return _present(result, "sink", "source", "saddle", "non_hyperbolic", "node", "focus")
        case results.Criterion():
            lines = (result.equation, *result.conditions, *result.resonances)
            return {line.name: line for line in lines} | _present(result, "transversality", "psi")
    if isinstance(getattr(result, "coefficient", None), sp.Expr):
        return result.coefficient
    if isinstance(result, (int, float)):
        return sp.S(result)
    raise InputError(
        f"cannot make a function of {type(result).__name__}; "
        "pass an expression, matrix or condition that it holds"
    )


def _present(result: Any, *fields: str) -> dict[str, Any]:
    return {name: part for name in fields if (part := getattr(result, name)) is not None}


def _plan(item: Any, scalars: list[sp.Expr]) -> _Assemble:
    """Append the item's scalar expressions to `scalars`; return how to put its value together."""
    if isinstance(item, sp.MatrixBase):
        entries = slice(len(scalars), len(scalars) + len(item))
        scalars.extend(item)
        return lambda v: np.moveaxis(v[entries], 0, -1).reshape(*v.shape[1:], *item.shape)
    if isinstance(item, sp.Expr):
        scalars.append(item)
        return operator.itemgetter(len(scalars) - 1)
    if isinstance(item, Mapping):
        keyed = {key: _plan(part, scalars) for key, part in item.items()}
        return lambda v: {key: part(v) for key, part in keyed.items()}
    if isinstance(item, (tuple, list, sp.Tuple)):
        parts = [_plan(part, scalars) for part in item]
        return lambda v: tuple(part(v) for part in parts)
    if isinstance(item, sp.Rel):
        difference = _plan(item.lhs - item.rhs, scalars)
        return lambda v: _RELATIONS[item.rel_op](difference(v), 0)
    if item is sp.true or item is sp.false:
        return lambda v: np.full(v.shape[1:], bool(item))[()]
    if isinstance(item, sp.logic.boolalg.BooleanFunction):
        operands = _plan(item.args, scalars)
        if isinstance(item, sp.Not):
            return lambda v: np.logical_not(*operands(v))
        if type(item) in _CONNECTIVES:
            return lambda v: reduce(_CONNECTIVES[type(item)], operands(v))
        return _plan(item.to_nnf(), scalars)
    return _plan(_contents(item), scalars)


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
        self.outputs = [self._neutral(exact_floats(scalar)) for scalar in scalars]
        if self._missing:
            missing = ", ".join(sorted(self._missing))
            raise InputError(f"no value for {missing}: add to the arguments, or give with `at`")
        self._all = sp.Tuple(*self.outputs, *(value for _, value in self.steps))
        self.real = real and not self._all.has(sp.I)

    def _neutral(self, expression: sp.Basic) -> sp.Basic:
        for leaf in sp.ordered(expression.atoms(sp.Symbol, sp.LambertW, sp.CRootOf)):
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
            elif leaf in expression.free_symbols:
                self._missing.add(leaf.name)
        return expression.xreplace(self._seen)

    def _assigned(self, value: sp.Expr) -> sp.Symbol:
        self.steps.append((sp.Symbol(f"s{len(self.steps)}"), value))
        return self.steps[-1][0]

    @cached_property
    def _compiled(self) -> tuple[list[tuple[Any, int]], Any, Any]:
        """Compile each Lambert W's argument, the outputs, and the exponents that may overflow."""
        inputs = [se.Symbol(symbol.name) for symbol in self.inputs]
        inlined: dict[Any, Any] = {}

        def compiled(expressions: Iterable[sp.Expr]) -> Any:
            bodies = [se.sympify(e).xreplace(inlined) for e in expressions]
            backend = "llvm" if self.real and se.have_llvm else "lambda"
            everything = [*inputs, se.Symbol("unused")]
            return se.Lambdify(everything, bodies or [0], real=self.real, backend=backend, cse=True)

        lamberts = []
        for symbol, value in self.steps:
            if isinstance(value, sp.LambertW):
                lamberts.append((compiled(value.args[:1]), int((*value.args, 0)[1])))
                inputs.append(se.Symbol(symbol.name))
            else:
                inlined[se.Symbol(symbol.name)] = se.sympify(value).xreplace(inlined)
        exponents = [node.args[0] for node in self._all.atoms(sp.exp, sp.sinh, sp.cosh)]
        powers = [p for p in self._all.atoms(sp.Pow) if not (p.exp.is_number and abs(p.exp) < 9)]
        exponents += [p.exp * sp.log(p.base**2) / 2 for p in powers]
        return lamberts, compiled(self.outputs), compiled(exponents) if exponents else None

    def fast(self, values: Sequence[Any]) -> np.ndarray:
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
            table[:, column] = _lambert(argument(table[:, : column + 1]).ravel(), branch)
        answer = outputs(table).reshape(count, -1)
        if rescue and exponents is not None and not np.isfinite(answer).all():
            # inf/inf is a fault of floats, not of the formula; mpmath's exponents are unbounded.
            failed = np.flatnonzero(~np.isfinite(answer).all(axis=1))
            largest = np.fmax.reduce(abs(exponents(table[failed]).reshape(len(failed), -1)), axis=1)
            for row in failed[(largest > _LARGE_EXPONENT) & (largest < np.inf)]:
                answer[row] = self._one(points[row].tolist(), 17)
        return answer

    @cached_property
    def _in_mpmath(self) -> Callable[..., list[Any]]:
        return sp.lambdify(self.inputs, self.outputs, "mpmath", cse=lambda e: (self.steps, e))

    def precise(self, values: Sequence[Any], digits: int) -> np.ndarray:
        """Evaluate with mpmath, as `fast` does in floats. A float counts as the decimal typed."""
        entries = np.broadcast(*(np.asarray(value, dtype=object) for value in values), 0)
        answer = np.empty((len(self.outputs), entries.size), dtype=object)
        for column, (*entry, _) in enumerate(entries):
            exact = [v if isinstance(v, mpmath.mpf) else exact_number(v, "a value") for v in entry]
            answer[:, column] = self._one(exact, digits)
        return answer.reshape(len(self.outputs), *entries.shape)

    def _one(self, values: Sequence[Any], digits: int) -> list[Any]:
        with mpmath.workdps(2 * digits + 30):
            numbers = [
                mpmath.mpmathify(v.evalf(mpmath.mp.dps) if isinstance(v, sp.Expr) else v)
                for v in values
            ]
            try:
                found = [mpmath.mpmathify(value) for value in self._in_mpmath(*numbers)]
            except ZeroDivisionError:
                found = [mpmath.nan] * len(self.outputs)
        with mpmath.workdps(digits + 3):
            return [(mpmath.nan if v.imag else +v.real) if self.real else +v for v in found]


def _lambert(argument: np.ndarray, branch: int) -> np.ndarray:
    from scipy.special import lambertw  # slow to import, and seldom needed

    value = np.where(argument == -np.exp(-1), -1, lambertw(argument, branch))
    return value if np.iscomplexobj(argument) else np.where(value.imag == 0, value.real, np.nan)
