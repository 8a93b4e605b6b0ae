"""Matrices and triangles, with labels or without, give each pair its own distance."""

import itertools

import numpy as np
import pandas as pd
import pytest

from bayesmds.errors import InputError
from bayesmds.reading.read import read
from bayesmds.reading.sources import Roles, as_data
from tests.input_files import doubted
from tests.reading import shapes
from tests.reading.shapes import as_text, numbered, printed

pytestmark = pytest.mark.filterwarnings("error::bayesmds.errors.DataWarning")
PAIRS = Roles(("subject", "first", "second"), optional=("subject",), symmetric=True)
SIZES = pytest.mark.parametrize("size", [3, 4, 7, 20])


def assert_pairs(data, truth):
    frame = as_data(data, PAIRS).to_frame()
    found = {
        frozenset(pair): value for *pair, value in frame[["first", "second", "value"]].to_numpy()
    }
    assert len(found) == len(frame)
    assert found == {frozenset(p): truth.loc[p] for p in itertools.combinations(truth, 2)}


def lower(truth, diagonal):
    return [row[: k + diagonal] for k, row in enumerate(truth.to_numpy().tolist())]


def upper(truth, diagonal):
    return [row[k + 1 - diagonal :] for k, row in enumerate(truth.to_numpy().tolist())]


def as_dist(truth):
    """The cells that R shows of a `dist`."""
    cells = truth.map("{:.2f}".format).where(np.tri(len(truth), k=-1, dtype=bool), "")
    return cells.iloc[1:, :-1]


def as_matlab(truth):
    parts = [truth.iloc[:, k : k + 7] for k in range(0, len(truth), 7)]
    titles = [
        f"  Columns {p.columns[0]} through {p.columns[-1]}\n\n" * (len(parts) > 1) for p in parts
    ]
    rows = [p.map("{:10.4f}".format).sum(axis=1) for p in parts]
    return "D =\n\n" + "".join(t + "\n".join(r) + "\n\n" for t, r in zip(titles, rows, strict=True))


BARE = {
    "whole": lambda t: as_text(t.to_numpy()),
    "lower": lambda t: as_text(lower(t, 1)),
    "lower, no diagonal": lambda t: as_text(lower(t, 0), " "),
    "lower, decimal commas": lambda t: as_text(lower(t, 0), ";").replace(".", ","),
    "lower, under a title": lambda t: "Distances in May\n" + as_text(lower(t, 1), "\t"),
    "upper": lambda t: as_text(upper(t, 1), "\t"),
    "upper, no diagonal": lambda t: as_text(upper(t, 0)),
    "upper, padded": lambda t: as_text(t.where(~np.tri(len(t), dtype=bool)).to_numpy()),
    "lower, with zeros": lambda t: as_text(np.tril(t)),
    "lower, with NaN": lambda t: as_text(np.where(np.tri(len(t), k=-1), t, np.nan).astype(str)),
    "NumPy, printed": lambda t: str(t.to_numpy()),
    "NumPy's repr": lambda t: repr(t.to_numpy()),
    "MATLAB, printed": as_matlab,
}


@SIZES
@pytest.mark.parametrize("form", BARE)
def test_without_labels_the_objects_are_numbered(saved, form, size):
    truth = numbered(shapes.distances(size, size), columns=True)
    path = saved(BARE[form](truth))
    with doubted("maybe_matrix", size=size):
        assert_pairs(read(path), truth)
    assert_pairs(read(path, layout="matrix"), truth)


def sided(truth, rows):
    return as_text([label, *row] for label, row in zip(truth, rows, strict=True))


LABELLED = {
    "R's dist": lambda t: printed(as_dist(t)),
    "R's dist, wrapped": lambda t: printed(as_dist(t), 60),
    "R's matrix": lambda t: printed(t.map("{:.2f}".format), 80),
    "R's mended names": lambda t: t.rename(columns=lambda n: n.replace(" ", ".")).to_csv(),
    "V1, V2": lambda t: t.set_axis([f"V{k + 1}" for k in range(len(t))], axis=1).to_csv(),
    "header alone": lambda t: t.to_csv(index=False),
    "header and row numbers": lambda t: t.reset_index(drop=True).to_csv(),
    "labels and row numbers": lambda t: t.rename_axis("name").reset_index().to_csv(),
    "header over a triangle": lambda t: as_text([list(t), *lower(t, 1)]),
    "side alone": lambda t: t.to_csv(header=False),
    "side of a triangle": lambda t: sided(t, lower(t, 1)),
    "side of a triangle, no diagonal": lambda t: sided(t, lower(t, 0)),
    "side of an upper triangle": lambda t: sided(t, upper(t, 0)),
}


@SIZES
@pytest.mark.parametrize("form", LABELLED)
def test_labels_on_either_side_name_the_objects(saved, form, size):
    truth = shapes.distances(size, size)
    assert_pairs(read(saved(LABELLED[form](truth))), truth)


@SIZES
def test_what_r_prints_of_objects_without_names(saved, size):
    truth = numbered(shapes.distances(size, size), columns=True)
    assert_pairs(read(saved(printed(as_dist(truth), 70))), truth)
    cells = truth.map("{:.2f}".format).rename(index="[{},]".format, columns="[,{}]".format)
    assert_pairs(read(saved(printed(cells))), truth)


def test_a_printed_triangle_keeps_the_objects_order(saved):
    truth = shapes.distances(0)
    data = as_data(saved(printed(as_dist(truth))), PAIRS)
    assert data.labels["first"] + data.labels["second"][-1:] == tuple(truth)


@pytest.mark.parametrize("form", ["whole", "lower", "lower, no diagonal"])
def test_bare_matrices_in_a_stack_are_numbered(saved, form):
    truths = [numbered(shapes.distances(seed, 5), columns=True) for seed in range(3)]
    path = saved("\n".join(map(BARE[form], truths)))
    for k, truth in enumerate(truths, 1):
        assert_pairs(read(path, layout="matrix", keep={"slice": k}), truth)


def test_a_square_table_of_ratings_is_no_matrix(saved, same):
    truth = numbered(shapes.ratings(0, 6, 6), columns=True)
    same(read(saved(as_text(truth.to_numpy())), header=0), truth)


def test_bare_ties_keep_their_direction_unless_transposed(saved, same):
    truth = numbered(shapes.picks(0).iloc[:4, :4] * (1 - np.eye(4, dtype=int)), columns=True)
    path = saved(as_text(truth.to_numpy()))
    same(read(path, layout="matrix"), truth, ("row", "column"))
    turned = read(path, layout="matrix", transpose=True).to_frame()
    pd.testing.assert_frame_equal(
        turned.pivot(index="column", columns="row", values="value"),
        truth.astype(float),
        check_names=False,
    )


def test_matlabs_common_factor_is_not_lost(saved):
    with pytest.raises(InputError, match=r"row 2: .* share the factor 1.0e\+03"):
        read(saved("D =\n   1.0e+03 *\n\n    0    1.2\n  1.2      0\n"))
