"""The oracle's own view of a model: its derivatives, fixed points and critical points."""

from itertools import product

import numpy as np
import symengine as se

from tests.generated.newton import distinct, moderate, newton


def _compiled(arguments, entries, shape):
    function = se.Lambdify(arguments, entries, backend="lambda", cse=True)

    def evaluate(states, values):
        if not len(states):
            return np.zeros((0, *shape))
        return function(np.hstack([states, values])).reshape(len(states), *shape)

    return evaluate


class Dynamics:
    """Functions of `states` and parameter `values`, which are arrays with one sample a row."""

    def __init__(self, case, seed=0):
        self.case, self.random = case, np.random.default_rng(seed)
        self.names, self.n = list(case.ranges), len(case.rules)
        self.varied = self.names.index(case.vary)
        self.neutral = int(case.discrete)
        self.pair = "neimark-sacker" if case.discrete else "hopf"
        self.kinds = ["fold", *["flip"] * case.discrete, *[self.pair] * (self.n > 1)]
        state, mu, n = [se.Symbol(x) for x in case.rules], se.Symbol(case.vary), self.n
        arguments = [*state, *map(se.Symbol, self.names)]
        orders = [[se.sympify(rule.replace("^", "**")) for rule in case.rules.values()]]
        for _ in range(3):
            orders.append([entry.diff(x) for entry in orders[-1] for x in state])
        self.rules, self.jacobian, self.second, self.third = (
            _compiled(arguments, entries, (n,) * (k + 1)) for k, entries in enumerate(orders)
        )
        self.forcing, self.jacobian_slope = (
            _compiled(arguments, [e.diff(mu) for e in orders[k]], (n,) * (k + 1)) for k in (0, 1)
        )

    def allowed(self, values):
        """Whether the assumptions hold; a value on their edge, to rounding, breaks them."""
        columns = dict(zip(self.names, values.T, strict=True))
        holds = np.isfinite(values).all(axis=1)
        if self.case.positive:
            holds &= (values > 1e-12).all(axis=1)
        for left, operator, right in map(str.split, self.case.assume):
            gap = columns[left] - (columns[right] if right in columns else float(right))
            holds &= (gap if operator == ">" else -gap) > 1e-12
        return holds

    def samples(self, count):
        """Return allowed values. A third lie beyond the typical ranges."""
        low, high = np.array(list(self.case.ranges.values())).T
        values = self.random.uniform(low, high, (40 * count, len(low)))
        values[2::3] *= np.exp(self.random.normal(0, 0.8, values[2::3].shape))
        return values[self.allowed(values)][:count]

    def with_varied(self, values, varied):
        changed = values.copy()
        changed[:, self.varied] = varied
        return changed

    def residual(self, states, values):
        return self.rules(states, values) - self.neutral * states

    def is_fixed(self, states, values):
        error = np.abs(self.residual(states, values))
        slopes = np.nan_to_num(np.abs(self.jacobian(states, values)), posinf=0)
        scale = np.einsum("sij,sj->si", slopes, np.abs(states)) + np.abs(states)
        return (error <= 1e-6 * scale + 1e-11).all(axis=1)

    def test(self, kind, matrices):
        """Return det(J - λ) for a real λ, and for a pair Π(1 - λᵢλⱼ), or -Π(λᵢ + λⱼ) in a flow."""
        if kind != self.pair:
            root = self.neutral if kind == "fold" else -1
            return np.linalg.det(matrices - root * np.eye(self.n))
        trace, det = np.einsum("sii->s", matrices), np.linalg.det(matrices)
        if self.n == 2:
            return 1 - det if self.case.discrete else -trace
        minors = (trace**2 - np.einsum("sij,sji->s", matrices, matrices)) / 2
        return 1 - minors + trace * det - det**2 if self.case.discrete else det - trace * minors

    def fixed_points(self, values, starts=10):
        """Return (row of `values`, state) of the simple feasible fixed points that are found."""
        owners, states, _ = self._search(values, starts, None)
        return owners, states

    def critical_points(self, values, starts=8):
        """Move the varied parameter to where an eigenvalue may be critical: (states, values)."""
        found = [self._search(values, starts, kind)[1:] for kind in self.kinds]
        return tuple(np.vstack(part) for part in zip(*found, strict=True))

    def _search(self, values, starts, kind):
        faces = map(np.array, product((False, True), repeat=self.n))
        found = [self._on_face(free, values, starts, kind) for free in faces]
        owners, states, values = (np.concatenate(part) for part in zip(*found, strict=True))
        kept = distinct(owners, np.hstack([states, values]))
        return owners[kept], states[kept], values[kept]

    def _on_face(self, free, values, starts, kind):
        """Solve for the coordinates that are not zero, in logarithms if they are positive."""
        size, positive = free.sum(), self.case.positive
        probes = self.random.uniform(0.1, 2, (len(values), self.n)) * free
        # A zero coordinate stays zero on the whole face, or only at special parameter values.
        invariant = (self.rules(probes, values)[:, ~free] == 0).all(axis=1)
        owners = np.repeat(np.flatnonzero(invariant | (not positive)), starts)
        guesses = self.random.normal(0, 1.6, (len(owners), size + bool(kind)))

        def unpacked(points, rows):
            points = np.exp(points) if positive else points
            states, at = np.zeros((len(points), self.n)), values[owners[rows]]
            states[:, free] = points[:, :size]
            return states, self.with_varied(at, points[:, -1]) if kind else at

        def equations(points, rows):
            states, at = unpacked(points, rows)
            residual = self.residual(states, at)[:, free] / (states[:, free] if positive else 1)
            if kind is None:
                return residual
            return np.column_stack([residual, self.test(kind, self.jacobian(states, at))])

        points, found = newton(equations, guesses, 1 if positive else 3)
        states, at = unpacked(points[found], np.flatnonzero(found))
        good = (
            moderate(states[:, free]) & self.is_fixed(states, at) & (np.abs(at) < 1e3).all(axis=1)
        )
        good &= (np.abs(self.residual(states, at)[:, ~free]) < 1e-13).all(axis=1)
        if kind and positive:
            good &= at[:, self.varied] > 1e-4
        return owners[found][good], states[good], at[good]
