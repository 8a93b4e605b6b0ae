"""External analyses that hold weights and thresholds, against a probit regression and a truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special

import bayesmds as bm
from tests.unfolding.variants import side_tables

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

RUN = {"seed": 1, "effort": 0.3, "progress": False}
TABLES = side_tables(14, 8, 3)
POINTS, LEVELS = TABLES["external"], TABLES["external_thresholds"]
WEIGHTS = pd.DataFrame({"dim1": [0.1, 0.5, 0.3], "dim2": [1.0, 0.4, 0.7]}, ["1", "2", "3"])


def test_with_all_else_held_each_vector_is_a_probit_regression(tmp_path):
    model = bm.PickAny(
        space="vector",
        threshold="subject",
        external=POINTS,
        external_weights=WEIGHTS[::-1],
        external_thresholds=LEVELS[::-1],
    )
    data = model.simulate(
        (14, 8, "123"), {"subject_points": TABLES["external_subjects"]}, trials=20, seed=1
    ).data
    model.fit(data, "ml", **RUN).save(tmp_path / "fit.nc")
    fit = bm.load(tmp_path / "fit.nc")
    assert (fit.model, fit.n_parameters) == (model, 28)
    np.testing.assert_array_equal(fit.estimates["weights"], WEIGHTS)
    np.testing.assert_array_equal(fit.estimates["threshold"], LEVELS["threshold"])
    terms, picks = POINTS.to_numpy()[:, None] * WEIGHTS.to_numpy(), data.values[:24].reshape(8, 3)

    def loss(y):
        eta = terms @ y - LEVELS.iloc[0, 0]
        return -(picks * special.log_ndtr(eta) + (20 - picks) * special.log_ndtr(-eta)).sum()

    expected = optimize.minimize(loss, np.zeros(2)).x
    np.testing.assert_allclose(fit.estimates["subject_points"][0], expected, atol=1e-3)


def test_held_weights_fix_the_axes_their_order_and_their_units():
    model = bm.PickAny(external_weights=WEIGHTS, external_thresholds=1.5)
    truth = {"stimulus_points": POINTS, "subject_points": TABLES["external_subjects"]}
    fit = model.fit(model.simulate((14, 8, 3), truth, trials=400, seed=1).data, **RUN)
    found, true = (
        np.asarray(x - x.mean(axis=0)) for x in (fit.estimates["stimulus_points"], POINTS)
    )
    np.testing.assert_allclose(found * np.sign((found * true).sum(axis=0)), true, atol=0.15)
    np.testing.assert_allclose(fit.estimates["weights"], WEIGHTS)
    assert fit.n_parameters == (14 + 8 - 1) * 2
    again = bm.PickAny(
        external_weights=fit.estimates["weights"], external_thresholds=fit.estimates["threshold"]
    )
    assert again.external_thresholds == 1.5
    np.testing.assert_allclose(again.external_weights, WEIGHTS)


@pytest.mark.parametrize("held", [{"external": POINTS}, {"external_weights": WEIGHTS}])
def test_a_turned_external_fit_keeps_its_likelihood(held):
    model = bm.PickAny(**held)
    made = model.simulate((14, 8, 3), seed=1)
    fit = bm.Fit(model, {"judgments": made.data}, "ml", {}, made.parameters, {}, (), (), {})
    mirrored = fit.coordinates().assign(dim1=lambda t: -t["dim2"], dim2=fit.coordinates()["dim1"])
    turned = fit.orient(mirrored).estimates
    assert not np.allclose(turned["weights"], made.parameters["weights"])
    assert model.loglik(made.data, turned) == pytest.approx(
        model.loglik(made.data, made.parameters)
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"external_weights": WEIGHTS, "weights": "ones"}, "Keep one"),
        ({"external_weights": WEIGHTS, "dims": 3}, "have 2 dimensions"),
        ({"external_weights": WEIGHTS[:2]}, "no row for '3'"),
        ({"external_weights": -WEIGHTS}, "is negative"),
        ({"external_weights": WEIGHTS * [1, 0]}, "all 0"),
        ({"external_weights": 0 * WEIGHTS + [1, 2]}, "same ratio"),
        ({"external_weights": WEIGHTS, "space": "vector", "floating": True}, "absorb"),
        ({"external_thresholds": LEVELS}, "is one number"),
        ({"external_thresholds": POINTS, "threshold": "stimulus"}, "one column"),
        ({"external_thresholds": np.nan}, "finite"),
        ({"external_thresholds": -1, "nonnegative_threshold": True}, "is negative"),
        ({"external_thresholds": 1, "stimulus_effect": True}, "would shift"),
        (
            {"external_thresholds": 1, "weights": "ones", "external": POINTS}
            | {"external_subjects": TABLES["external_subjects"]},
            "nothing is left",
        ),
    ],
)
def test_what_cannot_be_held_is_refused(options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.PickAny(**options).fit(np.random.default_rng(0).integers(2, size=(14, 8, 3)))


def test_with_sigma_held_the_threshold_is_that_of_a_probit_regression(tmp_path):
    sigma, ideals = TABLES["external_sigma"], TABLES["external_subjects"]
    held = {"external": POINTS, "external_subjects": ideals, "external_weights": WEIGHTS}
    model = bm.PickAny(**held, external_sigma=sigma[::-1])
    data = model.simulate((14, 8, "123"), {"threshold": 1.5}, trials=5, seed=1).data
    model.fit(data, "ml", **RUN).save(tmp_path / "fit.nc")
    fit, picks = bm.load(tmp_path / "fit.nc"), data.values.reshape(14, 8, 3)
    far = (ideals.to_numpy()[:, None] - POINTS.to_numpy()) ** 2 @ WEIGHTS.to_numpy().T

    def loss(threshold):
        eta = (threshold - far) / sigma.to_numpy()[..., None]
        return -(picks * special.log_ndtr(eta) + (5 - picks) * special.log_ndtr(-eta)).sum()

    best = optimize.minimize_scalar(loss)
    assert (fit.estimates["threshold"], fit.loglik) == pytest.approx((best.x, -best.fun), abs=1e-3)
    np.testing.assert_array_equal(fit.estimates["sigma"], sigma["sigma"])
    cells = fit.table("thresholds")
    np.testing.assert_allclose(cells["squared_distance"], far.ravel())
    np.testing.assert_allclose(cells["threshold"], best.x, atol=1e-3)


def test_doubling_sigma_doubles_the_threshold_and_fits_as_well():
    data = bm.PickAny().simulate((14, 8, 3), trials=30, seed=1).data
    one, two = (bm.PickAny(external_sigma=s).fit(data, "ml", **RUN) for s in (None, 2))
    assert (two.loglik, two.n_parameters) == pytest.approx((one.loglik, one.n_parameters), abs=0.01)
    for name in ("threshold", "weights"):
        np.testing.assert_allclose(two.estimates[name], 2 * one.estimates[name], rtol=0.01)


@pytest.mark.parametrize(
    "options",
    [{"external_sigma": 0}, {"external_sigma": 1, "space": "vector"}, {"external_sigma": POINTS}],
)
def test_a_sigma_that_cannot_be_held_is_refused(options):
    with pytest.raises(bm.InputError, match="external_sigma"):
        bm.PickAny(**options).n_parameters(np.random.default_rng(0).integers(2, size=(14, 8, 3)))
