"""Stability and bifurcations of discrete-time models, in closed form.

Names load on first use, so that `symbif --help` does not wait for SymPy.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Flow": "model.system",
    "InputError": "errors",
    "Map": "model.system",
    "SymbifWarning": "errors",
    "analyze": "numeric.study",
    "bounds": "symbolic.bounds",
    "characteristic": "symbolic.characteristic",
    "classify": "numeric.classify",
    "control": "numeric.control",
    "derive": "symbolic.derive",
    "discretize": "model.discretize",
    "feedback": "symbolic.feedback",
    "fixed_points": "symbolic.fixed_points",
    "flip": "symbolic.criteria",
    "fold": "symbolic.criteria",
    "global_stability": "numeric.trapping",
    "hopf": "symbolic.criteria",
    "hybrid": "symbolic.control",
    "lambdify": "numeric.lambdify",
    "latex": "export.render",
    "load": "model.files",
    "locate": "numeric.locate",
    "markdown": "export.render",
    "neimark_sacker": "symbolic.criteria",
    "normal_form": "symbolic.normal_form",
    "parse": "model.parse",
    "stability": "symbolic.stability",
    "to_json": "export.render",
    "verify": "audit.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symbif' has no attribute {name!r}")
    return getattr(import_module(f"symbif.{_HOMES[name]}"), name)
