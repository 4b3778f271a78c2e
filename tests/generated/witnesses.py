"""Each witness must satisfy the assumptions and show what it claims."""

import numpy as np
import sympy as sp

from tests.generated.criteria import centre_at
from tests.generated.instances import Instances

TYPES = ("sink", "source", "saddle", "non_hyperbolic", "node", "focus")
DIRECTIONS = ("supercritical", "subcritical")


def check_witnesses(derived, dynamics, usual, tally):
    """`usual` has values for the parameters that cancel from the model."""
    claims = list(witnessed_claims(derived, tally))
    if not claims:
        return
    given = [{str(p): float(v) for p, v in witness.items()} for _, witness, *_ in claims]
    values = np.array([[w.get(p, usual[i]) for i, p in enumerate(dynamics.names)] for w in given])
    known = dynamics.fixed_points(values, starts=30) if derived.point.unknowns else None
    at = Instances(dynamics, derived.point, values, known)
    needed = {p.name for p in derived.point.model.parameters}
    for i, (name, witness, kind, shows) in enumerate(claims):

        def where(_, witness=witness, kind=kind):
            return f"{kind} of {derived.point.label} with {dict(witness)}"

        allowed = dynamics.allowed(values[i : i + 1]) & (needed <= set(given[i]))
        tally.require("witness: assumptions", allowed, where)
        mine = at.owners == i
        shown = any(shows(at, row) for row in np.flatnonzero(mine & at.present(kind)))
        vague = (mine & (~at.trusted | at.feasible & ~at.spectra.clear)).any()
        # The edge of a cusp-shaped region is too thin for the oracle's steps to find.
        vague |= kind == "fold" and (mine & at.feasible & at.on_edge & ~at.present(kind)).any()
        vague |= i in at.unsettled and (kind not in TYPES or kind == "non_hyperbolic")
        if vague and not shown:
            tally.skip("a witness is not resolved in floats")
        else:
            tally.require(f"witness: {name}", shown, where)


def witnessed_claims(derived, tally):
    """Yield (name, witness, kind, test of an instance), and count what is decided."""
    stability = derived.stability
    witnesses = stability.witness
    for name in TYPES:
        tally.decided["types", name in witnesses or getattr(stability, name) is sp.false] += 1
    for name, witness in witnesses.items():
        yield "type", witness, name, lambda at, row, name=name: at.spectra.types[name][row]
    for criterion in derived.criteria:
        kind, witness = criterion.kind, criterion.witness
        tally.decided["criteria", witness is not None or not criterion.possible] += 1
        if witness is not None:
            yield "criterion", witness, kind, _critical(kind, criterion.others_inside)
        for crossing in criterion.crossings:
            witness = crossing.witness
            tally.decided["critical values", witness is not None] += 1
            if witness is not None:
                surface = sp.Eq(crossing.parameter, crossing.value, evaluate=False)
                shows = _critical(kind, crossing.inside_at_witness, surface)
                yield "critical value", witness, kind, shows
    for form in derived.normal_forms:
        kind, direction = form.criterion.kind, form.direction
        if form.witness is not None:
            yield "normal form", form.witness, kind, _critical(kind, False, form.surface)
        if direction is None:
            continue
        for name in DIRECTIONS:
            never = getattr(direction, name) is sp.false
            tally.decided["directions", never or name in direction.witness] += 1
        for name, witness in direction.witness.items():
            yield "direction", witness, kind, _born(kind, name, direction.others_inside)


def _critical(kind, others_inside, surface=None):
    def shows(at, row):
        spectra = at.spectra
        if surface is not None and not at.table.truth(surface)[row]:
            return False
        return spectra.critical[kind][row] and (spectra.none_outside[row] or not others_inside)

    return shows


def _born(kind, name, others_inside):
    """`name` is a direction, or the degeneracy at which the coefficient is zero."""

    def shows(at, row):
        if not (_critical(kind, others_inside)(at, row) and at.spectra.simple[row]):
            return False
        centre = centre_at(at, kind, row)
        if name not in DIRECTIONS:
            return abs(centre.cubic) < 1e-6
        clear = not centre.resonant and abs(centre.cubic) > 1e-13
        return clear and centre.supercritical == (name == "supercritical")

    return shows
