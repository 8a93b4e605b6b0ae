"""The convergence of chains, predictive checks, and what an interrupt leaves."""

import signal
import subprocess
import sys

import numpy as np
import pytest

import bayesmds as bm
from bayesmds.core.draws import Draws
from bayesmds.core.settings import Settings
from bayesmds.findings import Option
from bayesmds.fit import record_of
from bayesmds.inference.posterior import diagnose
from bayesmds.inference.reruns import first_attempt
from tests.codes import codes, finding


@pytest.fixture
def diagnosed(posterior):
    """Diagnose independent draws about the estimates, after a change to them."""

    def run(change=lambda draws: None, divergences=0, method="nuts"):
        rng = np.random.default_rng(0)
        draws = {
            name: value + 0.01 * rng.normal(size=(4000, *value.shape))
            for name, value in record_of(posterior).parameters.items()
        }
        change(draws)
        stats = posterior.tree["sample_stats"].to_dataset().isel(draw=np.zeros(2000, dtype=int))
        stats["diverging"] = ("chain", "draw"), np.arange(4000).reshape(2, -1) < divergences
        problem = record_of(posterior).problem
        run = first_attempt(problem, Settings(method, 1, chains=2))
        return diagnose(problem, Draws(draws, None if method == "vi" else stats), run)

    return run


def test_independent_draws_pass(diagnosed):
    found = diagnosed()
    assert (found.statistics["converged"], found.warnings) == (True, [])
    assert found.statistics["verdict"].finding.code == "chains_mixed"


def test_chains_that_disagree_are_not_to_be_relied_on(diagnosed):
    def apart(draws):
        draws["threshold"][:2000] += 1

    found = diagnosed(apart)
    assert not found.statistics["converged"]
    unmixed = finding(found.warnings, "not_mixed")
    assert (unmixed.figures["slow"], unmixed.remedy) == (("threshold",), (Option("draws"),))
    assert found.statistics["verdict"] == str(unmixed)


def test_chains_that_all_but_agree_need_only_more_draws(diagnosed):
    def sticky(draws):
        for name, values in draws.items():
            draws[name] = np.repeat(values[::10], 10, axis=0)

    found = diagnosed(sticky)
    assert not found.statistics["converged"]
    # One draw in ten is new, so the two chains of 2,000 are worth 400 at best.
    assert 2 * 2000 <= finding(found.warnings, "nearly_mixed").remedy[0].value <= 10 * 2000


def test_chains_that_differ_only_on_the_map_can_still_predict(diagnosed):
    def shifted(draws):
        draws["stimulus_points"][:2000] += 1
        draws["subject_points"][:2000] += 1

    found = diagnosed(shifted)
    assert not found.statistics["converged"]
    assert "only_predictions_mixed" in codes(found.warnings)


@pytest.mark.parametrize("method", ["auto", "vi", "nuts"])
def test_a_point_that_the_chains_put_in_different_places_is_named(diagnosed, posterior, method):
    def moved(draws):
        draws["stimulus_points"][:2000, 2, 0] += 0.05

    found = diagnosed(moved, method=method)
    first = found.warnings[0]
    named = first if first.code == "places_disputed" else first.figures["disputed"]
    assert named.labels == (record_of(posterior).problem.coords["stimulus"][2],)
    # A short run need only have mixed within each map.
    assert found.statistics["converged"] == (method != "nuts")
    assert found.statistics.get("maps") == (None if method == "nuts" else 2)


@pytest.mark.parametrize("method", ["auto", "vi"])
def test_chains_that_are_still_drifting_apart_have_not_settled_in_two_maps(diagnosed, method):
    def drifting(draws):
        draws["stimulus_points"][:2000] += np.linspace(0, 1, 2000)[:, None, None]

    found = diagnosed(drifting, method=method)
    assert not found.statistics["converged"]
    assert "places_disputed" not in codes(found.warnings)


def test_short_chains_are_judged_on_what_is_reported(diagnosed):
    def apart(draws):
        draws["stimulus_points_scale"][:2000] += 1

    assert diagnosed(apart, divergences=3, method="auto").statistics["converged"]
    assert not diagnosed(apart).statistics["converged"]
    assert codes(diagnosed(divergences=100, method="auto").warnings) == ["divergences"]


