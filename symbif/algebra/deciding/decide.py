"""Ask Z3 whether a formula can hold. Nothing else imports it.

Work is bounded by size and by Z3's count of resources, with a fuse for what that count misses.
"""

import threading
import time
from collections.abc import Mapping
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from math import ceil
from typing import TYPE_CHECKING, NamedTuple

from symbif.algebra.deciding.encoding import FALSE, Clause

if TYPE_CHECKING:
    import z3

# Larger questions are seldom settled, and then slowly.
_MOST_ASKED_TERMS, _MOST_ASKED_VARIABLES = 220, 18
# The resources of one attempt: about a twentieth of a second.
_MOST_RESOURCES = 200_000
# Z3 counts a step on huge numbers as one, so resources times a question's weight is bounded.
_MOST_WORK = 36_000_000
# The count misses arithmetic in number fields, which can go on for minutes in a small question.
# A second of processor time is twenty times an attempt's share. The question is then left open.
_FUSE = 1.0
# Seconds between looks at the fuse, and for Ctrl-C, which cannot break into a wait on Windows.
_LISTENING = 0.05


class Tactic(Enum):
    """An order of eliminating the variables, by Z3's number for it, and its share of resources.

    Z3's `smt` tactic settles a few more questions, but does not keep to its resources.
    """

    BY_DEGREE = 0, 1.0
    BROWN = 1, 0.3


class Answer(NamedTuple):
    """A proof that there is no solution, or one (rounded, if it is irrational), or neither."""

    impossible: bool = False
    solution: Mapping[int, Fraction] | None = None


@lru_cache(maxsize=1024)
def ask(clause: Clause, tactic: Tactic = Tactic.BY_DEGREE) -> Answer:
    if clause == FALSE:
        return Answer(impossible=True)
    if clause.terms > _MOST_ASKED_TERMS or len(clause.variables) > _MOST_ASKED_VARIABLES:
        return Answer()
    import z3  # slow to import, and samples settle most questions

    context = z3.Context()
    order, share = tactic.value
    nlsat = z3.With(z3.Tactic("qfnra-nlsat", context), variable_ordering_strategy=order)
    solver = nlsat.solver()
    resources = min(_MOST_RESOURCES, _MOST_WORK // max(clause.weight, 1))
    solver.set(rlimit=ceil(share * resources), ctrl_c=False)
    declared = "".join(f"(declare-const v{v} Real)" for v in sorted(clause.variables))
    solver.from_string(f"{declared}(assert {clause.text})")
    verdict = _checked(solver)
    if verdict != z3.sat:
        return Answer(impossible=verdict == z3.unsat)
    model = solver.model()
    values = {v: model.eval(z3.Real(f"v{v}", context), True) for v in clause.variables}
    rounded = {v: x.approx(30) if z3.is_algebraic_value(x) else x for v, x in values.items()}
    return Answer(solution={v: x.as_fraction() for v, x in rounded.items()})


def _checked(solver: "z3.Solver") -> "z3.CheckSatResult | None":
    """Check on another thread, so that this one still hears Ctrl-C."""
    verdicts, done, last = [], threading.Event(), time.process_time() + _FUSE

    def check() -> None:
        try:
            verdicts.append(solver.check())
        finally:
            done.set()

    threading.Thread(target=check, daemon=True).start()
    try:
        while not done.wait(_LISTENING) and time.process_time() < last:
            pass
    finally:
        while not done.is_set():
            solver.ctx.interrupt()
            done.wait(_LISTENING)
    return verdicts[0] if verdicts else None
