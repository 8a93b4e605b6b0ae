"""The test of a pattern, against simulations' truth and what real studies are known to hold."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bayesmds.verdict.agreement import agreement_of
from bayesmds.verdict.evidence import _fourfold
from benchmarks import simulated
from benchmarks.studies import FAULTS, KINDS, study
from benchmarks.verdict import answers_in


def agreement(frame, kind="ratings", most=3):
    return agreement_of(answers_in(frame, kind), most)


def test_the_products_of_differences_are_those_of_four_different_things():
    scores = np.random.default_rng(0).normal(size=6)
    gaps, wanted = scores[:, None] - scores, np.zeros((6, 6))
    for j, k, n, m in permutations(range(6), 4):
        wanted[j, n] += gaps[j, k] * gaps[n, m]
    np.testing.assert_allclose(_fourfold(gaps[None], -1)[0], wanted)


def test_studies_with_no_map_seldom_show_a_pattern_whatever_their_faults():
    cases = [(kind, fault) for kind in KINDS for fault in FAULTS]
    found = [
        agreement(study(seed, kind, 36, 6, fault=fault), kind, 1).dims
        for seed, (kind, fault) in enumerate(cases)
    ]
    assert sum(map(bool, found)) <= stats.binom.ppf(0.99, len(cases), 0.05)


@pytest.mark.parametrize("kind", KINDS)
def test_a_plane_shows_two_dimensions(kind):
    assert agreement(study(0, kind, 150, 10, strength=1.5), kind, 2).dims == 2


def test_it_does_not_depend_on_the_units_or_on_anyones_level():
    answers = answers_in(simulated.ratings(0, 40, 6, strength=0.4)[0], "ratings")
    wanted = agreement_of(answers, 2).chances
    levels = np.random.default_rng(0).normal(size=40)[answers.persons]
    for values in (answers.values * 20 - 7, -answers.values, answers.values + levels):
        found = agreement_of(replace(answers, values=values), 2).chances
        assert found == pytest.approx(wanted, abs=0.02)


def test_one_product_that_divides_people_is_named_and_is_no_pattern():
    rng = np.random.default_rng(0)
    liking = rng.normal(size=(222, 6))
    liking[:, 4] += rng.choice([-2, 2], 222)
    found = agreement(simulated.long(liking, subject=None, stimulus=list("abcdef")))
    assert (found.dims, found.dividing) == (0, ["e"])


def test_cocktails_and_a_free_sort_have_patterns(public_data):
    liking = pd.read_csv(public_data / "cocktails/liking.csv")
    assert agreement(liking.set_axis(["subject", "stimulus", "value"], axis=1)).dims == 1
    groups = pd.read_csv(public_data / "chocolate_sorting/groups.csv", index_col=0)
    together = groups.T.to_numpy()[:, :, None] == groups.T.to_numpy()[:, None]
    names = list(groups.index)
    pairs = simulated.long(together, subject=None, first=names, second=names)
    assert agreement(pairs.query("first < second"), "proximities").dims == 3


def test_one_table_of_kinship_terms_has_a_pattern_and_its_shuffles_seldom_do(public_data):
    pairs = pd.read_csv(public_data / "kinship_terms/dissimilarities.csv")
    pairs = pairs.set_axis(["first", "second", "value"], axis=1).eval("value = -value")
    assert agreement(pairs, "proximities").dims == 3
    rng = np.random.default_rng(0)
    shuffles = (pairs.assign(value=rng.permutation(pairs["value"])) for _ in range(20))
    found = sum(agreement(each, "proximities", 1).dims for each in shuffles)
    assert found <= stats.binom.ppf(0.99, 20, 0.05)
