"""Judge what a paper prints about a model, claim by claim."""

import logging
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from symbif.algebra.named import base_symbols, unfold
from symbif.algebra.numbers.precision import precision
from symbif.audit.analyses import Bench, crossing_key
from symbif.audit.claims import Claim, checked_claim, kind_key
from symbif.audit.eigenvalue_events import KINDS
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
from symbif.model.files import load
from symbif.model.system import Model
from symbif.theory.determinants import crossing_kinds

_BITS = 400
_REGIONS = {name: name for name in (*KINDS, "exists", "unique")}
_REGIONS |= {"stable": "sink", "globally-stable": "globally stable"}
# At zero strength every eigenvalue is 1.
_STRENGTHS = (sp.Rational(1, 1000), sp.S.One)
_STATEMENTS = ("type", "bifurcation", "sequence", "orbit", "holds")


def verify(
    model: Model | str | os.PathLike[str], claims: Iterable[Mapping[str, Any]] | None = None
) -> Audit:
    """Judge each claim by computation: the file's `[[claim]]` tables, or those given as dicts.

    docs/claims.md lists the keys. A claim that cannot be read is `undecided`, with a warning.
    """
    model = model if isinstance(model, Model) else load(model)
    tables = list(
        model.claims if claims is None else [claims] if isinstance(claims, Mapping) else claims
    )
    if not tables or not all(isinstance(table, Mapping) for table in tables):
        raise InputError("there are no claims to verify; add [[claim]] tables to the model's file")
    bench, judgements = Bench(), {}
    # Critical values go first: other claims may have been evaluated at them, as rounded.
    order = sorted(range(len(tables)), key=lambda i: tables[i].get("quantity") != "critical")
    with precision(_BITS):
        for done, i in enumerate(order):
            where = str(tables[i].get("where", f"claim {i + 1}"))
            logging.getLogger("symbif").info("claim %d of %d: %s", done + 1, len(order), where)
            judgements[i] = _recorded(bench, model, tables[i], where)
    return Audit(model, tuple(judgements[i] for i in range(len(tables))))


def _recorded(bench: Bench, model: Model, table: Mapping[str, Any], where: str) -> Judgement:
    try:
        judgement = _judged(bench, checked_claim(model, table))
    except (LimitError, MethodError) as error:
        judgement = undecided(str(error))
    except InputError as error:
        warn(f"{where}: this claim cannot be read:\n{error}")
        judgement = replace(undecided(str(error)), malformed=True)
    except TooLarge:
        judgement = undecided("The expressions are too large to compare exactly.")
    except Pole:
        judgement = undecided("The quantity or the printed formula is undefined at these values.")
    copied = {key: str(table.get(key, "")) for key in ("quantity", "printed", "remark")}
    return replace(judgement, where=where, **copied)  # type: ignore[arg-type]


def _judged(bench: Bench, claim: Claim) -> Judgement:
    name = kind_key(claim.quantity)
    if name in _REGIONS:
        return _region(bench, claim, _REGIONS[name])
    if re.search(r"[<>≤≥≠=]|\\[lgn]e", claim.quantity):
        return _region(bench, claim, None)
    reader = ClaimReader(Quantities(claim))
    if name in _STATEMENTS:
        return _statement(bench, reader, name)
    return worst(_value(bench, reader, wanted) for wanted in targets(reader))


def _value(bench: Bench, reader: ClaimReader, wanted: Target) -> Judgement:
    claim = reader.quantities.claim
    if wanted.kind == "critical" and last_place(value := wanted.entries[0].printed):
        bench.rounded[crossing_key(claim)] = unfold(value)
    if _has_values(bench, claim):
        return judge_number(bench, reader, wanted)
    if wanted.kind in ("control", "coefficient"):
        raise _unset(claim)
    return judge_formula(bench, reader, wanted)


def _has_values(bench: Bench, claim: Claim) -> bool:
    """Say whether the claim's values, with its bifurcation, leave nothing symbolic."""
    if claim.degree or claim.point == "any":
        return False
    if claim.on and len(claim.unset) == 1 and claim.unset == {claim.vary}:
        return bool(claim.setting.range) or crossing_key(claim) in bench.rounded
    return not claim.unset


def _statement(bench: Bench, reader: ClaimReader, name: str) -> Judgement:
    claim = reader.quantities.claim
    sweeps = name in ("bifurcation", "sequence") or (name == "orbit" and claim.sweeps)
    if claim.unset - ({claim.vary} if sweeps else set()):
        raise _unset(claim)
    claim.require_strength()
    if name == "type":
        return statements.judge_type(bench, claim, claim.printed)
    if name == "holds":
        return statements.judge_condition(bench, reader)
    if name == "orbit":
        return judge_orbit(claim)
    judge = statements.judge_sequence if name == "sequence" else statements.judge_bifurcation
    return judge(bench, claim)


def _region(bench: Bench, claim: Claim, name: str | None) -> Judgement:
    claim = _freed(claim)
    reader = ClaimReader(Quantities(claim))
    region = read_region(reader)
    kinds = crossing_kinds(reader.quantities.degree, claim.model.discrete)
    if name in ("flip", "neimark-sacker", "hopf") and name not in kinds:
        raise InputError(f"this model can have no {name} bifurcation; it has {', '.join(kinds)}")
    if name in (*statements.TYPES, "globally stable") and not (claim.degree or claim.given):
        ranged = claim.setting.range and claim.unset <= {claim.vary} and claim.solved is claim.model
        is_answer = claim.printed.strip().lower() in ("true", "false")
        if not claim.unset and (is_answer or not (ranged or region.condition.args)):
            claim.require_strength()
            return statements.judge_type(bench, claim, name, denied=not region.sufficient)
        if ranged and name in statements.TYPES and statements.is_range(claim, region):
            return statements.judge_range(bench, claim, name, region)
    return judge_region(bench, reader, name, region)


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
