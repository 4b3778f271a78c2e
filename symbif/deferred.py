"""Fields of a result that are computed when they are first read."""

from collections.abc import Callable
from typing import TypeVar, cast

Value = TypeVar("Value")


class _Pending:
    def __init__(self, compute: Callable[[], object]) -> None:
        self.compute = compute

    def __reduce__(self) -> tuple[Callable[[object], object], tuple[object]]:
        return _itself, (self.compute(),)


def _itself(value: object) -> object:
    return value


def later(compute: Callable[[], Value]) -> Value:
    """Stand for a value, in a field that `deferring` names."""
    return cast(Value, _Pending(compute))


def deferring(*fields: str) -> Callable[[type[Value]], type[Value]]:
    """Let these fields of a frozen dataclass take `later(...)`; `vars` does not compute them."""

    def field(name: str) -> property:
        def read(result: object) -> object:
            if isinstance(value := vars(result)[name], _Pending):
                vars(result)[name] = value = value.compute()
            return value

        return property(read, lambda result, value: vars(result).update({name: value}))

    def decorated(kind: type[Value]) -> type[Value]:
        for name in fields:
            setattr(kind, name, field(name))
        return kind

    return decorated
