"""The program as a process: its start, its end, and the demo from a wheel."""

import json
import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import bayesmds as bm
from bayesmds.model import Model

ROOT = Path(__file__).parents[2]
HEAVY = {"pymc", "pytensor", "numba", "arviz", "matplotlib", "pandas", "numpy"}


def python(*arguments, **settings):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False, **settings)


def imported(result):
    lines = (line for line in result.stderr.splitlines() if line.startswith("import time:"))
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}


@pytest.mark.stack
@pytest.mark.parametrize("line", ["--help", "--version", "fit proscal -h", "simulate metric -h"])
def test_help_waits_for_no_numerical_library(line):
    result = python("-X", "importtime", "-m", "bayesmds", *line.split())
    assert result.returncode == 0
    assert "bayesmds" in result.stdout
    assert imported(result) & {"click", *HEAVY} == {"click"}


@pytest.mark.parametrize("line", ["fit pickany", "fit unfolding", "analyse picks"])
def test_bad_data_are_refused_before_pymc_and_without_a_traceback(tmp_path, line):
    path = tmp_path / "picks.csv"
    path.write_text("subject,stimulus,value\nAnn,a,0\nAnn,b,2\n")
    result = python("-X", "importtime", "-m", "bayesmds", *line.split(), path)
    assert (result.returncode, result.stdout) == (2, "")
    (message,) = (line for line in result.stderr.splitlines() if "import time:" not in line)
    assert message.startswith("Error: picks.csv, row 3: the value 2 is not 0 or 1.")
    assert imported(result).isdisjoint({"pymc", "pytensor"})


def test_a_console_that_lacks_a_letter_still_gets_its_answer(study):
    narrow = {**os.environ, "PYTHONIOENCODING": "cp1251"}
    result = python("-m", "bayesmds", "predict", study / "map", "--coordinates", env=narrow)
    assert (result.returncode, result.stderr) == (0, "")
    assert r"P\xe2t\xe9" in result.stdout


def test_an_interrupt_ends_quietly(shell, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(Model, "_fit", interrupt)
    assert shell("demo -q", status=130).stderr == "Interrupted.\n"
    assert not list(Path().iterdir())


@pytest.mark.stack
def test_the_demo_runs_from_a_wheel_outside_the_checkout(tmp_path):
    site, work = tmp_path / "site", tmp_path / "work"
    built = python("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    assert built.returncode == 0, built.stderr
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
        packed = set(wheel.namelist())
    sources = (path for path in (ROOT / "bayesmds").rglob("*.*") if "__pycache__" not in path.parts)
    assert {path.relative_to(ROOT).as_posix() for path in sources} <= packed

    (work / "bayesmds-demo").mkdir(parents=True)
    script = (
        "import sys, bayesmds; from importlib.metadata import distribution;"
        "assert bayesmds.__file__.startswith(sys.argv.pop(1));"
        "distribution('bayesmds').entry_points['bayesmds'].load()()"
    )
    environment = {**os.environ, "PYTHONPATH": str(site), "PYTHONIOENCODING": "utf-8"}
    result = python("-c", script, site, "demo", cwd=work, env=environment)
    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith("The data clearly support a map")
    assert "Warning" not in result.stderr
    assert not list((work / "bayesmds-demo").iterdir())
    folder = work / "bayesmds-demo-2"
    summary = json.loads((folder / "summary.json").read_text("utf-8"))
    # The best that the 1987 model reaches in three dimensions.
    assert summary["loglik_max"] > -13065.7
    assert "data:image/" in (folder / "report.html").read_text("utf-8")
    assert bm.load(folder).converged


def test_the_manuals_examples_run(shell):
    page = (ROOT / "docs" / "command-line.md").read_text("utf-8")
    lines = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines()
    for line in lines:
        shell(line.removeprefix("bayesmds "))
    assert {"picks", "dims", "drinks.html", "again"} < {path.name for path in Path().iterdir()}
