"""Lyapunov sweeps beside pynamicalsys and a plain C loop, in one run. Prints Markdown.

    python -m venv ../peer && ../peer/bin/pip install pynamicalsys
    python tests/benchmarks/bench_orbits.py --peer ../peer/bin/python

The peers get the same rules and symbolic Jacobian, with common subexpressions taken out. A peer
that is missing is left out. Times are by the wall clock, the best of several runs.
"""

import argparse
import ctypes
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import sympy as sp

import symbif as sb
from symbif.model.derivatives import jacobian

CASES = {"ricker3": "6.2", "parasite": "6.1", "henon": "basic"}
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
SAMPLES, STEPS, PEER_SAMPLES = 1024, 20_000, 16 * CORES

C_LOOP = """
#include <math.h>
void sweep(const double *values, double *largest, long count, long steps) {{
    for (long i = 0; i < count; i++) {{
        double p = values[i], u[] = {{{start}}}, v[] = {{{vector}}}, sum = 0;
        for (long step = 1; step <= steps; step++) {{
            {body}
            if (step % 8 == 0) {{
                double length = 0;
                for (int k = 0; k < {n}; k++) length += v[k] * v[k];
                length = sqrt(length);
                for (int k = 0; k < {n}; k++) v[k] /= length;
                sum += log(length);
            }}
        }}
        largest[i] = sum / steps;
    }}
}}
"""

PEER = """
import json, math, multiprocessing, sys, time, timeit
import numpy as np
from numba import njit
from pynamicalsys import DiscreteDynamicalSystem

@njit
def mapping(u, parameters):
    p = parameters[0]
    {rules}

@njit
def jacobian(u, parameters, *args):
    p = parameters[0]
    {jacobian}

system = DiscreteDynamicalSystem(
    mapping=mapping, jacobian=jacobian, system_dimension={n}, number_of_parameters=1
)

def sweep(values, steps, method):
    options = dict(num_exponents=1, method=method)
    found = [system.lyapunov({start}, steps, parameters=[p], **options) for p in values]
    return np.ravel(found).tolist()

method = "ER" if {n} == 2 else "QR"  # its fastest for the dimension
if sys.argv[1] == "diagram":
    system.bifurcation_diagram({start}, 0, (*{ends}, 1000), 2000, [], transient_time=1800)
    sweep(np.linspace(*{ends}, 1000), 2000, method)
else:
    values = np.linspace(*{ends}, {samples})
    compiling = timeit.timeit(lambda: sweep(values[:1], 10, method), number=1)
    one = min(timeit.repeat(lambda: sweep(values, {steps}, method), number=1, repeat=3))
    with multiprocessing.get_context("fork").Pool({cores}) as pool:
        parts = [(values[i::{cores}], {steps}, method) for i in range({cores})]
        every = min(timeit.repeat(lambda: pool.starmap(sweep, parts), number=1, repeat=3))
    print(json.dumps([compiling, one, every, sweep(values, {steps}, method)]))
"""

FIRST_DIAGRAM = """
import symbif as sb
sb.orbit_diagram(sb.load({name!r}), example={example!r}, samples=1000, transient=0, steps=2000)
"""


