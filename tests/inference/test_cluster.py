"""Real work on a Dask cluster that is started here, on loopback."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.inference import jobs

distributed = pytest.importorskip("distributed")

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

SETTINGS = {"seed": 3, "effort": 0.1, "progress": False}


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def data():
    return bm.PickAny().simulate((12, 6, 3), trials=5, seed=0).data


@pytest.fixture(autouse=True)
def one_core(monkeypatch):
    """Work that is given no executor stays in this process and thread."""
    monkeypatch.setattr(jobs, "cores", lambda: 1)


def test_a_search_finds_the_same_map_on_a_cluster(client, data):
    here = bm.PickAny().fit(data, **SETTINGS)
    there = bm.PickAny().fit(data, executor=client, **SETTINGS)
    assert there.estimates.identical(here.estimates)


def test_a_sweep_its_folds_and_a_bootstrap_are_the_same_anywhere(client, data):
    def run(executor):
        swept = bm.sweep(bm.PickAny(), data, dims=[2, 3], folds=2, executor=executor, **SETTINGS)
        test = bm.deviance_test(*swept.fits.values(), replicates=2, executor=executor)
        return swept.table, test.replicates

    table, replicates = run(None)
    with jobs.connect(client.scheduler.address) as remote, ThreadPoolExecutor(2) as threads:
        for other_table, other_replicates in map(run, (remote, threads)):
            pd.testing.assert_frame_equal(other_table, table, check_exact=True)
            np.testing.assert_array_equal(other_replicates, replicates)


def test_an_analysis_is_the_same_on_a_cluster(client):
    picks = bm.Unfolding(response="binary").simulate((30, 8), seed=0).data
    here, there = (
        bm.analyse(picks, "picks", dims=1, method="vi", seed=3, executor=each, progress=False)
        for each in (None, client)
    )
    for name in ("candidates", "skill", "skill_se"):
        assert there.statistics[name] == here.statistics[name]
    assert there.estimates.identical(here.estimates)


def test_a_posterior_comes_back_whole(client, data):
    settings = {"chains": 2, "draws": 50, "tune": 50, **SETTINGS}
    here = bm.PickAny().fit(data, "nuts", **settings)
    [there] = bm.sweep(bm.PickAny(), data, "nuts", executor=client, **settings).fits.values()
    assert type(there.tree) is type(here.tree)
    assert there.tree.identical(here.tree)


@pytest.mark.slow
def test_each_worker_compiles_once(client, data):
    def forget_and_count(dask_worker):
        from bayesmds.engine import density as compiled

        compiled._by_structure.clear()
        differentiate, dask_worker.compiled = compiled._differentiate, []
        compiled._differentiate = lambda *a: dask_worker.compiled.append(1) or differentiate(*a)

    client.run(forget_and_count)
    other_shape = bm.PickAny().simulate((15, 7, 2), seed=1).data
    for each in (data, other_shape):
        bm.sweep(bm.PickAny(), each, dims=[2, 3], folds=3, executor=client, **SETTINGS)
    assert list(client.run(lambda dask_worker: len(dask_worker.compiled)).values()) == [1, 1]


@pytest.mark.slow
def test_a_lost_worker_loses_no_result(client, data, tmp_path):
    flag = tmp_path / "died"

    class DiesOnce(distributed.WorkerPlugin):
        """Ends one worker's process without notice, when it has a result that no one else has."""

        def transition(self, key, start, finish, **_):
            if (start, finish) == ("executing", "memory") and not flag.exists():
                try:
                    flag.touch(exist_ok=False)
                except FileExistsError:
                    return
                os._exit(1)

    fit = bm.PickAny().fit(data, **SETTINGS)
    client.register_plugin(DiesOnce())
    there = bm.cross_validate(fit, 6, executor=client, progress=False)
    assert flag.exists()
    here = bm.cross_validate(fit, 6, progress=False)
    np.testing.assert_array_equal(there.pointwise, here.pointwise)
