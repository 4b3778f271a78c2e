"""Named quantities: symbols that carry their own definition, so that results stay layered."""

import sys
from collections.abc import Iterable, Mapping
from functools import lru_cache
from types import FrameType
from weakref import WeakValueDictionary

import sympy as sp

from symbif.errors import InputError

# Equal names are one object: comparing copies would walk every path through their layers.
_alive: "WeakValueDictionary[tuple[str, sp.Expr], Named]" = WeakValueDictionary()

# SymPy's functions that would take a name for a constant, with their variables' argument.
_BLIND_TO_NAMES = {
    "solve": "symbols", "solveset": "symbol", "linsolve": "symbols", "nonlinsolve": "symbols",
    "reduce_inequalities": "symbols", "solve_univariate_inequality": "gen",
    "integrate": "args", "series": "x",
}  # fmt: skip
_DIFFERENTIATION = sp.Derivative.__new__.__code__


class Named(sp.Symbol):
    """A symbol such as c1 or x_star that stands for `definition`.

    `subs` reaches into the definition, so giving values to a layered expression gives a number.
    So does `diff`, by the chain rule. `solve` cannot, and is refused until the name is unfolded.
    """

    __slots__ = ("__weakref__", "bases", "definition")
    definition: sp.Expr
    bases: frozenset[sp.Symbol]

    def __new__(cls, name: str, definition: sp.Expr) -> "Named":
        symbol = sp.Symbol.__xnew__(cls, name)
        symbol.definition = sp.S(definition)
        symbol.bases = frozenset(base_symbols(symbol.definition))
        return _alive.setdefault((name, symbol.definition), symbol)

    def __getnewargs_ex__(self) -> tuple[tuple[str, sp.Expr], dict[str, object]]:
        return (self.name, self.definition), {}

    def _hashable_content(self) -> tuple[object, ...]:
        return (*super()._hashable_content(), self.definition)

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        changed = self.definition._subs(old, new)
        return self if changed == self.definition else changed

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return self.definition.diff(symbol) if symbol in self.bases else sp.S(int(symbol == self))

    _eval_derivative_n_times = sp.Basic._eval_derivative_n_times  # an atom's would give 0

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        """The name alone, unless SymPy asks in order to differentiate or to solve.

        It does neither for a variable that is not listed here, and offers no other hook.
        """
        frame: FrameType | None = sys._getframe(1)
        entry, differentiating = None, False
        while frame is not None and frame.f_globals.get("__name__", "").startswith("sympy."):
            differentiating |= frame.f_code is _DIFFERENTIATION
            entry, frame = frame, frame.f_back
        if entry is not None and entry.f_code.co_name in _BLIND_TO_NAMES:
            self._refuse_hidden_variables(entry)
        return {self, *self.bases} if differentiating else {self}

    def _refuse_hidden_variables(self, call: FrameType) -> None:
        function = call.f_code.co_name
        variables = sp.flatten([call.f_locals.get(_BLIND_TO_NAMES[function])])
        if hidden := sorted(s.name for s in self.bases if s in variables):
            raise InputError(
                f"{self.name} depends on {', '.join(hidden)}, which SymPy's {function} cannot see; "
                "give it symbif.unfold(expression)"
            )


def definitions(expressions: Iterable[sp.Basic]) -> list[Named]:
    """List the named quantities that the expressions rest on, each after those it uses."""
    ordered: dict[Named, None] = {}

    def visit(expression: sp.Basic) -> None:
        for name in sorted(expression.atoms(Named), key=lambda n: (len(n.name), n.name)):
            if name not in ordered:
                visit(name.definition)
                ordered[name] = None

    for expression in expressions:
        visit(expression)
    return list(ordered)


def unfold(expression: sp.Basic) -> sp.Basic:
    """Replace every named quantity by its definition, all the way down.

    >>> point = sb.fixed_points(sb.load("delayed_logistic")).interior
    >>> sb.unfold(sb.characteristic(point)(-1))
    r + 1
    """
    plain: dict[Named, sp.Expr] = {}
    for name in definitions([expression]):
        plain[name] = name.definition.xreplace(plain)
    return expression.xreplace(plain)


def substituted(expression: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """Put in values, unfolding the named quantities that they change and keeping the others."""
    known = dict(values)
    for name in definitions([expression]):
        if (changed := name.definition.xreplace(known)) != name.definition:
            known[name] = changed
    return expression.xreplace(known)


def base_symbols(expression: sp.Basic) -> set[sp.Symbol]:
    """Return the ordinary symbols on which a layered expression depends."""
    return set(_bases(expression))


@lru_cache(maxsize=16_384)
def _bases(node: sp.Basic) -> frozenset[sp.Symbol]:
    if node.is_Add or node.is_Mul or node.is_Pow:
        return frozenset().union(*map(_bases, node.args))
    return frozenset().union(*(s.bases if isinstance(s, Named) else {s} for s in node.free_symbols))


def _spellings(names: Iterable[object]) -> set[str]:
    return {name.name if isinstance(name, sp.Symbol) else str(name) for name in names}


def fresh_name(name: str, taken: Iterable[object]) -> str:
    """Return `name`, with `_hat` appended as often as it takes to differ from those taken."""
    used = _spellings(taken)
    while name in used:
        name += "_hat"
    return name


def series(letters: str, indices: Iterable[object], taken: Iterable[object]) -> list[str]:
    """Return names such as c1, c2, c3, with the first of the letters that clashes with nothing."""
    used, suffixes = {other.replace("_", "") for other in _spellings(taken)}, list(indices)
    for letter in letters:
        if not any(f"{letter}{i}".replace("_", "") in used for i in suffixes):
            return [f"{letter}{i}" for i in suffixes]
    return [fresh_name(f"{letters[0]}{i}", used) for i in suffixes]
