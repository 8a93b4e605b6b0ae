"""Writing small input files, and comparing what is read from them."""

from contextlib import contextmanager

import numpy as np
import pytest

from bayesmds.errors import DataWarning
from tests.codes import findings


@contextmanager
def doubted(code, *remedy, **figures):
    """Expects a doubt with these figures and `labels`, and a remedy that Python spells so.

    `code` may be several, with bars between them.
    """
    with pytest.warns(DataWarning) as caught:
        yield
    found, *_ = (each for each in findings(caught) if each.code in code.split("|"))
    held = {**found.figures, "labels": found.labels}
    assert {name: held[name] for name in figures} == figures
    assert [option.in_python() for option in found.remedy][: len(remedy)] == list(remedy)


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
