"""The original program's judgment and target files."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesmds as bm
from bayesmds import proscal
from bayesmds.datasets import proscal_example

HALF = ".5\n1.5 -1\n2.25 3 4.\n"
CHOICES = "0\n1 0\n1 1 -9\n"
RATINGS = "2 1 3 4\n-1 3 3 1\n1 1 2 9\n"


@pytest.fixture
def file(tmp_path):
    def write(content, name="d.dat"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def cells(table):
    roles = [role for role in ("first", "second", "object") if role in table.labels]
    keys = zip(*(table.column(role) for role in ("subject", *roles)), strict=True)
    return dict(zip(keys, table.values, strict=True))


def test_a_cells_row_is_first_and_negative_values_are_missing(file):
    found = cells(proscal.read_judgments(file(HALF * 2), 4, "ratios")["ratios"])
    assert len(found) == 12
    assert (found["1", "O2", "O1"], found["2", "O4", "O2"]) == (0.5, 3)
    assert np.isnan(found["1", "O3", "O2"])


def test_proximities_come_first_whatever_order_the_sets_are_named_in(file):
    sets = {"ratings": 3, "dissimilarities": 1}
    data = proscal.read_judgments(file(HALF + RATINGS), list("abcd"), sets, ideals=[1, 2])
    assert cells(data["dissimilarities"])["1", "d", "a"] == 2.25
    assert cells(data["ratings"])["3", "d"] == 9
    assert list(data["ratings"].column("segment")[::4]) == ["I1", "I2", "I1"]


def test_sets_of_choices_and_of_ratings_are_separate_subjects(file):
    data = proscal.read_judgments(file(CHOICES + RATINGS), 4, {"choices": 1, "ratings": 3}, [1, 2])
    assert cells(data["choices"])["1", "O4", "O1"] == 1
    assert data["ratings"].labels["subject"] == ("2", "3", "4")
    assert list(data["ratings"].column("segment")[::4]) == ["I2", "I1", "I2"]


@pytest.mark.parametrize(
    "content",
    [
        HALF.replace("\n", "\r\n") + "\x1a",
        "\n" + HALF.replace(" ", "\t").replace("\n", " \n\n"),
        HALF.replace(" ", ", "),
        HALF.replace("2.25", "0.225D+01"),
        HALF.encode("utf-16"),
        HALF.encode("utf-8-sig"),
    ],
)
def test_a_file_as_saved_reads_like_a_clean_one(file, content):
    clean, saved = (
        proscal.read_judgments(file(text), 4, "dissimilarities")["dissimilarities"].values
        for text in (HALF, content)
    )
    np.testing.assert_array_equal(saved, clean)


@pytest.mark.parametrize(
    ("content", "sets", "message"),
    [
        (HALF + "1\n", "ratios", "holds 7 numbers, but 1 × 6 ratios of 4 objects make 6"),
        (HALF.replace("2.25", "2.2S"), "ratios", "d.dat, row 3: '2.2S' is not a number"),
        ("0,5\n1,5 2\n1 2 3\n", "ratios", "row 2: '1,5' is not a number"),
        (HALF * 2, "ratings", "row 3: a set of ratings would start in the middle"),
        (HALF, "ranks", "`sets` is 'ranks'"),
        ("\n", "ratios", "is empty"),
    ],
)
def test_faults_are_named(file, content, sets, message):
    with pytest.raises(bm.InputError, match=message):
        proscal.read_judgments(file(content), 4, sets)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(3, 7), st.integers(1, 4), st.integers(0, 10**6))
def test_any_stack_of_matrices_comes_back(tmp_path_factory, objects, sets, seed):
    matrices = np.random.default_rng(seed).lognormal(0, 4, (sets, objects, objects))
    lines = [" ".join(map(repr, m[i, :i].tolist())) for m in matrices for i in range(1, objects)]
    path = tmp_path_factory.mktemp("stack") / "d.dat"
    path.write_text("\n".join(lines))
    for key, value in cells(proscal.read_judgments(path, objects, "ratios")["ratios"]).items():
        assert value == matrices[tuple(int(label.lstrip("O")) - 1 for label in key)]


def test_variance_targets_run_through_the_dimensions_of_each_set(file):
    points, variances = file("0 0\n0 1\n1 1\n.2 .3\n", "c.dat"), file("1\n2\n3\n4\n", "v.dat")
    targets = proscal.read_targets(
        points, variances, file("0\n2\n1\n", "m.dat"), objects=3, variance_sets=[1, 1, 2, 2]
    )
    assert targets["object_variances"].to_numpy().tolist() == [[1, 2], [1, 2], [3, 4]]
    assert targets["ideal_points"].loc["I1"].to_numpy().tolist() == [0.2, 0.3]
    assert (targets["scale"], "constant" in targets) == (2, False)
    with pytest.raises(bm.InputError, match="Give each point's set"):
        proscal.read_targets(points, file("1\n2\n3\n", "v.dat"), objects=3)
    with pytest.raises(bm.InputError, match="row 2 has 1 number"):
        proscal.read_targets(file("0 0\n1\n1 1\n", "c.dat"), objects=3)


def test_written_targets_give_the_fit_back_and_are_not_overwritten(tmp_path):
    study = proscal_example("proxlik")
    fit = study.model.fit(study.data, seed=0, effort=0, progress=False)
    proscal.write_targets(fit, tmp_path)
    files = [tmp_path / f"{name}.dat" for name in ("coordinates", "variances", "measurement")]
    assert len(files[1].read_text().splitlines()) == 6
    targets = proscal.read_targets(*files, objects=8, variance_sets=np.repeat([1, 2, 3], 4))
    assert study.model.loglik(study.data, targets) == pytest.approx(fit.loglik)
    with pytest.raises(bm.InputError, match="exists"):
        proscal.write_targets(fit, tmp_path)
