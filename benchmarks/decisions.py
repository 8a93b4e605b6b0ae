"""Predictions of untasted products, segments, and transfers, beside the simple ways."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

import bayesmds as bm
from benchmarks import simulated

QUIET = {"seed": 1, "progress": False}


def untasted(folder):
    """Every fourth cocktail is known only by its profile, in each of four folds."""
    if folder is None:
        return print("skipped: needs --data")
    from bayesmds.fit import record_of
    from bayesmds.results.classic import classic

    frame = pd.read_csv(folder / "cocktails/liking.csv")[["consumer", "cocktail", "liking"]]
    frame = frame.set_axis(["subject", "stimulus", "value"], axis=1)
    errors, inside = [], []
    for fold in range(4):
        out = pd.factorize(frame["stimulus"])[0] % 4 == fold
        rest = frame.assign(value=frame["value"].mask(out))
        profile = folder / "cocktails/sensory.csv"
        fit = bm.analyse(rest, "ratings", higher="closer", profile=profile, **QUIET)
        held, theirs = frame[out], classic(record_of(fit), "vector")
        table = pd.DataFrame(theirs.fitted(theirs.points.to_numpy()), columns=theirs.points.index)
        places = (
            pd.factorize(frame["subject"])[0][out],
            table.columns.get_indexer(held["stimulus"].astype(str)),
        )
        guesses = {
            "analyse": fit.predict()["fitted"][out],
            "classic": table.to_numpy()[places],
            "consumer's mean": rest.groupby("subject")["value"].transform("mean")[out],
        }
        errors.append(pd.DataFrame(guesses).sub(held["value"], axis=0))
        means = held.groupby(held["stimulus"].astype(str))["value"].mean()
        limits = fit.prospects().set_index("label").loc[means.index]
        inside += list(means.between(limits["lower"], limits["upper"]))
        print(fit.model.space, fit.model.dims, fit.model.response, fit.statistics["support"])
    rmse = (pd.concat(errors) ** 2).mean() ** 0.5
    print(f"RMSE {rmse.round(3).to_dict()}; gain {1 - rmse['analyse'] / rmse['classic']:.1%}")
    print(f"{sum(inside)} of {len(inside)} means lie within their 90% limits")


def placed_rightly(fit, members):
    counts = pd.crosstab(fit.segments()["segment"], members).to_numpy()
    return counts[linear_sum_assignment(counts, maximize=True)].sum() / len(members)


def segments(seeds=range(10, 15)):
    for space in ("distance", "product"):
        for count in (3, 1):
            found, right = [], []
            for seed in seeds:
                frame, members = simulated.segmented(seed, count, space=space)
                model = bm.Unfolding(higher="closer", space=space, segments="auto")
                fit = model.fit(frame, skill=False, **QUIET)
                found.append(fit.model.segments)
                right.append(placed_rightly(fit, members))
            print(
                f"{space}, {count}: found {found}; {np.mean(right):.1%} placed rightly", flush=True
            )


def transfers(folder):
    """Dublin West: where a withdrawn candidate's votes go, when their voters name nobody else."""
    if folder is None:
        return print("skipped: needs --data")
    ballots = pd.read_csv(folder / "dublin_west/ballots.csv", index_col=0).rename_axis("subject")
    ballots, misses = ballots.sample(3000, random_state=0), []
    for name in ballots:
        theirs, others = ballots[name] == 1, ballots.columns.drop(name)
        second = ballots.loc[theirs, others].dropna(how="all").idxmin(axis=1)
        hidden = ballots.copy()
        hidden.loc[theirs, others] = np.nan
        model = bm.Unfolding(response="ranking", unranked="last")
        table = model.fit(hidden, "vi", skill=False, **QUIET).shares(remove=name)
        table = table.set_index("object").drop(index=name)
        gains = table[["share", "proportional"]].sub(table["baseline"], axis=0)
        true = second.value_counts(normalize=True)
        misses.append(
            (gains / gains.sum()).sub(true.reindex(others).fillna(0), axis=0).abs().sum() / 2
        )
        print(name, misses[-1].round(3).to_dict())
    print(
        f"Share of the transfers that go astray: {pd.DataFrame(misses).mean().round(3).to_dict()}"
    )
