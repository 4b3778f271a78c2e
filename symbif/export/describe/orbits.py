"""Orbits, exponents, sweeps, planes and stable regions."""

import math
from collections import Counter

import numpy as np

from symbif.algebra.numbers.decimals import SHORT, brief
from symbif.export.describe import Json, data, describe
from symbif.export.describe.common import point_name, setting, source, state
from symbif.export.document import Block, Glyph, Inline, Items, Math, Paragraph, Table, joined
from symbif.export.numbers import glyph, number, typed
from symbif.orbits.periods import LONGEST
from symbif.orbits.results import (
    Orbit,
    OrbitDiagram,
    Orbits,
    Plane,
    Region,
    Spectrum,
    Status,
    Sweep,
    repels,
)

_ROWS = 11
_TROUBLES = {
    Status.DIVERGED: "the orbit diverges",
    Status.NON_FINITE: "a rule or its derivative is undefined on the orbit",
    Status.SUPERSTABLE: "the orbit meets a derivative that is zero, exactly or to rounding",
    Status.ZERO_DERIVATIVE: (
        "the orbit meets a zero derivative in the transient or in some directions"
    ),
    Status.REPELLING: "the orbit lands on a repelling cycle, which nearby orbits leave",
}


@describe.register
def _orbit(orbit: Orbit) -> list[Block]:
    clock = Glyph(*["n" if orbit.model.discrete else "t"] * 2)
    count = len(orbit.times)
    shown = range(count) if count <= 8 else [0, 1, 2, None, -3, -2, -1]
    rows = [
        ["…"] * (orbit.model.dimension + 1)
        if i is None
        else [
            glyph(brief(orbit.times[i], 10)),
            *map(number, orbit.states[i].tolist()),
        ]
        for i in shown
    ]
    ending = _failure(orbit.status, orbit.step, orbit.model.discrete) or _cycle(orbit.period)
    opening = f"{count:,} states of the orbit from "
    return [
        *setting(orbit.at),
        Paragraph(opening, state(orbit.start), ".", f" {ending}" if ending else ""),
        *([Table([clock, *orbit.model.state], rows)] if rows else []),
    ]


def _failure(status: Status, step: float | None, discrete: bool = True) -> str:
    when = "" if step is None else f"step {step:,}" if discrete else f"t = {brief(step)}"
    return {
        Status.DIVERGED: f"The orbit diverged at {when}.",
        Status.NON_FINITE: f"A rule or its derivative is undefined on the orbit, at {when}.",
        Status.STALLED: f"The solver stalled at {when}: "
        "the flow is singular there, or `time` too long.",
    }.get(status, "")


def _cycle(period: int) -> str:
    cycle = "a fixed point" if period == 1 else f"a cycle of period {period}"
    return f"The orbit ends on {cycle}." if period else ""


def _estimate(value: float, error: float) -> Inline:
    """Show an exponent to the decimals that its error allows."""
    if not (math.isfinite(value) and math.isfinite(error)):
        return "none" if math.isnan(value) else glyph(brief(value, 3))
    decimals = int(np.clip(1 - math.floor(math.log10(error or 1e-99)), 0, SHORT))
    text = f"{round(value, decimals) + 0.0:.{decimals}f}"
    margin = f"{max(error, 10.0**-decimals):.{decimals}f}"
    return Glyph(f"{text} ± {margin}", rf"{text} \pm {margin}")


def _method(result: Spectrum | Orbits) -> Paragraph:
    start = "beside a fixed point" if result.start is None else state(result.start)
    follow = result.follow if isinstance(result, OrbitDiagram) else None
    return Paragraph(
        f"Means over {result.steps:,} step{'' if result.steps == 1 else 's'} "
        f"after {result.transient:,}, from ",
        start,
        f", following the attractor {follow}ward." if follow else ".",
        " Errors are standard errors, not bounds.",
    )


@describe.register
def _spectrum(result: Spectrum) -> list[Block]:
    if failure := _failure(result.status, result.step):
        reason = f"No exponents (status {result.status}). {failure} It began at "
        return [*setting(result.at), Paragraph(reason, state(result.start), ".")]
    estimates = map(_estimate, result.exponents.tolist(), result.errors.tolist())
    title = "Lyapunov exponents: " if len(result.exponents) > 1 else "Largest Lyapunov exponent: "
    notes = " ".join(filter(None, _findings(result)))
    return [
        *setting(result.at),
        Paragraph(title, joined(estimates), "."),
        *([Paragraph(notes)] if notes else []),
        _method(result),
    ]


def _findings(result: Spectrum) -> list[str]:
    notes = [] if result.status == Status.OK else [f"Status: {result.status}."]
    if result.step is not None:
        notes.append(f"The orbit meets a zero derivative at step {result.step:,}.")
        if np.isfinite(result.largest) and not np.isfinite(result.exponents).all():
            notes.append("A slope under 1e-16 of the largest counts as zero.")
        if result.step < result.transient and np.isfinite(result.exponents).all():
            notes.append("Counted from the start, an exponent is -inf; these leave that step out.")
    notes.append(_cycle(result.period))
    moving = zip(result.model.state, result.drift, strict=False)
    if paces := [f"{x} moves by about {brief(pace, 3)}" for x, pace in moving if pace]:
        notes.append(f"The orbit drifts: {' and '.join(paces)} a step.")
    if result.chaotic:
        notes.append("With no period and a positive exponent, the orbit is chaotic.")
    if repels(result.largest, result.errors[0], result.period):
        notes.append(
            "That repels, so the positive exponent is not chaos: the orbit got there exactly, or "
            "by rounding or underflow. Try another start."
        )
    elif (
        result.status != Status.OK
        and (np.isfinite(result.exponents) & np.isnan(result.errors)).any()
    ):
        notes.append("An exponent with no error comes from a factor that is zero to rounding.")
        notes.append("It may be -inf.")
    return notes


