"""Every name of release 0.1.0 (34ada01) still resolves. Lines of names.txt are never removed.

A line is a sort of name and the name: `argument locate(at=)`, `position locate(2: range)`,
`optional locate(vary)`, `field locate.points.kind`, `flag locate --at`, `json locate.points.kind`.
"""

import inspect
import json
import re
from pathlib import Path

import pytest
import typer

import symbif as sb
from symbif.cli.app import app, main

HERE = Path(__file__).parent
LINES = [line.split(" ", 1) for line in (HERE / "names.txt").read_text("utf-8").splitlines()]

# Between them, the runs of a command fill every part of its JSON.
RUNS = {
    "analyze": ["ricker3 --example 6.1"],
    "derive": ["logistic", "delayed_logistic --vary r"],
    "classify": ["delayed_logistic --example basic"],
    "locate": ["logistic --range 0.5 3.2", "delayed_logistic --example basic"],
    "control": ["delayed_logistic --example basic --through r"],
    "lyapunov": ["logistic --at r=3.5 --steps 100", "logistic --range 3 4 --samples 3 --steps 100"],
    "verify": ["every_key.toml"],
    "models": [""],
}


def released(sort):
    names = [name for own, name in LINES if own == sort]
    assert names
    return names


def leads_somewhere(value, steps):
    """Follow keys or attributes; in a list, one item that has the rest of the path will do."""
    if not steps:
        return True
    if isinstance(value, list | tuple):
        return any(leads_somewhere(item, steps) for item in value)
    step, *rest = steps
    if isinstance(value, dict):
        return step in value and leads_somewhere(value[step], rest)
    return hasattr(value, step) and leads_somewhere(getattr(value, step), rest)


def arguments(sort):
    """Yield each line, the function's parameters of today, and the position and name it gives."""
    for line in released(sort):
        function, position, name = re.fullmatch(r"(\w+)\((?:(\d+): )?(\w+)=?\)", line).groups()
        yield line, inspect.signature(getattr(sb, function)).parameters, position, name


def test_functions_take_the_same_calls():
    assert set(released("name")) <= set(sb.__all__)
    for line, today, _, name in arguments("argument"):
        assert today[name].kind != inspect.Parameter.POSITIONAL_ONLY, line
    for line, today, position, name in arguments("position"):
        assert list(today).index(name) == int(position), line
        assert today[name].kind != inspect.Parameter.KEYWORD_ONLY, line
    optional = set(released("optional"))
    required = {line.replace("=", "") for line in released("argument")} - optional
    for line, today, _, _ in arguments("argument"):
        function = line.partition("(")[0]
        needed = {f"{function}({name})" for name, p in today.items() if p.default is p.empty}
        assert needed <= required, line


def test_results_have_their_fields():
    model, logistic, ricker = map(sb.load, ("delayed_logistic", "logistic", "ricker"))
    points = sb.fixed_points(model)
    criterion = sb.neimark_sacker(points.interior, "r")
    results = {
        "fixed_points": points,
        "characteristic": sb.characteristic(points.interior),
        "stability": sb.stability(points.interior),
        "neimark_sacker": criterion,
        "normal_form": sb.normal_form(criterion),
        "feedback": sb.feedback(points.interior, "r"),
        "bounds": sb.bounds(ricker),
        "global_stability": sb.global_stability(ricker, {"r": 1}, example="basic"),
        **{f: getattr(sb, f)(model, example="basic") for f in ("classify", "locate", "control")},
        **{f: getattr(sb, f)(logistic, at={"r": 3.5}) for f in ("orbit", "lyapunov")},
        "orbit_diagram": sb.orbit_diagram(logistic, "r", (3, 4), samples=3),
    }
    assert not [path for path in released("field") if not leads_somewhere(results, path.split("."))]


def test_commands_have_their_flags():
    group = typer.main.get_command(app)
    outer = group.make_context("symbif", ["models"])
    for line in released("flag"):
        name, flag = line.split()
        command = group.commands[name]
        today = command.get_params(typer.Context(command, parent=outer))
        assert any(flag in parameter.opts for parameter in today), line


@pytest.mark.parametrize("command", RUNS)
def test_json_has_its_keys(command, capsys, monkeypatch):
    monkeypatch.chdir(HERE / "format1")
    outputs = []
    for run in RUNS[command]:
        assert main([command, *run.split(), "--json"]) == (1 if command == "verify" else 0)
        outputs.append(json.loads(capsys.readouterr().out))
    paths = [path.split(".") for path in released("json")]
    assert {first for first, *_ in paths} == set(RUNS)
    assert not [
        rest for first, *rest in paths if first == command and not leads_somewhere(outputs, rest)
    ]
