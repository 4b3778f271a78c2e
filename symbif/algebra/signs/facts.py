"""`Facts`: what is assumed, and the signs and short forms that follow from it."""

from collections.abc import Iterable, Iterator
from copy import copy
from math import prod

import numpy as np
import sympy as sp

from symbif.algebra.named import Named
from symbif.algebra.polynomials import Keyed, Polynomial, factorise, variables
from symbif.algebra.rational import Field, RationalFunction
from symbif.algebra.shorten import size, written
from symbif.algebra.signs.function_signs import (
    constant_signs,
    linear_signs,
    own_signs,
    signs_by_constants,
)
from symbif.algebra.signs.positivity import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Known,
    Prover,
    Signs,
    evident_signs,
    power_signs,
    product_signs,
)
from symbif.algebra.signs.samples import COUNT, Floats, Samples
from symbif.errors import Pole, TooLarge

ALLOWED = {
    ">": POSITIVE, ">=": NONNEGATIVE, "<": NEGATIVE, "<=": NONPOSITIVE, "==": ZERO, "!=": NONZERO,
}  # fmt: skip
# The sign rules seldom succeed on a longer polynomial.
_MOST_PROVED_TERMS = 40
# With fewer than `_FEWEST_SAMPLES` to suggest a sign, only a very short one is tried.
_MOST_UNSAMPLED_TERMS = 6
_FEWEST_SAMPLES = 8
# Sizes past which a definition or a relation costs more than it tells.
_LONGEST_UNFOLDED = 60
_LONGEST_FACT = 60


def _relations_in(conditions: Iterable[sp.Basic]) -> Iterator[sp.Rel]:
    for condition in conditions:
        # Not `make_args`, whose order depends on hashing.
        parts = condition.args if isinstance(condition, sp.And) else (condition,)
        yield from (part for part in parts if part.is_Relational)


