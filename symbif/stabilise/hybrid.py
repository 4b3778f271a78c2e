"""Hybrid control: the map ρ·F + (1 - ρ)·x, which has the same fixed points as F."""

from math import comb

import sympy as sp

from symbif.algebra.matrices import Scalar
from symbif.algebra.named import fresh_name
from symbif.algebra.numbers.precision import in_turn
from symbif.errors import InputError, MethodError
from symbif.model.system import Map, Model, Name
from symbif.theory.determinants import Monic


def require_map(model: Model, method: str) -> None:
    if not isinstance(model, Model):
        raise InputError(f"expected a Map, not {type(model).__name__}; see load()")
    if not model.discrete:
        raise MethodError(f"{method} needs a map, and this model is a flow; see discretize()")


@in_turn
def hybrid(model: Model, name: Name | None = None) -> Map:
    """Return the controlled map, with one more parameter: `name`, or rho, with 0 < rho <= 1.

    >>> sb.hybrid(sb.load("logistic")).parameters
    (r, rho)
    """
    require_map(model, "hybrid control")
    rho = gain_symbol(model, name)
    rules = {x: rho * rule + (1 - rho) * x for x, rule in model.equations.items()}
    title = f"{model.title}, with hybrid control" if model.title else ""
    assume = [*model.assume, sp.Le(rho, 1, evaluate=False)]
    controlled = model.replace(
        rules, positive=[*model.positives, rho], assume=assume, title=title, claims=()
    )
    assert isinstance(controlled, Map)
    return controlled


def gain_symbol(model: Model, name: Name | None = None) -> sp.Symbol:
    """Return the control parameter, under a name that the model does not use."""
    used = [str(symbol) for symbol in (*model.state, *model.parameters)]
    if name is None:
        return sp.Symbol(fresh_name("rho", used))
    if str(name) in used:
        raise InputError(f"the model already uses {name}; give the control parameter another name")
    return name if isinstance(name, sp.Symbol) else sp.Symbol(name)


def controlled_polynomial(p: Monic, rho: Scalar) -> Monic:
    """Return the polynomial whose roots are 1 + ρ(λ - 1), for the roots λ of p."""
    n = p.degree
    return Monic(
        [
            sum(comb(n - i, k - i) * p.c(i) * rho**i * (rho - 1) ** (k - i) for i in range(k + 1))
            for k in range(1, n + 1)
        ]
    )
