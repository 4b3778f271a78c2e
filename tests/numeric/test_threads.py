"""The precision of FLINT and mpmath belongs to the process, so threads take turns."""

import re
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mpmath
import pytest
from flint import ctx

import symbif as sb
from symbif.algebra.numbers.precision import precision


def test_threads_get_the_serial_answer_and_leave_the_precision_alone():
    model = sb.parse("x' = r*x*exp(-x) + 0.1*sin(x)", positive=True)

    def interior(digits):
        point = sb.classify(model, {"r": 5}, digits=digits, box=[(0, 9)]).interior
        return point.state, point.eigenvalues

    before, interval = (ctx.prec, mpmath.mp.prec), sys.getswitchinterval()
    serial = [interior(50), interior(5)]
    sys.setswitchinterval(1e-4)
    try:
        with ThreadPoolExecutor(2) as threads:
            assert list(threads.map(interior, [50, 5] * 3)) == serial * 3
    finally:
        sys.setswitchinterval(interval)
    assert (ctx.prec, mpmath.mp.prec) == before


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_a_thread_that_waits_for_its_turn_can_be_interrupted():
    holding, done, before = threading.Event(), threading.Event(), ctx.prec

    def hold():
        with precision(300):
            holding.set()
            if not done.wait(0.05):
                signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            done.wait(60)

    thread, handler = threading.Thread(target=hold), signal.getsignal(signal.SIGINT)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            thread.start()
            holding.wait()
            with precision(100):
                pass
        assert ctx.prec == 300
    finally:
        done.set()
        thread.join()
        signal.signal(signal.SIGINT, handler)
    assert ctx.prec == before


def test_no_other_file_changes_the_precision():
    files = Path(sb.__file__).parent.rglob("*.py")
    change = re.compile(r"(work|extra)(prec|dps)|\.(prec|dps) [-+*]?= ")
    assert [f.name for f in files if change.search(f.read_text("utf-8"))] == ["precision.py"]
