"""`bayesmds fit proscal` and `bayesmds shares`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

import bayesmds as bm
from bayesmds import proscal
from bayesmds.datasets import proscal_example

STUDY = proscal_example("segmentation")
FIT = "fit proscal --seed 0 --effort 0 --quiet"
TABLES = "--dissimilarities dissimilarities.csv --choices choices.csv"


@pytest.fixture
def folder(shell):
    """The study as long tables, and as one file of the original program."""
    rows = []
    for kind, data in STUDY.data.items():
        columns = {role: data.column(role) for role in data.labels}
        pd.DataFrame(columns | {"value": data.values}).to_csv(f"{kind}.csv", index=False)
        for cells in data.values.reshape(-1, 28):
            rows += [" ".join(map(str, row)) for row in np.split(cells, np.cumsum(range(1, 7)))]
    Path("study.dat").write_text("\n".join(rows))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("proscal") / "fit.nc"
    STUDY.model.fit(STUDY.data, seed=0, effort=0, progress=False).save(path)
    return path


ORIGINAL = "--judgments study.dat --objects 8 --sets dissimilarities=10 --sets choices=48"
SETS = "--ideals 1,2,3 --variances 1,2,1,2,2,1,2,1,2,2,2"


@pytest.fixture
def targets(folder):
    """The true map, turned and doubled, in the original program's files."""
    points = np.vstack([STUDY.parameters[f"{role}_points"] for role in ("object", "ideal")])
    turned = 2 * points @ [[0.6, 0.8], [-0.8, 0.6]]
    np.savetxt("c.dat", turned, "%.8f")
    np.savetxt("v.dat", [0.08, 0.2], "%.2f")
    return turned - turned.mean(axis=0)


def test_the_original_programs_files_give_its_standard_output(shell, targets, table):
    flags = "--preset paper --segments 3 --reanalyse --start c.dat,v.dat --target c.dat,v.dat"
    shell(f"{FIT} {ORIGINAL} {SETS} {flags} --no-skill --out out")
    counts = table(Path("out/criteria.csv")).set_index("count")
    assert counts[["k", "n"]].to_numpy().tolist() == [[23, 1624], [22, 364]]
    caic = -2 * counts["loglik_max"]["manual"] + 22 * (np.log(364) + 1)
    assert json.loads(Path("out/summary.json").read_text("utf-8"))["caic"] == pytest.approx(caic)
    moved = table(Path("out/transformed.csv"))
    np.testing.assert_allclose(moved[["target_dim1", "target_dim2"]], targets, atol=1e-6)
    assert moved["target_var1"].tolist()[:2] == [0.08, 0.2]
    gaps = np.linalg.norm(moved[["dim1", "dim2"]] - targets, axis=1)
    assert gaps.max() < 0.3
    assert table(Path("out/recovery.csv"))["sum_of_gaps"][0] == pytest.approx(gaps.sum(), abs=1e-5)
    points = table(Path("out/coordinates.csv"))[["dim1", "dim2"]].to_numpy()
    apart = table(Path("out/distances.csv"))["true"]
    np.testing.assert_allclose(np.sort(apart), np.sort(pdist(points)))
    shares = table(Path("out/shares.csv")).groupby("segment")["share"].sum()
    np.testing.assert_allclose(shares, [1, 1, 1, 1])
    assert len(table(Path("out/iscales.csv"))) == 3
    assert bm.load("out/reanalysis").model.segments is None
    assert Path("out/target.png").exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--ideals 1,2,3 --variances 1,2,1", "lists 3 sets"),
        ("--ideals 1,2,3 --variances 2,2,1,2,2,1,2,1,2,2,2", "as they first occur"),
        ("--ideals 1,2 --target c.dat", "c.dat has 11 lines"),
        (f"{SETS} --target c.dat,c.dat", "c.dat holds 22 variances"),
        (f"{SETS} --start c.dat,absent.dat", "absent.dat"),
        (f"{SETS} --reanalyse", "--segments"),
    ],
)
@pytest.mark.usefixtures("targets")
def test_targets_that_do_not_suit_the_study_are_refused(shell, flags, cause):
    assert cause in shell(f"{FIT} {ORIGINAL} {flags}", status=2).stderr


