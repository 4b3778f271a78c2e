"""Names that were read as parameters, and may have been meant as something else."""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

import sympy as sp

from symbif.algebra.elementary import ELEMENTARY
from symbif.model.system import Model
from symbif.notation.names import GREEK_NAMES
from symbif.notation.source import Source

PI_NAMES = ("pi", "Pi", "PI", "M_PI")
_TIMES = ("n", "t")
_APPLIED = re.compile(r"(sin|cos|tanh|tan|exp|log|ln|sqrt)([0-9]*)(\w*)")
_ENGLISH = ("sink", "sine", "cost", "tank")


class Doubt(NamedTuple):
    """`refused` if the other reading is as likely. A name in brackets, (t), is never in doubt."""

    name: str
    message: str
    refused: bool = False


def angles(model: Model) -> list[sp.Expr]:
    periodic = [function for function, entry in ELEMENTARY.items() if entry.is_periodic]
    return [call.args[0] for rule in model.rules for call in rule.atoms(*periodic)]


def has_odd_root_of_any_sign(model: Model) -> bool:
    """Whether a cube root, or the like, is taken of a state that may be negative."""
    free = [x for x in model.state if x not in model.positives]
    real = {x: sp.Dummy(real=True) for x in free}
    return any(
        power.base.has(*free) and not power.base.xreplace(real).is_nonnegative
        for rule in model.rules
        for power in rule.atoms(sp.Pow)
        if power.exp.is_Rational and power.exp.q > 1 and power.exp.q % 2
    )


def doubts(model: Model, source: Source | None = None, time: str = "") -> Iterator[Doubt]:
    """Go through the parameters. `time` is the letter that counts the steps in the source."""
    states = {x.name: x for x in model.state}
    names = {*states, *(s.name for s in (*model.parameters, *model.abbreviations))}
    for p in model.parameters:
        if p.name in PI_NAMES:
            yield Doubt(p.name, f"{p} is read as a parameter; for the constant write acos(-1)")
        yield from _as_time(model, p)
        yield from _as_constant(model, p)
        yield from _as_state(model, p.name, time)
        if source:
            yield from _as_power(p.name, states, names, source, time)
        applied = _APPLIED.fullmatch(p.name)
        if applied and applied[3] in states and p.name not in _ENGLISH:
            argument = "*".join(filter(None, applied.groups()[1:]))
            yield _either(p.name, f"{applied[1]}({argument})")
        elif applied and applied[2] and not applied[3] and applied[1] in ("sqrt", "ln", "exp"):
            yield _either(p.name, f"{applied[1]}({applied[2]})", refused=False)
        if factors := _as_product(p.name, states, names):
            yield Doubt(p.name, f"{p} is read as one name; if it is a product, write {factors}")


def _either(name: str, other: str, refused: bool = True) -> Doubt:
    if refused:
        message = f"{name} may mean {other}, or a parameter, which is written ({name}) or renamed"
        return Doubt(name, message, True)
    return Doubt(name, f"{name} is read as a parameter, not as {other}")


def _as_time(model: Model, p: sp.Symbol) -> Iterator[Doubt]:
    """Find the n of (-1)^n and the t of cos(pi*t). In sin(n*x) and cos(2*pi/n), n is a number."""
    time = "the time, on which a rule cannot depend"
    if p.name in (*_TIMES, "k"):
        powers = (power for rule in model.rules for power in rule.atoms(sp.Pow))
        if any(power.base.is_negative and power.exp.has(p) for power in powers):
            yield _either(p.name, time)
    if p.name in _TIMES or (p.name == "k" and model.discrete):
        terms = (term for angle in angles(model) for term in sp.Add.make_args(sp.expand_mul(angle)))
        rates = [term / p for term in terms if not term.has(*model.state)]
        if rates := [rate for rate in rates if not rate.has(p)]:
            # With no frequency, t may well be the angle of a rotation.
            if p.name in _TIMES:
                yield _either(p.name, time, refused=not all(rate.is_Rational for rate in rates))
            elif any(rate.has(sp.pi) for rate in rates):
                yield _either(p.name, time, refused=False)


