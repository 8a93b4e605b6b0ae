"""AsymmetricUnfolding and PickAny as a user meets them."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import bayesmds as bm
from bayesmds.fit import record_of
from tests.codes import codes, finding
from tests.unfolding.variants import model_and_sizes, side_tables, table

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
QUIET = {"seed": 1, "progress": False}
TABLES = side_tables(14, 8, 3)


@pytest.mark.stack
@pytest.mark.parametrize("method", ["map", "ml", "nuts"])
@pytest.mark.parametrize("name", ["asymmetric", "pickany-vector", "metric"])
def test_every_family_fits_by_every_method(name, method):
    model, sizes = model_and_sizes(name, 20, 10, 3)
    made = model.simulate(sizes, trials=1 if name == "metric" else 30, seed=4)
    fit = model.fit(made.data, method, effort=0.3, draws=100, tune=200, chains=2, **QUIET)
    bound = record_of(fit).problem
    truth = bound.fitted(bound.from_user(made.parameters))
    assert np.corrcoef(fit.predict()["fitted"], truth)[0, 1] > 0.85
    assert fit.loglik == pytest.approx(model.loglik(made.data, fit.estimates))
    assert fit.loglik_max >= max(fit.loglik, model.loglik(made.data, made.parameters))


@pytest.mark.parametrize(("link", "regression"), [("probit", sm.Probit), ("logit", sm.Logit)])
def test_an_external_vector_fit_is_a_regression(link, regression):
    points = table(30, ["dim1", "dim2"], 1)
    model = bm.PickAny(space="vector", weights="ones", external=points, link=link)
    truth = {"subject_points": np.random.default_rng(0).normal(0, 0.6, (6, 2)), "threshold": 0.2}
    data = model.simulate((6, 30, 3), truth, seed=1).data
    x = points.to_numpy()[data.codes["stimulus"]]
    by_subject = (np.eye(6)[data.codes["subject"], :, None] * x[:, None]).reshape(len(x), -1)
    expected = regression(data.values, sm.add_constant(by_subject)).fit(disp=0, tol=1e-12)
    fit = model.fit(data, "ml", **QUIET)
    assert fit.converged
    assert fit.loglik == pytest.approx(expected.llf, abs=1e-4)
    assert fit.statistics["aic"] == pytest.approx(expected.aic, abs=1e-3)
    assert fit.statistics["bic"] == pytest.approx(expected.bic, abs=1e-3)
    np.testing.assert_allclose(
        fit.estimates["subject_points"].values.ravel(), expected.params[1:], atol=1e-3
    )


def test_counts_are_their_single_trials():
    model = bm.AsymmetricUnfolding(weights="ones")
    singles = model.simulate((4, 9, 7), seed=1)
    given = singles.parameters.drop_vars("threshold").drop_dims("slice").assign(threshold=1.0)
    counts = singles.data.to_frame().groupby(["row", "column"], as_index=False)["value"].sum()
    as_counts = model.loglik(counts.assign(trials=4), given)
    assert as_counts == pytest.approx(model.loglik(singles.data, given))


def test_measures_by_label_are_the_textbook_ones():
    model, sizes = model_and_sizes("pickany-vector", 30, 10, 3)
    fit = model.fit(model.simulate(sizes, seed=1).data, effort=0, **QUIET)
    rows = fit.predict()
    for role in ("subject", "stimulus", "situation"):
        assert fit.measures(role)["loglik"].sum() == pytest.approx(fit.loglik)
    for found, cells in (
        (fit.statistics, rows),
        (fit.measures("situation").loc["2"], rows[rows["situation"] == "2"]),
    ):
        value, chance = cells["value"], cells["fitted"]
        assert found["match"] == pytest.approx(((chance >= 0.5) == value).mean())
        assert found["point_biserial"] == pytest.approx(value.corr(chance))
        assert found["phi"] == pytest.approx(value.corr(chance >= 0.5))
        assert found["sum_of_squares"] == pytest.approx(((value - chance) ** 2).sum())


def test_the_order_of_the_rows_does_not_matter():
    model, sizes = model_and_sizes("asymmetric")
    frame = model.simulate(sizes, trials=30, seed=1).data.to_frame()
    first, second = (model.fit(f, **QUIET) for f in (frame, frame.sample(frac=1, random_state=0)))
    shuffled = second.estimates.reindex_like(first.estimates)
    np.testing.assert_allclose(shuffled["row_points"], first.estimates["row_points"], atol=2e-3)


def test_sigma_is_fixed_where_the_weights_absorb_it():
    model, sizes = model_and_sizes("asymmetric", sigma="slice")
    fit = model.fit(model.simulate(sizes, seed=1).data, effort=0, **QUIET)
    assert "sigma" not in fit.estimates
    assert "sigma_absorbed" in codes(fit.notes)
    assert fit.statistics["n_parameters_source"] == fit.n_parameters + 2


@pytest.mark.parametrize("name", ["asymmetric-sigma", "pickany-vector"])
def test_non_negative_thresholds_stay_so(name):
    model, sizes = model_and_sizes(name)
    # Mostly zeros for distances, and mostly ones for vectors, call for negative thresholds.
    values = np.random.default_rng(0).random(sizes) < (0.85 if "vector" in name else 0.15)
    assert (model.fit(values, effort=0, **QUIET).estimates["threshold"] >= 0).all()


def test_a_subject_who_picks_everything_is_named():
    model = bm.PickAny(threshold="subject")
    frame = model.simulate((14, 8, 3), seed=1).data.to_frame()
    frame.loc[frame["subject"] == "7", "value"] = 1
    fit = model.fit(frame, effort=0, **QUIET)
    [case] = finding(fit.warnings, "separation").figures["cases"]
    assert (case.labels, case.figures) == (("7",), {"value": 1, "role": "subject"})
    assert np.isfinite(fit.coordinates()[["dim1", "dim2"]]).all(axis=None)
    unbounded = model.fit(frame, "ml", effort=0, **QUIET)
    assert not unbounded.converged
    assert codes(unbounded.warnings)[0] == "no_maximum"


def test_a_needless_dimension_and_too_many_parameters_are_pointed_out():
    line = np.greater.outer(np.linspace(-1, 1, 14), np.zeros(8)) == (np.arange(8) % 2)
    fit = bm.PickAny(dims=3, space="vector").fit(line, effort=0, **QUIET)
    assert finding(fit.warnings, "collapsed").figures == {"used": 1, "dims": 3}
    assert "many_parameters" in codes(fit.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"space": "line"}, "must be one of"),
        ({"dims": 0}, "whole number"),
        ({"threshold": "subject", "stimulus_effect": True}, "leaves a vector model"),
        ({"subject_effect": True, "stimulus_effect": True}, "leaves a vector model"),
        ({"threshold": "subject", "subject_effect": True}, "already is"),
        ({"space": "vector", "sigma": "subject"}, "has its length"),
        ({"external": TABLES["external"], "attributes": TABLES["attributes"]}, "same points"),
        ({"stretch": True}, "needs space"),
        ({"situational_characteristics": TABLES["situational_characteristics"]}, "floating=True"),
        ({"priors": {"weights": -1}}, "above 0"),
    ],
)
def test_conflicting_options_are_refused_at_once(options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.PickAny(**options)


@pytest.mark.parametrize(
    ("options", "spoil", "message"),
    [
        ({}, lambda f: f.assign(value=np.where(f.index == 4, 2, f["value"])), "row .*0 or 1"),
        ({}, lambda f: f.assign(value=f["value"] * 3, trials=2), "trials"),
        ({}, lambda f: pd.concat([f, f.iloc[[3]]]), "twice|repeat|same"),
        ({"external": TABLES["external"].iloc[1:]}, lambda f: f, "'1'"),
        ({"external": TABLES["external"], "dims": 3}, lambda f: f, "`dims` is 3"),
        (
            {"attributes": TABLES["attributes"].assign(twice=lambda t: 2 * t["price"])},
            lambda f: f,
            "'twice'",
        ),
        ({"weights_by": "subject"}, lambda f: f, "two-way"),
        ({"floating": True}, lambda f: f[f["situation"] == "1"], "more than one situation"),
        ({"dims": 8}, lambda f: f, "cannot span"),
        ({"priors": {"points": 1}}, lambda f: f, "no prior 'points'"),
    ],
)
def test_unusable_data_are_refused_before_compiling(options, spoil, message, monkeypatch):
    frame = spoil(bm.PickAny().simulate((14, 8, 3), seed=1).data.to_frame())
    monkeypatch.delattr("bayesmds.inference.steps.compiled")
    with pytest.raises(bm.InputError, match=message):
        bm.PickAny(**options).fit(frame, **QUIET)
