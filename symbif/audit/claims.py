"""A `[[claim]]` table, checked, with the model that it is about."""

import re
from dataclasses import dataclass

import sympy as sp

from symbif import limits
from symbif.errors import InputError, MethodError, unknown_name
from symbif.kinds import Kind
from symbif.model.files import check_keys, text_lines
from symbif.model.growth import growth_exponent
from symbif.model.system import Example, Flow, Model, Table
from symbif.notation.names import name_key
from symbif.notation.sizes import substitute, within_limits
from symbif.stabilise.hybrid import hybrid
from symbif.theory.bifurcations import KINDS, CriticalMode, mode_of, modes

_KEYS = {
    "where": str, "quantity": str, "printed": str, "example": str, "at": dict, "vary": str,
    "range": (list, tuple), "start": (list, tuple), "point": str, "on": str, "given": str,
    "control": str, "flow": bool, "degree": int, "notation": (list, str), "remark": str,
    "period": int, "basis": str, "through": str, "poles": (list, tuple, str),
    "follows": (str, list), "damaged": bool, "transcriber": str,
}  # fmt: skip
_MOST_GENERAL_DEGREE = 8  # Determinants in c1..cn grow factorially.
_LONGEST_PERIOD = 4  # The degree of an iterate grows exponentially.


@dataclass(frozen=True)
class Claim:
    """`model` is the one meant: the file's, its flow, or either under control. `plain` is the same
    without control, and has the same fixed points. `stated` names the values that the claim itself
    gives, and `sweeps` says that it gives a range. With a `period` above 1, both models are that
    iterate of the map `step`. `kind` is the bifurcation that is named, and `on` has its criterion.
    Where that holds on several surfaces, `surface` may be the equation of one.
    """

    quantity: str
    printed: str
    model: Model
    plain: Model
    setting: Example
    stated: frozenset[sp.Symbol]
    sweeps: bool
    point: str
    on: CriticalMode | None
    given: str
    control: sp.Symbol | None
    degree: int | None
    notation: tuple[str, ...]
    step: Model
    period: int
    kind: Kind | None
    basis: str
    through: str
    poles: str
    surface: sp.Basic = sp.true

    @property
    def unset(self) -> set[sp.Symbol]:
        """The parameters without a value, apart from the strength of control."""
        return set(self.plain.parameters) - set(self.setting.at)

    @property
    def vary(self) -> sp.Symbol:
        """The parameter that moves; a lone one need not be named."""
        candidates = self.unset or set(self.plain.parameters)
        if self.setting.vary is None and len(candidates) != 1:
            raise InputError("name the parameter that moves with `vary`")
        return self.setting.vary or min(candidates)

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """The bifurcations that `on` covers: `fold` is any crossing at 1."""
        if self.on is None or self.kind is None:
            return ()
        return self.on.variants if self.kind == self.on else (self.kind,)

    @property
    def solved(self) -> Model:
        """The model whose fixed points are wanted at the claim's values."""
        return self.model if self.control in (*self.setting.at, self.setting.vary) else self.plain

    def require_strength(self) -> None:
        """Refuse to go on if the claim is about control of no particular strength."""
        if self.solved is not self.model:
            raise InputError(f"give {self.control} a value with `at`, or name it in `vary`")


def checked_claim(model: Model, table: Table) -> Claim:
    """Check the keys of a claim and resolve its example."""
    if isinstance(table.get("printed"), float):
        raise InputError("give `printed` as text, so that its digits are kept")
    table = dict(table) | {
        key: str(table[key]) for key in ("where", "printed", "example") if key in table
    }
    check_keys(table, _KEYS)
    for key in ("quantity", "printed"):
        if not table.get(key, "").strip():
            raise InputError(f"the key `{key}` is {'empty' if key in table else 'missing'}")
    step = _flow_of(model) if table.get("flow") else model
    period = limits.checked("period", table.get("period", 1), _LONGEST_PERIOD)
    for key in ("control", "degree") if period > 1 else ():
        if key in table:
            raise InputError(f"a claim has `period` or `{key}`, but not both")
    meant = plain = _iterate(step, period)
    if "control" in table:
        meant = hybrid(plain, table["control"]).replace(examples=model.examples)
    overrides = {key: table.get(key) for key in ("at", "vary", "range", "start")}
    named = (
        p for p in meant.parameters if name_key(p.name) == _differentiated_in(table["quantity"])
    )
    overrides["vary"] = next(named, overrides["vary"])
    degree = (
        limits.checked("degree", table["degree"], _MOST_GENERAL_DEGREE)
        if "degree" in table
        else None
    )
    critical = modes(degree or model.dimension, plain.discrete)
    possible = {str(kind): kind for mode in critical for kind in mode.variants}
    kind = possible.get(kind_key(table.get("on", "")))
    if table.get("on") and kind is None:
        raise unknown_name("bifurcation", table["on"], possible)
    rules = set(re.findall(r"(\w+)'", table["quantity"]))
    return Claim(
        quantity=table["quantity"].strip(),
        printed=text_lines(table["printed"])[0],
        model=meant,
        plain=plain,
        setting=meant.setting(table.get("example"), **overrides),
        stated=frozenset(map(meant.parameter, table.get("at", ()))),
        sweeps="range" in table,
        point=table.get("point", "any" if rules & set(map(str, model.state)) else "interior"),
        on=None if kind is None else mode_of(kind),
        given=text_lines(table.get("given", ""))[0],
        control=next(iter(set(meant.parameters) - set(plain.parameters)), None),
        degree=degree,
        notation=tuple(text_lines(table.get("notation", []))),
        step=step,
        period=period,
        kind=kind,
        basis=text_lines(table.get("basis", ""))[0].strip(),
        through=table.get("through", ""),
        poles=", ".join(text_lines(table.get("poles", []))),
    )


def kind_key(name: str) -> str:
    """Return symbif's name for a kind of bifurcation."""
    key = re.sub(r"[\s_–-]+", "-", name.strip().lower())
    return KINDS.get(key, key)


def quantity_key(name: str) -> str:
    r"""Return the key of σ, \alpha_{1}, ξ₂₀ or d|λ|/dr."""
    return "speed" if _differentiated_in(name) else name_key(name.strip("$ "))


def _differentiated_in(name: str) -> str | None:
    """Return the r of d|λ|/dr or d Re λ/dr, however that is typed."""
    pattern = r"(?:d?frac)?d(?:\|lambda\d*\||Re\(?lambda\d*\)?)/?d(\w+)"
    match = re.fullmatch(pattern, name_key(name.strip("$ ")))
    return match[1] if match else None


def _iterate(model: Model, period: int) -> Model:
    """Return the map that takes `period` steps at once."""
    if period == 1:
        return model
    if not model.discrete:
        raise InputError("a period counts the steps of a map; this model is a flow")
    rules = model.equations
    for _ in range(period - 1):
        rules = {x: within_limits(substitute(f, rules)) for x, f in model.equations.items()}
    return model.replace(rules)


def _flow_of(model: Model) -> Model:
    """Undo piecewise constant arguments: x exp(g) comes from dx/dt = x g."""
    if not model.discrete:
        return model
    rates = {x: growth_exponent(rule, x) for x, rule in model.equations.items()}
    if None in rates.values():
        raise MethodError("`flow` needs rules of the form x*exp(g); give the flow its own file")
    return Flow(
        {x: x * rate for x, rate in rates.items()},
        positive=model.positives,
        assume=model.assume,
        abbreviations=model.abbreviations,
        examples=model.examples,
    )
