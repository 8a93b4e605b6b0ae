"""Attributes on a map, against statsmodels, SciPy's distributions and simulated truth."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.multitest import multipletests

from bayesmds.results.profiles import axis_attributes, r2_limits, regress
from bayesmds.results.regions import density


def regressed(values, points, drawn=None):
    names = tuple(map(str, range(values.shape[1])))
    return regress(names, values, points, points[None] if drawn is None else drawn)


@pytest.mark.parametrize("dims", [1, 2, 3])
def test_directions_and_tests_are_those_of_least_squares_without_the_gaps(dims):
    rng = np.random.default_rng(dims)
    points = rng.normal(3, np.arange(1, dims + 1), (12, dims))
    values = points @ rng.normal(size=(dims, 5)) + rng.normal(50, 2, (12, 5))
    values[[2, 7], [1, 3]] = np.nan
    found = regressed(values, points)
    fits = [sm.OLS(y, sm.add_constant(points), missing="drop").fit() for y in values.T]
    slopes = np.array([fit.params[1:] for fit in fits])
    np.testing.assert_allclose(found.units, slopes / np.linalg.norm(slopes, axis=1)[:, None])
    np.testing.assert_allclose(found.r2, [fit.rsquared for fit in fits])
    np.testing.assert_allclose(found.p, [fit.f_pvalue for fit in fits])
    np.testing.assert_allclose(found.q, multipletests(found.p, method="fdr_bh")[1])
    spread = np.subtract(*np.quantile(found.slopes[:, 1], [0.95, 0.05], axis=0))
    width = np.ptp(fits[1].conf_int(0.1)[1:], axis=1) / np.sqrt(fits[1].centered_tss)
    np.testing.assert_allclose(spread, width, rtol=0.12)


def test_the_limits_cover_the_truth_with_eight_products():
    rng, hits = np.random.default_rng(0), []
    for _ in range(40):
        points = rng.normal(size=(8, 2))
        found = regressed(2 * points[:, :1] + rng.normal(size=(8, 10)), points)
        lower, upper = r2_limits(found, 0.9)
        off = np.degrees(np.arccos(found.units[:, 0]))
        hits.append([(lower <= 0.8) & (upper >= 0.8), off <= found.angles(0.9)])
    np.testing.assert_allclose(np.mean(hits, axis=(0, 2)), 0.9, atol=0.06)


def test_noise_on_six_products_fits_well_but_is_seldom_called_clear():
    rng = np.random.default_rng(0)
    found = regressed(rng.normal(size=(6, 400)), rng.normal(size=(6, 2)))
    assert found.r2.mean() == pytest.approx(2 / 5, abs=0.04)
    assert (r2_limits(found, 0.9)[0] > 0).mean() == pytest.approx(0.05, abs=0.03)
    assert r2_limits(found, 0.9)[1].min() > 0.4
    assert found.clear(0.9).mean() < 0.01


def test_an_uncertain_map_widens_the_limits():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(15, 2))
    values = points + rng.normal(0, 0.1, (15, 2))
    sure = regressed(values, points)
    unsure = regressed(values, points, points + rng.normal(0, 0.5, (300, 15, 2)))
    assert (unsure.angles(0.9) > 3 * sure.angles(0.9)).all()
    assert (r2_limits(unsure, 0.9)[0] < r2_limits(sure, 0.9)[0] - 0.2).all()


def test_too_few_values_or_a_flat_axis_break_nothing():
    points = np.column_stack([np.arange(6.0), np.zeros(6)])
    values = np.column_stack([-points[:, 0], [1, 2, 3, *[np.nan] * 3], np.ones(6), [np.nan] * 6])
    found = regressed(values, points)
    np.testing.assert_allclose(found.units[0], [-1, 0])
    assert np.isnan(r2_limits(found, 0.9)[:, 1:]).all()
    assert axis_attributes(found) == [(["0"], []), ([], [])]


def test_a_crowds_contours_are_those_of_its_normal_distribution():
    points = np.random.default_rng(0).normal(size=(20_000, 2))
    x, y, heights, cuts = density(points, np.full(2, -4), np.full(2, 4), [0.5, 0.9])
    areas = [(heights >= cut).sum() * (x[1] - x[0]) * (y[1] - y[0]) for cut in cuts]
    np.testing.assert_allclose(areas, np.pi * stats.chi2.ppf([0.5, 0.9], 2), rtol=0.05)
