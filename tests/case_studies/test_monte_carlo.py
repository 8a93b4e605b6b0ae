"""The Monte Carlo study's own instruments."""

import importlib
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesmds as bm


@pytest.fixture
def module(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "case_studies" / "monte_carlo")
    return importlib.import_module


def as_estimates(rows, columns, weights=()):
    arrays = {"row_points": rows, "column_points": columns, "weights": np.array(weights)}
    return {name: xr.DataArray(values) for name, values in arrays.items()}


def test_our_1991_design_is_orthogonal_and_has_every_level(module, is_orthogonal):
    trials = module("trials")
    design = trials.design_1991()
    assert design.shape == (27, 10)
    assert all(is_orthogonal(design[list(pair)]) for pair in itertools.combinations(design, 2))
    assert all(set(design[name]) == set(levels) for name, levels in trials.FACTORS_1991.items())


@pytest.mark.parametrize("gaps", [False, True])
def test_main_effects_are_those_put_in(module, gaps):
    trials = module("trials")
    design = trials.design_1991()
    results = (0.1 * design["dims"] - 0.3 * design["floating"]).to_frame("y")
    if gaps:  # Floating vectors have no weights to score.
        results[design["floating"] & (design["space"] == "vector")] = np.nan
    effects = trials.effects(design, results)["y"].round(9)
    assert effects[effects != 0].to_dict() == {"dims=3": 0.1, "dims=4": 0.2, "floating=True": -0.3}


def test_recovery_forgives_only_what_it_should(module):
    rng = np.random.default_rng(0)
    truth = module("synthetic").Truth.draw(rng, 2, 300, 200, 2)

    def recovery(matrix, **options):
        points = (each @ np.array(matrix) + 1 for each in (truth.rows, truth.columns))
        return truth.recovery(as_estimates(*points), **options)

    assert recovery([[0, -2], [3, 0]]) == pytest.approx((1, 1))
    assert recovery([[1, -1], [1, 1]]) == pytest.approx((0.5, 0.5), abs=0.1)
    assert recovery([[1, -1], [1, 1]], affine=True) == pytest.approx((1, 1))
    noise = as_estimates(rng.normal(size=(300, 2)), rng.normal(size=(200, 2)))
    assert max(truth.recovery(noise, affine=True)) < 0.05


@pytest.mark.parametrize("vector", [False, True])
def test_weights_are_recovered_by_any_map_with_the_same_chances(module, vector):
    synthetic = module("synthetic")
    truth = synthetic.Truth.draw(np.random.default_rng(0), 4, 30, 20, 3, floating=not vector)
    sigma, order = np.array([0.5, 1, 2, 3]), [2, 0, 1]
    rows = np.array([2, -3, 0.5])
    columns, shift = (np.array([4, 1, -1]), 0) if vector else (rows, 7)
    same = synthetic.Truth(
        (truth.rows * rows + shift)[..., order],
        (truth.columns * columns + shift)[:, order],
        (truth.weights / sigma[:, None] / rows / columns)[:, order],
    )
    assert same.scores(vector) == pytest.approx(truth.scores(vector) / sigma[:, None, None])

    def scores(factor):
        estimates = as_estimates(same.rows, same.columns, factor * same.weights)
        return truth.weight_recovery(estimates, vector=vector, sigma=sigma)

    exact = {"W accounted": 1, "W squares": 0, "W error": 0, "W size": 1}
    assert scores(1) == pytest.approx(exact)
    larger = [scores(1.25)[name] for name in ("W accounted", "W error", "W size")]
    assert larger == pytest.approx([1, 0.25, 1.25])


def test_the_sum_of_squares_accounted_for_is_a_squared_cosine(module):
    true, fitted = np.array([[3, 1], [4, 0]]), np.array([[2, 0], [0, 5]])
    assert module("synthetic").accounted_for(true, fitted) == pytest.approx((9 / 25 + 0) / 2)


def test_the_known_maps_follow_the_packages_equations(module):
    truth = module("synthetic").Truth.draw(np.random.default_rng(0), 2, 5, 4, 2, floating=True)
    parameters = {"row_points": truth.rows, "column_points": truth.columns, "sigma": 0}
    model = bm.MetricUnfolding(higher="farther", scale="ratio", floating=True)
    made = model.simulate((2, 5, 4), parameters | {"weights": truth.weights}, seed=0)
    assert made.data.values == pytest.approx(truth.scores().ravel())


def test_dependent_errors_are_standard_and_correlated_along_their_mode(module):
    rng = np.random.default_rng(0)
    errors = module("assumptions").dependent_errors(rng, (60, 60, 60), ("stimuli",))
    assert errors.var() == pytest.approx(1, abs=0.05)
    neighbours = [(errors * np.roll(errors, 1, axis)).mean() for axis in range(3)]
    assert neighbours == pytest.approx([0, 0, 0.5], abs=0.05)


def test_both_references_keep_their_level_when_they_are_right(module):
    draws = np.random.default_rng(0).chisquare(41, (2, 2000))
    tests = pd.DataFrame({"statistic": draws[0], "replicate": draws[1], "df": 41})
    counts = module("assumptions").rejections(tests)
    assert [counts["rejected by χ²"], counts["by bootstrap"]] == pytest.approx([100, 100], abs=35)
