"""An older fit's sentences stay as they were, and gain the codes that reports act on."""

from pathlib import Path

import pytest

import bayesmds as bm
from bayesmds.findings import CLIENT, findings_in
from bayesmds.saved import _coded
from tests.codes import codes, findings

SAVED = Path(__file__).parent / "release" / "saved"


@pytest.mark.parametrize(
    ("words", "code", "figures"),
    [
        ("The map is degenerate: the points lie apart. Tighten the priors.", "degenerate", {}),
        (
            "The column 'Tea' labels the stimuli.",
            "label_column",
            {"column": "Tea", "role": "stimulus"},
        ),
        ("Use {braces} and dims=2.", "verbatim", {}),
    ],
)
def test_a_released_sentence_gets_its_code(words, code, figures):
    [found] = findings_in([_coded(words)])
    assert (found.code, found.figures) == (code, {**figures, "verbatim": words})
    assert CLIENT.say(found) == words


def test_an_older_note_of_turning_is_replaced_and_the_new_one_is_saved_as_data(tmp_path):
    old = bm.load(SAVED / "pickany-oriented.nc")
    assert codes(old.notes).count("oriented") == 1
    turned = old.orient(right="007")
    turned.save(tmp_path / "fit.nc")
    again = findings(bm.load(tmp_path / "fit.nc").notes)
    assert again == findings(turned.notes)
    assert ["verbatim" in each.figures for each in again if each.code == "oriented"] == [False]
