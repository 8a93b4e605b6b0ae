"""Recovery of the manual's six designs from default starts, and its tests of hypotheses."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds import proscal
from bayesmds.datasets import proscal_example


@pytest.mark.parametrize(
    "name", ["proxlik", "binary", "ratios", "segmentation", "proxlik3d", "deplikrat"]
)
def test_default_starts_reach_the_truths_likelihood(example, name):
    study, fit = example(name)
    assert fit.loglik >= study.model.loglik(study.data, study.parameters)
    assert fit.converged
    assert proscal.align(fit, study.parameters).distance_correlation > 0.9


def test_the_misassigned_half_is_repaired_and_reanalysed(example):
    study, fit = example("segmentation")
    truth = [f"I{k % 3 + 1}" for k in range(48)]
    stated = pd.Series(study.data["choices"].column("segment")[::28])
    assert (stated != truth).sum() == 16
    assert fit.segments()["segment"].tolist() == truth
    again = proscal.reanalyse(fit, progress=False)
    assert again.model.segments is None
    assert again.segments()["segment"].tolist() == truth
    # Memberships are all but certain, so only the price of not knowing them is saved.
    assert again.loglik - fit.loglik == pytest.approx(48 * np.log(3), abs=0.1)


def test_a_flat_fit_starts_one_in_three_dimensions(example, fit_of):
    study, flat = example("proxlik")
    deep = fit_of(replace(study.model, dims=3), study.data, "ml", start=flat, effort=0)
    assert deep.loglik >= flat.loglik
    assert deep.estimates["object_points"][:, 2].std() > 0.01
    assert flat.statistics["caic"] < deep.statistics["caic"]


@pytest.mark.parametrize(
    ("option", "values", "kind"),
    [
        ("metric", ("euclidean", "cityblock"), "dissimilarities"),
        ("sampling", ("independent", "dependent"), "choices"),
        ("measurement", ("", "c"), "dissimilarities"),
        ("anisotropic", (False, True), "dissimilarities"),
    ],
)
@pytest.mark.parametrize("true", [0, 1])
def test_caic_picks_the_model_that_made_the_data(fit_of, option, values, kind, true):
    rng = np.random.default_rng(0)
    spread = [0.02, 0.2] if option == "anisotropic" and true else [0.04, 0.04]
    truth = {"object_points": rng.normal(size=(7, 2)), "object_variances": np.tile(spread, (7, 1))}
    plan, base = {"dissimilarities": 12}, bm.Proscal()
    if kind == "choices":
        truth |= {"ideal_points": rng.normal(0, 0.5, (2, 2)), "ideal_variances": 0.5}
        plan, base = plan | {"choices": 300}, bm.Proscal(variances="role")
    if values[true] == "c":
        truth["exponent"] = 0.6
    models = [replace(base, **{option: value}) for value in values]
    data = models[true].simulate(plan, truth, seed=0).data
    fits = [fit_of(model, data, "ml", effort=0.2) for model in models]
    assert np.argmin([fit.statistics["caic"] for fit in fits]) == true


def test_the_location_test_tells_twins_from_strangers(example, fit_of):
    study, free = example("proxlik")

    def tied(*labels):
        model = replace(study.model, equal_coordinates=dict.fromkeys(labels, "same"))
        fit = fit_of(model, study.data, "ml", start=free, effort=0)
        points = fit.estimates["object_points"]
        assert points.loc[labels[0]].to_numpy() == pytest.approx(points.loc[labels[1]].to_numpy())
        return bm.deviance_test(fit, free)

    twins, strangers = tied("O6", "O7"), tied("O1", "O2")
    assert (twins.df, strangers.df) == (2, 2)
    assert twins.p_chi2 > 0.001 > strangers.p_chi2


@pytest.mark.slow
def test_proxlik_over_twenty_samples(fit_of):
    rows = []
    for seed in range(20):
        study = proscal_example("proxlik", seed)
        model, data = study.model, study.data
        fit = fit_of(model, data, "ml", seed=seed)
        from_truth = fit_of(model, data, "ml", start=study.parameters, effort=0)
        others = [fit_of(replace(model, dims=dims), data, "ml", seed=seed) for dims in (1, 3)]
        apart = (
            fit_of(
                replace(model, rounded=False), {"dissimilarities": data["dissimilarities"]}, "ml"
            ),
            fit_of(replace(model, measurement=""), {"ratings": data["ratings"]}, "ml"),
        )
        caic = fit.statistics["caic"]
        rows.append(
            {
                "reached": fit.loglik > from_truth.loglik - 0.5,
                "correlation": proscal.align(fit, study.parameters).distance_correlation,
                "two": caic < min(other.statistics["caic"] for other in others),
                "common": caic < proscal.criteria(*apart)["caic"],
            }
        )
    found = pd.DataFrame(rows)
    print(found.agg(["sum", "median"]))
    assert found["reached"].sum() >= 18
    assert found["correlation"].median() >= 0.96
    assert found["two"].sum() > 10
    assert found["common"].sum() > 10
