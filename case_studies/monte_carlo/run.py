"""The Monte Carlo studies of the 1985, 1987 and 1991 papers, on newly simulated data."""

import argparse
import warnings
from pathlib import Path

import assumptions
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import trials
from scipy import stats

import bayesmds as bm
from bayesmds.datasets import printed_table


def show(title, table):
    print(f"\n{title}\n{table.to_string(na_rep='')}", flush=True)


def count_converged(results):
    """Say how many fits converged, and return the other columns."""
    print()
    flags = results.filter(like="converged")
    for name, flag in flags.items():
        way = f", {name[0]}" if isinstance(name, tuple) else ""
        print(f"Converged{way}: {flag.sum():.0f} of {len(flag)}")
    return results.drop(columns=flags.columns)


def study_1987(first, settings):
    design = printed_table("asymmetric_trials")[:first]
    results = count_converged(trials.run_trials(design, trials.trial_1987, settings))
    # Weights that run off to infinity would swamp a mean.
    weights = results.columns.get_level_values(1).str.startswith("W")
    typical = results.mean().mask(weights, results.median())
    show("1987: means over the trials, and medians for W", typical.unstack(sort=False).round(2))
    effects = trials.effects(design, results.xs("match", axis=1, level=1))
    printed = printed_table("asymmetric_regressions")["matching"][: design.shape[1]]
    names = [f"{name}={levels.unique()[-1]}" for name, levels in design.items()]
    effects.insert(0, "printed", printed.set_axis(names))
    show("1987: main effects on the matching coefficient", effects.round(3))


def study_1985(first, settings):
    design = printed_table("metric_trials")[:first]
    results = count_converged(trials.run_trials(design, trials.trial_1985, settings))
    means = {"all": results.mean()}
    for name in ("floating", "power", "start"):
        means |= {f"{name}={at}": part.mean() for at, part in results.groupby(design[name])}
    means["the paper's 4 local minima"] = results[design["local_minimum"]].mean()
    show("1985: the share of the truth accounted for", pd.DataFrame(means).T.round(2))
    worst = results.drop(columns="W", level=1).T.groupby(level=0, sort=False).min().T
    for way, values in worst.items():
        print(f"Trials below 0.5 on X or Y, {way}: {values.index[values < 0.5].tolist()}")


def study_1991(first, settings):
    design = trials.design_1991()[:first]
    results = count_converged(trials.run_trials(design, trials.trial_1991, settings))
    scores = results.drop(columns="W size")
    table = pd.concat([scores.mean().to_frame("mean").T, trials.effects(design, scores)])
    show("1991: means and main effects", table.round(2))
    weights = results.filter(like="W ").groupby(design["error"]).mean()
    show("1991: the weights, by the amount of error", weights.round(2))


def study_chi_square(count, settings, path):
    spaces = ("vector", "ideal")
    tests = {space: assumptions.deviance_differences(space, count, settings) for space in spaces}
    rows = {space: assumptions.rejections(some) for space, some in tests.items()}
    show("1991: 2 true dimensions against 3, at 5%", pd.DataFrame.from_dict(rows, "index"))
    unbounded = {space: int(some["no maximum"].sum()) for space, some in tests.items()}
    print(f"Data sets in which a likelihood had no maximum, or was still rising: {unbounded}")
    figure, axes = plt.subplots(1, 2, figsize=(10, 4.6), layout="constrained")
    for ax, (space, some) in zip(axes, tests.items(), strict=True):
        ordered, df = np.sort(some["statistic"]), some["df"][0]
        quantiles = stats.chi2(df).ppf((np.arange(count) + 0.5) / count)
        ax.scatter(quantiles, ordered, 16, label=f"χ² on {df} df")
        ax.scatter(np.sort(some["replicate"]), ordered, 16, marker="x", label="bootstrap")
        ax.axline((df, df), slope=1, color="0.8", zorder=0)
        ax.set(xlabel="Difference that the test expects", ylabel="Difference in deviance found")
        ax.set_title({"vector": "Vectors", "ideal": "Ideal points"}[space], loc="left")
        ax.spines[["top", "right"]].set_visible(False)
        ax.legend(frameon=False, loc="lower right")
    figure.savefig(path, dpi=75)


def study_dependence(first, count, settings):
    rows = {
        ", ".join(shared) or "independent": assumptions.dependence(shared, count, settings)
        for shared in assumptions.patterns()[:first]
    }
    show("1991: errors shared across modes", pd.DataFrame.from_dict(rows, "index"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="two trials of each study")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, help="for the figure")
    parser.add_argument("--data", type=Path, help="unused: all these data are simulated")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", bm.FitWarning)
    small = arguments.small
    settings = {"seed": 1, "effort": int(not small), "skill": False, "progress": False}
    first = 2 if small else None

    study_1987(first, settings)
    study_1985(first, settings)
    study_1991(first, settings)
    settings["effort"] /= 10
    study_chi_square(2 if small else 100, settings, arguments.out / "deviance.png")
    if small:
        settings |= {"chains": 2, "draws": 50, "tune": 50}
    study_dependence(first, 1 if small else 3, settings)


if __name__ == "__main__":
    main()
