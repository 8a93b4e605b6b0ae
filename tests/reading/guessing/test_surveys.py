"""Exports of survey tools, of any size, give the table that was typed into them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesmds.errors import InputError
from bayesmds.reading.read import read
from tests.input_files import doubted
from tests.reading import shapes
from tests.reading.shapes import as_text, body, listed, qualtrics, survey_monkey

pytestmark = [
    pytest.mark.filterwarnings("error::bayesmds.errors.DataWarning"),
    # Someone in these studies ticks nothing, which tests/reading/test_exports.py deals with.
    pytest.mark.filterwarnings("ignore:.*is read as a choice of nothing"),
]

LIKING = "How much do you like each drink?"
GERMAN = ("Startdatum", "Antworttyp", "Dauer (in Sekunden)")
EXPORTS = {
    "Qualtrics": lambda t: qualtrics({"Q3": (LIKING, t)}),
    "Qualtrics, two rows": lambda t: qualtrics({"Q3": (LIKING, t)}, ids=False),
    "Qualtrics, German": lambda t: qualtrics({"F1": ("Gefallen - im Sommer", t)}, False, GERMAN),
    "Qualtrics, remarks": lambda t: qualtrics(
        {"Q3": (LIKING, t), "Q4": ("Why?", pd.Series([f"No {k}, sorry" for k in t.index], t.index))}
    ),
    "Qualtrics, a question each": lambda t: qualtrics(
        {f"Q{k}": (f"Do you like {name} at all?", t[name]) for k, name in enumerate(t)}
    ),
    "SurveyMonkey": survey_monkey,
    "Google Forms": lambda t: [
        ["Horodateur", "Participant", *(f"Aimez-vous ? [{name}]" for name in t)],
        *(["02/03/2026 10:11:05", *row] for row in body(t)),
    ],
    "names and wording": lambda t: [
        ["id", *(f"v{k}" for k in range(t.shape[1]))],
        ["Respondent", *t],
        *body(t),
    ],
}


@pytest.mark.parametrize("export", EXPORTS)
@pytest.mark.parametrize(("seed", "mark"), list(enumerate(",;\t")))
def test_exports_are_read_as_they_are(saved, same, export, seed, mark):
    truth = shapes.ratings(seed).astype(object)
    truth.iloc[0, 1] = truth.iloc[5, -1] = np.nan
    same(read(saved(as_text(EXPORTS[export](truth), mark))), truth)


@pytest.mark.parametrize("export", ["Qualtrics, two rows", "SurveyMonkey"])
def test_exports_as_workbooks(tmp_path, same, export):
    truth, path = shapes.ratings(0), tmp_path / "export.xlsx"
    pd.DataFrame(EXPORTS[export](truth)).to_excel(path, header=False, index=False)
    same(read(path), truth)


def test_an_export_that_pandas_has_read(saved, same):
    truth = shapes.ratings(0)
    same(read(pd.read_csv(saved(as_text(EXPORTS["Qualtrics"](truth))))), truth)


def test_one_of_several_questions_is_chosen_by_code_or_by_wording(saved, same):
    liking, use = shapes.ratings(0, 12, 5), shapes.ratings(1, 12, 5)
    path = saved(as_text(qualtrics({"Q3": (LIKING, liking), "Q4": ("How often?", use)})))
    with pytest.raises(InputError, match=r"several questions: Q3 \('How much.*Q4 \('How often"):
        read(path)
    same(read(path, keep={"question": "q4"}), use)
    same(read(path, omit={"question": "How often?"}), liking)
    same(read(path, ignore="Q4"), liking)
    same(read(path, ignore=["Q4", "Q3_5"]), liking.iloc[:, :4])
    both = read(path, keep={"question": ["Q3", "Q4"]})
    assert tuple(both.labels) == ("subject", "situation", "stimulus")
    np.testing.assert_array_equal(both.values, np.hstack([liking, use]).ravel())


def test_a_numeric_question_beside_the_grid_is_passed_over_aloud(saved, same):
    truth = shapes.ratings(0)
    children = pd.Series(np.arange(len(truth)) % 4 + 1, truth.index)
    path = saved(as_text(qualtrics({"Q1": ("How many are you?", children), "Q3": (LIKING, truth)})))
    with doubted("set_aside", labels=("Q1",)):
        same(read(path), truth)
    assert read(path, include="Q1").labels["stimulus"] == ("How many are you?", *truth)


def test_things_that_people_rate_are_not_taken_for_a_tools_columns(saved, same):
    truth = shapes.ratings(0, 20, 5).set_axis(["Brand", "Status", "Progress", "Name", "X"], axis=1)
    same(read(saved(truth.to_csv())), truth)


ANCHORS = {1: "Dislike extremely", 5: "Ni l'un, ni l'autre", 9: "Gefällt mir sehr"}
FORMS = ["{n} - {w}", "{w} - {n}", "{w} ({n})", "({n}) {w}", "{n}={w}", "{n}. {w}", "{n} {w}"]
FORMS += ["{w} {n}", "{w}\n{n}", "{n} ({w})", "{w}: {n}", "{n} – {w}", "[{n}] {w}"]


@pytest.mark.parametrize("shift", [0, -5])
@pytest.mark.parametrize("form", FORMS)
def test_points_with_their_anchors(saved, same, form, shift):
    truth = shapes.ratings(0)
    cells = truth.map(
        lambda n: form.format(n=n + shift, w=ANCHORS[n]) if n in ANCHORS else n + shift
    )
    same(read(saved(cells.to_csv())), truth + shift)
    long = cells.rename_axis(columns="stimulus").stack().rename("value")
    same(read(saved(long.to_csv(sep=";"))), truth + shift)


def test_labels_with_numbers_stay_labels(saved, same):
    truth = shapes.ratings(0, 12, 4).set_axis(["7 Up", "Brand 2", "Brand 3", "No 5"], axis=1)
    for rows in (
        [f"Judge {k}" for k in range(12)],
        [f"{k} - {shapes.NAMES[k]}" for k in range(12)],
    ):
        same(read(saved(truth.set_axis(rows).to_csv())), truth.set_axis(rows))


@pytest.mark.parametrize("cell", ["5 or 6", "1-2 times", "7o", "10 - Don't know", "n. a. (?)"])
def test_other_text_is_no_point_on_the_scale(saved, cell):
    cells = shapes.ratings(0).astype(object)
    cells.iloc[4, 2] = cell
    with pytest.raises(InputError, match="row 6, column 'Cova'"):
        read(saved(cells.to_csv()))


def test_an_answer_in_words_in_the_first_row_is_no_header(saved):
    cells = shapes.ratings(0).astype(object)
    cells.iloc[0] = "skipped"
    with pytest.raises(InputError, match="row 2, column 'Alto': 'skipped' is not a number"):
        read(saved(cells.to_csv()))


@pytest.mark.parametrize("mark", [", ", ",", ";", "; ", "|", " | ", "\n", "/", " + ", ";#", "、"])
@pytest.mark.parametrize(("seed", "delimiter"), list(enumerate(",;")))
def test_ticked_options_in_one_cell(saved, same, seed, delimiter, mark):
    truth = shapes.picks(seed)
    rows = [["3/2/2026 10:11:05", *row] for row in body(listed(truth, mark))]
    text = as_text([["Timestamp", "Participant", "Which would you buy?"], *rows], delimiter)
    same(read(saved(text)), truth)


@pytest.mark.parametrize("awkward", ["Brie, ripe", "Cola (diet, light)", "Salt/pepper"])
@pytest.mark.parametrize("mark", [", ", ";"])
def test_an_option_may_hold_a_separator(saved, same, awkward, mark):
    truth = shapes.picks(0).rename(columns={"Cova": awkward})
    same(read(saved(listed(truth, mark).rename("Bought").to_csv())), truth)


def test_lists_of_codes_without_ids_or_with_named_roles(saved, same):
    truth = shapes.numbered(shapes.picks(0), columns=True)
    same(read(saved(listed(truth, ",").rename("stimulus").to_csv())), truth)
    rows = [["2026/03/02 10:11:05", text + ";" * bool(text)] for text in listed(truth, ";")]
    same(read(saved(as_text([["Zeitstempel", "Was kaufen Sie?"], *rows]))), truth)


def test_no_answer_to_a_list_is_missing_and_none_of_these_is_no_option(saved, same):
    truth = shapes.picks(0).astype(float)
    cells = listed(truth, ";").rename("Bought")
    cells = cells.replace("", "None of these")
    cells.iloc[2], truth.iloc[2] = "NA", np.nan
    same(read(saved(cells.to_csv())), truth)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    names=st.lists(
        st.text("ABéЖ5 '&-", min_size=1, max_size=5), min_size=4, max_size=4, unique=True
    ),
    mark=st.sampled_from([", ", ";", "|"]),
    seed=st.integers(0, 99),
)
def test_any_names_of_options(tmp_path_factory, names, mark, seed):
    truth = shapes.picks(seed).iloc[:, :4].set_axis([f"X{name}x" for name in names], axis=1)
    path = tmp_path_factory.getbasetemp() / "listed.csv"
    listed(truth, mark).rename("Bought").to_csv(path)
    data = read(path, separator=mark.strip())
    assert data.labels["stimulus"] == tuple(truth)
    np.testing.assert_array_equal(data.values, truth.to_numpy().ravel())


@pytest.mark.parametrize("tick", ["name", "position", "one"])
def test_a_column_for_each_option_that_is_blank_unless_ticked(saved, same, tick):
    truth = shapes.picks(0)
    marks = {"name": list(truth), "position": range(1, truth.shape[1] + 1), "one": 1}[tick]
    cells = pd.DataFrame(
        np.where(truth, np.array(marks, dtype=object), ""), truth.index, truth.columns
    )
    same(read(saved(as_text(survey_monkey(cells)))), truth)
    same(read(saved(as_text(qualtrics({"Q1": ("Which? - Selected Choice", cells)})))), truth)


@pytest.mark.parametrize("words", [("Oui", "Non"), ("Checked", "Unchecked"), ("Sí", "No")])
def test_yes_and_no_in_other_words(saved, same, words):
    truth = shapes.picks(0)
    same(read(saved(truth.map(lambda tick: words[1 - tick]).to_csv())), truth)
