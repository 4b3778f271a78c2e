"""What each result says: `describe` gives its blocks, and `data` its JSON.

A topic module registers both for its results, with `@describe.register` and `@data.register`, and
is listed in `_TOPICS`. Topics load on first use.
"""

from functools import singledispatch
from importlib import import_module
from typing import Any

from symbif.errors import InputError
from symbif.export.document import Block

_TOPICS = (
    "model",
    "points",
    "criteria",
    "stability",
    "normal_form",
    "derivation",
    "classify",
    "locate",
    "control",
    "feedback",
    "study",
    "orbits",
    "audit",
    "trapping",
)


@singledispatch
def describe(result: object) -> list[Block]:
    """Return a result as blocks, the answer first. The model is not repeated."""
    return list(_after_loading(describe, result))


@singledispatch
def data(result: object) -> dict[str, Any]:
    """Return a result as JSON data. Exact and high-precision numbers are strings."""
    return dict(_after_loading(data, result))


def _after_loading(function: Any, result: object) -> Any:
    for topic in _TOPICS:
        import_module(f"{__name__}.{topic}")
        if function.dispatch(type(result)) is not function.dispatch(object):
            return function(result)
    kind = type(result).__name__
    raise InputError(f"cannot write a {kind}: give a symbif result or a SymPy expression")
