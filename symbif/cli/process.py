"""Settings for a process that runs one command and ends. The library changes none of them."""

import atexit
import gc
import os

# Objects made between collections. Nearly all live to the end, in modules or caches, so Python's
# 700 spends a tenth of the time looking for garbage that is not there.
_OBJECTS_A_COLLECTION = 1_000_000
# SymPy's 1000 forgets a product before a study has finished with it.
_SYMPY_CACHE_ENTRIES = 50_000


def dedicate() -> None:
    """Tune this process for one command. It must come before SymPy and NumPy are imported."""
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    atexit.register(gc.freeze)  # Python's last collections would walk every object again.
    os.environ.setdefault("SYMPY_CACHE_SIZE", str(_SYMPY_CACHE_ENTRIES))
    # Our matrices are tiny, and idle threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
