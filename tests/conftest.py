import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.support import ROOT, skip_outside_ci

pytest_plugins = ["tests.browser.fixtures"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real data and other programs' results."""
    folder = Path(os.environ.get("POPEST_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        skip_outside_ci(f"no reference data at {folder}; set POPEST_REFERENCE_DATA")
    return folder.resolve()


@pytest.fixture(scope="session")
def user_files(reference_data):
    """The folder of files as statistics offices publish them, beside the reference data."""
    folder = reference_data.parent / "user-files"
    if not folder.is_dir():
        skip_outside_ci(f"no user files at {folder}")
    return folder
