"""The wait for a first answer in a new process, with an empty cache and with a warm one."""

import os
import subprocess
import sys
import tempfile

from benchmarks.measuring import elapsed

FIT = (
    "import bayesmds as bm, numpy as np; bm.PickAny().fit(np.random.default_rng(0).random({}) < .3)"
)
RUNS = [
    ("bayesmds --help", "empty", ["-m", "bayesmds", "--help"]),
    ("First fit, 40 × 11 × 5 (target 20 s)", "empty", ["-c", FIT.format((40, 11, 5))]),
    ("The same (target 6 s)", "warm", ["-c", FIT.format((40, 11, 5))]),
    ("A new shape, 33 × 9 × 4 (target 6 s)", "warm", ["-c", FIT.format((33, 9, 4))]),
    ("bayesmds demo (target 60 s)", "empty", ["-m", "bayesmds", "demo"]),
    ("The same (target 15 s)", "warm", ["-m", "bayesmds", "demo"]),
]


def main():
    with tempfile.TemporaryDirectory() as folder:
        for number, (title, cache, arguments) in enumerate(RUNS):
            if cache == "empty":
                place = os.path.join(folder, f"cache{number}")
            caches = {"NUMBA_CACHE_DIR": place, "PYTENSOR_FLAGS": f"base_compiledir={place}"}
            options = {"cwd": folder, "env": os.environ | caches, "capture_output": True}
            taken, _ = elapsed(
                lambda a=arguments, o=options: subprocess.run([sys.executable, *a], check=True, **o)
            )
            print(f"{title}, {cache} cache: {taken:.1f} s")
