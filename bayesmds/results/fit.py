"""The result of fitting any family by any method."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Parameters
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.results import frames, posterior, storage
from bayesmds.results.problem import Problem
from bayesmds.results.summary import Summary, summarise


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A fitted map. Made by a model's `fit` and by `bayesmds.load`.

    Attributes
    ----------
    model
        The model that was fitted.
    data
        The tables that were fitted, by kind of judgment.
    method
        ``"map"``, ``"ml"`` or ``"nuts"``.
    settings
        The arguments of `fit` that reproduce this result, the seed among them.
    estimates
        The parameters in the source's normalisation; with NUTS, posterior means.
    statistics
        Measures of fit and convergence, as written to ``summary.json``.
    warnings
        Reasons for doubt, each with its remedy.
    notes
        Things to know that are no fault.
    versions
        The versions of the libraries that made the fit.
    tree
        The observed data and, with NUTS, the aligned posterior and sample statistics, for ArviZ.
    """

    model: Any
    data: Mapping[str, Data]
    method: str
    settings: Mapping[str, Any]
    estimates: xr.Dataset
    statistics: Mapping[str, Any]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    versions: Mapping[str, str]
    tree: xr.DataTree = field(default_factory=xr.DataTree)

    @property
    def loglik(self) -> float:
        """The log-likelihood at `estimates`."""
        return self.statistics["loglik"]

    @property
    def loglik_max(self) -> float:
        """The maximised log-likelihood, on which AIC, BIC and CAIC rest."""
        return self.statistics["loglik_max"]

    @property
    def n_obs(self) -> int:
        """The number of judgments in the likelihood."""
        return self.statistics["n_obs"]

    @property
    def n_parameters(self) -> int:
        """The number of identified parameters."""
        return self.statistics["n_parameters"]

    @property
    def converged(self) -> bool:
        """Whether the optimiser finished at a finite optimum, or the chains mixed."""
        return self.statistics["converged"]

    def summary(self) -> Summary:
        """The fit as readable text."""
        return summarise(self)

    def coordinates(self) -> pd.DataFrame:
        """Every point of the map: role, label, dim1, dim2, ..."""
        return frames.coordinates(self._problem, self._parameters)

    def predict(self, level: float = 0.9) -> pd.DataFrame:
        """Each row's labels, `value` and `fitted`, and with NUTS its `lower` and `upper` limits."""
        return frames.predictions(self._problem, self._parameters, self._draws, level)

    def measures(self, by: str) -> pd.DataFrame:
        """Measures of fit for each label of a role, such as ``"stimulus"``."""
        self._need_data("Measuring fit")
        fitted = frames.mean_fitted(self._problem, self._parameters, self._draws)
        return self._problem.measures_by(by, self._parameters, fitted)

    def distances(self, level: float = 0.9) -> pd.DataFrame:
        """Distances between the map's points (utilities, for vectors), with limits after NUTS."""
        return frames.distances(self._problem, self._parameters, self._draws, level)

    def intervals(self, level: float = 0.9) -> pd.DataFrame:
        """Each parameter's posterior mean, SD, central interval, R-hat and bulk ESS."""
        self._need_posterior("Intervals")
        return posterior.intervals(self.tree["posterior"].to_dataset(), level)

    def save(self, path: str | PathLike[str], *, data: bool = True, overwrite: bool = False) -> None:
        """Write the fit as one netCDF file, which `bayesmds.load` opens.

        With ``data=False`` the judgments are left out; labels and estimates remain.
        An existing file is replaced only with ``overwrite=True``.
        """
        storage.save(self, path, data=data, overwrite=overwrite)

    def __repr__(self) -> str:
        return str(self.summary())

    @cached_property
    def _problem(self) -> Problem:
        return self.model._bind(self.data)

    @property
    def _parameters(self) -> Parameters:
        return {name: self.estimates[name].to_numpy() for name in self._problem.dims}

    @property
    def _draws(self) -> Parameters | None:
        """The aligned draws with one leading axis, chain after chain."""
        if "posterior" not in self.tree.children:
            return None
        arrays = {name: self.tree["posterior"][name].to_numpy() for name in self._problem.dims}
        return {name: array.reshape(-1, *array.shape[2:]) for name, array in arrays.items()}

    @property
    def _has_data(self) -> bool:
        return not np.isnan(self._problem.values).all()

    def _need_data(self, purpose: str) -> None:
        if not self._has_data:
            raise InputError(f"{purpose} needs the raw data, and this fit was saved without them.")

    def _need_posterior(self, purpose: str) -> Parameters:
        if (draws := self._draws) is None:
            raise InputError(f'{purpose}: this needs a posterior. Fit with method="nuts".')
        return draws