def _as_constant(model: Model, p: sp.Symbol) -> Iterator[Doubt]:
    if p.name == "E":
        powers = [power for rule in model.rules for power in rule.atoms(sp.Pow) if power.base == p]
        if exponents := [power.exp for power in powers if not power.exp.is_number]:
            refused = any(exponent.has(*model.state) for exponent in exponents)
            yield _either("E", "Euler's number, as in exp(...)", refused)
    elif p.name in ("i", "I"):
        in_exponent = any(call.has(p) for rule in model.rules for call in rule.atoms(sp.exp))
        # As in 0.75*I. A rule that ends + I has an input current.
        slopes = {rule.diff(p) for rule in model.rules} - {0}
        if in_exponent or all(slope.is_number and abs(slope) != 1 for slope in slopes):
            yield _either(p.name, "the imaginary unit", refused=False)
    elif p.name in ("rand", "randn", "Inf", "Infinity", "NaN", "im", "Degree"):
        yield _either(p.name, "the value that it has in code", refused=False)


def _as_state(model: Model, name: str, time: str) -> Iterator[Doubt]:
    """Find the x_n of x' = r*x_n*(1 - x), and the x_t of x_{n+1} = r x_t."""
    for x in model.state:
        unused = not any(rule.has(x) for rule in model.rules)
        if unused and name == x.name.swapcase():
            yield _either(name, f"the state {x}", refused=False)
        match = re.fullmatch(rf"{re.escape(x.name)}_([ntk])", name)
        if match and (unused or match[1] == "n" or time not in ("", match[1])):
            yield _either(name, f"the state {x}", refused=unused and model.discrete)


def _as_power(
    name: str, states: Mapping[str, sp.Symbol], names: Collection[str], source: Source, time: str
) -> Iterator[Doubt]:
    """Find xn2, x2n and x2, as a PDF gives a square. Beside an x1, the name x2 is no power."""
    flat = not re.search(r"\^|\*\*|[²³]", source.text)
    for x in map(re.escape, states):
        stepped = rf"(\w*?)({x})(?:_?{time}([0-9])|_?([2-9])_?{time})"
        if time and (match := re.fullmatch(stepped, name)) and len(match[1]) < 3:
            power = f"{match[2]}[{time}]^{match[3] or match[4]}"
            yield _either(
                name, "*".join(filter(None, [match[1], power])), match[3] not in ("0", "1")
            )
        elif time and source.has_flat_steps and re.search(rf"{x}{time}(?!ot)", name):
            yield _either(name, "several symbols that ran together, which spaces would part")
    if flat and (match := re.fullmatch(r"(\w*[A-Za-z])([23])", name)):
        base = match[1]
        if any(f"{base}{i}" in names for i in "01"):
            return
        from_pdf = source.is_from_pdf
        if base in states or (base[1:] in states and base not in GREEK_NAMES):
            yield _either(
                name, f"{base if base in states else '*'.join(base)}^{match[2]}", from_pdf
            )
        elif base in names and from_pdf:
            yield _either(name, f"{base}^{match[2]}", refused=False)


def _as_product(name: str, states: Collection[str], names: Collection[str]) -> str:
    """Return bxz as b*x*z if it ends in state variables or is made of the model's letters."""
    if name in GREEK_NAMES or not name.isalnum():
        return ""
    if len(name) > 1 and all(letter in names for letter in name):
        return "*".join(name)
    factors: list[str] = []
    while name not in GREEK_NAMES and (ending := next((x for x in states if name.endswith(x)), "")):
        name = name.removesuffix(ending)
        factors.insert(0, ending)
    short = name in GREEK_NAMES or re.fullmatch(r"[A-Za-z]{0,2}[0-9]*", name)
    return "*".join(filter(None, [name, *factors])) if factors and short else ""
