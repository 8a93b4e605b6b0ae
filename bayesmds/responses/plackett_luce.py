"""Lists ordered by one choice after another (Plackett, 1975; Luce, 1959), as compiled loops.

Each choice is a logit among the items left, with their utilities multiplied by a sharpness that
fades with the position (Benter, 1994). `order` keeps each list's rows together, sorted by turn.
"""

import math

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.engine.kernels import compiled_loop, scratch
from bayesmds.responses import elementary

# So many lists are worked on side by side, and stay in the cache.
_LANES = 64


@compiled_loop
def _sharpness(own: Floats, place: int, reverse: bool) -> tuple[float, float]:
    """The factor of the utilities at a place, from 0, and its slope by the fading.

    A `reverse` choice is of the least utility, and counts as the second.
    """
    log = math.log(2 if reverse else place + 1)
    sharp = (-1.0 if reverse else 1.0) * math.exp(-(own[0] if len(own) else 0.0) * log)
    return sharp, -sharp * log


@compiled_loop
def _all_ahead(odds: Floats, slopes: Floats, spare: Floats) -> float:
    """The log chance that some tied items, in any order, are all chosen before the rest.

    `odds` are their log odds r against the rest together. The chance is the integral over t > 0
    of exp(−t) × the product of 1 − exp(−r t), which is smooth and log-concave in log t, so the
    trapezoidal rule gives ten digits. `slopes` is set to the slopes by `odds`.
    """
    count = len(odds)
    step, x = min(0.3, 0.7 / math.sqrt(count + 1)), math.log(3 * count + 35)
    peak, height, total = -1e300, 0.0, 0.0
    slopes[:count] = 0.0
    while height > peak - 25:
        height = x - math.exp(x)
        for a in range(count):
            z = math.exp(min(odds[a] + x, 6.0))
            ahead = -math.expm1(-z)
            height += math.log(ahead) if z > 1e-12 else odds[a] + x
            spare[a] = z * (1 - ahead) / ahead if z > 1e-12 else 1.0
        kept, added = math.exp(min(peak - height, 0.0)), math.exp(min(height - peak, 0.0))
        for a in range(count):
            slopes[a] = kept * slopes[a] + added * spare[a]
        peak, total, x = max(peak, height), kept * total + added, x - step
        if not abs(height) < 1e12:
            break
    for a in range(count):
        slopes[a] /= total
    return peak + math.log(total * step)


@compiled_loop
def _alike(values: Floats, lists: Ints, rows: Ints) -> tuple[int, int]:
    """The length of the first list, and how many from there on hold the same values."""
    size = 1
    while size < len(rows) and lists[rows[size]] == lists[rows[0]]:
        size += 1
    for lanes in range(1, _LANES):
        first, end = lanes * size, (lanes + 1) * size
        if end > len(rows) or lists[rows[first]] != lists[rows[end - 1]]:
            return size, lanes
        unlike = end < len(rows) and lists[rows[first]] == lists[rows[end]]
        for k in range(size):
            unlike |= values[np.uint64(rows[np.uint64(first + k)])] != values[np.uint64(rows[k])]
        if unlike:
            return size, lanes
    return size, _LANES


