"""Judge when a point exists, and when it is the only one with its label."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, combinations, islice

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.deciding.domain import Domain
from symbif.algebra.deciding.witnesses import Witness, confirmed
from symbif.algebra.matrices import determinant
from symbif.algebra.named import base_symbols, unfold
from symbif.algebra.signs.conditions import relation
from symbif.algebra.solving.functions import domain as where_defined
from symbif.audit.analyses import FEW_DIGITS, Analyses, labelled, zero_coordinates
from symbif.audit.conditions import with_sides
from symbif.audit.corrections import saving_hypothesis, thin_set, true_region
from symbif.audit.eigenvalue_events import Occurrence
from symbif.audit.judges.regions import ClaimedRegion, both_ways, judgement_of
from symbif.audit.parametrisations import SolutionSet
from symbif.audit.proofs import Outcome, failing, impossible, parts_under, settled
from symbif.audit.reading import ClaimReader
from symbif.audit.results import Correction, Judgement, Verdict, undecided
from symbif.audit.sampling import shown
from symbif.audit.subjects import NO_WITNESS, anywhere, nullclines, on_face
from symbif.errors import InputError, MethodError, Pole, TooLarge
from symbif.model.derivatives import gradients
from symbif.symbolic.results import FixedPoint

_COUNTED_SAMPLES = 16  # At each, every fixed point is found and proved.


def judge_existence(
    analyses: Analyses, reader: ClaimReader, name: str, region: ClaimedRegion
) -> Judgement:
    """Judge `exists`, that there is at least one point, or `unique`, that there is at most one."""
    claim = reader.quantities.claim
    given = reader.region(claim.given) if claim.given else sp.true
    if not base_symbols(sp.Tuple(region.condition, given)).isdisjoint(claim.model.state):
        raise InputError("a condition for existence is in the parameters alone")
    census = _Census(analyses, reader, given)

    def direction(sufficient: bool) -> Judgement:
        where = region.condition if sufficient else failing(region.condition)
        if name == "exists":
            return census.at_least(1, where) if sufficient else census.none(where)
        return census.at_most_one(where) if sufficient else census.at_least(2, where)

    verdict = both_ways(map(direction, region.directions))
    if name == "unique" or not census.is_listed:
        return verdict
    exists = sp.Or(*(with_sides(point.exists, unfold) for point in census.points))
    if verdict.verdict != Verdict.DIFFERS:
        return replace(verdict, computed=exists)
    return replace(verdict, computed=exists, corrected=census.corrected(region))


@dataclass(frozen=True)
class _Census:
    """The feasible fixed points with a claim's label, wherever `given` holds."""

    analyses: Analyses
    reader: ClaimReader
    given: Boolean

    @cached_property
    def points(self) -> list[FixedPoint]:
        """The points and families for generic values. At special ones there may be more."""
        claim = self.reader.quantities.claim
        found = self.analyses.fixed_points(claim.plain.fix(claim.setting.at))
        return labelled(claim, (*found.points, *found.families))

    @property
    def is_listed(self) -> bool:
        return all(point.explicit for point in self.points)

    @cached_property
    def parameters(self) -> SolutionSet:
        claim = self.reader.quantities.claim
        return replace(anywhere(claim.plain, claim.setting.at), shown=claim.plain.parameters)

    @cached_property
    def face(self) -> SolutionSet:
        """Every state with the label's zeros. Its `equations` hold at the fixed ones."""
        claim = self.reader.quantities.claim
        face = on_face(
            anywhere(claim.plain, claim.setting.at), claim.plain, zero_coordinates(claim)
        )
        equations = [face.inlined(e) for e in nullclines(claim.plain, face)]
        return replace(face, equations=tuple((claim.plain.state[0], e) for e in equations))

    def members(self) -> Iterator[tuple[Mapping[sp.Symbol, sp.Expr], Boolean]]:
        """Yield each point in closed form, and two of each free family, with where it exists."""
        moving = [x for x in self.reader.quantities.model.state if self.face.solved.get(x) != 0]
        for point in (point for point in self.points if not point.constraints):
            for value in (sp.S.Half, sp.S.One)[: 1 + bool(point.unknowns)]:
                chosen = dict.fromkeys(point.unknowns, value)
                at = {x: unfold(c).xreplace(chosen) for x, c in point.coordinates.items()}
                if any(at[x] != 0 for x in at if x not in moving):
                    continue
                signed = (x for x in moving if point.unknowns or x not in self.face.positive)
                signs = (relation(at[x], ">" if x in self.face.positive else "!=") for x in signed)
                poles = (relation(pole, "!=") for pole in where_defined(at.values())[0])
                exists = with_sides(point.exists, lambda side: unfold(side).xreplace(chosen))  # noqa: B023
                yield at, sp.And(exists, *signs, *poles)

    def listed(self, least: int) -> Boolean:
        """Return where the closed forms give one point, or two different ones."""
        if least == 1:
            return sp.Or(*(exists for _, exists in self.members()))
        return sp.Or(
            *(
                sp.And(one, other, sp.Or(*(relation(a[x] - b[x], "!=") for x in a)))
                for (a, one), (b, other) in combinations(self.members(), 2)
            )
        )

    def at_least(self, least: int, where: Boolean) -> Judgement:
        hypothesis, missing = where & self.given, failing(self.listed(least))
        domain = self.parameters.region(hypothesis, missing)
        outcome = settled(domain, Occurrence.exactly(hypothesis), Occurrence.exactly(missing))
        if outcome.empty:
            return Judgement(Verdict.VACUOUS, notes=("The hypothesis cannot hold.",))
        if outcome.proved:
            return judgement_of(outcome, self.parameters, parts_under(domain, hypothesis))
        suspects = [] if outcome.counterexample is None else [outcome.counterexample]
        verdict = self.counted(domain, hypothesis, suspects, range(least))
        # On an open set the list is complete, even where the points cannot be counted again.
        if verdict.verdict != Verdict.DIFFERS and suspects and self.is_listed:
            if hypothesis.has(sp.Eq) or self.count(suspects[0]) is not None:
                return verdict
            return self.refuted(suspects[0], f"less than {least}")
        return verdict

    def none(self, where: Boolean) -> Judgement:
        """Judge that no point exists where a condition holds."""
        whole = self.is_listed and not self.given.has(sp.Eq)
        solutions = self.parameters if whole else self.face
        hypothesis = self.listed(1) & self.given if whole else self.given
        domain = solutions.region(hypothesis, where)
        outcome = settled(domain, Occurrence.exactly(hypothesis), Occurrence.exactly(where))
        if outcome.empty and where is sp.true:
            outcome = Outcome(
                True, witness=self.parameters.region(self.given).find(self.given).witness
            )
            return judgement_of(outcome, self.parameters, [])
        if outcome.empty:
            note = f"The {self.reader.quantities.claim.point} point never exists."
            return Judgement(Verdict.VACUOUS, notes=(note,))
        verdict = judgement_of(outcome, solutions, parts_under(domain, hypothesis))
        if verdict.verdict == Verdict.DIFFERS:
            family = any(point.dimension for point in self.points)
            note = "There it exists" + (", as one of a family of fixed points." if family else ".")
            return replace(verdict, notes=(note,))
        if verdict.verdict == Verdict.UNDECIDED:
            hypothesis = where & self.given
            return self.counted(self.parameters.region(hypothesis), hypothesis, [], range(1, 3))
        return verdict

    def at_most_one(self, where: Boolean) -> Judgement:
        """Prove it from the equations, since a list for generic values may miss a family."""
        hypothesis, several = where & self.given, self.listed(2)
        domain = self.parameters.region(hypothesis, several)
        if (there := self.face.region(hypothesis).find(hypothesis)).impossible:
            note = "The hypothesis cannot hold where such a point exists."
            return Judgement(Verdict.VACUOUS, notes=(note,))
        if (two := domain.find(hypothesis & several).witness) is not None:
            return self.refuted(two, "at least 2")
        pieces = parts_under(domain, hypothesis)
        for edges in self.singular_sets():
            regular = sp.And(*(relation(edge, "!=") for edge in edges))
            if all(p.find(regular).witness is not None or p.find().impossible for p in pieces):
                if there.witness is None:
                    return undecided(NO_WITNESS)
                if (edges and self.linear_determinant is not None) or self.is_single(
                    hypothesis & regular
                ):
                    thin = thin_set(self.parameters, pieces, edges)
                    at = shown(self.face, there.witness)
                    return Judgement(Verdict.PROVED, witness=at, thin_set=thin)
        return self.counted(domain, hypothesis, self.with_two_points(hypothesis), range(2, 3))

    def singular_sets(self) -> Iterator[list[sp.Expr]]:
        """Yield the sides to keep from zero, for a proof: at first none."""
        if self.linear_determinant is not None:
            yield [self.linear_determinant]
            return
        yield []
        claim = self.reader.quantities.claim
        sides = [*self.analyses.fixed_points(claim.plain.fix(claim.setting.at)).generic]
        for _, equation in self.face.equations:
            factors = map(self.face.field.expanded, self.face.pieces(equation))
            sides += [factor for factor in factors if not factor.has(*claim.plain.state)]
        if sides:
            yield sides

    @cached_property
    def linear_determinant(self) -> sp.Expr | None:
        """If the equations are linear in the state, the determinant that makes the point unique."""
        face, state = self.face, self.reader.quantities.model.state
        unknowns = [x for x in state if face.solved.get(x) != 0]
        try:
            tops = [face.field.expanded(face.fraction(e).top) for _, e in face.equations]
        except (TooLarge, Pole):
            return None
        matrix = gradients(tops, unknowns) if len(tops) == len(unknowns) else None
        return None if matrix is None or matrix.has(*state) else sp.S(determinant(matrix.tolist()))

    def is_single(self, hypothesis: Boolean) -> bool:
        """Prove that two states which solve the equations are the same."""
        both, twins = self.doubled(hypothesis)
        return all(impossible(both, hypothesis & relation(x, ">", y)) for x, y in twins.items())

    def with_two_points(self, hypothesis: Boolean) -> list[Witness]:
        """Draw two states and solve for parameters, which reaches a region too small to hit."""
        both, twins = self.doubled(hypothesis)
        apart = sp.Or(*(relation(x, "!=", y) for x, y in twins.items()))
        free = self.parameters.region(hypothesis).parameters
        found = (both.witness(values) for values in islice(both.points(hypothesis & apart), 1))
        return [{p: witness[p] for p in free} for witness in found]

    def doubled(self, hypothesis: Boolean) -> tuple[Domain, dict[sp.Symbol, sp.Symbol]]:
        """Return the pairs of fixed states, and the second state's symbols."""
        one = self.face.region(hypothesis)
        state = [x for x in self.reader.quantities.model.state if x in one.parameters]
        twins = {x: sp.Dummy(f"{x}_other") for x in state}
        other = [with_sides(h, lambda side: side.xreplace(twins)) for h in one.hypotheses]
        symbols = [*one.parameters, *twins.values()]
        return Domain(symbols, [*one.hypotheses, *other], one.systems), twins

    def counted(
        self, domain: Domain, hypothesis: Boolean, suspects: list[Witness], wrong: range
    ) -> Judgement:
        """Count the points at the suspects, and then at samples of the hypothesis."""
        tried = 0
        for at in chain(suspects, islice(_spread(domain, hypothesis), _COUNTED_SAMPLES)):
            if (number := self.count(at)) is not None:
                if min(number, 2) in wrong:
                    return self.refuted(at, "infinite" if number == sp.oo else str(number))
                tried += 1
        if not tried:
            return undecided("At no sample could the points be counted with a proof.")
        return Judgement(Verdict.UNREFUTED, samples=tried)

    def count(self, free: Witness) -> int | sp.Expr | None:
        claim = self.reader.quantities.claim
        at = shown(self.parameters, free)
        if not all(value.is_Rational for value in at.values()):
            return None
        try:
            found = self.analyses.classify(claim.plain, at, FEW_DIGITS)
            if labelled(claim, found.families):
                equal = sp.And(*(relation(p, "==", value) for p, value in free.items()))
                points = {tuple(w.values()) for w in _spread(self.face.region(equal), equal)}
                return sp.oo if len(points) > len(labelled(claim, found.points)) + 1 else None
            return len(self.analyses.points(claim, at, FEW_DIGITS)) if found.complete else None
        except (InputError, MethodError):  # such as a pole of the model at these values
            return None

    def refuted(self, at: Witness, number: str) -> Judgement:
        claim = self.reader.quantities.claim
        of_cycles = f" of {claim.period}-cycles" if claim.period > 1 else ""
        note = f"There the number of feasible {claim.point} points{of_cycles} is {number}."
        return Judgement(Verdict.DIFFERS, notes=(note,), counterexample=shown(self.parameters, at))

    def corrected(self, region: ClaimedRegion) -> Correction | None:
        exists = self.listed(1)
        if not region.necessary and region.condition is not sp.true:
            hypothesis = region.condition & self.given
            domain = self.parameters.region(hypothesis, exists)
            added = saving_hypothesis(self.parameters, domain, hypothesis, exists)
            if added is not None:
                return Correction("if", added, added=True)
        true = (
            None
            if self.given.has(sp.Eq)
            else true_region(self.parameters.where(self.given), exists)
        )
        return None if true is None else Correction("iff", true)


def _spread(domain: Domain, hypothesis: Boolean) -> Iterator[Witness]:
    """Yield different samples of each part of a hypothesis, from the plainest onwards."""
    pieces = parts_under(domain, hypothesis)
    for piece, cloud in ((p, cloud) for p in pieces for cloud in p.clouds()):
        order = np.argsort(cloud.costs, kind="stable")
        places = np.geomspace(1, len(order), max(_COUNTED_SAMPLES // len(pieces), 1)) - 1
        for row in order[np.unique(places.astype(int))]:
            if (values := confirmed(cloud, row, piece.hypotheses)) is not None:
                yield piece.witness(values)
