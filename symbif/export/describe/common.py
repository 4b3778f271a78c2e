"""Phrases and JSON values that several topics share."""

from collections.abc import Iterable, Mapping, Sequence
from types import NoneType

import sympy as sp

from symbif.algebra.named import definitions
from symbif.algebra.numbers.decimals import Number
from symbif.export.describe import Json, data
from symbif.export.document import (
    Block,
    Formula,
    Glyph,
    Inline,
    Math,
    Paragraph,
    Polynomial,
    joined,
)
from symbif.export.numbers import SHORT, complex_number, decimal, number, terminating, typed
from symbif.export.syntax import Written
from symbif.export.typeset.spelling import braced, latex_name, literal_name, text_name
from symbif.kinds import Delta, Hurwitz, Test, ValueAt
from symbif.result import Result

FREQUENCY = Glyph("ω²", r"\omega^2")
PSI = Glyph("ψ", r"\psi")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_LONGEST_EXACT = 60  # In characters: it must fit a line beside its decimal.
_SYMPY = (sp.Basic, sp.MatrixBase)


def point_name(label: str) -> Inline:
    """Show a label as it is typed; in LaTeX E_xz has a subscript."""
    if not label.startswith("E_"):
        return label
    support, _, count = label[2:].rpartition("_")
    if not (support and count.isdigit()):
        support, count = label[2:], ""
    names = support.split(",") if "," in support or not support.isalpha() else list(support)
    index = " ".join(map(latex_name, names))
    return Glyph(label, f"E_{{{index}}}" + (f"^{{({count})}}" if count else ""))


def point_symbol(label: str) -> Glyph:
    """Show a label inside a formula."""
    name = point_name(label)
    return name if isinstance(name, Glyph) else Glyph(label, literal_name(label))


def point_phrase(label: str, capital: bool = False) -> Inline:
    """Name a point in a sentence."""
    name = {"origin": "origin", "interior": "interior point"}.get(label)
    return f"{'The' if capital else 'the'} {name}" if name else point_name(label)


def capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def degenerate(name: str) -> str:
    """Say that a bifurcation is degenerate, and how."""
    return f"degenerate ({name})"


def quantity(name: str) -> Glyph:
    """Show a test function: delta2- is Δ₂⁻."""
    test = name if isinstance(name, Test) else Test.named(name)
    if not isinstance(test, (Delta, Hurwitz)):
        return Glyph(name, name if isinstance(test, ValueAt) else latex_name(name))
    text, latex = "Δ" + str(test.order).translate(_SUBSCRIPTS), rf"\Delta_{braced(str(test.order))}"
    if isinstance(test, Hurwitz):
        return Glyph(text, latex)
    return Glyph(f"{text}⁺", f"{latex}^+") if test.sign > 0 else Glyph(f"{text}⁻", f"{latex}^-")


def derivative(of: Glyph | str, vary: sp.Symbol | None) -> Glyph:
    """Show a transversality: a test function's derivative, or minus that of the root named."""
    sign = "-" if isinstance(of, str) else ""
    top = Glyph(of, latex_name(of)) if isinstance(of, str) else of
    if vary is None:
        return Glyph(f"{sign}{top.text}'", f"{sign}({top.latex})'")
    return Glyph(
        f"{sign}d{top.text}/d{text_name(vary.name)}", f"{sign}d{top.latex}/d{latex_name(vary.name)}"
    )


def precise(name: sp.Symbol, value: Number, exact: sp.Expr | None, digits: int) -> Math:
    """Show `name = value`, exactly where that is known: r = 2, or r = 1 + sqrt(6) = 3.449..."""
    if exact is not None and len(terminating(exact) or "." * (digits + 3)) <= digits + 2:
        return Math(name, "=", typed(exact))
    closed = [] if exact is None or len(str(exact)) > _LONGEST_EXACT else ["=", exact]
    return Math(name, *closed, "=", number(value, digits))


def values(at: Mapping[sp.Symbol, sp.Expr]) -> list[Inline]:
    """Show parameter values as they were typed: a = 0.4, b = 1/3."""
    return joined(Math(name, "=", typed(value)) for name, value in at.items())


def setting(at: Mapping[sp.Symbol, sp.Expr], but: Iterable[sp.Symbol] = ()) -> list[Block]:
    """State the values at which a result was found, if there are any."""
    fixed = {name: value for name, value in at.items() if name not in set(but)}
    return [Paragraph("At ", values(fixed), ".")] if fixed else []


