"""A table reads the same however it was saved."""

import io
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesmds.errors import DataWarning, InputError
from bayesmds.reading.read import read
from tests.input_files import doubted

pytestmark = pytest.mark.filterwarnings("error::bayesmds.errors.DataWarning")

TRUTH = pd.DataFrame(
    {
        "subject": ["007", "007", "007", "Ann Lee", "Ann Lee", "Ann Lee"],
        "stimulus": ["Pâté", "NA", "Brie, ripe"] * 2,
        "value": [1.5, 0.0, -2.25, 3.0, np.nan, 4.0],
    }
)
CLEAN = TRUTH.to_csv(index=False, lineterminator="\n")
HEADER, BODY = CLEAN.split("\n", 1)
SEMICOLONS = TRUTH.to_csv(index=False, sep=";", decimal=",", lineterminator="\n")

FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "decomposed accents": CLEAN.replace("é", "e\u0301").encode(),
    "Windows line ends": CLEAN.replace("\n", "\r\n").encode(),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "semicolons and decimal commas": SEMICOLONS.encode(),
    "declared delimiter": f"sep=;\n{SEMICOLONS}".encode(),
    "title with commas above semicolons": f"Tasting, wave 2, May\n{SEMICOLONS}".encode(),
    "tabs": TRUTH.to_csv(index=False, sep="\t").encode(),
    "spaces": TRUTH.to_csv(index=False, sep=" ", na_rep="NA").encode(),
    "title": f"Tasting,,\nby Ann, in May, at home\n\n{CLEAN}".encode(),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n").encode(),
    "stray spaces": TRUTH.map(lambda c: f" {c}\xa0").to_csv(index=False).encode(),
    "padded quotes": CLEAN.replace('"Brie, ripe"', ' "Brie, ripe" ').encode(),
    "header case": f" Subject,STIMULUS ,Value\n{BODY}".encode(),
    "joined files": CLEAN.replace("Ann", f"{HEADER}\nAnn", 1).encode(),
    "pandas index": TRUTH.to_csv().encode(),
    "R row names": TRUTH.set_axis(range(1, 7)).to_csv(index_label=False, na_rep="NA").encode(),
    "typographic minus": CLEAN.replace("-", "−").encode(),
    "full-width digits": CLEAN.replace("1.5", "１．５").encode(),
}


def assert_true(data, truth=TRUTH):
    pd.testing.assert_frame_equal(data.to_frame(), truth, check_dtype=False)


@pytest.mark.stack
@pytest.mark.parametrize("form", FORMS)
def test_text_forms(saved, form):
    assert_true(read(saved(FORMS[form])))


def test_code_page_is_guessed_aloud_or_given(saved):
    path = saved(CLEAN.encode("cp1252"))
    with doubted("code_page", encoding="cp1252", sample="Pâté"):
        assert_true(read(path))
    assert_true(read(path, encoding="cp1252"))


def test_cyrillic_code_page(saved):
    truth = TRUTH.assign(stimulus=["Паштет из печени", "Чёрный хлеб", "Сыр с плесенью"] * 2)
    with doubted("code_page", encoding="cp1251"):
        assert_true(read(saved(truth.to_csv(index=False).encode("cp1251"))), truth)


def test_stray_byte_does_not_garble_utf8(saved):
    with pytest.raises(InputError, match="row 5: this is not UTF-8"):
        read(saved(CLEAN.encode().replace(b"Ann", b"An\xe9", 1)))


@pytest.mark.parametrize("words", [("yes", "no"), ("TRUE", "FALSE"), ("Y", "n"), ("1.0", "0")])
def test_words_for_one_and_zero(saved, words):
    data = read(saved("subject,stimulus,value\n1,a,{}\n1,b,{}\n".format(*words)))
    assert data.values.tolist() == [1, 0]


def test_workbook_with_title_margin_and_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the study"])
    page = book.create_sheet("Ratings")
    page.append([None, "Tasting"])
    page.append([])
    for row in [list(TRUTH), *TRUTH.to_numpy().tolist()]:
        page.append([None, *(None if cell != cell else cell for cell in row)])
    page["B4"], page["B4"].number_format = 7, "000"
    book.save(path := tmp_path / "book.xlsx")
    data = read(path)
    assert_true(data)
    assert data.where(0) == "book.xlsx, sheet 'Ratings', row 4"


