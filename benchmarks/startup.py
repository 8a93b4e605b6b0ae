"""The wait for a first answer in a new process, with an empty cache and with a warm one."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measuring import elapsed

FIT = (
    "import bayesmds as bm, numpy as np; bm.PickAny().fit(np.random.default_rng(0).random({}) < .3)"
)
IMPORT = ["-c", "import pymc"]
RUNS = [
    ("bayesmds --help", "empty", ["-m", "bayesmds", "--help"]),
    ("First fit, 40 × 11 × 5 (target 20 s)", "empty", ["-c", FIT.format((40, 11, 5))]),
    ("The same (target 6 s)", "warm", ["-c", FIT.format((40, 11, 5))]),
    ("A new shape, 33 × 9 × 4 (target 6 s)", "warm", ["-c", FIT.format((33, 9, 4))]),
    ("bayesmds demo (target 60 s)", "empty", ["-m", "bayesmds", "demo"]),
    ("The same (target 15 s)", "warm", ["-m", "bayesmds", "demo"]),
]
# A small fit of each family with its report, and of each of PROSCAL's kernels.
FAMILIES = [
    "unfolding ratings.csv --response normal --higher farther",
    "scaling pairs.csv --higher farther",
    "asymmetric ties.csv",
    "pickany picks.csv",
    "metric ratings.csv --higher farther",
    "proscal --dissimilarities pairs.csv",
    "proscal --dissimilarities pairs.csv --metric cityblock",
    "proscal --dissimilarities pairs.csv --ratios ratios.csv",
    "proscal --ratings liking.csv --higher farther --rounded --sampling dependent",
]


def write_tables(folder):
    """Twenty subjects' judgments of eight objects, in every form that `FAMILIES` reads."""
    rng = np.random.default_rng(0)
    seen = rng.normal(rng.normal(0, 2, (9, 2)), 0.5, (20, 9, 2))
    apart = np.linalg.norm(seen[:, :, None] - seen[:, None], axis=-1)
    between, far = apart[:, 1:, 1:], apart[:, 0, 1:]
    tables = {
        "pairs": (between, "subject first second"),
        "ratios": (far[:, :, None] / far[:, None], "subject first second"),
        "ties": (1 * (between < np.median(between)), "slice row column"),
        "ratings": (far, "subject stimulus"),
        "liking": (far.round(), "subject object"),
        "picks": (1 * (far < np.median(far)), "subject stimulus"),
    }
    for name, (values, roles) in tables.items():
        cells = pd.MultiIndex.from_product(map(range, values.shape), names=roles.split())
        table = pd.Series(values.ravel(), cells, name="value").reset_index()
        table = table.query("first > second") if "first" in table else table
        table.to_csv(Path(folder, f"{name}.csv"), index=False)


def run(arguments, folder, cache):
    """The seconds that a new Python process takes."""
    caches = {"NUMBA_CACHE_DIR": cache, "PYTENSOR_FLAGS": f"base_compiledir={cache}"}
    options = {"cwd": folder, "env": os.environ | caches, "capture_output": True, "check": True}
    return elapsed(lambda: subprocess.run([sys.executable, *arguments], **options))[0]


def families(commands=FAMILIES):
    with tempfile.TemporaryDirectory() as folder:
        write_tables(folder)
        for number, command in enumerate(commands):
            line = f"-m bayesmds fit {command} --seed 1 --out out --overwrite".split()
            cache = os.path.join(folder, f"cache{number}")
            cold = run(line, folder, cache)
            # The machine's speed drifts, so each warm fit is timed next to an import.
            turns = [[run(each, folder, cache) for each in (line, IMPORT)] for _ in range(3)]
            warm, unit = np.median(turns, axis=0)
            print(
                f"fit {command}: empty cache {cold:.1f} s, warm {warm:.1f} s, "
                f"{warm / unit:.1f} imports (target 1.6)",
                flush=True,
            )


def main():
    with tempfile.TemporaryDirectory() as folder:
        for number, (title, cache, arguments) in enumerate(RUNS):
            if cache == "empty":
                place = os.path.join(folder, f"cache{number}")
            print(f"{title}, {cache} cache: {run(arguments, folder, place):.1f} s")
    families()
