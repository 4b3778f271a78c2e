"""Judge "exists if", "a sink if" and the like, as sufficient, necessary or both."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain

import mpmath
import numpy as np
import sympy as sp

from symbif.algebra.named import unfold
from symbif.algebra.numbers.decimals import brief
from symbif.algebra.signs.conditions import negation, relation
from symbif.audit.analyses import FEW_DIGITS, Analyses, labelled
from symbif.audit.conditions import with_sides
from symbif.audit.eigenvalue_events import EVENTS
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.proofs import descriptions, implies
from symbif.audit.quantities import Quantities
from symbif.audit.reading import ClaimReader
from symbif.audit.results import Judgement, Verdict, undecided, worst
from symbif.audit.sampling import Draw, ExactSample, Space
from symbif.audit.search import draws, near, wandering, witness
from symbif.audit.subjects import Subject, judged_where_meant, narrowed, space_of
from symbif.errors import InputError
from symbif.kinds import PointType

_LEADS = r"(if and only if|iff|only if|if|when|for)\b"


@dataclass(frozen=True)
class ClaimedRegion:
    """A printed condition, and what is said of it."""

    condition: sp.Basic
    sufficient: bool
    necessary: bool

    @property
    def directions(self) -> list[bool]:
        """True stands for `if`, and False for `only if`."""
        return [way for way in (True, False) if (self.sufficient if way else self.necessary)]


def read_region(reader: ClaimReader) -> ClaimedRegion:
    """Read `if ...`, `only if ...`, `iff ...`, `always` or `never`."""
    text = reader.quantities.claim.printed.strip()
    if (word := text.lower()) in ("always", "never", "true", "false"):
        always = word in ("always", "true")
        return ClaimedRegion(sp.S(always), sufficient=always, necessary=not always)
    lead = match[1].lower() if (match := re.match(_LEADS, text, re.IGNORECASE)) else ""
    condition = reader.region(" " * len(lead) + text[len(lead) :])
    return ClaimedRegion(condition, lead != "only if", lead in ("only if", "iff", "if and only if"))


def judge_region(
    analyses: Analyses, reader: ClaimReader, name: str | None, region: ClaimedRegion
) -> Judgement:
    """Judge a region for the kind of point `name`, or with None for the claim's own condition."""
    quantities, claim = reader.quantities, reader.quantities.claim
    given = reader.region(claim.given) if claim.given else sp.true
    stated = reader.region(claim.quantity) if name is None else sp.true
    if name in ("exists", "unique"):
        return _existence(analyses, quantities, name, region, given)

    def judge(parts: list[Subject]) -> Judgement:
        return worst(
            _RegionJudge(analyses, quantities, part).judge(region, name, stated) for part in parts
        )

    general = name != "globally stable" and quantities.is_general(region.condition, given, stated)
    return judged_where_meant(analyses, quantities, given, judge, general)


@dataclass(frozen=True)
class _RegionJudge:
    analyses: Analyses
    quantities: Quantities
    subject: Subject

    def judge(self, region: ClaimedRegion, name: str | None, stated: sp.Basic) -> Judgement:
        return worst(
            self.direction(region.condition, name, stated, way) for way in region.directions
        )

    def direction(
        self, printed: sp.Basic, name: str | None, stated: sp.Basic, sufficient: bool
    ) -> Judgement:
        """Judge one direction: a quick search, then a proof, then a search near the boundaries."""
        meaning = stated if name is None else self.meaning(name, sufficient, printed)
        if sufficient:
            search = _Search(self.quantities, self.subject.solutions, printed, negation(meaning))
        else:
            search = _Search(self.quantities, self.subject.solutions, meaning, negation(printed))
        sample = search.on_grid()
        if sample is None:
            forms = [stated] if name is None else self.forms(name, sufficient, printed)
            pairs = ((printed, form) if sufficient else (form, printed) for form in forms)
            if any(implies(self.subject.solutions, *pair) for pair in pairs):
                if sufficient and not search.count:
                    return Judgement(Verdict.PROVED, notes=("No sample meets the condition.",))
                return Judgement(Verdict.PROVED)
            sample = search.near_boundaries()
        if sample is not None:
            note = _refutation(sample, sufficient, bool(printed.args))
            return Judgement(Verdict.DIFFERS, notes=note, counterexample=sample.counterexample())
        if not search.count and printed is not sp.false:
            return undecided("No proof was found, and no sample meets the hypothesis.")
        return Judgement(Verdict.UNREFUTED, samples=search.count or search.tried)

    def meaning(self, name: str, sufficient: bool, printed: sp.Basic) -> sp.Basic:
        if name == "globally stable":
            if not sufficient:
                raise InputError("global stability can be checked only as `if ...`")
            return ~EVENTS["unstable"]
        if sufficient or not (mode := self.quantities.modes.get(name)):
            return EVENTS[name]
        # A criterion may leave out a crossing at which another eigenvalue is outside.
        inside = sp.true if printed is sp.false else EVENTS["others inside"]
        return sp.And(relation(self.quantities.test_function(mode), "=="), EVENTS[name], inside)

    def forms(self, name: str, sufficient: bool, printed: sp.Basic) -> list[sp.Basic]:
        if (mode := self.quantities.modes.get(name)) and printed is sp.false:
            return [relation(self.quantities.test_function(mode), "==")]
        return list(descriptions(self.analyses, self.quantities, self.subject, name, sufficient))


