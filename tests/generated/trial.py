"""Run symbif on one model, and hold all that it says against the oracle."""

import json
import time
import traceback
import warnings
from contextlib import contextmanager, nullcontext
from pathlib import Path

import numpy as np

import symbif as sb
from tests.generated.derived import check_derivation
from tests.generated.dynamics import Dynamics
from tests.generated.located import check_located
from tests.generated.tally import Tally

PACKAGE = Path(sb.__file__).parent


def trial(case, guard=nullcontext):
    """Return the `Tally`. Each call runs inside `guard(name of the call)`."""
    tally, dynamics = Tally(), Dynamics(case)

    @contextmanager
    def call(name):
        start = time.process_time()
        try:
            with guard(name), warnings.catch_warnings(), np.errstate(**_floats(name)):
                warnings.simplefilter("ignore", sb.SymbifWarning)
                yield
        except sb.InputError as error:
            tally.skip(f"{name} refuses the model ({type(error).__name__})")
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            own = [f for f in frames if Path(f.filename).is_relative_to(PACKAGE)] or frames
            trail = " < ".join(f"{Path(f.filename).name}:{f.lineno}" for f in own[:-5:-1])
            tally.tracebacks[name] = f"{error!r:.200} at {trail}"
        tally.seconds[name] = time.process_time() - start

    model, derivation, located = sb.parse(case.text, positive=case.positive), None, None
    if case.vary not in map(str, model.parameters):
        tally.skip("the varied parameter cancels")
        return tally
    with call("derive"):
        derivation = sb.derive(model, case.vary)
        _print(derivation)
    if derivation is not None:
        for note in (note for note in derivation.notes if "fault in symbif" in note):
            tally.tracebacks["derive"] = note
        with call("oracle for derive"):
            check_derivation(derivation, dynamics, tally)
    values, at, ends = setting(dynamics, model)
    with call("locate"):
        located = sb.locate(model, case.vary, ends, at=at)
        _print(located)
    if located is not None:
        with call("oracle for locate"):
            check_located(located, dynamics, values, tally)
    return tally


def setting(dynamics, model):
    """Return short decimals for the parameters, as a row and by name, and a range for `locate`."""
    rounded = Dynamics(dynamics.case, seed=1).samples(20).round(2)
    values = rounded[dynamics.allowed(rounded) & rounded.all(axis=1)][0]
    given = dict(zip(dynamics.names, map(str, values), strict=True))
    at = {p.name: given[p.name] for p in model.parameters if p.name != dynamics.case.vary}
    return values, at, dynamics.case.ranges[dynamics.case.vary]


def _floats(name):
    """The oracle meets overflows and poles on purpose; symbif must not warn of any."""
    return {"all": "ignore"} if name.startswith("oracle") else {}


def _print(result):
    assert sb.text(result)
    assert json.loads(sb.to_json(result))
