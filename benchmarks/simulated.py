"""Studies with a known truth, simulated without the package's own code or priors."""

import numpy as np
import pandas as pd
from scipy import special


def long(values, **labels):
    """An array as a long frame, with numbered labels for any role given as None."""
    named = [
        [f"{role[:3]}{k}" for k in range(size)] if given is None else given
        for (role, given), size in zip(labels.items(), values.shape, strict=True)
    ]
    cells = pd.MultiIndex.from_product(named, names=list(labels))
    return pd.Series(values.ravel(), cells, float, "value").reset_index()


def tastes(rng, subjects, stimuli, strength, space="distance"):
    """Utilities with levels, and a two-dimensional pattern of SD `strength`; and its points."""
    ideals, points = rng.normal(size=(subjects, 2)), rng.normal(size=(stimuli, 2))
    pattern = ideals @ points.T
    if space == "distance":
        pattern = -np.linalg.norm(ideals[:, None] - points, axis=-1)
    left = pattern - pattern.mean(axis=0) - pattern.mean(axis=1, keepdims=True) + pattern.mean()
    levels = rng.normal(0, 0.7, (subjects, 1)) + rng.normal(0, 0.5, stimuli)
    return levels + strength * (pattern - pattern.mean()) / left.std(), points


def ratings(seed, subjects=100, stimuli=16, strength=0.6, space="distance"):
    """Liking on a nine-point scale, with errors of SD 1 before rounding; and the true points."""
    rng = np.random.default_rng(seed)
    utility, points = tastes(rng, subjects, stimuli, strength, space)
    values = np.clip(np.round(rng.normal(5.5 + utility)), 1, 9)
    return long(values, subject=None, stimulus=None), points


def picks(seed, subjects=100, stimuli=16, strength=0.8, space="distance"):
    rng = np.random.default_rng(seed)
    utility, points = tastes(rng, subjects, stimuli, strength, space)
    return long(rng.normal(utility - 0.3) > 0, subject=None, stimulus=None), points


def cata(seed, subjects=60, stimuli=8, attributes=14, strength=0.6):
    """Ticks by assessors who each favour their own words; and the products' true points."""
    rng = np.random.default_rng(seed)
    character, points = tastes(rng, attributes, stimuli, strength, "product")
    habits = rng.normal(0, 0.4, (subjects, 1, 1)) + rng.normal(0, 0.7, (subjects, 1, attributes))
    ticks = rng.normal(character.T + habits - 0.6) > 0
    return long(ticks, subject=None, stimulus=None, attribute=None), points


def shuffled(frame, seed):
    """The same values, dealt anew among each subject's stimuli."""
    rng = np.random.default_rng(seed)
    return frame.assign(value=frame.groupby("subject")["value"].transform(rng.permutation))


def weighted_picks(seed, sizes=(40, 11, 5)):
    """Picks by ideal points of SD 0.8 with log weights of SD 0.45; and each cell's true chance."""
    rng = np.random.default_rng(seed)
    ideals, points = rng.normal(0, 0.8, (sizes[0], 2)), rng.normal(0, 0.8, (sizes[1], 2))
    squared = (ideals[:, None] - points) ** 2 @ np.exp(rng.normal(0, 0.45, (2, sizes[2])))
    chances = special.ndtr(np.median(squared) - squared)
    frame = long(rng.random(sizes) < chances, subject=None, stimulus=None, situation=None)
    return frame, chances.ravel()


def segmented(seed, segments=3, subjects=150, stimuli=12, space="distance"):
    """Liking by people whose generosity varies more than their tastes; and their true segments."""
    rng = np.random.default_rng(seed)
    members, angles = np.arange(subjects) % segments, 2 * np.pi * np.arange(segments) / segments
    centres = 1.3 * np.column_stack([np.cos(angles), np.sin(angles)]) * (segments > 1)
    ideals = rng.normal(centres[members], 0.3 if segments > 1 else 1.0)
    points = rng.normal(0, 1.1, (stimuli, 2))
    pattern = 0.65 * ideals @ points.T
    if space == "distance":
        pattern = -1.2 * np.linalg.norm(ideals[:, None] - points, axis=-1)
    levels = rng.normal(0, 1.5, (subjects, 1)) + rng.normal(0, 0.5, stimuli)
    values = rng.normal(6 + levels + pattern - pattern.mean())
    return long(values, subject=None, stimulus=None), members


def profiled(seed, subjects=60, stimuli=16, attributes=25):
    """Liking of products whose place and popularity follow a long profile; and that profile."""
    rng = np.random.default_rng(seed)
    hidden = rng.normal(size=(stimuli, 3))
    profile = rng.normal(hidden @ rng.normal(size=(3, attributes)), 0.6)
    own = rng.normal(hidden, 0.3)
    liking = rng.normal(0, 0.7, (subjects, 2)) @ own[:, :2].T + 0.8 * own[:, 2]
    frame = long(
        rng.normal(5 + liking + rng.normal(size=(subjects, 1))), subject=None, stimulus=None
    )
    names = pd.Index(frame["stimulus"].unique(), name="stimulus")
    return frame, pd.DataFrame(profile, names).add_prefix("attribute")


def repeated(seed, kind, strength, subjects=60, stimuli=7, situations=6):
    """Paired choices, or picks in several situations, by people with tastes of their own.

    Those tastes have SD 1 and no common pattern; a two-dimensional one has SD `strength`.
    """
    rng = np.random.default_rng(seed)
    utility = rng.normal(tastes(rng, subjects, stimuli, strength, "product")[0])
    if kind == "picks":
        picked = rng.normal(utility[..., None] + rng.normal(0, 0.3, situations)) > 0
        return long(picked, subject=None, stimulus=None, situation=None)
    names = [f"sti{k}" for k in range(stimuli)]
    chosen = rng.logistic(utility[..., None] - utility[:, None]) > 0
    return long(chosen, subject=None, first=names, second=names).query("first < second")
