"""Models of the kinds that the literature uses, each with an example named `basic`."""

from functools import cache
from pathlib import Path

from symbif.model.files import load

FOLDER = Path(__file__).parent
NAMES = sorted(path.stem for path in FOLDER.glob("*.toml"))


@cache
def corpus_model(name):
    return load(FOLDER / f"{name}.toml")
