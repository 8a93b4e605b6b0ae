"""With default settings the chains mix: R-hat at most 1.01, ESS at least 400, no divergences."""

import pytest

import bayesmds as bm
from bayesmds.datasets import emotions
from benchmarks.prediction import public
from benchmarks.simulated import ratings

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")]

MODELS = {
    "fixed ideal": bm.PickAny(),
    "floating ideal": bm.PickAny(floating=True),
    "fixed vector": bm.PickAny(space="vector"),
    "floating vector": bm.PickAny(space="vector", floating=True),
    "hierarchical": bm.PickAny(threshold="subject", hierarchical=True),
    "metric": bm.MetricUnfolding(higher="farther"),
}


def assert_mixes(model, data, seed=1):
    fit = model.fit(data, "nuts", seed=seed, progress=False)
    found = fit.statistics
    print(f"\nR-hat {found['max_rhat']:.3f}, ESS {found['min_ess']:.0f}, {found['divergences']}")
    print(*(note for note in fit.notes if note.finding.code == "run_again"))
    assert found["max_rhat"] <= 1.01
    assert found["min_ess"] >= 400
    assert found["divergences"] == 0


def test_the_emotions_table():
    assert_mixes(bm.AsymmetricUnfolding(), emotions())


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("name", MODELS)
def test_a_simulated_study(name, seed):
    sizes = (5, 40, 11) if name == "metric" else (40, 11, 5)
    assert_mixes(MODELS[name], MODELS[name].simulate(sizes, seed=seed).data, seed)


def test_ratings_with_a_weak_map():
    model = bm.Unfolding(response="normal", higher="closer", space="product")
    assert_mixes(model, ratings(1, strength=0.2, space="product")[0])


def test_the_advice_network(public_data):
    assert_mixes(bm.AsymmetricUnfolding(), public(public_data, "krackhardt"))
