"""When a fixed point has each type, as a theorem."""

from collections.abc import Sequence

import sympy as sp

from symbif.algebra.building import conjuncts
from symbif.algebra.named import base_symbols
from symbif.algebra.signs.conditions import relations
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
    needed,
    proviso,
    subject,
)
from symbif.export.describe.findings import Example, examples_paragraph, root_notes
from symbif.export.describe.points import is_decoupled, is_flow
from symbif.export.document import (
    Block,
    Equations,
    Formula,
    Glyph,
    Inline,
    Items,
    Math,
    Paragraph,
    Theorem,
    joined,
)
from symbif.symbolic.results import Stability, StableInterval
from symbif.theory.bifurcations import CriticalMode

_TYPES = {"sink": "a sink", "source": "a source", "saddle": "a saddle"}
_TYPES |= {"non_hyperbolic": "non-hyperbolic"}
_SHAPES = {"node": "a node", "focus": "a focus"}
_CRITICAL_STEP = Glyph("-2 Re μ/|μ|²", r"-2\operatorname{Re}\mu/|\mu|^2")
# In operations: longer intervals say less than the inequalities that they solve.
_LONGEST_SOLVED = 3 * SHORT_FORMULA


@describe.register
def _stability(result: Stability) -> list[Block]:
    examples = (
        examples_paragraph(type_examples(result), result.vary)
        if result.characteristic.point
        else []
    )
    return [*generic_polynomial(result.characteristic), stability_theorem(result), *examples]


def type_examples(result: Stability, brief: bool = False) -> list[Example]:
    """List a witness for each type that the theorem makes depend on the parameters."""
    point = result.characteristic.point
    shapes = _SHAPES if _shapes(result) and not _has_one_shape(result) else {}
    plain = point is not None and point.exists is sp.true
    return [
        (name, result.witness.get(key))
        for key, name in (_TYPES | shapes).items()
        if key in (*_printed_types(result, brief), *shapes)
        and (region := getattr(result, key)) is not sp.false
        and not (region is sp.true and plain)
        and (key != "non_hyperbolic" or key not in result.witness)
    ]


def stability_theorem(result: Stability, tests: bool = True) -> Theorem:
    """State when the point has each type and, with `tests`, the inequalities behind that.

    Without, as for a boundary point, a long condition for any type but a sink is left to JSON.
    """
    characteristic = result.characteristic
    regions = _regions(result, brief=not tests)
    only_tests = is_in_coefficients(result)
    blocks: list[Block] = []
    if all(isinstance(item, str) for item in regions):
        blocks.append(Paragraph("The point is ", joined(regions, " and "), "."))
    elif not only_tests:
        blocks += [Paragraph("The point is"), Items(regions)]
    if tests or result.is_step:
        blocks += _solved(result)
    ends = (
        [e for case in result.solved or () for e in (case.when, case.low, case.high)]
        if tests
        else []
    )
    blocks += root_notes(
        [*(getattr(result, key) for key in (*_TYPES, "focus")), *ends], result.vary
    )
    if only_tests or (tests and lists_tests(result)):
        test = "Routh–Hurwitz" if is_flow(characteristic) else "Schur–Cohn"
        lead = "The point is a sink if and only if" if only_tests else "It is a sink exactly when"
        blocks += [
            Paragraph(f"{lead} the {test} conditions hold:"),
            Equations(*map(condition_row, needed(result.conditions, characteristic))),
        ]
        if result.jury:
            blocks += [Paragraph("Equivalently, in Jury's form,"), Equations(*result.jury)]
    if only_tests and regions[1:]:
        blocks += [Paragraph("It is"), Items(regions[1:])]
    title = ["Stability of ", subject(characteristic)]
    return Theorem(title, hypotheses(characteristic.point), blocks)


def lists_tests(result: Stability) -> bool:
    """Whether the test functions are worth a display: the sink needs them, or one is short."""
    if is_in_coefficients(result):
        return True
    if result.sink is sp.false or is_always(result, "sink"):
        return False
    names = result.characteristic.names
    lines = needed(result.conditions, result.characteristic, always=False)
    return not all(c.expression.has(*names) for c in lines)


def solved_phrase(case: StableInterval, result: Stability) -> list[Inline]:
    """Give one interval of stability, the case in which it is one, and what ends it."""
    return joined(filter(None, (_interval(case, result), _ending(case, result))))


def _interval(case: StableInterval, result: Stability) -> list[Inline]:
    point, x = result.characteristic.point, result.vary
    assumed = case.low == 0 and point is not None and x in point.model.positives
    parts: list[Formula | str] = [x] if case.high is sp.oo else [x, "<", case.high]
    if case.low is not -sp.oo and not assumed:
        parts = [x, ">", case.low] if case.high is sp.oo else [case.low, "<", *parts]
    when = proviso(case.when, point)
    return [Math(*parts) if parts[1:] else ["every ", x], "" if when is sp.true else [" if ", when]]


def _ending(case: StableInterval, result: Stability) -> Inline:
    def name(kind: CriticalMode) -> str:
        value = kind.eigenvalue(not is_flow(result.characteristic)) if kind.variants[1:] else None
        return f"a {kind.spelt} bifurcation" if value is None else f"an eigenvalue {value}"

    unbounded = case.high is sp.oo
    meeting = case.gained_by is not None and case.gained_by.on_edge and not unbounded
    ends = {
        "begun": None if meeting else case.gained_by,
        "ended": None if unbounded else case.lost_by,
    }
    return " and ".join(f"{verb} by {name(kind)}" for verb, kind in ends.items() if kind)


