"""LaTeX that needs only amsmath and graphicx, and fits the article class's text block."""

import re
from collections.abc import Sequence

import sympy as sp

from symbif.export.document import (
    Block,
    Code,
    Figure,
    Formula,
    Glyph,
    Inline,
    Strong,
    Table,
    Theorem,
)
from symbif.export.typeset.lines import BREAK, ems, fill, unmarked
from symbif.export.typeset.spelling import escape
from symbif.export.typeset.tex_formulas import LatexPrinter
from symbif.export.typeset.writer import Prose, Writer, flattened

# In ems: a little under the text block of the article class at 10 points, and of our report.
_ARTICLE_WIDTH, _REPORT_WIDTH = 34.0, 38.0
_LONGEST_INLINE = 19.0  # About half a line: TeX cannot fill a paragraph round more.
_UNARY = r"\mathopen{}"  # After it, a minus is spaced as a sign.
_STOP = "\x04"
_ROWS_A_TABLE = 30
_NARROWEST_COLUMN = 9.0


class LatexWriter(Writer):
    """With `document`, headings are numbered and theorems use the environment of that name."""

    printer: LatexPrinter

    def __init__(self, document: bool = False) -> None:
        room = _REPORT_WIDTH if document else _ARTICLE_WIDTH
        super().__init__(LatexPrinter(room), room)
        self.document = document

    def write(self, blocks: Sequence[Block]) -> str:
        """End each display with the punctuation that the words after it call for."""
        written = super().write(blocks)
        written = re.sub(rf"{_STOP}(?=(?:\s|\\\]|\\end\{{align\w*\*?\}}|\$\$)+[a-z])", ",", written)
        return written.replace(_STOP, ".")

    def prose(self, part: str | Strong | Code) -> str:
        text = part if isinstance(part, str) else part.text
        # A long word, such as an address, may break anywhere.
        words = (
            r"\allowbreak{}".join(map(escape, re.findall(".{1,6}", word)))
            if i % 2
            else escape(word)
            for i, word in enumerate(re.split(r"(\S{24,})", text))
        )
        written = "".join(words)
        if isinstance(part, Code):
            return r"\texttt{" + written.replace("--", "-{}-") + "}"
        return rf"\textbf{{{written}}}" if isinstance(part, Strong) else written

    def in_line(self, formula: Formula) -> str:
        with self.printer.slashed():
            return unmarked(self.printer(formula)).strip()

    def is_long(self, formula: Formula) -> bool:
        if isinstance(formula, sp.MatrixBase):
            return True
        before = len(self.printer.parts)
        width = ems(self.in_line(formula))
        del self.printer.parts[before:]
        return width > _LONGEST_INLINE

    def running(self, run: list[Inline]) -> str:
        return "".join(
            self.prose(part) if isinstance(part, Prose) else f"${self.in_line(part)}$"
            for part in flattened(run)
        ).strip()

    def aligned(self, rows: list[str]) -> list[str]:
        """Break rows into lines: aligned at the first sign if all have a short left side."""
        heads = [row.partition(BREAK) for row in rows]
        signed = all(re.match(r" (=|\\approx) ", rest) for _, _, rest in heads)
        left = max(self.printer.width(head) for head, _, _ in heads)
        if not signed or left > 6:
            heads, left = [("", "", row) for row in rows], 0
        lines = []
        for head, _, rest in heads:
            room = self.room - left
            first, *others = fill(rest, ems, room, room - 2.5, r"\times")
            lines.append(f"{unmarked(head)} &{_UNARY if first[:1] == '-' else ''}{first}".strip())
            for line in others:
                sign = line[0] == "-" and lines[-1].endswith(",")
                lines.append(rf"&\qquad {_UNARY if sign else ''}{line}")
        return [re.sub(r"(?<!\\)\\$", "", line) for line in lines]

    @staticmethod
    def punctuated(rows: list[str]) -> list[str]:
        clauses = re.match(r"\\text\{(and|or) ", rows[-1])
        return [*(row if clauses else row + "," for row in rows[:-1]), rows[-1] + _STOP]

    def display(self, rows: list[str]) -> str:
        lines = self.aligned(self.punctuated(rows))
        if len(lines) == 1:
            return "\\[\n" + alone(lines[0]) + "\n\\]"
        return environment("align*", " \\\\\n".join(lines))

    def matrix(self, lead: str, matrix: sp.MatrixBase) -> str:
        letter = unmarked(lead).split("=")[0].strip() or "A"
        comma = "," if max(matrix.shape) > 9 else ""
        letter = f"({letter})" if "_" in letter else letter

        def name(i: object, j: object) -> Glyph:
            return Glyph("", f"{letter}_{{{i}{comma}{j}}}")

        cells = self.printer.entries(matrix, self.room - self.printer.width(lead) - 2, 1.0, name)
        if cells is None:
            return rf"{lead}({name('i', 'j').latex}),\ \text{{zero but for the entries below}}"
        tall = any(r"\frac" in cell for row in cells for cell in row)
        body = (r" \\[2ex] " if tall else r" \\ ").join(" & ".join(row) for row in cells)
        body = unmarked(body).replace(r"\frac", r"\dfrac")
        if matrix.cols > 10:  # pmatrix takes no more
            return (
                rf"{lead}\left(\begin{{array}}{{{'c' * matrix.cols}}} {body} \end{{array}}\right)"
            )
        return rf"{lead}\begin{{pmatrix}} {body} \end{{pmatrix}}"

    def ragged(self, written: str) -> str:
        # Ragged paragraphs have no indent, so a gap must part them.
        start = r"\begingroup\raggedright\setlength{\parskip}{0.4em}"
        return "\n".join([start, written, r"\par\endgroup"])

    def heading(self, title: Inline) -> str:
        command = "sub" * min(self.level - 1, 2) + "section" + ("" if self.document else "*")
        return rf"\{command}{{{self.running([title])}}}"

    def theorem(self, theorem: Theorem) -> str:
        title, body = self.running([theorem.title]), self.statement(theorem)
        if self.document:
            return environment("theorem", body, f"[{{{title}}}]")
        return rf"\paragraph{{{title}.}}" + "\n" + body

    def items(self, items: Sequence[Inline]) -> str:
        self.room -= 2.5
        ends = [";"] * (len(items) - 1) + ["."]
        ends = [
            "" if str([*flattened(i)][-1]).endswith(".") else e
            for i, e in zip(items, ends, strict=True)
        ]
        body = "\n".join(r"\item " + self.item([*item]) for item in zip(items, ends, strict=True))
        body = re.sub(rf"{_STOP}(?=\n.*\n\\item)", ";", body)
        self.room += 2.5
        return environment("itemize", body)

    def cell_width(self, cell: Inline) -> float:
        return sum(
            0.56 * len(part if isinstance(part, str) else part.text)
            if isinstance(part, Prose)
            else ems(self.in_line(part))
            for part in flattened(cell)
        )

    def table(self, table: Table) -> str | None:
        """Set the table in small type if it must be, and then wrap its last column."""
        every = (table.header, *table.rows)
        widths = [max(map(self.cell_width, column)) + 1.3 for column in zip(*every, strict=True)]
        size = r"\small" if sum(widths) > self.room else ""
        room = self.room / (0.93 if size else 1) - sum(widths[:-1])
        layout = "l" * len(widths)
        if widths[-1] > room:
            formulas = (p for row in every for p in flattened(row[-1]) if not isinstance(p, Prose))
            if room < max([_NARROWEST_COLUMN, *(self.cell_width(f) + 2 for f in formulas)]):
                return None
            layout = layout[1:] + rf"p{{{room - 1.3:.1f}em}}"
        start = r"\raggedright " if "p" in layout else ""
        end = r" \tabularnewline" if start else r" \\"
        head, *lines = (
            " & ".join([*(self.running([c]) for c in row[:-1]), start + self.running([row[-1]])])
            + end
            for row in every
        )
        top = [r"\hline", head, r"\hline"] if any(c != "" for c in table.header) else [r"\hline"]
        tables = []
        for i in range(0, max(len(lines), 1), _ROWS_A_TABLE):  # a tabular cannot span pages
            body = "\n".join([*top, *lines[i : i + _ROWS_A_TABLE], r"\hline"])
            tabular = environment("tabular", body, f"{{{layout}}}")
            tables.append(environment("center", tabular, size))
        return "\n".join(tables)

    def figure(self, figure: Figure) -> str:
        size = r"width=\linewidth,height=0.55\textheight,keepaspectratio"
        picture = rf"\includegraphics[{size}]{{{figure.path}}}"
        caption = rf"\caption{{{self.running([figure.caption])}}}"
        return environment("figure", f"\\centering\n{picture}\n{caption}", "[htbp]")


def alone(line: str) -> str:
    """Take the alignment out of a display's only line."""
    return re.sub(rf"&({re.escape(_UNARY)})?", "", line, count=1)


def environment(name: str, body: str, options: str = "") -> str:
    """Put LaTeX inside an environment."""
    return f"\\begin{{{name}}}{options}\n{body}\n\\end{{{name}}}"
