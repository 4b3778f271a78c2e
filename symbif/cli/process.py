"""Settings for a process that runs one command and ends. The library changes none of them."""

import atexit
import ctypes
import gc
import os
import sys

# Objects made between collections. Nearly all live to the end, in modules or caches, so Python's
# 700 spends a tenth of the time looking for garbage that is not there.
_OBJECTS_A_COLLECTION = 1_000_000
# SymPy's 1000 forgets a product before a study has finished with it.
_SYMPY_CACHE_ENTRIES = 50_000
# Z3 takes megabytes for each question. Given back at once, they cost a page fault every 4 kB.
# The keys are glibc's M_TRIM_THRESHOLD and M_MMAP_THRESHOLD.
_BYTES_KEPT_BY_MALLOC = {-1: 128 * 2**20, -3: 32 * 2**20}


def dedicate() -> None:
    """Tune this process for one command. It must come before SymPy and NumPy are imported."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)  # Python's last collections would walk every object again.
    os.environ.setdefault("SYMPY_CACHE_SIZE", str(_SYMPY_CACHE_ENTRIES))
    # Our matrices are tiny, and idle threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, size in _BYTES_KEPT_BY_MALLOC.items():
            mallopt(option, size)


def open_streams() -> None:
    """Discard what is written to a stream that was closed, as by `2>&-`, so the status stands."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
