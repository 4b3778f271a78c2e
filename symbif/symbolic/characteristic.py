"""The characteristic polynomial at a fixed point, its factors and its test functions."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import sympy as sp

from symbif import limits
from symbif.algebra.matrices import characteristic_coefficients, diagonal_blocks, submatrix
from symbif.algebra.named import Named, base_symbols, definitions, series
from symbif.algebra.numbers.precision import in_turn
from symbif.algebra.polynomials import Polynomial, coefficients, degree, factorise
from symbif.algebra.rational import Field, RationalFunction
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import relation, stated
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import square_root
from symbif.errors import InputError, LimitError, TooLarge
from symbif.kinds import Test
from symbif.symbolic.context import model_facts, point_facts
from symbif.symbolic.jacobian import AtPoint, jacobian_at
from symbif.symbolic.results import Characteristic, Condition, FixedPoint
from symbif.symbolic.traces import coefficients_by_traces, is_dense
from symbif.theory.determinants import Monic, WrittenOut

# Sizes of a formula that fits in a sentence, and on a line of its own.
SHORT = 24
READABLE = 36
# A longer entry makes a printed Jacobian wider than the page.
_LONGEST_ENTRY = 18
# A form in the parameters is preferred until it is this much longer than one in x*, y*.
_LEAST_LEEWAY = 1.3
# With more, in dimension 4 and up, nothing cancels and trying takes minutes.
_MOST_COLLAPSED_PARAMETERS = 15


@in_turn
def characteristic(point: FixedPoint | int) -> Characteristic:
    """Return the Jacobian and its characteristic polynomial; for a number n, the generic one.

    >>> point = sb.fixed_points(sb.load("delayed_logistic")).interior
    >>> sb.characteristic(point).coefficients
    (-1, r - 1)
    """
    return Linearisation(point).characteristic


def _is_unwieldy(coordinate: sp.Expr, point: FixedPoint) -> bool:
    """Whether unfolding a coordinate would gain nothing: it is long, or both implicit and
    transcendental."""
    implicit = coordinate.has(*point.unknowns) and coordinate.has(sp.Function)
    return implicit or size(coordinate) > SHORT


class Linearisation:
    """The work shared by every criterion at one point: what is known, and the short forms."""

    def __init__(self, point: FixedPoint | int, discrete: bool = True) -> None:
        if not isinstance(point, (FixedPoint, int)):
            raise InputError(
                f"expected one fixed point, such as fixed_points(model).interior, or a degree, "
                f"not {type(point).__name__}"
            )
        self.point = point if isinstance(point, FixedPoint) else None
        self.discrete = self.point.model.discrete if self.point else discrete
        wanted = point.model.dimension if isinstance(point, FixedPoint) else point
        self.degree = limits.checked(
            "the dimension of a derivation", wanted, limits.SYMBOLIC_DIMENSION
        )
        self.model_facts = model_facts(self.point.model) if self.point else Facts()
        self.facts = point_facts(self.point, self.model_facts)
        self.taken: list[object] = []
        self.kept: frozenset[sp.Symbol] = frozenset()
        self._is_large = False
        self.unwieldy: frozenset[sp.Symbol] = frozenset()
        if self.point:
            model = self.point.model
            self.at_point = AtPoint(self.point, self.facts)
            self.kept = frozenset([*self.point.stars.values(), *self.at_point.shared.values()])
            pairs = ((self.point.stars[x], value) for x, value in self.point.coordinates.items())
            self.unwieldy = frozenset(s for s, value in pairs if _is_unwieldy(value, self.point))
            self._is_large = self.degree > 3 and len(model.parameters) > _MOST_COLLAPSED_PARAMETERS
            self.taken = [
                *model.state,
                *model.parameters,
                *definitions([*self.kept, *self.point.constraints]),
                *self.point.unknowns,
            ]
        self._shortened: dict[tuple[sp.Expr, int, float], sp.Expr | None] = {}
        self.abbreviations: dict[sp.Expr, Named] = {}
        self._conditions: dict[tuple[object, ...], Condition] = {}

    def short(
        self, expression: sp.Expr, limit: int = READABLE, leeway: float = 3
    ) -> sp.Expr | None:
        """Return a form within `limit`: in the parameters, unless that is `leeway` times as long
        as the one in the coordinates."""
        key = expression, limit, leeway
        if key not in self._shortened:
            self._shortened[key] = self._short(*key)
        return self._shortened[key]

    def _short(self, expression: sp.Expr, limit: int, leeway: float) -> sp.Expr | None:
        if self.is_hopeless(expression):
            return None
        collapsed = self.facts.collapsed(expression, limit, self.unwieldy)
        if collapsed is not None and collapsed.has(Named) and size(collapsed) > SHORT:
            collapsed = None
        if collapsed is not None and size(collapsed) <= 3 * leeway:
            return collapsed
        starred = self.facts.collapsed(expression, min(limit, SHORT), self.kept)
        if collapsed is None or starred is None:
            return starred if collapsed is None else collapsed
        return starred if leeway * size(starred) < size(collapsed) else collapsed

    def is_hopeless(self, expression: sp.Expr) -> bool:
        """Whether an expression of a large model rests on too much to cancel to anything short."""
        return self._is_large and len(base_symbols(expression)) > _MOST_COLLAPSED_PARAMETERS // 3

    def brief(self, expression: sp.Expr, limit: int = READABLE, leeway: float = 3) -> sp.Expr:
        """Return the short form if there is one, and the expression as it is otherwise."""
        form = self.short(expression, limit, leeway)
        return expression if form is None else form

    def names(self, letters: str, indices: Sequence[object]) -> list[str]:
        """Reserve a series of names that clash with no other at this point."""
        chosen = series(letters, indices, self.taken)
        self.taken += chosen
        return chosen

    def abbreviated(self, expression: sp.Expr) -> sp.Expr:
        """Name an expression that holds a sum, or use the name that a multiple of it has."""
        if not expression.has(sp.Add):
            return expression
        for known, name in self.abbreviations.items():
            with suppress(TooLarge):
                field = self.facts.unfolding(self.kept)
                ratio = field.fraction(expression) / field.fraction(known)
                if ratio.top.is_constant() and ratio.bottom.is_constant():
                    return self.facts.written(ratio, field=field) * name
        content, rest = expression.as_content_primitive()
        (label,) = self.names("ABG", [len(self.abbreviations) + 1])
        self.abbreviations[rest] = Named(label, self.brief(rest, leeway=1))
        return content * self.abbreviations[rest]

    @cached_property
    def closed_facts(self) -> Facts:
        """What is known up to the edge of the point's existence, where it may meet another."""
        return point_facts(self.point, self.model_facts, closed=True)

    @cached_property
    def in_coordinates(self) -> list[list[sp.Expr]]:
        """The Jacobian in x*, y*."""
        return jacobian_at(self.at_point, self.facts)

    @cached_property
    def entries(self) -> list[list[sp.Expr]]:
        """The Jacobian, all in the parameters if that is hardly longer than in the coordinates."""
        rows = self.in_coordinates
        collapsed = [[self._collapsed_entry(entry) for entry in row] for row in rows]
        flat = [entry for row in collapsed for entry in row]
        starred = sum(size(entry) for row in rows for entry in row)
        if (
            None not in flat
            and sum(map(size, flat)) <= 1.5 * starred
            and max(map(size, flat)) <= _LONGEST_ENTRY
        ):
            return collapsed
        pairs = (zip(short, row, strict=True) for short, row in zip(collapsed, rows, strict=True))
        return [[c if c is not None and c.is_number else e for c, e in row] for row in pairs]

    def _collapsed_entry(self, entry: sp.Expr) -> sp.Expr | None:
        if not entry.has(Named) or entry.has(*self.unwieldy):
            return None if entry.has(Named) else entry
        whole = self.facts.collapsed(entry, SHORT)
        terms = [self.facts.collapsed(term, SHORT) for term in sp.Add.make_args(entry)]
        if None in terms or (whole is not None and size(whole) + 2 < sum(map(size, terms))):
            return whole
        return (
            whole
            if whole is not None and whole.is_polynomial() and size(whole) < sum(map(size, terms))
            else sp.Add(*terms)
        )

    @cached_property
    def matrix(self) -> list[list[sp.Expr]]:
        """The Jacobian with its longer entries named."""
        n = range(1, self.degree + 1)
        names = iter(
            self.names("jJk", [f"{i}{k}" if len(n) < 10 else f"_{i},{k}" for i in n for k in n])
        )
        return [
            [
                Named(name, e) if e.is_Add or size(e) > 2 else e
                for e, name in zip(row, names, strict=False)
            ]
            for row in self.entries
        ]

    @cached_property
    def characteristic(self) -> Characteristic:
        letters = self.names("cpqb", range(1, self.degree + 1))
        if self.point is None:
            symbols = tuple(map(sp.Symbol, letters))
            return Characteristic(None, None, symbols, symbols, (Monic(symbols),), ())
        values = self._coefficients(self.matrix, letters)
        names = tuple(Named(name, value) for name, value in zip(letters, values, strict=True))
        found = self._factors(names)
        roots = tuple(root for factor in found for root in self._roots(factor))
        matrix = sp.ImmutableMatrix(self.entries)
        return Characteristic(self.point, matrix, tuple(values), names, tuple(found), roots)

    def _coefficients(
        self, matrix: list[list[sp.Expr]], letters: Sequence[str] = ()
    ) -> list[sp.Expr]:
        if is_dense(matrix):
            return coefficients_by_traces(
                matrix, self.names, letters or self.names("eE", range(1, len(matrix) + 1))
            )
        field = self.facts.field
        try:
            exact = characteristic_coefficients(
                [[field.fraction(e) for e in row] for row in matrix]
            )
            layered = [self.facts.written(c) for c in exact]
        except TooLarge:
            raise LimitError(
                "the characteristic coefficients of this Jacobian are too long to write down; "
                "classify and locate work at given values"
            ) from None
        return [
            self.brief(
                c, max(SHORT // 2, size(c) * (2 if len(c.atoms(Named)) > 5 else 1)), _LEAST_LEEWAY
            )
            for c in layered
        ]

    @cached_property
    def _blocks(self) -> list[list[int]]:
        return diagonal_blocks(self.entries, lambda entry: entry == 0)

    def planar_block(self, factor: Monic) -> list[list[sp.Expr]] | None:
        """Return the 2 × 2 block of the Jacobian that a factor belongs to, where that is plain."""
        if self.point is None or factor.degree != 2:
            return None
        larger = [block for block in self._blocks if len(block) > 1]
        return submatrix(self.in_coordinates, larger[0]) if [*map(len, larger)] == [2] else None

    def _factors(self, names: tuple[Named, ...]) -> list[Monic]:
        blocks = self._blocks
        if len(blocks) == 1:
            pieces = self._split([name.definition for name in names])
            if len(pieces) == 1 and self.degree > 1:
                return [Monic(names)]
        else:
            pieces = []
            for block in blocks:
                alone = [-self.entries[block[0]][block[0]]]
                pieces += self._split(
                    alone if len(block) == 1 else self._coefficients(submatrix(self.matrix, block))
                )
        return [Monic(self._named_if_long(piece)) for piece in sorted(pieces, key=len)]

    def _named_if_long(self, values: list[sp.Expr]) -> tuple[sp.Expr, ...]:
        plain = all(
            size(value) <= SHORT // 2 and value.atoms(Named) <= self.kept for value in values
        )
        if len(values) == 1 or (len(values) == 2 and plain):
            return tuple(values)
        names = self.names("bqpd", range(1, len(values) + 1))
        return tuple(Named(name, value) for name, value in zip(names, values, strict=True))

    def _split(self, values: list[sp.Expr]) -> list[list[sp.Expr]]:
        """Factor a polynomial over the parameters, or else over the coordinates."""
        if len(values) == 1 or self.is_hopeless(sp.Tuple(*values)):
            return [values]
        variable = sp.Dummy("L")
        for kept in (self.unwieldy, self.kept):
            field = self.facts.unfolding(kept)
            try:
                top = field.without_squares(field.fraction(Monic(values)(variable))).top
                v = field.index(variable)
                found = [f for f, k in factorise(top)[1] if degree(f, v) > 0 for _ in range(k)]
                return [self._monic(f, v, field) for f in found] if len(found) > 1 else [values]
            except TooLarge:
                continue
        return [values]

    def _monic(self, p: Polynomial, v: int, field: Field) -> list[sp.Expr]:
        *lower, leading = coefficients(p, v)
        return [
            self.facts.written(RationalFunction(c, leading), 4 * READABLE, field)
            for c in lower[::-1]
        ]

    def _roots(self, factor: Monic) -> list[sp.Expr]:
        if factor.degree != 2:
            return [-factor.c(1)] if factor.degree == 1 else []
        middle, square = (
            self.brief(-factor.c(1) / 2, SHORT, _LEAST_LEEWAY),
            factor.c(1) ** 2 - 4 * factor.c(2),
        )
        if (short := self.short(square, SHORT, _LEAST_LEEWAY)) is None:
            return [(-factor.c(1) + sign * sp.sqrt(square)) / 2 for sign in (1, -1)]
        outside, inside = square_root(short, self.facts)
        root = sp.I * sp.sqrt(-inside) if self.facts.sign(inside) == -1 else sp.sqrt(inside)
        offset = 1 + self.brief(middle - 1, SHORT, _LEAST_LEEWAY)
        middle = offset if size(offset) < size(middle) else middle
        return [middle + sign * outside * root / 2 for sign in (1, -1)]

    def quantity(self, test: Test, polynomial: Monic | None = None) -> sp.Expr:
        """Return a test function of P, or of another polynomial, in that one's coefficients."""
        names = self.characteristic.names
        if self.point and self.degree > 3:
            # The determinants of a delay equation are short once its zeros are put in.
            names = tuple(c.definition if c.definition.is_Integer else c for c in names)
        return test.of(WrittenOut(polynomial.coefficients if polynomial else names))

    def _one_line(self, general: sp.Expr) -> sp.Expr | None:
        """Return the short form, or a longer product of readable factors in the parameters."""
        if (short := self.short(general)) is not None or self.is_hopeless(general):
            return short
        product = self.facts.collapsed(general, 2 * READABLE, self.unwieldy)
        readable = (
            product is not None
            and not product.has(Named)
            and max(map(size, sp.Mul.make_args(product))) <= READABLE
        )
        return product if readable else None

    def condition(
        self, name: Test, operator: str, vary: sp.Symbol | None = None,
        general: sp.Expr | None = None, facts: Facts | None = None,
    ) -> Condition:  # fmt: skip
        """Return one line of a criterion; `general` is the test function `name` unless given."""
        key = name, operator, vary, facts
        if key not in self._conditions:
            general = self.quantity(name) if general is None else general
            short = self._one_line(general) if self.point else None
            plain = relation(general if short is None else short, operator)
            reduced = plain if short is None else stated(plain, facts or self.facts, vary)
            self._conditions[key] = Condition(
                name, general, plain.lhs, operator.replace("==", "="), reduced
            )
        return self._conditions[key]
