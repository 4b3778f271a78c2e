"""Judge numbers at given values, or at the bifurcation that the values lead to."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from symbif.audit.analyses import DIGITS, Bench, crossing_key, labelled
from symbif.audit.claims import Claim
from symbif.audit.reading import ClaimReader
from symbif.audit.results import Judgement, best, least_accurate, undecided, worst
from symbif.audit.sampling import undummied
from symbif.audit.targets import Entry, Target
from symbif.audit.tolerance import compared, evaluated, tidied
from symbif.errors import InputError
from symbif.numeric.results import Bifurcation, Bifurcations

_LOWER_DIGITS = 50
_ROUNDINGS = range(3, 9)


@dataclass(frozen=True)
class _Site:
    """Values of the parameters, and the result that holds the point's `state` there."""

    at: Mapping[sp.Symbol, Any]
    found: Any


def judge_number(bench: Bench, reader: ClaimReader, target: Target) -> Judgement:
    """Judge a claim at 50 digits, and again at more to be sure of them."""
    first = _Judge(bench, reader, target, _LOWER_DIGITS).judge()
    second = _Judge(bench, reader, target, DIGITS).judge()
    if (first.verdict, first.digits) != (second.verdict, second.digits):
        return undecided(f"The values at {_LOWER_DIGITS} and at {DIGITS} digits do not agree.")
    return first


def missing_point(bench: Bench, claim: Claim) -> Judgement:
    if bench.classify(claim.solved, claim.setting.at).complete:
        return Judgement("differs", notes=(f"No {claim.point} point is feasible at these values.",))
    return undecided(f"No feasible {claim.point} point was found, but one may have been missed.")


def missing_bifurcation(kind: str, claim: Claim, located: Bifurcations) -> Judgement:
    name = kind.title() if kind in ("neimark-sacker", "hopf") else kind
    low, high = map(float, located.range)
    what = (
        f"{name} bifurcation of the {claim.point} point for {claim.vary} from {low:g} to {high:g}"
    )
    if located.complete:
        return Judgement("differs", notes=(f"There is no {what}.",))
    return undecided(f"No {what} was found, but one may have been missed.")


def of_kind(claim: Claim, located: Bifurcations, kind: str) -> list[Bifurcation]:
    """Pick the bifurcations of a kind; as a value of `on`, `fold` is any crossing at 1."""
    kinds = ("fold", "transcritical", "pitchfork") if kind == claim.on == "fold" else (kind,)
    return [point for point in labelled(claim, located) if point.kind in kinds]


@dataclass(frozen=True)
class _Judge:
    bench: Bench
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
        points = self.bench.controlled(claim) if is_control else self.bench.points(claim, at)
        if not points:
            return missing_point(self.bench, claim)
        return best(self.compare(_Site(at, point)) for point in points)

    def at_bifurcation(self, kind: str) -> Judgement:
        claim = self.claim
        stated = self.bench.rounded.get(crossing_key(claim))
        if claim.vary in claim.stated:
            stated = claim.setting.at[claim.vary]
        guess = claim.setting.at.get(claim.vary) if stated is None else stated
        ends = claim.setting.range or (None if guess is None else _around(claim, guess, guess))
        located = self.bench.locate(claim, ends)
        if self.target.kind == "critical":
            return self.critical(kind, located)
        exact = self.crossings(kind, located)
        readings = [self.reading(site, "exact") for site in exact]
        if self.target.kind != "coefficient" and all(r.verdict != "agrees" for r in readings):
            readings += self.at_rounded(exact, stated)
        return best(readings) if readings else missing_bifurcation(kind, claim, located)

    def crossings(self, kind: str, located: Bifurcations) -> list[_Site]:
        points = of_kind(self.claim, located, kind)
        return [_Site({**self.claim.setting.at, located.vary: p.value}, p) for p in points]

    def at_rounded(self, exact: list[_Site], stated: sp.Expr | None) -> Iterator[Judgement]:
        """Try the critical value that the paper prints, or else the true one rounded."""
        claim = self.claim
        true = (float(site.at[claim.vary]) for site in exact)
        guesses = (sp.Rational(f"{value:.{k}g}") for value in true for k in _ROUNDINGS)
        for value in guesses if stated is None else [stated]:
            at = {**claim.setting.at, claim.vary: value}
            for point in self.bench.points(claim, at):
                reading = self.reading(_Site(at, point), "rounded" if stated is None else "printed")
                if stated is not None or reading.verdict == "agrees":
                    yield reading

    def reading(self, site: _Site, which: str) -> Judgement:
        vary = self.claim.vary
        value = f"{float(site.at[vary]):.10g}" if which == "exact" else float(site.at[vary])
        note = f"Evaluated at the {which} critical value, {vary} = {value}."
        verdict = self.compare(site)
        return replace(verdict, notes=(*verdict.notes, note), fit=which)

    def critical(self, kind: str, located: Bifurcations) -> Judgement:
        notes: tuple[str, ...] = ()
        if not (sites := self.crossings(kind, located)):
            absent = missing_bifurcation(kind, self.claim, located)
            located = self.bench.locate(self.claim, _around(self.claim, *located.range))
            if not (sites := self.crossings(kind, located)):
                return absent
            notes = (*absent.notes, "The computed value lies outside that range.")

        def at_nearest(entry: Entry) -> Judgement:
            site = min(sites, key=lambda s: abs(self.number(entry.printed - entry.truth, s)))
            return self.compare(site, [entry])

        verdict = worst(map(at_nearest, self.target.entries))
        if verdict.verdict == "differs" and not located.complete:
            notes += ("The list of bifurcations is not proved complete.",)
        return replace(verdict, notes=notes)

    def known(self, site: _Site) -> dict[sp.Expr, sp.Expr]:
        values = {**site.at, **site.found.state}
        numbers = {s: v if isinstance(v, sp.Expr) else self.real(v) for s, v in values.items()}
        return self.reader.quantities.definitions | numbers

    def real(self, value: Any) -> sp.Float:
        return sp.Float(value, self.digits)

    def number(self, expression: sp.Expr, site: _Site) -> sp.Expr:
        return evaluated(expression, self.known(site), self.digits)

    def compare(self, site: _Site, entries: Sequence[Entry] = ()) -> Judgement:
        entries = entries or self.target.entries
        truths = self.truths(site, entries)
        if not truths:
            control = "No strength of control stabilises the point."
            return (
                Judgement("differs", notes=(control,))
                if self.target.kind == "control"
                else undecided("The bifurcation is degenerate, and has no such coefficient.")
            )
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
        if kind in ("control", "coefficient"):
            value = found.upper if kind == "control" else found.coefficient
            # Papers keep the strength of control below 1, so there 1 means "all of it".
            capped = kind == "control" and printed[0] - 1 == 0 and value is not None and value > 1
            return [] if value is None else [self.real(1 if capped else value)]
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
