"""Files of format 1 must always open whole. Those in format1/ are never edited.

`readings.json` holds what release 0.1.0 (34ada01) read in each.
"""

import json
import tomllib
from pathlib import Path

import pytest

import symbif as sb

HERE = Path(__file__).parent
FILES = sorted((HERE / "format1").iterdir())
KEYS = {
    "file": "format title source positive assume notation equations examples claim",
    "example": "at vary range start",
    "claim": "where quantity printed example at vary range start point on given control flow "
    "degree notation remark",
}


def reading(path):
    model = sb.load(path)
    claims = sb.verify(model).claims if model.claims else ()
    return {
        "type": type(model).__name__,
        "title": model.title,
        "source": model.source,
        "equations": str(model.equations),
        "abbreviations": str(model.abbreviations),
        "positive": sorted(map(str, model.positives)),
        "assume": sorted(map(str, model.assume)),
        "examples": {n: str([e.at, e.vary, e.range, e.start]) for n, e in model.examples.items()},
        "claims read": [claim.where for claim in claims if not claim.malformed],
    }


@pytest.mark.filterwarnings("ignore:b = 3/5 breaks the assumption")  # in an example of ricker3
@pytest.mark.filterwarnings("ignore:line")  # the doubts about a text, which the next test demands
@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_file_is_read_as_it_was_at_the_release(path):
    assert reading(path) == json.loads((HERE / "readings.json").read_text("utf-8"))[path.name]


@pytest.mark.parametrize(
    "path", [p for p in FILES if "two_readings" in p.name], ids=lambda p: p.name
)
def test_two_readings_are_a_warning_in_a_file_and_an_error_when_typed(path):
    lines = path.read_text("utf-8").splitlines()
    with pytest.warns(sb.SymbifWarning) as warned:
        sb.load(path)
    doubts = [str(w.message) for w in warned if "In a file it is read as" in str(w.message)]
    assert all(" or " in doubt for doubt in doubts)
    places = {doubt.partition(":")[0] for doubt in doubts}
    assert places == {f"line {i}" for i, line in enumerate(lines, 1) if line[0] != "#"}
    with pytest.raises(sb.InputError, match="may"):
        sb.parse("\n".join(lines))


def test_each_key_of_a_claim_keeps_its_meaning():
    audits = [sb.verify(sb.load(HERE / "format1" / f"{n}.toml")) for n in ("every_key", "lists")]
    verdicts = " ".join(claim.verdict for audit in audits for claim in audit)
    assert verdicts == "differs proved proved agrees agrees agrees proved proved"


def test_the_files_use_every_key_between_them():
    files = [tomllib.loads(path.read_text("utf-8")) for path in FILES if path.suffix == ".toml"]
    tables = {
        "file": files,
        "example": [table for file in files for table in file.get("examples", {}).values()],
        "claim": [table for file in files for table in file.get("claim", ())],
    }
    for part, keys in KEYS.items():
        assert set(keys.split()) <= set().union(*tables[part])
