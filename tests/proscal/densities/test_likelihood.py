"""The densities against quadrature, closed forms, simulation and numerical gradients."""

import json
from pathlib import Path

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

from bayesmds.proscal.densities.likelihood import Judging
from bayesmds.proscal.observed import kernel_of

REFERENCE = json.loads(Path(__file__).with_name("densities.json").read_text())
PLAIN = np.array([0.0, 1.0, 1.0])
RULES = [Judging(), Judging(dependent=True), Judging(cityblock=True)]


def loglik(judging, means, variances, lower, upper=None, measurement=PLAIN):
    bounds = np.column_stack([lower, lower if upper is None else upper])
    members = np.tile(np.arange(len(means)), (len(bounds), 1))
    return judging.evaluate(means, variances, measurement, members, bounds)[0]


def from_origin(mean, variance):
    return np.outer([1, 0], mean), np.outer([1, 0], variance)


def stacked(*objects):
    return tuple(np.array([each[key] for each in objects]) for key in ("mean", "variance"))


def draw(judging, means, variances, rng, size=400_000):
    """Distances between two objects, or ratios among three."""
    points = rng.normal(means, np.sqrt(variances), (2, size, *means.shape))
    order = 1 if judging.cityblock else 2
    first = np.linalg.norm(points[0, :, 0] - points[0, :, 1], order, axis=-1)
    if len(means) == 2:
        return first
    ideal = points[0 if judging.dependent else 1, :, 0]
    return first / np.linalg.norm(ideal - points[0, :, 2], order, axis=-1)


@pytest.mark.parametrize("case", REFERENCE["distances"])
def test_distances_match_quadrature(case):
    judging = Judging(cityblock=case["metric"] == "cityblock")
    found = loglik(judging, *from_origin(case["mean"], case["variance"]), case["distance"])
    assert found == pytest.approx(case["logpdf"], abs=1e-5)


@pytest.mark.parametrize("case", REFERENCE["preferences"])
def test_ratios_and_choices_match_quadrature(case):
    judging = Judging(case["metric"] == "cityblock", case["sampling"] == "dependent")
    objects = stacked(case["ideal"], case["first"], case["second"])
    assert loglik(judging, *objects, case["ratio"]) == pytest.approx(case["ratio_logpdf"], abs=2e-4)
    chosen = np.exp(loglik(judging, *objects, [-np.inf, 1], [1, np.inf]))
    assert chosen == pytest.approx([case["p_first_chosen"], 1 - case["p_first_chosen"]], abs=1e-4)


@pytest.mark.parametrize("case", REFERENCE["dependent_ratings"])
def test_dependent_ratings_match_quadrature(case):
    bounds = np.repeat(case["ratings"], 2)[None]
    objects = stacked(case["ideal"], *case["objects"])
    found, _ = Judging(joint=True).evaluate(*objects, PLAIN, np.arange(4)[None], bounds)
    assert found == pytest.approx([case["joint_logpdf"]], abs=2e-4)


def test_one_dependent_rating_has_the_independent_density():
    means, variances = (
        np.array([[0, 0.3], [2, 1], [1, -1]]),
        np.array([[1, 0.5], [1, 1], [0.1, 0.2]]),
    )
    bounds = np.array([[np.nan, np.nan, 1.3, 1.3], [np.nan, np.nan, 1.5, 2.5], [np.nan] * 4])
    members = np.tile(np.arange(3), (3, 1))
    found, _ = Judging(joint=True).evaluate(means, variances, PLAIN, members, bounds)
    single = loglik(Judging(), means[::2], variances[::2], [1.3, 1.5], [1.3, 2.5])
    assert found == pytest.approx([*single, 0], abs=1e-3)


@pytest.mark.parametrize("dims", [1, 2, 5, 6])
@pytest.mark.parametrize("offset", [0.0, 0.4, 6.0])
def test_equal_variances_give_the_noncentral_chi_square(dims, offset):
    variance, d = 0.3, offset * np.sqrt(dims) + np.array([0.01, 0.5, 1.5, 6.0])
    objects = from_origin(np.full(dims, offset), np.full(dims, variance))
    law = stats.ncx2(dims, dims * offset**2 / variance + 1e-12, scale=variance)
    assert loglik(Judging(), *objects, d) == pytest.approx(
        law.logpdf(d**2) + np.log(2 * d), abs=1e-5
    )
    assert loglik(Judging(), *objects, d, d + np.inf) == pytest.approx(law.logsf(d**2), abs=1e-5)


