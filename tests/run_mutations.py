"""Break each step of a proof in a copy of the package, and demand that its test fails.

python tests/run_mutations.py [AREA ...] [-k WORDS]      the areas are the files of tests/mutations/
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
TESTS_FAILED = 1


def mutations(areas=()):
    for path in sorted((ROOT / "tests" / "mutations").glob("*.toml")):
        if not areas or path.stem in areas:
            yield from tomllib.loads(path.read_text(encoding="utf-8"))["mutation"]


def is_caught(mutation, copy):
    path = copy / mutation["file"]
    source = path.read_text(encoding="utf-8")
    if source.count(mutation["old"]) != 1:
        return False
    path.write_text(source.replace(mutation["old"], mutation["new"]), encoding="utf-8")
    path.with_name("__pycache__").joinpath(
        f"{path.stem}.{sys.implementation.cache_tag}.pyc"
    ).unlink(missing_ok=True)
    command = [
        sys.executable,
        "-B",
        "-m",
        "pytest",
        "-xq",
        "-m",
        "",
        "-p",
        "no:xdist",
        mutation["test"],
    ]
    try:
        environment = os.environ | {"PYTHONPATH": str(copy)}
        run = subprocess.run(command, cwd=copy, env=environment, capture_output=True, timeout=300)
    finally:
        path.write_text(source, encoding="utf-8")
    return run.returncode == TESTS_FAILED


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("areas", nargs="*")
    parser.add_argument("-k", default="", help="only the steps whose text holds these words")
    arguments = parser.parse_args()
    chosen = [m for m in mutations(arguments.areas) if arguments.k in m["step"]]
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch)
        for folder in ("symbif", "tests"):
            shutil.copytree(ROOT / folder, copy / folder)
        shutil.copy(ROOT / "pyproject.toml", copy)
        missed = [m for m in chosen if not is_caught(m, copy)]
    for mutation in missed:
        print(f"not caught: {mutation['step']} ({mutation['file']})")
    print(f"{len(chosen) - len(missed)} of {len(chosen)} broken steps were caught")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
