"""The oracle bites: each falsified result is caught, under the right name."""

import ast
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import symbif as sb
from tests.generated.derived import check_derivation
from tests.generated.dynamics import Dynamics
from tests.generated.located import check_located
from tests.generated.models import Case
from tests.generated.tally import Tally

# The interior point (1 - 1/r, 1 - 1/r) is a sink for 1 < r < 2, and is lost to an invariant curve.
CASE = Case("delay", {"x": "r*x*(1 - y)", "y": "x"}, {"r": (0.3, 4)}, "r")
MODEL, r = sb.parse(CASE.text, positive=True), sp.Symbol("r")


@cache
def results():
    return sb.derive(MODEL, r), sb.locate(MODEL, r, (0.3, 4))


def changed(result, path, change):
    """Return a copy in which `change` is applied to the part at the end of the path."""
    if not path:
        return change(result) if callable(change) and not isinstance(change, sp.Basic) else change
    key, *rest = path
    if key.isdigit():
        return tuple(changed(x, rest, change) if i == int(key) else x for i, x in enumerate(result))
    if key == "ns":
        return tuple(changed(x, rest, change) if x.kind == "neimark-sacker" else x for x in result)
    return replace(result, **{key: changed(getattr(result, key), rest, change)})


def caught(check, result, *arguments):
    tally = Tally()
    with np.errstate(all="ignore"):
        check(result, Dynamics(CASE), *arguments, tally)
    return set(tally.wrong)


def test_the_true_results_pass():
    derivation, located = results()
    assert not caught(check_derivation, derivation)
    assert not caught(check_located, located, np.ones(1))


NS, FORM = "points.1.criteria.ns", "points.1.normal_forms.ns"
FALSE_DERIVATIONS = [
    ("point is listed once", "fixed_points.points.1.exists", r > 2),
    ("existence", "fixed_points.points.1.exists", sp.true),
    ("existence", "fixed_points.points.1.coordinates", dict.fromkeys(MODEL.state, 1 / r)),
    ("region: sink", "points.1.stability.sink", r < 3),
    ("region: non_hyperbolic", "points.1.stability.non_hyperbolic", sp.false),
    ("region: focus", "points.1.stability.focus", r > 2),
    ("impossible bifurcation", f"{NS}.surface", sp.false),
    ("critical values are all listed", f"{NS}.crossings", ()),
    ("critical value: when", f"{NS}.crossings.0.value", sp.Rational(2001, 1000)),
    ("critical value: when", f"{NS}.crossings.0.when", sp.false),
    ("critical value: others inside", f"{NS}.crossings.0.others_inside", sp.false),
    ("transversality", f"{NS}.transversality", lambda value: -value),
    ("psi", f"{NS}.crossings.0.psi", sp.Rational(-1, 2)),
    ("normal form: kind", f"{FORM}.kind", "flip"),
    ("normal form: coefficient", f"{FORM}.coefficient", lambda value: 2 * value),
    ("normal form: direction", f"{FORM}.supercritical", sp.false),
    ("decided direction", f"{FORM}.direction.subcritical", sp.true),
    ("witness: direction", f"{FORM}.direction.witness", {"subcritical": {r: 2}}),
    ("witness: normal form", f"{FORM}.witness", {r: 3}),
    ("never loses stability", f"{NS}.others_inside", False),
    ("stable intervals", "points.1.stability.solved.0.low", sp.Rational(3, 2)),
    ("end of a stable interval", "points.1.stability.solved.0.lost_by", "flip"),
    ("witness: type", "points.1.stability.witness", {"sink": {r: 3}}),
    ("witness: assumptions", "points.0.stability.witness", {"sink": {r: -0.5}}),
    ("witness: criterion", f"{NS}.witness", {r: 2.01}),
    ("witness: critical value", f"{NS}.crossings.0.witness", {r: 1}),
]
FALSE_LOCATIONS = [
    ("locate: none missing", "points", lambda points: points[:1]),
    ("locate: point", "points.ns.value", 2.1),
    ("locate: kind", "points.0.kind", "fold"),
    ("locate: coefficient", "points.ns.coefficient", -2),
    ("locate: direction", "points.ns.criticality", "subcritical"),
    ("locate: side", "points.ns.side", "below"),
    ("locate: stable ranges", "stable.1.high", 2.3),
    ("locate: stable ranges", "stable", lambda ranges: ranges[1:]),
]


@pytest.mark.parametrize(("kind", "path", "change"), FALSE_DERIVATIONS)
def test_a_falsified_derivation_is_caught(kind, path, change):
    assert kind in caught(check_derivation, changed(results()[0], path.split("."), change))


@pytest.mark.parametrize(("kind", "path", "change"), FALSE_LOCATIONS)
def test_a_falsified_location_is_caught(kind, path, change):
    falsified = changed(results()[1], path.split("."), change)
    assert kind in caught(check_located, falsified, np.ones(1))


def test_only_the_two_trials_import_the_package():
    def imports_it(path):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        lines = (ast.unparse(n) for n in nodes if isinstance(n, ast.Import | ast.ImportFrom))
        return any("symbif" in line for line in lines)

    files = [path for path in Path(__file__).parent.glob("*.py") if path != Path(__file__)]
    assert {path.name for path in files if imports_it(path)} == {"trial.py", "claims.py"}
