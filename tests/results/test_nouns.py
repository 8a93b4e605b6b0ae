"""Roles go by the words of the user's file."""

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.findings import plural
from bayesmds.results.nouns import role_names


@pytest.mark.parametrize(
    ("heading", "word"),
    [
        ("Car", "car"),
        ("consumer_id", "consumer"),
        ("ResponseId", None),
        ("id", None),
        ("PanelistName", "panelist"),
    ],
)
def test_a_wide_files_first_column_gives_its_word_if_that_is_plain(heading, word):
    values = np.random.default_rng(0).integers(1, 10, (12, 3))
    frame = pd.DataFrame(values, columns=["safe", "fast", "cheap"])
    frame.insert(0, heading, [f"X{k}" for k in range(12)])
    data = bm.read(frame, layout="wide")
    assert role_names({"judgments": data}).get("subject") == word


def test_the_two_columns_of_a_pair_give_one_word():
    frame = pd.DataFrame({"term_a": list("aab"), "term_b": list("bcc"), "value": [1, 2, 3]})
    data = bm.read(frame, first="term_a", second="term_b")
    assert role_names({"pairs": data}) == {"object": "term"}


def test_plurals():
    words = ["car", "party", "dish", "person", "stimulus", "brands"]
    assert " ".join(map(plural, words)) == "cars parties dishes people stimuli brands"
