"""Write a fraction as an author would: factored, with long factors collected. Sizes decide."""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

import sympy as sp

from symbif.algebra.polynomials import (
    Keyed,
    Polynomial,
    TooLarge,
    coefficients,
    factorise,
    variables,
)
from symbif.algebra.rational import Field, Fraction

Orientation = Callable[[Polynomial], int | None]

_MOST_COLLECTED_TERMS = 160
_MOST_TRIED_VARIABLES = 4
_WORTH_COLLECTING = 0.85
# Collecting seldom shortens a polynomial by more than this factor.
_BEST_GAIN = 3
# Nor does a short product often multiply out to more terms than this.
_TERMS_A_SYMBOL = 6


@lru_cache(maxsize=4096)
def size(expression: sp.Basic) -> int:
    """Count the symbols and numbers that a reader has to take in."""
    if expression.is_Pow:
        return size(expression.base) + (0 if expression.exp == -1 else size(expression.exp))
    if expression.is_Mul:
        return sum(size(factor) for factor in expression.args if factor != -1)
    if expression.is_Atom:
        return 1
    return sum(map(size, expression.args)) + isinstance(expression, sp.Function)


def shortest(forms: Iterable[sp.Expr | None]) -> sp.Expr:
    """Return the smallest of the forms that exist, the first among equals."""
    return min((form for form in forms if form is not None), key=size)


def written(
    field: Field, value: Fraction, limit: int | None = None, orient: Orientation = lambda _: None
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
    if limit is not None and sum(_flat_size(f) for f, _ in parts) > _BEST_GAIN * limit:
        raise TooLarge
    result = _product(field, sp.Rational(top, bottom), parts, orient)
    if limit is not None and size(result) > limit:
        raise TooLarge
    return result


def _product(
    field: Field, content: sp.Rational, parts: Sequence[tuple[Polynomial, int]], orient: Orientation
) -> sp.Expr:
    known = [orient(f) if len(f) > 1 else 1 for f, _ in parts]
    turns = [sign or _natural_sign(f) for sign, (f, _) in zip(known, parts, strict=True)]
    for turn, (_, k) in zip(turns, parts, strict=True):
        content *= turn ** (k % 2)
    free = [i for i, (f, k) in enumerate(parts) if k % 2 and not known[i] and _mixed(f)]
    if content < 0 and free:
        turns[free[0]], content = -turns[free[0]], -content
    powers = [
        _collected(field, f * turn, orient) ** k for turn, (f, k) in zip(turns, parts, strict=True)
    ]
    return sp.Mul(content, *powers)


def _mixed(p: Polynomial) -> bool:
    return len({c > 0 for c in p.coeffs()}) > 1


def _natural_sign(p: Polynomial) -> int:
    """Return the sign that leaves most terms positive."""
    return 1 if sum(1 if c > 0 else -1 for c in p.coeffs()) >= 0 else -1


def _flat_size(p: Polynomial) -> int:
    terms = ((abs(c) != 1) + sum(1 + (k > 1) for k in powers if k) for powers, c in p.terms())
    return sum(max(1, term) for term in terms)


def _collected(field: Field, p: Polynomial, orient: Orientation) -> sp.Expr:
    if (key := Keyed(p)) not in field.forms:
        field.forms[key] = _grouped(field, p, orient)
    return field.forms[key]


def _grouped(field: Field, p: Polynomial, orient: Orientation) -> sp.Expr:
    """Group an irreducible polynomial by the powers of one variable, if that is much shorter."""
    if not 3 <= len(p) <= _MOST_COLLECTED_TERMS or len(variables(p)) < 2:
        return field.expanded(p)
    counts = [sum(map(bool, powers)) for powers in zip(*p.monoms(), strict=True)]
    tried = sorted(variables(p), key=lambda v: (-counts[v], v))[:_MOST_TRIED_VARIABLES]
    groupings = [
        [(k, factorise(part)) for k, part in enumerate(coefficients(p, v)) if not part.is_zero()]
        for v in tried
    ]
    sizes = [
        sum(min(k, 2) + (abs(c) != 1) + sum(_flat_size(f) + (m > 1) for f, m in found) or 1
            for k, (c, found) in grouping)
        for grouping in groupings
    ]  # fmt: skip
    best = sizes.index(min(sizes))
    generator = field.generators[tried[best]]
    grouped = sp.Add(
        *(generator**k * _product(field, sp.Integer(c), found, orient)
          for k, (c, found) in groupings[best])
    )  # fmt: skip
    return grouped if size(grouped) < _WORTH_COLLECTING * _flat_size(p) else field.expanded(p)
