"""Sizes past which input is refused at once. docs/limits.md explains them."""

from symbif.errors import InputError, LimitError

FILE_BYTES = 1_000_000
NESTING = 60
EXPONENT = 1000
NUMBER_DIGITS = 2000
EXPRESSION_NODES = 20_000
DIMENSION = 50
SYMBOLIC_DIMENSION = 8
PERIOD = 256
DIGITS = 1000
STEPS = 10**12
NUMBERS_KEPT = 5 * 10**8

DEFAULT_DIGITS = 21


def checked(name: str, value: int, limit: int, least: int = 1) -> int:
    """Return a whole-number argument, or say why it cannot be used."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if value > limit:
        raise LimitError(f"{name} is {value}; the limit is {limit}")
    return int(value)
