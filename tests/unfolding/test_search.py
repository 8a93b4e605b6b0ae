"""The search reaches the best known optima, and recovers simulated maps."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import orthogonal_procrustes

import bayesmds as bm
from bayesmds.datasets import emotions
from bayesmds.fit import record_of
from tests.codes import codes
from tests.unfolding.variants import OPTIONS, model_and_sizes

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

# From independent code: SciPy's L-BFGS with many starts and point relocation.
BEST_KNOWN = {1: -15350.07, 2: -13695.10}


@pytest.mark.slow
def test_nine_seeds_in_ten_find_the_best_emotions_map():
    model = bm.AsymmetricUnfolding(dims=2)
    fits = [model.fit(emotions(), "ml", seed=seed, progress=False) for seed in range(10)]
    assert sum(abs(fit.loglik - BEST_KNOWN[2]) < 0.5 and fit.converged for fit in fits) >= 9


def test_the_emotions_line():
    fit = bm.AsymmetricUnfolding(dims=1).fit(emotions(), "ml", seed=0, progress=False)
    assert fit.loglik == pytest.approx(BEST_KNOWN[1], abs=0.01)
    assert fit.n_obs == 63 * 28 * 27


def test_wide_priors_give_the_maximum_likelihood():
    wide = dict.fromkeys(("row_points", "column_points", "centre", "threshold_level"), 100)
    fit = bm.AsymmetricUnfolding(priors=wide).fit(emotions(), seed=0, progress=False)
    assert fit.loglik == pytest.approx(BEST_KNOWN[2], abs=0.5)


def test_points_that_run_off_are_named_and_not_called_converged():
    fit = bm.AsymmetricUnfolding(dims=3).fit(emotions(), "ml", seed=0, progress=False)
    assert fit.loglik > -13065.70 - 0.5
    assert not fit.converged
    assert fit.statistics["loglik_max_is_lower_bound"]
    assert codes(fit.warnings)[0] == "no_maximum"


def test_a_seed_gives_the_same_fit_again():
    model, sizes = model_and_sizes("pickany-floating")
    data = model.simulate(sizes, seed=3).data
    first, second = (model.fit(data, seed=5, effort=0.3, progress=False) for _ in range(2))
    assert first.estimates.identical(second.estimates)


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("asymmetric", "random"),
        ("asymmetric", "candecomp"),
        ("pickany-floating", "metric"),
        ("pickany-vector", "metric"),
        ("pickany-attributes", "metric"),
        ("metric", "close"),
        ("metric", "candecomp"),
    ],
)
def test_every_kind_of_start_leads_to_the_optimum(name, start):
    model, sizes = model_and_sizes(name)
    made = model.simulate(sizes, trials=1 if name == "metric" else 20, seed=1)
    from_truth = model.fit(made.data, start=made.parameters, effort=0, seed=1, progress=False)
    fit = model.fit(made.data, start=start, effort=0.3, seed=1, progress=False)
    assert fit.statistics["objective"] > from_truth.statistics["objective"] - 0.5


def recovery(name, seed):
    """How far the search falls short of a start at the truth, and the stimuli's correlation."""
    model, sizes = model_and_sizes(name, 200, 20, 5, dims=2)
    # Left to its wide prior, the size of an external analysis's signal is often next to nothing.
    source = replace(model, priors={"weights_level": 0.1})
    # Two-way data have their five judgments of a cell as trials.
    made = source.simulate(sizes, trials=5 if len(sizes) == 2 else 1, seed=seed)
    from_truth = model.fit(made.data, start=made.parameters, effort=0, seed=seed, progress=False)
    fit = model.fit(made.data, seed=seed, progress=False)
    bound = record_of(fit).problem
    truth = bound.normalise({key: made.parameters[key].to_numpy() for key in bound.dims})
    found, true = (p[bound.point_sets[0].name] for p in (record_of(fit).parameters, truth))
    found, true = found - found.mean(axis=0), true - true.mean(axis=0)
    found = found @ orthogonal_procrustes(found, true)[0]
    shortfall = from_truth.statistics["objective"] - fit.statistics["objective"]
    return shortfall, np.corrcoef(found.ravel(), true.ravel())[0, 1]


def marks(name, seed):
    if (name, seed) == ("pickany-floating", 3):
        reason = "83% are picked, and the mode itself stretches the stimuli: they correlate .92"
        return pytest.mark.slow, pytest.mark.xfail(reason=reason, strict=True)
    return () if seed == 0 and name in ("pickany-ideal", "pickany-vector") else pytest.mark.slow


# Preprocessing changes what is fitted, so that variant has no truth to recover.
@pytest.mark.parametrize(
    ("name", "seed"),
    [
        pytest.param(name, seed, marks=marks(name, seed))
        for name in OPTIONS
        if name != "metric-prepared"
        for seed in range(5)
    ],
)
def test_a_simulated_map_is_recovered(name, seed):
    shortfall, correlation = recovery(name, seed)
    assert shortfall < 0.5
    assert correlation >= 0.95
