"""Word what was computed as briefly as can be, in the paper's own notation."""

from contextlib import suppress
from dataclasses import replace

import mpmath
import numpy as np
import sympy as sp

from symbif.algebra.named import Named, definitions, unfold
from symbif.algebra.numbers.decimals import brief
from symbif.algebra.numbers.root_counts import count_roots
from symbif.algebra.shorten import shortest, size
from symbif.algebra.signs.conditions import each_relation, relation, stated
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.quantities import Quantities
from symbif.audit.reading import ClaimReader, last_place
from symbif.audit.results import Judgement
from symbif.audit.sampling import ExactSample, undummied
from symbif.audit.subjects import Subject
from symbif.errors import Pole
from symbif.kinds import PointType

_LONGEST_COMPUTED = 150  # A longer formula is of no use to a reader.
_LONGEST_RATIO = 4  # A monomial that is shorter than the bracket it replaces.


def as_printed(printed: sp.Expr) -> sp.Expr:
    """Keep the paper's abbreviations as plain symbols, and its decimals as exact numbers."""
    names = printed.atoms(Named)
    plain = {name: name.definition if last_place(name) else sp.Symbol(name.name) for name in names}
    return undummied(printed.xreplace(plain))


def in_notation(
    expression: sp.Expr, printed: sp.Expr, reader: ClaimReader, subject: Subject
) -> sp.Expr:
    """Use c1..cn, the coordinates or the parameters alone, as the printed formula does."""
    local, solutions, quantities = subject.local, subject.solutions, reader.quantities
    if quantities.is_general(printed, expression) or quantities.claim.degree:
        return undummied(
            shortest([SolutionSet().written(expression, _LONGEST_COMPUTED), unfold(expression)])
        )
    forms = [solutions.written(expression, _LONGEST_COMPUTED)]
    explicit = subject.point and subject.point.explicit
    in_state = unfold(printed).has(*quantities.model.state) or not explicit
    plain = local.inlined(expression)
    if forms == [None] or (in_state and not plain.is_Symbol):
        plain = plain.xreplace(
            {e: sp.S.One for e in plain.atoms(sp.exp) if solutions.is_zero(e - 1)}
        )
        forms = [plain, local.written(plain, _LONGEST_COMPUTED), *forms]
    names = {
        sign * local.inlined(name): sign * sp.Symbol(name.name)
        for name in definitions([printed])
        if local.inlined(name).is_Add and not quantities.is_general(name)
        for sign in (-1, 1)
    }
    known = [name for name in reader.abbreviations() if not quantities.is_general(name)]
    named = (_with_brackets_named(form, known, local) for form in forms if form is not None)
    return undummied(shortest(form.xreplace(names) for form in named))


def with_abbreviations(verdict: Judgement, reader: ClaimReader, typed: sp.Basic) -> Judgement:
    """Write a corrected lemma and a thin set in the abbreviations that the claim itself uses."""
    model = reader.quantities.model
    names = {
        name: value
        for name in definitions([typed])
        if (value := unfold(name)).free_symbols
        and value.free_symbols <= set(model.parameters)
        and value.is_rational_function()
    }
    if not names:
        return verdict
    solutions = SolutionSet(positive=model.positives)

    def named(condition: sp.Basic) -> sp.Basic:
        return each_relation(condition, lambda given: _in_names(given, names, solutions))

    if corrected := verdict.corrected:
        corrected = replace(corrected, condition=named(corrected.condition))
    thin = None if verdict.thin_set is None else named(verdict.thin_set)
    return replace(verdict, corrected=corrected, thin_set=thin)


def _in_names(given: sp.Rel, names: dict[Named, sp.Expr], solutions: SolutionSet) -> sp.Basic:
    """Divide by a positive factor that leaves each coefficient a multiple of an abbreviation.

    The coefficients are those of the symbols that no abbreviation holds, as h in 4 + 2Th + Dh².
    """
    side = given.lhs - given.rhs
    inner = set().union(*(value.free_symbols for value in names.values()))
    outer = sorted(side.free_symbols - inner, key=str)
    if size(side) > _LONGEST_COMPUTED or not side.is_polynomial():
        return given
    terms = sp.Poly(side, *outer).as_dict() if outer else {(): side}
    units = {sp.S.One: sp.S.One} | {sp.Symbol(name.name): value for name, value in names.items()}

    def named(value: sp.Expr) -> sp.Expr | None:
        ratios = ((u, solutions.written(value / v, _LONGEST_RATIO)) for u, v in units.items())
        found = [r * unit for unit, r in ratios if r is not None and not r.has(sp.Add)]
        return shortest(found) if found else None

    forms, first = [given], terms[min(terms)]
    for scale in (solutions.written(first / value) for value in units.values()):
        if scale is not None and (sign := solutions.facts.sign(scale)):
            parts = {powers: named(sign * c / scale) for powers, c in terms.items()}
            if None not in parts.values():
                whole = sp.Add(*(c * sp.prod(map(pow, outer, k)) for k, c in parts.items()))
                forms.append(stated(relation(whole, given.rel_op), solutions.facts))
    return min(forms, key=size)


def _with_brackets_named(product: sp.Expr, names: list[Named], solutions: SolutionSet) -> sp.Expr:
    """Write each bracket of a product as an abbreviation, if it is one but for a monomial."""

    def named(bracket: sp.Expr) -> sp.Expr:
        ratios = ((name, solutions.written(bracket / name, _LONGEST_RATIO)) for name in names)
        found = [r * sp.Symbol(n.name) for n, r in ratios if r is not None and not r.has(sp.Add)]
        return shortest([bracket, *found])

    if not product.is_Mul:
        return product
    powers = product.as_powers_dict().items()
    short = sp.Mul(*((named(base) if base.is_Add else base) ** k for base, k in powers))
    return product if short.is_Symbol else short


def reading_at(sample: ExactSample, condition: sp.Basic, holds: bool) -> str:
    """Say what a claimed condition comes to at a counterexample."""
    if isinstance(condition, sp.Rel):
        with suppress(Pole):
            sides = [sample.of(side) for side in condition.args]
            if not all(side.ball.is_finite() for side in sides):
                raise Pole
            left, right = (brief(side.to_mpf()) for side in sides)
            sign = {"==": "=", "!=": "≠"}.get(condition.rel_op, condition.rel_op)
            return f"the claim reads {left} {sign} {right}"
    return f"what is claimed of it is {'true' if holds else 'false'}"


def type_at(sample: ExactSample, quantities: Quantities) -> str:
    """Give the point's type and eigenvalues at a counterexample."""
    values = [sample.of(c) for c in quantities.polynomial.coefficients]
    companion = mpmath.matrix(np.eye(len(values), k=-1).tolist())
    companion[0, :] = -mpmath.matrix([[c.to_mpf() for c in values]])
    roots = sorted(mpmath.eig(companion)[0], key=lambda z: (float(z.real), float(z.imag)))
    roots = [mpmath.mpc(*(x if abs(x) > 1e-9 else 0 for x in (z.real, z.imag))) for z in roots]
    listed = ", ".join(brief(z) for z in roots if z.imag >= 0)
    kind = count_roots(values, quantities.model.discrete).type
    article = "" if kind == PointType.NON_HYPERBOLIC else "a "
    return f"the point is {article}{kind}, with the eigenvalue{'s' if roots[1:] else ''} {listed}"
