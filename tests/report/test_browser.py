"""The reports as a client's browser shows them."""

import pytest

import bayesmds as bm
from tests.report.driver import collisions


def test_a_report_shows_its_map_and_tables_offline(opened, emotions):
    page = opened(emotions)
    assert page.locator("#explorer svg").bounding_box()["height"] > 400
    measures = page.get_by_role("table", name="Measures of fit").inner_text()
    assert f"{emotions.statistics['aic']:.2f}" in measures
    assert page.locator("#scores table").get_by_role("row").count() == 1 + 28
    folded = page.locator("details", has_text="Fit by presented")
    assert not folded.get_by_text("Joyful").is_visible()
    folded.locator("summary").click()
    assert folded.get_by_text("Joyful").is_visible()
    for link in page.locator("nav a").all():
        assert page.locator(link.get_attribute("href")).count() == 1
    assert page.locator("h2").last.inner_text() == "Technical appendix"


@pytest.mark.parametrize("medium", ["no scripts", "print"])
def test_without_scripts_and_in_print_the_page_is_complete(opened, ideal, medium):
    page = opened(ideal, scripts=medium == "print")
    if medium == "print":
        page.locator("#simulator table").wait_for()
        assert not page.get_by_role("img", name="The map").is_visible()
        page.emulate_media(media="print")
        assert page.locator("#estimates table").first.bounding_box()["height"] > 50
    assert page.get_by_role("img", name="The map").is_visible()
    assert not page.locator("#explorer").is_visible()
    shares = page.locator(".for-simulator table").inner_text()
    assert all(f"{share:.1%}" in shares for share in ideal.shares()["share"])


@pytest.mark.parametrize("width", [360, 1200])
def test_labels_stay_apart_and_legible_at_any_width(opened, emotions, known_picks, width):
    for fit in (emotions, known_picks(dims=1, space="vector")):
        page = opened(fit, width=width)
        texts = page.locator("#explorer text")
        assert texts.count() >= 0.7 * len(
            fit.coordinates()["label"].unique()[: 28 if fit is emotions else 8]
        )
        assert min(text.bounding_box()["height"] for text in texts.all()) >= 12
        assert collisions(page) == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_labels_of_the_pictures_stay_apart(opened, emotions, known_picks):
    for fit in (emotions, known_picks(dims=1, space="vector")):
        page = opened(fit, scripts=False)
        page.goto(page.get_by_role("img", name="The map").get_attribute("src"))
        assert page.locator("text").count() > 8
        assert collisions(page) == []


def test_a_label_gives_its_figures_and_can_be_sought(opened, known_picks):
    fit = known_picks(dims=3, sd=0.1)
    page, score = opened(fit), fit.scores().set_index("stimulus").loc["Cola"]
    app, tip = page.locator("#explorer"), page.get_by_role("tooltip")
    cola = app.locator(".mark", has_text="Cola")
    cola.locator("text").hover()
    assert (
        f"{score['estimate']:.0%} ({score['lower']:.0%} to {score['upper']:.0%})"
        in tip.inner_text()
    )
    page.mouse.move(0, 0)
    app.get_by_label("90% regions").press("Tab")
    assert tip.locator("strong").inner_text() == "Aqua"
    app.get_by_label("Find a label").fill("col")
    assert app.locator(".mark:not(.faint) text").all_text_contents() == ["Cola"]
    assert app.locator(".crowd").count() == 1
    app.get_by_label("People").uncheck()
    app.get_by_label("90% regions").uncheck()
    assert app.locator(".crowd, .regions circle").count() == 0


def test_any_pair_of_axes_shows_the_estimates(opened, known_picks):
    fit = known_picks(dims=3)
    app, points = opened(fit).locator("#explorer"), fit.estimates["stimulus_points"].to_numpy()
    app.get_by_label("Axes").select_option(label="Dimensions 2 and 3")
    dots = app.locator(".mark circle:first-child").evaluate_all(
        "all => all.map(dot => [dot.cx.baseVal.value, -dot.cy.baseVal.value])"
    )
    gaps, true = (
        [[x - each[0][0], y - each[0][1]] for x, y in each] for each in (dots, points[:, 1:])
    )
    scale = gaps[1][0] / true[1][0]
    assert scale > 0
    assert gaps == [pytest.approx([scale * x, scale * y], abs=1) for x, y in true]


def test_odd_labels_are_shown_as_typed(opened, odd, odd_labels):
    page = opened(odd, title=odd_labels[3], nouns={"product": odd_labels[0]})
    assert page.title() == page.locator("h1").inner_text() == odd_labels[3]
    page.locator("#simulator table").wait_for()
    for part in ("#scores tbody th", "#explorer text", "#simulator tbody th"):
        assert sorted(page.locator(part).all_text_contents()) == sorted(odd_labels)
    assert f"Beware of `effort` and {odd_labels[3]}." in page.locator("#verdict").inner_text()
    assert page.locator("b").count() == 0
    assert page.locator("script").count() == 2


def test_only_the_pages_own_script_may_run(opened, ideal):
    page = opened(ideal)
    page.evaluate(
        """() => document.body.append(
            Object.assign(document.createElement("script"), {textContent: "window.ran = true"}))"""
    )
    assert page.evaluate("window.ran") is None
    assert "Content Security Policy" in opened.faults.pop()


def test_a_comparisons_report_marks_the_choice(opened, emotions):
    line = bm.AsymmetricUnfolding(dims=1).fit(emotions.data, seed=1, effort=0, progress=False)
    page = opened(bm.compare({"<i>line": line, "$plane$": emotions}))
    assert "chooses $plane$" in page.locator("#findings").inner_text()
    assert page.locator("#map img").evaluate_all("all => all.map(i => i.alt)") == [
        "$plane$",
        "<i>line",
    ]
    assert f"{emotions.statistics['aic']:.1f}" in page.locator("td.marked").all_inner_texts()
