"""Normal forms: the coefficient and the direction first, and the way to them if that is short."""

from collections.abc import Iterable
from dataclasses import fields
from math import inf

import sympy as sp

from symbif.algebra.named import Named, base_symbols, definitions
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import relation
from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import collected, degenerate, layered
from symbif.export.describe.criteria import event, hypotheses, is_closed, proviso, subject
from symbif.export.describe.findings import Example, examples_paragraph, root_notes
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
from symbif.kinds import Criticality
from symbif.symbolic.directions import LONGEST_CONDITION
from symbif.symbolic.results.criteria import Crossing
from symbif.symbolic.results.forms import Direction, NormalForm, Planar
from symbif.theory.bifurcations import DEGENERATE

COEFFICIENT = Glyph("ℓ", r"\ell")
_SIGMA = Glyph("σ", r"\sigma")
_UNFOLDING = Glyph("<p, F'>", r"\langle p, F'\rangle ")
_WHERE_STABLE = "the other eigenvalues are stable"
# Sizes of a reduction: a few lines, and what one who asked for this form alone will read.
_LONGEST_IN_A_STUDY, _LONGEST_ALONE = 60, 250
# A reduction is several times as long as its coefficient, so most need not be computed.
_REDUCTION_GROWTH = 3
# The size of a formula inside a sentence, and of one that a study displays.
_LONGEST_INLINE, _LONGEST_COEFFICIENT = 24, 105
# That of a condition which follows the coefficient that it comes from.
_LONGEST_BESIDE = 30


@describe.register
def _normal_form(form: NormalForm) -> list[Block]:
    found = examples(form) or [(f"the {form.kind.spelt} bifurcation", form.witness)]
    shown = examples_paragraph(found, form.criterion.vary) if _parameters(form) else []
    if _is_written(form):
        return [*_theorem(form), *shown, *_reduction(form, _LONGEST_ALONE)]
    steps = [" ", Code("coefficient"), " holds it in named steps."]
    return [Paragraph(_unwritten(form), steps), *shown]


def statements(forms: list[NormalForm]) -> list[Block]:
    """State one point's theorems, each with its reduction if that is short and decides a sign."""
    blocks: list[Block] = []
    written = [form for form in forms if _is_written(form, _LONGEST_COEFFICIENT)]
    for form in written:
        blocks += _theorem(form)
        blocks += _reduction(form, _LONGEST_IN_A_STUDY) if form.direction else []
    unwritten = [_unwritten(form) for form in forms if form not in written]
    return blocks + ([Paragraph(joined(unwritten, " ", " "))] if unwritten else [])


def examples(form: NormalForm) -> list[Example]:
    """List each direction that is not ruled out, and the degeneracy between them."""
    if (direction := form.direction) is None:
        return []
    name, found = f"{form.kind.spelt} bifurcation", direction.witness
    listed: list[Example] = [
        (f"a {word} {name}", found.get(word))
        for word in Criticality
        if word in found or getattr(direction, word) not in (None, sp.false)
    ]
    change = form.kind.vanishing
    return listed + ([(f"a {change} point", found[change])] if change in found else [])


def _is_written(form: NormalForm, room: float = inf) -> bool:
    return form.degeneracy is not None or (form.collapsed and size(form.coefficient) <= room)


def _name(form: NormalForm) -> str:
    """Name the bifurcation; one that is too degenerate to have a kind, by its eigenvalue."""
    if form.kind == DEGENERATE:
        return f"bifurcation with {event(form.criterion)}"
    return f"{form.kind.spelt} bifurcation"


def _coefficient_name(form: NormalForm) -> str:
    return f"the {'cubic' if form.kind.supercritical_sign else 'quadratic'} coefficient"


def _equals(form: NormalForm) -> Math:
    """Off the line a quadratic coefficient turns with the eigenvector, so it has no one sign."""
    value = sp.S(form.coefficient)
    if form.kind.supercritical_sign or form.criterion.characteristic.degree == 1:
        return Math(COEFFICIENT, "=", value)
    value = -value if value.could_extract_minus_sign() else value
    return Math(COEFFICIENT, "=", Math("±", (value,) if value.is_Add else value))


