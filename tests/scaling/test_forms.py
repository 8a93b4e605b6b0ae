"""The forms that proximities come in, and those that are refused."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.spatial.distance import squareform

import bayesmds as bm
from tests.scaling.studies import frame, noisy, panel

MODEL = bm.Scaling(higher="farther")
POINTS, VALUES = noisy(6)
LABELS = [f"o{k}" for k in range(6)]
SQUARE = pd.DataFrame(squareform(VALUES), LABELS, LABELS)
SORTS = pd.DataFrame(
    {
        "subject": np.repeat(["Ann", "Bo", "Cy"], 4),
        "object": list("wxyz") * 3,
        "group": ["F", "F", "N", "N", "2", "2", "2", "sweet", "a", "b", "a", None],
    }
)


@pytest.mark.parametrize(
    "form",
    [
        VALUES,
        list(VALUES),
        squareform(VALUES),
        squareform(VALUES)[None],
        SQUARE,
        xr.DataArray(SQUARE),
        SQUARE.stack().rename_axis(["first", "second"]).rename("value").reset_index(),
    ],
    ids=["condensed", "list", "array", "stack", "frame", "DataArray", "melted"],
)
def test_every_form_holds_the_same_pairs(form):
    parameters = {"object_points": POINTS, "sigma": 0.3}
    assert MODEL.loglik(form, parameters) == pytest.approx(MODEL.loglik(frame(VALUES), parameters))


def test_sorts_become_the_share_who_parted_each_pair():
    model = bm.Scaling(sorting=True)
    pairs = model._checked(SORTS).data.to_frame()
    assert list(pairs["first"] + pairs["second"]) == ["wx", "wy", "wz", "xy", "xz", "yz"]
    np.testing.assert_allclose(pairs["value"], [1 / 3, 1 / 3, 1, 2 / 3, 1, 1 / 2])
    assert list(pairs["weight"]) == [3, 3, 2, 3, 2, 2]
    wide = np.array([[1, 1, 2, 2], [5, 5, 5, 1], [1, 2, 1, np.nan]])
    np.testing.assert_allclose(model._checked(wide).data.values, pairs["value"])


def edited(rows, column, value):
    table = frame(VALUES)
    table.loc[rows, column] = value
    return table


FLAT = panel(6, 3)[0]
FLAT.loc[FLAT["subject"] == "s1", "value"] = 5


@pytest.mark.parametrize(
    ("options", "data", "message"),
    [
        ({}, VALUES[:-1], "14 values suit no number of objects: 5 have 10 pairs, and 6 have 15"),
        ({}, np.append(VALUES[:-1], np.inf), "first '5', second '6'.*infinite"),
        ({}, ["a", "b", "c"], "not all real numbers"),
        ({}, np.arange(16.0).reshape(4, 4), "must be symmetric"),
        ({}, np.ones(15), "every value is 1"),
        ({}, VALUES[:3], "3 objects.*needs at least 4"),
        ({"transform": "ratio"}, edited(3, "value", -1.0), "row 4: the value -1 is negative"),
        ({}, frame(VALUES, weight=[1] * 14 + [-2]), "row 15: the weight -2 is negative"),
        ({}, frame(VALUES).iloc[[0, 1, 5, 12, 13, 14]], "2 groups that cannot share a map"),
        ({}, frame(VALUES, weight=[0] * 5 + [1] * 10), "None connects 'o0'"),
        ({}, FLAT, "'s1' gave every pair the same value"),
        ({"sorting": True}, pd.concat([SORTS, SORTS[:1]]), "'Ann', object 'w' is repeated"),
        ({"sorting": True}, SORTS.assign(group=range(12)), "no subject put two objects in one"),
        ({"higher": None}, VALUES, "which way the values run"),
        ({"higher": "closer", "sorting": True}, SORTS, "leave out `higher`"),
        ({"ties": "primary"}, VALUES, "applies only to"),
        ({"weights": "free"}, VALUES, "must be one of"),
        ({"priors": {"threshold": 1}}, VALUES, "no prior 'threshold'"),
    ],
)
def test_what_cannot_be_mapped_is_refused(options, data, message):
    with pytest.raises(bm.InputError, match=message):
        bm.Scaling(**{"higher": "farther", **options}).fit(data)


def test_simulated_ratings_follow_the_given_cutpoints():
    model = bm.Scaling(higher="closer", transform="ordinal")
    truth = {"object_points": POINTS, "sigma": 1e-6, "cutpoints": [0.8, 1.5]}
    made = model.simulate(6, truth, seed=1)
    distances = np.linalg.norm(POINTS[:, None] - POINTS, axis=-1)[np.triu_indices(6, 1)]
    np.testing.assert_equal(made.data.values, 3 - np.searchsorted([0.8, 1.5], distances))
    assert model.loglik(made.data, made.parameters) == pytest.approx(0, abs=1e-6)
    with pytest.raises(bm.InputError, match="must be a rising list"):
        model.simulate(6, truth | {"cutpoints": [2, 1]})
