"""Compare numbers, or polynomials with numbers in them, to the digits that were typed."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from symbif.algebra.evaluation import Arithmetic
from symbif.algebra.named import definitions, unfold
from symbif.audit.reading import last_place
from symbif.audit.results import Judgement, Verdict, least_accurate
from symbif.errors import Pole

NOISE = sp.Rational(1, 10**40)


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


def evaluated(expression: sp.Expr, known: Mapping[sp.Expr, sp.Expr], digits: int) -> sp.Expr:
    result = sp.expand(_InDecimals(known, digits).evaluate(sp.S(expression), {})).evalf(digits)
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
    """Compare each coefficient, allowing what one unit in the last place of each decimal moves."""
    own, right = _parts(evaluated(printed, known, digits)), _parts(truth)
    slack: dict[sp.Expr, sp.Expr] = {sp.S.One: 1} if printed.is_Integer and abs(printed) > 9 else {}
    for decimal in definitions([printed]):
        if unit := last_place(decimal):
            moved = _parts(evaluated(printed, {**known, decimal: unfold(decimal) + unit}, digits))
            for term in {*own, *moved}:
                slack[term] = slack.get(term, 0) + abs(moved.get(term, 0) - own.get(term, 0))
    verdicts = [Judgement(Verdict.AGREES)]
    for term in {*own, *right}:
        value, unit = sp.S(own.get(term, 0)), slack.get(term, 0)
        error = abs(value - right.get(term, 0))
        if error <= unit + NOISE * (1 + abs(value)):
            continue
        if unit < NOISE or not value:
            return Judgement(Verdict.DIFFERS)
        first = int(sp.floor(sp.log(abs(value), 10).evalf() + 1e-30)) + 1
        typed = first - round(float(sp.log(unit, 10)))
        correct = max(first - int(sp.ceiling(sp.log(error, 10).evalf())), 0)
        close = correct >= 4 or correct >= max(2, typed / 2)
        verdicts.append(
            Judgement(Verdict.APPROXIMATE if close else Verdict.DIFFERS, digits=correct)
        )
    return least_accurate(verdicts)
