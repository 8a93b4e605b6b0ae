"""A profile stays with its fit, turns with it, and is drawn and told truly."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from bayesmds.findings import Finding, sentences
from bayesmds.fit import record_of
from bayesmds.results.orientation import axis_ends
from bayesmds.results.profiles import notes
from tests.codes import codes

TRUTH = {"sweet": (1, 0), "sour": (-1, 0), "fizzy": (0, 1), "fresh": (-0.6, -0.8)}


def profile_for(fit):
    points = fit.estimates[record_of(fit).problem.point_sets[0].name].to_pandas().iloc[:, :2]
    profile = pd.DataFrame({name: 5 + points @ way for name, way in TRUTH.items()})
    return profile.assign(noise=np.random.default_rng(5).normal(size=len(points)))


def arrows(ax):
    found = [c for c in ax.collections if c.get_gid() == "attributes"]
    return np.concatenate([np.column_stack([c.U, c.V]) for c in found]) if found else []


@pytest.fixture(scope="module")
def explained(ideal):
    return ideal.with_profile(profile_for(ideal))


def test_the_table_recovers_the_directions_for_each_family(explained, emotions, market):
    for fit in (explained, *(f.with_profile(profile_for(f)) for f in (emotions, market()))):
        table = fit.profile().set_index("attribute")
        assert list(table)[:3] == ["dim1", "dim2", "r2"]
        np.testing.assert_allclose(table.iloc[:4, :2], list(TRUTH.values()), atol=1e-9)
        assert table["clear"].tolist() == [True] * 4 + [False]


@pytest.mark.stack
def test_a_profile_survives_saving_in_private_too(explained, tmp_path):
    for data in (True, False):
        explained.save(tmp_path / "fit.nc", data=data, overwrite=True)
        pd.testing.assert_frame_equal(bm.load(tmp_path).profile(), explained.profile())
    assert not hasattr(explained.to_arviz(), "profile")


def test_the_map_follows_an_attribute_and_its_findings_follow_the_map(emotions):
    paragraph = Finding("paragraph", said=axis_ends(record_of(emotions)))
    told = {**emotions.statistics, "findings": list(sentences([paragraph]))}
    fit = replace(emotions, statistics=told).with_profile(profile_for(emotions))
    for anchor, way in {"follow": (1, 0), "bottom": (0, -1)}.items():
        turned = fit.orient(**{anchor: "fresh"})
        table = turned.profile().set_index("attribute")
        np.testing.assert_allclose(table.loc["fresh", ["dim1", "dim2"]].tolist(), way, atol=1e-9)
        np.testing.assert_allclose(table["r2"], fit.profile()["r2"])
        assert turned.statistics["findings"] == [" ".join(axis_ends(record_of(turned)))]
    with pytest.raises(bm.InputError, match=r"Is it 'fresh'\?"):
        fit.orient(follow="frsh")
    with pytest.raises(bm.InputError, match="has no profile"):
        emotions.orient(follow="fresh")


def test_an_older_fits_findings_are_followed_by_its_new_axes(emotions):
    older = replace(emotions, statistics={**emotions.statistics, "findings": ["As it was."]})
    turned = older.orient(right="Joyful").orient(left="Joyful")
    assert codes(turned.statistics["findings"]) == ["verbatim", "turned_since"]
    assert turned.statistics["findings"][1].endswith(" ".join(axis_ends(record_of(turned))))


def test_a_models_own_profile_serves_with_a_caution(known_picks):
    fit = known_picks()
    object.__setattr__(fit.model, "profile", profile_for(fit))
    assert len(fit.profile()) == 5
    assert codes(notes(record_of(fit))) == ["profile_placed_points"]


def test_a_label_that_the_profile_lacks_is_named_and_left_out(ideal):
    with pytest.warns(bm.DataWarning, match="'Colla' meant for 'Cola'"):
        fit = ideal.with_profile(profile_for(ideal).rename(index={"Cola": "Colla"}))
    assert set(fit.profile()["n"]) == {7}


def test_arrows_point_their_way_and_are_as_long_as_r2(explained):
    table = explained.profile().set_index("attribute")
    ax = explained.plot(attributes=["fresh", "noise"])
    fresh, noise = arrows(ax) / np.linalg.norm(arrows(ax)[0])
    np.testing.assert_allclose(fresh, TRUTH["fresh"])
    assert np.linalg.norm(noise) == pytest.approx(table.loc["noise", "r2"])
    [[wedge]] = [c.get_paths() for c in ax.collections if c.get_gid() == "wedges"]
    edge = (wedge.vertices[1] - wedge.vertices[0]) @ (1, 1j)
    turn = np.angle(edge / (fresh @ (1, 1j)), deg=True)
    assert abs(turn) == pytest.approx(table.loc["fresh", "angle"])
    assert len(arrows(explained.plot(dims=1))) == 5
    assert not len(arrows(explained.plot(attributes=False)))


def test_arrows_are_drawn_in_three_dimensions(known_picks):
    pytest.importorskip("plotly")
    fit = known_picks(dims=3)
    figure = fit.with_profile(profile_for(fit)).plot("3d")
    assert {"sweet", "noise"} <= {text for trace in figure.data for text in trace.text or ()}


def test_the_report_and_the_map_say_what_the_axes_mean(explained, tmp_path):
    explained.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8").replace("&#39;", "'")
    assert "stimuli on the left are higher in 'sour'" in explained.summary()
    assert explained.plot().get_xlabel().startswith("← sour")
    parts = ['id="scores"', 'id="map"', "(higher in sour", 'id="appendix"', "AIC</th>"]
    assert sorted(parts, key=page.index) == parts
