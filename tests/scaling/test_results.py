"""Posteriors, real data, plots and the command line."""

import json
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.spatial.distance import pdist

import bayesmds as bm
from bayesmds.cli import main
from benchmarks import panels
from tests.scaling.studies import fit, noisy, panel


def shell(line, status=0):
    result = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.stderr
    return result


def test_colour_deficient_subjects_have_the_lowest_red_green_weights(public_data):
    columns = {"first": "colour_a", "second": "colour_b", "value": "dissimilarity"}
    data = bm.read(public_data / "helm_colours/dissimilarities.csv", subject="matrix", **columns)
    found = fit(data, "map")
    points = found.estimates["object_points"]
    axis = abs(points.sel(object="Red") - points.sel(object="Green")).idxmax("dim")
    weights = found.estimates["weights"].sel(dim=axis).to_series()
    assert set(weights.nsmallest(5).index) == {"CD1", "CD2a", "CD2b", "CD3", "CD4"}
    assert found.warnings == ()


@pytest.mark.stack
def test_a_posterior_has_honest_intervals_and_loo_by_pair():
    points, _ = noisy(12)
    truth = 2 + pdist(points)
    values = np.random.default_rng(1).normal(truth, 0.2)
    found = fit(values, "nuts", settings={"draws": 400, "tune": 300, "chains": 2, "effort": 0})
    rows = found.predict()
    assert ((rows["lower"] < truth) & (truth < rows["upper"])).mean() > 0.75
    assert (rows["upper"] - rows["lower"]).mean() < 0.5
    assert found.statistics["elpd_unit"] == "pair"
    assert found.statistics["p_loo"] == pytest.approx(found.n_parameters, rel=0.3)


@pytest.mark.slow
@pytest.mark.parametrize("subjects", [1, 4])
@pytest.mark.parametrize("transform", ["ratio", "interval", "ordinal"])
def test_intervals_cover_simulated_truths(transform, subjects):
    model, covered = bm.Scaling(higher="farther", transform=transform), {}
    for seed in range(20):
        rng = np.random.default_rng(seed)
        truth = {"object_points": rng.normal(size=(12, 2)), "sigma": 0.25}
        if transform == "ordinal":
            truth["cutpoints"] = np.linspace(0.7, 2.7, 6)
        if subjects > 1:
            first = rng.permutation(np.linspace(0.4, 1.6, subjects))
            truth["weights"] = np.column_stack([first, 2 - first])
            truth["slope"] = rng.lognormal(0, 0.2, subjects)
        made = model.simulate((subjects, 12), truth, seed=seed)
        settings = {"draws": 400, "tune": 400, "chains": 2, "seed": seed}
        found = fit(made.data, "nuts", settings=settings, transform=transform)
        problem = found._record.problem
        true = {name: array.to_numpy()[None] for name, array in made.parameters.items()}
        true = problem.align(true, found._record.parameters)
        for name in {"object_points", "weights", "slope", "sigma"} & true.keys():
            lower, upper = np.quantile(found._record.draws[name], [0.05, 0.95], axis=0)
            covered.setdefault(name, []).append(
                ((lower < true[name]) & (true[name] < upper)).mean()
            )
    print(transform, subjects, {name: round(np.mean(v), 3) for name, v in covered.items()})
    for name, shares in covered.items():
        error = max(np.std(shares, ddof=1), 0.3 / found.estimates[name].size ** 0.5) / 20**0.5
        assert abs(np.mean(shares) - 0.9) < 3 * error, name


@pytest.mark.slow
def test_cross_validation_scores_ordinal_classes_that_each_refit_makes_anew():
    found = fit(noisy(14)[1], "vi", settings={"effort": 0}, transform="ordinal")
    with ThreadPoolExecutor(1) as pool:
        held_out = bm.cross_validate(found, 5, executor=pool, progress=False)
    assert -np.log(20) * 91 < held_out.elpd < found.loglik
    assert held_out.predictions["value"].corr(held_out.predictions["fitted"]) > 0.7


def test_the_verdict_credits_a_map_and_not_the_subjects_levels():
    table, settings = panel()[0], {"effort": 0, "skill": True}
    assert fit(table, settings=settings).statistics["support"] == "clear"
    table["value"] = table.groupby("subject")["value"].transform(
        np.random.default_rng(0).permutation
    )
    shuffled = fit(table, "map", settings=settings)
    assert shuffled.statistics["vaf"] > 0.6
    assert shuffled.statistics["support"] == "none"


