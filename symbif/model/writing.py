"""A model as plain text that `parse` reads back."""

import re

import sympy as sp
from sympy.printing.str import StrPrinter

from symbif.errors import InputError
from symbif.model.doubts import PI_NAMES, angles, doubts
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
    in_angles = {s.name for angle in angles(model) for s in angle.free_symbols}
    if "pi" in in_angles - {x.name for x in model.state}:
        raise InputError("in an angle the name 'pi' would be read as the constant; rename it")
    doubted = {doubt.name for doubt in doubts(model) if doubt.refused}
    doubted |= in_angles & set(PI_NAMES) - {x.name for x in model.state}
    named_pi = any(symbol.name == "pi" for symbol in (*model.state, *model.parameters))
    pi_is_constant = not named_pi and any(angle.has(sp.pi) for angle in angles(model))
    write = _Printer(pi_is_constant, doubted).doprint
    head = "{}'" if model.discrete else "d{}/dt"
    lines = [f"{head.format(x)} = {write(rule)}" for x, rule in model.equations.items()]
    for symbols, sign in ((model.state, ">="), (model.parameters, ">")):
        if names := [symbol.name for symbol in symbols if symbol in model.positives]:
            lines.append(f"{', '.join(names)} {sign} 0")
    return "\n".join([*lines, *map(write, model.assume)]).replace("**", "^")


class _Printer(StrPrinter):
    """Keeps the constants e and π apart from symbols with those names."""

    def __init__(self, pi_is_constant: bool, doubted: set[str]) -> None:
        super().__init__()
        self.pi_is_constant = pi_is_constant
        self.doubted = doubted

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return f"({symbol.name})" if symbol.name in self.doubted else symbol.name

    def _print_Exp1(self, constant: sp.Expr) -> str:
        return "exp(1)"

    def _print_Pi(self, constant: sp.Expr) -> str:
        return "pi" if self.pi_is_constant else "acos(-1)"

    def _print_Pow(self, power: sp.Pow, rational: bool = False) -> str:
        return re.sub(r"^e\*\*", "(e)**", super()._print_Pow(power, rational))
