"""Survey weights, groups and waves: against a real survey's design, and simulated trackers."""

import numpy as np
import pandas as pd
from scipy.linalg import lstsq

import bayesmds as bm
from benchmarks.trackers import BRANDS, KINDS, tracker

_CLOSER = {"higher": "closer"}
MODELS = {
    "cata": bm.Unfolding(space="product"),
    "attributes": bm.Unfolding(space="product", **_CLOSER),
    "liking": bm.Unfolding(space="product", **_CLOSER),
    "ideals": bm.Unfolding(**_CLOSER),
    "best-worst": bm.Unfolding(space="product", response="best-worst"),
    "proximities": bm.Scaling(higher="farther", weights="ones"),
}
_QUICK = {"method": "vi", "skill": False, "progress": False, "draws": 400}
#: The plain design, and then the harder ones in turn.
_DESIGNS = [{}, {"panel": True}, {"weighted": True}, {"known": 0.6}]


def fitted(seed, kind, move, **design):
    frame, points, step = tracker(seed, kind, move, **design)
    data = bm.read(frame, wave="wave", by="sex", survey_weight="w")
    return MODELS[kind].fit(data, seed=seed, **_QUICK), points, step


def step_on_the_true_axes(fit, points):
    """The first brand's movement, carried by the linear map that best gives the true places."""
    axes, moves = ["dim1", "dim2"], fit.movements().query("by == 'wave'").set_index("label")
    ours = fit.coordinates().set_index("label").loc[BRANDS[1:], axes].astype(float)
    matrix = lstsq(ours - ours.mean(), points[1:] - points[1:].mean(axis=0))[0]
    return moves.loc[BRANDS[0], axes].to_numpy(float) @ matrix


def trackers(seeds=range(2000, 2020), kinds=KINDS):
    for number, kind in ((KINDS.index(each), each) for each in kinds):
        alarms, found, mapped, others, sizes = [], [], [], [], []
        designs = len(_DESIGNS) - (kind in ("best-worst", "proximities"))
        for turn, seed in enumerate(seeds):
            design = _DESIGNS[turn % designs]
            for move in (0, 1):
                fit, points, step = fitted(100 * seed + 10 * number + move, kind, move, **design)
                tables = [fit.movements().rename(columns={"label": "stimulus"})]
                tables += [] if kind == "proximities" else [fit.differences()]
                clear = pd.concat(tables).query("clear")
                if not move:
                    alarms.append(len(clear) > 0)
                    continue
                moved = tables[0].query("clear and by == 'wave'")["stimulus"]
                found.append(BRANDS[0] in clear.query("by == 'wave'")["stimulus"].to_list())
                mapped.append(BRANDS[0] in moved.to_list())
                others.append((moved != BRANDS[0]).any())
                sizes.append(step_on_the_true_axes(fit, points) @ step)
        print(
            f"{kind}: false alarms {sum(alarms)} of {len(alarms)}; found {sum(found)}, on the map "
            f"{sum(mapped)}, with another {sum(others)}; median size {np.median(sizes):.2f}; "
            f"found by design {[sum(found[k::designs]) for k in range(designs)]}",
            flush=True,
        )


def unequal_chances(folder, samples=30, size=400):
    """Samples in which the warm, the old and Democrats are likelier, weighted back to the whole."""
    if folder is None:
        return print("skipped: needs --data")
    whole = pd.read_csv(folder / "anes_thermometers/ratings.csv").query("wave == 2020")
    things, held = list(whole.columns[6:]), {"total": [], "party": [], "unweighted": []}
    truth = pd.concat([whole.assign(party="total"), whole]).groupby("party")[things].mean().stack()
    warmth = whole["Liberals"].fillna(50) / 50
    chances = np.exp(
        0.7 * warmth + 0.5 * (whole["age"] == "60+") + 0.4 * (whole["party"] == "Democrat")
    )
    chances *= size / chances.sum()
    for seed in range(samples):
        drawn = np.random.default_rng(seed).random(len(whole)) < chances
        frame = whole[["respondent", "party", *things]].assign(w=1 / chances)[drawn]
        fit = MODELS["liking"].fit(
            bm.read(frame, survey_weight="w", by="party"), seed=seed, **_QUICK
        )
        scores = fit.scores().set_index(["group", "stimulus"])
        within = truth[scores.index].between(scores["lower"], scores["upper"])
        for by in ("total", "party"):
            held[by] += list(within[scores["by"] == by])
        plain = frame[things]
        held["unweighted"] += list((plain.mean() - truth["total"]).abs() < 1.645 * plain.sem())
    print(*(f"{name} {np.mean(each):.0%};" for name, each in held.items()), flush=True)


def against_the_design(folder, scores):
    """A table of scores by wave, beside the weighted means and their linearised errors."""
    means = pd.read_csv(folder / "anes_thermometers/weighted_means.csv", dtype={"wave": str})
    both = means.merge(scores, left_on=["wave", "object"], right_on=["group", "stimulus"])
    gaps = (both["estimate"] - both["weighted_mean"]).abs() / both["se"]
    return gaps, (both["upper"] - both["lower"]) / (2 * 1.645 * both["se"])
