"""Mixtures, and new subjects and objects on a fitted map."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds import proscal
from bayesmds.fit import record_of
from tests.codes import codes, finding

RING = np.exp(2j * np.pi * np.arange(8) / 8) * np.tile([2.0, 1.2], 4)
TRUTH = {
    "object_points": np.column_stack([RING.real, RING.imag]),
    "object_variances": 0.08,
    "ideal_points": np.array([[1.0, 0.2], [-0.8, 0.9], [-0.4, -1.1]]),
    "ideal_variances": 0.08,
    "segment_sizes": np.array([0.5, 0.3, 0.2]),
}
MODEL = bm.Proscal(segments=3, higher="farther", rounded=True, rating_scale=(0, 4))
STUDY = MODEL.simulate({"dissimilarities": 3, "ratings": 150}, TRUTH, seed=0)


def frame(table):
    return pd.DataFrame(
        {role: table.column(role) for role in table.labels} | {"value": table.values}
    )


@pytest.fixture(scope="module")
def comparison():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bm.FitWarning)
        return bm.sweep(MODEL, STUDY.data, segments=[2, 3, 5], seed=0, effort=0.4, progress=False)


@pytest.fixture(scope="module")
def fit(comparison):
    return comparison.fits["segments=3"]


def test_a_sweep_finds_the_number_of_segments(comparison):
    criteria = {name: fit.statistics["caic"] for name, fit in comparison.fits.items()}
    assert min(criteria, key=criteria.get) == "segments=3"


def test_segments_are_recovered_in_order_of_size(fit):
    assert fit.estimates["segment_sizes"].to_numpy() == pytest.approx([0.5, 0.3, 0.2], abs=0.08)
    recovery = proscal.align(fit, STUDY.parameters)
    assert recovery.distance_correlation > 0.98
    assert fit.warnings == ()


def test_an_empty_segment_is_named(fit, fit_of):
    far = np.vstack([fit.estimates["ideal_points"], [40.0, 40.0]])
    start = {"object_points": fit.estimates["object_points"], "ideal_points": far}
    stranded = fit_of(replace(MODEL, segments=4), STUDY.data, "ml", start=start, effort=0)
    assert finding(stranded.warnings, "ideal_without_members").labels == ("I4",)


def test_segments_that_are_not_there_are_doubted(comparison):
    assert "ideals_overlap" in codes(comparison.fits["segments=5"].warnings)


def test_a_runaway_segment_is_named_by_its_final_label(fit):
    held = {name: np.array(values) for name, values in record_of(fit).parameters.items()}
    held["segment_sizes"] = np.array([0.2, 0.3, 0.5])
    freed = held | {"ideal_points": held["ideal_points"] * [[1000], [1], [1]]}
    assert record_of(fit).problem.runaways(held, freed) == ["'I3'"]


def test_alignment_undoes_swapped_labels(fit):
    one = record_of(fit).parameters
    swapped = {n: v[[2, 0, 1]] if n.startswith(("ideal", "segment")) else v for n, v in one.items()}
    aligned = record_of(fit).problem.align({n: np.stack([one[n], swapped[n]]) for n in one}, one)
    for name in ("ideal_points", "segment_sizes"):
        assert aligned[name][1] == pytest.approx(one[name])


def test_given_segments_replace_the_mixture(fit, fit_of):
    data = proscal.with_segments(STUDY.data, fit.segments())
    known = fit_of(replace(MODEL, segments=None), data, effort=0)
    assert known.n_parameters == fit.n_parameters - 2
    assert known.segments()["segment"].tolist() == fit.segments()["segment"].tolist()


def test_a_new_subject_joins_the_segment_of_their_double(fit):
    ratings = frame(STUDY.data["ratings"])[:80]
    placed = fit.place({"ratings": ratings.assign(subject="new " + ratings["subject"])})
    assert placed["segment"].tolist() == fit.segments()["segment"][:10].tolist()


def test_a_new_object_lands_on_its_double(fit):
    ratings = frame(STUDY.data["ratings"]).query("object == 'O2'").assign(object="new")
    placed = fit.place({"ratings": ratings}).iloc[0]
    point = fit.estimates["object_points"].loc["O2"].to_numpy()
    assert placed[["dim1", "dim2"]].tolist() == pytest.approx(point, abs=0.15)


def test_a_new_objects_appeal_is_the_mean_rating_of_one_in_its_place(fit):
    means = frame(STUDY.data["ratings"]).groupby("object")["value"].mean().to_numpy()
    appeal = record_of(fit).problem.appeal(
        record_of(fit).parameters, fit.estimates["object_points"].to_numpy()
    )
    assert appeal == pytest.approx(means, abs=0.15)


def test_turning_the_map_keeps_the_fitted_values(fit):
    turned = fit.orient(right="O2", top="O4")
    assert turned.estimates["object_points"].loc["O2", "dim1"] > 1
    assert turned.predict()["fitted"].to_numpy() == pytest.approx(fit.predict()["fitted"])


def test_a_mixture_saved_without_its_judgments_keeps_its_members(fit, tmp_path):
    fit.save(tmp_path / "private.nc", data=False)
    bm.load(tmp_path / "private.nc").save(tmp_path / "again.nc", data=False)
    private = bm.load(tmp_path / "again.nc")
    pd.testing.assert_frame_equal(private.segments(), fit.segments())
    assert private.predict()["fitted"].to_numpy() == pytest.approx(fit.predict()["fitted"])


def test_two_ways_of_segmenting_the_subjects_can_be_compared(example, fit_of):
    study, true = example("proxlik")
    halves = {str(k + 1): "early" if k < 100 else "late" for k in range(200)}
    data = proscal.with_segments(study.data, halves)
    false = fit_of(replace(study.model, variances="role"), data, "ml", effort=0)
    assert bm.compare({"halves": false, "true": true}, progress=False).best == "true"
