"""Random options of `Unfolding` give a fit and everything that follows from one, or a refusal."""

import contextlib

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.cli.folders import write_fit

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")]

RESPONSES = {
    "binary": {"link": ["probit", "logit"]},
    "normal": {"higher": ["closer", "farther"]},
    "ordinal": {"higher": ["closer", "farther"], "subject_spread": [False, True]},
    "ranking": {"unranked": ["last", "unknown"], "fading": [None, False]},
    "best-worst": {"fading": [None, False]},
}


def random_study(seed):
    rng, response = np.random.default_rng(seed), list(RESPONSES)[seed % len(RESPONSES)]
    labels = [str(k + 1) for k in range(8)]
    choices = {
        "space": ["none", "product", "product", "distance", "distance", "squared"],
        "dims": [1, 2, 3],
        "weights": ["ones", "ones", "nonnegative"],
        "effects": [True, True, True, False],
        "own_terms": ["none", "unmapped", "all"],
        "segments": [None, None, 1, 2, "auto"],
        "profile": [None, pd.DataFrame(rng.normal(size=(8, 3)), labels, list("abc"))],
        **RESPONSES[response],
    }
    while True:
        options = {name: each[rng.integers(len(each))] for name, each in choices.items()}
        if rng.random() < 0.15:
            options["external"] = pd.DataFrame(rng.normal(size=(7, options["dims"])), labels[:7])
        with contextlib.suppress(bm.InputError):
            model = bm.Unfolding(response=response, **options)
            break
    plain = bm.Unfolding(response=response, higher=model.higher, priors={"intercept_level": 0.3})
    frame = plain.simulate((24, 7, 2)[: rng.integers(2, 4)], seed=seed).data.to_frame()
    frame["value"] = frame["value"].mask(rng.random(len(frame)) < 0.1)
    return model, frame, ["map", "vi", "nuts"][seed % 3]


@pytest.mark.parametrize("seed", range(30))
def test_every_result_can_be_had(seed, tmp_path):
    model, frame, method = random_study(seed)
    sampler = {"chains": 2, "tune": 40, "draws": 40} if method == "nuts" else {}
    settings = {"seed": seed, "effort": 0.2, "skill": seed % 2 == 0, "progress": False}
    fit = model.fit(frame, method, **settings, **sampler)
    write_fit(fit, tmp_path, overwrite=False, raw_data=seed % 4 != 0)
    fitted = pd.read_csv(tmp_path / "predictions.csv")["fitted"]
    np.testing.assert_allclose(fitted, fit.predict()["fitted"], atol=1e-9)
    assert np.isfinite(fitted).all()
    fit = bm.load(tmp_path)
    shares = fit.shares(remove="2")
    np.testing.assert_allclose(shares.groupby("segment")["share"].sum(), 1)
    assert fit.reach(2)["reach"].between(0, 1 + 1e-9).all()
    assert fit.model.simulate(fit.data, fit.estimates, seed=1).data.observed.mean() > 0.5
    if model.dims:
        middle = fit.estimates["stimulus_points"].mean("stimulus").to_numpy()
        assert np.isfinite(fit.shares(add={"new": middle}, move={"1": middle})["share"]).all()
        assert np.isfinite(fit.what_if({"new": middle})["fitted"]).all()
        newcomer = frame[frame["subject"] == "1"].assign(subject="new")
        assert np.isfinite(fit.place(newcomer)["dim1"]).all()
