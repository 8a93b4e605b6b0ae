"""Simulation studies of the posterior. Their sizes and seeds were fixed before they were run.

Each prints the figures that the pages on reading results and on comparing models quote.
"""

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.fit import record_of

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::bayesmds.FitWarning"),
    pytest.mark.usefixtures("no_other_processes"),
]

SAMPLER = {"chains": 2, "draws": 400, "tune": 300, "effort": 0.3, "progress": False}
DESIGNS = {
    "probit": (bm.PickAny(hierarchical=False), (30, 10, 3)),
    "logit": (bm.PickAny(link="logit", hierarchical=False), (30, 10, 3)),
    "normal": (bm.MetricUnfolding(higher="farther", hierarchical=False), (3, 30, 10)),
}


def covered(model, sizes, seed):
    """The shares of one data set's true values that lie within their 90% intervals."""
    made = model.simulate(sizes, seed=seed)
    fit = model.fit(made.data, "nuts", seed=seed, **SAMPLER)
    problem = record_of(fit).problem
    truth = problem.normalise(problem.from_user(made.parameters))
    names = [points.name for points in problem.point_sets]
    # One turn for the whole posterior: turning each draw toward the truth would flatter it.
    fit = fit.orient(problem.to_dataset(truth)[names[0]])
    limits = {"fitted": fit.predict(), "coordinates": fit.intervals().loc[names]}
    true = {
        "fitted": problem.fitted(truth),
        "coordinates": np.concatenate([truth[name].ravel() for name in names]),
    }
    return {
        what: ((each["lower"] <= true[what]) & (true[what] <= each["upper"])).mean()
        for what, each in limits.items()
    }


@pytest.mark.parametrize("link", DESIGNS)
def test_intervals_cover_the_truth_nine_times_in_ten(link):
    shares = pd.DataFrame([covered(*DESIGNS[link], seed) for seed in range(50)])
    print(f"\n{link}\n{shares.agg(['mean', 'sem', 'min']).round(4)}")
    assert shares.mean().between(0.86, 0.94).all()


@pytest.fixture(scope="module")
def sweeps():
    """One to four dimensions, fitted to each of ten data sets that have two."""
    model = bm.PickAny(dims=2)
    sets = {seed: model.simulate((40, 11, 5), seed=seed).data for seed in range(10)}
    return [
        bm.sweep(model, data, "nuts", dims=[1, 2, 3, 4], seed=seed, **SAMPLER)
        for seed, data in sets.items()
    ]


def test_loo_picks_the_true_dimension(sweeps):
    tables = [comparison.table.set_index("dims") for comparison in sweeps]
    chosen = pd.DataFrame(
        {c: [table[c].idxmin() for table in tables] for c in ("aic", "bic", "caic")}
    )
    chosen["loo"] = [comparison.fits[comparison.best].model.dims for comparison in sweeps]
    print(f"\n{chosen.T}")
    assert (chosen["loo"] == 2).sum() >= 9


def test_loo_agrees_with_k_fold(sweeps):
    rows = []
    for comparison in sweeps[:5]:
        fit = comparison.fits["dims=2"]
        result = bm.cross_validate(fit, 10, progress=False)
        rows.append({"loo": fit.statistics["elpd_loo"], "kfold": result.elpd, "se": result.se})
    table = pd.DataFrame(rows).eval("gap = loo - kfold")
    print(f"\n{table.round(1)}")
    assert (table["gap"].abs() <= table["se"]).all()
