"""One claim at a time, for the tests of the judges."""

from symbif.audit.verify import verify
from symbif.model.parse import parse

# The interior point is (1/d, r - 1 - r/d). It has a Neimark-Sacker bifurcation at r = d/(d - 2),
# and a flip at r = 3d/(3 - d).
PREY = parse("x' = r*x*(1 - x) - x*y; y' = d*x*y", positive=True)
LOGISTIC = parse("x' = r*x*(1 - x)", positive=True)


def judged(model, quantity, printed, **keys):
    (claim,) = verify(model, [{"quantity": quantity, "printed": printed, **keys}])
    assert not claim.malformed, claim.notes
    return claim


def verdicts(model, quantity, *printed, **keys):
    """Judge several versions of a claim, which then share their analyses."""
    audit = verify(model, [{"quantity": quantity, "printed": str(p), **keys} for p in printed])
    assert not [claim.notes for claim in audit if claim.malformed]
    return [claim.verdict for claim in audit]
