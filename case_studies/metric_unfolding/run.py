"""DeSarbo and Carroll (1985): Miller and Nicely's consonants, and degeneracy with its cure."""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import linprog

import bayesmds as bm

CLASSES = {
    "voiceless stop": "p t k",
    "voiceless fricative": "f theta s sh",
    "voiced stop or fricative": "b d g v eth z zh",
    "nasal": "m n",
}
CLASS_OF = {sound: name for name, sounds in CLASSES.items() for sound in sounds.split()}


def show(title, table):
    print(f"\n{title}\n{table.to_string(na_rep='')}")


def measures_of(fits, *names):
    return pd.DataFrame([fit.statistics for fit in fits.values()], list(fits))[[*names]].round(2)


def warns(fit, words):
    return any(words in warning for warning in fit.warnings)


def parted(points, inside):
    """Whether some straight line has the points marked `inside` on one side, and no others."""
    sides = np.where(inside, 1, -1)[:, None] * np.column_stack([points, np.ones(len(points))])
    return linprog(np.zeros(3), -sides, -np.ones(len(points)), bounds=(None, None)).success


def read_confusions(folder):
    """All 17 tables, averaged into the paper's three, if they are there; else the six of noise."""
    roles = {"row": "spoken", "column": "heard", "value": "count"}
    if (path := folder / "miller_nicely" / "confusions.csv").exists():
        groups = pd.read_csv(path, dtype=str).groupby("table")["condition"].first()
        return bm.read(path, slice="table", ignore="condition", **roles), groups
    return bm.read(folder / "miller_nicely_noise" / "confusions.csv", slice="snr_db", **roles), None


def study_consonants(folder, powers, settings, path):
    data, groups = read_confusions(folder)
    model = bm.MetricUnfolding(
        higher="closer", centre="grand", cell_weights="slice_rank", groups=groups
    )
    swept = bm.sweep(model, data, power=powers, **settings)
    papers = replace(model, power=3, weights="free").fit(data, "ml", **settings)
    fits = {**swept.fits, "power=3, least squares": papers}
    table = measures_of(fits, "vaf", "weighted_vaf")
    for name, fit in fits.items():
        points = fit.coordinates()
        classes, plane = points["label"].map(CLASS_OF), points[["dim1", "dim2"]]
        table.loc[name, "voicing parted"] = parted(plane, classes.str.startswith("voiceless"))
        table.loc[name, "nasals parted"] = parted(plane, classes == "nasal")
        table.loc[name, "few cells"] = warns(fit, "few cells")
    show("Consonants: does a straight line part the 32 points?", table)

    equal, steep = (swept.fits[f"power={power}"].orient(right="d", top="m") for power in (0, 3))
    points = equal.coordinates()
    means = points.groupby(points["label"].map(CLASS_OF))[["dim1", "dim2"]].mean()
    show("Each class's mean point at power 0", means.round(2))
    show("The weights at power 0", equal.estimates["weights"].to_pandas().round(0))
    for warning in steep.warnings:
        print(f"\nWarning for the consonants at power 3: {warning}")
    figure, axes = plt.subplots(1, 2, figsize=(11.5, 6.8), layout="constrained")
    equal.plot(ax=axes[0], groups=CLASS_OF, title="Equal cell weights")
    steep.plot(ax=axes[1], groups=CLASS_OF, title="The paper's weights, p = 3")
    figure.savefig(path, dpi=75)


def study_breakfast(folder, powers, settings, path):
    data = bm.read(
        folder / "breakfast" / "rankings.csv",
        slice="scenario",
        row="person",
        column="item",
        value="rank",
    )
    model = bm.MetricUnfolding(higher="farther")
    weighted = replace(model, cell_weights="row_rank", weights="free")
    swept = bm.sweep(weighted, data, "ml", power=powers, **settings)
    fits = {f"least squares, {name}": fit for name, fit in swept.fits.items()}
    fits["default (MAP)"] = model.fit(data, **settings)
    table = measures_of(fits, "vaf", "weighted_vaf", "separation", "distance_variation")
    for words in ("degenerate", "negative weight"):
        table[words] = [warns(fit, words) for fit in fits.values()]
    show("Breakfast, with the warnings that each fit gives", table)
    default = fits["default (MAP)"].orient(right="Jelly donut", top="Toast pop-up")
    show("The default fit's weights", default.estimates["weights"].to_pandas().round(0))

    figure, axes = plt.subplots(1, 3, figsize=(16, 5.8), layout="constrained")
    shown = ["least squares, power=0", "least squares, power=2", "default (MAP)"]
    for ax, name in zip(axes, shown, strict=True):
        fits[name].orient(default).plot(ax=ax, title=name, crop=False)
    figure.savefig(path, dpi=75)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="two powers, from one start")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, help="for the figures")
    parser.add_argument("--data", type=Path, help="holds miller_nicely_noise/ and breakfast/")
    arguments = parser.parse_args()
    if not arguments.data:
        print("Skipped both analyses, which need --data.")
        return
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", bm.FitWarning)
    settings = {"seed": 1, "effort": int(not arguments.small), "progress": False}

    powers = [0, 3] if arguments.small else [0, 0.25, 0.5, 1, 2, 3, 4]
    study_consonants(arguments.data, powers, settings, arguments.out / "consonants.png")
    powers = [0, 2] if arguments.small else [0, 1, 2, 3, 4]
    study_breakfast(arguments.data, powers, settings, arguments.out / "breakfast.png")


if __name__ == "__main__":
    main()
