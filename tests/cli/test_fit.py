"""`bayesmds fit`: the folder of results, the two streams, and what is never replaced."""

import html
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import procrustes

import bayesmds as bm
from tests.codes import findings

FILES = {"summary.json", "coordinates.csv", "predictions.csv", "fit.nc", "map.png", "report.html"}
FILES |= {"tables.xlsx", "weights.csv", "estimates.csv", "measures.csv", "thresholds.csv"}
FILES |= {"respondents.csv", "scores.csv", "shares.csv", "reach.csv"}
ALWAYS = {"loglik", "loglik_max", "n_obs", "n_parameters", "deviance", "aic", "bic", "caic"}
SAMPLED = {"max_rhat", "min_ess", "divergences", "elpd_loo", "elpd_waic"}


def summary(folder):
    def refuse(word):
        raise ValueError(f"{word} is not JSON")

    return json.loads(Path(folder, "summary.json").read_text("utf-8"), parse_constant=refuse)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.stack
@pytest.mark.parametrize("method", ["map", "nuts"])
def test_the_folder_holds_the_documented_files(study, table, method):
    folder, sampled = study / method, method == "nuts"
    assert set(contents(folder)) == FILES
    assert (folder / "map.png").read_bytes().startswith(b"\x89PNG")
    found = summary(folder)
    assert all(np.isfinite(found[key]) for key in ALWAYS | (SAMPLED if sampled else set()))
    assert sampled or SAMPLED.isdisjoint(found)
    assert isinstance(found["converged"], bool)
    assert found["warnings"] == list(bm.load(folder).warnings)
    points = table(folder / "coordinates.csv")
    assert list(points) == ["role", "label", "dim1", "dim2"]
    assert points["role"].value_counts().to_dict() == {"subject": 40, "stimulus": 8}
    rows = table(folder / "predictions.csv")
    limits = ["lower", "upper"] * sampled
    assert list(rows) == ["subject", "stimulus", "situation", "value", "fitted", *limits]
    assert len(rows) == 40 * 8 * 3 - 1
    assert rows["value"].isna().sum() == 2
    assert rows["fitted"].between(0, 1).all()


def test_the_summary_follows_from_the_predictions(study, table):
    rows, found = table(study / "map/predictions.csv").dropna(), summary(study / "map")
    chances = rows["fitted"].where(rows["value"] == 1, 1 - rows["fitted"])
    assert found["n_obs"] == len(rows)
    assert found["loglik"] == pytest.approx(np.log(chances).sum())
    assert found["match"] == pytest.approx((chances > 0.5).mean())
    assert found["aic"] == pytest.approx(2 * found["n_parameters"] - 2 * found["loglik_max"])


def test_the_map_is_the_true_one_under_the_users_labels(study, table):
    truth = table(study / "truth.csv").set_index("label").rename({"=1+1": "'=1+1"})
    points = table(study / "map/coordinates.csv").set_index("label").loc[truth.index]
    assert procrustes(truth, points[["dim1", "dim2"]])[2] < 0.1


def test_results_go_to_standard_output_and_progress_to_error(study):
    out, error = ((study / name).read_text("utf-8") for name in ("stdout", "stderr"))
    assert f"{summary(study / 'map')['aic']:.2f}" in out
    assert error.startswith("Read picks.csv: 40 subjects × 8 stimuli × 3 situations")
    for remark in ("Searching", "Wrote"):
        assert remark in error
        assert remark not in out


def test_warnings_go_to_error_once_and_quiet_keeps_them(shell, study):
    result = shell(
        f"fit pickany '{study}/picks.csv' --method nuts --draws 10 --tune 10 --effort 0 -q"
    )
    assert result.stderr.count("Warning: The chains have not mixed") == 1
    assert "Warning" not in result.stdout
    assert "Searching" not in result.stderr
    assert not list(Path().iterdir())


def test_an_untidy_file_gives_the_clean_files_fit(shell, study, table):
    picks = table(study / "picks.csv")
    picks["value"] = picks["value"].map({1: " Yes", 0: "no "}).fillna("99")
    text = picks.set_axis(["Person", "Brand", "When", "Picked"], axis=1).to_csv(
        sep=";", index=False
    )
    Path("untidy.csv").write_text(f"Wave 1\n\n{text}\n;;;\n", "utf-16")
    shell(
        "fit pickany untidy.csv --subject person --stimulus brand --situation when "
        "--value picked --missing 99 --seed 1 --out untidy"
    )
    for name in ("coordinates.csv", "predictions.csv"):
        assert Path("untidy", name).read_bytes() == (study / "map" / name).read_bytes()


def test_results_are_replaced_only_when_asked(shell, study):
    shutil.copytree(study / "map", "out")
    Path("out/segments.csv").write_text("of an earlier fit")
    Path("out/notes.txt").write_text("mine")
    before, line = contents("out"), f"fit pickany '{study}/picks.csv' --dims 1 --effort 0 --out out"
    refusal = shell(line, status=2).stderr
    assert "--overwrite" in refusal
    assert "Searching" not in refusal
    shell(f"{line} --overwrite --value absent", status=2)
    assert contents("out") == before
    shell(f"{line} --overwrite")
    assert set(contents("out")) == FILES | {"notes.txt"}
    assert summary("out")["dims"] == 1


