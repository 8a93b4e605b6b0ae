"""`Unfolding` against its plain equation, the rank of its Jacobian, and simulated truths."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from scipy.spatial.distance import cdist

import bayesmds as bm
from bayesmds.inference.alignment import shape_gap
from bayesmds.inference.objective import compiled, compiled_posterior, free_values
from benchmarks import simulated
from tests.codes import finding

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

LABELS = list("ABCDEFG")
VARIANTS = {
    "none": {"space": "none", "own_terms": "all", "higher": "farther"},
    "product": {"space": "product", "higher": "farther"},
    "weighted product": {"space": "product", "weights": "nonnegative", "own_terms": "none"},
    "weighted product, own terms": {"space": "product", "weights": "nonnegative"},
    "two points": {"own_terms": "none", "link": "logit"},
    "one point, weights": {"points": "one", "weights": "nonnegative", "own_terms": "all"},
    "squared": {"space": "squared", "higher": "closer"},
    "squared, weights": {"space": "squared", "weights": "nonnegative", "own_terms": "none"},
}


def bound(name):
    """A variant on a square table in four slices, and random parameters for it."""
    model, rng = bm.Unfolding(diagonal=True, **VARIANTS[name]), np.random.default_rng(0)
    values = rng.normal(size=(4, 7, 7)) if model.higher else rng.random((4, 7, 7)) < 0.4
    problem = model._checked(simulated.long(values, slice=None, row=LABELS, column=LABELS))
    p = {n: rng.normal(0, 0.5, problem.predictor.shape(n)) for n in problem.dims}
    p |= {n: np.exp(p[n]) for n in ("weights", "sigma") if n in p}
    return problem, problem.derive({n: v for n, v in p.items() if n != "softening"})


def equation(model, p):
    """(slice, row, column): each cell's expected value, or the link of its chance."""
    total = p["intercept"] + p["slice_effect"][:, None, None]
    total = total + p["row_effect"][:, None] + p["column_effect"] + p.get("row_by_column", 0)
    if "row_by_slice" in p:
        total = total + p["row_by_slice"].T[:, :, None] + p["column_by_slice"].T[:, None]
    if not model.dims:
        return total
    rows, columns, weights = p["row_points"], p["column_points"], p.get("weights", np.ones((4, 2)))
    near = np.einsum("sd,rd,cd->src", weights, rows, columns)
    if model.space != "product":
        near = -np.einsum("sd,rcd->src", weights, (rows[:, None] - columns) ** 2)
    if model.space == "distance":
        near = -np.sqrt(p["softening"] ** 2 - near)
    return total + (-near if model.higher == "farther" else near)


@pytest.mark.parametrize("name", VARIANTS)
def test_the_likelihood_is_the_equation_and_symmetries_leave_it_alone(name):
    problem, p = bound(name)
    model, values = problem.model, problem.values
    linear = equation(model, p).ravel()
    if model.higher:
        expected = stats.norm.logpdf(values, linear, p["sigma"])
    else:
        chances = (special.expit if model.link == "logit" else special.ndtr)(linear)
        expected = stats.bernoulli.logpmf(values, chances)
    np.testing.assert_allclose(problem.pointwise(p), expected, atol=1e-8)
    usual = problem.normalise(p)
    np.testing.assert_allclose(problem.pointwise(usual), expected, atol=1e-8)
    aligned = problem.align({n: np.stack([v, v]) for n, v in p.items()}, usual)
    np.testing.assert_allclose(problem.pointwise(aligned)[1], expected, atol=1e-8)


@pytest.mark.stack
@pytest.mark.parametrize("name", ["none", "product", "two points", "one point, weights"])
def test_the_graph_has_that_likelihood_and_its_gradient(name):
    problem, p = bound(name)
    for graph in (compiled(problem), compiled_posterior(problem, None)):
        vector = graph.to_vector(free_values(problem, p))
        assert graph.density(0.0)(vector)[0] == pytest.approx(problem.pointwise(p).sum())
        density, step = graph.density(1.0), np.random.default_rng(1).normal(0, 1e-6, graph.size)
        rise = density(vector + step)[0] - density(vector - step)[0]
        assert rise == pytest.approx(2 * density(vector)[1] @ step, rel=1e-5)


