"""`analyse`: how well it predicts, how often it claims a map, and how long it takes."""

import os
import subprocess
import sys
import tempfile
from collections import Counter
from functools import partial

import numpy as np
import pandas as pd

import bayesmds as bm
from benchmarks import simulated
from benchmarks.measuring import elapsed

_ROLES = {
    "ratings": "subject stimulus value",
    "picks": "subject stimulus situation value",
    "cata": "subject stimulus attribute value",
    "ties": "slice row column value",
}
#: Each set's file, kind and columns; then the held-out loss of plain means, and of the prototype.
SETS = {
    "cocktails": ("liking", "ratings", "consumer cocktail liking", 1.841, 1.787),
    "bread_cata": ("liking", "ratings", "consumer bread liking", 1.505, 1.495),
    "breakfast": ("rankings", "ratings", "person item rank", 4.027, 3.329),
    "verbal_aggression": ("responses", "picks", "person behaviour situation picked", 0.535, 0.478),
    "anger": ("responses", "picks", "person behaviour situation picked", 0.584, 0.540),
    "bread_cata ": ("checks", "cata", "consumer bread attribute picked", 0.501, 0.451),
    "car_attributes": ("responses", "cata", "rater car attribute picked", 0.427, 0.380),
    "krackhardt_advice": ("ties", "ties", "perceiver sender receiver tie", 0.423, 0.308),
    "krackhardt_friendship": ("ties", "ties", "perceiver sender receiver tie", 0.213, 0.176),
    "lazega_lawyers": ("ties", "ties", "relation sender receiver tie", 0.378, 0.300),
}


def held_out_loss(folder, name):
    """The RMSE or log loss on a fifth of the rows, from an analysis of the rest; and that fit."""
    file, kind, columns, *_ = SETS[name]
    frame = pd.read_csv(
        folder / name.strip() / f"{file}.csv", nrows=630 if name == "breakfast" else None
    )
    frame = frame[columns.split()].set_axis(_ROLES[kind].split(), axis=1)
    out = np.random.default_rng(7).random(len(frame)) < 0.2
    higher = ("farther" if name == "breakfast" else "closer") if kind == "ratings" else None
    rest = frame.assign(value=frame["value"].mask(out))
    fit = bm.analyse(rest, kind, higher=higher, seed=1, progress=False)
    values, fitted = frame["value"][out], fit.predict()["fitted"][out]
    if higher:
        return np.sqrt(np.mean((values - fitted) ** 2)), fit
    return -np.log(np.where(values, fitted, 1 - fitted)).mean(), fit


def accuracy(folder):
    if folder is None:
        return print("skipped: needs --data")
    ratios = []
    for name, (file, *_, means, prototype) in SETS.items():
        loss, fit = held_out_loss(folder, name)
        ratios.append(loss / prototype)
        [chosen] = [row["model"] for row in fit.statistics["candidates"] if row["chosen"]]
        print(
            f"{name.strip()}/{file}: {loss:.3f}, {loss / means:.3f} of plain means, "
            f"{ratios[-1]:.3f} of the prototype; {chosen}; {fit.statistics['support']}",
            flush=True,
        )
    print(f"On average {np.mean(ratios):.3f} of the prototype")


