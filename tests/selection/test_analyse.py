"""`analyse`, from Python and from the shell, on studies whose truth is known."""

import contextlib
import json
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.fit import record_of
from bayesmds.inference.alignment import shape_gap
from bayesmds.results.orientation import axis_ends
from benchmarks import analysis, simulated
from tests.cli.conftest import run
from tests.codes import codes, finding, findings
from tests.release.studies import tables

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")


def in_shell(folder, frame, line):
    frame.to_csv(folder / "my data.csv", index=False)
    with contextlib.chdir(folder):
        result = run(f"analyse {line} 'my data.csv' --seed 1 --out out")
    summary = json.loads((folder / "out/summary.json").read_text("utf-8"))
    return SimpleNamespace(folder=folder, out=folder / "out", said=result.stdout, **summary)


@pytest.fixture(scope="module")
def liking(tmp_path_factory):
    frame, points = simulated.ratings(0, 80, 12, strength=0.9, space="product")
    frame = frame.rename(columns={"subject": "consumer"})
    frame.loc[3, "value"] = -1
    line = "ratings --higher closer --subject consumer --missing=-1"
    return in_shell(tmp_path_factory.mktemp("liking"), frame, line), points


@pytest.fixture(scope="module")
def noise(tmp_path_factory):
    frame = simulated.ratings(1, 80, 6, strength=0)[0]
    return in_shell(tmp_path_factory.mktemp("noise"), frame, "ratings --higher closer"), frame


@pytest.mark.stack
def test_a_real_map_is_found_in_its_dimensions(liking):
    found, points = liking
    assert (found.support, found.dims, found.warnings) == ("clear", 2, [])
    assert found.said.startswith("The data clearly support a map in 2 dimensions")
    assert "depends on the consumer" in " ".join(found.findings)
    mapped = pd.read_csv(found.out / "coordinates.csv").query("role == 'stimulus'")
    assert shape_gap(mapped[["dim1", "dim2"]].to_numpy(), points) < 0.25
    candidates = pd.read_csv(found.out / "candidates.csv").set_index("model")
    assert candidates["chosen"].sum() == 1
    assert candidates.loc["no map", "difference"] > 3 * candidates.loc["no map", "difference_se"]
    row = pd.read_csv(found.out / "predictions.csv").iloc[3]
    assert np.isnan(row["value"])
    assert row["lower"] < row["fitted"] < row["upper"]


def test_the_ends_of_an_axis_name_nothing_from_its_middle(liking):
    record = record_of(bm.load(liking[0].out))
    points = np.column_stack([[-9, *np.linspace(-1, 1, 9), 8, 9], np.arange(12)])
    placed = record.estimates["stimulus_points"].copy(data=points)
    moved = replace(record, estimates=record.estimates.assign(stimulus_points=placed))
    named = [re.findall("'(.*?)'", str(sentence)) for sentence in axis_ends(moved)]
    labels = np.array(record.problem.data.labels["stimulus"])
    assert named == [list(labels[[0, 11, 10]]), list(labels[[0, 1, 2, 11, 10, 9]])]


def test_the_printed_command_gives_the_same_fit(liking):
    found = liking[0]
    with contextlib.chdir(found.folder):
        run(found.said.splitlines()[-1].strip().removeprefix("bayesmds") + " --skill --out again")
    for name in ("coordinates.csv", "predictions.csv", "effects.csv"):
        assert (found.folder / "again" / name).read_bytes() == (found.out / name).read_bytes()
    assert bm.load(found.folder / "again").statistics["skill"] == found.skill


