"""K-fold cross-validation against refits made by hand, and against LOO."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special

import bayesmds as bm
from bayesmds.core import draws as core_draws
from bayesmds.inference.sampler import NutsChains
from bayesmds.verdict.folds import Blocks
from tests.codes import codes, finding

pytestmark = [
    pytest.mark.filterwarnings("ignore::bayesmds.FitWarning"),
    pytest.mark.usefixtures("no_other_processes"),
]


@pytest.fixture(scope="module")
def validated(mode):
    return bm.cross_validate(mode, 4, progress=False)


@pytest.mark.stack
def test_a_fold_is_predicted_by_a_fit_that_never_saw_it(validated, mode, quietly):
    rows = validated.predictions
    held = rows["fold"] == 3
    rest = rows.drop(columns=["fold", "fitted"]).assign(value=rows["value"].mask(held))
    by_hand = quietly(mode.model, rest, effort=1).predict()
    np.testing.assert_allclose(rows["fitted"][held], by_hand["fitted"][held], atol=1e-3)


def test_the_elpd_is_the_likelihood_of_what_was_left_out(validated, mode):
    count, chance = validated.predictions["value"], validated.predictions["fitted"]
    terms = special.xlogy(count, chance) + special.xlog1py(4 - count, -chance)
    np.testing.assert_allclose(np.sort(validated.pointwise), np.sort(terms), atol=1e-8)
    assert validated.se == pytest.approx(np.sqrt(len(terms)) * terms.std(ddof=0))
    assert validated.elpd < mode.loglik
    assert "4-fold cross-validation, leaving out cells (512 in all)" in repr(validated)
    assert validated.warnings == ()


def test_each_subject_is_spread_over_the_folds(validated):
    counts = pd.crosstab(validated.predictions["subject"], validated.predictions["fold"])
    assert (counts.max(axis=1) - counts.min(axis=1)).max() <= 1


@pytest.mark.parametrize("seed", range(5))
def test_folds_are_even_for_any_strata(seed):
    rng = np.random.default_rng(seed)
    strata, folds = rng.geometric(0.2, size=101), int(rng.integers(2, 12))
    counts = pd.crosstab(strata, Blocks(np.arange(101), strata).dealt(folds, rng)).to_numpy()
    assert counts.shape[1] == folds
    assert np.ptp(counts.sum(axis=0)) <= 1
    assert np.ptp(counts, axis=1).max() <= 1


def test_compared_models_share_their_folds(line_mode, mode, validated):
    comparison = bm.compare([line_mode, mode], folds=4, progress=False)
    assert comparison.criterion == "elpd_kfold"
    assert comparison.table.loc["dims=2", "elpd_kfold"] == validated.elpd
    assert "folds_of_modes" in codes(comparison.notes)


def test_a_posterior_refitted_agrees_with_its_loo(quietly, picks, posterior):
    brief = quietly(posterior.model, picks, "nuts", chains=1, draws=200, tune=150)
    result = bm.cross_validate(brief, 5, progress=False)
    assert result.elpd == pytest.approx(posterior.statistics["elpd_loo"], abs=result.se)
    assert result.elpd < posterior.tree["elpd"]["lppd"].sum()


def test_scoring_in_pieces_changes_nothing(quietly, picks, monkeypatch):
    brief = quietly(bm.PickAny(), picks, "nuts", chains=1, draws=20, tune=20, effort=0)
    whole = bm.cross_validate(brief, 2, progress=False)
    monkeypatch.setattr(core_draws, "PIECE", 512 * 3)
    np.testing.assert_allclose(
        bm.cross_validate(brief, 2, progress=False).pointwise, whole.pointwise, atol=1e-12
    )


def test_a_subject_with_one_judgment_is_predicted_from_the_prior(quietly, picks):
    lone = picks.iloc[:1].assign(subject="lone")
    fit = quietly(bm.PickAny(), pd.concat([picks, lone], ignore_index=True), effort=0)
    result = bm.cross_validate(fit, 2, progress=False)
    assert np.isfinite(result.pointwise).all()
    assert 0 < result.predictions.query("subject == 'lone'")["fitted"].item() < 1


def test_refits_that_run_off_are_reported(quietly, picks):
    sparse = picks.assign(value=np.minimum(picks["value"], 1), trials=1).query("stimulus < 'F'")
    fit = quietly(bm.PickAny(), sparse, "ml", effort=0)
    with pytest.warns(bm.FitWarning) as caught:
        bm.cross_validate(fit, 2, progress=False)
    assert finding(caught, "refits_unconverged").figures["cure"].code == "refits_ran_off"


def test_an_interrupted_refit_ends_the_whole_run(posterior, monkeypatch):
    run = NutsChains.run
    monkeypatch.setattr(NutsChains, "run", lambda team, asked: run(team, replace(asked, draws=20)))
    with pytest.raises(KeyboardInterrupt):
        bm.cross_validate(posterior, 2, progress=False)


@pytest.mark.parametrize("folds", [1, 2.5, 513])
def test_an_impossible_number_of_folds_is_refused(mode, folds):
    with pytest.raises(bm.InputError, match=r"`folds`.*2 to 512"):
        bm.cross_validate(mode, folds)


def test_a_cell_is_left_out_with_its_mirror(quietly):
    ties = bm.AsymmetricUnfolding(dims=1).simulate((2, 9, 9), trials=5, seed=0).data
    fit = quietly(bm.AsymmetricUnfolding(dims=1), ties, effort=0)
    rows = bm.cross_validate(fit, 3, progress=False).predictions
    folds = rows.set_index(["slice", "row", "column"])["fold"].to_dict()
    assert all(folds[at, b, a] == fold for (at, a, b), fold in folds.items())
    assert rows["fold"].value_counts().tolist() == [48, 48, 48]
