"""What the three writers share: the walk through a document, and the "where" after a block."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from symbif.algebra.named import Named, definitions
from symbif.export.document import (
    Block,
    Code,
    Equations,
    Figure,
    Inline,
    Items,
    Math,
    Paragraph,
    Section,
    Strong,
    Table,
    Theorem,
    joined,
)
from symbif.export.typeset.formulas import TextPrinter

Prose = (str, Strong, Code)


def flattened(inline: Inline) -> Iterator[Inline]:
    """Undo the nesting of a list of inlines."""
    if isinstance(inline, list):
        for part in inline:
            yield from flattened(part)
    else:
        yield inline


class Writer(ABC):
    """Writes one document. A name is defined again only if it has meant something else since."""

    def __init__(self, printer: TextPrinter) -> None:
        self.printer = printer
        self.level = 0
        self._meanings: dict[str, Named] = {}
        self._parts: set[str] = set()

    def write(self, blocks: Sequence[Block]) -> str:
        """Return the blocks, each followed by the definitions that it needs."""
        result = ""
        for block in blocks:
            written = self.block(block)
            if rows := self.pending_definitions():
                written = self.defined(written, rows)
            # A display continues the sentence before it.
            gap = self.BEFORE_DISPLAY if isinstance(block, Equations) else "\n\n"
            result += (gap if result and written else "") + written
        return result

    def block(self, block: Block) -> str:
        match block:
            case Section(title, blocks):
                self.level += 1
                heading = self.heading(title)
                body = self.write(blocks)
                self.level -= 1
                return heading + "\n\n" + body if body else heading
            case Theorem():
                return self.theorem(block)
            case Paragraph(inlines):
                return self.paragraph(list(inlines))
            case Equations(rows):
                return self.display([self.row(row) for row in rows]) if rows else ""
            case Items(items):
                return self.items(items) if items else ""
            case Table(header, rows):
                return self.table(block) or self.items([_record(header, row) for row in rows])
            case Figure():
                return self.figure(block)

    def row(self, row: Any) -> str:
        """Print a displayed formula, noting the name that it defines."""
        parts = row.parts if isinstance(row, Math) else (row,)
        name = parts[0]
        if isinstance(name, Named) and any(name.definition == part for part in parts[2:]):
            self._meanings[name.name] = name
        if isinstance(parts[-1], sp.MatrixBase):
            return self.matrix(self.printer(Math(*parts[:-1])), parts[-1])
        return self.printer(row)

    def pending_definitions(self) -> list[str]:
        """Print the definitions of the names used since the last call, and not yet defined."""
        rows = self._new_parts()
        fresh = [name for name in self.printer.used if self._meanings.get(name.name) != name]
        for name in definitions(fresh):
            if self._meanings.get(name.name) != name:
                rows += [self.row(Math(name, "=", name.definition)), *self._new_parts()]
        self.printer.used.clear()
        return rows

    def _new_parts(self) -> list[str]:
        parts = [part for part in dict.fromkeys(self.printer.parts) if part not in self._parts]
        self._parts.update(part for part in parts if part.startswith(r"\mathcal"))
        self.printer.parts.clear()
        return parts

    def runs(self, inline: Inline) -> Iterator[tuple[list[Inline], str | None]]:
        """Cut running text at formulas too long for it; yield each run and the display after it."""
        run: list[Inline] = []
        after_display = False
        for part in flattened(inline):
            if after_display and isinstance(part, str):
                part = part.lstrip(".,;: ")
            after_display = not isinstance(part, Prose) and self.is_long(part)
            if after_display:
                yield run, self.row(part)
                run = []
            elif part != "":
                run.append(part)
        yield run, None

    def paragraph(self, inline: Inline) -> str:
        pieces = []
        for run, formula in self.runs(inline):
            pieces += [self.running(run)] if run else []
            pieces += [self.display([formula])] if formula else []
        return self.BEFORE_DISPLAY.join(pieces)

    def defined(self, written: str, rows: list[str]) -> str:
        written = written[:-1] + "," if written.endswith(".") else written
        return self.BEFORE_DISPLAY.join([written, self.running(["where"]), self.display(rows)])

    BEFORE_DISPLAY = "\n"

    @abstractmethod
    def is_long(self, formula: Any) -> bool: ...

    @abstractmethod
    def running(self, run: list[Inline]) -> str: ...

    @abstractmethod
    def display(self, rows: list[str]) -> str: ...

    @abstractmethod
    def matrix(self, lead: str, matrix: sp.MatrixBase) -> str: ...

    @abstractmethod
    def heading(self, title: Inline) -> str: ...

    @abstractmethod
    def theorem(self, theorem: Theorem) -> str: ...

    @abstractmethod
    def items(self, items: Sequence[Inline]) -> str: ...

    @abstractmethod
    def table(self, table: Table) -> str | None:
        """Return None if the table is too wide."""

    @abstractmethod
    def figure(self, figure: Figure) -> str: ...


def _record(header: Sequence[Inline], row: Sequence[Inline]) -> Inline:
    cells = [
        [name, ": ", cell] if name != "" else cell
        for name, cell in zip(header[1:], row[1:], strict=True)
        if cell != ""
    ]
    return joined([row[0], *cells], "; ", "; ")
