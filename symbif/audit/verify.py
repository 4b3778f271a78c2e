"""Judge what a paper prints about a model, claim by claim."""

import logging
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import sympy as sp

from symbif.algebra.named import base_symbols, unfold
from symbif.algebra.numbers.precision import precision
from symbif.audit.analyses import Analyses, crossing_key
from symbif.audit.claims import Claim, checked_claim, kind_key
from symbif.audit.eigenvalue_events import EVENTS
from symbif.audit.judges import statements
from symbif.audit.judges.behaviour import judge_orbit
from symbif.audit.judges.formulas import judge_formula
from symbif.audit.judges.numbers import judge_number
from symbif.audit.judges.regions import judge_region, read_region
from symbif.audit.quantities import Quantities
from symbif.audit.reading import ClaimReader, last_place
from symbif.audit.results import Audit, Judgement, undecided, worst
from symbif.audit.targets import Target, targets
from symbif.errors import InputError, LimitError, MethodError, Pole, TooLarge, warn
from symbif.kinds import PointType
from symbif.model.files import load
from symbif.model.system import Model, Table
from symbif.notation.source import TextError
from symbif.theory.bifurcations import MODES

_BITS = 400  # Above the 80 digits at which numbers are compared.
_REGIONS = {name: name for name in (*EVENTS, "exists", "unique")}
_REGIONS |= {"stable": PointType.SINK, "globally-stable": "globally stable"}
# At zero strength every eigenvalue is 1.
_STRENGTHS = (sp.Rational(1, 1000), sp.S.One)
_STATEMENTS = ("type", "bifurcation", "sequence", "orbit", "holds")


def verify(model: Model | str | os.PathLike[str], claims: Iterable[Table] | None = None) -> Audit:
    """Judge each claim by computation: the file's `[[claim]]` tables, or those given as dicts.

    docs/claims.md lists the keys. A claim that cannot be read is `undecided`, with a warning.

    >>> claims = [{"quantity": "x", "printed": x} for x in ("1 - 1/r", "1 + 1/r")]
    >>> [claim.verdict for claim in sb.verify(sb.load("logistic"), claims)]
    ['proved', 'differs']
    """
    model = model if isinstance(model, Model) else load(model)
    tables = list(
        model.claims if claims is None else [claims] if isinstance(claims, Mapping) else claims
    )
    if not tables or not all(isinstance(table, Mapping) for table in tables):
        raise InputError("there are no claims to verify; add [[claim]] tables to the model's file")
    analyses, judgements = Analyses(), {}
    # Critical values go first: other claims may have been evaluated at them, as rounded.
    order = sorted(range(len(tables)), key=lambda i: tables[i].get("quantity") != "critical")
    with precision(_BITS):
        for done, i in enumerate(order):
            where = str(tables[i].get("where", f"claim {i + 1}"))
            logging.getLogger("symbif").info("claim %d of %d: %s", done + 1, len(order), where)
            judgements[i] = _recorded(analyses, model, tables[i], where)
    return Audit(model, tuple(judgements[i] for i in range(len(tables))))


def _recorded(analyses: Analyses, model: Model, table: Table, where: str) -> Judgement:
    try:
        judgement = _judged(analyses, checked_claim(model, table))
    except (LimitError, MethodError) as error:
        judgement = undecided(str(error))
    except InputError as error:
        warn(f"{where}: this claim cannot be read:\n{error}")
        reason = error.reason if isinstance(error, TextError) else str(error)
        judgement = replace(undecided(str(error)), malformed=True, reason=reason)
    except TooLarge:
        judgement = undecided("The expressions are too large to compare exactly.")
    except Pole:
        judgement = undecided("The quantity or the printed formula is undefined at these values.")
    copied = {key: str(table.get(key, "")) for key in ("quantity", "printed", "remark")}
    return replace(judgement, where=where, **copied)  # type: ignore[arg-type]


def _judged(analyses: Analyses, claim: Claim) -> Judgement:
    name = kind_key(claim.quantity)
    if name in _REGIONS:
        return _region(analyses, claim, _REGIONS[name])
    if re.search(r"[<>≤≥≠=]|\\[lgn]e", claim.quantity):
        return _region(analyses, claim, None)
    reader = ClaimReader(Quantities(claim))
    if name in _STATEMENTS:
        return _statement(analyses, reader, name)
    return worst(_value(analyses, reader, wanted) for wanted in targets(reader))


def _value(analyses: Analyses, reader: ClaimReader, wanted: Target) -> Judgement:
    claim = reader.quantities.claim
    if wanted.kind == "critical" and last_place(value := wanted.entries[0].printed):
        analyses.rounded[crossing_key(claim)] = unfold(value)
    if _has_values(analyses, claim):
        return judge_number(analyses, reader, wanted)
    if wanted.kind in ("control", "coefficient"):
        raise _unset(claim)
    return judge_formula(analyses, reader, wanted)


def _has_values(analyses: Analyses, claim: Claim) -> bool:
    """Say whether the claim's values, with its bifurcation, leave nothing symbolic."""
    if claim.degree or claim.point == "any":
        return False
    if claim.on and len(claim.unset) == 1 and claim.unset == {claim.vary}:
        return bool(claim.setting.range) or crossing_key(claim) in analyses.rounded
    return not claim.unset


def _statement(analyses: Analyses, reader: ClaimReader, name: str) -> Judgement:
    claim = reader.quantities.claim
    sweeps = name in ("bifurcation", "sequence") or (name == "orbit" and claim.sweeps)
    if claim.unset - ({claim.vary} if sweeps else set()):
        raise _unset(claim)
    claim.require_strength()
    if name == "type":
        return statements.judge_type(analyses, claim, claim.printed)
    if name == "holds":
        return statements.judge_condition(analyses, reader)
    if name == "orbit":
        return judge_orbit(claim)
    judge = statements.judge_sequence if name == "sequence" else statements.judge_bifurcation
    return judge(analyses, claim)


def _region(analyses: Analyses, claim: Claim, name: str | None) -> Judgement:
    claim = _freed(claim)
    reader = ClaimReader(Quantities(claim))
    region = read_region(reader)
    kinds = reader.quantities.modes
    if name in MODES and name not in kinds:
        raise InputError(f"this model can have no {name} bifurcation; it has {', '.join(kinds)}")
    if name in (*statements.TYPES, "globally stable") and not (claim.degree or claim.given):
        ranged = claim.setting.range and claim.unset <= {claim.vary} and claim.solved is claim.model
        is_answer = claim.printed.strip().lower() in ("true", "false")
        if not claim.unset and (is_answer or not (ranged or region.condition.args)):
            claim.require_strength()
            return statements.judge_type(analyses, claim, name, denied=not region.sufficient)
        if ranged and name in statements.TYPES and statements.is_range(claim, region):
            return statements.judge_range(analyses, claim, name, region)
    return judge_region(analyses, reader, name, region)


def _freed(claim: Claim) -> Claim:
    """Let the parameter move that a condition is about, though the example gives it a value."""
    setting = claim.setting
    about = base_symbols(read_region(ClaimReader(Quantities(claim))).condition) - claim.stated
    if about == {claim.control} and not claim.unset and setting.vary != claim.control:
        return replace(claim, setting=replace(setting, vary=claim.control, range=_STRENGTHS))
    at = {p: value for p, value in setting.at.items() if p != setting.vary or p not in about}
    return replace(claim, setting=replace(setting, at=at))


def _unset(claim: Claim) -> InputError:
    names = ", ".join(sorted(map(str, claim.unset)))
    return InputError(f"`{claim.quantity}` needs values for {names}; give `example` or `at`")
