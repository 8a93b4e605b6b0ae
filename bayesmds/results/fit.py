"""The result of fitting any family by any method."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.data.completing import with_absent_cells
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_whole
from bayesmds.results import frames, orienting, posterior, predictive, storage, trees
from bayesmds.results.legacy_tree import for_arviz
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
        For ArviZ: `observed_data` and, with NUTS, the aligned `posterior`, `sample_stats`, and
        each unit's `elpd`. `with_groups` adds more.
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "tree", for_arviz(self.tree))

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

    def predict(self, level: float = 0.9, *, missing: bool = False) -> pd.DataFrame:
        """Each row's labels, `value` and `fitted`, and with NUTS its `lower` and `upper` limits.

        With ``missing=True`` the rows are the cells that have no judgment, listed or not.
        """
        frames.require_level(level)
        if not missing:
            return frames.predictions(self._problem, self._parameters, self._draws, level)
        whole = self.model._bind({kind: with_absent_cells(t) for kind, t in self.data.items()})
        frame = frames.predictions(whole, self._parameters, self._draws, level)
        return frame[frame["value"].isna()].reset_index(drop=True)

    def measures(self, by: str) -> pd.DataFrame:
        """Measures of fit for each label of a role, such as ``"stimulus"``."""
        self._need_data("Measuring fit")
        return self._problem.measures_by(by, self._parameters, self._fitted)

    def distances(self, level: float = 0.9) -> pd.DataFrame:
        """Distances between the map's points (utilities, for vectors), with limits after NUTS."""
        return frames.distances(self._problem, self._parameters, self._draws, level)

    def intervals(self, level: float = 0.9) -> pd.DataFrame:
        """Each parameter's posterior mean, SD, central interval, R-hat and bulk ESS."""
        self._need_posterior("Intervals")
        return posterior.intervals(self.tree["posterior"].to_dataset(), level)

    def predictive_check(self, by: str, level: float = 0.9, *, seed: int = 0) -> pd.DataFrame:
        """For each label of a role, its judgments beside those that the posterior would make.

        Each `statistic` (``"mean"``, ``"sd"``, and ``"misfit"``, the root mean squared residual)
        has its `observed` value, the `expected` value and limits over replicated data, and `p`,
        the share of replicates above the observed. A `p` near 0 or 1 marks a poor account.
        """
        draws = self._need_posterior("A predictive check")
        self._need_data("A predictive check")
        require_whole("seed", seed, 0, 2**63 - 1)
        return predictive.check(self._problem, draws, by, level, seed)

    def with_groups(self, *groups: str, seed: int = 0) -> "Fit":
        """This fit with more groups in its `tree`, for ArviZ.

        They are ``"log_likelihood"`` and ``"posterior_predictive"``, which need a posterior,
        and ``"prior"`` and ``"prior_predictive"``. With no names, all that the fit can have.
        """
        self._need_data("Adding groups")
        require_whole("seed", seed, 0, 2**63 - 1)
        if {"log_likelihood", "posterior_predictive"} & set(map(str, groups)):
            self._need_posterior(" and ".join(map(str, groups)))
        present = self._groups
        names = groups or trees.possible(self._problem, present)
        return self._changed(present | trees.requested(self._problem, present, names, seed))

    def segments(self) -> pd.DataFrame | None:
        """Each subject's likeliest segment and membership probabilities; None without segments."""
        return self._problem.segments(self._parameters, self._draws)

    def place(
        self, judgments: Any = None, *, attributes: Any = None, seed: int = 0
    ) -> pd.DataFrame:
        """Coordinates for new subjects or stimuli, with the fitted map held fixed.

        Give their `judgments`, in any form that `fit` takes, or else their `attributes` if the
        map was fitted as a function of attributes. Rows are as in `coordinates`.
        """
        if (judgments is None) == (attributes is None):
            raise InputError(
                "To place new points, give either their judgments or their attributes."
            )
        require_whole("seed", seed, 0, 2**63 - 1)
        return self._problem.place(self._parameters, judgments, attributes, seed)

    def what_if(self, points: Any, level: float = 0.9) -> pd.DataFrame:
        """What a moved or new product would get, with limits after NUTS.

        `points` is a mapping, frame or file from labels to coordinates. A label that is on the
        map moves that point, and any other adds one.
        """
        frames.require_level(level)
        points = frames.read_points(self._problem, points)
        return self._problem.what_if(self._parameters, self._draws, points, level)

    def orient(self, target: Any = None, **anchors: str) -> "Fit":
        """This fit with its map turned, and every fitted value as it was.

        Name the points that belong at ``right``, ``left``, ``top``, ``bottom``, or far along
        ``dim1``, ``dim2``, ...; or give a `target` to match: another fit, or a mapping, frame
        or file from labels to coordinates. Where the axes carry weights or variances of their
        own they are only reordered and reflected. A posterior is turned as a whole.
        """
        return orienting.orient(self, target, anchors)

    def plot(self, kind: str = "map", **options: Any) -> Any:
        """Draw the map or another view of the fit; the page on plots lists kinds and options."""
        from bayesmds.views.plots import plot

        return plot(self, kind, **options)

    def report(
        self, path: str | PathLike[str], *, title: str | None = None, overwrite: bool = False
    ) -> None:
        """Write one self-contained HTML page. A file is replaced only with ``overwrite=True``."""
        from bayesmds.views.report import write_fit_report

        write_fit_report(self, path, title=title, overwrite=overwrite)

    def save(
        self, path: str | PathLike[str], *, data: bool = True, overwrite: bool = False
    ) -> None:
        """Write the fit as one netCDF file, which `bayesmds.load` opens.

        With ``data=False`` the judgments are left out; labels and estimates remain.
        An existing file is replaced only with ``overwrite=True``.
        """
        storage.save(self, path, data=data, overwrite=overwrite)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        from bayesmds.views.notebook import fit_html

        return fit_html(self)

    def _changed(self, groups: Mapping[str, xr.Dataset], **fields: Any) -> "Fit":
        """A copy with these groups as its tree."""
        changed = replace(self, tree=xr.DataTree.from_dict(groups), **fields)
        vars(changed)["_problem"] = self._problem
        return changed

    @property
    def _groups(self) -> dict[str, xr.Dataset]:
        return {name: node.to_dataset() for name, node in self.tree.children.items()}

    @cached_property
    def _problem(self) -> Problem:
        problem = self.model._bind(self.data)
        if "memberships" in self.tree.children:
            problem.recall(self.tree["memberships"]["probability"].to_numpy())
        return problem

    @property
    def _parameters(self) -> Parameters:
        return {name: self.estimates[name].to_numpy() for name in self._problem.dims}

    @property
    def _draws(self) -> Parameters | None:
        """The aligned draws with one leading axis, chain after chain."""
        if "posterior" not in self.tree.children:
            return None
        return posterior.flat_draws(self._problem, self.tree["posterior"].to_dataset())

    @cached_property
    def _fitted(self) -> Floats:
        return frames.mean_fitted(self._problem, self._parameters, self._draws)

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
