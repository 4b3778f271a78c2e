"""Conditions as SMT-LIB formulas of real arithmetic.

A function becomes a variable with facts that are true of it. So every point of the true condition
is a point of the formula, and "unsatisfiable" is a proof. An undefined relation is false.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from math import isfinite, prod

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.parametrisation import Parametrisation
from symbif.algebra.elementary import ELEMENTARY, Shape, lambert_branch
from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import evaluate
from symbif.algebra.polynomials import (
    Keyed,
    Polynomial,
    coefficients,
    degree,
    factorise,
    sparse_terms,
    variables,
)
from symbif.algebra.rational import RationalFunction, is_square_root, whole
from symbif.algebra.signs.facts import ALLOWED
from symbif.algebra.signs.positivity import NONZERO
from symbif.errors import Pole, TooLarge

# Z3's own count of resources does not bound its arithmetic on larger polynomials.
_MOST_ENCODED_TERMS, _MOST_ENCODED_DEGREE = 60, 12
# A root up to this order is given by its equation.
_HIGHEST_ENCODED_ROOT = 3
# Constants are enclosed between decimals of this many places.
_CONSTANT_PLACES = 8
_OPERATORS = {"==": "=", "!=": "distinct"}


@dataclass(frozen=True)
class Clause:
    """A formula, the indices of its variables, and its distinct polynomials with their sizes."""

    text: str
    variables: frozenset[int] = frozenset()
    polynomials: frozenset[tuple[str, int, int]] = frozenset()

    @property
    def terms(self) -> int:
        return sum(terms for _, terms, _ in self.polynomials)

    @property
    def weight(self) -> int:
        """About the digits that one step of arithmetic handles."""
        return self.terms * max((height for *_, height in self.polynomials), default=1)


TRUE, FALSE = Clause("true"), Clause("false")


def joined(operator: str, parts: Iterable[Clause]) -> Clause:
    """Apply `and`, `or`, `not`, `=>` or `=`."""
    listed = list(dict.fromkeys(parts) if operator in ("and", "or") else parts)
    if operator in ("and", "or"):
        idle, decisive = (TRUE, FALSE) if operator == "and" else (FALSE, TRUE)
        listed = [decisive] if decisive in listed else [p for p in listed if p != idle] or [idle]
        if len(listed) == 1:
            return listed[0]
    if operator == "and" and any(f"(not {a.text})" == b.text for a in listed for b in listed[:1]):
        return FALSE
    if operator == "not" and listed[0] in (TRUE, FALSE):
        return FALSE if listed[0] == TRUE else TRUE
    text = f"({operator} {' '.join(part.text for part in listed)})"
    held = frozenset().union(*(part.variables for part in listed))
    return Clause(text, held, frozenset().union(*(part.polynomials for part in listed)))


class Encoder:
    """Writes conditions in one set of coordinates, taking the symbols in `positive` to be so."""

    def __init__(self, field: Parametrisation, positive: frozenset[sp.Symbol]) -> None:
        self.field, self._positive = field, positive
        self._relations: dict[sp.Rel, Clause] = {}
        self._facts: dict[int, Clause] = {}
        self._comparisons: dict[tuple[Keyed, Keyed, str], Clause] = {}

    def condition(self, condition: Boolean) -> Clause:
        if condition.is_Relational:
            if condition not in self._relations:
                self._relations[condition] = self._relation(condition)
            return self._relations[condition]
        if isinstance(condition, (sp.And, sp.Or)):
            operator = "and" if isinstance(condition, sp.And) else "or"
            return joined(operator, map(self.condition, condition.args))
        return TRUE if condition else FALSE

    def with_facts(self, clause: Clause) -> Clause:
        """Add what is known of each variable, and of those that this brings in."""
        done: set[int] = set()
        while pending := sorted(clause.variables - done):
            done.update(pending)
            clause = joined("and", [clause, *map(self._facts_of, pending)])
        return clause

    def _relation(self, condition: sp.Rel) -> Clause:
        if condition in self.field.satisfied:
            return TRUE
        difference = condition.lhs - condition.rhs
        try:
            value = self.field.value(difference)
            return joined("and", [self._defined(value), self._signed(value, condition.rel_op)])
        except Pole:
            return FALSE
        except TooLarge:
            # An unknown number of its own still links the relations that share it.
            opposite = difference.could_extract_minus_sign()
            unknown = self.field.fraction(_Opaque(-difference if opposite else difference))
            return self._signed(-unknown if opposite else unknown, condition.rel_op)

    def _signed(self, value: RationalFunction, operator: str) -> Clause:
        """Compare with zero, where the denominator is not zero."""
        key = Keyed(value.top), Keyed(value.bottom), operator
        if key not in self._comparisons:
            self._comparisons[key] = self._compared(value, operator)
        return self._comparisons[key]

    def _compared(self, value: RationalFunction, operator: str) -> Clause:
        (content, upper), (_, lower) = factorise(value.top), factorise(value.bottom)
        signed = operator not in _OPERATORS
        parts = [(f, 2 - k % 2) for f, k in upper] + [(f, 1) for f, k in lower if k % 2 and signed]
        parts = [(f, k) for f, k in parts if not self._is_positive(f)]
        if not parts:
            return TRUE if (content > 0) - (content < 0) in ALLOWED[operator] else FALSE
        for f, k in parts:
            if (v := self._root_in(f)) is not None:
                rest = prod(
                    (whole(g) ** m for g, m in parts if g != f), start=whole(f**0) * content
                )
                return self._with_root(f, v, k, rest, operator)
        factors = [self._polynomial(f) for f, k in parts for _ in range(k)]
        product = f"(* {'1' if content > 0 else '(- 1)'} {' '.join(f.text for f in factors)})"
        text = f"({_OPERATORS.get(operator, operator)} {product} 0)"
        return replace(joined("*", factors), text=text)

    def _root_in(self, p: Polynomial) -> int | None:
        """Return a square root in which p is linear."""
        roots = (v for v in sorted(variables(p)) if is_square_root(self.field.generators[v]))
        return next((v for v in roots if degree(p, v) == 1), None)

    def _with_root(
        self, p: Polynomial, v: int, power: int, rest: RationalFunction, operator: str
    ) -> Clause:
        """Compare (a + b·√D)^power·rest without √D, which would make Z3 work in number fields."""
        a, b = map(whole, coefficients(p, v))
        radicand = self.field.value(self.field.generators[v].base)
        norm, signed = self.field.without_squares(a * a - b * b * radicand), self._signed

        def above(a: RationalFunction, b: RationalFunction) -> Clause:
            by_plain = [signed(a, ">"), joined("or", [signed(b, ">="), signed(norm, ">")])]
            by_root = [signed(b, ">"), joined("or", [signed(a, ">="), signed(norm, "<")])]
            return joined(
                "or", [joined("and", by_plain), joined("and", [*by_root, signed(radicand, ">")])]
            )

        up, down = above(a, b), above(-a, -b)
        up, down = (up, down) if power == 1 else (joined("or", [up, down]), FALSE)

        def on_side(same: str, opposite: str) -> Clause:
            ways = ([up, signed(rest, same)], [down, signed(rest, opposite)])
            return joined("or", (joined("and", way) for way in ways))

        # A closed relation is the denial of the strict ones that it excludes.
        allowed = ALLOWED[operator]
        sides = allowed if 0 not in allowed else NONZERO - allowed
        strict = joined("or", (on_side(*("><" if side > 0 else "<>")) for side in sorted(sides)))
        return joined("not", [strict]) if 0 in allowed else strict

    def _is_positive(self, p: Polynomial) -> bool:
        held = (self.field.generators[v] for v in variables(p))
        return min(p.coeffs()) > 0 and all(g in self._positive for g in held)

    def _polynomial(self, p: Polynomial) -> Clause:
        if len(p) > _MOST_ENCODED_TERMS or p.total_degree() > _MOST_ENCODED_DEGREE:
            raise TooLarge
        held, terms = sorted(variables(p)), []
        for c, powers in sparse_terms(p):
            monomial = "".join(f" v{v}" * k for v, k in powers)
            terms.append(f"(* {c if c > 0 else f'(- {-c})'} 1{monomial})")
        text = f"(+ 0 {' '.join(terms)})"
        height = int(p.total_degree()) * (1 + max(c.bit_length() for c in p.coeffs()) // 6)
        return Clause(text, frozenset(held), frozenset({(text, len(p), height)}))

    def _defined(self, value: RationalFunction) -> Clause:
        held = sorted(variables(value.top) | variables(value.bottom))
        no_pole = self._signed(RationalFunction(value.bottom, value.bottom**0), "!=")
        return joined("and", [no_pole, *(self._in_domain(self.field.generators[v]) for v in held)])

    def _holds(self, expression: sp.Expr, operator: str) -> Clause:
        value = self.field.value(expression)
        return joined("and", [self._defined(value), self._signed(value, operator)])

    def _in_domain(self, g: sp.Expr) -> Clause:
        """Say that a generator is real, as far as its argument shows."""
        if g.is_Atom or g.is_number or isinstance(g, _Opaque):
            return TRUE
        if g.is_Pow or isinstance(g, sp.log):
            return self._holds(g.args[0], ">=" if g.is_Pow else ">")
        return TRUE

    def _facts_of(self, v: int) -> Clause:
        if v not in self._facts:
            g, known = self.field.generators[v], []
            own = RationalFunction(self.field.context.gen(v), self.field.context.constant(1))
            if g in self._positive:
                known.append(Clause(f"(> v{v} 0)", frozenset({v})))
            elif not g.is_Symbol and not isinstance(g, _Opaque):
                with suppress(TooLarge, Pole):  # fewer facts only make a proof less likely
                    known.extend(self._function_facts(g, own))
            self._facts[v] = joined("and", known)
        return self._facts[v]

    def _function_facts(self, g: sp.Expr, s: RationalFunction) -> Iterator[Clause]:
        """Yield what is true of s = g, the plainest first."""
        signed = self._signed
        if g.is_number:
            yield from self._enclosure(g, s)
        if g.is_Pow or isinstance(g, sp.exp):
            yield signed(s, ">=" if g.is_Pow else ">")
        if not g.args or (g.is_number and not g.is_Pow) or isinstance(g, (sp.Min, sp.Max)):
            return
        u = self.field.value(g.args[0])
        real = joined("and", [self._defined(u), self._in_domain(g)])
        for fact in self._graph(g, s, u):
            yield joined("=>", [real, fact])

    def _graph(self, g: sp.Expr, s: RationalFunction, u: RationalFunction) -> Iterator[Clause]:
        signed = self._signed

        def same_sign(a: RationalFunction, b: RationalFunction) -> Clause:
            return joined("and", (joined("=", [signed(a, op), signed(b, op)]) for op in "<>"))

        if g.is_Pow and g.exp.is_Rational and 0 < g.exp.p < g.exp.q <= _HIGHEST_ENCODED_ROOT:
            yield signed(s**g.exp.q - u**g.exp.p, "==")
        elif g.is_Pow:
            exponent = self.field.value(g.exp)
            rising = joined("and", [signed(s, ">"), same_sign(s - 1, (u - 1) * exponent)])
            yield joined("=>", [joined("and", [signed(u, ">"), self._defined(exponent)]), rising])
        elif isinstance(g, sp.LambertW):
            yield signed(s + 1, "<=" if lambert_branch(g) else ">=")
            yield TRUE if lambert_branch(g) else same_sign(s, u)
        elif entry := ELEMENTARY.get(g.func):
            x, y = entry.rational_point
            if entry.shape is Shape.INCREASING:
                yield same_sign(s - y, u - x)
            if entry.shape is Shape.WAVE:
                yield signed(1 - s * s, ">=")
            if entry.shape is Shape.VALLEY:
                yield signed(s - y, ">=")
            if isinstance(g, (sp.exp, sp.log)):
                # 1 + t <= exp(t) <= 1/(1 - t), with equality at 0 alone.
                t, e = (u, s) if isinstance(g, sp.exp) else (s, u)
                strict = joined("and", [signed(e - 1 - t, ">"), signed(e * (1 - t) - 1, "<")])
                yield joined("or", [signed(t, "=="), strict])

    def _enclosure(self, number: sp.Expr, s: RationalFunction) -> Iterator[Clause]:
        with precision(100):
            ball = evaluate(number, {}).ball * 10**_CONSTANT_PLACES
            if isfinite(float(ball)) and ball.rad() < 1:
                middle = int(ball.mid().floor().unique_fmpz())
                yield self._signed(s * 10**_CONSTANT_PLACES - (middle - 1), ">")
                yield self._signed(s * 10**_CONSTANT_PLACES - (middle + 2), "<")


class _Opaque(sp.Function):
    """An expression that is too large to look into."""
