"""Exports that hold more than answers, or hold them in a form of their own."""

import csv
import io
import struct
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from bayesmds.errors import InputError
from bayesmds.reading.profiles import read_profile
from bayesmds.reading.read import read
from tests.codes import codes, finding
from tests.reading import shapes
from tests.reading.shapes import as_text, listed, qualtrics

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.errors.DataWarning")

EXPORTS = Path(__file__).parent / "exports"
TREES = ["Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir"]


def table(data):
    return data.to_frame().pivot(index="subject", columns="stimulus", values="value")


def raw(name):
    return list(csv.reader((EXPORTS / name).read_text("utf-8").splitlines()))


@pytest.mark.parametrize(
    ("name", "people", "stimuli", "doubts"),
    [
        ("orderings_frequency.csv", 396, TREES[:4], []),
        ("preflib.soc", 396, TREES[:4], []),
        ("qualtrics_dropouts.csv", 30, TREES, []),
        ("qualtrics_previews.csv", 30, TREES, []),
        ("msforms_ranking_one_cell.csv", 30, TREES[:5], []),
        ("orderings_brand_na.csv", 20, ["Lite", "Max", "NA", "None", "Zero"], ["maybe_no_choice"]),
        ("ballots_undervote.csv", 40, TREES[:5], []),
        ("spss_choice_ids.sav", 50, TREES, ["labels_differ"]),
        ("surveymonkey_other_none.csv", 30, TREES[:5], []),
        ("survey_weights_long.csv", 60, TREES, ["maybe_survey_weight"]),
        ("wide_empty_column.csv", 6, ["Cider", "Cola", "Juice", "Tonic"], []),
    ],
)
def test_the_people_products_and_doubts_of_each_export(name, people, stimuli, doubts):
    data = read(EXPORTS / name)
    assert (len(table(data)), list(table(data))) == (people, stimuli)
    assert sorted(set(codes(data.doubts))) == doubts


def test_the_figures_of_the_exports():
    def values(name):
        return table(read(EXPORTS / name))

    for name in ("orderings_frequency.csv", "preflib.soc"):
        assert (values(name)["Dogwood"] == 1).sum() == 360
    assert values("qualtrics_dropouts.csv")["Alder"].sum() == 26
    assert values("orderings_brand_na.csv")["NA"].count() == 17
    means = values("spss_choice_ids.sav").mean()
    assert (means.idxmin(), round(means.min(), 2)) == ("Fir", 2.82)
    path = EXPORTS / "spss_choice_ids.sav"
    advised = finding(read(path).doubts, "labels_differ").remedy[0].value
    assert table(read(path, recode=advised)).mean().equals(means)
    ranks = values("msforms_ranking_one_cell.csv")
    for who, *_, cell in raw("msforms_ranking_one_cell.csv")[1:]:
        assert list(ranks.loc[who].sort_values().index) == cell.split(";")[:-1]
    panel = read(EXPORTS / "panel_serving_rank.csv", layout="attributes")
    assert list(panel.labels["attribute"]) == raw("panel_serving_rank.csv")[0][3:]
    assert "amounts_as_text" in codes(read_profile(EXPORTS / "profile_units.csv").attrs["doubts"])


def test_preflib_ties_gaps_the_older_form_and_a_fault(saved):
    new = "".join(f"# ALTERNATIVE NAME {k + 1}: {name}\n" for k, name in enumerate(TREES[:4]))
    old = "4\n" + "".join(f"{k + 1},{name} \n" for k, name in enumerate(TREES[:4])) + "3,3,2\n"
    for text in (new + "2: 3, {1, 4}, 2\n1: 2\n", old + "2,3,{1,4},2\n1,2\n"):
        found = table(read(saved(text.replace("\n", "\r\n"))))
        np.testing.assert_array_equal(found, [[2, 4, 1, 2]] * 2 + [[np.nan, 1, np.nan, np.nan]])
    with pytest.raises(InputError, match="row 6"):
        read(saved(new + "2: 3,1\n1: 2,5\n"))


# Not asked is not "no".

PICKS = (shapes.ratings(0, 40, 6) > 4).astype(float).assign(Alto=1.0)
SHOWN = (shapes.ratings(1, 40, 6) > 4).assign(Alto=True)
ASKED = PICKS.where(SHOWN)


def ticked(frame):
    return frame.map(lambda tick: 1 if tick == 1 else "")


def survey(saved, **questions):
    return saved(as_text(qualtrics({q: (f"Which {q}?", each) for q, each in questions.items()})))


