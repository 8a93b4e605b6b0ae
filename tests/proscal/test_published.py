"""The PROSCAL manual's printed figures, recomputed from its printed estimates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmds as bm
from bayesmds import proscal
from bayesmds.datasets import proscal_example, proscal_printed
from bayesmds.proscal.solution import solution_of
from tests.known_fits import fit_at

pytestmark = pytest.mark.published

ESTIMATES = proscal_printed("estimates")
FITS = proscal_printed("fits").set_index("analysis")
# Appendix 2's initial estimates: the objects, then ideals on the first four of them.
CORNERS = [(-3.082, 0.654), (0.756, 3.061), (3.183, -0.596), (-0.675, -3.145)]
MIDDLE = [(-1.220, 0.521), (0.578, 0.011), (0.786, -0.055), (-0.326, -0.451)]
VARIANCES = np.repeat([1.895, 1.340, 1.028], 4)


def as_printed(fit, analysis):
    """Our fit of a design, with the log-likelihood that the manual got on its own sample."""
    return replace(fit, statistics={**fit.statistics, "loglik_max": FITS["loglik"][analysis]})


@pytest.fixture(scope="module")
def separate(example, fit_of):
    study, _ = example("proxlik")
    proximities = replace(study.model, rounded=False)
    return (
        fit_of(proximities, {"dissimilarities": study.data["dissimilarities"]}, effort=0),
        fit_of(replace(study.model, measurement=""), {"ratings": study.data["ratings"]}, effort=0),
    )


def test_true_and_expected_distances():
    printed, ours = proscal_printed("distances"), proscal.distances(ESTIMATES, series=True)
    assert ours[["first", "second"]].to_numpy().tolist() == printed.iloc[:, :2].to_numpy().tolist()
    assert len(ours) == 66
    assert ours["true"].to_numpy() == pytest.approx(printed["true"], abs=0.0012)
    assert ours["expected"].to_numpy() == pytest.approx(printed["expected"], abs=0.00062)


def test_exact_expected_distances_are_the_default_and_differ_from_the_series():
    gaps = proscal.distances(ESTIMATES)["expected"] - proscal_printed("distances")["expected"]
    assert gaps.abs().max() == pytest.approx(0.0175, abs=0.0001)


def test_transformed_configuration_and_covariances():
    ours, printed = proscal.align(ESTIMATES, proscal_printed("target")), proscal_printed("aligned")
    for columns, tolerance in ((["dim1", "dim2"], 0.00053), (["var1", "var2", "cov1_2"], 0.00042)):
        assert np.abs(ours.table[columns] - printed[columns]).max(axis=None) <= tolerance


def test_recovery_measures():
    ours = proscal.align(ESTIMATES, proscal_printed("target"))
    assert ours.distance_correlation == pytest.approx(0.9747, abs=0.00002)
    assert ours.sum_of_gaps == pytest.approx(0.79774, abs=0.0001)
    assert ours.variance_correlation == pytest.approx(0.8636, abs=0.00004)


def test_the_initial_configuration_aligned():
    start = ESTIMATES.assign(var1=VARIANCES, var2=VARIANCES)
    start[["dim1", "dim2"]] = CORNERS + MIDDLE + CORNERS
    ours = proscal.align(start, proscal_printed("target"))
    assert ours.distance_correlation == pytest.approx(0.8377, abs=0.00002)
    assert ours.sum_of_gaps == pytest.approx(1.50595, abs=0.0001)
    corners = [(-0.407, -0.403), (-0.389, 0.416), (0.405, 0.419), (0.406, -0.417)]
    middle = [(-0.202, -0.134), (0.054, 0.086), (0.085, 0.111), (0.034, -0.096)]
    means = ours.table[["dim1", "dim2"]]
    # Half a unit of the last digit, and the start's own rounding, which is scaled by 0.18.
    np.testing.assert_allclose(means, corners + middle + corners, atol=0.0005 * 1.18)
    covariances = np.outer(np.repeat([0.062, 0.044, 0.034], 4), [1, 1, 0])
    np.testing.assert_allclose(ours.table[["var1", "var2", "cov1_2"]], covariances, atol=0.00042)


def test_the_initial_variances_and_constants_follow_from_the_printed_steps():
    sds = [1.348, 1.367, 1.306, 1.485, 1.315, 0.987, 1.319, 1.010, 1.028, 1.024, 0.987, 1.017]
    assert np.reshape(sds, (3, 4)).mean(axis=1) ** 2 == pytest.approx(VARIANCES[::4], abs=0.0004)
    assert np.mean(sds) == pytest.approx(1.183, abs=0.0005)
    intercept, slope = 0.862263, 3.44344
    assert [-intercept / slope, 1 / slope] == pytest.approx([-0.2504, 0.2904], abs=0.00001)


def test_each_ideal_starts_on_the_best_object_of_its_i_scale():
    iscales = [
        [2.47, 4.15, 4.91, 3.81, 3.21, 3.49, 3.55, 3.37],
        [3.79, 2.51, 3.85, 4.57, 3.09, 3.49, 3.47, 3.47],
        [4.89, 3.97, 2.37, 3.55, 3.63, 3.01, 3.43, 3.45],
        [3.85, 4.85, 3.89, 2.73, 2.81, 3.55, 3.39, 2.99],
    ]
    assert [(CORNERS + MIDDLE)[best] for best in np.argmin(iscales, axis=1)] == CORNERS


def test_the_plot_of_a_target_has_the_printed_centres_and_ellipses():
    study = proscal_example("proxlik")
    problem = replace(study.model, target=proscal_printed("target"))._checked(study.data)
    truth = problem.from_user(study.parameters) | solution_of(ESTIMATES).parameters
    ax = fit_at(problem, truth).plot("target", show="estimate")
    rims = [c for c in ax.collections if (c.get_gid() or "").startswith("spread")]
    rims = [path.vertices for each in rims for path in each.get_paths()]
    for rim, point in zip(rims, proscal_printed("aligned").itertuples(), strict=True):
        # The equation of an ellipse, a x² + b xy + c y² = 1, holds the inverse of its covariance.
        centre = (rim.min(axis=0) + rim.max(axis=0)) / 2
        x, y = (rim - centre).T
        a, b, c = np.linalg.lstsq(np.column_stack([x * x, x * y, y * y]), np.ones(len(x)))[0]
        printed = [[point.var1, point.cov1_2], [point.cov1_2, point.var2]]
        assert centre == pytest.approx([point.dim1, point.dim2], abs=0.00053)
        np.testing.assert_allclose(np.linalg.inv([[a, b / 2], [b / 2, c]]), printed, atol=0.00042)


def test_shares_follow_from_independent_sampling_and_not_from_dependent():
    printed = proscal_printed("shares")

    def gap(sampling):
        ours = proscal.shares(ESTIMATES, weights="equal", sampling=sampling)
        both = pd.merge(printed, ours, on=["segment", "object"])
        assert len(both) == 40
        return (both["share_x"] - both["share_y"]).abs().max()

    assert gap("independent") <= 0.0071
    assert gap("dependent") > 0.06


def test_counts_and_criteria_of_proxlik(example):
    fit = example("proxlik")[1]
    ours = proscal.criteria(as_printed(fit, "Prox/Lik"), manual=True)
    assert (ours["k"], ours["n"], fit.n_parameters) == (30, 2160, 31)
    assert [ours["caic"], ours["bic"]] == pytest.approx([6126.88, 6096.88], abs=0.005)


def test_criteria_in_three_dimensions(example):
    fit = example("proxlik3d")[1]
    ours = proscal.criteria(as_printed(fit, "3DProx/Lik"), manual=True)
    assert (ours["k"], fit.n_parameters) == (44, 45)
    assert ours["caic"] == pytest.approx(6171, abs=0.2)


def test_criteria_of_the_separate_analyses(separate):
    names = ("Prox/Lik proximities alone", "Prox/Lik liking alone")
    fits = [as_printed(fit, name) for fit, name in zip(separate, names, strict=True)]
    ours = pd.DataFrame(proscal.criteria(*f, manual=True) for f in (fits[:1], fits[1:], fits))
    assert ours["k"].tolist() == [20, 27, 47]
    assert ours["caic"].tolist() == pytest.approx([615.26, 5558.58, 6208.94], abs=0.005)
    assert [fit.n_parameters for fit in fits] == [20, 26]


@pytest.mark.parametrize(
    ("name", "k", "n"),
    [
        ("binary", 43, 630),
        ("ratios", 37, 16368),
        ("segmentation", 22, 364),
        ("deplikrat", 23, 1200),
    ],
)
def test_counts_that_the_manuals_rules_imply(name, k, n):
    study = proscal_example(name)
    problem = study.model._checked(study.data)
    measures = problem.measures({}, np.ones(len(problem.values)))
    assert (measures["n_parameters_source"], measures["n_obs_source"]) == (k, n)


def test_a_line_costs_deplikrat_twelve_of_the_manuals_parameters():
    study = proscal_example("deplikrat")
    labels = [*study.data["ratings"].labels["object"], "I1"]
    line = pd.DataFrame({"label": labels, "dim1": labels, "dim2": "line"})
    problems = [
        m._checked(study.data) for m in (study.model, replace(study.model, equal_coordinates=line))
    ]
    plane, flat = (p.measures({}, np.ones(1200))["n_parameters_source"] for p in problems)
    assert plane - flat == 12
    assert stats.chi2(plane - flat).isf(0.001) == pytest.approx(32.91, abs=0.001)
    # A line cannot turn, so one of those twelve was never identified.
    assert problems[0].n_parameters - problems[1].n_parameters == 11
    assert problems[1].n_parameters == bm.Proscal.n_parameters(
        replace(study.model, dims=1), study.data
    )
