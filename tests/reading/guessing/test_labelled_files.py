"""Files of SPSS, Stata and SAS are read by their labels, in one coding for the whole table."""

import numpy as np
import pyreadstat
import pytest

from bayesmds.errors import InputError
from bayesmds.reading.read import read
from tests.input_files import doubted
from tests.reading import shapes

pytestmark = pytest.mark.filterwarnings("error::bayesmds.errors.DataWarning")
ENDS = {1: "Dislike extremely", 9: "Like extremely"}


@pytest.fixture(params=["sav", "dta"])
def written(request, tmp_path):
    """Saves a table as variables q1, q2, ..., with one set of value labels or a list of them."""

    def write(table, codes=None, wording="{}", kind=request.param):
        names = [f"q{k + 1}" for k in range(table.shape[1])]
        frame = table.astype(float).set_axis(names, axis=1).rename_axis("resp").reset_index()
        options = {"column_labels": ["Respondent", *map(wording.format, table)]}
        if codes:
            each = codes if isinstance(codes, list) else [codes] * len(names)
            pairs = zip(names, each, strict=True)
            options["variable_value_labels"] = {name: own for name, own in pairs if own}
        getattr(pyreadstat, f"write_{kind}")(frame, path := str(tmp_path / "survey.dat"), **options)
        return path

    return write


@pytest.mark.stack
@pytest.mark.parametrize("wording", ["{}", "Liking - {}", "{}: how much do you like it?"])
def test_variable_labels_name_the_stimuli(written, same, wording):
    truth = shapes.ratings(0)
    same(read(written(truth, ENDS, wording)), truth)


def test_sas_transport_files(written, same):
    truth = shapes.ratings(0).rename(columns={"Dünà": "Duna"})
    same(read(written(truth, kind="xport")), truth)


def test_a_variable_goes_by_its_name_or_its_label(written, same):
    truth = shapes.ratings(0)
    path, rest = written(truth), truth.drop(columns="Cova")
    for name in ("q3", "Cova"):
        same(read(path, ignore=name, subject="Respondent"), rest)
        same(read(path, omit={"stimulus": name}, subject="resp"), rest)


def test_labels_that_do_not_tell_variables_apart_are_not_used(written):
    assert read(written(shapes.ratings(0), wording="Liking")).labels["stimulus"][:2] == ("q1", "q2")


def test_products_that_share_a_word_are_no_question(written, same):
    names = ["Cola - diet", "Cola - classic", "Tonic", "Cider", "Beer"]
    truth = shapes.ratings(0, 12, 5).set_axis(names, axis=1)
    same(read(written(truth)), truth)


@pytest.mark.parametrize(
    ("code", "label"),
    [(10, "Don’t know"), (0, "Never tried it"), (98, "Weiß nicht"), (-1, "NSP"), (10, "No sabe")],
)
def test_a_code_for_no_answer_is_no_point_on_the_scale(written, same, code, label):
    cells = shapes.ratings(0).astype(float)
    cells.iloc[2, 1] = code
    path = written(cells, ENDS | {code: label})
    with pytest.raises(InputError, match=f"row 3, column 'q2': the code {code} means '{label}'"):
        read(path)
    for missing in (code, label):
        same(read(path, missing=missing), cells.replace(code, np.nan))
    same(read(path, recode={code: 5}), cells.replace(code, 5))


def test_in_an_unknown_language_such_a_code_is_doubted(written):
    cells = shapes.ratings(0)
    cells.iloc[2, 1] = 10
    with doubted("code_past_scale", 'missing="10"', number=10):
        read(written(cells, ENDS | {10: "En osaa sanoa"}))


@pytest.mark.parametrize("words", [("Yes", "No"), ("Ja", "Nein"), ("Selected", "Not selected")])
@pytest.mark.parametrize("codes", [(1, 2), (2, 1), (1, 0), (0, 1)])
def test_yes_and_no_are_alike_in_every_column(written, same, words, codes):
    truth = shapes.picks(0).astype(float)
    cells = truth.map(lambda tick: codes[1 - int(tick)])
    cells.iloc[2, 1], truth.iloc[2, 1] = 8, np.nan
    labels = dict(zip(codes, words, strict=True)) | {8: "Refused"}
    # The last column was left without labels.
    same(read(written(cells, [labels] * (truth.shape[1] - 1) + [{}]), missing=8), truth)


def test_columns_that_code_yes_differently_go_by_their_words(written, same):
    truth = shapes.picks(0)
    labels = [{1: "Yes", 2: "No"}] + [{0: "No", 1: "Yes"}] * (truth.shape[1] - 1)
    same(read(written(truth.assign(Alto=2 - truth["Alto"]), labels)), truth)


def test_a_third_answer_keeps_the_codes_of_every_column(written, same):
    cells = 2 - shapes.picks(0)
    cells.iloc[2, 1] = 3
    same(read(written(cells, {1: "Yes", 2: "No", 3: "Maybe"})), cells)


def test_a_scale_that_runs_the_other_way_in_one_column_is_refused(written):
    truth = shapes.ratings(0, 40, 4)
    with pytest.raises(InputError, match=r"extremely' has the code \d, but in"):
        read(written(truth, [ENDS] * 3 + [{9: ENDS[1], 1: ENDS[9]}]))
