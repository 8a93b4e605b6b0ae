"""Posteriors: mixing, the frame that the sampler holds, and the coverage of shares."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmds as bm
from bayesmds import proscal
from bayesmds.datasets import proscal_example
from bayesmds.engine.native import is_native
from bayesmds.inference.objective import compiled_posterior, free_values

SMALL = bm.Proscal(segments=2, higher="farther", rounded=True, rating_scale=(0, 4))
TRUTH = {
    "object_points": np.array([[-1.5, 0], [0, 1.2], [1.5, 0], [0, -1.2], [0.3, 0.2]]),
    "object_variances": 0.1,
    "ideal_points": np.array([[-1.0, 0.5], [1.0, -0.4]]),
    "ideal_variances": 0.1,
}
STUDY = SMALL.simulate({"dissimilarities": 4, "ratings": 40}, TRUTH, seed=0)


@pytest.fixture(scope="module")
def posterior(fit_of):
    return fit_of(SMALL, STUDY.data, "nuts", draws=200, tune=200, chains=2)


@pytest.mark.stack
@pytest.mark.parametrize("method", ["map", "ml", "nuts"])
def test_every_method_recovers_a_small_mixture(fit_of, posterior, method):
    fit = posterior if method == "nuts" else fit_of(SMALL, STUDY.data, method)
    assert fit.loglik_max >= SMALL.loglik(STUDY.data, STUDY.parameters)
    assert proscal.align(fit, STUDY.parameters).distance_correlation > 0.95


def test_a_mixture_is_scored_by_subject(posterior):
    assert posterior.statistics["elpd_unit"] == "subject"
    assert posterior.tree["elpd"]["loo"].size == 40 + 4 * 10
    assert posterior.loglik_max - 25 < posterior.statistics["elpd_loo"] < posterior.loglik_max


@pytest.mark.stack
def test_a_mixture_is_sampled_without_python():
    assert is_native(compiled_posterior(SMALL._checked(STUDY.data), None).tape)


def test_aligned_draws_of_round_objects_are_exactly_round(posterior):
    assert np.ptp(posterior.tree["posterior"]["object_variances"].to_numpy(), axis=-1).max() == 0


def test_shares_and_their_changes_get_intervals(posterior):
    table = proscal.shares(posterior, {"new": [0.0, 0.0]})
    total = table.query("segment == 'total'")
    assert ((total["lower"] < total["share"]) & (total["share"] < total["upper"])).all()
    assert (total["change_upper"][:-1] <= 0).all()
    assert total["change_lower"].iloc[-1] > 0.1


def test_holding_the_orientation_leaves_the_posterior_of_shapes_as_it_was():
    """Summed over the turns of a map, the held density is the free one's times a constant."""
    problem = bm.Proscal(hierarchical=False)._checked(
        {"dissimilarities": STUDY.data["dissimilarities"]}
    )
    rng = np.random.default_rng(0)
    mode = problem.start("auto", 0, rng)
    graphs = [compiled_posterior(problem, held) for held in (None, mode)]
    angles, gaps = np.linspace(-np.pi, np.pi, 2000, endpoint=False), []
    for stretch in ([0.6, 0.8], [1.0, 1.0], [1.7, 1.2]):
        shape = mode | {"object_points": mode["object_points"] * stretch}
        turns = [np.array([[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]]) for a in angles]
        vectors = [
            graphs[0].to_vector(problem.free_values(problem.turned(shape, q))) for q in turns
        ]
        free, held = (np.array([g.density(1.0)(v)[0] for v in vectors]) for g in graphs)
        gaps.append(np.exp(held - free).sum())
    assert gaps == pytest.approx([gaps[0]] * 3, rel=1e-3)


