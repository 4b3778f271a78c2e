"""What each result says: `describe` gives its blocks, and `data` its JSON.

A topic module registers both for its results, with `@describe.register` and `@data.register`, and
is listed in `_TOPICS`. Topics load on first use.
"""

from collections.abc import Mapping, Sequence
from functools import singledispatch
from importlib import import_module
from typing import TypeAlias

from symbif.errors import InputError
from symbif.export.document import Block

Json: TypeAlias = str | float | Sequence["Json"] | Mapping[str, "Json"] | None

_TOPICS = (
    "model", "points", "criteria", "stability", "normal_form", "derivation", "classify", "locate",
    "control", "feedback", "study", "trapping", "orbits", "audit",
)  # fmt: skip


@singledispatch
def describe(result: object) -> list[Block]:
    """Return a result as blocks, the answer first. The model is not repeated."""
    _load_topic(result)
    return describe(result)


@singledispatch
def data(result: object) -> dict[str, Json]:
    """Return a result as JSON data. Exact and high-precision numbers are strings."""
    _load_topic(result)
    return data(result)


def _load_topic(result: object) -> None:
    for topic in _TOPICS:
        import_module(f"{__name__}.{topic}")
        if all(f.dispatch(type(result)) is not f.dispatch(object) for f in (describe, data)):
            return
    kind = type(result).__name__
    raise InputError(f"cannot write a {kind}: give a symbif result or a SymPy expression")
