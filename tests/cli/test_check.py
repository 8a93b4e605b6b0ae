"""`bayesmds check`, and following each piece of advice in Python and in the shell."""

import re
import shlex
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import bayesmds as bm
from bayesmds.cli.console import options_in
from bayesmds.findings import Option
from bayesmds.reading.preview import preview
from tests.cli.test_spelling import said as spelled
from tests.reading import shapes
from tests.reading.shapes import as_text, listed, numbered, qualtrics

RATINGS = shapes.ratings(0, 12, 5)
AWKWARD = 'Age, in "years" ($HOME\'s) = x'


def test_check_shows_roles_a_corner_decisions_and_doubts(shell):
    frame = RATINGS.rename_axis("Panelist").assign(wave=2).astype(float)
    frame.iloc[1, 2] = np.nan
    frame.to_csv("liking.csv")
    result = shell("check liking.csv")
    lines = result.stdout.splitlines()
    assert lines[0].startswith("Read liking.csv: 12 subjects × 5 stimuli; 59 values from 1 to 9")
    assert "stimulus (5): 'Alto', 'Diet Brio', 'Cova', 'Dünà', 'Esko'" in lines
    assert ["102", "1", "1", ".", "2", "8"] in map(str.split, lines)
    assert "  - The column 'Panelist' labels the subjects." in lines
    assert "give --include wave; --ignore wave confirms" in lines[-1]
    assert not result.stderr
    assert shell("check liking.csv --ignore wave").stdout.endswith("No doubts.\n")


def test_check_names_a_repeated_cell_and_refuses_a_faulty_file(shell):
    Path("long.csv").write_text("subject,stimulus,value\n1,a,3\n1,b,4\n1,a,5\n")
    assert "rows 2 and 4: the cell subject '1', stimulus 'a'" in shell("check long.csv").stdout
    assert "no column 'who'" in shell("check long.csv --subject who", status=2).stderr


def with_cell(cell, table=RATINGS):
    cells = table.astype(object)
    cells.iloc[2, 1] = cell
    return cells


def as_spss(path):
    frame = with_cell(10).astype(float).set_axis(list("abcde"), axis=1).reset_index()
    frame.iloc[4, 3] = 11
    labels = {name: {10: "Don't know", 11: "Refused"} for name in "abcde"}
    pyreadstat.write_sav(frame, str(path), variable_value_labels=labels)


def as_workbook(path):
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        for name in ("Ann's wave (1)", "Other"):
            RATINGS.to_excel(book, sheet_name=name)


PICKS = shapes.picks(0)
TWINS = PICKS.assign(Cova=PICKS["Diet Brio"])
CHECKS = shapes.checks(0)
BY_PRODUCT = {
    f"Q{k}": (f"Which fit {name}?", CHECKS.xs(name, level=1))
    for k, name in enumerate(CHECKS.index.unique(1))
}
FILES = {
    "no id": RATINGS.rename(columns={"Alto": AWKWARD}).to_csv(index=False),
    "no header": RATINGS.to_csv(index=False, header=False),
    "distinct numbers, no header": RATINGS[4:].to_csv(index=False, header=False),
    "numbers for a header": numbered(RATINGS, columns=True).to_csv(index=False),
    "an unknown id": RATINGS.rename_axis(AWKWARD).to_csv(),
    "an unknown id that repeats": RATINGS.rename({"105": "102"}).rename_axis("k d").to_csv(),
    "an id that repeats": RATINGS.rename({"105": "102"}).to_csv(),
    "a constant": RATINGS.assign(**{AWKWARD: 2, "-x": 3}).to_csv(),
    "an odd column": RATINGS.assign(**{AWKWARD: range(30, 54, 2)}).to_csv(),
    "text columns": RATINGS.assign(**{AWKWARD: list("ab") * 6, "sex": list("MW") * 6}).to_csv(),
    "a total": RATINGS.rename({"112": "Grand total"}).to_csv(),
    "a stray code": with_cell(-99).to_csv(),
    "a word": with_cell("can't say, sorry").to_csv(),
    "ticks": PICKS.replace({1: "a = b", 0: ""}).to_csv(),
    "a list of picks": "subject,stimulus\nAnn,a\nBob,b\n",
    "thousands": "subject;stimulus;value\n1;a;1.234\n1;b;7\n",
    "products in rows": RATINGS.T.to_csv(),
    "products and attributes": RATINGS.rename_axis("brand").to_csv(),
    "a bare matrix": as_text(shapes.distances(0, 5).to_numpy()),
    "two questions": as_text(qualtrics({"Q1": ("A?", RATINGS), "Q 2, b": ("B, or c?", RATINGS)})),
    "a question for each product": as_text(qualtrics(BY_PRODUCT)),
    "options that go together": listed(TWINS, ", ").rename("Bought").to_csv(),
    "ticks and a liking": CHECKS.assign(Liking=np.arange(len(CHECKS)) % 9).to_csv(),
    "labelled codes": as_spss,
    "two sheets": as_workbook,
}


