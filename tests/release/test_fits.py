"""Seeded fits reach each release's optima and conclusions, and commands write its files."""

import pytest

from tests.release.answers import ANY, broken, corrected, recorded, written
from tests.release.examples import conclusions, replies
from tests.release.studies import SEEDED, fitted, shell

OPTIMA, CONCLUSIONS, FOLDERS = recorded("seeded"), recorded("analyses"), recorded("folders")
#: What the mean-field fits of 820e099 got wrong. The first two are the simulations' truth, which
#: its analyses missed. The others are what its own NUTS gives for the model that it chose.
MENDED = {
    "ratings": {
        "options": {"response": "normal", "space": "distance", "weights": "ones"},
        "statistics": {"n_parameters": ANY, "loglik": ANY, "rmse": ANY},
        "fitted": {
            "near": [7.67, 5.57, 4.67, 6.34, 4.53, 4.32, 7.34, 4.1, 5.07, 5.49, 3.88, 6.61],
            "within": 1.0,
        },
    },
    "best-worst": {
        "dims": 2,
        "statistics": {"n_parameters": ANY, "loglik": ANY, "skill": {"at least": 0.35}},
        **dict.fromkeys(("options", "estimates", "fitted"), ANY),
    },
    "rankings": {
        "statistics": {"loglik": {"near": -50.26, "within": 5.5}},
        "fitted": {
            "near": [7.18, -2.01, -1.31, 2.19, -2.99, -1.17, 6.74, -4.02, -2.37, -1.21, -6.13, 3.1],
            "within": 0.92,
        },
    },
    "ties": {"statistics": {"loglik": {"near": -995.45, "within": 2.0}}},
}

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")


def cases(record, stack=(), slow=()):
    marks = dict.fromkeys(stack, pytest.mark.stack) | dict.fromkeys(slow, pytest.mark.slow)
    return [pytest.param(case, marks=marks.get(case, ())) for case in record]


@pytest.mark.parametrize(
    "case",
    cases(
        OPTIMA,
        stack=[
            *("asymmetric-map", "pickany-ml", "metric-map", "proscal-mixture-map"),
            *("unfolding-normal-map", "scaling-ordinal-ml"),
        ],
    ),
)
def test_a_seeded_fit_finds_the_same_optimum(case):
    found = fitted(*SEEDED[case], effort=0.3).statistics
    for old in OPTIMA[case].values():
        assert {name: found[name] for name in old} == pytest.approx(old, abs=0.02)
        assert found.get("stress") == pytest.approx(old.get("stress"), abs=2e-4)


@pytest.mark.parametrize("case", cases(CONCLUSIONS, slow=CONCLUSIONS.keys() - {"no-map"}))
def test_an_analysis_reaches_the_same_conclusions(case):
    old, mended = CONCLUSIONS[case]["820e099"], MENDED.get(case, {})
    old = old | mended | {"statistics": old["statistics"] | mended.get("statistics", {})}
    assert broken(CONCLUSIONS[case] | {"820e099": old}, conclusions(case)) == []


@pytest.mark.parametrize("case", cases(FOLDERS, stack=["pickany"]))
def test_a_command_writes_the_same_files_columns_and_keys(case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    new = written(case)
    for old in FOLDERS[case].values():
        assert new["status"] == old["status"]
        assert old["files"].keys() - new["files"].keys() == set()
        for file, names in old["files"].items():
            assert set(names) - set(new["files"][file]) == set(), file


def test_commands_that_fit_nothing_give_the_same_replies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    released, today = corrected(recorded("replies")), replies()
    assert released
    assert {line: broken(released[line], today[line]) for line in released} == {
        line: [] for line in released
    }


def test_results_are_not_replaced_unasked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "out").mkdir()
    (tmp_path / "out/fit.nc").write_text("mine")
    assert written("metric") == {"status": 2, "files": {"fit.nc": []}}
    assert (tmp_path / "out/fit.nc").read_text() == "mine"
    line = "fit metric liking.csv --higher closer --seed 1 --effort 0 --out out --overwrite"
    assert shell(line).exit_code == 0
