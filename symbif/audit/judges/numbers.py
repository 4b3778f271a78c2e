"""Judge numbers at given values, or at the bifurcation that the values lead to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from mpmath import inf, mpf

from symbif.algebra.numbers.decimals import brief
from symbif.audit.analyses import DIGITS, Analyses, crossing_key, labelled
from symbif.audit.claims import Claim
from symbif.audit.reading import ClaimReader
from symbif.audit.results import Judgement, Verdict, best, differs, least_accurate, undecided, worst
from symbif.audit.sampling import undummied
from symbif.audit.targets import Entry, Target
from symbif.audit.tolerance import compared, evaluated, tidied
from symbif.errors import InputError
from symbif.kinds import Kind
from symbif.numeric.results import Bifurcation, Bifurcations, ClassifiedPoint
from symbif.stabilise.control import ControlledPoint

_LOWER_DIGITS = 50
_ROUNDINGS = range(3, 9)  # The digits to which a paper may have rounded a critical value.


@dataclass(frozen=True)
class _Site:
    """Values of the parameters, and the result that holds the point's `state` there."""

    at: Mapping[sp.Symbol, sp.Expr | mpf]
    found: ClassifiedPoint | ControlledPoint | Bifurcation


def judge_number(analyses: Analyses, reader: ClaimReader, target: Target) -> Judgement:
    """Judge a claim at 50 digits, and again at more to be sure of them."""
    first = _NumberJudge(analyses, reader, target, _LOWER_DIGITS).judge()
    second = _NumberJudge(analyses, reader, target, DIGITS).judge()
    if (first.verdict, first.digits) != (second.verdict, second.digits):
        return undecided(f"The values at {_LOWER_DIGITS} and at {DIGITS} digits do not agree.")
    return first


def missing_point(analyses: Analyses, claim: Claim) -> Judgement:
    if analyses.classify(claim.solved, claim.setting.at).complete:
        return differs(f"No {claim.point} point is feasible at these values.")
    return undecided(f"No feasible {claim.point} point was found, but one may have been missed.")


def missing_bifurcation(kind: Kind, claim: Claim, located: Bifurcations) -> Judgement:
    name = kind.spelt.replace("–", "-")
    low, high = map(brief, located.range)
    what = f"{name} bifurcation of the {claim.point} point for {claim.vary} from {low} to {high}"
    if located.complete:
        return differs(f"There is no {what}.")
    return undecided(f"No {what} was found, but one may have been missed.")


def of_kind(claim: Claim, located: Bifurcations, kind: Kind) -> list[Bifurcation]:
    """Pick the bifurcations of a kind; as a value of `on`, `fold` is any crossing at 1."""
    kinds = claim.on.variants if claim.on and kind == claim.on else (kind,)
    return [point for point in labelled(claim, located) if point.kind in kinds]


