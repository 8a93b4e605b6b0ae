"""Comparisons and sweeps: their figures, their choice, and the fits that they refuse."""

from dataclasses import replace

import arviz as az
import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.fit import fit_of, record_of
from bayesmds.selection.compare import choose
from bayesmds.selection.comparison import record_of_comparison
from bayesmds.selection.names import names_for
from tests.codes import codes, finding

pytestmark = [
    pytest.mark.filterwarnings("ignore::bayesmds.FitWarning"),
    pytest.mark.usefixtures("no_other_processes"),
]


def test_modes_are_compared_at_their_maxima(line_mode, mode):
    comparison = bm.compare([line_mode, mode])
    table = comparison.table
    assert list(table.index) == ["dims=1", "dims=2"]
    assert (comparison.best, comparison.criterion, comparison.swept) == ("dims=2", "aic", ("dims",))
    assert (table["loglik"] < table["loglik_max"]).all()
    np.testing.assert_allclose(table["aic"], 2 * table["n_parameters"] - 2 * table["loglik_max"])
    assert "elpd_loo" not in table
    assert "Chosen: 'dims=2'" in comparison.summary()


@pytest.mark.stack
@pytest.mark.filterwarnings("ignore:Estimated shape parameter")
def test_posteriors_are_compared_as_arviz_compares_them(line_posterior, posterior):
    fits = {"line": line_posterior, "plane": posterior}
    comparison = bm.compare(fits)
    assert (comparison.best, comparison.criterion) == ("plane", "elpd_loo")
    trees = {name: fit.with_groups("log_likelihood").tree for name, fit in fits.items()}
    scores = {name: az.loo(tree, pointwise=True) for name, tree in trees.items()}
    rounding = {} if az.__version__.startswith("0.") else {"round_to": "none"}
    theirs, mine = az.compare(scores, **rounding).loc[list(fits)], comparison.table
    np.testing.assert_allclose(-mine["elpd_loo_diff"], theirs["elpd_diff"].abs(), atol=0.1)
    np.testing.assert_allclose(mine["elpd_loo_diff_se"], theirs["dse"], atol=0.1)
    np.testing.assert_allclose(mine["weight"], theirs["weight"], atol=0.01)
    assert list(mine["elpd_waic"]) == pytest.approx(
        [f.statistics["elpd_waic"] for f in fits.values()]
    )
    left_out = finding(comparison.notes, "unit_left_out").figures
    assert (left_out["unit"], left_out["count"]) == ("cell", 512)


def test_differences_are_paired_by_label_and_not_by_row(quietly, picks, posterior):
    shuffled = picks.dropna().sample(frac=1, random_state=0)
    again = quietly(posterior.model, shuffled, **posterior.settings)
    table = bm.compare([posterior, again]).table
    assert list(table.index) == ["dims=2 (1)", "dims=2 (2)"]
    assert table["elpd_loo_diff_se"].max() < 0.15 * table["elpd_loo_se"].min()


def test_a_mode_beside_a_posterior_has_no_loo(mode, line_posterior):
    comparison = bm.compare([judged(mode, 0.1, "clear"), judged(line_posterior, 0.2, "clear")])
    assert list(comparison.table["elpd_loo"].isna()) == [True, False]
    assert comparison.criterion == "aic"


@pytest.mark.parametrize(("gap", "chosen"), [(-2.9, "small"), (-3.1, "large")])
def test_the_smallest_model_within_a_standard_error_is_chosen(gap, chosen):
    columns = ["n_parameters", "elpd_loo", "elpd_loo_diff", "elpd_loo_diff_se"]
    rows = {"large": [30, -100, 0, 0], "small": [20, -100 + gap, gap, 3], "tiny": [5, -150, -50, 9]}
    assert choose(pd.DataFrame(rows, columns).T, "elpd_loo") == chosen


def judged(fit, skill, support, **more):
    verdict = {"skill": skill, "skill_se": 0.02, "support": support}
    return replace(fit, statistics={**fit.statistics, **verdict, **more})


