"""Seek a sample at which a formula fails, and tell that from not having found one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np
import sympy as sp
from flint import arb

from symbif.algebra.named import unfold
from symbif.algebra.numbers.reals import Real
from symbif.algebra.signs.conditions import relation
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.sampling import Draw, ExactSample, Space, samples_in, witness
from symbif.audit.tolerance import decimals, typed_range, with_decimals_only
from symbif.errors import Pole

_MOST_COMPLEX_SAMPLES = 3  # Each is evaluated by SymPy, which is slow.
_SUSPECT = 1e-6  # A smaller residual in floats may be rounding.


@dataclass(frozen=True)
class Trial:
    """A confirmed `failure`, or the number of samples that `passed`.

    `is_close` says that it only fails by less than 0.1% in its decimals. `in_doubt` says that
    floats suspect a sample which exact arithmetic could neither confirm nor clear.
    """

    failure: ExactSample | None = None
    passed: int = 0
    is_close: bool = False
    in_doubt: bool = False


def tried_as_zero(residual: sp.Expr, solutions: SolutionSet, layered: bool) -> Trial:
    """Look for a sample at which the residual is not zero, whatever its decimals stand for."""
    parts, passed, in_doubt = _real_parts(solutions, residual), 0, False
    has_decimals, close = bool(decimals(residual)), None
    for draw in samples_in(Space(solutions), [residual]):
        for part in parts:
            for least in (_SUSPECT, 0):
                suspects = partial(apart, part, least)
                if sample := witness(draw, suspects, partial(_differs, part, has_decimals)):
                    return Trial(sample)
                if has_decimals and close is None:
                    close = witness(draw, suspects, partial(_differs, part, False))
            if (suspected := apart(part, _SUSPECT, draw)).any():
                in_doubt |= not any(_is_clear(part, s) for s in draw.simplest(suspected))
        # This comes second, since an overflow looks the same, and is no plain counterexample.
        if not (has_decimals or layered) and (sample := _complex_witness(residual, draw)):
            return Trial(sample)
        passed += int(apart(parts[0], -1, draw).sum())
    return Trial(close, passed, close is not None, in_doubt)


def tried_as_positive(value: sp.Expr, solutions: SolutionSet) -> Trial:
    """Look for a sample at which a value is negative."""

    def negative(draw: Draw) -> np.ndarray:
        return apart(value, _SUSPECT, draw) & (draw.of(value) < 0)

    passed, in_doubt = 0, False
    for draw in samples_in(Space(solutions), [value]):
        if sample := witness(draw, negative, lambda s: s.confirms(relation(value, "<"))):
            return Trial(sample)
        if (suspected := negative(draw)).any():
            in_doubt |= not any(s.confirms(relation(value, ">")) for s in draw.simplest(suspected))
        passed += int((apart(value, 0, draw) & ~suspected).sum())
    return Trial(None, passed, in_doubt=in_doubt)


def apart(residual: sp.Expr, least: float, draw: Draw) -> np.ndarray:
    """Mark the samples in the domain at which the residual is larger than `least`."""
    gap = np.abs(draw.of(residual))
    return np.isfinite(gap) & (gap > least)


def _real_parts(solutions: SolutionSet, residual: sp.Expr) -> Sequence[sp.Expr]:
    if not unfold(residual).has(sp.I):
        return [residual]
    form = None if decimals(residual) else solutions.written(residual)
    # Otherwise it is multiplied out as it stands, which keeps its decimals and its layers.
    top = sp.expand(sp.numer(sp.together(with_decimals_only(residual)) if form is None else form))
    parts = [top.coeff(sp.I, 0), top.coeff(sp.I, 1)]
    return [residual] if any(part.has(sp.I) for part in parts) else parts


def _complex_witness(residual: sp.Expr, draw: Draw) -> ExactSample | None:
    """Find where a root of a negative number leaves a residual, which real samples cannot see."""

    def differs(sample: ExactSample) -> bool:
        value = abs(sample.exact(residual).evalf(30)) if sample.confirms(sp.true) else sp.nan
        return bool(value.is_finite and value > 1e-15)

    unreal = np.isnan(draw.of(residual))
    return next(filter(differs, islice(draw.simplest(unreal), _MOST_COMPLEX_SAMPLES)), None)


def _value(residual: sp.Expr, close: bool, sample: ExactSample) -> Real:
    """Evaluate with each decimal as the ball of all that it stands for."""
    loose = ExactSample(sample.space, sample.free)
    for decimal in decimals(residual):
        low, high = (Real.of(end).ball for end in typed_range(decimal, close))
        loose.values[decimal] = Real((low + high) / 2 + arb(0, (high - low) / 2))
    return loose.of(residual)


def _differs(residual: sp.Expr, close: bool, sample: ExactSample) -> bool:
    try:
        return bool(_value(residual, close, sample).sign()) and sample.confirms(sp.true)
    except Pole:
        return False


def _is_clear(residual: sp.Expr, sample: ExactSample) -> bool:
    """Say whether floats were wrong to suspect a sample, or its decimals explain the residual."""
    try:
        value = _value(residual, False, sample)
    except Pole:
        return True
    return value.ball.is_finite() and not value.sign()