def outcome(path, **options):
    """The data if there are any, and all that was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", bm.DataWarning)
        try:
            return bm.read(path, **options), [each.message.parts for each in caught]
        except bm.InputError as error:
            return None, [error.parts]


def words_of(pasted):
    """The arguments that a real shell makes of some text."""
    printed = subprocess.run(
        ["sh", "-c", f"printf '%s\\0' {pasted}"], capture_output=True, check=True
    )
    return printed.stdout.decode().split("\0")[:-1]


@pytest.mark.parametrize("case", FILES)
def test_each_piece_of_advice_settles_its_message(shell, case):
    path, content = Path("table.xlsx" if case == "two sheets" else "table"), FILES[case]
    content(path) if callable(content) else path.write_text(content, "utf-8")
    data, (message, *_) = outcome(path)
    said = shell(f"check {path}", status=2 * (data is None)).output
    advice = [option for option in options_in(message) if option.value not in (None, "COLUMN")]
    assert advice
    for option in advice:
        python, flags = option.in_python(), spelled("check", option)
        # An empty cell is filled in addition to what is said of the others.
        extra = {"recode": {"a = b": 1}} if (case, python) == ("ticks", "fill=0") else {}
        data, messages = outcome(path, **eval(f"dict({python})"), **extra)
        assert data is not None, messages
        assert message not in messages
        assert flags in said
        assert python not in said.replace(flags, "")
        line = ["check", str(path), *words_of(flags), *["--recode", "a = b=1"] * bool(extra)]
        assert shell(shlex.join(line)).stdout.startswith(preview(data))


def test_advice_keeps_what_was_given_already(shell):
    as_spss(path := Path("survey.sav"))
    with pytest.raises(bm.InputError) as caught:
        bm.read(path, missing=10)
    assert 'missing=["10", "11"]' in map(Option.in_python, options_in(caught.value.parts))


def test_a_models_advice_names_every_label_to_leave_out(shell):
    cells = numbered(RATINGS).astype(float)
    cells.iloc[[2, 6]] = np.nan
    cells.to_csv("liking.csv")
    line = "fit metric liking.csv --higher closer --effort 0 --dims 1"
    (flags,) = re.findall(r"Leave it out with (.*)\.", shell(line, status=2).stderr)
    assert flags == "--omit row=3,7"
    assert "10 subjects × 5 stimuli" in shell(f"check liking.csv {flags}").stdout


def test_check_reads_orderings_and_answers_to_a_design(shell):
    Path("votes.csv").write_text("id,rank1,rank2,rank3\n1,2,3,1\n2,1,3,2\n")
    assert "stimulus (3): '1', '2', '3'" in shell("check votes.csv --layout orderings").stdout
    Path("design.csv").write_text("Set,Item1,Item2,Item3\n1,a,b,c\n2,d,a,b\n")
    Path("answers.csv").write_text("id,page,best,worst\nAnn,1,1,3\nAnn,2,2,1\n")
    said = shell("check answers.csv --design design.csv --task page --coding positions").stdout
    assert re.search(r"Ann +1 +1 +0 +-1\nAnn +2 +1 +0 +-1", said)
    assert said.endswith("No doubts.\n")
