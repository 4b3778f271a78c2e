"""What the three writers share: the walk through a document, and the "where" after a block."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence

import sympy as sp

from symbif.algebra.named import Named
from symbif.export.document import (
    Block,
    Code,
    Equations,
    Figure,
    Formula,
    Inline,
    Items,
    Math,
    Paragraph,
    Ragged,
    Scope,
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

    BEFORE_DISPLAY = "\n"

    def __init__(self, printer: TextPrinter, room: float) -> None:
        self.printer = printer
        self.room = room
        self.level = 0
        self._meanings: dict[str, Named] = {}
        self._scopes: dict[str, dict[str, Named]] = {}
        self._parts: set[str] = set()

    def write(self, blocks: Sequence[Block]) -> str:
        """Return the blocks, each followed by the definitions that it needs."""
        result = ""
        for block in blocks:
            written = self.defined(self.block(block))
            # A display or a list continues the sentence before it.
            gap = self.BEFORE_DISPLAY if isinstance(block, (Equations, Items)) else "\n\n"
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
            case Scope(key, blocks):
                outer, self._meanings = self._meanings, self._scopes.setdefault(key, {})
                body = self.write(blocks)
                self._meanings = outer
                return body
            case Ragged(blocks):
                return self.ragged(self.write(blocks))
            case Theorem():
                return self.theorem(block)
            case Paragraph(inlines):
                return self.paragraph(list(inlines))
            case Equations():
                self._meanings.update((name.name, name) for name in block.defines)
                rows = [printed for row in block.rows for printed in self.rows(row)]
                return self.display(rows) if rows else ""
            case Items(items):
                return self.items(items) if items else ""
            case Table(header, cells):
                return self.table(block) or self.items([_record(header, row) for row in cells])
            case Figure():
                return self.figure(block)

    def rows(self, formula: Formula) -> list[str]:
        """Print a displayed formula; a condition that is longer than a line gets a row a clause."""
        if isinstance(formula, (sp.And, sp.Or)):
            clauses = self.printer.clauses(formula)
            if sum(map(self.printer.width, clauses)) > 0.85 * self.room:
                return [clause.lstrip().removeprefix("\\ ") for clause in clauses]
        return [self.row(formula)]

    def row(self, row: Formula) -> str:
        """Print a displayed formula, noting the name that it defines."""
        parts = row.parts if isinstance(row, Math) else (row,)
        name = parts[0]
        if isinstance(name, Named) and any(name.definition == part for part in parts[2:]):
            self._meanings[name.name] = name
        if isinstance(parts[-1], sp.MatrixBase):
            return self.matrix(self.printer(Math(*parts[:-1])), parts[-1])
        return self.printer(row)

    def pending_definitions(self) -> list[str]:
        """Define the names used since the last call, and then those that they use in turn."""
        rows = self._new_parts()
        done: set[Named] = set()
        while names := [name for name in dict.fromkeys(self.printer.used) if name not in done]:
            done.update(names)
            self.printer.used.clear()
            for name in _in_reading_order(names):
                if self._meanings.get(name.name) != name:
                    rows += [self.row(Math(name, "=", name.definition)), *self._new_parts()]
        self.printer.used.clear()
        return rows

    def _new_parts(self) -> list[str]:
        parts = [part for part in dict.fromkeys(self.printer.parts) if part not in self._parts]
        self._parts.update(part for part in parts if part.startswith(r"\mathcal"))
        self.printer.parts.clear()
        return parts

    def runs(self, inline: Inline) -> Iterator[tuple[list[Inline], list[str]]]:
        """Cut running text at formulas too long for it; yield each run and the display after it."""
        run: list[Inline] = []
        after_display = False
        for part in (part for part in flattened(inline) if part != ""):
            if after_display and isinstance(part, str):
                part = part.lstrip(".,;: ")
            after_display = not isinstance(part, Prose) and self.is_long(part)
            if after_display:
                yield run, self.rows(part)
                run = []
            elif part != "":
                run.append(part)
        yield run, []

    def paragraph(self, inline: Inline) -> str:
        pieces = []
        for run, rows in self.runs(inline):
            pieces += [self.running(run)] if run else []
            pieces += [self.display(rows)] if rows else []
        return self.BEFORE_DISPLAY.join(pieces)

    def statement(self, theorem: Theorem) -> str:
        first, *rest = theorem.blocks
        if not theorem.hypotheses:
            return self.write(theorem.blocks)
        if isinstance(first, Paragraph):
            return self.write([Paragraph(theorem.hypotheses, " ", *first.inlines), *rest])
        return self.write([Paragraph(theorem.hypotheses), first, *rest])

    def ragged(self, written: str) -> str:
        return written

    def item(self, inline: Inline) -> str:
        return self.defined(self.paragraph(inline))

    def defined(self, written: str) -> str:
        """Follow what has just been written with the definitions that it needs."""
        if not (rows := self.pending_definitions()):
            return written
        written = written[:-1] + "," if written.endswith((".", ";")) else written
        return self.BEFORE_DISPLAY.join([written, self.running(["where"]), self.display(rows)])

    @abstractmethod
    def is_long(self, formula: Formula) -> bool: ...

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


def _in_reading_order(names: list[Named]) -> list[Named]:
    """Sort names, but keep coordinates in the order in which they were used: S*, I*, R*."""
    ordered = sorted(names, key=lambda name: _natural(name.name))
    stars = (name for name in names if name.name.endswith("_star"))
    return [next(stars) if name.name.endswith("_star") else name for name in ordered]


def _natural(name: str) -> list[int | str]:
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", name))]


def _record(header: Sequence[Inline], row: Sequence[Inline]) -> Inline:
    """Write a row as running text, which must not start with a displayed formula."""
    first = [header[0], " ", row[0]] if isinstance(row[0], Math) and header[0] else row[0]
    cells = [
        [name, ": ", cell] if name != "" else cell
        for name, cell in zip(header[1:], row[1:], strict=True)
        if cell != ""
    ]
    return joined([first, *cells], "; ", "; ")