def _scaling(form: NormalForm) -> str:
    """Off the line the value depends on the eigenvector's length, which a reduction changes."""
    return ", for a unit eigenvector," if form.criterion.characteristic.degree > 1 else ""


def _vanishes(form: NormalForm) -> bool:
    return form.degeneracy is not None and form.coefficient == 0


def _degeneracy(form: NormalForm) -> str:
    """A linear or area-preserving map has no Chenciner point: that is an isolated zero."""
    if form.degeneracy == form.kind.vanishing and form.kind.supercritical_sign:
        return "degenerate (the cubic coefficient is identically zero)"
    return degenerate(str(form.degeneracy))


def _parameters(form: NormalForm) -> tuple[sp.Symbol, ...]:
    point = form.criterion.characteristic.point
    return point.model.parameters if point else ()


def _unwritten(form: NormalForm) -> list[Inline]:
    """Say what was found without a formula, and what was not."""
    name = [f"the {_name(form)} at ", subject(form.criterion.characteristic)]
    if form.collapsed:
        lead = ["The coefficient of ", name, " is long; ", Code("normal_form"), " gives it. "]
        return [lead, "The bifurcation is ", _verdict(form, written=False), "."]
    lead = ["The coefficient of ", name, " is too long to write down"]
    if (direction := form.direction) is None:
        return [lead, "."]
    found = [word for word in Criticality if word in direction.witness]
    where = f" where {_WHERE_STABLE}" if direction.others_inside else ""
    if not found:
        return [lead, ", and its sign was not determined."]
    if direction.supercritical is not None:
        return [lead, f", but its sign is proved{where}: the bifurcation is {found[0]}."]
    if len(found) == 2:
        return [
            lead,
            f". The bifurcation is supercritical at some parameter values{where}, "
            "and subcritical at others.",
        ]
    (missing,) = set(Criticality) - set(found)
    return [
        lead,
        f". The bifurcation is {found[0]} at some parameter values{where}; "
        f"a {missing} case was neither found nor ruled out.",
    ]


def _theorem(form: NormalForm) -> list[Block]:
    characteristic = form.criterion.characteristic
    title = [f"Normal form of the {_name(form)} at ", subject(characteristic)]
    supposed = hypotheses(characteristic.point, form.criterion.kind.on_edge)
    lead: list[Inline] = ["At the bifurcation"]
    if form.surface is not None:
        when = (proviso(crossing.when, characteristic.point) for crossing in _crossings(form))
        provisos = [[" and ", w] for w in when if w is not sp.true and is_closed(w)]
        lead += [", where ", form.surface, provisos, ","]
    if form.coefficient is None or _vanishes(form):
        return [Theorem(title, supposed, [Paragraph(lead, " it is ", _verdict(form), ".")])]
    blocks: list[Block] = [
        Paragraph(lead, f" {_coefficient_name(form)}{_scaling(form)} is"),
        Equations(_equals(form)),
        Paragraph("So it is ", _verdict(form), ".", _consequence(form)),
    ]
    stated = [form.direction.supercritical] if form.direction else []
    return [Theorem(title, supposed, blocks + root_notes(stated))]


def form_phrase(form: NormalForm) -> list[Inline]:
    """Say the same in part of a sentence."""
    lead = [" at ", form.surface] if form.surface is not None else []
    name = [f"the {_name(form)}", lead]
    if form.coefficient is None or form.degeneracy:
        return [name, f" is {_degeneracy(form)}"]
    if size(form.coefficient) <= _LONGEST_INLINE and _fits(
        form, [form.coefficient], _LONGEST_INLINE
    ):
        return [name, f" has {_coefficient_name(form)} ", _equals(form), " and is ", _verdict(form)]
    return [name, " is ", _verdict(form, written=False)]


