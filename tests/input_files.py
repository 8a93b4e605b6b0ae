"""Writing small input files, and comparing what is read from them."""

import numpy as np
import pytest


@pytest.fixture
def saved(tmp_path):
    def save(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def same():
    """Asserts that data equal a wide table: in roles, in the order of labels, and in each value."""

    def check(data, truth, roles=("subject", "stimulus")):
        assert tuple(data.labels) == roles
        rows = [row if isinstance(row, tuple) else (row,) for row in truth.index]
        wanted = [(*row, column) for row in rows for column in truth]
        assert list(zip(*map(data.column, roles), strict=True)) == wanted
        np.testing.assert_array_equal(data.values, truth.to_numpy(dtype=float).ravel())

    return check
