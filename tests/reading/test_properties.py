"""Seeded properties: the layout, the kind of file and the notation never change a judgment."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesmds.reading.numerals import number_of
from bayesmds.reading.read import read
from bayesmds.reading.sources import Roles, as_data
from bayesmds.storage.exports import write_csv

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.errors.DataWarning")

THREE_WAY = Roles(("slice", "row", "column"), optional=("slice",))
NAMES = ["Pâté", "NA", "007", "Brie, ripe", "Ann Lee", "Ж", "<b>", "$5", "null", "a;b"]


def cells(data):
    frame = data.select(data.observed).to_frame()
    return frame.set_index(list(data.labels))["value"].to_dict()


def random_cube(seed):
    rng = np.random.default_rng(seed)
    names = list(rng.choice(NAMES, rng.integers(3, 7), replace=False))
    index = pd.MultiIndex.from_product([["May", "June"], names, names], names=THREE_WAY.axes)
    values = rng.integers(-8, 40, len(index)) / 4
    return pd.Series(np.where(rng.random(len(index)) < 0.1, np.nan, values), index, name="value")


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "tsv": lambda frame, path: frame.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "txt": lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=","),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
}


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("seed", range(8))
def test_every_layout_in_every_kind_of_file(tmp_path, seed, kind):
    cube = random_cube(seed)
    stacked = cube.unstack().reset_index()
    layouts = {
        "long": cube.reset_index().sample(frac=1, random_state=seed),
        "wide": stacked.rename(columns={"slice": "situation", "row": "subject"}),
        "matrix": stacked.assign(slice=stacked["slice"].mask(stacked["slice"].duplicated())),
    }
    for layout, frame in layouts.items():
        WRITERS[kind](frame, path := tmp_path / f"{layout}.{kind}")
        assert cells(as_data(read(path, layout=layout), THREE_WAY)) == cube.dropna().to_dict()
        assert cells(as_data(path, THREE_WAY)) == cube.dropna().to_dict()


@pytest.mark.parametrize("seed", range(4))
def test_spss_long_and_wide(tmp_path, seed):
    cube = random_cube(seed).rename(lambda name: f"v{NAMES.index(name)}", level="column")
    for frame in (cube.reset_index(), cube.unstack().reset_index()):
        pyreadstat.write_sav(frame, path := str(tmp_path / "survey.sav"))
        assert cells(as_data(path, THREE_WAY)) == cube.dropna().to_dict()


@settings(derandomize=True, deadline=None)
@given(
    cents=st.integers(-(10**12), 10**12),
    marks=st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " ")]),
)
def test_numbers_in_any_notation(cents, marks):
    text = f"{cents / 100:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]})
    assert number_of(text, marks[0]) == cents / 100


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.text("0123456789.e+-_ x", min_size=2, max_size=7))
def test_no_text_is_taken_for_another_number(text):
    number = number_of(text)
    assert number is None or number == float(text.replace(" ", ""))


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text("=+-@'1aé,\"", min_size=1, max_size=5), min_size=2, unique=True))
def test_labels_in_written_files_are_no_formulas_and_are_read_back(tmp_path_factory, labels):
    frame = pd.DataFrame({"subject": "Ann", "stimulus": labels, "value": -1.5})
    write_csv(frame, path := tmp_path_factory.getbasetemp() / "guarded.csv")
    for cell in pd.read_csv(path, dtype=str)["stimulus"]:
        assert cell[0] not in "=+-@" or cell[1:].isdigit()
    assert read(path).labels["stimulus"] == tuple(labels)
