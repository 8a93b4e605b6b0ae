"""Ticks, codes and lists give the clean table's judgments, and one oddity hides no other."""

import numpy as np
import pandas as pd
import pytest

from bayesmds.data import checks
from bayesmds.errors import DataWarning, InputError
from bayesmds.reading.read import read
from tests.codes import findings
from tests.input_files import doubted

pytestmark = pytest.mark.filterwarnings("error::bayesmds.errors.DataWarning")

PICKS = {("Ann", "a"): 1, ("Ann", "b"): 0, ("Ann", "c"): 1}
PICKS |= {("Bob", "a"): 0, ("Bob", "b"): 1, ("Bob", "c"): 0}
HEADER = "subject,a,b,c\n"
TICKS = f"{HEADER}Ann,x,,X\nBob,,x,\n"
LIST = "subject,stimulus\nAnn,a\nAnn,c\nsubject,stimulus\nBob,b\n"


def cells(data):
    return data.select(data.observed).to_frame().set_index(list(data.labels))["value"].to_dict()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TICKS, {"recode": {"x": 1}, "fill": 0}),
        (f"{HEADER}Ann,1,,1\nBob,,1,\n", {"fill": 0}),
        (f"{HEADER}Ann,1,2,1\nBob,2.0,1,2\n", {"recode": {2: 0}}),
        (f"{HEADER}Ann,2,1,2\nBob,1,2.0,1\n", {"recode": {1: 0, 2: 1}}),
        (f"{HEADER}Ann,1,2,1\nBob,2,1,2\nEve,0,0,0\n", {"recode": {2: 0}, "missing": 0}),
        (f"{HEADER}Ann,1,,1\nBob,,1,\nEve,NA,9,9\n", {"fill": 0, "missing": 9}),
        (f"{HEADER}Ann,On,Off,ON\nBob,off,on,off\n", {"recode": {"on": 1, "Off": 0}}),
        (LIST, {"fill": 0}),
        ("subject,note,stimulus\nAnn,,a\nAnn,ok,c\nBob,,b\n", {"fill": 0, "ignore": "note"}),
        ("subject,stimulus,value\nAnn,a,1\nAnn,b,\nAnn,c,1\nBob,b,1\n", {"fill": 0}),
    ],
)
def test_each_way_to_record_picks_gives_the_same_cells(saved, text, options):
    assert cells(read(saved(text), **options)) == PICKS


def test_a_list_of_ties_is_square_though_someone_is_never_chosen(saved):
    found = cells(read(saved("row,column\na,b\nb,a\nc,a\n"), fill=0))
    ties = {("a", "b"), ("b", "a"), ("c", "a")}
    assert found == {(i, j): (i, j) in ties for i in "abc" for j in "abc" if i != j}


def test_numbered_people_and_products_stay_two_sets(saved):
    data = read(saved("row,column\n1,1\n2,1\n3,2\n"), fill=0)
    assert data.labels == {"row": ("1", "2", "3"), "column": ("1", "2")}


@pytest.mark.parametrize(
    ("text", "options", "remedy"),
    [
        (TICKS + "Eve,x,x,x\n", {"layout": "wide"}, 'recode={"x": 1}.*fill=0'),
        (LIST, {}, "fill=0"),
        (f"{HEADER}Ann,1,,1\nBob,,1,\n", {}, "fill=0"),
        (f"{HEADER}Ann,1,2,1\nBob,2,1,2\n", {}, 'recode={"2": 0}'),
        ("subject,stimulus,picked\nAnn,a,0\nBob,b,1\n", {"fill": 0}, 'value="COLUMN"'),
        (TICKS, {"recode": {"x": "yes"}}, "must be a number"),
        (TICKS, {"fill": np.nan}, "must be a number"),
    ],
)
def test_without_the_option_the_message_names_it(saved, text, options, remedy):
    def check():
        data = read(saved(text), **options)
        checks.check_counts(data)
        checks.check_varied(data)

    with pytest.raises(InputError, match=remedy):
        check()


@pytest.fixture
def ratings():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(1, 10, (30, 5)), columns=list("abcde"))
    return frame.rename(index="P{}".format).rename_axis("subject")


def test_all_columns_of_text_are_named_at_once(ratings):
    frame = ratings.assign(sex=["F", "M"] * 15, remark=["too sweet"] + [None] * 29)
    with pytest.raises(InputError, match=r'ignore=\["sex", "remark"\]'):
        read(frame, layout="wide")


def test_missing_codes_an_age_and_a_mean_are_each_noticed(ratings):
    ratings.iloc[:4, :4] = np.where(np.eye(4), 99, ratings.iloc[:4, :4])
    frame = ratings.assign(age=range(20, 80, 2)).rename({"P28": "Mean", "P29": "SD"})
    with pytest.warns(DataWarning) as caught:
        read(frame, layout="wide")
    remedies = {option.in_python() for each in findings(caught) for option in each.remedy}
    assert remedies >= {'missing="99"', 'ignore="age"', 'omit={"subject": "Mean"}'}


def test_a_yes_or_no_among_ratings_is_noticed(ratings):
    with doubted("odd_column", 'ignore="smoker"'):
        read(ratings.assign(smoker=["yes", "no"] * 15))


def test_dashes_on_a_small_stacks_diagonal_are_not_codes(saved):
    data = read(saved("May\n,a,b\na,-,1\nb,0,-\nJune\n,a,b\na,-,0\nb,1,-\n"))
    assert list(cells(data).values()) == [1, 0, 0, 1]


def test_a_scale_in_words_gets_a_form_to_fill_in_and_no_guess():
    words = {"Poor": 1, "Fair": 2, "Good": 3}
    frame = pd.DataFrame({"id": list("abc"), "A": list(words), "B": list(words)[::-1]})
    with pytest.raises(InputError, match=r'recode={"Poor": "N", "Good": "N", "Fair": "N"}'):
        read(frame)
    assert read(frame, recode=words).values.tolist() == [1, 3, 2, 2, 3, 1]
