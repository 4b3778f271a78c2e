"""A slice of the generated models against the oracle. `bench_generated.py` runs any range."""

from collections import Counter

import pytest

from tests.generated.models import FAMILIES, generate
from tests.generated.trial import trial

SEEDS = range(len(FAMILIES))
# About half of what the slice gives, so that a check which starts to skip is noticed.
FEWEST = {
    "point is listed once": 1000,
    "existence": 1200,
    "Jacobian": 8000,
    "eigenvalue": 3000,
    **{f"region: {name}": 1700 for name in ("sink", "source", "saddle", "node", "focus")},
    "region: non_hyperbolic": 1700,
    "stability conditions": 1700,
    "critical surface": 3000,
    "impossible bifurcation": 2500,
    "criterion: equation": 1400,
    "criterion: inequalities": 1000,
    "critical value: when": 1300,
    "critical value: others inside": 1100,
    "critical values are all listed": 1300,
    "transversality": 380,
    "stable intervals": 900,
    "end of a stable interval": 600,
    "never loses stability": 200,
    "witness: type": 80,
    "witness: normal form": 15,
    "witness: direction": 8,
    "decided direction": 100,
    "witness: criterion": 25,
    "witness: critical value": 20,
    "psi": 50,
    "normal form: kind": 150,
    "normal form: coefficient": 150,
    "normal form: direction": 80,
    **{f"locate: {name}": 11 for name in ("point", "kind", "coefficient", "transversality")},
    **{f"locate: {name}": 7 for name in ("direction", "side", "amplitude")},
    "locate: none missing": 13,
    "locate: stable ranges": 380,
}


@pytest.mark.long
def test_the_slice_has_no_wrong_statement_and_skips_little():
    tallies = {f"seed {seed}: {generate(seed)}": trial(generate(seed)) for seed in SEEDS}
    assert not {
        name: t.wrong | t.tracebacks for name, t in tallies.items() if t.wrong | t.tracebacks
    }
    compared = sum((tally.compared for tally in tallies.values()), Counter())
    skipped = sum((tally.skipped for tally in tallies.values()), Counter())
    assert not {kind: compared[kind] for kind, fewest in FEWEST.items() if compared[kind] < fewest}
    assert skipped.total() < compared.total() / 20, skipped


def test_a_seed_gives_one_model_and_the_seeds_give_many():
    cases = [generate(seed) for seed in range(1000)]
    assert cases[:50] == [generate(seed) for seed in range(50)]
    assert len({str(case) for case in cases}) > 900
    assert {len(case.rules) for case in cases} == {1, 2, 3}
    for quality in ("discrete", "positive", "assume"):
        assert 50 < sum(bool(getattr(case, quality)) for case in cases) < 950
