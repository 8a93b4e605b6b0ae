"""The emotions of DeSarbo et al. (1987): Table 4 mapped, and answers simulated from Table 7."""

import argparse
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.special import ndtr

import bayesmds as bm
from bayesmds.datasets import emotions, emotions_solution

NAMES = {"row": "presented", "column": "evoked"}
PERSONS = 63


def show(title, table):
    print(f"\n{title}\n{table.to_string(na_rep='')}")


def chances(parameters):
    """The chance that each row evokes each column, for every draw or person that there is."""
    squares = (parameters["row_points"] - parameters["column_points"]) ** 2
    distances = (parameters.get("weights", 1) * squares).sum("dim")
    return ndtr(parameters["threshold"] - distances).transpose(..., "row", "column")


def off_diagonal(square):
    return np.asarray(square)[~np.eye(len(square), dtype=bool)]


def dispersion(fit):
    """Pearson's χ² over its degrees of freedom: 1 if the counts vary as the model says."""
    cells = fit.predict().query("row != column")
    expected = PERSONS * cells["fitted"]
    variances = np.maximum(expected * (1 - cells["fitted"]), 0.5)
    return ((cells["value"] - expected) ** 2 / variances).sum() / (len(cells) - fit.n_parameters)


def choose_dimensions(swept, small):
    """The sweep's table, with LOO among the runs that mixed."""
    mixed = {name: fit for name, fit in swept.fits.items() if fit.converged or small}
    among = bm.compare(mixed, progress=False)
    table = swept.table[["n_parameters", "loglik_max", "aic"]]
    table = table.join(among.table[["elpd_loo_diff", "elpd_loo_diff_se"]]).round(1)
    table["R-hat"] = [round(fit.statistics["max_rhat"], 3) for fit in swept.fits.values()]
    table["mixed"] = swept.table["converged"]
    table["dispersion"] = [round(dispersion(fit), 1) for fit in swept.fits.values()]
    show(f"Table 4 by dimensions; LOO chooses {among.best}", table)


def print_cautions(title, swept):
    for name, fit in swept.fits.items():
        for text in (*fit.warnings, *(note for note in fit.notes if "run again" in note)):
            print(f"\n{title}, {name}: {text}")


def find_asymmetries(fit):
    """The pairs whose chances differ most by direction, and how far the data bear the map out."""
    draws = chances(fit.tree["posterior"].to_dataset()).stack(sample=("chain", "draw"))
    gaps = draws - draws.rename(row="column", column="row")
    shares = fit.predict().set_index(["row", "column"])["value"] / PERSONS
    table = pd.DataFrame(
        {
            "observed": shares - shares.swaplevel().rename_axis(shares.index.names),
            "fitted": gaps.mean("sample").to_series(),
            "lower": gaps.quantile(0.05, "sample").to_series(),
            "upper": gaps.quantile(0.95, "sample").to_series(),
        }
    ).rename_axis(list(NAMES.values()))
    largest = table.nlargest(6, "fitted").round(2)
    show("P(presented evokes evoked) less the reverse, with 90% intervals", largest)
    print(f"Over all pairs, observed and fitted correlate {table.corr().iloc[0, 1]:.2f}")


def compare_with_table7(fit, printed):
    """The axes of one pooled table are arbitrary, so each printed axis is regressed on ours."""
    rows = {}
    for role, name in NAMES.items():
        theirs = printed[f"{role}_points"].to_pandas()
        ours = fit.estimates[f"{role}_points"].to_pandas().loc[theirs.index].assign(constant=1.0)
        nearest = ours.to_numpy() @ np.linalg.lstsq(ours, theirs)[0]
        rows[name] = theirs.corrwith(pd.DataFrame(nearest, theirs.index, theirs.columns))
    show("Table 7's axes: multiple correlation with our 3-D map", pd.DataFrame(rows).T.round(2))
    theirs = chances(printed).mean("slice").to_pandas()
    ours = fit.predict().pivot(index="row", columns="column", values="fitted")
    ours = ours.loc[theirs.index, theirs.columns]
    agreement = np.corrcoef(off_diagonal(ours), off_diagonal(theirs))[0, 1]
    print(f"Our chances and the mean of the three persons' correlate {agreement:.2f}")


def write_inputs(folder):
    """New answers from the three persons that Table 7 describes."""
    folder.mkdir(parents=True, exist_ok=True)
    made = bm.AsymmetricUnfolding(dims=3).simulate(parameters=emotions_solution(), seed=1)
    made.data.to_frame().to_csv(folder / "persons.csv", index=False)


def draw(fit, path):
    figure, ax = plt.subplots(figsize=(10, 8), layout="constrained")
    fit.orient(right="Happy", top="Excited").plot(ax=ax, labels=NAMES, title="Table 4")
    figure.savefig(path, dpi=85)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="two models, with short chains")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, help="for the figure")
    parser.add_argument("--data", type=Path, help="unused: these data come with bayesmds")
    parser.add_argument("--inputs", type=Path, help="only write the commands' files, here")
    arguments = parser.parse_args()
    if arguments.inputs:
        write_inputs(arguments.inputs)
        return
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", bm.FitWarning)
    settings, dims = {"seed": 1, "skill": False, "progress": False}, [1, 2, 3, 4]
    if arguments.small:
        settings, dims = settings | {"effort": 0, "chains": 2, "draws": 50, "tune": 50}, [2, 3]

    swept = bm.sweep(bm.AsymmetricUnfolding(), emotions(), "nuts", dims=dims, **settings)
    choose_dimensions(swept, arguments.small)
    find_asymmetries(swept.fits["dims=3"])
    compare_with_table7(swept.fits["dims=3"], emotions_solution())
    print_cautions("Table 4", swept)
    draw(swept.fits["dims=2"], arguments.out / "map.png")


if __name__ == "__main__":
    main()