def _ranges(result: Sweep | Plane | Region) -> list[Inline]:
    pairs = (
        [(result.vary, result.range)]
        if isinstance(result, Sweep)
        else zip(result.vary, result.range, strict=True)
    )
    return joined((Math(typed(lo), "<=", p, "<=", typed(hi)) for p, (lo, hi) in pairs), " and ")


def _summary(result: Sweep | Plane) -> list[Block]:
    statuses = Counter(result.status.ravel().tolist())
    troubles = [
        f"{n:,} {name}: {_TROUBLES[name]}" for name, n in statuses.items() if name != Status.OK
    ]
    return [
        *setting(result.at),
        Paragraph(f"{result.codes.size:,} orbits, for ", _ranges(result), "."),
        *([Items(troubles)] if troubles else []),
    ]


@describe.register
def _sweep(sweep: Sweep) -> list[Block]:
    count = len(sweep.values)
    indices = np.unique(np.linspace(0, count - 1, count if count <= 50 else _ROWS).round())
    statuses = sweep.status
    rows = [
        [
            number(float(sweep.values[i])),
            joined(map(_estimate, sweep.exponents[i].tolist(), sweep.errors[i].tolist())),
            str(sweep.periods[i] or "-"),
            str(statuses[i]),
        ]
        for i in indices.astype(int)
    ]
    title = "exponents" if sweep.exponents.shape[1] > 1 else "largest exponent"
    part = f"The table shows {len(rows)} of the values; CSV, NPZ and JSON hold them all."
    return [
        *_summary(sweep),
        Table([sweep.vary, title, "period", "status"], rows),
        *([Paragraph(part)] if len(rows) < count else []),
        _method(sweep),
    ]


@describe.register
def _plane(plane: Plane) -> list[Block]:
    common = Counter(plane.periods[np.isfinite(plane.largest) | (plane.periods > 0)].tolist())
    rows = [
        [str(period or f"none up to {LONGEST}"), f"{count / plane.periods.size:.2%}"]
        for period, count in common.most_common(_ROWS)
    ]
    table = [Table(["period", "share of the plane"], rows)] if rows else []
    return [*_summary(plane), *table, _method(plane)]


@describe.register
def _region(region: Region) -> list[Block]:
    rows = []
    for label, stable in region.stable.items():
        edges = {c.kind for c in region.curves if c.label == label and c.others_inside}
        rows.append([point_name(label), f"{stable.mean():.1%}", ", ".join(sorted(edges)) or "-"])
    table = Table(["fixed point", "a sink in", "bounded by"], rows)
    shape = " × ".join(str(len(axis)) for axis in region.values)
    return [
        *setting(region.at),
        Paragraph("For ", _ranges(region), ":"),
        table if rows else Paragraph("No isolated feasible fixed point was found to be a sink."),
        Paragraph(f"Traced on a grid of {shape}; not proved complete."),
    ]


def _fields(result: Orbit | Spectrum | Orbits | Region, *names: str) -> dict[str, Json]:
    found = {name: getattr(result, name) for name in names}
    plain = {name: np.asarray(value).tolist() for name, value in found.items()}
    return {**plain, "at": source(result.at)}


def _axes(result: Sweep | Plane | Region) -> dict[str, Json]:
    values = [np.asarray(axis).tolist() for axis in result.values]
    return {"vary": source(result.vary), "range": source(result.range), "values": values}


@data.register
def _orbit_data(orbit: Orbit) -> dict[str, Json]:
    found = _fields(orbit, "status", "step", "period", "start", "times", "states")
    return {"state": source(orbit.model.state), **found}


@data.register
def _spectrum_data(result: Spectrum) -> dict[str, Json]:
    return _fields(
        result,
        "exponents",
        "errors",
        "status",
        "step",
        "period",
        "start",
        "transient",
        "steps",
        "drift",
        "chaotic",
    )


@data.register(Sweep)
@data.register(Plane)
def _orbits_data(result: Sweep | Plane) -> dict[str, Json]:
    names = ["largest", "exponents", "errors", "status", "periods", "start", "transient", "steps"]
    names += ["follow", "points"] if isinstance(result, OrbitDiagram) else []
    step = np.where(result.step < 0, np.array(None), result.step).tolist()
    return {**_axes(result), **_fields(result, *names), "step": step}


@data.register
def _region_data(region: Region) -> dict[str, Json]:
    return {
        **_axes(region),
        **_fields(region),
        "stable": {label: mask.tolist() for label, mask in region.stable.items()},
        "curves": [vars(curve) | {"points": curve.points.tolist()} for curve in region.curves],
    }
