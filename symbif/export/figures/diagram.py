"""The orbit diagram with the theory drawn on it, and the Lyapunov exponents of a sweep."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from symbif.errors import InputError, warn
from symbif.export.figures import style
from symbif.model.system import Name
from symbif.numeric.locate import locate
from symbif.numeric.results import Bifurcation, Bifurcations
from symbif.orbits.branches import Stretch, branches
from symbif.orbits.results import OrbitDiagram, Status, Sweep

_VALUES_IN_LEGEND = 2


def plot_orbit_diagram(
    diagram: OrbitDiagram,
    *,
    coordinates: Name | Iterable[Name] | None = None,
    bifurcations: Bifurcations | None = None,
    theory: bool = True,
    ax: Axes | Sequence[Axes] | None = None,
) -> Figure:
    """Draw the attractor against the parameter, a panel a coordinate, over the exponent.

    With `theory`, fixed points are solid where stable and dashed where not, and `bifurcations`
    (located here, if not given) are marked. `ax` may be a list; the exponent takes the one after
    the coordinates', and a single `ax` gets the first coordinate alone.

    >>> diagram = sb.orbit_diagram(sb.load("logistic"), "r", (2.5, 3.4), samples=20, start=[0.3])
    >>> len(sb.plot_orbit_diagram(diagram).axes)
    2
    """
    style.expect(diagram, OrbitDiagram, "orbit_diagram()")
    shown = style.chosen(diagram.model, coordinates)
    heights = [2.7 if len(shown) == 1 else 1.65] * len(shown) + [1.15]
    size = (style.WIDE, sum(heights) + 0.9)
    figure, axes = style.panels(ax, size, len(heights), sharex=True, height_ratios=heights)
    marks = _located(diagram, bifurcations) if theory else []
    setting = diagram.model, diagram.at, diagram.vary, diagram.range
    lines = branches(*setting, [float(mark.value) for mark in marks]) if theory else []
    entries: style.Entries = {}
    visible = []
    for panel, index in zip(axes, shown, strict=False):
        _attractor(panel, diagram, index)
        low, high = panel.set_ylim(_limits(diagram, lines, index))
        entries |= _branches(panel, lines, index)
        x = diagram.model.state[index]
        for mark in marks:
            if low < mark.state[x] < high:
                look = style.marker(mark.kind, mark.others_inside)
                panel.plot(float(mark.value), float(mark.state[x]), **look)
                visible.append(mark)
        style.label(panel, y=style.symbol(x))
    entries |= _marks_legend(sorted(visible, key=lambda mark: mark.value))
    if len(axes) > len(shown):
        _exponents(axes[len(shown)], diagram, 1)
        for value in {float(mark.value) for mark in marks if mark.others_inside}:
            axes[len(shown)].axvline(value, color=style.ORANGE, linewidth=0.7, zorder=1)
    _finish(axes[: len(shown) + 1], diagram, entries)
    if ax is None:
        figure.align_ylabels()
    return figure


def plot_lyapunov(sweep: Sweep, *, ax: Axes | None = None) -> Figure:
    """Draw each exponent of a sweep against the parameter.

    >>> sweep = sb.lyapunov(sb.load("logistic"), "r", (3, 4), samples=20, start=[0.3])
    >>> sb.plot_lyapunov(sweep).axes[0].get_xlabel()
    '$r$'
    """
    style.expect(sweep, Sweep, "lyapunov() with `vary`, or of orbit_diagram()")
    figure, axes = style.panels(ax, (style.WIDE, 3))
    _finish(axes[:1], sweep, _exponents(axes[0], sweep, len(style.SERIES)))
    return figure


def _located(diagram: OrbitDiagram, given: Bifurcations | None) -> Sequence[Bifurcation]:
    if given is not None:
        style.expect(given, Bifurcations, "locate()")
        if given.vary != diagram.vary or given.model.state != diagram.model.state:
            raise InputError("the bifurcations are of another model or parameter than the diagram")
        low, high = diagram.range
        return [point for point in given if low <= point.value <= high]
    try:
        return locate(diagram.model, diagram.vary, diagram.range, at={**diagram.at}).points
    except InputError as error:
        warn(f"no bifurcations are marked: {error}")
        return []


def _attracting(diagram: OrbitDiagram, index: int) -> np.ndarray:
    """Return one coordinate of the points, with NaN for an orbit stuck on a repelling cycle."""
    return np.where(diagram.repelling[:, None], np.nan, diagram.points[..., index])


def _attractor(ax: Axes, diagram: OrbitDiagram, index: int) -> None:
    states = _attracting(diagram, index)
    values = np.broadcast_to(diagram.values[:, None], states.shape)
    # A cycle is drawn once and in full; anything else faintly, so that its density shows.
    periods = diagram.periods[:, None]
    cycle = np.arange(states.shape[1]) < periods
    faint = float(np.clip(250 / np.sqrt(states.size), 0.1, 1))
    dots: style.Look = {
        "linestyle": "none",
        "marker": ".",
        "markeredgewidth": 0,
        "rasterized": True,
    }
    for mask, size, alpha in ((cycle, 1.4, 1), ((periods == 0) & np.isfinite(states), 0.8, faint)):
        ax.plot(values[mask], states[mask], color="black", markersize=size, alpha=alpha, **dots)


def _limits(diagram: OrbitDiagram, lines: Sequence[Stretch], index: int) -> tuple[float, float]:
    """Fit the attractors and the stable points, but not orbits on their way to infinity."""
    states = _attracting(diagram, index)
    states = states[np.isfinite(states).all(axis=1)]
    fixed = [line.states[:, index] for line in lines]
    stable = [line.states[:, index] for line in lines if line.stable]
    if len(states):
        sizes = abs(states).max(axis=1)
        usual = [np.median(abs(line)) for line in fixed if line.any()] or [np.quantile(sizes, 0.9)]
        states = states[sizes <= 1000 * max(usual)]
    return style.padded(np.concatenate([states.ravel(), *(stable if len(states) else fixed)]))


def _branches(ax: Axes, lines: Sequence[Stretch], index: int) -> style.Entries:
    """Draw the branches; those of a point that is nowhere stable, in grey."""
    main = {line.label for line in lines if line.stable} or {"interior"}
    entries: style.Entries = {}
    drawn = set()
    for line in sorted(lines, key=lambda line: (not line.stable, line.label not in main)):
        # Dashes that overlap would read as a solid line.
        trace = line.stable, *np.round([*line.values[[0, -1]], *line.states[[0, -1], index]], 8)
        if trace in drawn:
            continue
        drawn.add(trace)
        look: style.Look = {"color": style.RED, "linewidth": 1, "dashes": (4, 2), "zorder": 3}
        name = "unstable fixed point"
        if line.stable:
            name, look = "stable fixed point", {"color": style.BLUE, "linewidth": 1.6, "zorder": 4}
        elif line.label not in main:
            look |= {"color": style.GREY, "linewidth": 0.6, "zorder": 1}
        entries.setdefault(name, *ax.plot(line.values, line.states[:, index], **look))
    return entries


def _marks_legend(marks: Sequence[Bifurcation]) -> style.Entries:
    entries: style.Entries = {}
    for kind in dict.fromkeys(mark.kind for mark in marks):
        decisive = [mark for mark in marks if mark.kind == kind and mark.others_inside]
        values = list(dict.fromkeys(style.numeral(mark.value, 5) for mark in decisive))
        name = kind.spelt
        if 0 < len(values) <= _VALUES_IN_LEGEND:
            name += f", {style.symbol(marks[0].vary)} = {', '.join(values)}"
        entries[name] = Line2D([], [], **style.marker(kind, bool(decisive)))
    return entries


def _exponents(ax: Axes, sweep: Sweep, most: int) -> style.Entries:
    exponents = sweep.exponents[:, :most].copy()
    exponents[sweep.repelling] = np.nan
    finite = exponents[np.isfinite(exponents)]
    # The dips at superstable cycles are bottomless, so the axis does not follow them.
    ends = [0, finite.max(), np.quantile(finite, 0.02)] if finite.size else [-1, 1]
    # Nor does it magnify the scatter about zero on an invariant curve until that looks like chaos.
    noise = np.nan_to_num(sweep.errors[abs(sweep.exponents) < 3 * sweep.errors]).max(initial=0)
    low, high = style.padded([*ends, min(4 * noise, 0.01)], 0.1)
    ax.set_ylim(low, high)
    ax.axhline(0, color=style.GREY, linewidth=0.6)
    several = exponents.shape[1] > 1
    entries: style.Entries = {}
    for i, (column, colour) in enumerate(zip(exponents.T, style.SERIES, strict=False), 1):
        curve = np.maximum(column, 2 * low - high)
        lines = ax.plot(sweep.values, curve, color=colour if several else "black", linewidth=0.7)
        entries[rf"$\Lambda_{i}$"] = lines[0]
    style.label(ax, y="Lyapunov exponents" if several else r"$\Lambda_{\max}$")
    return entries if several else {}


def _finish(axes: Sequence[Axes], sweep: Sweep, entries: style.Entries) -> None:
    """Shade the values whose orbit failed, and add the parameter's axis and the legend."""
    half = (sweep.values[1] - sweep.values[0]) / 2
    for name, mask, colour in (
        ("orbit diverges", sweep.codes == Status.DIVERGED.code, "#E6E6E6"),
        ("undefined", sweep.codes == Status.NON_FINITE.code, "#F3E3C3"),
        ("orbit on a repeller", sweep.repelling, "#DDEBF5"),
    ):
        ends = np.flatnonzero(np.diff(np.r_[0, mask, 0])).reshape(-1, 2)
        for ax in axes:
            for first, last in ends:
                span = sweep.values[first] - half, sweep.values[last - 1] + half
                entries[name] = ax.axvspan(*span, color=colour, linewidth=0, zorder=0)
    for ax in axes:
        ax.set_xlim(sweep.values[0], sweep.values[-1])
    style.label(axes[-1], x=style.symbol(sweep.vary))
    style.legend(axes[0], entries, 3 if max(map(len, entries), default=0) < 32 else 2)
