"""Sweeps, `bayesmds compare` and `bayesmds report`."""

import json
from pathlib import Path

import pytest
from scipy import stats

import bayesmds as bm


def test_a_sweep_writes_each_fit_and_their_comparison(shell, study, table):
    result = shell(f"compare pickany --dims 1 2 '{study}/picks.csv' --seed 1 --out out")
    names = {"dims-1", "dims-2", "comparison.csv", "criteria.png", "report.html"}
    names |= {"paper.csv", "deviance_tests.csv"}
    assert {path.name for path in Path("out").iterdir()} == names
    rows = table(Path("out/comparison.csv")).set_index("dims")
    assert rows["aic"].idxmin() == 2
    assert f"{rows['aic'].min():.1f}" in result.stdout
    assert bm.load("out/dims-2").loglik == pytest.approx(bm.load(study / "map").loglik)

    result = shell("compare out/dims-2 out/dims-1/fit.nc --test --out tested")
    test = json.loads(Path("tested/test.json").read_text("utf-8"))
    statistic, df = 2 * rows["loglik_max"].diff()[2], rows["n_parameters"].diff()[2]
    assert (test["statistic"], test["df"]) == pytest.approx((statistic, df))
    assert test["p_chi2"] == pytest.approx(stats.chi2.sf(statistic, df), rel=1e-6, abs=0)
    assert "Difference in deviance" in result.stdout
    [listed] = table(Path("out/deviance_tests.csv")).itertuples()
    assert (listed.difference, listed.df) == pytest.approx((statistic, df))


def test_variants_are_cross_validated_and_kept_private(shell, study, table):
    flags = "--vary stimulus-effect --folds 2 --effort 0 --seed 1 --private --out out"
    shell(f"fit pickany '{study}/picks.csv' {flags}")
    rows = table(Path("out/comparison.csv"))
    assert rows["stimulus_effect"].tolist() == [False, True]
    assert (rows["elpd_kfold"] < rows["loglik"]).all()
    assert table(Path("out/stimulus_effect-True/predictions.csv"))["value"].isna().all()


def test_a_cluster_gives_the_same_map(shell, study):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
    ) as cluster:
        address = cluster.scheduler_address
        shell(f"fit pickany '{study}/picks.csv' --seed 1 --scheduler {address} --out out")
        assert cluster.scheduler.n_tasks > 0
    assert Path("out/coordinates.csv").read_bytes() == (study / "map/coordinates.csv").read_bytes()


def test_a_report_is_of_one_fit_or_several(shell, study):
    assert not shell(f"report '{study}/map' --title 'Soft <drinks>' --right Tonic").stdout
    page = Path("report.html").read_text("utf-8")
    assert "Soft &lt;drinks&gt;" in page
    assert "<b>Cola</b>" not in page
    assert "--overwrite" in shell(f"report '{study}/nuts'", status=2).stderr
    assert Path("report.html").read_text("utf-8") == page
    shell(f"report '{study}/map' '{study}/nuts' --overwrite")
    assert "2 fits of the same judgments" in Path("report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("compare {}/map --dims 1 2", "It follows a family's name"),
        ("compare {}/map --test", "needs two fits"),
        ("compare {0}/map {0}/map/fit.nc", "given twice"),
        ("compare {0}/map {0}/nuts --out {0}/map --overwrite", "its own --out"),
        ("report {}/picks.csv", "is not a saved fit"),
        ("report {}/map --out fit.nc", "must end in .html"),
        ("report {}/map --right Nobody", "Nobody"),
    ],
)
def test_bad_input_gets_its_cause_and_status_2(shell, study, line, cause):
    assert cause in shell(line.format(f"'{study}'"), status=2).stderr
    assert not list(Path().iterdir())