def state(coordinates: Iterable[Number], digits: int = SHORT) -> Math:
    """Show numerical coordinates as a point."""
    return Math(as_point([number(value, digits) for value in coordinates]))


def as_point(entries: Sequence[Formula]) -> Formula:
    """Put brackets round coordinates, unless there is only one."""
    return tuple(entries) if len(entries) > 1 else entries[0]


def spectrum(eigenvalues: Sequence[Number], digits: int = SHORT) -> list[Inline]:
    """Show eigenvalues, each conjugate pair as a ± bi."""
    return joined(
        complex_number(value, digits) if value.imag else number(value.real, digits)
        for value in eigenvalues
        if value.imag >= 0
    )


def monic(variable: sp.Symbol, coefficients: Sequence[sp.Expr]) -> Polynomial:
    """Show λⁿ + c1 λⁿ⁻¹ + ... + cn."""
    degree = len(coefficients)
    return Polynomial([(c, variable ** (degree - i)) for i, c in enumerate([1, *coefficients])])


def collected(expression: sp.Expr, variables: Sequence[sp.Symbol], rising: bool = False) -> Formula:
    """Show a sum by powers of the variables, if that is all that they appear in."""
    coefficients: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(expression):
        coefficient, monomial = term.as_independent(*variables, as_Add=False)
        powers = monomial.as_powers_dict()
        if monomial != 1 and not all(
            x in variables and n.is_Integer for x, n in map(sp.S, powers.items())
        ):
            return expression
        coefficients[monomial] = coefficients.get(monomial, 0) + coefficient

    def rank(monomial: sp.Expr) -> list[int]:
        degrees = [int(monomial.as_powers_dict().get(x, 0)) for x in variables]
        return [sum(degrees) if rising else -sum(degrees), *(-degree for degree in degrees)]

    return Polynomial([(coefficients[m], m) for m in sorted(coefficients, key=rank)])


def source(expression: object) -> Json:
    """Write expressions in SymPy's syntax, inside any lists and mappings; a matrix is its rows."""
    if isinstance(expression, Result):
        return data(expression)
    if isinstance(expression, sp.MatrixBase):
        expression = expression.tolist()
    if isinstance(expression, (list, tuple)):
        return [source(part) for part in expression]
    if isinstance(expression, Mapping):
        return {_key(name): source(value) for name, value in expression.items()}
    if isinstance(expression, sp.Basic):
        return Written(expression)
    return expression if isinstance(expression, (str, int, float, NoneType)) else str(expression)


def _key(name: object) -> str:
    return Written(name) if isinstance(name, sp.Symbol) else str(name)


def decimals(value: object, digits: int) -> Json:
    """Write numbers as strings of `digits` digits, inside any lists and mappings."""
    if isinstance(value, Mapping):
        return {_key(name): decimals(part, digits) for name, part in value.items()}
    if isinstance(value, (list, tuple)):
        return [decimals(part, digits) for part in value]
    return None if value is None else decimal(value, digits)


def attributes(result: object, keys: str, digits: int | None = None) -> dict[str, Json]:
    """Write the attributes named in `keys`: as `source` does, or with `digits` as `decimals`."""
    found = {key: getattr(result, key) for key in keys.split()}
    return {key: decimals(v, digits) if digits else source(v) for key, v in found.items()}


def spectrum_data(eigenvalues: Sequence[Number], digits: int) -> list[Json]:
    """Write eigenvalues as pairs [re, im]."""
    return [decimals((value.real, value.imag), digits) for value in eigenvalues]


def layered(fields: Mapping[str, object]) -> dict[str, Json]:
    """Write SymPy objects as `source` does, and add the `definitions` that they rest on."""
    found = definitions(leaf for leaf in leaves(fields) if isinstance(leaf, _SYMPY))
    # Sorting the terms of a hundred long definitions would take longer than deriving them.
    written = {name.name: Written(name.definition, order="none") for name in found}
    return {key: source(value) for key, value in fields.items()} | {"definitions": written}


def leaves(item: object) -> list[object]:
    """List what is inside nested lists, tuples and mappings."""
    if isinstance(item, Mapping):
        item = [*item, *item.values()]
    if isinstance(item, (list, tuple)):
        return [leaf for part in item for leaf in leaves(part)]
    return [item]
