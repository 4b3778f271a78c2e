"""Normal forms: the coefficient and its sign first, then what papers print on the way."""

import sympy as sp

from symbif.algebra.named import Named, definitions
from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import collected, degenerate, layered
from symbif.export.describe.criteria import hypotheses, is_closed, subject
from symbif.export.describe.points import is_flow
from symbif.export.document import (
    Block,
    Code,
    Equations,
    Glyph,
    Inline,
    Math,
    Paragraph,
    Theorem,
    joined,
)
from symbif.export.typeset.spelling import latex_name
from symbif.symbolic.normal_form import NormalForm, Planar

COEFFICIENT = Glyph("ℓ", r"\ell")
_SIGMA = Glyph("σ", r"\sigma")
# In nodes of an expression: a few lines, and as much as anyone would print.
_LONGEST_IN_A_STUDY, _LONGEST_ALONE = 450, 20_000
_SPELLINGS = {
    "<": r"\langle ", ">": r"\rangle ", "conj(q)": r"\bar{q}", "^-1": "^{-1}", "λ": r"\lambda ",
    "(1/2)": r"\frac{1}{2}", "(1/6)": r"\frac{1}{6}", "Re": r"\operatorname{Re}",
}  # fmt: skip


@describe.register
def _normal_form(form: NormalForm) -> list[Block]:
    written = form.collapsed or _fits(form, [form.coefficient], _LONGEST_ALONE)
    after = _reduction(form, _LONGEST_ALONE) if written else [Paragraph(_legend())]
    return [_theorem(form, written), *after]


def statements(forms: list[NormalForm]) -> list[Block]:
    """State one point's theorems, each with its reduction if that is short and decides a sign."""
    blocks: list[Block] = []
    general = False
    for form in forms:
        written = form.collapsed or _fits(form, [form.coefficient], _LONGEST_IN_A_STUDY)
        general = general or (not written and bool(form.kind.formula))
        blocks.append(_theorem(form, written))
        if written and form.supercritical is not None:
            blocks += _reduction(form, _LONGEST_IN_A_STUDY)
    steps = ["In the parameters, such a coefficient is too long to print; ", Code("normal_form")]
    if general:
        blocks.append(Paragraph(_legend(), " ", steps, " and the JSON give each step."))
    return blocks


def _fits(form: NormalForm, expressions: list[sp.Expr | None], room: int) -> bool:
    """Count nodes, through the names that the linearisation has not defined, up to `room`."""
    characteristic = form.criterion.characteristic
    coordinates = characteristic.point.stars.values() if characteristic.point else ()
    seen = set(definitions([*characteristic.names, *coordinates]))
    pending = [expression for expression in expressions if expression is not None]
    while pending and room >= 0:
        node, room = pending.pop(), room - 1
        if isinstance(node, Named) and node not in seen:
            seen.add(node)
            pending.append(node.definition)
        pending += node.args
    return room >= 0


def _theorem(form: NormalForm, written: bool) -> Theorem:
    characteristic = form.criterion.characteristic
    title = [f"Normal form of the {form.kind.spelt} bifurcation at ", subject(characteristic)]
    supposed = hypotheses(characteristic.point, form.criterion.kind.on_edge)
    lead: list[Inline] = ["At the bifurcation"]
    if form.surface is not None:
        when = (c.when for c in form.criterion.crossings if c.value in form.surface.args)
        proviso = [[" and ", w] for w in when if w is not sp.true and is_closed(w)]
        lead += [", where ", form.surface, proviso[:1], ","]
    if form.coefficient is None:
        return Theorem(title, supposed, [Paragraph(lead, " ", _verdict(form), ".")])
    blocks: list[Block] = [Paragraph(lead, " the coefficient is")]
    if written or not form.kind.formula:
        blocks.append(Equations(Math(COEFFICIENT, "=", form.coefficient)))
    else:
        blocks.append(Equations(_projection(form.kind.formula)))
    possible = form.supercritical not in (None, sp.false)
    born = f" The new {form.kind.born} then attracts along the centre manifold." if possible else ""
    return Theorem(title, supposed, [*blocks, Paragraph("So ", _verdict(form), ".", born)])


def _projection(formula: str) -> Math:
    """Give Kuznetsov's formula, in place of pages of its steps."""
    pieces = (piece if piece in "+-" else _bilingual(piece) for piece in formula.split("  "))
    return Math(COEFFICIENT, "=", *pieces)


