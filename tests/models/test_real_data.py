"""Default fits of public data sets, beside baselines and independent reference values."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize

import bayesmds as bm

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
QUIET = {"seed": 1, "progress": False}
SETS = {
    "krackhardt": ("krackhardt_advice/ties.csv", "perceiver sender receiver tie"),
    "sampson": ("sampson_monks/ties.csv", "relation sender receiver tie"),
    "verbal": ("verbal_aggression/responses.csv", "situation person behaviour picked"),
    "breakfast": ("breakfast/rankings.csv", "scenario person item rank"),
    "cocktails": ("cocktails/liking.csv", "consumer cocktail liking"),
    "consonants": ("miller_nicely_noise/confusions.csv", "snr_db spoken heard count"),
}
NEGATIVE = ["dislike", "disesteem", "negative_influence", "blame"]
VOICELESS = ["p", "t", "k", "f", "theta", "s", "sh"]


@pytest.fixture(scope="module")
def frame_of(public_data):
    def read(name):
        path, columns = SETS[name]
        frame = pd.read_csv(public_data / path)[columns.split()]
        frame.columns = ["slice", "row", "column", "value"][-frame.shape[1] :]
        return frame[~frame["slice"].isin(NEGATIVE)] if name == "sampson" else frame

    return read


def held_out(model, frame):
    """Which rows are held out, and their predictions from the others."""
    out = np.random.default_rng(7).random(len(frame)) < 0.2
    fit = model.fit(frame.assign(value=frame["value"].mask(out)), **QUIET)
    return out, fit.predict()["fitted"].to_numpy()[out], fit


def is_readable(fit):
    finite = np.isfinite(fit.coordinates().filter(like="dim")).all(axis=None)
    faults = [w for w in fit.warnings if "degenerate" in w or "collapsed" in w]
    return finite and fit.converged and not faults


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("krackhardt", bm.AsymmetricUnfolding()),
        ("sampson", bm.AsymmetricUnfolding()),
        ("verbal", bm.PickAny()),
    ],
)
def test_binary_maps_are_readable_and_predict_held_out_cells(name, model, frame_of):
    frame = frame_of(name).dropna()
    frame = frame if name == "verbal" else frame[frame["row"] != frame["column"]]
    out, chances, fit = held_out(model, frame)
    assert is_readable(fit)
    values = frame["value"].to_numpy()
    dummies = sm.add_constant(pd.get_dummies(frame.iloc[:, :3].astype(str), drop_first=True))
    dummies = dummies.to_numpy(float)
    effects = sm.Probit(values[~out], dummies[~out]).fit(method="lbfgs", maxiter=500, disp=0)
    ours, main_effects, constant = (
        -np.log(np.where(values[out], p, 1 - p).clip(1e-6)).mean()
        for p in (chances, effects.predict(dummies[out]), values[~out].mean())
    )
    print(f"{name}: log loss {ours:.3f}, main effects {main_effects:.3f}, constant {constant:.3f}")
    assert ours < 0.9 * constant


def test_the_advice_network_has_no_maximum_likelihood(frame_of):
    fit = bm.AsymmetricUnfolding().fit(frame_of("krackhardt"), "ml", **QUIET)
    assert fit.loglik > -3453.0 - 0.5
    assert not fit.converged


def test_breakfast_is_degenerate_by_least_squares_and_not_by_default(frame_of):
    model, frame = bm.MetricUnfolding(higher="farther"), frame_of("breakfast")
    least_squares, default = (model.fit(frame, method, **QUIET) for method in ("ml", "map"))
    assert least_squares.statistics["vaf"] >= 0.395
    assert any("is degenerate" in warning for warning in least_squares.warnings)
    assert is_readable(default)
    assert any("keeps the row and column points intermixed" in note for note in default.notes)


@pytest.mark.parametrize(
    ("name", "higher", "most"), [("cocktails", "closer", 1.86), ("breakfast", "farther", 3.54)]
)
def test_held_out_ratings_beat_smacof(name, higher, most, frame_of):
    frame = frame_of(name)
    if name == "breakfast":
        frame = frame[frame["slice"] == "Overall preference"].drop(columns="slice")
    out, predicted, fit = held_out(bm.MetricUnfolding(higher=higher), frame)
    assert np.sqrt(np.mean((predicted - frame["value"][out]) ** 2)) <= most
    assert is_readable(fit)


def test_a_line_parts_voiced_from_voiceless_consonants_under_equal_weights(frame_of):
    model = bm.MetricUnfolding(higher="closer", centre="grand")
    points = model.fit(frame_of("consonants"), **QUIET).coordinates()
    sides = np.where(points["label"].isin(VOICELESS), 1, -1)[:, None]
    margins = sides * sm.add_constant(points[["dim1", "dim2"]].to_numpy())
    line = optimize.linprog(np.zeros(3), -margins, -np.ones(len(points)), bounds=(None, None))
    assert line.success
