"""Doubts about judgments of 0 or 1."""

import numpy as np

from bayesmds.data.table import Data
from bayesmds.responses.binary import Binary


def test_labels_whose_judgments_are_all_alike_are_named():
    labels = {"subject": ("Ann", "Bo", "Cy", "Di"), "stimulus": ("x", "y")}
    codes = {"subject": np.repeat(np.arange(3), 2), "stimulus": np.tile(np.arange(2), 3)}
    data = Data(labels, codes, np.array([0.0, 0, 1, 1, 0, 1]), np.arange(6))
    [found] = Binary().warnings(data, "ml")
    cases = [(case.labels, case.figures["value"]) for case in found.figures["cases"]]
    assert cases == [(("Ann",), 0), (("Bo",), 1)]
    assert found.figures["fate"].code == "no_finite_maximum"
    assert Binary().warnings(data.with_values(np.array([1.0, 0, 0, 1, 0, 1])), "ml") == []
