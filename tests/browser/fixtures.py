"""Fixtures that drive the dashboard in Chromium; `benchmarks.browser.Visitor` has the actions."""

import pytest

from benchmarks.browser import Visitor, chromium, dashboard_server, find_chromium
from tests.support import skip_outside_ci


@pytest.fixture(scope="session")
def browser():
    if not find_chromium():
        skip_outside_ci("no Chromium on PATH; install it or set POPEST_CHROMIUM")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser):
    with dashboard_server() as started:
        yield started


@pytest.fixture
def visitor(browser, server):
    """A new visitor, who must meet no traceback and cause no request to another machine."""
    window = Visitor(browser, server.url)
    yield window
    exceptions = window.exceptions()
    window.context.close()
    assert exceptions == []
    assert window.outside_requests == []
