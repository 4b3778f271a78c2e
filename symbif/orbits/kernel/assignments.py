"""Expressions as straight-line code for a kernel."""

from collections.abc import Iterable, Sequence
from functools import reduce

import sympy as sp

from symbif.algebra.elementary import ELEMENTARY
from symbif.algebra.evaluation import Arithmetic
from symbif.model.system import Model


class Assignments(Arithmetic[str]):
    """Straight-line code, in which each distinct operation is done once."""

    def __init__(self, model: Model) -> None:
        self.state = model.state
        self.known = {x: f"x{i}" for i, x in enumerate(model.state)}
        self.known |= {p: f"p{i}" for i, p in enumerate(model.parameters)}
        self.names: dict[str, str] = {}
        self._shapes = dict.fromkeys(model.state, "x") | {
            p: self.known[p] for p in model.parameters
        }

    @property
    def lines(self) -> list[str]:
        return [f"{name} = {code}" for code, name in self.names.items()]

    def value(self, expression: sp.Expr) -> str:
        return self.evaluate(expression, self.known)

    def vector(self, expression: sp.Expr) -> str:
        """Name the value of an expression for every orbit, even if it is a constant."""
        value = self.value(expression)
        return f"spread({value})" if expression.is_number else value

    def name(self, code: str) -> str:
        return self.names.setdefault(code, f"t{len(self.names)}")

    def chain(self, sign: str, values: Iterable[str]) -> str:
        return reduce(lambda a, b: self.name(f"{a} {sign} {b}"), values)

    def compute(self, node: sp.Expr, known: dict[sp.Expr, str]) -> str:
        if node.is_number:
            return self.atom(node)
        if node.is_Pow and node.base.is_number and node.base.is_positive:
            return self.name(f"exp({self.value(node.exp * sp.log(node.base))})")
        return (node.is_Mul and self._sigmoid(node)) or super().compute(node, known)

    def atom(self, node: sp.Expr) -> str:
        return f"({float(node.evalf(30))})"

    def add(self, node: sp.Add, terms: Sequence[str]) -> str:
        return self._grouped("+", zip(node.args, terms, strict=True))

    def multiply(self, node: sp.Mul, factors: Sequence[str]) -> str:
        return self._grouped("*", zip(node.args, factors, strict=True))

    def _grouped(self, sign: str, parts: Iterable[tuple[sp.Expr, str]]) -> str:
        """Keep what holds no state apart, so that LLVM lifts it out of the loop."""
        ordered = sorted(parts, key=lambda part: self._shape(part[0]))
        groups = sp.sift(ordered, lambda part: part[0].has(*self.state), binary=True)[::-1]
        return self.chain(sign, [self.chain(sign, [v for _, v in g]) for g in groups if g])

    def _shape(self, node: sp.Basic) -> str:
        """Spell an expression with all coordinates alike.

        Terms in this order round alike in each rule of a symmetric model, so an orbit that starts
        on the diagonal stays on it.
        """
        if node not in self._shapes:
            parts = [self._shape(part) for part in node.args]
            inner = ",".join(sorted(parts) if node.is_Add or node.is_Mul else parts)
            self._shapes[node] = f"{type(node).__name__}({inner})" if parts else str(node)
        return self._shapes[node]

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
                    shrunk = self.name(f"{self.value(a)} / {self.value(growth)}")
                    ratio = self.name(f"1.0 / ({shrunk} + {self.value(term / growth)})")
                    rest = self.value(sp.Mul(*parts) * divisor.base / growth)
                    moving = self.chain("*", [ratio, rest])
                    return self.chain("*", [*map(self.value, constant), moving])
        return None

    def power(self, node: sp.Pow, base: str, exponent: str) -> str:
        if not (node.exp.is_Rational and node.exp.q <= 2):
            return self.name(f"power({base}, {exponent})")
        root = base if node.exp.q == 1 else self.name(f"sqrt({base})")
        root = result = root if node.exp > 0 else self.name(f"1.0 / {root}")
        for bit in f"{abs(node.exp.p):b}"[1:]:
            result = self.chain("*", [result, result, root] if bit == "1" else [result, result])
        return result

    def function(self, node: sp.Expr, argument: str, *rest: str) -> str:
        return self.name(f"{ELEMENTARY[node.func].name}({argument})")
