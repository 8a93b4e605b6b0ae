"""DeSarbo and Carroll (1985): Miller and Nicely's consonants, and degeneracy with its cure."""

import argparse
import textwrap
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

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
    table = pd.DataFrame([fit.statistics for fit in fits.values()], list(fits))
    return table.filter(["converged", *names]).round(2)


def show_warnings(title, fit):
    print(f"\n{title}")
    for warning in fit.warnings or ["None."]:
        print(textwrap.fill(warning, 110, initial_indent="- ", subsequent_indent="  "))


def warns(fit, words):
    return any(words in warning for warning in fit.warnings)


def misplaced(fit):
    """How many points lie on the wrong side of the straight line that best parts each class."""
    points = fit.coordinates()
    classes, angles = points["label"].map(CLASS_OF), np.linspace(0, 2 * np.pi, 3600)
    orders = np.argsort(points[["dim1", "dim2"]].to_numpy() @ [np.cos(angles), np.sin(angles)], 0)
    found = {}
    for name, word in ("voicing", "voiceless"), ("nasals", "nasal"):
        inside = classes.str.startswith(word).to_numpy()
        gains = np.where(inside, 1, -1)[orders].cumsum(axis=0)
        found[name] = int(inside.sum() - max(gains.max(), 0))
    return found


def read_confusions(folder):
    """All 17 tables, averaged into the paper's three, if they are there; else the six of noise."""
    roles = {"row": "spoken", "column": "heard", "value": "count"}
    if (path := folder / "miller_nicely" / "confusions.csv").exists():
        groups = pd.read_csv(path, dtype=str).groupby("table")["condition"].first()
        return bm.read(path, slice="table", ignore="condition", **roles), groups
    return bm.read(folder / "miller_nicely_noise" / "confusions.csv", slice="snr_db", **roles), None


def study_consonants(folder, small, settings, path):
    data, groups = read_confusions(folder)
    model = bm.MetricUnfolding(
        higher="closer", centre="grand", cell_weights="slice_rank", groups=groups
    )
    papers = replace(model, power=3, weights="free")
    powers = [0, 3] if small else [0, 0.25, 0.5, 1, 2, 3, 4]
    fits = {f"mode, p = {p}": replace(model, power=p).fit(data, **settings) for p in powers}
    fits["least squares, p = 3"] = papers.fit(data, "ml", **settings)
    alternate = partial(papers.fit, data, optimiser="alternating", **settings)
    fits["20 iterations, p = 3"] = alternate(iterations=20)
    table = measures_of(fits, "vaf", "weighted_vaf", "skill", "support")
    table = table.join(pd.DataFrame(map(misplaced, fits.values()), list(fits)))
    show("Consonants, with the points misplaced for voicing and for nasals", table)

    equal = fits["mode, p = 0"].orient(right="d", top="m")
    show("The weights at p = 0", equal.estimates["weights"].to_pandas().round(0))
    show_warnings("Warnings after 20 iterations", fits["20 iterations, p = 3"])

    def counts(**options):
        return "{voicing}, {nasals}".format(**misplaced(alternate(skill=False, **options)))

    rounds = [20] if small else [5, 10, 20, 50, 200, 1000]
    # This is the procedure's default start, fitted once here and not again for every cell.
    start = replace(papers, power=0).fit(data, **settings | {"skill": False})
    runs = {
        f"inner_iterations={inner}": {"start": start, "inner_iterations": inner}
        for inner in (1, 2, 5, 10, 30)
    }
    runs["start with no negative weights"] = {"start": equal}
    runs |= {f"{kind} start": {"start": kind} for kind in ("candecomp", "close", "random")}
    table = {n: {name: counts(iterations=n, **run) for name, run in runs.items()} for n in rounds}
    show("Points misplaced (voicing, nasals) at p = 3, by iterations", pd.DataFrame(table))

    shown = {
        "mode, p = 0": "Equal cell weights",
        "20 iterations, p = 3": "p = 3, stopped after 20 iterations",
        "least squares, p = 3": "p = 3, searched for the optimum",
    }
    maps = {title: fits[name].orient(equal) for name, title in shown.items()}
    draw(maps, path, groups=CLASS_OF)


def study_breakfast(folder, small, settings, path):
    data = bm.read(
        folder / "breakfast" / "rankings.csv",
        slice="scenario",
        row="person",
        column="item",
        value="rank",
    )
    model = bm.MetricUnfolding(higher="farther")
    weighted = replace(model, cell_weights="row_rank", weights="free")
    fits = {
        f"least squares, p = {p}": replace(weighted, power=p).fit(data, "ml", **settings)
        for p in ([0, 2] if small else [0, 1, 2, 3, 4])
    }
    fits["mode, p = 2"] = replace(model, cell_weights="row_rank").fit(data, **settings)
    fits["no separation prior"] = replace(model, priors={"separation": 100}).fit(data, **settings)
    default = model.fit(data, **settings).orient(right="Jelly donut", top="Toast pop-up")
    fits["default"] = default
    table = measures_of(fits, "vaf", "weighted_vaf", "skill", "support", "separation")
    table["degenerate"] = [warns(fit, "degenerate") for fit in fits.values()]
    apart = [pdist(fit.estimates["column_points"]) for fit in fits.values()]
    table["like default"] = np.corrcoef(apart)[-1].round(2)
    show(f"Breakfast. {default.statistics['data']}", table)
    show_warnings("Warnings of the default fit", default)
    items = default.estimates["column_points"].to_pandas().sort_values("dim1")
    show("The default fit's items", items.round(2))
    show("The default fit's weights", default.estimates["weights"].to_pandas().round(0))
    shown = ["least squares, p = 0", "least squares, p = 2", "default"]
    draw({name: fits[name].orient(default) for name in shown}, path, crop=False)


def draw(maps, path, **options):
    """Maps side by side. Each title has a second line for what held-out judgments say."""
    figure, axes = plt.subplots(1, len(maps), figsize=(17, 7), layout="constrained")
    for ax, (title, fit) in zip(axes, maps.items(), strict=True):
        fit.plot(ax=ax, title=title, **options)
        ax.title.set_text(ax.get_title().replace(" (", "\n("))
    figure.savefig(path, dpi=75, bbox_inches="tight")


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
    settings["skill"] = not arguments.small
    study_consonants(arguments.data, arguments.small, settings, arguments.out / "consonants.png")
    study_breakfast(arguments.data, arguments.small, settings, arguments.out / "breakfast.png")


if __name__ == "__main__":
    main()
