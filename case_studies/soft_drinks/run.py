"""The soft-drink study of Jedidi and DeSarbo (1991), simulated, and its workflow on real picks."""

import argparse
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import bayesmds as bm
from bayesmds.datasets import printed_table

# The paper's brand coordinates are not printed. These stand-ins follow its reading of the axes;
# popularity is made up, and the fourth axis is one that no simulated subject cares about.
BRANDS = pd.DataFrame.from_dict(
    {
        "Coke": (5, 0, 1, 0),
        "Diet Coke": (4, 1, 1, 1),
        "Diet Pepsi": (3, 1, 1, -1),
        "Diet 7UP": (2, 1, 0, 0),
        "Dr. Pepper": (2, 0, 0.6, 1),
        "Mountain Dew": (1, 0, 0.3, -1),
        "Pepsi": (4.5, 0, 1, -0.5),
        "Pepsi Light": (1, 1, 0.8, -0.5),
        "Sprite": (3.5, 0, 0, 1),
        "Tab": (1.5, 1, 1, 1),
        "7UP": (4, 0, 0, -1),
    },
    "index",
    columns=["dim1", "dim2", "dim3", "dim4"],
)
BRANDS = (BRANDS - BRANDS.mean()) / BRANDS.std(ddof=0)
SUBJECTS = 40
CRITERIA = ["aic", "elpd_loo_diff", "elpd_loo_diff_se"]


def show(title, table):
    print(f"\n{title}\n{table.to_string(na_rep='')}")


def model_for(row):
    """The model of one row of Table 3."""
    return bm.PickAny(
        dims=row["T"],
        space="vector" if "vector" in row.name else "ideal",
        floating="floating" in row.name,
        weights="ones" if row["weights"] == "all 1" else None,
        threshold="subject",
        external=BRANDS.iloc[:, : row["T"]],
    )


def simulate(weights, seed=1):
    """The paper's chosen model with Table 4's weights, and subjects who favour popular brands."""
    rng = np.random.default_rng(seed)
    truth = {
        "subject_points": rng.normal([0.4, 0, 0], [0.2, 0.4, 0.4], (SUBJECTS, 3)),
        "threshold": rng.normal(1.2, 0.6, SUBJECTS),
        "weights": weights,
    }
    model = bm.PickAny(dims=3, space="vector", threshold="subject", external=BRANDS.iloc[:, :3])
    return model.simulate((SUBJECTS, list(BRANDS.index), list(weights.index)), truth, seed=seed)


def compare_models(printed, data, settings):
    models = {
        f"{name}, T={row['T']}" + ", W=1" * (row["weights"] == "all 1"): model_for(row)
        for name, row in printed.iterrows()
    }
    swept = bm.sweep(models, data, "nuts", **settings)
    table = swept.table[["n_parameters", *CRITERIA]].round(1)
    table.insert(0, "printed df", printed["df"].to_numpy())
    table.insert(2, "printed AIC", printed["AIC"].to_numpy())
    table["R-hat"] = [round(fit.statistics["max_rhat"], 2) for fit in swept.fits.values()]
    show("SIMULATED picks; the printed AIC is of the paper's own data", table)
    print(f"AIC chooses {table['aic'].idxmin()}; LOO chooses {swept.best}")
    return swept


def weight_quantiles(fit, weights):
    """Only the ratios among an axis's weights are identified, so each axis's are given a sum."""
    draws = fit.tree["posterior"]["weights"]
    draws = draws / draws.sum("situation") * weights.sum().to_numpy()
    return draws.quantile([0.05, 0.5, 0.95], ("chain", "draw")).to_numpy()


def recover_weights(fit, weights, samples, settings):
    truth, (lower, middle, upper) = weights.to_numpy(), weight_quantiles(fit, weights)
    cells = np.vectorize("{:.2f}: {:.1f} ({:.1f} to {:.1f})".format)(truth, middle, lower, upper)
    show("Table 4: recovered (90% interval)", pd.DataFrame(cells, weights.index, weights.columns))
    further = (simulate(weights, seed).data for seed in range(2, samples + 1))
    fits = [fit, *(fit.model.fit(data, "nuts", **settings) for data in further)]
    limits = (weight_quantiles(each, weights) for each in fits)
    held = [int(((low <= truth) & (truth <= high)).sum()) for low, _, high in limits]
    print(f"Intervals that hold the truth, of 15, in this sample and others: {held}")
    print(f"That is {np.mean(held) / truth.size:.0%} in all")


def draw_drinks(swept, fit, path):
    figure, axes = plt.subplots(1, 2, figsize=(13, 6.5), layout="constrained")
    swept.plot(ax=axes[0], criteria=["aic", "elpd_loo"], title="Simulated picks")
    fit.plot(ax=axes[1], dims=(2, 3), labels={"dim2": "diet", "dim3": "cola"}, title="Simulated")
    figure.savefig(path, dpi=75)


def study_real_picks(path, dims, settings, out):
    data = bm.read(path, subject="person", stimulus="behaviour", value="picked")
    model = bm.PickAny(threshold="subject")
    swept = bm.sweep(model, data, "nuts", space=["vector", "ideal"], dims=dims, **settings)
    table = swept.table[["n_parameters", *CRITERIA]].round(1)
    table["R-hat"] = [round(fit.statistics["max_rhat"], 2) for fit in swept.fits.values()]
    show("REAL picks: verbal aggression", table)
    print(f"AIC chooses {table['aic'].idxmin()}; LOO chooses {swept.best}")
    fit = swept.fits[swept.best]
    show("Its stimuli", fit.estimates["stimulus_points"].to_pandas().round(2))
    show("Its weights", fit.estimates["weights"].to_pandas().round(1))
    for warning in swept.warnings:
        print(f"\nWarning for verbal aggression: {warning}")
    figure, axes = plt.subplots(1, 2, figsize=(13, 6), layout="constrained")
    fit.plot(ax=axes[0], title=f"Verbal aggression: {swept.best}")
    fit.plot("weights", ax=axes[1])
    figure.savefig(out / "aggression.png", dpi=75)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="a few models, with short chains")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, help="for the figures")
    parser.add_argument("--data", type=Path, help="the folder that holds verbal_aggression/")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", bm.FitWarning)
    settings = {"seed": 1, "progress": False, "chains": 2, "draws": 600, "tune": 400, "effort": 0.3}
    printed, dims = printed_table("soft_drinks_fits"), [1, 2, 3]
    if arguments.small:
        settings |= {"effort": 0, "draws": 50, "tune": 50}
        printed, dims = printed.loc["fixed vector"].query("T in (2, 3)"), [1]

    weights = printed_table("soft_drinks_weights")
    swept = compare_models(printed, simulate(weights).data, settings)
    recover_weights(
        swept.fits["fixed vector, T=3"], weights, 1 if arguments.small else 10, settings
    )
    for warning in swept.warnings:
        print(f"\nWarning for the simulated picks: {warning}")
    draw_drinks(swept, swept.fits["fixed vector, T=3"], arguments.out / "drinks.png")
    if arguments.data:
        path = arguments.data / "verbal_aggression" / "responses.csv"
        study_real_picks(path, dims, settings, arguments.out)
    else:
        print("\nSkipped the real picks, which need --data.")


if __name__ == "__main__":
    main()
