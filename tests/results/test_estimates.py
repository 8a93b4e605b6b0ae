"""Every estimate of a fit is in one of its tables."""

import numpy as np
import pytest
from scipy import special

import bayesmds as bm
from bayesmds.fit import record_of
from bayesmds.storage.exports import tables_of

SAVED = ["asymmetric-ml", "pickany-attributes-vi", "metric-two-stage", "proscal-mixture"]


@pytest.mark.parametrize("name", [*SAVED, "scaling-ordinal-ml", "analysis-ratings"])
def test_no_estimate_is_missing_from_the_tables(name, request):
    fit = bm.load(request.config.rootpath / "tests" / "release" / "saved" / f"{name}.nc")
    tables = tables_of(record_of(fit))
    listed = set(tables["estimates"]["parameter"]) | set(record_of(fit).problem.effects.values())
    holders = [tables[n] for n in ("coordinates", "weights", "segments") if n in tables]
    figures = np.concatenate([t.select_dtypes(float).to_numpy().ravel() for t in holders])
    for parameter in fit.estimates.keys() - listed:
        assert np.isin(fit.estimates[parameter], figures).all(), parameter


def test_estimates_have_the_quantiles_of_their_draws(posterior):
    rows = posterior.table("estimates").set_index(["parameter", "index"])
    for name, index, place in (
        ("weights", "work, dim2", {"situation": "work", "dim": "dim2"}),
        ("threshold", "", {}),
    ):
        draws = posterior.tree["posterior"][name].sel(place).to_numpy()
        expected = [draws.mean(), *np.quantile(draws, [0.05, 0.95])]
        np.testing.assert_allclose(rows.loc[name, index], expected, rtol=0.02)


def test_the_weights_can_be_held_in_another_fit(mode, picks):
    held = bm.PickAny(external_weights=mode.table("weights"))._checked(picks)
    np.testing.assert_array_equal(held.predictor.held["weights"], mode.estimates["weights"])


@pytest.mark.parametrize("space", ["ideal", "vector"])
def test_a_pick_is_predicted_where_it_passes_its_threshold(known_picks, space):
    fit = known_picks(space=space, stimulus_effect=True)
    cells, rows = fit.table("thresholds"), fit.predict()
    margin = (cells["threshold"] - cells.iloc[:, 3]) * (1 if space == "ideal" else -1)
    np.testing.assert_allclose(special.ndtr(margin), rows["fitted"], atol=1e-9)
    assert cells["predicted"].tolist() == (rows["fitted"] >= 0.5).tolist()
    assert cells["observed"].tolist() == rows["value"].tolist()
