"""Compare numbers, or polynomials with numbers in them, to the digits that were typed."""

from collections.abc import Mapping

import sympy as sp

from symbif.algebra.named import Named, definitions, unfold
from symbif.audit.reading import last_place
from symbif.audit.results import Judgement, least_accurate
from symbif.errors import Pole

NOISE = sp.Rational(1, 10**40)


def evaluated(expression: sp.Expr, known: Mapping[sp.Expr, sp.Expr], digits: int) -> sp.Expr:
    """Evaluate with mpmath's numbers; symbols with no value, such as λ, are left."""
    done: dict[sp.Expr, sp.Expr] = {}

    def value(node: sp.Expr) -> sp.Expr:
        if node not in done:
            if node in known:
                done[node] = value(known[node])
            elif isinstance(node, Named):
                done[node] = value(node.definition)
            elif node.is_Pow and node.exp.is_Integer:
                done[node] = value(node.base) ** node.exp
            else:
                done[node] = node.func(*map(value, node.args)) if node.args else node.evalf(digits)
        return done[node]

    result = sp.expand(value(sp.S(expression))).evalf(digits)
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
    verdicts = [Judgement("agrees")]
    for term in {*own, *right}:
        value, unit = sp.S(own.get(term, 0)), slack.get(term, 0)
        error = abs(value - right.get(term, 0))
        if error <= unit + NOISE * (1 + abs(value)):
            continue
        if unit < NOISE or not value:
            return Judgement("differs")
        first = int(sp.floor(sp.log(abs(value), 10).evalf() + 1e-30)) + 1
        typed = first - round(float(sp.log(unit, 10)))
        correct = max(first - int(sp.ceiling(sp.log(error, 10).evalf())), 0)
        close = correct >= 4 or correct >= max(2, typed / 2)
        verdicts.append(Judgement("approximate" if close else "differs", digits=correct))
    return least_accurate(verdicts)
