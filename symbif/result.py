"""The base of everything that prints itself and renders in Jupyter."""

from importlib import import_module
from typing import Protocol


class _IPythonPrinter(Protocol):
    def text(self, text: str, /) -> None: ...


class Result:
    """Defers to `symbif.export` by name, at display time, so that imports run one way."""

    def __str__(self) -> str:
        return str(import_module("symbif.export.render").text(self))

    def _repr_pretty_(self, printer: _IPythonPrinter, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_markdown_(self) -> str:
        return str(import_module("symbif.export.render").markdown(self))
