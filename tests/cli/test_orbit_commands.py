"""`symbif lyapunov` and `symbif plot`."""

import json
import shlex

import pytest

from symbif.cli.app import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(shlex.split(line)), *capsys.readouterr())


def test_lyapunov_of_one_orbit(run):
    status, out, _ = run("lyapunov henon --at a=1.4,b=0.3 --start 0.1,0.1 --json")
    found = json.loads(out)
    assert (status, found["status"]) == (0, "ok")
    assert found["exponents"] == pytest.approx([0.419, -1.623], abs=1e-3)
    assert "Lyapunov exponents: 0.41" in run("lyapunov henon --example basic")[1]


def test_a_diverging_orbit_is_an_answer(run):
    status, out, _ = run("lyapunov logistic --at r=4.2 --start 0.3 --json")
    found = json.loads(out)
    assert (status, found["status"], found["step"], found["exponents"]) == (
        0,
        "diverged",
        13,
        [None],
    )


def test_a_sweep(run, tmp_path):
    line = "lyapunov logistic --vary r --range 2.5 4.5 --samples 2 --start 0.3 -o a.csv --json"
    found = json.loads(run(line)[1])
    assert found["values"] == [2.5, 4.5]
    assert found["largest"] == [pytest.approx(-0.693147), None]
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 3


@pytest.mark.parametrize(
    "line",
    [
        "diagram logistic --example basic --samples 20 --follow down --keep 4",
        "lyapunov henon --example basic --samples 20 --spectrum",
        "phase henon --example basic --start 0,0 --start 0.1,0 --steps 50",
        "series logistic --example chaos --control 0.5",
        "series 'dx/dt = -x' --start 1 --time 3",
        "eigenvalues logistic --example basic --point interior",
        "region henon --example basic --vary2 b --range2 0 0.3 --samples 12",
        "plane henon --example basic --vary2 b --range2 0 0.3 --samples 12 --no-theory",
    ],
)
def test_every_kind_of_figure(run, tmp_path, line):
    assert run(f"plot {line} -o a.svg")[0] == 0
    assert "</svg>" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plot diagran henon -o a.png", "Did you mean 'diagram'"),
        ("plot diagram henon --example basic", "-o diagram.pdf"),
        ("plot diagram henon --example basic -o a.jpg", "must end in"),
        ("plot series henon --example basic --keep 3 -o a.png", "--keep does not apply"),
        ("plot plane henon --example basic -o a.png", "--vary2"),
        ("plot diagram 'dx/dt = r*x' --range 0 1 -o a.png", "is a flow"),
        ("lyapunov henon --at a=1.4", "no value for b"),
    ],
)
def test_bad_input(run, tmp_path, line, message):
    status, _, error = run(line)
    assert (status, message in error) == (2, True)
    assert not list(tmp_path.iterdir())
