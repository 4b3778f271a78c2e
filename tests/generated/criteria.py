"""Hold criteria, critical values and normal forms against the oracle."""

import numpy as np
import sympy as sp

from tests.generated.instances import Instances
from tests.generated.local import Centre

# Normal forms are computed one point at a time, so only at this many of each batch.
_MOST_CENTRES = 5
# The sign of a smaller coefficient is not trusted.
_LEAST_COEFFICIENT = 1e-6


def check_critical_values(derived, dynamics, samples, tally):
    """Go to each critical value: `when` holds exactly where the point is there and is critical."""
    for criterion in derived.criteria:
        for crossing in criterion.crossings:
            at = Instances(
                dynamics, derived.point, samples, tie=(crossing.parameter, crossing.value)
            )
            kind, spectra = criterion.kind, at.spectra
            true = at.present(kind) & spectra.critical[kind]
            said = at.table.truth(crossing.when)
            out = ~at.allowed & ~(np.abs(at.values) > 1e5).any(axis=1)
            sound = out | at.trusted & (spectra.clear | ~at.feasible)
            if kind != "fold":
                sound &= out | ~at.on_edge | dynamics.case.positive
            if derived.point.unknowns and not at.mentions_unknowns(crossing.when, crossing.value):
                # The proviso speaks of some solution of the constraints, and one may be missed.
                sound &= true
            tally.skip("a critical value is not resolved in floats", ~sound)
            tally.agree("critical value: when", said, true, _at(at, kind, crossing.value), sound)
            _check_criterion(derived, criterion, at, tally)
    for form in derived.normal_forms:
        if form.surface is not None and form.surface.lhs.name != dynamics.case.vary:
            at = Instances(dynamics, derived.point, samples, tie=form.surface.args)
            _check_criterion(derived, form.criterion, at, tally)


def check_criteria(derived, instances, tally):
    for criterion in derived.criteria:
        _check_criterion(derived, criterion, instances, tally)


def _at(instances, kind, detail=""):
    return lambda row: f"{kind} {str(detail)[:80]} of {instances.where(row)}"


def _check_criterion(derived, criterion, instances, tally):
    kind, table, spectra = criterion.kind, instances.table, instances.spectra
    where, critical = _at(instances, kind), spectra.critical[kind]
    present = instances.present(kind) & spectra.clear
    said = table.truth(criterion.surface)
    # Where a branch ends on a line of fixed points, its formulas may be 0/0.
    present &= ~instances.on_edge | spectra.simple | (said == 1)
    name = "critical surface" if criterion.possible else "impossible bifurcation"
    tally.agree(name, said, critical, where, present)
    among = present & critical
    stable = spectra.simple & spectra.none_outside
    if criterion.others_inside is False:
        tally.require("never loses stability", ~stable, where, among)
    if not (criterion.possible and among.any()):
        return
    equation = criterion.equation.expression
    tally.equal(
        "criterion: equation", table.value(equation), 0, where, table.doubt(equation), among
    )
    lines = table.truth(sp.And(*(line.reduced for line in criterion.conditions)))
    tally.agree("criterion: inequalities", lines, stable, where, among & ~instances.on_edge)
    crossings = _matched(criterion, instances, among, stable, tally)
    forms = [form for form in derived.normal_forms if form.criterion.kind == kind]
    forms = [(f, table.truth(sp.true if f.surface is None else f.surface) == 1) for f in forms]
    for form, on in forms:
        if form.coefficient is None:
            resonant = np.isclose(spectra.roots[..., None] ** [3, 4], 1).any(axis=(1, 2))
            tally.require("normal form: degeneracy", ~spectra.simple | resonant, where, among & on)
    tally.skip("several eigenvalues are critical", among & ~spectra.simple)
    for row in np.flatnonzero(among & spectra.simple)[-_MOST_CENTRES:]:
        centre = centre_at(instances, kind, row)
        if not centre.smooth:
            tally.skip("no higher derivative at the point")
            continue
        judge = _Row(instances, row, where, tally)
        statements = [criterion, *(crossing for crossing, here in crossings if here[row])]
        _check_speed(statements, centre, judge)
        for form in (form for form, on in forms if on[row] and form.coefficient is not None):
            _check_form(form, centre, judge)


