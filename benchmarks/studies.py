"""Studies of every kind, with a map or with none, and with the faults that real ones have."""

import numpy as np
import pandas as pd

import bayesmds as bm
from benchmarks.simulated import long, tastes

KINDS = ("ratings", "picks", "rankings", "top", "pairs", "best-worst", "cata", "proximities")
FAULTS = ("none", "unequal", "tails", "ceiling", "spread", "reversed", "random", "thrice", "sparse")


def study(seed, kind, people, things, strength=0.0, fault="none", space="product"):
    """A long frame. A two-dimensional pattern has SD `strength`, and the noise SD 1.

    A tenth of the people are `reversed`, 15% are `random`, and `thrice` enters everyone three
    times. Those who have a fault are numbered first.
    """
    rng = np.random.default_rng([seed, people, things])
    each = people // 3 if fault == "thrice" else people
    utility = _utilities(rng, kind, each, things, strength, space)
    if fault == "reversed":
        utility[: people // 10] *= -1
    # In a table of ticks, a cell with more noise has another rate, which is a true pattern.
    uneven = (each, 1, 1) if kind == "cata" else utility.shape[1:]
    scales = rng.lognormal(0, 0.5, uneven) if fault == "unequal" else 1.0
    if kind in ("pairs", "best-worst"):
        # People have tastes of their own, and repeat them.
        utility, scales = utility + scales * rng.normal(size=utility.shape), 1.0
    noise = rng.standard_t(3, utility.shape) if fault == "tails" else rng.normal(size=utility.shape)
    seen = utility + scales * noise * (kind not in ("pairs", "best-worst"))
    if fault == "spread":
        seen *= rng.lognormal(0, 0.4, (each, 1, 1))
    seen += (2.5 if kind == "ratings" else 0.8) * (fault == "ceiling")
    if fault == "random":
        count, wide = people * 15 // 100, 4.5 * (kind not in ("pairs", "best-worst"))
        seen[:count] = rng.uniform(-wide, wide, seen[:count].shape)
    if fault == "sparse":
        hidden = rng.random(seen.shape).argsort(axis=-1) >= max(seen.shape[-1] // 2, 4)
        seen = np.where(hidden & (kind != "best-worst"), np.nan, seen)
    frame = _answered(rng, kind, seen, things).dropna()
    if fault == "thrice":
        copies = (frame.assign(subject=frame["subject"] + end) for end in ("", "b", "c"))
        return pd.concat(copies, ignore_index=True)
    return frame


def model_for(kind, **options):
    """A plain model of such a study."""
    if kind == "proximities":
        return bm.Scaling(higher="closer", **options)
    if kind in ("rankings", "top", "pairs"):
        unranked = "last" if kind == "top" else "unknown"
        return bm.Unfolding(response="ranking", unranked=unranked, **options)
    own = {"ratings": {"higher": "closer"}, "best-worst": {"response": "best-worst"}}
    return bm.Unfolding(**own.get(kind, {}), **options)


def one_axis(seed, people=150, things=6, size=1.0):
    """Ratings with one common axis. At this size, random halves agree on it at about 0.9."""
    rng = np.random.default_rng(seed)
    axis = np.linalg.qr(np.column_stack([np.ones(things), rng.normal(size=things)])).Q[:, 1]
    tastes = rng.normal(0, size**0.5, (people, 1)) * axis
    levels = rng.normal(0, 0.7, (people, 1)) + rng.normal(0, 0.5, things)
    return long(rng.normal(5 + levels + tastes), subject=None, stimulus=None)


def _utilities(rng, kind, people, things, strength, space):
    """(people, attributes or 1, things or pairs)."""
    if kind == "cata":
        character = tastes(rng, 10, things, strength, space)[0]
        return character + rng.normal(0, 0.5, (people, 10, 1)) - 0.5
    if kind == "proximities":
        points = rng.normal(size=(things, 2))
        apart = np.linalg.norm(points[:, None] - points, axis=-1)[np.triu_indices(things, 1)]
        near = -strength * (apart - apart.mean()) / apart.std()
        return near + rng.normal(0, 0.7, (people, 1, 1))
    return tastes(rng, people, things, strength, space)[0][:, None] + rng.normal(0, 0.6, things)


def _answered(rng, kind, seen, things):
    names, (first, second) = [f"sti{k}" for k in range(things)], np.triu_indices(things, 1)
    if kind == "cata":
        ticks = np.where(np.isnan(seen), np.nan, seen > 0)
        return long(ticks, subject=None, attribute=None, stimulus=None)
    seen = seen[:, 0]
    if kind in ("pairs", "proximities"):
        if kind == "pairs":
            gaps = seen[:, first] - seen[:, second]
            seen = np.where(np.isnan(gaps), np.nan, gaps > rng.logistic(size=gaps.shape))
        frame = long(seen, subject=None, first=list(range(len(first))))
        pair = frame["first"].to_numpy()
        return frame.assign(first=np.take(names, first[pair]), second=np.take(names, second[pair]))
    if kind == "best-worst":
        shown = rng.random((len(seen), things, things)).argsort(axis=-1) < min(4, things - 1)
        best, worst = (
            np.where(shown, sign * seen[:, None] + rng.gumbel(size=shown.shape), -np.inf)
            for sign in (1, -1)
        )
        chosen = best == best.max(axis=-1, keepdims=True)
        worst[chosen] = -np.inf
        values = 1.0 * chosen - (worst == worst.max(axis=-1, keepdims=True))
        return long(np.where(shown, values, np.nan), subject=None, task=None, stimulus=None)
    ranks = (-seen).argsort(axis=1).argsort(axis=1) + 1.0
    values = {
        "ratings": np.clip(np.round(5 + seen), 1, 9),
        "picks": seen > 0,
        "rankings": ranks,
        "top": np.where(ranks <= 3, ranks, np.nan),
    }[kind]
    return long(np.where(np.isnan(seen), np.nan, values), subject=None, stimulus=None)
