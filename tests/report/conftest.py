"""A browser in which to open reports."""

import os
import shutil

import pytest


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium, or else Playwright's own. In CI, having neither is a failure."""
    playwright = pytest.importorskip("playwright.sync_api")
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    with playwright.sync_playwright() as driver:
        path = next(found, driver.chromium.executable_path)
        if not (os.path.exists(path) or os.environ.get("CI")):
            pytest.skip("no Chromium; run `playwright install chromium`")
        with driver.chromium.launch(executable_path=path) as started:
            yield started


@pytest.fixture
def opened(browser, tmp_path):
    """Open a result's report, and see that it logs no error and asks for nothing but itself."""
    path, faults, contexts = tmp_path / "report.html", [], []

    def open_report(result, scripts=True, width=1200, **options):
        size = {"width": width, "height": 800}
        contexts.append(
            browser.new_context(offline=True, java_script_enabled=scripts, viewport=size)
        )
        page = contexts[-1].new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda r: r.url.startswith(("data:", path.as_uri())) or faults.append(r))
        result.report(path, overwrite=True, **options)
        page.goto(path.as_uri())
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 300)")
        return page

    open_report.faults = faults
    yield open_report
    for context in contexts:
        context.close()
    assert not faults
