"""The package's shape: imports run one way, and the public surface is the documented one."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter
from pathlib import Path

import symbif
from tests.run_mutations import mutations

PACKAGE = Path(__file__).parents[1] / "symbif"
LAYERS = [
    "algebra", "evaluate", "theory", "notation", "model", "symbolic", "numeric", "stabilise",
    "trapping", "orbits", "study", "audit", "export", "cli", "__main__",
]  # fmt: skip
OWNERS = {
    "numba": "orbits",
    "llvmlite": "orbits",
    "matplotlib": "export",
    "typer": "cli",
    "z3": "algebra",
}


def imports():
    """Map each module to the modules that it imports, inside functions too."""
    files = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    found = {}
    for name, path in files.items():
        found[name] = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found[name] |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                inner = (f"{node.module}.{alias.name}" for alias in node.names)
                found[name] |= {m if m in files else node.module for m in inner}
    return found


def rank(module):
    layer = [*module.split("."), ""][1]
    return LAYERS.index(layer) if layer in LAYERS else -1


def test_a_layer_imports_only_from_those_before_it():
    pairs = [(name, other) for name, used in imports().items() for other in used]
    upward = [(a, b) for a, b in pairs if b.startswith("symbif") and rank(b) > rank(a)]
    assert not upward
    assert not [
        (a, b) for a, b in pairs if OWNERS.get(b.split(".")[0], LAYERS[rank(a)]) != LAYERS[rank(a)]
    ]


def test_there_is_no_import_cycle():
    assert list(graphlib.TopologicalSorter(imports()).static_order())


def test_every_public_name_loads_and_is_documented():
    manual = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")
    for name in symbif.__all__:
        assert getattr(symbif, name).__doc__, name
        assert f"`{name}" in manual, name


def test_heavy_libraries_load_on_first_use():
    code = (
        "import sys, symbif.cli.app; assert 'sympy' not in sys.modules;"
        "import symbif as sb; str(sb.analyze(sb.load('logistic')));"
        "assert not {'numba', 'matplotlib'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_each_listed_break_of_a_proof_still_applies():
    """`run_mutations.py` is slow, so the tests only keep its list in step with the source."""
    listed = list(mutations())
    sources = ((m, (PACKAGE.parent / m["file"]).read_text(encoding="utf-8")) for m in listed)
    assert listed
    assert not [m["step"] for m, source in sources if source.count(m["old"]) != 1]


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in PACKAGE.rglob("*.py"))
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert not [name for name, count in names.items() if count > 1]
