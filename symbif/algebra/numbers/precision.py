"""The working precision of FLINT and mpmath."""

from collections.abc import Iterator
from contextlib import contextmanager

import mpmath
from flint import ctx


@contextmanager
def precision(bits: int) -> Iterator[None]:
    """Set the precision of FLINT and mpmath for a block."""
    with ctx.workprec(bits), mpmath.workprec(bits):
        yield


def working_bits(digits: int) -> int:
    """Return a precision that leaves `digits` digits even of a triple root."""
    return 10 * digits + 200
