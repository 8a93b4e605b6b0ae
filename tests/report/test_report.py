"""What the reports say, and that a user's text stays text."""

import base64
import html
import re
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.text import Text

import bayesmds as bm
from bayesmds.findings import Finding, Option, sentences
from bayesmds.fit import record_of
from bayesmds.plots.kinds import save_plot

pytestmark = pytest.mark.stack


def written(result, folder):
    result.report(path := folder / "report.html", overwrite=True)
    return path.read_text(encoding="utf-8")


def words_in_pictures(page):
    pictures = map(base64.b64decode, re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', page))
    texts = (ElementTree.fromstring(picture).iterfind(".//{*}text") for picture in pictures)
    return [{text.text for text in some} for some in texts]


def test_the_report_gives_the_figures_and_code_that_makes_the_fit_again(emotions, tmp_path):
    page = written(emotions, tmp_path)
    assert f"{emotions.loglik:.2f}".replace("-", "−") in page
    rows = emotions.data["judgments"].to_frame().query("row != column")
    assert f"commoner: {1 - rows['value'].sum() / rows['trials'].sum():.1%}" in page
    assert all(f"{name} {version}" in page for name, version in emotions.versions.items())
    names = {"bm": bm, "data": bm.datasets.emotions()}
    exec(html.unescape(re.search("<pre><code>(.*?)</code>", page, re.DOTALL)[1]), names)
    assert names["fit"].estimates.equals(emotions.estimates)


def test_the_code_names_the_tables_that_were_given_as_options(market, tmp_path):
    sets = dict(zip([*"abcde", "young", "old"], "xxxyyzz", strict=True))
    fit = market(objects=list("abcde"), variances=sets)
    code = html.unescape(re.search("<pre><code>(.*?)\nfit =", written(fit, tmp_path), re.DOTALL)[1])
    exec(code, names := {"bm": bm, "saved": fit})
    assert names["model"] == fit.model


def test_a_degenerate_map_is_left_to_the_appendix(ideal, at_truth, tmp_path):
    parameters = ideal.estimates.copy(deep=True)
    angles = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    parameters["stimulus_points"][:] = np.column_stack([np.cos(angles), np.sin(angles)])
    parameters["subject_points"] *= 0.05
    page = written(at_truth(ideal.model, None, parameters), tmp_path)
    assert page.index('id="appendix"') < page.index("is degenerate") < page.index("<img")
    assert '"newcomer":' not in page
    assert '"newcomer":' in written(ideal, tmp_path)


def test_a_client_gets_their_own_words_and_no_option_and_an_analyst_gets_python(ideal, tmp_path):
    remedy = [Option("weights", "nonnegative")]
    warning = Finding("negative_weight", ["home"], remedy, role="situation")
    data = {"judgments": replace(ideal.data["judgments"], headers={"situation": "occasion"})}
    fit = replace(ideal, data=data, warnings=sentences([warning, "An older fit's warning."]))
    page, cell = html.unescape(written(fit, tmp_path)), html.unescape(fit._repr_html_())
    assert "The occasion <strong>home</strong> has a negative weight" in page
    assert 'weights="nonnegative"' not in page
    for text in (cell, " ".join(fit.summary().split())):
        assert str(warning) in text
    assert all("An older fit's warning." in text for text in (page, cell, fit.summary()))


@pytest.mark.parametrize(
    ("support", "words"),
    [("clear", "clearly support"), ("unclear", "is unclear"), ("none", "Unsupported")],
)
def test_the_page_and_the_picture_agree_on_support(known_picks, tmp_path, support, words):
    fit = known_picks(10)
    tested = {"skill": 0.123, "skill_se": 0.01, "support": support}
    fit = replace(fit, statistics={**fit.statistics, **tested})
    page = written(fit, tmp_path)
    assert words in page[page.index('id="verdict"') :].partition("</section>")[0]
    marked = any(words in text for text in words_in_pictures(page)[0])
    assert (
        marked
        == ("12.3% of the error" not in " ".join(fit.summary().split()))
        == (support != "clear")
    )


def test_a_posteriors_tables_give_its_intervals(ideal, tmp_path):
    draws = ideal.tree["posterior"]["stimulus_points"].sel(stimulus="Cola", dim="dim1")
    row = re.search(r">Cola</th><td>(\S+) \((\S+), (\S+)\)<", written(ideal, tmp_path))
    shown = [float(cell.replace("−", "-")) for cell in row.groups()]
    np.testing.assert_allclose(shown, [draws.mean(), *np.quantile(draws, [0.05, 0.95])], atol=0.005)


def test_tables_keep_their_digits_in_tiny_units(at_truth, tmp_path):
    points = 1e-4 * np.array([[1.23, 0], [0, 2], [-2, 0], [0, -3]])
    parameters = {"object_points": points, "object_variances": 1e-9}
    fit = at_truth(bm.Proscal(), {"dissimilarities": 4}, parameters, objects=4)
    assert "<td>0.000123</td>" in written(fit, tmp_path)


@pytest.mark.parametrize("dims", [1, 3, 4])
def test_the_maps_cover_every_dimension(known_picks, tmp_path, dims):
    page = written(known_picks(dims=dims, floating=True), tmp_path)
    axes = set().union(*(words for words in words_in_pictures(page) if "Cola" in words))
    assert {f"Dimension {d + 1}" for d in range(dims)} <= {text[:11] for text in axes}
    assert "<strong>Paths" in page


@pytest.mark.parametrize("kind", ["ratings", "choices", "ratios", "similarities"])
def test_each_kind_of_judgment_is_reported_with_or_without_its_data(market, tmp_path, kind):
    fit = market(kinds={"dissimilarities": 4, "ratings": 6, kind: 12})
    page = written(fit, tmp_path)
    assert f"of the {kind}</strong>" in page
    fit.save(tmp_path / "fit.nc", data=False)
    private = written(bm.load(tmp_path / "fit.nc"), tmp_path)
    assert "saved without its judgments" in private
    assert "Cola" in words_in_pictures(private)[0]


def test_a_report_is_repeatable_replaces_nothing_unasked_and_spares_pyplot(ideal, tmp_path):
    settings = dict(matplotlib.rcParams)
    page = written(ideal, tmp_path)
    assert page == written(ideal, tmp_path)
    with pytest.raises(bm.InputError, match=r"report\.html"):
        ideal.report(tmp_path / "report.html", title="Another")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == page
    save_plot(record_of(ideal), tmp_path / "map.png")
    assert pyplot.imread(tmp_path / "map.png").shape[1] > 1000
    assert not pyplot.get_fignums()
    assert dict(matplotlib.rcParams) == settings


def test_odd_labels_stay_text_in_pages(odd, odd_labels, tmp_path):
    page, cell = written(odd, tmp_path), odd._repr_html_()
    for markup in (page, cell):
        assert "<script>1" not in markup
        assert "<b>" not in markup
        assert all(label in html.unescape(markup) for label in odd_labels)
        assert set(odd_labels) <= words_in_pictures(markup)[0]
    assert "mathjax_ignore" in cell


@pytest.mark.parametrize("kind", ["map", "paths", "weights", "surface", "misfit", "shares"])
def test_odd_labels_stay_text_in_plots(odd, odd_labels, kind):
    figure = odd.plot(kind, title=odd_labels[1]).figure
    figure.canvas.draw()
    texts = [text for text in figure.findobj(Text) if text.get_text() in odd_labels]
    assert {text.get_text() for text in texts} == set(odd_labels)
    assert not any(text.get_parse_math() for text in texts)


def test_a_label_that_no_font_can_draw_is_numbered_with_a_warning(known_picks, tmp_path):
    unusual = "\U0010fffd tea"
    fit = known_picks(stimuli=[unusual, *"bcde"])
    with pytest.warns(UserWarning, match=f"#1 is {unusual}"):
        assert "#1" in [text.get_text() for text in fit.plot().texts]
    assert unusual in words_in_pictures(written(fit, tmp_path))[0]


def test_a_comparison_gives_the_chosen_fits_warning_once(known_picks, tmp_path):
    fits = {name: known_picks(warnings=[f"Doubt about {name}."]) for name in ("one", "two")}
    with pytest.warns(bm.FitWarning):
        page = written(bm.compare(fits), tmp_path)
    assert page.count("Doubt about one.") == page.count("Doubt about two.") == 1
