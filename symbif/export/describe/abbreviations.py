"""Give a name to a sum that a point's statements repeat."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache

import sympy as sp

from symbif.algebra.named import Named, definitions
from symbif.algebra.shorten import size
from symbif.algebra.signs.conditions import relations
from symbif.export.document import Block, Scope, Section, with_formulas

# A name must spare the reader this many symbols, beyond its own definition.
_LEAST_SAVED = 14
# The size from which a formula is hard to take in at a glance.
_SHORTEST_ABBREVIATED = 13
# A shorter sum reads as fast as a name, and more names than these are a burden of their own.
_SHORTEST_NAMED, _MOST_NAMES = 3, 3
_LETTERS = "SQRUVWZ"


def abbreviated(sections: Sequence[Section], taken: Iterable[sp.Symbol]) -> list[Section]:
    """Name the repeated sums of each point, in every section that speaks of it."""
    printed: dict[str, list[sp.Basic]] = {}

    def collect(scope: Scope) -> Scope:
        def noted(formula: sp.Basic) -> sp.Basic:
            printed.setdefault(scope.key, []).append(formula)
            return formula

        return with_formulas(scope, noted)

    _each_scope(sections, collect)
    # One letter has one meaning in the whole document.
    every = [formula for formulas in printed.values() for formula in formulas]
    symbols = sp.Tuple(*every, *(name.definition for name in definitions(every))).free_symbols
    used = {symbol.name for symbol in (*taken, *symbols)}
    letters = (letter for letter in _LETTERS if letter not in used)

    @cache
    def name_of(total: sp.Expr) -> sp.Expr:
        return Named(letter, total) if (letter := next(letters, None)) else total

    # The last points are those with most to say, so they choose first.
    changes = {key: _renaming(printed[key], name_of) for key in reversed(printed)}
    return _each_scope(
        sections, lambda scope: with_formulas(scope, c) if (c := changes.get(scope.key)) else scope
    )


def _is_long(formula: sp.Basic) -> bool:
    """A short lemma stays as it is: names would only hide it."""
    return max(map(size, [*relations(formula)] or [formula])) >= _SHORTEST_ABBREVIATED


def _each_scope(sections: Sequence[Section], change: Callable[[Scope], Scope]) -> list[Section]:
    def visit(block: Block) -> Block:
        if isinstance(block, Section):
            return _each_scope([block], change)[0]
        return change(block) if isinstance(block, Scope) else block

    return [replace(section, blocks=[*map(visit, section.blocks)]) for section in sections]


def _renaming(
    formulas: list[sp.Basic], name_of: Callable[[sp.Expr], sp.Expr]
) -> Callable[[sp.Basic], sp.Basic] | None:
    known = definitions(formulas)
    counts: Counter[sp.Expr] = Counter()
    whole = (*formulas, *(name.definition for name in known))
    pending = [formula for formula in whole if _is_long(formula)]
    while pending:
        node = pending.pop()
        if node.is_Add and size(node) >= _SHORTEST_NAMED:
            counts[node] += 1
        pending += () if isinstance(node, sp.CRootOf) else node.args
    defined = {name.definition for name in known}
    saved: Counter[sp.Expr] = Counter()
    for node, count in counts.items():
        plain = not node.has(Named, sp.Function) and not any(
            f.is_Add for t in node.args for f in t.args
        )
        if (
            count > 1
            and plain
            and node not in defined
            and -node not in saved
            and count >= counts[-node]
        ):
            total = count + counts[-node]
            saved[node] = total * (size(node) - 1) - size(node) if total > 2 else 0
    chosen = [node for node, gain in saved.most_common(_MOST_NAMES) if gain >= _LEAST_SAVED]
    if not chosen:
        return None
    names: dict[sp.Basic, sp.Basic] = {}
    for node in sorted(chosen, key=size):
        name = name_of(node)
        names |= {node: name, -node: -name}

    @cache
    def renamed(node: sp.Basic, long: bool = False) -> sp.Basic:
        if isinstance(node, Named):
            return Named(node.name, renamed(node.definition))
        long = long or _is_long(node)
        if (long and node in names) or not node.args or isinstance(node, sp.CRootOf):
            return names.get(node, node)
        parts = tuple(renamed(part, long) for part in node.args)
        if parts == node.args:
            return node
        lazy = node.is_Relational or isinstance(node, (sp.Min, sp.Max, sp.Abs))
        return node.func(*parts, evaluate=False) if lazy else node.func(*parts)

    return renamed
