"""A doubtful map is called so, and a sound one is not."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from bayesmds.findings import Option
from tests.codes import codes, finding
from tests.scaling.studies import fit, frame, noisy, panel

VALUES = noisy(14)[1]
FIRST, SECOND = np.triu_indices(14, 1)


def said(data, method="ml", **options):
    return fit(data, method, settings={"effort": 0}, **options).warnings


@pytest.mark.parametrize("transform", ["ratio", "interval", "ordinal"])
def test_the_direction_of_the_values_is_checked(transform):
    assert said(VALUES, transform=transform) == ()
    found = finding(said(VALUES, higher="closer", transform=transform), "better_reversed")
    assert found.remedy == (Option("higher", "farther"),)


def test_noise_is_called_noise_about_as_often_as_the_test_promises():
    rng = np.random.default_rng(0)
    warnings = [said(rng.permutation(VALUES)) for _ in range(10)]
    assert sum("stress_of_noise" in codes(each) for each in warnings) >= 9


def test_a_degenerate_ordinal_map_is_named_and_its_remedy_works():
    points = noisy(12)[0] + 9 * np.repeat(np.eye(3)[:, :2], 4, axis=0)
    values = pdist(points) + np.random.default_rng(0).normal(0, 0.5, 66)
    assert "clumped" in codes(said(values, transform="ordinal"))
    assert said(values, transform="interval") == ()


def test_values_that_are_not_ratios():
    assert "accounts for none of the variance" in " ".join(said(VALUES + 30, transform="ratio"))
    assert said(VALUES + 30) == ()


def test_an_object_with_too_few_partners_is_named():
    found = said(np.where((FIRST == 0) & (SECOND > 2), np.nan, VALUES))
    assert finding(found, "too_few_partners").labels == ("1",)


def test_two_groups_that_hang_on_two_pairs():
    within = (FIRST < 7) == (SECOND < 7)
    across = SECOND == FIRST + 7
    assert "not_rigid" in codes(said(np.where(within | across & (FIRST < 2), VALUES, np.nan)))
    assert "not_rigid" not in codes(said(np.where(within | across, VALUES, np.nan)))


def test_fewer_judgments_than_parameters():
    assert finding(said(noisy(4)[1]), "too_few_pairs").figures == {"count": 6, "parameters": 7}


def test_a_subject_who_used_the_scale_backwards_is_named():
    table = panel(subjects=6)[0]
    assert said(table, "map") == ()
    table.loc[table["subject"] == "s2", "value"] *= -1
    assert finding(said(table, "map"), "contrary_subjects").labels == ("s2",)


def test_repeats_and_self_pairs_are_noted():
    table = frame(VALUES).iloc[[*range(91), 0, 1, 2]].reset_index(drop=True)
    table.loc[93, "second"] = "o0"
    found = fit(table, settings={"effort": 0})
    assert found.n_obs == 93
    assert finding(found.notes, "self_pairs").figures == {"count": 1}
    assert finding(found.notes, "repeated_pairs").figures == {"count": 2}
