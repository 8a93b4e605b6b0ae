"""The kernels run without Python's lock, so must touch no memory but their own."""

import os
import subprocess
import sys

_SCRIPT = """
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from bayesmds.proscal.densities.likelihood import Judging

rng = np.random.default_rng(0)
objects = rng.normal(size=(3, 2)), rng.uniform(0.1, 1, (3, 2)), np.array([0.0, 1.0, 1.0])
members, bounds = np.tile([0, 1, 2], (200, 1)), rng.lognormal(size=(200, 1)).repeat(2, axis=1)

def evaluate(count):
    return Judging().evaluate(*objects, members[:count], bounds[:count])[0].tolist()

counts = rng.integers(1, 200, 2000)
alone = list(map(evaluate, counts))
with ThreadPoolExecutor(4) as threads:
    assert list(threads.map(evaluate, counts)) == alone
"""


def test_threads_that_share_a_heap_get_the_values_of_one_thread():
    # With one arena, glibc hands what a thread has freed straight to another.
    shared = os.environ | {"MALLOC_ARENA_MAX": "1"}
    done = subprocess.run([sys.executable, "-c", _SCRIPT], env=shared, capture_output=True)
    assert done.returncode == 0, done.stderr
