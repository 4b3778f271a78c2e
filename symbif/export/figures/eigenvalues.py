"""The paths of a fixed point's eigenvalues as a parameter moves."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from symbif.errors import InputError, MethodError, unknown_name
from symbif.export.figures import style
from symbif.kinds import FLOAT_TOLERANCE
from symbif.numeric.results import Bifurcations
from symbif.orbits.branches import Stretch, branches

# The view stays this close to the unit circle, however far an eigenvalue goes.
_FARTHEST = 2.2


def plot_eigenvalues(
    bifurcations: Bifurcations, *, point: str | None = None, ax: Axes | Sequence[Axes] | None = None
) -> Figure:
    """Draw the eigenvalues against the unit circle, and beside them their moduli.

    A flow gets the imaginary axis and the real parts. `point` is a label such as `interior` or
    `E_xy`; without it, the point with the most coordinates among those that are stable somewhere
    is drawn, where it is feasible. A single `ax` gets the paths alone.

    >>> located = sb.locate(sb.load("delayed_logistic"), "r", (1.2, 2.2))
    >>> sb.plot_eigenvalues(located).axes[0].get_title("left")
    'interior'
    """
    style.expect(bifurcations, Bifurcations, "locate()")
    if bifurcations.period != 1:
        raise MethodError("eigenvalue paths are drawn for fixed points; locate with period 1")
    model, vary, ends = bifurcations.model, bifurcations.vary, bifurcations.range
    critical = [float(mark.value) for mark in bifurcations]
    lines = _chosen(branches(model, bifurcations.at, vary, ends, critical), point)
    figure, (ax, *beside) = style.panels(ax, (7, 3.2), 1, 2, width_ratios=(1.25, 1))
    paths, values = map(np.concatenate, zip(*map(_segments, lines), strict=True))
    scale = Normalize(values.min(), values.max())
    colours: style.Look = {"norm": scale, "cmap": "viridis"}
    drawn = _draw(ax, paths.real, paths.imag, values, colours)
    # Dots at the ends, or an eigenvalue that hardly moves would leave no trace.
    tips = np.isin(values, (values.min(), values.max()))
    dots: style.Look = {"edgecolors": "black", "linewidths": 0.4, "zorder": 3, **colours}
    ax.scatter(paths[tips].real, paths[tips].imag, 14, values[tips], **dots)
    _boundary(ax, paths.ravel(), model.discrete)
    style.colour_bar(ax, drawn, style.symbol(vary))
    size, edge = (np.abs, 1) if model.discrete else (np.real, 0)
    for panel in beside[:1]:
        _draw(panel, values, size(paths), values, colours)
        panel.axhline(edge, color="black", linewidth=0.8)
        heights = np.minimum(size(paths), _FARTHEST if model.discrete else np.inf)
        panel.set(xlim=style.padded(values, 0.02), ylim=style.padded(np.append(heights, edge)))
        name = r"$|\lambda|$" if model.discrete else r"$\mathrm{Re}\,\lambda$"
        style.label(panel, x=style.symbol(vary), y=name)
    entries = {}
    for mark in bifurcations:
        where = np.array([mark.value, *(mark.state[x] for x in model.state)], float)
        if any(line.reaches(where) for line in lines):
            roots = np.array(mark.eigenvalues, complex)
            roots = roots[abs(size(roots) - edge) <= FLOAT_TOLERANCE]
            name = f"{mark.kind.spelt}, {style.equation(vary, mark.value, 5)}"
            look = style.marker(mark.kind, mark.others_inside)
            entries[name] = ax.plot(roots.real, roots.imag, **look)[0]
            for panel in beside[:1]:
                panel.plot(where[0], edge, **look)
    ax.set_title(style.point_name(lines[0].label), fontproperties=style.font(), loc="left")
    style.legend(beside[0] if beside else ax, entries, 1)
    return figure


def _chosen(lines: Sequence[Stretch], point: str | None) -> list[Stretch]:
    """Return a point's branches. Of several points with one label, those stable somewhere."""
    if not lines:
        raise InputError("no isolated feasible fixed point was found in the range")
    if point is None:
        point = max(lines, key=lambda line: (line.stable, np.count_nonzero(line.states[0]))).label
    named = [line for line in lines if line.label == point]
    if not named:
        raise unknown_name("fixed point", str(point), dict.fromkeys(line.label for line in lines))
    kept = [line for line in named if line.stable] or named
    for line in kept:  # It grows on the way.
        tips = np.c_[line.values, line.states][[0, -1]]
        kept += [other for other in named if other not in kept and any(map(other.reaches, tips))]
    return kept


def _segments(line: Stretch) -> tuple[np.ndarray, np.ndarray]:
    """Join each eigenvalue to the nearest one at the step after, and at the step before.

    Return the two ends of each segment, and the parameter's values there.
    """
    before, after = line.eigenvalues[:-1], line.eigenvalues[1:]
    distance = abs(before[:, :, None] - after[:, None, :])
    forward = np.stack([before, np.take_along_axis(after, distance.argmin(axis=2), 1)], axis=-1)
    backward = np.stack([np.take_along_axis(before, distance.argmin(axis=1), 1), after], axis=-1)
    pairs = np.concatenate([forward, backward], axis=1)
    values = np.c_[line.values[:-1], line.values[1:]]
    return pairs.reshape(-1, 2), np.repeat(values, pairs.shape[1], axis=0)


def _draw(
    ax: Axes, x: np.ndarray, y: np.ndarray, values: np.ndarray, colours: style.Look
) -> Collection:
    look: style.Look = {"linewidth": 1.8, "capstyle": "round", "rasterized": True, **colours}
    paths = LineCollection([*np.stack([x, y], axis=-1)], array=values[:, 1], **look)
    return ax.add_collection(paths)


def _boundary(ax: Axes, roots: np.ndarray, discrete: bool) -> None:
    """Draw the edge of the stable set, and fit the view to it and the paths."""
    ax.axhline(0, color=style.GREY, linewidth=0.4, zorder=0)
    ax.axvline(0, color=style.GREY if discrete else "black", linewidth=0.4 if discrete else 0.8)
    points = np.r_[np.c_[roots.real, roots.imag], [[0, 0]]]
    if discrete:
        angle = np.linspace(0, 2 * np.pi, 361)
        ax.plot(np.cos(angle), np.sin(angle), color="black", linewidth=0.8, zorder=1)
        points = np.r_[np.clip(points, -_FARTHEST, _FARTHEST), [[-1, -1], [1, 1]]]
        # At least as tall as this, so that the panel is no mere strip.
        points = np.r_[points, np.outer([-0.4, 0.4], [0, np.ptp(points[:, 0])])]
        ax.set_aspect("equal")
    ax.set(xlim=style.padded(points[:, 0]), ylim=style.padded(points[:, 1]))
    style.label(ax, x=r"$\mathrm{Re}\,\lambda$", y=r"$\mathrm{Im}\,\lambda$")
