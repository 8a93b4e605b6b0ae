"""A fit that a release saved opens whole, and gives that release's answers."""

from collections import ChainMap
from functools import cache

import matplotlib.pyplot as plt
import pytest

import bayesmds as bm
from tests.release.answers import (
    ANY,
    CONTENTS,
    HERE,
    QUESTIONS,
    SAMPLED,
    WIDTHS,
    corrected,
    differences,
    plain,
    recorded,
    sentences,
)

# Each question about a file is answered by one release, the first that could.
SAVED = {file: ChainMap(*entries.values()) for file, entries in recorded("saved").items()}
OF_PEOPLE = ("segment_profiles", "first_choices", "reach", "prospects")
#: A report takes a second or two, so the quick tests write these: each family, format and kind.
REPORTED = {
    *(f"{family}-format1.nc" for family in ("asymmetric", "pickany", "metric", "proscal")),
    *("analysis-ratings.nc", "analysis-no-map.nc", "unfolding-ordinal-private.nc"),
    *("unfolding-best-worst.nc", "scaling-format2.nc", "metric-two-stage.nc"),
    *("metric-nuts-private.nc", "proscal-mixture-private.nc"),
}

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")


@cache
def opened(file):
    return bm.load(HERE / "saved" / file)


def tolerance(fit, question):
    if question in OF_PEOPLE:
        return SAMPLED
    # PROSCAL's shares come from a quasi-random sample, whose error is about 0.001.
    if question in ("shares", "what_if") and isinstance(fit.model, bm.Proscal):
        return 0.005
    return 0.002 if question == "place" else 1e-4


def promised(fit, question, answer):
    """A release's answer, without the figures that were wrong."""
    if isinstance(fit.model, bm.Proscal):
        return answer
    if question == "what_if" and "posterior" in fit.tree.children:
        # A moved point lost its spread, so a move of zero changed its judgments.
        wrong = {"fitted", "change", *filter(WIDTHS.fullmatch, answer["table"])}
        return {"table": answer["table"] | dict.fromkeys(wrong, ANY)}
    return corrected(answer) if question in OF_PEOPLE else answer


def changed(fit, released, questions):
    return [
        fault
        for name, ask in questions.items()
        if name in released
        for fault in differences(
            promised(fit, name, released[name]), plain(ask(fit)), name, tolerance(fit, name)
        )
    ]


def test_every_family_response_and_method_is_kept():
    assert SAVED.keys() == {path.name for path in HERE.glob("saved/*.nc")} >= REPORTED
    families = {name for name in bm.__all__ if hasattr(getattr(bm, name), "simulate")}
    assert {(entry["family"], entry["settings"]["method"]) for entry in SAVED.values()} >= {
        (family, method) for family in families for method in ("map", "ml", "vi", "nuts")
    }
    responses = {entry["options"].get("response") for entry in SAVED.values()}
    assert responses >= {"normal", "ordinal", "binary", "ranking", "best-worst"}


@pytest.mark.stack
@pytest.mark.parametrize("file", SAVED)
def test_it_gives_the_same_answers(file):
    assert changed(opened(file), SAVED[file], QUESTIONS) == []


@pytest.mark.parametrize("file", SAVED)
def test_it_still_shows_its_warnings_and_notes(file):
    today, text = sentences(opened(file)), "".join(str(opened(file)).split())
    for kind, old in SAVED[file]["sentences"].items():
        assert [sentence for sentence in today[kind] if sentence in old] == old
        assert [sentence for sentence in old if "".join(sentence.split()) not in text] == []


@pytest.mark.parametrize("file", [file for file in SAVED if "private" not in file])
def test_its_estimates_mean_what_they_meant(file):
    fit, old = opened(file), SAVED[file]["statistics"]
    assert fit.model.loglik(fit.data, fit.estimates) == pytest.approx(old["loglik"], abs=1e-3)
    assert fit.model.n_parameters(fit.data) == old["n_parameters"]


