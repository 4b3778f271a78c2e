"""Standard error and signals, while a command runs: warnings, progress and Ctrl-C."""

import logging
import shutil
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from textwrap import shorten
from traceback import format_exception

from symbif.errors import SymbifWarning
from symbif.export.typeset.spelling import encodable

_QUIET_SECONDS = 2.0  # between lines of progress in a log, which would otherwise drown in them
_LONGEST_CAUSE = 120  # characters; an exception's message may hold a whole formula


def tell(message: str) -> None:
    """Write a message to standard error, in characters that it can show."""
    clear_progress()
    with suppress(OSError):  # Nobody reads it; the exit status still counts.
        print(encodable(message, sys.stderr.encoding or "utf-8"), file=sys.stderr, flush=True)


def tell_faults(faults: Sequence[BaseException], traceback: bool) -> None:
    """Own up, in one line, to exceptions that no input should cause."""
    if traceback:
        for fault in faults:
            tell("".join(format_exception(fault)).rstrip())
    cause = shorten(f"{type(faults[0]).__name__}: {faults[0]}".rstrip(": "), _LONGEST_CAUSE)
    advice = "" if traceback else "; --traceback shows where"
    tell(
        f"internal error: this is symbif's fault, and says nothing of your model ({cause}){advice}"
    )


class _Progress(logging.Handler):
    """On a terminal, one line that is overwritten. In a log, a line every few seconds.

    An exception that was logged is a fault that the work went on past, and is kept in `faults`.
    """

    def __init__(self) -> None:
        super().__init__()
        self.last = time.monotonic()
        self.faults: list[BaseException] = []

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info and record.exc_info[1]:
            self.faults.append(record.exc_info[1])
        if record.levelno < logging.INFO:
            return
        message = record.getMessage()
        if record.levelno > logging.INFO:
            tell(f"warning: {message}")
        elif sys.stderr.isatty():
            line = encodable(message, sys.stderr.encoding)[: shutil.get_terminal_size().columns - 1]
            print(f"\x1b[K{line}", end="\r", file=sys.stderr, flush=True)
        elif time.monotonic() - self.last > _QUIET_SECONDS:
            self.last = time.monotonic()
            tell(message)


def clear_progress() -> None:
    if sys.stderr.isatty():
        print("\x1b[K", end="", file=sys.stderr, flush=True)


@contextmanager
def reporting() -> Iterator[list[BaseException]]:
    """Show progress, and each warning once, as a line without a file name. Collect the faults."""
    logger, progress, seen = logging.getLogger("symbif"), _Progress(), set()

    def warn(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            logger.warning("%s", message)

    level = logger.level
    logger.addHandler(progress)
    logger.setLevel(logging.DEBUG)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", SymbifWarning)
            warnings.showwarning = warn
            yield progress.faults
    finally:
        clear_progress()
        logger.removeHandler(progress)
        logger.setLevel(level)


@contextmanager
def on_interrupt(handler: signal.Handlers | Callable[..., object]) -> Iterator[None]:
    """Handle Ctrl-C in this way for a block, unless the caller has us ignore it."""
    in_charge = threading.current_thread() is threading.main_thread()
    if not in_charge or signal.getsignal(signal.SIGINT) in (signal.SIG_IGN, None):
        yield
        return
    before = signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
