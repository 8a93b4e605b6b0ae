"""`bayesmds predict`."""

from pathlib import Path

import numpy as np
import pytest

import bayesmds as bm

AXES = ["dim1", "dim2"]


def test_the_default_answer_is_the_folders_own(shell, study):
    written = (study / "nuts/predictions.csv").read_text("utf-8-sig")
    assert shell(f"predict '{study}/nuts'").stdout == written
    assert not shell(f"predict '{study}/nuts/fit.nc' --out again.csv").stdout
    assert Path("again.csv").read_text("utf-8-sig") == written
    assert "--overwrite" in shell(f"predict '{study}/map' --out again.csv", status=2).stderr


def test_empty_and_unlisted_cells_are_predicted_at_any_level(shell, study, table):
    wide, narrow = (
        table(shell(f"predict '{study}/nuts' --unobserved --level {level}").stdout)
        for level in (0.95, 0.5)
    )
    assert sorted(wide["subject"]) == ["P0", "P2", "P4"]
    assert (wide["lower"] < narrow["lower"]).all()
    assert (narrow["upper"] < wide["upper"]).all()


def test_a_subjects_twin_is_placed_on_it(shell, study, table):
    picks = table(study / "picks.csv").query("subject == 'P7'").assign(subject="Twin")
    picks.rename(columns={"subject": "person"}).to_csv("new.csv", index=False)
    placed = table(shell(f"predict '{study}/map' --place new.csv --subject person").stdout)
    points = table(study / "map/coordinates.csv").set_index("label")
    assert placed["label"].tolist() == ["Twin"]
    gaps = np.linalg.norm(points[AXES].to_numpy() - placed[AXES].to_numpy(), axis=1)
    assert points.index[gaps.argmin()] == "P7"


def test_a_copy_of_a_product_gets_what_the_product_gets(shell, study, table):
    x, y = table(study / "map/coordinates.csv").set_index("label").loc["Tonic", AXES]
    Path("new.csv").write_text(f"label,dim1,dim2\nCopy,{x},{y}\n")
    answer = shell(f"predict '{study}/map' --move Copy={x},{y}").stdout
    assert shell(f"predict '{study}/map' --what-if new.csv").stdout == answer
    rows = table(study / "map/predictions.csv").query("stimulus == 'Tonic'")
    expected = rows.groupby("situation", sort=False)["fitted"].mean()
    np.testing.assert_allclose(table(answer)["fitted"], expected)


def test_a_turned_map_keeps_its_fitted_values(shell, study, table):
    result = shell(f"predict '{study}/map' --left Pâté --top 007 --save turned")
    points = table(result.stdout).set_index("label")
    assert points.loc["Pâté", "dim1"] < 0 < points.loc["007", "dim2"]
    fitted = (bm.load(folder).predict()["fitted"] for folder in ("turned", study / "map"))
    np.testing.assert_allclose(*fitted)
    for target in ("turned", "turned/coordinates.csv"):
        aligned = table(shell(f"predict '{study}/map' --align {target}").stdout)
        np.testing.assert_allclose(aligned[AXES], points[AXES])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--unobserved --coordinates", "Give one of"),
        ("--subject person", "--subject applies only to the file of --place"),
        ("--move New=1", "'New' needs 2 numbers"),
        ("--move New", "not of the form LABEL=X,Y"),
        ("--level 90", "--level"),
        ("--out rows.xlsx", "name it rows.csv"),
    ],
)
def test_bad_input_gets_its_cause_and_status_2(shell, study, flags, cause):
    assert cause in shell(f"predict '{study}/map' {flags}", status=2).stderr
    assert not list(Path().iterdir())


def test_a_table_of_the_folder_can_be_cut_to_one_row_and_slice(shell, study, table):
    line = f"predict '{study}/map' --table thresholds --keep subject=P3 --keep situation=bar"
    whole = table(study / "map" / "thresholds.csv").query("subject == 'P3' and situation == 'bar'")
    assert len(whole) == 8
    assert table(shell(line).stdout).to_numpy().tolist() == whole.to_numpy().tolist()
    assert "'pub'" in shell(line.replace("=bar", "=pub"), status=2).stderr
