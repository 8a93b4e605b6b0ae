"""The time to the best map, beside restarted and plain optimisers."""

import time

import numpy as np
from scipy import optimize

import bayesmds as bm
from bayesmds.datasets import emotions
from bayesmds.fit import record_of
from bayesmds.inference.objective import compiled
from benchmarks.baseline import plain_model
from benchmarks.measuring import elapsed, peak_megabytes, plain_density

# The restarts are stopped after this many times our own time.
PATIENCE = 60


def plain_loss(problem):
    """What `pm.find_MAP` gives SciPy, compiled once and not at every start."""
    density = plain_density(plain_model(problem))

    def loss(vector):
        value, gradient = density(vector)
        return -value, -gradient

    return loss


def emotions_map():
    model, data = bm.AsymmetricUnfolding(hierarchical=False), emotions()
    model.fit(data, effort=0, seed=0, skill=False, progress=False)
    runs = [
        elapsed(lambda s=s: model.fit(data, seed=s, skill=False, progress=False)) for s in range(5)
    ]
    ours = np.median([taken for taken, _ in runs])
    objectives = np.array([fit.statistics["objective"] for _, fit in runs])
    problem, rng = model._checked(data), np.random.default_rng(0)
    loss, size, times, values = plain_loss(problem), compiled(problem).size, [], []
    while len(times) < 2 or (sum(times[1:]) < PATIENCE * ours):
        start = rng.normal(0, 0.6, size)
        taken, found = elapsed(
            lambda s=start: optimize.minimize(loss, s, jac=True, method="L-BFGS-B")
        )
        times.append(taken)
        values.append(-found.fun)
    hits = int((np.array(values[1:]) > objectives.max() - 0.5).sum())
    ratio = sum(times[1:]) / max(hits, 1) / ours
    print(
        f"{ours:.1f} s, best map in {(objectives > objectives.max() - 0.5).sum()} of 5 seeds "
        f"(target 10 s). Plain L-BFGS: {hits} of {len(times) - 1} restarts in {sum(times[1:]):.0f} "
        f"s; {'' if hits else 'more than '}{ratio:.0f}× (target 20×)"
    )


def large_map():
    model = bm.PickAny(dims=3, hierarchical=False)
    data = model.simulate((5000, 40, 5), seed=1).data
    ours, fit = elapsed(lambda: model.fit(data, seed=1, skill=False, progress=False))
    peak = peak_megabytes(lambda: model.fit(data, seed=1, effort=0, skill=False, progress=False))
    goal, loss = fit.statistics["objective"] - 0.5, plain_loss(record_of(fit).problem)
    start = np.random.default_rng(0).normal(0, 0.3, compiled(record_of(fit).problem).size)
    loss(start)
    began, best = time.perf_counter(), -np.inf

    def watch(intermediate_result):
        nonlocal best
        best = max(best, -intermediate_result.fun)
        if best >= goal or time.perf_counter() - began > 10 * ours:
            raise StopIteration

    limits = {"maxiter": 10**6, "maxfun": 10**6, "ftol": 1e-13}
    optimize.minimize(loss, start, jac=True, method="L-BFGS-B", callback=watch, options=limits)
    theirs = time.perf_counter() - began
    ending = "arrived" if best >= goal else f"was still {goal - best:,.0f} short"
    print(
        f"5,000 × 40 × 5, T = 3: {ours:.0f} s, arrays peak at {peak:.0f} MB (target a minute, "
        f"1.5 GB). Plain L-BFGS {ending} after {theirs:.0f} s, {theirs / ours:.0f}× (target 10×)"
    )


def one_metric_start():
    model = bm.MetricUnfolding(higher="farther")
    times = []
    for seed in range(6):
        data = model.simulate((2000, 30), seed=seed).data
        times.append(
            elapsed(lambda d=data: model.fit(d, effort=0, seed=1, skill=False, progress=False))[0]
        )
    print(
        f"One start, 2,000 × 30, whole fit: median {np.median(times[1:]):.2f} s. R smacof is not "
        "run here; it took 0.8 s on a 2.0 GHz Xeon."
    )
