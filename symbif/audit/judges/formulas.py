"""Judge a formula: equal modulo the fixed-point equations, or different at a rational sample."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from symbif.algebra.named import unfold
from symbif.algebra.polynomials import coefficients
from symbif.algebra.shorten import size
from symbif.algebra.signs.samples import COUNT
from symbif.audit.analyses import DIGITS, Analyses
from symbif.audit.discrepancies import Trial, apart, tried_as_positive, tried_as_zero
from symbif.audit.eigenvalue_events import has_pair
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.reading import ClaimReader, last_place
from symbif.audit.results import Judgement, Slip, Verdict, best, undecided, worst
from symbif.audit.sampling import Draw, ExactSample, Space, samples_in, undummied
from symbif.audit.slips import Rebuild, find_slip
from symbif.audit.subjects import NO_WITNESS, Subject, judged_where_meant, with_bifurcation
from symbif.audit.targets import Entry, Target
from symbif.audit.tolerance import decimals, evaluated, tidied
from symbif.audit.wording import as_printed, in_notation
from symbif.errors import MethodError
from symbif.symbolic.characteristic import characteristic
from symbif.symbolic.criteria import criterion
from symbif.theory.determinants import Monic

_LONGEST_VALUE = 40  # In characters: two of them fit a line.
_SHOWN_DIGITS = 8  # Of a value that has no short exact form.
_LONGEST_LAYERED = 150  # A longer coefficient is of no use to a reader.


@dataclass(frozen=True)
class _Check:
    """`printed` is right if it makes `residual` zero; `truth` is the right formula, if known.

    Where other values make it zero too, `is_meant` tells them from the right one.
    """

    label: str
    printed: sp.Expr
    residual: Rebuild
    truth: sp.Expr | None = None
    is_meant: Callable[[sp.Expr], bool] = lambda _: True


def judge_formula(analyses: Analyses, reader: ClaimReader, target: Target) -> Judgement:
    """Judge a claim in which some parameter has no value."""
    quantities, given = reader.quantities, reader.given

    def judge(parts: list[Subject]) -> Judgement:
        judges = [_FormulaJudge(reader, part, target) for part in parts]
        if target.kind == "critical":
            return worst(best(j.critical(entry) for j in judges) for entry in target.entries)
        return worst(j.judge_all() for j in judges)

    sides = [side for entry in target.entries for side in (entry.printed, entry.truth)]
    general = target.kind == "formula" and quantities.is_general(given, *sides)
    verdict = judged_where_meant(analyses, quantities, given, judge, general)
    on = quantities.claim.on
    is_settled = verdict.verdict not in (Verdict.UNDECIDED, Verdict.VACUOUS)
    if target.kind == "modulus" and is_settled and not (on and on.is_pair):
        # Two real eigenvalues can have the printed product too.
        given = sp.And(given, has_pair(quantities.polynomial))
        verdict = judged_where_meant(analyses, quantities, given, judge, general)
        if verdict.verdict == Verdict.VACUOUS or NO_WITNESS in verdict.notes:
            return replace(verdict, notes=("A modulus presumes a complex pair.", *verdict.notes))
    return verdict


def zero_test(analyses: Analyses, reader: ClaimReader) -> Callable[[sp.Expr], bool]:
    """Return a test of whether a quantity is zero on some part of what the claim is about."""
    seen = parts_meant(analyses, reader)
    return lambda value: any(subject.proves_zero(value) for subject in seen)


def parts_meant(analyses: Analyses, reader: ClaimReader) -> list[Subject]:
    """Return the parts of each point that the claim may be about."""
    seen: list[Subject] = []

    def collect(parts: list[Subject]) -> Judgement:
        seen.extend(parts)
        return Judgement(Verdict.UNDECIDED)

    judged_where_meant(analyses, reader.quantities, reader.given, collect, False)
    return seen


def _equal(entry: Entry) -> _Check:
    return _Check(entry.label, entry.printed, lambda printed: printed - entry.truth, entry.truth)


class _FormulaJudge:
    def __init__(self, reader: ClaimReader, subject: Subject, target: Target) -> None:
        self.reader, self.quantities, self.subject = reader, reader.quantities, subject
        self.target = target

    def judge_all(self) -> Judgement:
        target = self.target
        if target.kind == "sign":
            return self.same_sign(target.entries[0])
        checks = list(self.checks(target))
        if target.kind in ("eigenvalues", "modulus"):
            verdict = worst(map(self.judge, checks))
            is_radius = target.kind == "modulus" and verdict.verdict != Verdict.DIFFERS
            if is_radius and (sample := self.negative(checks[0].printed)):
                at = sample.counterexample()
                verdict = Judgement(Verdict.DIFFERS, None, ("There it is negative.",), at)
            notes = [f"This concerns the {verdict.part}."] if verdict.part else verdict.notes
            computed = self.spectrum(target.kind) or verdict.computed
            return replace(verdict, computed=computed, notes=tuple(notes), part="")
        found = [self.judge(check) for check in checks]
        verdict = worst(found)
        wrong = [
            c.label for c, j in zip(checks, found, strict=True) if j.verdict == Verdict.DIFFERS
        ]
        if len(found) > 1 and not wrong and all(j.computed is not None for j in found):
            return replace(verdict, computed=sp.Tuple(*(j.computed for j in found)))
        others = [f"Also different: {', '.join(wrong[1:])}."] if wrong[1:] else []
        return replace(verdict, notes=(*verdict.notes, *others))

    def critical(self, entry: Entry) -> Judgement:
        """Where the test function has several roots in the parameter, any one of them is right."""
        verdict, claim = self.judge(_equal(entry)), self.quantities.claim
        around, vary, point = self.subject.around, entry.truth, self.subject.point
        if verdict.verdict == Verdict.PROVED or around is None or point is None or not claim.on:
            return verdict
        if vary in around.solved or vary in around.free([entry.printed]):
            return verdict
        there = replace(around, solved=around.also({vary: entry.printed}))
        derivable = point.explicit and not claim.control
        crossings = criterion(claim.on, point, vary).crossings if derivable else ()
        derived = [crossing.value for crossing in crossings]
        known = any(around.is_zero(entry.printed - value) for value in derived)
        if known and with_bifurcation(there, self.quantities):
            return Judgement(Verdict.PROVED, computed=as_printed(entry.printed))
        root = self.subject.solutions.solved.get(vary)
        if root is not None and root.is_rational_function():
            return verdict
        test = around.inlined(self.quantities.test_function(claim.on))

        def bifurcates(value: sp.Expr) -> bool:
            at_value = replace(around, solved=around.also({vary: value}))
            return with_bifurcation(at_value, self.quantities) is not None

        check = _Check("", entry.printed, lambda v: test.xreplace({vary: v}), is_meant=bifurcates)
        as_root = self.within(around).judge(check)
        if as_root.verdict == Verdict.UNDECIDED or (
            as_root.verdict != Verdict.DIFFERS and with_bifurcation(there, self.quantities)
        ):
            return as_root
        # An unsolved bifurcation has no samples, but each derived critical value has.
        for crossing in crossings if verdict.verdict == Verdict.UNDECIDED else ():
            solved, domain = around.also({vary: crossing.value}), (*around.domain, crossing.when)
            found = self.within(replace(around, solved=solved, domain=domain)).judge(check)
            verdict = found if found.verdict == Verdict.DIFFERS else verdict
        listed = sp.Tuple(*derived) if derived[1:] else next(iter(derived), None)
        computed = as_root.computed if as_root.slip else listed
        return replace(verdict, computed=computed, difference=None, slip=as_root.slip)

    def within(self, solutions: SolutionSet) -> "_FormulaJudge":
        return _FormulaJudge(self.reader, replace(self.subject, solutions=solutions), self.target)

    def checks(self, target: Target) -> Iterator[_Check]:
        if target.kind == "eigenvalues":
            # Each is divided out in turn, so that a repeated one must be a repeated root.
            p = self.quantities.polynomial
            for i, entry in enumerate(target.entries):
                label = f"eigenvalue in place {i + 1}" if target.entries[1:] else ""
                yield _Check(label, entry.printed, p)
                heads = (Monic(p.coefficients[:k]) for k in range(1, p.degree))
                p = Monic([head(entry.printed) for head in heads])
        elif target.kind == "modulus":
            radius = target.entries[0].printed
            yield _Check("", radius, self.pair_on_circle, is_meant=lambda r: not self.negative(r))
        elif target.kind == "terms":
            yield from self.terms(target.entries[0].printed)
        else:
            yield from map(_equal, target.entries)

    def negative(self, value: sp.Expr) -> ExactSample | None:
        return tried_as_positive(value, self.subject.solutions).failure

    def pair_on_circle(self, radius: sp.Expr) -> sp.Expr:
        """Return what is zero when two eigenvalues have the product radius²."""
        p = self.quantities.polynomial
        scaled = Monic([c / radius ** (i + 1) for i, c in enumerate(p.coefficients)])
        return scaled.delta(p.degree - 1, -1)

    def terms(self, printed: sp.Expr) -> Iterator[_Check]:
        """Compare some terms of a coordinate's polynomial, taken without common factors."""
        point, local = self.subject.point, self.subject.local
        held = [x for x in self.quantities.model.state if printed.has(x)]
        if point is None or len(held) != 1 or point.unknowns != (point.coordinates[held[0]],):
            raise MethodError("terms can be left out only of the one polynomial of a coordinate")
        (x,), (constraint,) = held, point.constraints
        top = local.fraction(constraint.xreplace({point.unknowns[0]: x})).top
        right = {
            x**k: local.field.expanded(c)
            for k, c in enumerate(coefficients(top, local.field.index(x)))
        }
        own = sp.collect(printed, x, evaluate=False)
        if not set(own) <= set(right):
            raise MethodError(f"the polynomial for {x} has the degree {len(right) - 1}")
        scales = (s for s in (1, -1) for k in own if local.is_zero(own[k] - s * right[k]))
        if (scale := next(scales, None)) is None:
            highest = [power for power in right if power in own][-1]
            if len(own) == 1 or right[highest] == 0:
                raise MethodError("print one more term, so that the polynomial's scale is known")
            scale = own[highest] / right[highest]
        for power, term in own.items():
            label = "constant term" if power == 1 else f"coefficient of {power}".replace("**", "^")
            yield _equal(Entry(label, term, scale * right[power]))

    def spectrum(self, kind: str) -> sp.Basic | None:
        claim = self.quantities.claim
        if (
            self.subject.point is None
            or claim.period > 1
            or claim.control
            or claim.on
            or claim.given
        ):
            return None
        found = characteristic(self.subject.point)
        moduli = [sp.sqrt(factor.c(2)) for factor in found.factors if factor.degree == 2]
        return sp.Tuple(*(found.eigenvalues if kind == "eigenvalues" else moduli))

    def judge(self, check: _Check) -> Judgement:
        residual, solutions = check.residual(check.printed), self.subject.solutions
        proved = Judgement(Verdict.PROVED, computed=as_printed(check.printed))
        # Of a layered residual, samples are far cheaper than the attempt at a proof.
        samples_first = self.target.layered and not solutions.equations
        if not samples_first and self.subject.proves_zero(residual):
            return proved
        trial = tried_as_zero(residual, solutions, self.target.layered)
        if trial.is_close:
            return Judgement(Verdict.APPROXIMATE, self.short(check.truth, check), part=check.label)
        if trial.failure:
            return replace(self.discrepancy(check, trial.failure), part=check.label)
        if samples_first and self.subject.proves_zero(residual):
            return proved
        return self.unrefuted(trial, check, Verdict.AGREES if decimals(residual) else None)

    def unrefuted(self, trial: Trial, check: _Check, verdict: Verdict | None) -> Judgement:
        if trial.in_doubt:
            return undecided("It seems to fail at some samples, but that could not be confirmed.")
        if not trial.passed:
            return undecided("No sample was found at which the point exists and this is real.")
        computed = self.short(check.truth, check)
        return Judgement(verdict or Verdict.UNREFUTED, computed, samples=trial.passed)

    def same_sign(self, entry: Entry) -> Judgement:
        """A formula with the right sign is not thereby right; a lone number agrees."""
        product, solutions, check = (
            entry.printed * entry.truth,
            self.subject.solutions,
            _equal(entry),
        )
        trial = tried_as_positive(product, solutions)
        if trial.failure:
            computed = self.short(entry.truth, check)
            return Judgement(Verdict.DIFFERS, computed, (), trial.failure.counterexample())
        return self.unrefuted(trial, check, None if solutions.free([product]) else Verdict.AGREES)

    def discrepancy(self, check: _Check, sample: ExactSample) -> Judgement:
        if self.target.quick:
            return Judgement(Verdict.DIFFERS, counterexample=sample.counterexample())
        notes, difference = [], None
        if check.truth is not None:
            difference = self.short(check.printed - check.truth, check)
            printed, true = (self.value(side, sample) for side in (check.printed, check.truth))
            if max(len(printed), len(true)) < _LONGEST_VALUE:
                notes.append(f"There it is {printed} as printed, and {true} as computed.")
        if repair := self.slip(check, sample.space):
            slip, computed = repair[0], as_printed(repair[1])
            slip = Slip(slip.kind, as_printed(slip.printed), as_printed(slip.correct))
        elif difference is not None and _is_one_term(difference, check.printed):
            slip = Slip("missing term", sp.S.Zero, -difference)
            computed = as_printed(check.printed) - difference
        else:
            slip, computed = None, self.short(check.truth, check)
        return Judgement(
            Verdict.DIFFERS, computed, tuple(notes), sample.counterexample(), difference, slip
        )

    def value(self, side: sp.Expr, sample: ExactSample) -> str:
        if not self.target.layered:
            return str(sample.exact(side))
        known = {**sample.space.solutions.solved, **sample.free}
        return str(tidied(evaluated(side, known, DIGITS)).evalf(_SHOWN_DIGITS))

    def slip(self, check: _Check, space: Space) -> tuple[Slip, sp.Expr] | None:
        own = sorted(check.printed.free_symbols, key=str)
        known = {*space.solutions.solved, *space.solutions.shown}
        symbols = [
            symbol
            for symbol in dict.fromkeys(
                [*self.reader.abbreviations(), *space.solutions.shown, *own]
            )
            if unfold(symbol).free_symbols <= known
            and not last_place(symbol)
            and symbol != check.truth
        ]
        residual = check.residual(check.printed)

        def is_right(repaired: sp.Expr) -> bool:
            return self.subject.proves_zero(check.residual(repaired)) and check.is_meant(repaired)

        for draw in samples_in(space, [residual, *symbols]):
            for row in draw.general(apart(residual, 1e-4, draw) & ~apart(residual, 1e4, draw)):
                single = Draw(space, {s: np.full(COUNT, c[row]) for s, c in draw.columns.items()})
                return find_slip(check.printed, check.residual, symbols, single, is_right)
        return None

    def short(self, expression: sp.Expr | None, check: _Check) -> sp.Expr | None:
        if expression is None:
            return None
        if self.target.layered:
            form = self.subject.solutions.written(expression, _LONGEST_LAYERED)
            return None if form is None else undummied(form)
        return in_notation(expression, check.printed, self.reader, self.subject)


def _is_one_term(difference: sp.Expr, printed: sp.Expr) -> bool:
    """Say whether a difference is a short product, of symbols and of brackets that are printed."""
    brackets = {sign * part for part in as_printed(printed).atoms(sp.Add) for sign in (1, -1)}
    if difference.is_Add or not printed.is_Add or not difference.atoms(sp.Add) <= brackets:
        return False
    return size(difference) <= max(size(printed) / 2, *(size(term) + 2 for term in printed.args))