@pytest.mark.parametrize("dims", [2, 3])
def test_the_angles_turn_the_map_rigidly(dims):
    model = bm.Proscal(dims=dims, anisotropic=True)
    problem = model._checked({"dissimilarities": STUDY.data["dissimilarities"]})
    mode = problem.start("auto", 0, np.random.default_rng(0))
    graph, free = compiled_posterior(problem, mode), free_values(problem, mode)
    upright, turned = (
        graph.to_parameters(graph.to_vector(free | {"turn": free["turn"] + angle}))
        for angle in (0.0, 0.7)
    )
    assert problem.distances(turned)[0] == pytest.approx(problem.distances(upright)[0])
    assert np.abs(turned["object_points"] - upright["object_points"]).max() > 0.5


def one_matrix(noise):
    """One subject's dissimilarities of 12 objects."""
    rng = np.random.default_rng(1)
    points, (first, second) = rng.normal(size=(12, 2)), np.triu_indices(12, 1)
    values = rng.normal(np.linalg.norm(points[first] - points[second], axis=1), noise)
    columns = {"subject": "s", "first": first, "second": second, "value": np.abs(values)}
    return {"dissimilarities": pd.DataFrame(columns)}


@pytest.mark.parametrize(
    ("options", "learned"),
    [
        ({"variances": "each"}, True),
        ({"variances": "each", "priors": {"spread": 0.5}}, False),
        ({"variances": "each", "priors": {"usual_sd": 0.1}}, False),
        ({}, False),
    ],
)
def test_the_median_of_many_variances_is_learned_with_their_spread(options, learned):
    problem = bm.Proscal(**options)._checked(one_matrix(0.1))
    assert ("usual_sd_scale" in problem.graph(learn=True)) == learned


@pytest.mark.slow
def test_the_origin_of_a_precise_map_is_no_ridge(fit_of):
    fit = fit_of(bm.Proscal(), one_matrix(0.01), "nuts")
    assert fit.statistics["max_rhat"] <= 1.01
    assert fit.statistics["divergences"] == 0
    assert fit.tree["sample_stats"]["n_steps"].mean() < 30


@pytest.mark.slow
def test_a_variance_for_each_object_of_one_matrix_seldom_diverges(fit_of):
    fit = fit_of(bm.Proscal(variances="each"), one_matrix(0.1), "nuts")
    assert fit.statistics["max_rhat"] <= 1.01
    assert fit.tree["sample_stats"]["diverging"].mean() < 0.001


@pytest.mark.slow
@pytest.mark.parametrize("name", ["proxlik", "segmentation"])
def test_default_chains_mix_on_the_manuals_designs(fit_of, name):
    study = proscal_example(name)
    found = fit_of(study.model, study.data, "nuts").statistics
    print(name, {key: found[key] for key in ("max_rhat", "min_ess", "divergences")})
    assert found["max_rhat"] <= 1.01
    assert found["min_ess"] >= 400
    assert found["divergences"] == 0


@pytest.mark.slow
def test_intervals_of_shares_cover_the_truth_as_often_as_they_say(fit_of):
    """Forty markets of five objects and two given segments, each with points of its own."""
    model, covered = bm.Proscal(higher="farther", rounded=True, rating_scale=(0, 5)), []
    for seed in range(40):
        points = np.random.default_rng(seed).normal(size=(7, 2))
        truth = TRUTH | {"object_points": points[:5], "ideal_points": 0.7 * points[5:]}
        study = model.simulate({"dissimilarities": 5, "ratings": 60}, truth, seed=seed)
        fit = fit_of(
            model, study.data, "nuts", seed=seed, effort=0.4, draws=200, tune=200, chains=2
        )
        both = pd.merge(
            proscal.shares(fit), proscal.shares(study.parameters), on=["segment", "object"]
        )
        # Below this a share is within the error of its own simulation.
        both = both[both["share_y"] > 0.005]
        covered.append(both["share_y"].between(both["lower"], both["upper"]).mean())
    print(f"coverage {np.mean(covered):.3f}, standard error {stats.sem(covered):.3f}")
    assert 0.85 <= np.mean(covered) <= 0.95
