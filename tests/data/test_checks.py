"""Checks, warnings and the line that says what was read."""

import numpy as np
import pandas as pd
import pytest

from bayesmds.data import checks
from bayesmds.data.description import describe
from bayesmds.errors import InputError
from bayesmds.reading.read import read
from tests.input_files import doubted

pytestmark = pytest.mark.filterwarnings("error::bayesmds.errors.DataWarning")


def ratings(values):
    return pd.DataFrame({"subject": range(len(values)), "stimulus": "a", "value": values})


def test_repeated_cell_names_both_rows_and_the_unused_column(saved):
    data = read(saved("wave,row,column,value\n1,a,b,1\n1,a,c,1\n\n2,a,b,0\n"))
    with pytest.raises(InputError, match=r"rows 2 and 5: the cell row 'a', column 'b'.*'wave'"):
        checks.check_unique(data)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("4,3", "count 4 is above its 3 trials"),
        ("1.5,3", "not 1.5"),
        ("-1,3", "not -1"),
        ("0,0", "1 or more, not 0"),
        ("1,", "trials is missing"),
    ],
)
def test_counts(saved, line, cause):
    sound = "row,column,value,trials\na,b,3,3\nb,a,,\n"
    checks.check_counts(read(saved(sound)))
    with pytest.raises(InputError, match=f"row 4: .*{cause}"):
        checks.check_counts(read(saved(f"{sound}a,c,{line}\n")))


def test_binary_and_constant_values():
    with pytest.raises(InputError, match=r"row 3: the value 2 is not 0 or 1.*1 other value"):
        checks.check_binary(read(ratings([0, None, 2, 1, 2])))
    with pytest.raises(InputError, match="every value is 1"):
        checks.check_varied(read(ratings([1, None, 1])))


def test_connectedness(saved):
    text = "row,column,value\na,b,1\nb,c,2\nx,y,1\nc,x,{}\n"
    checks.check_connected(read(saved(text.format(3))), "row", "column", same_objects=True)
    with pytest.raises(InputError, match="None connects 'x', 'y' with 'a', 'b', 'c'"):
        checks.check_connected(read(saved(text.format(""))), "row", "column", same_objects=True)
    with pytest.raises(InputError, match="4 groups"):
        checks.check_connected(read(saved(text.format(3))), "row", "column")
    with pytest.raises(InputError, match="row 5: every value is missing for the row 'c'"):
        checks.check_connected(read(saved(text.format(""))), "row", "column")


@pytest.mark.parametrize(("top", "stray"), [(9, 99), (9, -9), (9, -1), (5, 9), (9, 55), (2, 999)])
def test_stray_value_warns_until_named_missing(top, stray):
    frame = ratings([*range(1, top + 1), stray])
    with doubted("stray_value", place=f"data frame, row {top + 1}", value=stray, low=1, high=top):
        read(frame)
    assert read(frame, missing=[stray]).observed.tolist() == [True] * top + [False]


@pytest.mark.parametrize("values", [[-1, 0, 1], [0, 30, 70, 99], range(-9, 10), [1, 3, 5, 7, 9]])
def test_ordinary_scales_draw_no_warning(values):
    assert read(ratings(list(values))).observed.all()


@pytest.mark.parametrize(
    ("text", "code", "labels"),
    [
        ("subject,stimulus,value\n1,Coke,1\n2,coke,0\n", "twin_labels", ("Coke", "coke")),
        ("subject,stimulus,value\n1,Coke,1\n2,Ｃoke.,0\n", "twin_labels", ("Coke", "Ｃoke.")),
        ("who,a,b,c\nAnn,1,2,3\nTotal,1,2,3\n", "margin", ("Total",)),
        (",a,b,Fear\na,1,2,3\nb,1,2,3\nFeer,1,2,3\n", "nearly_square", ("Feer", "Fear")),
    ],
)
def test_likely_slips_warn(saved, text, code, labels):
    with doubted(code, labels=labels):
        read(saved(text))


def test_age_among_ratings_warns():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(1, 10, (20, 4)), columns=list("abcd")).rename_axis("who")
    with doubted("set_aside", 'include="age"', 'ignore="age"'):
        read(frame.assign(age=range(30, 50)))


def test_description(saved):
    wide = read(saved("who,a,b,c\nAnn,1,0,3\nBob,2,,1\n"))
    assert describe(wide, "farther") == (
        "Read table.csv: 2 subjects × 3 stimuli; 5 values from 0 to 3, 1 cell missing; "
        "higher values mean farther."
    )
    square = read(saved(",a,b\na,,1\nb,0,\n"))
    assert describe(square, "closer").endswith("(50% are 1), none missing; 1 means closer.")
