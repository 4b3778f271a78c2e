"""Kernels are cached, and no state of the cache folder changes an answer."""

import os
import subprocess
import sys

import numba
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
    return lambda source=SOURCE: cache._compiled.__wrapped__(source)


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
    assert not list(cache.cache_folder().rglob("symbif_*"))


def test_a_folder_that_cannot_be_made(compile_anew, tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert compile_anew().signatures


posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX modes")


@posix
@pytest.mark.parametrize("mode", [0o720, 0o702])
@pytest.mark.parametrize(
    "shared", ["cache", "cache/kernels", "cache/kernels/__pycache__", "**/*.nbi", "**/*.nbc"]
)
def test_nothing_is_loaded_that_others_can_write(compile_anew, tmp_path, shared, mode):
    compile_anew()
    (path,) = tmp_path.glob(shared)
    path.chmod(mode)
    kernel = compile_anew()
    assert kernel.signatures and not kernel.stats.cache_hits
    path.chmod(0o700)
    assert compile_anew().stats.cache_hits


@posix
def test_a_sticky_folder_may_be_a_parent_but_not_the_cache(compile_anew, tmp_path):
    compile_anew()
    (tmp_path / "cache").chmod(0o1777)
    assert compile_anew().stats.cache_hits
    (cache.cache_folder() / "__pycache__").chmod(0o1777)
    assert not compile_anew().stats.cache_hits


@posix
def test_nothing_is_loaded_that_another_user_owns(compile_anew, monkeypatch):
    compile_anew()
    if os.geteuid() == 0:
        os.chown(cache.cache_folder(), 12345, -1)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert not compile_anew().stats.cache_hits


@posix
def test_a_link_is_judged_by_where_it_leads(compile_anew, tmp_path):
    target = tmp_path / "parent" / "target"
    for folder in (target.parent, target):
        folder.mkdir(mode=0o700)
    (tmp_path / "cache").symlink_to(target)
    compile_anew()
    assert compile_anew().stats.cache_hits
    target.parent.chmod(0o777)
    assert not compile_anew().stats.cache_hits


@posix
def test_numbas_own_folder_is_checked_too(compile_anew, tmp_path, monkeypatch):
    folder = tmp_path / "numba"
    folder.mkdir()
    folder.chmod(0o777)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(folder))
    compile_anew()
    assert not compile_anew().stats.cache_hits
    assert not list(folder.rglob("*.nb?"))


@posix
def test_a_generous_umask_does_not_cost_the_cache(compile_anew):
    before = os.umask(0)
    try:
        compile_anew()
    finally:
        os.umask(before)
    assert compile_anew().stats.cache_hits


def test_other_options_do_not_find_the_entry(compile_anew, monkeypatch):
    compile_anew()
    monkeypatch.setitem(cache._OPTIONS, "error_model", "python")
    assert not compile_anew().stats.cache_hits
    key = cache._key(SOURCE)
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 1)
    assert cache._key(SOURCE) != key


def test_the_kernel_longest_unused_is_evicted(compile_anew, monkeypatch):
    first, second, third = (f"{SOURCE}# {i}\n" for i in range(3))
    compile_anew(first)
    compile_anew(second)
    files = list(cache.cache_folder().rglob("symbif_*"))
    limit = 1.25 * sum(file.stat().st_size for file in files)
    monkeypatch.setattr(cache, "_CACHE_BYTES", limit)
    foreign = cache.cache_folder() / "notes.txt"
    foreign.write_bytes(bytes(int(limit)))
    assert compile_anew(first).stats.cache_hits
    compile_anew(third)
    kept = {file.name.partition(".")[0] for file in cache.cache_folder().rglob("symbif_*")}
    assert kept == {f"symbif_{cache._key(source)}" for source in (first, third)}
    assert foreign.exists()
