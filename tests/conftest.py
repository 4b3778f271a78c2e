import os

import pytest


@pytest.fixture(autouse=True, scope="session")
def kernel_cache(tmp_path_factory):
    """Keep compiled kernels out of the user's own cache folder."""
    os.environ["SYMBIF_CACHE"] = str(tmp_path_factory.mktemp("kernels"))
