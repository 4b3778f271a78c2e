"""Files of figures (PNG, PDF, SVG) and of the results of iteration (CSV, NPZ)."""

import csv
import os
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from symbif.algebra.named import fresh_name
from symbif.errors import InputError
from symbif.export.atomic import replacing, writable
from symbif.export.syntax import Written, taken_constants
from symbif.orbits.results import Orbit, OrbitDiagram, Orbits, Plane, Region, Spectrum, Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Data: TypeAlias = Orbit | Spectrum | Sweep | Plane | Region
PICTURES = (".png", ".pdf", ".svg")
TABLES = (".csv", ".npz")

# Journals ask for embedded TrueType. Without dates or random names, a rerun gives the same file.
_PICTURE_SETTINGS: Any = {"pdf.fonttype": 42, "svg.hashsalt": "symbif"}
_UNDATED = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def save(result: "Figure | _Data", path: str | os.PathLike[str]) -> None:
    """Write a figure as PNG, PDF or SVG, or an orbit, sweep, plane or region as CSV or NPZ.

    >>> sb.save(sb.orbit(sb.load("logistic"), [0.5], steps=1, at={"r": 3}), "orbit.csv")
    >>> with open("orbit.csv") as file:
    ...     file.read().split()
    ['n,x', '0,0.5', '1,0.75']
    """
    if isinstance(result, _Data):
        suffix = checked_suffix(path, TABLES)
        with replacing(path) as draft:
            (_write_npz if suffix == ".npz" else _write_csv)(result, draft)
    elif hasattr(result, "savefig"):
        import matplotlib

        suffix = checked_suffix(path, PICTURES)
        with replacing(path) as draft, matplotlib.rc_context(_PICTURE_SETTINGS):
            result.savefig(
                draft, format=suffix[1:], dpi=300, metadata=_UNDATED.get(suffix),
                bbox_inches="tight", pad_inches=0.04,
            )  # fmt: skip
    else:
        raise InputError(
            f"cannot save a {type(result).__name__}: give a figure, an orbit, exponents, "
            "a diagram, a plane or a region. Other results have to_json() and latex()"
        )


def checked_suffix(path: str | os.PathLike[str], allowed: tuple[str, ...]) -> str:
    """Return the file's suffix, or say why the file cannot be written."""
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise InputError(f"cannot write {path}: the name must end in one of {', '.join(allowed)}")
    writable(path)
    return suffix


def _write_npz(result: _Data, path: Path) -> None:
    """Write the result's fields as plain arrays, which load without unpickling."""
    content = {field.name: getattr(result, field.name) for field in fields(result)}
    model, at = content.pop("model"), content.pop("at")
    rules = list(map(Written, model.rules))
    taken = taken_constants([*rules, *map(Written, (*model.state, *at))])
    content |= {
        "state": [x.name for x in model.state],
        "rules": [str(rule.beside(taken)) for rule in rules],
        "parameters": np.array([p.name for p in at], dtype=str),
        "at": list(map(float, at.values())),
    }
    if isinstance(result, Orbits):
        content |= {"codes": None, "status": result.status, "largest": result.largest}
    if isinstance(result, (Sweep, Plane, Region)):
        content["vary"] = np.vectorize(str)(np.array(result.vary, dtype=object))
        content["range"] = np.array(result.range, dtype=float)
    if isinstance(result, (Plane, Region)):
        content |= {"values": None, "values0": result.values[0], "values1": result.values[1]}
    if isinstance(result, Region):
        content |= {"margins": list(result.margins.values()), "labels": list(result.margins)}
        names = ["curve", "kind", "label", "others_inside", "value0", "value1"]
        columns = zip(names, zip(*_curve_rows(result), strict=True), strict=False)
        content |= {"curves": None, **dict(columns)}
    with path.open("wb") as file:
        np.savez_compressed(file, **{name: v for name, v in content.items() if v is not None})


def _write_csv(result: _Data, path: Path) -> None:
    rows = _rows(result)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(_inert(str(name)) for name in next(rows))
        writer.writerows(rows)


def _inert(text: str) -> str:
    """Keep a spreadsheet from taking a name for a formula."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") else text


def _rows(result: _Data) -> Iterator[list[object]]:
    """Yield the header, then a row for each state, exponent, parameter value or vertex."""
    state = [x.name for x in result.model.state]

    def ours(*names: str) -> list[str]:
        return [fresh_name(name, (*state, *result.model.parameters)) for name in names]

    if isinstance(result, Orbit):
        yield [*ours("n" if result.model.discrete else "t"), *state]
        for time, row in zip(result.times, result.states, strict=True):
            yield [time.item(), *row.tolist()]
    elif isinstance(result, Spectrum):
        yield ["exponent", "error", "status"]
        for pair in np.c_[result.exponents, result.errors].tolist():
            yield [*pair, result.status]
    elif isinstance(result, Region):
        yield [*ours("curve", "kind", "label", "others_inside"), *map(str, result.vary)]
        yield from _curve_rows(result)
    else:
        points = result.points if isinstance(result, OrbitDiagram) else None
        vary = result.vary if isinstance(result, Plane) else (result.vary,)
        axes = result.values if isinstance(result, Plane) else (result.values,)
        count = result.exponents.shape[-1]
        measures = [f"{name}{i + 1}" for name in ("exponent", "error") for i in range(count)]
        yield [
            *map(str, vary),
            *([] if points is None else state),
            *ours(*measures, "period", "status", "step"),
        ]
        statuses = result.status
        for node in np.ndindex(result.codes.shape):
            values = [axis[i].item() for axis, i in zip(axes, node, strict=True)]
            found = [*result.exponents[node].tolist(), *result.errors[node].tolist()]
            step = result.step[node]
            found += [result.periods[node], statuses[node], step if step >= 0 else ""]
            for point in [[]] if points is None else points[node].tolist():
                yield [*values, *point, *found]


def _curve_rows(region: Region) -> Iterator[list[object]]:
    for index, curve in enumerate(region.curves):
        for vertex in curve.points.tolist():
            yield [index, curve.kind, curve.label, curve.others_inside, *vertex]
