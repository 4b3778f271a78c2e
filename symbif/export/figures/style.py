"""What the figures share: fonts, colours, labels and axes. Nothing here touches `rcParams`."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from symbif.errors import InputError, unknown_name
from symbif.export.typeset.spelling import latex_name, printable
from symbif.model.system import Model, Name

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE, PINK, SKY = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9",
)  # fmt: skip
SERIES = (BLUE, RED, GREEN, PINK, ORANGE, SKY)
GREY = "#999999"

# For each kind of bifurcation: its name, its marker, and the style of its curve.
KINDS: dict[str, tuple[str, str, Any]] = {
    "fold": ("fold", "s", "-"),
    "transcritical": ("transcritical", "D", (0, (1, 1.2))),
    "pitchfork": ("pitchfork", "v", (0, (1, 1.2))),
    "flip": ("flip", "^", (0, (5, 2))),
    "neimark-sacker": ("Neimark–Sacker", "o", (0, (6, 1.5, 1, 1.5))),
    "hopf": ("Hopf", "o", (0, (6, 1.5, 1, 1.5))),
    "degenerate": ("degenerate", "X", "-"),
}

WIDE = 6.0
_FAMILY = ["STIXGeneral", "DejaVu Sans"]
_PANELS = 4


class _NotebookFigure(Figure):
    """A figure that a notebook shows although pyplot does not know it."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=130)
        return picture.getvalue()


def font(size: float = 11) -> FontProperties:
    return FontProperties(family=_FAMILY, size=size, math_fontfamily="stix")


def symbol(name: Name) -> str:
    """Write a name as mathematics or, if it is not a usual one, as text that nothing obeys."""
    latex = latex_name(str(name))
    return printable(str(name)).replace("$", r"\$") if r"\text{" in latex else f"${latex}$"


def equation(name: Name, value: Any, digits: int = 6) -> str:
    return f"{symbol(name)} = {float(value):.{digits}g}".replace("= -", "= −")


def point_name(label: str) -> str:
    """Write a fixed point's label, with E_xz subscripted."""
    names = label[2:]
    if label.startswith("E_") and names.isascii() and names.replace(",", "").isalnum():
        return f"$E_{{{names}}}$"
    return printable(label).replace("$", r"\$")


def expect(result: Any, kinds: type | tuple[type, ...], source: str) -> None:
    """Refuse anything but the result that a figure draws."""
    if not isinstance(result, kinds):
        raise InputError(f"this figure draws the result of {source}, not a {type(result).__name__}")


def chosen(
    model: Model, coordinates: Name | Iterable[Name] | None, most: int = _PANELS
) -> list[int]:
    """Return the indices of the named state variables, or of the first few."""
    if coordinates is None:
        return list(range(min(model.dimension, most)))
    names = [x.name for x in model.state]
    wanted = coordinates if isinstance(coordinates, (list, tuple)) else [coordinates]
    for name in map(str, wanted or [""]):
        if name not in names:
            raise unknown_name("state variable", name, names)
    return [names.index(str(name)) for name in wanted]


def panels(ax: Any, size: tuple[float, float], *shape: int, **layout: Any) -> tuple[Any, list[Any]]:
    """Return the figure and its axes, row by row: the caller's `ax`, or new ones."""
    if ax is None:
        figure = _NotebookFigure(figsize=size, layout="constrained")
        axes = list(figure.subplots(*shape, squeeze=False, **layout).ravel())
    else:
        axes = list(np.ravel(np.array(ax, dtype=object)))
        if not axes or not all(hasattr(each, "plot") for each in axes):
            raise InputError(f"ax must be Matplotlib axes, or a list of them, not {ax!r}")
        figure = axes[0].figure.figure
    for each in axes:
        dress(each)
    return figure, axes


def dress(ax: Any) -> None:
    """Set the ticks and their font."""
    ax.tick_params(labelsize=10, labelfontfamily=_FAMILY)
    if ax.name != "3d":
        ax.tick_params(direction="in", top=True, right=True, width=0.6)
    for axis in (ax.xaxis, ax.yaxis, *([ax.zaxis] if ax.name == "3d" else [])):
        axis.get_offset_text().set_fontproperties(font(10))
        if axis.get_scale() == "linear":
            axis.set_major_formatter(ScalarFormatter(useOffset=False))
            if ax.name == "3d":
                axis.set_major_locator(MaxNLocator(4))


def label(ax: Any, **texts: str) -> None:
    """Label the axes named x, y or z."""
    for axis, text in texts.items():
        getattr(ax, f"set_{axis}label")(text, fontproperties=font(12))


def legend(ax: Any, entries: Mapping[str, Any], columns: int = 3, beside: bool = False) -> None:
    """Put a legend above the axes or beside them, where it hides nothing."""
    if entries:
        place = (
            ("upper left", (1.01, 1))
            if beside
            else ("lower center", (0.5, 0.9 if ax.name == "3d" else 1))
        )
        ax.legend(
            list(entries.values()),
            list(entries),
            loc=place[0],
            bbox_to_anchor=place[1],
            ncols=1 if beside else columns,
            prop=font(10),
            frameon=False,
            columnspacing=1.4,
            handletextpad=0.6,
            borderaxespad=0.2,
        )


def colour_bar(ax: Any, colours: Any, text: str, **options: Any) -> None:
    bar = ax.figure.colorbar(colours, cax=ax.inset_axes([1.03, 0, 0.04, 1]), **options)
    bar.set_label(text, fontproperties=font(12))
    bar.ax.tick_params(labelsize=10, labelfontfamily=_FAMILY)


def notice(ax: Any, text: str) -> None:
    """Say on the axes why there is little or nothing to see."""
    write = ax.text2D if ax.name == "3d" else ax.text
    box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1.5}
    write(0.5, 0.85, text, transform=ax.transAxes, ha="center", fontproperties=font(10), bbox=box)


def padded(values: Sequence[float] | np.ndarray, margin: float = 0.06) -> tuple[float, float]:
    """Return axis limits around the finite values; they are never equal."""
    finite = np.asarray(values)[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0, 1)
    size = max(abs(low), abs(high))
    room = margin * (high - low) if high - low > 1e-5 * size + 1e-12 else 0.1 * size
    room = room if size > 1e-12 else 0.1
    return low - room, high + room


def marker(kind: str, decisive: bool = True) -> dict[str, Any]:
    """Style a bifurcation's marker: hollow if the point is unstable on both sides anyway."""
    return {
        "marker": KINDS[kind][1],
        "linestyle": "none",
        "markersize": 6 if decisive else 4,
        "markerfacecolor": ORANGE if decisive else "white",
        "markeredgecolor": "black" if decisive else GREY,
        "markeredgewidth": 0.7,
        "zorder": 6 if decisive else 5,
    }
