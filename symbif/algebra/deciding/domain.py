"""`Domain`: the parameter values at which some hypotheses hold, and what can happen there."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy as sp
from sympy.logic.boolalg import Boolean

from symbif.algebra.building import conjuncts, disjuncts, linked
from symbif.algebra.deciding.clouds import Cloud, Sampler
from symbif.algebra.deciding.decide import Tactic, ask
from symbif.algebra.deciding.encoding import Clause, Encoder, joined
from symbif.algebra.deciding.parametrisation import Parametrisation
from symbif.algebra.deciding.witnesses import (
    BITS,
    Values,
    Witness,
    confirmed,
    confirmed_at,
    written,
)
from symbif.algebra.numbers.precision import precision
from symbif.algebra.numbers.reals import Real

# Samples drawn at first, and when neither they nor Z3 have settled a question.
_FEW_DRAWN, _MANY_DRAWN = 2400, 24_000
# Floats are seldom wrong about a sample, so few are tried in balls.
_TRIED_SAMPLES = 3


@dataclass(frozen=True)
class Finding:
    """Whether something can happen: a `witness` that it can, a proof that it cannot, or neither."""

    witness: Witness | None = None
    impossible: bool = False


@dataclass(frozen=True)
class Unproved:
    """An implication was not proved. `sample` seems to refute it, if Z3 found one."""

    sample: Cloud | None = None


class Domain:
    """The real `parameters` and `unknowns` at which all `hypotheses` hold.

    `systems` are the coordinates to try. Where there is a choice, the first parameter is solved
    for. A witness gives the parameters alone. `familiar` names, such as x*, read as easily as
    parameters.
    """

    def __init__(
        self,
        parameters: Sequence[sp.Symbol],
        hypotheses: Iterable[Boolean] = (),
        systems: Sequence[Parametrisation] = (),
        unknowns: Sequence[sp.Symbol] = (),
        familiar: frozenset[sp.Symbol] = frozenset(),
    ) -> None:
        self.parameters, self.unknowns = tuple(parameters), tuple(unknowns)
        self.hypotheses = tuple(dict.fromkeys(_flattened(hypotheses)))
        self.systems = tuple(systems) or (Parametrisation(),)
        self.familiar = familiar
        for system in self.systems:
            # One order of the variables, whatever is asked first, keeps Z3's answers the same.
            for symbol in (
                *self.parameters,
                *self.unknowns,
                *sorted(system.freed, key=lambda s: s.name),
            ):
                if symbol not in system.bound:
                    system.fraction(symbol)
        self._clouds: dict[int, tuple[list[Cloud], Iterator[Cloud]]] = {}
        self._narrower: dict[tuple[Boolean, ...], Domain] = {}
        #: What `simplest` has found here.
        self.shortened: dict[Boolean, Boolean] = {}
        self._findings: dict[Boolean, Finding] = {}

    def given(self, *conditions: Boolean) -> "Domain":
        """Return the part on which further conditions hold; an equation makes it a surface."""
        new = tuple(part for part in _flattened(conditions) if part not in self.hypotheses)
        if new and new not in self._narrower:
            hypotheses = (*self.hypotheses, *new)
            self._narrower[new] = self._with(hypotheses, self.systems)
        return self._narrower[new] if new else self

    def at(self, symbol: sp.Symbol, value: sp.Expr) -> "Domain":
        """Return the surface on which a parameter has this value, given in the others."""
        systems = [
            system.binding(symbol, value)
            for system in self.systems
            if not any(s == symbol or symbol in system.leaves(e) for s, e in system.bound.items())
        ]
        return self._with(self.hypotheses, systems)

    def _with(self, hypotheses: Iterable[Boolean], systems: Sequence[Parametrisation]) -> "Domain":
        return Domain(self.parameters, hypotheses, systems, self.unknowns, self.familiar)

    def find(self, condition: Boolean = sp.true) -> Finding:
        """Look for a witness among the samples, and only then for a proof that there is none."""
        if condition not in self._findings:
            self._findings[condition] = self._find(condition)
        return self._findings[condition]

    def _find(self, condition: Boolean) -> Finding:
        values = next(self.points(condition), None)
        if values is None:
            solutions = self._solutions([condition], sp.false)
            if solutions is None:
                return Finding(impossible=True)
            with precision(BITS):
                needed = (*self.hypotheses, condition)
                exact = (
                    confirmed_at(system, {s: Real.of(v) for s, v in given.items()}, needed)
                    for system, given in solutions
                )
                values = next((found for found in exact if found is not None), None)
        if values is None:
            values = next(self.points(condition, _MANY_DRAWN), None)
        return Finding(None if values is None else self.witness(values))

    def witness(self, values: Values) -> Witness:
        with precision(BITS):
            return written(values, self.parameters)

    def points(self, condition: Boolean = sp.true, count: int = _FEW_DRAWN) -> Iterator[Values]:
        """Yield confirmed points at which a condition holds, the plainest of each cloud first."""
        for domain, part in self.pieces(condition):
            for cloud in domain.clouds(count) if part is not sp.false else ():
                rows = np.flatnonzero(cloud.holds(part))
                plainest = rows[np.argsort(cloud.costs[rows], kind="stable")][:_TRIED_SAMPLES]
                # Those can all be poles that floats miss, as of 1/sin(πx).
                for row in dict.fromkeys((*plainest, *rows[:_TRIED_SAMPLES])):
                    with precision(BITS):
                        values = confirmed(cloud, row, (*domain.hypotheses, part))
                    if values is not None:
                        yield values

    def pieces(self, condition: Boolean) -> Iterator[tuple["Domain", Boolean]]:
        """Move equations into the domain, since no sample meets one by chance."""
        parts = conjuncts(condition)
        equations = [part for part in parts if _is_equation(part)]
        rest = [part for part in parts if part not in equations]
        for choice in (p for p in rest if isinstance(p, sp.Or) and p.has(sp.Eq)):
            others = [part for part in parts if part != choice]
            for case in choice.args:
                yield from self.pieces(linked(sp.And, case, *others))
            return
        yield self.given(*equations), linked(sp.And, *rest) if equations else condition

    def seems_possible(self, condition: Boolean) -> bool:
        """Whether a sample meets the condition, in floats."""
        pieces = self.pieces(condition)
        return any(cloud.holds(part).any() for domain, part in pieces for cloud in domain.clouds())

    def never(self, condition: Boolean) -> bool:
        """Whether it is proved that the condition holds nowhere."""
        return not self.seems_possible(condition) and self._solutions([condition], sp.false) is None

    def doubt(self, premise: Boolean, conclusion: Boolean) -> Unproved | None:
        """Prove an implication, and return None; or say why not."""
        for goal in conjuncts(conclusion):
            if goal in conjuncts(premise) or goal in self.hypotheses:
                continue
            for case in disjuncts(premise):
                if (solutions := self._solutions([case], goal)) is not None:
                    return Unproved(next((_sample(*solution) for solution in solutions), None))
        return None

    def clouds(self, count: int = _FEW_DRAWN) -> Iterator[Cloud]:
        """Yield samples of the domain, drawing each cloud when it is first needed."""
        if count not in self._clouds:
            self._clouds[count] = [], self._drawn(count)
        known, more = self._clouds[count]
        for i in itertools.count():
            known.extend(itertools.islice(more, i + 1 - len(known)) if i >= len(known) else ())
            if i == len(known):
                return
            yield known[i]

    def _drawn(self, count: int) -> Iterator[Cloud]:
        equations = [h for h in self.hypotheses if _is_equation(h)]
        rest = [h for h in self.hypotheses if h not in equations]
        positive = self._signed(">", ">=")
        sampler = Sampler((*self.parameters, *self.unknowns), positive, rest, count)
        for system in self.systems:
            sides = [e.lhs - e.rhs for e in equations if e not in system.satisfied]
            yield from sampler.clouds(system, sides)

    def _signed(self, *operators: str) -> frozenset[sp.Symbol]:
        relations = (h for h in self.hypotheses if h.is_Relational and h.rel_op in operators)
        return frozenset(h.lhs for h in relations if h.lhs.is_Symbol and h.rhs == 0)

    @cached_property
    def _encoders(self) -> list[Encoder]:
        positive = self._signed(">")
        return [Encoder(system, positive) for system in self.systems if system.covering]

    def _solutions(
        self, holding: Sequence[Boolean], failing: Boolean
    ) -> list[tuple[Parametrisation, Mapping[sp.Symbol, Fraction]]] | None:
        """Return None if it is proved that there is no such point, and else one that Z3 found."""
        questions = [
            q for encoder in self._encoders for q in self._questions(encoder, holding, failing)
        ]
        questions.sort(key=lambda question: question[1].terms * len(question[1].variables))
        attempts = [(question, Tactic.BY_DEGREE) for question in questions]
        attempts += [(question, Tactic.BROWN) for question in questions if question[2]][:1]
        for (system, clause, whole), tactic in attempts:
            answer = ask(clause, tactic)
            if answer.impossible:
                return None
            if answer.solution is not None and whole:
                found = {system.generators[v]: value for v, value in answer.solution.items()}
                free = (*self.parameters, *self.unknowns, *system.freed)
                return [
                    (system, {s: found.get(s, Fraction(1)) for s in free if s not in system.bound})
                ]
        return []

    def _questions(
        self, encoder: Encoder, holding: Sequence[Boolean], failing: Boolean
    ) -> Iterator[tuple[Parametrisation, Clause, bool]]:
        """Yield the question with only what is known of its own variables, and with all."""
        asked = [joined("not", [encoder.condition(failing)])]
        known = [encoder.condition(h) for h in (*self.hypotheses, *encoder.field.conditions)]
        (asked if failing is sp.false else known).extend(
            map(encoder.condition, _flattened(holding))
        )
        core = encoder.with_facts(joined("and", asked))
        near = [clause for clause in known if clause.variables <= core.variables]
        yield encoder.field, joined("and", [core, *near]), len(near) == len(known)
        if len(near) < len(known):
            yield encoder.field, encoder.with_facts(joined("and", [*asked, *known])), True


def _flattened(conditions: Iterable[Boolean]) -> list[Boolean]:
    parts = (part for condition in conditions for part in conjuncts(condition))
    return [part for part in parts if part is not sp.true]


def _is_equation(condition: Boolean) -> bool:
    return isinstance(condition, sp.Eq)


def _sample(system: Parametrisation, given: Mapping[sp.Symbol, Fraction]) -> Cloud:
    return Cloud(system, {s: np.array([float(value)]) for s, value in given.items()}, np.zeros(1))
