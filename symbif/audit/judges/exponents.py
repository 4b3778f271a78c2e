"""Judge Lyapunov exponents, by iteration. This is evidence, not proof."""

from math import isfinite, log, sqrt
from typing import cast

import sympy as sp

from symbif.algebra.named import substituted, unfold
from symbif.algebra.signs.facts import ALLOWED
from symbif.audit.reading import ClaimReader, sign_named
from symbif.audit.results import Judgement, Verdict, undecided, worst
from symbif.audit.tolerance import decimals
from symbif.errors import InputError
from symbif.orbits.results import Spectrum, Status, is_positive

_STEPS = 200_000  # For about three places on a chaotic orbit.
_SHORT_RUN = 1000  # The fewest steps over which a paper is taken to have averaged.
_BASES = {"natural logarithms": 1.0, "logarithms to base 2": log(2)}


def judge_exponents(reader: ClaimReader) -> Judgement:
    """Judge the largest exponents, or the sign of the largest, on the orbit from `start`."""
    from symbif.orbits.sweeps import lyapunov  # loads Numba

    claim = reader.quantities.claim
    operator, setting = sign_named(claim.printed), claim.setting
    printed = [] if operator else _numbers(reader)
    orbit = cast(
        Spectrum,
        lyapunov(
            claim.model,
            at={**setting.at},
            start=setting.start,
            steps=_STEPS,
            spectrum=bool(printed[1:]),
        ),
    )
    found = list(zip(orbit.exponents.tolist(), orbit.errors.tolist(), strict=True))[
        : len(printed) or 1
    ]
    if orbit.status != Status.OK or not all(isfinite(value + error) for value, error in found):
        return undecided(f"The orbit has no finite exponents to compare: it is {orbit.status}.")
    if operator:
        verdict, note = _signed(operator, *found[0]), ""
    else:
        readings = {
            base: worst(
                _compared(p, v / unit, e / unit) for p, (v, e) in zip(printed, found, strict=True)
            )
            for base, unit in _BASES.items()
        }
        # Another base has to agree: that it comes near may be chance.
        base = next(
            (b for b, j in readings.items() if j.verdict == Verdict.AGREES), next(iter(_BASES))
        )
        found = [(value / _BASES[base], error / _BASES[base]) for value, error in found]
        verdict, note = readings[base], f", in {base}"
    notes = [f"By {_STEPS:,} steps{note}; the standard error is {max(e for _, e in found):.1g}."]
    if verdict.verdict == Verdict.DIFFERS and setting.start is None:
        verdict = undecided(
            "Another start may lead to another attractor; give the paper's `start`."
        )
    values = [sp.Float(round(value, 4), 4) for value, _ in found]
    computed = sp.Tuple(*values) if values[1:] else values[0]
    return Judgement(verdict.verdict, computed, (*notes, *verdict.notes))


def _numbers(reader: ClaimReader) -> list[sp.Expr]:
    """Read the exponents, the largest first."""
    claim = reader.quantities.claim
    values = [value for value in reader.formulas(claim.printed) if value is not None]
    values = [substituted(value, claim.setting.at) for value in values]
    if not 1 <= len(values) <= claim.model.dimension or not all(
        unfold(v).is_comparable for v in values
    ):
        raise InputError(
            f"`printed` needs a sign, or real numbers: {claim.model.dimension} at most"
        )
    return sorted(values, key=unfold, reverse=True)


def _signed(operator: str, value: float, error: float) -> Judgement:
    if not is_positive(abs(value), error):
        return undecided("The exponent cannot be told from zero.")
    holds = (1 if value > 0 else -1) in ALLOWED[operator]
    return Judgement(Verdict.AGREES if holds else Verdict.DIFFERS)


def _compared(printed: sp.Expr, value: float, error: float) -> Judgement:
    """It agrees within the error of this average, and is approximate within that of a short one."""
    own, unit = float(unfold(printed)), float(max(decimals(printed).values(), default=0))
    outward = (value - own) * (-1 if own < 0 or (own == 0 and value < 0) else 1)
    gap = max(outward - unit, -outward - unit / 2)
    # An average over n steps is off by about 1/n even on a cycle, where the standard error is 0.
    if gap < 3 * error + 10 / _STEPS:
        return Judgement(Verdict.AGREES)
    if gap < 3 * error * sqrt(_STEPS / _SHORT_RUN) + 3 / _SHORT_RUN:
        note = f"An average over {_SHORT_RUN:,} steps could give the printed value."
        return Judgement(Verdict.APPROXIMATE, notes=(note,))
    return Judgement(Verdict.DIFFERS)