def best_choice_loss(folder):
    """The log loss of the best choice in a fifth of the tasks: by `analyse`, and pooled."""
    frame = pd.read_csv(folder / "issues_best_worst/choices.csv")
    frame = frame.set_axis(["subject", "task", "stimulus", "value"], axis=1)
    out = (np.random.default_rng(7).random(len(frame) // 4) < 0.2).repeat(4)
    rest, settings = frame.assign(value=frame["value"].mask(out)), {"seed": 1, "progress": False}
    fit = bm.analyse(rest, "best-worst", **settings)
    pooled = bm.Unfolding(response="best-worst", space="none").fit(rest, **settings)
    best = out & (frame["value"] == 1)
    return *(-np.log(each.predict()["fitted"][best]).mean() for each in (fit, pooled)), fit


def best_worst(folder):
    if folder is None:
        return print("skipped: needs --data")
    loss, pooled, fit = best_choice_loss(folder)
    print(f"Best choice: {loss:.3f}; pooled utilities {pooled:.3f}", *fit.statistics["findings"])


def verdicts(make, seeds):
    """How often each verdict is given to the studies that `make` gives with their kind."""
    found = Counter()
    for seed in seeds:
        frame, kind = make(seed)
        higher = "closer" if kind == "ratings" else None
        fit = bm.analyse(frame, kind, higher=higher, seed=seed, progress=False)
        found[fit.statistics["support"]] += 1
    return found


def without_a_map(seed):
    """In turn: ratings and picks with levels alone, and shuffled ratings of six products."""
    if seed % 3 == 2:
        return simulated.shuffled(simulated.ratings(seed, 150, 6)[0], seed), "ratings"
    kind = ("ratings", "picks")[seed % 3]
    return getattr(simulated, kind)(seed, strength=0)[0], kind


def with_a_map(seed):
    """In turn ratings and picks, from distances and from directions."""
    kind, space = ("ratings", "picks")[seed % 2], ("distance", "product")[seed // 2 % 2]
    return getattr(simulated, kind)(seed, space=space)[0], kind


def with_repeats(strength, seed):
    """In turn paired choices and picks, in which each person meets a stimulus six times."""
    kind = ("rankings", "picks")[seed % 2]
    return simulated.repeated(seed, kind, strength), kind


def repeats():
    for title, strength in (("no common pattern", 0), ("a pattern as strong as the quirks", 1)):
        found = verdicts(partial(with_repeats, strength), range(1000, 1012))
        print(f"Repeated judgments with {title}: {dict(found)}", flush=True)


def coverage(method, seeds=range(12)):
    """For each data set, the share of true chances within `PickAny`'s 90% intervals."""
    shares = []
    for seed in seeds:
        frame, chances = simulated.weighted_picks(seed)
        fit = bm.PickAny().fit(frame, method, seed=seed, skill=False, progress=False)
        limits = fit.predict()
        shares.append(((limits["lower"] <= chances) & (chances <= limits["upper"])).mean())
    return pd.Series(shares)


def intervals():
    for method in ("auto", "vi"):
        shares = coverage(method)
        print(f"{method}: {shares.mean():.1%} covered, standard error {shares.sem():.1%}")


def whole_commands(data):
    """Each command's time, as a multiple of that of importing PyMC, and its memory."""
    studies = {
        "1,600 ratings": (simulated.ratings(0)[0], "ratings --higher closer"),
        "30,000 CATA cells": (simulated.cata(0, 160, 6, 31)[0], "cata"),
        "A million picks": (simulated.picks(0, 25_000, 40)[0], "picks"),
    }
    if data is not None:
        ballots = pd.read_csv(data / "dublin_west/ballots.csv")
        studies["Dublin West's ballots"] = ballots, "rankings --unranked last"
        flags = "--survey-weight weight --wave wave --by party --ignore gender,age --higher closer"
        studies["ANES"] = pd.read_csv(data / "anes_thermometers/ratings.csv"), f"ratings {flags}"

    def run(*arguments):
        process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        assert not status
        return usage.ru_maxrss / 1e6

    unit = min(elapsed(lambda: run("-c", "import pymc"))[0] for _ in range(3))
    print(f"import pymc: {unit:.1f} s")
    with tempfile.TemporaryDirectory() as folder:
        for title, (frame, kind) in studies.items():
            frame.to_csv(f"{folder}/data.csv", index=False)
            line = f"analyse {kind} {folder}/data.csv --seed 1 -q --overwrite --out {folder}/out"
            taken, peak = elapsed(lambda line=line: run("-m", "bayesmds", *line.split()))
            print(f"{title}: {taken:.0f} s, {taken / unit:.1f} imports, {peak:.1f} GB", flush=True)
