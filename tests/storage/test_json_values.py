"""Options and statistics pass through strict JSON unchanged."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesmds.storage.json_values import from_json, to_json

KEYS = st.sampled_from(["a", "$tuple", "$", "", 3, ("a", "b")])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.tuples(inner, inner)
        | st.dictionaries(KEYS, inner, max_size=3)
    ),
    max_leaves=8,
)


def through_json(value):
    return from_json(json.loads(json.dumps(to_json(value), allow_nan=False)))


@settings(derandomize=True, deadline=None)
@given(VALUES)
def test_nested_values(value):
    assert repr(through_json(value)) == repr(value)


@pytest.mark.stack
def test_frame_with_two_levels_of_labels():
    index = pd.MultiIndex.from_tuples([("007", "NA"), ("Pâté", "bar")], names=["brand", None])
    frame = pd.DataFrame({"price": [0.1, np.nan], "kind": ["old", "new"]}, index)
    pd.testing.assert_frame_equal(through_json(frame), frame)


def test_objects_are_refused():
    with pytest.raises(TypeError, match="cannot be saved"):
        to_json({"link": print})
