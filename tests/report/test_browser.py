"""The reports as a client's browser shows them."""

import os
import shutil

import pytest

import bayesmds as bm

playwright = pytest.importorskip("playwright.sync_api")


@pytest.fixture(scope="module")
def browser():
    """The system's Chromium, or else Playwright's own. In CI, having neither is a failure."""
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
    path, faults = tmp_path / "report.html", []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda r: r.url.startswith(("data:", path.as_uri())) or faults.append(r))

        def open_report(result, **options):
            result.report(path, **options)
            page.goto(path.as_uri())
            assert page.evaluate("[...document.images].every(image => image.naturalWidth > 300)")
            assert not faults
            return page

        yield open_report


def test_a_report_shows_its_map_and_tables_offline(opened, emotions):
    page = opened(emotions)
    assert page.get_by_role("img", name="The map").bounding_box()["height"] > 400
    measures = page.get_by_role("table", name="Measures of fit").inner_text()
    assert f"{emotions.statistics['aic']:.2f}" in measures
    assert page.locator("#estimates table").first.get_by_role("row").count() == 1 + 28
    folded = page.locator("details", has_text="Fit by presented")
    assert not folded.get_by_text("Joyful").is_visible()
    folded.locator("summary").click()
    assert folded.get_by_text("Joyful").is_visible()
    for link in page.locator("nav a").all():
        assert page.locator(link.get_attribute("href")).count() == 1


def test_a_report_fits_a_phone(opened, market):
    page = opened(market(sd=0.05, segments=2))
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.get_by_role("img", name="Shares").is_visible()


def test_odd_labels_are_shown_as_typed(opened, odd, odd_labels):
    page = opened(odd, title=odd_labels[3])
    assert page.title() == page.locator("h1").inner_text() == odd_labels[3]
    assert page.locator("#estimates tbody").first.locator("th").all_inner_texts() == odd_labels
    assert f"Beware of effort and {odd_labels[3]}." in page.locator("#verdict").inner_text()
    assert page.locator("script, b").count() == 0


def test_a_comparisons_report_marks_the_choice(opened, emotions):
    line = bm.AsymmetricUnfolding(dims=1).fit(emotions.data, seed=1, effort=0, progress=False)
    page = opened(bm.compare({"<i>line": line, "$plane$": emotions}))
    assert "chooses $plane$" in page.locator("#verdict").inner_text()
    assert page.locator("#map img").evaluate_all("all => all.map(i => i.alt)") == [
        "$plane$",
        "<i>line",
    ]
    assert f"{emotions.statistics['aic']:.1f}" in page.locator("td.marked").all_inner_texts()
