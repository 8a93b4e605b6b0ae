"""Default fits of public data sets, beside baselines and independent reference values."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize

import bayesmds as bm
from benchmarks.prediction import BINARY, log_losses, public, rating_error
from tests.codes import codes

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
QUIET = {"seed": 1, "progress": False}
VOICELESS = ["p", "t", "k", "f", "theta", "s", "sh"]


def is_readable(fit):
    finite = np.isfinite(fit.coordinates().filter(like="dim")).all(axis=None)
    faults = [code for code in codes(fit.warnings) if code.startswith(("degenerate", "collapsed"))]
    return finite and fit.converged and not faults


@pytest.mark.parametrize("name", BINARY)
def test_binary_maps_are_readable_and_predict_held_out_cells(name, public_data):
    (ours, _, overall_rate), fit = log_losses(public_data, name)
    assert is_readable(fit)
    assert ours < 0.9 * overall_rate


def test_the_advice_network_has_no_maximum_likelihood(public_data):
    fit = bm.AsymmetricUnfolding().fit(public(public_data, "krackhardt"), "ml", **QUIET)
    assert fit.loglik > -3453.0 - 0.5
    assert not fit.converged


def test_breakfast_is_degenerate_by_least_squares_and_not_by_default(public_data):
    model, frame = bm.MetricUnfolding(higher="farther"), public(public_data, "breakfast")
    least_squares, default = (model.fit(frame, method, **QUIET) for method in ("ml", "map"))
    assert least_squares.statistics["vaf"] >= 0.395
    assert "degenerate" in codes(least_squares.warnings)
    assert is_readable(default)


@pytest.mark.parametrize(("name", "most"), [("cocktails", 1.86), ("breakfast", 3.54)])
def test_held_out_ratings_beat_smacof(name, most, public_data):
    error, fit = rating_error(public_data, name)
    assert error <= most
    assert is_readable(fit)


@pytest.mark.parametrize(("power", "sign"), [(1, "worse than their mean"), (3, "count as about")])
def test_rank_weights_that_scramble_the_consonants_draw_a_warning(power, sign, public_data):
    model = bm.MetricUnfolding(
        higher="closer", centre="grand", cell_weights="slice_rank", power=power
    )
    fit = model.fit(public(public_data, "consonants"), effort=0, **QUIET)
    assert any(sign in warning for warning in fit.warnings)


def test_a_line_parts_voiced_from_voiceless_consonants_under_equal_weights(public_data):
    model = bm.MetricUnfolding(higher="closer", centre="grand")
    points = model.fit(public(public_data, "consonants"), **QUIET).coordinates()
    sides = np.where(points["label"].isin(VOICELESS), 1, -1)[:, None]
    margins = sides * sm.add_constant(points[["dim1", "dim2"]].to_numpy())
    line = optimize.linprog(np.zeros(3), -margins, -np.ones(len(points)), bounds=(None, None))
    assert line.success