@pytest.mark.slow
def test_an_analysis_finds_the_dimensions_and_weights_and_prints_its_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel()[0].to_csv("pairs.csv", index=False)
    said = shell("analyse proximities pairs.csv --higher farther --seed 1 --out chosen").stdout
    chosen = bm.load("chosen")
    assert chosen.model == bm.Scaling(dims=2, higher="farther", weights="nonnegative")
    assert pd.read_csv("chosen/candidates.csv")["model"][0] == "no map"
    weights = chosen.estimates["weights"].to_pandas()
    assert f"well below average for {weights['dim2'].idxmin()!r}" in " ".join(said.split())
    shell(said.splitlines()[-1].strip().removeprefix("bayesmds") + " --out again")
    assert bm.load("again").estimates.identical(chosen.estimates)


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
@pytest.mark.slow
def test_an_analysis_of_noise_does_not_support_a_map():
    values = np.random.default_rng(0).normal(size=66)
    found = bm.analyse(values, "proximities", higher="closer", dims=2, seed=1, progress=False)
    assert found.statistics["support"] != "clear"
    assert "Base no decision" in found.summary()


def test_the_plots_show_the_fits_own_figures():
    found = fit(noisy(12)[1], settings={"effort": 0}, transform="ordinal")
    judged, transform = found.plot("shepard").lines
    assert (np.diff(transform.get_xydata(), axis=0) >= 0).all()
    distances = judged.get_xdata()[np.argsort(judged.get_ydata())]
    stress = np.linalg.norm(distances - transform.get_xdata()) / np.linalg.norm(distances)
    assert stress == pytest.approx(found.statistics["stress"])

    bars = [bar.get_width() for bar in found.plot("misfit").patches]
    np.testing.assert_allclose(bars, sorted(100 * found.measures("object")["stress_share"])[::-1])

    own, shuffled = (line.get_ydata() for line in found.plot("scree").lines)
    assert own[1] == pytest.approx(found.statistics["stress"], abs=0.002)
    assert shuffled[1] == found.statistics["stress_permuted"]
    assert found.statistics["stress_least"] == min(own[1], found.statistics["stress"])
    assert (own < shuffled).all()
    plt.close("all")


def test_the_command_writes_a_folder_and_keeps_labels_as_text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = panel()[0].replace({"o0": "<b>$x$</b>", "s0": "<i>Ann</i>"})
    table.loc[5, "value"] = np.nan
    table.rename(columns={"subject": "judge"}).to_csv("pairs.csv", index=False)
    assert "--higher closer" in shell("fit scaling pairs.csv", 2).stderr
    shell("fit scaling pairs.csv --higher farther --subject judge --effort 0 --out map")
    assert set(pd.read_csv("map/coordinates.csv")["role"]) == {"object"}
    rows = pd.read_csv("map/predictions.csv")
    assert rows["fitted"][5] == pytest.approx(panel()[0]["value"][5], abs=0.5)
    assert json.loads((tmp_path / "map/summary.json").read_text())["stress"] < 0.1
    page = (tmp_path / "map/report.html").read_text("utf-8")
    assert all(words in page for words in ("Stress by dimensions", "Weights", "&lt;b&gt;$x$"))
    assert "<b>$x$" not in page
    assert "<i>Ann" not in page


def test_the_command_maps_free_sorts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng, points = np.random.default_rng(0), noisy(12)[0]
    nearest = [
        np.linalg.norm(points[:, None] - rng.normal(size=(3, 2)), axis=-1).argmin(axis=1)
        for _ in range(80)
    ]
    piles = pd.DataFrame(np.array(["sweet", "sour", "odd"])[nearest])
    piles.stack().rename_axis(["who", "card"]).rename("pile").to_csv("sorts.csv")
    flags = "--subject who --object card --group pile --method ml --effort 0"
    assert (
        "only with --sorting" in shell(f"fit scaling sorts.csv --higher closer {flags}", 2).stderr
    )
    shell(f"fit scaling sorts.csv --sorting {flags} --out map")
    found = bm.load("map").estimates["object_points"]
    assert np.corrcoef(pdist(found), pdist(points))[0, 1] > 0.85


def test_the_command_simulates_pairs():
    rows = shell("simulate scaling --sizes 3 5 --higher closer --transform ordinal --seed 1").stdout
    assert rows.splitlines()[0] == "subject,first,second,value"
    assert len(rows.splitlines()) == 1 + 3 * 10


def test_the_map_does_not_close_onto_one_persons_sort():
    """Three groups make a triangle, which a plane can match exactly."""
    frame = panels.answers("sorts", 30, 0.5, seed=0, sample=0)
    fit = bm.Scaling(higher="farther", weights="ones").fit(
        frame, seed=1, skill=False, progress=False
    )
    apart = frame.groupby(["first", "second"])["value"].mean()
    distances = fit.distances().set_index(["first", "second"])["distance"][apart.index]
    assert distances.corr(apart) > 0.95
