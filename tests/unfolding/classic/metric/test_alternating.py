"""Appendix B of the 1985 paper, against SciPy's line search, a simulation's truth and real data."""

import runpy
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

import bayesmds as bm
from bayesmds.inference.alignment import shape_gap
from bayesmds.unfolding.classic.metric import metric_problem as metric
from tests.codes import codes
from tests.unfolding.variants import side_tables

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

RUN = {"optimiser": "alternating", "seed": 1, "progress": False}
MODEL = bm.MetricUnfolding(higher="farther", weights="free")


def study(noise=0.3):
    rng = np.random.default_rng(0)
    y, x, w = rng.normal(size=(12, 2)), rng.normal(size=(8, 2)), rng.uniform(0.3, 2, (3, 2))
    delta = np.einsum("it,jkt->ijk", w, (y[:, None] - x) ** 2) + np.arange(3)[:, None, None]
    start = {"row_points": rng.normal(y, 0.3), "column_points": rng.normal(x, 0.3)}
    return rng.normal(delta, noise), x, start | {"weights": np.ones((3, 2)), "constant": 1.0}


def test_one_iteration_is_the_papers_three_steps():
    delta, _, start = study()
    gamma = (delta.argsort().argsort() + 1.0) ** -2
    points = [start["row_points"], start["column_points"]]

    def slope(y, x, side):
        gaps = y[:, None] - x
        pulls = (gamma * (delta - 1 - (gaps**2).sum(axis=-1))).sum(axis=0)[..., None] * gaps
        return pulls.sum(axis=0) if side else -pulls.sum(axis=1)

    def along(step, side, way):
        moved = [each + step * way if at == side else each for at, each in enumerate(points)]
        return (slope(*moved, side) * way).sum()

    for side in (1, 0):
        way, last = 0, np.inf
        for _ in range(3):
            gradient = slope(*points, side)
            way, last = (gradient**2).sum() / last * way - gradient, (gradient**2).sum()
            far = next(u for u in 1.2 ** np.arange(-60.0, 40) if along(u, side, way) > 0)
            points[side] = points[side] + brentq(along, 0, far, (side, way), 1e-15) * way
    terms = np.c_[((points[0][:, None] - points[1]) ** 2).reshape(-1, 2), np.ones(96)]
    expected = [
        terms @ np.linalg.lstsq(terms * root[:, None], values * root)[0]
        for values, root in zip(delta.reshape(3, -1), gamma.reshape(3, -1) ** 0.5, strict=True)
    ]
    model = replace(MODEL, cell_weights="row_rank")
    fit = model.fit(delta, start=start, iterations=1, inner_iterations=3, **RUN)
    np.testing.assert_allclose(fit.predict()["fitted"], np.ravel(expected), atol=1e-7)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weights": "nonnegative", "scale": "ratio"},
        {"weights": "ones", "external": side_tables(12, 8, 3)["external"]},
        {"characteristics": side_tables(12, 8, 3)["characteristics"]},
    ],
    ids=["free", "ratio", "external", "linear"],
)
def test_left_to_run_it_reaches_the_least_squares_optimum(options):
    model = replace(MODEL, **options)
    truth = model.simulate((3, 12, 8), seed=2).parameters
    data = model.simulate((3, 12, 8), truth.assign(sigma=0.05), seed=2).data
    best = model.fit(data, "ml", seed=1, effort=0, progress=False)
    rng = np.random.default_rng(0)
    start = {n: rng.normal(v, 0.1 * v.std()) for n, v in best.estimates.items() if "_points" in n}
    start |= {"weights": best.estimates["weights"]} if "weights" in best.estimates else {}
    fit = model.fit(data, start=start, iterations=3000, tolerance=1e-10, **RUN)
    assert fit.converged
    assert fit.loglik == pytest.approx(best.loglik, abs=0.01)


def test_it_recovers_a_true_map_and_says_how_it_stopped(tmp_path):
    delta, truth, start = study(noise=0.05)
    early = MODEL.fit(delta, start=start, iterations=2, **RUN)
    assert (early.method, early.converged, early.statistics["iterations"]) == ("ml", False, 2)
    assert codes(early.warnings)[0] == "alternating_stopped"
    assert not MODEL.fit(delta, start=start, tolerance=0.01, **RUN).converged
    late = MODEL.fit(delta, start=start, iterations=500, **RUN)
    assert late.converged
    assert not late.warnings
    assert "depends on that rule for stopping" in " ".join(late.summary().split())
    assert "Estimates: least squares" in late.summary()
    found = late.estimates["column_points"].to_numpy()
    assert shape_gap(found / found.std(axis=0), truth / truth.std(axis=0)) < 0.03
    early.save(tmp_path / "fit.nc")
    assert bm.load(tmp_path / "fit.nc").settings["iterations"] == 2


@pytest.mark.parametrize("options", [{}, {"floating": True, "two_stage": True}])
def test_the_verdict_and_folds_refit_by_the_same_procedure(options, monkeypatch):
    calls, alternate = [], metric.alternate

    def watched(table, start, settings):
        calls.append((len(table.scored), settings.iterations, settings.inner_iterations))
        return alternate(table, start, settings)

    monkeypatch.setattr(metric, "alternate", watched)
    with ThreadPoolExecutor(1) as pool:
        run = RUN | {"iterations": 7, "inner_iterations": 2, "skill": True, "executor": pool}
        fit = replace(MODEL, **options).fit(study()[0], start="candecomp", **run)
        assert np.isfinite(fit.statistics["skill"])
        bm.cross_validate(fit, folds=2, executor=pool, progress=False)
    assert [count < 288 for count, *_ in calls] == [False] + [True] * 7
    assert {call[1:] for call in calls} == {(7, 2)}


def test_a_sweep_fits_each_variant_as_fit_would():
    model, delta = replace(MODEL, cell_weights="row_rank"), study()[0]
    run = RUN | {"iterations": 3, "start": "candecomp"}
    for fit in bm.sweep(model, delta, power=[1, 2], **run).fits.values():
        assert fit.loglik == pytest.approx(fit.model.fit(delta, **run).loglik)
        assert fit.statistics["iterations"] == 3


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        (MODEL, {"method": "nuts"}, "no posterior"),
        (MODEL, {"iterations": 0}, "iterations"),
        (MODEL, {"tolerance": "tight"}, "between 0 and 1"),
        (MODEL, {"optimiser": "search", "iterations": 5}, "applies only to"),
        (replace(MODEL, floating=True), {}, "two_stage=True"),
        (replace(MODEL, vectors=[1]), {}, "only ideal points"),
        (bm.PickAny(), {}, "MetricUnfolding alone"),
    ],
)
def test_what_it_cannot_do_is_refused(model, settings, message):
    with pytest.raises(bm.InputError, match=message):
        model.fit(study()[0], **RUN | settings)


@pytest.mark.slow
def test_an_early_stop_keeps_the_consonants_classes_and_the_optimum_does_not(public_data):
    script = Path(__file__).parents[4] / "case_studies" / "metric_unfolding" / "run.py"
    case = runpy.run_path(str(script))
    data, _ = case["read_confusions"](public_data)
    model = replace(MODEL, higher="closer", centre="grand", cell_weights="slice_rank", power=3)
    early = case["misplaced"](model.fit(data, iterations=20, **RUN))
    optimum = case["misplaced"](model.fit(data, "ml", seed=1, progress=False))
    assert sum(early.values()) <= 1
    assert sum(optimum.values()) >= 6
