"""Run the examples in the README and the manual: `python tests/run_examples.py [PAGE ...]`.

A page's `python` blocks run in order in one namespace. Each `$ symbif ...` line of a `console`
block is run, and the lines shown after it must appear in its output, in order; `...` skips text.
It must exit with status 0, unless the line ends in a comment such as `# exit status 1`.
A `toml` block whose first line is `# name.toml` is saved under that name first.
"""

import contextlib
import io
import re
import shlex
import sys
import tempfile
from pathlib import Path

from symbif.cli.app import main

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def expected_status(command):
    stated = re.search(r"# exit status (\d+)$", command)
    return int(stated[1]) if stated else 0


def run_console(block):
    for session in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, *shown = session.splitlines()
        program, *arguments = shlex.split(command, comments=True)
        if program != "symbif":
            continue
        output = io.StringIO()
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
            status = main(arguments)
        rest = output.getvalue()
        if status != expected_status(command):
            raise SystemExit(f"$ {command}\nexits with status {status}:\n{rest}")
        for piece in (piece.strip() for line in shown for piece in line.split("...")):
            if piece not in rest:
                raise SystemExit(f"$ {command}\ndoes not print: {piece}\n{output.getvalue()}")
            rest = rest[rest.index(piece) + len(piece) :]


def run_page(page):
    namespace = {"__name__": "__main__"}
    for language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            with contextlib.redirect_stdout(io.StringIO()):
                exec(compile(block, str(page), "exec"), namespace)
        elif language == "console":
            run_console(block)
        elif language == "toml" and (name := re.match(r"# (\w+\.toml)\n", block)):
            Path(name[1]).write_text(block, encoding="utf-8")


if __name__ == "__main__":
    pages = [Path(name).resolve() for name in sys.argv[1:]]
    for page in pages or [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            run_page(page)
        print(f"{page.name}: examples run", flush=True)
