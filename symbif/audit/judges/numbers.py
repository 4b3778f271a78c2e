"""Judge numbers at given values, or at the bifurcation that the values lead to."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from mpmath import inf, mpf

from symbif.algebra.named import base_symbols
from symbif.algebra.numbers.decimals import brief
from symbif.algebra.signs.conditions import relations
from symbif.algebra.signs.facts import ALLOWED
from symbif.audit.analyses import DIGITS, Analyses, crossing_key, labelled
from symbif.audit.claims import Claim
from symbif.audit.reading import ClaimReader
from symbif.audit.results import Judgement, Verdict, best, differs, least_accurate, undecided, worst
from symbif.audit.sampling import undummied
from symbif.audit.targets import Entry, Target
from symbif.audit.tolerance import NOISE, compared, evaluated, tidied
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


def zero_test(analyses: Analyses, reader: ClaimReader) -> Callable[[sp.Expr], bool]:
    """Return a test of whether a quantity is zero at one of the claim's bifurcations."""
    judge = _NumberJudge(analyses, reader, Target("formula", ()), DIGITS)
    sites = judge.crossings(judge.located())
    return lambda value: any(abs(judge.number(value, site)) < NOISE for site in sites)


def _orbit(claim: Claim) -> str:
    return f"{claim.point} " + ("point" if claim.period == 1 else f"{claim.period}-cycle")


def missing_point(analyses: Analyses, claim: Claim) -> Judgement:
    if analyses.classify(claim.solved, claim.setting.at).complete:
        return differs(f"No {_orbit(claim)} is feasible at these values.")
    return undecided(f"No feasible {_orbit(claim)} was found, but one may have been missed.")


def missing_bifurcation(kind: Kind, claim: Claim, located: Bifurcations) -> Judgement:
    name = kind.spelt.replace("–", "-")
    low, high = map(brief, located.range)
    what = f"{name} bifurcation of the {_orbit(claim)} for {claim.vary} from {low} to {high}"
    if located.complete:
        return differs(f"There is no {what}.")
    return undecided(f"No {what} was found, but one may have been missed.")


