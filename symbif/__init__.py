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
    "text": "export.render",
    "report": "export.report",
    "orbit": "orbits.trajectories",
    "orbit_diagram": "orbits.sweeps",
    "lyapunov": "orbits.sweeps",
    "plane": "orbits.sweeps",
    "stable_region": "orbits.region",
    "save": "export.saving",
    "plot_orbit_diagram": "export.figures.diagram",
    "plot_lyapunov": "export.figures.diagram",
    "plot_phase_portrait": "export.figures.portraits",
    "plot_time_series": "export.figures.portraits",
    "plot_eigenvalues": "export.figures.eigenvalues",
    "plot_plane": "export.figures.plane",
    "unfold": "algebra.named",
    "verify": "audit.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'symbif' has no attribute {name!r}")
    return getattr(import_module(f"symbif.{_HOMES[name]}"), name)
