"""The model's likelihood against SciPy and simulation, and its graph, count and symmetries."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesmds as bm
from bayesmds.core.draws import one_draw
from bayesmds.core.record import Record
from bayesmds.inference.elpd import score
from bayesmds.inference.objective import compiled

RNG = np.random.default_rng(0)
TRUTH = {
    "object_points": 1.2 * RNG.normal(size=(6, 2)),
    "object_variances": np.full((6, 2), 0.15),
    "ideal_points": RNG.normal(size=(4, 2)),
    "ideal_variances": np.full((4, 2), 0.15),
}
REAL = {name: values for name, values in TRUTH.items() if name.startswith("object")}
FIXED = pd.DataFrame(
    np.hstack(list(REAL.values())), [f"O{k}" for k in range(1, 7)], ["dim1", "dim2", "var1", "var2"]
)
RATED = {"higher": "farther"}
LEVELLED = {**RATED, "subject_effect": True}
BOTH = {"dissimilarities": 4, "ratings": 16}
CASES = {
    "plain": ({}, {"dissimilarities": 4}),
    "line": ({"dims": 1, "anisotropic": True}, {"dissimilarities": 4}),
    "solid": ({"dims": 3, "variances": "each"}, {"dissimilarities": 6}),
    "measured": ({"measurement": "abc", "anisotropic": True}, {"dissimilarities": 6}),
    "standardised": ({"standardise": True, "measurement": "c"}, {"dissimilarities": 4}),
    "cityblock": ({"metric": "cityblock", "measurement": "b"}, {"similarities": 4}),
    "ratings": ({**RATED, "variances": "each", "anisotropic": True}, {"ratings": 40}),
    "rounded": ({"higher": "closer", "rounded": True, "rating_scale": (0, 6)}, BOTH),
    "joint": ({**RATED, "sampling": "dependent", "variances": "role"}, {"ratings": 48}),
    "ratios": ({"ratio_power": True, "variances": "role"}, {"ratios": 16}),
    "shared draw": ({"sampling": "dependent", "variances": "role"}, {"ratios": 16}),
    "choices": ({}, {"choices": 8}),
    "mixture": ({**RATED, "segments": 4}, {"choices": 80, "ratings": 80}),
    "twins": ({**RATED, "equal_coordinates": {"O1": "a", "I2": "a"}}, BOTH),
    "external": ({**RATED, "external": FIXED, "variances": "role"}, {"ratings": 16}),
    "constant": ({**RATED, "rating_constant": True}, BOTH),
    "levels": ({**LEVELLED, "segments": 4}, {"dissimilarities": 2, "choices": 40, "ratings": 80}),
    "rounded levels": (
        {**LEVELLED, "higher": "closer", "rounded": True, "rating_scale": (0, 6)},
        {"ratings": 48},
    ),
    "all fixed": ({"external": FIXED, "external_variances": True}, {"ratios": 8}),
}


def bound(case):
    """A case's problem, its graph, and a point of that graph with no special values."""
    options, plan = CASES[case]
    model = bm.Proscal(**options)
    maker = replace(model, dims=2, equal_coordinates=None, standardise=False)
    truth = REAL if plan.keys() <= {"dissimilarities", "similarities"} else TRUTH
    truth = truth | ({"subject_effect_sd": 0.6} if model.subject_effect else {})
    problem = model._checked(maker.simulate(plan, truth, seed=1).data)
    graph, rng = compiled(problem), np.random.default_rng(1)
    start = graph.to_vector(problem.free_values(problem.start("auto", 0, rng)))
    return problem, graph, start + rng.normal(0, 0.15, graph.size)


def length_law(first, second, variance=0.3):
    return stats.rice(np.linalg.norm(first - second, axis=-1) / variance**0.5, scale=variance**0.5)


def law_of(table):
    def points(role, name):
        return TRUTH[name][[int(label[1:]) - 1 for label in table.column(role)]]

    if "object" in table.labels:
        return length_law(points("object", "object_points"), points("segment", "ideal_points"))
    return length_law(points("first", "object_points"), points("second", "object_points"))


def test_measured_dissimilarities_carry_their_jacobian():
    model, a, b, c = bm.Proscal(measurement="bc"), 0.0, 2.0, 0.7
    given = REAL | {"scale": b, "exponent": c}
    data = model.simulate({"dissimilarities": 3}, given, seed=0).data
    table = data["dissimilarities"]
    d = ((table.values - a) / b) ** (1 / c)
    expected = law_of(table).logpdf(d) - np.log(b * c * d ** (c - 1))
    assert model.loglik(data, given) == pytest.approx(expected.sum(), abs=1e-4)


