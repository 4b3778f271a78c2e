"""The quantities that authors define in several ways, with each known way."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import factorial

import sympy as sp

from symbif.audit.quantities import Quantities
from symbif.audit.reduction import Basis, CentreMap, mirrored
from symbif.errors import InputError
from symbif.kinds import Word
from symbif.theory.bifurcations import FLIP, HOPF, NEIMARK_SACKER, PITCHFORK, CriticalMode

XI = ("xi20", "xi11", "xi02", "xi21")
#: The names that say themselves at which bifurcation they are taken.
IMPLIED: dict[str, tuple[CriticalMode, ...]] = {
    **dict.fromkeys(("alpha1", "alpha2", "schwarzian"), (FLIP,)),
    **dict.fromkeys(("sigma", *XI), (NEIMARK_SACKER, HOPF)),
}
IN_A_BASIS = ("coefficient", "sigma", "alpha2", "schwarzian", *XI)
NAMES = ("transversality", "speed", "alpha1", *IN_A_BASIS)


class Invariant(Word):
    """What is left of a quantity when its basis is not known."""

    VALUE = "value"
    SIGN = "sign"
    NOTHING = "nothing"


@dataclass(frozen=True)
class Convention:
    """One meaning of a name. `equations` hold if the paper's basis was taken the right way."""

    name: str
    value: sp.Expr
    equations: tuple[tuple[sp.Expr, sp.Expr], ...] = ()


def conventions(
    name: str, quantities: Quantities, basis: Sequence[sp.Expr] | None = None
) -> tuple[Iterator[Convention], Invariant]:
    """Return the meanings of a name, symbif's own first, and what they have in common.

    `basis` holds the entries of the paper's q or T; if it is empty, |q| = 1 is meant.
    """
    mode = quantities.claim.on
    if mode is None:
        raise InputError("say with `on` which bifurcation is meant")
    if mode not in IMPLIED.get(name, (mode,)):
        raise InputError(f"{name} does not belong to a {mode} bifurcation")
    if name not in IN_A_BASIS:
        return _rates(name, mode, quantities), Invariant.VALUE
    reduction = CentreMap(quantities)
    if basis is None:
        bases = reduction.usual()
    else:
        bases = reduction.printed(basis) if basis else reduction.units()
    forms, invariant = _forms(name, mode, reduction)
    found = (
        Convention(f"{label}, with {b.name}", value(b), b.equations)
        for b in bases
        for label, value in forms
    )
    is_fixed = basis is not None or quantities.model.dimension == 1
    return _distinct(found), Invariant.VALUE if is_fixed else invariant


def _distinct(found: Iterator[Convention]) -> Iterator[Convention]:
    seen = set()
    for convention in found:
        if (key := (convention.value, convention.equations)) not in seen:
            seen.add(key)
            yield convention


def _rates(name: str, mode: CriticalMode, quantities: Quantities) -> Iterator[Convention]:
    test = mode.equation(quantities.degree, quantities.model.discrete)
    if name == "transversality":
        own = "Wen's ratio" if mode.follows_eigenvalue else f"the derivative of {test}"
        yield Convention(own, quantities.transversality())
    speed, mu = quantities.speed(), quantities.claim.vary if not quantities.claim.degree else "μ"
    if name == "speed":
        yield Convention(f"d|λ|/d{mu}" if quantities.model.discrete else f"d Re λ/d{mu}", speed)
    elif not mode.is_pair:
        rate = speed * (mode.eigenvalue(quantities.model.discrete) or 1)
        yield Convention(f"dλ/d{mu}", rate)
        if mode == FLIP:
            yield Convention(f"f_{mu} f_uu + 2 f_u{mu}, which is 2 dλ/d{mu}", 2 * rate)
    elif quantities.model.discrete:
        yield Convention(f"d|λ|/d{mu}", speed)
        yield Convention(f"d|λ|²/d{mu}", 2 * speed)
    else:
        yield Convention(f"d Re λ/d{mu}", speed)
    if name == "transversality" and mode.follows_eigenvalue:
        yield Convention(
            f"the derivative of {test}", quantities.derivative(test.of(quantities.polynomial))
        )


_Form = tuple[str, Callable[[Basis], sp.Expr]]


def _forms(name: str, mode: CriticalMode, reduction: CentreMap) -> tuple[list[_Form], Invariant]:
    """List the definitions of a coefficient, each as a function of the basis."""
    projection, define = reduction.projection, reduction.quantities.define
    if name in XI:
        return _restricted(int(name[2]), int(name[3]), reduction), Invariant.NOTHING
    is_cubic = not mode.on_edge or reduction.quantities.claim.kind == PITCHFORK
    if not (is_cubic or reduction.vanishes(projection.quadratic)):
        a = define("a", projection.quadratic)
        return [
            ("f''/2", lambda b: a * b.scale),
            ("f''", lambda b: 2 * a * b.scale),
        ], Invariant.NOTHING
    cubic = define("c", mode.coefficient(projection) * projection.squared_length)
    multiples: dict[str, sp.Expr | int]
    if name == "schwarzian":
        multiples = {"the Schwarzian derivative": -6}
    elif mode == FLIP:
        multiples = {
            "f''²/4 + f'''/6": 1,
            "f''²/2 + f'''/3": 2,
            "3f''²/2 + f'''": 6,
            "3f''² + 2f'''": 12,
        }
    elif mode == HOPF:
        multiples = {"Re c1": 1, "l1 = Re c1/ω": 1 / reduction.frequency}
    elif mode.is_pair:
        multiples = {"Re(c1/λ)": 1}
    else:
        multiples = {"f'''/6": 1, "f'''": 6}

    def times(factor: sp.Expr | int) -> Callable[[Basis], sp.Expr]:
        return lambda basis: factor * cubic * basis.squared_scale

    return [(label, times(factor)) for label, factor in multiples.items()], Invariant.SIGN


def _restricted(j: int, k: int, reduction: CentreMap) -> list[_Form]:
    """With q times s, the coefficient of z^j·z̄^k is multiplied by s^(j-1)·s̄^k."""
    term = reduction.projection.restricted[j, k]

    def xi(basis: Basis) -> sp.Expr:
        s = basis.scale
        turned = (
            mirrored(s) ** (k + 1) / basis.squared_scale
            if j == 0
            else s ** (j - 1) * mirrored(s) ** k
        )
        return reduction.written(term, basis.branch) * turned

    weight = factorial(j) * factorial(k)
    forms: list[_Form] = [(f"ξ{j}{k}, a coefficient of the map in z", xi)]
    return forms + [(f"g{j}{k} = {weight}ξ{j}{k}", lambda b: weight * xi(b))] * (weight > 1)
