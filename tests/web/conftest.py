import pytest


@pytest.fixture(scope="module")  # Playwright keeps an event loop running, which others would find.
def launch(needs):
    from tests.web import browser as driving  # A machine for the GPU's tests has no Playwright.

    needs(program := driving.HEADLESS_SHELL or driving.CHROMIUM, "Not installed: chromium")
    with driving.playing(program) as start:
        yield start


@pytest.fixture(scope="module")
def chromium(launch):
    from tests.web.browser import QUICK_FRAMES

    return launch(QUICK_FRAMES)


@pytest.fixture
def opened(chromium, tmp_path):
    """Save a plot as a page, open the file with the network off, and return its reader.

    No page may raise an error, ask for anything, or open a dialog.
    """
    from tests.web import browser as driving

    pages, faults = [], []

    def open_page(plot, tooltip=None, *, frame=True, browser=chromium, script="", **settings):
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
