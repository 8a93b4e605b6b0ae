"""Where people meet a stimulus several times, only tastes that they share support a map."""

import numpy as np
import pytest

import bayesmds as bm
from bayesmds.verdict.agreement import agreement_of
from benchmarks import simulated
from benchmarks.verdict import answers_in
from tests.codes import codes

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

QUICK = {"seed": 1, "effort": 0.3, "progress": False}


@pytest.mark.parametrize(("kind", "form"), [("rankings", "pairs"), ("picks", "picks")])
def test_quirks_share_no_dimension_and_a_plane_shares_two(kind, form):
    assert agreement_of(answers_in(simulated.repeated(0, kind, 0), form), 2).dims == 0
    plane = agreement_of(answers_in(simulated.repeated(0, kind, 1.5, 400, 12), form), 2)
    assert (plane.dims, plane.repeated) == (2, True)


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
    assert codes(fit.statistics["findings"])[0] == "no_map_pattern"


def test_a_term_for_each_pair_leaves_the_map_its_dimensions():
    frame = simulated.repeated(0, "picks", 1.5, 80, 8)
    truth = simulated.tastes(np.random.default_rng(0), 80, 8, 1.5, "product")[1]
    fit = bm.Unfolding(space="product", own_terms="all").fit(frame, "vi", **QUICK)
    known = np.column_stack([fit.estimates["stimulus_points"], np.ones(8)])
    assert (np.linalg.lstsq(known, truth)[1] < 0.15 * 8 * truth.var(axis=0)).all()
    assert fit.estimates["subject_by_stimulus"].std() > 0.2
