"""Side tables of coordinates, attributes and sets."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from bayesmds.errors import InputError
from bayesmds.reading.profiles import read_profile
from bayesmds.reading.side_tables import match_labels, read_labelled
from tests.input_files import doubted

either = pytest.mark.parametrize("read", [read_labelled, read_profile])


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


@either
def test_a_category_spelled_in_two_ways_draws_a_warning(saved, read):
    with doubted(
        "twin_categories", labels=("Soft", "SOFT"), place="table.csv, row 4, column 'kind'"
    ):
        read(saved("label,kind\na,Soft\nb,Hard\nc,SOFT\nd,Hard\n"))


def test_coordinates_are_not_taken_for_labels(saved):
    with pytest.raises(InputError, match="needs a column 'label'"):
        read_labelled(saved("dim1,dim2\n1,2\n3,4\n"), numeric=True)


def test_no_reading_option_is_advised_for_a_table_that_takes_none(saved):
    with pytest.raises(InputError, match=r"'n\. a\.' is not a number\. Save this table[^=]*$"):
        read_labelled(saved("label,x\na,1\nb,n. a.\n"), numeric=True)


@either
def test_nor_for_its_encoding_or_its_decimal_mark(saved, read):
    for content in (b"label,x\n\xc3\xa9,1\n\xff,2\n", 'label,x\na,"1,200"\nb,3\n'):
        with pytest.raises(InputError, match=r"^table.csv, row \d[^=]*Save this table[^=]*$"):
            read(saved(content))


@either
def test_a_total_is_passed_over_if_it_adds_up(saved, read):
    rows = "brand,x,y\na,1,2\nb,3,5\n"
    with doubted("total_row", place="table.csv, row 4"):
        assert read(saved(f"{rows}Total,4,7\n")).index.tolist() == ["a", "b"]
    assert read(saved(f"{rows}Total,4,1\n")).index.tolist() == ["a", "b", "Total"]


@either
def test_a_code_fence_is_no_row(saved, read):
    assert read(saved("```csv\nlabel,x\na,1\nb,2\n```\n")).to_dict() == {"x": {"a": 1, "b": 2}}


@either
def test_amounts_with_a_unit_are_doubted(saved, read):
    with doubted("amounts_as_text", labels=("$12",)):
        read(saved("label,x,price\na,1,$12\nb,2,$9.50\n"))


@either
def test_na_is_a_gap_except_among_codes(saved, read):
    rows = "label,area\na,NA\nb,{0}\nc,{0}\nd,{1}\n"
    assert read(saved(rows.format("North", "South"))).loc["a"].isna().all()
    with doubted("na_category"):
        assert read(saved(rows.format("EU", "APAC"))).loc["a"].notna().all()


@either
def test_labels_need_not_come_first(saved, read):
    table = read(saved("x,y,product\n1,5,a\n1,6,b\n2,7,c\n"))
    assert table["y"].to_dict() == {"a": 5, "b": 6, "c": 7}


@either
def test_a_frames_numbers_are_labels_only_if_no_column_is(read):
    assert read(pd.DataFrame({"x": [1, 2]}, [101, 205])).index.tolist() == ["101", "205"]
    filtered = pd.DataFrame({"product": [7, 9], "x": [1, 2]}, [0, 4])
    assert read(filtered).index.tolist() == ["7", "9"]
    mixed = pd.DataFrame({"x": [0.5, 1, 2], "pack": ["can", "can", "box"]}, [4, 5, 6])
    assert read(mixed).index.tolist() == ["4", "5", "6"]


def test_labelled_codes_are_categories_but_in_a_profile_scores(tmp_path):
    frame, path = pd.DataFrame({"label": ["a", "b"], "body": [1, 3]}), tmp_path / "table.sav"
    pyreadstat.write_sav(frame, str(path), variable_value_labels={"body": {1: "Thin", 3: "Full"}})
    assert read_labelled(path)["body"].tolist() == ["Thin", "Full"]
    assert read_profile(path)["body"].tolist() == [1, 3]
