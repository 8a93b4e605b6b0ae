"""The examples in each release's pages still run.

`tests/test_docs.py` runs today's Python examples, so a released page is skipped while its blocks
are identical to today's. Set BAYESMDS_ALL_EXAMPLES=1 to run it even so. To keep the cost modest,
the public `fit` and `sweep` are wrapped to take few draws and search little, and commands that fit
get `--effort 0` and at most two folds.
"""

import os
import re
import shlex
from pathlib import Path

import click
import matplotlib.pyplot as plt
import numpy as np
import pytest

import bayesmds as bm
from bayesmds.cli import main
from tests.release.answers import ROOT, examples, key_of, recorded
from tests.release.studies import shell, tables

PAGES = recorded("pages")
BRIEF = {"draws": 50, "tune": 60, "chains": 2, "effort": 0}
FAMILIES = ("asymmetric", "pickany", "metric", "proscal")


def having(kind):
    return [case for case, page in PAGES.items() if page[kind]]


def brief(function):
    return lambda *arguments, **options: function(*arguments, **options | BRIEF)


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
@pytest.mark.parametrize("case", having("python"))
def test_python_examples_run_in_order(case, tmp_path, monkeypatch):
    blocks = PAGES[case]["python"]
    if blocks == examples(ROOT / key_of(case))["python"] and not os.getenv("BAYESMDS_ALL_EXAMPLES"):
        pytest.skip("identical to today's page, which tests/test_docs.py runs")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(bm, "sweep", brief(bm.sweep))
    for family in (bm.AsymmetricUnfolding, bm.PickAny, bm.MetricUnfolding, bm.Proscal):
        monkeypatch.setattr(family, "fit", brief(family.fit))
    names = {"__name__": "__main__"}
    for number, block in enumerate(blocks, 1):
        exec(compile(block, f"{case}, block {number}", "exec"), names)
    plt.close("all")
    assert names["bm"] is bm


@pytest.mark.stack
@pytest.mark.parametrize("case", having("shell"))
def test_shell_examples_parse(case):
    for line in PAGES[case]["shell"]:
        command, words, top = main, shlex.split(line), click.Context(main, **main.context_settings)
        while isinstance(command, click.Group) and (inner := command.get_command(top, words[0])):
            command, words = inner, words[1:]
        assert command.make_context("bayesmds", words, top).params, line


def write_the_files_that_examples_name():
    liking, ratings = tables()["liking"], tables()["ratings"]
    ranks = liking.groupby(["slice", "row"])["value"].rank(ascending=False)
    liking.assign(value=ranks).to_csv("ranks.csv", index=False)
    ratings.assign(value=(9 - 3 * ratings["value"]).round()).to_csv("liking.csv", index=False)
    tables()["dissimilarities"].to_csv("pairs.csv", index=False)
    # The original program's form: 20 lower-half matrices of 8 objects, then 200 rows of ratings.
    rng = np.random.RandomState(0)
    points, (first, second) = rng.normal(size=(12, 2)), np.tril_indices(8, -1)
    gaps = [points[first] - points[second]] * 20 + [points[:8] - at for at in points[8:]] * 50
    sets = [np.linalg.norm(rng.normal(gap, 0.3), axis=1) for gap in gaps]
    Path("proxlikd.dat").write_text("\n".join(" ".join(f"{d:.3f}" for d in s) for s in sets))


@pytest.mark.parametrize("case", having("shell"))
def test_shell_examples_run_in_order(case, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_the_files_that_examples_name()
    for line in PAGES[case]["shell"]:
        verb, subject = line.split()[:2]
        fits = verb in ("fit", "compare") and subject in FAMILIES
        result = shell(re.sub(r"--folds \d+", "--folds 2", line) + " --effort 0" * fits)
        assert result.exit_code == 0, f"{line}\n{result.stderr}"
