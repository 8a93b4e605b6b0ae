"""Every case study runs at its small size, and uses only the public interface."""

import ast
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import bayesmds as bm

FOLDER = Path(__file__).parents[2] / "case_studies"
STUDIES = sorted(script.parent.name for script in FOLDER.glob("*/run.py"))
# The figures that need outside data.
OUTSIDE = {"metric_unfolding": "*", "product_study": "*", "soft_drinks": "aggression.png"}
OUTSIDE["tracker"] = "*"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    def run(study, *arguments):
        out = tmp_path / "out"
        monkeypatch.syspath_prepend(FOLDER / study)
        monkeypatch.setattr(sys, "argv", ["run.py", "--small", f"--out={out}", *arguments])
        runpy.run_path(str(FOLDER / study / "run.py"), run_name="__main__")
        plt.close("all")
        return capsys.readouterr().out, {path.name for path in out.glob("*.png")}

    return run


def figures(study, pattern="*.png"):
    return {path.name for path in (FOLDER / study).glob(pattern) if path.suffix == ".png"}


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_draws_its_figures_or_says_that_it_lacks_the_data(study, run):
    printed, drawn = run(study)
    skipped = figures(study, OUTSIDE[study]) if study in OUTSIDE else set()
    assert drawn == figures(study) - skipped
    assert ("--data" in printed) == bool(skipped)


@pytest.mark.parametrize("study", OUTSIDE)
@pytest.mark.slow
def test_a_study_draws_all_its_figures_with_the_data(study, run, public_data):
    assert run(study, f"--data={public_data}")[1] == figures(study)


def test_miller_and_nicelys_tables_are_averaged_by_condition(tmp_path):
    study = runpy.run_path(str(FOLDER / "metric_unfolding" / "run.py"))
    cells = (range(1, 18), list(study["CLASS_OF"]), list(study["CLASS_OF"]))
    frame = pd.MultiIndex.from_product(cells, names=["table", "spoken", "heard"]).to_frame()
    frame["condition"] = pd.cut(frame["table"], [0, 6, 12, 17], labels=["noise", "low", "high"])
    frame["count"] = frame["table"] * (frame["spoken"] == frame["heard"])
    (tmp_path / "miller_nicely").mkdir()
    frame.to_csv(tmp_path / "miller_nicely" / "confusions.csv", index=False)

    data, groups = study["read_confusions"](tmp_path)
    model = bm.MetricUnfolding(higher="closer", groups=groups)
    cells = model.fit(data, seed=1, effort=0, progress=False).predict().query("row == column")
    means = cells.groupby("slice")["value"].mean().to_dict()
    assert means == {"noise": 3.5, "low": 9.5, "high": 15}


def test_only_public_names_are_used():
    modules = {"bayesmds": bm, "bayesmds.datasets": bm.datasets, "bayesmds.proscal": bm.proscal}
    for script in FOLDER.glob("*/*.py"):
        for node in ast.walk(ast.parse(script.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("bayesmds"):
                assert {name.name for name in node.names} <= set(modules[node.module].__all__)
            if isinstance(node, ast.Attribute):
                assert not node.attr.startswith("_"), f"{script}, line {node.lineno}"
