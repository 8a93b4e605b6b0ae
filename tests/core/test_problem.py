"""A family with only the abstract methods fits, reports, and refuses the rest plainly."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import stats

import bayesmds as bm
from bayesmds.core.parts import PointSet
from bayesmds.core.problem import Problem
from bayesmds.model import Model


class Line(Problem):
    """Each stimulus has a place on a line, which its ratings measure with unit error."""

    dims = {"points": ("stimulus", "dim")}  # noqa: RUF012
    point_sets = (PointSet("stimulus", "points"),)
    coords = units = n_parameters = None

    def __init__(self, model, tables):
        self.model, self.tables, self.data = model, tables, tables["ratings"]
        self.coords = {"stimulus": self.data.labels["stimulus"], "dim": ("dim1",)}
        self.units, self.n_parameters = np.arange(len(self.data)), len(self.coords["stimulus"])

    def check(self):
        pass

    def graph(self, learn=False, mode=None):
        with pm.Model(coords=self.coords) as model:
            points = pm.Normal("points", 0, 10, dims=self.dims["points"])
            at = pm.Data("at", self.data.codes["stimulus"])
            pm.Normal("value", points[at, 0], observed=pm.Data("observed", self.values))
        return model

    def start(self, kind, index, rng):
        return {"points": rng.normal(size=(self.n_parameters, 1))}

    def fitted(self, parameters, rows=slice(None)):
        return parameters["points"][..., self.data.codes["stimulus"][rows], 0]

    def pointwise(self, parameters, units=slice(None)):
        return stats.norm.logpdf(self.values[units], self.fitted(parameters, units))

    def replicate(self, parameters, rng):
        return rng.normal(self.fitted(parameters))

    def distances(self, parameters):
        return np.abs(parameters["points"][..., 0]), ("stimulus",)

    row_distances = fitted

    def normalise(self, parameters, *_):
        return parameters

    free_values = align = turned = normalise


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Means(Model):
    family = "means"

    def _tables(self, data):
        return {"ratings": data}

    def _bind(self, tables):
        return Line(self, tables)


@pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")
@pytest.mark.parametrize("method", ["ml", "nuts"])
def test_the_abstract_methods_are_enough(method, tmp_path):
    frame = pd.DataFrame({"subject": np.repeat(range(20), 3), "stimulus": list("abc") * 20})
    frame["value"] = np.random.default_rng(0).normal([1, 2, 4] * 20)
    fit = Means(dims=1).fit(bm.read(frame), method, seed=1, draws=300, progress=False)
    means = frame.groupby("stimulus")["value"].mean()
    np.testing.assert_allclose(fit.coordinates()["dim1"], means, atol=0.03)
    fit.report(tmp_path / "report.html")
    assert fit.segments() is None
    with pytest.raises(bm.InputError, match="Means does not offer a what-if"):
        fit.what_if({"d": [3]})
