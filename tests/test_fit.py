"""A fit's predictions and intervals, against the model's equation applied to its draws."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import special

import bayesmds as bm
from bayesmds.core import draws as core_draws


@pytest.fixture(scope="module")
def draws(posterior):
    return posterior.tree["posterior"].to_dataset()


def assert_summarises(frame, column, draws, level):
    flat = draws.reshape(-1, len(frame))
    tails = np.quantile(flat, [(1 - level) / 2, (1 + level) / 2], axis=0)
    np.testing.assert_allclose(frame[column], flat.mean(axis=0), atol=1e-6)
    np.testing.assert_allclose(frame[["lower", "upper"]].T, tails, atol=1e-6)


def test_a_mode_predicts_every_row_by_the_equation(mode, picks, squared_distances, at_rows):
    chance = special.ndtr(mode.estimates["threshold"] - squared_distances(mode.estimates))
    predicted = mode.predict()
    pd.testing.assert_frame_equal(predicted[picks.columns], picks)
    np.testing.assert_allclose(predicted["fitted"], at_rows(chance, picks), atol=1e-12)
    assert "lower" not in predicted


@pytest.mark.stack
@pytest.mark.parametrize("level", [0.5, 0.9])
def test_fitted_values_have_the_posteriors_limits(
    posterior, draws, picks, squared_distances, at_rows, level
):
    chance = special.ndtr(draws["threshold"] - squared_distances(draws))
    assert_summarises(posterior.predict(level), "fitted", at_rows(chance, picks), level)


def test_distances_have_the_posteriors_limits(posterior, draws, squared_distances, at_rows):
    table = posterior.distances(0.8)
    assert len(table) == 24 * 8 * 3
    assert_summarises(table, "distance", at_rows(np.sqrt(squared_distances(draws)), table), 0.8)


def test_each_parameter_has_its_interval_under_its_labels(posterior, draws):
    table = posterior.intervals(0.8)
    assert len(table) == (24 + 8 + 3) * 2 + 1 + 3  # The last are the learned scales.
    for key, values in {
        ("weights", "work, dim2"): draws["weights"].sel(situation="work", dim="dim2"),
        ("stimulus_points", "C, dim1"): draws["stimulus_points"].sel(stimulus="C", dim="dim1"),
        ("threshold", ""): draws["threshold"],
    }.items():
        assert_summarises(table.loc[[key]], "mean", values.to_numpy(), 0.8)
        assert table.loc[key, "sd"] == pytest.approx(float(values.std(ddof=1)))


def test_coefficients_have_intervals_that_tell_what_matters(quietly):
    rng = np.random.default_rng(0)
    columns = ["sweet", "price"]
    attributes = pd.DataFrame(rng.normal(size=(10, 2)), list("ABCDEFGHIJ"), columns)
    truth = {
        "stimulus_points": attributes[["sweet"]].to_numpy(),
        "subject_points": rng.normal(size=(30, 1)),
        "threshold": 1.0,
    }
    data = bm.PickAny(dims=1).simulate((30, list(attributes.index)), truth, trials=5, seed=0).data
    model = bm.PickAny(dims=1, attributes=attributes)
    fit = quietly(model, data, "nuts", chains=2, draws=300, tune=300)
    table = fit.intervals(0.99).loc["stimulus_coefficients"]
    sweet, price = table.loc["sweet, dim1"], table.loc["price, dim1"]
    assert min(abs(sweet["lower"]), abs(sweet["upper"])) > 0.7
    assert abs(sweet["mean"]) == pytest.approx(1, abs=4 * sweet["sd"])
    assert price["lower"] < 0 < price["upper"]


def test_missing_cells_are_predicted_whether_listed_or_not(mode, picks, quietly, study):
    listed = mode.predict(missing=True)
    unlisted = quietly(mode.model, picks.dropna()).predict(missing=True)
    roles = ["subject", "stimulus", "situation"]
    assert len(listed) == len(unlisted) == picks["value"].isna().sum()
    both = listed.merge(unlisted, on=roles)
    np.testing.assert_allclose(both["fitted_x"], both["fitted_y"], atol=1e-3)
    withheld = study.data.values[picks["value"].isna()] / 4
    assert np.mean((listed["fitted"] - withheld) ** 2) < withheld.var()


def test_pieces_bound_the_memory_and_change_nothing(posterior, monkeypatch):
    whole = posterior.predict()
    monkeypatch.setattr(core_draws, "PIECE", 800 * 7)
    tracemalloc.start()
    try:
        in_pieces = posterior.predict()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    pd.testing.assert_frame_equal(in_pieces, whole)
    assert peak < 800 * len(whole) * 8 / 3


def test_the_criteria_rest_on_the_maximum_whatever_the_method(mode, posterior, picks):
    judgments = picks.dropna()["trials"].sum()
    for fit in (mode, posterior):
        k, deviance = fit.n_parameters, -2 * fit.loglik_max
        assert fit.loglik == pytest.approx(fit.model.loglik(picks, fit.estimates))
        assert fit.loglik < fit.loglik_max
        assert fit.statistics["aic"] == pytest.approx(deviance + 2 * k)
        assert fit.statistics["bic"] == pytest.approx(deviance + k * np.log(judgments))
        assert fit.statistics["caic"] == pytest.approx(fit.statistics["bic"] + k)


def test_the_settings_reproduce_the_fit(mode, picks, quietly):
    assert quietly(mode.model, picks, **mode.settings).estimates.identical(mode.estimates)


def test_the_summary_has_the_figures_the_labels_and_the_warnings(mode, posterior):
    assert "regularised" in mode.summary()
    assert f"{mode.loglik:.2f}" in mode.summary()
    text = " ".join(repr(posterior).split())
    for expected in ("elpd by PSIS-LOO", "Highest R-hat", "work", *posterior.warnings):
        assert expected in text


def test_a_product_left_in_place_changes_nothing(mode, posterior):
    here = mode.estimates["stimulus_points"].sel(stimulus="C").to_numpy()
    table = mode.what_if({"C": here, "far": here + 50}).set_index(["stimulus", "situation"])
    fitted = mode.predict().query("stimulus == 'C'").groupby("situation")["fitted"].mean()
    np.testing.assert_allclose(table.loc["C", "fitted"], fitted[table.loc["C"].index])
    np.testing.assert_allclose(table.loc["C", "change"], 0, atol=1e-12)
    np.testing.assert_allclose(table.loc["far", "fitted"], 0, atol=1e-12)
    limits = posterior.what_if({"new": [0, 0]})
    assert ((limits["lower"] < limits["fitted"]) & (limits["fitted"] < limits["upper"])).all()


def test_a_stimulus_judged_like_another_is_placed_beside_it(mode, picks):
    placed = mode.place(picks.query("stimulus == 'C'").assign(stimulus="copy"))
    points = mode.estimates["stimulus_points"].to_pandas()
    gaps = np.linalg.norm(points - placed[["dim1", "dim2"]].to_numpy(), axis=1)
    assert list(placed["label"]) == ["copy"]
    assert points.index[gaps.argmin()] == "C"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.intervals(), "needs a posterior"),
        (lambda fit: fit.predictive_check("subject"), "needs a posterior"),
        (lambda fit: fit.with_groups("log_likelihood"), "needs a posterior"),
        (lambda fit: fit.with_groups("likelihood"), "must be one of"),
        (lambda fit: fit.predict(90), "between 0 and 1"),
        (lambda fit: fit.distances(90), "between 0 and 1"),
        (lambda fit: fit.measures("brand"), "must be one of"),
        (lambda fit: fit.place(), "either their judgments or their attributes"),
        (lambda fit: fit.what_if({"new": [0, 0, 0]}), "needs 2 coordinates"),
    ],
)
def test_what_cannot_be_answered_is_refused(mode, call, message):
    with pytest.raises(bm.InputError, match=message):
        call(mode)


def test_a_fit_saved_without_its_data_predicts_but_is_not_compared(posterior, tmp_path):
    posterior.save(tmp_path / "fit.nc", data=False)
    private = bm.load(tmp_path / "fit.nc")
    columns = ["fitted", "lower", "upper"]
    pd.testing.assert_frame_equal(private.predict()[columns], posterior.predict()[columns])
    for call in (bm.cross_validate, lambda fit: bm.compare([fit]), lambda fit: fit.with_groups()):
        with pytest.raises(bm.InputError, match="saved without them"):
            call(private)
