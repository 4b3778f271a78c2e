"""Compiling kernels, and keeping them in the user's cache folder.

Numba ties a cached function to a source file, so each kernel gets one, named by a hash of its
text. Files appear atomically and never change. Any trouble with the folder costs one compilation.
An entry is a pickle of machine code, so none is loaded that another user could have written.
"""

import gc
import hashlib
import logging
import os
import stat
import sys
import tempfile
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import ModuleType

import numba
import platformdirs
from llvmlite.binding import get_host_cpu_name
from numba.core.codegen import get_host_cpu_features

from symbif.errors import InputError
from symbif.orbits.kernel import vectors

Kernel = Callable[..., None]

_SIGNATURE = numba.void(*[numba.float64[:, ::1]] * 6, *[numba.int64] * 3)
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Those of Numba's own settings that change the machine code.
_SETTINGS = "OPT BOUNDSCHECK CPU_NAME CPU_FEATURES ENABLE_AVX LOOP_VECTORIZE SLP_VECTORIZE"
# Room for the kernels of several hundred models.
_CACHE_BYTES = 50_000_000
_COMPILING = threading.Lock()


def cache_folder() -> Path:
    """Return the folder of the kernels; the variable SYMBIF_CACHE moves it."""
    return Path(os.environ.get("SYMBIF_CACHE") or platformdirs.user_cache_dir("symbif")) / "kernels"


def compiled(source: str) -> Kernel:
    """Return the function `advance` that this source defines, as machine code."""
    if getattr(numba.config, "DISABLE_JIT", False):
        raise InputError("the orbits of a map need Numba's compiler; unset NUMBA_DISABLE_JIT")
    with _COMPILING:
        # Numba makes so many objects that collecting among them and SymPy's is a tenth of its time.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return _compiled(source)
        finally:
            if collecting:
                gc.enable()


@lru_cache(maxsize=64)
def _compiled(source: str) -> Kernel:
    name = f"symbif_{_key(source)}"
    module = sys.modules[name] = ModuleType(name)
    # With links resolved, the folder that is checked is the one that is read.
    path = Path(os.path.realpath(cache_folder()), f"{name}.py")
    exec(compile(source, path, "exec"), vars(module))
    try:
        return _cached(module.advance, source, path)
    except Exception as error:  # a damaged entry can raise anything that unpickling can
        logging.getLogger("symbif").info("the kernel cache was not used: %s", error)
        return numba.njit(_SIGNATURE, **_OPTIONS)(module.advance)


def _key(source: str) -> str:
    """Hash all that decides the machine code; machines that share a home get their own entries."""
    settings = [getattr(numba.config, name, None) for name in _SETTINGS.split()]
    options = numba.__version__, _SIGNATURE, _OPTIONS, settings
    text = repr((source, get_host_cpu_name(), get_host_cpu_features(), options))
    return hashlib.sha256(text.encode() + Path(vectors.__file__).read_bytes()).hexdigest()[:32]


def _cached(function: Kernel, source: str, path: Path) -> Kernel:
    _make_private(path.parent)
    _check_private(path.parent)
    _make_private(path.parent / "__pycache__")
    if not path.exists():
        logging.getLogger("symbif").info("compiling the model")
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix="symbif_", delete=False) as draft:
            draft.write(source.encode())
        os.replace(draft.name, path)
    # Without a signature nothing is loaded yet. NUMBA_CACHE_DIR may have moved the entries.
    kernel = numba.njit(cache=True, **_OPTIONS)(function)
    folder, pattern = Path(kernel.stats.cache_path).absolute(), f"{path.stem}.*.nb?"
    _check_private(folder, *folder.glob(pattern))
    try:
        kernel.compile(_SIGNATURE)
    except Exception:
        _remove(folder.glob(pattern))
        raise
    kernel.disable_compile()
    with suppress(OSError):  # Another process may be evicting too.
        for entry in folder.glob(pattern):
            entry.chmod(0o600)  # whatever the umask
            os.utime(entry)
        if not kernel.stats.cache_hits:
            _evict(path.parent, folder)
    return kernel


def _make_private(folder: Path) -> None:
    """Make the folder and its parents, but nothing inside one that others can write."""
    if not folder.parent.exists():
        _make_private(folder.parent)
    for parent in folder.parents:
        _check_writers(parent, is_parent=True)
    folder.mkdir(mode=0o700, exist_ok=True)


def _check_private(folder: Path, *files: Path) -> None:
    """Raise PermissionError if another user could write or replace the folder or these files."""
    for path in (*folder.parents, folder, *files):
        _check_writers(path, is_parent=path in folder.parents)


def _check_writers(path: Path, is_parent: bool) -> None:
    if sys.platform == "win32":  # Modes mean nothing there, but a user's profile is private.
        private = is_parent or path.is_relative_to(Path.home())
    else:
        found = path.lstat()
        # In a sticky folder, such as /tmp, only its owner can replace an entry.
        sticky = is_parent and found.st_mode & stat.S_ISVTX
        shared = found.st_mode & (stat.S_IWGRP | stat.S_IWOTH) and not sticky
        private = found.st_uid in (0, os.geteuid()) and not (shared or stat.S_ISLNK(found.st_mode))
    if not private:
        raise PermissionError(f"another user may be able to write {path}")


def _evict(*folders: Path) -> None:
    """Keep as many kernels as fit, those last used first."""
    kernels: dict[str, dict[Path, os.stat_result]] = defaultdict(dict)
    for folder in folders:
        for file in folder.glob("symbif_*"):
            kernels[file.name.partition(".")[0]][file] = file.lstat()
    total = 0
    for files in sorted(kernels.values(), key=lambda k: -max(f.st_mtime_ns for f in k.values())):
        total += sum(found.st_size for found in files.values())
        if total > _CACHE_BYTES:
            _remove(files)


def _remove(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()
