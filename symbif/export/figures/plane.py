"""A plane of two parameters: the stable region and its curves, alone or over a chart."""

from itertools import compress, cycle

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap, Normalize, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from symbif.errors import unknown_name
from symbif.export.figures import style
from symbif.orbits.region import stable_region
from symbif.orbits.results import Plane, Region, Status, is_positive
from symbif.theory.bifurcations import TRANSCRITICAL

# Paul Tol's light and muted colours, which are safe for colour-blind readers.
_LIGHT = (
    "#99DDFF", "#EEDD88", "#44BB99", "#EE8866", "#BBCC33", "#FFAABB", "#77AADD", "#AAAA00",
)  # fmt: skip
_CLASSES = {
    **{f"period {i}": colour for i, colour in enumerate(_LIGHT, 1)},
    "longer period": "#AA4499",
    "quasi-periodic\nor unsettled": "#BBBBBB",
    "chaos": "#332288",
    "repelling cycle": "#882255",
    "orbit diverges": "#FFFFFF",
    "undefined": "#666666",
}


def plot_plane(
    result: Plane | Region,
    *,
    chart: str = "periods",
    point: str | None = None,
    theory: bool = True,
    ax: Axes | None = None,
) -> Figure:
    """Draw a `stable_region`, or a `plane`'s chart of "periods" or "exponents" under its curves.

    The curves are those at which some fixed point loses stability. With `point`, a label, they
    are all the curves of that point, thin where it is unstable on both sides.

    >>> region = sb.stable_region(sb.load("henon"), ("a", "b"), ((0.1, 1), (0, 0.5)), samples=20)
    >>> sb.plot_plane(region).axes[0].get_xlabel()
    '$a$'
    """
    style.expect(result, (Plane, Region), "plane() or stable_region()")
    if chart not in ("periods", "exponents"):
        raise unknown_name("chart", str(chart), ("periods", "exponents"))
    figure, (ax, *_) = style.panels(ax, (style.WIDE, 4.3))
    entries: style.Entries = {}
    if isinstance(result, Region):
        entries = _shading(ax, result, point) | _curves(ax, result, point)
        if not entries:
            style.notice(ax, "no feasible fixed point was found to be stable here")
    else:
        entries = _periods(ax, result) if chart == "periods" else _exponents(ax, result)
        if theory:
            region = stable_region(result.model, result.vary, result.range, at={**result.at})
            entries = _curves(ax, region, point) | entries
    (left, right), (bottom, top) = (map(float, ends) for ends in result.range)
    ax.set(xlim=(left, right), ylim=(bottom, top))
    style.label(ax, x=style.symbol(result.vary[0]), y=style.symbol(result.vary[1]))
    style.legend(ax, entries, beside=isinstance(result, Region) or chart == "periods")
    return figure


def _shading(ax: Axes, region: Region, point: str | None) -> style.Entries:
    """Give a colour to each set of points that are stable together."""
    labels = [label for label in region.stable if point in (None, label)]
    labels.sort(key=lambda label: (label != "interior", label))
    if not labels:
        return {}
    margins = np.clip(np.nan_to_num([region.margins[label] for label in labels], nan=-0.1), -1, 1)
    sets = {tuple(row) for row in (margins > 0).reshape(len(labels), -1).T.tolist() if any(row)}
    entries: style.Entries = {}
    # Larger sets go on top, so that no seam shows between neighbours.
    for members, colour in zip(
        sorted(sets, key=lambda s: (-sum(s), s), reverse=True), cycle(_LIGHT)
    ):
        margin = margins[list(members)].min(axis=0)
        ax.contourf(*region.values, margin.T, levels=[0, 2], colors=[colour], zorder=0)
        names = ", ".join(map(style.point_name, compress(labels, members)))
        entries[f"{names} stable"] = Patch(facecolor=colour)
    return entries


def _curves(ax: Axes, region: Region, point: str | None) -> style.Entries:
    if point is not None and point not in region.margins:
        raise unknown_name("fixed point", str(point), region.margins)
    entries: style.Entries = {}
    size = np.ptp([axis[[0, -1]] for axis in region.values], axis=1)
    drawn: dict[str, np.ndarray] = {}
    for curve in sorted(region.curves, key=lambda c: (not c.others_inside, -len(c.points))):
        if not (curve.others_inside if point is None else curve.label == point):
            continue
        # Two points share a transcritical curve, and dashes that overlap would run together.
        before = drawn.get(curve.kind, np.full((1, 2), np.inf))
        near = abs((curve.points[:, None] - before) / size).max(axis=2).min(axis=1) < 2e-3
        near[1:-1] &= near[:-2] & near[2:]
        drawn[curve.kind] = np.r_[before, curve.points]
        name, dashes = curve.kind.spelt, (0, curve.kind.dashes) if curve.kind.dashes else "-"
        width = 1.3 if curve.others_inside else 0.6
        halo = [withStroke(linewidth=width + 1, foreground="white", alpha=0.7)]
        look: style.Look = {
            "color": "black",
            "linestyle": dashes,
            "linewidth": width,
            "path_effects": halo,
        }
        if curve.kind == TRANSCRITICAL and not region.model.positives:
            name += "\nor pitchfork"
        entries.setdefault(name, *ax.plot(*np.where(near[:, None], np.nan, curve.points).T, **look))
    return entries


def _image(ax: Axes, plane: Plane, cells: np.ndarray, cmap: Colormap, norm: Normalize) -> AxesImage:
    extent = [x for a in plane.values for x in (1.5 * a[0] - a[1] / 2, 1.5 * a[-1] - a[-2] / 2)]
    placing: style.Look = {
        "origin": "lower",
        "extent": extent,
        "aspect": "auto",
        "interpolation": "nearest",
    }
    return ax.imshow(cells.T, cmap, norm, **placing)


def _periods(ax: Axes, plane: Plane) -> style.Entries:
    largest, error = plane.largest, plane.errors[..., 0]
    findings = {
        "orbit diverges": plane.codes == Status.DIVERGED.code,
        "repelling cycle": plane.repelling,
        **{f"period {i}": plane.periods == i for i in range(1, len(_LIGHT) + 1)},
        "longer period": plane.periods > 0,
        "undefined": plane.codes == Status.NON_FINITE.code,
        "chaos": is_positive(largest, error),
        "quasi-periodic\nor unsettled": np.ones(largest.shape, bool),
    }
    names = list(_CLASSES)
    cells = np.select(list(findings.values()), [names.index(name) for name in findings])
    colours = ListedColormap(list(_CLASSES.values()))
    _image(ax, plane, cells, colours, Normalize(-0.5, len(names) - 0.5))
    return {names[i]: _swatch(_CLASSES[names[i]]) for i in np.unique(cells)}


def _exponents(ax: Axes, plane: Plane) -> style.Entries:
    largest = np.where(plane.repelling, np.nan, plane.largest)
    finite = np.r_[largest[np.isfinite(largest)], 0]
    scale = TwoSlopeNorm(0, min(np.quantile(finite, 0.03), -0.01), max(finite.max(), 0.05))
    colours = colormaps["RdBu_r"].with_extremes(bad=style.GREY)
    image = _image(ax, plane, np.maximum(largest, -1e3), cmap=colours, norm=scale)
    style.colour_bar(ax, image, r"$\Lambda_{\max}$", extend="min")
    return {"no exponent": _swatch(style.GREY)} if np.isnan(largest).any() else {}


def _swatch(colour: str) -> Patch:
    return Patch(facecolor=colour, edgecolor="black", linewidth=0.4)
