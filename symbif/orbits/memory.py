"""Refusing a result that does not fit in memory."""

import os
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from symbif import limits
from symbif.errors import LimitError

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


def check_size(numbers: int, arguments: str) -> None:
    """Refuse in advance, since the system may grant memory that it lacks and then kill us."""
    most = min(limits.NUMBERS_KEPT, _machine_floats())
    if numbers > most:
        limit = "the limit is" if most == limits.NUMBERS_KEPT else "this machine's memory holds"
        raise LimitError(
            f"the result would hold {numbers:,} numbers; {limit} {most:,}. Lower {arguments}"
        )


def _machine_floats() -> int:
    if "SC_PHYS_PAGES" not in getattr(os, "sysconf_names", ()):
        return limits.NUMBERS_KEPT
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 8


def within_memory(function: Callable[_Arguments, _Answer]) -> Callable[_Arguments, _Answer]:
    """Report memory that is refused as the size of the request."""

    @wraps(function)
    def guarded(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Answer:
        try:
            return function(*arguments, **options)
        except MemoryError:
            raise LimitError(
                "there is not enough memory for the result. Lower samples, or the steps kept"
            ) from None

    return guarded
