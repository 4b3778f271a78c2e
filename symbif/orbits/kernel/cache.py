"""Compiling kernels, and keeping them in the user's cache folder.

Numba ties a cached function to a source file, so each kernel gets one, named by a hash of its
text. Files appear atomically and never change. Any trouble with the folder costs one compilation.
"""

import gc
import hashlib
import logging
import os
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import ModuleType

import numba
import platformdirs
from llvmlite.binding import get_host_cpu_name
from numba.core.codegen import get_host_cpu_features

from symbif.orbits.kernel import vectors

Kernel = Callable[..., None]

_SIGNATURE = numba.void(*[numba.float64[:, ::1]] * 6, *[numba.int64] * 3)
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILING = threading.Lock()


def cache_folder() -> Path:
    """Return the folder of the kernels; the variable SYMBIF_CACHE moves it."""
    return Path(os.environ.get("SYMBIF_CACHE") or platformdirs.user_cache_dir("symbif")) / "kernels"


def compiled(source: str) -> Kernel:
    """Return the function `advance` that this source defines, as machine code."""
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
    text = source.encode()
    # Machines that share a home folder must not race for one entry.
    target = f"{get_host_cpu_name()} {get_host_cpu_features()} {numba.__version__}".encode()
    digest = hashlib.sha256(text + target + Path(vectors.__file__).read_bytes()).hexdigest()[:32]
    module = sys.modules[f"symbif_{digest}"] = ModuleType(f"symbif_{digest}")
    path = cache_folder() / f"{module.__name__}.py"
    exec(compile(source, path, "exec"), vars(module))
    try:
        _publish(text, path)
        return numba.njit(_SIGNATURE, cache=True, **_OPTIONS)(module.advance)
    except Exception as error:  # a damaged entry can raise anything that unpickling can
        logging.getLogger("symbif").debug("the kernel cache was not used: %r", error)
        for damaged in path.parent.glob(f"__pycache__/{module.__name__}.*.nb?"):
            with suppress(OSError):
                damaged.unlink()
        return numba.njit(_SIGNATURE, **_OPTIONS)(module.advance)


def _publish(text: bytes, path: Path) -> None:
    if path.exists():
        return
    logging.getLogger("symbif").info("compiling the model")
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
        draft.write(text)
    os.replace(draft.name, path)
