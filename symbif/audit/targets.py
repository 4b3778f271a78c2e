"""Pair each formula or number that a claim prints with the quantity that it stands for."""

import re
from dataclasses import dataclass

import sympy as sp

from symbif.algebra.named import unfold
from symbif.audit.reading import ClaimReader
from symbif.errors import InputError, unknown_name
from symbif.model.derivatives import partials
from symbif.theory.bifurcations import MODES

WORDS = (
    "point", "J", "polynomial", "eigenvalues", "modulus", "equation", "critical", "control",
    "coefficient", "psi", "transversality", "trace", "det", "c1", "P(1)", "P(-1)", "delta1-",
    "exists", "unique", "sink", "source", "saddle", "non-hyperbolic", "stable", "unstable",
    "globally stable", *MODES, "type", "bifurcation", "sequence", "orbit", "holds",
    "speed", "sigma", "alpha1", "alpha2", "schwarzian", "xi20", "lyapunov", "gains", "limsup x",
    "taylor[x, x^2]", "derivative[x, x^2]",
)  # fmt: skip
_SPELLINGS = {"jacobian": "J", "ψ": "psi"}
_SPELLINGS |= dict.fromkeys(("eigenvalue", "multiplier", "multipliers"), "eigenvalues")
_HIGHEST_ORDER = 5  # Papers stop at 3, or at 5 for a degenerate point; derivatives swell.


@dataclass(frozen=True)
class Entry:
    """One printed value. `truth` is None where the quantity has no formula, as for eigenvalues."""

    label: str
    printed: sp.Expr
    truth: sp.Expr | None


@dataclass(frozen=True)
class Target:
    """`kind` is `formula`, `terms`, `sign`, `condition` or the claim's quantity.

    `whole` is all of a point or matrix, or the condition. `masked` names the entries left out.
    A `layered` truth is a coefficient of a normal form, too long to be written out. If `quick`,
    only the verdict is wanted, and no slip is sought.
    """

    kind: str
    entries: tuple[Entry, ...]
    whole: sp.Basic | None = None
    masked: tuple[str, ...] = ()
    layered: bool = False
    quick: bool = False


def targets(reader: ClaimReader) -> list[Target]:
    """Read a claim's quantity and what is printed for it.

    Coordinates with ± give two points, and a cycle may be listed point by point.
    """
    claim = reader.quantities.claim
    named = [x for x in claim.model.state if claim.quantity in (x.name, "point")]
    values, n = reader.formulas(claim.printed) if named else [], len(named)
    if named and len(values) == 2 * n and reader.has_both_signs(claim.printed):
        points = [values[0::2], values[1::2]]
    elif named and len(values) == claim.period * n:
        points = [values[k * n : (k + 1) * n] for k in range(claim.period)]
        if n == claim.model.dimension and len(set(map(tuple, points))) < claim.period:
            raise InputError("the points of a cycle differ from each other")
    else:
        return [_target(reader)]
    labels = [f"coordinate {x}" for x in named]
    return [paired(point, sp.Tuple(*named), labels) for point in points]


def _target(reader: ClaimReader) -> Target:
    quantities, claim = reader.quantities, reader.quantities.claim
    name = _SPELLINGS.get(claim.quantity.lower(), claim.quantity)
    if name == "equation":
        printed, partial = reader.equation(claim.printed)
        return Target("terms" if partial else "formula", (Entry("", printed, sp.S.Zero),))
    reader.wants_variable = name == "polynomial"
    if name == "control" and "<" in claim.printed:
        return _listed(reader, name, [reader.formula(claim.printed.rpartition("<")[2])])
    values = reader.formulas(claim.printed)
    if name in ("eigenvalues", "modulus", "critical", "control"):
        return _listed(reader, name, [value for value in values if value is not None])
    if name == "polynomial":
        return _polynomial(reader, values)
    state = claim.model.state
    if name == "J" and (len(values) > 1 or "J" not in map(str, state)):
        n = claim.model.dimension
        labels = [f"entry ({i + 1}, {j + 1})" for i in range(n) for j in range(n)]
        return paired(values, sp.ImmutableMatrix(quantities.jacobian), labels)
    if name == "point":
        return paired(values, sp.Tuple(*state), [f"coordinate {x}" for x in state])
    truths = sp.Tuple(*_quantity(reader, name))
    return paired(values, truths, [f"value in place {i + 1}" for i in range(len(truths))])


