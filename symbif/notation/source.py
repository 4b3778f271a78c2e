"""The text as it was typed, and the errors that point into it."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from symbif.errors import InputError, LimitError, warn

# Of a long line, an error shows as much as fits a terminal.
_SHOWN, _SHOWN_BEFORE = 85, 50


class TextError(InputError):
    """`pointer` shows the line with a caret under it, and `within` names the file and its part."""

    def __init__(self, reason: str, pointer: str = "", within: str = "") -> None:
        super().__init__(f"{within}\n{pointer}{reason}" if within else pointer + reason)
        self.reason, self.pointer, self.within = reason, pointer, within


class TextLimitError(TextError, LimitError):
    """The text is past a limit at this place."""


@dataclass(frozen=True)
class Source:
    """A file's text is `lenient`, and `declared` holds the names to which the file gives values."""

    text: str
    lenient: bool = False
    declared: frozenset[str] = frozenset()
    _doubted: set[int] = field(default_factory=set, compare=False)

    @cached_property
    def has_flat_steps(self) -> bool:
        """Whether a rule starts as xn+1 =, with its subscript come down to the line."""
        return bool(re.search(r"[A-Za-z][ntk]\+1\s*=", self.text))

    @cached_property
    def is_from_pdf(self) -> bool:
        """Whether exponents may have come down to the line, as in 1 − a x2."""
        marked = self.has_flat_steps or "−" in self.text
        return marked and not re.search(r"\*|\\[A-Za-z]|[_^]\{", self.text)

    def pointer(self, position: int) -> str:
        begin = self.text.rfind("\n", 0, position) + 1
        first = max(begin, position - _SHOWN_BEFORE)
        shown = self.text[first : first + _SHOWN].split("\n")[0].rstrip()
        shown = "".join(letter if letter.isprintable() else " " for letter in shown)
        line = self.text.count("\n", 0, position) + 1
        prefix = f"line {line}: {'...' if first > begin else ''}"
        return f"{prefix}{shown}\n{' ' * (len(prefix) + position - first)}^ "

    def error(self, position: int, reason: str, kind: type[InputError] = InputError) -> TextError:
        located = TextLimitError if issubclass(kind, LimitError) else TextError
        return located(reason, self.pointer(position))

    def warn(self, position: int, message: str) -> None:
        warn(self.pointer(position) + message)

    def doubt(self, position: int, reason: str, taken: str) -> None:
        """Refuse text with two readings. A file that once opened must open, so there only warn.

        The caller goes on with the reading `taken`, which is the one of format 1.
        """
        if not self.lenient:
            raise self.error(position, reason)
        if position not in self._doubted:
            self._doubted.add(position)
            self.warn(position, f"{reason}. In a file it is read as {taken}")
