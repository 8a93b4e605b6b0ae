"""Each subject gets their own characteristics, however the table was saved."""

import numpy as np
import pandas as pd
import pytest

from bayesmds.errors import InputError
from bayesmds.reading.characteristics import read_characteristics
from bayesmds.reading.side_tables import read_labelled
from tests.codes import codes, finding
from tests.input_files import doubted

pytestmark = pytest.mark.filterwarnings("error::bayesmds.errors.DataWarning")

SUBJECTS = [str(k) for k in range(1, 13)]
AGES = [20.0 + 3 * k for k in range(12)]


def people(key="id"):
    frame = pd.DataFrame({key: range(1, 13), "age": AGES, "sex": ["M", "W"] * 6})
    return frame.sample(frac=1, random_state=0).set_axis(np.arange(1, 13))


@pytest.mark.parametrize("key", ["id", "Respondent ID", "panel_key"])
@pytest.mark.parametrize("corner", ["", "X", "Unnamed: 0", "...1", "index", None])
@pytest.mark.parametrize("last", [False, True])
def test_row_numbers_are_never_the_key_beside_an_identifier(saved, key, corner, last):
    frame = people(key).iloc[:, [1, 2, 0] if last else [0, 1, 2]]
    path = saved(frame.to_csv(index=corner is not None, index_label=corner))
    found = read_characteristics(path, SUBJECTS)
    assert (list(found), found["age"].tolist()) == (["age", "sex"], AGES)
    assert finding(found.attrs["notes"], "joined_on").labels == (key,)
    assert read_characteristics(found, SUBJECTS).attrs == found.attrs


def test_any_side_table_passes_over_row_numbers(saved):
    found = read_labelled(saved(people().to_csv()))
    assert found.loc[SUBJECTS, "age"].tolist() == AGES
    assert finding(found.attrs["account"], "joined_on").labels == ("id",)


def test_a_join_that_another_column_contradicts_is_doubted(saved):
    with doubted("maybe_other_key", labels=("column 1", "id")):
        read_characteristics(saved(people().assign(id=range(101, 113)).to_csv()), SUBJECTS)
    with doubted("maybe_other_key", labels=("id", "record")):
        found = read_characteristics(people().assign(record=range(1, 13)), SUBJECTS)
    assert finding(found.attrs["notes"], "doubt_of_table").figures["doubt"].labels[1] == "record"
    with doubted("maybe_other_key", labels=("column 1", "panel_key")):
        read_labelled(saved(people("panel_key").to_csv()))


def test_repeated_absent_and_unknown_subjects():
    frame = people().reset_index(drop=True)
    twice = pd.concat([frame, frame], ignore_index=True)
    found = read_characteristics(twice, [*SUBJECTS, "13"])
    assert found["age"].tolist()[:12] == AGES
    assert codes(found.attrs["notes"]) == ["joined_on", "subjects_undescribed"]
    with pytest.raises(InputError, match="is repeated"):
        read_characteristics(twice.assign(age=range(24)), SUBJECTS)
    with pytest.raises(InputError, match="none of the fit's subjects"):
        read_characteristics(frame, ["Ann", "Bob"])
