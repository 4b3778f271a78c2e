"""Rational functions over FLINT, in symbols and in opaque quantities such as exp(g) or sqrt(D)."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import TypeAlias

import sympy as sp
from flint import fmpq, fmpq_mat, fmpz_mpoly_ctx

from symbif.algebra.building import product
from symbif.algebra.named import Named
from symbif.algebra.polynomials import (
    Keyed,
    Monomial,
    Polynomial,
    coefficients,
    degree,
    power,
    sparse_terms,
    times,
    variables,
)
from symbif.errors import Pole, TooLarge

# Each growth of a field copies its polynomials, so it takes on this many at once.
_SPARE_GENERATORS = 24
# A longer fraction never cancels to something printable, and its gcds get slow.
_MOST_FRACTION_TERMS = 1500
# exp(9g) is a new generator, not a ninth power that would swell every degree.
_MOST_RELATION_POWER = 8


class RationalFunction:
    """A quotient of two coprime polynomials. Arithmetic raises `TooLarge` rather than swell."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Polynomial, bottom: Polynomial, in_lowest_terms: bool = False) -> None:
        if bottom.is_zero():
            raise Pole("division by a rational function that is zero")
        _check_length(top, bottom)
        if not (in_lowest_terms or bottom.is_one()):
            top, bottom = _cancelled(top, bottom)
            if bottom.leading_coefficient() < 0:
                top, bottom = -top, -bottom
        self.top, self.bottom = top, bottom

    def _parts(self, other: "Operand") -> tuple[Polynomial, ...]:
        """Return both numerators and denominators, in the larger of the two contexts."""
        context = self.top.context()
        if not isinstance(other, RationalFunction):
            top, bottom = (context.constant(int(n)) for n in (other.numerator, other.denominator))
            return self.top, self.bottom, top, bottom
        parts = (self.top, self.bottom, other.top, other.bottom)
        if other.top.context() is context:
            return parts
        context = max(context, other.top.context(), key=lambda c: c.nvars())
        return tuple(part.project_to_context(context) for part in parts)

    def __add__(self, other: "Operand") -> "RationalFunction":
        if not isinstance(other, _OPERANDS):
            return NotImplemented
        a, b, c, d = self._parts(other)
        if b == d:
            return RationalFunction(a + c, b)
        shared = b.gcd(d)
        if shared.is_one():
            return RationalFunction(times(a, d) + times(c, b), times(b, d), in_lowest_terms=True)
        b, d = b / shared, d / shared
        top, rest = times(a, d) + times(c, b), times(b, d)
        # The sum is coprime to b and d, so only what they shared can cancel.
        bottom = times(rest, shared)
        _check_length(top, bottom)
        top, bottom = (top, bottom) if (g := top.gcd(shared)).is_one() else (top / g, bottom / g)
        return RationalFunction(top, bottom, in_lowest_terms=True)

    def __mul__(self, other: "Operand") -> "RationalFunction":
        if not isinstance(other, _OPERANDS):
            return NotImplemented
        a, b, c, d = self._parts(other)
        (a, d), (c, b) = _cancelled(a, d), _cancelled(c, b)
        return RationalFunction(times(a, c), times(b, d), in_lowest_terms=True)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "RationalFunction":
        return RationalFunction(-self.top, self.bottom, in_lowest_terms=True)

    def __sub__(self, other: "Operand") -> "RationalFunction":
        return self + -other

    def __rsub__(self, other: "Operand") -> "RationalFunction":
        return -self + other

    def __truediv__(self, other: "Operand") -> "RationalFunction":
        if not isinstance(other, _OPERANDS):
            return NotImplemented
        _, _, top, bottom = self._parts(other)
        return self * _coprime_quotient(bottom, top)

    def __rtruediv__(self, other: "Operand") -> "RationalFunction":
        return self**-1 * other

    def __pow__(self, exponent: int) -> "RationalFunction":
        top, bottom = (self.top, self.bottom) if exponent >= 0 else (self.bottom, self.top)
        return _coprime_quotient(power(top, abs(exponent)), power(bottom, abs(exponent)))

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __len__(self) -> int:
        return len(self.top) + len(self.bottom)


Operand: TypeAlias = RationalFunction | int | sp.Rational
_OPERANDS = (RationalFunction, int, sp.Rational)


def _check_length(top: Polynomial, bottom: Polynomial) -> None:
    if len(top) + len(bottom) > _MOST_FRACTION_TERMS:
        raise TooLarge


def _cancelled(p: Polynomial, q: Polynomial) -> tuple[Polynomial, Polynomial]:
    if q.is_one() or (shared := p.gcd(q)).is_one():
        return p, q
    return p / shared, q / shared


def _coprime_quotient(top: Polynomial, bottom: Polynomial) -> RationalFunction:
    if bottom.leading_coefficient() < 0:
        top, bottom = -top, -bottom
    return RationalFunction(top, bottom, in_lowest_terms=True)


def whole(p: Polynomial) -> RationalFunction:
    """Return a polynomial as a fraction."""
    return RationalFunction(p, p.context().constant(1))


