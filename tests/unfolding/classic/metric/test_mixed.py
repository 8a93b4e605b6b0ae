"""Vectors among ideal points, and points that are linear in known variables."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.quiver import Quiver

import bayesmds as bm
from bayesmds.results import spaces
from tests.unfolding.variants import side_tables

RUN = {"seed": 1, "effort": 0.3, "progress": False}
MIXED = bm.MetricUnfolding(higher="closer", vectors=range(1, 9))
TABLES = side_tables(24, 10, 3)


def agreement(found, truth):
    """For each true axis, its highest correlation with a fitted one."""
    return np.abs(np.corrcoef(np.asarray(found).T, truth.T)[:2, 2:]).max(axis=0)


@pytest.fixture(scope="module")
def study():
    rng = np.random.default_rng(0)
    y, x, w = rng.normal(size=(24, 2)), rng.normal(size=(10, 2)), rng.uniform(0.3, 2, (3, 2))
    y[:8] *= 2
    liking = 9 - np.einsum("it,jkt->ijk", w, (y[:, None] - x) ** 2)
    liking[:, :8] = np.einsum("it,jt,kt->ijk", w, y[:8], x) + rng.normal(5, 1, (8, 1))
    liking = rng.normal(liking, 0.5)
    return liking, y, x, MIXED.fit(liking, **RUN)


def test_a_mixed_truth_is_recovered_and_each_vector_adds_its_levels(study):
    liking, y, x, fit = study
    assert fit.converged
    assert not fit.warnings
    rows = fit.estimates["row_points"]
    for found, truth in (fit.estimates["column_points"], x), (rows[:8], y[:8]), (rows[8:], y[8:]):
        assert agreement(found, truth).min() > 0.98
    assert float(fit.estimates["sigma"]) == pytest.approx(0.5, rel=0.15)
    plain = replace(MIXED, vectors=None)._checked(liking)
    assert fit.n_parameters == plain.n_parameters + 3 * 8 == (3 + 24 + 10 - 2) * 2 + 3 + 1 + 24


def test_the_origin_of_given_points_changes_nothing(study):
    liking, _, x, _ = study
    near, far = (
        replace(MIXED, external=pd.DataFrame(x + shift, range(1, 11), ["dim1", "dim2"])).fit(
            liking, **RUN
        )
        for shift in (0, 50)
    )
    np.testing.assert_allclose(far.predict()["fitted"], near.predict()["fitted"], atol=0.01)
    moved = far.estimates["row_points"] - near.estimates["row_points"]
    np.testing.assert_allclose(moved, np.repeat([[0, 0], [50, 50]], [8, 16], axis=0), atol=0.01)


def test_vectors_are_arrows_and_have_no_distances(study, tmp_path):
    study[3].save(tmp_path / "fit.nc", data=False)
    fit = bm.load(tmp_path / "fit.nc")
    assert fit.model == MIXED
    [arrows] = [each for each in fit.plot().collections if isinstance(each, Quiver)]
    ratios = np.c_[arrows.U, arrows.V] / fit.estimates["row_points"].to_numpy()[:8]
    np.testing.assert_allclose(ratios, abs(ratios[0, 0]))
    study[3].plot("shepard")
    plt.close("all")
    assert set(fit.distances().query("distance != distance")["row"]) == set(MIXED.vectors)


def test_a_negative_weight_reverses_the_vectors_and_not_the_ideal_points(study):
    fit = study[3]
    parameters = {name: values.to_numpy() for name, values in fit.estimates.items()}
    parameters["weights"] = np.tile([4.0, -1.0], (3, 1))
    problem = fit.model._bind(fit.data)
    seen = spaces.locate(problem, parameters, problem.point_sets[-1], 0).points
    stretches = np.repeat([[2, -1], [2, 1]], [8, 16], axis=0)
    np.testing.assert_allclose(seen, parameters["row_points"] * stretches)


def test_newcomers_are_placed_on_a_mixed_map_beside_their_twins(study):
    fit = study[3]
    frame = fit.data["judgments"].to_frame()
    for role, label in ("row", "12"), ("column", "3"):
        placed = fit.place(frame[frame[role] == label].assign(**{role: "new"}))
        twin = fit.estimates[f"{role}_points"].sel({role: label})
        np.testing.assert_allclose(placed[["dim1", "dim2"]].iloc[0], twin, atol=0.02)


def test_coefficients_are_recovered_and_place_a_new_product(tmp_path):
    rng = np.random.default_rng(1)
    tables = {name: TABLES[name] for name in ("attributes", "characteristics")}
    gamma, alpha = rng.normal(0, 0.6, (2, 3, 2))
    x, y = tables["attributes"].to_numpy() @ gamma, tables["characteristics"].to_numpy() @ alpha
    delta = np.einsum("it,jkt->ijk", [[1, 2], [2, 1], [1, 1]], (y[:, None] - x) ** 2)
    model = bm.MetricUnfolding(higher="farther", **tables)
    model.fit(rng.normal(delta, 0.5), **RUN).save(tmp_path / "fit.nc")
    fit = bm.load(tmp_path / "fit.nc")
    slopes = np.r_[fit.estimates["column_coefficients"][1:], fit.estimates["row_coefficients"][1:]]
    assert agreement(slopes, np.r_[gamma, alpha]).min() > 0.995
    assert fit.n_parameters == (3 + 4 + 4 - 2) * 2 + 3 + 1
    twin = fit.place(attributes=tables["attributes"].iloc[[4]].set_axis(["new"]))
    np.testing.assert_allclose(twin[["dim1", "dim2"]].iloc[0], fit.estimates["column_points"][4])


@pytest.mark.parametrize("intercept", [True, False])
def test_the_second_stage_counts_coefficients_as_its_jacobian_does(intercept):
    table = TABLES["attributes"]
    basis = np.c_[np.ones((10, int(intercept))), table]

    def predicted(vector):
        w, y, a, b, coefficients = np.split(vector, np.cumsum([6, 24, 12, 12]))
        gaps = y.reshape(3, 4, 1, 2) - basis @ coefficients.reshape(-1, 2)
        return (a * np.einsum("it,ijkt->kij", w.reshape(3, 2), gaps**2).reshape(10, -1) + b).ravel()

    at = np.random.default_rng(0).normal(size=54 + 2 * basis.shape[1])
    jacobian = [predicted(at + 1e-20j * step).imag * 1e20 for step in np.eye(len(at))]
    model = bm.MetricUnfolding(
        higher="farther", floating=True, two_stage=True, attributes=table, intercept=intercept
    )
    assert (
        model.n_parameters(predicted(at).reshape(3, 4, 10))
        == np.linalg.matrix_rank(np.array(jacobian), 1e-8) + 1
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vectors": "Ann"}, "'Ann', which is no row"),
        ({"vectors": range(1, 24)}, "at least two rows"),
        ({"floating": True}, "cannot go with"),
        ({"characteristics": TABLES["characteristics"]}, "cannot go with"),
        ({"attributes": TABLES["attributes"], "external": TABLES["external"]}, "Keep one"),
        (
            {"floating": True, "two_stage": True, "characteristics": TABLES["characteristics"]},
            "places each row freely",
        ),
    ],
)
def test_what_makes_no_sense_is_refused(study, options, message):
    with pytest.raises(bm.InputError, match=message):
        replace(MIXED, **options).fit(study[0])
