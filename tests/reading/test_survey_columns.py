"""Columns of survey weights, groups, waves and sessions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesmds as bm
from bayesmds.data.survey import effective_size
from tests.codes import codes

TEAS = ["Assam", "Earl", "Mint", "Oolong"]
pytestmark = pytest.mark.filterwarnings("error::bayesmds.DataWarning")


@pytest.fixture
def wide():
    values = np.random.default_rng(0).integers(1, 10, (8, 4))
    people = {"id": list("abcdabcd"), "year": [2024] * 4 + [2023] * 4, "w": [1, 2, 3, 4] * 2}
    return pd.DataFrame(people | {"sex": list("fmfmfmfm")} | dict(zip(TEAS, values.T, strict=True)))


def read(frame, **options):
    return bm.read(frame, **{"survey_weight": "w", "by": "sex", "wave": "year"} | options)


def as_long(wide):
    long = wide.melt(["id", "year", "w", "sex"], var_name="stimulus")
    return long.rename(columns={"id": "subject"})


@pytest.mark.parametrize("shape", [lambda frame: frame, as_long])
def test_a_person_in_two_waves_is_two_subjects_and_one_person(wide, shape):
    data = read(shape(wide))
    assert list(data.labels) == ["subject", "stimulus"]
    assert data.labels["subject"][::4] == ("a (2024)", "a (2023)")
    survey = data.sample
    assert [(each.name, each.labels) for each in survey.groupings] == [
        ("year", ("2023", "2024")),
        ("sex", ("f", "m")),
    ]
    assert list(survey.persons) == [0, 1, 2, 3] * 2
    assert survey.effective_size == pytest.approx(10**2 / 30)
    assert survey.emphasis.sum() == pytest.approx(10**2 / 30)


@pytest.mark.parametrize(
    ("labels", "order"),
    [
        (["W10", "W2"], ("W2", "W10")),
        (["Q1 2024", "Q4 2023"], ("Q4 2023", "Q1 2024")),
        (["2024-01-05", "2023-12-30"], ("2023-12-30", "2024-01-05")),
        (["pre", "post"], ("pre", "post")),
        (["03/04/2024", "02/05/2024"], ("03/04/2024", "02/05/2024")),
    ],
)
def test_waves_are_ordered_by_their_numbers_or_else_as_they_come(wide, labels, order):
    assert read(wide.assign(year=np.repeat(labels, 4))).sample.waves.labels == order


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.floats(1e-6, 1e9), st.integers(0, 100))
def test_the_weights_unit_changes_nothing(factor, seed):
    frame = pd.DataFrame(np.random.default_rng(seed).random((6, 5)), columns=["w", *TEAS])
    frame.insert(0, "subject", list("abcdef"))
    one, other = (bm.read(frame.assign(w=frame["w"] * k), survey_weight="w") for k in (1, factor))
    np.testing.assert_array_equal(one.sample.weights, other.sample.weights)


@pytest.mark.parametrize(("weight", "cause"), [(-1, "negative"), (None, "missing"), (9, "same")])
def test_a_faulty_weight_is_refused_by_its_row(wide, tmp_path, weight, cause):
    long = as_long(wide).astype({"w": float})
    long.loc[9, "w"] = weight
    long.to_csv(tmp_path / "teas.csv", index=False)
    with pytest.raises(bm.InputError, match=rf"teas.csv, row 11: .*{cause}"):
        read(tmp_path / "teas.csv")


def test_a_weight_of_0_leaves_a_subject_out(wide):
    data = read(wide.assign(w=[0, 2, 3, 4] * 2))
    assert set(data.sample.names) == set("bcd")
    assert "weightless" in codes(data.notes)


def test_groups_and_weights_come_from_the_characteristics_too(wide):
    people = pd.DataFrame({"id": list("dcba"), "sex": ["m", None, "m", "f"], "w": [4, 3, 2, 1]})
    data = read(wide.drop(columns=["sex", "w"]), characteristics=people)
    assert list(data.sample.groupings[1].texts) == ["f", "m", "", "m"] * 2
    np.testing.assert_array_equal(data.sample.weights, read(wide).sample.weights)
    with pytest.raises(bm.InputError, match="age"):
        read(wide, by=["sex", "age"], characteristics=people)


def test_what_a_wave_lacked_is_neither_ranked_last_nor_filled(wide):
    ranks = wide.assign(**wide[TEAS].rank(axis=1, method="first"))
    ranks.loc[4:, TEAS] = [[1, 2, 3, np.nan]] * 4
    table = bm.Unfolding(response="ranking", unranked="last")._as_data(read(ranks))
    assert table.observed.sum() == len(table) == 28
    picks = as_long(wide).query(
        "(value > 3 or stimulus == 'Earl') and (year == 2024 or stimulus != 'Mint')"
    )
    assert len(read(picks.drop(columns="value"), fill=0)) == 28


def test_counted_rows_keep_their_group(wide):
    rows = wide[:4].drop(columns=["id", "year"]).rename(columns={"w": "n"})
    survey = bm.read(rows, layout="wide", count="n", by="sex").sample
    assert "".join(survey.groupings[0].texts) == "fmmfffmmmm"
    assert effective_size(survey.weights, survey.persons) == 10


def test_each_session_is_a_sort_of_its_own():
    piles = {("Ann", 1): "xxyy", ("Ann", 2): "xyxy", ("Bo", 1): "xyyy"}
    rows = [(*key, tea, pile) for key in piles for tea, pile in zip(TEAS, piles[key], strict=True)]
    frame = pd.DataFrame(rows, columns=["subject", "rep", "object", "group"])
    found = bm.read(frame, layout="sorts", session="rep").to_frame()
    apart = found.query("first == 'Assam' and second == 'Earl'")
    assert apart[["subject", "session", "value"]].to_numpy().tolist() == [
        ["Ann", "1", 0],
        ["Ann", "2", 1],
        ["Bo", "1", 1],
    ]


def test_best_worst_tasks_are_counted_within_each_wave():
    shown = pd.DataFrame([TEAS[:3], TEAS[1:]] * 2, columns=["item1", "item2", "item3"])
    frame = pd.DataFrame({"subject": "a", "year": [1, 1, 2, 2], "best": 1, "worst": [2, 3, 3, 2]})
    data = bm.read(frame.join(shown), wave="year", coding="positions")
    assert (data.labels["subject"], data.labels["task"]) == (("a (1)", "a (2)"), ("1", "2"))


@pytest.mark.parametrize("option", ["survey_weight", "by", "wave", "session"])
@pytest.mark.parametrize(
    "model",
    [
        bm.PickAny(),
        bm.MetricUnfolding(higher="closer"),
        bm.AsymmetricUnfolding(),
        bm.Proscal(),
        bm.Unfolding(roles="ties", higher="closer"),
    ],
    ids=lambda model: model.family,
)
def test_a_family_that_cannot_use_a_column_refuses_it(wide, model, option):
    data = bm.read(wide[:4].drop(columns=["year", "sex"]), **{option: "w"}, layout="wide")
    with pytest.raises(bm.InputError, match=f"cannot use `{option}`"):
        model.fit({"ratings": data} if model.family == "proscal" else data)


@pytest.mark.parametrize(
    ("column", "values", "code"),
    [
        ("w", [1] * 7 + [9999], "heavy_weights"),
        ("year", ["Feb"] * 4 + ["Jan"] * 4, "waves_alphabetical"),
        ("sex", list("fmfmfmfM"), "odd_groups"),
        ("w", [1] * 4 + [1000] * 4, "unlike_weights"),
    ],
)
def test_a_likely_slip_is_a_doubt(wide, column, values, code):
    with pytest.warns(bm.DataWarning):
        data = read(wide.assign(id=list("abcdefgh"), **{column: values}))
    assert code in codes(data.doubts)
