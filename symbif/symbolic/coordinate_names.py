"""Name the coordinates of a fixed point, each defined as briefly as the ones before it allow."""

from collections.abc import Mapping

import sympy as sp

from symbif.algebra.named import Named, fresh_name, series
from symbif.algebra.polynomials import factors, variables
from symbif.algebra.rational import is_square_root
from symbif.algebra.shorten import shortest, size
from symbif.algebra.signs.facts import Facts
from symbif.algebra.signs.function_signs import monotone_equivalent
from symbif.algebra.solving.functions import is_undefined, tidy
from symbif.errors import Pole, TooLarge
from symbif.model.growth import divided, growth_exponent, multiplicity
from symbif.model.system import Model
from symbif.symbolic.results import FixedPoint

# A coordinate up to this size is defined in the parameters, not through the others.
_SHORT_ENOUGH = 10


def star_name(model: Model, x: sp.Symbol) -> str:
    return fresh_name(f"{x.name}_star", (*model.state, *model.parameters))


def named_coordinates(
    model: Model, coordinates: Mapping[sp.Symbol, sp.Expr], facts: Facts
) -> dict[sp.Symbol, sp.Expr]:
    """Return each coordinate itself if it is a single symbol or number, and otherwise a name."""
    stars = {x: value for x, value in coordinates.items() if value.is_Atom}
    long = any(size(value) > _SHORT_ENOUGH for value in coordinates.values())
    options = _rearrangements(model, coordinates, facts) if long else []
    radicands = _long_radicands(model, coordinates)
    while pending := [x for x in coordinates if x not in stars]:
        forms = [(x, coordinates[x]) for x in pending]
        forms += [
            (x, form.xreplace(stars))
            for x, form in options
            if x in pending and size(coordinates[x]) > _SHORT_ENOUGH and not form.has(*pending)
        ]
        x, definition = min(forms, key=lambda pair: size(pair[1]))
        twins = [star for other, star in stars.items() if coordinates[other] == coordinates[x]]
        definition = definition.xreplace(radicands)
        stars[x] = twins[0] if twins else Named(star_name(model, x), definition)
    return {x: stars[x] for x in coordinates}


def _long_radicands(model: Model, coordinates: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Expr, Named]:
    roots = (
        node
        for value in coordinates.values()
        for node in value.atoms(sp.Pow)
        if is_square_root(node)
    )
    long = sorted({root.base for root in roots if size(root.base) > _SHORT_ENOUGH}, key=str)
    names = series(
        "DRQ",
        [""] if len(long) == 1 else range(1, len(long) + 1),
        (*model.state, *model.parameters),
    )
    return {radicand: Named(name, radicand) for radicand, name in zip(long, names, strict=True)}


def _rearrangements(
    model: Model, coordinates: Mapping[sp.Symbol, sp.Expr], facts: Facts
) -> list[tuple[sp.Symbol, sp.Expr]]:
    """Solve each nullcline for each coordinate in which it is linear with a nonzero coefficient."""
    zeros = {x: value for x, value in coordinates.items() if value == 0}
    found = []
    for x, residual in zip(model.state, model.residuals, strict=True):
        nullcline = nullcline_of(residual.xreplace(zeros), model, facts) if x not in zeros else None
        if nullcline is None:
            continue
        for y in model.state:
            slope = facts.factored(nullcline.diff(y), 200)
            if slope is None or slope == 0 or slope.has(y):
                continue
            rest = nullcline.xreplace({y: sp.S.Zero})
            at_point = facts.factored(tidy(slope.xreplace(coordinates), facts))
            if (
                not is_undefined(rest)
                and at_point not in (None, 0)
                and _is_safe(slope, model, facts)
            ):
                found.append((y, _plainest(-rest / slope, facts)))
    return found


def _plainest(form: sp.Expr, facts: Facts) -> sp.Expr:
    return shortest([facts.termwise(form), facts.factored(form, size(form)), form])


def _is_safe(slope: sp.Expr, model: Model, facts: Facts) -> bool:
    positive = (sp.Gt(x, 0, evaluate=False) for x in model.state if x in model.positives)
    return facts.given(*positive).sign(slope) is not None


def nullcline_of(residual: sp.Expr, model: Model, facts: Facts) -> sp.Expr | None:
    """Return the one factor that can vanish where the coordinates do not, with exp(g) - 1 as g."""
    try:
        found = (
            [
                f
                for f in factors(facts.field.fraction(residual).top)
                if len(f) > 1
                and any(facts.field.generators[v].has(*model.state) for v in variables(f))
            ]
            if not is_undefined(residual)
            else []
        )
    except (TooLarge, Pole):
        return None
    if len(found) != 1:
        return None
    growth = monotone_equivalent(found[0], facts)
    return facts.field.expanded(found[0]) if growth is None else growth


def equations_at(point: FixedPoint) -> list[sp.Expr]:
    """Return what vanishes at the point as it was typed: for x·exp(g) and for x + h·x·g, g."""
    model, found = point.model, []
    long = {e: name.name for name, e in model.abbreviations.items() if e.has(*model.state)}
    names = {e: Named(name, e.xreplace(point.stars)) for e, name in long.items() if e.is_Add}
    for (x, rule), residual in zip(model.equations.items(), model.residuals, strict=True):
        rate = growth_exponent(rule, x) if model.discrete else None
        if point.stars[x] != 0 and rate is None and multiplicity(residual, x) >= 1:
            rate = divided(residual, x)
        vanishing = residual if rate is None or point.stars[x] == 0 else rate
        moving = vanishing.as_independent(*model.state, as_Add=False)[1]
        found.append(moving.xreplace(names).xreplace(point.stars))
    return [equation for equation in found if equation != 0]