def test_a_mixture_writes_every_file_and_its_segments_feed_a_reanalysis(shell, folder, table):
    shell(f"{FIT} {TABLES} --segments 3 --out mixture")
    points, members = (table(Path("mixture", f"{n}.csv")) for n in ("coordinates", "segments"))
    assert list(points) == ["role", "label", "dim1", "dim2", "var1", "var2"]
    assert points["role"].tolist() == ["object"] * 8 + ["ideal"] * 3
    assert members["segment"].tolist() == ["I1", "I2", "I3"] * 16
    assert len(table(Path("mixture/predictions.csv"))) == 58 * 28
    assert {"map.png", "report.html"} <= {path.name for path in Path("mixture").iterdir()}
    shell(f"{FIT} {TABLES} --segments-from mixture/segments.csv --out again")
    first, second = (json.loads(Path(n, "summary.json").read_text()) for n in ("mixture", "again"))
    assert second["loglik"] - first["loglik"] == pytest.approx(48 * np.log(3), abs=0.5)


@pytest.mark.slow
def test_the_subjects_levels_are_written(shell, table):
    proscal_example("proxlik").data["ratings"].to_frame().to_csv("ratings.csv", index=False)
    flags = "--higher farther --rounded --subject-effect --no-rating-constant"
    shell(f"{FIT} --ratings ratings.csv {flags} --out out")
    assert table(Path("out/effects.csv"))["role"].tolist() == ["subject"] * 200
    assert "rating_constant" not in bm.load("out").estimates


def test_the_original_programs_file_gives_the_fit_of_the_tables(shell, folder):
    ideals = ",".join(["1,2,3"] * 8 + ["1"] * 24)
    sizes = f"--objects 8 --sets dissimilarities=10 --sets choices=48 --ideals {ideals}"
    outputs = [shell(f"{FIT} {data}").stdout for data in (TABLES, f"--judgments study.dat {sizes}")]
    lines = [[line for line in out.splitlines() if line.startswith("ln L")] for out in outputs]
    assert lines[0] == lines[1] != []


def test_columns_and_filters_can_name_one_file(shell, folder):
    pd.read_csv("choices.csv").rename(columns={"value": "won"}).to_csv("choices.csv", index=False)
    result = shell(f"{FIT} {TABLES} --column choices.value=won --keep choices.subject=1,2,3,4,5,6")
    assert "6 subjects" in result.stdout
    assert "10 subjects" in result.stdout


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "Give judgments"),
        ("--judgments study.dat", "go together"),
        ("--judgments study.dat --objects 9 --sets choices=48", "make 1,728"),
        ("--choices choices.csv --metric cityblock --sampling dependent", "Euclidean metric only"),
        ("--choices choices.csv --segments 1", "A single ideal"),
        ("--choices choices.csv --column ratings.value=x", "--column takes"),
        ("--choices dissimilarities.csv", "dissimilarities.csv, row 2"),
    ],
)
def test_bad_requests_exit_with_their_cause(shell, folder, flags, message):
    assert message in " ".join(shell(f"{FIT} {flags}", 2).stderr.split())


def test_shares_answer_what_if_as_the_library_does(shell, saved, table):
    flags = "--move O1=0,0.5 --add New=-0.2,0.1 --variance New=0.3 --remove O2 --equal-weights"
    found = table(shell(f"shares {saved} {flags}").stdout)
    changes = {"O1": [0, 0.5], "New": {"dim1": -0.2, "dim2": 0.1, "var1": 0.3, "var2": 0.3}}
    expected = proscal.shares(bm.load(saved), changes, remove="O2", weights="equal")
    pd.testing.assert_frame_equal(found, expected.round(4), check_dtype=False)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--move O9=0,0", "For a new one use --add"),
        ("--add O1=0,0", "To move it use --move"),
        ("--move O1=0", "needs 2 numbers"),
        ("--weight I1=1 --equal-weights", "not both"),
    ],
)
def test_bad_changes_exit_with_their_cause(shell, saved, flags, message):
    assert message in " ".join(shell(f"shares {saved} {flags}", 2).stderr.split())
