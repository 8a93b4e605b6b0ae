"""The other plots show the numbers that they claim to."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import PathCollection
from matplotlib.contour import ContourSet
from scipy.stats import norm

import bayesmds as bm
from bayesmds.plots.canvas.axes import shortened
from bayesmds.results.paths import cluster_paths, mean_paths
from bayesmds.results.regions import ellipsoids

SHARED = ["map", "surface", "fit", "calibration", "misfit", "shares"]


def ticks(ax):
    return [tick.get_text() for tick in ax.get_yticklabels()]


def bars(ax):
    return pd.Series([bar.get_width() for bar in ax.containers[0]], ticks(ax))


@pytest.fixture(scope="module")
def ratings(at_truth):
    rng = np.random.default_rng(2)
    parameters = {
        "row_points": rng.normal(size=(30, 2)),
        "column_points": rng.normal(size=(6, 2)),
        "constant": 1.0,
        "sigma": 0.5,
    }
    model = bm.MetricUnfolding(higher="farther", weights="ones")
    return at_truth(model, (30, list("abcdef")), parameters)


@pytest.mark.parametrize("dims", [1, 2])
@pytest.mark.parametrize("family", ["floating", "vector", "proscal"])
def test_every_plot_lies_within_its_figure(known_picks, market, family, dims):
    if family == "proscal":
        fit, kinds = market(dims=dims, sd=0.05), ["shepard", "segments"]
    elif family == "vector":
        fit, kinds = known_picks(dims=dims, space="vector", sd=0.05), ["shepard", "weights"]
    else:
        situations = [f"Breakfast, with juice, {food} and a beverage" for food in ("eggs", "jam")]
        fit, kinds = (
            known_picks(dims=dims, floating=True, situations=situations),
            ["paths", "weights"],
        )
    for kind in SHARED + kinds:
        figure = fit.plot(kind, title="A title").figure
        figure.canvas.draw()
        used = figure.get_tightbbox()
        assert (used.min >= 0).all(), kind
        assert (used.max <= figure.get_size_inches()).all(), kind


def test_weights_by_slice_or_as_a_space(ideal):
    ax, weights = ideal.plot("weights"), ideal.estimates["weights"].to_numpy()
    assert ticks(ax) == ["home", "work", "party"]
    np.testing.assert_allclose([line.get_xdata() for line in ax.lines[:2]], weights.T)
    space = ideal.plot("weights", dims=(2, 1))
    np.testing.assert_allclose(space.collections[0].get_offsets(), weights[:, ::-1])


def test_the_surface_follows_the_mean_probability_of_a_pick(ideal):
    contours = next(
        c for c in ideal.plot("surface").collections if isinstance(c, ContourSet) and not c.filled
    )
    known = ideal.estimates
    checked = 0
    for level, path in zip(contours.levels, contours.get_paths(), strict=True):
        for point in path.vertices[::15]:
            squares = (known["weights"] * (known["subject_points"] - point) ** 2).sum("dim")
            assert norm.cdf(known["threshold"] - squares).mean() == pytest.approx(level, abs=0.005)
            checked += 1
    assert checked > 10


def test_the_surface_is_darkest_where_appeal_is_greatest(ideal, ratings):
    for fit, best in ((ideal, -1), (ratings, 0)):
        ax = fit.plot("surface")
        ax.figure.canvas.draw()
        lightness = ax.collections[0].get_facecolor()[:, :3].sum(axis=1)
        assert lightness[best] == lightness.min()


def test_the_shepard_diagram_traces_the_models_curve(ratings):
    observed, fitted = ratings.plot("shepard").lines
    np.testing.assert_allclose(fitted.get_ydata(), fitted.get_xdata() ** 2 + 1)
    np.testing.assert_allclose(np.sort(observed.get_ydata()), np.sort(ratings.predict()["value"]))


def test_the_shepard_diagram_of_ratings_uses_each_subjects_own_ideal(market):
    fit = market()
    observed = fit.plot("shepard").lines[0]
    rows, known = fit.data["ratings"].to_frame(), fit.estimates
    objects = known["object_points"].to_pandas().loc[rows["object"]].to_numpy()
    ideals = known["ideal_points"].to_pandas().loc[rows["segment"]].to_numpy()
    expected = np.column_stack([np.linalg.norm(objects - ideals, axis=1), rows["value"]])
    drawn = observed.get_xydata()
    np.testing.assert_allclose(drawn[drawn[:, 1].argsort()], expected[expected[:, 1].argsort()])


def test_misfit_of_ratings_is_each_labels_share_of_the_squared_error(ratings):
    rows = ratings.predict()
    squares = ((rows["value"] - rows["fitted"]) ** 2).groupby(rows["column"]).sum()
    expected = (100 * squares / squares.sum()).sort_values(ascending=False)
    pd.testing.assert_series_equal(bars(ratings.plot("misfit")), expected, check_names=False)


def test_a_true_model_is_calibrated_and_blames_no_stimulus_for_being_popular(known_picks):
    fit = known_picks(1000)
    fitted, observed = fit.plot("calibration").lines[0].get_data()
    np.testing.assert_allclose(observed, fitted, atol=0.04)
    rates = fit.predict().groupby("stimulus")["value"].mean()
    assert rates.max() > 3 * rates.min()
    np.testing.assert_allclose(bars(fit.plot("misfit")), 1, atol=0.12)


def test_shares_and_their_intervals_are_those_of_the_table(market):
    fit = market(sd=0.05)
    ax = fit.plot("shares")
    total = bm.proscal.shares(fit).query("segment == 'total'").set_index("object").loc[ticks(ax)]
    np.testing.assert_allclose(bars(ax), total["share"])
    intervals = np.array(ax.collections[0].get_segments())[..., 0]
    np.testing.assert_allclose(intervals, total[["lower", "upper"]])
    assert "New" in ticks(fit.plot("shares", table=fit.what_if({"New": (0, 0)})))


def test_shares_of_picks_are_mean_probabilities(ideal):
    expected = ideal.predict().groupby("stimulus")["fitted"].mean()
    drawn = bars(ideal.plot("shares"))
    np.testing.assert_allclose(drawn, expected[drawn.index])
    table = ideal.what_if({"Cola": (0, 0), "New": (1, 1)})
    drawn = bars(ideal.plot("shares", table=table))
    np.testing.assert_allclose(drawn, table.groupby("stimulus")["fitted"].mean()[drawn.index])


def test_segments_show_the_membership_in_the_maps_colours(market):
    fit = market(segments=2)
    ax, members = fit.plot("segments"), fit.segments()
    areas = [(part.get_data().values - part.get_data().baseline).sum() for part in ax.patches]
    np.testing.assert_allclose(areas, members.iloc[:, 2:].sum())
    ideals = fit.plot().collections[1].get_facecolor()
    np.testing.assert_allclose([part.get_facecolor() for part in ax.patches], ideals)


def test_paths_are_the_means_of_given_groups(known_picks):
    fit = known_picks(floating=True)
    ax = fit.plot("paths", groups={k: "first" if k <= 10 else "rest" for k in range(1, 41)})
    stops = [c.get_offsets() for c in ax.collections if isinstance(c, PathCollection)][:3]
    points = fit.estimates["subject_points"].to_numpy()
    expected = np.stack([points[:, :10].mean(axis=1), points[:, 10:].mean(axis=1)], axis=1)
    np.testing.assert_allclose(stops, expected)
    assert {"first (10)", "rest (30)"} <= {text.get_text() for text in ax.texts}


@pytest.mark.parametrize("count", [60, 2400])
def test_clusters_find_opposite_paths_despite_a_point_that_ran_off(count):
    truth = (np.arange(count) % 3 == 0).astype(int)
    ways = np.array([[[-1, 0], [1, 0]], [[1, 0], [-1, 0]]], dtype=float)
    tracks = ways[:, truth] + np.random.default_rng(0).normal(0, 0.1, (2, count, 2))
    tracks[0, 1, 0] = -1e6
    members = cluster_paths(tracks, 2)
    np.testing.assert_array_equal(members, truth)
    np.testing.assert_allclose(mean_paths(tracks, members), ways, atol=0.25)


def test_an_ellipse_has_the_normals_size_and_a_fixed_point_has_none():
    covariance = np.array([[4, 1.5], [1.5, 1]])
    draws = np.random.default_rng(0).multivariate_normal([3, -1], covariance, (40_000, 2))
    draws[:, 1] = 0.1
    axes = ellipsoids(draws, 0.9)[1]
    np.testing.assert_allclose(axes[0].T @ axes[0], -2 * np.log(0.1) * covariance, rtol=0.03)
    assert not axes[1].any()


def test_criteria_are_gaps_to_the_best(emotions):
    line = bm.AsymmetricUnfolding(dims=1).fit(emotions.data, seed=1, effort=0, progress=False)
    comparison = bm.compare({"plane": emotions, "line": line})
    ax = comparison.plot()
    assert ax.get_xlabel() == "Dimensions"
    for drawn, name in zip(ax.lines, ("aic", "bic", "caic"), strict=True):
        gap = line.statistics[name] - emotions.statistics[name]
        np.testing.assert_allclose(drawn.get_ydata(), [gap, 0])


@pytest.mark.parametrize("seed", range(20))
def test_shortened_labels_never_read_alike(seed):
    rng = np.random.default_rng(seed)
    middles = [" ".join(rng.choice(["egg", "jam", "x" * 30], rng.integers(4))) for _ in range(8)]
    labels = [f"Breakfast, with juice, {middle} and a beverage" for middle in middles]
    labels = [" ".join(label.split()) for label in labels]
    assert len(set(shortened(labels, 30))) == len(set(labels))
    assert shortened(["a" * 50, "short"], 12) == ["aaaaaaa…aaaa", "short"]
