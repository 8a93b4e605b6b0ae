"""The ordinal response against statsmodels' ordered model, its equation, and simulated truths."""

import numpy as np
import pandas as pd
import pytest
from scipy import special
from statsmodels.miscmodels.ordinal_model import OrderedModel

import bayesmds as bm
from bayesmds.inference.alignment import shape_gap
from bayesmds.inference.objective import compiled_posterior, free_values

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

CUTS = np.array([-1.6, -1.2, 0.5, 2.3])


def ordinal(**options):
    return bm.Unfolding(response="ordinal", **{"higher": "closer", **options})


def truth(subjects, stimuli, spread=0.0):
    rng = np.random.default_rng(0)
    p = {"cutpoints": CUTS, "intercept": 0.3, "subject_effect": rng.normal(0, 0.4, subjects)}
    p |= {"subject_points": rng.normal(size=(subjects, 2))}
    p |= {"stimulus_points": rng.normal(0, 0.8, (stimuli, 2))}
    return p | ({"subject_spread": np.exp(rng.normal(0, spread, subjects))} if spread else {})


@pytest.mark.parametrize("link", ["probit", "logit"])
def test_with_no_map_it_is_the_ordered_model_of_statsmodels(link):
    data = ordinal(space="product").simulate((12, 25), truth(12, 25), seed=1).data
    frame = data.to_frame()
    dummies = pd.get_dummies(frame[["subject", "stimulus"]], drop_first=True, dtype=float)
    theirs = OrderedModel(frame["value"], dummies, distr=link).fit(method="bfgs", disp=0, gtol=1e-7)
    ours = ordinal(space="none", link=link).fit(data, "ml", seed=1, progress=False)
    assert ours.loglik == pytest.approx(theirs.llf, abs=1e-3)
    assert ours.n_parameters == len(theirs.params)
    expected = theirs.predict().dot(np.arange(1, 6))
    np.testing.assert_allclose(ours.predict()["fitted"], expected, atol=2e-3)


@pytest.mark.stack
@pytest.mark.parametrize(("higher", "size"), [("closer", 1), ("farther", 12)])
def test_the_graph_has_the_equation_and_its_gradient_far_into_the_tails(higher, size):
    model, p = ordinal(higher=higher, space="product", subject_spread=True), truth(9, 6, 0.4)
    p["subject_spread"] /= np.exp(np.log(p["subject_spread"]).mean())
    problem = model._checked(model.simulate((9, 6), p, seed=1).data)
    p = problem.derive(problem.from_user(p | {"stimulus_points": size * p["stimulus_points"]}))
    near = p["subject_points"] @ p["stimulus_points"].T * (1 if higher == "closer" else -1)
    latent = (near + p["subject_effect"][:, None] + p["intercept"]).ravel()
    ends = np.r_[-np.inf, CUTS, np.inf][problem.values.astype(int) + np.array([[-1], [0]])]
    low, high = ends / p["subject_spread"].repeat(6) - latent
    low, high = np.where(low > 0, [-high, -low], [low, high])
    logs = special.log_ndtr([low, high])
    expected = logs[1] + np.log1p(-np.exp(logs[0] - logs[1]))
    np.testing.assert_allclose(problem.pointwise(p), expected, rtol=1e-8, atol=1e-9)
    graph = compiled_posterior(problem, None)
    vector = graph.to_vector(free_values(problem, p))
    assert graph.density(0.0)(vector)[0] == pytest.approx(expected.sum())
    density, step = graph.density(1.0), np.random.default_rng(1).normal(0, 1e-6, graph.size)
    rise = density(vector + step)[0] - density(vector - step)[0]
    assert rise == pytest.approx(2 * density(vector)[1] @ step, rel=1e-5)


@pytest.fixture(scope="module")
def study():
    model, p = ordinal(space="product", subject_spread=True), truth(60, 20, 0.5)
    data = model.simulate((60, 20), p, seed=1).data
    return model, p, data, model.fit(data, seed=1, progress=False)


def test_the_map_the_cutpoints_and_the_spreads_are_recovered(study):
    _, p, _, fit = study
    assert fit.warnings == ()
    assert shape_gap(fit.estimates["stimulus_points"].to_numpy(), p["stimulus_points"]) < 0.25
    np.testing.assert_allclose(fit.estimates["cutpoints"], CUTS, atol=0.3)
    assert list(fit.estimates["cut"]) == ["1|2", "2|3", "3|4", "4|5"]
    logs = np.log([fit.estimates["subject_spread"], p["subject_spread"]])
    assert np.corrcoef(logs)[0, 1] > 0.75


def test_only_the_order_of_the_values_counts_and_predictions_keep_their_units(study):
    model, _, data, fit = study
    other = model.fit(data.with_values(10**data.values), seed=1, progress=False)
    np.testing.assert_allclose(other.estimates["stimulus_points"], fit.estimates["stimulus_points"])
    assert other.predict()["fitted"].mean() == pytest.approx((10**data.values).mean(), rel=0.1)


def test_an_unused_category_is_no_error_and_an_unknown_one_is(study):
    _, _, data, _ = study
    gapped = data.with_values(np.where(data.values == 2, 1, data.values))
    fit = ordinal(space="none", categories=range(7)).fit(gapped, "vi", seed=1, progress=False)
    cuts = fit.estimates["cutpoints"]
    assert 0 < cuts.sel(cut="2|3") - cuts.sel(cut="1|2") < 0.03
    assert fit.predict()["fitted"].mean() == pytest.approx(gapped.values.mean(), abs=0.05)
    with pytest.raises(bm.InputError, match=r"row \d+: the value 5 is not one of the categories"):
        ordinal(categories=[1, 2, 3, 4]).fit(data)


def test_a_private_fit_keeps_its_categories_and_a_newcomer_is_placed(study, tmp_path):
    _, _, data, fit = study
    fit.save(tmp_path / "fit.nc", data=False)
    again = bm.load(tmp_path / "fit.nc")
    assert again.model.categories == (1, 2, 3, 4, 5)
    np.testing.assert_allclose(again.predict()["fitted"], fit.predict()["fitted"])
    twins = data.to_frame().assign(subject=lambda frame: "new " + frame["subject"])
    placed = again.place(twins)[["dim1", "dim2"]].to_numpy()
    assert np.corrcoef(placed.ravel(), fit.estimates["subject_points"].values.ravel())[0, 1] > 0.9


def test_probabilities_are_not_compared_with_densities(study):
    _, _, data, fit = study
    normal = bm.Unfolding(higher="closer", space="none").fit(data, seed=1, progress=False)
    with pytest.raises(bm.InputError, match="as ordered categories"):
        bm.compare({"ordinal": fit, "normal": normal})


def test_two_categories_are_the_binary_response():
    values = 1.0 * (np.random.default_rng(0).random((8, 5)) < 0.4)
    p = {"intercept": 0.4, "stimulus_effect": np.arange(5) - 2}
    binary = bm.Unfolding(space="none")
    assert ordinal(space="none").loglik(values, p | {"cutpoints": [0]}) == pytest.approx(
        binary.loglik(values, p)
    )
    fits = (m.fit(values, "map", seed=1, progress=False) for m in (ordinal(space="none"), binary))
    np.testing.assert_allclose(*(fit.predict()["fitted"] for fit in fits), atol=0.1)
