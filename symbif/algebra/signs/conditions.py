"""Reduce conditions by factoring and by known signs. No factor of unknown sign is divided out."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from math import prod

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.building import linked
from symbif.algebra.named import base_symbols
from symbif.algebra.polynomials import Polynomial, coefficients, degree, variables
from symbif.algebra.rational import RationalFunction, is_square_root, whole
from symbif.algebra.shorten import size
from symbif.algebra.signs.facts import ALLOWED, Facts
from symbif.algebra.signs.function_signs import monotone_equivalent
from symbif.algebra.signs.intervals import as_intervals
from symbif.algebra.signs.positivity import ANY, NEGATIVE, NONZERO, ZERO, Signs, product_signs
from symbif.errors import Pole, TooLarge

_OPERATORS = {signs: operator for operator, signs in ALLOWED.items()}
# A longer condition is left as it is: factored, it would be no more readable.
_MOST_RESTATED_TERMS = 120
# Parting a longer sum by its signs hides more factors than it shows.
_MOST_PARTED_TERMS = 8


@lru_cache(maxsize=4096, typed=True)
def relation(left: sp.Expr, operator: str, right: sp.Expr = sp.S.Zero) -> Boolean:
    """Build a relation as it is written, without SymPy's own attempt to decide it."""
    return sp.Rel(left, right, operator, evaluate=False)


def relations(condition: Boolean) -> Iterator[sp.Rel]:
    """Yield the relations of a condition, in an order that does not depend on hashing."""
    if isinstance(condition, (sp.And, sp.Or)):
        for part in condition.args:
            yield from relations(part)
    elif condition.is_Relational:
        yield condition


def each_relation(condition: Boolean, change: Callable[[sp.Rel], Boolean]) -> Boolean:
    """Apply a change to every relation of a condition."""
    if isinstance(condition, (sp.And, sp.Or)):
        return linked(condition.func, *(each_relation(part, change) for part in condition.args))
    return change(condition) if condition.is_Relational else condition


def weakened(condition: Boolean) -> Boolean:
    """Return a condition that also holds on the edge of this one's region."""

    def closed(given: sp.Rel) -> Boolean:
        allowed = ALLOWED[given.rel_op] | ZERO
        return sp.true if allowed == ANY else relation(given.lhs, _OPERATORS[allowed], given.rhs)

    return each_relation(condition, closed)


def negation(condition: Boolean) -> Boolean:
    """Return the opposite condition, with the negation taken down to the relations."""
    if condition.is_Relational:
        return relation(condition.lhs, _OPERATORS[ANY - ALLOWED[condition.rel_op]], condition.rhs)
    if isinstance(condition, (sp.And, sp.Or)):
        return (sp.Or if isinstance(condition, sp.And) else sp.And)(*map(negation, condition.args))
    return sp.Not(condition)


def reduced(condition: Boolean, facts: Facts) -> Boolean:
    """Return a shorter condition that is equivalent wherever the facts hold."""
    if condition.is_Relational:
        return _reduced_relation(condition, facts)
    if isinstance(condition, sp.And):
        return _reduced_parts(sp.And, condition.args, facts)
    if isinstance(condition, sp.Or):
        return _reduced_parts(sp.Or, condition.args, facts)
    return condition


def _reduced_parts(joiner: sp.FunctionClass, parts: Iterable[Boolean], facts: Facts) -> Boolean:
    """Reduce each part, longest first, in the knowledge that the other relations do not decide."""
    alone = []
    for part in sorted(parts, key=size):
        alone.append(reduced(part, facts) if part.is_Relational else part)
        if alone[-1] is joiner.zero:
            return alone[-1]
    joined = _merged(joiner, alone)
    if not isinstance(joined, joiner):
        return joined if joined.is_Relational else reduced(joined, facts)
    current = sorted(joined.args, key=lambda part: (part.is_Relational, -size(part)))
    for i in range(len(current)):
        others = [part for j, part in enumerate(current) if j != i and part.is_Relational]
        context = others if joiner is sp.And else map(negation, others)
        current[i] = reduced(current[i], facts.given(*sorted(context, key=size)))
        if current[i] is joiner.zero:
            return current[i]
    return linked(joiner, *current)