def _verdict(form: NormalForm, written: bool = True) -> list[Inline]:
    """Complete "it is"; if the coefficient is not `written`, without naming it."""
    if form.degeneracy:
        return [f"{_degeneracy(form)}, and no direction follows"]
    if form.direction is not None:
        return _directions(form, form.direction, written)
    condition = form.non_degenerate
    if condition is sp.true:
        return ["non-degenerate"]
    if condition is not None and size(condition) <= LONGEST_CONDITION:
        return ["non-degenerate if ", condition]
    if not written:
        return ["non-degenerate unless its quadratic coefficient vanishes"]
    needed: list[Inline] = [Math(COEFFICIENT, "!=", 0)]
    if form.unfolding is not None and form.surface is not None:
        push = Math(_UNFOLDING, "=", form.unfolding, "!=", 0)
        needed.append([push, ", with the prime for the derivative in ", form.surface.lhs])
    return ["non-degenerate if ", joined(needed, " and ")]


def _directions(form: NormalForm, direction: Direction, written: bool) -> list[Inline]:
    conditions = {word: getattr(direction, word) for word in Criticality}
    for word in (word for word in Criticality if conditions[word] is sp.true):
        if direction.others_inside:
            return [f"{word} wherever {_WHERE_STABLE}"]
        return [f"always {word}" if len(_parameters(form)) > 1 else word]
    found = [word for word in Criticality if word in direction.witness]
    if not found and not written:
        return ["of a direction that was not decided"]
    parts: list[Inline] = []
    for word in found or [word for word in Criticality if conditions[word] is not sp.false]:
        if not _is_stated(direction, written):
            above = form.kind.is_supercritical(+1) == (word == Criticality.SUPERCRITICAL)
            sign = [" if ", Math(COEFFICIENT, ">" if above else "<", 0)]
            parts.append([f"{word}", sign if written else " at some parameter values"])
        elif parts and _is_one_long_inequality(direction):
            parts.append(f"{word} if that inequality is reversed")
        else:
            parts.append([f"{word} if ", conditions[word]])
    parts += [f"never {word}" for word in Criticality if conditions[word] is sp.false]
    where = f", provided that {_WHERE_STABLE}" if direction.others_inside else ""
    missing = [word for word in Criticality if word not in found and conditions[word] != sp.false]
    doubt = f"; a {' or '.join(missing)} case was neither found nor ruled out" if missing else ""
    return [joined(parts, ", and "), where, doubt]


def _is_stated(direction: Direction, written: bool) -> bool:
    """Whether the conditions are short; beside the coefficient, a long one would only repeat it."""
    longest = max(size(direction.supercritical), size(direction.subcritical))
    return longest <= (_LONGEST_BESIDE if written else LONGEST_CONDITION)


def _is_one_long_inequality(direction: Direction) -> bool:
    """Whether the conditions are u > v and u < v, and too long to say twice."""
    first, second = direction.supercritical, direction.subcritical
    if not isinstance(first, (sp.Gt, sp.Lt)) or size(first) <= _LONGEST_INLINE / 2:
        return False
    turned = relation(first.rhs, first.rel_op, first.lhs)
    return second in (turned, relation(first.lhs, "<" if first.rel_op == ">" else ">", first.rhs))


def _consequence(form: NormalForm) -> list[Inline]:
    """Say where the direction changes, and what is born."""
    if (direction := form.direction) is None:
        return []
    said: list[Inline] = []
    if (change := direction.change) is not None:
        if size(change) > _LONGEST_BESIDE:
            change = Math(COEFFICIENT, "=", 0)
        elif _is_stated(direction, True) and _is_one_long_inequality(direction):
            same = change.is_Relational and set(change.args) == set(
                sp.S(direction.supercritical).args
            )
            change = "equality" if same else change
        said += [" At ", change, f" it is {degenerate(form.kind.vanishing)}."]
    along = "" if direction.others_inside or _are_others_stable(form) else f" if {_WHERE_STABLE}"
    if direction.supercritical is sp.true:
        said.append(f" The new {form.kind.born} attracts{along}.")
    elif direction.subcritical is sp.true:
        said.append(f" The new {form.kind.born} is unstable.")
    varying = form.criterion.kind.resonances and base_symbols(form.eigenvalue)
    if varying and any(test.reduced is not sp.true for test in form.criterion.resonances):
        said.append(" This holds away from the strong resonances.")
    return said


