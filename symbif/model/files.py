"""Models by gallery name, from text and TOML files, or from equations."""

import codecs
import os
import re
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib import resources
from pathlib import Path

from symbif import limits
from symbif.errors import InputError, LimitError, unknown_name, warn
from symbif.model.parse import parse, read_model
from symbif.model.system import Example, Flow, Map, Model, Table
from symbif.notation.names import name_key
from symbif.notation.source import Source, TextError

FORMAT = 1

_CODE_PAGES = ("cp1252", "cp1253", "cp932", "cp936", "cp949", "cp950", "cp1251")
_FILE_KEYS = {
    "format": int, "title": str, "source": str, "positive": bool, "assume": (list, str),
    "equations": (str, list), "examples": dict, "claim": list, "notation": (str, list),
    "transcriber": str,
}  # fmt: skip
_EXAMPLE_KEYS = {"at": dict, "vary": str, "range": list, "start": list}
_TYPE_NAMES = {
    int: "a whole number", str: "text in quotes", bool: "true or false",
    list: "a list in square brackets", dict: "a table",
}  # fmt: skip


class Numeral(str):
    """A TOML decimal as it was typed, so that it stays exact and keeps its digits."""


def load(model: str | os.PathLike[str], *, positive: bool = False) -> Map | Flow:
    """Return the model with this gallery name, in this file, or with these equations.

    >>> sb.load("delayed_logistic").equations
    {x: r*x*(1 - y), y: x}
    """
    if not isinstance(model, (str, os.PathLike)):
        raise InputError(f"a model is a gallery name, a path or equations, not {model!r}")
    name = os.fspath(model)
    if isinstance(model, str) and name in _gallery_names():
        text = (resources.files("symbif") / "gallery" / f"{name}.toml").read_text("utf-8")
        return _from_toml(text, positive)
    if os.path.exists(name):
        with _inside(name):
            return _from_file(Path(name), positive)
    if isinstance(model, str) and re.search(
        r"=|->|[→↦⟶]|\\(?:long)?(?:to|mapsto|rightarrow)\b", name
    ):
        return parse(name, positive=positive)
    if not isinstance(model, str) or re.fullmatch(r"[^*^()]*(?:[/\\][^*^()]*|\.[A-Za-z]+)", name):
        raise InputError(f"there is no file {name}")
    hint = 'A model is one of these, a file, or equations such as "x\' = r*x*(1 - x)".'
    raise InputError(f"{unknown_name('model', name, _gallery_names())} {hint}")


def gallery() -> dict[str, Model]:
    """Return the models that ship with symbif, by name."""
    return {name: load(name) for name in _gallery_names()}


def _gallery_names() -> list[str]:
    files = (resources.files("symbif") / "gallery").iterdir()
    return sorted(file.name.removesuffix(".toml") for file in files if file.name.endswith(".toml"))


@contextmanager
def _inside(place: str) -> Iterator[None]:
    """Say where an error arose."""
    try:
        yield
    except TextError as error:
        raise type(error)(error.reason, error.pointer, f"{place}: {error.within}".strip()) from None
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def _from_file(path: Path, positive: bool) -> Map | Flow:
    data = _contents(path)
    try:
        return _from_text(data.decode(_unicode_form(data)), path, positive)
    except UnicodeDecodeError:
        pass
    # A file does not name its code page, but in a wrong one Greek letters are not mathematics.
    errors = []
    for page in _CODE_PAGES:
        try:
            model = _from_text(data.decode(page), path, positive)
        except UnicodeDecodeError:
            continue
        except InputError as error:
            errors.append(error)
            continue
        warn(f"{path} is not UTF-8; it was read in the Windows code page {page}")
        return model
    advice = "The file is not UTF-8; save it as UTF-8 text."
    if errors and isinstance(first := errors[0], TextError):
        raise TextError(f"{first.reason}\n{advice}", first.pointer, first.within)
    raise InputError(f"{errors[0]}\n{advice}" if errors else advice)


def _contents(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})") from None
    if len(data) > limits.FILE_BYTES:
        raise LimitError(f"the file is larger than the limit of {limits.FILE_BYTES} bytes")
    return data


