"""The source of a model's kernel: one loop that advances the state and its tangent vectors.

Symbols are numbered (x0, p0), so none of the user's text reaches the code, and parameters stay
variables, so one kernel serves every value.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import sympy as sp

from symbif.algebra.numbers.precision import in_turn
from symbif.model.derivatives import jacobian
from symbif.model.system import Model
from symbif.orbits.kernel.assignments import Assignments
from symbif.orbits.kernel.logarithms import Logarithms, is_steep

ESCAPE = 1e100

# Rows of `events`: the step at which the state failed and its size then, and the first step at
# which a tangent vector vanished or overflowed. They start at infinity, for "never".
FAILED, SIZE, SINGULAR = range(3)

# Tangent vectors are made orthogonal by Gram-Schmidt, twice for accuracy. Every 32 steps, or sooner
# if need be, they are rescaled by a power of two, which is exact and needs no logarithm: `growth`
# sums those powers. A vector that vanishes or overflows is replaced by an arbitrary one.
_KERNEL = """\
from math import inf, nan

from symbif.orbits.kernel.vectors import *


def advance(state, values, tangent, growth, events, kept, first, last, keep_from):
    for at in range(0, state.shape[1], WIDTH):
        {load_parameters}
        x# = load(state, #, at)
        for step in range(first, last):
            {rules}
            due = int(step % 32 == 31)
            size = {y_dot_y}
            fine = less(size, {escape})
            if any_false(fine):
                failed = load(events, {failed}, at)
                live = less(step, failed)
                store(events, {failed}, at, where(fine, failed, where(live, step + 1, failed)))
                store(events, {size}, at, size)
                if not any_true(fine):
                    break
                y# = where(fine, y#, x#)
            for j in range(growth.shape[0]):
                v# = load(tangent, j * {n} + #, at)
                {products}
                for i in range(2 * j):
                    u# = load(tangent, i % j * {n} + #, at)
                    shadow = ({w_dot_u}) / ({u_dot_u})
                    w# = w# - shadow * u#
                size = {w_dot_w}
                moderate = both(less(1e-60, size), less(size, 1e60))
                if due or any_false(moderate):
                    left = both(moderate, less(due, 1))
                    size = where(left, 1.0, {tangent_size})
                    regular = both(less(1e-307, size), less(size, 1e307))
                    grown = load(growth, j, at)
                    if any_false(regular):
                        singular = load(events, {singular}, at)
                        earliest = where(less(step, singular), step, singular)
                        store(events, {singular}, at, where(regular, singular, earliest))
                        grown = grown + where(regular, 0.0, where(less(size, 1.0), -inf, nan))
                        size = where(regular, size, 1.0)
                        w# = where(regular, w#, ((j + 2) * (j + #) * (# + 37) % 103 - 51.3) / 50)
                    store(growth, j, at, grown + binade(size))
                    scale = unit_scale(size)
                    w# = where(left, w#, flush(w# * scale))
                store(tangent, j * {n} + #, at, w#)
            x# = y#
            if due:
                x# = flush(x#)
            if step >= keep_from:
                store(kept, (step - keep_from) * {n} + #, at, x#)
        store(state, #, at, x#)
"""


@lru_cache(maxsize=64)
@in_turn
def kernel_source(model: Model, scaled: bool = False) -> str:
    """Return the Python source of `advance`; a line with # is repeated for each coordinate.

    The `scaled` kernel is much slower, but none of its slopes underflows or overflows.
    """
    indices = range(model.dimension)
    code = Assignments(model)
    rules = [f"y{i} = {code.vector(rule)}" for i, rule in enumerate(model.rules)]
    entries, products = _slopes(model), []
    if scaled:
        names, scale = Logarithms(code).scaled(list(entries.values()))
        products.append(f"store(growth, j, at, load(growth, j, at) + {scale} / {math.log(2)})")
    else:
        names = [code.value(entry) for entry in entries.values()]
    # A processor without the instruction emulates it slowly, so fuse only where exp does anyway.
    fuse = any(rule.has(sp.exp) for rule in model.rules)
    for i in indices:
        terms = [(name, f"v{j}") for (row, j), name in zip(entries, names, strict=True) if row == i]
        products.append(f"w{i} = {_dot(terms, fuse)}")

    def dot(a: str, b: str) -> str:
        return _dot([(f"{a}{i}", f"{b}{i}") for i in indices], fuse)

    blocks = {
        "{load_parameters}": [
            f"p{i} = load(values, {i}, at)" for i in range(len(model.parameters))
        ],
        "{rules}": code.lines + rules,
        "{products}": products,
    }
    fields = {
        "n": model.dimension,
        "escape": ESCAPE**2,
        "failed": FAILED,
        "size": SIZE,
        "singular": SINGULAR,
        "y_dot_y": dot("y", "y"),
        "w_dot_w": dot("w", "w"),
        "tangent_size": " + ".join(f"fabs(w{i})" for i in indices),
        "w_dot_u": dot("w", "u"),
        "u_dot_u": dot("u", "u"),
    }
    lines = []
    for line in _KERNEL.splitlines():
        indent, text = line[: len(line) - len(line.lstrip())], line.lstrip()
        copies = [text.replace("#", str(i)) for i in indices] if "#" in text else [text]
        lines += [indent + copy.format(**fields) for copy in blocks.get(text, copies)]
    return "\n".join(lines) + "\n"


def _dot(pairs: Sequence[tuple[str, str]], fuse: bool) -> str:
    """Sum products. No state is computed here, for fused multiply-adds would spoil its symmetry."""
    if not pairs:
        return "spread(0.0)"
    total = " * ".join(pairs[0])
    for a, b in pairs[1:]:
        total = f"fused({a}, {b}, {total})" if fuse else f"{total} + {a} * {b}"
    return total


def scaled_source(model: Model) -> str | None:
    """Return the source of the scaled kernel, if the model's slopes can need it."""
    return (
        kernel_source(model, scaled=True) if any(map(is_steep, _slopes(model).values())) else None
    )


@in_turn
@lru_cache(maxsize=64)
def _slopes(model: Model) -> dict[tuple[int, int], sp.Expr]:
    rows = enumerate(jacobian(model).tolist())
    return {(i, j): _tame(entry) for i, row in rows for j, entry in enumerate(row) if entry != 0}


def _tame(derivative: sp.Expr) -> sp.Expr:
    """Rewrite what differentiation leaves as 0/0 or 1 - 1: xᵖ/x, and 1 - tanh² far from zero."""
    if any(not power.exp.is_Number for power in derivative.atoms(sp.Pow)):
        derivative = derivative.replace(lambda e: e.is_Mul, _gather_powers)
    squares = {t**2: 1 - sp.cosh(t.args[0]) ** -2 for t in derivative.atoms(sp.tanh)}
    return derivative.xreplace(squares)


def _gather_powers(product: sp.Expr) -> sp.Expr:
    exponents = product.as_powers_dict()
    growth = [factor for factor in product.args if isinstance(factor, sp.exp)]
    return sp.Mul(*growth, *(base**e for base, e in exponents.items() if base is not sp.E))
