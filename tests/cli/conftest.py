"""Running commands in this process, and one small study that many tests share."""

import contextlib
import io
import shlex

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import special

from bayesmds.cli import main


def run(line, status=0):
    result = CliRunner().invoke(
        main, shlex.split(line), prog_name="bayesmds", catch_exceptions=False
    )
    assert result.exit_code == status, result.stderr
    return result


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """Runs `bayesmds LINE` in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    return run


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """A folder with picks.csv, the points behind it in truth.csv, and its fits `map` and `nuts`."""
    folder = tmp_path_factory.mktemp("study")
    rng = np.random.default_rng(0)
    brands = ["Pâté", "NA", "007", "=1+1", "<b>Cola</b>", "$5 or $6", "Tonic", "Cider"]
    angles = np.linspace(0, 2 * np.pi, len(brands), endpoint=False)
    points = np.column_stack([1.3 * np.cos(angles), np.sin(angles)])
    ideals = rng.normal(scale=0.8, size=(40, 2))
    weights = np.array([[1.5, 0.6], [1.0, 1.0], [0.6, 1.5]])
    chances = special.ndtr(1.8 - (ideals[:, None] - points) ** 2 @ weights.T)
    cells = pd.MultiIndex.from_product(
        [[f"P{k}" for k in range(len(ideals))], brands, ["home", "work", "bar"]],
        names=["subject", "stimulus", "situation"],
    )
    picks = pd.Series(rng.binomial(1, chances).ravel(), cells, "Int64", "value")
    picks.iloc[[5, 50]] = pd.NA
    picks.drop(cells[100]).to_csv(folder / "picks.csv")
    truth = pd.DataFrame(points, pd.Index(brands, name="label"), ["dim1", "dim2"])
    truth.to_csv(folder / "truth.csv")
    with contextlib.chdir(folder):
        first = run("fit pickany picks.csv --seed 1 --out map")
        (folder / "stdout").write_text(first.stdout, "utf-8")
        (folder / "stderr").write_text(first.stderr, "utf-8")
        run(
            "fit pickany picks.csv --seed 1 --out nuts --start map --effort 0 --method nuts "
            "--draws 60 --tune 80 --chains 2"
        )
    return folder


@pytest.fixture
def table():
    """Reads CSV text or a file as another program would, with labels as text."""

    def read(source):
        source = io.StringIO(source) if isinstance(source, str) else source
        labels = ("label", "subject", "stimulus", "situation", "slice", "row", "column")
        return pd.read_csv(
            source, dtype=dict.fromkeys(labels, str), keep_default_na=False, na_values=[""]
        )

    return read
