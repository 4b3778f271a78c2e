"""A second route for the tests: plain SymPy derivatives and NumPy eigenvalues."""

import numpy as np
import sympy as sp

from symbif.algebra.named import base_symbols, definitions


def numbers(expression, values):
    """Evaluate a layered expression in floats; `values` is keyed by name."""
    expression = sp.S(expression)
    known = {s: sp.Float(values[s.name], 30) for s in base_symbols(expression)}
    for name in definitions([expression]):
        known[name] = name.definition.xreplace(known).evalf(30)
    return complex(expression.xreplace(known).evalf(30))


def holds(condition, values):
    """Evaluate a condition in floats."""
    if condition.is_Relational:
        side = numbers(condition.lhs - condition.rhs, values)
        if abs(side.imag) > 1e-12:
            return False
        x = 0.0 if abs(side) < 1e-11 else side.real
        return {">": x > 0, ">=": x >= 0, "<": x < 0, "<=": x <= 0, "==": x == 0, "!=": x != 0}[
            condition.rel_op
        ]
    if condition.args:
        return (all if isinstance(condition, sp.And) else any)(
            holds(c, values) for c in condition.args
        )
    return bool(condition)


class Plain:
    """A model as two NumPy functions of the state, with parameter values keyed by name."""

    def __init__(self, model):
        self.model = model
        rules, symbols = sp.Matrix(model.rules), [model.state, model.parameters]
        self._rules = sp.lambdify(symbols, rules, dummify=True)
        self._jacobian = sp.lambdify(symbols, rules.jacobian(model.state), dummify=True)

    def _call(self, function, state, values):
        with np.errstate(all="ignore"):
            return np.array(
                function(
                    np.array(state, float),
                    [np.float64(values[p.name]) for p in self.model.parameters],
                ),
                float,
            )

    def step(self, state, values):
        return self._call(self._rules, state, values).ravel()

    def jacobian(self, state, values):
        return self._call(self._jacobian, state, values)

    def residual(self, state, values):
        return self.step(state, values) - self.model.discrete * np.array(state, float)

    def excess(self, state, values):
        """How far each eigenvalue is beyond the stability boundary."""
        eigenvalues = np.linalg.eigvals(self.jacobian(state, values))
        return np.abs(eigenvalues) - 1 if self.model.discrete else eigenvalues.real

    def kind(self, state, values):
        excess = self.excess(state, values)
        if np.abs(excess).min() < 1e-7:
            return "non-hyperbolic"
        return "sink" if excess.max() < 0 else "source" if excess.min() > 0 else "saddle"

    def newton(self, state, values):
        """Return the fixed point that Newton's method reaches, or None."""
        state = np.array(state, float)
        for _ in range(40):
            matrix = self.jacobian(state, values) - self.model.discrete * np.eye(len(state))
            residual = self.residual(state, values)
            if (
                not (np.isfinite(matrix).all() and np.isfinite(residual).all())
                or np.linalg.cond(matrix) > 1e12
            ):
                return None
            change = np.linalg.solve(matrix, residual)
            state = state - change
            if np.abs(change).max() < 1e-12 * (1 + np.abs(state).max()):
                return state
        return None


def floats(at):
    return {str(name): float(value) for name, value in at.items()}
