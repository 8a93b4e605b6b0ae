"""Side tables of coordinates, attributes and sets."""

import numpy as np
import pandas as pd
import pytest

from bayesmds.errors import DataWarning, InputError
from bayesmds.reading.side_tables import match_labels, read_labelled


def test_every_form_gives_the_same_coordinates(saved):
    frame = pd.DataFrame({"dim1": [0.5, 2.0], "dim2": [-1.0, 0.0]}, index=[1, 2])
    sources = [
        saved("Points\nLabel;dim1;dim2\n1;0,5;-1\n2;2;0\n", "a.csv"),
        saved("role,label,dim1,dim2\nrow,1,9,9\ncolumn,1,.5,-1\ncolumn,2,2,0\n", "b.csv"),
        saved("brand,name,amount\n1,dim1,.5\n1,dim2,-1\n2,dim1,2\n2,dim2,0\n", "c.csv"),
        saved("Dim 2,label,Remarks,DIM1\n-1,1,new,.5\n0,2,,2\n", "d.csv"),
        frame,
        frame.rename_axis("brand").reset_index(),
        {1: [0.5, -1], 2: [2, 0]},
    ]
    for source in sources:
        points = read_labelled(source, role="stimulus", numeric=True)
        found = match_labels(points, ["2", "1"], "coordinates")
        np.testing.assert_array_equal(found, [[2, 0], [0.5, -1]])


def test_reading_twice_changes_nothing(saved):
    once = read_labelled(saved("who,sex,owner,age\n007,F,yes,30\nNA,M,no,\n"))
    assert once.index.tolist() == ["007", "NA"]
    assert once["sex"].tolist() == ["F", "M"]
    assert once["owner"].tolist() == [1, 0]
    twice = read_labelled(once)
    pd.testing.assert_frame_equal(twice, once)
    assert twice.attrs["source"] == "table.csv"


def test_two_label_columns(saved):
    frame = read_labelled(saved("brand,place,price\na,bar,3\na,shop,1\n"), levels=2)
    assert match_labels(frame, [("a", "shop")], "attributes")["price"].tolist() == [1]


def test_faults(saved):
    with pytest.raises(InputError, match="row 6, column 'x': '5o' is not a number"):
        read_labelled(saved("label,x\na,1\nb,2\nc,3\nd,4\ne,5o\n"))
    with pytest.raises(InputError, match="rows 2 and 4: the label 'a' is repeated"):
        read_labelled(saved("label,x\na,1\nb,2\na,3\n"))
    frame = read_labelled(saved("label,x\nCoke,1\nFanta,\n"))
    with pytest.raises(InputError, match=r"table.csv have no row for 'coke'.*'Coke'"):
        match_labels(frame, ["coke"], "attributes")
    with pytest.raises(InputError, match="lack a value of 'x' for 'Fanta'"):
        match_labels(frame, ["Coke", "Fanta"], "attributes")


def test_a_category_spelled_in_two_ways_draws_a_warning(saved):
    with pytest.warns(DataWarning, match="row 4, column 'kind': the categories 'Soft' and 'SOFT'"):
        read_labelled(saved("label,kind\na,Soft\nb,Hard\nc,SOFT\n"))


def test_coordinates_are_not_taken_for_labels(saved):
    with pytest.raises(InputError, match="needs a column 'label'"):
        read_labelled(saved("dim1,dim2\n1,2\n3,4\n"), numeric=True)


def test_no_reading_option_is_advised_for_a_table_that_takes_none(saved):
    with pytest.raises(InputError, match=r"'n\. a\.' is not a number\. Save this table[^=]*$"):
        read_labelled(saved("label,x\na,1\nb,n. a.\n"), numeric=True)
