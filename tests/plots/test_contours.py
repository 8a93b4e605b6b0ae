"""On a drawn contour, the model's probability is one half."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import bayesmds as bm

SIZES = (5, 6, 2)


@pytest.fixture(autouse=True)
def _close():
    yield
    plt.close("all")


def fit_at_random(model, sizes=SIZES, **given):
    """A fit whose estimates are random, but for those given."""
    tables, rng = {"judgments": model._empty_table(sizes)}, np.random.default_rng(3)
    problem = model._bind(tables)
    p = {name: rng.uniform(0.2, 1.5, problem.predictor.shape(name)) for name in problem.dims}
    p |= {name: 0 * p[name] + value for name, value in given.items()}
    return bm.Fit(model, tables, "map", {}, problem.to_dataset(p), {}, (), (), {})


def lines(ax):
    return [each.get_segments() for each in ax.collections if each.get_gid() == "contours"]


def chances(fit, places, row, at):
    """The fitted probability for a row in a slice, with the first column put at each place."""
    problem = fit.model._bind(fit.data)
    p = {name: values.to_numpy().copy() for name, values in fit.estimates.items()}
    cell = (problem.table.cells["row"] == row) & (problem.table.cells["slice"] == at)
    cell &= problem.table.cells["column"] == 0
    found = []
    for place in places:
        p[problem.point_sets[0].name][0] = place
        found.append(problem.fitted(p)[cell].item())
    return np.array(found)


@pytest.mark.parametrize(
    ("model", "sizes", "given"),
    [
        (bm.AsymmetricUnfolding(), (2, 5, 5), {"threshold": [1, 2]}),
        (bm.AsymmetricUnfolding(row_effect=True, link="logit"), (2, 5, 6), {"threshold": 4}),
        (bm.AsymmetricUnfolding(weights="ones", sigma="slice"), (2, 5, 5), {"threshold": [1, 2]}),
        (bm.PickAny(floating=True, sigma="subject", subject_effect=True), SIZES, {"threshold": 3}),
        (
            bm.Unfolding(effects=False, own_terms="none", weights="nonnegative"),
            SIZES,
            {"intercept": 1, "softening": 0.3},
        ),
    ],
    ids=["1987", "effect", "sigma", "floating", "distance"],
)
def test_the_probability_on_each_contour_is_one_half(model, sizes, given):
    fit = fit_at_random(model, sizes, **given)
    drawn = lines(fit.plot(contours=True))
    assert [len(each) for each in drawn] == [5, 5]
    for at, rings in enumerate(drawn):
        for row, ring in enumerate(rings):
            np.testing.assert_allclose(chances(fit, ring[::17], row, at), 0.5, atol=1e-9)
            assert chances(fit, [0.9 * ring[0] + 0.1 * ring[60]], row, at) > 0.5
    [[ring]] = lines(fit.plot(contours=["4"], slice="2"))
    stretch = np.sqrt(fit.estimates["weights"][1].to_numpy()) if "weights" in fit.estimates else 1
    np.testing.assert_allclose(chances(fit, ring[::17] / stretch, 3, 1), 0.5, atol=1e-9)


def test_on_one_dimension_the_contour_is_a_bar():
    fit = fit_at_random(bm.PickAny(dims=1), (5, 6), threshold=1)
    [bars] = lines(fit.plot(contours=True))
    np.testing.assert_allclose(chances(fit, bars[2][:, :1], 2, 0), 0.5)


def test_the_printed_solution_has_what_table_9_predicts_inside_its_contour():
    model, solution = bm.AsymmetricUnfolding(dims=3), bm.datasets.emotions_solution()
    made = model.simulate(None, solution, seed=1)
    fit = bm.Fit(model, {"judgments": made.data}, "ml", {}, made.parameters, {}, (), (), {})
    person = made.parameters.isel(slice=1)
    run = {"contours": "Satisfied", "slice": person["slice"].item(), "labelled": False}
    [[ring]] = lines(fit.plot(**run))
    radius = np.ptp(ring[:, 0]) / 2
    assert radius**2 == pytest.approx(0.094)
    gaps = (person["column_points"] - person["row_points"].sel(row="Satisfied")) ** 2
    inside = person["column"][(gaps * person["weights"]).sum("dim") < radius**2]
    assert set(inside.to_numpy()) == {"Peaceful", "Satisfied"}


def test_labels_may_be_given_as_an_index():
    fit = fit_at_random(bm.PickAny(), (5, 6), threshold=1)
    some = fit.estimates.indexes["subject"][:2]
    assert len(lines(fit.plot(contours=some, labelled=some))[0]) == 2


def test_rows_that_are_nowhere_likely_are_counted_in_the_legend():
    fit = fit_at_random(bm.PickAny(threshold="subject"), (5, 6), threshold=[1, -1, 1, 0, 1])
    ax = fit.plot(contours=True)
    assert len(lines(ax)[0]) == 3
    assert any("nowhere for 2" in text.get_text() for text in ax.figure.findobj(plt.Text))


@pytest.mark.parametrize(
    ("model", "sizes", "given", "message"),
    [
        (bm.PickAny(space="vector"), SIZES, {}, "has vectors"),
        (bm.PickAny(threshold="stimulus"), SIZES, {}, "level of its own"),
        (bm.PickAny(weights="free"), SIZES, {"weights": -1}, "negative weight"),
        (bm.PickAny(), (5, 6, 9), {}, "Choose one with `slice`"),
        (bm.MetricUnfolding(higher="farther"), (5, 6), {}, "need 0/1"),
    ],
)
def test_maps_that_have_no_contours_say_why(model, sizes, given, message):
    with pytest.raises(bm.InputError, match=message):
        fit_at_random(model, sizes, **given).plot(contours=True)
