"""The verdicts on a paper's claims."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import sympy as sp

from symbif.errors import unknown_name
from symbif.kinds import Kind, Word
from symbif.model.system import Model
from symbif.result import Result


class Verdict(Word):
    """From the most to the least favourable."""

    PROVED = "proved"
    AGREES = "agrees"
    UNREFUTED = "unrefuted"
    APPROXIMATE = "approximate"
    UNDECIDED = "undecided"
    VACUOUS = "vacuous"
    DIFFERS = "differs"


VERDICTS = tuple(Verdict)


@dataclass(frozen=True)
class Slip:
    """The one change that repairs a formula: `printed` is to read `correct`.

    `kind` is `sign`, `power`, `symbol`, `factor`, `number`, `extra term` or `missing term`.
    """

    kind: str
    printed: sp.Expr
    correct: sp.Expr


@dataclass(frozen=True)
class Correction:
    """A false lemma put right: it holds with `lead` (`if`, `only if` or `iff`) and `condition`.

    If `added`, the condition is a further hypothesis, under which the lemma holds as printed.
    """

    lead: str
    condition: sp.Basic
    added: bool = False


class Weight(Word):
    """How much rests on a claim, from the most to the least."""

    THEOREM = "theorem"
    FORMULA = "formula"
    NUMBER = "number"


@dataclass(frozen=True)
class Context:
    """What a claim is about. Of the values, only those are here that the claim itself gives.

    `given` stays text if it cannot be typeset.
    `read` is the printed formula, or the condition after `lead`, if the claim does not hold;
    `variable` is the λ of a polynomial.
    `abbreviations` defines the paper's names in all that is shown, each after those that it uses.
    """

    weight: Weight = Weight.NUMBER
    point: str = ""
    on: Kind | None = None
    given: sp.Basic | str | None = None
    example: str = ""
    at: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    vary: sp.Symbol | None = None
    range: tuple[sp.Expr, sp.Expr] | None = None
    start: tuple[sp.Expr, ...] | None = None
    control: sp.Symbol | None = None
    flow: bool = False
    degree: int | None = None
    period: int = 1
    lead: str = ""
    read: sp.Basic | None = None
    variable: sp.Symbol | None = None
    abbreviations: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)


@dataclass(frozen=True)
class Judgement(Result):
    """The verdict on one claim.

    `computed` is the right formula, number or word. `difference` is printed minus computed.
    Of a point or a matrix that differs, both are about the one entry named in `part`.
    `counterexample` gives exact values at which the claim fails. `digits` counts the right digits
    of a number, and `samples` those that satisfied a hypothesis. `fit` says whether a number was
    evaluated at the `exact`, the `printed` or a `rounded` critical value. `notes` are sentences on
    the rest. A `malformed` claim could not be read, for `reason`, and is `undecided`.

    `witness` gives exact values at which the hypothesis of a proved claim holds. `thin_set` is a
    condition that holds on no open set, and outside which the claim is proved. `corrected` is a
    false lemma put right, and proved.

    `follows` is the position of the claim from whose slip this discrepancy comes. A `damaged` claim
    would not hold, but its copy is in doubt, and so it is `undecided`.
    """

    verdict: Verdict
    computed: sp.Basic | str | None = None
    notes: tuple[str, ...] = ()
    counterexample: Mapping[sp.Symbol, sp.Expr] | None = None
    difference: sp.Expr | None = None
    slip: Slip | None = None
    digits: int | None = None
    samples: int | None = None
    part: str = ""
    fit: str | None = None
    where: str = ""
    quantity: str = ""
    printed: str = ""
    remark: str = ""
    malformed: bool = False
    reason: str = ""
    witness: Mapping[sp.Symbol, sp.Expr] | None = None
    thin_set: sp.Basic | None = None
    corrected: Correction | None = None
    context: Context = field(default_factory=Context, compare=False)
    follows: int | None = None
    damaged: bool = False

    @property
    def holds(self) -> bool:
        """Whether it is proved, or agrees."""
        return self.verdict in (Verdict.PROVED, Verdict.AGREES)

    @property
    def formulas(self) -> list[sp.Basic]:
        """Every formula and condition that stands in the verdict."""
        slip = (self.slip.printed, self.slip.correct) if self.slip else (self.difference,)
        corrected = self.corrected and self.corrected.condition
        parts = (self.context.given, self.context.read, self.computed, self.thin_set, corrected)
        return [part for part in (*parts, *slip) if isinstance(part, sp.Basic)]


@dataclass(frozen=True)
class Audit(Result):
    """The verdicts on a model's claims, in their order; `audit["Lemma 2"]` finds one by `where`."""

    model: Model
    claims: tuple[Judgement, ...]
    transcribers: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Judgement]:
        return iter(self.claims)

    def __len__(self) -> int:
        return len(self.claims)

    def __getitem__(self, key: int | str) -> Judgement:
        if isinstance(key, int):
            return self.claims[key]
        for claim in self.claims:
            if claim.where == key:
                return claim
        raise unknown_name("claim", key, [claim.where for claim in self.claims])

    @property
    def counts(self) -> dict[str, int]:
        """The number of claims with each verdict."""
        found = Counter(claim.verdict for claim in self.claims)
        return {verdict: found[verdict] for verdict in VERDICTS}

    @property
    def findings(self) -> list[Judgement]:
        """The claims that differ and follow from no other: theorems, formulas, and then numbers."""
        own = [c for c in self.claims if c.verdict == Verdict.DIFFERS and c.follows is None]
        return sorted(own, key=lambda claim: list(Weight).index(claim.context.weight))

    def position(self, claim: Judgement) -> int:
        """Return the index of one of these verdicts; two of them may be equal."""
        return next(i for i, other in enumerate(self.claims) if other is claim)

    def consequences(self, claim: Judgement) -> list[Judgement]:
        """Return the discrepancies that follow from this one."""
        position = self.position(claim)
        return [other for other in self.claims if other.follows == position]


def best(judgements: Iterable[Judgement]) -> Judgement:
    """Return the most favourable of several readings of a claim, stopping at one that holds."""
    seen = []
    for judgement in judgements:
        if judgement.holds:
            return judgement
        seen.append(judgement)
    return min(seen, key=lambda j: (VERDICTS.index(j.verdict), j.slip is None, -(j.digits or 0)))


def worst(judgements: Iterable[Judgement]) -> Judgement:
    """Return the least favourable verdict on the parts of a claim, stopping at one that differs."""
    seen = []
    for judgement in judgements:
        if judgement.verdict == Verdict.DIFFERS:
            return judgement
        seen.append(judgement)
    return max(seen, key=lambda judgement: VERDICTS.index(judgement.verdict))


def least_accurate(judgements: Iterable[Judgement]) -> Judgement:
    """Return the verdict on the number with the fewest right digits."""
    return max(judgements, key=lambda j: (VERDICTS.index(j.verdict), -(j.digits or 0)))


def differs(reason: str) -> Judgement:
    return Judgement(Verdict.DIFFERS, notes=(reason,))


def undecided(reason: str) -> Judgement:
    return Judgement(Verdict.UNDECIDED, notes=(reason,))
