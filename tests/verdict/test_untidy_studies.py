"""Made-up studies with bad respondents or thin designs, from the file to what is concluded."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from tests.cli.conftest import run
from tests.codes import codes, finding

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

STUDIES = Path(__file__).parent / "studies"
QUICK = {"method": "vi", "seed": 2, "progress": False}


def analysed(name, **options):
    return bm.analyse(STUDIES / f"{name}.csv", "ratings", higher="closer", **QUICK, **options)


def fitted(name, skill=False, **options):
    model = bm.Unfolding(higher="closer", space="product", **options)
    return model.fit(STUDIES / f"{name}.csv", skill=skill, effort=0.3, **QUICK)


def test_every_order_once_has_no_pattern_and_no_map_beats_knowing_nothing():
    fit = bm.analyse(STUDIES / "every_order_once.csv", "rankings", **QUICK)
    assert (fit.model.dims, fit.statistics["support"]) == (0, "none")
    assert fit.statistics["candidates"][0]["loss"] == pytest.approx(np.log(24))


def test_leagues_that_never_met_are_refused_by_name():
    with pytest.raises(bm.InputError) as caught:
        bm.analyse(STUDIES / "two_leagues.csv", "rankings")
    said = finding(caught.value.parts, "never_compared")
    assert said.labels == ("Alder", "Birch", "Cedar")
    assert said.figures["others"] == ("Dogwood", "Elm", "Fir")


def test_blocks_joined_by_one_rating_are_not_a_clear_map():
    fit = fitted("two_blocks", skill=True)
    said = finding(fit.warnings, "loosely_tied")
    assert (said.labels, said.figures["links"]) == (tuple(f"P0{k}" for k in range(6)), 1)
    assert fit.statistics["support"] == "unclear"


def test_a_rarely_rated_product_is_named_and_has_a_wide_interval():
    fit = fitted("rarely_rated")
    assert finding(fit.warnings, "rarely_judged").labels == ("P08",)
    levels = fit.effects().query("role == 'stimulus'").set_index("label")
    widths = levels["level_upper"] - levels["level_lower"]
    assert widths["P08"] > 2 * widths.drop("P08").median()


def test_a_reversed_scale_is_no_map_and_its_users_can_be_left_out(tmp_path):
    fit = analysed("reversed_scale")
    assert fit.statistics["support"] == "none"
    assert "axis_repeats_liking" in codes(fit.warnings)
    assert finding(fit.warnings, "flagged").figures["effect"].code == "verdict_falls"
    wide, people = pd.read_csv(STUDIES / "reversed_scale.csv", index_col=0), fit.respondents()
    flagged = people.loc[people["flag"] == "reversed", "subject"]
    assert set(flagged) == set(wide.corrwith(wide.mean(), axis=1).nsmallest(10).index)
    assert (people["answers"] == 8).all()
    np.testing.assert_allclose(people["fit"], wide.corrwith(wide.mean(), axis=1), atol=0.02)

    line = f"analyse ratings {STUDIES}/reversed_scale.csv --higher closer --method vi --seed 1"
    said = run(f"{line} --omit-flagged --out {tmp_path}/out").stdout
    assert "--omit-flagged" in said.splitlines()[-1]
    rest = bm.load(tmp_path / "out")
    assert "flagged" not in codes(rest.warnings)
    means = wide.drop(flagged).mean()
    levels = rest.effects().query("role == 'stimulus'")["level"]
    np.testing.assert_allclose(levels, means - means.mean(), atol=0.02)
    written = pd.read_csv(tmp_path / "out/respondents.csv")
    assert list(written) == ["subject", "answers", "fit", "flag"]
    assert (len(written), set(written.dropna(subset="flag")["subject"])) == (100, set(flagged))


def test_people_entered_thrice_are_no_map_but_can_be_divided_and_described():
    fit = analysed("entered_thrice", segments=3)
    assert (fit.statistics["support"], fit.statistics["flagged"]) == ("none", {"duplicate": 70})
    assert "chance_segments" in codes(fit.warnings)
    members = fit.segments()
    people = members[["subject"]].assign(region=members["segment"].map("region {}".format))
    table = fit.with_characteristics(people).segment_profiles()
    assert table.query("kind == 'share'")["p"].max() < 1e-6


def test_segments_leave_the_map_as_it_was():
    plain, divided = fitted("one_cloud"), fitted("one_cloud", segments=2)
    for name in ("stimulus_points", "subject_points"):
        np.testing.assert_array_equal(divided.estimates[name], plain.estimates[name])
    figures = finding(divided.warnings, "surplus_segments").figures
    assert (figures["shown"], figures["asked"]) == (1, 2)
    assert 0.5 < figures["kept"] < 1
