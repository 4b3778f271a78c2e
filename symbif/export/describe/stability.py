"""When a fixed point has each type, as a theorem."""

import sympy as sp

from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import layered
from symbif.export.describe.criteria import (
    SHORT_FORMULA,
    condition_row,
    conditions_data,
    generic_polynomial,
    given_existence,
    hypotheses,
    label_data,
    subject,
)
from symbif.export.describe.points import is_decoupled, is_flow
from symbif.export.document import Block, Equations, Inline, Items, Paragraph, Theorem
from symbif.symbolic.results import Stability

_TYPES = {"sink": "a sink", "source": "a source", "saddle": "a saddle"}
_TYPES |= {"non_hyperbolic": "non-hyperbolic"}


@describe.register
def _stability(result: Stability) -> list[Block]:
    return [*generic_polynomial(result.characteristic), stability_theorem(result)]


def stability_theorem(result: Stability, tests: bool = True) -> Theorem:
    """State when the point has each type and, with `tests`, the inequalities behind that.

    Without, as for a boundary point, a long condition for any type but a sink is left to JSON.
    """
    characteristic = result.characteristic
    regions = _regions(result, brief=not tests)
    only_tests = is_in_coefficients(result)
    blocks: list[Block] = [] if only_tests else [Paragraph("The point is"), Items(regions)]
    if only_tests or tests:
        test = "Routh–Hurwitz" if is_flow(characteristic) else "Schur–Cohn"
        lead = "The point is a sink if and only if" if only_tests else "It is a sink exactly when"
        blocks += [
            Paragraph(f"{lead} the {test} conditions hold:"),
            Equations(*map(condition_row, result.conditions)),
        ]
        if result.jury:
            blocks += [Paragraph("Equivalently, in Jury's form,"), Equations(*result.jury)]
    if only_tests and regions[1:]:
        blocks += [Paragraph("It is"), Items(regions[1:])]
    title = ["Stability of ", subject(characteristic)]
    return Theorem(title, hypotheses(characteristic.point), blocks)


def is_in_coefficients(result: Stability) -> bool:
    """Whether the sink region says no more than the conditions do in c1..cn."""
    return bool(result.sink.has(*result.characteristic.names))


def _regions(result: Stability, brief: bool) -> list[Inline]:
    point = result.characteristic.point
    items: list[Inline] = []
    for key, name in _TYPES.items():
        region = getattr(result, key)
        if region is sp.true:
            return [f"always {name}", *_shapes(result)]
        if region is sp.false:
            if key != "saddle" or result.characteristic.degree > 1:
                items.append(f"never {name}")
        elif key == "saddle" and (region is None or sp.count_ops(region) > SHORT_FORMULA):
            items.append("a saddle if it is hyperbolic, and neither a sink nor a source")
        elif region is not None and not (brief and key != "sink" and _is_long(region)):
            items.append([f"{name} if and only if ", given_existence(region, point)])
    return items + _shapes(result)


def _is_long(region: sp.Basic) -> bool:
    return bool(sp.count_ops(region) > 1.5 * SHORT_FORMULA)


def _shapes(result: Stability) -> list[Inline]:
    if result.focus is None or is_decoupled(result.characteristic):
        return []
    if result.focus in (sp.true, sp.false):
        return ["always a focus" if result.focus else "always a node"]
    focus = given_existence(result.focus, result.characteristic.point)
    return [["a focus (some eigenvalues are complex), not a node, if and only if ", focus]]


@data.register
def _stability_data(result: Stability) -> dict[str, Json]:
    return layered(label_data(result.characteristic) | stability_fields(result))


def stability_fields(result: Stability) -> dict[str, object]:
    """Return the JSON keys, with SymPy objects as their values."""
    regions = {key: getattr(result, key) for key in (*_TYPES, "node", "focus")}
    return {"conditions": conditions_data(result.conditions), "jury": result.jury, **regions}
