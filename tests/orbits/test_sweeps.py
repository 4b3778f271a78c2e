"""Exponents, periods and statuses, against answers known in closed form."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import symbif as sb
from symbif.errors import InputError, LimitError, MethodError
from symbif.orbits.results import is_positive

LOGISTIC, HENON, RICKER3 = map(sb.load, ("logistic", "henon", "ricker3"))
SHORT = {"transient": 1000, "steps": 1000}


def logistic(r, start):
    return sb.lyapunov(LOGISTIC, at={"r": r}, start=[start])


def test_henon_spectrum():
    found = sb.lyapunov(HENON, at={"a": 1.4, "b": 0.3}, start=(0.1, 0.1))
    assert found.status == "ok"
    assert found.exponents == pytest.approx([0.419, -1.623], abs=1e-3)
    assert found.exponents.sum() == pytest.approx(np.log(0.3), abs=1e-12)
    assert 5e-5 < found.errors[0] < 1e-3


def test_the_error_estimate_matches_the_scatter():
    sweep = sb.lyapunov(HENON, "a", (1.4, 1.4 + 1e-9), example="basic", samples=256)
    assert np.median(sweep.errors) == pytest.approx(sweep.largest.std(), rel=0.3)


def test_logistic_at_four():
    assert logistic(4, 0.3).exponents == pytest.approx([np.log(2)], abs=1e-4)
    critical = logistic(4, 0.5)
    assert (critical.status, critical.step) == ("zero-derivative", 0)
    assert "zero derivative at step 0" in str(critical)
    whole = sb.lyapunov(LOGISTIC, at={"r": 4}, start=[0.5], transient=0)
    assert (whole.status, whole.largest) == ("superstable", -np.inf)


@pytest.mark.parametrize(("r", "period"), [(2, 1), (1 + 5**0.5, 2)])
def test_superstable_cycles(r, period):
    found = logistic(r, 0.3)
    assert (found.status, found.period) == ("superstable", period)


def test_a_positive_exponent_on_a_repelling_point_is_not_called_chaos():
    found = logistic(4, 0.75)
    assert found.status == "repelling"
    assert "not chaos" in " ".join(str(found).split())


def test_a_singular_jacobian_leaves_the_largest_exponent():
    found = sb.lyapunov(HENON, at={"a": 0.5, "b": 0}, start=(0.1, 0.1), **SHORT)
    assert found.status == "zero-derivative"
    assert found.largest == pytest.approx(np.log(3**0.5 - 1))
    assert found.exponents[1] < -30
    assert np.isnan(found.errors[1])


def test_divergence_has_its_step_and_masks_only_its_own_value():
    state, step = 0.3, 0
    while abs(state) < 1e100:
        state, step = 4.2 * state * (1 - state), step + 1
    found = logistic(4.2, 0.3)
    assert (found.status, found.step) == ("diverged", step)
    assert np.isnan(found.largest)
    diagram = sb.orbit_diagram(LOGISTIC, "r", (2.7, 4.2), start=[0.3], samples=4, **SHORT)
    assert diagram.status.tolist() == ["ok", "ok", "ok", "diverged"]
    assert diagram.step.tolist() == [-1, -1, -1, step]
    assert np.isnan(diagram.points).any(axis=(1, 2)).tolist() == [False, False, False, True]
    assert diagram.largest[:2] == pytest.approx([np.log(0.7), np.log(0.16) / 2])


def test_leaving_the_domain_is_not_divergence():
    sweep = sb.lyapunov(sb.parse("x' = c + log(x)"), "c", (0, 2), start=[2], samples=2)
    assert sweep.status.tolist() == ["non-finite", "ok"]
    assert sweep.step[0] == 3


def test_periods_follow_the_cascade_and_are_never_wrong():
    sweep = sb.lyapunov(LOGISTIC, "r", (2.9, 3.5675), start=[0.3], samples=2000, **SHORT)
    flips = [3, 1 + 6**0.5, 3.5440903595519, 3.5644072660954]
    true = 2 ** np.searchsorted(flips, sweep.values)
    assert ((sweep.periods == true) | (sweep.periods == 0)).all()
    assert (sweep.periods == true).mean() > 0.95
    assert (logistic(3.83, 0.3).period, logistic(3.9, 0.3).period) == (3, 0)


def test_a_slow_spiral_is_not_a_cycle_and_an_invariant_curve_is_not_chaos():
    sweep = sb.lyapunov(RICKER3, example="6.1", samples=200)
    assert set(sweep.periods[sweep.values < 29 / 91]) <= {0, 1}
    assert sweep.largest.max() < 1e-3
    r = sweep.values[10]
    assert sweep.largest[10] == pytest.approx(np.log(1 - r / 29 + 91 * r**2 / 841) / 2, abs=1e-5)


def test_a_dying_population_has_a_period():
    assert sb.lyapunov(LOGISTIC, at={"r": 0.9}, start=[0.3], **SHORT).period == 1


def test_following_shows_hysteresis():
    model, sizes = sb.parse("x' = x + (c + x - x^3)/4"), {"samples": 21, "keep": 1, **SHORT}
    up, down = (
        sb.orbit_diagram(model, "c", (-1, 1), start=[0.1], follow=way, **sizes).points[:, 0, 0]
        for way in ("up", "down")
    )
    bistable = abs(np.linspace(-1, 1, 21)) < 2 / 27**0.5
    assert ((down - up > 1) == bistable).all()


def test_following_leaves_a_point_that_has_turned_unstable():
    diagram = sb.orbit_diagram(LOGISTIC, "r", (0.1, 2.5), start=[0.3], samples=2, follow=True)
    assert diagram.points[:, -1, 0] == pytest.approx([0, 0.6])


def henon_plane(**options):
    ranges = (0.1, 1.5), (-0.3, 0.3)
    return sb.plane(HENON, ("a", "b"), ranges, example="basic", samples=(23, 10), **options)


def assert_identical(first, second):
    for name in ("exponents", "errors", "codes", "step", "periods"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))


def test_a_plane_is_indexed_by_its_parameters_and_agrees_with_the_flip_curve(capsys):
    plane = henon_plane(progress=True)
    a, b = np.meshgrid(*plane.values, indexing="ij")
    distance = 3 * (1 - b) ** 2 / 4 - a
    assert ((plane.periods == 1) == (distance > 0))[abs(distance) > 0.01].all()
    assert "230 of 230 orbits" in capsys.readouterr().err


def test_an_orbit_is_the_same_in_any_lane_chunk_or_thread():
    plane = henon_plane()
    with ThreadPoolExecutor(3) as threads:
        assert_identical(plane, henon_plane(executor=threads))
    for i, j in np.argwhere(plane.largest > 0.1)[::3]:
        at = {"a": plane.values[0][i], "b": plane.values[1][j]}
        alone = sb.lyapunov(
            HENON, example="basic", at=at, transient=4000, steps=1000, spectrum=False
        )
        assert alone.largest == plane.largest[i, j]


def test_a_dask_cluster_gives_identical_results():
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **loopback,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert cluster.scheduler_address.startswith("tcp://127.0.0.1:")
        assert_identical(henon_plane(), henon_plane(executor=client))


def test_memory_does_not_grow_with_the_steps():
    def peak(steps):
        tracemalloc.start()
        sb.orbit_diagram(LOGISTIC, example="chaos", samples=16, steps=steps)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    assert peak(1000) * 1.5 > peak(1_000_000)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"steps": 0}, InputError, "steps must be"),
        ({"transient": -1}, InputError, "transient must be"),
        ({"samples": 1}, InputError, "samples must be"),
        ({"samples": 10**7}, LimitError, "samples or keep"),
        ({"keep": 20, "steps": 10}, InputError, "only 10 steps"),
        ({"follow": "left"}, InputError, "'up' or 'down'"),
        ({"executor": 4}, InputError, "executor must be"),
        ({"vary": "b"}, InputError, "`range`"),
        ({"start": [1]}, InputError, "one value for each"),
        ({"at": {"b": "1e400"}}, InputError, "too large"),
    ],
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        sb.orbit_diagram(HENON, example="basic", **options)


def test_a_flow_is_told_what_applies():
    with pytest.raises(MethodError, match="flow"):
        sb.lyapunov(sb.parse("dx/dt = -x"), start=[1])


def test_a_positive_exponent_clears_its_error_and_the_drift():
    exponents, errors = [0.4, 0.02, 0.04, 5e-4, 2e-3, np.nan], [0.01, 0.01, 0.01, 0, 0, 0]
    assert is_positive(exponents, errors).tolist() == [True, False, True, False, True, False]
