"""`bayesmds simulate`."""

from pathlib import Path

import numpy as np
import pytest

import bayesmds as bm


def test_a_fits_cells_get_judgments_at_its_chances(shell, study, table):
    rows = table(shell(f"simulate --seed 1 '{study}/map'").stdout)
    fitted = table(study / "map/predictions.csv")
    roles = ["subject", "stimulus", "situation"]
    assert rows[roles].equals(fitted[roles])
    assert rows["value"].isna().equals(fitted["value"].isna())
    assert not rows["value"].equals(fitted["value"])
    for half in (fitted["fitted"] < 0.5, fitted["fitted"] >= 0.5):
        chances = fitted["fitted"][half]
        error = (rows["value"] - chances).sum() / np.sqrt((chances * (1 - chances)).sum())
        assert abs(error) < 4


@pytest.mark.parametrize(
    ("line", "model", "sizes", "trials"),
    [
        ("pickany --sizes 9 5 2 --space vector", bm.PickAny(space="vector"), (9, 5, 2), 1),
        ("asymmetric --sizes 6 6 --trials 20 --dims 1", bm.AsymmetricUnfolding(dims=1), (6, 6), 20),
        ("metric --sizes 2 9 5 --higher closer", bm.MetricUnfolding(higher="closer"), (2, 9, 5), 1),
    ],
)
def test_a_model_gives_what_it_would_in_python(shell, table, line, model, sizes, trials):
    shell(f"simulate {line} --seed 3 --out made")
    expected = model.simulate(sizes, trials=trials, seed=3)
    data = bm.read("made/judgments.csv")
    assert data.labels == expected.data.labels
    np.testing.assert_allclose(data.values, expected.data.values)
    for role, points in table(Path("made/truth.csv")).groupby("role"):
        name = next(n for n in (f"{role}_points", f"{role}_vectors") if n in expected.parameters)
        np.testing.assert_allclose(points.filter(like="dim"), expected.parameters[name])
    assert "--overwrite" in shell(f"simulate {line} --out made", status=2).stderr


def test_each_kind_of_judgment_gets_a_file(shell, table):
    line = "simulate proscal --objects 5 --ideals 2 --dissimilarities 3 --choices 4 --seed 1"
    assert "--out DIR" in shell(line, status=2).stderr
    shell(f"{line} --out made")
    assert len(bm.read("made/dissimilarities.csv")) == 3 * 10
    assert len(bm.read("made/choices.csv")) == 4 * 10
    assert table(Path("made/truth.csv"))["role"].tolist() == ["object"] * 5 + ["ideal"] * 2


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pickany", "--sizes"),
        ("pickany --sizes 5", "a size for each"),
        ("pickany --sizes 5 5 --dims 1 2", "one value of --dims"),
        ("pickany --sizes 900000 9000", "limit"),
        ("proscal --objects 5", "a kind of judgment"),
        ("pickani --sizes 5 5", "asymmetric|pickany|metric|proscal"),
    ],
)
def test_bad_input_gets_its_cause_and_status_2(shell, line, cause):
    assert cause in shell(f"simulate {line}", status=2).stderr
