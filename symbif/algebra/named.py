"""Named quantities: symbols that carry their own definition, so that results stay layered."""

from collections.abc import Iterable, Mapping
from weakref import WeakValueDictionary

import sympy as sp

# Equal names are one object: comparing copies would walk every path through their layers.
_alive: "WeakValueDictionary[tuple[str, sp.Expr], Named]" = WeakValueDictionary()


class Named(sp.Symbol):
    """A symbol such as c1 or x_star that stands for `definition`.

    `subs` reaches into the definition, so giving values to a layered expression gives a number.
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
    return set().union(*(s.bases if isinstance(s, Named) else {s} for s in expression.free_symbols))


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
