"""The joint map shows the estimates, and says truly what each mark is."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.quiver import Quiver

import bayesmds as bm


def markers(ax):
    return [np.asarray(c.get_offsets()) for c in ax.collections if isinstance(c, PathCollection)]


def outlines(ax, name):
    return [path for c in ax.collections if c.get_gid() == name for path in c.get_paths()]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def named(ax):
    return {text.get_text(): text.xy for text in ax.texts}


def test_each_label_is_at_its_estimate_on_axes_of_equal_scale(emotions):
    ax = emotions.plot()
    ax.figure.canvas.draw()
    columns = emotions.estimates["column_points"].to_pandas()
    assert named(ax).keys() == set(columns.index)
    np.testing.assert_allclose([named(ax)[label] for label in columns.index], columns)
    np.testing.assert_allclose(markers(ax)[1], emotions.estimates["row_points"])
    origin, corner = ax.transData.transform([(0, 0), (1, 1)])
    assert np.ptp(corner - origin) < 1e-6


def test_a_line_joins_the_row_and_column_of_each_label(emotions):
    rows, columns = (emotions.estimates[f"{role}_points"].to_pandas() for role in ("row", "column"))
    ends = np.stack([columns, rows.loc[columns.index]], axis=1)
    drawn = [c.get_segments() for c in emotions.plot().collections if hasattr(c, "get_segments")]
    np.testing.assert_allclose(drawn[0], ends)
    assert "same label" not in legend(emotions.plot(join=False))


@pytest.mark.parametrize("dims", list(itertools.permutations((1, 2, 3), 2)))
def test_any_pair_of_dimensions(known_picks, dims):
    fit = known_picks(dims=3)
    ax = fit.plot(dims=dims)
    expected = fit.estimates["stimulus_points"].to_numpy()[:, np.array(dims) - 1]
    np.testing.assert_allclose(markers(ax)[0], expected)
    assert [name[:11] for name in (ax.get_xlabel(), ax.get_ylabel())] == [
        f"Dimension {d}" for d in dims
    ]


def test_one_dimension_has_a_row_for_each_label_in_order(known_picks):
    fit = known_picks(dims=1, sd=0.1)
    ax = fit.plot()
    order = fit.estimates["stimulus_points"].to_pandas()["dim1"].sort_values()
    assert [tick.get_text() for tick in ax.get_yticklabels()][: len(order)] == list(order.index)
    x, rows = markers(ax)[0].T
    np.testing.assert_allclose(x[np.argsort(rows)], order)
    assert {"90% credible interval", "subject (histogram of 40)"} <= set(legend(ax))


@pytest.mark.parametrize("space", ["ideal", "vector"])
def test_a_histogram_of_vectors_says_which_end_each_side_favours(known_picks, space):
    ax = known_picks(dims=1, space=space).plot()
    sides = {text.get_ha() for text in ax.texts if "favour the right" in text.get_text()}
    assert sides == ({"right"} if space == "vector" else set())


@pytest.mark.parametrize("floating", [False, True])
def test_plain_distances_in_a_slice_are_the_models(known_picks, floating):
    fit = known_picks(floating=floating)
    stimuli, subjects = markers(fit.plot(slice="work", crop=False))
    own = fit.estimates.sel(situation="work")
    squares = (own["weights"] * (own["subject_points"] - own["stimulus_points"]) ** 2).sum("dim")
    drawn = ((subjects[:, None] - stimuli) ** 2).sum(axis=-1)
    np.testing.assert_allclose(drawn, squares.transpose("subject", "stimulus"))


def test_projections_on_vectors_are_proportional_to_utilities(known_picks):
    fit = known_picks(space="vector")
    ax = fit.plot(slice="home", crop=False)
    (arrows,) = (c for c in ax.collections if isinstance(c, Quiver))
    drawn = np.column_stack([arrows.U, arrows.V]) @ markers(ax)[0].T
    utilities = fit.distances().query("situation == 'home'").iloc[:, -1].to_numpy()
    ratios = drawn.ravel() / utilities
    assert ratios.min() > 0
    np.testing.assert_allclose(ratios, ratios[0])


@pytest.mark.parametrize("level", [0.5, 0.9])
def test_a_credible_region_holds_its_share_of_the_draws(ideal, level):
    ax = ideal.plot(level=level)
    draws = ideal.tree["posterior"]["stimulus_points"].to_numpy().reshape(400, -1, 2)
    regions = outlines(ax, "credible-stimulus")
    held = [path.contains_points(draws[:, k]).mean() for k, path in enumerate(regions)]
    np.testing.assert_allclose(held, [level] * 8, atol=0.015)
    assert f"{level:.0%} credible region" in legend(ax)
    assert not outlines(ax, "credible-subject")
    assert len(outlines(ideal.plot(regions=["3", "7"]), "credible-subject")) == 2


@pytest.mark.parametrize(("metric", "area"), [("euclidean", np.pi), ("cityblock", 2)])
def test_spreads_are_one_sd_wide_and_unlike_credible_regions(market, metric, area):
    fit = market(sd=0.05, metric=metric, anisotropic=True)
    ax = fit.plot()
    x, y = outlines(ax, "spread-object")[0].vertices.T
    np.testing.assert_allclose([np.ptp(x), np.ptp(y)], [2 * 0.5, 2 * 0.3])
    assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(area * 0.5 * 0.3, rel=0.01)
    faces = {c.get_gid(): len(c.get_facecolor()) for c in ax.collections}
    assert (faces["spread-object"], faces["credible-object"]) == (0, 5)
    assert any("not a credible region" in words for words in legend(ax))
    assert "young (50%)" in named(ax)
    half = fit.plot(spread=0.5)
    assert np.ptp(outlines(half, "spread-object")[0].vertices[:, 0]) == pytest.approx(0.5)
    assert any("±0.5 SD" in words for words in legend(half))


def test_a_point_that_ran_off_is_drawn_at_the_edge_and_counted(ideal, at_truth):
    parameters = ideal.estimates.copy(deep=True)
    parameters["subject_points"][0] = [1e6, 0]
    fit = at_truth(ideal.model, None, parameters)
    ax = fit.plot()
    assert ax.get_xlim()[1] < 10
    assert "1 beyond the frame, drawn at its edge" in legend(ax)
    assert fit.plot(crop=False).get_xlim()[1] > 1e6


def test_anti_ideals_are_marked_and_never_averaged_with_ideals(at_truth):
    rng = np.random.default_rng(0)
    rows, slope = rng.normal(size=(2, 3, 2)), np.array([[1.0, -1, -1], [1, 1, -1]])
    parameters = {
        "row_points": rows,
        "column_points": rng.normal(size=(8, 2)),
        "weights": np.ones((2, 2)),
        "slope": slope,
        "intercept": 0,
        "sigma": 0.1,
    }
    model = bm.MetricUnfolding(higher="farther", floating=True, two_stage=True)
    fit = at_truth(model, (["a", "b"], 3, 8), parameters)
    ax = fit.plot(crop=False)
    np.testing.assert_allclose(markers(ax)[1], [rows[:, 0].mean(axis=0), rows[1, 1]])
    np.testing.assert_allclose(markers(ax)[2], [rows[:, 2].mean(axis=0)])
    ax = fit.plot(slice="a", crop=False)
    np.testing.assert_allclose(markers(ax)[2], rows[0, 1:])
    assert "row, anti-ideal" in legend(ax)
    fit.plot("paths").figure.canvas.draw()


@pytest.mark.parametrize("space", ["ideal", "vector"])
def test_labels_of_60_stimuli_stay_apart_among_2000_subjects(known_picks, space):
    names = [f"Product no. {k}" for k in range(60)]
    ax = known_picks(2000, names, ["home"], space=space).plot()
    for size in (ax.figure.get_size_inches(), (8, 8)):
        ax.figure.set_size_inches(size)
        ax.figure.canvas.draw()
        assert {text.get_text() for text in ax.texts if text.get_visible()} == set(names)
        boxes = [text.get_window_extent() for text in ax.texts]
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
        assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.corners())
        assert min(text.get_fontsize() for text in ax.texts) >= 7.5


def test_labels_for_which_there_is_no_room_are_left_out(known_picks):
    ax = known_picks(stimuli=[f"A product with a long name, {k}" for k in range(40)]).plot(
        size=(4, 4)
    )
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_visible()]
    assert 5 < len(boxes) < 40
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))


def test_labels_mostly_keep_off_the_joining_lines(emotions):
    ax = emotions.plot()
    ax.figure.canvas.draw()
    joins = next(c for c in ax.collections if hasattr(c, "get_segments")).get_segments()
    lines = [Path(ax.transData.transform(line)) for line in joins]
    boxes = [text.get_window_extent() for text in ax.texts]
    assert sum(any(x.intersects_bbox(box, filled=False) for x in lines) for box in boxes) <= 3


def test_a_users_axes_words_colours_and_groups(ideal):
    figure, (ax, other) = pyplot.subplots(1, 2)
    words = {"Cola": "Ours", "dim1": "Sweetness", "stimulus": "drink"}
    groups = pd.Series(["a", "b"] * 20, index=range(1, 41))
    drawn = ideal.plot(ax=ax, labels=words, colors={"Cola": "red"}, groups=groups, title="Drinks")
    assert drawn is ax
    assert pyplot.get_fignums() == [figure.number]
    assert not other.collections
    assert (ax.get_xlabel(), ax.get_title()) == ("Sweetness", "Drinks")
    assert "Ours" in named(ax)
    assert legend(ax)[:3] == ["drink", "subject: a", "subject: b"]
    assert tuple(ax.collections[0].get_facecolor()[2]) == to_rgba("red")
    np.testing.assert_allclose(markers(ax)[2], ideal.estimates["subject_points"][1::2])


def test_rows_and_columns_go_by_the_files_own_headers(emotions, at_truth, tmp_path):
    frame = emotions.data["judgments"].to_frame()
    frame.rename(columns={"row": "shown_id", "column": "felt"}).to_csv(path := tmp_path / "e.csv")
    data = bm.read(path, row="shown_id", column="felt", value="value", trials="trials")
    fit = at_truth(emotions.model, data, emotions.estimates)
    assert legend(fit.plot())[:2] == ["felt", "shown"]


def test_placed_points_are_drawn_where_given(ideal):
    placed = pd.DataFrame({"role": ["stimulus"], "label": ["New"], "dim1": [0.2], "dim2": [-0.4]})
    assert named(ideal.plot(placed=placed))["New"] == (0.2, -0.4)


def test_the_solid_map_has_equal_scales_and_ellipsoids(known_picks):
    pytest.importorskip("plotly")
    fit = known_picks(dims=3, sd=0.1, stimuli=["<b>x</b>", "$1 or $2", *"cdef"])
    figure = fit.plot("3d")
    points, mesh = figure.data[:2]
    drawn = np.column_stack([points.x, points.y, points.z])
    np.testing.assert_allclose(drawn, fit.estimates["stimulus_points"])
    assert points.text[:2] == ("&lt;b&gt;x&lt;/b&gt;", "&#36;1 or &#36;2")
    surface = np.column_stack([mesh.x, mesh.y, mesh.z]).reshape(6, -1, 3)
    # A 90% sphere of a standard normal in three dimensions has radius 2.5.
    assert np.linalg.norm(surface - drawn[:, None], axis=-1).mean() == pytest.approx(0.25, rel=0.05)
    scene = figure.layout.scene
    scales = [np.ptp(scene[f"{axis}axis"].range) / scene.aspectratio[axis] for axis in "xyz"]
    np.testing.assert_allclose(scales, scales[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "mop"}, "map"),
        ({"kind": "3d"}, "3 dimensions or more"),
        ({"kind": "paths"}, "floating=True"),
        ({"kind": "segments"}, "no segments"),
        ({"kind": "shares", "table": 3}, "what_if"),
        ({"kind": "misfit", "by": "brand"}, "stimulus"),
        ({"colour": "red"}, "no option `colour`"),
        ({"dims": (0, 1)}, "numbered from 1 to 2"),
        ({"dims": (1, 1)}, "different dimensions"),
        ({"slice": "beach"}, "no situation 'beach'"),
        ({"show": "Pepsi"}, "'Pepsi', not on the map"),
        ({"labels": {"Pepsi": "P"}}, "'Pepsi'"),
        ({"colors": {"Cola": "reddish"}}, "not a colour"),
        ({"level": 90}, "between 0 and 1"),
        ({"level": "high"}, "between 0 and 1"),
        ({"join": True}, "square data"),
        ({"ax": "left"}, "Axes"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_figure(ideal, options, message):
    with pytest.raises(bm.InputError, match=message):
        ideal.plot(**options)
    assert not pyplot.get_fignums()


def test_the_files_words_name_and_choose_the_roles(known_picks):
    fit = known_picks()
    table = replace(fit.data["judgments"], headers={"subject": "Driver", "stimulus": "car"})
    fit = replace(fit, data={"judgments": table})
    assert legend(fit.plot()) == ["car", "driver"]
    assert set(named(fit.plot(labelled=["driver", "Cola"]))) == {"Cola", *table.labels["subject"]}
    assert "40 drivers × 8 cars" in fit._repr_html_()


def test_thousands_become_a_density(known_picks):
    fit = known_picks(1500, situations=["home"])
    ax = fit.plot(labelled=["Cola", "7"])
    assert sum(map(len, markers(ax))) == 8 + 1
    half = [c for c in ax.collections if c.get_gid() == "density"][2].get_paths()[0]
    inside = half.contains_points(fit.estimates["subject_points"].to_numpy())
    assert inside.mean() == pytest.approx(0.5, abs=0.03)
    assert sum(map(len, markers(fit.plot(density=False)))) == 8 + 1500


def test_symmetric_data_get_one_point_a_label(at_truth):
    points = np.random.default_rng(0).normal(size=(7, 2))
    truth = {"row_points": points, "column_points": points + 0.02, "threshold": 2}
    fit = at_truth(bm.AsymmetricUnfolding(), (7, 7), truth)
    table = fit.data["judgments"]
    assert len(markers(fit.plot())) == 2
    mirrored = table.with_values((table.codes["row"] + table.codes["column"]) % 2)
    fit = replace(fit, data={"judgments": mirrored})
    [one] = markers(fit.plot())
    np.testing.assert_allclose(one, points + 0.01)
    assert len(markers(fit.plot(join=True))) == 2


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
def test_a_map_says_when_it_leaves_a_dimension_out():
    fit = bm.AsymmetricUnfolding(dims=3).fit(bm.datasets.emotions(), seed=1, effort=0)
    assert fit.plot().get_title() == "The first two of 3 dimensions"
    assert fit.plot(dims=(1, 3)).get_title() == ""
