import json
import os
import signal
import subprocess
import sys
import warnings

import pytest
import sympy as sp

import symbif
from symbif.cli.app import main

MAIN = "import sys; from symbif.cli.app import main; sys.exit(main(sys.argv[1:]))"
LOGISTIC = "x' = r*x*(1 - x)"


@pytest.fixture
def run(capsys):
    def command(*arguments, status=0):
        assert main(list(arguments)) == status
        captured = capsys.readouterr()
        assert max(map(len, captured.out.splitlines()), default=0) <= 100 or "--" in arguments[-1]
        return captured.err if status else captured.out

    return command


def process(*arguments, code=MAIN, **environment):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    command = [sys.executable, "-c", code, *arguments]
    return subprocess.Popen(command, env=os.environ | environment, **pipes)


def test_the_main_job_puts_the_critical_value_before_the_criteria(run):
    out = run("analyze", "parasite", "--example", "6.2")
    order = ["x' = x exp(", "s = 1.93865890330247674650 ", "Fixed points", "Δ₂⁻ = 0, Δ₂⁺ > 0"]
    starts = [out.index(part) for part in (*order[:3], "\nBifurcations\n")]
    assert starts == sorted(starts)
    assert order[3] in " ".join(out[starts[-1] :].split())
    assert len(out.splitlines()) < 400


def test_derive_json_can_be_read_back(run):
    content = json.loads(run("derive", "delayed_logistic", "--vary", "r", "--json"))
    assert (content["state"], content["parameters"]) == (["x", "y"], ["r"])
    point = next(point for point in content["points"] if point["label"] == "interior")

    def value(text):
        expression = sp.sympify(text)
        for name, definition in reversed(point["definitions"].items()):
            expression = expression.subs(name, sp.sympify(definition))
        return expression.subs("r", 3)

    assert point["constraints"] == []
    assert value(point["coordinates"]["x"]) == sp.Rational(2, 3)
    assert [value(c) for c in point["coefficients"]] == [-1, 2]
    assert value(point["exists"]) == sp.true and value(point["stability"]["sink"]) == sp.false
    criterion = next(c for c in point["criteria"] if c["kind"] == "neimark-sacker")
    assert criterion["critical"] == ["2"]
    form = next(form for form in point["normal_forms"] if form["kind"] == "neimark-sacker")
    assert form["coefficient"] == "-1"


def test_locate_json_with_a_negative_range(run):
    arguments = ("--vary", "r", "--range", "-0.5", "3.5", "--digits", "30", "--json")
    content = json.loads(run("locate", LOGISTIC, *arguments))
    assert content["complete"] is True
    assert [(p["kind"], p["exact"]) for p in content["points"]][-1] == ("flip", "3")
    flip = content["points"][-1]
    assert flip["state"] == {"x": "0." + "6" * 29 + "7"}
    assert [list(map(float, pair)) for pair in flip["eigenvalues"]] == [[-1, 0]]
    assert [list(map(float, pair)) for pair in content["stable"]] == [[-0.5, 1], [1, 3]]
    assert content["stable_labels"] == ["origin", "interior"]


def test_locate_a_cycle(run):
    out = run("locate", "logistic", "--vary", "r", "--range", "3.2", "3.5", "--period", "2")
    assert "r = 1 + sqrt(6) = 3.44948974278317809820" in out
    assert "An attracting 4-cycle exists just above" in " ".join(out.split())


def test_classify_with_repeated_at_and_a_box(run):
    model = "x' = a*x + b*sin(x)"
    arguments = ("--at", "a=0", "--at", "b=2", "--box", "x=-1:3", "--json")
    content = json.loads(run("classify", model, *arguments))
    states = sorted(float(point["state"]["x"]) for point in content["points"])
    assert states == pytest.approx([0, 1.895494267033981])
    assert content["box"] == {"x": ["-1", "3"]}


def test_control_and_feedback(run):
    content = json.loads(run("control", "ricker3", "--example", "6.3", "--json"))
    points = {point["label"]: point for point in content["points"]}
    assert points["interior"]["exact"] == "580/637"
    assert points["origin"]["upper"] is None
    assert "0 < rho < 580/637" in run("control", "ricker3", "--example", "6.3")
    out = run("control", "logistic", "--at", "r=3.9", "--through", "x", "--poles", "0.5")
    assert "k1 = -2.4" in out


