"""Seeded fits reach each release's optima, and commands write its files."""

import pytest

from tests.release.answers import key_of, recorded, written
from tests.release.studies import SEEDED, fitted, shell

OPTIMA, FOLDERS = recorded("seeded"), recorded("folders")
ON_BOTH_STACKS = ("asymmetric-map", "pickany-ml", "metric-map", "proscal-mixture-map", "pickany")


def cases(record):
    return [
        pytest.param(case, marks=[pytest.mark.stack] * (key_of(case) in ON_BOTH_STACKS))
        for case in record
    ]


@pytest.mark.parametrize("case", cases(OPTIMA))
def test_a_seeded_fit_finds_the_same_optimum(case):
    found = fitted(*SEEDED[key_of(case)], effort=0.3).statistics
    assert {name: found[name] for name in OPTIMA[case]} == pytest.approx(OPTIMA[case], abs=0.02)


@pytest.mark.parametrize("case", cases(FOLDERS))
def test_a_command_writes_the_same_files_columns_and_keys(case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    old, new = FOLDERS[case], written(key_of(case))
    assert new["status"] == old["status"]
    assert old["files"].keys() - new["files"].keys() == set()
    for file, names in old["files"].items():
        assert set(names) - set(new["files"][file]) == set(), file


def test_results_are_not_replaced_unasked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/fit.nc").write_text("mine")
    assert written("metric") == {"status": 2, "files": {"fit.nc": []}}
    assert (tmp_path / "out/fit.nc").read_text() == "mine"
    line = "fit metric liking.csv --higher closer --seed 1 --effort 0 --out out --overwrite"
    assert shell(line).exit_code == 0
