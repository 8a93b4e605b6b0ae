"""Do the intervals of shares, reach and levels hold a whole market's figures, from a sample?"""

import numpy as np
import pandas as pd

import bayesmds as bm
from benchmarks import simulated

Z = 1.645


def first_choices(liking):
    """Each column's share of the rows' highest values, with ties shared."""
    return _firsts(liking).mean()


def real(folder, method="auto", samples=10):
    """Samples of 150 from two whole markets, asked about every item or about half of them."""
    if folder is None:
        return print("skipped: needs --data")
    ballots = pd.read_csv(folder / "dublin_west/ballots.csv", index_col=0)
    ratings = pd.read_csv(folder / "anes_thermometers/ratings.csv").query("wave == 2012")
    markets = {"dublin_west": -ballots.fillna(9), "anes": ratings.iloc[:, 6:].dropna()}
    for name, whole in markets.items():
        for part in (1, 0.5):
            rows = []
            for seed in range(samples):
                rng = np.random.default_rng(seed)
                asked = whole.sample(150, random_state=seed).reset_index(drop=True)
                order = rng.random(asked.shape).argsort(axis=1)
                asked = asked.where(order < np.ceil(part * whole.shape[1])).rename_axis("subject")
                rows += _of_sample(whole, asked, name == "dublin_west", method, seed)
            _show(f"{name}, {part:.0%} of the items asked", rows)


def repeated(method="auto", samples=8):
    """Ratings with normal noise: the same people's next first choices, and their market's."""
    for count in (80, 400):
        rows = []
        for seed in range(samples):
            rng = np.random.default_rng(seed)
            utility = simulated.tastes(rng, 20_000, 10, 0.8)[0]
            ratings = pd.DataFrame(rng.normal(utility[:count])).rename_axis("subject")
            fit = _fit(bm.Unfolding(higher="closer"), ratings, method, seed)
            again = pd.DataFrame(rng.normal(np.tile(utility[:count], (200, 1))))
            for name, next_time in (("same people", again), ("market", rng.normal(utility))):
                truth = first_choices(pd.DataFrame(next_time))
                rows.append(_rows(name, fit.shares(), "share", truth, _firsts(ratings)))
        _show(f"First choices, {count} people", rows)


def rarely_rated(method="auto", samples=10):
    """The level of two products in ten, which only three of 100 people rated."""
    rows = []
    for seed in range(samples):
        rng = np.random.default_rng(seed)
        utility = simulated.tastes(rng, 20_000, 10, 0.8)[0]
        ratings = pd.DataFrame(rng.normal(utility[:100])).rename_axis("subject")
        ratings.iloc[3:, 0] = ratings.iloc[:-3, 1] = np.nan
        table = _fit(bm.Unfolding(higher="closer"), ratings, method, seed).effects()
        truth, own = utility.mean(axis=0) - utility.mean(), _centred(ratings)
        rows.append(_rows("level", table[:2], "level", truth[:2], own[[0, 1]], "level_"))
    _show("Products that three people rated", rows)


def main(folder, method="auto"):
    real(folder, method)
    repeated(method)
    rarely_rated(method)


def _fit(model, frame, method, seed):
    return model.fit(frame, method, seed=seed, skill=False, progress=False)


def _firsts(liking):
    best = liking.eq(liking.max(axis=1), axis=0)
    return best.div(best.sum(axis=1), axis=0)


def _centred(ratings):
    return ratings.sub(ratings.mean(axis=1), axis=0)


def _in_top_two(liking, names):
    """Whether each person has one of some items in their top two, with ties broken by lot."""
    lots = np.random.default_rng(0).random((20, *liking.shape))
    order = np.argsort(-liking.fillna(-np.inf).to_numpy() + 1e-6 * lots)[..., :2]
    return liking.columns.isin(names)[order].any(axis=-1).mean(axis=0)


def _of_sample(whole, asked, ranked, method, seed):
    if ranked:
        ranks = asked.rank(axis=1, method="min", ascending=False)
        fit = _fit(bm.Unfolding(response="ranking", unranked="unknown"), ranks, method, seed)
    else:
        fit = _fit(bm.Unfolding(higher="closer"), asked, method, seed)
    rows = [_rows("first choices", fit.shares(), "share", first_choices(whole), _firsts(asked))]
    reach = fit.reach(3)
    ranges = [names.split(" + ") for names in reach["range"]]
    truth = [_in_top_two(whole, names).mean() for names in ranges]
    counted = pd.DataFrame([_in_top_two(asked, names) for names in ranges]).T
    rows.append(_rows("reach", reach, "reach", truth, counted))
    if not ranked:
        table, truth = fit.effects().query("role == 'stimulus'"), _centred(whole).mean()
        rows.append(_rows("levels", table, "level", truth, _centred(asked), "level_"))
    return rows


def _rows(figure, table, name, truth, counted, prefix=""):
    """Our figures beside the truth, and beside the plain means of each person's `counted` value."""
    truth, lower, upper = np.array(truth), table[f"{prefix}lower"], table[f"{prefix}upper"]
    misses, half = counted.mean().to_numpy() - truth, Z * counted.sem().to_numpy()
    found = {
        "covered": (lower <= truth) & (truth <= upper),
        "count covered": np.abs(misses) <= half,
        "error": np.abs(table[name] - truth),
        "count error": np.abs(misses),
        "width": upper - lower,
        "count width": 2 * half,
    }
    return pd.DataFrame({"figure": figure, **found})


def _show(title, rows):
    each = pd.concat(rows).groupby("figure", sort=False)
    print(f"{title}\n{each.mean().round(3).assign(n=each.size()).to_string()}", flush=True)
