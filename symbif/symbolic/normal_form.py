"""What is born at a bifurcation: its coefficient in closed form, and its direction."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.witnesses import BITS, Witness
from symbif.algebra.named import base_symbols
from symbif.algebra.numbers.precision import in_turn, precision
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import reduced, relation
from symbif.deferred import later
from symbif.errors import InputError, MethodError, Pole, RepeatedEigenvalue, TooLarge
from symbif.kinds import NOT_TRANSVERSAL, Degeneracy, Kind
from symbif.model.system import Name
from symbif.symbolic.branch import Branch
from symbif.symbolic.centre import Centre, Layered
from symbif.symbolic.characteristic import READABLE, SHORT, Linearisation
from symbif.symbolic.collapsed import Collapsed
from symbif.symbolic.concluding import concluded
from symbif.symbolic.context import varied
from symbif.symbolic.criteria import criterion_of, mode_named
from symbif.symbolic.directions import decided, positive, probes, sought
from symbif.symbolic.reduction import Reduction, planar, reduction
from symbif.symbolic.results import Criterion, FixedPoint, NormalForm
from symbif.symbolic.results.forms import Direction, Planar
from symbif.symbolic.surfaces import Surface, critical_surfaces, in_coordinates
from symbif.theory.bifurcations import DEGENERATE, FOLD, NEIMARK_SACKER, PITCHFORK, TRANSCRITICAL

# In a higher dimension the named steps, which the JSON holds, run to hundreds.
_LARGEST_LAYERED = 4
# In x* and y*, a coefficient is seldom short beyond the plane, and of no use if it is long.
_LARGEST_IN_COORDINATES, _LONGEST_IN_COORDINATES = 2, 80
_NO_FORMULA = (TooLarge, Pole, RepeatedEigenvalue)


@in_turn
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
    surface, pitchfork = surfaces[crossing], kind == PITCHFORK
    with suppress(*_NO_FORMULA):
        return _collapsed(surface, pitchfork) or _on_the_whole(surface.whole, pitchfork)
    raise MethodError("this normal form cannot be written down; locate gives its value")


def normal_forms(criterion: Criterion, branch: Branch) -> Iterator[NormalForm]:
    """Yield the forms worth printing, where a sink is lost: those that collapse, and one layered
    form for an interior point."""
    point, on_edge = branch.linear.at_point.point, criterion.kind.on_edge
    # With no equation, an eigenvalue is critical on an open set, and nothing crosses.
    if criterion.others_inside is False or not criterion.surface.has(sp.Eq):
        return
    interior = 0 not in point.stars.values()
    layered = interior and not on_edge and point.model.dimension <= _LARGEST_LAYERED
    for surface in dict.fromkeys(critical_surfaces(criterion, branch, interior and not on_edge)):
        if surface.crossing is not None and surface.crossing.others_inside is sp.false:
            continue
        if on_edge and (surface.value is None or size(surface.value) > SHORT // 2):
            continue
        with suppress(MethodError, *_NO_FORMULA):
            if (form := _collapsed(surface)) is not None:
                yield form
            elif layered:
                layered = False
                yield _on_the_whole(surface.whole)


def _collapsed(surface: Surface, pitchfork: bool = False) -> NormalForm | None:
    """Return the form whose coefficient is one short expression, if there is one."""
    linear = surface.branch.linear
    if linear.is_hopeless(sp.Tuple(*linear.characteristic.names)):
        return None
    if any(surface.parameter in base_symbols(s) for s in linear.unwieldy):
        return None
    if surface.parameter is None and surface.when.has(sp.Eq):
        return None
    with suppress(*_NO_FORMULA):
        centre = Collapsed(surface)
        # Another parameter was solved for only to be short, which x* and y* may do better.
        if surface.parameter is not None and surface.crossing is None and _is_long(centre):
            centre = min(filter(None, (centre, _in_coordinates(surface.whole))), key=_length)
        return _of_centre(centre, pitchfork)
    return None


def _on_the_whole(surface: Surface, pitchfork: bool = False) -> NormalForm:
    """Return a short form in the point's coordinates, or else a layered one."""
    with suppress(*_NO_FORMULA):
        if (centre := _in_coordinates(surface)) and (form := _of_centre(centre)):
            return form
    return _layered(surface, pitchfork)