class _Search:
    """Looks for values at which `hypothesis` and `failure` both hold."""

    def __init__(
        self,
        quantities: Quantities,
        solutions: SolutionSet,
        hypothesis: sp.Basic,
        failure: sp.Basic,
    ) -> None:
        self.quantities, self.failure = quantities, failure
        self.count = self.tried = 0
        self.pieces = [
            (list(draws(space_of(inner, quantities, rest, failure), [rest, failure])), rest)
            for inner, rest in narrowed(solutions, hypothesis)
            if not inner.equations
        ]

    def on_grid(self) -> ExactSample | None:
        found = (self.within(draw, rest) for drawn, rest in self.pieces for draw in drawn)
        return next(filter(None, found), None)

    def near_boundaries(self) -> ExactSample | None:
        for drawn, rest in self.pieces:
            space = drawn[0].space
            relations = sp.Tuple(rest, self.failure, space.solutions.conditions).atoms(sp.Rel)
            boundaries = sorted((r.lhs - r.rhs for r in relations), key=str)
            if space.polynomial:
                boundaries += map(self.quantities.test_function, self.quantities.modes.values())
            for draw in wandering(drawn, rest & self.failure):
                if sample := self.within(draw, rest):
                    return sample
                drawn = [*drawn[-3:], draw]
            for draw in near(drawn, rest, boundaries):
                if sample := self.within(draw, rest):
                    return sample
        return None

    def within(self, draw: Draw, hypothesis: sp.Basic) -> ExactSample | None:
        inside = draw.holds(draw.space.solutions.conditions)
        meeting = inside & draw.holds(hypothesis)
        self.tried, self.count = self.tried + int(inside.sum()), self.count + int(meeting.sum())
        wanted = draw.space.solutions.conditions & hypothesis & self.failure
        # A hyperbolic counterexample shows that the claim fails on a whole open set.
        robust = wanted & ~EVENTS[PointType.NON_HYPERBOLIC]
        if draw.space.polynomial and draw.holds(robust).any():
            wanted = robust
        return witness(draw, lambda d: d.holds(wanted), lambda sample: sample.confirms(wanted))


def _refutation(sample: ExactSample, sufficient: bool, conditional: bool) -> tuple[str, ...]:
    lead = f"There the condition {'holds' if sufficient else 'fails'}, but "
    lead = lead if conditional else "There "
    if sample.space.polynomial is None:
        return (f"{lead}what is claimed of it is {'false' if sufficient else 'true'}.",)
    coefficients = [sample.of(c).to_mpf() for c in sample.space.polynomial.coefficients]
    companion = mpmath.matrix(np.eye(len(coefficients), k=-1).tolist())
    companion[0, :] = -mpmath.matrix([coefficients])
    roots = sorted(mpmath.eig(companion)[0], key=lambda z: (float(z.real), float(z.imag)))
    roots = [mpmath.mpc(*(x if abs(x) > 1e-20 else 0 for x in (z.real, z.imag))) for z in roots]
    listed = ", ".join(brief(z) for z in roots if z.imag >= 0)
    kind = sample.counts().type
    article = "" if kind == PointType.NON_HYPERBOLIC else "a "
    return (f"{lead}the point is {article}{kind}, with the eigenvalues {listed}.",)


def _existence(
    analyses: Analyses, quantities: Quantities, name: str, region: ClaimedRegion, given: sp.Basic
) -> Judgement:
    """Use the point's own condition where it is explicit, and else count the points at samples."""
    claim = quantities.claim
    if not sp.Tuple(region.condition, given).free_symbols.isdisjoint(claim.model.state):
        raise InputError("a condition for existence is in the parameters alone")
    model = claim.plain.fix(claim.setting.at)
    found = analyses.fixed_points(model)
    points = labelled(claim, (*found.points, *found.families))
    solutions = SolutionSet(
        solved=dict(claim.setting.at),
        positive=model.positives - set(model.state),
        domain=(*model.assume, given),
        shown=claim.plain.parameters,
    )
    if not all(point.explicit for point in points) or (name == "unique" and len(points) > 1):
        return _by_counting(analyses, quantities, Space(solutions), name, region)
    exists = sp.Or(*(with_sides(point.exists, unfold) for point in points))
    if name == "unique":
        exists = sp.true
    verdict = _RegionJudge(analyses, quantities, Subject(solutions, solutions)).judge(
        region, None, exists
    )
    return replace(verdict, computed=exists)


def _by_counting(
    analyses: Analyses, quantities: Quantities, space: Space, name: str, region: ClaimedRegion
) -> Judgement:
    claim, solutions = quantities.claim, space.solutions
    free = space.free([region.condition])
    examples = (example.at for example in claim.model.examples.values())
    given = [
        ExactSample(space, {p: at[p] for p in free}) for at in examples if _are_rational(at, free)
    ]
    count = 0
    for claimed in region.directions:
        wanted = solutions.conditions & (
            region.condition if claimed else negation(region.condition)
        )
        drawn = (s for draw in draws(space, [wanted]) for s in draw.simplest(draw.holds(wanted)))
        for sample in chain(given, drawn):
            if not sample.confirms(wanted):
                continue
            at = sample.counterexample()
            if not analyses.classify(claim.plain, at, FEW_DIGITS).complete:
                continue
            number, count = len(analyses.points(claim, at, FEW_DIGITS)), count + 1
            if claimed != (number <= 1 if name == "unique" else number > 0):
                note = f"There the number of feasible {claim.point} points is {number}."
                return Judgement(Verdict.DIFFERS, notes=(note,), counterexample=at)
    if not count:
        return undecided("At no sample could the points be counted with a proof.")
    return Judgement(Verdict.UNREFUTED, samples=count)


def _are_rational(at: Mapping[sp.Symbol, sp.Expr], symbols: list[sp.Symbol]) -> bool:
    return all(symbol in at and at[symbol].is_Rational for symbol in symbols)
