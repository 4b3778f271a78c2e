"""What may be taken as known about a model's symbols, and at one of its fixed points."""

import sympy as sp

from symbif.algebra.signs.conditions import relation, weakened
from symbif.algebra.signs.facts import Facts
from symbif.algebra.solving.functions import domain
from symbif.model.system import Model, Name
from symbif.symbolic.results import FixedPoint


def model_facts(model: Model, but: sp.Symbol | None = None) -> Facts:
    """Return the assumptions on the parameters, or those that do not mention one of them."""
    assumed = [known for known in model.assume if but not in known.free_symbols]
    facts = Facts(model.positives & set(model.parameters) - {but}, assumed, model_brackets(model))
    for symbol in (*model.state, *model.parameters):
        facts.field.fraction(symbol)
    return facts


def model_brackets(model: Model) -> list[sp.Expr]:
    """Return the model's factors that are a difference of parameters, such as 1 - m."""
    products = (node for rule in model.rules for node in sp.preorder_traversal(rule) if node.is_Mul)
    sums = (f for product in products for f in product.args if f.is_Add and f.free_symbols)
    return [
        bracket
        for bracket in dict.fromkeys(sums)
        if not bracket.has(*model.state) and any(t.could_extract_minus_sign() for t in bracket.args)
    ]


def point_facts(
    point: FixedPoint | None, assumed: Facts | None = None, closed: bool = False
) -> Facts:
    """Return the assumptions, and that the point exists; if `closed`, or is about to."""
    if point is None:
        return Facts()
    facts = assumed or model_facts(point.model)
    if point.exists is sp.false:
        return facts
    stars = [star for x, star in point.stars.items() if x in point.model.positives and star != 0]
    known = [*(relation(star, ">") for star in stars if not star.is_number), point.exists]
    known = [*(map(weakened, known) if closed or point.dimension else known)]
    poles = domain(point.coordinates.values())[0] if closed else []
    facts = facts.given(*known, *(relation(pole, "!=") for pole in poles))
    facts.implicit = frozenset(point.unknowns)
    return facts


def varied(point: FixedPoint | None, vary: Name | None) -> sp.Symbol | None:
    """Return the parameter that `vary` names. A generic polynomial depends on any name."""
    if vary is None:
        return None
    return point.model.parameter(vary) if point else sp.Symbol(str(vary))
