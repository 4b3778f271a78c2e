"""Plain text for a terminal, in 100 columns."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from textwrap import indent

import sympy as sp

from symbif.export.document import Figure, Formula, Glyph, Inline, Table, Theorem
from symbif.export.typeset.formulas import TextPrinter
from symbif.export.typeset.lines import BREAK, columns, fill, group, unmarked
from symbif.export.typeset.writer import Prose, Writer, flattened

COLUMNS = 100
_MARGIN = "    "
_NARROWEST_COLUMN = 28


class TextWriter(Writer):
    """Spells in ASCII whatever `encoding` lacks, before lines are measured."""

    room: int

    def __init__(self, encoding: str = "utf-8") -> None:
        super().__init__(TextPrinter(encoding), COLUMNS)

    @contextmanager
    def narrowed(self, by: int) -> Iterator[None]:
        self.room -= by
        yield
        self.room += by

    def marked(self, inline: Inline) -> str:
        pieces = []
        for part in flattened(inline):
            if isinstance(part, Prose):
                text = part if isinstance(part, str) else part.text
                pieces.append(self.printer.spelt(text).replace(" ", f"{BREAK} "))
            else:
                pieces.append(group(self.printer(part)))
        return "".join(pieces)

    def lines(self, marked: str, first: int, rest: int) -> list[str]:
        """Fill lines, and cut a word that is longer than one."""
        result: list[str] = []
        for line in fill(marked, columns, first, rest, self.printer.spelt("×")):
            while columns(line) > (room := rest if result else first):
                cut = next(n for n in range(room, 0, -1) if columns(line[:n]) <= room)
                result.append(line[:cut])
                line = line[cut:]
            result.append(line)
        return result

    def is_long(self, formula: Formula) -> bool:
        return isinstance(formula, sp.MatrixBase) or self.printer.width(self.printer(formula)) > 70

    def running(self, run: list[Inline]) -> str:
        return "\n".join(self.lines(self.marked(run), self.room, self.room))

    def display(self, rows: list[str]) -> str:
        room = self.room - len(_MARGIN)
        filled = (
            row if "\n" in row else f"\n{_MARGIN}".join(self.lines(row, room, room - len(_MARGIN)))
            for row in rows
        )
        return indent("\n".join(filled), _MARGIN)

    def matrix(self, lead: str, matrix: sp.MatrixBase) -> str:
        lead = unmarked(lead)
        letter = lead.split("=")[0].strip() or "A"
        room = self.room - len(_MARGIN) - columns(lead) - 1
        cells = self.printer.entries(matrix, room, 3, lambda i, j: Glyph(f"{letter}[{i},{j}]", ""))
        if cells is None:
            return f"{lead}({letter}[i,j]), zero but for the entries below"
        rows = _aligned([[unmarked(cell) for cell in row] for row in cells], "   ")
        leads = [
            lead if i == (len(rows) - 1) // 2 else " " * columns(lead) for i in range(len(rows))
        ]
        return "\n".join(f"{start}[ {row} ]" for start, row in zip(leads, rows, strict=True))

    def heading(self, title: Inline) -> str:
        lines = self.lines(self.marked(title), self.room, self.room)
        rule = {1: "=", 2: "-"}.get(self.level, ".")
        return "\n".join([*lines, rule * max(map(columns, lines))])

    def theorem(self, theorem: Theorem) -> str:
        title = self.running([theorem.title, ":"])
        with self.narrowed(2):
            return title + "\n" + indent(self.statement(theorem), "  ")

    def items(self, items: Sequence[Inline]) -> str:
        with self.narrowed(4):
            return "\n".join("  - " + indent(self.item(item), _MARGIN)[4:] for item in items)

    def table(self, table: Table) -> str | None:
        """Align the columns; the last one is wrapped if it must be."""
        marked = [[self.marked(cell) for cell in row] for row in (table.header, *table.rows)]
        starts = _aligned([[*map(unmarked, row[:-1]), ""] for row in marked], "  ")
        used = columns(starts[0]) + 2
        room = self.room - used
        if room < min(_NARROWEST_COLUMN, max(self.printer.width(row[-1]) for row in marked)):
            return None
        ends = [("\n" + " " * used).join(self.lines(row[-1], room, room)) for row in marked]
        lines = [f"  {start}{end}".rstrip() for start, end in zip(starts, ends, strict=True)]
        return "\n".join(lines if lines[0] else lines[1:])

    def figure(self, figure: Figure) -> str:
        return self.running([figure.path, ": ", figure.caption])


def _aligned(rows: list[list[str]], gap: str) -> list[str]:
    widths = [max(map(columns, column)) for column in zip(*rows, strict=True)]
    return [
        gap.join(cell + " " * (w - columns(cell)) for cell, w in zip(row, widths, strict=True))
        for row in rows
    ]
