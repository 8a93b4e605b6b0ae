"""How many dimensions? Each criterion's answer, on simulated surveys whose truth is two."""

import argparse
import itertools
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import ndtr, xlogy

import bayesmds as bm

CONSUMERS, SNACKS, OCCASIONS = 30, 10, 4


def show(title, table):
    print(f"\n{title}\n{table.to_string(na_rep='')}", flush=True)


def survey(seed):
    """Picks from a map in two dimensions, and their true chances: (consumer, snack, occasion)."""
    rng = np.random.default_rng(seed)
    consumers, snacks = (rng.uniform(-1, 1, (count, 2)) for count in (CONSUMERS, SNACKS))
    weights = rng.uniform(0.5, 2, (2, OCCASIONS))
    distances = (consumers[:, None] - snacks) ** 2 @ weights
    chances = ndtr(np.quantile(distances, 0.4) - distances)
    return (rng.random(chances.shape) < chances).astype(float), chances


def fresh_score(fit, chances):
    """The log score to be expected if the same people answered again. It needs the truth."""
    fitted, true = fit.predict()["fitted"].to_numpy(), chances.ravel()
    return (xlogy(true, fitted) + xlogy(1 - true, 1 - fitted)).sum()


def mixed_only(swept, small):
    """WAIC and LOO mean little for chains that have not mixed, so those fits are left out."""
    fits = {name: fit for name, fit in swept.fits.items() if fit.converged or small}
    return bm.compare(fits, progress=False)


def information_criteria(swept):
    table = swept.table[["n_parameters", "loglik_max", "aic", "bic", "caic"]].round(1)
    table.insert(1, "match", swept.table["match"].round(3))
    show("AIC, BIC and CAIC: lower is better", table.join(swept.table["lower_bound"]))


def deviance_tests(swept, replicates):
    """Each model against the next larger. The last of the tests is returned."""
    rows = {}
    for smaller, larger in itertools.pairwise(swept.fits.values()):
        test = bm.deviance_test(smaller, larger, replicates=replicates, progress=False)
        rows[f"{smaller.model.dims} against {larger.model.dims}"] = {
            "difference": round(test.statistic, 1),
            "df": test.df,
            "p by χ²": f"{test.p_chi2:.0e}",
            "mean by chance": round(test.replicates.mean(), 1),
            "p by bootstrap": round(test.p_bootstrap, 3),
        }
    show(f"Deviance tests, with {replicates} replicates", pd.DataFrame.from_dict(rows, "index"))
    return test


def predictive_criteria(swept, among, chances):
    rhat = {name: round(fit.statistics["max_rhat"], 3) for name, fit in swept.fits.items()}
    chains = pd.DataFrame({"R-hat": rhat, "mixed": swept.table["converged"]})
    waic = among.table[["elpd_waic", "p_waic", "elpd_waic_diff", "elpd_waic_diff_se"]]
    show("WAIC: higher is better", chains.join(waic.round(1)))
    loo = among.table[["elpd_loo", "elpd_loo_diff", "elpd_loo_diff_se", "pareto_k_influential"]]
    show(f"LOO: higher is better; it chooses {among.best}", loo.round(1))
    fresh = pd.Series({name: fresh_score(fit, chances) for name, fit in among.fits.items()})
    table = pd.DataFrame({"expected score": fresh, "gap": fresh - fresh.max()})
    show("A fresh survey of the same people: higher is better", table.round(1))


def smallest_within_an_error(table, criterion):
    """The rule by which `compare` chooses, for a table in order of size."""
    return (-table[f"{criterion}_diff"] <= table[f"{criterion}_diff_se"]).idxmax()


def choices(swept, among, modes, chances):
    """The dimensions that each criterion chooses. The test adds them while they are significant."""
    names = {column.upper(): swept.table[column].idxmin() for column in ("aic", "bic", "caic")}
    tests = (
        smaller
        for smaller, larger in itertools.pairwise(swept.fits)
        if bm.deviance_test(swept.fits[smaller], swept.fits[larger]).p_chi2 > 0.05
    )
    names["deviance test by χ²"] = next(tests, swept.table.index[-1])
    names["WAIC"] = smallest_within_an_error(among.table, "elpd_waic")
    names["LOO"] = among.best
    names["held-out skill of modes"] = modes.best
    fresh = {name: fresh_score(fit, chances) for name, fit in among.fits.items()}
    names["best on a fresh survey"] = max(fresh, key=fresh.get)
    return names


def draw_test(test, path):
    figure, ax = plt.subplots(figsize=(7.5, 3.8), layout="constrained")
    gains = np.linspace(0, 1.1 * max(test.statistic, *test.replicates), 300)
    ax.plot(gains, stats.chi2(test.df).pdf(gains), color="C1", label="Chance, according to χ²")
    ax.hist(test.replicates, density=True, alpha=0.6, label="Chance, in simulated surveys")
    ax.axvline(test.statistic, color="black", label="Our survey")
    ax.set(xlabel="Fall in deviance", yticks=[])
    ax.set_title("What a needless dimension gains", loc="left")
    ax.spines[["top", "right", "left"]].set_visible(False)
    figure.legend(frameon=False, loc="outside lower center", ncols=3)
    figure.savefig(path, dpi=90)


def draw_criteria(swept, path):
    figure, ax = plt.subplots(figsize=(7.5, 4.6), layout="constrained")
    swept.plot(ax=ax, criteria=["aic", "bic", "caic", "elpd_loo"], title="The truth is 2")
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="one survey, with short chains")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, help="for the figures")
    parser.add_argument("--data", type=Path, help="unused: all these data are simulated")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", bm.FitWarning)
    small = arguments.small
    settings = {"dims": [1, 2, 3], "seed": 1, "effort": 0.2, "skill": False, "progress": False}
    if small:
        settings |= {"dims": [1, 2], "effort": 0, "chains": 2, "draws": 50, "tune": 50}

    chosen, fits = [], []
    for seed in range(1, 2 if small else 11):
        picks, chances = survey(seed)
        swept = bm.sweep(bm.PickAny(), picks, "nuts", **settings)
        among = mixed_only(swept, small)
        if seed == 1:
            information_criteria(swept)
            draw_test(deviance_tests(swept, 1 if small else 39), arguments.out / "deviance.png")
            predictive_criteria(swept, among, chances)
            for warning in swept.warnings:
                print(f"\nWarning: {warning}")
            draw_criteria(among, arguments.out / "criteria.png")
        search = {name: settings[name] for name in ("dims", "seed", "effort", "progress")}
        modes = bm.sweep(bm.PickAny(), picks, skill=not small, **search)
        chosen.append(choices(swept, among, modes, chances))
        fits += swept.fits.values()
    counts = pd.DataFrame(chosen).apply(pd.Series.value_counts).reindex(swept.table.index)
    show(f"Choices in {len(chosen)} surveys", counts.fillna(0).astype(int).T)
    rhat = max(fit.statistics["max_rhat"] for fit in fits)
    print(f"Mixed: {sum(fit.converged for fit in fits)} of {len(fits)}; highest R-hat {rhat:.3f}")


if __name__ == "__main__":
    main()
