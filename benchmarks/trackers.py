"""Trackers with a known truth, simulated without the package's own code or priors."""

import numpy as np
import pandas as pd

from benchmarks.simulated import long

BRANDS = [f"brand{k}" for k in range(8)]
KINDS = ("cata", "attributes", "liking", "ideals", "best-worst", "proximities")


def tracker(seed, kind, move=0.0, people=200, waves=2, panel=False, known=1.0, weighted=False):
    """A long frame in which the first brand moves in the last wave, by `move` of the brands' SD.

    Each person sees each brand in a place of their own, and knows only some. In a `panel` the same
    people come back. Also gives the brands' places, and the step.
    """
    rng = np.random.default_rng(seed)
    points, words = rng.normal(size=(len(BRANDS), 2)), rng.normal(size=(10, 2))
    points = (points - points.mean(axis=0)) / points.std(axis=0)
    angle, levels = rng.uniform(0, 2 * np.pi), rng.normal(0, 0.4, len(BRANDS))
    step, frames = move * np.array([np.cos(angle), np.sin(angle)]), []
    for wave in range(waves):
        own = np.random.default_rng([seed, 0 if panel else wave])
        seen = points + own.normal(0, 0.4, (people, *points.shape))
        seen[:, 0] += step * (wave == waves - 1)
        names = [f"p{k}" if panel else f"p{wave}.{k}" for k in range(people)]
        frame = _answers(kind, seen, words, levels, names, own, rng)
        if known < 1:
            knows = rng.random((people, len(BRANDS))) < known
            at = (
                pd.Index(names).get_indexer(frame["subject"]),
                pd.Index(BRANDS).get_indexer(frame["stimulus"]),
            )
            frame = frame[knows[at]]
        weights = pd.Series(own.lognormal(0, 0.7, people) if weighted else 1.0, names)
        sexes = pd.Series(own.choice(["woman", "man"], people), names)
        more = {"w": frame["subject"].map(weights), "sex": frame["subject"].map(sexes)}
        frames.append(frame.assign(wave=wave + 1, **more))
    return pd.concat(frames, ignore_index=True), points, step


def _answers(kind, seen, words, levels, names, own, rng):
    people, labels = len(seen), {"subject": names, "stimulus": BRANDS}
    if kind in ("cata", "attributes"):
        habits = own.normal(0, 0.5, (people, 1, len(words))) + own.normal(0, 0.3, (people, 8, 1))
        said = rng.normal(0.45 * seen @ words.T + habits + 0.5 * levels[:, None])
        said = said > 0.5 if kind == "cata" else np.round(4 + said).clip(1, 7)
        return long(said, **labels, attribute=None)
    if kind == "proximities":
        apart = np.linalg.norm(seen[:, :, None] - seen[:, None], axis=-1)
        frame = long(rng.normal(2 + apart, 0.7), subject=names, first=BRANDS, second=BRANDS)
        return frame[frame["first"] < frame["second"]]
    tastes, generous = own.normal(size=(people, 1, 2)), own.normal(0, 0.5, (people, 1))
    utility = levels + 0.7 * (seen * tastes).sum(axis=-1)
    if kind == "ideals":
        utility = levels + 2.5 - 1.5 * np.linalg.norm(seen - tastes, axis=-1)
    if kind != "best-worst":
        return long(np.round(rng.normal(5 + generous + utility)).clip(1, 9), **labels)
    shown = rng.random((people, 6, len(BRANDS))).argsort()[..., :4]
    felt = np.take_along_axis(utility[:, None], shown, 2) + rng.gumbel(size=shown.shape)
    chosen = 1.0 * (felt == felt.max(2, keepdims=True)) - (felt == felt.min(2, keepdims=True))
    frame = long(chosen, subject=names, task=None, stimulus=None)
    return frame.assign(stimulus=np.array(BRANDS)[shown.ravel()])
