"""Run the example in the docstring of each public name, with `sb` and `sp` imported."""

import doctest
import inspect

import pytest
import sympy as sp

import symbif as sb

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def is_called_by_users(name):
    """Results and errors are made by the functions, whose examples show them."""
    return name in ("Map", "Flow") or not inspect.isclass(getattr(sb, name))


@pytest.mark.parametrize("name", sb.__all__)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    docstring = getattr(sb, name).__doc__ or ""
    test = doctest.DocTestParser().get_doctest(docstring, {"sb": sb, "sp": sp}, name, None, 0)
    if is_called_by_users(name):
        assert any(f"sb.{name}(" in e.source for e in test.examples), f"{name} has no example"
    report = []
    outcome = doctest.DocTestRunner(verbose=False, optionflags=FLAGS).run(test, out=report.append)
    assert not outcome.failed, "".join(report)
