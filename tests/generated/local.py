"""The oracle at one fixed point: eigenvalues, and Kuznetsov's normal-form coefficients."""

from functools import cached_property

import numpy as np

# An eigenvalue within the first distance of the boundary is on it, and past the second is off it.
ON, OFF = 2e-7, 1e-4


class Spectra:
    """The eigenvalues at many fixed points. Only the rows that are `clear` can be judged."""

    def __init__(self, dynamics, states, values):
        self.matrices = dynamics.jacobian(states, values)
        self.smooth = (np.abs(self.matrices) < 1e7).all(axis=(1, 2))
        roots = np.linalg.eigvals(np.where(self.smooth[:, None, None], self.matrices, 0)) + 0j
        excess = np.abs(roots) - 1 if dynamics.case.discrete else roots.real
        self.roots, self.on = roots, np.abs(excess) < ON
        height = np.abs(roots.imag)
        doubtful = (np.abs(excess) < OFF) & ~self.on | (height > 1e-12) & (height < OFF)
        self.clear = self.smooth & ~doubtful.any(axis=1)
        hyperbolic, real = ~self.on.any(axis=1), height < OFF
        inside, outside = excess < -ON, excess > ON
        self.types = {
            "sink": inside.all(axis=1),
            "source": outside.all(axis=1),
            "saddle": hyperbolic & inside.any(axis=1) & outside.any(axis=1),
            "non_hyperbolic": ~hyperbolic,
            "node": real.all(axis=1),
            "focus": ~real.all(axis=1),
        }
        self.modes = {
            "fold": self.on & real & (roots.real > -0.5),
            "flip": self.on & real & (roots.real < -0.5),
            dynamics.pair: self.on & ~real & (roots.imag > 0),
        }
        self.critical = {kind: mode.any(axis=1) for kind, mode in self.modes.items()}
        self.simple = sum(mode.sum(axis=1) for mode in self.modes.values()) == 1
        self.none_outside = ~outside.any(axis=1)

    def root(self, kind, row):
        return self.roots[row][self.modes[kind][row]][0]


class Centre:
    """One simple critical eigenvalue, with |q| = 1 and p·q = 1."""

    def __init__(self, dynamics, kind, root, state, values):
        self.dynamics, self.kind, self.root, self.state = dynamics, kind, root, state
        at = state[None], values[None]
        self.a, self._b, self._c = (
            f(*at)[0] for f in (dynamics.jacobian, dynamics.second, dynamics.third)
        )
        self.forcing, self._slope = dynamics.forcing(*at)[0], dynamics.jacobian_slope(*at)[0]
        self.is_pair, self._one = kind == dynamics.pair, np.eye(dynamics.n)
        self.smooth = all(np.isfinite(t).all() for t in (self._b, self._c, self.forcing))
        left, _, right = np.linalg.svd(self.a - (root if self.is_pair else root.real) * self._one)
        q, p = right[-1].conj(), left[:, -1].conj()
        self.q = q / np.sign(q[np.argmax(np.abs(q))])
        self.p = p / (p @ self.q)

    def b(self, u, v):
        return self._b @ u @ v

    def _resolved(self, shift, vector):
        return np.linalg.solve(shift * self._one - self.a, vector)

    @property
    def psi(self):
        return self.root.real if self.dynamics.case.discrete else self.root.imag**2

    @property
    def resonant(self):
        near = min(abs(self.psi), abs(self.psi + 0.5)) < 1e-6
        return self.kind == "neimark-sacker" and near

    @cached_property
    def quadratic(self):
        return self.p @ self.b(self.q, self.q) / 2

    @cached_property
    def unfolding(self):
        return self.p @ self.forcing

    @cached_property
    def name(self):
        """The kind of bifurcation; None where a coefficient is too near zero to tell."""
        if self.kind != "fold":
            return self.kind
        a, f = abs(self.quadratic), abs(self.unfolding)
        if any(1e-9 < size < OFF for size in (a, f)):
            return None
        return "fold" if f >= OFF else "transcritical" if a >= OFF else "pitchfork"

    @cached_property
    def cubic(self):
        p, q, b, neutral = self.p, self.q, self.b, self.dynamics.neutral
        if self.kind == "flip":
            return p @ (self._c @ q @ q @ q / 6 + b(q, self._resolved(1, b(q, q))) / 2)
        if self.kind == "fold":
            bordered = np.block([[neutral * self._one - self.a, q[:, None]], [p, 0]])
            w = np.linalg.solve(bordered, [*b(q, q), 0])[:-1]
            return p @ (self._c @ q @ q @ q / 6 + b(q, w) / 2)
        doubled, turn = (self.root**2, 1 / self.root) if neutral else (2 * self.root, 1)
        mixed = 2 * b(q, self._resolved(neutral, b(q, q.conj())))
        twice = b(q.conj(), self._resolved(doubled, b(q, q)))
        return (turn * p @ (self._c @ q @ q @ q.conj() + mixed + twice)).real / 2

    @property
    def coefficient(self):
        return self.quadratic if self.name in ("fold", "transcritical") else self.cubic

    @property
    def supercritical(self):
        return self.cubic > 0 if self.kind == "flip" else self.cubic < 0

    @cached_property
    def tangent(self):
        """dx/dμ along the branch; at a branch point, along the one that stays in its face."""
        free = self.state != 0 if self.kind == "fold" else np.ones(len(self.state), bool)
        matrix = self.dynamics.neutral * self._one - self.a
        block, tangent = matrix[np.ix_(free, free)], np.zeros(len(free))
        if free.any() and np.linalg.svd(block, compute_uv=False)[-1] < OFF:
            return None
        tangent[free] = np.linalg.solve(block, self.forcing[free])
        return tangent if np.allclose(matrix @ tangent, self.forcing, atol=1e-7) else None

    def transversality(self, tangent):
        """Return -dλ/dμ for a real eigenvalue, and the derivative of the test for a pair."""
        change = self._slope + self._b @ tangent
        if not self.is_pair:
            return -self.p @ change @ self.q
        step = 1e-5 * change / (1 + np.abs(change).max())
        before, after = self.dynamics.test(self.kind, np.array([self.a - step, self.a + step]))
        return (after - before) * (1 + np.abs(change).max()) / 2e-5

    @property
    def speed(self):
        """How fast the eigenvalue leaves the stable side."""
        change = self.p @ (self._slope + self._b @ self.tangent) @ self.q
        return (change / self.root if self.dynamics.case.discrete else change).real
