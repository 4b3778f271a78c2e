import pytest
from hypothesis import HealthCheck, settings

from symbif.cli.process import dedicate

dedicate()  # the command's settings for memory and caches, which shorten the tests too

# The same few cases on every run, and nothing that depends on the clock.
settings.register_profile(
    "symbif",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("symbif")


@pytest.fixture(autouse=True, scope="session")
def kernel_cache(tmp_path_factory):
    """Keep compiled kernels out of the user's own cache folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SYMBIF_CACHE", str(tmp_path_factory.mktemp("kernels")))
        yield
