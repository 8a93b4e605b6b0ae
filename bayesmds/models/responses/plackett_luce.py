"""Lists ordered by one choice after another (Plackett, 1975; Luce, 1959), as compiled loops.

Each choice is a logit among the items left, with their utilities multiplied by a sharpness that
fades with the position (Benter, 1994). `order` sorts the rows by list and then by turn.
"""

import math

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.engine.kernels import BLOCK, compiled_loop, scratch
from bayesmds.models.responses import elementary


@compiled_loop
def _positions(own: Floats, lists: Ints, order: Ints) -> tuple[Floats, Floats]:
    """The logarithm of each position, and the sharpness there, as far as the longest list."""
    longest = run = 2
    for n in range(1, len(order)):
        run = run + 1 if lists[order[n]] == lists[order[n - 1]] else 1
        longest = max(longest, run)
    logs = np.log(np.arange(1.0, longest + 1))
    return logs, np.exp(-(own[0] if len(own) else 0.0) * logs)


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
    logs, sharpness = _positions(own, lists, order)
    room, pulls = BLOCK + len(logs), np.empty(BLOCK + len(logs) ** 2)
    sharps, tops, rests, chances = scratch(room)
    u, by_u, turns, _ = scratch(room)
    starts, stops, ends, places, leads = np.empty((5, room), np.uint64)
    odds, ahead, spare, _ = scratch(len(logs))
    logp.fill(0.0)
    own_slopes.fill(0.0)
    done = 0
    while done < len(order):
        # Whole lists are cut into choices, until these need a block of exponentials.
        rows, size, choices, used = order[done:], 0, 0, 0
        while size < len(rows) and max(used, size) < BLOCK:
            first = start = size
            lead = rows[first]
            while size < len(rows) and leaders[rows[size]] == lead:
                u[size], by_u[size], turns[size] = utilities[rows[size]], 0.0, values[rows[size]]
                size += 1
            for stop in range(first + 1, size):
                if turns[stop] == turns[start]:
                    continue
                place, sign = (1, -1.0) if worst and turns[start] < 0 else (start - first, 1.0)
                sharp = sign * sharpness[place]
                # A single item is one of the rest, and tied ones are weighed against the rest.
                rest = start if stop == start + 1 else stop
                top = sharp * u[rest]
                for k in range(rest + 1, size):
                    top = max(top, sharp * u[k])
                for k in range(rest, size):
                    pulls[used + k - rest] = sharp * u[k] - top
                starts[choices], stops[choices], ends[choices] = start, rest, size
                sharps[choices], tops[choices] = sharp, top
                places[choices], leads[choices] = place, lead
                start, choices, used = stop, choices + 1, used + size - rest
        for k in range(used):
            pulls[k] = elementary.exp(pulls[k])
        used = 0
        for c in range(choices):
            rests[c] = 0.0
            for _k in range(stops[c], ends[c]):
                rests[c] += pulls[used]
                used += 1
        for c in range(choices):
            chances[c] = -tops[c] - elementary.log(rests[c])
            rests[c] = 1 / rests[c]
        used = 0
        for c in range(choices):
            begin, sharp, tied = starts[c], sharps[c], stops[c] - starts[c]
            if tied:
                for k in range(tied):
                    odds[k] = sharp * u[begin + k] + chances[c]
                chance, share, by_sharp = _all_ahead(odds[:tied], ahead, spare), 0.0, 0.0
                for k in range(tied):
                    by_u[begin + k] += sharp * ahead[k]
                    share, by_sharp = share + ahead[k], by_sharp + ahead[k] * u[begin + k]
            else:
                chance, share, by_sharp = sharp * u[begin] + chances[c], 1.0, u[begin]
                by_u[begin] += sharp
            for k in range(stops[c], ends[c]):
                each = share * rests[c] * pulls[used]
                by_u[k] -= sharp * each
                by_sharp, used = by_sharp - each * u[k], used + 1
            logp[leads[c]] += chance
            if len(own):
                own_slopes[0, leads[c]] -= sharp * by_sharp * logs[places[c]]
        for k in range(size):
            slope[rows[k]] = by_u[k]
        done += size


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
    sharpness, left, values = _positions(own, lists, order)[1], order.copy(), np.empty(len(order))
    first = end = start = 0
    for n in range(len(order)):
        if n == end:
            first = start = n
            while end < len(order) and lists[order[end]] == lists[order[n]]:
                end += 1
        value = pattern[order[n]]
        start = start if value == pattern[order[start]] else n
        sharp = -sharpness[1] if worst and value < 0 else sharpness[start - first]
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
