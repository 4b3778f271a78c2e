"""Kernels are cached, and no state of the cache folder changes an answer."""

import os
import subprocess
import sys

import pytest

from symbif.orbits.kernel import cache

SOURCE = "def advance(a, b, c, d, e, f, first, last, keep):\n    return None\n"
CHILD = f"""
from symbif.orbits.kernel.cache import compiled
print(sum(compiled({SOURCE!r}).stats.cache_hits.values()))
"""


@pytest.fixture
def compile_anew(tmp_path, monkeypatch):
    monkeypatch.setenv("SYMBIF_CACHE", str(tmp_path / "cache"))
    return lambda: cache._compiled.__wrapped__(SOURCE)


def test_two_processes_fill_the_cache_at_once_and_a_third_reads_it(compile_anew):
    command = [sys.executable, "-c", CHILD]
    children = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(2)]
    assert all(child.communicate(timeout=120)[0].strip() in (b"0", b"1") for child in children)
    assert len(list(cache.cache_folder().glob("*.py"))) == 1
    compile_anew()  # The loser of the race may have left an entry for the file it replaced.
    assert compile_anew().stats.cache_hits


def test_a_damaged_entry_is_replaced(compile_anew):
    compile_anew()
    entries = list(cache.cache_folder().glob("__pycache__/*.nb?"))
    assert entries
    for entry in entries:
        entry.write_bytes(b"damaged")
    assert compile_anew().signatures
    compile_anew()
    assert compile_anew().stats.cache_hits


def test_a_read_only_folder_costs_only_a_compilation(compile_anew, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(cache.tempfile, "NamedTemporaryFile", refuse)
    assert compile_anew().signatures
    assert not os.listdir(cache.cache_folder())


def test_a_folder_that_cannot_be_made(compile_anew, tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert compile_anew().signatures
