"""Markdown with LaTeX mathematics, as Jupyter and GitHub render it."""

import re
from collections.abc import Sequence
from textwrap import indent
from urllib.parse import quote

from symbif.export.document import Code, Figure, Inline, Strong, Table, Theorem
from symbif.export.typeset.spelling import printable
from symbif.export.typeset.tex import LatexWriter, alone, environment


class MarkdownWriter(LatexWriter):
    """Sets formulas as the LaTeX writer does. Headings start one level below the title's."""

    BEFORE_DISPLAY = "\n\n"

    def prose(self, part: str | Strong | Code) -> str:
        text = printable(part if isinstance(part, str) else part.text)
        if isinstance(part, Code):
            fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
            return f"{fence} {text} {fence}" if "`" in text else f"`{text}`"
        written = re.sub(r"[\\`*_\[\]#|$~]", r"\\\g<0>", text)
        written = written.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        return f"**{written}**" if isinstance(part, Strong) else written

    def display(self, rows: list[str]) -> str:
        return f"$$\n{self.formula(self.punctuated(rows))}\n$$"

    def formula(self, rows: list[str]) -> str:
        """Return rows as the contents of one display."""
        lines = self.aligned(rows)
        if len(lines) == 1:
            return alone(lines[0])
        return environment("aligned", " \\\\\n".join(lines))

    def ragged(self, written: str) -> str:
        return written

    def heading(self, title: Inline) -> str:
        return f"{'#' * (self.level + (1 if self.document else 2))} {self.running([title])}"

    def theorem(self, theorem: Theorem) -> str:
        title = self.running([theorem.title])
        title = f"Theorem ({title})" if self.document else title
        return f"**{title}.** {self.statement(theorem)}"

    def items(self, items: Sequence[Inline]) -> str:
        return "\n".join("- " + indent(self.item(item), "  ")[2:] for item in items)

    def table(self, table: Table) -> str:
        head, *rows = (
            [re.sub(r"(?<!\\)\|", r"\\|", self.running([cell])) for cell in row]
            for row in (table.header, *table.rows)
        )
        return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))

    def figure(self, figure: Figure) -> str:
        return f"![]({quote(figure.path)})\n\n{self.running([figure.caption])}"