def test_workbook_with_two_tables_needs_a_sheet(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as writer:
        TRUTH.head(2).to_excel(writer, sheet_name="Pilot")
        TRUTH.to_excel(writer, sheet_name="Main")
    with pytest.raises(InputError, match="'Pilot', 'Main'"):
        read(path)
    assert_true(read(path, sheet="main"))
    assert_true(read(path, sheet=2))
    with pytest.raises(InputError, match="no sheet 'Third'"):
        read(path, sheet="Third")


def test_uncalculated_formula_is_not_missing(tmp_path):
    TRUTH.assign(value=["=1+1", 1, 2, 3, 4, 5]).to_excel(path := tmp_path / "book.xlsx")
    with pytest.raises(InputError, match=r"row 2, column 'value': '=1\+1' is not a number"):
        read(path)


@pytest.mark.stack
def test_spss_labels_and_declared_missing(tmp_path):
    pyreadstat.write_sav(
        TRUTH.assign(stimulus=[1.0, 2.0, 3.0] * 2).fillna(99),
        path := str(tmp_path / "survey.sav"),
        variable_value_labels={
            "stimulus": {1: "Pâté", 2: "NA", 3: "Brie, ripe"},
            "value": {0: "not at all", 99: "refused"},
        },
        missing_ranges={"value": [99]},
    )
    assert_true(read(path))


def test_spss_answers_go_by_their_words_and_not_their_codes(tmp_path):
    frame = pd.DataFrame({"subject": [1.0, 2.0], "a": [1.0, 2.0], "b": [2.0, 9.0], "c": 1.0})
    pyreadstat.write_sav(
        frame,
        path := str(tmp_path / "survey.sav"),
        variable_value_labels={name: {1: "Yes", 2: "No", 9: "Refused"} for name in "abc"},
        missing_ranges={"b": [9]},
    )
    np.testing.assert_array_equal(read(path).values, [1, 0, 1, 0, np.nan, 1])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (HEADER, "only one row"),
        (b"PK\x03\x04 cut short", "cannot be read as an xlsx"),
        (b"$FL2 cut short", "cannot be read as an SPSS"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
        (CLEAN.replace("-2.25", "2.2S"), r"table.csv, row 4, column 'value': '2.2S' is not a"),
        (CLEAN.replace("-2.25", "inf"), "row 4.*not a number"),
        (CLEAN.replace("-2.25", '"2,25"'), "row 4.*where the decimal mark is '.'"),
        (CLEAN.replace("1.5", "1,5"), "row 2 has 4 cells, but the header has 3"),
        (CLEAN.replace("NA,0", "0"), "row 3 has 2 cells"),
        (CLEAN.replace("007,NA", ",NA"), "row 3: the subject label is empty"),
        (CLEAN.replace("Ann Lee,NA", '"Ann Lee,NA'), "row 6: a quotation mark"),
        (CLEAN.replace("value", "liking"), "no column 'value'.*'stimulus', 'liking'"),
        (CLEAN.replace("subject", "value"), "2 columns named 'value'"),
        ("subject;stimulus;value\n1;a;1.234\n1;b;7\n", "row 2.*thousands separator"),
        ('subject,stimulus,value\n1,a,7\n1,b,"1,234"\n', "row 3.*thousands separator"),
    ],
)
def test_faults_are_named(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(content))


def test_decimal_mark_settles_ambiguity(saved):
    path = saved("subject;stimulus;value\n1;a;1.234\n1;b;7\n")
    assert read(path, decimal=".").values[0] == 1.234
    assert read(path, decimal=",").values[0] == 1234


def test_absent_file(tmp_path):
    with pytest.raises(InputError, match=r"Cannot read .*absent\.csv"):
        read(tmp_path / "absent.csv")


def read_quietly(path, **options):
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        return read(path, **options)


LABELS = st.text('abéЖ 0,;|"\n<$', min_size=1, max_size=6).map(lambda text: f"x{text}x")


@settings(derandomize=True, deadline=None)
@given(
    rows=st.lists(
        st.tuples(LABELS, LABELS, st.floats(allow_infinity=False)), min_size=1, max_size=8
    ),
    marks=st.sampled_from([",.", ";,", "\t.", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_whatever_pandas_writes_is_read_back(tmp_path_factory, rows, marks, encoding):
    truth = pd.DataFrame(rows, columns=list(TRUTH))
    path = tmp_path_factory.getbasetemp() / "written.csv"
    truth.to_csv(path, index=False, sep=marks[0], decimal=marks[1], encoding=encoding)
    assert_true(read_quietly(path), truth)


@settings(derandomize=True, deadline=None, max_examples=400)
@given(
    pieces=st.lists(
        st.sampled_from([*'a,b,,1;2\t\n\n\n" -é', "value", "row", "subject", "a,b\n", "1,2\n"]),
        max_size=30,
    ),
    layout=st.sampled_from([None, "long", "wide", "matrix"]),
)
def test_any_text_is_read_or_refused_in_words(tmp_path_factory, pieces, layout):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces), encoding="utf-8")
    try:
        data = read_quietly(path, layout=layout)
    except InputError as error:
        message = str(error)
    else:
        message = data.where(len(data) - 1)
    assert "any.csv" in message


def test_open_file_is_refused_in_words():
    with pytest.raises(InputError, match="not StringIO"):
        read(io.StringIO(CLEAN))
