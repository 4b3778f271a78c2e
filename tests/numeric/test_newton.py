import numpy as np
import pytest
from flint import arb

from symbif.algebra.numbers.precision import precision
from symbif.numeric.newton import certify, settle


def square_roots(starts, **options):
    """Solve x² = p from rows (x, p)."""

    def linearised(rows):
        x, p = rows.T
        return (x**2 - p)[:, None], np.column_stack([2 * x, -np.ones_like(p)])[:, None]

    rows, movable = np.array(starts, float), np.array([1, 0])
    return settle(linearised, lambda x: abs(x) + 0.1, rows, movable, 1e-8, **options)


def test_rows_keep_their_positions_and_their_fixed_entries():
    found = square_roots([[90, 4], [1, -1], [np.nan, 1], [-3, 9]])
    assert found[[0, 3]] == pytest.approx(np.array([[2, 4], [-3, 9]]), rel=1e-14)
    assert np.isnan(found[1:3]).all()


def test_a_far_root_is_given_up_if_only_a_nearby_one_is_wanted():
    assert square_roots([[0.1, 100]])[0, 0] == pytest.approx(10)
    found = square_roots([[0.1, 100], [9, 100]], nearby=True)
    assert np.isnan(found[0, 0]) and found[1, 0] == pytest.approx(10)


def test_a_certificate_encloses_the_root():
    with precision(200):
        (root,) = certify(lambda x: [2 * x[0], x[0] ** 2 - 2], [1.4])
    with precision(1000):
        assert arb(2).sqrt() in root and root.rad() < 1e-40


def test_a_tiny_step_is_no_certificate():
    """x² + 10⁻²⁰⁰ has no root, though Newton's steps become as short as if it had."""
    with precision(200):
        assert certify(lambda x: [2 * x[0], x[0] ** 2 + arb("1e-200")], [1e-50]) is None
