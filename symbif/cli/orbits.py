"""The commands that iterate: `lyapunov` and `plot`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from symbif.cli import options
from symbif.cli.options import At, Example, Json, Latex, ModelText, Positive, Range, Start, Vary
from symbif.cli.output import file_name, show, write
from symbif.errors import InputError, unknown_name

if TYPE_CHECKING:
    from symbif.export.figures.style import Figure
    from symbif.model.system import Model

Steps = Annotated[int | None, Option(metavar="N", help="Steps after the transient.")]
Transient = Annotated[int | None, Option(metavar="N", help="Steps (or time) to discard first.")]
Samples = Annotated[int | None, Option(metavar="N", help="Values of each varied parameter.")]
Spectrum = Annotated[bool, Option("--spectrum", help="In a sweep, compute every exponent.")]
Files = Annotated[
    list[Path] | None,
    Option("--output", "-o", metavar="FILE", help="A figure (.png, .pdf, .svg) or its data "
           "(.csv, .npz). May repeat."),
]  # fmt: skip

# For each kind of figure, the flags that it computes with and those that it draws with.
_ORBIT = "start steps transient time control"
_SWEEP = "vary range start steps transient samples"
_FIGURES = {
    "diagram": (f"{_SWEEP} keep follow", "coordinates no-theory"),
    "lyapunov": (f"{_SWEEP} spectrum", ""),
    "phase": (_ORBIT, "coordinates no-theory"),
    "series": (_ORBIT, "coordinates"),
    "eigenvalues": ("vary range", "point"),
    "region": ("vary range vary2 range2 samples", "point"),
    "plane": (f"{_SWEEP} vary2 range2", "chart point no-theory"),
}


def lyapunov(
    model: ModelText,
    example: Example = None,
    at: At = None,
    positive: Positive = False,
    start: Start = None,
    steps: Steps = None,
    transient: Transient = None,
    vary: Vary = None,
    range: Range = None,
    samples: Samples = None,
    spectrum: Spectrum = False,
    output: Files = None,
    json: Json = False,
    latex: Latex = False,
) -> None:
    """Lyapunov exponents of one orbit, or the largest along a parameter."""
    import symbif as sb
    from symbif.export import saving

    loaded = options.load(model, positive)
    sweep = any(flag is not None for flag in (vary, range, samples))
    pictures = _pictures(output, saving.PICTURES + saving.TABLES if sweep else saving.TABLES)
    given = _given(steps=steps, transient=transient, samples=samples, spectrum=spectrum)
    given |= {"start": options.coordinates(start), "at": options.assignments(at)}
    result: Any = sb.lyapunov(loaded, vary, range, example=example, **given)
    for path in output or ():
        saving.save(sb.plot_lyapunov(result) if path in pictures else result, path)
    show(result, loaded, json=json, latex=latex)


def plot(
    kind: Annotated[str, Argument(metavar="KIND", help=f"One of {', '.join(_FIGURES)}.")],
    model: ModelText,
    output: Files = None,
    example: Example = None,
    at: At = None,
    positive: Positive = False,
    start: Annotated[
        list[str] | None,
        Option(metavar="0.1,0.2", help="The starting state. May repeat for phase and series."),
    ] = None,
    steps: Steps = None,
    transient: Transient = None,
    time: Annotated[str | None, Option(metavar="T", help="How long to follow a flow.")] = None,
    control: Annotated[
        str | None, Option(metavar="RHO", help="Add the orbit under hybrid control with this gain.")
    ] = None,
    vary: Vary = None,
    range: Range = None,
    vary2: Annotated[
        str | None, Option("--vary2", metavar="Q", help="The parameter on a plane's upright axis.")
    ] = None,
    range2: Annotated[
        tuple[str, str] | None, Option("--range2", metavar="LO HI", help="The range of that one.")
    ] = None,
    samples: Samples = None,
    keep: Annotated[int | None, Option(metavar="N", help="States to draw for each value.")] = None,
    follow: Annotated[
        str | None, Option(metavar="up|down", help="Start each orbit where the last one ended.")
    ] = None,
    spectrum: Spectrum = False,
    coordinates: Annotated[
        str | None, Option(metavar="x,y", help="The state variables to draw.")
    ] = None,
    point: Annotated[
        str | None, Option(metavar="LABEL", help="The fixed point, such as interior or E_xy.")
    ] = None,
    chart: Annotated[
        str | None, Option(metavar="periods|exponents", help="What colours a plane.")
    ] = None,
    no_theory: Annotated[
        bool, Option("--no-theory", help="Leave out fixed points and bifurcations.")
    ] = False,
    json: Json = False,
) -> None:
    """Draw a figure, or save the numbers behind it.

    \b
    diagram      the orbit diagram over the largest exponent, with the fixed points
    lyapunov     the exponents along a parameter
    phase        a phase portrait
    series       time series
    eigenvalues  a fixed point's eigenvalues against the unit circle
    region       the stable region in two parameters, with its bifurcation curves
    plane        those curves over a chart of periods or exponents
    """
    from symbif.export import saving

    if kind not in _FIGURES:
        raise unknown_name("kind of figure", kind, _FIGURES)
    flags = _given(
        start=start, steps=steps, transient=transient, time=time, control=control, vary=vary,
        range=range, vary2=vary2, range2=range2, samples=samples, keep=keep, follow=follow,
        spectrum=spectrum, coordinates=options.coordinates(coordinates), point=point, chart=chart,
        **{"no-theory": no_theory},
    )  # fmt: skip
    computing, drawing = (names.split() for names in _FIGURES[kind])
    for name in flags:
        if name not in computing + drawing:
            takes = ", ".join(f"--{flag}" for flag in computing + drawing)
            raise InputError(f"--{name} does not apply to `plot {kind}`, which takes {takes}")
    if not (output or json):
        raise InputError(f"name the file to write, as in -o {kind}.pdf")
    several = control is not None or len(start or ()) > 1
    if several and kind not in ("phase", "series"):
        raise InputError(f"`plot {kind}` takes one --start")
    tables = () if several or kind == "eigenvalues" else saving.TABLES
    pictures = _pictures(output, (*saving.PICTURES, *tables))
    if several and json:
        raise InputError("--json prints one orbit; leave out --control and further starts")
    loaded = options.load(model, positive)
    given = {name: flags[name] for name in computing if name in flags}
    results = _compute(kind, loaded, example=example, at=options.assignments(at), **given)
    look = {name: flags[name] for name in drawing if name in flags}
    look |= {"theory": False} if look.pop("no-theory", False) else {}
    figure = _draw(kind, results, look) if pictures else None
    for path in output or ():
        saving.save(figure if figure and path in pictures else results[0][0], path)
    if json:
        show(results[0][0], None, json=True)
    else:
        show(loaded, None)
        write("\nWrote " + ", ".join(map(file_name, output or ())))


def _given(**flags: object) -> dict[str, Any]:
    return {name: v for name, v in flags.items() if not (v is None or v is False or v == [])}


def _pictures(paths: list[Path] | None, allowed: tuple[str, ...]) -> list[Path]:
    """Check every file before the work starts, and return those that are figures."""
    from symbif.export.saving import PICTURES, checked_suffix

    return [path for path in paths or () if checked_suffix(path, allowed) in PICTURES]


def _compute(kind: str, model: "Model", **given: Any) -> list[list[Any]]:
    """Return the results to draw and, in a second list, any controlled ones."""
    import symbif as sb

    starts = [options.coordinates(text) for text in given.pop("start", [None])]
    if kind in ("phase", "series"):
        if model.discrete:
            given.setdefault("steps", 20_000 if kind == "phase" else 200)
        gain = given.pop("control", None)
        free = [sb.orbit(model, start, **given) for start in starts]
        if gain is None:
            return [free]
        controlled = sb.hybrid(model)
        (rho,) = set(controlled.parameters) - set(model.parameters)
        given |= {"example": None, "at": {**free[0].at, rho: gain}}
        return [free, [sb.orbit(controlled, orbit.start, **given) for orbit in free]]
    given |= {"start": starts[0]} if starts[0] else {}
    if kind in ("region", "plane"):
        first = model.setting(given["example"], **{k: given.get(k) for k in ("vary", "range")})
        given["vary"] = first.vary, given.pop("vary2", None)
        given["range"] = first.range, given.pop("range2", None)
        if None in given["vary"] + given["range"]:
            raise InputError(f"`plot {kind}` needs --vary P --range LO HI --vary2 Q --range2 LO HI")
    elif kind == "lyapunov":
        given.setdefault("samples", 1000)
    verbs = {"diagram": "orbit_diagram", "eigenvalues": "locate", "region": "stable_region"}
    return [[getattr(sb, verbs.get(kind, kind))(model, **given)]]


def _draw(kind: str, results: list[list[Any]], look: dict[str, Any]) -> "Figure":
    import symbif as sb

    if kind == "series":
        return sb.plot_time_series(*results, **look)
    if kind == "phase":
        return sb.plot_phase_portrait([orbit for group in results for orbit in group], **look)
    name = {"diagram": "orbit_diagram", "region": "plane"}.get(kind, kind)
    return getattr(sb, f"plot_{name}")(results[0][0], **look)
