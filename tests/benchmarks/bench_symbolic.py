"""Time `derive` and `locate` on the five papers, beside plain SymPy cut off at 60 s.

Each figure comes from a process of its own, so no cache is warm; imports are not timed.
Run: python tests/benchmarks/bench_symbolic.py
"""

import multiprocessing
import resource
import time
import warnings

import sympy as sp

import symbif as sb

CUT_OFF = 60
PAPERS = {
    "ricker3": "r",
    "two_prey_lv": "r",
    "parasite": "s",
    "intraguild": "r1",
    "shared_predator": "h",
}


def plain_sympy(model, vary):
    """Fixed points, then at each the factored coefficients, P(1), P(-1) and both Δ₂."""
    jacobian, root = sp.Matrix(model.rules).jacobian(model.state), sp.Dummy()
    for point in sp.solve(model.residuals, model.state, dict=True):
        _, c1, c2, c3 = map(sp.factor, jacobian.subs(point).charpoly(root).all_coeffs())
        deltas = [1 - c2 + c3 * (c1 - c3), 1 + c2 - c3 * (c1 + c3)]
        for test in (1 + c1 + c2 + c3, 1 - c1 + c2 - c3, *deltas):
            sp.factor(test)


def same_steps(model, vary):
    """The steps that `plain_sympy` takes."""
    for point in sb.fixed_points(model):
        p = sb.characteristic(point)
        p(1), p(-1), p.delta(2, -1), p.delta(2, 1)


def whole(model, vary):
    sb.derive(model, vary)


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
    result = ours.recv() if ours.poll(CUT_OFF + 2) else None
    process.kill()
    process.join()
    return result


if __name__ == "__main__":
    print("| model | SymPy, s | same steps, s | ratio | `derive`, s | ratio | `derive`, MB |")
    print("| --- " * 7 + "|")
    for name, vary in PAPERS.items():
        peer, (steps, _), (seconds, memory) = (
            timed(f, name, vary) for f in (plain_sympy, same_steps, whole)
        )
        bound, sympy = ("", peer[0]) if peer else ("> ", CUT_OFF)
        cells = [
            f"{bound}{sympy:.1f}",
            f"{steps:.2f}",
            f"{bound}{sympy / steps:.1f}",
            f"{seconds:.2f}",
            f"{bound}{sympy / seconds:.1f}",
        ]
        print(f"| `{name}` | {' | '.join(cells)} | {memory:.0f} |", flush=True)
    print("\n| model | `locate` at 50 digits, s by example | MB |\n| --- | --- | --- |")
    for name in PAPERS:
        examples = [key for key, example in sb.load(name).examples.items() if example.range]
        runs = {key: timed(located, name, key) for key in examples}
        times = ", ".join(f"{key}: {seconds:.2f}" for key, (seconds, _) in runs.items())
        print(
            f"| `{name}` | {times} | {max(memory for _, memory in runs.values()):.0f} |", flush=True
        )