def _legend() -> list[Inline]:
    sentence = (
        "$B$ and $C$ are the second and third derivatives at the point; $q$ and $p$ are the right "
        "and the adjoint eigenvector of the critical eigenvalue $λ$, with $|q| = <p, q> = 1$."
    )
    return [_bilingual(part) if i % 2 else part for i, part in enumerate(sentence.split("$"))]


def _bilingual(text: str) -> Glyph:
    latex = text
    for plain, tex in _SPELLINGS.items():
        latex = latex.replace(plain, tex)
    return Glyph(text, latex)


def form_phrase(form: NormalForm) -> list[Inline]:
    """Say the same in part of a sentence."""
    lead = [" at ", form.surface] if form.surface is not None else []
    name = [f"the {form.kind.spelt} bifurcation", lead]
    if form.coefficient is None or form.degeneracy:
        return [name, f" is {degenerate(str(form.degeneracy))}"]
    direction = {sp.true: " and is supercritical", sp.false: " and is subcritical"}
    value = Math(COEFFICIENT, "=", form.coefficient)
    return [name, " has ", value, direction.get(form.supercritical, "")]


def _verdict(form: NormalForm) -> list[Inline]:
    if form.degeneracy:
        return [f"it is {degenerate(form.degeneracy)}, and no direction follows"]
    if form.supercritical is None:
        needed, legend = [Math(COEFFICIENT, "!=", 0)], []
        if form.unfolding is not None:
            needed.append(Math(_bilingual("<p, F'>"), "=", form.unfolding, "!=", 0))
            legend = [" (", _bilingual("F'"), " is the derivative in ", form.criterion.vary, ")"]
        return ["it is non-degenerate", legend, " if ", joined(needed, " and ")]
    if form.supercritical in (sp.true, sp.false):
        return [f"it is {'supercritical' if form.supercritical else 'subcritical'}"]
    signs = "><" if form.kind.is_supercritical(+1) else "<>"
    good, bad = (Math(COEFFICIENT, sign, 0) for sign in signs)
    reduced = [", that is if ", form.supercritical] if form.collapsed else []
    return ["it is subcritical if ", bad, ", and supercritical if ", good, reduced]


def _reduction(form: NormalForm, room: int) -> list[Block]:
    """Give the centre manifold, the map restricted to it and, in the plane, σ."""
    characteristic = form.criterion.characteristic
    steps = [form.restricted, *form.manifold, form.planar and form.planar.sigma]
    if form.restricted is None or characteristic.point is None or not _fits(form, steps, room):
        return []
    point, local = characteristic.point, form.variables[0]
    blocks: list[Block] = []
    if len(form.manifold) > 1:
        rows = (
            Math(x - star if star != 0 else x, "=", collected(shift, form.variables, rising=True))
            for (x, star), shift in zip(point.stars.items(), form.manifold, strict=True)
        )
        blocks += [Paragraph("To second order the centre manifold is"), Equations(*rows)]
    name = latex_name(local.name)
    rate = Glyph(f"d{local}/dt", f"d{name}/dt")
    image = Math(rate, "=") if is_flow(characteristic) else Math(local, "->")
    lead = "On it" if blocks else Math(local, "=", point.model.state[0], "-", *point.stars.values())
    third = "with the one cubic term that matters" if form.variables[1:] else "to third order"
    blocks += [
        Paragraph(lead if blocks else ["With ", lead], f", {third},"),
        Equations(Math(*image.parts, collected(form.restricted, form.variables, rising=True))),
    ]
    return blocks + (_planar(form.planar) if form.planar else [])


def _planar(planar: Planar) -> list[Block]:
    rows = [
        Math(Glyph(f"ξ{key}", rf"\xi_{{{key}}}"), "=", value)
        if str(value) != f"xi{key}"
        else Math(value, "=", value.definition)
        for key, value in planar.xi.items()
    ]
    return [
        Paragraph("In the usual planar form, the change of coordinates is"),
        Equations(Math(Glyph("T", "T"), "=", planar.transform)),
        Paragraph("It gives"),
        Equations(*rows, Math(_SIGMA, "=", planar.sigma)),
        Paragraph(
            "Here ",
            Math(_SIGMA, "=", (planar.factor,), COEFFICIENT),
            ", and the factor is positive.",
        ),
    ]


@data.register
def _normal_form_data(form: NormalForm) -> dict[str, Json]:
    point = form.criterion.characteristic.point
    fields = {key: value for key, value in vars(form).items() if key != "criterion"}
    planar = form.planar and vars(form.planar)
    return layered({"label": point and point.label, **fields, "planar": planar})