def _unicode_form(data: bytes) -> str:
    """Tell the encoding by its byte-order mark or by its zero bytes."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if data.count(0) > len(data) / 4:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    return "utf-8"


def _from_text(text: str, path: Path, positive: bool) -> Map | Flow:
    text = re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a\0")).replace("\xa0", " ")
    text = re.sub(r"(?m)^```\w* *$", "", text)
    if "\0" in text:
        raise InputError("this is not a text file; save the equations as plain text")
    if path.suffix.lower() == ".toml" or re.search(r"(?m)^ *equations *=", text):
        return _from_toml(text, positive)
    return read_model(Source(text, lenient=True), positive)


def _from_toml(text: str, positive: bool) -> Map | Flow:
    data = _toml(text)
    version = data.get("format", FORMAT)
    if isinstance(version, int) and version != FORMAT:
        advice = "upgrade symbif to read it" if version > FORMAT else f"write format = {FORMAT}"
        raise InputError(f"the file has format {version}, and this symbif reads {FORMAT}; {advice}")
    check_keys(data, _FILE_KEYS)
    if "equations" not in data:
        raise InputError("the key `equations` is missing; it comes before any [table]")
    with _inside("in `equations`"):
        equations = "\n".join(text_lines(data["equations"]))
        model = read_model(
            Source(equations, lenient=True, declared=_given_names(data)),
            positive=positive or data.get("positive", False),
            assume=text_lines(data.get("assume", [])),
        )
    examples = {}
    for name, table in _flattened(data.get("examples", {})):
        with _inside(f"example {name}"):
            examples[name] = _example(model, table)
    notation = text_lines(data.get("notation", []))
    claims = [_with_notation(claim, notation) for claim in data.get("claim", [])]
    if transcriber := data.get("transcriber"):
        claims = [{"transcriber": transcriber, **claim} for claim in claims]
    title, source = data.get("title", ""), data.get("source", "")
    return model.replace(title=title, source=source, examples=examples, claims=claims)


def _given_names(data: Table) -> frozenset[str]:
    """Return the names that an example or a claim sets or varies, which are thus parameters."""
    tables = [table for _, table in _flattened(data.get("examples", {}))]
    tables += [claim for claim in data.get("claim", []) if isinstance(claim, dict)]
    names = [table["vary"] for table in tables if "vary" in table]
    names += [name for table in tables if isinstance(table.get("at"), dict) for name in table["at"]]
    return frozenset(name_key(str(name)) for name in names)


def _toml(text: str) -> Table:
    try:
        return tomllib.loads(text, parse_float=lambda typed: Numeral(typed.replace("_", "")))
    except tomllib.TOMLDecodeError as error:
        # Before Python 3.14, tomllib gives the line's number nowhere but in its message.
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip()[:90] if place else ""
        hint = "\nLaTeX goes in single quotes, '...' or '''...'''." if "\\" in line else ""
        raise InputError(f"not valid TOML: {error}\n{line}{hint}".strip()) from None
    except (RecursionError, ValueError):
        raise LimitError("a TOML value is too long or nested too deep") from None


def check_keys(table: Table, allowed: Table) -> None:
    for key, value in table.items():
        if key not in allowed:
            if key in _FILE_KEYS:
                raise InputError(f"`{key}` belongs at the top of the file, before any [table]")
            raise unknown_name("key", key, allowed)
        kinds = allowed[key] if isinstance(allowed[key], tuple) else (allowed[key],)
        if not isinstance(value, kinds) or (isinstance(value, bool) and bool not in kinds):
            form = "tables headed [[claim]]" if key == "claim" else _TYPE_NAMES[kinds[0]]
            shown = f'the text "{value[:40]}"' if type(value) is str else str(value)[:40]
            raise InputError(f"`{key}` must be {form}, not {shown}")


def text_lines(value: str | Iterable[object]) -> list[str]:
    lines = [value] if isinstance(value, str) else [str(line) for line in value]
    # In double quotes TOML turns the \b of \beta and the \f of \frac into control characters.
    if any(
        re.search(r"[\b\f]|\t(?:au|heta|imes|anh?|ilde|frac)\b|\r(?:ho|ight)\b", line)
        for line in lines
    ):
        raise InputError("LaTeX goes in single quotes, '...' or '''...'''")
    return lines


def _flattened(examples: Table, prefix: str = "") -> Iterator[tuple[str, Table]]:
    """Read [examples.6.1] as the example "6.1", which TOML takes for a table in a table."""
    for name, table in examples.items():
        if not isinstance(table, dict):
            raise InputError(f"an example is a table headed [examples.NAME], but {name} is not")
        inner = {
            key: value
            for key, value in table.items()
            if isinstance(value, dict) and key[:1].isdigit()
        }
        if not inner or len(inner) < len(table):
            yield prefix + name, {key: value for key, value in table.items() if key not in inner}
        yield from _flattened(inner, f"{prefix}{name}.")


def _example(model: Model, table: Table) -> Example:
    check_keys(table, _EXAMPLE_KEYS)
    return model.setting(**table)


def _with_notation(claim: object, notation: list[str]) -> Table:
    """Put the file's abbreviations before the claim's own, so that each claim stands alone."""
    if not isinstance(claim, dict):
        raise InputError("`claim` must be tables headed [[claim]]")
    own = claim.get("notation", [])
    return claim | {"notation": [*notation, *(own if isinstance(own, list) else [own])]}
