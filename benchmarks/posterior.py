"""Effective draws a second, beside R's pscl::ideal and nutpie on a plain PyMC graph."""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import nutpie
import pandas as pd

import bayesmds as bm
from bayesmds.core.draws import flat_draws
from bayesmds.core.settings import Settings
from bayesmds.fit import record_of
from bayesmds.inference.diagnostics import mixing
from bayesmds.inference.reruns import first_attempt
from bayesmds.inference.sampler import NutsChains
from bayesmds.inference.steps import estimate
from bayesmds.unfolding.closeness import closeness
from benchmarks.baseline import plain_model
from benchmarks.measuring import elapsed, one_core
from benchmarks.simulated import long

SEEDS = (1, 2, 3, 4, 5)
COMMAND = "fit pickany long.csv --space vector --threshold stimulus --method nuts --overwrite"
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


def run_in(folder, *command):
    """The time that a whole command takes, and what it printed."""
    options = {"cwd": folder, "capture_output": True, "text": True, "check": True}
    return elapsed(lambda: subprocess.run(list(map(str, command)), **options).stdout)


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
    ours, theirs, times = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ideal.R").write_text(PSCL)
        np.savetxt(Path(folder, "picks.csv"), picks, "%d", ",")
        np.savetxt(Path(folder, "cells.csv"), np.column_stack(list(cells.values())), "%d", ",")
        long(picks, subject=None, stimulus=None).to_csv(Path(folder, "long.csv"), index=False)
        for seed in SEEDS:
            time = float(run_in(folder, "Rscript", "ideal.R", seed)[1])
            theirs.append(least_ess(np.loadtxt(Path(folder, "eta.txt")), 1) / time)
            command = sys.executable, "-m", "bayesmds", *COMMAND.split(), "--out", "out"
            times.append(run_in(folder, *command, "--seed", seed)[0])
            fit = record_of(bm.load(Path(folder, "out")))
            ours.append(
                least_ess(closeness(fit.problem.predictor, fit.draws, cells), 4) / times[-1]
            )
        size = Path(folder, "out", "fit.nc").stat().st_size / 1e6
    print(
        f"The whole command takes {np.round(times)} s, and fit.nc {size:.1f} MB. Least ESS a "
        f"second: {np.round(ours)}; pscl::ideal, sampling alone: {np.round(theirs)}; "
        f"{np.mean(ours) / np.mean(theirs):.1f}× by means and "
        f"{np.median(ours) / np.median(theirs):.1f}× by medians (target 3×)"
    )


def on_all_cores():
    model = bm.PickAny()
    problem = model._checked(model.simulate((40, 11, 5), seed=1).data)
    mode = estimate(problem, Settings("map", 1, criteria=False)).parameters

    def work(**short):
        run = first_attempt(problem, Settings("nuts", 1, **short))
        return NutsChains(problem, mode, None, 1, False).run(run)

    work(draws=10, tune=10)
    times = []
    for _ in range(5):
        with one_core():
            alone, first = elapsed(work)
        together, second = elapsed(work)
        np.testing.assert_array_equal(first.parameters["weights"], second.parameters["weights"])
        times.append((alone, together, alone / together))
    alone, together, ratios = np.transpose(times)
    print(
        f"Default NUTS on 40 × 11 × 5: {np.median(alone):.1f} s on one core and "
        f"{np.median(together):.1f} s on all, with the same draws; {np.median(ratios):.2f}×, the "
        f"median of {np.round(ratios, 2)} (target 1.7× on two)"
    )


def against_pm_sample():
    on_all_cores()
    model = bm.PickAny()
    ours, theirs = [], []
    for seed in SEEDS:
        data = model.simulate((40, 11, 5), seed=seed).data
        problem = model._checked(data)
        time, outcome = sampled(problem, seed)
        ours.append(outcome.statistics["min_ess"] / time)
        plain = nutpie.compile_pymc_model(plain_model(problem, learn=True))
        time, trace = elapsed(
            partial(nutpie.sample, plain, chains=4, seed=seed, progress_bar=False)
        )
        posterior = trace["posterior"]
        aligned = problem.align(flat_draws(posterior, problem.dims), outcome.parameters)
        ess = min(least_ess(draws, 4) for draws in aligned.values())
        theirs.append(ess / time)
    print(
        f"Least ESS a second: {np.round(ours, 1)}; nutpie on a plain graph, compiling not "
        f"counted: {np.round(theirs, 1)}; median ratio {np.median(np.divide(ours, theirs)):.0f}× "
        "(target 10×)"
    )
