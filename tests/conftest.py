import gc
import socket

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.reference import REFERENCE_DATA
from tests import loopback_guard
from tests.services.replay import Replay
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

loopback_guard.install()
# As in app.py.
gc.set_threshold(20_000)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("browser")
    # A minute of MCMC at the very end would leave the other workers idle.
    items.sort(key=lambda item: item.get_closest_marker("mcmc") is None)


@pytest.fixture(scope="session", autouse=True)
def _no_real_home(tmp_path_factory):
    """For servers and fixtures that outlast a test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("POPEST_HOME", str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(autouse=True)
def home(_no_real_home, tmp_path_factory, monkeypatch):
    """An empty folder for whatever this test downloads or keeps."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("POPEST_HOME", str(folder))
    return folder


@pytest.fixture(scope="session", autouse=True)
def _no_real_service():
    """The guard does not reach programs that tests start, so their mirror is a closed port."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        patch.setenv("POPEST_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("no_proxy", "127.0.0.1,localhost")
        patch.delenv("POPEST_OFFLINE", raising=False)
        yield


@pytest.fixture(autouse=True)
def _only_loopback(_no_real_service):
    """Fail the test even if a thread, or a broad `except`, swallowed the guard's refusal."""
    yield
    assert loopback_guard.take_refused() == []


@pytest.fixture(scope="session", autouse=True)
def _unfolded_controls():
    """Without a browser, a test cannot open a folded group to reach its sliders."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("popest_core.dashboard.controls._starts_open", lambda *_: True)
        yield


@pytest.fixture
def replay(_no_real_service, monkeypatch):
    """A server on loopback that stands in for every service, with no waits between retries."""
    monkeypatch.setattr("popest_core.datasets.services.downloader.BACK_OFF_SECONDS", 0)
    with Replay() as server:
        monkeypatch.setenv("POPEST_MIRROR", server.url)
        yield server


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real data and other programs' results."""
    if not REFERENCE_DATA.is_dir():
        skip_outside_ci(f"no reference data at {REFERENCE_DATA}; set POPEST_REFERENCE_DATA")
    return REFERENCE_DATA.resolve()


def _beside(reference_data, name):
    folder = reference_data.parent / name
    if not folder.is_dir():
        skip_outside_ci(f"there is no folder {folder}")
    return folder


@pytest.fixture(scope="session")
def user_files(reference_data):
    """The folder of files as statistics offices publish them."""
    return _beside(reference_data, "user-files")


@pytest.fixture(scope="session")
def faults(reference_data):
    """The folder of made-up files that were once misread."""
    return _beside(reference_data, "faults")


@pytest.fixture(scope="session")
def recordings(reference_data):
    """The folder of official services' recorded replies."""
    return _beside(reference_data, "services")
