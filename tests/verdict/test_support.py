"""The verdict on every fit, and the warnings of maps that only look fine."""

import html

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import bayesmds as bm
from bayesmds.data.samples import sampled
from bayesmds.findings import Finding, Option
from bayesmds.inference import steps
from bayesmds.inference.objective import compiled
from bayesmds.results.cautions import about_direction
from bayesmds.verdict.folds import predict
from bayesmds.verdict.holdout import QUICK as OF_FOLDS
from bayesmds.verdict.holdout import HeldOut
from benchmarks import simulated
from tests.codes import codes, finding

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

QUICK = {"seed": 1, "effort": 0.3, "progress": False}


def distances(seed, count=12, noise=0.2):
    """A noisy symmetric table of distances, without its diagonal."""
    rng = np.random.default_rng(seed)
    points, errors = rng.normal(size=(count, 2)), np.triu(rng.normal(0, noise, (count, count)))
    names = [f"o{k:02}" for k in range(count)]
    values = np.abs(cdist(points, points) + errors + errors.T)
    return simulated.long(values, row=names, column=names).query("row != column")


def pairs(frame):
    return frame.query("row < column").rename(columns={"row": "first", "column": "second"})


def test_a_map_whose_chains_disagree_is_marked_in_every_picture():
    frame, model = simulated.ratings(0, 30, 8)[0], bm.Unfolding(higher="closer", dims=3)
    fit = model.fit(frame, "nuts", draws=10, tune=10, skill=False, **QUICK)
    assert "not_mixed" in codes(fit.warnings)
    mark = str(Finding("marked_failed"))
    assert mark in fit.plot().get_title()
    assert mark in html.unescape(fit.plot("3d").layout.title.text)
    assert mark not in model.fit(frame, "map", skill=False, **QUICK).plot().get_title()


@pytest.mark.stack
def test_a_map_of_generosity_alone_is_unsupported_and_marked(tmp_path):
    frame = simulated.ratings(0, 100, 6, strength=0)[0]
    fit = bm.MetricUnfolding(higher="closer").fit(frame, skill=True, **QUICK)
    assert fit.statistics["skill"] < 0
    assert fit.statistics["support"] == "none"
    assert codes(fit.warnings)[0] == "support_none"
    assert finding(fit.warnings, "support_none").remedy == (Option("analyse", command=True),)
    assert finding(fit.warnings, "axis_of_levels").figures["role"] == "subject"
    assert fit.plot().get_title().startswith("Unsupported")
    fit.report(tmp_path / "report.html")
    assert "Where a new item would do well" not in (tmp_path / "report.html").read_text("utf-8")


def test_skill_is_near_what_the_truth_allows_and_a_sound_fit_has_no_remark():
    frame, chances = simulated.weighted_picks(0)
    fit = bm.PickAny().fit(frame, seed=1, skill=True, progress=False)
    assert (fit.statistics["support"], fit.warnings, fit.notes) == ("clear", (), ())
    # No prediction can beat the true chances, nor the no-map model its own fit to every cell.
    plain = bm.Unfolding(space="none", own_terms="none").fit(frame, **QUICK).predict()["fitted"]
    true, bare = (-np.log(np.where(frame["value"], p, 1 - p)).mean() for p in (chances, plain))
    assert 0.7 * (1 - true / bare) < fit.statistics["skill"] < 1.05 * (1 - true / bare)
    skipped = bm.PickAny().fit(frame, seed=1, skill=False, progress=False)
    assert "skill" not in skipped.statistics
    assert skipped.loglik == fit.loglik


def test_proscal_gets_a_verdict_too():
    fit = bm.Proscal().fit({"dissimilarities": pairs(distances(0, 14))}, skill=True, **QUICK)
    assert fit.statistics["support"] == "clear"
    assert fit.statistics["skill"] > 0.6


