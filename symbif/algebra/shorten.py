"""Write a fraction as an author would: factored, with long factors collected. Sizes decide."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from symbif.algebra.building import product
from symbif.algebra.polynomials import (
    Factored,
    Keyed,
    Polynomial,
    coefficients,
    factorise,
    sparse_terms,
    variables,
)
from symbif.algebra.rational import Field, RationalFunction
from symbif.errors import TooLarge

Orientation = Callable[[Polynomial], int | None]

# A longer polynomial is unreadable however it is grouped.
_MOST_COLLECTED_TERMS = 160
# The best variable to group by is nearly always among the most frequent.
_MOST_TRIED_VARIABLES = 3
# Brackets cost the reader something, so they must save this share.
_WORTH_COLLECTING = 0.85
# Collecting seldom shortens a polynomial by more than this factor.
_BEST_GAIN = 3
# Nor does a short product often multiply out to more terms than this.
_TERMS_A_SYMBOL = 6


@lru_cache(maxsize=16_384)
def size(expression: sp.Basic) -> int:
    """Count the symbols and numbers that a reader has to take in."""
    if expression.is_Pow:
        return size(expression.base) + (0 if expression.exp == -1 else size(expression.exp))
    if expression.is_Mul:
        return sum(size(factor) for factor in expression.args if factor is not sp.S.NegativeOne)
    if expression.is_Atom or isinstance(expression, sp.CRootOf):
        return 1
    return sum(map(size, expression.args)) + isinstance(expression, sp.Function)


def shortest(forms: Iterable[sp.Expr | None]) -> sp.Expr:
    """Return the smallest of the forms that exist, the first among equals."""
    return min((form for form in forms if form is not None), key=size)


def written(
    field: Field,
    value: RationalFunction,
    limit: int | None = None,
    orient: Orientation = lambda _: None,
) -> sp.Expr:
    """Return a fraction in factored form, or raise `TooLarge` if that is longer than `limit`.

    `orient` gives a factor's sign where it is known, so that factors are written positive.
    """
    if not value:
        return sp.S.Zero
    if limit is not None and len(value) > _TERMS_A_SYMBOL * limit:
        raise TooLarge
    (top, upper), (bottom, lower) = factorise(value.top), factorise(value.bottom)
    parts = [*upper, *((f, -k) for f, k in lower)]
    if limit is not None and (
        sum(_flat_size(f) for f, _ in parts) > _BEST_GAIN * limit or _planned_size(1, parts) > limit
    ):
        raise TooLarge
    result = _product(field, sp.Rational(top, bottom), parts, orient)
    if limit is not None and size(result) > limit:
        raise TooLarge
    return result


def _product(
    field: Field,
    content: sp.Rational,
    parts: Sequence[tuple[Polynomial, int]],
    orient: Orientation,
    beside: Sequence[tuple[sp.Expr, int]] = (),
) -> sp.Expr:
    known = [orient(f) if len(f) > 1 else 1 for f, _ in parts]
    turns = [sign or _natural_sign(f) for sign, (f, _) in zip(known, parts, strict=True)]
    if sum(k for turn, (_, k) in zip(turns, parts, strict=True) if turn < 0) % 2:
        content = -content
    free = [i for i, (f, k) in enumerate(parts) if k % 2 and not known[i] and _mixed(f)]
    # Beside another difference, 1 - h stays as it is: -(1 - h)(1 - m) shows the usual sign.
    if sum(_mixed(f) for f, k in parts if k % 2) > 1:
        free = [i for i in free if not _is_complement(parts[i][0])]
    if content.p < 0 and free:
        turns[free[0]], content = -turns[free[0]], -content
    powers = [
        (_collected(field, f, turn, orient), k) for turn, (f, k) in zip(turns, parts, strict=True)
    ]
    return product(content, [*beside, *powers])


def _mixed(p: Polynomial) -> bool:
    return len(p) > 1 and len({c > 0 for c in p.coeffs()}) > 1


def _is_complement(p: Polynomial) -> bool:
    return (
        len(p) == 2
        and p.total_degree() == 1
        and p.coeffs() in ([1, -1], [-1, 1])
        and p.subs(dict.fromkeys(variables(p), 0)) != 0
    )


def _natural_sign(p: Polynomial) -> int:
    """Return the sign that leaves most terms positive, and 1 - h rather than h - 1."""
    if _is_complement(p):
        return int(p.coeffs()[1])
    return 1 if sum(1 if c > 0 else -1 for c in p.coeffs()) >= 0 else -1


def _flat_size(p: Polynomial) -> int:
    return _outline(Keyed(p))[0]


@lru_cache(maxsize=8192)
def _outline(key: Keyed) -> tuple[int, list[int]]:
    """Return a polynomial's size term by term, and its variables, the most frequent first."""
    total, counts = 0, defaultdict[int, int](int)
    for c, monomial in sparse_terms(key.p):
        length = int(abs(c) != 1)
        for v, k in monomial:
            counts[v] += 1
            length += 1 + (k > 1)
        total += max(1, length)
    return total, sorted(counts, key=lambda v: (-counts[v], v))


class _Plan(NamedTuple):
    """How to write a polynomial: by the powers of `variable`, or term by term if that is None."""

    size: int
    variable: int | None = None
    groups: Sequence[tuple[int, Factored]] = ()


def planned_size(p: Polynomial) -> int:
    """Return about the size of an irreducible polynomial as it would be written."""
    return _plan(Keyed(p)).size


def _planned_size(content: int, parts: Sequence[tuple[Polynomial, int]]) -> int:
    return (abs(content) != 1) + sum(_plan(Keyed(f)).size + (abs(k) > 1) for f, k in parts)


@lru_cache(maxsize=8192)
def _plan(key: Keyed) -> _Plan:
    """Group an irreducible polynomial by the powers of one variable, if that is much shorter."""
    flat, frequent = _outline(key)
    if not 3 <= len(key.p) <= _MOST_COLLECTED_TERMS or len(frequent) < 2 or flat < 6:
        return _Plan(flat)
    options = []
    for v in frequent[:_MOST_TRIED_VARIABLES]:
        groups = [
            (k, factorise(c)) for k, c in enumerate(coefficients(key.p, v)) if not c.is_zero()
        ]
        sizes = (
            min(k, 2) + (abs(c) != 1) + sum(_flat_size(f) + (m > 1) for f, m in found)
            for k, (c, found) in groups
        )
        options.append(_Plan(sum(max(1, s) for s in sizes), v, groups))
    best = min(options, key=lambda plan: plan.size)
    nested = sum(max(1, min(k, 2) + _planned_size(*factored)) for k, factored in best.groups)
    return best._replace(size=nested) if nested < _WORTH_COLLECTING * flat else _Plan(flat)


def _collected(field: Field, p: Polynomial, turn: int, orient: Orientation) -> sp.Expr:
    key = Keyed(p if turn == 1 else -p)
    if key not in field.forms:
        _, v, groups = _plan(Keyed(p))
        terms = (
            _product(
                field,
                sp.Integer(turn * c),
                found,
                orient,
                [(field.generators[v or 0], k)] if k else [],
            )
            for k, (c, found) in groups
        )
        field.forms[key] = field.expanded(key.p) if v is None else sp.Add(*terms)
    return field.forms[key]
