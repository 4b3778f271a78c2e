"""Hold the points, regions and intervals of a derivation against the oracle."""

import numpy as np
import sympy as sp

from tests.generated.criteria import check_criteria, check_critical_values
from tests.generated.formulas import UNKNOWN, Table, symbols_of
from tests.generated.instances import Instances
from tests.generated.tally import place
from tests.generated.witnesses import check_witnesses

SAMPLES = 48
# So many of the samples are also moved along the varied parameter, to its critical values.
SCANNED = 10


def check_derivation(derivation, dynamics, tally):
    samples = dynamics.samples(SAMPLES)
    owners, states = dynamics.fixed_points(samples)
    critical_states, critical_values = dynamics.critical_points(samples[:SCANNED])
    allowed = dynamics.allowed(critical_values)
    values = np.vstack([samples, critical_values[allowed]])
    known = (
        np.concatenate([owners, np.arange(len(samples), len(values))]),
        np.vstack([states, critical_states[allowed]]),
    )
    found = {p.label: Instances(dynamics, p, values, known) for p in derivation.fixed_points}
    has_families = bool(derivation.fixed_points.families)
    _check_points(found.values(), has_families, samples, owners, states, dynamics, tally)
    tally.skip("a family of fixed points", len(derivation.fixed_points.families))
    tally.skip("a point has no criteria", len(found) - len(derivation.points))
    if dynamics.n == 1 and any(
        "no derivative at the fixed point origin" in n for n in derivation.notes
    ):
        _check_no_slope(dynamics, samples, tally)
    for derived in derivation.points:
        instances = found[derived.point.label]
        _check_linearisation(derived.characteristic, instances, tally)
        _check_regions(derived.stability, instances, tally)
        _check_intervals(derived.stability, instances, samples, tally)
        check_criteria(derived, instances, tally)
        check_critical_values(derived, dynamics, samples, tally)
        check_witnesses(derived, dynamics, samples[0], tally)


def _check_points(found, has_families, samples, owners, states, dynamics, tally):
    listed, undecided = np.zeros(len(owners), int), np.zeros(len(owners), bool)
    for instances in found:
        generic = instances.owners < len(samples)
        # At a sample, a coordinate that seems to be zero is only very small.
        sound = instances.trusted & ~instances.on_edge
        tally.skip("a point is too far out for floats", generic & ~sound)
        tally.agree(
            "existence", instances.exists, instances.feasible, instances.where, generic & sound
        )
        same = np.isclose(states[:, None], instances.states, 1e-5, 1e-9).all(axis=2)
        mine = owners[:, None] == instances.owners
        listed += (same & mine & (instances.exists == 1)).any(axis=1)
        undecided |= (mine & (same & (instances.exists == UNKNOWN) | ~sound)).any(axis=1)
        if instances.point.unknowns and not instances.in_states:
            undecided |= listed == 0

    def where(row):
        return place(dynamics, f"{listed[row]} times", states[row], samples[owners[row]])

    # The oracle does not tell whether a point lies on a family.
    undecided = (undecided | has_families) & (listed == 0)
    tally.skip("a point could not be matched in floats", undecided)
    tally.require("point is listed once", listed == 1, where, ~undecided)


def _check_no_slope(dynamics, samples, tally):
    """A note says that the origin has no derivative, so F(x)/x must not always settle."""
    near, nearer = (np.full((len(samples), 1), size) for size in (1e-100, 1e-200))
    slopes = (dynamics.rules(x, samples) / x for x in (near, nearer))
    tally.require("no derivative", not np.allclose(*slopes), lambda _: "F(x)/x has a limit at 0")


def _check_linearisation(characteristic, instances, tally):
    table, spectra, where = instances.table, instances.spectra, instances.where
    among = instances.present() & spectra.smooth
    entries = spectra.matrices.reshape(-1, instances.dynamics.n**2).T
    for entry, true in zip(characteristic.jacobian, entries, strict=True):
        tally.equal("Jacobian", table.value(entry), true, where, table.doubt(entry), among)
    for root in characteristic.eigenvalues:
        said = table.value(root)
        nearest = np.abs(spectra.roots - said[:, None]).argmin(axis=1)
        true = spectra.roots[np.arange(len(said)), nearest]
        tally.equal("eigenvalue", said, true, where, table.doubt(root), among & spectra.clear)


def _check_regions(stability, instances, tally):
    table, spectra, present = instances.table, instances.spectra, instances.present()
    tally.skip("no derivative at the point", present & ~spectra.smooth)
    tally.skip("an eigenvalue is too near a boundary", present & spectra.smooth & ~spectra.clear)
    among = present & spectra.clear & (instances.exists == 1)
    for name, true in spectra.types.items():
        if (region := getattr(stability, name)) is None:
            tally.skip("a region is not stated")
        else:
            tally.agree(f"region: {name}", table.truth(region), true, instances.where, among)
    lines = table.truth(sp.And(*(line.reduced for line in stability.conditions)))
    tally.agree("stability conditions", lines, spectra.types["sink"], instances.where, among)


def _check_intervals(stability, instances, samples, tally):
    """The point is a sink exactly on the union of the cases, and their ends are as named."""
    dynamics, cases = instances.dynamics, stability.solved
    tally.decided["stable intervals", cases is not None] += 1
    if cases is None:
        return
    count, table, spectra = len(samples), Table(dynamics.names, samples), instances.spectra
    parts = [part for case in cases for part in (case.when, case.low, case.high)]
    if not symbols_of(*parts) <= set(dynamics.names):
        tally.skip("stable intervals are in the point's unknowns")
        return
    said, mu = np.zeros(count), samples[:, dynamics.varied]
    for case in cases:
        holds = table.truth(case.when)
        between = (table.value(case.low).real < mu) & (mu < table.value(case.high).real)
        said = np.maximum(said, holds * between)
        lost_at = case.low if case.high == sp.oo else case.high
        for kind, end in ((case.lost_by, lost_at), (case.gained_by, case.low)):
            if kind is not None:
                at = Instances(
                    dynamics, instances.point, samples[holds == 1], tie=(stability.vary, end)
                )
                _check_end(kind, at, (holds == 1).sum(), tally)
    sink = instances.for_some(instances.present() & spectra.types["sink"], count)[:count]
    vague = ~instances.trusted | instances.on_edge | instances.feasible & ~spectra.clear
    among = ~instances.for_some(vague, count)[:count]

    def where(row):
        return place(dynamics, instances.point.label, (), samples[row])

    tally.agree("stable intervals", said, sink, where, among)


def _check_end(kind, at, count, tally):
    sound = at.trusted & (at.spectra.clear | ~at.feasible)
    shown = at.for_some(at.feasible & at.spectra.critical[kind] & at.spectra.none_outside, count)
    if at.point.unknowns:
        sound &= shown[at.owners]
    tally.skip("the end of a stable interval is not resolved", ~sound)
    tally.require("end of a stable interval", shown[at.owners], at.where, sound)
