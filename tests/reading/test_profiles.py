"""Profiles in each of their shapes."""

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.reading.profiles import read_profile
from tests.codes import findings

EXPECTED = pd.DataFrame({"sweet": [1.0, 4.0, 6.0], "sour": [5.0, 2.0, 3.0]}, index=["1", "2", "3"])


@pytest.fixture
def written(tmp_path):
    def write(*lines):
        (path := tmp_path / "profile.csv").write_text("\n".join(lines))
        return path

    return write


def long_form(shifts=(0,)):
    cells = EXPECTED.stack()
    return [
        (who, *key, value + by) for who, by in enumerate(shifts) for key, value in cells.items()
    ]


@pytest.mark.parametrize("labels", [None, [1, 2, 3]])
@pytest.mark.parametrize(
    "source",
    [
        EXPECTED,
        EXPECTED.set_axis([1, 2, 3]),
        EXPECTED.rename_axis("juice").reset_index(),
        EXPECTED.to_dict("index"),
        pd.DataFrame([row[1:] for row in long_form()], columns=["juice", "quality", "mean"]),
        pd.DataFrame(long_form((-1, 0, 1)), columns=["panellist", "juice", "quality", "score"]),
        pd.concat(
            [(EXPECTED + by).rename_axis("juice").reset_index().assign(judge=by) for by in (-1, 1)]
        )[["judge", "juice", "sweet", "sour"]],
    ],
)
def test_every_shape_gives_the_same_profile(source, labels):
    profile = read_profile(source, labels)
    assert profile.to_dict() == EXPECTED.to_dict()
    assert read_profile(profile, labels).attrs == profile.attrs


def test_attributes_may_run_down_the_side():
    assert read_profile(EXPECTED.T, ["1", "2", "3"]).to_dict() == EXPECTED.to_dict()


def test_ticks_become_frequencies():
    ticks = np.random.default_rng(0).integers(0, 2, (20, 3, 2))
    cells = pd.MultiIndex.from_product(
        [range(20), list("abc"), ["soft", "warm"]], names=["subject", "stimulus", "attribute"]
    )
    frame = pd.Series(ticks.ravel(), cells, name="value").reset_index()
    counts = frame.groupby(["stimulus", "attribute"])["value"].sum().reset_index().assign(trials=20)
    for source in (frame, bm.read(frame), counts, bm.read(counts)):
        np.testing.assert_allclose(read_profile(source), ticks.mean(axis=0))


@pytest.mark.filterwarnings("ignore::bayesmds.errors.DataWarning")
def test_text_gaps_and_constants_are_handled_and_named(written):
    profile = read_profile(
        written(
            "drink,sweet,pack,remark,batch,diet",
            "a,1,can,nice,7,yes",
            "b,,glass,flat,7,no",
            "c,3,can,odd,7,no",
            "d,4,,dull,7,yes",
        )
    )
    assert list(profile) == ["sweet", "pack: can", "diet"]
    assert [doubt.code for doubt in findings(profile.attrs["doubts"])] == ["profile_wordy"]
    np.testing.assert_array_equal(profile.T, [[1, np.nan, 3, 4], [1, 0, 1, np.nan], [1, 0, 0, 1]])
    assert {note.code: note.labels for note in findings(profile.attrs["notes"])} == {
        "profile_categories": ("pack",),
        "profile_wordy": ("remark",),
        "profile_constants": ("batch",),
    }


def test_labels_on_one_side_only_are_named_and_extra_ones_kept():
    profile = read_profile({"New": [1], "Colla": [2], "Tea": [3]}, ["Tea", "Cola"])
    assert list(profile.index) == ["Tea", "New", "Colla"]
    lacking, extra = findings(profile.attrs["notes"])
    assert lacking.figures["hint"].labels == ("Colla", "Cola")
    assert extra.labels == ("New", "Colla")
    assert read_profile(profile).attrs["notes"] == []


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["drink,sweet", "x,1", "y,2"], "none of the map's labels"),
        (["drink,sweet", "a,1", "b,1"], "no attribute that differs"),
        (["drink,sweet", "a,1", ",2"], "row 3: the label is empty"),
        (["drink,sweet", "a,1", "b,2", "c,3", "d,4", "e,5o"], "row 6, column 'sweet': '5o' is not"),
    ],
)
def test_a_faulty_profile_is_refused(written, lines, message):
    with pytest.raises(bm.InputError, match=message):
        read_profile(written(*lines), ["a", "b"])


@pytest.mark.parametrize("labels", [None, ["a", "b"]])
def test_the_row_numbers_of_r_are_not_the_labels(written, labels):
    wide = read_profile(written(",juice,sweet", "1,a,3", "2,b,5"), labels)
    panel = read_profile(written(",judge,juice,sweet", "1,1,a,2", "2,1,b,5", "3,2,a,4"), labels)
    assert wide.to_dict() == panel.to_dict() == {"sweet": {"a": 3, "b": 5}}
