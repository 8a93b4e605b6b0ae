"""Sixteen cocktails: from ratings to segments, shares, a new product and the report."""

import argparse
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.spatial.distance import pdist

import bayesmds as bm
from bayesmds import proscal

AXES = ["dim1", "dim2"]
MODEL = bm.Proscal(
    higher="closer", rounded=True, rating_scale=(0, 10), measurement="b", variances="role"
)


def show(title, table):
    print(f"\n{title}\n{table.to_string(na_rep='')}")


def read(folder):
    """The consumers' ratings, and dissimilarities made from the panel's profiles."""
    ratings = bm.read(folder / "liking.csv", subject="consumer", object="cocktail", value="liking")
    panel = pd.read_csv(folder / "sensory.csv")
    profiles = panel.pivot(index="cocktail", columns="descriptor", values="panel_mean").rename(str)
    first, second = np.triu_indices(len(profiles), 1)
    pairs = {
        "first": profiles.index[first],
        "second": profiles.index[second],
        "value": pdist(profiles, "seuclidean"),
    }
    return {"dissimilarities": pd.DataFrame(pairs), "ratings": ratings}, profiles


def choose_segments(data, counts, settings):
    """The fit with the fewest segments among those within 2 of the least CAIC."""
    fits = bm.sweep(MODEL, data, segments=counts, **settings).fits.values()
    columns = ["loglik_max", "n_parameters", "caic", "vaf_ratings", "vaf_dissimilarities"]
    table = pd.DataFrame([fit.statistics for fit in fits], pd.Index(counts, name="segments"))
    show("How many segments", table[columns].round(2))
    return next(fit for fit in fits if fit.statistics["caic"] < table["caic"].min() + 2)


def describe(fit, profiles):
    points = fit.coordinates().set_index("label")
    axes = pd.DataFrame({axis: profiles.corrwith(points[axis]) for axis in AXES})
    show("Descriptors' correlations with the axes", axes[axes.abs().max(axis=1) > 0.7].round(2))

    ratings = fit.data["ratings"].to_frame().merge(fit.segments())
    means = ratings.pivot_table("value", "segment", "object")
    sizes = fit.intervals().loc["segment_sizes", ["mean", "lower", "upper"]]
    segments = sizes.rename(columns={"mean": "size"}).assign(
        **points.loc[sizes.index, AXES],
        mean_rating=means.mean(axis=1),
        range_of_means=means.max(axis=1) - means.min(axis=1),
        favourite=means.idxmax(axis=1),
    )
    show("Segments", segments.rename_axis("segment").round(2))


def percentages(shares):
    total = shares[shares["segment"] == "total"].drop(columns="segment").set_index("object")
    return (100 * total.sort_values("share", ascending=False)).round(1)


def try_products(fit):
    """Shares now, and with each of two new cocktails. Returns those with the second."""
    now = percentages(proscal.shares(fit))
    show("Shares of first choices, %: the top four and the last", now.iloc[[0, 1, 2, 3, -1]])
    points, leaders = fit.coordinates().set_index("label")[AXES], now.index[:2]
    candidates = {
        f"between {leaders[0]} and {leaders[1]}": points.loc[leaders].mean(),
        "at the largest segment's ideal": points.loc["I1"],
    }
    rows = {}
    for name, point in candidates.items():
        shares = proscal.shares(fit, {"new": point})
        after = percentages(shares)
        rows[name] = after.loc["new", ["share", "lower", "upper"]].to_dict() | {
            "leaders' change": after["change"][leaders].sum().round(1)
        }
    show("A new cocktail, %", pd.DataFrame.from_dict(rows, "index"))
    return shares


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="one start, and short chains")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, help="for the results")
    parser.add_argument("--data", type=Path, help="the folder that holds cocktails/")
    arguments = parser.parse_args()
    if arguments.data is None:
        print("Skipped: this study needs the cocktail data. Give their folder as --data DIR.")
        return
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", bm.FitWarning)
    settings, counts, sampler = {"seed": 1, "progress": False}, [1, 2, 3, 4, 5], {"draws": 1000}
    if arguments.small:
        settings, counts = settings | {"effort": 0}, [1, 2]
        sampler = {"chains": 2, "draws": 30, "tune": 50}

    data, profiles = read(arguments.data / "cocktails")
    mode = choose_segments(data, counts, settings)
    fit = mode.model.fit(data, "nuts", start=mode, **settings, **sampler)
    print(f"\n{fit.statistics['verdict']}")
    for warning in (text for text in fit.warnings if text not in fit.statistics["verdict"]):
        print(f"Warning: {warning}")
    describe(fit, profiles)
    shares = try_products(fit)

    figure, (left, right) = plt.subplots(1, 2, figsize=(12.5, 6), layout="constrained")
    fit.plot(ax=left, spread=False, title="Cocktails and segments' ideals")
    fit.plot("shares", table=shares, ax=right, title="With a new cocktail at the ideal of I1")
    figure.savefig(arguments.out / "market.png", dpi=80)
    fit.report(arguments.out / "report.html", title="Sixteen cocktails", overwrite=True)


if __name__ == "__main__":
    main()
