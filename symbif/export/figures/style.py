"""What the figures share: fonts, colours, labels and axes. Nothing here touches `rcParams`."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, SupportsFloat, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from mpl_toolkits.mplot3d import Axes3D  # type: ignore[import-untyped]

from symbif.algebra.numbers.decimals import SHORT, brief
from symbif.errors import InputError, unknown_name
from symbif.export.typeset.spelling import latex_name, printable
from symbif.kinds import Kind
from symbif.model.system import Model, Name

# Matplotlib's keywords, whose types differ from one to the next.
Look: TypeAlias = dict[str, Any]
# The entries of a legend, by their text.
Entries: TypeAlias = dict[str, Artist]

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, ORANGE, PINK, SKY = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9",
)  # fmt: skip
SERIES = (BLUE, RED, GREEN, PINK, ORANGE, SKY)
GREY = "#999999"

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


def numeral(value: SupportsFloat, digits: int = SHORT) -> str:
    return re.sub("^-", "−", brief(float(value), digits))


def equation(name: Name, value: SupportsFloat, digits: int = SHORT) -> str:
    return f"{symbol(name)} = {numeral(value, digits)}"


def point_name(label: str) -> str:
    """Write a fixed point's label, with E_xz subscripted."""
    names = label[2:]
    if label.startswith("E_") and names.isascii() and names.replace(",", "").isalnum():
        return f"$E_{{{names}}}$"
    return printable(label).replace("$", r"\$")


def expect(result: object, kinds: type | tuple[type, ...], source: str) -> None:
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


def panels(
    ax: Axes | Sequence[Axes] | None, size: tuple[float, float], *shape: int, **layout: Any
) -> tuple[Figure, list[Axes]]:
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


def dress(ax: Axes) -> None:
    """Set the ticks and their font."""
    ax.tick_params(labelsize=10, labelfontfamily=_FAMILY)
    if not isinstance(ax, Axes3D):
        ax.tick_params(direction="in", top=True, right=True, width=0.6)
    for axis in (ax.xaxis, ax.yaxis, *([ax.zaxis] if isinstance(ax, Axes3D) else [])):
        axis.get_offset_text().set_fontproperties(font(10))
        if axis.get_scale() == "linear":
            axis.set_major_formatter(ScalarFormatter(useOffset=False))
            if isinstance(ax, Axes3D):
                axis.set_major_locator(MaxNLocator(4))


def label(ax: Axes, **texts: str) -> None:
    """Label the axes named x, y or z."""
    for axis, text in texts.items():
        getattr(ax, f"set_{axis}label")(text, fontproperties=font(12))


def legend(ax: Axes, entries: Mapping[str, Artist], columns: int = 3, beside: bool = False) -> None:
    """Put a legend above the axes or beside them, where it hides nothing."""
    if entries:
        ax.legend(
            list(entries.values()),
            list(entries),
            loc="upper left" if beside else "lower center",
            bbox_to_anchor=(1.01, 1) if beside else (0.5, 0.9 if isinstance(ax, Axes3D) else 1),
            ncols=1 if beside else columns,
            prop=font(10),
            frameon=False,
            columnspacing=1.4,
            handletextpad=0.6,
            borderaxespad=0.2,
        )


def colour_bar(ax: Axes, colours: ScalarMappable, text: str, extend: str = "neither") -> None:
    bar = ax.figure.colorbar(colours, cax=ax.inset_axes((1.03, 0, 0.04, 1)), extend=extend)
    bar.set_label(text, fontproperties=font(12))
    bar.ax.tick_params(labelsize=10, labelfontfamily=_FAMILY)


def notice(ax: Axes, text: str) -> None:
    """Say on the axes why there is little or nothing to see."""
    write = ax.text2D if isinstance(ax, Axes3D) else ax.text
    box: Look = {"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1.5}
    write(0.5, 0.85, text, transform=ax.transAxes, ha="center", fontproperties=font(10), bbox=box)


def padded(values: Sequence[float] | np.ndarray, margin: float = 0.06) -> tuple[float, float]:
    """Return axis limits around the finite values; they are never equal."""
    finite = np.asarray(values)[np.isfinite(values)]
    low, high = (finite.min(), finite.max()) if finite.size else (0, 1)
    size = max(abs(low), abs(high))
    room = margin * (high - low) if high - low > 1e-5 * size + 1e-12 else 0.1 * size
    room = room if size > 1e-12 else 0.1
    return low - room, high + room


def marker(kind: Kind, decisive: bool = True) -> Look:
    """Style a bifurcation's marker: hollow if the point is unstable on both sides anyway."""
    return {
        "marker": kind.marker,
        "linestyle": "none",
        "markersize": 6 if decisive else 4,
        "markerfacecolor": ORANGE if decisive else "white",
        "markeredgecolor": "black" if decisive else GREY,
        "markeredgewidth": 0.7,
        "zorder": 6 if decisive else 5,
    }