@pytest.mark.parametrize("judging", RULES)
@pytest.mark.parametrize("size", [2, 3])
@pytest.mark.parametrize("dims", [1, 5, 6])
def test_intervals_match_simulation(judging, size, dims):
    rng = np.random.default_rng(dims)
    means, variances = rng.normal(size=(size, dims)), rng.lognormal(-1, 1, (size, dims))
    edges = np.quantile(draw(judging, means, variances, rng), [0.02, 0.3, 0.7, 0.98])
    found = loglik(judging, means, variances, [-np.inf, *edges], [*edges, np.inf])
    assert np.exp(found) == pytest.approx([0.02, 0.28, 0.4, 0.28, 0.02], abs=0.003)


@pytest.mark.parametrize("size", [2, 3])
def test_measured_values_have_a_density_that_integrates_to_their_probability(size):
    means, variances = np.array([[0, 0.3], [2, 1], [1, -1]])[:size], np.full((size, 2), 0.4)
    measurement, y = np.array([0.3, 1.7, 0.6]), np.linspace(1, 3, 401)
    density = np.exp(loglik(Judging(), means, variances, y, measurement=measurement))
    latent = ((y[[0, -1]] - 0.3) / 1.7) ** (1 / 0.6)
    inside = np.exp(loglik(Judging(), means, variances, latent[:1], latent[1:]))
    assert np.trapezoid(density, y) == pytest.approx(inside[0], abs=1e-4)


@pytest.mark.parametrize(
    ("judging", "size"),
    [*((rule, size) for rule in RULES for size in (2, 3)), (Judging(joint=True), 4)],
)
def test_slopes_match_finite_differences(judging, size):
    rng = np.random.default_rng(size)
    bounds = np.array([[1.1, 1.1], [-np.inf, 0.8], [0.8, 1.6], [1.6, np.inf], [3.0, 3.0]])
    if judging.joint:
        bounds = np.hstack([bounds, bounds[::-1], np.roll(bounds, 1, axis=0)])
    members = np.tile(np.arange(size), (len(bounds), 1))
    objects = np.hstack([rng.normal(size=(size, 2)), rng.uniform(0.2, 1, (size, 2))])

    def evaluate(flat):
        table = flat[:-3].reshape(size, 4)
        return judging.evaluate(table[:, :2], table[:, 2:], flat[-3:], members, bounds)

    flat = np.append(objects, [0.2, 1.2, 0.9])
    steps = 1e-4 * np.eye(len(flat))
    numerical = [(evaluate(flat + h)[0] - evaluate(flat - h)[0]) / 2e-4 for h in steps]
    assert evaluate(flat)[1] == pytest.approx(np.transpose(numerical), rel=2e-3, abs=2e-3)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(RULES), st.integers(2, 3), st.integers(1, 6), st.integers(0, 10**6))
@example(Judging(), 2, 1, 172966)
def test_extremes_stay_finite(judging, size, dims, seed):
    rng = np.random.default_rng(seed)
    means = rng.normal(size=(size, dims)) * rng.choice([0, 1e-6, 1, 1e3])
    variances = 10.0 ** rng.uniform(-12, 3, (size, dims)) * rng.choice([0, 1, 1, 1])
    y = np.array([1e-9, 1e-3, 1, 50, 1e6])
    bounds = np.column_stack([[*y, *y, *y], [*y, *(2 * y), *(y + np.inf)]])
    members = np.tile(np.arange(size), (len(bounds), 1))
    values, slopes = judging.evaluate(means, variances, PLAIN, members, bounds)
    assert np.isfinite(values).all()
    assert np.isfinite(slopes).all()


@pytest.mark.stack
@pytest.mark.parametrize("mode", ["FAST_COMPILE", "NUMBA"])
def test_the_graph_sums_the_slopes(mode):
    rng = np.random.default_rng(0)
    point = [rng.normal(size=(3, 2)), rng.uniform(0.2, 1, (3, 2)), np.array([0.1, 1.2, 0.9])]
    members, bounds = np.array([[0, 1], [2, 0]]), np.array([[1.0, 1.0], [0.5, 2.0]])
    inputs = [pt.dmatrix(), pt.dmatrix(), pt.dvector()]
    total = (kernel_of(Judging())(*inputs, members, bounds)[0] * [2.0, 3.0]).sum()
    value, *gradients = pytensor.function(inputs, [total, *pt.grad(total, inputs)], mode)(*point)
    values, slopes = Judging().evaluate(*point, members, bounds)
    assert value == pytest.approx(values @ [2, 3])
    first = np.append(gradients[0][0], gradients[1][0])
    assert first == pytest.approx(2 * slopes[0, :4] + 3 * slopes[1, 4:8])
    assert gradients[2] == pytest.approx([2, 3] @ slopes[:, -3:])
