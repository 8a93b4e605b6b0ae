"""Sixteen cocktails: what the axes mean, what to make, who wants what, and what if."""

import argparse
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

import bayesmds as bm


def show(title, table, digits=2):
    print(f"\n{title}\n{table.round(digits).to_string(index=False, na_rep='')}")


def analyse(folder, small, **options):
    ratings = bm.read(
        folder / "liking.csv", subject="consumer", stimulus="cocktail", value="liking"
    )
    options = {"higher": "closer", "profile": folder / "sensory.csv", **options}
    if small:
        model = bm.Unfolding(**options)
        return model.fit(ratings, seed=1, effort=0, skill=False, progress=False)
    return bm.analyse(ratings, "ratings", seed=1, progress=False, **options)


def verdict(fit):
    figures = {name: fit.statistics.get(name) for name in ("support", "skill", "skill_se")}
    print(f"\n{fit.model}\n{figures}\nMethod: {fit.method}; converged: {fit.converged}")
    for warning in fit.warnings:
        print(f"Warning: {warning}")


def what_to_make(fit):
    table = fit.prospects().set_index("label").drop(columns=["dim1", "dim2"])
    classic = fit.prospects(classic="quadratic").set_index("label")["share"].rename("classic")
    table = table.join(classic).sort_values("share", ascending=False).reset_index()
    show("What to make", table[(table.index < 3) | (table["kind"] == "best")])
    show("The best reachable profile", fit.best_profile(), 1)


def who_wants_what(fit, forced):
    print(f"\nBIC of 1, 2, ... segments: {[round(x) for x in fit.statistics['segments_bic']]}")
    verdict(forced)
    table = forced.segment_profiles()
    show("Two segments, if they are forced", table[table["kind"] == "size"])
    liking = table[table["kind"] == "liking"].pivot(
        index="label", columns="segment", values="value"
    )
    gaps = (liking["1"] - liking["2"]).sort_values()
    show("Where they differ most", liking.loc[gaps.index[[0, 1, -2, -1]]].reset_index(), 1)


def what_if(fit):
    leader = fit.shares().nlargest(1, "share")["object"].item()
    table = fit.shares(remove=leader).nlargest(4, "change")
    show(
        f"Without {leader}",
        table[["object", "baseline", "share", "lower", "upper", "proportional"]],
        3,
    )
    show("The ranges that reach most", fit.reach(3))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="one model, from one start")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, help="for the results")
    parser.add_argument("--data", type=Path, help="the folder that holds cocktails/")
    arguments = parser.parse_args()
    if arguments.data is None:
        print("Skipped: this study needs the cocktail data. Give their folder as --data DIR.")
        return
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", bm.FitWarning)
    folder, small = arguments.data / "cocktails", arguments.small

    verdict(analyse(folder, small))
    fit = analyse(folder, small, dims=2, segments="auto").orient(follow="sweet")
    verdict(fit)
    axes = fit.profile().query("clear").sort_values("dim1")
    show("What the axes mean", axes[["attribute", "dim1", "dim2", "r2", "r2_lower", "r2_upper"]])
    what_to_make(fit)
    who_wants_what(fit, analyse(folder, small, dims=2, segments=2))
    what_if(fit)

    figure, axes = plt.subplots(
        1, 3, figsize=(18, 6), layout="constrained", width_ratios=(1, 1.1, 1.1)
    )
    fit.plot(ax=axes[0], show="stimulus", regions=False, title="Attributes")
    fit.plot("prospects", ax=axes[1], title="Prospects")
    fit.plot("prospects", ax=axes[2], classic="quadratic")
    figure.savefig(arguments.out / "market.png", dpi=80, bbox_inches="tight")
    fit.report(arguments.out / "report.html", title="Sixteen cocktails", overwrite=True)


if __name__ == "__main__":
    main()