def test_without_a_map_it_says_so_first_and_reports_the_effects(noise):
    found, frame = noise
    assert (found.support, found.dims) == ("none", 0)
    assert found.said.startswith("The data do not support a map")
    effects = pd.read_csv(found.out / "effects.csv")
    assert list(effects) == [
        *("role", "label", "effect", "lower", "upper"),
        *("level", "level_lower", "level_upper"),
    ]
    means = frame.groupby("stimulus")["value"].mean() - frame["value"].mean()
    # With nothing to tell the stimuli apart, their effects are their means shrunk by one factor.
    shrunk = effects.query("role == 'stimulus'")["effect"].to_numpy()
    factor = shrunk @ means / (means @ means)
    assert 0 < factor < 1
    np.testing.assert_allclose(shrunk, factor * means, atol=0.02)
    np.testing.assert_allclose(effects.query("role == 'stimulus'")["level"], means)
    assert pd.read_csv(found.out / "coordinates.csv").empty
    assert "do not support a map" in (found.out / "report.html").read_text("utf-8")


def test_a_fit_with_no_map_answers_what_it_can_and_refuses_the_rest(noise):
    fit = bm.load(noise[0].out)
    assert len(fit.measures("stimulus")) == 6
    assert len(fit.predictive_check("stimulus")) == 18
    assert fit.plot().get_title().startswith("No map")
    assert "do not support" in fit._repr_html_()
    for ask in (
        fit.distances,
        lambda: fit.what_if({"new": [0]}),
        lambda: fit.orient(right="sti0"),
        lambda: fit.place(noise[1]),
        *(lambda kind=kind: fit.plot(kind) for kind in ("surface", "paths", "shepard", "3d")),
    ):
        with pytest.raises(bm.InputError, match="map"):
            ask()


def test_a_map_that_is_insisted_on_is_marked(noise):
    fit = bm.analyse(noise[1], "ratings", higher="closer", dims=2, seed=1, progress=False)
    assert fit.model.dims == 2
    assert fit.statistics["support"] != "clear"
    assert "upport" in fit.plot().get_title()
    assert "guesses" in codes(finding(fit.statistics["findings"][-1:], "paragraph").figures["said"])
    assert [found.remedy for found in findings(fit.warnings)[:1]] == [()]


def test_cata_maps_products_and_attributes_from_ticks_or_from_counts():
    frame, points = simulated.cata(0, 40, 8, 12)
    counts = frame.groupby(["stimulus", "attribute"], as_index=False)["value"].sum()
    for data in (frame, counts.assign(trials=40)):
        fit = bm.analyse(data, "cata", dims=2, method="vi", seed=1, progress=False)
        assert fit.statistics["support"] == "clear"
        assert set(fit.coordinates()["role"]) == {"stimulus", "attribute"}
        assert ("attribute_by_subject" in fit.estimates) == (data is frame)
        assert ("shown" in fit.statistics) == (data is frame)
        mapped = fit.estimates["stimulus_points"].to_numpy()
        left = np.linalg.lstsq(np.column_stack([mapped, np.ones(8)]), points)[1]
        assert left.sum() < 0.15 * 8 * points.var(axis=0).sum()


def test_ratings_of_attributes_map_the_products_and_are_not_taken_for_liking(tmp_path):
    rng = np.random.default_rng(0)
    character, points = simulated.tastes(rng, 9, 8, 1.0, "product")
    values = rng.normal(character.T + rng.normal(0, 0.7, (10, 1, 9)))
    frame = simulated.long(values, subject=None, stimulus=None, quality=None)
    found = in_shell(
        tmp_path, frame, "ratings --attribute quality --higher closer --dims 2 --method vi"
    )
    assert found.support == "clear"
    assert "means rated higher" in found.findings[1]
    assert found.findings[2].count("among the attributes from 'qua") == 2
    mapped = pd.read_csv(found.out / "coordinates.csv").set_index("role")
    assert set(mapped.index) == {"stimulus", "attribute"}
    known = np.column_stack([mapped.loc["stimulus", ["dim1", "dim2"]], np.ones(8)])
    assert np.linalg.lstsq(known, points)[1].sum() < 0.15 * 8 * points.var(axis=0).sum()
    page = (found.out / "report.html").read_text("utf-8")
    assert not re.search("first choice|ticked|preferred", page.split("<script")[0])


