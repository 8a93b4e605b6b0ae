"""The variational fit against a closed form, simulated scales, and every family."""

import numpy as np
import pytest

import bayesmds as bm
from benchmarks import analysis, simulated
from tests.storage.small_fits import STUDIES

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")


@pytest.mark.stack
def test_normal_effects_have_their_closed_form():
    rng = np.random.default_rng(0)
    values = rng.normal(rng.normal(0, 0.6, (300, 1)), 1, (300, 5))
    model = bm.Unfolding(space="none", higher="closer", hierarchical=False)
    fit = model.fit(values, "vi", seed=1, progress=False)
    noise, prior = float(fit.estimates["sigma"]) ** 2 / 5, (0.5 * values.std()) ** 2
    shrunk = (values.mean(axis=1) - values.mean()) * prior / (prior + noise)
    found = fit.intervals().loc["subject_effect"]
    np.testing.assert_allclose(found["mean"], shrunk, atol=0.02)
    assert found["sd"].mean() == pytest.approx((1 / prior + 1 / noise) ** -0.5, rel=0.05)
    assert "rhat" not in found


@pytest.mark.parametrize("sd", [0.2, 3.0])
def test_scales_far_from_their_defaults_are_learned(sd):
    rng = np.random.default_rng(0)
    effects = rng.normal(0, sd, (400, 1))
    values = rng.normal(effects, 1, (400, 30))
    fit = bm.Unfolding(space="none", higher="closer").fit(values, "vi", seed=1, progress=False)
    learned = fit.statistics["prior_scales"]["subject_effect"] * values.std()
    assert learned == pytest.approx(effects.std(), rel=0.15)


def test_a_scale_that_the_user_names_is_kept_unless_all_are_to_be_learned():
    frame = simulated.weighted_picks(0, (10, 5, 2))[0]

    def learned(**options):
        graph = bm.PickAny(priors={"weights": 0.1}, **options).build(frame)
        return {name for name in ("weights", "subject_points") if f"{name}_scale" in graph}

    assert learned() == {"subject_points"}
    assert learned(hierarchical=True) == {"weights", "subject_points"}
    assert learned(hierarchical=False) == set()


@pytest.mark.parametrize("family", ["asymmetric", "pickany", "metric", "proscal"])
def test_every_family_is_approximated(family):
    model, data = STUDIES[family](np.random.default_rng(0))
    if family == "pickany":
        # Its 120 single picks say too little for any two methods to agree.
        data = model.simulate(data, trials=10, seed=0).data
    fit = model.fit(data, "vi", seed=1, effort=0.3, progress=False)
    sampler = {"chains": 1, "draws": 300, "tune": 200, "effort": 0, "progress": False}
    exact = model.fit(data, "nuts", seed=1, start=fit, **sampler)
    found = fit.predict()
    assert fit.converged
    assert np.corrcoef(found["fitted"], exact.predict()["fitted"])[0, 1] > 0.9
    assert (found["lower"] < found["upper"]).all()
    assert "elpd_loo" not in fit.statistics


@pytest.mark.slow
def test_default_intervals_cover_truths_that_are_not_from_the_prior():
    assert 0.87 <= analysis.coverage("auto").mean() <= 0.93