@pytest.mark.parametrize("name", VARIANTS)
def test_the_parameters_counted_are_the_rank_of_the_jacobian(name):
    problem, p = bound(name)
    tied, columns = problem.model.points == "one", []
    for each in p.keys() - {"sigma", "softening", *["row_points"] * tied}:
        for at in np.ndindex(p[each].shape):
            ends = []
            for step in (1e-5, -1e-5):
                moved = p | {each: np.array(p[each])}
                moved[each][at] += step
                moved |= {"row_points": moved["column_points"]} if tied else {}
                ends.append(equation(problem.model, moved | {"softening": 0.0 if tied else 0.1}))
            columns.append((ends[0] - ends[1]).ravel() / 2e-5)
    assert problem.n_parameters == np.linalg.matrix_rank(np.array(columns), 1e-6) + ("sigma" in p)


def test_a_fold_put_into_the_whole_graph_has_its_own_likelihood():
    problem, p = bound("product")
    held = np.arange(len(problem.units)) % 3 == 0
    part = problem.without(held)
    graph = compiled(part)
    assert graph.model is compiled(problem).model
    loglik = graph.density(0.0)(graph.to_vector(free_values(part, p)))[0]
    assert loglik == pytest.approx(problem.pointwise(p)[~held].sum())


@pytest.fixture(scope="module")
def study():
    frame, points = simulated.ratings(0, 120, 12, strength=1.2)
    return frame, points, bm.Unfolding(higher="closer").fit(frame, seed=1, progress=False)


@pytest.mark.stack
def test_the_default_fit_recovers_the_map_and_leaves_generosity_out_of_it(study):
    frame, points, fit = study
    assert (fit.method, fit.converged, fit.warnings) == ("nuts", True, ())
    assert shape_gap(fit.estimates["stimulus_points"].to_numpy(), points) < 0.25
    levels = frame.groupby("subject", sort=False)["value"].mean()
    ideals = fit.estimates["subject_points"].to_numpy()
    assert np.abs(np.corrcoef(levels, ideals.T)[0, 1:]).max() < 0.4
    effects = fit.effects().query("role == 'subject'")
    assert np.corrcoef(levels, effects["effect"])[0, 1] > 0.7
    assert (effects["lower"] < effects["effect"]).all()


@pytest.mark.parametrize("seed", range(3))
def test_generous_people_are_not_drawn_to_the_middle(seed):
    rng = np.random.default_rng(seed)
    ideals, points, levels = (
        rng.normal(size=(80, 1, 2)),
        rng.normal(size=(10, 2)),
        rng.normal(0, 0.6, 80),
    )
    values = rng.normal(8 + levels[:, None] - 1.5 * np.linalg.norm(ideals - points, axis=-1))
    fit = bm.Unfolding(higher="closer").fit(values, seed=1, progress=False)
    effects = fit.effects().query("role == 'subject'")
    assert ((effects["lower"] < levels) & (levels < effects["upper"])).mean() > 0.6
    radii = np.linalg.norm(fit.estimates["subject_points"], axis=1)
    assert np.corrcoef(radii, levels)[0, 1] > -0.45


# The default keeps so few draws that two runs on the same data differ by 0.1 in some cell.
@pytest.mark.parametrize(("method", "within"), [("map", 1e-3), ("nuts", 0.1)])
def test_reversing_the_scale_and_its_units_changes_only_the_units(study, method, within):
    frame, how = study[0], {"seed": 1, "skill": False, "progress": False}
    flipped = frame.assign(value=100 - 10 * frame["value"])
    fit = bm.Unfolding(higher="closer").fit(frame, method, **how)
    other = bm.Unfolding(higher="farther").fit(flipped, method, **how)
    np.testing.assert_allclose(
        (100 - other.predict()["fitted"]) / 10, fit.predict()["fitted"], atol=within
    )
    assert np.corrcoef(other.effects()["effect"], fit.effects()["effect"])[0, 1] < -0.99


def test_a_newcomer_is_placed_where_their_twin_is(study):
    frame, _, fit = study
    twins = frame[frame["subject"].isin([f"sub{k}" for k in range(30)])]
    placed = fit.place(twins.assign(subject="new " + twins["subject"]))[["dim1", "dim2"]]
    known = fit.estimates["subject_points"].to_numpy()[:30]
    assert np.corrcoef(placed.to_numpy().ravel(), known.ravel())[0, 1] > 0.9


