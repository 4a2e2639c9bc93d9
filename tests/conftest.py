import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of public data sets; tests that need it skip without it."""
    folder = os.environ.get("DRGENOMICS_TEST_DATA")
    if not folder:
        pytest.skip("DRGENOMICS_TEST_DATA is not set")
    return Path(folder)
