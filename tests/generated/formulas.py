"""Evaluate the formulas and conditions of a result in floats, at many samples at once."""

from functools import cache, reduce

import numpy as np
import sympy as sp
from scipy import special

# Inputs are also moved by this share. What that does to a value is the doubt in it.
_NUDGE = 2e-8
_FUNCTIONS = {
    "exp": np.exp, "log": np.log, "tanh": np.tanh, "cosh": np.cosh, "sinh": np.sinh,
    "atanh": np.arctanh, "acosh": np.arccosh, "asinh": np.arcsinh, "cos": np.cos, "sin": np.sin,
    "Abs": np.abs, "re": np.real, "im": np.imag, "conjugate": np.conj, "sign": np.sign,
    "Add": lambda *terms: reduce(np.add, terms),
    "Mul": lambda *factors: reduce(np.multiply, factors),
    "Min": lambda *options: reduce(np.minimum, options),
    "Max": lambda *options: reduce(np.maximum, options),
    "LambertW": lambda z, k=0j: special.lambertw(z, int(k.real), 1e-14),
}  # fmt: skip
_SIGNS = {">": (1,), ">=": (0, 1), "<": (-1,), "<=": (-1, 0), "==": (0,), "!=": (-1, 1)}
#: A condition's value is 0, 1, or this where floats cannot tell.
UNKNOWN = 0.5


@cache
def _constant(number):
    if isinstance(number, sp.CRootOf):
        return np.complex128(complex(number.eval_approx(17)))
    return np.complex128(float(number) if number.is_Number else complex(number))


def symbols_of(*expressions):
    """Return the names of the plain symbols, looking inside the definitions of the others."""
    seen, waiting = set(), list(expressions)
    while waiting:
        new = waiting.pop().free_symbols - seen
        seen |= new
        waiting += [s.definition for s in new if hasattr(s, "definition")]
    return {s.name for s in seen if not hasattr(s, "definition")}


class Table:
    """Columns of values by name. Arithmetic is complex, so that what is not real shows."""

    def __init__(self, names, rows, nudged=True):
        shape = (3, 1, len(names))
        nudges = np.random.default_rng(0).uniform(0.3, 1, shape) * _NUDGE if nudged else None
        if nudged:
            nudges[0], nudges[2, :, ::2] = 0, -nudges[2, :, ::2]
        layers = rows * (1 + nudges) if nudged else rows[None]
        self._columns = {name: layers[..., i] + 0j for i, name in enumerate(names)}
        self._shape, self._known = layers.shape[:2], {}

    def _layers(self, e):
        if e not in self._known:
            self._known[e] = self._computed(e)
        return self._known[e]

    def _computed(self, e):
        if e.is_Symbol:
            named = hasattr(e, "definition")
            return self._layers(e.definition) if named else self._columns[e.name]
        if e.is_Atom or isinstance(e, sp.CRootOf):
            return _constant(e)
        # A sum such as 4093 - 993*sqrt(17) loses digits in floats, and no nudge would show it.
        if e.is_Add and e.is_number and not e.has(sp.CRootOf):
            return _constant(e)
        # Adding zero clears a negative zero, which would pick the other side of a branch cut.
        arguments = [self._layers(argument) + 0j for argument in e.args]
        if e.is_Pow:
            return arguments[0] ** (int(e.exp) if e.exp.is_Integer else arguments[1])
        return _FUNCTIONS[type(e).__name__](*arguments)

    def value(self, expression):
        return np.broadcast_to(self._layers(sp.S(expression)), self._shape)[0]

    def doubt(self, expression):
        layers = np.broadcast_to(self._layers(sp.S(expression)), self._shape)
        return 4 * np.abs(layers - layers[0]).max(axis=0) + 1e-13

    def real(self, expression):
        """Return the value: NaN if it is not real, and exactly 0 if it is within doubt of that."""
        value, doubt = self.value(expression), self.doubt(expression)
        cleaned = np.where(np.abs(value) <= doubt, np.where(doubt < 1e-2, 0, np.nan), value.real)
        return np.where(np.abs(value.imag) <= doubt, cleaned, np.nan)

    def truth(self, condition):
        """A relation between numbers that are not real is false."""
        if condition.is_Relational:
            if {condition.lhs, condition.rhs} & {sp.oo, -sp.oo}:
                side = self.value(condition.lhs).real - self.value(condition.rhs).real
                return 1.0 * np.isin(np.sign(side), _SIGNS[condition.rel_op])
            side = sp.Add(condition.lhs, sp.Mul(-1, condition.rhs, evaluate=False), evaluate=False)
            value, doubt = self.value(side), self.doubt(side)
            sign = np.where(np.abs(value) <= doubt, 0, np.sign(value.real))
            holds = np.isin(sign, _SIGNS[condition.rel_op]) & (np.abs(value.imag) <= doubt)
            vague = ~np.isfinite(doubt) | (sign == 0) & (doubt > 1e-2)
            return np.where(vague, UNKNOWN, holds)
        if isinstance(condition, sp.Not):
            return 1 - self.truth(condition.args[0])
        if isinstance(condition, sp.And | sp.Or):
            join = np.minimum if isinstance(condition, sp.And) else np.maximum
            return reduce(join, map(self.truth, condition.args))
        return np.full(self._shape[1], float(bool(condition)))
