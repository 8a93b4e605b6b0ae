"""The time to the best map, beside restarted and plain optimisers."""

import time

import numpy as np
from scipy import optimize

import bayesmds as bm
from bayesmds.datasets import emotions
from bayesmds.engine.stack import pm, pt
from bayesmds.fit import record_of
from bayesmds.inference.compiling import compiled
from benchmarks.measuring import elapsed, peak_megabytes, plain_density

# The restarts are stopped after this many times our own time.
PATIENCE = 60


def emotions_map():
    model, data = bm.AsymmetricUnfolding(hierarchical=False), emotions()
    model.fit(data, effort=0, seed=0, skill=False, progress=False)
    runs = [
        elapsed(lambda s=s: model.fit(data, seed=s, skill=False, progress=False)) for s in range(5)
    ]
    ours = np.median([taken for taken, _ in runs])
    objectives = np.array([fit.statistics["objective"] for _, fit in runs])
    graph, rng = model.build(data), np.random.default_rng(0)
    logp, times, values = graph.compile_logp(), [], []
    shapes = {name: np.shape(value) for name, value in graph.initial_point().items()}
    while len(times) < 2 or (sum(times[1:]) < PATIENCE * ours):
        start = {name: pt.as_tensor(rng.normal(0, 0.6, shape)) for name, shape in shapes.items()}
        taken, found = elapsed(lambda s=start: pm.find_MAP(s, model=graph, progressbar=False))
        times.append(taken)
        values.append(logp({name: found[name] for name in start}))
    hits = int((np.array(values[1:]) > objectives.max() - 0.5).sum())
    ratio = sum(times[1:]) / max(hits, 1) / ours
    print(
        f"{ours:.1f} s, best map in {(objectives > objectives.max() - 0.5).sum()} of 5 seeds "
        f"(target 10 s). pm.find_MAP: {hits} of {len(times) - 1} restarts in {sum(times[1:]):.0f} "
        f"s; {'' if hits else 'more than '}{ratio:.0f}× (target 20×)"
    )


def large_map():
    model = bm.PickAny(dims=3, hierarchical=False)
    data = model.simulate((5000, 40, 5), seed=1).data
    ours, fit = elapsed(lambda: model.fit(data, seed=1, skill=False, progress=False))
    peak = peak_megabytes(lambda: model.fit(data, seed=1, effort=0, skill=False, progress=False))
    goal, density = fit.statistics["objective"] - 0.5, plain_density(model.build(data))
    start = np.random.default_rng(0).normal(0, 0.3, compiled(record_of(fit).problem).size)
    density(start)
    began, best = time.perf_counter(), -np.inf

    def loss(vector):
        value, gradient = density(vector)
        return -value, -gradient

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
