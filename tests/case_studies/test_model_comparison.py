"""The yardstick by which the study of model comparison judges the criteria."""

import runpy
from pathlib import Path

import pytest

import bayesmds as bm

SCRIPT = Path(__file__).parents[2] / "case_studies" / "model_comparison" / "run.py"


def test_a_fresh_survey_sure_to_repeat_the_answers_scores_their_likelihood():
    study = runpy.run_path(str(SCRIPT))
    picks, _ = study["survey"](1)
    fit = bm.PickAny().fit(picks, seed=1, effort=0, skill=False, progress=False)
    assert study["fresh_score"](fit, picks) == pytest.approx(fit.loglik)
