"""A slice of tests/benchmarks/bench_claims.py."""

import pytest

from tests.generated.claims import trial


@pytest.mark.parametrize("seed", [0, 2, 6])
def test_true_claims_never_differ_and_slips_never_hold(seed):
    counts, wrong = trial(seed)
    assert not wrong
    assert sum(n for (*_, verdict), n in counts.items() if verdict == "differs") >= 3
    assert sum(n for (*_, verdict), n in counts.items() if verdict in ("proved", "agrees")) >= 3