def _quantity(reader: ClaimReader, name: str) -> list[sp.Expr]:
    if match := re.fullmatch(r"(taylor|derivative)\s*\[([^,]*),(.*)\]", name, re.IGNORECASE):
        return [_taylor(reader, match[2], match[3], divided=match[1].lower() == "taylor")]
    state = [x for x in reader.quantities.model.state if x.name == name]
    if state or (known := reader.quantities.named(name)) is not None:
        return state or [known]
    is_word = len(name) > 3 and name.replace("-", "").replace("_", "").isalpha()
    if is_word and not reader.is_symbol(name):
        raise unknown_name("quantity", name, WORDS)
    return [unfold(value) for value in reader.formulas(name) if value is not None]


def _taylor(reader: ClaimReader, rule: str, monomial: str, divided: bool) -> sp.Expr:
    """Return a rule's partial derivative; if `divided`, the coefficient of the Taylor series."""
    model = reader.quantities.model
    variables = (*model.state, *model.parameters)
    x, powers = reader.formula(rule.strip().rstrip("'")), reader.formula(monomial).as_powers_dict()
    is_monomial = all(v in variables and sp.S(k).is_Integer and k > 0 for v, k in powers.items())
    if x not in model.state or not is_monomial or sum(powers.values()) > _HIGHEST_ORDER:
        raise InputError(
            f"write taylor[x, x^2*y]: a state, and a monomial of degree 1 to {_HIGHEST_ORDER}"
        )
    value = model.equations[x]
    for v, k in powers.items():
        value = partials(value, [v], int(k)).get((0,) * int(k), sp.S.Zero)
        value /= sp.factorial(k) if divided else 1
    return value


def paired(values: list[sp.Expr | None], truths: sp.Basic, labels: list[str]) -> Target:
    if len(values) != len(truths) or not any(value is not None for value in values):
        raise InputError(f"`printed` needs {len(truths)} value(s), and has {len(values)}")
    entries = tuple(
        Entry(label if len(truths) > 1 else "", value, sp.S(truth))
        for label, value, truth in zip(labels, values, truths, strict=True)
        if value is not None
    )
    masked = tuple(label for label, value in zip(labels, values, strict=True) if value is None)
    return Target("formula", entries, truths if len(truths) > 1 else None, masked)


def _listed(reader: ClaimReader, name: str, values: list[sp.Expr]) -> Target:
    claim = reader.quantities.claim
    most = reader.quantities.degree if name == "eigenvalues" else 2 if name == "critical" else 1
    if not 1 <= len(values) <= most:
        raise InputError(f"`printed` has {len(values)} values for {name}; the most is {most}")
    if name == "critical" and claim.on is None:
        raise InputError("say with `on` which bifurcation is meant")
    if name == "control" and claim.on:
        raise InputError("`control` is computed at given values, so leave out `on`")
    if name == "modulus" and reader.quantities.degree < 2:
        raise InputError("`modulus` is that of a complex pair, which needs two dimensions")
    truth = claim.vary if name == "critical" else None
    return Target(name, tuple(Entry("", value, truth) for value in values))


def _polynomial(reader: ClaimReader, values: list[sp.Expr | None]) -> Target:
    """Read det(λI - J), or det(J - λI) if that is what the leading sign says."""
    variable, p = reader.variable, reader.quantities.polynomial
    if variable is None or len(values) != 1 or values[0] is None:
        raise InputError("print the polynomial in a name that the model does not use, such as L")
    leading = unfold(values[0]).diff(variable, p.degree)
    sign = -1 if leading.is_number and leading.is_negative else 1
    truth = sp.Add(*(sign * p.c(i) * variable ** (p.degree - i) for i in range(p.degree + 1)))
    return Target("formula", (Entry("", values[0], truth),))
