"""The source of a model's kernel: one loop that advances the state and its tangent vectors.

Symbols are numbered (x0, p0), so none of the user's text reaches the code, and parameters stay
variables, so one kernel serves every value.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache, reduce

import sympy as sp

from symbif.algebra.elementary import ELEMENTARY
from symbif.algebra.evaluation import Arithmetic
from symbif.algebra.numbers.precision import in_turn
from symbif.model.derivatives import jacobian
from symbif.model.system import Model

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
def kernel_source(model: Model) -> str:
    """Return the Python source of `advance`; a line with # is repeated for each coordinate."""
    indices = range(model.dimension)
    code = _Assignments(model)
    rules = [f"y{i} = {code.vector(rule)}" for i, rule in enumerate(model.rules)]
    products = []
    for i, row in enumerate(jacobian(model).tolist()):
        terms = [f"{code.value(_tame(entry))} * v{j}" for j, entry in enumerate(row) if entry != 0]
        products.append(f"w{i} = {' + '.join(terms) or 'spread(0.0)'}")

    def total(term: str) -> str:
        return " + ".join(term.replace("#", str(i)) for i in indices)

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
        "y_dot_y": total("y# * y#"),
        "w_dot_w": total("w# * w#"),
        "tangent_size": total("fabs(w#)"),
        "w_dot_u": total("w# * u#"),
        "u_dot_u": total("u# * u#"),
    }
    lines = []
    for line in _KERNEL.splitlines():
        indent, text = line[: len(line) - len(line.lstrip())], line.lstrip()
        copies = [text.replace("#", str(i)) for i in indices] if "#" in text else [text]
        lines += [indent + copy.format(**fields) for copy in blocks.get(text, copies)]
    return "\n".join(lines) + "\n"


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


class _Assignments(Arithmetic[str]):
    """Straight-line code, in which each distinct operation is done once."""

    def __init__(self, model: Model) -> None:
        self.state = model.state
        self.known = {x: f"x{i}" for i, x in enumerate(model.state)}
        self.known |= {p: f"p{i}" for i, p in enumerate(model.parameters)}
        self.names: dict[str, str] = {}

    @property
    def lines(self) -> list[str]:
        return [f"{name} = {code}" for code, name in self.names.items()]

    def value(self, expression: sp.Expr) -> str:
        return self.evaluate(expression, self.known)

    def vector(self, expression: sp.Expr) -> str:
        """Name the value of an expression for every orbit, even if it is a constant."""
        value = self.value(expression)
        return f"spread({value})" if expression.is_number else value

    def _name(self, code: str) -> str:
        return self.names.setdefault(code, f"t{len(self.names)}")

    def _chain(self, sign: str, values: Iterable[str]) -> str:
        return reduce(lambda a, b: self._name(f"{a} {sign} {b}"), values)

    def compute(self, node: sp.Expr, known: dict[sp.Expr, str]) -> str:
        if node.is_number:
            return self.atom(node)
        if node.is_Pow and node.base.is_number and node.base.is_positive:
            return self._name(f"exp({self.value(node.exp * sp.log(node.base))})")
        return (node.is_Mul and self._sigmoid(node)) or super().compute(node, known)

    def atom(self, node: sp.Expr) -> str:
        return f"({float(node.evalf(30))})"

    def add(self, node: sp.Add, terms: Sequence[str]) -> str:
        return self._grouped("+", zip(node.args, terms, strict=True))

    def multiply(self, node: sp.Mul, factors: Sequence[str]) -> str:
        return self._grouped("*", zip(node.args, factors, strict=True))

    def _grouped(self, sign: str, parts: Iterable[tuple[sp.Expr, str]]) -> str:
        """Keep what holds no state apart, so that LLVM lifts it out of the loop."""
        groups = sp.sift(parts, lambda part: part[0].has(*self.state), binary=True)[::-1]
        return self._chain(sign, [self._chain(sign, [v for _, v in g]) for g in groups if g])

    def _sigmoid(self, product: sp.Mul) -> str | None:
        """Evaluate a product with eᶻ/(a + b eᶻ) as 1/(a/eᶻ + b), which is never inf/inf."""
        parts, constant = sp.sift(product.args, lambda e: e.has(*self.state), binary=True)
        exponents = [part.args[0] for part in parts if isinstance(part, sp.exp)]
        for divisor in (e for e in parts if e.is_Pow and e.exp.is_Integer and e.exp < 0):
            for growth in sorted(divisor.base.atoms(sp.exp), key=sp.default_sort_key):
                a, term = divisor.base.as_independent(growth, as_Add=True)
                multiples = (exponent / growth.args[0] for exponent in exponents)
                cancels = any(times.is_Integer and times > 0 for times in multiples)
                if cancels and a != 0 and not (term / growth).has(growth):
                    shrunk = self._name(f"{self.value(a)} / {self.value(growth)}")
                    ratio = self._name(f"1.0 / ({shrunk} + {self.value(term / growth)})")
                    rest = self.value(sp.Mul(*parts) * divisor.base / growth)
                    moving = self._chain("*", [ratio, rest])
                    return self._chain("*", [*map(self.value, constant), moving])
        return None

    def power(self, node: sp.Pow, base: str, exponent: str) -> str:
        if not (node.exp.is_Rational and node.exp.q <= 2):
            return self._name(f"power({base}, {exponent})")
        root = base if node.exp.q == 1 else self._name(f"sqrt({base})")
        root = result = root if node.exp > 0 else self._name(f"1.0 / {root}")
        for bit in f"{abs(node.exp.p):b}"[1:]:
            result = self._chain("*", [result, result, root] if bit == "1" else [result, result])
        return result

    def function(self, node: sp.Expr, argument: str, *rest: str) -> str:
        return self._name(f"{ELEMENTARY[node.func].name}({argument})")
