import warnings

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm


@pytest.fixture(autouse=True)
def _tiny_fits_may_warn():
    warnings.simplefilter("ignore", bm.FitWarning)


@pytest.fixture
def is_orthogonal():
    """Whether two factors' levels meet in proportion to their frequencies."""

    def check(pair):
        counts = pd.crosstab(*(levels for _, levels in pair.items())).to_numpy()
        return np.array_equal(counts * len(pair), np.outer(counts.sum(1), counts.sum(0)))

    return check