def test_divergences_are_counted_with_a_remedy(diagnosed):
    found = diagnosed(divergences=3)
    assert (found.statistics["converged"], found.statistics["divergences"]) == (False, 3)
    diverged = finding(found.warnings, "divergences")
    assert diverged.figures == {"count": 3, "draws": 4000}
    assert diverged.remedy == (Option("target_accept", 0.99),)


def test_draws_that_turn_as_a_whole_have_axes_without_meaning(diagnosed):
    def turning(draws):
        angle = np.random.default_rng(1).normal(0, 0.4, 4000)
        turns = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        for name in ("stimulus_points", "subject_points"):
            draws[name] = draws[name] @ turns.transpose(2, 0, 1)

    assert "loose_axes" in codes(diagnosed(turning).warnings)


def test_a_true_model_passes_its_predictive_checks(posterior, picks):
    table = posterior.predictive_check("stimulus").set_index(["statistic", "stimulus"])
    shares = picks.assign(share=picks["value"] / 4).groupby("stimulus")["share"]
    np.testing.assert_allclose(table.loc["mean", "observed"], shares.mean())
    np.testing.assert_allclose(table.loc["sd", "observed"], shares.std(ddof=0))
    assert table["p"].between(0.005, 0.995).all()


def test_a_subject_who_picks_at_random_fails_the_check(quietly, picks):
    careless = picks["subject"] == "s5"
    noise = 4 * np.random.default_rng(0).integers(2, size=len(picks))
    data = picks.assign(value=picks["value"].mask(careless, noise))
    fit = quietly(bm.PickAny(), data, "nuts", chains=1, draws=200, tune=200)
    misfit = fit.predictive_check("subject").query("statistic == 'misfit'").set_index("subject")
    assert misfit["p"].idxmin() == "s5"
    assert misfit.loc["s5", "p"] < 0.01
    with pytest.raises(bm.InputError, match="must be one of"):
        fit.predictive_check("brand")


def test_an_interrupt_while_scoring_keeps_the_draws(quietly, picks, posterior, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("bayesmds.inference.assembly.score", interrupt)
    fit = quietly(posterior.model, picks, **posterior.settings)
    assert fit.statistics["elpd_loo"] is None
    assert "scoring_interrupted" in codes(fit.notes)
    with pytest.warns(bm.FitWarning):
        table = bm.compare([fit]).table
    assert table["elpd_loo"].item() == pytest.approx(posterior.statistics["elpd_loo"])


_INTERRUPTED = """
import os, signal, sys, threading, time
from nutpie.sample import _BackgroundSampler
import bayesmds as bm

signal.signal(signal.SIGINT, signal.default_int_handler)
wait, runs = _BackgroundSampler.wait, []

def interrupted(sampler):
    runs.append(sampler)
    # The first run is the pilot.
    if len(runs) > 1:
        while "posterior" not in (got := sampler.inspect()) or got["posterior"].sizes["draw"] < 500:
            time.sleep(0.05)
        threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
    return wait(sampler)

_BackgroundSampler.wait = interrupted
earlier = bm.load(sys.argv[1])
settings = dict(seed=1, effort=0, start=earlier, tune=100, draws=50_000, chains=2)
earlier.model.fit(earlier.data, "nuts", progress=False, **settings).save(sys.argv[2])
"""


@pytest.mark.stack
@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_ctrl_c_while_sampling_keeps_the_draws_made(mode, posterior, tmp_path):
    mode.save(tmp_path / "mode.nc")
    command = [sys.executable, "-c", _INTERRUPTED, "mode.nc", "cut.nc"]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)
    assert ran.returncode == 0, ran.stderr
    fit = bm.load(tmp_path / "cut.nc")
    kept = fit.tree["posterior"]["threshold"]
    assert 50 < kept.size < 50_000
    assert np.isfinite(kept).all()
    assert finding(fit.warnings, "sampling_interrupted").figures == {
        "made": kept.size,
        "asked": 100_000,
    }
    np.testing.assert_allclose(fit.predict()["fitted"], posterior.predict()["fitted"], atol=0.1)
