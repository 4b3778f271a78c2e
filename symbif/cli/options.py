"""The arguments that commands share. Nothing here imports SymPy until a command runs."""

import re
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from symbif.errors import InputError

if TYPE_CHECKING:
    from symbif.model.system import Model

ModelText = Annotated[
    str, Argument(metavar="MODEL", help="A gallery name, a file, or equations in quotes.")
]
Example = Annotated[
    str | None, Option("--example", metavar="NAME", help="Take the values of this example.")
]
At = Annotated[
    list[str] | None,
    Option("--at", metavar="a=0.4,b=3/2", help="Parameter values, over the example's. May repeat."),
]
Positive = Annotated[bool, Option("--positive", help="Assume parameters > 0 and states >= 0.")]
Vary = Annotated[str | None, Option("--vary", metavar="P", help="The parameter to vary.")]
Range = Annotated[
    tuple[str, str] | None, Option("--range", metavar="LO HI", help="The range of that parameter.")
]
Start = Annotated[
    str | None, Option("--start", metavar="0.1,0.2", help="The starting state of the orbit.")
]
Box = Annotated[
    list[str] | None,
    Option("--box", metavar="x=0:5,y=0:2", help="Look for fixed points only here. May repeat."),
]
Digits = Annotated[int, Option("--digits", metavar="N", help="Significant digits.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Latex = Annotated[bool, Option("--latex", help="Print LaTeX.")]


def load(model: str, positive: bool) -> "Model":
    """Read the MODEL argument."""
    from symbif.model import files

    return files.load(model, positive=positive)


def assignments(texts: list[str] | None, flag: str = "--at", form: str = "a=0.4") -> dict[str, str]:
    """Split every `a=0.4,b=1.5` given to a flag. The values stay text, for the model to read."""
    result: dict[str, str] = {}
    for text in texts or ():
        for entry in filter(None, map(str.strip, re.split("[,;]", text))):
            name, equals, value = map(str.strip, entry.partition("="))
            if not (name and equals and value):
                comma = "; a decimal takes a point, not a comma" if entry.isdigit() else ""
                raise InputError(f"{flag} takes entries such as {form}, not {entry!r}{comma}")
            if result.setdefault(name, value) != value:
                raise InputError(f"{flag} gives {name} twice: {result[name]} and {value}")
    return result


def sides(texts: list[str] | None, model: "Model") -> dict[str, tuple[str, str]] | None:
    """Split `x=0:5,y=0:2` into the ends for each state variable; a bare `0:5` is for them all."""
    if not texts:
        return None
    if len(texts) == 1 and not re.search("[=,]", texts[0]):
        texts = [f"{x}={texts[0]}" for x in model.state]
    result = {}
    for name, side in assignments(texts, "--box", "x=0:5").items():
        low, colon, high = side.partition(":")
        if not colon:
            raise InputError(f"--box takes two ends for {name}, such as {name}=0:5, not {side!r}")
        result[name] = (low, high)
    return result


def coordinates(text: str | None) -> list[str] | None:
    """Split `0.1,0.2`."""
    return None if text is None else [part.strip() for part in text.strip("()[] ").split(",")]