def test_best_and_worst_choices_give_each_persons_utilities(tmp_path):
    rng = np.random.default_rng(0)
    own = rng.normal(0, 1.5, (40, 6))
    model = bm.Unfolding(response="best-worst", space="none", own_terms="all")
    data = model.simulate((40, 6), {"subject_by_stimulus": own}, tasks=10, seed=1).data
    found = in_shell(tmp_path, data.to_frame(), "best-worst --dims 0")
    assert "--own-terms all" in found.said
    utilities = pd.read_csv(found.out / "utilities.csv").pivot(index="subject", columns="stimulus")
    true = own - own.mean(axis=1, keepdims=True)
    assert np.corrcoef(utilities["utility"].to_numpy().ravel(), true.ravel())[0, 1] > 0.85


@pytest.mark.slow
def test_a_scale_with_uneven_steps_is_taken_as_ordinal_and_gives_no_false_map():
    frame = simulated.ratings(0, 100, 12, strength=0)[0]
    frame["value"] = 2 ** frame["value"]
    fit = bm.analyse(frame, "ratings", higher="closer", seed=1, progress=False)
    assert (fit.model.response, fit.model.dims) == ("ordinal", 0)


@pytest.mark.slow
def test_best_choices_are_predicted_as_well_as_by_a_hierarchical_logit(public_data):
    loss, _, fit = analysis.best_choice_loss(public_data)
    assert loss <= 0.87
    in_two = "two dimensions, would capture" if fit.model.dims > 2 else "The map captures"
    assert 20 < int(re.search(rf"{in_two} (\d+)%", fit.statistics["findings"][1])[1]) < 60


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("ratings", {}, "which way the values run"),
        ("rating", {}, "kind"),
        ("ratings", {"higher": "closer", "unranked": "last"}, "only for rankings"),
        ("ratings", {"higher": "closer", "segments": 40}, "segments"),
        ("picks", {}, "If they are ratings"),
        ("cata", {}, "no column 'attribute'"),
        ("ratings", {"higher": "closer", "method": "map"}, "method"),
        ("ratings", {"higher": "closer", "dims": 7}, "too few"),
    ],
)
def test_bad_requests_are_refused(kind, options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.analyse(simulated.ratings(0, 20, 6)[0], kind, **options)


def test_paired_choices_with_no_subject_ask_for_that_column_alone(tmp_path):
    (tmp_path / "pairs.csv").write_text("who,first,second,value\n1,a,b,1\n1,a,c,0\n1,b,c,1\n")
    with pytest.raises(bm.InputError, match=r"no column 'subject'\. Its other columns: 'who'\."):
        bm.analyse(tmp_path / "pairs.csv", "rankings")


def test_the_findings_of_a_distance_map_say_what_nearness_leaves_out():
    frame = simulated.ratings(0, 40, 8, strength=0.9, space="distance")[0]
    frame["value"] *= -1
    fit = bm.analyse(frame, "ratings", higher="farther", dims=2, seed=1, progress=False)
    said = " ".join(fit.statistics["findings"])
    assert "nearer means preferred. The map does not show how high each stimulus scores" in said
    assert said.endswith("low values are better.")


def test_the_other_spelling_is_accepted():
    assert "attribute" in run("analyze cata --help").stdout


@pytest.mark.slow
def test_support_is_seldom_clear_without_a_map_and_nearly_always_with_one():
    assert analysis.verdicts(analysis.without_a_map, range(21))["clear"] <= 1
    assert analysis.verdicts(analysis.with_a_map, range(20))["clear"] >= 18


@pytest.mark.slow
@pytest.mark.parametrize("name", analysis.SETS)
def test_real_data_are_predicted_about_as_well_as_is_known_to_be_possible(name, public_data):
    *_, means, prototype = analysis.SETS[name]
    assert analysis.held_out_loss(public_data, name)[0] < min(1.015 * means, 1.03 * prototype)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_map_is_found_that_shows_only_when_slices_have_weights(seed):
    fit = bm.analyse(tables()["ties"], "ties", method="vi", seed=seed, progress=False)
    assert (fit.model.dims, fit.model.weights) == (2, "nonnegative")
    assert fit.statistics["support"] == "clear"
