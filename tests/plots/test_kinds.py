"""Every kind of plot, on every kind of fit."""

import contextlib

import numpy as np
import pytest
from matplotlib import pyplot

import bayesmds as bm
from bayesmds.fit import record_of
from bayesmds.plots.kinds import DRAWERS
from benchmarks.simulated import long
from tests.known_fits import fit_at

RNG, SIX = np.random.default_rng(0), list("abcdef")
RATINGS = long(RNG.normal(size=(12, 6, 2)), subject=None, stimulus=SIX, situation=None)
RANKINGS = long(RNG.normal(size=(12, 6)).argsort() + 1, subject=None, stimulus=SIX)
TIES = long(RNG.integers(2, size=(2, 6, 6)), slice=None, row=SIX, column=SIX)
CATA = long(RNG.integers(2, size=(8, 6, 4)), subject=None, stimulus=SIX, attribute=None)
PAIRS = long(RNG.uniform(1, 2, (2, 6, 6)), subject=None, first=SIX, second=SIX).query(
    "first < second"
)
MODELS = {
    "no map": (bm.Unfolding(space="none", higher="closer"), RATINGS),
    "no map of ties": (bm.Unfolding(space="none"), TIES),
    "no map of rankings": (bm.Unfolding(space="none", response="ranking"), RANKINGS),
    "ratings": (bm.Unfolding(higher="closer", dims=1), RATINGS),
    "rankings": (bm.Unfolding(response="ranking", space="product"), RANKINGS),
    "ties": (bm.Unfolding(points="one"), TIES),
    "cata": (bm.Unfolding(), CATA),
    "asymmetric": (bm.AsymmetricUnfolding(), TIES),
    "metric": (bm.MetricUnfolding(higher="farther", dims=3, floating=True), RATINGS),
    "proximities": (bm.Scaling(higher="farther"), PAIRS),
    "dissimilarities": (bm.Proscal(), {"dissimilarities": PAIRS}),
}


@pytest.fixture(scope="module", params=[*MODELS, "picks", "segments"])
def fit(request, known_picks, market):
    if request.param not in MODELS:
        return known_picks(12, sd=0.1) if request.param == "picks" else market(segments=2)
    model, data = MODELS[request.param]
    problem = model._checked(data)
    return fit_at(problem, problem.normalise(problem.start("random", 0, np.random.default_rng(0))))


def test_every_kind_gives_a_plot_or_a_plain_refusal(fit):
    drawn = []
    for kind in [*DRAWERS, "3d"]:
        with contextlib.suppress(bm.InputError):
            fit.plot(kind)
            drawn.append(kind)
        pyplot.close("all")
    assert {"map", "fit", "calibration", "misfit"} <= set(drawn)


def test_shares_without_first_choices_are_mean_fitted_values(fit):
    problem = record_of(fit).problem
    if (panel := problem.panel()) is None or problem.in_lists:
        return
    ax, rows = fit.plot("shares"), fit.predict()[problem.units >= 0]
    labels = [tick.get_text() for tick in ax.get_yticklabels()]
    means = rows.groupby(panel.roles[2])["fitted"].mean()[labels]
    np.testing.assert_allclose([bar.get_width() for bar in ax.containers[0]], means)
