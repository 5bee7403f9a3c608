import shutil

import pytest
from support import unavailable
from viewing import Tab, chromium


@pytest.fixture(scope="session")
def browser():
    if not shutil.which("chromium"):
        unavailable("Chromium is not installed")
    with chromium() as started:
        yield started


@pytest.fixture
def open_tab(browser):
    """Any error or warning in a tab's console fails the test, and so does a request that leaves the page's address."""
    tabs = []

    def opened(address, **options):
        tabs.append((address, Tab(browser, address, **options)))
        return tabs[-1][1]

    yield opened
    for address, tab in tabs:
        tab.page.close()
        assert tab.errors == []
        assert [url for url in tab.requests if not url.startswith((address, "data:", "blob:"))] == []
