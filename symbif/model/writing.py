"""A model as plain text that `parse` reads back."""

import re

import sympy as sp
from sympy.printing.str import StrPrinter

from symbif.algebra.elementary import ELEMENTARY
from symbif.errors import InputError
from symbif.model.system import Model
from symbif.notation.source import Source
from symbif.notation.tokens import tokenize


def to_equations(model: Model) -> str:
    r"""Return the rules, one a line, and then the assumptions.

    >>> print(sb.to_equations(sb.parse(r"x_{n+1} = \frac{r x_n}{1 + x_n}", positive=True)))
    x' = r*x/(x + 1)
    x >= 0
    r > 0
    """
    for symbol in (*model.state, *model.parameters):
        plain = re.fullmatch(r"[A-Za-z]\w*", symbol.name, re.ASCII)
        if not plain or [t[:2] for t in tokenize(Source(symbol.name))] != [("NAME", symbol.name)]:
            raise InputError(f"the name {symbol.name!r} cannot be written as text; rename it")
    periodic = [function for function, entry in ELEMENTARY.items() if entry.is_periodic]
    angles = [call for rule in model.rules for call in rule.atoms(*periodic)]
    write = _Printer(pi_is_constant=any(call.has(sp.pi) for call in angles)).doprint
    head = "{}'" if model.discrete else "d{}/dt"
    lines = [f"{head.format(x)} = {write(rule)}" for x, rule in model.equations.items()]
    for symbols, sign in ((model.state, ">="), (model.parameters, ">")):
        if names := [symbol.name for symbol in symbols if symbol in model.positives]:
            lines.append(f"{', '.join(names)} {sign} 0")
    return "\n".join([*lines, *map(write, model.assume)]).replace("**", "^")


class _Printer(StrPrinter):
    """Keeps the constants e and π apart from symbols with those names."""

    def __init__(self, pi_is_constant: bool) -> None:
        super().__init__()
        self.pi_is_constant = pi_is_constant

    def _print_Exp1(self, constant: sp.Expr) -> str:
        return "exp(1)"

    def _print_Pi(self, constant: sp.Expr) -> str:
        return "pi" if self.pi_is_constant else "acos(-1)"

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        return re.sub(r"^e\*\*", "(e)**", super()._print_Pow(power, rational))
