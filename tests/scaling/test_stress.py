"""Least stress, against smacof's figures, scikit-learn, and the definition."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import procrustes
from scipy.spatial.distance import pdist, squareform
from sklearn.isotonic import IsotonicRegression
from sklearn.manifold import smacof

import bayesmds as bm
from tests.scaling.studies import fit, frame, noisy, panel

QUICK = {"effort": 0}


def points_of(found):
    return found.estimates["object_points"].to_numpy()


def stress_one(distances, disparities):
    return np.linalg.norm(distances - disparities) / np.linalg.norm(distances)


def read(path):
    first, second, value = pd.read_csv(path, nrows=0).columns
    return bm.read(path, first=first, second=second, value=value)


@pytest.mark.parametrize(
    ("file", "higher", "transform", "best"),
    [
        # The best of 30 starts of R smacof 2.1-7, with ties kept.
        ("ekman_colours/similarities.csv", "closer", "interval", 0.0900),
        ("ekman_colours/similarities.csv", "closer", "ordinal", 0.0316),
        ("kinship_terms/dissimilarities.csv", "farther", "interval", 0.2635),
        ("kinship_terms/dissimilarities.csv", "farther", "ordinal", 0.2281),
    ],
)
def test_the_least_stress_is_smacofs(public_data, file, higher, transform, best):
    found = fit(read(public_data / file), higher=higher, transform=transform)
    assert found.statistics["stress"] == pytest.approx(best, abs=1e-4)
    if "ekman" in file:
        assert found.warnings == ()
        around = found.coordinates().sort_values("label")
        steps = np.diff(np.unwrap(np.arctan2(around["dim2"], around["dim1"])))
        assert abs(np.sign(steps).sum()) == len(steps)
        assert 1.5 * np.pi < abs(steps.sum()) < 2 * np.pi


@pytest.mark.parametrize("transform", ["ratio", "ordinal"])
def test_scikit_learn_reports_the_same_stress_and_cannot_lower_it(transform):
    values = noisy(20)[1]
    found = fit(values, settings=QUICK, transform=transform)
    points, stress = smacof(
        squareform(values),
        metric=transform == "ratio",
        init=points_of(found),
        n_init=1,
        eps=1e-12,
        max_iter=2000,
        normalized_stress=True,
    )
    assert procrustes(points, points_of(found))[2] < 1e-6
    # It leaves the disparities at a fixed size, which turns a sine into a tangent.
    assert found.statistics["stress"] == pytest.approx(stress / np.hypot(1, stress), rel=1e-3)


def test_each_treatment_of_ties_is_its_own_regression():
    values = np.round(2 * noisy(12)[1])
    stresses = {}
    for ties in ("secondary", "primary"):
        found = fit(values, settings=QUICK, transform="ordinal", ties=ties)
        distances = pdist(points_of(found))
        order = values + 1e-6 * distances * (ties == "primary")
        stresses[ties] = stress_one(distances, IsotonicRegression().fit_transform(order, distances))
        assert found.statistics["stress"] == pytest.approx(stresses[ties])
    assert stresses["primary"] < 0.8 * stresses["secondary"]


@pytest.mark.parametrize("method", ["ml", "map"])
def test_only_the_order_matters_to_the_ordinal_transform(method):
    values = noisy(12)[1]
    plain = fit(values, method, settings=QUICK, transform="ordinal")
    bent = fit(np.exp(-3 * values), method, "closer", QUICK, transform="ordinal")
    np.testing.assert_allclose(points_of(bent), points_of(plain), atol=1e-6)
    assert bent.loglik == pytest.approx(plain.loglik)
    rows = bent.predict()
    assert rows["fitted"].mean() == pytest.approx(rows["value"].mean(), rel=0.1)


def test_exact_distances_come_back_in_their_own_units_with_the_missing_ones():
    exact = 1e4 * pdist(noisy(12)[0])
    found = fit(np.where(np.arange(len(exact)) % 4, exact, np.nan), transform="ratio")
    np.testing.assert_allclose(pdist(points_of(found)), exact, rtol=1e-3)
    np.testing.assert_allclose(found.predict()["fitted"], exact, rtol=1e-3)
    assert found.warnings == ()


def test_weights_count_as_repeats_and_zero_as_missing():
    table = frame(noisy(10)[1], weight=np.arange(45) % 3)
    repeated = table.loc[table.index.repeat(table["weight"])].drop(columns="weight")
    one, other = (fit(each, settings={"effort": 0.3}) for each in (table, repeated))
    assert one.statistics["stress"] == pytest.approx(other.statistics["stress"], rel=1e-5)
    assert (one.n_obs, other.n_obs) == (30, 45)


def test_subjects_weights_are_recovered_and_their_stresses_pooled():
    table, points, weights = panel(sd=0.02)
    found = fit(table, settings={"effort": 0.3}).orient({f"o{k}": p for k, p in enumerate(points)})
    np.testing.assert_allclose(found.estimates["weights"], weights, atol=0.04)
    np.testing.assert_allclose(found.estimates["slope"], np.array([2, 3, 4, 5]) / 3.5, atol=0.02)
    each = []
    for own, (_, rows) in zip(found.estimates["weights"], table.groupby("subject"), strict=True):
        distances = pdist(points_of(found) * own.to_numpy() ** 0.5)
        line = np.polynomial.Polynomial.fit(rows["value"], distances, 1)
        each.append(stress_one(distances, line(rows["value"].to_numpy())))
    np.testing.assert_allclose(found.measures("subject")["stress"], each)
    assert found.statistics["stress"] == pytest.approx(np.sqrt(np.mean(np.square(each))))


def test_stress_by_object_finds_the_one_that_was_judged_at_random():
    table = frame(noisy(12, 0.05)[1])
    odd = (table["first"] == "o3") | (table["second"] == "o3")
    table.loc[odd, "value"] = np.random.default_rng(0).permutation(table["value"])[: odd.sum()]
    shares = fit(table, settings=QUICK).measures("object")["stress_share"]
    assert shares.idxmax() == "o3"
    assert shares.sum() == pytest.approx(1)


def test_a_start_with_every_point_in_one_place_does_not_pass_for_a_perfect_map():
    values, start = noisy(10)[1], {"object_points": 0.0}
    assert fit(values, settings={"start": start, "effort": 0.3}).statistics["stress"] > 0.05
    with pytest.raises(bm.InputError, match="all coincide"):
        fit(values, settings={"start": start, "effort": 0})


def test_the_executor_does_not_change_the_map():
    values = noisy(10)[1]
    with ThreadPoolExecutor(2) as pool:
        shared = fit(values, settings={"effort": 0.3, "executor": pool})
    assert shared.estimates.identical(fit(values, settings={"effort": 0.3}).estimates)


def test_a_search_on_a_sample_of_the_pairs_ends_at_the_optimum_of_all():
    values = noisy(320)[1]
    found = fit(values, settings={"effort": 0.2}, transform="ratio")
    peer = smacof(squareform(values), init=points_of(found), n_init=1, eps=1e-10)[0]
    np.testing.assert_allclose(peer, points_of(found), atol=1e-3)
    assert found.warnings == ()