class Case:
    """A gallery example, with its rules and Jacobian in u[i] and the varied parameter p."""

    def __init__(self, name, folder):
        self.name, self.example, self.folder = name, CASES[name], folder
        self.model = sb.load(name)
        chosen = self.model.setting(self.example)
        self.n, self.start = self.model.dimension, [float(x) for x in chosen.start]
        self.ends = tuple(map(float, chosen.range))
        names = {p: sp.Float(value, 17) for p, value in chosen.at.items()}
        names |= {x: sp.Symbol(f"u[{i}]") for i, x in enumerate(self.model.state)}
        names[chosen.vary] = sp.Symbol("p")
        self.rules = sp.Matrix(self.model.rules).xreplace(names)
        self.jacobian = jacobian(self.model).xreplace(names)

    def ours(self, samples=SAMPLES, steps=STEPS, executor=None):
        sizes = {"samples": samples, "steps": steps, "transient": 0}
        return sb.lyapunov(self.model, example=self.example, executor=executor, **sizes).largest

    def c_loop(self):
        """Compile the C loop, and return a function from parameter values to exponents."""
        tangent = self.jacobian * sp.Matrix([sp.Symbol(f"v[{i}]") for i in range(self.n)])
        shared, results = sp.cse([*self.rules, *tangent])
        places = [f"{array}[{i}]" for array in "uv" for i in range(self.n)]
        lines = [f"double {name} = {sp.ccode(value)};" for name, value in shared]
        lines += [f"double r{i} = {sp.ccode(value)};" for i, value in enumerate(results)]
        lines += [f"{place} = r{i};" for i, place in enumerate(places)]
        start, vector = (str(x)[1:-1] for x in (self.start, [0.6, -0.64, 0.48][: self.n]))
        source, library = (self.folder / f"{self.name}{suffix}" for suffix in (".c", ".so"))
        source.write_text(
            C_LOOP.format(start=start, vector=vector, body="\n".join(lines), n=self.n)
        )
        flags = ["-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, source, "-o", library, "-lm"], check=True)
        function = ctypes.CDLL(str(library)).sweep
        function.argtypes = [np.ctypeslib.ndpointer(float, flags="C")] * 2 + [ctypes.c_long] * 2

        def sweep(values):
            largest = np.empty(len(values))
            function(values, largest, len(values), STEPS)
            return largest

        return sweep

    def peer(self, python, task):
        """Run pynamicalsys in a process of its own, and return what it prints."""

        def body(expressions, shape):
            shared, results = sp.cse(expressions)
            lines = [f"{name} = {sp.pycode(value)}" for name, value in shared]
            lines.append(f"out = np.empty({shape})")
            for index, value in zip(np.ndindex(shape), results, strict=True):
                lines.append(f"out[{index}] = {sp.pycode(value)}")
            return "\n    ".join([*lines, "return out"])

        script = self.folder / f"peer_{self.name}.py"
        rules, matrix = body([*self.rules], (self.n,)), body([*self.jacobian], (self.n, self.n))
        sizes = {"samples": PEER_SAMPLES, "steps": STEPS, "cores": CORES}
        script.write_text(PEER.format(**vars(self) | sizes | {"rules": rules, "jacobian": matrix}))
        return subprocess.run([python, script, task], check=True, stdout=subprocess.PIPE).stdout

    def first_diagram(self, cache):
        code = FIRST_DIAGRAM.format(name=self.name, example=self.example)
        environment = os.environ | {"SYMBIF_CACHE": str(self.folder / cache)}
        subprocess.run([sys.executable, "-W", "ignore", "-c", code], check=True, env=environment)


def best(function, repeat=9):
    return min(timeit.repeat(function, number=1, repeat=repeat))


def table(title, header, rows):
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n### {title}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)


def shown(value, unit=""):
    return (
        "-"
        if np.isnan(value)
        else f"{value:,.{2 if value < 10 else 1 if value < 100 else 0}f}{unit}"
    )


def agree(ours, theirs):
    """The contestants must compute the same thing; finite orbits differ in the third place."""
    assert np.abs(ours - theirs).mean() < 0.005, np.abs(ours - theirs).mean()


def measure(case, python):
    """Return (compilation in s, ns a step on one core, on all) for symbif, the peer and C."""
    work = SAMPLES * STEPS / 1e9
    compiling = best(lambda: case.ours(2, 10), 1)
    with ThreadPoolExecutor(1) as one:
        ours = compiling, best(lambda: case.ours(executor=one)) / work, best(case.ours) / work
    peer = plain = (np.nan,) * 3
    if python:
        compiling, *times, largest = json.loads(case.peer(python, "sweep"))
        agree(case.ours(PEER_SAMPLES), largest)
        peer = compiling, *(t / (PEER_SAMPLES * STEPS / 1e9) for t in times)
    if shutil.which("cc"):
        began = time.perf_counter()
        sweep = case.c_loop()
        compiling, values = time.perf_counter() - began, np.linspace(*case.ends, SAMPLES)
        agree(case.ours(), sweep(values))
        with ThreadPoolExecutor(CORES) as threads:
            every = best(lambda: list(threads.map(sweep, np.array_split(values, 8 * CORES))), 3)
        plain = compiling, best(lambda: sweep(values), 3) / work, every / work
    return ours, peer, plain


def cold_start(case, python):
    caches = [f"{case.name}{i}" for i in range(2)]
    ours, cached = (min(best(partial(case.first_diagram, c), 1) for c in caches) for _ in range(2))
    peer = best(lambda: case.peer(python, "diagram"), 2) if python else np.nan
    return [case.name, *(shown(t, " s") for t in (ours, cached, peer)), shown(ours / peer)]


def scaling(case):
    base = None
    for samples, steps in ((4096, 10_000), (4096, 100_000), (40_960, 10_000)):

        def run(samples=samples, steps=steps):
            sizes = {"samples": samples, "steps": steps, "transient": 0}
            return sb.orbit_diagram(case.model, example=case.example, **sizes)

        seconds = best(run, 3)
        tracemalloc.start()
        arrays = [a for a in vars(run()).values() if isinstance(a, np.ndarray)]
        peak, output = tracemalloc.get_traced_memory()[1], sum(a.nbytes for a in arrays)
        tracemalloc.stop()
        base = base or seconds
        sizes = [shown(size / 1e6, " MB") for size in (output, peak - output)]
        yield [f"{samples:,}", f"{steps:,}", shown(seconds, " s"), shown(seconds / base), *sizes]


def main(folder):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peer", default=sys.executable, help="a Python that has pynamicalsys")
    python = parser.parse_args().peer
    asking = "from importlib.metadata import version; print(version('pynamicalsys'))"
    version = subprocess.run([python, "-c", asking], capture_output=True, text=True).stdout.strip()
    python = python if version else None
    os.environ["SYMBIF_CACHE"] = str(folder / "cache")
    warnings.simplefilter("ignore", sb.SymbifWarning)
    peer = f"pynamicalsys {version or '(not installed)'}"
    print(f"{platform.machine()}, {CORES} cores, Python {platform.python_version()}, {peer}")
    cases = [Case(name, folder) for name in CASES]
    found = {case.name: measure(case, python) for case in cases}
    names = ["symbif", "pynamicalsys", "C at -O3"]
    rows = [
        [name, str(cores), *(shown(t[i]) for t in times)]
        + [shown(t[i] / times[0][i], "×") for t in times[1:]]
        for name, times in found.items()
        for i, cores in ((1, 1), (2, CORES))
    ]
    header = ["model", "cores", *names, "against pynamicalsys", "against C"]
    table("Largest-exponent sweep, ns a step", header, rows)
    rows = [[name, *(shown(t[0], " s") for t in times)] for name, times in found.items()]
    table("Compilation, once a model", ["model", *names], rows)
    header = ["model", "symbif, empty cache", "symbif, cached", names[1], "share of its time"]
    rows = [cold_start(case, python) for case in cases]
    table("First diagram with exponents, 1,000 values × 2,000 steps, new process", header, rows)
    header = ["values", "steps", "time", "ratio", "output", "peak memory beyond it"]
    table("Ten times the work (orbit diagram of ricker3)", header, scaling(cases[0]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
