"""Judge what is said of a point's type along a range of one parameter."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import sympy as sp
from mpmath import mpf

from symbif.algebra.named import definitions, unfold
from symbif.algebra.numbers.decimals import brief
from symbif.algebra.numbers.reals import Real
from symbif.algebra.signs.conditions import relation, relations
from symbif.algebra.signs.intervals import truth
from symbif.audit.analyses import DIGITS, FEW_DIGITS, Analyses, labelled, stem
from symbif.audit.claims import Claim
from symbif.audit.conditions import with_sides
from symbif.audit.eigenvalue_events import POINT_TYPES
from symbif.audit.judges.regions import ClaimedRegion
from symbif.audit.judges.statements import type_words
from symbif.audit.reading import last_place
from symbif.audit.results import Correction, Judgement, Verdict, best, undecided
from symbif.audit.tolerance import NOISE
from symbif.errors import InputError, Pole, TooLarge
from symbif.kinds import PointType
from symbif.numeric.algebraic.branches import AlgebraicBranch, ParametricSystem
from symbif.numeric.algebraic.points import NotAlgebraic
from symbif.theory.bifurcations import FOLD

_SHOWN_DIGITS = 8


@dataclass(frozen=True)
class _Cell:
    """An open interval, or one value. `words` are true of the point at `sample`, if it is there."""

    low: sp.Rational
    high: sp.Rational
    sample: sp.Rational
    words: frozenset[str]

    @property
    def is_thin(self) -> bool:
        return self.low == self.high


def is_range(claim: Claim, region: ClaimedRegion) -> bool:
    """Say whether a region only bounds the varied parameter by numbers."""
    sides = [{unfold(r.lhs), unfold(r.rhs)} - {claim.vary} for r in region.condition.atoms(sp.Rel)]
    return all(len(side) == 1 and min(side).is_number for side in sides)


def judge_range(analyses: Analyses, claim: Claim, name: str, region: ClaimedRegion) -> Judgement:
    """Judge "stable for r < 2.3" at and between all the values at which the type can change."""
    line = _Line(analyses, claim, name)

    def exact(side: sp.Expr) -> sp.Expr:
        return side if side == claim.vary else line.nearest(_rational(unfold(side)), sp.S.Zero)

    def as_rounded(side: sp.Expr) -> sp.Expr:
        unit = sum((last_place(d) or 0 for d in definitions([side])), sp.S.Zero)
        return side if side == claim.vary else line.nearest(_rational(unfold(side)), unit)

    readings = dict.fromkeys(with_sides(region.condition, read) for read in (as_rounded, exact))
    return best(_judged(line, name, replace(region, condition=c)) for c in readings)


def _judged(line: "_Line", name: str, region: ClaimedRegion) -> Judgement:
    vary, condition = line.claim.vary, region.condition
    bounds = [(side, r.rel_op) for r in relations(condition) for side in r.args if side != vary]
    is_thin = name == PointType.NON_HYPERBOLIC
    singled_out = [b for b, operator in bounds if operator in ("==", "!=")]
    cells = line.cells([b for b, _ in bounds], singled_out)
    inside = [bool(truth(condition, {vary: Real.of(cell.sample)})) for cell in cells]
    computed, thin, carried = _ranges(line, cells, name), [], False
    for i, cell in enumerate(cells):
        if not cell.words or not (region.sufficient if inside[i] else region.necessary):
            continue
        if not line.settles(cell, name):
            if cell.is_thin and cell.low not in singled_out:
                continue
            return undecided(f"At {vary} = {brief(cell.sample)} the eigenvalues do not decide.")
        carried |= inside[i]
        if inside[i] == (name in cell.words):
            continue
        if cell.is_thin and not is_thin and cell.low not in singled_out:
            thin.append(relation(vary, "==", _shown(cell.low)))
            continue
        kinds = " or ".join(sorted(cell.words & set(POINT_TYPES)))
        note = f"There the point is {'' if kinds == PointType.NON_HYPERBOLIC else 'a '}{kinds}."
        at = {vary: _shown(cell.sample)}
        corrected = _corrected(line, cells, name)
        return Judgement(Verdict.DIFFERS, computed, (note,), at, corrected=corrected)
    if region.sufficient and not any(inside):
        return undecided(f"The condition holds nowhere in the range of {vary}.")
    if not (carried if region.sufficient else any(cell.words for cell in cells)):
        note = "The point does not exist there, in the range."
        return Judgement(Verdict.VACUOUS if line.is_whole else Verdict.UNDECIDED, notes=(note,))
    if not line.is_whole:
        return Judgement(Verdict.UNREFUTED, computed, samples=len(cells))
    return Judgement(Verdict.AGREES, computed, thin_set=sp.Or(*thin) if thin else None)


def judge_sequence(analyses: Analyses, claim: Claim) -> Judgement:
    """Judge "stable, unstable, stable": these follow each other as the parameter grows."""
    wanted = re.findall(r"[a-z]+", claim.printed.lower().replace("then", ""))
    if not wanted or set(wanted) - {"stable", "unstable"}:
        raise InputError("a sequence is written like: stable, unstable, stable")
    line = _Line(analyses, claim, PointType.SINK)
    cells = line.cells([], [])
    steps = (min(c.words & {"stable", "unstable"}, default="") for c in cells if not c.is_thin)
    found = [step for step, _ in groupby(steps)]
    holds = any(found[i : i + len(wanted)] == wanted for i in range(len(found)))
    if not (holds or line.is_whole):
        return undecided("The sequence was not found, but a bifurcation may have been missed.")
    computed = _ranges(line, cells, PointType.SINK)
    return Judgement(Verdict.AGREES if holds else Verdict.DIFFERS, computed)


class _Line:
    """A claim's range, with the `cuts` between which the point keeps its type, if `is_whole`."""

    def __init__(self, analyses: Analyses, claim: Claim, name: str) -> None:
        self.analyses, self.claim = analyses, claim
        meets = name == PointType.NON_HYPERBOLIC
        located = analyses.locate(replace(claim, on=FOLD if meets else None))
        self.ends = first, last = tuple(map(_rational, located.range))
        self.cuts = [first, last]
        self.critical: set[sp.Rational] = set()
        stable = (end for interval in located.stable for end in (interval.low, interval.high))
        self._cut_at(*(point.value for point in located), *stable)
        self.critical = {self.nearest(_rational(p.value), 0) for p in labelled(claim, located)}
        self.is_whole = located.complete
        # A sink's ends are known. Any other point can also come or go through a pole.
        is_plain = name == PointType.SINK and claim.point == stem(claim.point)
        if self.is_whole and not (is_plain and all(cell.words for cell in self.cells([], []))):
            try:
                self._cut_at(*self._edges(dict(located.at), located.range))
            except (NotAlgebraic, TooLarge, Pole):
                self.is_whole = False

    def _edges(self, at: dict[sp.Symbol, sp.Expr], ends: tuple[sp.Expr, sp.Expr]) -> Iterator[mpf]:
        system = ParametricSystem(self.claim.solved.fix(at), self.claim.vary, ends)
        for solution in filter(system.is_curve, system.solutions):
            yield from (edge.to_mpf() for edge in AlgebraicBranch(system, solution).edges())

    def _cut_at(self, *values: mpf | sp.Expr) -> None:
        for value in map(_rational, values):
            if all(abs(value - cut) > NOISE for cut in self.cuts):
                self.cuts.append(value)

    def nearest(self, printed: sp.Rational, unit: sp.Expr) -> sp.Rational:
        """Return the cut that gives a printed number when rounded or cut short, or that number."""
        outward = -1 if printed < 0 else 1
        gaps = {cut: (cut - printed) * outward for cut in self.cuts}
        fitting = [
            cut
            for cut, gap in gaps.items()
            if abs(gap) <= NOISE or (-unit / 2 <= gap < unit and cut not in self.ends)
        ]
        return min(
            fitting, key=lambda cut: (cut not in self.critical, abs(gaps[cut])), default=printed
        )

    def cells(self, bounds: list[sp.Rational], singled_out: list[sp.Rational]) -> list[_Cell]:
        first, last = self.ends
        cuts = sorted({cut for cut in (*self.cuts, *bounds) if first <= cut <= last})
        cells = [
            _Cell(low, high, sample := _between(low, high), self._words(sample))
            for low, high in pairwise(cuts)
        ]
        for cut in cuts:
            if cut in self.critical:
                cells.append(_Cell(cut, cut, cut, frozenset({PointType.NON_HYPERBOLIC})))
            elif cut in singled_out:
                cells.append(_Cell(cut, cut, cut, self._words(cut)))
        return sorted(cells, key=lambda cell: cell.sample)

    def _words(self, value: sp.Rational) -> frozenset[str]:
        at = {**self.claim.setting.at, self.claim.vary: value}
        points = self.analyses.points(self.claim, at, FEW_DIGITS)
        return frozenset(word for point in points for word in type_words(self.claim, point))

    def settles(self, cell: _Cell, name: str) -> bool:
        """Say whether eigenvalues tell if this word is true of the point."""
        if name in cell.words:
            return True
        neutral = PointType.NON_HYPERBOLIC in cell.words and name not in POINT_TYPES
        return PointType.NOT_DIFFERENTIABLE not in cell.words and not neutral