def centre_at(instances, kind, row):
    root = instances.spectra.root(kind, row)
    return Centre(instances.dynamics, kind, root, instances.states[row], instances.values[row])


def _matched(criterion, instances, among, stable, tally):
    """Return each crossing with the critical rows that lie at its value."""
    table, mu = instances.table, instances.values[:, instances.dynamics.varied]
    matched, covered = [], np.zeros(len(mu), bool)
    for crossing in criterion.crossings:
        value, where = crossing.value, _at(instances, criterion.kind, crossing.value)
        here = np.abs(table.value(value) - mu) <= 1e-7 * np.abs(mu) + table.doubt(value)
        holds = table.truth(crossing.when)
        covered |= here & (holds > 0)
        here &= among & (holds == 1)
        said = table.truth(crossing.others_inside)
        tally.agree(
            "critical value: others inside", said, stable, where, here & instances.spectra.simple
        )
        matched.append((crossing, here))
    if criterion.solved:
        # What is critical for every value of the parameter has no critical value.
        moved = instances.dynamics.with_varied(instances.values, 1.01 * mu + 0.003)
        lasting = np.zeros(len(mu), bool)
        if (among & ~covered).any():
            beside = Instances(instances.dynamics, instances.point, moved)
            lasting = beside.for_some(beside.spectra.critical[criterion.kind], len(mu))
        tally.skip("critical for every value of the parameter", among & ~covered & lasting)
        where = _at(instances, criterion.kind)
        tally.require(
            "critical values are all listed", covered, where, among & (covered | ~lasting)
        )
    return matched


class _Row:
    """Compares formulas at one instance."""

    def __init__(self, instances, row, where, tally):
        self.instances, self.row, self.tally = instances, row, tally
        self.where = lambda _: where(row)

    def value(self, formula):
        return self.instances.table.value(formula)[self.row]

    def equal(self, kind, formula, true):
        doubt = self.instances.table.doubt(formula)[self.row]
        self.tally.equal(kind, self.value(formula), true, self.where, doubt)

    def agree(self, kind, condition, true):
        self.tally.agree(kind, self.instances.table.truth(condition)[self.row], true, self.where)


def _check_speed(statements, centre, judge):
    tangent = centre.tangent if centre.kind != "fold" else judge.instances.tangent(judge.row)
    if tangent is None and not judge.instances.on_edge[judge.row]:
        tangent = centre.tangent
    for statement in statements:
        if centre.is_pair and statement.psi is not None:
            judge.equal("psi", statement.psi, centre.psi)
        if tangent is None:
            judge.tally.skip("the branch turns, so dλ/dμ is not compared")
        elif statement.transversality is None:
            judge.tally.skip("no transversality is stated")
        else:
            judge.equal("transversality", statement.transversality, centre.transversality(tangent))


def _check_form(form, centre, judge):
    if centre.name is None or centre.resonant:
        judge.tally.skip("a normal form is nearly degenerate")
        return
    flat = centre.name == "pitchfork" and abs(centre.cubic) < 1e-9
    if centre.name == "pitchfork" and centre.tangent is not None:
        flat |= abs(centre.speed) < 1e-9
    right = form.kind == centre.name or (flat and form.degeneracy is not None)
    judge.tally.require("normal form: kind", right, lambda _: f"{form.kind}: {judge.where(0)}")
    if not right:
        return
    true = centre.coefficient
    if centre.name in ("fold", "transcritical") and form.q:
        true *= np.sign(np.array([judge.value(entry).real for entry in form.q]) @ centre.q)
    judge.equal("normal form: coefficient", form.coefficient, true)
    if abs(true) < _LEAST_COEFFICIENT:
        return
    if form.supercritical is not None:
        judge.agree("normal form: direction", form.supercritical, centre.supercritical)
    if form.non_degenerate is not None:
        judge.agree("normal form: not degenerate", form.non_degenerate, True)
    direction, stable = form.direction, judge.instances.spectra.none_outside
    if direction is not None and (stable[judge.row] or not direction.others_inside):
        statements = (direction.supercritical, direction.subcritical)
        for said, truth in zip(statements, (True, False), strict=True):
            if said is not None:
                judge.agree("decided direction", said, centre.supercritical == truth)
