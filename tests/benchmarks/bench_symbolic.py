"""Time the five papers' models against a release, and against plain SymPy cut off at 60 s.

Each figure comes from a process of its own, so no cache of results is warm. Against the release
it is the processor time of the whole command; elsewhere it is the wall time without imports.
Run, in a clone: python tests/benchmarks/bench_symbolic.py [release] [sympy] [locate]
"""

import multiprocessing.connection
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from statistics import median

import sympy as sp

import symbif as sb

ROOT = Path(__file__).parents[2]
RELEASE = "34ada01"
ROUNDS = 3
CUT_OFF = 60
PAPERS = {
    "ricker3": "r",
    "two_prey_lv": "r",
    "parasite": "s",
    "intraguild": "r1",
    "shared_predator": "h",
}
EXAMPLES = {
    "ricker3": "6.1",
    "two_prey_lv": "II",
    "parasite": "6.2",
    "intraguild": "3",
    "shared_predator": "3",
}


def plain_sympy(model, signed):
    """Fixed points, then at each the factored coefficients, P(1), P(-1) and both Δ₂."""
    # States are never positive here, or SymPy would drop the boundary points.
    twins = {x: sp.Symbol(x.name, real=True) for x in model.state}
    twins |= {p: sp.Symbol(p.name, positive=True) for p in model.parameters}
    parts = (model.state, model.rules)
    state, rules = (sp.Matrix(part).xreplace(twins if signed else {}) for part in parts)
    jacobian, root = rules.jacobian(state), sp.Dummy()
    for point in sp.solve(list(rules - state), list(state), dict=True):
        matrix = jacobian.subs(point)
        try:
            polynomial = matrix.charpoly(root)
        except TypeError:  # SymPy 1.14 cannot sort diagonal blocks that hold exponentials.
            polynomial = sp.Poly((root * sp.eye(3) - matrix).det(method="berkowitz"), root)
        _, c1, c2, c3 = map(sp.factor, polynomial.all_coeffs())
        deltas = [1 - c2 + c3 * (c1 - c3), 1 + c2 - c3 * (c1 + c3)]
        for test in (1 + c1 + c2 + c3, 1 - c1 + c2 - c3, *deltas):
            sp.factor(test)


def same_steps(model, vary):
    """The steps that `plain_sympy` takes."""
    for point in sb.fixed_points(model):
        p = sb.characteristic(point)
        p(1), p(-1), p.delta(2, -1), p.delta(2, 1)


def whole(model, vary):
    str(sb.derive(model, vary))  # Printing asks for what is computed on demand.


def located(model, example):
    assert sb.locate(model, example=example, digits=50).complete


def measure(work, name, argument, pipe):
    warnings.simplefilter("ignore")
    model = sb.load(name)
    _ = sb.derive, sb.locate
    start = time.perf_counter()
    work(model, argument)
    pipe.send(
        (time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
    )


def timed(work, name, argument):
    """Return seconds and peak megabytes, or None at the cut-off."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=measure, args=(work, name, argument, theirs))
    process.start()
    ready = multiprocessing.connection.wait([ours, process.sentinel], CUT_OFF + 2)
    if ready and ours not in ready:
        raise RuntimeError(f"{work.__name__} failed on {name}, which is not a cut-off")
    result = ours.recv() if ready else None
    process.kill()
    process.join()
    return result


def best_of_sympy(name):
    """Return the shorter time with and without signs on the symbols; None at the cut-off."""
    runs = []
    for signed in (True, False):
        try:
            runs.append(timed(plain_sympy, name, signed))
        except RuntimeError:
            if not (runs or signed):
                raise
    return min(filter(None, runs), default=None)


def command_seconds(source, bytecode, *arguments, allowed=(0,)):
    """Return the user and system time of the command, run from the package in `source`."""
    settings = {
        "PYTHONPATH": str(source),
        "PYTHONPYCACHEPREFIX": str(bytecode),
        "PYTHONDONTWRITEBYTECODE": "",
        "OPENBLAS_NUM_THREADS": "1",
    }
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    code = "from symbif.cli.app import main; raise SystemExit(main())"
    run = subprocess.run(
        [sys.executable, "-c", code, *arguments],
        cwd=source, env=os.environ | settings, capture_output=True, text=True, check=False,
    )  # fmt: skip
    if run.returncode not in allowed or "Traceback" in run.stderr:
        raise RuntimeError(f"{' '.join(arguments)} failed in {source}:\n{run.stderr}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def header(*cells):
    row(*cells)
    row(*["---"] * len(cells))


def against_release():
    print(
        f"`symbif analyze`, processor time of the whole process, median of {ROUNDS} turns each.\n"
    )
    header("model", "example", "ratio", "now, s", f"release {RELEASE}, s")
    with tempfile.TemporaryDirectory() as folder:
        released, bytecode = Path(folder, "released"), Path(folder, "bytecode")
        released.mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASE, "symbif"], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=released, check=True)

        def turn(*arguments):
            return [command_seconds(s, bytecode, "analyze", *arguments) for s in (ROOT, released)]

        def medians(*arguments):
            return [*map(median, zip(*(turn(*arguments) for _ in range(ROUNDS)), strict=True))]

        def report(label, example, now, then):
            row(label, example, f"{now / then:.2f}", f"{now:.2f}", f"{then:.2f}")

        turn("ricker3", "--example", "6.1")  # Both sides get their bytecode, as installed ones do.
        times = []
        for name, example in EXAMPLES.items():
            times.append(medians(name, "--example", example))
            report(f"`{name}`", example, *times[-1])
        report("all five", "", *map(sum, zip(*times, strict=True)))
        report("`logistic`, nearly all start-up", "", *medians("logistic"))


def against_sympy():
    finished, cut_off = [], []
    for name, vary in PAPERS.items():
        peer = best_of_sympy(name)
        (steps, _), (seconds, memory) = (timed(f, name, vary) for f in (same_steps, whole))
        bound, sympy = ("", peer[0]) if peer else ("> ", CUT_OFF)
        (finished if peer else cut_off).append([
            f"`{name}`", f"{bound}{sympy:.1f}", f"{steps:.2f}", f"{bound}{sympy / steps:.1f}",
            f"{seconds:.2f}", f"{bound}{sympy / seconds:.1f}", f"{memory:.0f}",
        ])  # fmt: skip
    header("model", "SymPy, s", "same steps, s", "ratio", "`derive`, s", "ratio", "`derive`, MB")
    for cells in (*finished, *cut_off):
        row(*cells)
    if cut_off:
        print(f"\nA ratio with > is to the cut-off of {CUT_OFF} s, where SymPy had not finished.")
        print("It is a lower bound, and depends on the machine.")


def locating():
    header("model", "`locate` at 50 digits, s by example", "MB")
    for name in PAPERS:
        examples = [key for key, example in sb.load(name).examples.items() if example.range]
        runs = {key: timed(located, name, key) for key in examples}
        times = ", ".join(f"{key}: {seconds:.2f}" for key, (seconds, _) in runs.items())
        row(f"`{name}`", times, f"{max(memory for _, memory in runs.values()):.0f}")


TABLES = {"release": against_release, "sympy": against_sympy, "locate": locating}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - TABLES.keys():
        sys.exit(f"no table {', '.join(sorted(unknown))}; choose from {', '.join(TABLES)}")
    for table in sys.argv[1:] or TABLES:
        TABLES[table]()
        print()
