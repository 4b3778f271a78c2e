"""The order and the signs in which an author writes sums, products and conditions."""

import math
import re
from collections.abc import Hashable, Sequence
from functools import cmp_to_key, lru_cache

import sympy as sp

from symbif.export.typeset.spelling import GREEK

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_LATE = 1000
_operations = lru_cache(maxsize=1024)(sp.count_ops)
_text = lru_cache(maxsize=1024)(str)


@cmp_to_key
def _by_text(left: Hashable, right: Hashable) -> int:
    """Break a tie by SymPy's text, which is too slow to write for every key."""
    return 0 if left == right else (_text(left) > _text(right)) - (_text(left) < _text(right))


def is_negative(term: sp.Expr) -> bool:
    """Whether a term is written with a minus sign."""
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def terms(total: sp.Expr) -> list[sp.Expr]:
    """Order a sum by rising degree, but never start with a minus: 1 - s x/k, and a + b - 2.

    A longer polynomial in one symbol stays in order, falling if it can: r^2 - 2 r - 5.
    """
    ordered = sorted(total.args, key=_term_key)
    if len(ordered) > 2 and len(total.free_symbols) == 1 and total.is_polynomial():
        rising = is_negative(ordered[-1]) and not is_negative(ordered[0])
        return ordered if rising else ordered[::-1]
    return sorted(ordered, key=is_negative) if is_negative(ordered[0]) else ordered


def shared_denominator(total: sp.Expr) -> int:
    """Return q if a sum reads best over it, as (1 + sqrt(5))/2 does, and otherwise 1."""
    denominators = {getattr(term.as_coeff_Mul()[0], "q", 0) for term in total.args}
    if total.is_number and not total.atoms(sp.Function) and 0 not in denominators:
        return math.lcm(*denominators)
    first, *others = denominators
    return 1 if others or first % 5 == 0 else int(first)


@lru_cache(maxsize=4096)
def _term_key(term: sp.Expr) -> tuple[object, ...]:
    if term.is_number:
        return (_LATE * term.has(sp.I), not term.is_Number, [])
    powers = sorted(map(_power, sp.Mul.make_args(term.as_coeff_Mul()[1])), key=_factor_key)
    degree = sum(abs(e) if base.is_Symbol and e.is_Integer else 3 for base, e in powers)
    late = any(not e.is_Integer or base is sp.I for base, e in powers)
    spelt = [(_factor_key((base, e)), -int(e) if e.is_Integer else 0) for base, e in powers]
    return (int(degree) + _LATE * late, True, spelt)


def _power(factor: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return factor.args if factor.is_Pow else (factor, sp.S.One)


@lru_cache(maxsize=4096)
def _factor_key(power: tuple[sp.Expr, sp.Expr]) -> tuple[object, ...]:
    """Constants, Greek and Latin parameters, coordinates, brackets, radicals, then functions."""
    base, exponent = power
    if base.is_Symbol and exponent.is_Integer:
        return (1, _symbol_key(base))
    if base.is_number and exponent.is_number:
        return (0 if base is not sp.I else 5, float(abs(base)))
    kind = 4 if base.is_Function else 2 if exponent.is_Integer else 3
    return (
        kind,
        len(base.args),
        sorted(map(_symbol_key, base.free_symbols)),
        _by_text(base.args[:1]),
    )


@lru_cache(maxsize=4096)
def _symbol_key(symbol: sp.Symbol) -> tuple[object, ...]:
    name = symbol.name
    stem = re.split(r"[\d_]", name)[0]
    if stem in GREEK and stem != name:
        stem = "t" + stem  # An indexed Greek letter follows the Latin constants: p1 λ1 x.
    return ("_star" in name, stem not in GREEK, stem[:1].isupper(), stem, len(name), name)


def quotient(
    product: sp.Expr, absorb: bool
) -> tuple[sp.Expr, list[tuple[sp.Expr, sp.Expr]], list[tuple[sp.Expr, sp.Expr]]]:
    """Split a product into its number and the powers above and below the line.

    With `absorb` a minus sign goes into a bracket that can take it: -r (x - 1) is r (1 - x).
    """
    number, powers = sp.S.One, []
    for factor in sp.Mul.make_args(product):
        base, exponent = _power(factor)
        if base.is_Number and exponent.is_Integer:
            number *= base**exponent
            continue
        if base.is_Add and exponent.is_Integer and (common := shared_denominator(base)) > 1:
            base, number = base * common, number / sp.Integer(common) ** exponent
        if base.is_Add and exponent.is_Integer and all(map(is_negative, base.args)):
            base, number = -base, number * sp.S.NegativeOne**exponent
        powers.append((base, exponent))
    powers.sort(key=_factor_key)
    mixed = [
        i
        for i, (base, exponent) in enumerate(powers)
        if base.is_Add and exponent.is_odd and any(map(is_negative, base.args))
    ]
    if absorb and mixed and number.is_negative:
        i = max(mixed, key=lambda i: _gain_from_negating(powers[i][0]))
        number, powers[i] = -number, (-powers[i][0], powers[i][1])
    above = [(base, e) for base, e in powers if not (e.is_Number and e < 0)]
    return number, above, [(base, -e) for base, e in powers if e.is_Number and e < 0]


def _gain_from_negating(total: sp.Expr) -> tuple[bool, bool, float]:
    share = sum(map(is_negative, total.args)) / len(total.args)
    return share > 0.5, bool(total.as_coeff_Add()[0] < 0), share


def comparison(relation: sp.Rel) -> list[sp.Expr | str]:
    """Write a relation as sides and signs, with the simpler side first, and a number last."""
    left, right = relation.args
    if left.is_number or (right.is_Symbol and not left.is_Symbol):
        return [right, _MIRRORED[relation.rel_op], left]
    return [left, relation.rel_op, right]


def chains(relations: Sequence[sp.Rel]) -> list[list[sp.Expr | str]]:
    """Write relations that all hold, joining two bounds on one quantity as 1 < r < 2."""
    pending = sorted(relations, key=lambda r: (r.rel_op != "==", _operations(r), _by_text(r)))
    result = []
    while pending:
        first = pending.pop(0)
        pairs = [(a, b) for other in pending for a, b in ((first, other), (other, first))]
        low, high = next((pair for pair in pairs if _meet(*pair)), (None, None))
        if low is None or high is None:
            result.append(comparison(first))
        else:
            pending.remove(high if low is first else low)
            result.append([low.lts, _less(low), low.gts, _less(high), high.gts])
    return result


def _meet(low: sp.Rel, high: sp.Rel) -> bool:
    ordered = all(relation.rel_op[0] in "<>" for relation in (low, high))
    if not ordered or low.gts != high.lts or low.gts.is_number:
        return False
    return bool(low.gts.is_Symbol or low.lts.is_number or high.gts.is_number)


def _less(relation: sp.Rel) -> str:
    return relation.rel_op.replace(">", "<")
