"""What is born at a bifurcation, in closed form."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from symbif.algebra.matrices import dot
from symbif.algebra.named import base_symbols
from symbif.algebra.pairs import conjugate
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import relation, stated
from symbif.algebra.solving.functions import is_opaque
from symbif.algebra.solving.quadratics import powers_of
from symbif.errors import InputError, MethodError, Pole, RepeatedEigenvalue, TooLarge
from symbif.kinds import Kind
from symbif.model.system import Name
from symbif.symbolic.branch import Branch
from symbif.symbolic.centre import Centre, Surface
from symbif.symbolic.characteristic import READABLE, SHORT, Linearisation
from symbif.symbolic.context import varied
from symbif.symbolic.criteria import criterion_of, mode_named
from symbif.symbolic.crossings import crossings
from symbif.symbolic.results import Criterion, Crossing, FixedPoint, NormalForm, Planar
from symbif.theory.bifurcations import (
    DEGENERATE,
    FOLD,
    NEIMARK_SACKER,
    PITCHFORK,
    TRANSCRITICAL,
)

# In a higher dimension the named steps run to hundreds.
_LARGEST_LAYERED = 3


def normal_form(
    point: FixedPoint | Criterion,
    kind: str | None = None,
    vary: Name | None = None,
    *,
    crossing: int = 0,
) -> NormalForm:
    """Return the normal form for a criterion, or for a point and a `kind` of bifurcation.

    Where the criterion has several critical values, `crossing` is the index of the one to take.

    >>> point = sb.fixed_points(sb.load("logistic")).interior
    >>> sb.normal_form(point, "flip", "r").coefficient
    9
    """
    if isinstance(point, Criterion):
        kind, vary = kind or point.kind, vary or point.vary
        point = point.characteristic.point or point
    if not isinstance(point, FixedPoint) or kind is None:
        raise InputError("a normal form needs a model's criterion, or a fixed point and a kind")
    branch = Branch(Linearisation(point), varied(point, vary))
    criterion = criterion_of(mode_named(kind), branch)
    if not criterion.possible:
        raise MethodError(f"the fixed point {point.label} has no {kind} bifurcation")
    surfaces = critical_surfaces(criterion, branch)
    if not 0 <= crossing < len(surfaces):
        raise InputError(f"crossing must be from 0 to {len(surfaces) - 1}, not {crossing}")
    return form_on(surfaces[crossing], criterion, branch, pitchfork=kind == PITCHFORK)


def normal_forms(criterion: Criterion, branch: Branch) -> Iterator[NormalForm]:
    """Yield the forms worth printing, where a sink is lost: those that collapse, and one layered
    form for an interior point."""
    point = branch.linear.at_point.point
    if not criterion.possible or any(c.reduced is sp.false for c in criterion.conditions):
        return
    interior = 0 not in point.stars.values()
    layered = interior and point.model.dimension <= _LARGEST_LAYERED
    surfaces = critical_surfaces(criterion, branch, search=interior and not criterion.kind.on_edge)
    if criterion.kind.on_edge:
        surfaces = [s for s in surfaces if s is not None and size(s.value) <= SHORT // 2]
        layered = False
    hidden = [c.value for c in criterion.crossings if c.others_inside is sp.false]
    for surface in (s for s in surfaces if s is None or s.value not in hidden):
        with suppress(MethodError):
            form = form_on(surface, criterion, branch, layered=layered)
            layered = layered and form.collapsed
            yield form


def critical_surfaces(
    criterion: Criterion, branch: Branch, search: bool = True
) -> list[Surface | None]:
    """Return the critical values of `vary`, or else those of a parameter that gives short ones."""
    linear = branch.linear
    assert linear.point is not None
    known = [_surface(crossing, linear) for crossing in criterion.crossings]
    if known and all(surface and surface.is_rational for surface in known):
        return [*known, *([] if criterion.solved else [None])]
    equations = [r for r in criterion.surface.atoms(sp.Rel) if r.rel_op == "=="]
    for parameter in _linear_in(equations[0], linear) if search and len(equations) == 1 else ():
        found, solved = crossings(criterion.kind, Branch(linear, parameter))
        others = [_surface(crossing, linear) for crossing in found]
        if solved and len(others) == 1 and others[0] and others[0].is_rational:
            return [*others]
    return [*known, *([] if criterion.solved and known else [None])]


def _surface(crossing: Crossing, linear: Linearisation) -> Surface | None:
    """A value that needed names for its parts is too long to put in."""
    if crossing.value.has(*linear.abbreviations.values()):
        return None
    return Surface(crossing.parameter, crossing.value, crossing.when)


def _linear_in(equation: sp.Rel, linear: Linearisation) -> list[sp.Symbol]:
    """Return the two parameters for which a short equation is most simply solved."""
    assert linear.point is not None
    side = linear.facts.collapsed(equation.lhs - equation.rhs, READABLE)
    if (
        side is None
        or not linear.point.explicit
        or any(map(is_opaque, sp.preorder_traversal(side)))
    ):
        return []
    slopes = {p: powers_of(side, p, linear.facts)[1:] for p in linear.point.model.parameters}
    return sorted((p for p in slopes if len(slopes[p]) == 1), key=lambda p: size(slopes[p][0]))[:2]


def form_on(
    surface: Surface | None,
    criterion: Criterion,
    branch: Branch,
    *,
    pitchfork: bool = False,
    layered: bool = True,
) -> NormalForm:
    """Try to collapse on the surface, and otherwise name each step."""
    hopeless = branch.linear.is_hopeless(sp.Tuple(*criterion.characteristic.names))
    if (
        surface is not None
        and not hopeless
        and not any(surface.parameter in base_symbols(s) for s in branch.linear.unwieldy)
    ):
        with suppress(TooLarge, Pole, RepeatedEigenvalue):
            return _form(Centre(criterion, branch, surface), pitchfork)
    try:
        if layered:
            return _form(Centre(criterion, branch, None), pitchfork)
    except (TooLarge, Pole, RepeatedEigenvalue):
        pass
    raise MethodError("this normal form is too long to write down; locate gives its value")


def _form(centre: Centre, pitchfork: bool) -> NormalForm:
    criterion, surface = centre.criterion, centre.surface
    equation = None if surface is None else relation(surface.parameter, "==", surface.value)
    known = (criterion, equation)
    if resonance := centre.degeneracy():
        return NormalForm(criterion.kind, *known, None, False, None, resonance, centre.eigenvalue)
    kind, coefficient, unfolding = _coefficient(centre, pitchfork)
    degeneracy = None if coefficient != 0 else kind.vanishing
    kind = DEGENERATE if degeneracy and kind != criterion.kind else kind
    supercritical = None
    if degeneracy is None and kind.supercritical_sign:
        supercritical = relation(coefficient, ">" if kind.supercritical_sign > 0 else "<")
        supercritical = stated(supercritical, centre.facts) if surface else supercritical
    variables, manifold, restricted = centre.reduction()
    projection = centre.projection
    return NormalForm(
        kind,
        *known,
        coefficient,
        surface is not None,
        supercritical,
        degeneracy,
        centre.eigenvalue,
        tuple(centre.shown(f"q{i + 1}", entry) for i, entry in enumerate(projection.q)),
        tuple(centre.shown(f"p{i + 1}", conjugate(entry)) for i, entry in enumerate(projection.p)),
        variables,
        manifold,
        restricted,
        unfolding,
        _planar(centre, coefficient) if kind == NEIMARK_SACKER and len(projection.q) == 2 else None,
    )


def _coefficient(centre: Centre, pitchfork: bool) -> tuple[Kind, sp.Expr, sp.Expr | None]:
    kind, projection = centre.criterion.kind, centre.projection
    if kind != FOLD:
        return kind, centre.coefficient(), None
    forcing = centre.forcing()
    unfolding = dot(projection.p, forcing) if forcing else 0
    # A point that is rational in the parameters passes through, so another branch must cross it.
    crossed = not unfolding if forcing and centre.surface else centre.is_rational_point
    if pitchfork or (crossed and not projection.quadratic):
        return PITCHFORK, centre.coefficient(), None
    length = sp.sqrt(centre.shown("N", projection.squared_length))
    coefficient = centre.shown("a", projection.quadratic, strict=True) / length
    if crossed:
        return TRANSCRITICAL, coefficient, None
    return kind, coefficient, centre.shown("f", unfolding) * length if forcing else None


def _planar(centre: Centre, coefficient: sp.Expr) -> Planar:
    """Papers take q = (a12, λ - a11)/2, which is a12/2 times ours."""
    projection = centre.projection
    (a11, a12), _ = projection.matrix
    psi, scale = projection.eigenvalue.trace / 2, a12 / 2
    terms = projection.restricted()
    xi = {
        f"{j}{k}": centre.shown(f"xi{j}{k}", g * scale ** (j + k - 1))
        for (j, k), g in terms.items()
    }
    factor = centre.shown("K", projection.squared_length * scale * scale)
    first, second = centre.shown("T11", a12), centre.shown("T21", psi - a11)
    transform = sp.ImmutableMatrix([[first, 0], [second, -sp.sqrt(1 - centre.angle**2)]])
    sigma = centre.facts.factored(factor * coefficient, 300) if centre.surface else None
    return Planar(transform, xi, factor * coefficient if sigma is None else sigma, factor)