@compiled_loop
def _choose(
    u: Floats,
    chosen: int,
    sharp: float,
    rise: float,
    chance: Floats,
    by_u: Floats,
    by_fading: Floats,
) -> None:
    """Add the log chance, and its slopes, that the first `chosen` of `u` (items, lists) lead.

    The innermost loops run over the lists, so they use vector instructions however short those are.
    """
    size, lanes = u.shape
    # A single item is one of the rest, and tied ones are weighed against the rest.
    skipped = chosen if chosen > 1 else 0
    rest, by_rest = u[skipped:], by_u[skipped:]
    pulls = np.empty((size - skipped, lanes))
    top, total, share, by_sharp = scratch(lanes)
    for lane in range(lanes):
        top[lane], total[lane] = sharp * rest[0, lane], 0.0
    for k in range(1, len(rest)):
        for lane in range(lanes):
            top[lane] = max(top[lane], sharp * rest[k, lane])
    for k in range(len(rest)):
        for lane in range(lanes):
            pulls[k, lane] = pull = elementary.exp(sharp * rest[k, lane] - top[lane])
            total[lane] += pull
    for lane in range(lanes):
        top[lane] += elementary.log(total[lane])
    if skipped:
        odds, ahead, spare, _ = scratch(chosen)
        for lane in range(lanes):
            for k in range(chosen):
                odds[k] = sharp * u[k, lane] - top[lane]
            chance[lane] += _all_ahead(odds, ahead, spare)
            share[lane] = by_sharp[lane] = 0.0
            for k in range(chosen):
                by_u[k, lane] += sharp * ahead[k]
                share[lane] += ahead[k] / total[lane]
                by_sharp[lane] += ahead[k] * u[k, lane]
    else:
        for lane in range(lanes):
            chance[lane] += sharp * u[0, lane] - top[lane]
            by_u[0, lane] += sharp
        for lane in range(lanes):
            share[lane], by_sharp[lane] = 1 / total[lane], u[0, lane]
    for k in range(len(rest)):
        for lane in range(lanes):
            each = share[lane] * pulls[k, lane]
            by_rest[k, lane] -= sharp * each
            by_sharp[lane] -= each * rest[k, lane]
    for lane in range(lanes):
        by_fading[lane] += rise * by_sharp[lane]


@compiled_loop
def log_chances(
    utilities: Floats,
    own: Floats,
    values: Floats,
    weights: Floats,
    lists: Ints,
    order: Ints,
    leaders: Ints,
    worst: int,
    logp: Floats,
    slope: Floats,
    own_slopes: Floats,
) -> None:
    """A list's log-probability and its slope by the fading stand at the row that leads it.

    With `worst`, the value −1 is a choice of the least utility, in the second position.
    """
    logp.fill(0.0)
    own_slopes.fill(0.0)
    done = 0
    while done < len(order):
        size, lanes = _alike(values, lists, order[done:])
        rows = order[done : done + size * lanes]
        u, by_u = np.empty((size, lanes)), np.zeros((size, lanes))
        chance, by_fading = np.zeros(lanes), np.zeros(lanes)
        for lane in range(lanes):
            for k in range(size):
                u[k, lane] = utilities[np.uint64(rows[np.uint64(lane * size + k)])]
        start = 0
        for stop in range(1, size):
            if values[rows[stop]] != values[rows[start]]:
                sharp, rise = _sharpness(own, start, worst > 0 and values[rows[start]] < 0)
                _choose(u[start:], stop - start, sharp, rise, chance, by_u[start:], by_fading)
                start = stop
        for lane in range(lanes):
            logp[rows[lane * size]] = chance[lane]
            if len(own):
                own_slopes[0, rows[lane * size]] = by_fading[lane]
            for k in range(size):
                slope[np.uint64(rows[np.uint64(lane * size + k)])] = by_u[k, lane]
        done += size * lanes


@compiled_loop
def shuffle(
    utilities: Floats,
    own: Floats,
    pattern: Floats,
    lists: Ints,
    order: Ints,
    worst: int,
    uniform: Floats,
) -> Floats:
    """Deal each list's values in `pattern` anew among its rows."""
    left, values = order.copy(), np.empty(len(order))
    first = end = start = 0
    for n in range(len(order)):
        if n == end:
            first = start = n
            while end < len(order) and lists[order[end]] == lists[order[n]]:
                end += 1
        value = pattern[order[n]]
        start = start if value == pattern[order[start]] else n
        sharp = _sharpness(own, start - first, worst > 0 and value < 0)[0]
        top, total, chosen = -np.inf, 0.0, n
        for k in range(n, end):
            top = max(top, sharp * utilities[left[k]])
        for k in range(n, end):
            total += math.exp(sharp * utilities[left[k]] - top)
        total = uniform[n] * total - math.exp(sharp * utilities[left[n]] - top)
        while total > 0 and chosen < end - 1:
            chosen += 1
            total -= math.exp(sharp * utilities[left[chosen]] - top)
        left[n], left[chosen] = left[chosen], left[n]
        values[left[n]] = value
    return values
