"""Rankings and best–worst choices against enumeration, published figures and simulated truths."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesmds as bm
from bayesmds.engine.stack import pm
from bayesmds.findings import Option
from bayesmds.inference.alignment import shape_gap
from bayesmds.inference.objective import compiled_posterior, free_values

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

UTILITIES = np.array([0.9, -1.3, 0.2, 0.6, -0.4])
POOLED = {"stimulus_effect": UTILITIES, "fading": 0.4}
NAN = np.nan


def ranking(**options):
    return bm.Unfolding(response="ranking", **options)


def best_worst(**options):
    return bm.Unfolding(response="best-worst", **options)


def chance_of(order, sharpness, utilities=UTILITIES):
    steps = (special.softmax(a * utilities[list(order[k:])])[0] for k, a in enumerate(sharpness))
    return np.prod(list(steps))


def enumerated(ranks, fading=0.4, utilities=UTILITIES):
    """The summed chances of the full orders that agree with these ranks."""
    ranks = np.array(ranks, dtype=float)
    items = np.flatnonzero(~np.isnan(ranks))
    sharpness = np.sort(stats.rankdata(ranks[items], "min")) ** -fading
    orders = (o for o in itertools.permutations(items) if (np.diff(ranks[list(o)]) >= 0).all())
    return sum(chance_of(order, sharpness, utilities) for order in orders)


@pytest.mark.parametrize("size", [1, 30])
@pytest.mark.parametrize(
    ("ranks", "unranked", "meant"),
    [
        ([2, 5, 1, 3, 4], None, None),
        ([2, NAN, 1, NAN, NAN], "last", [2, 3, 1, 3, 3]),
        ([2, NAN, 1, NAN, 4], "unknown", None),
        ([2.5, 1, 2.5, 5, 4], None, None),
        ([1, 1, 1, 1, 5], None, None),
        ([3, 1, 3, 1, NAN], "last", [3, 1, 3, 1, 5]),
    ],
)
def test_a_list_has_the_chance_of_all_the_orders_that_agree_with_it(ranks, unranked, meant, size):
    p = POOLED | {"stimulus_effect": size * UTILITIES}
    loglik = ranking(space="none", unranked=unranked).loglik(np.array([ranks]), p)
    assert loglik == pytest.approx(np.log(enumerated(meant or ranks, 0.4, size * UTILITIES)))


@pytest.mark.parametrize("seed", range(3))
def test_lists_taken_side_by_side_each_keep_their_own_chance(seed):
    """More lists of one pattern than are taken at once, among others whose ranks sum alike."""
    rng = np.random.default_rng(seed)
    patterns = [[1, 2, 3, 4, NAN], [1, 2, 2, 5, NAN], [1, 1, 4, 4, NAN], [1, 2, 2, 2, 3]]
    patterns += [[1, 2, NAN, NAN, NAN], [1, 2, 3, 4, 5]]
    which = rng.permutation(np.append(np.full(140, 5), rng.integers(6, size=60)))
    ranks = rng.permuted(np.array(patterns)[which], axis=1)
    problem = ranking(space="none", unranked="unknown")._checked(ranks)
    found = problem.pointwise(problem.from_user(POOLED))
    assert found == pytest.approx(np.log([enumerated(each) for each in ranks]))


def test_a_large_tie_of_equals_has_the_chance_of_a_lottery():
    ranks = np.array([[1] * 40 + [2] * 60])
    loglik = ranking(space="none").loglik(ranks, {"stimulus_effect": 0.0})
    assert loglik == pytest.approx(-np.log(special.comb(100, 40)), abs=1e-8)


def test_the_best_is_a_logit_and_the_worst_is_one_among_the_rest():
    values = np.array([[0, -1, 1, 0, 0], [0, 0, 0, 1, NAN], [-1, 0, 0, 0, 0]])
    worst = -(2**-0.4) * UTILITIES
    chances = [
        special.softmax(UTILITIES)[2] * special.softmax(np.delete(worst, 2))[1],
        special.softmax(UTILITIES)[3],
        special.softmax(worst)[0],
    ]
    assert best_worst(space="none").loglik(values, POOLED) == pytest.approx(np.log(chances).sum())


@pytest.mark.parametrize(
    ("model", "pattern"), [(ranking, [1, 2, 2, 4, 4]), (best_worst, [1, -1, 0, 0, 0])]
)
def test_simulated_lists_come_as_often_as_their_likelihood_says(model, pattern):
    model = model(space="none")
    made = model.simulate(np.tile(pattern, (20_000, 1)), POOLED, seed=1).data.values.reshape(-1, 5)
    lists, counts = np.unique(made, axis=0, return_counts=True)
    problem = model._checked(lists)
    chances = np.exp(problem.pointwise(problem.from_user(POOLED)))
    assert chances.sum() == pytest.approx(1)
    assert stats.chisquare(counts, chances * counts.sum()).pvalue > 0.001


def untidy(model):
    """A problem with ties, gaps and shuffled rows, and random parameters for it."""
    rng = np.random.default_rng(0)
    frame = model.simulate((7, 6, 2), tasks=2, shown=5, seed=1).data.to_frame()
    if model.response == "ranking":
        frame["value"] = frame["value"].replace({3: 2}).mask(rng.random(len(frame)) < 0.1)
    problem = model._checked(frame.sample(frac=1, random_state=0))
    p = {
        n: rng.normal(0, 0.7, problem.predictor.shape(n)) for n in problem.dims if n != "softening"
    }
    return problem, problem.derive(p | {n: np.exp(p[n]) for n in p.keys() & {"weights", "fading"}})


@pytest.mark.stack
@pytest.mark.parametrize(
    "model",
    [
        ranking(space="product", weights="nonnegative", unranked="unknown"),
        best_worst(own_terms="all"),
    ],
    ids=repr,
)
def test_the_graph_has_that_likelihood_and_its_gradient_and_symmetries_keep_it(model):
    problem, p = untidy(model)
    graph = compiled_posterior(problem, None)
    vector = graph.to_vector(free_values(problem, p))
    assert graph.density(0.0)(vector)[0] == pytest.approx(problem.pointwise(p).sum())
    density, step = graph.density(1.0), np.random.default_rng(1).normal(0, 1e-6, graph.size)
    rise = density(vector + step)[0] - density(vector - step)[0]
    assert rise == pytest.approx(2 * density(vector)[1] @ step, rel=1e-5)
    np.testing.assert_allclose(problem.pointwise(problem.normalise(p)), problem.pointwise(p))
    np.testing.assert_allclose(problem.fitted(problem.normalise(p)), problem.fitted(p), atol=1e-9)


@pytest.mark.parametrize("space", ["none", "product", "distance", "squared"])
def test_the_parameters_counted_are_the_rank_of_the_utilities_jacobian(space):
    model, rng = ranking(space=space), np.random.default_rng(0)
    problem = model._checked(rng.permuted(np.tile(np.arange(1, 8), (9, 1)), axis=1))
    names = problem.dims.keys() - {"softening", "fading"}
    p = problem.derive({name: rng.normal(size=problem.predictor.shape(name)) for name in names})
    columns = []
    for name in names:
        for step in 1e-5 * np.eye(p[name].size).reshape(-1, *p[name].shape):
            up, down = (problem.fitted(p | {name: p[name] + s}) for s in (step, -step))
            columns.append((up - down) / 2e-5)
    assert problem.n_parameters == np.linalg.matrix_rank(np.array(columns), 1e-6) + 1


def test_paired_choices_with_no_map_give_the_published_bradley_terry_fit(public_data):
    columns = {"subject": "person", "first": "option_a", "second": "option_b", "value": "chose_a"}
    data = bm.read(public_data / "german_parties/choices.csv", **columns)
    fit = ranking(space="none").fit(data, "ml", seed=1, progress=False)
    worths = fit.effects().set_index("label")["effect"]
    expected = {"none": -0.3756, "Linke": -0.6161, "Gruene": 1.1858, "CDU/CSU": 0.1756}
    assert (worths - worths["FDP"])[list(expected)].to_dict() == pytest.approx(expected, abs=1e-3)
    assert (round(fit.loglik, 1), fit.n_parameters, fit.n_obs) == (-1716.8, 5, 2880)


def test_pairs_may_be_situations_of_two_and_are_then_complete():
    pairs = pd.DataFrame({"subject": 1, "first": list("aab"), "second": list("bcc")})
    long = {"subject": 1, "situation": list("112233"), "stimulus": list("abacbc")}
    model, p = ranking(space="none", own_terms="none"), {"stimulus_effect": [1, 0, -2]}
    expected = pytest.approx(special.log_expit([1, -3, 2]).sum())
    assert model.loglik(pairs.assign(value=[1, 0, 1]), p) == expected
    assert model.loglik(pairs.assign(value=[1, 2, 1]), p) == expected
    assert model.loglik(pd.DataFrame(long).assign(value=[1, 2, 2, 1, 1, 2]), p) == expected


def test_a_stimulus_without_a_row_is_unranked_too():
    frame = pd.DataFrame(
        {"subject": list("xxxyy"), "stimulus": list("abcca"), "value": [1, 2, 3, 1, 2]}
    )
    frame, p = frame.iloc[:4], {"stimulus_effect": UTILITIES[:3], "fading": 0.4}
    with pytest.raises(bm.InputError, match="row 4: subject 'y' does not rank 'a'") as caught:
        ranking(space="none").loglik(frame, p)
    assert Option("unranked", "last") in caught.value.parts
    expected = np.log(enumerated([1, 2, 3]) * enumerated([2, 2, 1]))
    assert ranking(space="none", unranked="last").loglik(frame, p) == pytest.approx(expected)


@pytest.fixture(scope="module")
def study():
    rng = np.random.default_rng(0)
    p = {"subject_points": rng.normal(size=(150, 2)), "fading": 0.3}
    p |= {"stimulus_points": rng.normal(0, 1.5, (10, 2)), "stimulus_effect": rng.normal(size=10)}
    model = ranking(space="product", unranked="last")
    data = model.simulate((150, 10), p, top=6, seed=1).data
    return p, data, model.fit(data, seed=1, skill=True, progress=False)


def test_top_choices_give_back_the_map_and_each_persons_utilities(study):
    p, _, fit = study
    assert (fit.warnings, fit.statistics["support"]) == ((), "clear")
    assert shape_gap(fit.estimates["stimulus_points"].to_numpy(), p["stimulus_points"]) < 0.2
    true = p["subject_points"] @ p["stimulus_points"].T + p["stimulus_effect"]
    utilities = fit.utilities()
    assert list(utilities) == ["subject", "stimulus", "utility", "lower", "upper"]
    true = (true - true.mean(axis=1, keepdims=True)).ravel()
    assert np.corrcoef(true, utilities["utility"])[0, 1] > 0.85
    np.testing.assert_allclose(fit.predict()["fitted"], utilities["utility"], atol=1e-9)
    by_stimulus = fit.measures("stimulus")
    np.testing.assert_allclose(by_stimulus["first"], by_stimulus["first_fitted"], atol=0.06)
    assert fit.measures("subject")["loglik"].sum() == pytest.approx(fit.loglik)


def test_a_fit_of_lists_is_saved_placed_on_and_reported(study, tmp_path):
    _, data, fit = study
    fit.save(tmp_path / "fit.nc", data=False)
    again = bm.load(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(again.utilities(), fit.utilities())
    frame = data.to_frame()
    placed = again.place(frame.assign(subject="new " + frame["subject"]))[["dim1", "dim2"]]
    known = fit.estimates["subject_points"].to_numpy()
    assert np.corrcoef(placed.to_numpy().ravel(), known.ravel())[0, 1] > 0.95
    with pytest.raises(bm.InputError, match="new stimulus cannot be placed"):
        fit.place(frame.replace({"stimulus": {"1": "new"}}))
    moved = fit.what_if({"1": fit.estimates["stimulus_points"][0].to_numpy()}).iloc[0]
    # A what-if takes half of the draws.
    assert moved["baseline"] == pytest.approx(fit.utilities()["utility"][::10].mean(), abs=0.01)
    fit.report(tmp_path / "report.html")
    assert "came first in its list" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.stack
def test_loo_leaves_out_a_task_and_agrees_with_pymc_and_with_refits():
    model = best_worst(space="none")
    data = model.simulate((30, 5), POOLED, tasks=4, shown=4, seed=1).data
    fit = model.fit(data, "nuts", seed=1, draws=300, tune=200, chains=2, progress=False)
    assert (fit.statistics["elpd_unit"], fit.tree["elpd"].sizes["unit"]) == ("task", 120)
    refits = bm.cross_validate(model.fit(data, "map", seed=1, progress=False), 5, progress=False)
    assert refits.elpd == pytest.approx(fit.statistics["elpd_loo"], abs=4)
    np.testing.assert_allclose(fit.predict()["fitted"].to_numpy().reshape(-1, 4).sum(axis=1), 1)
    assert fit.predictive_check("stimulus")["p"].between(0.01, 0.99).all()

    few = fit.to_arviz()
    ours = fit.with_groups("log_likelihood").tree["log_likelihood"]["value"]
    with model.build(data):
        pm.compute_log_likelihood(few, progressbar=False)
        new = pm.sample_posterior_predictive(few, progressbar=False, random_seed=1)
    theirs = few["log_likelihood"]["value"].to_numpy().reshape(2, 300, 120, 4).sum(axis=-1)
    np.testing.assert_allclose(theirs, ours)
    bests = (new["posterior_predictive"]["value"] == 1).mean(("chain", "draw"))
    np.testing.assert_allclose(bests, fit.predict()["fitted"], atol=0.1)


@pytest.mark.parametrize(
    ("model", "stimuli", "values", "message"),
    [
        (
            best_worst,
            "abc",
            [1, 1, -1],
            "rows 1 and 2: subject 'x', task 't' has two bests, 'a' and",
        ),
        (best_worst, "abc", [-1, 1, -1], "task 't' has two worsts"),
        (best_worst, "aba", [1, 0, -1], "task 't' has 'a' as both best and worst"),
        (best_worst, "abc", [1, 0, 2], "row 3: the value 2 is not 1 .best."),
        (ranking, "abc", [1, 2, 99], '99 is no rank.*missing="99"'),
        (ranking, "abc", [0, 1, 2], "0 is no rank"),
        (ranking, "aba", [1, 2, 2], "is repeated"),
    ],
)
@pytest.mark.filterwarnings("ignore::bayesmds.DataWarning")
def test_faulty_lists_are_named(model, stimuli, values, message):
    frame = pd.DataFrame({"subject": "x", "task": "t", "stimulus": list(stimuli), "value": values})
    with pytest.raises(bm.InputError, match=message):
        model(space="none").fit(frame)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"response": "ranking", "higher": "closer"}, "1 means the most preferred"),
        ({"response": "best-worst", "unranked": "last"}, 'needs response="ranking"'),
        ({"higher": "closer", "subject_spread": True}, 'needs response="ordinal"'),
        ({"response": "ordinal"}, "which way"),
        ({"response": "ordinal", "higher": "closer", "categories": ["low"]}, "must list"),
        ({"response": "ranking", "roles": "ties"}, "omit `roles`"),
    ],
)
def test_options_of_another_response_are_refused(options, message):
    with pytest.raises(bm.InputError, match=message):
        bm.Unfolding(**options)