def _are_others_stable(form: NormalForm) -> bool:
    criterion = form.criterion
    if criterion.characteristic.degree == criterion.kind.size:
        return True
    return any(crossing.others_inside is sp.true for crossing in _crossings(form))


def _crossings(form: NormalForm) -> list[Crossing]:
    """List the criterion's own account of the form's surface, if it has one."""
    sides = form.surface.args if form.surface is not None else None
    return [c for c in form.criterion.crossings if (c.parameter, c.value) == sides]


def _fits(form: NormalForm, expressions: Iterable[sp.Expr | None], room: int) -> bool:
    """Add up sizes, with those of the names that the linearisation has not defined."""
    characteristic = form.criterion.characteristic
    coordinates = characteristic.point.stars.values() if characteristic.point else ()
    seen = set(definitions([*characteristic.names, *coordinates]))
    given = [expression for expression in expressions if expression is not None]
    new = (name.definition for name in definitions(given) if name not in seen)
    return sum(map(size, (*given, *new))) <= room


def _reduction(form: NormalForm, room: int) -> list[Block]:
    """Give the centre manifold, the map restricted to it and, in the plane, σ."""
    if not form.collapsed or not _fits(form, [form.coefficient], room // _REDUCTION_GROWTH):
        return []
    planar = form.planar
    if form.criterion.kind.is_pair and room < _LONGEST_ALONE:
        return _sigma(planar) if planar and _fits(form, [planar.sigma, planar.factor], room) else []
    fits = form.restricted is not None and _fits(form, [form.restricted, *form.manifold], room)
    blocks = _on_the_manifold(form) if fits else []
    if planar is not None and fits and _fits(form, [*planar.xi.values(), planar.sigma], room):
        return blocks + _planar(planar)
    return blocks + (_sigma(planar) if planar and _fits(form, [planar.sigma], room) else [])


def _on_the_manifold(form: NormalForm) -> list[Block]:
    characteristic = form.criterion.characteristic
    point, local = characteristic.point, form.variables[0]
    assert point is not None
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
    x, star = next(iter(point.stars.items()))
    lead = "On it" if blocks else ["With ", Math(local, "=", x - star if star != 0 else x)]
    third = "with the one cubic term that matters" if form.variables[1:] else "to third order"
    return [
        *blocks,
        Paragraph(lead, f", {third},"),
        Equations(Math(*image.parts, collected(form.restricted, form.variables, rising=True))),
    ]


def _sigma(planar: Planar) -> list[Block]:
    value = Math(_SIGMA, "=", planar.sigma)
    return [
        Paragraph(
            "The usual planar form has ", value, ", a positive multiple of ", COEFFICIENT, "."
        )
    ]


def _planar(planar: Planar) -> list[Block]:
    rows = [
        Math(value, "=", value.definition)
        if isinstance(value, Named) and value.name == f"xi{key}"
        else Math(Glyph(f"ξ{key}", rf"\xi_{{{key}}}"), "=", value)
        for key, value in planar.xi.items()
    ]
    multiple = Math(_SIGMA, "=", (planar.factor,), COEFFICIENT)
    return [
        Paragraph("In the usual planar form, the change of coordinates is"),
        Equations(Math(Glyph("T", "T"), "=", planar.transform)),
        Paragraph("It gives"),
        Equations(*rows, Math(_SIGMA, "=", planar.sigma)),
        Paragraph("Here ", multiple, ", and the factor is positive."),
    ]


@data.register
def _normal_form_data(form: NormalForm) -> dict[str, Json]:
    point = form.criterion.characteristic.point
    found = {key: value for key, value in _fields(form).items() if key != "criterion"}
    parts = {
        "planar": form.planar and _fields(form.planar),
        "direction": form.direction and _fields(form.direction),
    }
    return layered({"label": point and point.label, **found, **parts})


def _fields(result: NormalForm | Planar | Direction) -> dict[str, object]:
    return {field.name: getattr(result, field.name) for field in fields(result)}