def of_kind(claim: Claim, located: Bifurcations, kind: Kind) -> list[Bifurcation]:
    """Pick the bifurcations of a kind; as a value of `on`, `fold` is any crossing at 1."""
    kinds = claim.kinds if kind == claim.on else (kind,)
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
        if claim.kind:
            return self.at_bifurcation(claim.kind)
        is_control = self.target.kind == "control"
        points = self.analyses.controlled(claim) if is_control else self.analyses.points(claim, at)
        if not points:
            return missing_point(self.analyses, claim)
        return best(self.compare(_Site(at, point)) for point in points)

    @property
    def stated(self) -> sp.Expr | None:
        """The critical value that the paper prints."""
        if self.claim.vary in self.claim.stated:
            return self.claim.setting.at[self.claim.vary]
        return self.analyses.rounded.get(crossing_key(self.claim))

    def located(self) -> Bifurcations:
        claim = self.claim
        guess = claim.setting.at.get(claim.vary) if self.stated is None else self.stated
        ends = claim.setting.range or (None if guess is None else _around(claim, guess, guess))
        return self.analyses.locate(claim, ends)

    def at_bifurcation(self, kind: Kind) -> Judgement:
        located = self.located()
        if self.target.kind == "critical":
            return self.critical(kind, located)
        exact = self.crossings(located)
        readings = [self.reading(site, "exact") for site in exact]
        # A normal form, or a condition of a theorem, means nothing off the bifurcation.
        may_round = not self.target.layered and self.target.kind != "condition"
        if may_round and all(r.verdict != Verdict.AGREES for r in readings):
            readings += self.at_rounded(exact, self.stated)
        return best(readings) if readings else missing_bifurcation(kind, self.claim, located)

    def crossings(self, located: Bifurcations) -> list[_Site]:
        assert self.claim.on
        points = of_kind(self.claim, located, self.claim.on)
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
        if not (sites := self.crossings(located)):
            absent = missing_bifurcation(kind, self.claim, located)
            located = self.analyses.locate(self.claim, _around(self.claim, *located.range))
            if not (sites := self.crossings(located)):
                return absent
            notes = (*absent.notes, "The computed value lies outside that range.")

        def at_nearest(entry: Entry) -> Judgement:
            site = min(sites, key=lambda s: abs(self.number(entry.printed - entry.truth, s)))
            return self.compare(site, [entry])

        verdict = worst(map(at_nearest, self.target.entries))
        if verdict.verdict == Verdict.DIFFERS and not located.complete:
            notes += ("The list of bifurcations is not proved complete.",)
        return replace(verdict, notes=notes)

    def known(self, site: _Site, expression: sp.Basic) -> dict[sp.Expr, sp.Expr]:
        """Return the value of each symbol. Conventions share most layers, so these are kept."""
        quantities = self.reader.quantities
        values = {**site.at, **site.found.state}
        numbers = {s: v if isinstance(v, sp.Expr) else self.real(v) for s, v in values.items()}
        memory = quantities.memory.setdefault((frozenset(numbers.items()), self.digits), {})
        known = quantities.definitions | numbers
        used = base_symbols(expression) & set(quantities.definitions)
        return numbers | {s: evaluated(s, known, self.digits, memory) for s in used}

    def real(self, value: mpf | int) -> sp.Float:
        return sp.Float(value, self.digits)

    def number(self, expression: sp.Expr, site: _Site) -> sp.Expr:
        return evaluated(expression, self.known(site, expression), self.digits)

    def compare(self, site: _Site, entries: Sequence[Entry] = ()) -> Judgement:
        entries, found = entries or self.target.entries, site.found
        if self.target.layered and isinstance(found, Bifurcation) and found.coefficient is None:
            return undecided("The bifurcation is degenerate, and has no such coefficient.")
        if self.target.kind in ("eigenvalues", "modulus") and not found.eigenvalues:
            return undecided("The model has no derivative at this point, and so no eigenvalues.")
        if self.target.kind in ("sign", "condition"):
            return self.satisfied(site)
        if not (truths := self.truths(site, entries)):
            return differs("No strength of control stabilises the point.")
        verdict = least_accurate(
            compared(
                entry.printed, truth, self.known(site, sp.Tuple(entry.printed, truth)), self.digits
            )
            for entry, truth in zip(entries, truths, strict=True)
        )
        whole = self.target.whole
        parts = [tidied(self.number(e, site)) for e in (truths if whole is None else whole)]
        if isinstance(whole, sp.MatrixBase):
            return replace(verdict, computed=undummied(sp.ImmutableMatrix(*whole.shape, parts)))
        return replace(verdict, computed=undummied(sp.Tuple(*parts) if parts[1:] else parts[0]))

    def satisfied(self, site: _Site) -> Judgement:
        """Judge inequalities, or that the printed number has the sign of the true one."""
        if self.target.kind == "sign":
            (entry,) = self.target.entries
            own, true = (tidied(self.number(side, site)) for side in (entry.printed, entry.truth))
            holds = sp.sign(own) == sp.sign(true)
            return Judgement(Verdict.AGREES if holds else Verdict.DIFFERS, true)
        assert self.target.whole is not None
        gaps = {r: tidied(self.number(r.lhs - r.rhs, site)) for r in relations(self.target.whole)}
        if not all(gap.is_real and gap.is_number for gap in gaps.values()):
            raise InputError("only real numbers can be compared")
        truths = {r: sp.S(sp.sign(gap) in ALLOWED[r.rel_op]) for r, gap in gaps.items()}
        holds, (first, *others) = bool(self.target.whole.xreplace(truths)), list(gaps) or [None]
        is_sign = first is not None and not others and first.rhs == 0
        computed = gaps[first] if is_sign else str(holds).lower()
        return Judgement(Verdict.AGREES if holds else Verdict.DIFFERS, computed)

    def truths(self, site: _Site, entries: Sequence[Entry]) -> list[sp.Expr]:
        """Return the true value for each entry; none if the quantity does not exist."""
        kind, found = self.target.kind, site.found
        if kind in ("formula", "critical"):
            return [entry.truth for entry in entries]
        printed = [self.number(entry.printed, site) for entry in entries]
        if kind == "terms" or not all(value.is_number for value in printed):
            raise InputError(f"at given values, {self.claim.quantity} is printed as numbers")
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
