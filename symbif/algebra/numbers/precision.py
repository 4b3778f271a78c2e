"""The working precision of FLINT and mpmath.

Each library has one precision for the whole process, so threads take turns: every change is made
here, under one re-entrant lock. Waiting for it can be interrupted.
"""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

import mpmath
from flint import ctx

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")

_TURN = threading.RLock()
if hasattr(os, "register_at_fork"):
    # A child would otherwise inherit the lock, and the precision, of a thread that it lacks.
    os.register_at_fork(
        before=_TURN.acquire, after_in_parent=_TURN.release, after_in_child=_TURN.release
    )


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Set the precision of FLINT and mpmath for a block."""
    with _TURN, ctx.workprec(bits), mpmath.workprec(bits):
        yield


@contextmanager
def ball_precision(bits: int) -> Iterator[None]:
    """Set the precision of FLINT alone."""
    with _TURN, ctx.workprec(bits):
        yield


@contextmanager
def decimal_precision(digits: int) -> Iterator[None]:
    """Set the precision of mpmath alone."""
    with _TURN, mpmath.workdps(digits):
        yield


def in_turn(function: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
    """Hold the lock for a whole call, since SymPy changes mpmath's precision without it."""

    @wraps(function)
    def locked(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Answer:
        with _TURN:
            return function(*arguments, **options)

    return locked


def working_bits(digits: int) -> int:
    """Return a precision that leaves `digits` digits even of a triple root."""
    return 10 * digits + 200