def _in_coordinates(surface: Surface) -> Collapsed | None:
    degree, found = surface.branch.linear.degree, []
    if degree > _LARGEST_IN_COORDINATES or surface.criterion.kind.on_edge:
        return None
    for candidate in (*in_coordinates(surface), *([surface] if degree == 1 else [])):
        try:
            if not _is_long(centre := Collapsed(candidate)):
                return centre
            found.append(centre)
        except _NO_FORMULA:
            if degree > 1:
                break  # the next is seldom any shorter
    short = (centre for centre in found if _length(centre) <= _LONGEST_IN_COORDINATES)
    return min(short, key=_length, default=None)


def _length(centre: Collapsed) -> int:
    return 0 if centre.kind.on_edge or centre.degeneracy() else size(centre.coefficient())


def _is_long(centre: Collapsed) -> bool:
    return _length(centre) > READABLE


def _of_centre(centre: Collapsed, pitchfork: bool = False) -> NormalForm | None:
    if degeneracy := centre.degeneracy():
        return _degenerate(centre, degeneracy)
    if centre.kind == FOLD:
        return _at_eigenvalue_one(centre, pitchfork)
    return _directed(centre.kind, centre)


def _degenerate(centre: Centre, degeneracy: Degeneracy) -> NormalForm:
    surface = centre.surface
    known = surface.criterion.kind, surface.criterion, surface.equation
    witness = later(lambda: _witness(surface))
    return NormalForm(*known, None, False, None, degeneracy, centre.eigenvalue, witness=witness)


def _witness(surface: Surface, direction: Direction | None = None) -> Witness | None:
    if direction is not None and direction.witness:
        return next(iter(direction.witness.values()))
    if surface.crossing is not None or surface.parameter is None:
        return (surface.crossing or surface.criterion).witness
    return surface.domain.find().witness


def _directed(kind: Kind, centre: Collapsed) -> NormalForm | None:
    """Decide a flip, a pitchfork or a pair's bifurcation from its cubic coefficient."""
    surface, coefficient = centre.surface, centre.coefficient()
    if coefficient == 0:
        own = kind if kind == surface.criterion.kind else DEGENERATE
        return _form(own, centre, coefficient, degeneracy=kind.vanishing)
    side = centre.without_length(coefficient)
    direction = decided(kind, side, centre)
    if not direction.witness and centre.has_related_generators:
        return None  # the coefficient, or a divisor on the way to it, may be zero in disguise

    def supercritical() -> Boolean:
        if not direction.others_inside:
            return direction.supercritical
        domain = surface.domain.given(surface.asked)
        return positive(kind.supercritical_sign * side, domain, surface.facts)

    return _form(kind, centre, coefficient, later(supercritical), direction)


def _at_eigenvalue_one(centre: Collapsed, pitchfork: bool) -> NormalForm | None:
    """Tell a fold from branches that cross. A zero fraction is a proof; others need a witness."""
    surface, projection = centre.surface, centre.projection
    unfolding = centre.unfolding()
    crossed = centre.is_rational_point if unfolding is None else not centre.plain(unfolding)
    speed = surface.crossing.transversality if crossed and surface.crossing else None
    if pitchfork or (crossed and not centre.plain(projection.quadratic)):
        if centre.plain(projection.quadratic):
            raise MethodError("this is no pitchfork: its quadratic coefficient is not zero")
        if speed == 0:
            return _form(DEGENERATE, centre, centre.coefficient(), degeneracy=NOT_TRANSVERSAL)
        return _directed(PITCHFORK, centre)
    length = centre.length()
    coefficient = centre.scaled(projection.quadratic, 1 / length)
    if speed == 0:
        return _form(DEGENERATE, centre, coefficient, degeneracy=NOT_TRANSVERSAL)
    kind = TRANSCRITICAL if crossed else FOLD
    push = None if crossed or unfolding is None else centre.scaled(unfolding, length)
    if coefficient == 0:
        return _form(kind, centre, coefficient, degeneracy=kind.vanishing, unfolding=push)
    needed = sp.And(*(relation(e, "!=") for e in (coefficient, push, speed) if e is not None))
    domain = surface.domain.given(surface.asked)

    @cache
    def witness() -> Witness | None:
        inside = domain.find(sp.And(needed, surface.stable)).witness
        return inside or domain.find(sp.And(needed, surface.simple)).witness

    if centre.has_related_generators and witness() is None:
        return None

    def generic() -> Boolean:
        sides = (centre.without_length(e) for e in (coefficient, push, speed) if e is not None)
        # Where a denominator vanishes, the eigenvalue is not simple.
        parts = (part for side in sides for part in sp.fraction(side))
        nonzero = reduced(sp.And(*(relation(part, "!=") for part in parts)), surface.facts)
        return concluded(nonzero, domain, surface.facts)

    found = {"witness": later(witness), "non_degenerate": later(generic)}
    return _form(kind, centre, coefficient, unfolding=push, **found)


