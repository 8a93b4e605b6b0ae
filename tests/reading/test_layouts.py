"""Wide tables, matrices, frames and arrays give the judgments of the long table."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from bayesmds.errors import InputError
from bayesmds.reading.read import read
from bayesmds.reading.sources import Roles, as_data
from tests.input_files import doubted

pytestmark = pytest.mark.filterwarnings("error::bayesmds.errors.DataWarning")

THREE_WAY = Roles(("slice", "row", "column"), optional=("slice",), numbers=("trials",))
PICKS = Roles(("subject", "stimulus", "situation"), optional=("situation",))
PAIRS = Roles(("subject", "first", "second"), optional=("subject",), symmetric=True)

WIDE = "Ann,1,0,3\nBob,2,,1\n"
WIDE_CELLS = {("Ann", "a"): 1, ("Ann", "b"): 0, ("Ann", "c"): 3, ("Bob", "a"): 2, ("Bob", "c"): 1}
STACK_CELLS = {
    (name, row, column): 4 * k + 2 * i + j + 1
    for k, name in enumerate(["May", "June"])
    for i, row in enumerate("ab")
    for j, column in enumerate("ab")
}


def cells(data):
    frame = data.select(data.observed).to_frame()
    assert not frame.duplicated(list(data.labels)).any()
    return frame.set_index(list(data.labels))["value"].to_dict()


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (f"person,a,b,c\n{WIDE}", {}),
        (f"Tasting, May\n\n,a,b,c\n{WIDE}", {}),
        ("a,b,person,c\n1,0,Ann,3\n2,,Bob,1\n", {"subject": "Person"}),
        ("person,a,b,c,age\nAnn,1,0,3,40\nBob,2,9,1,31\n", {"ignore": "age", "missing": 9}),
    ],
)
def test_wide(saved, text, options):
    assert cells(read(saved(text), **options)) == WIDE_CELLS


def test_wide_that_could_be_long_must_be_declared(saved):
    path = saved("id,person,brand,value2\n1,1,1,5\n2,1,2,3\n")
    with pytest.raises(InputError, match='layout="wide"'):
        read(path)
    assert read(path, layout="wide").labels["stimulus"] == ("person", "brand", "value2")


@pytest.mark.parametrize("first", [(1, 1, 0), (7.5, 2, 3)])
def test_wide_file_without_labels_keeps_its_first_column(saved, first):
    path = saved("a,b,c\n{},0,1\n{},1,1\n{},1,0\n".format(*first))
    with doubted("no_labels", 'subject="a"'):
        data = read(path, layout="wide")
    assert data.labels == {"subject": ("1", "2", "3"), "stimulus": ("a", "b", "c")}
    assert tuple(data.values[::3]) == first


def test_wide_columns_take_the_role_left_open(saved):
    path = saved("who,bread,fresh,weight\n1,rye,1,0\n1,white,0,0\n")
    data = read(path, layout="wide", subject="who", stimulus="bread")
    assert data.labels["situation"] == ("fresh", "weight")


@pytest.mark.parametrize(
    "text",
    [
        "month,who,a,b\nMay,a,1,2\nMay,b,3,4\nJune,a,5,6\nJune,b,7,8\n",
        "month,who,a,b\nMay,a,1,2\n,b,3,4\nJune,a,5,6\n,b,7,8\n",
        "May\n,a,b\na,1,2\nb,3,4\n\nJune\n,a,b\na,5,6\nb,7,8\n",
        "May,a,b\na,1,2\nb,3,4\nJune,a,b\na,5,6\nb,7,8\n",
        ",A,B\nMay\na,1,2\nb,3,4\nJune\nb,7,8\na,5,6\n",
    ],
)
def test_stacked_matrices(saved, text):
    assert cells(read(saved(text))) == STACK_CELLS


def test_unnamed_matrices_are_numbered(saved):
    data = read(saved(",1,2\n1,1,2\n2,3,4\n1,5,6\n2,7,8\n"))
    assert data.labels["slice"] == ("1", "2")
    assert data.values.tolist() == list(range(1, 9))


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n",
        "a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n",
        ",a,b,c\na,-,1,2\nb,,-,3\nc,,,-\n",
        ",a,b,c\na\nb,1\nc,2,3\n",
        ",a,b,c\na,0,0,0\nb,1,0,0\nc,2,3,0\n",
    ],
)
def test_symmetric_matrix_gives_each_pair_once(saved, text):
    found = {"".join(sorted(pair)): v for pair, v in cells(as_data(saved(text), PAIRS)).items()}
    assert found == {"ab": 1, "ac": 2, "bc": 3}
    assert len(as_data(saved(text), PAIRS)) == 3


def test_asymmetry_beyond_rounding_is_refused(saved):
    text = ",a,b,c\na,0,1.25,2\nb,{},0,3\nc,2,3,0\n"
    assert as_data(saved(text.format(1.26)), PAIRS).values[0] == pytest.approx(1.255)
    with pytest.raises(InputError, match=r"row 2 .* holds 1.25, but .*row 3 .* holds 1.52"):
        as_data(saved(text.format(1.52)), PAIRS)
    with pytest.raises(InputError, match="must be symmetric"):
        as_data(np.array([[0, 4, 9], [5, 0, 1], [9, 1, 0]]), PAIRS)


@pytest.mark.parametrize(
    ("text", "layout", "cause"),
    [
        (",a,b,c\na,1,2,3\nb,1,2,3\nb,1,2,3\n", None, "row 4: a new matrix seems to start"),
        ("who,a,a,b\nAnn,1,2,3\n", "wide", "more than one column named 'a'"),
        ("who,a,,b\nAnn,1,2,3\n", "wide", "row 2: column 3 has a value but no name"),
        ("who,a,b,sex\nAnn,1,2,woman\nBob,1,2,man\n", "wide", 'ignore="sex"'),
        ("who,a,b,c,notes\nAnn,1,2,3,late\nBob,1,2,3,ill\n", None, 'ignore="notes"'),
        ("who,a,b,c\nAnn,1,2,3\nBob,1,2\n", "wide", "row 3 has 3 cells"),
    ],
)
def test_faulty_layouts(saved, text, layout, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(text), layout=layout)


@pytest.mark.stack
def test_memory_forms_agree():
    coords = {"slice": ["May", "June"], "row": ["a", "b"], "column": ["a", "b"]}
    array = xr.DataArray(np.arange(1, 9).reshape(2, 2, 2), coords)
    series = array.to_series()
    forms = [
        array,
        array.transpose("column", "slice", "row"),
        array.rename(slice="month", row="sender", column="receiver"),
        array.rename(slice="situation", row="subject", column="stimulus").T,
        series,
        series.rename("value").reset_index(),
        series.unstack(),
        series.unstack().rename_axis(["month", "sender"]),
    ]
    for form in forms:
        assert cells(as_data(form, THREE_WAY)) == STACK_CELLS
    bare = as_data(array.to_numpy(), THREE_WAY)
    assert cells(bare)["2", "1", "2"] == STACK_CELLS["June", "a", "b"]


def test_two_way_array_with_masked_cell():
    data = as_data(np.ma.masked_equal([[1, 0, 9], [0, 1, 1]], 9), PICKS)
    assert data.labels == {"subject": ("1", "2"), "stimulus": ("1", "2", "3")}
    assert data.observed.tolist() == [True, True, False, True, True, True]


def test_frame_with_labelled_index_is_wide():
    frame = pd.DataFrame({"a": [1, 2], "b": [0, None], "c": [3, 1]}, index=["Ann", "Bob"])
    assert cells(as_data(frame, PICKS)) == WIDE_CELLS
    assert cells(as_data(frame.convert_dtypes(), PICKS)) == WIDE_CELLS


def test_frame_without_labels_keeps_every_column():
    frame = pd.DataFrame({"a": [1, 1, 0], "b": [0, 1, 1], "c": [1, 0, 1]})
    data = read(frame, layout="wide")
    assert data.labels == {"subject": ("0", "1", "2"), "stimulus": ("a", "b", "c")}


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (np.zeros(3), "wrong number of axes"),
        ([[1, 2], [3]], "differ in length"),
        (np.array([[1, np.inf]]), "stimulus '2'.*infinite"),
        (np.array([["a", "b"]]), "not all real numbers"),
        (np.broadcast_to(0.0, (10**6, 10**4)), "the limit is 20,000,000"),
        (42, "not int"),
        (pd.DataFrame({"subject": [1], "brand": [1], "value": [1]}), "no column 'stimulus'.*brand"),
    ],
)
def test_unusable_sources(source, cause):
    with pytest.raises(InputError, match=cause):
        as_data(source, PICKS)


def test_no_role_is_dropped_silently():
    frame = pd.DataFrame({"subject": 1, "object": ["a", "a"], "situation": [1, 2], "value": 1})
    ratings = Roles(("subject", "object"))
    with pytest.raises(InputError, match="each situation"):
        as_data(frame, ratings)
    with doubted("roles_unused", labels=("situation", "weight")):
        as_data(frame.assign(object=["a", "b"], weight=2), ratings)


def test_mistyped_column_is_refused_before_any_table_is_built():
    ids = np.arange(9000)
    frame = pd.DataFrame({"subject": ids, "stimulus": ids, "situation": ids, "value": ids % 2})
    with pytest.raises(InputError, match="729,000,000,000 cells"):
        as_data(frame, PICKS)


def test_filters_act_before_values_are_parsed(saved):
    path = saved("kind,row,column,value\nlike,a,b,1\nblame,c,b,oops\nlike,b,a,0\n")
    for options in ({"keep": {"Kind": "like"}}, {"omit": {"row": ["c"]}}):
        data = read(path, trials=3, **options)
        assert data.labels["row"] == ("a", "b")
        assert data.lines.tolist() == [2, 4]
        assert data.numbers["trials"].tolist() == [3, 3]
    with pytest.raises(InputError, match=r"no kind 'love'. It has 'like', 'blame'"):
        read(path, keep={"kind": "love"})
    with pytest.raises(InputError, match="Is it 'subject'"):
        read(path, subjet="kind")


def test_the_files_own_headers_follow_their_columns(saved):
    path = saved("Wave,Who,Stimulus,Tie\nMay,Ann,a,1\nMay,Bob,b,0\n")
    data = read(path, situation="wave", subject="who", value="tie")
    assert as_data(data, THREE_WAY).headers == {
        "slice": "Wave",
        "row": "Who",
        "column": "stimulus",
        "value": "Tie",
    }


def test_a_square_table_without_its_diagonal_lists_columns_as_rows(saved):
    ties = {("a", "b"): 1, ("a", "c"): 2, ("b", "a"): 3, ("b", "c"): 4, ("c", "a"): 5}
    path = saved("row,column,value\n" + "".join(f"{r},{c},{v}\n" for (r, c), v in ties.items()))
    data = as_data(path, THREE_WAY)
    assert data.labels["column"] == data.labels["row"] == ("a", "b", "c")
    assert cells(data) == ties


def test_labels_are_left_out_by_the_role_that_a_message_names(saved):
    data = read(saved(f"person,a,b,c\n{WIDE}"), omit={"row": "Bob", "column": "c"})
    assert cells(data) == {("Ann", "a"): 1, ("Ann", "b"): 0}
