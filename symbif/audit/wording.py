"""Write a computed formula as briefly as can be, in the paper's own notation."""

import sympy as sp

from symbif.algebra.named import Named, definitions, unfold
from symbif.algebra.shorten import shortest
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.reading import ClaimReader, last_place
from symbif.audit.sampling import undummied
from symbif.audit.subjects import Subject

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
