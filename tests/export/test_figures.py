"""What the figures draw, and the files that are saved."""

import csv
import json

import matplotlib
import numpy as np
import pytest
import sympy as sp
from matplotlib.figure import Figure

import symbif as sb

LOGISTIC, HENON = sb.load("logistic"), sb.load("henon")
SHORT = {"transient": 500, "steps": 200}
RANGES = (0.1, 1.5), (-0.3, 0.3)


@pytest.fixture(scope="module")
def diagram():
    return sb.orbit_diagram(LOGISTIC, "r", (0.5, 4.2), start=[0.3], samples=38, keep=8, **SHORT)


@pytest.fixture(scope="module")
def plane():
    return sb.plane(HENON, ("a", "b"), RANGES, example="basic", samples=(12, 8), **SHORT)


@pytest.fixture(scope="module")
def region():
    return sb.stable_region(HENON, ("a", "b"), RANGES, samples=20)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_diagram_carries_the_theory(diagram):
    top, bottom = sb.plot_orbit_diagram(diagram).axes
    assert (top.get_ylabel(), bottom.get_xlabel()) == ("$x$", "$r$")
    assert {"flip, $r$ = 3", "transcritical, $r$ = 1", "orbit diverges"} <= set(legend(top))
    spans = {
        style: sorted(
            tuple(line.get_xdata()[[0, -1]].round(3))
            for line in top.lines
            if line.get_linestyle() == style
        )
        for style in ("-", "--")
    }
    assert spans == {"-": [(0.5, 1), (1, 3)], "--": [(1, 4.2), (3, 4.2)]}
    assert all(line.get_rasterized() for line in top.lines if line.get_marker() == ".")


def test_eigenvalues_cross_the_circle_where_they_are_marked():
    ax = sb.plot_eigenvalues(sb.locate(sb.load("delayed_logistic"), example="basic")).axes[0]
    (mark,) = (line for line in ax.lines if line.get_marker() == "o")
    assert abs(mark.get_xydata()) == pytest.approx(np.array([[0.5, 0.75**0.5]] * 2))
    paths = ax.collections[0]
    ends = np.array(paths.get_segments())[:, 1]
    assert (ends**2).sum(axis=1) == pytest.approx(np.asarray(paths.get_array()) - 1)


def test_series_controlled_beside_uncontrolled():
    free = sb.orbit(LOGISTIC, example="chaos", steps=50)
    held = sb.orbit(sb.hybrid(LOGISTIC), [0.3], at={"r": 4, "rho": 0.5}, steps=50)
    left, right = sb.plot_time_series(free, held).axes
    assert right.get_title() == r"controlled, $\rho$ = 0.5"
    assert left.get_ylim() == right.get_ylim()
    assert right.lines[0].get_ydata()[-1] == pytest.approx(0.75)


def test_portraits_of_maps_and_flows():
    ax = sb.plot_phase_portrait(sb.orbit(HENON, example="basic")).axes[0]
    assert ax.lines[-1].get_xydata()[-1] == pytest.approx([0.631354, 0.189406], abs=1e-5)
    flow = sb.parse("dx/dt = y - x; dy/dt = -x; dz/dt = x - z")
    orbits = [sb.orbit(flow, (x, 1, 1), time=9, steps=50) for x in (1, 2)]
    ax = sb.plot_phase_portrait(orbits).axes[0]
    assert (ax.name, ax.get_zlabel()) == ("3d", "$z$")
    assert legend(ax) == ["from (1, 1, 1)", "from (2, 1, 1)", "stable equilibrium"]
    assert sb.plot_time_series(orbits).axes[-1].get_xlabel() == "$t$"


def test_planes(plane, region):
    assert legend(sb.plot_plane(region).axes[0]) == ["interior stable", "flip"]
    chart = sb.plot_plane(plane, theory=False).axes[0]
    assert legend(chart)[:2] == ["period 1", "period 2"]
    assert ((chart.images[0].get_array().T == 0) == (plane.periods == 1)).all()


def test_given_axes_are_drawn_on_and_no_global_state_changes(diagram, plane, region, tmp_path):
    before = dict(matplotlib.rcParams)
    orbit = sb.orbit(HENON, example="basic", steps=20)
    figure = Figure()
    for ax, (draw, result, options) in zip(
        figure.subplots(2, 3).flat,
        [
            (sb.plot_orbit_diagram, diagram, {"theory": False}),
            (sb.plot_lyapunov, diagram, {}),
            (sb.plot_phase_portrait, orbit, {}),
            (sb.plot_time_series, orbit, {"controlled": orbit}),
            (sb.plot_plane, plane, {"chart": "exponents", "theory": False}),
            (sb.plot_plane, region, {}),
        ],
        strict=True,
    ):
        assert draw(result, ax=ax, **options) is figure
        assert ax.has_data()
    for name, opening in {"a.png": b"\x89PNG", "a.pdf": b"%PDF", "a.svg": b"<?xml"}.items():
        sb.save(figure, tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(opening)
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()
    assert dict(matplotlib.rcParams) == before


def test_odd_names_stay_text(tmp_path):
    x, r = sp.Symbol(r"=1+$\bad{$"), sp.Symbol('a,"b"')
    diagram = sb.orbit_diagram(sb.Map({x: r * x * (1 - x)}), r, (2.5, 3.2), start=[0.3], samples=3)
    assert sb.plot_orbit_diagram(diagram)._repr_png_().startswith(b"\x89PNG")
    sb.save(diagram, tmp_path / "a.csv")
    header = next(csv.reader((tmp_path / "a.csv").read_text().splitlines()))
    assert header[:2] == [r.name, "'" + x.name]


def test_tables_hold_every_number_exactly(diagram, plane, region, tmp_path):
    def saved(result):
        for name in ("a.csv", "a.npz"):
            sb.save(result, tmp_path / name)
        assert str(result)
        json.loads(sb.to_json(result))
        with np.load(tmp_path / "a.npz", allow_pickle=False) as arrays:
            return list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines())), {**arrays}

    rows, arrays = saved(diagram)
    np.testing.assert_array_equal([float(row["x"]) for row in rows], diagram.points.ravel())
    np.testing.assert_array_equal(arrays["points"], diagram.points)
    assert rows[-1]["status"] == arrays["status"][-1] == "diverged"
    rows, arrays = saved(plane)
    assert [float(rows[9][p]) for p in "ab"] == [arrays["values0"][1], arrays["values1"][1]]
    assert float(rows[9]["exponent1"]) == arrays["largest"][1, 1] == plane.largest[1, 1]
    rows, arrays = saved(region)
    assert (rows[0]["kind"], float(rows[0]["a"])) == ("flip", arrays["value0"][0])
    rows, arrays = saved(sb.orbit(HENON, example="basic", steps=3))
    assert rows[0] == {"n": "0", "x": "0.1", "y": "0.1"}
    rows, arrays = saved(sb.lyapunov(HENON, example="basic", **SHORT))
    assert [float(row["exponent"]) for row in rows] == arrays["exponents"].tolist()


def test_bad_requests(diagram, region, tmp_path):
    for message, call in {
        "orbit_diagram": lambda: sb.plot_orbit_diagram(LOGISTIC),
        "unknown state variable": lambda: sb.plot_orbit_diagram(diagram, coordinates="q"),
        "unknown fixed point": lambda: sb.plot_plane(region, point="E_x"),
        "must end in": lambda: sb.save(diagram, tmp_path / "a.png"),
        "cannot save": lambda: sb.save(LOGISTIC, tmp_path / "a.csv"),
    }.items():
        with pytest.raises(sb.InputError, match=message):
            call()