@pytest.mark.parametrize(
    ("line", "plane", "best"),
    [
        ((0.10, "clear"), (0.20, "clear"), "dims=2"),
        ((0.19, "clear"), (0.20, "clear"), "dims=1"),
        ((0.10, "clear"), (-2.21, "none"), "dims=1"),
        ((-0.45, "none"), (-2.21, "none"), None),
    ],
)
def test_tested_fits_are_chosen_by_their_skill(line_mode, mode, line, plane, best):
    comparison = bm.compare([judged(line_mode, *line), judged(mode, *plane)])
    assert (comparison.best, comparison.criterion) == (best, "skill")
    assert comparison.table["skill"].tolist() == [line[0], plane[0]]
    choices = finding(comparison.notes, "preferences").figures["choices"]
    assert {each.figures["by"]: each.labels[0] for each in choices}["AIC"] == "dims=2"


def test_no_criterion_chooses_a_map_that_its_verdict_rejects(line_posterior, posterior):
    comparison = bm.compare([judged(line_posterior, 0.1, "clear"), judged(posterior, -1, "none")])
    assert (comparison.best, comparison.criterion) == ("dims=1", "elpd_loo")
    assert list(finding(comparison.notes, "ruled_out_by_verdict").labels) == ["dims=2"]


def test_aic_does_not_choose_a_likelihood_that_has_no_maximum(line_mode, mode, tmp_path):
    runaway = replace(mode, method="ml", statistics={**mode.statistics, "converged": False})
    comparison = bm.compare([line_mode, runaway])
    assert comparison.best is None
    assert "lowest_unconverged" in codes(comparison.notes)
    comparison.report(tmp_path / "report.html")
    assert comparison.plot(size=(5, 3)).figure.get_figwidth() == 5


def test_the_papers_table_has_loo_beside_it_and_tests_nested_models(line_posterior, posterior):
    fits = {"line": line_posterior, "plane": posterior}
    paper = record_of_comparison(bm.compare(fits)).paper
    # Table 1 of the 1991 paper, for 24 subjects, 8 stimuli and 3 situations.
    assert paper.table["df"].tolist() == [(24 + 8 + 3 - 2) * t + 1 for t in (1, 2)]
    for name in ("elpd_loo", "elpd_waic", "match", "deviance"):
        assert list(paper.table[name]) == pytest.approx([f.statistics[name] for f in fits.values()])
    test = bm.deviance_test(*fits.values())
    assert paper.tests.index.tolist() == [("line", "plane")]
    assert paper.tests.iloc[0].tolist() == pytest.approx([test.statistic, test.df, test.p_chi2])


def test_the_table_shows_the_counts_that_a_preset_charges_for(quietly, picks):
    model = bm.PickAny(space="vector", preset="paper")
    fits = [quietly(replace(model, dims=dims), picks) for dims in (1, 2)]
    comparison = bm.compare(fits)
    table = comparison.table
    # Table 1 of the 1991 paper counts one parameter too many for each dimension.
    k = np.array([(24 + 8 + 3 - 1) * t + 1 for t in (1, 2)])
    assert table["n_parameters_source"].tolist() == k.tolist()
    assert table["n_parameters"].tolist() == (k - [1, 2]).tolist()
    charge = k * np.log(table["n_obs_source"])
    np.testing.assert_allclose(table["bic"], charge - 2 * table["loglik_max"])
    assert "counted_as_published" in codes(comparison.notes)


def test_a_high_pareto_k_is_counted_and_points_to_k_fold(posterior):
    groups = record_of(posterior).groups
    scores, number = groups["elpd"], np.arange(512)
    groups["elpd"] = scores.assign(
        pareto_k=("observation", np.where(number < 10, 0.9, 0.1)),
        loo=scores["lppd"] - np.where(number < 3, 1e-6, 0.2),
    )
    with pytest.warns(bm.FitWarning, match="Pareto k is high: 7 for 'fit'.*K-fold"):
        table = bm.compare({"fit": fit_of(replace(record_of(posterior), groups=groups))}).table
    assert list(table.loc["fit", ["pareto_k_high", "pareto_k_influential"]]) == [10, 7]


