"""Check-all-that-apply data, however they are laid out, are subjects by stimuli by attributes."""

import io

import numpy as np
import pandas as pd
import pytest

from bayesmds.errors import InputError
from bayesmds.reading.read import read
from bayesmds.reading.sources import Roles, as_data
from tests.codes import finding
from tests.input_files import doubted
from tests.reading import shapes
from tests.reading.shapes import as_text, body, listed, qualtrics

pytestmark = [
    pytest.mark.filterwarnings("error::bayesmds.errors.DataWarning"),
    # Someone in these studies ticks nothing, which tests/reading/test_exports.py deals with.
    pytest.mark.filterwarnings("ignore:.*is read as a choice of nothing"),
]
ROLES = ("subject", "stimulus", "attribute")
CATA = Roles(ROLES, optional=("subject",), numbers=("trials",))


def blocks(truth, role):
    """A block of attributes for each label of one role, side by side."""
    parts = {label: truth.xs(label, level=role) for label in truth.index.unique(role)}
    return pd.concat(parts, axis=1, names=[role, "attribute"])


def side_by_side(truth, corner=None):
    return blocks(truth, "subject").droplevel(0, axis=1).rename_axis(corner)


def under_names(table, corner):
    """Two rows of header, with each block's name in a merged cell."""
    upper = table.columns.get_level_values(0)
    lower = table.columns.get_level_values(1)
    return as_text([["", *upper.where(~upper.duplicated(), "")], [corner, *lower], *body(table)])


def with_gaps(truth):
    parts = [
        part.droplevel(0).reset_index().assign(**{"": ""}) for _, part in truth.groupby(level=0)
    ]
    return pd.concat(parts, axis=1).rename(columns={"stimulus": "Product"}).to_csv(index=False)


FORMS = {
    "by assessor": lambda t: t.rename_axis(["Assessor", "Product"]).to_csv(),
    "by assessor, French": lambda t: t.rename_axis(["Juge", "Produit"]).to_csv(sep=";"),
    "named for the roles": lambda t: t.to_csv(),
    "products first": lambda t: t.rename_axis(["Panelist", "Sample"]).swaplevel().to_csv(),
    "with row numbers": lambda t: t.rename_axis(["consumer", "sample"]).reset_index().to_csv(),
    "one unknown word": lambda t: t.rename_axis(["Judge", "Cheese"]).to_csv(),
    "listed": lambda t: listed(t, "; ").rename("Words").rename_axis(["id", "product"]).to_csv(),
    "side by side": lambda t: side_by_side(t).to_csv(),
    "side by side, a corner": lambda t: side_by_side(t, "Produkt").to_csv(sep="\t"),
    "side by side, after pandas": lambda t: pd.read_csv(
        io.StringIO(side_by_side(t, "product").to_csv())
    ).to_csv(index=False),
    "side by side, labels repeated": with_gaps,
    "under assessors' names": lambda t: under_names(blocks(t, "subject"), "Product"),
    "under products' names": lambda t: under_names(blocks(t, "stimulus"), "Assessor"),
    "two levels of pandas": lambda t: blocks(t, "subject").to_csv(),
    "assessors under attributes": lambda t: t.unstack("subject").to_csv(),
}


def assert_same(data, truth):
    found = as_data(data, CATA).to_frame().set_index(list(ROLES))["value"]
    assert found.index.is_unique
    assert found.to_dict() == truth.stack().to_dict()


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("form", FORMS)
def test_each_layout_gives_the_same_checks(saved, form, seed):
    truth = shapes.checks(seed)
    data = read(saved(FORMS[form](truth)))
    assert set(data.labels) == set(ROLES)
    assert_same(data, truth)


def test_blocks_come_in_the_order_of_the_long_table(saved, same):
    truth = shapes.checks(0)
    same(read(saved(side_by_side(truth).to_csv())), truth, ROLES)


