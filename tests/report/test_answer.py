"""What a client is told: the findings' codes and figures, against the raw data."""

import html
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.findings import Finding, Option, sentences
from bayesmds.fit import record_of
from bayesmds.report import advice, answer, trust
from bayesmds.results import axes
from bayesmds.results.nouns import for_client
from benchmarks import simulated
from benchmarks.trackers import BRANDS, tracker
from tests.release.answers import HERE

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
QUICK = {"seed": 1, "progress": False, "effort": 0}
JARGON = r"stimul|subject|held-out|skill|R-hat|posterior|--[a-z]|\w=\""


def saved(name):
    return bm.load(HERE / "saved" / f"{name}.nc")


def opening(fit):
    return {each.code: each for each in answer.sentences(for_client(record_of(fit)))}


def parts(fit, folder, **options):
    """The words of the client's part, and the whole page."""
    fit.report(path := folder / "report.html", overwrite=True, **options)
    page = path.read_text("utf-8")
    shown = page[page.index("<header>") : page.index('<div id="appendix">')]
    return html.unescape(re.sub("<[^>]*>", "", shown)), page


@pytest.mark.parametrize(
    "name",
    [
        *("analysis-no-map", "analysis-unclear", "analysis-proximities", "metric-vectors"),
        *("unfolding-best-worst", "unfolding-cata", "unfolding-ties", "proscal-mixture"),
    ],
)
def test_every_kind_of_study_opens_with_three_to_five_sentences_and_no_jargon(name, tmp_path):
    fit = saved(name)
    assert 3 <= len(answer.sentences(for_client(record_of(fit)))) <= 5
    assert re.findall(JARGON, parts(fit, tmp_path)[0]) == []


def test_a_tracker_opens_with_the_last_waves_winner_and_what_moved():
    frame = tracker(1, "liking", people=120)[0].drop(columns=["w", "sex"])
    frame["value"] += 3.0 * ((frame["wave"] == 2) & (frame["stimulus"] == BRANDS[3]))
    fit = bm.Unfolding(space="none", higher="closer").fit(
        bm.read(frame, wave="wave"), "map", **QUICK
    )
    said, means = opening(fit), frame.groupby(["wave", "stimulus"])["value"].mean()
    first, second = means[2].nlargest(2)
    assert said["winner"].labels == (BRANDS[3],)
    assert float(said["winner"].figures["score"]) == pytest.approx(first, abs=0.006)
    assert float(said["winner"].figures["lead"].figures["gap"]) == pytest.approx(
        first - second, abs=0.006
    )
    assert said["last_place"].labels == (means[2].idxmin(),)
    [change] = said["moved_most"].figures["changes"]
    assert (change.figures["what"].labels, change.figures["way"]) == ((BRANDS[3],), "rose")


def test_paired_choices_are_given_as_rates_of_winning(tmp_path):
    fit = saved("unfolding-paired")
    wins = (2 - fit.data["judgments"].to_frame().groupby("stimulus")["value"].mean()).sort_values()
    fit.to_excel(tmp_path / "t.xlsx")
    name, sheet = next(
        iter(pd.read_excel(tmp_path / "t.xlsx", None, header=1, keep_default_na=False).items())
    )
    assert name == "scores"
    np.testing.assert_allclose(sheet["Plain figure"][::-1], wins, atol=0.02)
    assert (sheet["Lower 90% limit"] < sheet["Win rate"]).all()
    assert f"{sheet['Win rate'][0]:.0%}" in parts(fit, tmp_path)[0]


def test_the_nouns_and_title_are_the_users(ideal, tmp_path):
    nouns = {"person": "shopper", "product": "loaf/loaves", "situation": "meal"}
    words = parts(ideal, tmp_path, title="Bread", nouns=nouns)[0]
    assert all(each in words for each in ("Bread", "40 shoppers", "8 loaves", "3 meals"))
    assert not re.search("product|situation|loafs", words)
    assert all(each in parts(ideal, tmp_path)[0] for each in ("40 people", "8 products"))
    with pytest.raises(bm.InputError, match="'brand'"):
        ideal.report(tmp_path / "other.html", nouns={"brand": "loaf"})