class Facts:
    """Real symbols, some of them positive, with relations that hold between them.

    `given` returns a copy that knows more; copies share their conversions. In `field`, named
    quantities stay as they are. `brackets`, such as 1 - m, are written that way round.
    """

    def __init__(
        self,
        positive: Iterable[sp.Symbol] = (),
        relations: Iterable[sp.Basic] = (),
        brackets: Iterable[sp.Expr] = (),
    ) -> None:
        self.brackets = frozenset(brackets)
        #: Symbols that stand for roots of equations in the others.
        self.implicit: frozenset[sp.Symbol] = frozenset()
        self.field = Field()
        self._unfolding: dict[frozenset[sp.Symbol], Field] = {}
        self._positive = frozenset(positive)
        self._samples = Samples(self._positive)
        self._inside = np.ones(COUNT, dtype=bool)
        self._polynomials: tuple[tuple[Polynomial, Signs], ...] = ()
        self._mentioned: frozenset[int] = frozenset()
        self._generators: dict[int, Signs] = {}
        self._decided: dict[tuple[Keyed, bool], Signs] = {}
        self.reductions: dict[sp.Rel, sp.Basic] = {}
        self.tidied: dict[sp.Expr, sp.Expr] = {}
        self.relations: tuple[sp.Rel, ...] = ()
        self._extensions: dict[sp.Rel, Facts] = {}
        self._sampled: dict[Keyed, Floats] = {}
        for relation in _relations_in(relations):
            self._learn(relation)

    def given(self, *conditions: sp.Basic) -> "Facts":
        """Return these facts with more. Only relations, alone or in a conjunction, are used."""
        known = self
        # The same relations, given again, find what was decided under them the last time.
        for relation in _relations_in(conditions):
            if relation not in known._extensions:
                extended = copy(known)
                extended._extensions = {}
                extended._learn(relation)
                known._extensions[relation] = extended
            known = known._extensions[relation]
        more = copy(known)
        more.implicit = self.implicit
        return more

    def is_declared_positive(self, symbol: sp.Symbol) -> bool:
        return symbol in self._positive

    def _learn(self, condition: sp.Rel) -> None:
        if condition in self.relations or size(condition) > _LONGEST_FACT:
            return
        difference, allowed = condition.lhs - condition.rhs, ALLOWED[condition.rel_op]
        try:
            value = self.field.fraction(difference)
            sign, open_factors = self.split(value, deep=False)
        except (TooLarge, Pole):
            return
        self.relations += (condition,)
        self._inside = self._inside & self._samples.satisfy(difference, allowed)
        learnt = [(f, NONZERO) for f, k in open_factors if k < 0 or 0 not in allowed]
        odd = [f for f, k in open_factors if k % 2]
        if odd and (0 not in allowed or all(k % 2 or k < 0 for _, k in open_factors)):
            signs = product_signs([allowed, frozenset({sign})])
            turned = -1 if signs <= NONPOSITIVE else 1
            learnt.insert(0, (turned * prod(odd), product_signs([signs, frozenset({turned})])))
        self._polynomials = (*learnt[:1], *self._polynomials, *learnt[1:])
        self._mentioned = self._mentioned.union(*(variables(p) for p, _ in learnt))
        self._generators, self._decided, self.reductions, self.tidied = {}, {}, {}, {}

    def split(
        self, value: RationalFunction, deep: bool = True
    ) -> tuple[int, list[tuple[Polynomial, int]]]:
        """Return the sign of the factors whose sign is known, and the others with their powers."""
        if not value:
            return 0, []
        (content, upper), (_, lower) = factorise(value.top), factorise(value.bottom)
        sign, left = 1 if content > 0 else -1, []
        for factor, k in (*upper, *((f, -k) for f, k in lower)):
            signs = power_signs(self.factor_signs(factor, deep), k)
            if signs in (POSITIVE, NEGATIVE):
                sign *= min(signs)
            else:
                left.append((factor, k))
        return sign, [(self.field.lift(f), k) for f, k in left]

    def signs(self, expression: sp.Expr) -> Signs:
        """Return the signs that are not ruled out for an expression, where it is defined."""
        expression = sp.S(expression)
        if expression.is_number:
            return constant_signs(expression)
        try:
            return self._fraction_signs(self.field.fraction(expression))
        except (TooLarge, Pole):
            return ANY

    def sign(self, expression: sp.Expr) -> int | None:
        """Return -1, 0 or 1 if that is proved, else None."""
        signs = self.signs(expression)
        return min(signs) if len(signs) == 1 else None

    def _fraction_signs(self, value: RationalFunction) -> Signs:
        sign, left = self.split(value)
        powers = (power_signs(self.factor_signs(f), k) for f, k in left)
        possible = product_signs([frozenset({sign}), *powers])
        odd = [self.field.lift(f) for f, k in left if k % 2]
        if len(odd) > 1:
            listed = evident_signs(prod(odd), Known({}, self._listed()))
            possible &= product_signs([frozenset({sign}), listed]) | (possible & ZERO)
        return possible

    def factor_signs(self, p: Polynomial, deep: bool = True) -> Signs:
        """Return the signs that an irreducible polynomial of `field` may have."""
        key = Keyed(p), deep
        if key not in self._decided:
            known = self._known(p)
            self._decided[key] = possible = evident_signs(p := self.field.lift(p), known)
            if deep and len(possible) > 1 and self._is_worth_proving(p):
                possible &= Prover().signs(p, known)
                possible &= self._signs_by_meaning(p) if len(possible) > 1 else ANY
                self._decided[key] = possible
        return self._decided[key]

    def _is_worth_proving(self, p: Polynomial) -> bool:
        """Whether p is short and keeps one sign on the samples; very short, if those are few."""
        if len(p) > _MOST_PROVED_TERMS:
            return False
        if (key := Keyed(p)) not in self._sampled:
            self._sampled[key] = self._samples.of_polynomial(p, self.field.generators)
        values = self._sampled[key][self._inside]
        if (values > 0).any() and (values < 0).any():
            return False
        return len(values) >= _FEWEST_SAMPLES or len(p) <= _MOST_UNSAMPLED_TERMS

    def _listed(self) -> tuple[tuple[Polynomial, Signs], ...]:
        self._polynomials = tuple((self.field.lift(p), signs) for p, signs in self._polynomials)
        return self._polynomials

    def _known(self, p: Polynomial) -> Known:
        for v in variables(p) | self._mentioned:
            if v not in self._generators:
                self._generators[v] = ANY
                possible = self._generator_signs(self.field.generators[v])
                for q, signs in self._polynomials:
                    if len(q) == 1 and q.total_degree() == 1 and variables(q) == {v}:
                        possible &= product_signs([signs, frozenset({int(q.coeffs()[0])})])
                self._generators[v] = possible or ANY
        return Known(self._generators, self._listed())

    def _generator_signs(self, g: sp.Expr) -> Signs:
        if isinstance(g, Named):
            return ANY
        if g.is_Symbol:
            return POSITIVE if g in self._positive else ANY
        if g.is_number:
            return constant_signs(g)
        return own_signs(g, self._shallow_signs)

    def _shallow_signs(self, expression: sp.Expr) -> Signs:
        try:
            sign, left = self.split(self.field.fraction(expression), deep=False)
        except (TooLarge, Pole):
            return ANY
        powers = (power_signs(self.factor_signs(f, deep=False), k) for f, k in left)
        return product_signs([frozenset({sign}), *powers])

    def _signs_by_meaning(self, p: Polynomial) -> Signs:
        """Use what the generators stand for: definitions, square roots and monotone functions."""
        held = {v: self.field.generators[v] for v in sorted(variables(p))}
        if all(g.is_number for g in held.values()):
            return constant_signs(self.field.expanded(p))
        if names := {g: g.definition for g in held.values() if isinstance(g, Named)}:
            opened = self.field.expanded(p).xreplace(names)
            return self.signs(opened) if size(opened) <= _LONGEST_UNFOLDED else ANY
        lines = (
            self.field.expanded(q) for q, s in self._listed() if s <= NONNEGATIVE and len(q) <= 3
        )
        compared = signs_by_constants(self.field.expanded(p), lines) if len(p) <= 3 else ANY
        return compared & linear_signs(p, self)

    def factored(self, expression: sp.Expr, limit: int | None = None) -> sp.Expr | None:
        """Return the factored form in the same named quantities; None if longer than `limit`."""
        return self._rewritten(self.field, expression, limit)

    def termwise(self, expression: sp.Expr) -> sp.Expr | None:
        """Multiply a product into its one bracket, and factor each term: 1 - s·x/k."""
        terms = []
        for term in sp.Add.make_args(expression):
            brackets = [factor for factor in sp.Mul.make_args(term) if factor.is_Add]
            if len(brackets) == 1:
                terms.append(
                    self.termwise(sp.Add(*(term / brackets[0] * t for t in brackets[0].args)))
                )
            else:
                terms.append(self.factored(term, 2 * size(term)))
        return None if None in terms else sp.Add(*terms)

    def unfolding(self, keep: frozenset[sp.Symbol] = frozenset()) -> Field:
        """Return the field that replaces named quantities by their definitions, but for these."""
        if keep not in self._unfolding:
            self._unfolding[keep] = Field(keep=keep)
        return self._unfolding[keep]

    def collapsed(
        self,
        expression: sp.Expr,
        limit: int | None = None,
        keep: frozenset[sp.Symbol] = frozenset(),
    ) -> sp.Expr | None:
        """Return the factored form with no names but `keep`; None if longer than `limit`."""
        return self._rewritten(self.unfolding(keep), expression, limit)

    def _rewritten(self, field: Field, expression: sp.Expr, limit: int | None) -> sp.Expr | None:
        try:
            return self.written(field.without_squares(field.fraction(expression)), limit, field)
        except TooLarge:
            return None

    def written(
        self, value: RationalFunction, limit: int | None = None, field: Field | None = None
    ) -> sp.Expr:
        """Convert a fraction back, with its factors turned to be positive where that is evident."""
        source = field or self.field

        def orient(p: Polynomial) -> int | None:
            if source is not self.field:
                if len(p) > 3:
                    return None
                p = self.field.fraction(source.expanded(p)).top
            signs = self.factor_signs(p, deep=len(p) == 2)
            if signs in (POSITIVE, NEGATIVE):
                return min(signs)
            bracket = self.field.expanded(p) if self.brackets and len(p) <= 3 else None
            return bracket and next((s for s in (1, -1) if s * bracket in self.brackets), None)

        return written(source, value, limit, orient)
