"""What papers print on the way to a coefficient: the centre manifold, the map on it, and σ."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from symbif.algebra.pairs import conjugate
from symbif.deferred import later
from symbif.symbolic.centre import Centre
from symbif.symbolic.collapsed import Collapsed
from symbif.symbolic.results import Planar

# A longer σ is left as its factor times the coefficient.
_LONGEST_SIGMA = 300


class Reduction(NamedTuple):
    """The fields of a `NormalForm` that have these names."""

    q: tuple[sp.Expr, ...] = ()
    p: tuple[sp.Expr, ...] = ()
    variables: tuple[sp.Symbol, ...] = ()
    manifold: tuple[sp.Expr, ...] = ()
    restricted: sp.Expr | None = None


def reduction(centre: Centre) -> Reduction:
    projection = centre.projection
    steps = (_of_a_pair if centre.kind.is_pair else _of_a_real_eigenvalue)(centre)
    return steps._replace(
        q=tuple(centre.shown(f"q{i}", entry) for i, entry in enumerate(projection.q, 1)),
        p=tuple(centre.shown(f"p{i}", conjugate(e)) for i, e in enumerate(projection.p, 1)),
    )


def _of_a_real_eigenvalue(centre: Centre) -> Reduction:
    projection, shown, u = centre.projection, centre.shown, centre.variable("u")
    rows = enumerate(zip(projection.q, projection.curvature, strict=True), 1)
    manifold = tuple(shown(f"q{i}", q) * u + shown(f"w{i}", w) * u**2 for i, (q, w) in rows)
    a, b = shown("a", projection.quadratic), shown("b", projection.cubic)
    return Reduction((), (), (u,), manifold, centre.eigenvalue * u + a * u**2 + b * u**3)


def _of_a_pair(centre: Centre) -> Reduction:
    projection, shown, z = centre.projection, centre.shown, centre.variable("z", "zeta")
    zbar, manifold = sp.Symbol(f"{z}_bar"), []
    columns = projection.q, projection.curvature, projection.mixed_curvature
    for i, (q, w, t) in enumerate(zip(*columns, strict=True), 1):
        terms = {
            "q": (q, z),
            "qc": (conjugate(q), zbar),
            "w": (w, z**2),
            "t": (t, z * zbar),
            "wc": (conjugate(w), zbar**2),
        }
        manifold.append(sp.Add(*(shown(f"{n}{i}", v) * power for n, (v, power) in terms.items())))
    powers = (shown(f"g{j}{k}", g) * z**j * zbar**k for (j, k), g in projection.restricted.items())
    return Reduction((), (), (z, zbar), tuple(manifold), centre.eigenvalue * z + sp.Add(*powers))


def planar(centre: Centre, coefficient: sp.Expr, before: Callable[[], object]) -> Planar:
    """Papers take q = (a12, λ - a11)/2, which is a12/2 times ours.

    `before` names the steps that come before ξ, so that no name depends on the order of reading.
    """
    projection, shown = centre.projection, centre.shown
    (a11, a12), _ = projection.matrix
    psi, scale = projection.eigenvalue.trace / 2, a12 / 2

    def xi() -> dict[str, sp.Expr]:
        before()
        terms = projection.restricted.items()
        return {f"{j}{k}": shown(f"xi{j}{k}", g * scale ** (j + k - 1)) for (j, k), g in terms}

    def transform() -> sp.ImmutableMatrix:
        first, second = shown("T11", a12), shown("T21", psi - a11)
        return sp.ImmutableMatrix([[first, 0], [second, -sp.sqrt(1 - centre.angle**2)]])

    factor = shown("K", projection.squared_length * scale * scale)
    sigma = factor * coefficient
    if isinstance(centre, Collapsed):
        sigma = centre.facts.collapsed(sigma, _LONGEST_SIGMA, centre.kept) or sigma
    return Planar(later(transform), later(xi), sigma, factor)
