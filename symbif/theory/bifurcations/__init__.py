"""The kinds of bifurcation: a module for each, listed in `MODES`."""

from symbif.algebra.numbers.root_counts import RootCount
from symbif.kinds import Degeneracy, Kind
from symbif.theory.bifurcations.base import CriticalMode
from symbif.theory.bifurcations.flip import FLIP
from symbif.theory.bifurcations.fold import FOLD, PITCHFORK, TRANSCRITICAL
from symbif.theory.bifurcations.hopf import HOPF
from symbif.theory.bifurcations.neimark_sacker import NEIMARK_SACKER

__all__ = ["FLIP", "FOLD", "HOPF", "NEIMARK_SACKER", "PITCHFORK", "TRANSCRITICAL", "CriticalMode"]

MODES: tuple[CriticalMode, ...] = (NEIMARK_SACKER, HOPF, FLIP, FOLD)
DEGENERATE = Kind("degenerate")
#: Every kind, by its key and by its other names.
KINDS: dict[str, Kind] = {
    name: kind for mode in MODES for kind in mode.variants for name in (kind, *kind.aliases)
}


def modes(degree: int, discrete: bool) -> list[CriticalMode]:
    """List the ways in which a root of this degree can become critical."""
    return [mode for mode in MODES if discrete in mode.discrete and mode.size <= degree]


def mode_of(kind: str) -> CriticalMode | None:
    """Return the kind that holds the criterion of this one."""
    return next((mode for mode in MODES if kind in mode.variants), None)


def critical_modes(count: RootCount, discrete: bool) -> list[CriticalMode]:
    """List a mode for each critical root or pair: the eigenvalue 1 first, and pairs last."""
    return [mode for mode in modes(2, discrete)[::-1] for _ in range(mode.counted(count))]


def together(first: CriticalMode, second: CriticalMode) -> Degeneracy:
    """Name the point at which two modes are critical, other than a double real eigenvalue."""
    if first == second:
        return Degeneracy(f"double {first.spelt}".replace("–", "-"))
    ordered = sorted((first, second), key=MODES.index, reverse=True)
    return Degeneracy("-".join(mode.spelt for mode in ordered).replace("–", "-"))