def _merged(joiner: sp.FunctionClass, parts: Iterable[Boolean]) -> Boolean:
    """Join conditions, making one relation of those on the same expression: u < 0 or u > 0."""
    joined = linked(joiner, *parts)
    signs: dict[sp.Expr, Signs] = {}
    if not isinstance(joined, joiner):
        return joined
    for part in (p for p in joined.args if p.is_Relational):
        side, allowed = part.lhs - part.rhs, ALLOWED[part.rel_op]
        if -side in signs:
            side, allowed = -side, product_signs([allowed, NEGATIVE])
        before = signs.get(side, allowed)
        signs[side] = before & allowed if joiner is sp.And else before | allowed
    merged = (
        relation(e, _OPERATORS[s]) if s in _OPERATORS else sp.S(bool(s)) for e, s in signs.items()
    )
    return linked(joiner, *merged, *(p for p in joined.args if not p.is_Relational))


def _reduced_relation(condition: sp.Rel, facts: Facts) -> Boolean:
    if condition not in facts.reductions:
        facts.reductions[condition] = _factored_relation(condition, facts)
    return facts.reductions[condition]


def _factored_relation(condition: sp.Rel, facts: Facts) -> Boolean:
    difference, allowed = condition.lhs - condition.rhs, ALLOWED[condition.rel_op]
    possible = facts.signs(difference)
    if possible <= allowed or not possible & allowed:
        return sp.true if possible <= allowed else sp.false
    if 0 not in possible:
        allowed -= ZERO
    try:
        sign, left = facts.split(facts.field.without_squares(facts.field.fraction(difference)))
        if sum(len(f) for f, _ in left) > _MOST_RESTATED_TERMS:
            return condition
        return (
            _of_factors(left, product_signs([allowed, frozenset({sign})]), facts)
            if left
            else (sp.true if sign in allowed else sp.false)
        )
    except (TooLarge, Pole):
        return condition


def _of_factors(factors: list[tuple[Polynomial, int]], allowed: Signs, facts: Facts) -> Boolean:
    """Say that a product of factors of unknown sign has one of the allowed signs."""
    zeros = [f for f, k in factors if k > 0]
    if allowed in (ZERO, NONZERO):
        each = [_of_factor(f, allowed, facts) for f in zeros]
        return linked(sp.Or, *each) if allowed == ZERO else linked(sp.And, *each)
    odd = [f for f, k in factors if k % 2]
    even = [f for f, k in factors if k > 0 and k % 2 == 0]
    if len(odd) == 1:
        main = _of_factor(odd[0], allowed, facts)
    elif odd:
        product = facts.written(whole(prod(facts.field.lift(f) for f in odd)))
        main = relation(product, _OPERATORS[allowed])
    else:
        main = sp.true if 1 in allowed else sp.false
    if 0 in allowed:
        return linked(sp.Or, main, *(_of_factor(f, ZERO, facts) for f in even))
    return linked(sp.And, main, *(_of_factor(f, NONZERO, facts) for f in even))


def _of_factor(p: Polynomial, allowed: Signs, facts: Facts) -> Boolean:
    possible = facts.factor_signs(p)
    if possible <= allowed or not possible & allowed:
        return sp.true if possible <= allowed else sp.false
    if (equivalent := monotone_equivalent(p, facts)) is not None:
        return reduced(relation(equivalent, _OPERATORS[allowed]), facts)
    plain = relation(facts.written(whole(p)), _OPERATORS[allowed])
    cleared = _without_radical(p, allowed, facts)
    return cleared if cleared is not None and size(cleared) <= size(plain) + 4 else plain


def _without_radical(p: Polynomial, allowed: Signs, facts: Facts) -> Boolean | None:
    """For p = a + b·sqrt(D) with b of known sign, compare a² with b²D."""
    roots = [
        v
        for v in variables(p)
        if is_square_root(g := facts.field.generators[v]) and not g.is_number
    ]
    if len(roots) != 1 or degree(p, roots[0]) != 1:
        return None
    a, b = map(facts.field.expanded, coefficients(p, roots[0]))
    if not (direction := facts.sign(b)):
        return None
    a, allowed = direction * a, product_signs([allowed, frozenset({direction})])
    excess = b**2 * facts.field.generators[roots[0]].base - a**2
    if allowed in (ZERO, NONZERO):
        zero = sp.And(relation(a, "<="), relation(excess, "=="))
        return reduced(zero if allowed == ZERO else negation(zero), facts)
    upward = allowed if 1 in allowed else ANY - allowed
    above = sp.Or(relation(a, ">"), relation(excess, _OPERATORS[upward]))
    return reduced(above if 1 in allowed else negation(above), facts)


