"""Flags on people, against simulations in which the faulty ones are known."""

import numpy as np
import pandas as pd
import pytest

from bayesmds.data.screening import flags_of
from benchmarks import simulated
from benchmarks.studies import KINDS, study
from benchmarks.verdict import answers_in


def flags(frame, kind="ratings"):
    return flags_of(answers_in(frame, kind))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("strength", [0, 1])
def test_sound_people_are_seldom_flagged(kind, strength):
    found = [flags(study(seed, kind, 80, 10, strength), kind) != "" for seed in range(3)]
    assert np.mean(found) < 0.02


@pytest.mark.parametrize(("fault", "count"), [("random", 12), ("reversed", 8)])
def test_faulty_members_of_a_panel_are_found(fault, count):
    found = flags(study(0, "cata", 80, 12, 1.0, fault), "cata")
    assert np.mean(found[:count] == fault) >= 0.75
    assert np.mean(found[count:] != "") < 0.03


def test_a_straight_line_and_a_copy_are_flagged_but_not_the_original():
    liking = np.random.default_rng(0).integers(1, 10, (40, 12))
    liking[3], liking[30] = 7, liking[8]
    found = flags(simulated.long(liking, subject=None, stimulus=None))
    assert {at: flag for at, flag in enumerate(found) if flag} == {3: "flat", 30: "duplicate"}


def test_half_of_the_people_with_the_opposite_taste_are_a_camp():
    rng = np.random.default_rng(0)
    liking = rng.normal(np.linspace(-2, 2, 10) * rng.choice([-1, 1], (100, 1), p=[0.4, 0.6]))
    assert "reversed" not in flags(simulated.long(liking, subject=None, stimulus=None))


def test_real_people_who_choose_alike_are_not_copies(public_data):
    choices = pd.read_csv(public_data / "german_parties/choices.csv")
    choices.columns = ["subject", "first", "second", "value"]
    assert choices.groupby("subject")["value"].agg(tuple).duplicated().sum() > 20
    assert "duplicate" not in flags(choices, "pairs")
