"""Growth rates: the g of x·g(x) and of x·exp(g(x)), in the form in which it was typed."""

import sympy as sp


def multiplicity(expression: sp.Expr, x: sp.Symbol) -> sp.Rational:
    """Return a power of x that shows as a factor of every term, without expanding."""
    if expression.is_Add or expression.is_Mul:
        powers = [multiplicity(argument, x) for argument in expression.args]
        return min(powers) if expression.is_Add else sum(powers)
    base, exponent = expression.as_base_exp()
    if base != x or not exponent.is_positive:
        return sp.S.Zero
    return exponent if exponent.is_Rational else sp.Integer(bool((exponent - 1).is_nonnegative))


def divided(expression: sp.Expr, x: sp.Symbol, power: sp.Rational = sp.S.One) -> sp.Expr:
    """Return expression / x^power, cancelled inside whichever brackets hold x as a factor."""
    if expression.is_Add:
        return sp.Add(*(divided(term, x, power) for term in expression.args))
    factors = []
    for factor in sorted(sp.Mul.make_args(expression), key=lambda factor: factor.is_Add):
        if factor.is_Add:
            share = min(multiplicity(factor, x), power)
            factor, power = divided(factor, x, share) if share else factor, power - share
        elif share := min(multiplicity(factor, x), power):
            factor, power = x ** (factor.as_base_exp()[1] - share), power - share
        factors.append(factor)
    return sp.Mul(*factors, x**-power)


def growth_rate(rate: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Return the g for which the rate is x·g, or None if x is no factor of it."""
    if rate != 0 and multiplicity(rate, x) < 1:
        rate = sp.factor(rate)
    return divided(rate, x) if rate == 0 or multiplicity(rate, x) >= 1 else None


def exponential_form(rule: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """Return (c, g) for which the rule is x·c·exp(g), or None if it lacks the x or the exp."""
    factors = sp.Mul.make_args(rule / x)
    exponents = [factor.args[0] for factor in factors if isinstance(factor, sp.exp)]
    if not exponents or all(factor.as_base_exp()[0] != x for factor in sp.Mul.make_args(rule)):
        return None
    return sp.Mul(*(f for f in factors if not isinstance(f, sp.exp))), sp.Add(*exponents)


def growth_exponent(rule: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """Return the g for which the rule is just x·exp(g), or None."""
    form = exponential_form(rule, x)
    return form[1] if form and form[0] == 1 else None
