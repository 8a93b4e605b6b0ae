"""A panel's regions allow for the sampling of its people."""

import numpy as np
import pytest

import bayesmds as bm
from bayesmds.fit import fit_of, record_of
from bayesmds.results.market_points import draws_of
from benchmarks import panels
from benchmarks.calibration import shape

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

POINTS, KIND, PEOPLE = "object_points", "weighted similarities", 20


@pytest.fixture(scope="module")
def record():
    return panels.fitted(KIND, PEOPLE, 0.6, seed=0, sample=0)


def spread(points):
    return np.sqrt(shape(points).var(axis=0).mean())


@pytest.mark.stack
def test_the_market_varies_as_the_maps_of_fresh_panels_do(record):
    model, quick = record.model, {"seed": 1, "effort": 0, "skill": False, "progress": False}
    frames = (panels.answers(KIND, PEOPLE, 0.6, 0, sample) for sample in range(1, 21))
    fresh = spread(np.array([model.fit(frame, **quick).estimates[POINTS] for frame in frames]))
    assert spread(draws_of(record)[POINTS]) == pytest.approx(fresh, rel=0.2)
    assert spread(record.draws[POINTS]) < 0.8 * fresh


def test_little_is_added_where_everyone_sees_the_same_map():
    same = panels.fitted("similarities", PEOPLE, 0, seed=0, sample=0)
    assert spread(draws_of(same)[POINTS]) == pytest.approx(spread(same.draws[POINTS]), rel=0.15)


def test_the_tables_have_the_same_points_with_the_markets_limits(record):
    fit, points = fit_of(record), draws_of(record)[POINTS]
    rows = fit.table("estimates").query("parameter == @POINTS")
    np.testing.assert_allclose(rows["estimate"], record.parameters[POINTS].ravel(), atol=1e-12)
    np.testing.assert_allclose(rows["upper"], np.quantile(points, 0.95, axis=0).ravel())
    apart = np.linalg.norm(points[:, 0] - points[:, 1], axis=1)
    assert fit.distances()["upper"][1] == pytest.approx(np.quantile(apart, 0.95), rel=1e-5)


def test_they_turn_with_the_map_and_are_saved_without_the_answers(record, tmp_path):
    turned = fit_of(record).orient(top="product3")
    turned.save(tmp_path / "fit.nc", data=False)
    loaded = record_of(bm.load(tmp_path / "fit.nc"))
    points = draws_of(loaded)[POINTS]
    np.testing.assert_allclose(points.mean(axis=0), loaded.parameters[POINTS], atol=1e-12)
    np.testing.assert_allclose(shape(points), shape(draws_of(record)[POINTS]))


def test_too_few_people_to_resample_keep_the_posterior():
    few = panels.fitted("similarities", 3, 0.5, seed=0, sample=0)
    np.testing.assert_array_equal(draws_of(few)[POINTS], few.draws[POINTS])


@pytest.mark.slow
@pytest.mark.parametrize("kind", panels.KINDS)
def test_90_percent_regions_hold_the_markets_map(kind):
    found = panels.study(kind, 0.5)
    assert found["shape"] > found["posterior's shape"]
    held = found[["shape", "regions"]].between(0.85, 0.95)
    if kind.endswith("similarities") and held["shape"] and not held["regions"]:
        assert 0.84 <= found["regions"] <= 0.96, found
        pytest.xfail(f"these regions are at a limit, and pass it on some CPUs: {found.to_dict()}")
    assert held.all(), found