@pytest.mark.parametrize(
    ("change", "warning", "shown", "firm"),
    [
        ({"support": "clear"}, None, True, True),
        ({"support": "unclear"}, None, False, False),
        ({"support": "none"}, None, False, False),
        ({"support": "clear"}, Finding("collapsed_wholly", dims=2), False, False),
        ({"support": "clear"}, Finding("places_disputed", ["Cola"]), True, False),
        ({"support": "clear", "converged": False}, Finding("search_stuck"), False, False),
    ],
)
def test_only_a_map_that_the_evidence_carries_reaches_the_client(
    ideal, tmp_path, change, warning, shown, firm
):
    statistics = {**ideal.statistics, "skill": 0.1, "skill_se": 0.01, **change}
    fit = replace(ideal, statistics=statistics, warnings=sentences([warning] if warning else []))
    assert trust.of_map(record_of(fit))[:2] == (shown, firm)
    page = parts(fit, tmp_path)[1]
    assert (page.index('id="map"') < page.index('id="appendix"')) == shown
    assert ('"explorer":' in page, '"newcomer":' in page) == (shown, firm)
    # People's own answers need no map.
    assert 'id="scores"' in page
    assert 'id="market"' in page


def test_a_doubt_about_the_data_is_at_the_top_and_one_about_the_model_in_the_appendix(ideal):
    of_data = Finding("rarely_judged", ["Cola"], most=3)
    of_model = Finding("collapsed", (), [Option("dims", 1)], used=1, dims=2)
    fit = replace(ideal, warnings=sentences([of_model, of_data]))
    assert trust.cautions(record_of(fit)) == [of_data]


def test_nothing_is_to_be_made_without_a_profile(tmp_path):
    assert 'id="make"' not in parts(saved("unfolding-paired"), tmp_path)[1]


def test_a_segment_does_not_stand_out_for_what_it_likes_least(ideal):
    rows = [("1", "size", "", 0.5), ("2", "size", "", 0.5)]
    for segment, values in (("1", [9, 8, 6, 5]), ("2", [8, 9, 6, 1])):
        rows += [(segment, "liking", *each) for each in zip("ABCD", values, strict=True)]
    table = pd.DataFrame(rows, columns=["segment", "kind", "label", "value"])
    first, _ = advice.about_segments(record_of(ideal), table)
    assert first.figures["liking"].figures["least"][0] == "D"
    assert first.figures["keen"].labels == ("A",)


def test_a_best_profile_that_exists_is_named():
    rng = np.random.default_rng(0)
    sweet = pd.DataFrame({"sweet": np.arange(6.0)}, [f"sti{k}" for k in range(6)])
    frame = simulated.long(
        rng.normal(0.4 * sweet["sweet"].to_numpy(), 1, (60, 6)), subject=None, stimulus=None
    )
    fit = bm.Unfolding(space="none", higher="closer", profile=sweet).fit(frame, "map", **QUICK)
    record = record_of(fit)
    said = advice.about_best(record, fit.prospects(), fit.best_profile())
    assert (said.code, said.labels) == ("best_exists", ("sti5",))


def test_a_private_page_has_nothing_of_any_person(known_picks, tmp_path):
    people = [f"Buyer{k}x" for k in range(20)]
    doubt = Finding("unjudged", [people[3]], role="subject")
    fit = known_picks(people, sd=0.1, warnings=[doubt, Finding("flat_rows", people[:2])])
    fit.save(tmp_path / "fit.nc", data=False)
    private = bm.load(tmp_path / "fit.nc")
    page = parts(private, tmp_path)[1]
    assert "Buyer" not in page
    assert '"simulator":' not in page
    # However they differ, it is the same page, but for what rests on their average.
    moved = private.estimates.assign(
        subject_points=private.estimates["subject_points"][::-1].assign_coords(subject=people)
    )
    figures = re.compile('id="figures">(.*?)</script>')
    other = parts(replace(private, estimates=moved), tmp_path)[1]
    assert figures.search(other)[1] == figures.search(page)[1]
    assert all(f"{share:.1%}" in page for share in fit.shares()["share"])


@pytest.fixture(scope="module")
def described():
    """The first attribute is rare, and so has a long vector, but hardly parts the products."""
    rng, points = (
        np.random.default_rng(0),
        np.array([[3, 1, -1, -3, 0, 0], [0, 0, 0, 0, 1, -1.0]]).T,
    )
    words = np.array([[0.5, 0.3, -0.2, 0, 0], [0, 0, 0, 0.6, 0]])
    ticks = rng.normal(points @ words + [-3.3, 0, 0, 0, 0], 1, (120, 6, 5)) > 0
    names = ["rare", "sweet", "sour", "hot", "noise"]
    frame = simulated.long(ticks, subject=None, stimulus=None, attribute=names)
    return frame, bm.Unfolding(space="product", roles="cata").fit(frame, "map", **QUICK)