@pytest.mark.parametrize("form", [ticked, lambda frame: listed(frame, ",")])
def test_an_answer_with_no_tick(saved, same, form):
    truth = PICKS.copy()
    truth.iloc[[2, 5]] = 0
    path = survey(saved, Q1=form(truth))
    same(data := read(path), truth)
    assert finding(data.doubts, "no_ticks").labels == ("6", "9")
    assert read(path, fill=0).doubts == ()
    same(read(path, missing="blank"), truth.drop(["103", "106"]))
    # Whoever wanted none could say so.
    none = truth.assign(**{"None of these": truth.index == "103"})
    same(data := read(survey(saved, Q1=form(none))), truth.drop("106"))
    assert data.doubts == ()


def test_a_skipped_block_is_missing(saved):
    second = PICKS.copy()
    second.iloc[:9] = np.nan
    path = survey(saved, Q1=ticked(PICKS), Q2=ticked(second))
    np.testing.assert_array_equal(read(path).values, np.hstack([PICKS, second]).ravel())
    assert "no_ticks" in codes(read(path).doubts)
    assert read(path, fill=0).observed.all()


def test_options_that_were_not_shown_are_missing(saved, same):
    numbers = SHOWN.set_axis(list("123456"), axis=1)
    places = SHOWN.cumsum(axis=1).where(SHOWN, "")
    for order in (listed(numbers, "|"), listed(SHOWN, "|"), places):
        same(data := read(survey(saved, Q2=ticked(ASKED), Q2_DO=order)), ASKED)
        assert data.doubts == ()
    same(read(survey(saved, Q2=ASKED.map({1: 1, 0: -99}.get))), ASKED)
    carried = survey(saved, Q1=ticked(SHOWN), Q2=ticked(ASKED))
    same(data := read(carried, keep={"question": "Q2"}), ASKED)
    assert codes(data.doubts) == ["carried_forward"]
    same(read(carried, keep={"question": "Q2"}, fill=0), ASKED.fillna(0))
    same(read(survey(saved, Q1=ticked(SHOWN), Q2=ticked(PICKS)), keep={"question": "Q2"}), PICKS)


def as_spss(path, frame, labels, **options):
    """A question with a variable for each of the frame's columns, and these value labels."""
    names = [f"Q1_{k + 1}" for k in range(frame.shape[1])]
    pyreadstat.write_sav(
        frame.set_axis(names, axis=1).reset_index(),
        str(path),
        column_labels=["subject", *(f"Which do you buy? - {name}" for name in frame)],
        variable_value_labels=dict.fromkeys(names, labels),
        **{option: dict.fromkeys(names, value) for option, value in options.items()},
    )
    return path


def test_a_declared_missing_code_among_ticks_is_not_a_blank(tmp_path, same):
    cells = ASKED.fillna(9).replace(0, np.nan)
    path = as_spss(tmp_path / "a.sav", cells, {9: "Not asked"}, missing_ranges=[9])
    for options in ({}, {"fill": 0}):
        same(read(path, **options), ASKED)
    same(read(path, fill=0, recode={9: 0}), ASKED.fillna(0))
    same(read(as_spss(path, PICKS, {}, missing_ranges=[0])), PICKS)


def test_a_product_called_none_or_na_stays(saved, same):
    truth = PICKS.rename(columns={"Cova": "None", "Esko": "NA"})
    truth.iloc[4] = 1.0 * (truth.columns == "NA")
    for form in (ticked(truth), listed(truth, ";")):
        same(read(survey(saved, Q1=form)), truth)
    design = saved("task,item1,item2,item3\n1,NA,Max,Lite\n2,Zero,NA,Max\n", "design.csv")
    data = read(saved("id,best1,worst1,best2,worst2\nAnn,NA,Max,Max,NA\n"), design=design)
    assert data.values.tolist() == [1, -1, 0, 0, -1, 1]


# Order and codes.

RANKS = shapes.ratings(0, 30, 5).rank(axis=1, method="first")


def in_order(ranks, mark):
    return ranks.apply(lambda row: mark.join(row.dropna().sort_values().index), axis=1)


def test_rankings_in_one_cell(saved):
    top = RANKS.where(RANKS < 4)
    for ranks, mark, options in [
        (RANKS, ", ", {}),
        (top, " > ", {}),
        (top, ";", {"layout": "orderings"}),
    ]:
        data = read(saved(in_order(ranks, mark).rename("Order").to_csv()), **options)
        np.testing.assert_array_equal(table(data)[list(ranks)], ranks)
        assert data.doubts == ()
    assert codes(read(saved(in_order(top, ";").rename("Order").to_csv())).doubts) == [
        "maybe_ranked"
    ]
    tied = read(saved("id,Order\nAnn,a > b = c > d\nBob,d > a > b > c\nEve,a > d\n"))
    assert table(tied).loc["Ann"].tolist() == [1, 2, 2, 4]


