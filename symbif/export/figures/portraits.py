"""Phase portraits and time series, of maps and of flows."""

from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d import Axes3D  # type: ignore[import-untyped]

from symbif.errors import InputError
from symbif.export.figures import style
from symbif.model.system import Name
from symbif.numeric.lambdify import lambdify
from symbif.orbits.grid import Grid
from symbif.orbits.grid_points import GridPoints
from symbif.orbits.results import Orbit, Status

_DENSE = 400
_ENDINGS = {
    Status.DIVERGED: "diverges",
    Status.NON_FINITE: "is undefined",
    Status.STALLED: "was given up",
}


def plot_time_series(
    orbits: Orbit | Sequence[Orbit],
    controlled: Orbit | Sequence[Orbit] | None = None,
    *,
    coordinates: Name | Iterable[Name] | None = None,
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Draw each coordinate against time; `controlled` orbits go beside them, on the same scale.

    `ax` may be a list, row by row. A single `ax` gets the first coordinate of all the orbits.

    >>> path = sb.orbit(sb.load("logistic"), [0.3], steps=50, at={"r": 3.5})
    >>> sb.plot_time_series(path).axes[0].get_xlabel()
    '$n$'
    """
    columns = [_listed(orbits), *([] if controlled is None else [_listed(controlled)])]
    everything = _listed([orbit for column in columns for orbit in column])
    model = everything[0].model
    shown = style.chosen(model, coordinates)
    size = (style.WIDE, 0.9 + (2 if len(shown) == 1 else 1.35 * len(shown)))
    figure, axes = style.panels(ax, size, len(shown), len(columns), sharex="col", sharey="row")
    titles = ["uncontrolled", _control_title(everything[0], everything[-1])][: len(columns)]
    together = len(axes) < len(columns)
    columns = [everything] if together else columns
    cells = [(index, side) for index in shown for side in range(len(columns))][: len(axes)]
    for position, (panel, (index, side)) in enumerate(zip(axes, cells, strict=False)):
        colours = cycle(style.SERIES[side if len(columns[side]) == 1 else 0 :])
        lines = [_series(panel, orbit, index, next(colours)) for orbit in columns[side]]
        if side == 0:
            states = [_bounded(orbit)[:, index] for orbit in everything]
            panel.set_ylim(style.padded(np.concatenate(states)))
            style.label(panel, y=style.symbol(model.state[index]))
        if position >= len(cells) - len(columns):
            style.label(panel, x="$n$" if columns[side][0].model.discrete else "$t$")
        if position < len(columns):
            _failures(panel, columns[side])
            if together:
                style.legend(panel, dict(zip(titles, (lines[0], lines[-1]), strict=True)))
            elif controlled is not None:
                panel.set_title(titles[side], fontproperties=style.font())
            elif len(lines) > 1:
                style.legend(panel, dict(zip(_names(everything), lines, strict=True)))
    if ax is None:
        figure.align_ylabels()
    return figure


def plot_phase_portrait(
    orbits: Orbit | Sequence[Orbit],
    *,
    coordinates: Name | Iterable[Name] | None = None,
    theory: bool = True,
    ax: Axes | None = None,
) -> Figure:
    """Draw orbits in two or three coordinates; with `theory`, the fixed points in view too.

    One coordinate of a map is drawn against its next value, and of a flow against its rate.

    >>> path = sb.orbit(sb.load("henon"), (0, 0), at={"a": 1.4, "b": 0.3})
    >>> sb.plot_phase_portrait(path).axes[0].get_ylabel()
    '$y$'
    """
    listed = _listed(orbits)
    model = listed[0].model
    flat = ax is not None and getattr(ax, "name", "") != "3d"
    shown = style.chosen(model, coordinates, 2 if flat else 3)
    absent = [i for i in shown if all(_is_extinct(orbit, i) for orbit in listed)]
    if not (coordinates is None and ax is None and len(shown) == 3 and len(absent) == 1):
        absent = []
    shown = [index for index in shown if index not in absent]
    solid = len(shown) == 3
    if len(shown) > 3 or (ax is not None and solid == flat):
        raise InputError("a portrait takes up to three coordinates, and three need 3-D axes")
    layout = {"subplot_kw": {"projection": "3d", "computed_zorder": False}} if solid else {}
    figure, (ax, *_) = style.panels(ax, (5, 4.4) if solid else (4.4, 4.2), **layout)
    paths = [_projected(orbit, _bounded(orbit), shown) for orbit in listed]
    view = np.concatenate([_settled(path) if model.discrete else path for path in paths])
    limits = np.array([style.padded(column) for column in view.T])
    lines = [
        _trace(ax, orbit, path, limits, colour)
        for orbit, path, colour in zip(listed, paths, cycle(style.SERIES))
    ]
    entries: style.Entries = dict(zip(_names(listed), lines, strict=True)) if lines[1:] else {}
    for orbit, path in zip(listed, paths, strict=True):
        if orbit.period > 1:
            look: style.Look = {
                "color": style.RED,
                "markersize": 4,
                "linestyle": "none",
                "marker": "s",
            }
            (marks,) = ax.plot(*path[-orbit.period :].T, **look)
            entries[f"cycle of period {orbit.period}"] = marks
    for index in absent:
        entries[f"{style.symbol(model.state[index])} → 0"] = Line2D([], [], linestyle="none")
    if theory and all((o.model, o.at) == (model, listed[0].at) for o in listed):
        entries |= _theory(ax, listed[0], shown, absent, limits)
    names = [style.symbol(model.state[index]) for index in shown]
    if len(shown) == 1:
        (x,) = names
        names = [f"{x}$(n)$", f"{x}$(n+1)$"] if model.discrete else [x, f"$d${x}$/dt$"]
    for axis, name, ends in zip("xyz", names, limits, strict=False):
        style.label(ax, **{axis: name})
        getattr(ax, f"set_{axis}lim")(*ends)
    if isinstance(ax, Axes3D):
        ax.set_box_aspect(None, zoom=0.88)
        for each in (ax.xaxis, ax.yaxis, ax.zaxis):
            each.set_pane_color((1, 1, 1, 0))
            each._axinfo["grid"].update(color="#E3E3E3", linewidth=0.5)
    _failures(ax, listed)
    style.legend(ax, entries, 2)
    return figure


def _listed(orbits: Orbit | Sequence[Orbit]) -> list[Orbit]:
    several = isinstance(orbits, (list, tuple)) and orbits
    listed = cast(list[Orbit], list(several or [orbits]))
    for orbit in listed:
        style.expect(orbit, Orbit, "orbit()")
        if list(map(str, orbit.model.state)) != list(map(str, listed[0].model.state)):
            raise InputError("orbits that are drawn together need the same state variables")
    return listed


def _names(orbits: Sequence[Orbit]) -> list[str]:
    """Name orbits by what tells them apart: their parameter values, or else their starts."""
    differing = [p for p in orbits[0].at if len({o.at.get(p, orbits[0].at[p]) for o in orbits}) > 1]
    for names in (
        [", ".join(style.equation(p, o.at[p]) for p in differing if p in o.at) for o in orbits],
        [f"from ({', '.join(style.numeral(x, 4) for x in o.start)})" for o in orbits],
        ["map" if o.model.discrete else "flow" for o in orbits],
    ):
        if len(set(names)) == len(orbits):
            return names
    return [f"orbit {i}" for i in range(1, len(orbits) + 1)]


def _control_title(free: Orbit, controlled: Orbit) -> str:
    gains = [style.equation(p, value, 4) for p, value in controlled.at.items() if p not in free.at]
    return ", ".join(["controlled", *gains])


def _failures(ax: Axes, orbits: Sequence[Orbit]) -> None:
    for orbit in orbits:
        if orbit.status != Status.OK and orbit.step is not None:
            when = (
                f"$n$ = {orbit.step}"
                if orbit.model.discrete
                else style.equation("t", orbit.step, 4)
            )
            style.notice(
                ax, f"{'an' if orbits[1:] else 'the'} orbit {_ENDINGS[orbit.status]} at {when}"
            )
            return


def _bounded(orbit: Orbit) -> np.ndarray:
    """Return the states, less the run to infinity of an orbit that diverges."""
    if orbit.status != Status.DIVERGED:
        return orbit.states
    return orbit.states[abs(orbit.states).max(axis=1) <= 100 * max(*map(abs, orbit.start), 1)]


def _series(ax: Axes, orbit: Orbit, index: int, colour: str) -> Line2D:
    look: style.Look = {"linewidth": 1}
    if orbit.model.discrete:
        dense = len(orbit.times) > _DENSE
        look = {"marker": ".", "markeredgewidth": 0, "markersize": 2.5 if dense else 4.5}
        look |= {"linestyle": "none", "rasterized": True} if dense else {"linewidth": 0.4}
    ax.margins(x=0.01)
    return ax.plot(orbit.times, orbit.states[:, index], color=colour, **look)[0]


def _projected(orbit: Orbit, states: np.ndarray, shown: Sequence[int]) -> np.ndarray:
    """Return the points to draw for these states."""
    if len(shown) > 1:
        return states[:, shown]
    model, (index,) = orbit.model, shown
    rule = lambdify(model.rules[index], model.state, at={**orbit.at})
    return np.c_[states[:, index], rule(*states.T)]


def _distinct(path: np.ndarray, view: np.ndarray) -> int:
    """Count the points that the eye can tell apart in a picture of `view`."""
    scale = np.ptp(view, axis=0) + 1e-300 if len(view) else 1
    return len(np.unique(np.round(path / scale, 3), axis=0))


def _settled(path: np.ndarray) -> np.ndarray:
    """Leave out the approach to an attractor, unless that is a few points, with nothing to see."""
    late = path[len(path) // 20 :]
    return late if len(path) > _DENSE and _distinct(late, path) > 64 else path


def _is_extinct(orbit: Orbit, index: int) -> bool:
    """Say whether a coordinate of a map is zero in all that a portrait shows of the orbit."""
    return orbit.model.discrete and bool((abs(_settled(orbit.states)[:, index]) < 1e-12).all())


def _within(points: np.ndarray, limits: np.ndarray) -> np.ndarray:
    return points[((limits[:, 0] <= points) & (points <= limits[:, 1])).all(axis=1)]


def _trace(ax: Axes, orbit: Orbit, path: np.ndarray, limits: np.ndarray, colour: str) -> Line2D:
    """Draw an orbit, and return what stands for it in a legend."""
    if not orbit.model.discrete:
        ax.plot(*path[:1].T, "o", color=colour, markersize=3)
        return ax.plot(*path.T, color=colour, linewidth=0.8)[0]
    inside = _within(path, limits)
    count = _distinct(inside, limits.T)
    # A few scattered points need a line to show their order: in one dimension, the cobweb.
    if count < _DENSE // 4 and len(inside) == len(path):
        steps = path[: 2 * count]
        if orbit.model.dimension == 1:
            steps = np.stack([steps, steps[:, [1, 1]]], axis=1).reshape(-1, 2)[:-1]
        if orbit.model.dimension == 1 or orbit.period < 2:
            ax.plot(*steps.T, color=colour, linewidth=0.4, alpha=0.6)
    size = float(np.clip(120 / np.sqrt(count + 1), 1.2, 6))
    dots: style.Look = {"color": colour, "linestyle": "none", "marker": ".", "markeredgewidth": 0}
    ax.plot(*inside.T, markersize=size, rasterized=len(inside) > _DENSE, **dots)
    return ax.plot(*path[:0].T, markersize=7, **dots)[0]


def _theory(
    ax: Axes, orbit: Orbit, shown: list[int], absent: list[int], limits: np.ndarray
) -> style.Entries:
    """Draw the fixed points, and the graph of a rule in one variable or a planar flow's field."""
    model = orbit.model
    entries: style.Entries = {}
    guide: style.Look = {"color": style.GREY, "linewidth": 0.7, "zorder": 1}
    if model.dimension == 1:
        x = np.linspace(limits[0, 0], limits[0, 1], 400)
        ax.plot(*_projected(orbit, x[:, None], shown).T, **guide)
        ax.plot(x, x * model.discrete, dashes=(4, 2), **guide)
    elif model.dimension == len(set(shown)) == len(shown) == 2 and not model.discrete:
        x, y = np.meshgrid(*(np.linspace(low, high, 40) for low, high in limits))
        rules, state = ([row[i] for i in shown] for row in (model.rules, model.state))
        u, v = map(np.ma.masked_invalid, lambdify(rules, state, at={**orbit.at})(x, y))
        ax.streamplot(x, y, u, v, color="#C8C8C8", linewidth=0.5, density=0.8, arrowsize=0.7)
    fixed = GridPoints(Grid(model, orbit.at, None))
    count = fixed.count(fixed.eigenvalues)
    eligible = fixed.feasible & (fixed.states[..., absent] == 0).all(axis=-1)
    noun = "fixed point" if model.discrete else "equilibrium"
    for name, mask, fill in (
        ("stable", count.stable == model.dimension, "black"),
        ("non-hyperbolic", (count.critical > 0) & (count.unstable == 0), style.ORANGE),
        ("unstable", count.unstable > 0, "white"),
    ):
        points = _within(_projected(orbit, fixed.states[mask & eligible], shown), limits)
        if len(points):
            look: style.Look = {
                "markerfacecolor": fill,
                "markeredgecolor": "black",
                "markeredgewidth": 0.8,
            }
            entries[f"{name} {noun}"] = ax.plot(*points.T, "o", markersize=5, zorder=5, **look)[0]
    return entries