def test_an_arrow_is_longer_the_higher_its_attributes_f(described):
    frame, fit = described
    expected = {}
    for name, own in frame.groupby("attribute"):
        table = own.pivot(index="subject", columns="stimulus", values="value").to_numpy()
        table = table - table.mean(axis=1, keepdims=True)
        expected[name] = (table.mean(0) ** 2).sum() / (table.var(axis=0, ddof=1).sum() / len(table))
    found = fit.table("discrimination").set_index("attribute")
    np.testing.assert_allclose(found["f"], pd.Series(expected)[found.index], rtol=0.08)
    assert found["clear"][["sweet", "sour", "hot", "noise"]].tolist() == [True, True, True, False]
    [arrows] = (each for each in fit.plot().collections if hasattr(each, "U"))
    lengths = pd.Series(np.hypot(arrows.U, arrows.V), fit.estimates["attribute"].to_numpy())
    assert list(lengths.sort_values().index) == list(pd.Series(expected).sort_values().index)


def test_an_axis_has_its_share_of_the_pattern_and_its_attributes(described):
    fit = described[1]
    things, words = (
        fit.estimates[f"{role}_points"].to_numpy() for role in ("stimulus", "attribute")
    )
    pattern = (things - things.mean(0)) @ (words - words.mean(0)).T
    squares = np.linalg.svd(pattern, compute_uv=False)[:2] ** 2
    first, second = axes.axes(record_of(fit))
    np.testing.assert_allclose([first.share, second.share], squares / squares.sum(), atol=0.01)
    sweet = "sti0" in first.things[1]
    assert (first.attributes[sweet][0], first.attributes[not sweet]) == ("sweet", ["sour"])
    assert re.search(rf"Dimension 1 \({first.share:.0%}\)", label := fit.plot().get_xlabel())
    assert (label.index("sweet") > label.index("sour")) == sweet
    assert opening(fit)["tell_apart"].labels[0] == "sweet"


def test_a_stress_above_that_of_shuffled_values_is_not_set_beside_it(tmp_path):
    fit = saved("scaling-ordinal-ml")
    assert "values shuffled" in parts(fit, tmp_path)[1]
    statistics = {**fit.statistics, "stress": 0.36, "stress_permuted": 0.30}
    assert "shuffled" not in parts(replace(fit, statistics=statistics), tmp_path)[1]


def test_a_private_fit_keeps_what_each_segment_said(tmp_path):
    fit = saved("analysis-ratings")
    fit.save(tmp_path / "fit.nc", data=False)
    pd.testing.assert_frame_equal(
        bm.load(tmp_path / "fit.nc").segment_profiles(), fit.segment_profiles(), check_dtype=False
    )


def test_a_groups_base_is_its_people_whatever_they_skipped(tmp_path):
    frame = tracker(1, "liking", people=60, waves=1, known=0.7)[0].drop(columns=["w", "wave"])
    fit = bm.Unfolding(space="none", higher="closer").fit(bm.read(frame, by="sex"), "map", **QUICK)
    row = re.search(r">People</th><td>(\d+)</td><td>(\d+)<", parts(fit, tmp_path)[1])
    assert sorted(map(int, row.groups())) == sorted(frame.groupby("sex")["subject"].nunique())


def test_those_who_receive_equally_many_ties_are_all_named():
    received = {"a": 4, "b": 4, "c": 3, "d": 2, "e": 1, "f": 1}
    rows = [
        (sender, receiver, int(k < count))
        for receiver, count in received.items()
        for k, sender in enumerate(name for name in received if name != receiver)
    ]
    frame = pd.DataFrame(rows, columns=["row", "column", "value"])
    fit = bm.Unfolding(roles="ties", space="none").fit(frame, "map", **QUICK)
    said = opening(fit)["most_tied_to"]
    assert (said.labels, said.figures["high"]) == (("a", "b"), "80%")
    assert said.figures["fewest"].labels == ("e", "f")
    assert "strongest_tie" not in opening(fit)
