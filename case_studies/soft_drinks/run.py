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
WITH_LEVELS = "Unfolding, T=3"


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


def write_inputs(folder):
    folder.mkdir(parents=True, exist_ok=True)
    picks = simulate(printed_table("soft_drinks_weights")).data
    picks.to_frame().to_csv(folder / "drinks.csv", index=False)
    BRANDS.to_csv(folder / "brands.csv", index_label="label")


def print_cautions(name, fit):
    for text in (*fit.warnings, *(note for note in fit.notes if "run again" in note)):
        print(f"\n{name}: {text}")


def compare_models(printed, data, settings, small):
    """Table 3's models by AIC, and by LOO those whose chains mixed."""
    kinds = printed.index + np.where(printed["weights"] == "all 1", ", W=1", "")
    fits = {
        f"{kind}, T={row['T']}": model_for(row).fit(data, "nuts", **settings)
        for kind, (_, row) in zip(kinds, printed.iterrows(), strict=True)
    }
    mixed = {name: fit for name, fit in fits.items() if fit.converged or small}
    among = bm.compare(mixed, progress=False)
    rows = {
        name: {
            "parameters": fit.n_parameters,
            "AIC": round(fit.statistics["aic"], 1),
            "R-hat": round(fit.statistics["max_rhat"], 3),
            "mixed": fit.converged,
        }
        for name, fit in fits.items()
    }
    loo = among.table[["elpd_loo_diff", "elpd_loo_diff_se", "pareto_k_high"]]
    table = pd.DataFrame.from_dict(rows, "index").join(loo.round(1))
    show(f"SIMULATED picks: AIC chooses {table['AIC'].idxmin()}; LOO chooses {among.best}", table)
    same = (table["parameters"].to_numpy() == printed["df"].to_numpy()).sum()
    print(f"Counts of parameters that equal the paper's: {same} of {len(table)}")
    for name, fit in fits.items():
        print_cautions(name, fit)
    return among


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
    rhat = max(each.statistics["max_rhat"] for each in fits)
    print(f"Mixed: {sum(each.converged for each in fits)} of {samples}; highest R-hat {rhat:.3f}")


def draw_drinks(among, fit, path):
    figure, axes = plt.subplots(1, 2, figsize=(13, 6.5), layout="constrained")
    among.plot(ax=axes[0], criteria=["aic", "elpd_loo"], title="Simulated picks")
    fit.plot(ax=axes[1], dims=(2, 3), labels={"dim2": "diet", "dim3": "cola"}, title="The map")
    figure.savefig(path, dpi=75)


def real_models(dims):
    """Models with no map, `PickAny` as it comes and with thresholds, and `analyse`'s kind."""
    models = {
        "no map": bm.Unfolding(space="none", own_terms="none"),
        "no map, own terms": bm.Unfolding(space="none", own_terms="all"),
    }
    kinds = {
        "ideal, one threshold": {},
        "ideal": {"threshold": "subject"},
        "vector": {"threshold": "subject", "space": "vector"},
    }
    for kind, options in kinds.items():
        models |= {f"{kind}, T={count}": bm.PickAny(dims=count, **options) for count in dims}
    return models | {WITH_LEVELS: bm.Unfolding(space="product", dims=3)}


def study_real_picks(path, settings, small, out):
    """Every model by cross-validation, the best `PickAny` by NUTS, and `Unfolding`'s map."""
    data = bm.read(path, subject="person", stimulus="behaviour", value="picked")
    models = real_models([1] if small else [1, 2, 3])
    swept = bm.sweep(models, data, "vi", folds=2 if small else 5, **settings)
    table = swept.table[["elpd_kfold", "elpd_kfold_diff", "elpd_kfold_diff_se", "converged"]]
    show(f"REAL picks: cross-validation chooses {swept.best}", table.round(1))
    for warning in swept.warnings:
        print(f"\nWarning for the cross-validation: {warning}")

    classic = [name for name, model in models.items() if isinstance(model, bm.PickAny)]
    best = table["elpd_kfold"][classic].idxmax()
    fit = models[best].fit(data, "nuts", **settings)
    rhat = fit.statistics["max_rhat"]
    print(f"\nThe best PickAny is {best}. By NUTS: R-hat {rhat:.3f}; mixed: {fit.converged}")
    print_cautions(best, fit)

    fit = swept.fits[WITH_LEVELS]
    show(f"The behaviours in {WITH_LEVELS}", fit.estimates["stimulus_points"].to_pandas().round(2))
    print_cautions(WITH_LEVELS, fit)
    figure, axes = plt.subplots(1, 2, figsize=(13, 6), layout="constrained")
    fit.plot(ax=axes[0], title="Verbal aggression: dimensions 1 and 2")
    fit.plot(ax=axes[1], dims=(1, 3), title="Dimensions 1 and 3")
    figure.savefig(out / "aggression.png", dpi=75)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="a few models, with short chains")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, help="for the figures")
    parser.add_argument("--data", type=Path, help="the folder that holds verbal_aggression/")
    parser.add_argument("--inputs", type=Path, help="only write the commands' files, here")
    arguments = parser.parse_args()
    if arguments.inputs:
        write_inputs(arguments.inputs)
        return
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", bm.FitWarning)
    settings = {"seed": 1, "effort": 0.3, "skill": False, "progress": False}
    printed, small = printed_table("soft_drinks_fits"), arguments.small
    if small:
        settings |= {"effort": 0, "chains": 2, "draws": 50, "tune": 50}
        printed = printed.loc["fixed vector"].query("T in (2, 3)")

    weights = printed_table("soft_drinks_weights")
    among = compare_models(printed, simulate(weights).data, settings, small)
    fit = among.fits["fixed vector, T=3"]
    recover_weights(fit, weights, 1 if small else 10, settings)
    draw_drinks(among, fit, arguments.out / "drinks.png")
    if arguments.data:
        path = arguments.data / "verbal_aggression" / "responses.csv"
        study_real_picks(path, settings, small, arguments.out)
    else:
        print("\nSkipped the real picks, which need --data.")


if __name__ == "__main__":
    main()
