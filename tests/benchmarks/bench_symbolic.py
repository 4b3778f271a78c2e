"""Time `derive` and `locate` on the five papers, beside plain SymPy cut off at 60 s.

Each figure comes from a process of its own, so no cache is warm; imports are not timed.
Run: python tests/benchmarks/bench_symbolic.py
"""

import multiprocessing.connection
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


if __name__ == "__main__":
    print("| model | SymPy, s | same steps, s | ratio | `derive`, s | ratio | `derive`, MB |")
    print("| --- " * 7 + "|")
    for name, vary in PAPERS.items():
        peer = best_of_sympy(name)
        (steps, _), (seconds, memory) = (timed(f, name, vary) for f in (same_steps, whole))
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