@pytest.mark.parametrize("declared", [False, True])
def test_a_category_set_holds_picks(tmp_path, declared):
    rng, picks = np.random.default_rng(0), PICKS.assign(Alto=1.0 - PICKS["Cova"])
    order = rng.permutation if declared else np.sort
    mentions = pd.DataFrame([order(np.flatnonzero(row)) + 1.0 for row in picks.values], picks.index)
    path = as_spss(tmp_path / "a.sav", mentions, dict(enumerate(picks, 1)))
    if declared:
        assert codes(read(path).doubts) == ["maybe_mentions"]
        # pyreadstat writes no sets, so SPSS's record of one goes in before the dictionary's end.
        text = f"$buy=C 3 Buy {' '.join(f'q1_{k + 1}' for k in mentions)}\n".encode()
        end, record = struct.pack("<2i", 999, 0), struct.pack("<4i", 7, 7, 1, len(text)) + text
        path.write_bytes(path.read_bytes().replace(end, record + end, 1))
    assert codes(read(path).doubts) == ["maybe_ordered"] * (not declared)
    for data in (read(path), read(path, layout="orderings", fill=0)):
        np.testing.assert_array_equal(table(data)[list(picks)], picks)


@pytest.mark.parametrize(
    ("labels", "points"),
    [
        ({1: "5 - Best", 2: "4", 3: "3", 4: "2", 5: "1 - Worst"}, [5, 4, 3, 2, 1]),
        ({1: "Best (5)", 5: "Worst (1)"}, [1, 2, 3, 4, 5]),
        ({1: "1 day", 2: "3 days", 3: "1 week", 4: "2 weeks", 5: "1 month"}, [1, 2, 3, 4, 5]),
        ({1: "-2", 2: "-1", 3: "0", 4: "+1", 5: "+2"}, None),
    ],
)
def test_labels_that_contradict_their_codes(tmp_path, same, labels, points):
    given = shapes.ratings(0, 30, 5) % 5 + 1
    data = read(path := as_spss(tmp_path / "a.sav", given, labels))
    same(data, given if points is None else given.map(lambda code: points[int(code) - 1]))
    assert codes(data.doubts) == ["labels_differ"] * bool(points)
    if points:
        by_codes = read(path, recode=finding(data.doubts, "labels_differ").remedy[1].value)
        same(by_codes, given)
        assert by_codes.doubts == ()


# MaxDiff.

CLEAN = pd.read_csv(EXPORTS / "qualtrics_maxdiff_clean.csv", dtype={"task": str})
ITEMS = sorted(set(CLEAN["stimulus"]))
TASKS = CLEAN.assign(place=CLEAN.groupby(["subject", "task"]).cumcount() + 1)


def assert_tasks(data, truth=CLEAN):
    found, wanted = (set(map(tuple, f[list(CLEAN)].to_numpy())) for f in (data.to_frame(), truth))
    assert found == wanted
    assert data.doubts == ()


def by_task(column, values, marks=None):
    """A table for each task, with a row for each subject."""
    cells = TASKS.assign(value=TASKS["value"].map(marks or {}))
    parts = cells.groupby("task")
    return {t: each.pivot(index="subject", columns=column, values=values) for t, each in parts}


def test_a_matrix_of_marks_with_its_display_order():
    path = EXPORTS / "qualtrics_maxdiff_matrix.csv"
    with pytest.raises(InputError, match=r'recode={"2": 1, "1": -1}'):
        read(path)
    assert_tasks(read(path, recode={2: 1, 1: -1}))


@pytest.mark.parametrize("code", ["Q2", "q2"])
def test_a_marked_task_is_left_out_as_any_question_is(code):
    path = EXPORTS / "qualtrics_maxdiff_matrix.csv"
    data = read(path, recode={2: 1, 1: -1}, omit={"question": code})
    assert len(data) == (CLEAN["task"] != "2").sum()


