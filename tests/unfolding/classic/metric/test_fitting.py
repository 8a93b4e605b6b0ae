"""Metric unfolding against error-free data, least squares and the user's own units."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize

import bayesmds as bm
from tests.codes import codes, finding

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
QUIET = {"seed": 1, "progress": False}


def simulated(sizes=(3, 20, 9), sigma=0.1, seed=0, **options):
    model = bm.MetricUnfolding(**{"higher": "farther", **options})
    truth = model.simulate(sizes, seed=seed).parameters.assign(sigma=sigma)
    return model, model.simulate(sizes, truth, seed=seed).data


@pytest.mark.parametrize("floating", [False, True])
@pytest.mark.parametrize("dims", [1, 2, 3])
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in range(1, 6))]
)
def test_error_free_data_are_recovered(seed, dims, floating):
    model, data = simulated((3, 20, 10), 0.0, seed, dims=dims, floating=floating)
    assert model.fit(data, seed=seed, progress=False).statistics["vaf"] > 0.9999


def test_maximum_likelihood_is_weighted_least_squares():
    _, data = simulated(weights="free")
    frame = data.to_frame().assign(weight=np.random.default_rng(0).uniform(0.2, 3, len(data)))
    fit = bm.MetricUnfolding(higher="farther", weights="free", cell_weights="user").fit(
        frame, "ml", effort=0.3, **QUIET
    )
    i, j, k = (data.codes[role] for role in ("slice", "row", "column"))

    def residuals(vector):
        x, y, w = np.split(vector[3:].reshape(-1, 2), [9, 29])
        fitted = vector[i] + (w[i] * (y[j] - x[k]) ** 2).sum(axis=1)
        return np.sqrt(frame["weight"]) * (data.values - fitted)

    names = ("constant", "column_points", "row_points", "weights")
    ours = np.concatenate([fit.estimates[name] for name in names], axis=None)
    nearby = ours + np.random.default_rng(0).normal(0, 0.01, len(ours))
    least = 2 * optimize.least_squares(residuals, nearby).cost
    assert (residuals(ours) ** 2).sum() == pytest.approx(least, rel=1e-6)
    assert fit.converged


def test_units_and_direction_change_nothing_but_the_units():
    model, data = simulated()
    liking = data.with_values(70 - 25 * data.values)
    first = model.fit(data, effort=0.3, **QUIET)
    second = bm.MetricUnfolding(higher="closer").fit(liking, effort=0.3, **QUIET)
    np.testing.assert_allclose(
        second.predict()["fitted"], 70 - 25 * first.predict()["fitted"], atol=0.02
    )
    np.testing.assert_allclose(
        second.estimates["row_points"], first.estimates["row_points"], atol=1e-3
    )
    assert second.loglik == pytest.approx(first.loglik - len(data) * np.log(25), abs=0.05)


def test_variance_accounted_for_is_about_the_slices_means():
    model, data = simulated()
    fit = model.fit(data, effort=0, **QUIET)
    rows = fit.predict()
    misses = (rows["value"] - rows["fitted"]) ** 2
    spread = (rows["value"] - rows.groupby("slice")["value"].transform("mean")) ** 2
    assert fit.statistics["vaf"] == pytest.approx(1 - misses.sum() / spread.sum())
    assert fit.statistics["ssaf"] == pytest.approx(1 - misses.sum() / (rows["value"] ** 2).sum())
    assert fit.statistics["weighted_vaf"] == pytest.approx(fit.statistics["vaf"])
    for role in ("slice", "row", "column"):
        expected = 1 - misses.groupby(rows[role]).sum() / spread.groupby(rows[role]).sum()
        np.testing.assert_allclose(fit.measures(role)["vaf"].loc[expected.index], expected)


def test_the_second_stage_is_a_weighted_quadratic_regression():
    _, data = simulated(floating=True)
    frame = data.to_frame().assign(weight=np.random.default_rng(0).uniform(0.2, 3, len(data)))
    contrary = (frame["row"] == "4") & (frame["slice"] == "2")
    frame.loc[contrary, "value"] = 2 * frame["value"][contrary].mean() - frame["value"][contrary]
    options = {"higher": "farther", "cell_weights": "user"}
    first = bm.MetricUnfolding(**options).fit(frame, effort=0.3, **QUIET)
    fit = bm.MetricUnfolding(**options, floating=True, two_stage=True).fit(
        frame, effort=0.3, **QUIET
    )
    for name in ("column_points", "weights"):
        np.testing.assert_allclose(fit.estimates[name], first.estimates[name])
    x = fit.estimates["column_points"].to_numpy()
    predicted = fit.predict()["fitted"]
    for (at, row), cells in frame.groupby(["slice", "row"]):
        found = fit.estimates.sel(slice=at, row=row)
        w = found["weights"].to_numpy()
        terms = np.column_stack([x**2 @ w, w * x, np.ones(9)])
        regression = sm.WLS(cells["value"].to_numpy(), terms, cells["weight"].to_numpy()).fit()
        slope, *linear, _ = regression.params
        np.testing.assert_allclose(found["slope"], slope, rtol=1e-6)
        np.testing.assert_allclose(found["row_points"], np.divide(linear, -2 * slope), atol=1e-6)
        np.testing.assert_allclose(predicted[cells.index], regression.fittedvalues, atol=1e-7)
    assert "'4' in '2'" in finding(fit.warnings, "anti_ideals").labels
    assert fit.n_parameters == 60 * 4 + (9 * 2 - 4) + 3 + 1
    with pytest.raises(bm.InputError, match="no posterior"):
        fit.model.fit(frame, "nuts", **QUIET)


def test_the_second_stage_survives_flat_and_sparse_rows():
    _, data = simulated()
    frame = data.to_frame()
    frame.loc[frame["row"] == "1", "value"] = 0.5
    frame.loc[(frame["row"] == "2") & (frame["column"] > "2"), "value"] = np.nan
    model = bm.MetricUnfolding(higher="farther", floating=True, two_stage=True)
    fit = model.fit(frame, effort=0, **QUIET)
    exact = fit.predict().query("row in ['1', '2']").dropna()
    np.testing.assert_allclose(exact["fitted"], exact["value"], atol=1e-4)
    assert finding(fit.warnings, "flat_rows").labels == ("1",)


def test_weights_made_from_the_data_are_kept_out_of_comparisons():
    model, data = simulated()
    ranked = bm.MetricUnfolding(higher="farther", cell_weights="slice_rank", power=3)
    fits = {
        "equal": model.fit(data, effort=0, **QUIET),
        "ranked": ranked.fit(data, effort=0, **QUIET),
    }
    assert "weights_from_data" in codes(fits["ranked"].notes)
    assert "uneven_weights" in codes(fits["ranked"].warnings)
    with pytest.raises(bm.InputError, match="slice_rank"):
        bm.compare(fits)
    with pytest.raises(bm.InputError, match="cannot be simulated"):
        ranked.simulate((3, 20, 9))


def test_the_diagonal_and_cells_of_no_weight_can_be_left_out():
    _, data = simulated((2, 8, 8))
    assert bm.MetricUnfolding(higher="farther", diagonal=False)._checked(data).n_obs == 2 * 56
    frame = data.to_frame().assign(weight=np.arange(len(data)) % 5)
    assert bm.MetricUnfolding(higher="farther", cell_weights="user")._checked(frame).n_obs == 102
    fit = bm.MetricUnfolding(higher="farther").fit(frame, effort=0, **QUIET)
    assert "weights_unused" in codes(fit.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"higher": None}, "which way the values run"),
        ({"two_stage": True}, "floating=True"),
        ({"power": 3}, "no effect"),
        ({"cell_weights": "row_rank", "power": -1}, "from 0 to"),
        ({"scale": "ratio", "centre": "row"}, "loses the zero"),
        ({"centre": "rows"}, "must be one of"),
        ({"groups": {"1": "a", "2": "b"}}, "averages nothing"),
    ],
)
def test_conflicting_options_are_refused_at_once(options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.MetricUnfolding(**{"higher": "closer", **options})


def test_data_that_the_options_cannot_use_are_refused():
    additive = pd.DataFrame(np.add.outer(np.arange(6.0), np.arange(5.0))).to_numpy()
    for options, values, message in [
        ({"centre": ("row", "column")}, additive, "Nothing is left"),
        ({"scale": "ratio"}, -additive, "negative"),
        ({"cell_weights": "user"}, additive, "column of weights"),
        ({"groups": {"1": "a", "2": "a"}}, additive, "no slice column"),
    ]:
        with pytest.raises(bm.InputError, match=message):
            bm.MetricUnfolding(higher="farther", **options).fit(values, **QUIET)
