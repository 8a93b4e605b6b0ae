"""Fits whose estimates are known, so that a plot can be checked against them."""

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

import bayesmds as bm
from bayesmds.core.draws import Draws
from bayesmds.core.settings import Settings
from bayesmds.findings import findings_in
from bayesmds.fit import fit_of
from bayesmds.inference.assembly import assemble
from bayesmds.inference.steps import Outcome

BRANDS = ["Aqua", "Berry", "Cola", "Dew", "Elder", "Fizz", "Ginger", "Hops"]
SITUATIONS = ["home", "work", "party"]


def _at_truth(model, cells, parameters=None, *, sd=None, warnings=(), seed=1, **design):
    """A fit to simulated data whose estimates are the truth; with `sd`, normal draws about it.

    Only points and weights vary between draws. Given parameters spare the compiling of a graph.
    """
    made = model.simulate(cells, parameters, seed=seed, **design)
    problem = model._checked(made.data)
    return fit_at(problem, problem.from_user(made.parameters), sd, warnings, seed)


def fit_at(problem, truth, sd=None, warnings=(), seed=1):
    statistics = {"converged": True, "verdict": "The optimiser converged."}
    outcome = Outcome(truth, statistics=statistics, warnings=list(findings_in(warnings)))
    if sd is not None:
        rng, draws = np.random.default_rng(seed), {}
        for name, values in truth.items():
            noise = rng.normal(size=(200, *values.shape)) * name.endswith(("_points", "weights"))
            draws[name] = values + sd * np.concatenate([noise, -noise])
        coords = {"chain": range(2), "draw": range(200)}
        stats = xr.Dataset({"diverging": (tuple(coords), np.zeros((2, 200), bool))}, coords)
        outcome.draws = Draws(draws, stats)
    settings = Settings("map" if sd is None else "nuts", seed, criteria=False)
    return fit_of(assemble(problem, settings, outcome))


def _picks(subjects=40, stimuli=BRANDS, situations=SITUATIONS, sd=None, warnings=(), **options):
    """A pick-any study with normal points and unequal weights."""
    model, rng = bm.PickAny(**options), np.random.default_rng(0)
    cells = subjects, stimuli, situations
    problem = model._bind({"judgments": model._empty_table(cells)})
    parameters = {}
    for name, dims in problem.dims.items():
        shape = [len(problem.coords[dim]) for dim in dims]
        parameters[name] = (
            rng.normal(size=shape[-2:]) + 0.5 * rng.normal(size=(*shape[:-2], 1, shape[-1]))
            if dims[-1:] == ("dim",) and name != "weights"
            else rng.uniform(0.5, 1.5, shape)
        )
    return _at_truth(model, cells, parameters, sd=sd, warnings=warnings)


def _market(sd=None, objects=BRANDS[:5], ideals=("young", "old"), kinds=None, **options):
    """A PROSCAL study of five objects and two ideals."""
    model = bm.Proscal(higher="farther", **options)
    points = np.array([[-2, 0.5], [-1, -1.5], [0.3, 1.6], [1.2, -0.8], [2, 1], [-1, 0], [1, 0.4]])
    variances = np.tile([0.25, 0.09 if model.anisotropic else 0.25], (7, 1))
    parameters = {
        "object_points": points[:5, : model.dims],
        "object_variances": variances[:5, : model.dims],
        "ideal_points": points[5:, : model.dims],
        "ideal_variances": variances[5:, : model.dims],
    }
    kinds = kinds or {"ratings": 30}
    return _at_truth(model, kinds, parameters, sd=sd, objects=objects, ideals=ideals)


@pytest.fixture(scope="session")
def at_truth():
    return _at_truth


@pytest.fixture(scope="session")
def known_picks():
    return _picks


@pytest.fixture(scope="session")
def market():
    return _market


@pytest.fixture(scope="session")
def ideal():
    """Ideal points in three situations, with a posterior."""
    return _picks(sd=0.1)


@pytest.fixture(scope="session")
def emotions():
    """A real fit of real data."""
    return bm.AsymmetricUnfolding().fit(bm.datasets.emotions(), seed=1, progress=False)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="session")
def odd_labels():
    return [
        "<b>A&amp;B</b>",
        r"$5 or $\bad{",
        "=SUM(A1)",
        "</td><script>1</script>",
        "_Pâté {{ 1 }}",
    ]


@pytest.fixture(scope="session")
def odd(odd_labels):
    """Stimuli, situations and a warning whose words look like markup, TeX and formulas."""
    warnings = [f"Beware of `effort` and {odd_labels[3]}."]
    return _picks(40, odd_labels, odd_labels, warnings=warnings, floating=True)
