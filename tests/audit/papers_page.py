"""Write docs/papers.md from what `symbif verify` finds: python -m tests.audit.papers_page"""

import warnings
from functools import cache
from pathlib import Path

from symbif.audit.results import VERDICTS
from symbif.audit.verify import verify
from symbif.errors import SymbifWarning
from symbif.export.describe import describe
from symbif.export.document import Code, Paragraph, Section, Table
from symbif.export.typeset.markdown import MarkdownWriter

PAGE = Path(__file__).parents[2] / "docs" / "papers.md"
PAPERS = ("parasite", "ricker3", "two_prey_lv", "intraguild", "shared_predator")

INTRODUCTION = """\
# The five papers

What `symbif verify NAME` finds for each paper in the gallery. [Claims](claims.md) explains the
verdicts. `python -m tests.audit.papers_page` writes this page, and a test keeps it current.

A language model transcribed the claims from plain-text copies of the papers, without their figures,
and left out damaged passages. A difference is therefore one between that transcription and the
computation: compare it with the published page before you cite it. A criterion that a paper states
for every dimension is checked in one.
"""


@cache
def audit(name):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*breaks the assumption", SymbifWarning)
        return verify(name)


def page():
    rows = [
        [Code(name), *map(str, (len(audit(name)), *audit(name).counts.values()))] for name in PAPERS
    ]
    sections = [
        Section(Code(name), [Paragraph(audit(name).model.source, "."), *describe(audit(name))])
        for name in PAPERS
    ]
    blocks = [Table(["model", "claims", *VERDICTS], rows), *sections]
    return f"{INTRODUCTION}\n{MarkdownWriter().write(blocks)}\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