def short_intervals(result: Stability) -> Sequence[StableInterval]:
    """Return the intervals of stability, if they are worth printing beside the sink's condition."""
    if result.vary is None or result.vary not in base_symbols(result.sink):
        return ()
    cases = result.solved or ()
    length = sp.count_ops([[c.when, c.low, c.high] for c in cases])
    return cases if length <= _LONGEST_SOLVED else ()


def shows_interval(result: Stability) -> bool:
    """Whether the sink's own condition already shows its one interval."""
    moving = [r for r in relations(result.sink) if result.vary in base_symbols(r)]
    point = result.characteristic.point
    unsaid = set(conjuncts(point.exists if point else sp.true)) - set(conjuncts(result.sink))
    if len(base_symbols(result.sink)) > 1 and any(
        result.vary in base_symbols(part) for part in unsaid
    ):
        return False
    plain = all(r.lhs == result.vary for r in moving) and not result.sink.has(sp.Or)
    return (
        plain and len({r.rel_op for r in moving}) == len(moving) and not is_always(result, "sink")
    )


def _solved(result: Stability) -> list[Block]:
    cases = short_intervals(result)
    phrases = [solved_phrase(c, result) for c in cases]
    if len(cases) == 1 and shows_interval(result):
        ending = _ending(cases[0], result)
        return (
            [Paragraph("Its interval of stability in ", result.vary, " is ", ending, ".")]
            if ending
            else []
        )
    if len(cases) == 1:
        return [Paragraph("In ", result.vary, ", it is a sink exactly for ", phrases[0], ".")]
    if cases:
        return [Paragraph("In ", result.vary, ", it is a sink exactly for"), Items(phrases)]
    if (
        not result.is_step
        or result.sink is sp.false
        or result.vary not in base_symbols(result.sink)
    ):
        return []
    rates = Math(Glyph("(J - I)", "(J - I)"), Glyph("/", "/"), result.vary)
    return [
        Paragraph(
            [
                "The eigenvalues ",
                Glyph("μ", r"\mu"),
                " of ",
                rates,
                " do not depend on ",
                result.vary,
            ],
            [
                ", and it is a sink exactly if ",
                Math(result.vary, "<", _CRITICAL_STEP),
                " for each of them.",
            ],
        )
    ]


def is_in_coefficients(result: Stability) -> bool:
    """Whether the sink region says no more than the conditions do in c1..cn."""
    return bool(result.sink.has(*result.characteristic.names))


def _printed_types(result: Stability, brief: bool) -> list[str]:
    """List the types whose condition is printed; if `brief`, a long one is left to JSON."""

    def is_printed(key: str, region: sp.Basic | None) -> bool:
        if region is None or (key == "saddle" and _is_a_remainder(region)):
            return False
        return key == "sink" or not (brief and _is_long(region))

    printed = [key for key in _TYPES if is_printed(key, getattr(result, key))]
    return (
        [*printed, "saddle"]
        if len(printed) == len(_TYPES) - 1 and "saddle" not in printed
        else printed
    )


def _regions(result: Stability, brief: bool) -> list[Inline]:
    for key, name in _TYPES.items():
        if is_always(result, key):
            return [f"always {name}", *_shapes(result)]
    items: list[Inline] = []
    for key in _printed_types(result, brief):
        region, name = getattr(result, key), _TYPES[key]
        if region is sp.false:
            if key != "saddle" or result.characteristic.degree > 1:
                items.append("always hyperbolic" if key == "non_hyperbolic" else f"never {name}")
        elif key == "saddle" and (region is None or _is_a_remainder(region)):
            items.append("otherwise a saddle")
        else:
            items.append(
                [f"{name} if and only if ", given_existence(region, result.characteristic.point)]
            )
    return items + _shapes(result)


def is_always(result: Stability, key: str) -> bool:
    """Whether the point has one type wherever it exists."""
    others = (getattr(result, other) for other in _TYPES if other != key)
    return getattr(result, key) is sp.true or all(region is sp.false for region in others)


def _is_a_remainder(saddle: sp.Basic) -> bool:
    """Whether a saddle's condition only denies the other types, or is too long to say more."""
    return _is_long(saddle, SHORT_FORMULA) or (saddle.has(sp.Ne) and saddle.has(sp.Or))


def _is_long(region: sp.Basic, most: float = 1.5 * SHORT_FORMULA) -> bool:
    return bool(sp.count_ops(region) > most)


def _has_one_shape(result: Stability) -> bool:
    return result.focus is sp.false or result.node is sp.false


def _shapes(result: Stability) -> list[Inline]:
    if result.focus is None or is_decoupled(result.characteristic):
        return []
    if _has_one_shape(result):
        return ["always a node" if result.focus is sp.false else "always a focus"]
    if result.focus.has(*result.characteristic.names) and result.characteristic.degree > 2:
        return []  # the discriminant of any cubic says nothing of this model
    focus = given_existence(result.focus, result.characteristic.point)
    return [["a focus (some eigenvalues are complex), not a node, if and only if ", focus]]


@data.register
def _stability_data(result: Stability) -> dict[str, Json]:
    return layered(label_data(result.characteristic) | stability_fields(result))


def stability_fields(result: Stability) -> dict[str, object]:
    """Return the JSON keys, with SymPy objects as their values."""
    regions = {key: getattr(result, key) for key in (*_TYPES, "node", "focus")}
    keys, cases = ("when", "low", "high", "lost_by"), result.solved
    return {
        "conditions": conditions_data(result.conditions),
        "jury": result.jury,
        **regions,
        "witness": {key: result.witness.get(key) for key in regions},
        "solved": None
        if cases is None
        else [{key: getattr(c, key) for key in keys} for c in cases],
    }
