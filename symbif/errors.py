"""What symbif raises and warns."""

import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The model, a value or an argument cannot be used; the message names the cause."""


class LimitError(InputError):
    """The request is past one of the limits in `symbif.limits`."""


class MethodError(InputError):
    """The model is outside a method's reach; the message names the hypothesis it fails."""


class TooLarge(Exception):
    """An exact computation was not started because of its size. Callers have a fallback."""


class Pole(ZeroDivisionError):
    """An expression is undefined: it divides by something that is exactly zero."""


class RepeatedEigenvalue(ArithmeticError):
    """The critical eigenvalue is not simple, so there is no projection onto it."""


class SymbifWarning(UserWarning):
    """The answer stands, but the input may not be what was meant."""


def warn(message: str) -> None:
    """Warn at the caller's own line, so that a doubt met at several steps is shown once."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "symbif":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SymbifWarning, stacklevel=level)


def unknown_name(what: str, name: str, known: Iterable[str]) -> InputError:
    """Build the error for a misspelt name, with the nearest valid one."""
    choices = list(known)
    nearest = [choice for choice in choices if choice.lower() == name.lower()]
    nearest = nearest or get_close_matches(name, choices, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    listing = f"The choices are: {', '.join(choices)}." if choices else "There are none."
    return InputError(f"unknown {what} {name!r}.{hint} {listing}")