def test_maps_of_the_same_proximities_meet_the_same_baseline_in_any_order_of_objects():
    frame = pairs(distances(0, 10))
    swapped = frame.rename(columns={"first": "second", "second": "first"})
    problems = [
        bm.Scaling(higher="farther")._checked(frame),
        bm.Proscal()._checked({"dissimilarities": frame}),
        bm.Proscal()._checked({"dissimilarities": swapped}),
    ]
    held = HeldOut(problems[0], np.random.default_rng(0))
    first, *others = held.test([(each.rivals().baselines, OF_FOLDS) for each in problems], None)
    np.testing.assert_allclose(others, [first, first])
    # It is as good as knowing only the mean.
    rest = [frame["value"][fold] - frame["value"][~fold].mean() for fold in held.folds]
    assert first.mean() == pytest.approx((np.concatenate(rest) ** 2).mean(), rel=0.02)


def test_a_cell_and_its_mirror_are_held_out_together():
    frame = distances(0).reset_index(drop=True)
    held = HeldOut(bm.Unfolding(higher="farther")._checked(frame), np.random.default_rng(0))
    assert sorted(held.rows) == list(range(len(frame)))
    for fold in held.folds:
        cells = set(zip(frame["row"][fold], frame["column"][fold], strict=True))
        assert cells == {(column, row) for row, column in cells}


def test_held_out_lists_are_scored_without_working_out_their_fitted_values(monkeypatch):
    ranks = np.argsort(np.random.default_rng(0).random((6, 4))) + 1.0
    problem = bm.Unfolding(response="ranking", space="none", fading=False)._checked(ranks)
    alike = steps.Outcome(problem.derive({}), statistics={"converged": True})
    monkeypatch.setattr(steps, "estimate", lambda *_: alike)
    monkeypatch.setattr(type(problem), "fitted", None)
    found = predict(problem, problem.units < 2, OF_FOLDS, problem.units)
    assert found.log_densities == pytest.approx([-np.log(24)] * 2)


def test_large_data_are_tested_on_whole_subjects():
    tables = bm.Unfolding()._tables(simulated.picks(0, 1000, 10)[0])
    [whole], [part] = tables.values(), sampled(tables, np.random.default_rng(0), 2000).values()
    assert (len(part.labels["subject"]), len(part)) == (200, 2000)
    assert len(part.to_frame().merge(whole.to_frame())) == 2000


@pytest.mark.parametrize("seed", range(20))
def test_proximities_that_run_the_other_way_are_noticed_and_others_are_not(seed):
    frame = distances(seed, 14 + seed, 0.3)
    noise = frame.assign(value=np.random.default_rng(seed).normal(size=len(frame)))

    def noticed(data, higher):
        return bool(about_direction(bm.read(data), ("row", "column"), higher, Option("higher")))

    assert noticed(frame, "closer")
    assert noticed(frame.assign(value=np.exp(-frame["value"])), "farther")
    assert not noticed(frame, "farther")
    assert not noticed(noise, "closer")


def test_a_map_that_accounts_for_no_variance_says_so():
    frame = pairs(distances(0, 14))
    fit = bm.Proscal().fit({"dissimilarities": frame.assign(value=frame["value"] + 30)}, **QUICK)
    assert fit.statistics["vaf"] <= 0
    assert "no_variance_explained" in codes(fit.warnings)


def test_a_start_that_cannot_move_is_not_called_converged():
    frame = simulated.weighted_picks(0, (12, 6, 2))[0]
    start = {"subject_points": 0, "stimulus_points": 0}
    fit = bm.PickAny(space="vector").fit(frame, seed=1, start=start, effort=0, progress=False)
    assert not fit.converged
    assert "search_stuck" in codes(fit.warnings)


@pytest.mark.parametrize("options", [{}, {"cell_weights": "bimodal", "floating": True}])
def test_a_fold_of_a_metric_model_has_its_own_likelihood(options):
    values = np.random.default_rng(0).normal(size=(2, 12, 7))
    whole = bm.MetricUnfolding(higher="farther", **options)._checked(values)
    part = whole.without(np.arange(values.size) % 5 == 0)
    graph = compiled(part)
    vector = np.random.default_rng(1).normal(0, 0.3, graph.size)
    loglik = part.pointwise(graph.to_parameters(vector)).sum()
    assert graph.density(0.0)(vector)[0] == pytest.approx(loglik)