@pytest.mark.parametrize(("form", "power"), [("gaussian", 2), ("exponential", 1)])
def test_similarities_have_a_density_in_their_own_units(form, power):
    model = bm.Proscal(similarity=form, similarity_scale=(0, 10))
    data = model.simulate({"similarities": 3}, REAL, seed=0).data
    table = data["similarities"]
    d = (-np.log(table.values / 10)) ** (1 / power)
    expected = law_of(table).logpdf(d) - np.log(power * d ** (power - 1) * table.values)
    assert model.loglik(data, REAL) == pytest.approx(expected.sum(), abs=1e-4)


def test_rounded_liking_is_an_interval_of_the_reversed_scale_with_open_ends():
    model = bm.Proscal(higher="closer", rounded=True, rating_scale=(1, 4))
    data = model.simulate({"ratings": 12}, TRUTH, seed=0).data
    y, law = 5 - data["ratings"].values, law_of(data["ratings"])
    assert {1, 4} <= set(y)
    chances = law.cdf(np.where(y == 4, np.inf, y + 0.5)) - law.cdf(np.where(y == 1, 0, y - 0.5))
    assert model.loglik(data, TRUTH) == pytest.approx(np.log(chances).sum(), abs=1e-4)


def test_a_mixture_sums_each_subject_over_the_segments():
    model, sizes = bm.Proscal(segments=4, **RATED), np.array([0.4, 0.3, 0.2, 0.1])
    given = TRUTH | {"segment_sizes": sizes}
    data = model.simulate({"ratings": 9}, given, seed=0).data
    law = length_law(TRUTH["ideal_points"][:, None], TRUTH["object_points"])
    joint = law.logpdf(data["ratings"].values.reshape(9, 1, 6)).sum(axis=2) + np.log(sizes)
    assert model.loglik(data, given) == pytest.approx(special.logsumexp(joint, 1).sum(), abs=1e-4)
    problem = model._checked(data)
    assert (problem.unit, problem.n_units) == ("subject", 9)
    chances = problem.segments(given, None).iloc[:, 2:].to_numpy()
    assert chances == pytest.approx(special.softmax(joint, axis=1), abs=1e-5)


def test_a_choice_of_one_and_a_small_ratio_favour_the_first_object():
    given = {name: values[:3] for name, values in REAL.items()}
    given |= {"ideal_points": given["object_points"][1:2], "ideal_variances": 0.01}
    given["object_variances"] = 0.001
    data = bm.Proscal().simulate({"choices": 1, "ratios": 1}, given, seed=0).data
    assert data["choices"].column("first")[0] == "O2"
    assert data["choices"].values[[0, 2]].tolist() == [1, 0]
    assert data["ratios"].values[0] < 1 < data["ratios"].values[2]


def test_dependent_ratings_with_gaps_match_an_average_over_draws_of_the_ideal():
    model = bm.Proscal(sampling="dependent", **RATED)
    given = REAL | {"ideal_points": np.array([[0.3, 0.1]]), "ideal_variances": 0.5}
    table = model.simulate({"ratings": 4}, given, seed=0).data["ratings"]
    values = np.where(np.isin(np.arange(24), [1, 2, 9, 23]), np.nan, table.values)
    nodes = stats.norm.ppf(stats.qmc.Sobol(2, seed=0).random(2**14)) * 0.5**0.5 + [0.3, 0.1]
    law = length_law(nodes[:, None, None], REAL["object_points"], 0.15)
    logs = np.nansum(law.logpdf(values.reshape(4, 6)), axis=2)
    expected = special.logsumexp(logs, axis=0) - np.log(len(nodes))
    found = model.loglik({"ratings": table.with_values(values)}, given)
    assert found == pytest.approx(expected.sum(), abs=0.01)


def test_anisotropic_with_equal_variances_equals_isotropic():
    plan = {"dissimilarities": 2, "ratios": 4, "choices": 4, "ratings": 4}
    data = bm.Proscal(**RATED).simulate(plan, TRUTH, seed=0).data
    round_, oval = (bm.Proscal(anisotropic=flag, **RATED) for flag in (False, True))
    assert oval.loglik(data, TRUTH) == pytest.approx(round_.loglik(data, TRUTH))


def test_standardised_dissimilarities_ignore_each_subjects_unit():
    table = bm.Proscal().simulate({"dissimilarities": 3}, REAL, seed=0).data["dissimilarities"]
    values = table.values.reshape(3, -1)
    scaled = table.with_values((values / np.sqrt((values**2).mean(1, keepdims=True))).ravel())
    stretched = table.with_values((values * [[1], [10], [0.3]]).ravel())
    found = bm.Proscal(standardise=True).loglik({"dissimilarities": stretched}, REAL)
    assert found == pytest.approx(bm.Proscal().loglik({"dissimilarities": scaled}, REAL))


