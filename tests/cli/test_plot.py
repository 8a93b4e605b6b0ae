"""`bayesmds plot`, `--profile`, and the workbook."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import bayesmds as bm
from bayesmds.storage import workbook


def test_a_fit_takes_a_profile_and_follows_it(shell, study, table):
    line = f"fit pickany {study}/picks.csv --start {study}/map --effort 0 --no-skill --seed 1"
    done = shell(f"{line} --profile {study}/truth.csv --follow dim2 --private --out out")
    assert "on the right are higher in 'dim2'" in " ".join(done.stdout.split())
    profile = table(Path("out/profile.csv"))
    assert (profile["r2"] > 0.9).all()
    sheets = pd.read_excel(
        "out/tables.xlsx", None, header=1, dtype={"Label": str}, keep_default_na=False
    )
    np.testing.assert_allclose(sheets["profile"]["R²"], profile["r2"])
    assert list(sheets["coordinates"]["Label"]) == list(bm.load("out").coordinates()["label"])
    assert set(sheets["predictions"]["Value"]) == {""}


def test_a_fits_files_take_the_title_and_nouns(shell, study):
    line = f"fit pickany {study}/picks.csv --dims 3 --effort 0 --no-skill --seed 1 --out out"
    assert "'brand'" in shell(f"{line} --noun brand=tea", 2).stderr
    shell(f"{line} --title Teas --noun product=tea --noun person=buyer")
    page = Path("out/report.html").read_text("utf-8")
    assert all(words in page for words in ("<h1>Teas</h1>", " buyers picked from ", " teas"))
    assert "Tea" in pd.read_excel("out/tables.xlsx", header=1)
    # Two planes, side by side.
    height, width, _ = pyplot.imread("out/map.png").shape
    assert width > 1.6 * height


def test_a_faulty_profile_is_refused_before_the_fit(shell, study, monkeypatch):
    monkeypatch.setattr(bm.PickAny, "fit", None)
    Path("other.csv").write_text("label,sweet\nx,1\ny,2\n")
    for flags, message in {
        "--profile other.csv": "none of the map's labels",
        f"--profile {study}/truth.csv --follow sweet": "no attribute 'sweet'",
        "--follow sweet": "needs --profile",
    }.items():
        assert message in shell(f"fit pickany {study}/picks.csv {flags}", 2).stderr


def test_a_table_too_long_for_excel_is_named(study, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 100)
    bm.load(study / "map").to_excel(tmp_path / "t.xlsx")
    sheets = pd.read_excel(tmp_path / "t.xlsx", None, header=1)
    assert {"summary", "scores", "coordinates", "measures"} <= set(sheets)
    assert "predictions" not in sheets
    assert "959 rows of predictions" in sheets["summary"]["Value"][0]


def test_a_plot_has_the_size_axes_groups_and_labels_asked_for(shell, study):
    people = "".join(f"P{k},{k},{'NS'[k % 2]}orth\n" for k in range(40))
    Path("people.csv").write_text(f"subject,age,region\n{people}")
    shell(
        f"plot {study}/map --out map.svg --size 16x12cm --dims 2 1 --labels Tonic,P3 --rename "
        f"dim2=Sweet --groups people.csv --group-by region --profile {study}/truth.csv"
    )
    svg = ElementTree.parse("map.svg").getroot()
    size = [float(svg.get(side).removesuffix("pt")) * 2.54 / 72 for side in ("width", "height")]
    np.testing.assert_allclose(size, [16, 12])
    words = [text.text for text in svg.iterfind(".//{*}text")]
    assert {"Tonic", "P3", "subject: North", "dim1"} <= set(words)
    assert "Cider" not in words
    assert words.index("Sweet") < ["Dimension 1" in each for each in words].index(True)
    shell(f"plot {study}/map --kind weights --size 7x5in")
    assert re.search(rb"MediaBox \[ 0 0 504 360 \]", Path("map.pdf").read_bytes())
    assert "Band them" in shell(f"plot {study}/map --groups people.csv --out a.png", 2).stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--size 16x12", "such as 16x12cm"),
        ("--size 1x1cm", "--size must be"),
        ("--out map.doc", "must end in"),
        ("--labels Pepsi", "--labels names 'Pepsi'"),
        ("--attributes sweet", "has no profile"),
    ],
)
def test_a_faulty_plot_writes_nothing(shell, study, flags, message):
    assert message in shell(f"plot {study}/map {flags}", 2).stderr
    assert not list(Path().iterdir())


def test_contours_are_drawn_for_those_named(shell):
    shell("simulate asymmetric --sizes 6 6 --trials 20 --seed 1 --out ties.csv")
    shell("fit asymmetric ties.csv --effort 0 --no-skill --seed 1 --out ties")
    shell("plot ties --contours 1,2 --out map.svg")
    assert 'id="contours"' in Path("map.svg").read_text("utf-8")
    assert "--contours names '7'" in shell("plot ties --contours 7 --out no.svg", 2).stderr
