"""Effective draws a second, beside R's pscl::ideal and PyMC's default sampler."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import bayesmds as bm
from bayesmds.core.draws import flat_draws
from bayesmds.core.settings import Settings
from bayesmds.engine.stack import pm
from bayesmds.fitting import estimate
from bayesmds.inference.diagnostics import mixing
from bayesmds.models.threeway.closeness import closeness
from benchmarks.measuring import elapsed, one_core

SEEDS = (1, 2, 3)
# 11,000 iterations, of which the last 10,000 are kept.
PSCL = """
suppressMessages(library(pscl))
given <- commandArgs(TRUE)
set.seed(as.integer(given[1]))
votes <- rollcall(as.matrix(read.csv("picks.csv", header = FALSE)))
time <- system.time(capture.output(fit <- ideal(votes, d = 2, maxiter = 11000, burnin = 1000,
    thin = 2, store.item = TRUE, dropList = list(lop = NULL))))
cells <- as.matrix(read.csv("cells.csv", header = FALSE)) + 1
eta <- apply(cells, 1, function(at)
    rowSums(fit$x[, at[1], ] * fit$beta[, at[2], 1:2]) - fit$beta[, at[2], 3])
write.table(eta, "eta.txt", row.names = FALSE, col.names = FALSE)
cat(time[["elapsed"]])
"""


def least_ess(draws, chains):
    return np.nanmin(mixing(draws.reshape(chains, len(draws) // chains, -1))[1])


def sampled(problem, seed):
    """The time for the default search, warm-up, draws, alignment and diagnostics, without LOO."""
    estimate(problem, Settings("nuts", 0, effort=0, draws=10, tune=10, criteria=False))
    return elapsed(lambda: estimate(problem, Settings("nuts", seed, criteria=False)))


def against_pscl(data):
    if data is None:
        return print("skipped: needs --data, for verbal_aggression")
    check = ["Rscript", "-e", "library(pscl)"]
    if not shutil.which("Rscript") or subprocess.run(check, capture_output=True).returncode:
        return print("skipped: needs R with pscl (on Debian, r-cran-pscl)")
    frame = pd.read_csv(data / "verbal_aggression" / "responses.csv")
    picks = frame.pivot(index="person", columns=["situation", "behaviour"], values="picked").values
    rng = np.random.default_rng(0)
    cells = {"row": rng.integers(316, size=300), "column": rng.integers(24, size=300)}
    problem = bm.PickAny(space="vector", threshold="stimulus")._checked(picks)
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as folder, one_core():
        Path(folder, "ideal.R").write_text(PSCL)
        np.savetxt(Path(folder, "picks.csv"), picks, "%d", ",")
        np.savetxt(Path(folder, "cells.csv"), np.column_stack(list(cells.values())), "%d", ",")
        for seed in SEEDS:
            command = ["Rscript", "ideal.R", str(seed)]
            run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
            theirs.append(least_ess(np.loadtxt(Path(folder, "eta.txt")), 1) / float(run.stdout))
            time, outcome = sampled(problem, seed)
            predictors = closeness(problem.predictor, outcome.draws.parameters, cells)
            ours.append(least_ess(predictors, 4) / time)
    print(
        f"Least ESS a second on one core: {np.round(ours)}, pscl::ideal "
        f"{np.round(theirs)}; {np.mean(ours) / np.mean(theirs):.1f}× (target 2×)"
    )


def against_pm_sample():
    model = bm.PickAny()
    ours, theirs = [], []
    for seed in SEEDS:
        data = model.simulate((40, 11, 5), seed=seed).data
        problem = model._checked(data)
        time, outcome = sampled(problem, seed)
        ours.append(outcome.statistics["min_ess"] / time)
        with model.build(data):
            options = {"chains": 4, "progressbar": False, "compute_convergence_checks": False}
            trace = pm.sample(random_seed=seed, cores=2, **options)
        posterior = trace["posterior"]
        aligned = problem.align(flat_draws(posterior, problem.dims), outcome.parameters)
        ess = min(least_ess(draws, 4) for draws in aligned.values())
        theirs.append(ess / posterior.attrs["sampling_time"])
    print(
        f"Least ESS a second: {np.round(ours, 1)}; pm.sample, compiling not "
        f"counted: {np.round(theirs, 1)}; median ratio {np.median(np.divide(ours, theirs)):.0f}× "
        "(target 10×)"
    )
