"""Means and variances with their labels, from a fit, from parameters or from a table."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.data.roles import Roles
from bayesmds.errors import InputError, require_choice
from bayesmds.fit import Fit, record_of
from bayesmds.proscal.structure import joined, parted
from bayesmds.proscal.study import Study
from bayesmds.reading.side_tables import SideTable, match_labels, read_labelled


@dataclass(frozen=True, eq=False)
class Solution:
    """A configuration. Unknown variances are NaN; `problem` and `draws` come only from a fit."""

    objects: tuple[str, ...]
    ideals: tuple[str, ...]
    parameters: Parameters = field(repr=False)
    draws: Parameters | None = None
    problem: Study | None = None

    @property
    def means(self) -> Floats:
        return joined(self.parameters, "points")

    @property
    def variances(self) -> Floats:
        return joined(self.parameters, "variances")

    @property
    def keys(self) -> list[tuple[str, str]]:
        """Each point's role and label."""
        return [("object", x) for x in self.objects] + [("ideal", x) for x in self.ideals]

    def table(self) -> pd.DataFrame:
        """As a fit's `coordinates`, without variances that are unknown."""
        axes = range(1, self.means.shape[1] + 1)
        names = [f"{stem}{axis}" for stem in ("dim", "var") for axis in axes]
        figures = pd.DataFrame(np.hstack([self.means, self.variances]), columns=names)
        return pd.DataFrame(self.keys, columns=["role", "label"]).join(figures.dropna(axis=1))

    def rule(self, name: str, given: str | None) -> str:
        """The "metric" or "sampling" to use: as given, else the fit's, else the usual one."""
        choices = {"metric": ("euclidean", "cityblock"), "sampling": ("independent", "dependent")}
        require_choice(name, given, (None, *choices[name]))
        return given or (getattr(self.problem.model, name) if self.problem else choices[name][0])

    def with_variances(self) -> "Solution":
        if not (self.variances >= 0).all():
            raise InputError(
                "This needs every point's variances (var1, ...), none of them negative."
            )
        return self


def solution_in(study: Study, parameters: Parameters, draws: Parameters | None = None) -> Solution:
    return Solution(study.design.objects, study.design.ideals, parameters, draws, study)


def problem_of(fit: Any) -> Study:
    """The problem behind a PROSCAL fit."""
    problem = record_of(fit).problem if isinstance(fit, Fit) else None
    if not isinstance(problem, Study):
        found = fit.model if isinstance(fit, Fit) else fit
        raise InputError(f"This needs a fit of Proscal, not of {type(found).__name__}.")
    return problem


def solution_of(source: Any) -> Solution:
    """From a `Fit`, a `Dataset` like its estimates, or a table like its coordinates."""
    if isinstance(source, Fit):
        record = record_of(source)
        return solution_in(problem_of(source), record.parameters, record.draws)
    if isinstance(source, xr.Dataset):
        return _of_parameters(source)
    table = read_labelled(source, role="object", numeric=True)
    ideals = read_labelled(source, role="ideal", numeric=True) if _has_ideals(source) else table[:0]
    axes = [name for name in table if name.startswith("dim")]
    if not axes:
        raise InputError(f"{table.attrs['source']} needs columns dim1, dim2, ...")
    means = [match_labels(t[axes], t.index, "coordinates").to_numpy() for t in (table, ideals)]
    variances = pd.concat([table, ideals]).reindex(columns=[f"var{name[3:]}" for name in axes])
    parameters = parted(np.vstack(means), variances.to_numpy(float), len(table))
    return Solution(tuple(table.index), tuple(ideals.index), parameters)


def _has_ideals(source: Any) -> bool:
    """A table without roles is all objects."""
    table = SideTable(source).table
    if (roles := table.find("role")) is None or table.find("label") is None:
        return False
    return bool(Roles(("ideal",)).match(list(pd.unique(table.texts(roles)))))


def _of_parameters(given: xr.Dataset) -> Solution:
    if "object_points" not in given:
        raise InputError("The parameters lack object_points.")
    parameters = {str(name): variable.to_numpy() for name, variable in given.items()}
    labels = []
    for role, dim in (("object", "object"), ("ideal", "segment")):
        present = f"{role}_points" in given
        labels.append(tuple(map(str, given[dim].to_numpy())) if present else ())
        if present:
            parameters.setdefault(f"{role}_variances", parameters[f"{role}_points"] * np.nan)
    return Solution(labels[0], labels[1], parameters)
