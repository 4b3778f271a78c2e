"""Hold the bifurcations and stable ranges of `locate` against the oracle."""

import numpy as np

from tests.generated.local import OFF, Centre, Spectra
from tests.generated.tally import place

GRID = 40


def check_located(located, dynamics, values, tally):
    """`values` is one row, in which the varied parameter does not matter."""
    low, high = map(float, located.range)
    states = np.array([[float(x) for x in p.state.values()] for p in located])
    states = states.reshape(-1, dynamics.n)
    at = dynamics.with_varied(np.tile(values, (len(states), 1)), [float(p.value) for p in located])
    spectra, fixed = Spectra(dynamics, states, at), dynamics.is_fixed(states, at)
    for row, point in enumerate(located):

        def where(_, row=row, point=point):
            return f"{point.kind} of {place(dynamics, point.label, states[row], at[row])}"

        feasible = not dynamics.case.positive or (states[row] >= 0).all()
        if not spectra.clear[row]:
            tally.skip("locate: a point is not resolved in floats")
            continue
        critical = spectra.on[row].any() and low <= point.value + 1e-12 <= high + 2e-12
        tally.require("locate: point", fixed[row] and feasible and critical, where)
        tally.agree("locate: others inside", point.others_inside, spectra.none_outside[row], where)
        if not spectra.simple[row]:
            tally.require("locate: kind", point.degeneracy is not None, where)
            continue
        kind = next(kind for kind in dynamics.kinds if spectra.critical[kind][row])
        centre = Centre(dynamics, kind, spectra.root(kind, row), states[row], at[row])
        _check_centre(point, centre, where, tally)
    _check_complete(located, states, at, dynamics, values, tally)
    _check_stable(located, dynamics, values, tally)


def _check_centre(point, centre, where, tally):
    if not centre.smooth or centre.name is None:
        tally.skip("locate: a point is nearly degenerate, or not smooth")
        return
    turning = centre.name == "fold"
    speed = centre.unfolding if turning else None if centre.tangent is None else centre.speed
    flat = centre.resonant or abs(centre.coefficient) < 1e-7
    if point.degeneracy is not None:
        if speed is None and not flat:
            tally.skip("locate: the branch through a degenerate point is not known")
        else:
            tally.require("locate: degeneracy", flat or abs(speed) < OFF, where)
        return
    tally.require("locate: kind", point.kind == centre.name and not centre.resonant, where)
    if point.kind != centre.name or centre.resonant:
        return
    # Where two entries of q are equally large, its sign is anyone's choice.
    tied = np.sum(np.abs(centre.q) > np.abs(centre.q).max() - 1e-6) > 1
    sized = abs if tied and centre.name in ("fold", "transcritical") else float
    tally.equal(
        "locate: coefficient", sized(float(point.coefficient)), sized(centre.coefficient), where
    )
    if centre.is_pair:
        tally.equal("locate: psi", float(point.psi), centre.psi, where)
    if speed is None:
        tally.skip("locate: the branch through a branch point is not known")
        return
    true = speed if turning else centre.transversality(centre.tangent)
    tally.equal("locate: transversality", sized(float(point.transversality)), sized(true), where)
    if centre.name == "transcritical" or flat:
        return
    growth = -centre.coefficient if centre.kind == "flip" else centre.coefficient
    tally.agree("locate: side", point.side == "above", speed * growth < 0, where)
    amplitude = np.sqrt((1 + centre.is_pair) * abs(speed / growth))
    tally.equal("locate: amplitude", float(point.amplitude), amplitude, where)
    if not turning:
        said = point.criticality == "supercritical"
        tally.agree("locate: direction", said, centre.supercritical, where)


def _check_complete(located, listed_states, listed_at, dynamics, values, tally):
    low, high = map(float, located.range)
    states, at = dynamics.critical_points(values[None], starts=40)
    spectra, mu = Spectra(dynamics, states, at), at[:, dynamics.varied]
    among = spectra.clear & spectra.types["non_hyperbolic"] & (low < mu) & (mu < high)
    mine, theirs = np.hstack([states, at]), np.hstack([listed_states, listed_at])
    listed = np.isclose(mine[:, None], theirs, 1e-4, 1e-6).all(axis=2).any(axis=1)
    if not located.complete:
        tally.skip("locate: missed a point, and did not claim completeness", among & ~listed)
        among &= listed

    def where(row):
        return place(dynamics, "missing", states[row], at[row])

    tally.require("locate: none missing", listed, where, among)


def _check_stable(located, dynamics, values, tally):
    grid = np.linspace(*map(float, located.range), GRID + 1)[:-1]
    grid += (grid[1] - grid[0]) * dynamics.random.uniform(0.1, 0.9, GRID)
    at, said = dynamics.with_varied(np.tile(values, (GRID, 1)), grid), np.zeros(GRID, int)
    for stable in located.stable:
        said += (float(stable.low) < grid) & (grid < float(stable.high))

    def sinks(rows, starts):
        owners, states = dynamics.fixed_points(at[rows], starts)
        spectra = Spectra(dynamics, states, at[rows][owners])
        flags = spectra.clear & spectra.types["sink"], ~spectra.clear
        return [np.bincount(owners[flag], minlength=len(at[rows])) for flag in flags]

    count, vague = sinks(slice(None), 10)
    if (short := count < said).any():
        count[short], vague[short] = sinks(short, 200)
    among = vague == 0
    tally.skip("locate: a type is not resolved in floats", ~among)
    if not located.complete:
        tally.skip(
            "locate: missed a sink, and did not claim completeness", (count > 0) & (said == 0)
        )
        among &= (count == 0) | (said > 0)

    def where(row):
        return place(dynamics, f"{count[row]} sinks", (), at[row])

    tally.agree("locate: stable ranges", said > 0, count > 0, where, among)
