"""A fit that a release saved opens whole, and gives that release's answers."""

import matplotlib.pyplot as plt
import pytest

import bayesmds as bm
from tests.release.answers import CONTENTS, HERE, QUESTIONS, key_of, plain, recorded

SAVED = recorded("saved")
# Shares come from a quasi-random sample, whose error is about 0.001.
SAMPLED = ("shares", "what_if")

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")


def same_rows(old, new):
    """Today's columns, without the rows whose labels the release did not have."""
    labels = [name for name, cells in old.items() if any(isinstance(c, str) for c in cells)]
    if not labels or not new.keys() >= set(labels):
        return new
    known = set(zip(*(old[name] for name in labels), strict=True))
    rows = zip(*(new[name] for name in labels), strict=True)
    kept = [k for k, row in enumerate(rows) if row in known]
    return {name: [cells[k] for k in kept] for name, cells in new.items()}


def differences(old, new, where, tolerance=1e-4):
    """Where today's answer lacks or changes a part of the release's. It may have more."""
    if isinstance(old, dict) and isinstance(new, dict):
        if "table" in old and "table" in new:
            old, new = old["table"], same_rows(old["table"], new["table"])
        for key, value in old.items():
            yield from differences(value, new.get(key, "<absent>"), f"{where}.{key}", tolerance)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for k, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{where}[{k}]", tolerance)
    elif new != (pytest.approx(old, rel=1e-5, abs=tolerance) if isinstance(old, float) else old):
        yield f"{where} was {old!s:.80} and is {new!s:.80}"


def changed(fit, released, questions):
    faults = []
    for name in (name for name in questions if name in released):
        tolerance = 0.005 if name in SAMPLED and isinstance(fit.model, bm.Proscal) else 1e-4
        faults += differences(released[name], plain(QUESTIONS[name](fit)), name, tolerance)
    return faults


@pytest.mark.stack
@pytest.mark.parametrize("case", SAVED)
def test_it_gives_the_same_answers(case):
    assert changed(bm.load(HERE.parent / key_of(case)), SAVED[case], QUESTIONS) == []


@pytest.mark.parametrize("case", SAVED)
def test_it_can_be_reported_and_saved_again(case, tmp_path):
    fit = bm.load(HERE.parent / key_of(case))
    fit.report(tmp_path / "report.html")
    assert "日本酒" in (tmp_path / "report.html").read_text("utf-8")
    fit.save(tmp_path / "fit.nc")
    again = bm.load(tmp_path / "fit.nc")
    assert changed(again, SAVED[case], CONTENTS) == []
    assert (again.warnings, again.notes) == (fit.warnings, fit.notes)


# No signature shows these: `plot` takes them as `**options`.
COMMON = {"labels": {}, "colors": {}, "title": "A title", "ax": None}
PLANE = {"dims": (2, 1), "crop": False}
MAP = {"slice": "home", "groups": {"NA": "x"}, "regions": True, "level": 0.8, "join": False}
PLOTS = {
    "map": (
        "pickany-hierarchical",
        PLANE | MAP | {"show": "stimulus", "spread": 1, "placed": None},
    ),
    "paths": ("pickany-external", PLANE | {"clusters": 2, "groups": None, "show": None}),
    "weights": ("pickany-hierarchical", PLANE | {"level": 0.8}),
    "surface": ("pickany-oriented", PLANE | {"show": "stimulus", "placed": None}),
    "fit": ("proscal-mixture", {"judgment": "ratings"}),
    "calibration": ("proscal-mixture", {"judgment": "ratings", "bins": 4}),
    "shepard": ("proscal-mixture", {"judgment": "ratings"}),
    "misfit": ("proscal-mixture", {"judgment": "ratings", "by": "subject", "most": 3}),
    "segments": ("proscal-mixture", {}),
    "shares": ("proscal-mixture", {"table": None, "level": 0.8}),
}


@pytest.mark.filterwarnings("ignore:No installed font")
@pytest.mark.parametrize("kind", PLOTS)
def test_each_plot_takes_its_options(kind):
    name, options = PLOTS[kind]
    ax = bm.load(HERE / "saved" / f"{name}.nc").plot(kind, **COMMON, **options)
    plt.close("all")
    assert isinstance(ax, plt.Axes)
