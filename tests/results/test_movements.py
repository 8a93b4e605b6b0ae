"""Groups and waves on the map, in simulated trackers."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.text import Text

import bayesmds as bm
from bayesmds.cli import main
from bayesmds.results import movements
from benchmarks import survey
from benchmarks.trackers import BRANDS, tracker
from tests.codes import codes

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
QUICK = {"seed": 1, "progress": False, "effort": 0}
AXES = ["dim1", "dim2"]


def read(frame):
    return bm.read(frame, wave="wave", ignore=["w", "sex"])


@pytest.mark.parametrize("kind", ["cata", "proximities", "liking"])
def test_the_brand_that_moved_is_found_and_measured(kind):
    frame, points, step = tracker(1, kind, move=1.5)
    fit = survey.MODELS[kind].fit(read(frame), "map", **QUICK)
    assert list(fit.movements().query("clear")["label"]) == BRANDS[:1]
    assert np.linalg.norm(survey.step_on_the_true_axes(fit, points) - step) < 0.6
    # The common map lies between the waves, so their steps from it cancel.
    [places] = movements._things(fit._record)
    assert np.abs(places.steps[0].mean(axis=0)).max() < 0.25 * places.common.std()


@pytest.fixture(scope="module")
def three_waves():
    """The second brand leaves after the first wave, and the third enters in the last."""
    frame = tracker(2, "cata", move=1.5, people=100, waves=3)[0]
    left = (frame["stimulus"] == BRANDS[1]) & (frame["wave"] > 1)
    frame = frame[~left & ((frame["stimulus"] != BRANDS[2]) | (frame["wave"] == 3))]
    earlier = survey.MODELS["cata"].fit(read(frame.query("wave < 3")), "map", **QUICK)
    return frame, earlier, earlier.with_waves(read(frame), progress=False)


def test_a_later_wave_leaves_the_earlier_ones_as_they_were(three_waves, tmp_path):
    frame, earlier, later = three_waves
    later.save(tmp_path / "fit.nc")
    later = bm.load(tmp_path)
    for name in ("coordinates", "scores", "differences", "movements", "positions"):
        before = earlier.table(name)
        pd.testing.assert_frame_equal(later.table(name)[: len(before)], before, check_dtype=False)
    rates = frame.query("wave == 3").groupby(["stimulus", "attribute"])["value"].mean()
    scores = later.scores().query("group == '3'").set_index(["stimulus", "attribute"])
    np.testing.assert_allclose(scores["estimate"][rates.index], rates)
    moves = later.movements().query("second == '3'").set_index("label")
    assert set(moves.index) == set(BRANDS) - set(BRANDS[1:3])
    assert list(moves.index[moves["clear"]]) == BRANDS[:1]
    assert "waves_added" in codes(later.notes)
    with pytest.raises(bm.InputError, match="already"):
        later.with_waves(read(frame))


def test_positions_follow_the_movements_however_the_map_is_turned(three_waves):
    fit = three_waves[2].orient(right=BRANDS[5])
    places = fit.table("positions").set_index(["group", "label"])[AXES]
    for move in fit.movements().itertuples():
        step = places.loc[move.second, move.label] - places.loc[move.first, move.label]
        np.testing.assert_allclose(step, [move.dim1, move.dim2], atol=1e-9)
    assert [label for group, label in places.index if group == "3"].count(BRANDS[2]) == 1
    assert BRANDS[2] in [text.get_text() for text in fit.plot().findobj(Text)]
    assert len(fit.plot().findobj(lambda artist: type(artist).__name__ == "Quiver")) == 2


def test_groups_have_their_centres_where_their_people_are():
    frame = tracker(3, "ideals", waves=1)[0]
    first = frame[frame["stimulus"] == BRANDS[0]].set_index("subject")["value"]
    frame["fans"] = frame["subject"].map(first > first.median()).map({True: "yes", False: "no"})
    data = bm.read(frame, by=["fans", "sex"], ignore=["w", "wave"])
    fit = survey.MODELS["liking"].fit(data, "vi", draws=400, **QUICK)
    moves = fit.movements().set_index("by")
    assert moves["clear"].to_dict() == {"fans": True, "sex": False}
    brand = fit.coordinates().set_index("label").loc[BRANDS[0], AXES].to_numpy(float)
    toward = moves.loc["fans", AXES].to_numpy(float) @ brand
    assert (toward > 0) == (moves.loc["fans", "second"] == "yes")


def test_the_shell_adds_a_wave_to_a_folder(three_waves, tmp_path, monkeypatch):
    frame, earlier, later = three_waves
    monkeypatch.chdir(tmp_path)
    earlier.save("fit.nc")
    frame.query("wave == 3").to_csv("third.csv", index=False)
    line = "add-waves fit.nc third.csv --wave wave --ignore w,sex --out out"
    assert CliRunner().invoke(main, line.split(), catch_exceptions=False).exit_code == 0
    written = pd.read_csv("out/differences.csv")
    np.testing.assert_allclose(written["difference"], later.differences()["difference"], atol=1e-9)
