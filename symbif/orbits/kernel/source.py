"""The source of a model's kernel: one loop that advances the state and its tangent vectors.

Symbols are numbered (x0, p0), so none of the user's text reaches the code, and parameters stay
variables, so one kernel serves every value.
"""

from collections.abc import Iterable
from functools import lru_cache, reduce

import sympy as sp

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
    for lane in range(0, state.shape[1], WIDTH):
        {load_parameters}
        x# = load(state, #, lane)
        for step in range(first, last):
            {rules}
            due = int(step % 32 == 31)
            size = {y_dot_y}
            fine = less(size, {escape})
            if any_false(fine):
                failed = load(events, {failed}, lane)
                live = less(step, failed)
                store(events, {failed}, lane, where(fine, failed, where(live, step + 1, failed)))
                store(events, {size}, lane, size)
                if not any_true(fine):
                    break
                y# = where(fine, y#, x#)
            for j in range(growth.shape[0]):
                v# = load(tangent, j * {n} + #, lane)
                {products}
                for i in range(2 * j):
                    u# = load(tangent, i % j * {n} + #, lane)
                    shadow = ({w_dot_u}) / ({u_dot_u})
                    w# = w# - shadow * u#
                size = {w_dot_w}
                moderate = both(less(1e-60, size), less(size, 1e60))
                if due or any_false(moderate):
                    left = both(moderate, less(due, 1))
                    size = where(left, 1.0, {tangent_size})
                    regular = both(less(1e-307, size), less(size, 1e307))
                    grown = load(growth, j, lane)
                    if any_false(regular):
                        singular = load(events, {singular}, lane)
                        earliest = where(less(step, singular), step, singular)
                        store(events, {singular}, lane, where(regular, singular, earliest))
                        grown = grown + where(regular, 0.0, where(less(size, 1.0), -inf, nan))
                        size = where(regular, size, 1.0)
                        w# = where(regular, w#, ((j + 2) * (j + #) * (# + 37) % 103 - 51.3) / 50)
                    store(growth, j, lane, grown + binade(size))
                    scale = unit_scale(size)
                    w# = where(left, w#, flush(w# * scale))
                store(tangent, j * {n} + #, lane, w#)
            x# = y#
            if due:
                x# = flush(x#)
            if step >= keep_from:
                store(kept, (step - keep_from) * {n} + #, lane, x#)
        store(state, #, lane, x#)
"""


@lru_cache(maxsize=64)
def kernel_source(model: Model) -> str:
    """Return the Python source of `advance`; a line with # is repeated for each coordinate."""
    indices = range(model.dimension)
    program = _Program(model)
    rules = [f"y{i} = {program.lanes(rule)}" for i, rule in enumerate(model.rules)]
    products = []
    for i, row in enumerate(jacobian(model).tolist()):
        terms = [
            f"{program.value(_tame(entry))} * v{j}" for j, entry in enumerate(row) if entry != 0
        ]
        products.append(f"w{i} = {' + '.join(terms) or 'spread(0.0)'}")

    def total(term: str) -> str:
        return " + ".join(term.replace("#", str(i)) for i in indices)

    blocks = {
        "{load_parameters}": [
            f"p{i} = load(values, {i}, lane)" for i in range(len(model.parameters))
        ],
        "{rules}": program.lines + rules,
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


class _Program:
    """Straight-line code, in which each distinct operation is done once."""

    def __init__(self, model: Model) -> None:
        self.state = model.state
        self.known = {x: f"x{i}" for i, x in enumerate(model.state)}
        self.known |= {p: f"p{i}" for i, p in enumerate(model.parameters)}
        self.names: dict[str, str] = {}

    @property
    def lines(self) -> list[str]:
        return [f"{name} = {code}" for code, name in self.names.items()]

    def lanes(self, expression: sp.Expr) -> str:
        """Name the value of an expression in every lane, even if it is a constant."""
        value = self.value(expression)
        return f"spread({value})" if expression.is_number else value

    def value(self, expression: sp.Expr) -> str:
        if expression not in self.known:
            self.known[expression] = self._translate(expression)
        return self.known[expression]

    def _name(self, code: str) -> str:
        return self.names.setdefault(code, f"t{len(self.names)}")

    def _fold(self, sign: str, values: Iterable[str]) -> str:
        return reduce(lambda a, b: self._name(f"{a} {sign} {b}"), values)

    def _translate(self, expression: sp.Expr) -> str:
        if expression.is_number:
            return f"({float(expression.evalf(30))})"
        if expression.is_Pow:
            return self._power(*expression.args)
        if not (expression.is_Add or expression.is_Mul):
            return self._name(f"{expression.func.__name__}({self.value(expression.args[0])})")
        # What holds no state is grouped apart, so that LLVM lifts it out of the loop.
        moving, constant = sp.sift(expression.args, lambda e: e.has(*self.state), binary=True)
        sign = "+" if expression.is_Add else "*"
        groups = [[self.value(e) for e in constant], self._saturating(moving, sign)]
        return self._fold(sign, [self._fold(sign, group) for group in groups if group])

    def _saturating(self, parts: list[sp.Expr], sign: str) -> list[str]:
        """Evaluate the parts, with eᶻ/(a + b eᶻ) as 1/(a/eᶻ + b): a sigmoid is never inf/inf."""
        divisors = [e for e in parts if sign == "*" and e.is_Pow and e.exp.is_Integer and e.exp < 0]
        for divisor in divisors:
            for growth in sorted(divisor.base.atoms(sp.exp), key=sp.default_sort_key):
                a, term = divisor.base.as_independent(growth, as_Add=True)
                for part in parts:
                    times = part.args[0] / growth.args[0] if isinstance(part, sp.exp) else sp.S.Zero
                    if (
                        times.is_Integer
                        and times > 0
                        and a != 0
                        and not (term / growth).has(growth)
                    ):
                        shrunk = self._name(f"{self.value(a)} / {self.value(growth)}")
                        ratio = self._name(f"1.0 / ({shrunk} + {self.value(term / growth)})")
                        rest = sp.Mul(*parts) * divisor.base / growth
                        return [ratio, self.value(rest)]
        return [self.value(part) for part in parts]

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        if base.is_number and base.is_positive:
            return self._name(f"exp({self.value(exponent * sp.log(base))})")
        if not (exponent.is_Rational and exponent.q <= 2):
            return self._name(f"power({self.value(base)}, {self.value(exponent)})")
        if exponent == -1:
            return self._name(f"1.0 / {self.value(base)}")
        if exponent == sp.S.Half:
            return self._name(f"sqrt({self.value(base)})")
        root = self.value(base) if exponent.q == 1 else self._power(base, sp.S.Half)
        root = result = root if exponent > 0 else self._name(f"1.0 / {root}")
        for bit in f"{abs(exponent.p):b}"[1:]:
            result = self._fold("*", [result, result, *[root] * int(bit)])
        return result
