"""A design and its answers give 1, -1 and 0 for the items of each task."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xarray as xr

from bayesmds.errors import InputError
from bayesmds.reading.read import read
from bayesmds.reading.sources import Roles, as_data
from tests.codes import codes
from tests.input_files import doubted

pytestmark = pytest.mark.filterwarnings("error::bayesmds.errors.DataWarning")

NAMES = np.array(["Cola", "Tonic", "Cider", "7 Up", "Juice", "Water", "Tea"], dtype=object)
NUMBERS = np.arange(1, 8)
ITEMS = ["Item1", "Item2", "Item3", "Item4"]
DESIGN = "version,task,item1,item2,item3\n1,1,a,b,c\n1,2,d,a,b\n2,1,c,d,a\n2,2,b,c,d\n"
HEADER = "id,version,best1,worst1,best2,worst2\n"


def study(seed=0, labels=NAMES, versions=3, coding="positions"):
    """A design, a row for each task answered, and the long table that they stand for."""
    rng = np.random.default_rng(seed)
    tasks = [(v + 1, t + 1) for v in range(versions) for t in range(5)]
    shown = {task: rng.permutation(labels)[:4] for task in tasks}
    design = pd.DataFrame([(*k, *v) for k, v in shown.items()], columns=["Version", "Set", *ITEMS])
    answers, truth = [], []
    for subject in range(101, 113):
        for version, task in (each for each in tasks if each[0] == subject % versions + 1):
            items, ends = shown[version, task], rng.permutation(4)[:2]
            answers.append(
                (subject, version, task, *(items[ends] if coding == "items" else ends + 1))
            )
            for k, item in enumerate(items):
                truth.append(
                    [str(subject), str(task), str(item), int(k == ends[0]) - (k == ends[1])]
                )
    return design, pd.DataFrame(answers, columns=["id", "version", "task", "best", "worst"]), truth


def widened(answers, best="best{}", worst="worst{}"):
    """All the bests, then all the worsts."""
    wide = answers.pivot(index=["id", "version"], columns="task")
    wide.columns = [(best if end == "best" else worst).format(task) for end, task in wide]
    return wide.reset_index()


def rows(data):
    assert tuple(data.labels) == ("subject", "task", "stimulus")
    return data.to_frame().to_numpy().tolist()


@pytest.mark.parametrize("coding", ["positions", "items"])
@pytest.mark.parametrize("labels", [NAMES, NUMBERS])
def test_every_shape_of_answers_comes_back(saved, labels, coding):
    design, answers, truth = study(len(coding), labels, coding=coding)
    path = saved(design.to_csv(index=False), "design.csv")
    names = [
        ("B{}", "W{}"),
        ("MD_{}_b", "MD_{}_w"),
        ("most_{}", "least_{}"),
        ("Q7_{}Best", "Q7_{}Worst"),
    ]
    for table in (answers, widened(answers), *(widened(answers, *pair) for pair in names)):
        data = read(saved(table.assign(age=40).to_csv(index=False)), design=path)
        assert (rows(data), data.unused) == (truth, ("age",))
        assert ("answers_as_items" in codes(data.notes)) == (coding == "items")
    joined = answers.merge(design, left_on=["version", "task"], right_on=["Version", "Set"])
    assert rows(read(joined[["id", "task", *ITEMS, "best", "worst"]])) == truth
    assert rows(read(joined[["id", *ITEMS, "best", "worst"]])) == truth


@pytest.mark.parametrize("labels", [NAMES, NUMBERS])
def test_every_shape_of_design_comes_back(saved, labels):
    design, answers, truth = study(1, labels)
    long = design.set_axis(["version", "task", 1, 2, 3, 4], axis=1).melt(
        ["version", "task"], var_name="position", value_name="item"
    )
    own = answers.merge(design, left_on=["version", "task"], right_on=["Version", "Set"])
    for table in (
        design.set_axis(["Block", "Task", *(f"Option {k}" for k in "1234")], axis=1),
        design.assign(Set=range(1, 16)),
        design.drop(columns="Set"),
        long.sample(frac=1, random_state=0),
        long.rename(columns={"position": "concept"}),
        long.drop(columns="position"),
        own[["id", "task", *ITEMS]],
    ):
        for source in (table, saved(table.to_csv(index=False, sep=";"))):
            assert rows(read(widened(answers), design=source)) == truth


@pytest.mark.parametrize("labels", [NAMES, NUMBERS])
def test_a_bare_matrix_is_a_design(saved, labels):
    design, answers, truth = study(2, labels, versions=1)
    answers, bare = widened(answers).drop(columns="version"), pd.DataFrame(design[ITEMS].to_numpy())
    from_r = bare.set_axis(range(1, 6)).set_axis(["V1", "V2", "V3", "V4"], axis=1)
    texts = [bare.to_csv(index=index) for index in (False, True)] + [from_r.to_csv()]
    texts += [from_r.to_csv(index=index, header=False) for index in (False, True)]
    for source in (
        bare,
        bare.to_numpy(),
        *(saved(text, f"{k}.csv") for k, text in enumerate(texts)),
    ):
        assert rows(read(answers, design=source)) == truth


def test_a_design_whose_rows_might_be_out_of_step_is_not_taken_silently(saved):
    answers = saved("id,B1,W1,B2,W2,B3,W3\nAnn,3,2,3,2,2,1\n")
    with pytest.raises(InputError, match=r"has 4 tasks, but table.csv answers 3"):
        read(answers, design=saved("1,2,3\n4,2,1\n2,3,4\n3,4,1\n", "design.csv"))
    with doubted("maybe_task_numbers"):
        read(answers, design=saved("1,2,4\n2,3,5\n3,4,1\n", "design.csv"))


def test_an_export_of_sawtooth(saved):
    design, answers, truth = study(3, NUMBERS, coding="items")
    names = {"id": "sys_RespNum", "version": "sys_MaxDiffVersion_Drinks"}
    table = widened(answers, "Drinks_{}_b", "Drinks_{}_w").rename(columns=names)
    assert rows(read(saved(table.assign(sys_pagetime_1=9).to_csv()), design=design)) == truth


def test_value_labels_name_the_items_of_a_numbered_design(tmp_path):
    design, answers, _ = study(0, NUMBERS, coding="items")
    labels = {end: dict(enumerate(NAMES, 1)) for end in ("best", "worst")}
    pyreadstat.write_sav(answers, tmp_path / "md.sav", variable_value_labels=labels)
    for table in (design, study(0)[0]):
        assert rows(read(tmp_path / "md.sav", design=table)) == study(0)[2]


def test_answers_that_fit_both_codings_are_doubted(saved):
    design, answers = [[2, 3, 1], [3, 1, 2]], saved("id,B1,W1,B2,W2\nAnn,1,2,1,3\n")
    with doubted("maybe_positions", 'coding="items"', 'coding="positions"'):
        assert read(answers, design=design).values.tolist() == [1, -1, 0, 1, 0, -1]
    assert read(answers, design=design, coding="positions").values[0] == 1
    assert read(answers, design=design, coding="items").values.tolist() == [-1, 0, 1, -1, 1, 0]


def test_answers_that_are_missing(saved):
    answers = saved(f"{HEADER}Ann,1,,,2,0\nBob,2,NA,03,1.0,2E+00\nEve,,,,,\n")
    data = read(answers, design=saved(DESIGN, "design.csv"), missing=0)
    np.testing.assert_array_equal(data.values, [*[np.nan] * 3, 0, 1, 0, 0, 0, -1, 1, -1, 0])
    assert "".join(data.column("stimulus")) == "abcdabcdabcd"


@pytest.mark.parametrize(
    ("answers", "design", "cause"),
    [
        (f"{HEADER}Ann,1,1,2,4,1", DESIGN, "table.csv, row 2, task 2: the best, '4', .* 1 to 3"),
        (f"{HEADER}Ann,1,a,b,d,c", DESIGN, "row 2, task 2: the worst, 'c', is not among"),
        (f"{HEADER}Ann,2,1,2,3,3", DESIGN, "row 2, task 2: 'd' is both the best and the worst"),
        (f"{HEADER}Ann,3,1,2,3,1", DESIGN, "row 2, task 1: design.csv has no version '3'"),
        ("id,version,task,best,worst\nAnn,1,3,1,2", DESIGN, "row 2, task 3: .* no such task"),
        ("id,B1,W1,B2,W2\nAnn,1,2,3,1", DESIGN, "2 versions, but table.csv has no column"),
        ("id,version,B1,W1,B2\nAnn,1,2,3,1", DESIGN, "'B2', but none like it for the worst"),
        ("id,Q1,Q2\nAnn,1,2", DESIGN, "no columns of best and worst"),
        (
            f"{HEADER}Ann,1,1,2,3,1",
            DESIGN + "2,3,a,b,a",
            "design.csv, row 6, task 3: .*'a' is shown",
        ),
        (f"{HEADER}Ann,1,1,2,3,1", DESIGN + "2,2,a,b,c", "row 6, task 2: the task is listed twice"),
        ("id,task,best,worst\nAnn,1,1,2", None, 'design="FILE"'),
        ("id,task,item1,item2,best,worst\nAnn,1,a,a,1,2", None, "row 2, task 1: .* shown twice"),
    ],
)
def test_faults_are_named(saved, answers, design, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(answers), design=design and saved(design, "design.csv"))


def test_answers_without_their_design_are_doubted():
    with doubted("maybe_best_worst", 'design="FILE"'):
        read(widened(study()[1]).drop(columns="version"))


def test_a_long_table_has_tasks_if_they_are_lists():
    truth = study()[2]
    table = pd.DataFrame(truth, columns=["subject", "task", "stimulus", "value"])
    assert rows(read(table)) == truth
    assert rows(read(table.replace({"value": {0: np.nan}}), fill=0)) == truth
    assert "task" in read(table.assign(value=[1, 2, 3, 4] * 60)).labels


def test_any_other_column_called_task_is_an_ordinary_one(saved):
    path = saved("subject,task,stimulus,value\n1,x,a,5\n1,,b,1\n2,y,a,3\n2,y,b,4\n")
    assert (tuple(read(path).labels), read(path).unused) == (("subject", "stimulus"), ("task",))
    assert read(path, situation="task", keep={"task": "y"}).labels["situation"] == ("y",)
    assert read(saved("id,task,b,c\n1,4,2,3\n2,1,5,3\n")).labels["stimulus"] == ("task", "b", "c")
    wide = saved("id,task,a,b,c\n1,x,4,2,3\n2,x,1,5,3\n1,y,1,1,2\n")
    assert tuple(read(wide, keep={"task": "x"}).labels) == ("subject", "stimulus")
    picks = saved("subject,task,stimulus,value\n1,x,a,1\n2,y,b,1\n")
    assert read(picks, fill=0).values.tolist() == [1, 1, 0, 0]
    array = xr.DataArray(np.eye(2), dims=("subject", "task"))
    assert tuple(as_data(array, Roles(("subject", "stimulus"))).labels) == ("subject", "stimulus")