def test_a_what_if_warns_only_outside_the_products(study, recwarn):
    fit = study[2]
    points = fit.estimates["stimulus_points"].to_numpy()
    fit.what_if({"between": points[:3].mean(axis=0), "same": points[0]})
    assert not recwarn.list
    fit.what_if({"far": 1.2 * points[np.abs(points).sum(axis=1).argmax()], "in": [0, 0]})
    assert finding(recwarn, "outside_region").labels == ("far",)


def test_a_newcomer_beside_a_product_is_liked_as_that_is_when_popularity_follows_the_map():
    rng = np.random.default_rng(0)
    products, people = rng.normal(size=(14, 2)), rng.normal(size=(80, 2))
    liking = 7 + 1.2 * products[:, 0] - cdist(people, products)
    frame = simulated.long(rng.normal(liking, 0.5), subject=None, stimulus=None)
    fit = bm.Unfolding(higher="closer").fit(frame, "vi", seed=1, progress=False)
    means, places = liking.mean(axis=0), fit.estimates["stimulus_points"].to_numpy()
    twins = fit.what_if({f"twin {k}": place for k, place in enumerate(places)})
    assert np.abs(twins["fitted"] - means).mean() < 0.25 * np.abs(means - means.mean()).mean()
    assert ((twins["lower"] < means) & (means < twins["upper"])).mean() >= 0.75


def test_a_private_fit_predicts_as_the_whole_one_did(study, tmp_path):
    fit = study[2]
    fit.save(tmp_path / "fit.nc", data=False)
    again = bm.load(tmp_path / "fit.nc")
    assert again.model == fit.model
    pd.testing.assert_frame_equal(
        again.predict().drop(columns="value"), fit.predict().drop(columns="value")
    )


def test_one_point_a_label_fits_the_emotions_far_better_than_the_1987_model():
    fit = bm.Unfolding(points="one").fit(bm.datasets.emotions(), "map", seed=1, progress=False)
    assert fit.n_parameters <= 110
    assert fit.loglik_max > -13695.1 + 500
    assert set(fit.coordinates()["role"]) == {"object"}


def test_a_map_without_effects_is_still_tested_against_them():
    problem = bm.Unfolding(higher="closer", effects=False)._checked(simulated.ratings(0, 9, 5)[0])
    assert set(problem.rivals().baselines[0].problem.effects) == {"subject", "stimulus"}


def test_a_triangle_is_a_square_table_and_numbered_people_are_not():
    rng = np.random.default_rng(0)
    names = list(map(str, range(9)))
    ties = simulated.long(rng.random((9, 9)) < 0.5, row=names, column=names)
    assert bm.Unfolding()._checked(ties.query("row < column")).predictor.pairing == "two"
    assert bm.Unfolding()._checked(ties.query("column < '7'")).predictor.pairing is None


def test_own_terms_need_pairs_that_are_seen_more_than_once():
    frame = simulated.long(
        np.random.default_rng(0).random((8, 5, 2)) < 0.5,
        subject=None,
        stimulus=None,
        situation=None,
    )
    once = frame[(frame["subject"] < "sub4") == (frame["situation"] == "sit0")]
    model = bm.Unfolding(own_terms="all")
    assert "subject_by_stimulus" in model._checked(frame).dims
    assert "subject_by_stimulus" not in model._checked(once).dims


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"response": "normal"}, "which way the values run"),
        ({"response": "binary", "higher": "farther"}, "1 means closer"),
        ({"space": "none", "weights": "nonnegative"}, "need a map"),
        ({"space": "product", "points": "one"}, "needs distances"),
        ({"dims": 0}, "dims"),
        ({}, "values from 1 to 9. If they are ratings"),
        ({"higher": "closer", "dims": 6}, "too few for a map of 6"),
        ({"higher": "closer", "points": "one"}, "square table"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.Unfolding(**options).fit(simulated.ratings(0, 60, 6)[0])


@pytest.mark.parametrize("name", [name for name in VARIANTS if "weights" in VARIANTS[name]])
@pytest.mark.parametrize("strongest", [0, 1])
def test_the_strongest_dimension_comes_first_though_all_weights_average_one(name, strongest):
    problem, p = bound(name)
    p["weights"][:, strongest] *= 100
    first = problem.normalise(p)["column_points"][:, 0]
    assert abs(np.corrcoef(first, p["column_points"][:, strongest])[0, 1]) == pytest.approx(1)
