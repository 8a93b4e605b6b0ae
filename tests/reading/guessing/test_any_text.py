"""Whatever is done to a file, it is read or refused in words."""

import numpy as np
import pytest

from bayesmds.errors import InputError
from bayesmds.reading.preview import preview
from bayesmds.reading.read import read
from tests.reading import shapes
from tests.reading.shapes import as_text, listed, printed, qualtrics, survey_monkey

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.errors.DataWarning")

RATINGS, DISTANCES = shapes.ratings(1, 7, 4), shapes.distances(1, 4)
FILES = {
    "Qualtrics": as_text(qualtrics({"Q1": ("Like it?", RATINGS)})),
    "SurveyMonkey": as_text(survey_monkey(RATINGS)),
    "lists": listed(shapes.picks(0), ", ").to_csv(),
    "aligned": printed(DISTANCES.astype(str), 25),
    "triangle": as_text(row[:k] for k, row in enumerate(DISTANCES.to_numpy())),
    "blocks": shapes.checks(1).unstack(0).to_csv(),
    "orderings": "id,age,1st,2nd,3rd\n1,30,a,b,c\n2,41,c,a,\n3,28,b,d,a\n",
    "tasks": "id,task,item1,item2,item3,best,worst\n1,1,a,b,c,1,3\n1,2,d,a,b,2,1\n2,1,c,d,a,3,2\n",
}
PIECES = [*',;\t\n" -²0', "  ", "id", "product", "NA", "9 - Like", "1,2\n", "[[", " - "]
OPTIONS = [{}, {}, {"layout": "wide"}, {"layout": "matrix"}, {"transpose": True}, {"trials": 5}]
OPTIONS += [{"header": count} for count in range(4)] + [{"separator": ","}, {"fill": 0}]
OPTIONS += [{"layout": "orderings"}]


@pytest.mark.parametrize("kind", FILES)
def test_a_spoiled_file_is_read_or_refused_by_name(saved, kind):
    rng = np.random.default_rng(0)
    for _ in range(60):
        text = FILES[kind]
        for at in rng.integers(len(text), size=2):
            text = text[:at] + rng.choice(PIECES) + text[at + rng.choice([0, 1, 9, 80]) :]
        try:
            said = preview(read(saved(text), **OPTIONS[rng.integers(len(OPTIONS))]))
        except InputError as error:
            said = str(error)
        assert "table.csv" in said