def is_square_root(expression: sp.Expr) -> bool:
    return bool(expression.is_Pow and expression.exp is sp.S.Half)


class Field:
    """Converts between SymPy and fractions, taking on a generator for each new opaque quantity.

    Generators count as independent, so a zero fraction proves an identity and a nonzero one may
    not. Powers of one base share generators: exp(2g) is exp(g)², and b^(e - 1) is b^e / b.
    Named quantities are generators too, unless `keep` lists the only ones that are.
    """

    def __init__(
        self, expressions: Iterable[sp.Expr] = (), *, keep: frozenset[sp.Symbol] | None = None
    ) -> None:
        self.generators: list[sp.Expr] = []
        self.context = fmpz_mpoly_ctx.get(("v", _SPARE_GENERATORS), "lex")
        self.forms: dict[Keyed, sp.Expr] = {}
        self._expanded: dict[Keyed, sp.Expr] = {}
        self._keep = keep
        self._fractions: dict[sp.Expr, RationalFunction | None] = {}
        self._exponents: dict[
            sp.Expr, list[tuple[Mapping[sp.Expr, sp.Rational], RationalFunction]]
        ] = {}
        for expression in expressions:
            self.fraction(expression)

    def bind(self, symbol: sp.Expr, value: RationalFunction) -> None:
        """Read a symbol as this value from now on, outside the arguments of functions."""
        self._fractions[symbol] = value

    def fraction(self, expression: sp.Expr) -> RationalFunction:
        """Convert an expression, in the field's present context."""
        known = self._fractions.get(expression)
        if known is not None and known.top.context() is self.context:
            return known
        if expression not in self._fractions:
            try:
                self._fractions[expression] = self._convert(sp.S(expression))
            except TooLarge:
                self._fractions[expression] = None
        known = self._fractions[expression]
        if known is None:
            raise TooLarge
        self._fractions[expression] = known = self.lifted(known)
        return known

    def lifted(self, fraction: RationalFunction) -> RationalFunction:
        """Bring a fraction from before the field last grew into its present context."""
        if fraction.top.context() is self.context:
            return fraction
        return RationalFunction(
            self.lift(fraction.top), self.lift(fraction.bottom), in_lowest_terms=True
        )

    def lift(self, p: Polynomial) -> Polynomial:
        """Bring a polynomial from before the field last grew into its present context."""
        return p if p.context() is self.context else p.project_to_context(self.context)

    def index(self, generator: sp.Expr) -> int:
        """Return the variable that stands for a symbol."""
        (index,) = variables(self.fraction(generator).top)
        return index

    def expanded(self, p: Polynomial) -> sp.Expr:
        """Convert a polynomial back, term by term."""
        key = Keyed(p)
        if key not in self._expanded:
            self._expanded[key] = sp.Add(*(self._term(*term) for term in sparse_terms(p)))
        return self._expanded[key]

    def _term(self, coefficient: int, monomial: Monomial) -> sp.Expr:
        return product(sp.Integer(coefficient), [(self.generators[v], k) for v, k in monomial])

    def linear_forms(self, p: Polynomial) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        """Yield each (a, b, f) with f a function and p = a + b·f, up to a positive factor."""
        held = {v: self.generators[v] for v in sorted(variables(p))}
        growing = [v for v, g in held.items() if isinstance(g, sp.exp) or g is sp.E]
        groups: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
        for powers, c in p.terms() if len(growing) > 1 else ():
            rest = tuple(0 if v in growing else k for v, k in enumerate(powers))
            groups.setdefault(tuple(int(powers[v]) for v in growing), {})[rest] = c
        if len(groups) == 2:
            (upper, b), (lower, a) = groups.items()
            logs = (held[v].args[0] if held[v].args else 1 for v in growing)
            merged = sp.exp(
                sp.Add(*((i - j) * g for i, j, g in zip(upper, lower, logs, strict=True)))
            )
            if isinstance(merged, sp.exp) and not all(g.is_number for g in held.values()):
                yield *(self.expanded(p.context().from_dict(terms)) for terms in (a, b)), merged
        for v, g in held.items():
            if not (g.is_Atom or g.is_number) and degree(p, v) == 1:
                yield *map(self.expanded, coefficients(p, v)), g

    def put(
        self, value: RationalFunction, known: Mapping[int, RationalFunction]
    ) -> RationalFunction:
        """Give some generators values."""
        for v, level in known.items():
            value = _with_powers(value, v, level.__pow__)
        return self.lifted(value)

    def without_squares(self, value: RationalFunction) -> RationalFunction:
        """Use sqrt(D)² = D, so that each square root is left to the first power at most."""
        for v, g in enumerate(self.generators):
            if is_square_root(g) and max(degree(value.top, v), degree(value.bottom, v)) > 1:
                value = _with_powers(value, v, partial(self._root_power, g))
        return self.lifted(value)

    def _root_power(self, root: sp.Expr, k: int) -> RationalFunction:
        return self.fraction(root.base) ** (k // 2) * self.fraction(root) ** (k % 2)

    def _convert(self, node: sp.Expr) -> RationalFunction:
        if node.is_Rational:
            return RationalFunction(self.context.constant(node.p), self.context.constant(node.q))
        if isinstance(node, Named) and self._keep is not None and node not in self._keep:
            return self.fraction(node.definition)
        if (
            self._keep is not None
            and node.is_Pow
            and isinstance(node.base, Named)
            and not node.exp.is_Integer
        ):
            return self.fraction(node.base.definition**node.exp)
        if node.is_Add or node.is_Mul:
            total, *rest = (self.fraction(argument) for argument in node.args)
            for part in rest:
                total = total + part if node.is_Add else total * part
            return total
        if node.is_Pow and node.exp.is_Integer:
            return self.fraction(node.base) ** int(node.exp)
        if node.is_Pow or isinstance(node, sp.exp) or node is sp.E:
            return self._power(node)
        if node in (sp.zoo, sp.nan, sp.oo, -sp.oo):
            raise Pole("the expression is undefined")
        return self._generator(node)

    def _generator(self, node: sp.Expr) -> RationalFunction:
        if len(self.generators) == self.context.nvars():
            self.context = fmpz_mpoly_ctx.get(
                ("v", len(self.generators) + _SPARE_GENERATORS), "lex"
            )
        self.generators.append(node)
        return whole(self.context.gen(len(self.generators) - 1))

    def _power(self, node: sp.Expr) -> RationalFunction:
        base, exponent = (
            node.args if node.is_Pow else (sp.E, node.args[0] if node.args else sp.S.One)
        )
        if base is not sp.E and exponent.is_Rational and exponent.q == 2 and exponent != sp.S.Half:
            root = self.fraction(sp.Pow(base, sp.S.Half))
            return root * self.fraction(base) ** int(exponent - sp.S.Half)
        terms = _terms(exponent)
        whole_part = sp.S.Zero if base is sp.E else terms.pop(sp.S.One, sp.S.Zero)
        known = [
            pair for pair in self._exponents.setdefault(base, []) if pair[0].keys() <= terms.keys()
        ]
        weights = _combination(terms, [other for other, _ in known]) if terms else []
        if weights is None or not terms:
            return self._unrelated_power(node, base, terms, whole_part)
        result = self.fraction(sp.S.One)
        for weight, (_, generator) in zip(weights, known, strict=True):
            result *= generator**weight
        return result if whole_part == 0 else result * self.fraction(base**whole_part)

    def _unrelated_power(
        self, node: sp.Expr, base: sp.Expr, terms: Mapping[sp.Expr, sp.Rational], shift: sp.Rational
    ) -> RationalFunction:
        if not terms:
            return self._constant_power(node, base, shift)
        if shift != 0:
            rest = sp.Add(*(weight * term for term, weight in terms.items()))
            return self.fraction(base**rest) * self.fraction(base**shift)
        generator = self._generator(node)
        self._exponents[base].append((terms, generator))
        return generator

    def _constant_power(
        self, node: sp.Expr, base: sp.Expr, exponent: sp.Rational
    ) -> RationalFunction:
        if exponent.is_Integer:
            return self.fraction(base) ** int(exponent)
        for other in self.generators:
            if other.is_Pow and other.base == base and other.exp.is_Rational:
                for sign in (1, -1):
                    if (shift := exponent - sign * other.exp).is_Integer:
                        return self.fraction(other) ** sign * self.fraction(base) ** int(shift)
        return self._generator(node)


def _with_powers(
    value: RationalFunction, v: int, power_of: Callable[[int], RationalFunction]
) -> RationalFunction:
    """Replace each power of one variable."""

    def replaced(p: Polynomial) -> RationalFunction:
        first, *rest = coefficients(p, v) if degree(p, v) > 0 else [p]
        return sum((whole(c) * power_of(k) for k, c in enumerate(rest, 1)), whole(first))

    return replaced(value.top) / replaced(value.bottom)


def _terms(exponent: sp.Expr) -> dict[sp.Expr, sp.Rational]:
    """Write an exponent as a sum of rational multiples of terms, distributing its products."""
    small = sum(1 for _ in sp.preorder_traversal(exponent)) < 200
    spread = sp.expand_mul(exponent, deep=False) if small else exponent
    return {term: weight for term, weight in spread.as_coefficients_dict().items() if weight != 0}


def _combination(
    target: Mapping[sp.Expr, sp.Rational], basis: list[Mapping[sp.Expr, sp.Rational]]
) -> list[int] | None:
    """Return small whole weights that make the target from the basis, if there are any."""
    columns = [*basis, target]
    terms = list({term: None for column in columns for term in column})
    entries = [sp.S(column.get(term, 0)) for term in terms for column in columns]
    reduced, rank = fmpq_mat(len(terms), len(columns), [fmpq(e.p, e.q) for e in entries]).rref()
    weights = [0] * len(basis)
    for *row, weight in reduced.tolist()[:rank]:
        if not any(row) or weight.q != 1 or abs(weight) > _MOST_RELATION_POWER:
            return None
        weights[row.index(1)] = int(weight.p)
    return weights