def test_a_private_folder_holds_no_judgment(shell, study, table):
    shell(f"fit pickany '{study}/picks.csv' --seed 1 --private --out out")
    private, whole = table(Path("out/predictions.csv")), table(study / "map/predictions.csv")
    assert private["value"].isna().all()
    pd.testing.assert_series_equal(private["fitted"], whole["fitted"])
    assert bm.load("out").predict()["value"].isna().all()


def test_external_points_stay_where_they_are_given(shell, study, table):
    shell(f"fit pickany '{study}/picks.csv' --external '{study}/truth.csv' --effort 0 --out out")
    points = table(Path("out/coordinates.csv")).query("role == 'stimulus'")
    axes = ["dim1", "dim2"]
    np.testing.assert_allclose(points[axes], table(study / "truth.csv")[axes], atol=1e-12)


@pytest.mark.stack
def test_wide_ratings_are_predicted_in_their_own_units(shell, table):
    rng = np.random.default_rng(0)
    ideals, points = rng.normal(size=(15, 1, 2)), rng.normal(size=(7, 2))
    liking = 50 - 3 * ((ideals - points) ** 2).sum(axis=2)
    wide = pd.DataFrame(liking.copy(), [f"P{k}" for k in range(15)], list("abcdefg"))
    wide.iloc[0, 0] = np.nan
    wide.rename_axis("person").to_excel("liking.xlsx")
    shell("fit metric liking.xlsx --subject person --higher closer --method ml --seed 1 --out out")
    rows = table(Path("out/predictions.csv"))
    assert list(rows) == ["row", "column", "value", "fitted"]
    np.testing.assert_allclose(rows["fitted"], liking.ravel(), atol=0.05)
    assert summary("out")["vaf"] > 0.9999


def test_a_doubt_about_the_file_is_kept_with_the_results(shell):
    ratings = pd.DataFrame(np.random.default_rng(0).integers(1, 10, (15, 7)), columns=[*"abcdefg"])
    ratings.iloc[3, 2] = 99
    ratings.rename_axis("subject").to_csv("liking.csv")
    result = shell("fit metric liking.csv --higher closer --effort 0 --out out")
    assert result.stderr.count("--missing 99") == 1
    [doubt, *_] = (each for t in bm.load("out").data.values() for each in findings(t.doubts))
    assert [option.name for option in doubt.remedy] == ["missing"]
    assert summary("out")["doubts"] == summary("out")["warnings"][:1] == [str(doubt)]
    page = html.unescape(Path("out/report.html").read_text("utf-8"))
    shown = page[page.index('id="cautions"') : page.index('id="scores"')]
    assert "99" in shown
    assert page[page.index('id="reading"') :].partition("</section>")[0].count("<p>") == 1 + len(
        summary("out")["reading"]
    )
    assert "--missing" not in page


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pickany absent.csv", "Cannot read absent.csv"),
        ("pickany typo.csv", "typo.csv, row 3, column 'value': 'l' is not a number"),
        ("pickany named.csv", "columns are --subject, --stimulus, --situation, --value"),
        ("asymmetric named.csv --value picked", "columns are --slice, --row, --column, --value"),
        ("pickany named.csv --value piked", "Is it 'picked'?"),
        ("pickany ratings.csv", "row 2: the value 7 is not 0 or 1"),
        ("metric ratings.csv", "--higher closer"),
        ("metric ratings.csv --higher up", "'up' is not one of"),
        ("pickany picks.csv --dims 0", "--dims is 0"),
        ("pickany picks.csv --space vector --sigma subject", "--sigma subject needs --space ideal"),
        ("pickany picks.csv --draws 50", "--draws applies only to --method nuts"),
        ("pickany picks.csv --hierarchical", "--hierarchical applies only to --method nuts"),
        ("pickany picks.csv --folds 3", "--folds compares fits"),
        ("pickany picks.csv --vary dims", "--vary takes one of floating,"),
        ("pickany picks.csv --prior weights", "not of the form NAME=SD"),
        ("pickany picks.csv --start best", "--start is 'best'"),
        ("pickany picks.csv --start old/fit.nc", "Cannot read old"),
        ("pickany picks.csv --external points.csv", "have no row for"),
        ("pickany picks.csv --out picks.csv/maps", "Cannot write to picks.csv"),
    ],
)
def test_bad_input_gets_its_cause_and_status_2(shell, study, line, cause):
    shutil.copy(study / "picks.csv", ".")
    Path("typo.csv").write_text("subject,stimulus,value\nAnn,a,0\nAnn,b,l\n")
    Path("named.csv").write_text("person,brand,picked\nAnn,a,0\nAnn,b,1\n")
    Path("ratings.csv").write_text("subject,stimulus,value\nAnn,a,7\nAnn,b,1\n")
    Path("points.csv").write_text("label,dim1,dim2\nTonic,0,1\nCider,1,0\n")
    result = shell(f"fit {line}" + " --out out" * ("--out" not in line), status=2)
    assert cause in result.stderr
    assert not result.stdout
    assert not Path("out").exists()
