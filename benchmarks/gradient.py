"""The log density and its gradient, beside one hand-fused loop and the plain graph."""

import math
import timeit

import numba
import numpy as np

import bayesmds as bm
from bayesmds.inference.objective import compiled
from benchmarks.baseline import plain_model
from benchmarks.measuring import plain_density


@numba.njit(fastmath=True)
def by_hand(x, y, w, threshold, picks):
    """The fixed ideal-point probit on a full array, with standard normal priors."""
    total = -0.5 * ((x**2).sum() + (y**2).sum())
    dx, dy, dw, dv = -x, -y, np.zeros_like(w), 0.0
    for i in range(picks.shape[0]):
        for j in range(picks.shape[1]):
            for k in range(picks.shape[2]):
                z, sign = threshold, 2 * picks[i, j, k] - 1
                for t in range(x.shape[1]):
                    z -= w[k, t] * (x[j, t] - y[i, t]) ** 2
                chance = max(0.5 * math.erfc(-sign * z / math.sqrt(2)), 1e-300)
                total += math.log(chance)
                slope = sign * math.exp(-0.5 * z * z) / (math.sqrt(2 * math.pi) * chance)
                dv += slope
                for t in range(x.shape[1]):
                    gap = x[j, t] - y[i, t]
                    dx[j, t] -= 2 * slope * w[k, t] * gap
                    dy[i, t] += 2 * slope * w[k, t] * gap
                    dw[k, t] -= slope * gap * gap
    return total, dx, dy, dw, dv


def measure(sizes):
    model = bm.PickAny(hierarchical=False)
    made = model.simulate(sizes, seed=1)
    problem = model._checked(made.data)
    truth, graph = problem.from_user(made.parameters), compiled(problem)
    vector = graph.to_vector(problem.free_values(truth))
    ours, plain = graph.density(1.0), plain_density(plain_model(problem))
    np.testing.assert_allclose(ours(vector)[1], plain(vector)[1], atol=1e-5)
    arrays = [truth[name] for name in ("stimulus_points", "subject_points", "weights")]
    arrays += [float(truth["threshold"]), made.data.values.reshape(sizes)]
    works = (lambda: ours(vector), lambda: by_hand(*arrays), lambda: plain(vector))
    calls = max(1, 100_000 // len(made.data))
    rounds = [[timeit.timeit(work, number=calls) for work in works] for _ in range(30)]
    return 1e9 * np.min(rounds, axis=0) / (calls * len(made.data))


def main():
    for sizes in ((40, 11, 5), (200, 20, 5), (2000, 40, 5)):
        ours, hand, plain = measure(sizes)
        print(
            f"{' × '.join(map(str, sizes))}: {ours:.0f} ns a cell, hand-fused loop {hand:.0f}, "
            f"plain graph {plain:.0f}; {ours / hand:.2f}× the loop's time (target 1.3×)"
        )
