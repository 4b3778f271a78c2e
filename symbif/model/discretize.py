"""From a differential equation to a map."""

import re

import sympy as sp

from symbif.errors import InputError, MethodError, unknown_name
from symbif.model.growth import growth_rate
from symbif.model.system import Flow, Map, Number
from symbif.notation.names import name_key, spelled
from symbif.notation.values import exact_number

METHODS = ("piecewise", "euler")


def discretize(flow: Flow, method: str = "piecewise", step: Number | None = None) -> Map:
    """Return a map that has the flow's equilibria as its fixed points.

    "piecewise" holds each growth rate g of dx/dt = x g constant over a step (piecewise constant
    arguments), which gives x exp(step g); the step is 1 unless given. "euler" gives x + step dx/dt;
    the step is a new positive parameter, h or delta, unless given. `step` is a number or a name.

    >>> sb.discretize(sb.parse("dx/dt = r*x*(1 - x)")).rules
    (x*exp(r*(1 - x)),)
    """
    if not isinstance(flow, Flow):
        raise InputError("only a flow can be discretized; write its equations as dx/dt = ...")
    if (chosen := str(method).lower()) not in METHODS:
        raise unknown_name("method", str(method), METHODS)
    size = _step(flow, 1 if step is None and chosen == "piecewise" else step)
    rules = {
        x: x + size * rate if chosen == "euler" else x * sp.exp(size * _growth_rate(x, rate))
        for x, rate in flow.equations.items()
    }
    return Map(
        rules,
        positive=flow.positives | size.free_symbols,
        assume=flow.assume,
        abbreviations=flow.abbreviations,
        title=flow.title,
        source=flow.source,
        examples=flow.examples,
    )


def _step(flow: Flow, step: Number | None) -> sp.Expr:
    taken = {name_key(s.name) for s in (*flow.state, *flow.parameters, *flow.abbreviations)}
    if step is None:
        step = next((name for name in ("h", "delta", "tau") if name not in taken), "step")
    if isinstance(step, str) and re.fullmatch(r"[A-Za-z]\w*", spelled(step), re.ASCII):
        step = sp.Symbol(spelled(step))
    if isinstance(step, sp.Symbol):
        if name_key(step.name) in taken:
            raise InputError(f"the model already uses {step}; give the step another name")
        return step
    size = exact_number(step, "the step")
    if size <= 0:
        raise InputError(f"the step must be positive, not {step}")
    return size


def _growth_rate(x: sp.Symbol, rate: sp.Expr) -> sp.Expr:
    if (quotient := growth_rate(rate, x)) is None:
        raise MethodError(
            f"piecewise constant arguments need d{x}/dt to be {x} times a growth rate, "
            f'and {rate} has no factor {x}; use the method "euler"'
        )
    return quotient
