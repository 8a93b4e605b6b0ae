"""What people said counts, and they are a sample: against raw counts and closed forms."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesmds as bm
from bayesmds.fit import record_of
from bayesmds.responses.latent import Latent
from bayesmds.responses.ranking import race_noise
from bayesmds.results import bootstrap, levels
from benchmarks.market import first_choices
from tests.release.answers import HERE

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")


def saved(name):
    fit = bm.load(HERE / "saved" / f"{name}.nc")
    return fit, fit.data["judgments"].to_frame()


def with_values(fit, values):
    """Other answers under the same posterior, which matters only where one is missing."""
    return replace(fit, data={"judgments": replace(fit.data["judgments"], values=values)})


def total(table):
    return table.query("segment == 'total'").set_index("object")


@pytest.mark.parametrize("count", [0, 3, 20])
def test_a_count_gets_jeffreys_interval_however_often_each_person_answers(count):
    persons = np.repeat(np.arange(40), np.arange(40) % 3 + 1)
    values, rng = (persons < count)[None, :, None] * 1.0, np.random.default_rng(0)
    found = bootstrap.average([values], 1, [bootstrap.group(persons)], rng, proportions=True)
    assert found[0] == pytest.approx(count / 40)
    assert stats.kstest(found[1:].ravel(), stats.beta(count + 0.5, 40.5 - count).cdf).pvalue > 0.001


@pytest.mark.parametrize(("link", "law"), [("probit", stats.norm), ("logit", stats.logistic)])
def test_noise_given_an_answer_is_truncated_to_it(link, law):
    centres, said = np.tile([0.3, 0.3, 0.3, -30.0], (2000, 1)), np.array([np.nan, 2, 5, 5])
    latent = Latent(centres, np.array(2.0), link, np.array([1.0, 2, 5]), np.array([[-1.0, 1]]))
    noise = latent.noise(said, np.random.default_rng(0))
    assert (latent.answers(noise)[:, 1:] == said[1:]).all()
    ends = [(-np.inf, np.inf), (-0.65, 0.35), (0.35, np.inf), (15.5, np.inf)]
    for drawn, (low, high) in zip(noise.T, ends, strict=True):
        uniform = (law.sf(low) - law.sf(drawn)) / (law.sf(low) - law.sf(high))
        assert stats.kstest(uniform, "uniform").pvalue > 0.001


def test_noise_given_a_ranking_is_that_of_the_people_who_rank_so():
    rng, utilities = np.random.default_rng(0), np.array([1.0, -0.5, 0, 0.4, 0.2])
    drawn = utilities + race_noise(
        np.tile(utilities, (3000, 1)), np.array([2, 1, 3, 3, np.nan]), rng
    )
    free = rng.gumbel(utilities, size=(60_000, 5))
    kept = free[(free[:, 1] > free[:, 0]) & (free[:, 0] > free[:, 2:4].max(axis=1))]
    assert stats.ks_2samp(drawn, kept).pvalue.min() > 0.001


def test_shares_and_reach_of_ratings_are_counts_with_ties_shared():
    ratings = pd.DataFrame(np.random.default_rng(0).integers(1, 4, (12, 4)), columns=list("abcd"))
    model = bm.Unfolding(response="ordinal", higher="farther", space="none")
    fit = model.fit(ratings.rename_axis("subject"), "map", seed=1, progress=False)
    np.testing.assert_allclose(fit.shares()["share"], first_choices(-ratings))
    lots = np.array(list(itertools.permutations(range(4))))[:, None] / 10
    tops = np.argsort(ratings.to_numpy() + lots)[..., :2]
    for row in fit.reach(3).itertuples():
        inside = ratings.columns.isin(row.range.split(" + "))
        assert row.reach == pytest.approx(inside[tops].any(axis=-1).mean())
    assert fit.reach(1, at_least=1)["reach"][0] == pytest.approx((ratings == 1).mean().max())


def test_the_lower_limit_of_the_best_of_equal_ranges_allows_for_its_luck():
    fit, frame = saved("analysis-no-map")
    noise = np.random.default_rng(0).normal(size=(10, len(frame)))
    pairs = pd.DataFrame([with_values(fit, values).reach(2).iloc[1] for values in noise])
    # Two of six are in a random top two with the chance 1 − (4 × 3) / (6 × 5).
    assert pairs["lower"].mean() < 0.6 < pairs["reach"].mean()
    assert (
        pairs["lower"] < stats.beta(24 * pairs["reach"], 25 - 24 * pairs["reach"]).ppf(0.05)
    ).all()


def test_a_withdrawal_passes_ballots_to_their_next_preference():
    fit, frame = saved("unfolding-ballots")
    ranks = frame.pivot(index="subject", columns="stimulus", values="value")
    table = total(fit.shares(remove="007")).loc[ranks.columns]
    np.testing.assert_allclose(table["baseline"], first_choices(-ranks))
    np.testing.assert_allclose(
        table["share"].drop("007"), first_choices(-ranks.drop(columns="007"))
    )
    assert not table.loc["007", ["share", "lower", "upper"]].any()


def test_after_several_tasks_a_share_is_the_mean_logit():
    fit = saved("unfolding-best-worst")[0]
    record = record_of(fit)
    panel = record.problem.panel()
    everyone, every = np.arange(len(panel.subjects)), np.arange(len(panel.labels))
    logit = special.softmax(panel.expected(record.draws, everyone, every, {}), axis=-1)
    np.testing.assert_allclose(total(fit.shares())["share"], logit.mean(axis=(0, 1)), atol=0.005)


@pytest.mark.parametrize(
    "name", ["analysis-ratings", "unfolding-ballots", "pickany-format2", "metric-format2"]
)
def test_a_move_of_zero_changes_nothing_and_a_small_one_little(name):
    fit = saved(name)[0]
    here = fit.coordinates().query("label == 'Pâté'").filter(like="dim").to_numpy()[0]
    for ask in (lambda move: fit.shares(move=move), fit.what_if):
        np.testing.assert_allclose(ask({"Pâté": here}).filter(like="change"), 0, atol=1e-12)
    assert fit.shares(move={"Pâté": here + 0.003})["change"].abs().max() < 0.02


@pytest.mark.parametrize("name", ["analysis-no-map", "unfolding-cata"])
def test_a_level_is_a_mean_over_people_with_a_means_interval(name):
    fit = saved(name)[0]
    frame = fit.predict()
    each = frame.fillna({"value": frame["fitted"]}).pivot_table("value", "subject", "stimulus")
    each = each.sub(each.mean(axis=1), axis=0)
    table = fit.effects().query("role == 'stimulus'").set_index("label").loc[each.columns]
    # One answer is missing, and is drawn.
    np.testing.assert_allclose(table["level"], each.mean(), atol=0.005)
    widths = table["level_upper"] - table["level_lower"]
    errors = each.sem()
    if fit.model.response == "binary":
        # Among six people, the doubt about that one check shows.
        [missing] = frame[frame["value"].isna()].itertuples()
        share = (1 - 1 / len(errors)) * len(errors) / len(frame)
        doubt = share * stats.bernoulli.std(missing.fitted)
        errors[missing.stimulus] = np.hypot(errors[missing.stimulus], doubt)
    np.testing.assert_allclose(widths, 2 * stats.t.ppf(0.95, len(each) - 1) * errors, rtol=0.1)


def test_a_level_of_ties_is_a_mean_with_the_others():
    fit = saved("unfolding-ties")[0]
    fitted = fit.predict().query("row != column")
    for role, table in fit.effects().set_index("label").groupby("role"):
        means = fitted.groupby(role)["fitted"].mean()[table.index]
        np.testing.assert_allclose(table["level"], means - means.mean(), atol=1e-9)


def test_levels_are_alike_only_if_no_pair_differs():
    fit, frame = saved("analysis-no-map")
    assert not levels.alike(record_of(fit), "stimulus")
    alarms = 0
    for values in np.random.default_rng(0).normal(size=(40, len(frame))):
        alarms += not levels.alike(record_of(with_values(fit, values)), "stimulus")
    assert alarms <= stats.binom(40, 0.05).ppf(0.99)
