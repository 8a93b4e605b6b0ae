"""Where people meet a stimulus several times, only tastes that they share support a map."""

import numpy as np
import pytest

import bayesmds as bm
from benchmarks import simulated
from tests.codes import codes

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

QUICK = {"seed": 1, "effort": 0.3, "progress": False}


def shared(frame, dims=2, response=None):
    model = bm.Unfolding(dims=dims, response=response, space="product")
    problem = model._checked(frame)
    mode = problem.from_user(model.fit(frame, "map", **QUICK).estimates)
    return problem.shared_dims(mode, np.random.default_rng(0))


@pytest.mark.parametrize("kind", ["rankings", "picks"])
def test_quirks_share_no_dimension_and_a_plane_shares_two(kind):
    response = "ranking" if kind == "rankings" else None
    assert shared(simulated.repeated(0, kind, 0), 2, response) == 0
    assert shared(simulated.repeated(0, kind, 1.5, 400, 12), 3, response) == 2


def test_the_question_does_not_arise_without_repeats():
    assert shared(simulated.picks(0, 40, 8)[0]) is None


def test_a_map_of_quirks_predicts_well_but_is_not_clear():
    fit = bm.Unfolding(space="product").fit(
        simulated.repeated(0, "picks", 0), "vi", skill=True, **QUICK
    )
    assert fit.statistics["skill"] > 2.5 * fit.statistics["skill_se"]
    assert (fit.statistics["support"], fit.statistics["shared_dims"]) == ("unclear", 0)
    assert codes(fit.warnings)[0] == "support_quirks"


def test_analyse_draws_no_map_of_quirks_and_says_why():
    fit = bm.analyse(
        simulated.repeated(0, "picks", 0, 40, 6), "picks", method="vi", seed=1, progress=False
    )
    assert (fit.model.dims, fit.statistics["support"]) == (0, "none")
    assert all(row["ruled_out"] == bool(row["dims"]) for row in fit.statistics["candidates"])
    assert codes(fit.statistics["findings"])[0] == "no_map_but_quirks"
    assert "(ruled out)" in str(fit.summary())


def test_a_term_for_each_pair_leaves_the_map_its_dimensions():
    frame = simulated.repeated(0, "picks", 1.5, 80, 8)
    truth = simulated.tastes(np.random.default_rng(0), 80, 8, 1.5, "product")[1]
    fit = bm.Unfolding(space="product", own_terms="all").fit(frame, "vi", **QUICK)
    known = np.column_stack([fit.estimates["stimulus_points"], np.ones(8)])
    assert (np.linalg.lstsq(known, truth)[1] < 0.15 * 8 * truth.var(axis=0)).all()
    assert fit.estimates["subject_by_stimulus"].std() > 0.2
