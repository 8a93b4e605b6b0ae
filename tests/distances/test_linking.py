"""Linked functions give what Python does, whoever calls them."""

import gc

import numba
import numpy as np
import pytest

from bayesmds.distances.compiled import SETTINGS
from bayesmds.distances.linking import Linked

pytestmark = pytest.mark.stack


def linked(function):
    return Linked(function, dict(SETTINGS))


def test_only_the_outermost_function_is_assembled_and_any_caller_may_use_the_inner():
    @linked
    def scaled(values, factor):
        result = np.empty(len(values))
        for i in range(len(values)):
            result[i] = values[i] if factor is None else factor * values[i]
        return result

    @linked
    def outer(values):
        return scaled(values, 3)[1] + scaled(values, None)[0]

    values = np.array([1.0, 2.0])
    assert outer(values) == 7
    assert scaled.signatures == []
    assert numba.njit(lambda x: scaled(x, 0.5)[1])(values) == 1
    assert len(scaled.signatures) == 1
    assert scaled(values, 0.5).tolist() == [0.5, 1]


def test_a_failure_to_compile_leaves_the_garbage_collector_running():
    with pytest.raises(numba.TypingError):
        linked(lambda x: x.lacking)(1.0)
    assert gc.isenabled()