def test_other_matrices_of_marks(saved):
    def export(marks):
        tasks = by_task("stimulus", "value", marks).items()
        return survey(saved, **{f"Q{t}": each.reindex(columns=ITEMS) for t, each in tasks})

    assert_tasks(read(export({1: "Most", -1: "Least", 0: "-99"})))
    with pytest.raises(InputError, match="not the items that each task showed"):
        read(path := export({1: "Most", -1: "Least"}))
    numbered = TASKS.assign(item=TASKS["stimulus"].map(ITEMS.index) + 1)
    data = read(path, design=numbered[["subject", "task", "item"]])
    assert_tasks(data)


def test_qualtrics_own_maxdiff(saved):
    marks, items = by_task("place", "value", {1: 1, -1: 2}), by_task("place", "stimulus")
    parts = [each.add_prefix(f"C{t}_").astype("Int64") for t, each in marks.items()]
    parts += [each.add_prefix(f"{t}.").add_suffix("_MAXDIFF") for t, each in items.items()]
    frame = pd.concat(parts, axis=1).assign(vers_MAXDIFF=1)
    frame.loc["R_screened"] = None
    assert_tasks(read(saved(frame.to_csv()), recode={1: 1, 2: -1}))


def test_lettered_tasks_and_a_design_of_ones_and_zeros():
    answers, design = (EXPORTS / f"md_{name}.csv" for name in ("most_least_letters", "design_one"))
    shown = {row[0]: row[1:] for row in raw(design.name)[1:]}
    truth = pd.DataFrame(
        [
            (row[0], task, item, (item == row[int(task)]) - (item == row[int(task) + 6]))
            for row in raw(answers.name)[1:]
            for task, items in shown.items()
            for item in items
        ],
        columns=list(CLEAN),
    )
    assert_tasks(read(answers, design=design), truth)
    ones = pd.crosstab(truth["task"], truth["stimulus"]).clip(upper=1).set_axis(ITEMS, axis=1)
    named = truth.assign(stimulus=truth["stimulus"].map(lambda item: ITEMS[int(item) - 1]))
    for frame in (
        ones,
        ones.reset_index(drop=True),
        ones.set_axis(list("abcdef")).rename_axis("Set"),
    ):
        assert_tasks(read(answers, design=frame), named)


def test_each_sawtooth_exercise_goes_with_its_own_version(saved):
    design = saved("Version,Set,Item1,Item2\n1,1,a,b\n1,2,c,d\n2,1,e,f\n2,2,g,h\n", "design.csv")
    names = ["sys_CBCVersion_Buy", "sys_MaxDiffVersion_MD1", "sys_MaxDiffVersion_MD2"]
    names += [f"MD{e}_{t}_{end}" for e in (1, 2) for t in (1, 2) for end in "bw"]
    frame = pd.DataFrame([[1, 1, 2, *[1, 2] * 4]], pd.Index([7], name="sys_RespNum"), names)
    with pytest.raises(InputError, match="several best–worst questions"):
        read(frame, design=design)
    assert read(frame, design=design, ignore=names[3:7]).labels["stimulus"] == tuple("efgh")
    assert read(frame, design=design, ignore=names[7:]).labels["stimulus"] == tuple("abcd")
    with pytest.raises(InputError, match="no column 'version'"):
        read(frame, design=design, ignore=names[1:7])
    assert codes(read(frame, design=design, ignore=names[2:7]).doubts) == ["maybe_other_version"]


def test_a_strict_open_xml_workbook(saved, same):
    RANKS.to_excel(usual := io.BytesIO())
    with zipfile.ZipFile(usual) as book, zipfile.ZipFile(strict := io.BytesIO(), "w") as copy:
        for name in book.namelist():
            part = book.read(name)
            for kind in (b"spreadsheetml/", b"officeDocument/"):
                old = b"schemas.openxmlformats.org/" + kind + b"2006/"
                part = part.replace(old, b"purl.oclc.org/ooxml/" + kind)
            copy.writestr(name, part)
    same(read(saved(strict.getvalue(), "strict.xlsx")), RANKS)


def test_slips_in_an_export_change_nothing(saved, same):
    cells = pd.DataFrame(np.where(PICKS, PICKS.columns, ""), PICKS.index, PICKS.columns)
    cells.iloc[:2, 0] = "ALTO", "Alto."
    cells = cells.assign(**{"None of these": "", "Something else": ["tap", "tea"] * 20})
    text = as_text(qualtrics({"Q1": ("Which?", cells)})).replace("? - Cova", "? – Cova")
    same(data := read(saved(text)), PICKS)
    assert finding(data.doubts, "set_aside").labels == ("Q1_8",)
    turned = [row[::-1] for row in raw("qualtrics_maxdiff_matrix.csv")]
    assert_tasks(read(saved(as_text(turned)), recode={2: 1, 1: -1}))
