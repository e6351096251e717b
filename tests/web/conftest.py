import contextlib
import sys
from functools import partial

import pytest


@pytest.fixture(scope="module")  # Playwright keeps an event loop running, which others would find.
def playwright():
    from playwright.sync_api import sync_playwright  # A machine for the GPU's tests has none.

    with sync_playwright() as started:
        yield started


@pytest.fixture(scope="module")
def launch(playwright, needs):
    from tests.web import browser as driving

    needs(program := driving.HEADLESS_SHELL or driving.CHROMIUM, "Not installed: chromium")
    return partial(driving.start_chromium, playwright, program)


@pytest.fixture(scope="module")
def chromium(launch):
    from tests.web.browser import QUICK_FRAMES

    return launch(QUICK_FRAMES)


@pytest.fixture(scope="module")
def firefox(playwright, needs, tmp_path_factory):
    """A stock Firefox. It cannot emulate fingers, phones, themes or the lack of JavaScript."""
    from tests.web import browser as driving

    needs(sys.platform == "linux" and driving.FIREFOX, "Not installed: firefox, on Linux")
    with driving.start_firefox(playwright, tmp_path_factory.mktemp("firefox")) as started:
        yield started


@pytest.fixture
def browser(request, playwright):
    """Chromium, and for a test under `in_both_browsers` Firefox too."""
    return request.getfixturevalue(getattr(request, "param", "chromium"))


@pytest.fixture
def opened(browser, tmp_path):
    """Save a plot as a page, open the file with the network off, and return its reader.

    No page may raise an error, ask for anything, or open a dialog.
    """
    from tests.web import browser as driving

    pages, faults = [], []

    def open_page(plot, tooltip=None, *, frame=True, browser=browser, script="", **settings):
        path = tmp_path / "plot.html"
        plot.save(path, tooltip=tooltip, frame=frame)
        page = browser.new_page(**{"viewport": driving.VIEWPORT, "offline": True} | settings)
        pages.append(page)
        own = (path.as_uri(), "data:", "blob:")
        page.on("request", lambda it: it.url.startswith(own) or faults.append(it.url))
        page.on("console", lambda it: it.type != "error" or faults.append(it.text))
        page.on("pageerror", lambda it: faults.append(it.stack))
        page.on("dialog", lambda it: faults.append(it.message) or it.dismiss())
        page.add_init_script(driving.WATCH_WEBGL + script)
        page.goto(path.as_uri())
        if settings.get("java_script_enabled", True):
            page.wait_for_selector(".gsp[data-ready], .gsp-error")
            assert page.locator(".gsp-error").all_inner_texts() == []
        return driving.Reader(page.locator(".gsp"))

    yield open_page
    for page in pages:
        page.close()
    assert faults == []


@pytest.fixture
def served():
    """Serve a plot on loopback until the test ends, and return its address."""
    from tests.web.hosting import serving

    with contextlib.ExitStack() as cleanup:
        yield lambda plot, **arguments: cleanup.enter_context(serving(plot, **arguments))


@pytest.fixture
def tab(browser, served):
    """Open an address, and return its reader once it is exact. No tab may raise an error."""
    from tests.web.hosting import Tab

    tabs = []

    def open_tab(address, **settings):
        tabs.append(Tab(browser, address, **settings))
        return tabs[-1].settle()

    yield open_tab
    for each in tabs:
        each.page.close()
    assert [error for each in tabs for error in each.errors] == []
