"""How sure means over people are, and which differ clearly, allowing for how many are looked at.

Few people differ less than their market does, and say only roughly by how much. All allowance for
that is made here, by Student's t.
"""

import itertools
from string import ascii_letters

import numpy as np
from scipy import special

from bayesmds.arrays import Flags, Floats

#: The chance that anything in a family of comparisons is called clear, if nothing differs.
FALSE_ALARM = 0.05


def errors(variances: Floats, sizes: Floats) -> Floats:
    """Standard errors from the bootstrap's variances, which are too small for few people."""
    return np.where(sizes > 1, np.sqrt(variances.clip(0) * (1 + 2 / freedom(sizes))), np.nan)


def freedom(sizes: Floats) -> Floats:
    return np.maximum(sizes - 1, 1)


def chances(gaps: Floats, variances: Floats, sizes: Floats) -> Floats:
    """Two-sided p-values by Student's t, for so many people. They are 1 if nothing can be told."""
    with np.errstate(all="ignore"):
        found = 2 * special.stdtr(freedom(sizes), -np.abs(gaps) / errors(variances, sizes))
    return np.nan_to_num(found, nan=1.0)


def reach(variances: Floats, sizes: Floats, level: float) -> Floats:
    """Half the width of an interval."""
    return special.stdtrit(freedom(sizes), (1 + level) / 2) * errors(variances, sizes)


def spreads(size: Floats, draws: int) -> Floats:
    """Factors for so many of the bootstrap's deviations, after which they have that `reach`."""
    evenly = (np.random.default_rng(0).permutation(draws) + 0.5) / draws
    return errors(freedom(size) / special.chdtri(freedom(size), evenly), size)


def clear(p: Floats, false_alarm: float = FALSE_ALARM) -> Flags:
    """By Holm's rule."""
    order, found = np.argsort(p, kind="stable"), np.zeros(len(p), dtype=bool)
    found[order] = np.cumprod(p[order] * np.arange(len(p), 0, -1) <= false_alarm)
    return found


def apart(found: Floats, sizes: Floats) -> Flags:
    """(things, things): which of some averages, as `bootstrap` has them, clearly differ."""
    covariance, count = np.atleast_2d(np.cov(found[1:].T)), found.shape[1]
    a, b = np.triu_indices(count, 1)
    variances = covariance[a, a] + covariance[b, b] - 2 * covariance[a, b]
    differ = np.zeros((count, count), dtype=bool)
    p = chances(found[0, a] - found[0, b], variances, np.minimum(sizes[a], sizes[b]))
    differ[a, b] = differ[b, a] = clear(p)
    return differ


def letters(differ: Flags, order: np.ndarray) -> list[str]:
    """Letters that two things share just if they do not `differ`, from a for the first in order."""
    alike = ~differ[np.ix_(order, order)]
    waiting, found = alike.copy(), [""] * len(order)
    # After z and Z come the letters of other alphabets.
    marks = itertools.chain(ascii_letters, filter(str.isalpha, map(chr, itertools.count(0x3B1))))
    while waiting.any():
        first = int(waiting.any(axis=1).argmax())
        members, mark = {first, int(waiting[first].argmax())}, next(marks)
        able = alike[list(members)].all(axis=0)
        for other in np.argsort(~waiting[first], kind="stable"):
            if able[other]:
                members.add(int(other))
                able &= alike[other]
        waiting[np.ix_(list(members), list(members))] = False
        for member in members:
            found[order[member]] += mark
    return found
