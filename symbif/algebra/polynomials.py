"""Integer polynomials in several variables, with the size checks that keep every call short.

Work is refused by its size, never by the clock, so that every machine gives the same answer.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import compress, count
from math import comb, prod
from typing import TypeAlias

from flint import fmpq_mpoly_ctx, fmpz_mpoly

from symbif.errors import TooLarge

Polynomial: TypeAlias = fmpz_mpoly
Factored = tuple[int, tuple[tuple[Polynomial, int], ...]]
Monomial = tuple[tuple[int, int], ...]
Term = tuple[int, Monomial]

# FLINT factors up to these sizes in about a second.
_MOST_FACTORED_TERMS = 6000
_MOST_FACTORED_DEGREE = 400
# Printing a longer polynomial costs more than a collision of hashes.
_MOST_HASHED_TERMS = 30
# Keys are kept for this many polynomials of up to this length: a few megabytes as a rule.
_MOST_RECENT, _MOST_RECENT_TERMS = 8192, 200
# Products of terms in one multiplication; a larger result could not be factored.
_MOST_PRODUCT_TERMS = 300_000
# An upper estimate, which true sizes miss by a factor of ten or more.
_MOST_RESULTANT_TERMS = 60_000


class Keyed:
    """A polynomial that can be a dictionary key, which FLINT's own cannot.

    FLINT takes microseconds to list degrees, so a recent polynomial gets its old key back, and
    the key keeps what has been asked. No polynomial is ever changed in place.
    """

    __slots__ = ("_degrees", "_hash", "_variables", "p")
    p: Polynomial
    _degrees: tuple[int, ...] | None
    _hash: int | None
    _variables: tuple[int, ...] | None

    def __new__(cls, p: Polynomial) -> "Keyed":
        key = _recent.get(id(p))
        if key is None:
            key = object.__new__(cls)
            key.p, key._degrees, key._hash, key._variables = p, None, None, None
            if len(_recent) >= _MOST_RECENT:
                _recent.clear()
            if len(p) <= _MOST_RECENT_TERMS:
                _recent[id(p)] = key  # The key holds p, so no other object can take its id.
        return key

    def degrees(self) -> tuple[int, ...]:
        if self._degrees is None:
            self._degrees = self.p.degrees()
        return self._degrees

    def variables(self) -> tuple[int, ...]:
        if self._variables is None:
            self._variables = tuple(compress(count(), self.degrees())) if self.p else ()
        return self._variables

    def __hash__(self) -> int:
        if self._hash is None:
            short = len(self.p) <= _MOST_HASHED_TERMS
            self._hash = hash(str(self.p) if short else (len(self.p), *self.p.coeffs()))
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Keyed) and self.p == other.p


_recent: dict[int, Keyed] = {}


def variables(p: Polynomial) -> set[int]:
    """Return the indices of the variables that occur."""
    return set(Keyed(p).variables())


def degree(p: Polynomial, v: int) -> int:
    """Return the degree in one variable; that of zero is -1."""
    degrees = Keyed(p).degrees()
    return int(degrees[v]) if v < len(degrees) else 0


def sparse_terms(p: Polynomial) -> tuple[Term, ...]:
    """Return each coefficient, with the variables that occur beside it and their powers."""
    return _sparse_terms(Keyed(p))


@lru_cache(maxsize=4096)
def _sparse_terms(key: Keyed) -> tuple[Term, ...]:
    held = key.variables()
    return tuple(
        (int(c), tuple([(v, int(powers[v])) for v in held if powers[v]]))
        for powers, c in zip(key.p.monoms(), key.p.coeffs(), strict=True)
    )


def coefficients(p: Polynomial, v: int) -> list[Polynomial]:
    """Return the coefficients of the powers of one variable, lowest first."""
    generator, found = p.context().gen(v), []
    while not p.is_zero():
        p, lowest = divmod(p, generator)
        found.append(lowest)
    return found


def times(p: Polynomial, q: Polynomial) -> Polynomial:
    """Multiply, unless the product is too large."""
    if len(p) * len(q) > _MOST_PRODUCT_TERMS:
        raise TooLarge
    return p * q


def power(p: Polynomial, exponent: int) -> Polynomial:
    """Raise to a power, unless the result is too large."""
    if len(p) > 1:
        dense = prod(int(d) * exponent + 1 for d in Keyed(p).degrees() if d)
        terms = min(dense, comb(len(p) + exponent - 1, exponent))
        if (
            terms > _MOST_RESULTANT_TERMS
            or p.total_degree() * exponent > 10 * _MOST_FACTORED_DEGREE
        ):
            raise TooLarge
    return p**exponent


def factorise(p: Polynomial) -> Factored:
    """Return the content and the irreducible factors, smallest first, with their multiplicities."""
    if p.is_constant():
        return int(p.leading_coefficient()), ()
    return _factorise(Keyed(p))


@lru_cache(maxsize=16_384)
def _factorise(key: Keyed) -> Factored:
    terms = len(key.p)
    degrees = key.degrees()
    if terms > _MOST_FACTORED_TERMS or (terms > 1 and max(degrees) > _MOST_FACTORED_DEGREE):
        raise TooLarge
    try:
        linear = terms > 1 and 1 in degrees
        content, found = _factorise_linear(key.p, degrees.index(1)) if linear else key.p.factor()
    except OverflowError:
        content, found = _factorise_over_rationals(key.p)
    return int(content), tuple(
        sorted(((f, int(k)) for f, k in found), key=lambda pair: len(pair[0]))
    )


def _factorise_linear(p: Polynomial, v: int) -> tuple[int, list[tuple[Polynomial, int]]]:
    """a + b·v is gcd(a, b) times an irreducible, and a gcd is far quicker than factoring."""
    shared = p.subs({v: 0}).gcd(p.derivative(v))
    sign = 1 if p.leading_coefficient() > 0 else -1
    content, found = factorise(shared)
    return sign * content, [*found, (sign * p / shared, 1)]


def _factorise_over_rationals(p: Polynomial) -> tuple[int, list[tuple[Polynomial, int]]]:
    """python-flint 0.9 overflows as it sorts integer factors with large coefficients."""
    context = p.context()
    rational = fmpq_mpoly_ctx.get(context.names(), context.ordering()).from_dict(p.to_dict())
    content, found = rational.factor()
    whole = [(context.from_dict({e: c.p for e, c in f.terms()}), k) for f, k in found]
    assert all(c.q == 1 for f, _ in found for c in f.coeffs())
    return content.p, whole


def factors(p: Polynomial) -> list[Polynomial]:
    """Return the distinct irreducible factors."""
    return [f for f, _ in factorise(p)[1]]


def distinct(polynomials: Iterable[Polynomial]) -> list[Polynomial]:
    """Drop repeats, keeping the order."""
    kept: list[Polynomial] = []
    for p in polynomials:
        if p not in kept:
            kept.append(p)
    return kept


def substitute(p: Polynomial, v: int, top: Polynomial, bottom: Polynomial) -> Polynomial:
    """Return p at v = top/bottom, times bottom to the degree of p in v."""
    if degree(p, v) < 1:
        return p
    *lower, total = coefficients(p, v)
    scale = bottom**0
    for coefficient in reversed(lower):
        scale = times(scale, bottom)
        total = times(total, top) + times(coefficient, scale)
    return total


def pseudo_remainder(p: Polynomial, divisor: Polynomial, v: int) -> Polynomial:
    """Reduce p below the divisor's degree in v, scaling by factors of its leading coefficient."""
    leading, order = coefficients(divisor, v)[-1], degree(divisor, v)
    while (excess := degree(p, v) - order) >= 0:
        top = coefficients(p, v)[-1]
        shared = top.gcd(leading)
        p = times(p, leading / shared) - times(top / shared, divisor) * p.context().gen(v) ** excess
    return p


def resultant(p: Polynomial, q: Polynomial, v: int) -> Polynomial:
    """Eliminate v: the result is zero wherever p and q have a common root in v."""
    m, n = degree(p, v), degree(q, v)
    if m < 1 or n < 1:
        return p if m < 1 else q
    bounds = [
        int(a * n + b * m)
        for i, (a, b) in enumerate(zip(p.degrees(), q.degrees(), strict=True))
        if i != v
    ]
    terms = min(prod(d + 1 for d in bounds), comb(len(p) + n - 1, n) * comb(len(q) + m - 1, m))
    if terms > _MOST_RESULTANT_TERMS or max(bounds, default=0) > 2 * _MOST_FACTORED_DEGREE:
        raise TooLarge
    return p.resultant(q, v)
