"""Compare numbers, or polynomials with numbers in them, to the digits that were typed."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from symbif.algebra.evaluation import Arithmetic
from symbif.algebra.named import Named, definitions, unfold
from symbif.audit.reading import last_place
from symbif.audit.results import Judgement, Verdict, least_accurate
from symbif.errors import Pole

NOISE = sp.Rational(1, 10**40)
CLOSE = sp.Rational(1, 1000)  # The relative error of an approximate number.
_DOUBLE_DIGITS = 15  # What a float is good for, though it prints with up to 17.
_DOUBLE = sp.Rational(1, 10**_DOUBLE_DIGITS)
_FLOAT_ZERO = 1e-13  # What floats leave of a zero, as in 4.4e-16.
# 2.9 is 2.999 cut, but not 3. The margin is what the 30 bits of a ball's radius can keep.
_SHORT_OF_ONE = 1 - sp.Rational(1, 10**7)


@dataclass(frozen=True)
class _InDecimals(Arithmetic[sp.Expr]):
    """SymPy's floats. What is `given` may be a formula; a symbol with no value, as λ, stays."""

    given: Mapping[sp.Expr, sp.Expr]
    digits: int

    def compute(self, node: sp.Expr, known: dict[sp.Expr, sp.Expr]) -> sp.Expr:
        if node in self.given:
            return self.evaluate(self.given[node], known)
        return super().compute(node, known)

    def atom(self, node: sp.Expr) -> sp.Expr:
        return node.evalf(self.digits)

    def power(self, node: sp.Pow, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        return base ** (node.exp if node.exp.is_Integer else exponent)

    def function(self, node: sp.Expr, *arguments: sp.Expr) -> sp.Expr:
        return node.func(*arguments)


def evaluated(
    expression: sp.Expr,
    known: Mapping[sp.Expr, sp.Expr],
    digits: int,
    memory: dict[sp.Expr, sp.Expr] | None = None,
) -> sp.Expr:
    """`memory` keeps the value of each part, for later calls with the same `known`."""
    value = _InDecimals(known, digits).evaluate(sp.S(expression), {} if memory is None else memory)
    result = sp.expand(value).evalf(digits)
    if result.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise Pole
    return result


def _parts(value: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """Split into real coefficients of 1, i and the powers of the symbols that are left."""
    return {term: c for term, c in value.as_coefficients_dict().items() if abs(c) > NOISE}


def tidied(value: sp.Expr) -> sp.Expr:
    """Write a coefficient that is whole, to the working precision, as a whole number."""
    parts = _parts(value).items()
    return sp.Add(
        *(t * (c if abs(c - round(c)) > NOISE or abs(c) > 1e9 else round(c)) for t, c in parts)
    )


def compared(
    printed: sp.Expr, truth: sp.Expr, known: Mapping[sp.Expr, sp.Expr], digits: int
) -> Judgement:
    """Compare each coefficient. It agrees if each decimal can be a true value, rounded or cut."""
    own, right = (_parts(evaluated(side, known, digits)) for side in (printed, truth))
    moves = [{sp.S.One: sp.sign(printed)}] if printed.is_Integer and abs(printed) > 9 else []
    gap = _parts(evaluated(printed - truth, known, digits))
    # The truth has decimals too if it rests on a basis or on poles that the paper prints.
    for decimal, unit in decimals(printed, truth).items():
        shifted = {**known, decimal: unfold(decimal) + unit}
        moved = _parts(evaluated(printed - truth, shifted, digits))
        moves.append({term: moved.get(term, 0) - gap.get(term, 0) for term in {*gap, *moved}})
    is_double = any(_is_double(decimal) for decimal in decimals(printed))
    verdicts = (
        _compared(
            sp.S(own.get(t, 0)), sp.S(right.get(t, 0)), [m.get(t, 0) for m in moves], is_double
        )
        for t in {*own, *right}
    )
    return least_accurate([Judgement(Verdict.AGREES), *verdicts])


def decimals(*expressions: sp.Expr) -> dict[Named, sp.Rational]:
    """Return the decimals that were typed, each with one unit in its last place."""
    return {name: unit for name in definitions(expressions) if (unit := last_place(name))}


def with_decimals_only(expression: sp.Expr) -> sp.Expr:
    """Write out every abbreviation, and keep each decimal as it was typed."""
    plain: dict[sp.Expr, sp.Expr] = {}
    for name in definitions([expression]):
        plain[name] = name if last_place(name) else name.definition.xreplace(plain)
    return expression.xreplace(plain)


def typed_range(decimal: Named, close: bool = False) -> tuple[sp.Rational, sp.Rational]:
    """Return the ends of the values that a decimal stands for, or with `close` approximates."""
    value, unit = decimal.definition, decimals(decimal)[decimal]
    spread = value * (CLOSE if close else _DOUBLE if _is_double(decimal) else 0)
    return value - max(unit / 2, spread), value + max(unit * _SHORT_OF_ONE, spread)


def _is_double(decimal: Named) -> bool:
    """Say whether a decimal has the 15 to 17 digits of a pasted float."""
    return 10**14 <= decimal.definition / decimals(decimal)[decimal] < 10**17


def _compared(value: sp.Expr, truth: sp.Expr, moves: list[sp.Expr], is_double: bool) -> Judgement:
    """`moves` are the changes in `value` as each of its decimals grows by one unit."""
    ends = [sorted((-move / 2, move * _SHORT_OF_ONE)) for move in moves]
    noise, error = NOISE * (1 + abs(value)), truth - value
    if sum(low for low, _ in ends) - noise <= error <= sum(high for _, high in ends) + noise:
        return Judgement(Verdict.AGREES)
    if not value or sum(map(abs, moves)) < NOISE:
        return Judgement(Verdict.DIFFERS)
    first = int(sp.floor(sp.log(abs(value), 10).evalf() + 1e-30)) + 1
    correct = max(first - int(sp.ceiling(sp.log(abs(error), 10).evalf() - 1e-30)), 0)
    if is_double and correct >= _DOUBLE_DIGITS:
        return Judgement(Verdict.AGREES)
    is_close = abs(error) <= CLOSE * abs(truth) or (not truth and abs(value) < _FLOAT_ZERO)
    return Judgement(Verdict.APPROXIMATE if is_close else Verdict.DIFFERS, digits=correct)
