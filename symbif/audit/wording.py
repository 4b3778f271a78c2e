"""Write a computed formula as briefly as can be, in the paper's own notation."""

import sympy as sp

from symbif.algebra.named import Named, unfold
from symbif.algebra.shorten import shortest
from symbif.audit.charts import Chart
from symbif.audit.places import Place
from symbif.audit.reading import ClaimReader, last_place
from symbif.audit.sampling import undummied

_LONGEST = 150


def as_printed(printed: sp.Expr) -> sp.Expr:
    """Keep the paper's abbreviations as plain symbols, and its decimals as exact numbers."""
    names = printed.atoms(Named)
    plain = {name: name.definition if last_place(name) else sp.Symbol(name.name) for name in names}
    return undummied(printed.xreplace(plain))


def in_notation(
    expression: sp.Expr, printed: sp.Expr, reader: ClaimReader, place: Place
) -> sp.Expr:
    """Use c1..cn, the coordinates or the parameters alone, as the printed formula does."""
    local, chart, quantities = place.local, place.chart, reader.quantities
    if quantities.is_general(printed, expression) or quantities.claim.degree:
        return undummied(shortest([Chart().written(expression, _LONGEST), unfold(expression)]))
    forms = [chart.written(expression, _LONGEST)]
    in_state = unfold(printed).has(*quantities.model.state) or not (
        place.point and place.point.explicit
    )
    plain = local.inlined(expression)
    if forms == [None] or (in_state and not plain.is_Symbol):
        plain = plain.xreplace({e: 1 for e in plain.atoms(sp.exp) if chart.is_zero(e - 1)})
        forms = [plain, local.written(plain, _LONGEST), *forms]
    names = {
        sign * form: sign * sp.Symbol(name.name)
        for name in reader.abbreviations()
        if not quantities.is_general(name)
        for form in (local.inlined(name), local.written(name, _LONGEST))
        if form is not None and form.is_Add
        for sign in (-1, 1)
    }
    return undummied(shortest(form.xreplace(names) for form in forms if form is not None))
