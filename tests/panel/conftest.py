import contextlib
import shutil

import pytest

from pipebench.panel import Server, Station
from tests.panel.driving import NO_CHROMIUM, SIM, Tab, chromium


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.fixture
def open_station(stack, tmp_path):
    """Never looks for a real board."""

    def opened(port=SIM, **options):
        options = {"runs": tmp_path / "runs", "find": lambda: None, **options}
        return stack.enter_context(Station(port, **options))

    return opened


@pytest.fixture
def serve(stack):
    def served(station, **options):
        return stack.enter_context(Server(station, 0, listen="127.0.0.1", advertise="127.0.0.1", **options))

    return served


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip(NO_CHROMIUM)
    with chromium() as launched:
        yield launched


@pytest.fixture
def visit(browser):
    """Whatever the test does, the page must ask nothing of another host, and must log no error."""
    tabs = []

    def visited(address, **options):
        tabs.append(Tab(browser, address, **options))
        return tabs[-1].page

    yield visited
    for tab in tabs:
        tab.page.context.close()
        assert tab.requests and [url for url in tab.requests if not url.startswith(tab.origin)] == []
        assert tab.errors == []
