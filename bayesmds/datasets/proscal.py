"""The PROSCAL 5.0 manual's six example designs, simulated, and its printed Prox/Lik output.

The manual prints no data, and generating values for Prox/Lik alone; the others' are set here.
"""

from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Floats
from bayesmds.data.table import Data
from bayesmds.errors import require_choice
from bayesmds.proscal.model import Proscal

_TABLES = ("estimates", "target", "aligned", "recovery", "distances", "shares", "fits")
# Prox/Lik's ratings are about four times the distances in its printed target.
_PROXLIK_SIZE = 4.0


@dataclass(frozen=True, eq=False)
class Example:
    """A model with one of the manual's designs, simulated data, and the parameters behind them."""

    model: Proscal
    data: dict[str, Data]
    parameters: xr.Dataset


def proscal_example(name: str = "proxlik", seed: int = 0) -> Example:
    """Simulate one of the examples in Appendix 1 of the PROSCAL manual.

    Parameters
    ----------
    name
        ``"proxlik"`` (dissimilarities and ratings), ``"binary"`` (choices), ``"ratios"``,
        ``"segmentation"`` (dissimilarities and choices, with the second half of the subjects all
        put in segment I1), ``"proxlik3d"`` (Prox/Lik's data under a model in three dimensions) or
        ``"deplikrat"`` (dependent ratings about one ideal).
    seed
        Picks the sample. Subject k belongs to ideal k, counting round the ideals in turn.
    """
    require_choice("name", name, (*_DESIGNS, "proxlik3d"))
    if name == "proxlik3d":
        flat = proscal_example("proxlik", seed)
        deep = flat.parameters.reindex(dim=["dim1", "dim2", "dim3"], fill_value=0.0)
        deep.update({v: deep[v].clip(min=1e-6) for v in ("object_variances", "ideal_variances")})
        return Example(replace(flat.model, dims=3), flat.data, deep)
    model, subjects, parameters = _DESIGNS[name]()
    simulation = model.simulate(subjects, parameters, seed=seed)
    data = dict(simulation.data)
    if name == "segmentation":
        codes = dict(data["choices"].codes)
        codes["segment"] = np.where(codes["subject"] < 24, codes["segment"], 0)
        data["choices"], model = replace(data["choices"], codes=codes), replace(model, segments=3)
    return Example(model, data, simulation.parameters)


def proscal_printed(table: str) -> pd.DataFrame:
    """A table printed in the PROSCAL manual (MacKay and Zinnes 2006).

    Of Prox/Lik: ``"estimates"``, ``"target"``, the estimates ``"aligned"`` to it, their
    ``"recovery"``, ``"distances"`` and ``"shares"``. Of all examples: the ``"fits"`` quoted.
    """
    require_choice("table", table, _TABLES)
    with files(__package__).joinpath("proscal_tables", f"{table}.csv").open() as file:
        return pd.read_csv(file)


_Design = tuple[Proscal, dict[str, int], dict[str, Any]]


def _proxlik() -> _Design:
    target, sets = proscal_printed("target"), [0] * 4 + [1] * 4 + [2] * 4
    means = _PROXLIK_SIZE * target[["dim1", "dim2"]].to_numpy()
    variances = _PROXLIK_SIZE**2 * target[["var1", "var2"]].to_numpy()
    model = Proscal(
        anisotropic=True,
        variances=_sets(8, sets),
        measurement="abc",
        higher="farther",
        rounded=True,
        rating_scale=(1, 9),
    )
    parameters = _parameters(8, means, variances) | {"scale": 1 / _PROXLIK_SIZE}
    return model, {"dissimilarities": 20, "ratings": 200}, parameters


def _binary() -> _Design:
    """A grid of five by three objects, and a ring of six ideals."""
    grid = [(x, y) for y in (-0.8, 0.0, 0.8) for x in (-1.0, -0.5, 0.0, 0.5, 1.0)]
    sets = [0] * 18 + [1] * 3
    variances = np.array([[0.03, 0.08], [0.12, 0.04]])[sets]
    parameters = _parameters(15, np.vstack([grid, _ring(6, 0.7, 15)]), variances)
    return Proscal(anisotropic=True, variances=_sets(15, sets)), {"choices": 240}, parameters


def _ratios() -> _Design:
    """Three rings of four objects, and one of four ideals."""
    means = np.vstack([_ring(4, 1.3, 45), _ring(4, 0.9, 0), _ring(4, 0.35, 20), _ring(4, 0.7, 55)])
    sets = np.repeat(np.arange(4), 4).tolist()
    variances = np.array([[0.02, 0.05], [0.06, 0.02], [0.04, 0.04], [0.02, 0.06]])[sets]
    model = Proscal(anisotropic=True, variances=_sets(12, sets))
    return model, {"ratios": 248}, _parameters(12, means, variances)


def _segmentation() -> _Design:
    """Two rings of four objects, and one of three ideals."""
    means = np.vstack([_ring(4, 1.2, 45), _ring(4, 0.6, 0), _ring(3, 0.8, 90)])
    sets = [0, 1, 0, 1, 1, 0, 1, 0, 1, 1, 1]
    variances = np.array([[0.02, 0.02], [0.05, 0.05]])[sets]
    subjects = {"dissimilarities": 10, "choices": 48}
    return Proscal(variances=_sets(8, sets)), subjects, _parameters(8, means, variances)


def _deplikrat() -> _Design:
    """Rings of eight and four objects, with the ideal off their centre."""
    means = np.vstack([_ring(8, 3.5, 10), _ring(4, 1.6, 45), [(0.8, 0.4)]])
    model = Proscal(sampling="dependent", higher="farther", rounded=True, rating_scale=(1, 9))
    return model, {"ratings": 100}, _parameters(12, means, np.ones((13, 2)))


_DESIGNS = {
    "proxlik": _proxlik,
    "binary": _binary,
    "ratios": _ratios,
    "segmentation": _segmentation,
    "deplikrat": _deplikrat,
}


def _ring(count: int, radius: float, degrees: float) -> Floats:
    angles = np.radians(degrees) + 2 * np.pi * np.arange(count) / count
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def _sets(objects: int, sets: list[int]) -> dict[str, str]:
    labels = [f"O{k + 1}" if k < objects else f"I{k + 1 - objects}" for k in range(len(sets))]
    return {label: f"set {k + 1}" for label, k in zip(labels, sets, strict=True)}


def _parameters(objects: int, means: Floats, variances: Floats) -> dict[str, Any]:
    return {
        "object_points": means[:objects],
        "object_variances": variances[:objects],
        "ideal_points": means[objects:],
        "ideal_variances": variances[objects:],
    }
