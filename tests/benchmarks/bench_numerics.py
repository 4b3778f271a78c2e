"""The numeric route beside plain SymPy and SciPy, in one run. Prints Markdown.

    python tests/benchmarks/bench_numerics.py

Times are processor seconds, so other work on the machine matters little.
"""

import platform
import time

import numpy as np
import sympy as sp
from scipy.optimize import fsolve

import symbif as sb
from symbif.algebra.numbers.precision import precision, working_bits
from symbif.model.derivatives import jacobian
from symbif.numeric.search.fixed_points import search_fixed_points

HOST = "x' = x*exp(2.17*(1-x) - 0.83*y); y' = 1.3*x*(1 - exp(-0.83*y))"
NEURONS = (
    "x' = 2*tanh(x) - 0.3*tanh(y); y' = 3*tanh(y) - 0.4*tanh(z); z' = 2.5*tanh(z) + 0.3*tanh(x)"
)
RING = "; ".join(
    f"x{i}' = 0.9*x{i}*exp(r*(1 - x{i})) + (x{(i + 1) % 20} + x{(i - 1) % 20})/20"
    for i in range(20)
)
LOCATED = [
    ("`x' = r*x^2*exp(-x)`", "x' = r*x^2*exp(-x)", (1, 30), 1, 50),
    ("the same, 1000 digits", "x' = r*x^2*exp(-x)", (1, 30), 1, 1000),
    ("Ricker map with delay 19", "x[n+1] = x[n]*exp(r*(1 - x[n-19]))", (0.01, 0.9), 1, 21),
    ("ring of 20 Ricker maps", RING, (1, 3), 1, 21),
    ("logistic 8-cycles in (3, 4)", "logistic", (3, 4), 8, 40),
    ("logistic 64-cycle in (3, 3.57)", "logistic", (3, 3.57), 64, 40),
    ("logistic 64-cycles in (3, 4)", "logistic", (3, 4), 64, 40),
]


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def compare_lambdify():
    model = sb.load("shared_predator")
    symbols, slopes = model.state + model.parameters, jacobian(model)
    values = np.random.default_rng(0).uniform(0.5, 1, (len(symbols), 200_000))
    peers = {
        "symbif": sb.lambdify(slopes, symbols),
        "sympy.lambdify": sp.lambdify(symbols, list(slopes)),
        "sympy.lambdify, cse": sp.lambdify(symbols, list(slopes), cse=True),
    }
    times = {n: min(timed(lambda f=f: f(*values))[1] for _ in range(4)) for n, f in peers.items()}
    print("| Jacobian of `shared_predator`, 200,000 points | ms | ratio |\n| --- | --- | --- |")
    for name, seconds in times.items():
        print(f"| {name} | {1000 * seconds:.0f} | {seconds / times['symbif']:.1f} |")


def multistart(model):
    residual = sp.lambdify([model.state], model.residuals)
    starts = np.random.default_rng(0).uniform(
        0 if model.positives else -5, 5, (1000, model.dimension)
    )
    with np.errstate(all="ignore"):
        runs = [fsolve(residual, start, full_output=True) for start in starts]
    roots = {tuple(root.round(5)) for root, _, status, _ in runs if status == 1}
    return [root for root in roots if not model.positives or min(root) >= 0]


def compare_search():
    print(
        "\n| fixed points | search, proved | `fsolve`, 1,000 starts | ratio |\n"
        + "| --- " * 4
        + "|"
    )
    for name, text, positive in (
        ("host-parasitoid", HOST, True),
        ("three neurons", NEURONS, False),
    ):
        model = sb.parse(text, positive=positive)
        with precision(working_bits(21)):
            found, ours = timed(lambda model=model: search_fixed_points(model, None, 21))
        guessed, theirs = timed(lambda model=model: multistart(model))
        cells = f"{len(found.points)} in {ours:.2f} s | {len(guessed)} in {theirs:.2f} s"
        print(f"| {name} | {cells} | {theirs / ours:.1f} |")


def time_locate():
    print("\n| `locate` | digits | points | seconds |\n| --- | --- | --- | --- |")
    for name, text, ends, period, digits in LOCATED:
        model, start = sb.load(text, positive=True), time.process_time()
        found = sb.locate(model, "r", ends, period=period, digits=digits)
        print(f"| {name} | {digits} | {len(found)} | {time.process_time() - start:.1f} |")


if __name__ == "__main__":
    print(f"Python {platform.python_version()} on {platform.machine()}\n")
    compare_lambdify()
    compare_search()
    time_locate()
