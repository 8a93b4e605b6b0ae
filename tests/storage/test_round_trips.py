"""What `load` gives is what was saved, for every family and method."""

import dataclasses
import functools

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesmds as bm
from benchmarks import simulated
from tests.codes import codes
from tests.storage.small_fits import STUDIES, small_fit

fitted = functools.cache(small_fit)
OF_THE_MARKET = ("scores", "shares", "reach", "levels")


def assert_same(one, other):
    assert one.model == other.model
    for name in ("method", "settings", "statistics", "warnings", "notes", "versions"):
        np.testing.assert_equal(getattr(one, name), getattr(other, name), name)
    assert list(one.data) == list(other.data)
    for kind, table in one.data.items():
        np.testing.assert_equal(dataclasses.asdict(table), dataclasses.asdict(other.data[kind]))
    xr.testing.assert_identical(one.estimates, other.estimates)
    assert list(one.tree.children) == list(other.tree.children)
    for name, node in one.tree.children.items():
        xr.testing.assert_identical(node.to_dataset(), other.tree.children[name].to_dataset())
    assert one.summary() == other.summary()
    pd.testing.assert_frame_equal(one.predict(), other.predict())
    pd.testing.assert_frame_equal(one.coordinates(), other.coordinates())


@pytest.mark.stack
@pytest.mark.parametrize("method", ["map", "ml", "nuts"])
@pytest.mark.parametrize("family", STUDIES)
def test_everything_comes_back(tmp_path, family, method):
    fit = fitted(family, method)
    fit.save(tmp_path / "first.nc")
    bm.load(tmp_path / "first.nc").save(tmp_path / "second.nc")
    assert_same(bm.load(tmp_path / "second.nc"), fit)


@pytest.mark.stack
def test_groups_added_for_arviz_come_back(tmp_path):
    fit = fitted("asymmetric", "nuts").with_groups()
    fit.save(tmp_path / "fit.nc")
    assert {"log_likelihood", "prior_predictive"} < set(fit.tree.children)
    assert_same(bm.load(tmp_path), fit)


@pytest.mark.parametrize("family", STUDIES)
def test_a_private_file_predicts_alike_and_holds_nothing_for_each_judgment(tmp_path, family):
    fit = fitted(family, "nuts").with_groups("log_likelihood")
    fit.save(tmp_path / "fit.nc", data=False)
    with xr.open_datatree(tmp_path / "fit.nc", engine="h5netcdf") as tree:
        kept = {"estimates", "posterior", "sample_stats", "constant_data", "bayesmds"}
        assert set(tree.children) - {f"kept_{name}" for name in OF_THE_MARKET} == kept
        assert "observation" not in tree["constant_data"].dims
        assert all(table["value"].isnull().all() for table in tree["bayesmds"].children.values())
    private = bm.load(tmp_path)
    pd.testing.assert_frame_equal(private.predict(), fit.predict().assign(value=np.nan))
    private.report(tmp_path / "report.html")
    with pytest.raises(bm.InputError, match="raw data"):
        bm.compare([private, fit])


def test_a_saved_fit_is_replaced_only_when_asked(tmp_path):
    first, second, path = fitted("metric", "map"), fitted("metric", "ml"), tmp_path / "fit.nc"
    first.save(path)
    with pytest.raises(bm.InputError, match="overwrite=True"):
        second.save(path)
    assert bm.load(path).method == "map"
    second.save(path, overwrite=True)
    assert bm.load(path).method == "ml"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
def test_a_private_fit_keeps_the_markets_figures_and_warns_of_others(tmp_path):
    frame = simulated.ratings(0, 40, 6)[0]
    fit = bm.Unfolding(higher="closer").fit(frame, "vi", seed=1, skill=False, progress=False)
    fit.save(tmp_path / "fit.nc", data=False)
    private = bm.load(tmp_path / "fit.nc")
    for ask in (bm.Fit.effects, bm.Fit.shares, lambda each: each.reach(4)):
        pd.testing.assert_frame_equal(ask(private), ask(fit), check_dtype=False)
    for level in (0.8, 0.95):
        for ask in (bm.Fit.effects, bm.Fit.shares, lambda each, level: each.reach(4, level=level)):
            kept, whole = (ask(each, level=level) for each in (private, fit))
            limits = whole.filter(regex="lower|upper").columns
            pd.testing.assert_frame_equal(kept.drop(columns=limits), whole.drop(columns=limits))
            np.testing.assert_allclose(kept[limits], whole[limits], atol=0.015)
    for ask in (lambda: private.shares(remove="sti0"), lambda: private.reach(2, top=1)):
        with pytest.warns(bm.FitWarning) as caught:
            ask()
        assert codes(caught) == ["without_answers"]
