"""Clocks, and the plain PyMC graph as a baseline."""

import os
import time
import tracemalloc
from contextlib import contextmanager

import numpy as np

from bayesmds.engine.stack import pm, pytensor


def seconds(work, clock=time.process_time):
    """The time that some work takes, by default in CPU seconds over all cores, and its result."""
    began = clock()
    result = work()
    return clock() - began, result


def elapsed(work):
    return seconds(work, time.perf_counter)


def peak_megabytes(work):
    """The most memory that Python and NumPy held for some work, which tracing slows down."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


@contextmanager
def one_core():
    """Keep this thread, and the threads and processes that it starts, to a single core."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def plain_density(model):
    """A `pm.Model`'s log density and gradient at a flat vector, compiled by PyTensor to Numba."""
    logp = pm.pytensorf.rewrite_pregrad(model.logp())
    [logp], vector = pm.pytensorf.join_nonshared_inputs(
        model.initial_point(), [logp], model.value_vars
    )
    function = pm.compile([vector], [logp, pytensor.grad(logp, vector)], mode="NUMBA")
    function.trust_input = True
    return lambda at: function(np.asarray(at))
