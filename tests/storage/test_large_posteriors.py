"""Large posteriors are rounded, saved without repeats, and summarised in pieces."""

import numpy as np
import pytest
import xarray as xr

import bayesmds as bm
from bayesmds.core.draws import limits
from bayesmds.inference import posterior
from bayesmds.results import frames
from bayesmds.storage import repeats


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
@pytest.mark.parametrize("data", [True, False])
def test_a_fit_saved_without_its_repeats_opens_whole(data, tmp_path, monkeypatch):
    monkeypatch.setattr(repeats, "_LARGE", 0)
    monkeypatch.setattr(posterior, "_LARGE", 0)
    picks = (np.random.default_rng(0).random((10, 5)) < 0.5).astype(float)
    settings = {"seed": 1, "effort": 0, "draws": 20, "tune": 20, "chains": 2, "progress": False}
    fit = bm.PickAny(space="vector").fit(picks, "nuts", **settings)
    fit.save(tmp_path / "fit.nc", data=data)
    with xr.open_dataset(tmp_path / "fit.nc", group="posterior", engine="h5netcdf") as held:
        assert "subject_points_standard" not in held
    before, after = (each.tree["posterior"].to_dataset() for each in (fit, bm.load(tmp_path)))
    assert list(after) == list(before)
    xr.testing.assert_allclose(after, before, rtol=0, atol=1e-12)
    assert bm.load(tmp_path).intervals().equals(fit.intervals())


def test_a_variable_that_repeats_none_is_kept(monkeypatch):
    monkeypatch.setattr(repeats, "_LARGE", 0)
    draws, dims = np.random.default_rng(0).normal(size=(2, 5, 4)), ("chain", "draw", "row")
    group = xr.Dataset({"x": (dims, draws), "x_standard": (dims, draws + 1e-6 * draws**2)})
    assert repeats.without_repeats(group)[0].identical(group)


def test_rounding_follows_each_posterior_sd():
    draws = np.random.default_rng(0).normal([0, 1e6, 0.1], [1e-6, 3, 0], (400_000, 3))
    kept = posterior.rounded(draws)
    assert (np.abs(kept - draws) <= draws.std(axis=0) / 4096).all()
    assert len(np.unique(kept[:, 1])) < 50_000


@pytest.mark.parametrize(("count", "level"), [(1, 0.9), (7, 0.01), (200, 0.9), (201, 0.5)])
def test_limits_from_the_tails_alone_are_those_of_all_draws(count, level, monkeypatch):
    monkeypatch.setattr(frames, "PIECE", 0)
    draws = np.random.default_rng(0).normal(size=(count, 30))
    found = frames._running_summary(draws, count, 30, level)
    np.testing.assert_allclose(found, [draws.mean(axis=0), *limits(draws, level)], atol=1e-6)
