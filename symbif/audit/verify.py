"""Judge what a paper prints about a model, claim by claim."""

import logging
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial

import sympy as sp

from symbif.algebra.named import base_symbols
from symbif.algebra.numbers.precision import in_turn, precision
from symbif.audit.analyses import Analyses
from symbif.audit.claims import Claim, checked_claim, kind_key, quantity_key
from symbif.audit.context import in_context
from symbif.audit.conventions import IMPLIED, IN_A_BASIS, NAMES
from symbif.audit.cycles import CycleAnalyses
from symbif.audit.eigenvalue_events import EVENTS
from symbif.audit.grouping import grouped
from symbif.audit.judges import ranges, statements
from symbif.audit.judges.behaviour import judge_orbit
from symbif.audit.judges.bounds import judge_bound
from symbif.audit.judges.existence import judge_existence
from symbif.audit.judges.exponents import judge_exponents
from symbif.audit.judges.gains import judge_gains
from symbif.audit.judges.limit_cycles import judge_trajectory
from symbif.audit.judges.regions import judge_region, read_region
from symbif.audit.judges.values import (
    has_values,
    judge_conventional,
    judge_value,
    needs_values,
    on_some_surface,
    reader_of,
    sign_convention,
)
from symbif.audit.quantities import Quantities
from symbif.audit.reading import ClaimReader, sign_named
from symbif.audit.results import Audit, Judgement, undecided, worst
from symbif.audit.targets import Target, targets
from symbif.errors import InputError, LimitError, MethodError, Pole, TooLarge, warn
from symbif.kinds import PointType
from symbif.model.files import load
from symbif.model.system import Model, Table
from symbif.notation.source import TextError
from symbif.theory.bifurcations import MODES

_BITS = 400  # Above the 80 digits at which numbers are compared.
_KINDS = [kind for mode in MODES for kind in mode.variants]
_REGIONS = {name: name for name in (*EVENTS, *_KINDS, "exists", "unique")}
_REGIONS |= {"stable": PointType.SINK, "globally-stable": "globally stable"}
# At zero strength every eigenvalue is 1.
_STRENGTHS = (sp.Rational(1, 1000), sp.S.One)
_STATEMENTS = ("type", "bifurcation", "sequence", "orbit", "holds")
_EXPONENTS = ("lyapunov", "lyapunov-exponent", "lyapunov-exponents")


@in_turn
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
    shared: dict[object, Analyses] = {}
    judgements = {}
    # Critical values go first: other claims may have been evaluated at them, as rounded.
    order = sorted(range(len(tables)), key=lambda i: tables[i].get("quantity") != "critical")
    with precision(_BITS):
        for done, i in enumerate(order):
            where = str(tables[i].get("where", "")).strip() or f"claim {i + 1}"
            logging.getLogger("symbif").info("claim %d of %d: %s", done + 1, len(order), where)
            judgements[i] = _recorded(shared, model, tables[i], where)
        in_order = [judgements[i] for i in range(len(tables))]
        found = grouped(in_order, tables, partial(_retried, shared, model))
    transcribers = (str(table["transcriber"]) for table in tables if table.get("transcriber"))
    return Audit(model, found, tuple(dict.fromkeys(transcribers)))


def _retried(shared: dict[object, Analyses], model: Model, table: Table) -> Judgement | None:
    try:
        claim = checked_claim(model, table)
        return _judged(_analyses_for(claim, shared), claim)
    except (InputError, TooLarge, Pole):
        return None


def _recorded(shared: dict[object, Analyses], model: Model, table: Table, where: str) -> Judgement:
    claim = None
    try:
        claim = checked_claim(model, table)
        judgement = _judged(_analyses_for(claim, shared), claim)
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
    if claim is not None and not judgement.malformed:
        is_lemma = kind_key(claim.quantity) in _REGIONS or _is_inequality(claim)
        judgement = in_context(judgement, claim, table, is_lemma)
    copied = {key: str(table.get(key, "")) for key in ("quantity", "printed", "remark")}
    return replace(judgement, where=where, **copied)  # type: ignore[arg-type]


def _analyses_for(claim: Claim, shared: dict[object, Analyses]) -> Analyses:
    key = (claim.period, frozenset(claim.setting.at.items())) if claim.period > 1 else None
    if key not in shared:
        shared[key] = Analyses() if key is None else CycleAnalyses(claim)
    return shared[key]


def _judged(analyses: Analyses, claim: Claim) -> Judgement:
    claim = _at_implied_bifurcation(claim)
    if _conventional_words(claim):
        return on_some_surface(analyses, claim, partial(_by_quantity, analyses))
    return _by_quantity(analyses, claim)


def _by_quantity(analyses: Analyses, claim: Claim) -> Judgement:
    name, own = kind_key(claim.quantity), _conventional(claim, quantity_key(claim.quantity))
    is_inequality = _is_inequality(claim)
    _check_keys(claim, name, own, is_inequality or bool(sign_named(claim.printed)))
    if name in _REGIONS:
        return _region(analyses, claim, _REGIONS[name])
    reader = reader_of(analyses, claim)
    if bounded := re.fullmatch(r"\\?lim\s*sup(?:_\{[^{}]*\})?\s*(.+)", claim.quantity):
        return judge_bound(analyses, reader, bounded[1])
    if name in _EXPONENTS:
        if claim.unset:
            raise needs_values(claim)
        claim.require_strength()
        return judge_exponents(reader)
    if name == "gains" and not reader.is_symbol(name):
        return judge_gains(analyses, reader)
    if is_inequality:
        return _inequality(analyses, claim)
    if name == "holds" and claim.on:
        return _inequality(analyses, replace(claim, quantity=claim.printed, printed="always"))
    if name in _STATEMENTS:
        return _statement(analyses, reader, name)
    if name != "control" and (operator := sign_named(claim.printed)):
        stated = f"{own or claim.quantity} {operator} 0"
        notes = [sign_convention(reader, own, operator)] if own else []
        verdict = _inequality(analyses, replace(claim, quantity=stated, printed="always"), True)
        return replace(verdict, notes=(*notes, *verdict.notes))
    if own:
        return judge_conventional(analyses, reader, own)
    return worst(judge_value(analyses, reader, wanted) for wanted in targets(reader))