@pytest.mark.parametrize(
    "file", [pytest.param(f, marks=[pytest.mark.slow] * (f not in REPORTED)) for f in SAVED]
)
def test_it_can_be_reported_and_saved_again(file, tmp_path):
    fit = opened(file)
    fit.report(tmp_path / "report.html")
    [*_, table] = fit.data.values()
    things = next(
        table.labels[r] for r in ("stimulus", "column", "object", "first") if r in table.labels
    )
    page = (tmp_path / "report.html").read_text("utf-8")
    assert [label for label in things if label not in page] == []
    fit.save(tmp_path / "fit.nc")
    again = bm.load(tmp_path / "fit.nc")
    assert changed(again, SAVED[file], CONTENTS) == []
    assert sentences(again) == sentences(fit)


# No signature shows these: `plot` takes them as `**options`.
COMMON = {"labels": {}, "colors": {}, "title": "A title", "ax": None}
PLANE = {"dims": (2, 1), "crop": False}
MAP = {"slice": "home", "groups": {"NA": "x"}, "regions": True, "level": 0.8, "join": False}
MAP |= {"show": "stimulus", "spread": 1, "placed": None}
PROFILED = {"labelled": "stimulus", "attributes": ["sugar"], "density": True}
PLOTS = [
    ("map", "pickany-hierarchical", PLANE | MAP),
    ("map", "analysis-ratings", PROFILED),
    ("map", "asymmetric-ml", {"contours": ["NA"]}),
    ("paths", "pickany-external", PLANE | {"clusters": 2, "groups": None, "show": None}),
    ("weights", "pickany-hierarchical", PLANE | {"level": 0.8}),
    ("surface", "pickany-oriented", PLANE | {"show": "stimulus", "placed": None}),
    ("fit", "proscal-mixture", {"judgment": "ratings"}),
    ("calibration", "proscal-mixture", {"judgment": "ratings", "bins": 4}),
    ("shepard", "proscal-mixture", {"judgment": "ratings"}),
    ("misfit", "proscal-mixture", {"judgment": "ratings", "by": "subject", "most": 3}),
    ("segments", "proscal-mixture", {}),
    ("shares", "proscal-mixture", {"table": None, "level": 0.8}),
    ("effects", "analysis-no-map", {"by": "stimulus", "level": 0.8, "most": 4}),
    ("profile", "analysis-ratings", {"level": 0.8, "most": 1}),
    ("prospects", "analysis-ratings", {"dims": (2, 1), "classic": None, "level": 0.8}),
    ("prospects", "analysis-ratings", {"classic": "circular"}),
    ("liking", "analysis-ratings", {"level": 0.8}),
    ("scree", "scaling-ordinal-ml", {}),
]


def assert_drawn_as_asked(ax):
    plt.close("all")
    assert ax.has_data()
    assert "A title" in {text.get_text() for text in ax.figure.findobj(plt.Text)}


@pytest.mark.filterwarnings("ignore:No installed font")
@pytest.mark.parametrize(("kind", "name", "options"), PLOTS, ids=[plot[0] for plot in PLOTS])
def test_each_plot_takes_its_options(kind, name, options):
    ax = opened(f"{name}.nc").plot(kind, size=(7, 5), **COMMON, **options)
    assert_drawn_as_asked(ax)
    assert tuple(ax.figure.get_size_inches()) == (7, 5)


def test_a_comparisons_plot_takes_its_options():
    fits = {name: opened(f"{name}.nc") for name in ("pickany-oriented", "pickany-external")}
    assert_drawn_as_asked(bm.compare(fits).plot(criteria=["aic"], **COMMON))


def test_a_map_in_three_dimensions_takes_its_options():
    options = {"dims": (1, 2, 3), "crop": False, "show": "object", "labelled": "object"}
    figure = opened("scaling-ratio-vi.nc").plot("3d", title="A title", colors={}, **options)
    assert figure.layout.title.text == "A title"
    assert {trace.type for trace in figure.data} >= {"scatter3d"}
