"""Writing a file whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from symbif.errors import InputError


def writable(path: str | os.PathLike[str]) -> Path:
    """Return the path of a file to be written, or say why it cannot be, before the work starts."""
    target = Path(path).expanduser()
    if os.path.isdir(target):
        raise InputError(f"cannot write {target}: it is a folder; give a file name")
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {target}: there is no folder {target.parent}")
    if not os.access(target if os.path.exists(target) else target.parent, os.W_OK):
        raise InputError(f"cannot write {target}: permission denied")
    return target


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which becomes `path` if the block succeeds."""
    target = Path(os.path.realpath(writable(path)))
    if target.exists() and not target.is_file():
        yield target  # A device or a pipe is written to, never replaced.
        return
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text; a failure leaves an existing file as it was."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
