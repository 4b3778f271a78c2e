"""The paths of a fixed point's eigenvalues as a parameter moves."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from symbif.errors import InputError, MethodError, unknown_name
from symbif.export.figures import style
from symbif.numeric.results import Bifurcations
from symbif.orbits.branches import Branch, branches

# The view stays this close to the unit circle, however far an eigenvalue goes.
_FARTHEST = 2.5


def plot_eigenvalues(
    bifurcations: Bifurcations, *, point: str | None = None, ax: Any = None
) -> Figure:
    """Draw the eigenvalues against the unit circle (for a flow, the imaginary axis).

    `point` is a label such as `interior` or `E_xy`. Without it, the point that is stable
    somewhere and has the most coordinates is drawn, where it is feasible.
    """
    style.expect(bifurcations, Bifurcations, "locate()")
    if bifurcations.period != 1:
        raise MethodError("eigenvalue paths are drawn for fixed points; locate with period 1")
    model, vary, ends = bifurcations.model, bifurcations.vary, bifurcations.range
    lines = branches(model, bifurcations.at, vary, ends, [float(b.value) for b in bifurcations])
    label = _label(lines, point)
    lines = [line for line in lines if line.label == label]
    figure, (ax, *_) = style.panels(ax, (5.2, 4.3))
    segments, values = map(np.concatenate, zip(*map(_segments, lines), strict=True))
    scale = Normalize(*map(float, ends))
    paths = LineCollection(segments, array=values, norm=scale, linewidth=2.2, capstyle="round")
    paths.set_cmap("viridis")
    ax.add_collection(paths)
    style.colour_bar(ax, paths, style.symbol(vary))
    entries = {}
    for mark in bifurcations:
        if label in (mark.label, mark.label.rpartition("_")[0]):
            roots = np.array([complex(value) for value in mark.eigenvalues])
            roots = roots[abs(abs(roots) - 1 if model.discrete else roots.real) < 1e-9]
            name = f"{style.KINDS[mark.kind][0]}, {style.equation(vary, mark.value, 5)}"
            look = style.marker(mark.kind, mark.others_inside)
            entries[name] = ax.plot(roots.real, roots.imag, **look)[0]
    _boundary(ax, segments.reshape(-1, 2), model.discrete)
    style.label(ax, x=r"$\mathrm{Re}\,\lambda$", y=r"$\mathrm{Im}\,\lambda$")
    style.legend(ax, entries, 2)
    corner = {"transform": ax.transAxes, "va": "top", "fontproperties": style.font()}
    ax.text(0.03, 0.97, style.point_name(label), **corner)
    return figure


def _label(lines: Sequence[Branch], point: str | None) -> str:
    labels = list(dict.fromkeys(line.label for line in lines))
    if not labels:
        raise InputError("no isolated feasible fixed point was found in the range")
    if point is None:
        return max(lines, key=lambda line: (line.stable, np.count_nonzero(line.states[0]))).label
    if point not in labels:
        raise unknown_name("fixed point", str(point), labels)
    return point


def _segments(line: Branch) -> tuple[np.ndarray, np.ndarray]:
    """Join each eigenvalue to the nearest one at the step after, and at the step before."""
    before, after = line.eigenvalues[:-1], line.eigenvalues[1:]
    distance = abs(before[:, :, None] - after[:, None, :])
    forward = np.stack([before, np.take_along_axis(after, distance.argmin(axis=2), 1)], axis=-1)
    backward = np.stack([np.take_along_axis(before, distance.argmin(axis=1), 1), after], axis=-1)
    pairs = np.concatenate([forward, backward], axis=1)
    values = np.repeat(line.values[1:], pairs.shape[1])
    return np.stack([pairs.real, pairs.imag], axis=-1).reshape(-1, 2, 2), values


def _boundary(ax: Any, points: np.ndarray, discrete: bool) -> None:
    """Draw the edge of the stable set, and fit the view to it and the paths."""
    ax.axhline(0, color=style.GREY, linewidth=0.4, zorder=0)
    ax.axvline(0, color=style.GREY if discrete else "black", linewidth=0.4 if discrete else 0.8)
    if discrete:
        angle = np.linspace(0, 2 * np.pi, 361)
        ax.plot(np.cos(angle), np.sin(angle), color="black", linewidth=0.8, zorder=1)
        points = np.r_[np.clip(points, -_FARTHEST, _FARTHEST), [[-1, -1], [1, 1]]]
    points = np.r_[points, [[0, 0]]]
    ax.set(xlim=style.padded(points[:, 0]), ylim=style.padded(points[:, 1]))
    if discrete:
        ax.set_aspect("equal")
