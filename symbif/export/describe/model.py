"""A model as it was read, and the gallery."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import attributes, source, values
from symbif.export.document import (
    Block,
    Code,
    Equations,
    Glyph,
    Inline,
    Items,
    Math,
    Paragraph,
    Strong,
    Table,
    joined,
)
from symbif.export.numbers import typed
from symbif.export.typeset.spelling import latex_name, text_name
from symbif.model.system import Example, Model


@dataclass(frozen=True)
class Gallery:
    """Models by name: a line each, or `in_full` with their equations and values."""

    models: Mapping[str, Model]
    in_full: bool = False


@describe.register
def _gallery(gallery: Gallery) -> list[Block]:
    if gallery.in_full:
        return [block for model in gallery.models.values() for block in _in_full(model)]
    rows = [
        [Code(name), str(model.dimension), f"{model.title}. Examples: {', '.join(model.examples)}."]
        for name, model in gallery.models.items()
    ]
    hint = Paragraph(Code("symbif models NAME"), " shows the equations and the examples' values.")
    return [Table(["name", "dimension", "model"], rows), hint]


def _in_full(model: Model) -> list[Block]:
    blocks = describe(model) + ([Paragraph("Source: ", model.source)] if model.source else [])
    items = example_items(model.examples)
    return [*blocks, Paragraph("Examples:"), Items(items)] if items else blocks


def example_items(examples: Mapping[str, Example]) -> list[Inline]:
    """List each example's values, range and start."""
    items: list[Inline] = []
    for name, example in examples.items():
        parts: list[Inline] = [values(example.at)] if example.at else []
        if example.vary and example.range:
            low, high = map(typed, example.range)
            parts.append(["vary ", Math(low, "<=", example.vary, "<=", high)])
        elif example.vary:
            parts.append(["vary ", example.vary])
        if example.start:
            parts.append(["start at ", Math(tuple(map(typed, example.start)))])
        items.append([Strong(name), ": ", joined(parts, "; ", "; ")])
    return items


@data.register
def _gallery_data(gallery: Gallery) -> dict[str, Json]:
    return {"models": [{"name": name, **data(model)} for name, model in gallery.models.items()]}


@describe.register
def _model(model: Model) -> list[Block]:
    title = [Paragraph(Strong(model.title))] if model.title else []
    return [*title, *equations(model)]


def equations(model: Model) -> list[Block]:
    """State the rules, with the model's own abbreviations, and the assumptions."""
    short: dict[sp.Symbol, sp.Expr] = {}

    def abbreviated(expression: sp.Expr) -> sp.Expr:
        names = {long: name for name, long in model.abbreviations.items() if name in short}
        return expression.xreplace(names)

    for name, long in model.abbreviations.items():
        if not long.is_Atom and any(rule.has(long) for rule in model.rules):
            short[name] = abbreviated(long)
    rules = [Math(_left_side(model, x), "=", abbreviated(f)) for x, f in model.equations.items()]
    used = set().union(*(e.free_symbols for e in (*map(abbreviated, model.rules), *short.values())))
    rules += [Math(name, "=", value) for name, value in short.items() if name in used]
    assumed = assumptions(model)
    return [Equations(*rules), *([Paragraph("Assumed: ", assumed, ".")] if assumed else [])]


def assumptions(model: Model, of_state: bool = True) -> list[Inline]:
    """List what is assumed of the parameters and of the state."""
    positive = [p for p in model.parameters if p in model.positives]
    states = [x for x in model.state if x in model.positives]
    parts: list[Inline] = []
    if positive:
        many = len(positive) == len(model.parameters) > 5
        parts.append("all parameters are positive" if many else Math(positive, ">", 0))
    parts += model.assume
    parts += [Math(states, ">=", 0)] if states and of_state else []
    return joined(parts, "; " if of_state else " and ", "; ")


def _left_side(model: Model, x: sp.Symbol) -> Glyph:
    text, latex = text_name(x.name), latex_name(x.name)
    if model.discrete:
        return Glyph(f"{text}'", f"{{{latex}}}'" if "^" in latex else f"{latex}'")
    return Glyph(f"d{text}/dt", rf"\frac{{d{latex}}}{{dt}}")


@data.register
def _model_data(model: Model) -> dict[str, Json]:
    return {
        **attributes(model, "title source"),
        "type": "map" if model.discrete else "flow",
        **attributes(model, "state parameters equations"),
        "positive": [s.name for s in (*model.state, *model.parameters) if s in model.positives],
        "assume": source(model.assume),
        "examples": {k: attributes(e, "at vary range start") for k, e in model.examples.items()},
    }
