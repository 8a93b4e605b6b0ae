"""Preprocessing and cell weights, against values worked by hand."""

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from tests.codes import finding

ROW = [4.0, 1.0, 2.0, 2.0, 8.0]


def bound(values, **options):
    model = bm.MetricUnfolding(**{"higher": "farther", "dims": 1, **options})
    return model._checked(np.array(values))


def relative_weights(values, **options):
    weights = bound(values, **options).table.weights
    assert weights.mean() == pytest.approx(1)
    return weights[:5] / weights[1]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [1, 1, 1, 1, 1]),
        ({"cell_weights": "inverse"}, [1 / 16, 1, 1 / 4, 1 / 4, 1 / 64]),
        ({"cell_weights": "row_rank", "power": 1}, [1 / 4, 1, 1 / 2.5, 1 / 2.5, 1 / 5]),
        ({"cell_weights": "slice_rank", "power": 1}, [1 / 4, 1, 1 / 2.5, 1 / 2.5, 1 / 5]),
        ({"cell_weights": "row_rank", "power": 0}, [1, 1, 1, 1, 1]),
        ({"cell_weights": "step", "nearest": 2}, [0.1, 1, 0.55, 0.55, 0.1]),
        ({"cell_weights": "bimodal", "nearest": 1, "farthest": 1}, [0.1, 1, 0.1, 0.1, 1]),
        ({"cell_weights": "bimodal"}, [1, 1, 1, 1, 1]),
    ],
)
def test_cell_weights(options, expected):
    np.testing.assert_allclose(relative_weights([ROW, np.add(ROW, 10)], **options), expected)


def test_slice_ranks_run_across_rows_and_follow_the_direction():
    problem = bound([ROW, np.add(ROW, 10)], cell_weights="slice_rank", power=1, higher="closer")
    np.testing.assert_allclose(problem.table.weights[9] / problem.table.weights[:2], [7, 10])


def test_inverse_weights_count_from_below_a_least_value_that_is_not_positive():
    problem = bound([[0, 1, 4.0], [10, 8, 6]], cell_weights="inverse", power=1)
    np.testing.assert_allclose(problem.table.weights[0] / problem.table.weights[:3], [1, 2, 5])
    assert finding(problem.notes({}, "ml"), "weights_lifted").figures["lift"] == 1


def test_reversal_counts_down_from_the_highest_value():
    np.testing.assert_allclose(
        bound([ROW, ROW], higher="closer").table.dissimilarities[:5], [4, 7, 6, 6, 0]
    )


@pytest.mark.parametrize(
    ("mean", "axes"), [("grand", None), ("slice", (1, 2)), ("row", (0, 2)), ("column", (0, 1))]
)
def test_each_mean_is_removed(mean, axes):
    values = np.random.default_rng(0).normal(5, 2, (3, 6, 4))
    expected = values - values.mean(axis=axes, keepdims=True)
    np.testing.assert_allclose(bound(values, centre=mean).table.dissimilarities, expected.ravel())


def test_columns_are_standardised_over_the_whole_array():
    values = np.random.default_rng(0).normal(5, 2, (3, 6, 4)) * [1, 10, 100, 0]
    found = bound(values, standardise=True, higher="closer").table.dissimilarities.reshape(-1, 4)
    flat = values.reshape(-1, 4)[:, :3]
    np.testing.assert_allclose(found[:, :3], (flat.mean(axis=0) - flat) / flat.std(axis=0))
    np.testing.assert_allclose(found[:, 3], 0, atol=1e-12)


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
def test_predictions_return_in_the_users_units():
    plain = bm.MetricUnfolding(higher="farther")
    truth = plain.simulate((2, 20, 8), seed=0).parameters.assign(sigma=0.01)
    values = plain.simulate(parameters=truth, seed=0).data.values.reshape(2, 20, 8)
    values = 100 * np.arange(8) - values * np.arange(1, 9)
    model = bm.MetricUnfolding(higher="closer", standardise=True)
    errors = model.fit(values, seed=0, effort=0.3, progress=False).predict().eval("value - fitted")
    assert errors.std() < 0.6 * values.std(axis=(0, 1)).mean()


def test_slices_are_averaged_in_groups_once(tmp_path):
    values = np.random.default_rng(0).normal(size=(4, 3, 5))
    values[0, 0, 0] = np.nan
    path = tmp_path / "groups.csv"
    pd.DataFrame({"slice": [1, 2, 3, 4], "group": [1, 1, 2, 2]}).to_csv(path, index=False)
    for groups in (path, {1: 1, 2: 1, 3: 2, 4: 2}):
        problem = bound(values, groups=groups)
        expected = np.nanmean(values.reshape(2, 2, 3, 5), axis=1).ravel()
        np.testing.assert_allclose(problem.data.values, expected)
        np.testing.assert_allclose(problem.model._checked(problem.data).data.values, expected)
    with pytest.raises(bm.InputError, match="no group for the slice '4'"):
        bound(values, groups={1: "a", 2: "a", 3: "b"})
