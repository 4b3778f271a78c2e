"""Put each discrepancy under the slip that it follows from, so that one slip counts once."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symbif.audit.results import Judgement, Verdict, Weight
from symbif.errors import unknown_name, warn
from symbif.model.files import text_lines
from symbif.model.system import Table

#: Judges a changed claim, without a warning; None if it cannot be judged.
Retry = Callable[[Table], Judgement | None]

_FAULTS = (Verdict.DIFFERS, Verdict.APPROXIMATE, Verdict.VACUOUS)
_MOST_RETRIES = 60  # Each costs as much as a claim, and pairs of claims are many.
_DAMAGED = "The copy may be damaged here, so no verdict is given."


def grouped(
    judgements: Sequence[Judgement], tables: Sequence[Table], retry: Retry
) -> tuple[Judgement, ...]:
    """Fill in `follows`, and withhold each verdict that rests on a damaged passage."""
    rows = [_Row(judgement, table) for judgement, table in zip(judgements, tables, strict=True)]
    causes: dict[int, int] = {}

    def root(i: int) -> int:
        return root(causes[i]) if i in causes else i

    def may_follow(i: int, k: int) -> bool:
        """An approximate number cannot excuse a claim that differs."""
        own, other = judgements[i].verdict, judgements[k].verdict
        is_as_grave = other in (own, Verdict.DIFFERS)
        return i not in causes and root(k) != i and own in _FAULTS and is_as_grave

    for i, k in _declared(judgements, tables):
        if may_follow(i, k):
            causes[i] = k
    evidence = _Evidence(retry)
    faulty = [i for i, judgement in enumerate(judgements) if judgement.verdict in _FAULTS]
    for i in faulty:
        for k in (k for k in faulty if not rows[i].damaged):
            # A likeness is symmetric, so it leads to the earlier claim; it spreads no damage.
            alike = k < i and not rows[k].damaged and _alike(rows[i], rows[k])
            if may_follow(i, k) and (alike or evidence.explains(rows[k], rows[i])):
                causes[i] = k

    def is_damaged(i: int) -> bool:
        return rows[i].damaged or (i in causes and is_damaged(causes[i]))

    def placed(i: int) -> Judgement:
        own = judgements[i]
        if own.verdict in _FAULTS and is_damaged(i):
            notes = (*own.notes, _DAMAGED)
            return replace(own, verdict=Verdict.UNDECIDED, damaged=True, notes=notes)
        return replace(own, follows=root(i)) if i in causes else own

    return tuple(map(placed, range(len(rows))))


def _declared(
    judgements: Sequence[Judgement], tables: Sequence[Table]
) -> Iterator[tuple[int, int]]:
    """Yield the positions of each claim that has `follows`, and of the claim that it names."""
    names = [judgement.where for judgement in judgements]
    for i, table in enumerate(tables):
        for name in () if judgements[i].malformed else text_lines(table.get("follows", [])):
            if name in names:
                yield i, names.index(name)
            else:
                warn(f"{names[i]}: `follows` is passed over: {unknown_name('claim', name, names)}")


@dataclass(frozen=True)
class _Row:
    judgement: Judgement
    table: Table

    @property
    def damaged(self) -> bool:
        return self.table.get("damaged") is True

    @property
    def site(self) -> object:
        """The point, the model and the values."""
        c = self.judgement.context
        return c.point, c.example, c.at, c.flow, c.control, c.period

    @property
    def formula(self) -> str:
        """What is printed, without a leading name."""
        return self.judgement.printed.rpartition("=")[2].strip()


def _alike(row: _Row, other: _Row) -> bool:
    """Say whether two claims show one slip, or lack the same point or bifurcation."""
    one, two = row.judgement, other.judgement
    # One symbol or number in place of another can happen twice by chance.
    if one.slip and one.slip == two.slip and not one.slip.printed.is_Atom:
        return one.context.point == two.context.point
    if one.difference is not None and two.difference is not None and one.context.control:
        scaled = one.difference - one.context.control * two.difference
        return one.context.point == two.context.point and sp.expand(scaled) == 0
    is_absent = all(j.computed is None and not j.counterexample and j.notes for j in (one, two))
    is_number = one.context.weight == Weight.NUMBER
    return is_number and is_absent and one.notes == two.notes and row.site == other.site


class _Evidence:
    """Judges a claim again with a slip put right, or with the slip made in the computation too."""

    def __init__(self, retry: Retry) -> None:
        self.retry, self.left = retry, _MOST_RETRIES

    def explains(self, cause: _Row, row: _Row) -> bool:
        if cause.judgement.verdict != Verdict.DIFFERS:
            return False
        if (
            cause.judgement.quantity == "critical"
            and cause.judgement.context.weight == Weight.NUMBER
        ):
            return cause.site == row.site and self.at_wrong_value(cause, row)
        if cause.judgement.context.weight != Weight.FORMULA or cause.judgement.part:
            return False
        if cause.judgement.context.point not in ("", "any", row.judgement.context.point):
            return False
        return self.through_abbreviation(cause, row) or self.by_wrong_formula(cause, row)

    def holds(self, row: _Row, **changes: object) -> bool:
        self.left -= 1
        again = self.retry({**row.table, **changes}) if self.left >= 0 else None
        return again is not None and again.holds and again.fit in (None, "exact")

    def at_wrong_value(self, cause: _Row, row: _Row) -> bool:
        """The claim holds at the true critical value, or repeats the printed one as a bound."""
        if "on" in row.table:
            return False
        if row.judgement.context.lead:
            words = row.judgement.printed.replace("<", " < ").replace(">", " > ").split()
            return cause.formula in words
        moved = {key: cause.table[key] for key in ("on", "vary", "range") if key in cause.table}
        return row.judgement.computed is not None and self.holds(row, **moved)

    def through_abbreviation(self, cause: _Row, row: _Row) -> bool:
        """The slip is in the definition of a name, and the claim holds once that is put right."""
        name, right = cause.judgement.context.read, cause.judgement.computed
        if name not in row.judgement.context.abbreviations or not isinstance(right, sp.Expr):
            return False
        notation = [*text_lines(row.table.get("notation", [])), f"{name} = {right}"]
        return self.holds(row, notation=notation)

    def by_wrong_formula(self, cause: _Row, row: _Row) -> bool:
        """The number is what the printed formula gives."""
        own = row.judgement
        is_instance = own.quantity == cause.judgement.quantity
        if not is_instance or own.context.weight != Weight.NUMBER:
            return False
        return self.holds(row, quantity=cause.formula, notation=cause.table.get("notation", []))
