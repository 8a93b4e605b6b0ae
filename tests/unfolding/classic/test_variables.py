"""No column of a table of attributes places the points unannounced."""

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.unfolding.classic.linear import column_doubts
from tests.codes import finding

LABELS = list("ABCDEFGH")
RNG = np.random.default_rng(0)
REAL = pd.DataFrame(RNG.normal(size=(8, 2)), LABELS, ["sugar", "price"])
TABLE = REAL.assign(position=range(1, 9), notes=["sold out", *[None] * 7])
PICKS = (RNG.random((12, 8)) < 0.5).astype(float)
DATA = (
    pd.DataFrame(PICKS, columns=LABELS)
    .stack()
    .rename_axis(["subject", "stimulus"])
    .reset_index(name="value")
)


def fitted(**options):
    return bm.PickAny(**options).fit(DATA, seed=0, effort=0, skill=False, progress=False)


@pytest.mark.parametrize(
    ("name", "values", "sign"),
    [
        ("x", [3, 1, 2, 4, 5, 8, 7, 6], "counts_like_rows"),
        ("ProductID", [12, 40, 7, 99, 3, 18, 21, 64], "named_like_identifier"),
        ("panel id", RNG.random(8), "named_like_identifier"),
        ("x", 4006381333931 + 17 * np.arange(8), "long_numbers"),
        ("maker", [*"abcdefg", "a"], "mostly_distinct_texts"),
        ("x", ["was served too warm today", "came from the second batch"] * 4, "holds_sentences"),
        ("Notes", ["new", "old"] * 4, "named_like_remarks"),
        ("citrus notes", RNG.random(8), None),
        ("acid", [1, 2, 3, 4, 5, 1, 2, 3], None),
        ("glycemic index", [55, 70, 38, 41, 90, 62, 15, 77], None),
        ("brand", [*"aabbccdd"], None),
    ],
)
def test_columns_that_look_like_no_attribute(name, values, sign):
    table = pd.DataFrame({name: values}, LABELS)
    doubts = [each.figures["doubts"][0] for each in column_doubts({"attributes": table}, ())]
    assert [doubt.figures["sign"].code for doubt in doubts] == ([sign] if sign else [])
    assert column_doubts({"attributes": table}, [name]) == []


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
def test_a_fit_names_its_variables_and_doubts_row_numbers():
    fit = fitted(attributes=TABLE.drop(columns="notes"))
    assert finding(fit.notes, "linear_points").labels == ("sugar", "price", "position")
    [doubt] = finding(fit.warnings, "odd_variables").figures["doubts"]
    assert (doubt.labels, doubt.figures["sign"].figures) == (("position",), {"first": 1, "last": 8})


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
def test_chosen_columns_give_the_fit_of_a_table_without_the_others(tmp_path):
    fit, plain = fitted(attributes=TABLE, variables=["price", "sugar"]), fitted(attributes=REAL)
    assert (fit.loglik, fit.notes, fit.warnings) == (plain.loglik, plain.notes, plain.warnings)
    fit.save(tmp_path / "fit.nc")
    again = bm.load(tmp_path / "fit.nc")
    assert (again.model, list(again.model.attributes)) == (fit.model, ["sugar", "price"])
    placed = again.place(attributes=TABLE[:1].rename({"A": "new"}))[["dim1", "dim2"]].to_numpy()
    assert placed == pytest.approx(fit.estimates["stimulus_points"].to_numpy()[:1])


def test_one_list_serves_both_tables():
    people = pd.DataFrame({"age": [30.0, 41.5], "income": [2.5, 1.5]}, ["p", "q"])
    for names, kept in [("sugar", ["age", "income"]), (["sugar", "age"], ["age"])]:
        model = bm.PickAny(attributes=TABLE, characteristics=people, variables=names)
        assert (list(model.attributes), list(model.characteristics)) == (["sugar"], kept)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"attributes": TABLE}, "lack a value of 'notes'.*named like remarks.*`variables`"),
        ({"attributes": REAL.assign(maker=list("stuvwxyz"))}, "'maker' has 8 different texts"),
        ({"attributes": TABLE, "variables": ["suger"]}, "names 'suger'.*There are 'sugar'"),
        ({"attributes": TABLE, "variables": []}, "is empty"),
        ({"variables": ["sugar"]}, "chooses among"),
    ],
)
def test_refusals_name_the_column(options, message):
    with pytest.raises(bm.InputError, match=message):
        fitted(**options)