def _rational(value: mpf | sp.Expr) -> sp.Rational:
    """Return a short fraction as it is, and any other number to the working digits."""
    if isinstance(value, sp.Rational):
        return value
    close = sp.Rational(
        value.evalf(DIGITS) if isinstance(value, sp.Expr) else sp.Float(value, DIGITS)
    )
    short = close.limit_denominator(10**12)
    return short if abs(short - close) < NOISE else close


def _shown(value: sp.Rational) -> sp.Expr:
    return value if value.q <= 10**6 else value.evalf(_SHOWN_DIGITS + 2)


def _between(low: sp.Rational, high: sp.Rational) -> sp.Rational:
    guesses = (sp.Rational(str(((low + high) / 2).evalf(k))) for k in range(2, DIGITS))
    return next(guess for guess in guesses if low < guess < high)


def _runs(cells: list[_Cell], name: str) -> list[tuple[sp.Rational, sp.Rational]]:
    runs = (list(run) for holds, run in groupby(cells, lambda cell: name in cell.words) if holds)
    return [(run[0].low, run[-1].high) for run in runs]


def _ranges(line: _Line, cells: list[_Cell], name: str) -> str:
    vary = line.claim.vary
    ends = [[brief(end, _SHOWN_DIGITS) for end in run] for run in _runs(cells, name)]
    spans = [f"{vary} = {a}" if a == b else f"{a} < {vary} < {b}" for a, b in ends]
    what = name if name in (PointType.NON_HYPERBOLIC, "unstable") else f"a {name}"
    whole = " to ".join(map(brief, line.ends))
    return f"{what} {'for ' + ' and '.join(spans) if spans else 'nowhere'}, in the range {whole}"


def _corrected(line: _Line, cells: list[_Cell], name: str) -> Correction | None:
    """Return the region within the range; an irrational end is given as a decimal."""
    if not line.is_whole or not all(line.settles(c, name) for c in cells if not c.is_thin):
        return None
    vary, spans = line.claim.vary, []
    for low, high in _runs(cells, name):
        sides = [("==", low)] if low == high else [(">", low), ("<", high)]
        inner = [(sign, end) for sign, end in sides if sign == "==" or end not in line.ends]
        spans.append(sp.And(*(relation(vary, sign, _shown(end)) for sign, end in inner)))
    return Correction("iff", sp.Or(*spans))
