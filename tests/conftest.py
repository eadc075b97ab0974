import pytest
from hypothesis import HealthCheck, settings

from benchmarks.reference import REFERENCE_DATA
from tests.support import skip_outside_ci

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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("browser")
    # A minute of MCMC at the very end would leave the other workers idle.
    items.sort(key=lambda item: item.get_closest_marker("mcmc") is None)


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real data and other programs' results."""
    if not REFERENCE_DATA.is_dir():
        skip_outside_ci(f"no reference data at {REFERENCE_DATA}; set POPEST_REFERENCE_DATA")
    return REFERENCE_DATA.resolve()


@pytest.fixture(scope="session")
def user_files(reference_data):
    """The folder of files as statistics offices publish them, beside the reference data."""
    folder = reference_data.parent / "user-files"
    if not folder.is_dir():
        skip_outside_ci(f"no user files at {folder}")
    return folder
