"""Which chains run, for how long, and what happens when they fall short or find two maps."""

from dataclasses import replace

import numpy as np
import pytest

import bayesmds as bm
from bayesmds.core.settings import Settings
from bayesmds.fit import record_of
from bayesmds.inference import chains, reruns
from bayesmds.inference.sampler import NutsChains
from benchmarks import simulated
from benchmarks.calibration import reported_shape
from tests.codes import codes, finding

MIXED = {"max_rhat": 1.0, "min_ess": 1000, "min_ess_tail": 1000, "divergences": 0}
MODEL = bm.Unfolding(higher="closer")
RATINGS = simulated.ratings(0, 60, 8, strength=1.0)[0]


@pytest.fixture(scope="module")
def default():
    return MODEL.fit(RATINGS, seed=1, progress=False)


@pytest.mark.stack
def test_an_ordinary_study_is_sampled_until_it_has_mixed(default):
    assert (default.method, default.settings["method"]) == ("nuts", "auto")
    assert default.converged
    assert not default.warnings
    assert default.statistics["max_rhat"] <= 1.05
    assert default.statistics["min_ess"] >= 100


@pytest.mark.stack
def test_the_approximation_has_the_means_and_spread_of_nuts(default):
    quick = MODEL.fit(RATINGS, "vi", seed=1, progress=False)
    ours, exact = map(reported_shape, (quick, default))
    assert np.median(ours.std(axis=0) / exact.std(axis=0)) == pytest.approx(1, abs=0.1)
    assert np.median(np.abs(ours.mean(axis=0) - exact.mean(axis=0)) / exact.std(axis=0)) < 0.2


def test_a_large_study_is_approximated():
    problem = MODEL._checked(simulated.ratings(0, 2000, 16)[0])
    assert reruns.first_attempt(problem, Settings("auto", 1)).method == "vi"


@pytest.mark.parametrize(
    ("method", "found", "chosen", "work", "expected"),
    [
        ("nuts", {}, {}, 1e8, None),
        ("nuts", {"max_rhat": 1.014}, {}, 1e8, (0.85, 2)),
        ("nuts", {"min_ess_tail": 20}, {}, 1e8, (0.85, 12)),
        ("nuts", {"min_ess": 20}, {}, 5e9, (0.85, 4)),
        ("nuts", {"divergences": 2}, {}, 1e8, (0.95, 1)),
        ("nuts", {"divergences": 2}, {}, 1e11, None),
        ("nuts", {"divergences": 2}, {"target_accept": 0.8}, 1e8, None),
        ("nuts", {"max_rhat": 1.05}, {"draws": 500}, 1e8, None),
        ("nuts", {"max_rhat": 1.5}, {}, 1e8, None),
        ("auto", {"max_rhat": 1.04, "min_ess": 110, "divergences": 2}, {}, 1e7, None),
        ("auto", {"min_ess": 50}, {"draws": 500}, 1e7, (0.8, 3)),
        ("auto", {"max_rhat": 1.5}, {}, 1e7, (0.8, 13)),
        ("auto", {"min_ess": 9}, {}, 1e7, (0.8, 15)),
        ("auto", {"max_rhat": 1.5}, {}, 5e9, None),
    ],
)
def test_what_follows_a_run(method, found, chosen, work, expected):
    settings = Settings(method, 1, **chosen)
    first = reruns.first_attempt(MODEL._checked(RATINGS), settings)
    run = reruns.next_attempt(first, settings, MIXED | found, work, 10**6)
    assert (run and (run.target_accept, run.thin / first.thin)) == expected
    assert not reruns.next_attempt(replace(first, number=4), settings, MIXED | found, work, 10**6)


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
def test_chains_go_on_from_their_draws_and_an_interrupt_keeps_the_last_whole_run(monkeypatch):
    run, made = NutsChains.run, []

    def cut_at_the_third(team, asked):
        made.append(run(team, replace(asked, draws=8) if len(made) == 2 else asked))
        return made[-1]

    def twice(last, *_):
        return replace(last, thin=2 * last.thin, number=last.number + 1)

    monkeypatch.setattr(NutsChains, "run", cut_at_the_third)
    monkeypatch.setattr(chains, "next_attempt", twice)
    fit = MODEL.fit(RATINGS, "nuts", seed=1, effort=0, draws=20, tune=20, chains=2, progress=False)
    first, second = (each.parameters["sigma"].reshape(2, -1) for each in made[:2])
    expected = np.hstack([first[:, 1::2], second])
    np.testing.assert_array_equal(fit.tree["posterior"]["sigma"], expected)
    assert fit.tree["sample_stats"].sizes["draw"] == 20
    assert codes(fit.notes)[:2] == ["rerun_interrupted", "run_again"]
    [longer] = finding(fit.notes, "run_again").figures["changes"]
    assert longer.figures == {"length": 40, "thin": 2}


@pytest.mark.parametrize("method", ["auto", "vi"])
def test_the_draws_cover_both_of_two_maps_that_fit_alike(method):
    """Two objects off a line were never compared, so may lie on one side of it or on both."""
    points = np.array([[-3, 0], [-1, 0], [0, 0], [1, 0], [3, 0], [0, 2], [1, 1.5]], dtype=float)
    gaps = np.linalg.norm(points[:, None] - points, axis=-1)
    values = np.random.default_rng(0).normal(gaps, 0.03)
    frame = simulated.long(values, first=list("abcdefg"), second=list("abcdefg"))
    frame = frame.query("first < second and first != 'f'")
    model = bm.Scaling(higher="farther")
    problem = model._checked(frame)
    mode = record_of(model.fit(frame, seed=1, progress=False)).parameters
    name = problem.point_sets[0].name
    line = mode[name][4] - mode[name][0]
    across = np.array([-line[1], line[0]]) / np.linalg.norm(line)
    mirrored = mode[name].copy()
    mirrored[6] -= 2 * across * (across @ (mirrored[6] - mirrored[2]))
    settings = Settings(method, 1, criteria=False)
    found = chains.posterior(problem, settings, [mode, mode | {name: mirrored}], False, False)
    draws = found.draws.parameters[name]
    apart = np.linalg.norm(draws[:, 5] - draws[:, 6], axis=1)
    assert np.mean(apart > apart.mean()) == 0.5
    assert apart.max() > 2.5 * apart.min()
    assert "g" in finding(found.warnings, "places_disputed").labels


def test_a_small_study_goes_on_again_after_a_long_second_run():
    settings = Settings("auto", 1)
    first = reruns.first_attempt(MODEL._checked(RATINGS), settings)
    second = reruns.next_attempt(first, settings, MIXED | {"min_ess": 9}, 4e7, 10**5)
    third = reruns.next_attempt(second, settings, MIXED | {"min_ess": 56}, 4e7, 10**5)
    assert third.thin == 3 * second.thin
