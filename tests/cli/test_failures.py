"""However a command ends, it says so in one line, and status 1 is only ever a verdict."""

import io
import json
import logging
import os
import subprocess
import sys

import pytest
import sympy as sp

import symbif
from symbif.cli.app import main

CLAIM = """equations = "x' = r*x*(1 - x)"
[[claim]]
where = "Lemma 1, for α ≤ 2"
quantity = "x"
printed = "{}"
"""


def raising(error):
    def command(*_, **__):
        raise error

    return command


@pytest.mark.parametrize("error", [ZeroDivisionError("a\nb " * 99), KeyError(1), EOFError()])
def test_a_fault_is_one_line_with_its_own_status(monkeypatch, capsys, error):
    monkeypatch.setattr(symbif, "verify", raising(error))
    assert main(["verify", "logistic"]) == 3
    out, err = capsys.readouterr()
    (line,) = [line for line in err.splitlines() if line not in ("", "Aborted!")]
    assert not out and len(line) < 250
    assert all(words in line for words in ("symbif's fault", type(error).__name__, "--traceback"))


@pytest.mark.skipif(os.name != "posix", reason="needs a shell that closes a stream")
@pytest.mark.parametrize(("command", "status"), [("--version >&-", 0), ("derive none 2>&-", 2)])
def test_a_closed_stream_leaves_the_status(command, status):
    line = ["sh", "-c", f'"$0" -m symbif {command}', sys.executable]
    assert subprocess.run(line, capture_output=True, check=False).returncode == status


@pytest.mark.parametrize("place", [0, 1, 2])
def test_the_flag_shows_the_traceback(monkeypatch, capsys, place):
    monkeypatch.setattr(symbif, "derive", raising(KeyError("lost")))
    arguments = ["derive", "logistic"]
    arguments.insert(place, "--traceback")
    assert main(arguments) == 3
    assert "Traceback (most recent call last)" in capsys.readouterr().err


@pytest.mark.parametrize("flags", [[], ["--traceback"]])
def test_a_fault_that_was_passed_sets_the_status_after_the_rest(monkeypatch, capsys, flags):
    def derive(*_, **__):
        try:
            raise KeyError("lost")
        except KeyError:
            logging.getLogger("symbif").debug("at the origin", exc_info=True)
        return sp.Symbol("rest")

    monkeypatch.setattr(symbif, "derive", derive)
    assert main(["derive", "logistic", "--json", *flags]) == 3
    out, err = capsys.readouterr()
    assert json.loads(out)["value"] == "rest"
    assert "symbif's fault" in err and ("in derive" in err) == bool(flags)


def test_running_out_of_memory_is_status_2(monkeypatch, capsys):
    monkeypatch.setattr(symbif, "lyapunov", raising(MemoryError()))
    assert main(["lyapunov", "logistic"]) == 2
    assert capsys.readouterr().err.startswith("error: out of memory")


def test_a_windows_code_page_takes_any_output(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.toml").write_text(CLAIM.format("1 - 1/r"), encoding="utf-8")
    assert main(["verify", "m.toml", "--markdown"]) == 0
    assert main(["plot", "series", "logistic", "--example", "basic", "-o", "α.csv"]) == 0
    out = sys.stdout.buffer.getvalue().decode("cp1252")
    assert "alpha <= 2" in out and r"Wrote \u03b1.csv" in out and (tmp_path / "α.csv").exists()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs pipes and /dev/full")
def test_output_that_cannot_be_written_is_no_verdict():
    def status(output):
        # Unbuffered, the write fails inside the command, where Click would make it status 1.
        command = [sys.executable, "-u", "-m", "symbif", "--version"]
        done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, check=False)
        return done.returncode, len(done.stderr.splitlines())

    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as closed, open("/dev/full", "w") as full:
        assert (status(closed), status(full)) == ((141, 0), (2, 1))


def test_json_keeps_a_parameter_apart_from_the_constant_of_its_name():
    e, i, pi = sp.symbols("E I pi")
    values = [sp.E * e, sp.I * i, sp.pi, pi]
    written = json.loads(symbif.to_json(values))["value"]
    assert [sp.sympify(text, {"E": e, "I": i, "pi": pi}) for text in written] == values
    assert json.loads(symbif.to_json([sp.E, sp.I, sp.pi]))["value"] == ["E", "I", "pi"]
    model = symbif.parse("x' = r*x^2*exp(-E*x)", positive=True)
    assert '"exp(1)*E"' in symbif.to_json(symbif.derive(model, "r"))