def _layered(surface: Surface, pitchfork: bool = False) -> NormalForm:
    """Name each step, but only when the coefficient is read; the direction needs no formula."""
    centre = Layered(surface)
    kind: Kind = centre.kind
    if degeneracy := centre.degeneracy():
        return _degenerate(centre, degeneracy)
    if kind == FOLD:
        kind = PITCHFORK if pitchfork else _kind_at_a_point(centre)
    direction = sought(surface) if kind.supercritical_sign else None

    @cache
    def coefficient() -> sp.Expr | None:
        with suppress(MethodError, *_NO_FORMULA):
            if kind.supercritical_sign:
                return centre.coefficient()
            return centre.shown("a", centre.projection.quadratic, strict=True) / centre.length()
        return None

    if direction is not None and not direction.witness and coefficient() == 0:
        own = kind if kind == surface.criterion.kind else DEGENERATE
        return _form(own, centre, sp.S.Zero, degeneracy=kind.vanishing)

    def supercritical() -> Boolean | None:
        if not kind.supercritical_sign or coefficient() is None:
            return None
        return relation(coefficient(), ">" if kind.supercritical_sign > 0 else "<")

    def unfolding() -> sp.Expr | None:
        value = centre.unfolding() if kind == FOLD and coefficient() is not None else None
        return None if value is None else centre.shown("f", value) * centre.length()

    lazy = later(coefficient), later(supercritical), direction
    return _form(kind, centre, *lazy, unfolding=later(unfolding))


def _kind_at_a_point(centre: Layered) -> Kind:
    """Name an eigenvalue 1 by what is proved at a point of the surface."""
    surface = centre.surface
    vary, model = surface.branch.vary, surface.branch.linear.at_point.point.model
    parameters = [vary] if vary is not None and surface.criterion.crossings else model.parameters
    with precision(BITS), suppress(*_NO_FORMULA):
        for probe in probes(surface):
            pushes = {probe.unfolding_sign(parameter) for parameter in parameters}
            if not centre.is_rational_point and pushes & {-1, 1}:
                return FOLD
            if (centre.is_rational_point or pushes == {0}) and probe.quadratic_sign():
                return TRANSCRITICAL
        if centre.is_rational_point and not centre.projection.quadratic:
            return PITCHFORK
    raise MethodError("this bifurcation's kind is not proved in closed form; locate tells it")


def _form(
    kind: Kind,
    centre: Centre,
    coefficient: sp.Expr | None,
    supercritical: Boolean | None = None,
    direction: Direction | None = None,
    *,
    degeneracy: Degeneracy | None = None,
    unfolding: sp.Expr | None = None,
    witness: Witness | None = None,
    non_degenerate: Boolean | None = None,
) -> NormalForm:
    surface = centre.surface

    @cache
    def steps() -> Reduction:
        form.coefficient  # noqa: B018 - its steps are named first, whichever field is read first
        with suppress(*_NO_FORMULA, MethodError):
            return reduction(centre)
        return Reduction()

    def in_the_plane() -> Planar | None:
        if (
            kind == NEIMARK_SACKER
            and surface.branch.linear.degree == 2
            and form.coefficient is not None
        ):
            with suppress(*_NO_FORMULA):
                return planar(centre, form.coefficient, steps)
        return None

    form: NormalForm = NormalForm(
        kind,
        surface.criterion,
        surface.equation,
        coefficient,
        isinstance(centre, Collapsed),
        supercritical,
        degeneracy,
        later(lambda: centre.eigenvalue),
        later(lambda: steps().q),
        later(lambda: steps().p),
        later(lambda: steps().variables),
        later(lambda: steps().manifold),
        later(lambda: steps().restricted),
        unfolding,
        later(in_the_plane),
        witness or later(lambda: _witness(surface, direction)),
        direction,
        non_degenerate,
    )
    return form
