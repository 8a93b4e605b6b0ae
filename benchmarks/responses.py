"""Each response's log density and gradient with directions, beside one plain fused loop."""

import math
import timeit

import numba
import numpy as np

import bayesmds as bm
from bayesmds.inference.objective import compiled
from benchmarks import simulated

fused = numba.njit(fastmath=True)


@fused
def cdf(z):
    return 0.5 * math.erfc(-z / math.sqrt(2))


@fused
def pdf(z):
    return math.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)


# Each takes one subject's closeness `z` and values, and adds to the slopes by `z` and by `own`.
@fused
def normal(z, values, own, by_z, by_own):
    total = -len(z) * math.log(own[0] * math.sqrt(2 * math.pi))
    for j in range(len(z)):
        error = (values[j] - z[j]) / own[0]
        total -= 0.5 * error * error
        by_z[j] += error / own[0]
        by_own[0] += (error * error - 1) / own[0]
    return total


@fused
def binary(z, values, own, by_z, by_own):
    total = 0.0
    for j in range(len(z)):
        sign = 2 * values[j] - 1
        chance = cdf(sign * z[j])
        total += math.log(chance)
        by_z[j] += sign * pdf(z[j]) / chance
    return total


@fused
def ordinal(z, values, own, by_z, by_own):
    total, cuts = 0.0, len(own) - 1
    for j in range(len(z)):
        k = int(values[j]) - 1
        high, low = own[k] - z[j] if k < cuts else 20.0, own[k - 1] - z[j] if k else -20.0
        chance = cdf(high) - cdf(low)
        up, down = pdf(high) / chance, pdf(low) / chance
        total += math.log(chance)
        by_z[j] += down - up
        by_own[k] += up
        by_own[k - 1] -= down
    return total


@fused
def choice(z, items, sharp, by_z):
    """The first item is chosen. Returns its log chance, and the slope by log `sharp`."""
    rest = mean = 0.0
    for j in items:
        by_z[-1 - j] = math.exp(sharp * z[j])
        rest += by_z[-1 - j]
    for j in items:
        by_z[j] -= sharp * by_z[-1 - j] / rest
        mean += z[j] * by_z[-1 - j] / rest
    by_z[items[0]] += sharp
    return sharp * z[items[0]] - math.log(rest), sharp * (z[items[0]] - mean)


@fused
def ranking(z, order, own, by_z, by_own):
    total = 0.0
    for turn in range(len(z) - 1):
        chance, slope = choice(z, order[turn:], (turn + 1) ** -own[0], by_z)
        total += chance
        by_own[0] -= slope * math.log(turn + 1)
    return total


@fused
def best_worst(z, order, own, by_z, by_own):
    worst, slope = choice(z, order[1:], -(2 ** -own[0]), by_z)
    by_own[0] -= slope * math.log(2)
    return choice(z, order, 1.0, by_z)[0] + worst


def by_hand(response):
    @fused
    def loop(x, y, rows, columns, own, values):
        by_x, by_y, by_rows, by_columns, by_own = -x, -y, -rows, -columns, 0 * own
        # The second half of `by_z` is room for `choice`.
        z, by_z, total = np.empty(len(y)), np.empty(2 * len(y)), 0.0
        for i in range(len(x)):
            for j in range(len(y)):
                z[j], by_z[j] = rows[i] + columns[j], 0.0
                for t in range(x.shape[1]):
                    z[j] += x[i, t] * y[j, t]
            total += response(z, values[i], own, by_z, by_own)
            for j in range(len(y)):
                by_rows[i] += by_z[j]
                by_columns[j] += by_z[j]
                for t in range(x.shape[1]):
                    by_x[i, t] += by_z[j] * y[j, t]
                    by_y[j, t] += by_z[j] * x[i, t]
        return total, by_x, by_y, by_rows, by_columns, by_own

    return loop


def studies(rng, subjects=2000, stimuli=12):
    """For each response: its loop, its options, the values, and what the loop is given."""
    latent = rng.normal(simulated.tastes(rng, subjects, stimuli, 1, "product")[0])
    points, order = np.clip(np.round(latent + 4), 1, 7), np.argsort(-latent)
    ranks = np.argsort(order) + 1.0
    ends = np.column_stack([order[:, [0, -1]], order[:, 1:-1]])
    return {
        "normal": (normal, {"higher": "closer"}, latent, latent),
        "binary": (binary, {}, 1.0 * (latent > 0), 1.0 * (latent > 0)),
        "ordinal": (ordinal, {"higher": "closer"}, points, points),
        "ranking": (ranking, {}, ranks, order),
        "best-worst": (best_worst, {}, 1.0 * (ranks == 1) - (ranks == stimuli), ends),
    }


def measure(name, response, options, values, given):
    rng = np.random.default_rng(1)
    frame = simulated.long(values, subject=None, stimulus=None)
    frame = frame.assign(task=1) if name == "best-worst" else frame
    problem = bm.Unfolding(response=name, space="product", **options)._checked(frame)
    graph, loop = compiled(problem), by_hand(response)
    vector, ours = rng.normal(0, 0.3, graph.size), graph.density(1.0)
    judged = problem.predictor.response.at(problem.table.context(problem.table.scored))
    own = judged.own(graph.to_parameters(vector))
    x, y = (rng.normal(0, 0.5, (size, 2)) for size in values.shape)
    arrays = x, y, np.zeros(len(x)), np.zeros(len(y)), own, given
    expected = judged.logp((x @ y.T).ravel(), own, values.ravel(), problem.table.weights).sum()
    np.testing.assert_allclose(loop(*arrays)[0], expected, rtol=1e-8)
    works = (lambda: ours(vector), lambda: loop(*arrays))
    rounds = [[timeit.timeit(work, number=3) for work in works] for _ in range(50)]
    return 1e9 * np.min(rounds, axis=0) / (3 * values.size)


def main():
    for name, study in studies(np.random.default_rng(0)).items():
        ours, hand = measure(name, *study)
        print(f"{name}: {ours:.0f} ns a cell, fused loop {hand:.0f}; {ours / hand:.2f}× (aim 0.5×)")
