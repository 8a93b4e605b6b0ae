"""The printed designs, and the printed figures that need no raw data."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmds as bm
from bayesmds.datasets import printed_table

pytestmark = pytest.mark.published


@pytest.mark.parametrize(("name", "pairs"), [("asymmetric_trials", 21), ("metric_trials", 45)])
def test_the_printed_designs_are_orthogonal(name, pairs, is_orthogonal):
    design = printed_table(name).drop(columns="local_minimum", errors="ignore")
    assert sum(is_orthogonal(design[list(p)]) for p in itertools.combinations(design, 2)) == pairs


def test_1987_table_3_follows_from_its_coefficients():
    table = printed_table("asymmetric_regressions")
    measures = table.iloc[:, :4]
    effects, error, r2 = measures[:7], measures.loc["S.E."], measures.loc["R2"]
    printed_f, adjusted = measures.loc["F"].to_numpy(), measures.loc["adjusted R2"].to_numpy()
    assert ((r2 / 7) / ((1 - r2) / 4)).to_numpy() == pytest.approx(printed_f, rel=0.021)
    assert (3 * (effects**2).mean() / error**2).to_numpy() == pytest.approx(printed_f, rel=0.021)
    assert np.maximum(1 - 11 * (1 - r2) / 4, 0).to_numpy() == pytest.approx(adjusted, abs=0.002)
    p = 2 * stats.t(4).sf(np.abs(3**0.5 * effects / error))
    stars = np.array([0.01, 0.05, 0.1, np.nan])[np.searchsorted([0.01, 0.05, 0.1], p)]
    np.testing.assert_array_equal(stars, table.iloc[:7, 4:])


def test_1987_table_5_counts_one_set_of_points_of_the_two():
    table = printed_table("emotions_fits")
    data = np.random.default_rng(0).integers(2, size=(3, 28, 28))
    ours = pd.Series({t: bm.AsymmetricUnfolding(dims=t).n_parameters(data) for t in table.index})
    assert (ours - 28 * ours.index).tolist() == table["df"].tolist()
    p = stats.chi2.sf(-table["deviance"].diff(), ours.diff())
    assert p[1] < 0.01
    assert p[2] == pytest.approx(0.15, abs=0.005)


def test_1987_tables_5_and_6_add_up():
    fits, matches = printed_table("emotions_fits"), printed_table("emotions_matching")
    assert (fits["deviance"] - 2 * fits["neg_loglik"]).round(2).tolist() == [0, 0, 0, -1]
    gaps = -fits["deviance"].diff() - fits["deviance_difference"]
    assert gaps.round(2).tolist()[1:] == [0, 0, -0.02]
    # Three persons and all 28 emotions, so the diagonal is scored.
    counts = (84 * matches).round()
    np.testing.assert_allclose(counts / 84, matches, atol=0.0006)
    assert counts.sum().tolist() == [1993, 1993]
    assert round(1993 / (3 * 28 * 28), 3) == fits["matching"][3]
    assert np.round(784 * np.array([0.904, 0.862, 0.776])).sum() == 1993


def test_1985_table_3_recovers_the_stimuli_in_every_external_trial():
    fully_recovered = {1, 3, 5, 6, 7, 8, 10, 14, 15, 16, 17, 20, 22, 27}
    design = printed_table("metric_trials")
    external = set(design.index[design["external"]])
    assert len(external) == 9
    assert external <= fully_recovered


def test_1985_table_4_has_the_f_of_its_r_squared():
    r2 = np.array([0.54, 0.55, 0.59, 0.74])
    assert (r2 / 17) / ((1 - r2) / 9) == pytest.approx([0.62, 0.66, 0.76, 1.48], abs=0.03)


def test_1991_table_3_has_two_slips_and_its_least_aic_in_three_dimensions():
    table = printed_table("soft_drinks_fits").set_index("T", append=True)
    slips = ~np.isclose(table["deviance"], -2 * table["loglik"])
    assert table.index[slips].tolist() == [("fixed vector", 1)]
    aic = table["deviance"] + 2 * table["df"]
    assert aic[~np.isclose(aic, table["AIC"])].round(1).to_dict() == {("fixed vector", 4): 1576.6}
    assert {dims for _, dims in aic.groupby("model").idxmin()} == {3}
