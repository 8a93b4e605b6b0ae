"""Turning a map moves its points where they were asked for, and changes no fitted value."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ortho_group

import bayesmds as bm
from bayesmds.results.orientation import toward_axes
from tests.codes import finding


@pytest.fixture(scope="module")
def free(quietly, picks):
    """A map with no weights, which may be rotated."""
    return quietly(bm.PickAny(dims=2, weights="ones"), picks)


def brands(fit):
    return fit.estimates["stimulus_points"].to_pandas()


def test_a_free_map_puts_its_anchor_on_the_axis(free):
    turned = free.orient(left="C", top="F")
    points = brands(turned) - brands(turned).mean()
    assert points.loc["C", "dim1"] < 0 < points.loc["F", "dim2"]
    assert points.loc["C", "dim2"] == pytest.approx(0, abs=1e-12)
    np.testing.assert_allclose(turned.predict()["fitted"], free.predict()["fitted"], atol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_a_free_map_finds_a_turned_and_moved_copy_of_itself(free, seed):
    aim = brands(free) @ ortho_group.rvs(2, random_state=seed)
    target = (3 * aim + 7).set_axis(["dim1", "dim2"], axis=1).iloc[:1:-1]
    np.testing.assert_allclose(brands(free.orient(target)), aim, atol=1e-10)


def test_a_weighted_map_swaps_its_weights_with_its_axes(posterior):
    fit = posterior.with_groups("prior")
    target = brands(fit).assign(dim1=-brands(fit)["dim2"], dim2=brands(fit)["dim1"])
    turned = fit.orient(target)
    np.testing.assert_allclose(brands(turned), target)
    for group in ("posterior", "prior"):
        before, after = (each.tree[group]["weights"].to_numpy() for each in (fit, turned))
        np.testing.assert_allclose(after, before[..., ::-1])
    pd.testing.assert_frame_equal(turned.predict(), fit.predict())
    assert finding(turned.notes, "oriented").figures["aim"].code == "only_reordered"

    back = turned.orient(fit)
    assert back.tree["posterior"].to_dataset().equals(fit.tree["posterior"].to_dataset())
    assert len(back.notes) == len(turned.notes)


def test_a_line_can_be_reversed(line_mode):
    end = brands(line_mode)["dim1"].idxmax()
    np.testing.assert_allclose(brands(line_mode.orient(left=end)), -brands(line_mode))


@pytest.mark.parametrize("freely", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_any_anchors_give_an_orthogonal_turn_toward_them(freely, seed):
    rng = np.random.default_rng(seed)
    directions = rng.normal(size=(4, 4)) * rng.permutation([1, 1, 0, 0])[:, None]
    matrix = toward_axes(directions, freely)
    np.testing.assert_allclose(matrix.T @ matrix, np.eye(4), atol=1e-12)
    assert (np.diag(directions @ matrix)[directions.any(axis=1)] > 0).all()


@pytest.mark.parametrize(
    ("target", "anchors", "message"),
    [
        (None, {}, "give a target or else anchors"),
        ({"A": [0, 1]}, {"right": "A"}, "give a target or else anchors"),
        (None, {"right": "Z"}, "No point is labelled 'Z'"),
        (None, {"dim3": "A"}, "no side 'dim3'"),
        (None, {"right": "A", "top": "A"}, "a direction of its own"),
        ({"A": [0, 1], "B": [1, 0], "Z": [1, 1]}, {}, "at least 3 labels"),
    ],
)
def test_an_aim_that_fixes_nothing_is_refused(mode, target, anchors, message):
    with pytest.raises(bm.InputError, match=message):
        mode.orient(target, **anchors)
