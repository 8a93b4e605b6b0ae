"""The PROSCAL manual's printed figures, recomputed from its printed estimates."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesmds as bm
from bayesmds import proscal
from bayesmds.datasets import proscal_example, proscal_printed

pytestmark = pytest.mark.published

ESTIMATES = proscal_printed("estimates")
FITS = proscal_printed("fits").set_index("analysis")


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
