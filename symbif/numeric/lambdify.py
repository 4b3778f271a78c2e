"""Results as numerical functions: NumPy arrays through SymEngine, or mpmath at any precision."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from symbif import limits
from symbif.algebra.numbers.precision import in_turn
from symbif.errors import InputError
from symbif.evaluate.program import Program
from symbif.model.system import Model, Name, Values
from symbif.notation.values import exact_floats, exact_number
from symbif.symbolic import results

# Builds one part of the answer from the values of all scalar expressions.
_Assemble = Callable[[np.ndarray], Any]
_CONNECTIVES = {
    sp.And: np.logical_and,
    sp.Or: np.logical_or,
    sp.Xor: np.logical_xor,
    sp.Not: np.logical_not,
}
_RELATIONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq,
    "!=": lambda value, zero: abs(value) > zero,
}  # fmt: skip


@in_turn
def lambdify(
    result: object,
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
    The function can be pickled, and so sent to other processes.

    >>> rule = sb.lambdify(sb.load("logistic"), "x, r")
    >>> rule(0.5, [2, 4])
    (array([0.5, 1. ]),)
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
    program = Program([exact_floats(scalar) for scalar in scalars], names, known, real)
    return partial(_call, program, assemble, names, digits)


def _call(
    program: Program, assemble: _Assemble, names: list[str], digits: int | None, *values: ArrayLike
) -> object:
    if len(values) != len(names):
        raise InputError(f"give one value for each of ({', '.join(names)}), not {len(values)}")
    if not digits:
        return assemble(program.fast(values))
    entries = np.broadcast(*(np.asarray(value, dtype=object) for value in values), 0)
    answer = np.empty((len(program.outputs), entries.size), dtype=object)
    for column, (*entry, _) in enumerate(entries):
        # A float counts as the decimal that was typed.
        exact = [v if isinstance(v, mpmath.mpf) else exact_number(v, "a value") for v in entry]
        answer[:, column] = program.precise(exact, digits)
    return assemble(answer.reshape(len(answer), *entries.shape))


def _contents(result: object) -> object:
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
    if isinstance(coefficient := getattr(result, "coefficient", None), sp.Expr):
        return coefficient
    if isinstance(result, (int, float)):
        return sp.S(result)
    raise InputError(
        f"cannot make a function of {type(result).__name__}; "
        "pass an expression, matrix or condition that it holds"
    )


def _present(result: object, *fields: str) -> dict[str, object]:
    return {name: part for name in fields if (part := getattr(result, name)) is not None}


def _plan(item: object, scalars: list[sp.Expr]) -> _Assemble:
    """Append the item's scalar expressions to `scalars`; return how to put its value together.

    The plan is made of partial functions, which can be pickled where closures cannot.
    """
    if isinstance(item, sp.MatrixBase):
        scalars.extend(item)
        return partial(_matrix, slice(len(scalars) - len(item), len(scalars)), item.shape)
    if isinstance(item, sp.Expr):
        scalars.append(item)
        return operator.itemgetter(len(scalars) - 1)
    if isinstance(item, Mapping):
        return partial(_mapping, {key: _plan(part, scalars) for key, part in item.items()})
    if isinstance(item, (tuple, list, sp.Tuple)):
        return partial(_tuple, [_plan(part, scalars) for part in item])
    if isinstance(item, sp.Rel):
        return partial(_relation, item.rel_op, _plan(item.lhs - item.rhs, scalars))
    if item is sp.true or item is sp.false:
        return partial(_everywhere, bool(item))
    if isinstance(item, sp.logic.boolalg.BooleanFunction):
        if type(item) in _CONNECTIVES:
            return partial(_connected, _CONNECTIVES[type(item)], _plan(item.args, scalars))
        return _plan(item.to_nnf(), scalars)
    return _plan(_contents(item), scalars)


def _matrix(entries: slice, shape: tuple[int, int], values: np.ndarray) -> np.ndarray:
    return np.moveaxis(values[entries], 0, -1).reshape(*values.shape[1:], *shape)


def _mapping(parts: Mapping[object, _Assemble], values: np.ndarray) -> dict[object, object]:
    return {key: part(values) for key, part in parts.items()}


def _tuple(parts: Sequence[_Assemble], values: np.ndarray) -> tuple[object, ...]:
    return tuple(part(values) for part in parts)


def _relation(sign: str, difference: _Assemble, values: np.ndarray) -> np.ndarray:
    return _RELATIONS[sign](difference(values), 0)


def _everywhere(truth: bool, values: np.ndarray) -> np.ndarray:
    return np.full(values.shape[1:], truth)[()]


def _connected(connective: np.ufunc, operands: _Assemble, values: np.ndarray) -> np.ndarray:
    return (
        connective(*operands(values))
        if connective.nin == 1
        else reduce(connective, operands(values))
    )