def test_more_dimensions_that_fit_worse_betray_a_missed_optimum(line_mode, mode):
    assert "missed_optimum" not in codes(bm.compare([line_mode, mode]).warnings)
    stuck = replace(mode, statistics={**mode.statistics, "loglik_max": line_mode.loglik_max - 1})
    with pytest.warns(bm.FitWarning, match="'dims=2' is below .* missed the best optimum"):
        bm.compare([line_mode, stuck])


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda f: f.iloc[3:], "one counts 512 judgments, the other 509"),
        (lambda f: f.replace({"stimulus": {"A": "Z"}}), "their labels"),
        (lambda f: f.assign(value=np.roll(f["value"], 1)), "cells that are missing"),
        (lambda f: f.assign(trials=5), "numbers of trials"),
        (
            lambda f: f.assign(value=f["value"].mask(f.index == 0, (f["value"] + 1) % 5)),
            "differ in 1 of 512 judgments, as at subject 's0', stimulus 'A', situation 'home'",
        ),
    ],
)
def test_fits_of_different_data_are_refused(quietly, picks, mode, change, reason):
    other = quietly(bm.PickAny(dims=3), change(picks), effort=0)
    with pytest.raises(bm.InputError, match=f"'a' and 'b' are fits of different data: .*{reason}"):
        bm.compare({"a": mode, "b": other})
    with pytest.raises(bm.InputError, match="different data"):
        bm.deviance_test(mode, other)


def test_what_is_not_a_set_of_fits_is_refused(mode):
    for given in (mode, [], 3, [mode, mode.model], {"a": "fit.nc"}):
        with pytest.raises(bm.InputError, match="fits"):
            bm.compare(given)


def test_models_are_named_by_what_differs():
    def names(*models):
        return names_for(models, models, ["map"] * len(models))

    assert names(bm.PickAny(link="logit"), bm.PickAny(dims=3)) == [
        "dims=2, link=logit",
        "dims=3, link=probit",
    ]
    one, other = (bm.PickAny(dims=1, external={"A": [0], "B": [x]}) for x in (1, 2))
    assert all(name.startswith("external=") for name in names(one, other))


@pytest.mark.stack
def test_a_sweep_fits_each_model_as_its_own_fit_would(picks, line_mode, mode):
    swept = bm.sweep(bm.PickAny(), picks, dims=[1, 2], seed=1, effort=0.3, progress=False)
    assert swept.fits["dims=2"].estimates.identical(mode.estimates)
    pd.testing.assert_frame_equal(swept.table, bm.compare([line_mode, mode]).table)


def test_a_sweep_crosses_named_models_with_options(picks):
    models = {"weighted": bm.PickAny(), "plain": bm.PickAny(weights="ones")}
    table = bm.sweep(models, picks, dims=[2, 3], seed=1, effort=0, progress=False).table
    assert list(table.index) == [f"{name}, dims={dims}" for name in models for dims in (2, 3)]
    assert list(table["dims"]) == [2, 3, 2, 3]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dimensions": [1, 2]}, "no option 'dimensions'"),
        ({"dims": []}, "No values were given"),
        ({"dims": [1, 0]}, "`dims` is 0"),
        ({"dims": [1, 2], "folds": 1}, "`folds` is 1"),
        ({"dims": [1, 2], "start": "best"}, "`start` is 'best'"),
        ({"dims": range(10**9)}, "more than 500 models"),
    ],
)
def test_a_mistaken_sweep_is_refused_before_any_fitting(picks, options, message, capsys):
    with pytest.raises(bm.InputError, match=message):
        bm.sweep(bm.PickAny(), picks, **options)
    assert capsys.readouterr().err == ""


def test_a_wide_table_numbers_its_models_and_keeps_within_the_page(mode):
    fits = {f"a model with a long name, number {n}": mode for n in range(12)}
    lines = bm.compare(fits).summary().splitlines()
    assert "[12] a model with a long name, number 11" in lines
    assert max(map(len, lines)) <= 100
    figures = [word for line in lines if line.startswith("CAIC ") for word in line.split()[1:]]
    assert figures == [f"{mode.statistics['caic']:.1f}"] * 12
