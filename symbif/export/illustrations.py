"""Which figures a study gets, and their captions."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import sympy as sp
from matplotlib.figure import Figure

from symbif.algebra.numbers.decimals import decimal
from symbif.errors import LimitError, MethodError, warn
from symbif.export.describe.common import point_phrase, state, values
from symbif.export.document import Inline, Math
from symbif.export.figures.diagram import plot_orbit_diagram
from symbif.export.figures.eigenvalues import plot_eigenvalues
from symbif.export.figures.portraits import plot_phase_portrait, plot_time_series
from symbif.export.numbers import typed
from symbif.model.system import Numbers
from symbif.numeric.results import Bifurcations
from symbif.orbits.results import Status
from symbif.orbits.sweeps import orbit_diagram
from symbif.orbits.trajectories import orbit
from symbif.stabilise.control import ControlledPoint
from symbif.stabilise.hybrid import hybrid
from symbif.study import Study

# Enough for a figure of a report's size, and quick.
_SAMPLES = 600
_PORTRAIT_STEPS = 10_000
_SERIES_STEPS = (100, 2000)

Start = tuple[sp.Expr, ...] | None
Drawn = tuple[Figure, Inline]


@dataclass(frozen=True)
class Illustration:
    """A Matplotlib figure for one section of the report."""

    section: str
    name: str
    figure: Figure
    caption: Inline


def illustrations(
    study: Study, sections: Sequence[str], start: Numbers | None = None
) -> Iterator[Illustration]:
    """Draw the figures of these sections. One that cannot be drawn is left out, with a warning."""
    start = study.model.setting(start=start).start or study.setting.start
    for section, name, draw in _plan(study):
        if section in sections:
            logging.getLogger("symbif").info("drawing the figure %r", name)
            try:
                yield Illustration(section, name, *draw(study, start))
            except (MethodError, LimitError) as error:
                warn(f"the figure {name!r} is left out: {error}")


def _plan(study: Study) -> Iterator[tuple[str, str, Callable[..., Drawn]]]:
    located = study.bifurcations
    if located is not None and study.model.discrete:
        yield "example", "diagram", partial(_diagram, located)
    if located is not None and located.stable and study.model.dimension > 1:
        yield "example", "eigenvalues", partial(_eigenvalues, located)
    if study.classification is not None:
        yield "example", "orbit", _orbit
    points = study.control.points if study.control else ()
    helped = [p for p in points if p.upper is not None and p.upper <= 1 and all(p.state.values())]
    if helped:
        yield "control", "control", partial(_control, helped[0])


def _diagram(located: Bifurcations, study: Study, start: Start) -> Drawn:
    diagram = orbit_diagram(
        study.model, located.vary, located.range, at=located.at, start=start, samples=_SAMPLES
    )
    caption = [
        ["The orbit diagram and the largest Lyapunov exponent against ", located.vary],
        [", from ", Math(tuple(map(typed, start)))] if start else [],
        ". Fixed points are solid where they are stable, and dashed where they are not.",
    ]
    return plot_orbit_diagram(diagram, bifurcations=located), caption


def _eigenvalues(located: Bifurcations, study: Study, start: Start) -> Drawn:
    stable = [part.label for part in located.stable]
    label = max(stable, key=lambda label: (label.startswith("interior"), label != "origin"))
    low, high = map(typed, located.range)
    caption = ["The eigenvalues at ", point_phrase(label), " for "]
    caption += [Math(low, "<=", located.vary, "<=", high), "."]
    return plot_eigenvalues(located, point=label), caption


def _orbit(study: Study, start: Start) -> Drawn:
    model, portrait = study.model, study.model.dimension > 1
    steps = _PORTRAIT_STEPS if portrait else _SERIES_STEPS[0]
    path = orbit(model, start, at=study.setting.at, steps=steps if model.discrete else None)
    if path.status in (Status.DIVERGED, Status.NON_FINITE):
        raise MethodError(f"the orbit is {path.status}; give another `start`")
    caption = ["The orbit from ", state(path.states[0]), _where(study), "."]
    return (plot_phase_portrait if portrait else plot_time_series)(path), caption


def _control(point: ControlledPoint, study: Study, start: Start) -> Drawn:
    """Start beside the point, since control is only known to work there."""
    gain = sp.Rational(decimal(point.fastest, 3))
    settling = int(6 / max(1 - float(point.radius or 0), 1e-9))
    steps = min(max(settling, _SERIES_STEPS[0]), _SERIES_STEPS[1])
    nearby = [
        sp.Rational(decimal(value * (1 + (-1) ** i / (50 + 10 * i)), 4))
        for i, value in enumerate(point.state.values())
    ]
    at = study.setting.at
    free = orbit(study.model, nearby, at=at, steps=steps)
    held = orbit(hybrid(study.model), nearby, at={**at, point.rho: gain}, steps=steps)
    caption = [
        ["The orbit from ", Math(tuple(map(typed, nearby))), _where(study)],
        [", without control and with ", values({point.rho: gain}), "."],
    ]
    return plot_time_series(free, held), caption


def _where(study: Study) -> Inline:
    vary = study.setting.vary
    return [" at ", values({vary: study.setting.at[vary]})] if vary else ""
