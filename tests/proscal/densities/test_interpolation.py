"""Interpolated densities against those evaluated one by one, and against quadrature."""

import numpy as np
import pytest

from bayesmds.proscal.densities.likelihood import Judging
from tests.proscal.densities.test_likelihood import PLAIN, REFERENCE, RULES, draw, stacked

MEASURED = np.array([0.2, 1.2, 0.9])


def pooling(rule):
    return Judging(rule.cityblock, rule.dependent, ratios=True)


@pytest.mark.parametrize(
    "case", [c for c in REFERENCE["preferences"] if c["metric"] != "cityblock"]
)
def test_pooled_ratios_match_quadrature(case):
    judging = Judging(dependent=case["sampling"] == "dependent", ratios=True)
    objects = stacked(case["ideal"], case["first"], case["second"])
    ratios = np.append(case["ratio"], draw(judging, *objects, np.random.default_rng(0), 60))
    members = np.tile(np.arange(3), (len(ratios), 1))
    found, _ = judging.evaluate(*objects, PLAIN, members, np.column_stack([ratios, ratios]))
    assert found[: len(case["ratio"])] == pytest.approx(case["ratio_logpdf"], abs=2e-4)


@pytest.mark.parametrize("rule", [*RULES[:2], pytest.param(RULES[2], marks=pytest.mark.slow)])
@pytest.mark.parametrize("dims", [1, 2, 4])
@pytest.mark.parametrize("misfit", [1.0, 0.01])
def test_pooled_ratios_are_those_taken_singly(rule, dims, misfit):
    """Runs of all lengths, with open intervals among them, under true and far too low variances."""
    rng = np.random.default_rng(dims)
    means, variances = rng.normal(size=(8, dims)), rng.lognormal(-2, 1, (8, dims))
    trios, sizes = [rng.permutation(8)[:3] for _ in range(8)], [1, 5, 9, 20, 60, 60, 60, 300]
    ratios = [draw(rule, means[t], variances[t], rng, n) for t, n in zip(trios, sizes, strict=True)]
    y = MEASURED[0] + MEASURED[1] * np.concatenate(ratios) ** MEASURED[2]
    bounds = np.column_stack([y, y])
    bounds[::100, 1] = np.inf
    arguments = means, misfit * variances, MEASURED, np.repeat(trios, sizes, axis=0), bounds
    (values, slopes), (exact, by_row) = (j.evaluate(*arguments) for j in (pooling(rule), rule))
    assert (values != exact).any()
    # On a line a density has sharp bends, which a single ratio's finite difference rounds off.
    assert values == pytest.approx(exact, abs=3e-4 if dims > 1 else 0.02, rel=1e-5)
    assert np.abs(slopes - by_row).mean() < 3e-3 * np.abs(by_row).mean()


@pytest.mark.parametrize("dims", [2, 3])
@pytest.mark.parametrize("rounded", [True, False])
@pytest.mark.parametrize("sets", [[0, 0, 0, 0, 0], [0, 1, 2, 1, 3]])
def test_round_objects_are_rated_as_nearly_round_ones_are(dims, rounded, sets):
    """The least difference between an object's variances turns the interpolation off."""
    rng = np.random.default_rng(dims)
    means = rng.normal(0, 1.5, (5, dims))
    variances = np.outer(np.array([0.5, 0.3, 1.0, 0.6])[sets], np.ones(dims))
    seen = rng.normal(means, np.sqrt(variances), (6, 5, dims))
    y = MEASURED[0] + MEASURED[1] * np.linalg.norm(seen[:, 1:] - seen[:, :1], axis=-1)
    bounds = np.stack([np.floor(y), np.floor(y) + 1] if rounded else [y, y], axis=-1)
    bounds[0, 1], bounds[1, 2] = np.nan, (-np.inf, 0.1)
    members = np.tile(np.arange(5), (6, 1))
    (values, slopes), (exact, by_row) = (
        Judging(joint=True).evaluate(means, v, MEASURED, members, bounds.reshape(6, -1))
        for v in (variances, variances + 1e-13 * np.arange(dims))
    )
    assert values[1] == -np.inf
    assert values == pytest.approx(exact, abs=1e-4)
    assert slopes == pytest.approx(by_row, abs=1e-3, rel=1e-3)
