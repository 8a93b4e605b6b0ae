"""The PROSCAL manual's printed Prox/Lik output recomputed, and its six designs simulated."""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import bayesmds as bm
from bayesmds import proscal
from bayesmds.datasets import proscal_example, proscal_printed

EXAMPLES = {
    "proxlik": "Prox/Lik",
    "proxlik3d": "3DProx/Lik",
    "binary": "Binary Choice",
    "ratios": "Preference Ratio",
    "segmentation": "Segmentation",
    "deplikrat": "DepLikRat",
}


def show(title, table):
    print(f"\n{title}\n{table.to_string(na_rep='')}")


def recompute_printed():
    """What follows from the printed estimates, beside what the manual prints."""
    estimates = proscal_printed("estimates")
    recovery = proscal.align(estimates, proscal_printed("target"))
    measures = proscal_printed("recovery").iloc[0].to_frame("printed")
    measures["ours"] = [getattr(recovery, name) for name in measures.index]
    show("Recovery, from the printed estimates", measures.round(5))

    series, exact = proscal.distances(estimates, series=True), proscal.distances(estimates)
    tables = {
        "true distances": (series, "distances", ["true"]),
        "expected distances, by the series": (series, "distances", ["expected"]),
        "expected distances, exact": (exact, "distances", ["expected"]),
        "transformed means": (recovery.table, "aligned", ["dim1", "dim2"]),
        "transformed covariances": (recovery.table, "aligned", ["var1", "var2", "cov1_2"]),
        "shares": (proscal.shares(estimates, weights="equal"), "shares", ["share"]),
    }
    gaps = {
        name: (ours[columns] - proscal_printed(printed)[columns]).abs().max(axis=None)
        for name, (ours, printed, columns) in tables.items()
    }
    show("Tables, from the printed estimates", pd.Series(gaps).to_frame("largest gap").round(5))


def fit_designs(studies, settings):
    fits, rows = {}, {}
    for name, study in studies.items():
        # The manual starts its three dimensions from its two.
        start = fits["proxlik"] if name == "proxlik3d" else "auto"
        fit = fits[name] = study.model.fit(study.data, start=start, **settings)
        criteria = proscal.criteria(fit, manual=True)
        rows[EXAMPLES[name]] = {
            "ln L": round(fit.loglik, 1),
            "at truth": round(study.model.loglik(study.data, study.parameters), 1),
            "k": int(criteria["k"]),
            "n": int(criteria["n"]),
            "CAIC": round(criteria["caic"], 1),
            "correlation": round(proscal.align(fit, study.parameters).distance_correlation, 4),
            "converged": fit.converged,
        }
    show("Simulated designs, with the manual's k and n", pd.DataFrame.from_dict(rows, "index"))
    return fits


def choose_models(studies, fits, settings):
    """The manual's choices between models, made on our samples."""
    model, data = studies["proxlik"].model, studies["proxlik"].data
    pairs, ratings = ({kind: data[kind]} for kind in ("dissimilarities", "ratings"))
    apart = (
        replace(model, rounded=False).fit(pairs, **settings),
        replace(model, measurement="").fit(ratings, **settings),
    )
    printed = proscal_printed("fits").set_index("analysis")
    caic = printed["CAIC"] - printed["CAIC"]["Prox/Lik"]
    joint = proscal.criteria(fits["proxlik"], manual=True)["caic"]
    rows = {
        "Prox/Lik: CAIC of 3 dimensions less that of 2": (
            caic["3DProx/Lik"],
            proscal.criteria(fits["proxlik3d"], manual=True)["caic"] - joint,
        ),
        "Prox/Lik: CAIC of separate spaces less that of one": (
            caic["Prox/Lik separate analyses summed"],
            proscal.criteria(*apart, manual=True)["caic"] - joint,
        ),
    }
    rivals = list(apart)
    if study := studies.get("deplikrat"):
        labels = fits["deplikrat"].coordinates()["label"]
        line = pd.DataFrame({"label": labels, "dim1": labels, "dim2": "line"})
        flat = replace(study.model, equal_coordinates=line).fit(study.data, **settings)
        rivals.append(flat)
        rows["DepLikRat: deviance of a line less that of a plane"] = (
            2
            * (
                printed["loglik"]["DepLikRat"]
                - printed["loglik"]["DepLikRat constrained to a line"]
            ),
            bm.deviance_test(flat, fits["deplikrat"]).statistic,
        )
    table = pd.DataFrame.from_dict(rows, "index", columns=["manual's sample", "ours"])
    show("Choices between models", table.round(1))
    print(f"Further fits that converged: {sum(fit.converged for fit in rivals)} of {len(rivals)}")
    for fit in rivals:
        for warning in fit.warnings:
            print(f"\nWarning for a further fit: {warning}")


def repair_segments(study, fit):
    choices = study.data["choices"]
    stated = pd.Series(choices.column("segment")).groupby(choices.column("subject"), sort=False)
    stages = {
        "as given": stated.first().to_numpy(),
        "after the mixture": fit.segments()["segment"],
    }
    truth = np.resize(study.parameters["segment"], len(stages["as given"]))
    wrong = {stage: int((segments != truth).sum()) for stage, segments in stages.items()}
    show(f"Segmentation: of {len(truth)} subjects", pd.Series(wrong).to_frame("misassigned"))


def draw(studies, fits, path):
    """Each map, turned toward its generating points."""
    names = [name for name in fits if name != "proxlik3d"]
    figure, axes = plt.subplots(2, 3, figsize=(13, 8.6), layout="constrained")
    for ax, name in zip(axes.flat, names, strict=False):
        truth = studies[name].parameters["object_points"].to_pandas()
        fits[name].orient(truth).plot(ax=ax, title=f"{EXAMPLES[name]} (simulated)")
    for ax in axes.flat[len(names) : -1]:
        ax.set_axis_off()
    compare_shares(axes.flat[-1])
    figure.savefig(path, dpi=75)


def compare_shares(ax):
    estimates, printed = proscal_printed("estimates"), proscal_printed("shares")["share"]
    ax.axline((0, 0), slope=1, color="0.8", zorder=0)
    for sampling, marker in (("independent", "o"), ("dependent", "x")):
        ours = proscal.shares(estimates, weights="equal", sampling=sampling)["share"]
        ax.scatter(printed, ours, 18, marker=marker, label=f"{sampling} sampling")
    ax.set(xlabel="Printed share", ylabel="Ours, from the printed estimates", aspect=1)
    ax.set_title("Prox/Lik shares (printed)", loc="left")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.15))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="the quick designs, from one start")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, help="for the figure")
    parser.add_argument("--data", type=Path, help="not used: this study needs no outside data")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", bm.FitWarning)
    settings = {"method": "ml", "seed": 1, "skill": False, "progress": False}
    settings["effort"] = int(not arguments.small)
    names = ("proxlik", "proxlik3d", "segmentation") if arguments.small else EXAMPLES
    studies = {name: proscal_example(name) for name in names}

    recompute_printed()
    fits = fit_designs(studies, settings)
    choose_models(studies, fits, settings)
    repair_segments(studies["segmentation"], fits["segmentation"])
    for name, fit in fits.items():
        for warning in fit.warnings:
            print(f"\nWarning for {EXAMPLES[name]}: {warning}")
    draw(studies, fits, arguments.out / "maps.png")


if __name__ == "__main__":
    main()