@dataclass(frozen=True)
class _NumberJudge:
    analyses: Analyses
    reader: ClaimReader
    target: Target
    digits: int

    @property
    def claim(self) -> Claim:
        return self.reader.quantities.claim

    def judge(self) -> Judgement:
        claim, at = self.claim, self.claim.setting.at
        if claim.on:
            return self.at_bifurcation(claim.on)
        is_control = self.target.kind == "control"
        points = self.analyses.controlled(claim) if is_control else self.analyses.points(claim, at)
        if not points:
            return missing_point(self.analyses, claim)
        return best(self.compare(_Site(at, point)) for point in points)

    def at_bifurcation(self, kind: Kind) -> Judgement:
        claim = self.claim
        stated = self.analyses.rounded.get(crossing_key(claim))
        if claim.vary in claim.stated:
            stated = claim.setting.at[claim.vary]
        guess = claim.setting.at.get(claim.vary) if stated is None else stated
        ends = claim.setting.range or (None if guess is None else _around(claim, guess, guess))
        located = self.analyses.locate(claim, ends)
        if self.target.kind == "critical":
            return self.critical(kind, located)
        exact = self.crossings(kind, located)
        readings = [self.reading(site, "exact") for site in exact]
        if self.target.kind != "coefficient" and all(r.verdict != Verdict.AGREES for r in readings):
            readings += self.at_rounded(exact, stated)
        return best(readings) if readings else missing_bifurcation(kind, claim, located)

    def crossings(self, kind: Kind, located: Bifurcations) -> list[_Site]:
        points = of_kind(self.claim, located, kind)
        return [_Site({**self.claim.setting.at, located.vary: p.value}, p) for p in points]

    def at_rounded(self, exact: list[_Site], stated: sp.Expr | None) -> Iterator[Judgement]:
        """Try the critical value that the paper prints, or else the true one rounded."""
        claim = self.claim
        guesses = (sp.Rational(brief(s.at[claim.vary], k)) for s in exact for k in _ROUNDINGS)
        for value in guesses if stated is None else [stated]:
            at = {**claim.setting.at, claim.vary: value}
            for point in self.analyses.points(claim, at):
                reading = self.reading(_Site(at, point), "rounded" if stated is None else "printed")
                if stated is not None or reading.verdict == Verdict.AGREES:
                    yield reading

    def reading(self, site: _Site, which: str) -> Judgement:
        vary = self.claim.vary
        value = brief(site.at[vary], 10) if which == "exact" else float(site.at[vary])
        note = f"Evaluated at the {which} critical value, {vary} = {value}."
        verdict = self.compare(site)
        return replace(verdict, notes=(*verdict.notes, note), fit=which)

    def critical(self, kind: Kind, located: Bifurcations) -> Judgement:
        notes: tuple[str, ...] = ()
        if not (sites := self.crossings(kind, located)):
            absent = missing_bifurcation(kind, self.claim, located)
            located = self.analyses.locate(self.claim, _around(self.claim, *located.range))
            if not (sites := self.crossings(kind, located)):
                return absent
            notes = (*absent.notes, "The computed value lies outside that range.")

        def at_nearest(entry: Entry) -> Judgement:
            site = min(sites, key=lambda s: abs(self.number(entry.printed - entry.truth, s)))
            return self.compare(site, [entry])

        verdict = worst(map(at_nearest, self.target.entries))
        if verdict.verdict == Verdict.DIFFERS and not located.complete:
            notes += ("The list of bifurcations is not proved complete.",)
        return replace(verdict, notes=notes)

    def known(self, site: _Site) -> dict[sp.Expr, sp.Expr]:
        values = {**site.at, **site.found.state}
        numbers = {s: v if isinstance(v, sp.Expr) else self.real(v) for s, v in values.items()}
        return self.reader.quantities.definitions | numbers

    def real(self, value: mpf | int) -> sp.Float:
        return sp.Float(value, self.digits)

    def number(self, expression: sp.Expr, site: _Site) -> sp.Expr:
        return evaluated(expression, self.known(site), self.digits)

    def compare(self, site: _Site, entries: Sequence[Entry] = ()) -> Judgement:
        entries = entries or self.target.entries
        truths = self.truths(site, entries)
        if not truths:
            if self.target.kind != "control":
                return undecided("The bifurcation is degenerate, and has no such coefficient.")
            return differs("No strength of control stabilises the point.")
        verdict = least_accurate(
            compared(entry.printed, truth, self.known(site), self.digits)
            for entry, truth in zip(entries, truths, strict=True)
        )
        whole = self.target.whole
        parts = [
            tidied(t) for t in (truths if whole is None else [self.number(e, site) for e in whole])
        ]
        if isinstance(whole, sp.MatrixBase):
            return replace(verdict, computed=undummied(sp.ImmutableMatrix(*whole.shape, parts)))
        return replace(verdict, computed=undummied(sp.Tuple(*parts) if parts[1:] else parts[0]))

    def truths(self, site: _Site, entries: Sequence[Entry]) -> list[sp.Expr]:
        """Return the true value for each entry; none if the quantity does not exist."""
        kind, found = self.target.kind, site.found
        if kind in ("formula", "critical"):
            return [self.number(entry.truth, site) for entry in entries]
        printed = [self.number(entry.printed, site) for entry in entries]
        if kind == "terms" or not all(value.is_number for value in printed):
            raise InputError(f"at given values, {self.claim.quantity} is printed as numbers")
        if isinstance(found, Bifurcation) and kind == "coefficient":
            return [] if found.coefficient is None else [self.real(found.coefficient)]
        if isinstance(found, ControlledPoint):
            # Papers keep the strength of control below 1, so there 1 means "all of it".
            most = 1 if printed[0] - 1 == 0 else inf
            return [] if found.upper is None else [self.real(min(found.upper, most))]
        self.claim.require_strength()
        pool = [self.real(z.real) + sp.I * self.real(z.imag) for z in found.eigenvalues]
        if kind == "modulus":
            pool = [abs(z) for z in [z for z in pool if not z.is_real] or pool]
        return [pool.pop(min(range(len(pool)), key=lambda i: abs(pool[i] - v))) for v in printed]


def _around(claim: Claim, low: sp.Expr, high: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Return a range about three times as wide, in which a positive parameter stays positive."""
    width = high - low or abs(low) or 1
    is_positive = claim.vary in claim.model.positives and low > 0
    return max(low - width, low / 4) if is_positive else low - width, high + width