def stated(condition: Boolean, facts: Facts, subject: sp.Symbol | None = None) -> Boolean:
    """Reduce a condition and write it for a reader, solved for `subject` where that is safe."""
    condition = reduced(condition, facts)
    intervals = as_intervals(condition, facts)
    if intervals is not None and not (condition.is_Relational and condition.rel_op == "!="):
        return intervals
    return each_relation(condition, lambda given: _presented(given, facts, subject))


def _presented(condition: sp.Rel, facts: Facts, subject: sp.Symbol | None) -> Boolean:
    try:
        value = facts.field.fraction(condition.lhs - condition.rhs)
        if len(value) > _MOST_RESTATED_TERMS or not value.bottom.is_constant():
            return condition
        solved = _solved(value.top, ALLOWED[condition.rel_op], facts, subject)
        if solved is not None:
            return solved
        forms = [_by_signs(value.top, condition, facts), _balanced(condition, facts)]
        return min((form for form in forms if form is not None), key=size)
    except TooLarge:
        return condition


def _solved(
    p: Polynomial, allowed: Signs, facts: Facts, subject: sp.Symbol | None
) -> Boolean | None:
    held = [facts.field.generators[v] for v in variables(p)]
    symbols = [g for g in held if not g.is_number]
    subject = symbols[0] if len(symbols) == 1 and symbols[0].is_Symbol else subject
    if subject not in held or sum(subject in base_symbols(g) for g in held) > 1:
        return None
    if any(s in facts.implicit for g in held if g != subject for s in base_symbols(g)):
        return None  # the bound would depend on the subject, through the point's equations
    parts = coefficients(p, facts.field.index(subject))
    if len(parts) != 2 or not (direction := facts.sign(facts.field.expanded(parts[1]))):
        return None
    bound = facts.written(facts.field.lifted(RationalFunction(-parts[0], parts[1])))
    return relation(subject, _OPERATORS[product_signs([allowed, frozenset({direction})])], bound)


def _by_signs(p: Polynomial, condition: sp.Rel, facts: Facts) -> Boolean | None:
    """Set the positive terms against the negative ones, each side factored."""
    sides = [{e: abs(c) for e, c in p.terms() if c * sign > 0} for sign in (1, -1)]
    if not 3 < len(p) <= _MOST_PARTED_TERMS or min(map(len, sides)) < 2:
        return None
    left, right = (facts.written(whole(p.context().from_dict(terms))) for terms in sides)
    return relation(left, condition.rel_op, right)


def _turned(term: sp.Expr, facts: Facts) -> sp.Expr | None:
    """Return minus a product by turning a difference in it: r(d - f) gives r(f - d)."""
    sums = (factor for factor in (term.args if term.is_Mul else ()) if factor.is_Add)
    differences = [f for f in sums if any(t.could_extract_minus_sign() for t in f.args)]
    factor = min(differences, key=lambda f: (f in facts.brackets, 1 in f.args), default=None)
    return None if factor is None else term / factor * -factor


def _balanced(condition: sp.Rel, facts: Facts) -> Boolean:
    """Move the negative terms of a sum to the other side."""
    difference, allowed = condition.lhs - condition.rhs, ALLOWED[condition.rel_op]
    if difference.is_Mul and difference.could_extract_minus_sign():
        return relation(-difference, _OPERATORS[product_signs([allowed, NEGATIVE])])
    negative = [term for term in sp.Add.make_args(difference) if term.could_extract_minus_sign()]
    left, right = difference - sp.Add(*negative), -sp.Add(*negative)
    if left == 0 or right == 0:
        for term in sp.Add.make_args(difference) if difference.is_Add else ():
            if (opposite := _turned(term, facts)) is not None:
                return (
                    relation(difference - term, _OPERATORS[allowed], opposite)
                    if right == 0
                    else relation(-opposite, _OPERATORS[allowed], term - difference)
                )
    if left.is_number:
        return relation(right, _OPERATORS[product_signs([allowed, NEGATIVE])], left)
    return relation(left, _OPERATORS[allowed], right)
