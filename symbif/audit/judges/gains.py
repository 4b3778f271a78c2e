"""Judge feedback gains: that they place the poles, or that they stabilise."""

from dataclasses import replace

import sympy as sp

from symbif.algebra.matrices import characteristic_coefficients, determinant, dot
from symbif.algebra.named import unfold
from symbif.algebra.signs.conditions import relation
from symbif.audit.analyses import Analyses
from symbif.audit.judges.values import has_values, judge_value, needs_values
from symbif.audit.reading import ClaimReader
from symbif.audit.results import Judgement, Verdict
from symbif.audit.targets import Target, paired
from symbif.errors import InputError, MethodError
from symbif.stabilise.feedback import (
    checked_poles,
    gain_rows,
    placing_numerators,
    pole_coefficients,
)
from symbif.theory.determinants import Monic, stability_tests

_SIGNS = {1: "u = -k·(x - x*)", -1: "u = k·(x - x*)"}


def judge_gains(analyses: Analyses, reader: ClaimReader) -> Judgement:
    """Papers subtract the control or add it; the verdict names the sign that fits."""
    claim = reader.quantities.claim
    if not claim.through:
        raise InputError("say with `through` which rule or parameter the feedback acts on")
    values = reader.formulas(claim.printed)
    if not (claim.poles or has_values(analyses, claim)):
        raise InputError(f"give the `poles`, or else: {needs_values(claim)}")

    def judged(sign: int) -> Judgement:
        target = (_placing if claim.poles else _stabilising)(reader, values, sign)
        verdict = judge_value(analyses, reader, target)
        if not claim.poles and verdict.computed is not None:
            stable = verdict.verdict == Verdict.AGREES
            verdict = replace(verdict, computed="a sink" if stable else "not a sink")
        return replace(verdict, notes=(f"Taken as {_SIGNS[sign]}.", *verdict.notes))

    own = judged(1)
    if own.verdict != Verdict.DIFFERS:
        return own
    other = judged(-1)
    return own if other.verdict == Verdict.DIFFERS else other


def _placing(reader: ClaimReader, values: list[sp.Expr | None], sign: int) -> Target:
    quantities, n = reader.quantities, reader.quantities.model.dimension
    poles = [
        unfold(sp.S(pole)) for pole in reader.formulas(quantities.claim.poles) if pole is not None
    ]
    wanted = pole_coefficients(checked_poles(poles, n))
    own = characteristic_coefficients(quantities.open_loop)
    rows = gain_rows(quantities.open_loop, quantities.direction)
    controllability = sp.S(determinant(rows))
    tops = placing_numerators(rows, [new - old for new, old in zip(wanted, own, strict=True)])
    if controllability == 0:
        raise MethodError(f"the point cannot be controlled through {quantities.claim.through}")
    gains = sp.Tuple(*(sign * top / controllability for top in tops))
    return paired(values, gains, [f"gain {k}" for k in quantities.gains])


def _stabilising(reader: ClaimReader, values: list[sp.Expr | None], sign: int) -> Target:
    quantities = reader.quantities
    if len(values) != len(quantities.gains) or None in values:
        raise InputError(f"`printed` needs {len(quantities.gains)} gain(s)")
    gains = [sign * sp.S(value) for value in values]
    rows = gain_rows(quantities.open_loop, quantities.direction)
    own = characteristic_coefficients(quantities.open_loop)
    p = Monic([c + dot(row, gains) for c, row in zip(own, rows, strict=True)])
    stable = sp.And(*(relation(test.of(p), ">") for test in stability_tests(p.degree)))
    return Target("condition", (), stable)