@pytest.mark.parametrize("kind", ["dissimilarities", "similarities", "ratings", "ratios"])
@pytest.mark.parametrize("measurement", ["", "ac"])
def test_values_at_a_scales_end_leave_the_fit_finite(fit_of, kind, measurement):
    model = bm.Proscal(measurement=measurement * (kind != "ratios"), **RATED)
    truth = TRUTH if kind.startswith("rat") else REAL
    table = model.simulate({kind: 8}, truth, seed=0).data[kind]
    values = table.values.copy()
    values[values.argmin()] = 0
    if kind == "similarities":
        values[values.argmax()] = 1
    fit = fit_of(model, {kind: table.with_values(values)}, "ml", effort=0)
    assert np.isfinite(fit.loglik)
    assert np.isfinite(fit.predict()["fitted"]).all()


@pytest.mark.parametrize("case", CASES)
def test_the_graph_is_the_likelihood_and_has_its_gradient(case):
    problem, graph, vector = bound(case)
    density, direction = graph.density(0.0), np.random.default_rng(2).normal(size=graph.size)
    rise = density(vector + 1e-5 * direction)[0] - density(vector - 1e-5 * direction)[0]
    assert density(vector)[1] @ direction == pytest.approx(rise / 2e-5, rel=2e-3)
    # In the frame that the graph holds, nothing is added to the likelihood.
    parameters = graph.to_parameters(vector)
    framed = graph.to_vector(problem.free_values(parameters))
    assert density(framed)[0] == pytest.approx(problem.pointwise(parameters).sum(), abs=1e-3)


@pytest.mark.parametrize("case", CASES)
def test_the_count_is_the_rank_of_the_scores(case):
    problem, graph, vector = bound(case)
    steps = 1e-4 * np.eye(graph.size)
    up, down = (problem.pointwise(graph.to_parameters(vector + s)) for s in (steps, -steps))
    singular = np.linalg.svd(up - down, compute_uv=False)
    # The densities' own error of about 1e-4 sets the floor.
    assert problem.n_parameters == (singular > 3e-4 * singular[0]).sum()


@pytest.mark.parametrize("case", CASES)
def test_normalising_and_aligning_keep_every_likelihood(case):
    problem, graph, vector = bound(case)
    draws = graph.to_parameters(vector + np.random.default_rng(3).normal(0, 0.3, (3, graph.size)))
    before, reference = problem.pointwise(draws), problem.normalise(one_draw(draws, 0))
    # The lattice behind dependent ratings does not turn with the map.
    tolerance = 2e-3 if case == "joint" else 1e-4
    assert problem.pointwise(reference) == pytest.approx(before[0], abs=tolerance)
    aligned = problem.align(draws, reference)
    assert problem.pointwise(aligned) == pytest.approx(before, abs=tolerance)
    assert aligned["object_points"][0] == pytest.approx(reference["object_points"], abs=1e-6)


@pytest.mark.parametrize("case", ["measured", "cityblock", "rounded", "joint", "choices"])
def test_fitted_values_are_the_mean_of_simulated_ones(case):
    problem, graph, vector = bound(case)
    parameters, rng = graph.to_parameters(vector), np.random.default_rng(4)
    replicates = np.array([problem.replicate(parameters, rng) for _ in range(1500)])
    # A rounded rating's fitted value is that of the rating before it is rounded.
    fitted = problem.fitted(parameters)
    sd = np.sqrt(fitted * (1 - fitted)) if case == "choices" else replicates.std(axis=0)
    allowed = 4.5 * sd / 1500**0.5 + (0.03 if case == "rounded" else 0.002)
    assert (np.abs(replicates.mean(axis=0) - fitted) < allowed).all()


@pytest.mark.parametrize("case", ["rounded", "choices", "standardised", "mixture", "ratios"])
def test_evaluating_repeated_judgments_once_changes_nothing(case):
    problem, graph, vector = bound(case)
    draws = graph.to_parameters(vector + np.random.default_rng(5).normal(0, 0.05, (50, graph.size)))
    lppd = special.logsumexp(problem.pointwise(draws), axis=0) - np.log(50)
    shaped = {name: values[None] for name, values in draws.items()}
    groups = {"posterior": problem.to_dataset(shaped, ("chain", "draw"))}
    record = Record(
        problem, "nuts", {}, problem.to_dataset(one_draw(draws, 0)), {}, (), (), {}, groups
    )
    assert score(record)["lppd"].to_numpy() == pytest.approx(lppd)
    assert record.fitted == pytest.approx(problem.fitted(draws).mean(axis=0))


@pytest.mark.stack
def test_a_mixtures_gradient_is_the_same_from_many_threads():
    _, graph, vector = bound("mixture")
    points = vector + np.random.default_rng(6).normal(0, 0.05, (400, graph.size))
    density = graph.density(1.0)
    with ThreadPoolExecutor(4) as threads:
        together = [gradient for _, gradient in threads.map(density, points)]
    np.testing.assert_array_equal(together, [density(point)[1] for point in points])
