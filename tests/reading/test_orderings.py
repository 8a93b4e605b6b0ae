"""Columns of first, second and later choices give each stimulus's rank."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.reading.read import read
from tests.codes import findings
from tests.input_files import doubted

pytestmark = pytest.mark.filterwarnings("error::bayesmds.errors.DataWarning")

DRINKS = np.array(["Cola", "Tonic", "Cider", "7 Up", "Pâté juice", "Water"], dtype=object)
PLACES = ["first choice", "second choice", "third choice"]


def ranks(data):
    cells = data.select(data.observed).to_frame()
    return cells.set_index(list(data.labels))["value"].to_dict()


def drawn(names, seed=0, labels=DRINKS, short=True):
    """A table of orderings, and the ranks that it stands for."""
    rng, rows, truth = np.random.default_rng(seed), {}, {}
    for subject in map(str, range(101, 141)):
        length = rng.integers(1, len(names) + 1) if short and len(rows) % 3 == 1 else len(names)
        chosen = rng.permutation(labels)[:length].tolist()
        rows[subject] = chosen + [None] * (len(names) - length)
        truth |= {(subject, str(label)): k + 1 for k, label in enumerate(chosen)}
    return pd.DataFrame(rows.values(), pd.Index(rows, name="id"), names).reset_index(), truth


@pytest.mark.parametrize(
    "names",
    [
        PLACES,
        PLACES[:2],
        ["first", "second", "third"],
        ["1st", "2nd", "3rd", "4th"],
        ["FirstPref", "SecondPref", "ThirdPref"],
        ["1. Wahl", "2. Wahl", "3. Wahl"],
        *([stem.format(k + 1) for k in range(4)] for stem in ("choice{}", "Rank {}", "Q5_{}")),
        ["gold", "silver", "bronze"],
    ],
)
def test_named_choices_come_back_as_ranks(saved, names):
    table, truth = drawn(names, seed=len(names[0]))
    table.insert(1, "age", range(20, 60))
    for source in (table, saved(table.to_csv(index=False)), saved(table.to_csv(na_rep="NA"), "r")):
        data = read(source)
        assert (data.layout, len(data), ranks(data)) == ("orderings", 40 * 6, truth)
        assert "age" in findings(data.notes)[-1].labels


def test_columns_go_by_their_numbers_and_not_their_order():
    table, truth = drawn([f"top{k + 1}" for k in range(11)], labels=list("ABCDEGHIJKLM"))
    assert ranks(read(table[sorted(table)])) == truth


def test_gaps_silence_and_short_rows(saved):
    with doubted("no_answers", labels=("Bob",)):
        data = read(saved("id,1st,2nd,3rd\nAnn,b,,a\nBob,,,\nEve,-,c\n"))
    assert data.labels == {"subject": ("Ann", "Bob", "Eve"), "stimulus": ("b", "a", "c")}
    np.testing.assert_array_equal(data.values, [1, 3, *[np.nan] * 6, 2])


def test_numbers_under_ordinal_headings_are_stimuli(saved):
    table, truth = drawn(PLACES, labels=[1, 2, 3])
    data = read(saved(table.to_csv(index=False)))
    assert (data.labels["stimulus"], ranks(data)) == (("1", "2", "3"), truth)


def test_numbers_under_rank_headings_are_doubted_until_the_layout_is_given():
    table, truth = drawn(["rank1", "rank2", "rank3"], labels=[1, 2, 3], short=False)
    with pytest.raises(InputError, match=r'layout="wide".*layout="orderings"'):
        read(table)
    with doubted("maybe_ranks", 'layout="orderings"', 'layout="wide"'):
        assert read(table, subject="id").layout == "wide"
    assert read(table, layout="wide").labels["stimulus"] == ("rank1", "rank2", "rank3")
    assert ranks(read(table, layout="orderings")) == truth
    table, truth = drawn(["rank1", "rank2", "rank3"], labels=range(1, 9))
    with doubted("maybe_orderings", 'layout="wide"', 'layout="orderings"'):
        assert ranks(read(table)) == truth


def test_ordinal_headings_over_numbers_that_often_repeat_are_doubted(saved):
    with doubted("maybe_ranks", 'layout="orderings"'):
        read(saved("id,1st,2nd,3rd\n1,3,3,1\n2,1,2,2\n3,4,1,2\n"))


def test_ids_that_look_like_the_stimuli_are_no_first_choice(saved):
    text = "1,2,3\n2,3,1\n3,1,2\n4,2,1\n5,3,2\n"
    data = read(saved(text), layout="orderings", header=0)
    assert (data.labels["stimulus"], data.values[1:3].tolist()) == (("1", "2", "3"), [1, 2])


def test_ratings_picks_and_pairs_are_no_orderings():
    rng = np.random.default_rng(0)
    for stem, top in (("pref_", 10), ("choice", 2)):
        table = pd.DataFrame(rng.integers(top, size=(30, 4))).add_prefix(stem)
        assert read(table.rename_axis("id")).layout == "wide"
    words = pd.DataFrame(rng.choice(["poor", "fair", "good"], (30, 3))).add_prefix("Q1_")
    places, _ = drawn(["Cola", "Tonic", "Cider"], labels=["1st", "2nd", "3rd"])
    pairs = drawn(["first", "second"], short=False)[0].assign(distance=range(40))
    for table in (words, places, pairs):
        with pytest.raises(InputError, match=r"recode=|value="):
            read(table)


def test_a_file_without_a_header_keeps_its_first_rows(saved):
    table, truth = drawn(PLACES)
    for rows in (table, table.iloc[[1, 0, *range(2, 40)]]):
        text = "\n".join(",".join(row.dropna()) for _, row in rows.iterrows())
        assert ranks(read(saved(text), layout="orderings", header=0)) == truth
    assert ranks(read(saved(table.to_csv(index=False, header=False)))) == truth


def test_value_labels_name_the_stimuli(tmp_path):
    names = ["Q5_1", "Q5_2", "Q5_3"]
    table, truth = drawn(names)
    codes = {label: k + 1.0 for k, label in enumerate(DRINKS)}
    table[names] = table[names].map(codes.get).astype(float).fillna(99)
    labels = {code: label for label, code in codes.items()} | {99: "No answer"}
    path = tmp_path / "votes.sav"
    pyreadstat.write_sav(table, path, variable_value_labels=dict.fromkeys(names, labels))
    with doubted("maybe_mentions", 'layout="orderings"'):
        assert ranks(read(path, missing=99)) == truth


def test_a_question_of_a_survey(saved):
    table, truth = drawn([f"Rank the drinks [{place}]" for place in PLACES])
    table.insert(0, "Timestamp", "3/2/2026 10:11:05")
    table[["Like it? [Cola]", "Like it? [Tonic]"]] = 3, 4
    with pytest.raises(InputError, match="several questions"):
        read(table)
    assert ranks(read(table, keep={"question": "Rank the drinks"})) == truth


def test_situations_and_chosen_rows(saved):
    path = saved("id,when,1st choice,2nd choice\n1,am,a,b\n1,pm,b,c\n2,am,c,c\n")
    with pytest.raises(InputError, match=r"table.csv, row 4: 'c' is named twice, under '1st"):
        read(path)
    with doubted(
        "repeated_row",
        rows=(2, 3),
        cure=Finding("name_situations", remedy=[Option("situation", "COLUMN")]),
    ):
        read(path, omit={"subject": 2})
    data = read(path, situation="when", omit={"subject": 2, "stimulus": "a"})
    assert ranks(data) == {("1", "am", "b"): 2, ("1", "pm", "b"): 1, ("1", "pm", "c"): 2}


@pytest.mark.parametrize(
    ("last", "code", "labels"),
    [
        ("Tonic,cola", "twin_labels", ("Cola", "cola")),
        ("Cola,Don't know", "maybe_no_choice", ("Don't know",)),
    ],
)
def test_slips_among_the_names_warn(saved, last, code, labels):
    with doubted(code, labels=labels):
        read(saved(f"id,choice1,choice2\n1,Cola,Tonic\n2,{last}\n"))


def test_two_orderings_and_options_for_numbers_are_refused():
    table, truth = drawn(PLACES)
    table[["top1", "top2", "top3"]] = table[PLACES[::-1]]
    with pytest.raises(InputError, match=r'several orderings.*ignore=\["top1", "top2", "top3"\]'):
        read(table)
    assert ranks(read(table, ignore=["top1", "top2", "top3"])) == truth
    with pytest.raises(InputError, match="Drop `recode`"):
        read(table, layout="orderings", recode={"x": 1})
