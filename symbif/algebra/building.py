"""SymPy's own products and conditions, built without the questions that SymPy would ask."""

from collections.abc import Sequence
from functools import cmp_to_key, lru_cache

import sympy as sp
from sympy.logic.boolalg import Boolean

_CANONICAL_ORDER = cmp_to_key(lru_cache(maxsize=16_384)(sp.Basic.compare))


def product(coefficient: sp.Rational, powers: Sequence[tuple[sp.Expr, int]]) -> sp.Expr:
    """Return exactly what `sp.Mul` and `sp.Pow` make of a number and some whole powers."""
    bases = {base for base, k in powers if k and _is_inert(base)}
    if len(bases) < len(powers) or not coefficient:
        return sp.Mul(coefficient, *(base**k for base, k in powers))
    factors = [base if k == 1 else sp.Pow(base, k, evaluate=False) for base, k in powers]
    if len(factors) == 1 and factors[0].is_Add:
        return coefficient * factors[0]  # SymPy multiplies this one out.
    factors.sort(key=_CANONICAL_ORDER)
    return sp.Mul._from_args(factors if coefficient is sp.S.One else [coefficient, *factors], True)


@lru_cache(maxsize=4096)
def _is_inert(base: sp.Expr) -> bool:
    """Whether whole powers of this base combine with nothing but each other."""
    return bool(base.is_Symbol or (base.is_Add and not base.is_number and not base.has(sp.Float)))


@lru_cache(maxsize=4096)
def linked(joiner: type[sp.And | sp.Or], *parts: Boolean) -> Boolean:
    """Return `joiner(*parts)`. SymPy sorts and tidies the parts each time, even a lone one."""
    open_parts = [part for part in parts if part is not joiner.identity]
    if len(open_parts) == 1 and open_parts[0].is_Relational:
        return open_parts[0]
    return joiner(*open_parts)


def conjuncts(condition: Boolean) -> tuple[Boolean, ...]:
    """Return the parts of an `And`. SymPy's `make_args` gives a set, in the order of hashes."""
    return condition.args if isinstance(condition, sp.And) else (condition,)


def disjuncts(condition: Boolean) -> tuple[Boolean, ...]:
    return condition.args if isinstance(condition, sp.Or) else (condition,)
