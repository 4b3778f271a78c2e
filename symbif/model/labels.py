"""Labels of fixed points, from which coordinates are zero: the same in every command."""

from collections import Counter
from collections.abc import Sequence

import sympy as sp


def support_label(state: Sequence[sp.Symbol], nonzero: Sequence[bool]) -> str:
    """Return `origin`, `interior`, or a name such as `E_xz` that lists the nonzero coordinates."""
    names = [x.name for x, present in zip(state, nonzero, strict=True) if present]
    if len(names) in (0, len(state)):
        return "interior" if names else "origin"
    return "E_" + ("" if all(len(x.name) == 1 for x in state) else ",").join(names)


def numbered(labels: Sequence[str], feasible: Sequence[bool]) -> list[str]:
    """Number the labels that repeat, feasible points first; a lone feasible one stays plain."""
    total = Counter(labels)
    total_feasible = Counter(label for label, ok in zip(labels, feasible, strict=True) if ok)
    seen: Counter[str] = Counter()
    result = list(labels)
    for i in sorted(range(len(labels)), key=lambda i: not feasible[i]):
        label = labels[i]
        seen[label] += 1
        if total[label] > 1 and not (feasible[i] and total_feasible[label] == 1):
            result[i] = f"{label}_{seen[label]}"
    return result