def test_models(run):
    assert "shared_predator" in run("models")
    assert "alpha = 1.6" in run("models", "parasite")
    listed = {model["name"]: model for model in json.loads(run("models", "--json"))["models"]}
    assert listed["parasite"]["examples"]["6.2"]["vary"] == "s"


@pytest.mark.parametrize("command", ["analyze", "derive", "classify", "locate", "control"])
def test_every_command_writes_latex_and_json(run, command):
    arguments = (command, "delayed_logistic", "--example", "basic", "--at", "r=2.1")
    assert r"x' &= r x (1 - y)" in run(*arguments, "--latex")
    assert json.loads(run(*arguments, "--json"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("classify", "parasit"), "Did you mean 'parasite'?"),
        (("classify", LOGISTIC), "no value for r"),
        (("classify", LOGISTIC, "--at", "R=2"), "Did you mean 'r'?"),
        (("classify", LOGISTIC, "--at", "r=2,5"), "a decimal takes a point"),
        (("classify", LOGISTIC, "--at", "r=2", "--at", "r=3"), "gives r twice"),
        (("classify", LOGISTIC, "--at", "r=2", "--box", "x=3"), "two ends"),
        (("locate", LOGISTIC, "--vary", "r", "--range", "3", "1"), "is empty"),
        (("derive", "x' = r*(1 - x"), "never closed"),
        (("derive", LOGISTIC, "--json", "--latex"), "not both"),
        (("analyze", LOGISTIC, "-o", "study.docx"), ".tex, .pdf, .md"),
        (("analyze", LOGISTIC, "--section", "stabilty"), "Did you mean 'stability'?"),
        (("analyze", LOGISTIC, "--section", "control"), "has no section"),
        (("control", LOGISTIC, "--poles", "0"), "--through"),
        (("locate", LOGISTIC, "--digits", "many"), "--digits"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(run, arguments, cause):
    message = run(*arguments, status=2)
    assert cause in message and "Traceback" not in message


def test_a_warning_is_one_line_on_standard_error(capsys):
    filters = list(warnings.filters)
    assert main(["classify", "logistic", "--at", "r=-2", "--json"]) == 0
    captured = capsys.readouterr()
    assert json.loads(captured.out)["points"]
    assert captured.err.count("warning: r = -2 breaks the assumption") == 1
    assert warnings.filters == filters


def test_python_m_symbif_gives_the_version_and_the_exit_status():
    def module(*arguments):
        command = [sys.executable, "-m", "symbif", *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    assert module("--version").stdout == f"symbif {symbif.__version__}\n"
    assert module("derive").returncode == 2


def test_a_caret_stays_under_its_column(run, tmp_path):
    (path := tmp_path / "m.toml").write_text("""equations = "x' = r*(1 - x" """)
    pointed = "line 1: x' = r*(1 - x\n               ^ this bracket is never closed\n"
    assert run("derive", "x' = r*(1 - x", status=2) == f"error:\n{pointed}"
    assert run("derive", str(path), status=2) == f"error:\n{path}: in `equations`:\n{pointed}"
    assert run("classify", LOGISTIC, "--at", "r=2^ ^", status=2).startswith("error: r must be")


def test_help_does_not_import_sympy():
    code = MAIN.replace("sys.exit(main(sys.argv[1:]))", "main(['-h']); print(*sys.modules)")
    out = process(code=code).communicate(timeout=60)[0].decode().split()
    assert "analyze" in out and not {"sympy", "numpy", "flint", "mpmath"} & set(out)


def test_an_ascii_terminal_and_a_closed_pipe():
    plain = process("derive", "henon", PYTHONIOENCODING="ascii")
    closed = process("models")
    closed.stdout.close()
    out = plain.communicate(timeout=60)[0].decode("ascii")
    assert plain.returncode == 0 and "Henon" in out and "Delta1-" in out
    assert max(map(len, out.splitlines())) <= 100
    with closed:
        assert closed.stderr.read() == b""


@pytest.mark.skipif(os.name != "posix", reason="signals")
def test_ctrl_c_stops_a_computation_inside_flint():
    code = (
        "import signal, flint, symbif; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def slow(*_, **__):\n"
        "    print(flush=True); flint.fmpz(2**521 - 1).__mul__(2**607 - 1).factor()\n"
        "symbif.derive = slow\n" + MAIN
    )
    with process("derive", "logistic", code=code) as child:
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        try:
            assert child.wait(timeout=30) == -signal.SIGINT
        finally:
            child.kill()
        assert b"Traceback" not in child.stderr.read()