def test_products_with_codes_and_blank_for_unticked(saved):
    codes = dict(zip(shapes.NAMES, map(str, range(317, 999, 53)), strict=False))
    truth = shapes.checks(0).rename(index=codes)
    assert_same(read(saved(FORMS["by assessor"](truth))), truth)
    assert_same(read(saved(FORMS["by assessor"](truth.replace(0, ""))), fill=0), truth)
    assert_same(read(saved(side_by_side(truth.replace(0, "")).to_csv()), fill=0), truth)


def test_unknown_words_are_doubted(saved):
    truth = shapes.checks(0)
    for frame in (truth, truth.swaplevel()):
        with doubted("two_label_columns"):
            assert_same(read(saved(frame.rename_axis(["a", "b"]).to_csv())), truth)


@pytest.mark.parametrize("joined", [False, True])
def test_a_question_for_each_product(saved, joined):
    truth = shapes.checks(1)
    answers = {name: truth.xs(name, level=1) for name in truth.index.unique(1)}
    questions = {
        f"Q{k}": (f"Which words fit {name}?", listed(each, ",") if joined else each)
        for k, (name, each) in enumerate(answers.items())
    }
    path = saved(as_text(qualtrics(questions)))
    with doubted("maybe_blocks", role="stimulus"):
        assert_same(read(path), truth)
    assert read(path, transpose=True).labels["situation"] == tuple(answers)


@pytest.mark.parametrize("corner", ["product", "cheese", None])
def test_a_table_of_counts_is_stimuli_by_attributes(saved, same, corner):
    counts = shapes.checks(0).groupby(level=1, sort=False).sum().rename_axis(corner)
    data = read(saved(counts.to_csv()), trials=6)
    same(as_data(data, CATA), counts, ROLES[1:])
    same(as_data(data, Roles(("row", "column"), numbers=("trials",))), counts, ("row", "column"))
    assert (data.numbers["trials"] == 6).all()


def test_counts_with_attributes_in_rows_or_a_column_of_trials(saved):
    counts = shapes.checks(0).groupby(level=1, sort=False).sum()
    turned = read(saved(counts.T.rename_axis("Attribute").to_csv()), trials=6)
    own = read(saved(counts.assign(trials=6).rename_axis("Product").to_csv()))
    for data in (turned, own):
        found = data.to_frame().set_index(["stimulus", "attribute"])
        assert found["value"].to_dict() == counts.stack().to_dict()
        assert (found["trials"] == 6).all()


def test_numbers_beside_two_labels_may_be_a_long_table(saved):
    truth = shapes.checks(0)
    path = saved((truth * np.arange(1, truth.shape[1] + 1)).rename_axis(["id", "brand"]).to_csv())
    with pytest.raises(InputError, match='value="COLUMN"'):
        read(path)
    assert tuple(read(path, layout="wide").labels) == ROLES


PANEL = "judge,drink,sweet,sour\n1,Cola,8,3\n1,Tonic,3,5\n2,Cola,7,2\n2,Tonic,2,6\n"


@pytest.mark.parametrize("named", [{}, {"subject": "judge", "stimulus": "drink"}])
def test_ratings_with_a_column_for_each_attribute(named):
    data = read(pd.read_csv(io.StringIO(PANEL)), layout="attributes", **named)
    cells = data.to_frame().set_index(list(ROLES))["value"]
    assert (len(cells), cells["2", "Tonic", "sour"], cells["1", "Cola", "sweet"]) == (8, 6, 8)


def test_means_with_a_column_for_each_attribute():
    means = pd.DataFrame({"name": ["Cola", "Tonic"], "sweet": [7.5, 2.5], "sour": [2.5, 5.5]})
    labels = read(means, layout="attributes").labels
    assert labels == {"stimulus": ("Cola", "Tonic"), "attribute": ("sweet", "sour")}


def test_columns_that_are_taken_for_situations_say_how_to_make_them_attributes():
    data = read(pd.read_csv(io.StringIO(PANEL)), layout="wide", subject="judge", stimulus="drink")
    assert data.labels["situation"] == ("sweet", "sour")
    assert finding(data.notes, "situation_columns").remedy[0].value == "attributes"
