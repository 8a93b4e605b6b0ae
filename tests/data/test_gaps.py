"""Cells that a table does not list."""

import pytest

from bayesmds.data.gaps import with_absent_cells
from bayesmds.reading.read import read


@pytest.mark.parametrize(
    ("text", "added"),
    [
        ("subject,stimulus,value\n1,a,1\n2,b,\n2,a,0\n", ["1 b"]),
        ("row,column,value\na,b,1\nb,c,0\nc,a,1\nc,b,1\n", ["a c", "b a"]),
        ("subject,first,second,value\n1,a,b,1\n1,c,a,2\n2,c,b,3\n", ["1 c b", "2 a c", "2 a b"]),
        ("subject,segment,object,value\n1,old,a,1\n2,new,b,2\n", ["1 old b", "2 new a"]),
    ],
)
def test_absent_cells_follow_the_listed_ones(saved, text, added):
    data = read(saved(text))
    frame = with_absent_cells(data).to_frame()
    assert frame[: len(data)].equals(data.to_frame())
    assert [" ".join(row) for row in frame[len(data) :][list(data.labels)].to_numpy()] == added
    assert frame["value"][len(data) :].isna().all()
