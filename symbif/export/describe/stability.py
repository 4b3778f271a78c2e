"""When a fixed point has each type, as a theorem."""

from collections.abc import Sequence

import sympy as sp

from symbif.algebra.named import base_symbols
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


def type_examples(result: Stability) -> list[Example]:
    """List a witness for each type that the theorem makes depend on the parameters."""
    point = result.characteristic.point
    shapes = _SHAPES if _shapes(result) and result.focus not in (sp.true, sp.false) else {}
    plain = point is not None and point.exists is sp.true
    return [
        (name, result.witness.get(key))
        for key, name in (_TYPES | shapes).items()
        if (region := getattr(result, key)) is not sp.false
        and not (region is sp.true and plain)
        and (key in result.witness or region is not None)
        and (key != "non_hyperbolic" or key not in result.witness)
    ]


def stability_theorem(result: Stability, tests: bool = True) -> Theorem:
    """State when the point has each type and, with `tests`, the inequalities behind that.

    Without, as for a boundary point, a long condition for any type but a sink is left to JSON.
    """
    characteristic = result.characteristic
    regions = _regions(result, brief=not tests)
    only_tests = is_in_coefficients(result)
    blocks: list[Block] = [] if only_tests else [Paragraph("The point is"), Items(regions)]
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
    names = result.characteristic.names
    lines = needed(result.conditions, result.characteristic, always=False)
    return is_in_coefficients(result) or not all(c.expression.has(*names) for c in lines)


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

    lower = (
        case.gained_by
        if case.high is not sp.oo and case.gained_by and not case.gained_by.on_edge
        else None
    )
    parts = [
        f"{verb} by {name(kind)}"
        for verb, kind in (("begun", lower), ("ended", case.lost_by))
        if kind
    ]
    return " and ".join(parts)


def short_intervals(result: Stability) -> Sequence[StableInterval]:
    """Return the intervals of stability, if they are worth printing beside the sink's condition."""
    if result.vary is None or result.vary not in base_symbols(result.sink):
        return ()
    cases = result.solved or ()
    length = sp.count_ops([[c.when, c.low, c.high] for c in cases])
    return cases if length <= _LONGEST_SOLVED else ()


def _solved(result: Stability) -> list[Block]:
    cases = short_intervals(result)
    phrases = [solved_phrase(c, result) for c in cases]
    if len(cases) == 1 and len(base_symbols(result.sink)) == 1:
        ending = _ending(cases[0], result)
        return [Paragraph("Its interval of stability is ", ending, ".")] if ending else []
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


def _regions(result: Stability, brief: bool) -> list[Inline]:
    point = result.characteristic.point
    items: list[Inline] = []
    for key, name in _TYPES.items():
        region = getattr(result, key)
        if region is sp.true:
            return [f"always {name}", *_shapes(result)]
        if region is sp.false:
            if key != "saddle" or result.characteristic.degree > 1:
                items.append("always hyperbolic" if key == "non_hyperbolic" else f"never {name}")
        elif key == "saddle" and (region is None or _is_a_remainder(region)):
            items.append("a saddle if it is hyperbolic, and neither a sink nor a source")
        elif region is not None and not (brief and key != "sink" and _is_long(region)):
            items.append([f"{name} if and only if ", given_existence(region, point)])
    return items + _shapes(result)


def _is_a_remainder(saddle: sp.Basic) -> bool:
    """Whether a saddle's condition only denies the other types, or is too long to say more."""
    return _is_long(saddle, SHORT_FORMULA) or (saddle.has(sp.Ne) and saddle.has(sp.Or))


def _is_long(region: sp.Basic, most: float = 1.5 * SHORT_FORMULA) -> bool:
    return bool(sp.count_ops(region) > most)


def _shapes(result: Stability) -> list[Inline]:
    if result.focus is None or is_decoupled(result.characteristic):
        return []
    if result.focus in (sp.true, sp.false):
        return ["always a focus" if result.focus else "always a node"]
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