def _at_implied_bifurcation(claim: Claim) -> Claim:
    """σ belongs to a pair and α2 to a flip, so `on` need not say that."""
    words = _conventional_words(claim) if claim.on is None else []
    modes = (mode for word in words for mode in IMPLIED.get(word, ()))
    mode = next((mode for mode in modes if claim.model.discrete in mode.discrete), None)
    if mode is None or mode.size > claim.model.dimension:
        return claim
    return replace(claim, on=mode, kind=mode)


def _is_inequality(claim: Claim) -> bool:
    return bool(re.search(r"[<>≤≥≠=]|\\[lgn]e", claim.quantity))


def _conventional_words(claim: Claim) -> list[str]:
    text = claim.printed if claim.quantity == "holds" else claim.quantity
    words = re.findall(r"[A-Za-z]+\d*", quantity_key(text))
    return [word for word in words if _conventional(claim, word)]


def _conventional(claim: Claim, name: str) -> str | None:
    """Return the name if it has conventions, and the paper has no symbol so named."""
    is_own = name in NAMES and not ClaimReader(Quantities(claim)).is_symbol(name)
    return name if is_own else None


def _check_keys(claim: Claim, name: str, conventional: str | None, is_sign: bool) -> None:
    """Refuse a key that this quantity would pass over."""
    if claim.basis and conventional not in IN_A_BASIS:
        raise InputError(f"`basis` goes with one of {', '.join(IN_A_BASIS)}")
    if claim.poles and name != "gains":
        raise InputError("`poles` goes with `gains`")
    is_orbit = name in (*_EXPONENTS, "orbit") or "sup" in name
    if claim.through and (is_orbit or is_sign or conventional or name in (*_REGIONS, *_STATEMENTS)):
        raise InputError("`through` goes with `gains`, and with formulas in J and c1..cn")
    if claim.period > 1 and (is_orbit or claim.through or name in ("unique", "globally-stable")):
        raise InputError(f"`period` does not go with `{claim.quantity}`")


def _inequality(analyses: Analyses, claim: Claim, is_sign: bool = False) -> Judgement:
    """At given values a sign, or what is said of a bifurcation, is a matter of numbers."""
    is_plain = claim.printed.strip().lower() in ("always", "true") and not claim.given
    if is_plain and (is_sign or claim.on) and has_values(analyses, claim):
        reader = reader_of(analyses, claim)
        return judge_value(analyses, reader, Target("condition", (), reader.region(claim.quantity)))
    return _region(analyses, claim, None)


def _statement(analyses: Analyses, reader: ClaimReader, name: str) -> Judgement:
    claim = reader.quantities.claim
    sweeps = name in ("bifurcation", "sequence") or (name == "orbit" and claim.sweeps)
    if claim.unset - ({claim.vary} if sweeps else set()):
        raise needs_values(claim)
    claim.require_strength()
    if name == "type":
        return statements.judge_type(analyses, claim, claim.printed)
    if name == "holds":
        return statements.judge_condition(analyses, reader)
    if name == "orbit":
        return judge_orbit(claim) if claim.model.discrete else judge_trajectory(claim)
    judge = ranges.judge_sequence if name == "sequence" else statements.judge_bifurcation
    return judge(analyses, claim)


def _region(analyses: Analyses, claim: Claim, name: str | None) -> Judgement:
    claim = _freed(analyses, claim)
    reader = reader_of(analyses, claim)
    region = read_region(reader)
    kinds = [kind for mode in reader.quantities.modes.values() for kind in mode.variants]
    if name in _KINDS and name not in kinds:
        raise InputError(f"this model can have no {name} bifurcation; it has {', '.join(kinds)}")
    if name in (*statements.TYPES, "globally stable") and not (claim.degree or claim.given):
        ranged = claim.setting.range and claim.unset <= {claim.vary} and claim.solved is claim.model
        is_answer = claim.printed.strip().lower() in ("true", "false")
        if not claim.unset and (is_answer or not (ranged or region.condition.args)):
            claim.require_strength()
            return statements.judge_type(analyses, claim, name, denied=not region.sufficient)
        if ranged and name in statements.TYPES and ranges.is_range(claim, region):
            return ranges.judge_range(analyses, claim, name, region)
    if name in ("exists", "unique"):
        return judge_existence(analyses, reader, name, region)
    return judge_region(analyses, reader, name, region)


def _freed(analyses: Analyses, claim: Claim) -> Claim:
    """Let the parameter move that a condition is about, though the example gives it a value."""
    setting = claim.setting
    about = base_symbols(read_region(reader_of(analyses, claim)).condition) - claim.stated
    if about == {claim.control} and not claim.unset and setting.vary != claim.control:
        return replace(claim, setting=replace(setting, vary=claim.control, range=_STRENGTHS))
    at = {p: value for p, value in setting.at.items() if p != setting.vary or p not in about}
    return replace(claim, setting=replace(setting, at=at))
