"""People placed on a fitted map, against the truth and against people who were fitted."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.fit import fit_of, record_of
from benchmarks import simulated

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")


@pytest.fixture(scope="module")
def study():
    """Half of 180 people are fitted. The others are placed without their first two answers."""
    frame, members = simulated.segmented(0, subjects=180)
    wide = frame.pivot(index="subject", columns="stimulus", values="value")
    wide = wide.loc[frame["subject"].unique(), frame["stimulus"].unique()]
    fit = bm.Unfolding(higher="closer", segments=3).fit(wide[:90], "vi", seed=1, progress=False)
    return fit, wide, members, fit.place(wide.iloc[90:, 2:]).set_index("label").loc[wide.index[90:]]


def test_newcomers_join_their_true_segments(study):
    fit, _, members, placed = study
    names = (
        pd.Series(fit.segments()["segment"].to_numpy())
        .groupby(members[:90])
        .agg(lambda each: each.mode()[0])
    )
    assert np.mean(placed["segment"].to_numpy() == names[members[90:]].to_numpy()) > 0.85
    np.testing.assert_allclose(placed[["p_1", "p_2", "p_3"]].sum(axis=1), 1)


def test_their_level_is_their_mean_less_the_average_persons(study):
    _, wide, _, placed = study
    truth = wide[90:].mean(axis=1) - wide[:90].to_numpy().mean()
    assert np.sqrt(np.mean((placed["level"] - truth) ** 2)) < 0.25
    assert (placed["level_lower"] < placed["level"]).all()


def test_it_is_as_sure_as_a_mean_of_their_ten_answers(study):
    fit, _, _, placed = study
    error = float(fit.estimates["sigma"]) / np.sqrt(10)
    widths = placed["level_upper"] - placed["level_lower"]
    assert widths.mean() == pytest.approx(2 * 1.645 * error, rel=0.08)


def test_what_they_were_not_asked_is_predicted_nearly_to_the_noise(study):
    _, wide, _, placed = study
    errors = placed[["fitted_sti0", "fitted_sti1"]].to_numpy() - wide.iloc[90:, :2].to_numpy()
    assert np.sqrt(np.mean(errors**2)) < 1.2


def test_limits_grow_with_the_doubt_about_the_map():
    frame = simulated.ratings(0, 15, 40, strength=1.5)[0]
    model, widths = bm.Unfolding(higher="closer", space="product"), []
    fit = model.fit(frame, "vi", seed=1, progress=False)
    twins = frame.assign(subject="new " + frame["subject"])
    one_map = {"posterior": record_of(fit).groups["posterior"].isel(draw=[0])}
    for each in (fit, fit_of(replace(record_of(fit), groups=one_map))):
        placed = each.place(twins)
        widths.append((placed["upper1"] - placed["lower1"]).mean())
    assert widths[0] > widths[1]
