"""What fitting found, as plain values. Tables, plots and files are all made from these."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import count_draws, distinct_pieces, flat_draws
from bayesmds.core.problem import OFFSET, Problem
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option

Answer = TypeVar("Answer")


@dataclass(frozen=True, eq=False)
class Record:
    """One fit. The fields are those of `Fit`, with its bound model and its tree's groups.

    Words among the `statistics` are each a `Sentence`, or in an older fit a plain string.
    """

    problem: Problem
    method: str
    settings: Mapping[str, Any]
    estimates: xr.Dataset
    statistics: Mapping[str, Any]
    warnings: tuple[Finding, ...]
    notes: tuple[Finding, ...]
    versions: Mapping[str, str]
    groups: Mapping[str, xr.Dataset]
    #: The words for roles that a client is shown, in place of those in the file's headings.
    nouns: Mapping[str, str] = field(default_factory=dict)

    @property
    def model(self) -> Any:
        return self.problem.model

    @property
    def data(self) -> Mapping[str, Data]:
        return self.problem.tables

    @property
    def converged(self) -> bool:
        return self.statistics["converged"]

    @property
    def mean_field(self) -> bool:
        """Whether it is an earlier release's variational fit, which ran no chains."""
        return self.method == "vi" and "max_rhat" not in self.statistics

    @property
    def parameters(self) -> Parameters:
        return {str(name): variable.to_numpy() for name, variable in self.estimates.items()}

    @property
    def draws(self) -> Parameters | None:
        """The aligned draws with one leading axis, chain after chain."""
        posterior = self.groups.get("posterior")
        return None if posterior is None else flat_draws(posterior, self.estimates)

    @property
    def fitted(self) -> Floats:
        return _fitted(self)

    @property
    def has_data(self) -> bool:
        return not np.isnan(self.problem.values).all()

    def require_data(self, purpose: str) -> None:
        if not self.has_data:
            raise InputError(f"{purpose} needs the raw data, and this fit was saved without them.")

    def require_posterior(self, purpose: str) -> Parameters:
        if (draws := self.draws) is None:
            methods = Option("method", "auto"), " or ", Option("method", "nuts")
            raise InputError(f"{purpose}: this needs a posterior. Fit with ", methods, ".")
        return draws

    def require_map(self, purpose: str) -> None:
        if not self.problem.point_sets:
            raise InputError(
                f"{purpose} needs a map, and this model has none. Its results are its effects."
            )

    def require_graph(self, purpose: str) -> None:
        """Refuse what would have to run an edited graph again."""
        if self.settings.get("graph") == "edited":
            raise InputError(
                f"{purpose} needs the graph, and a fit of an edited graph keeps only its results. ",
                ("Use PyMC on your graph, or fit the model without ", Option("graph"), "."),
            )

    def require_predictor(self, purpose: str) -> None:
        """Refuse to predict new cells where an edited graph added a term to the fitted ones."""
        if OFFSET in self.estimates:
            self.require_graph(purpose)

    def offered(self, answer: Answer | None, purpose: str) -> Answer:
        """A problem's answer, of which None means that its family has no such thing."""
        if answer is None:
            self.require_map(purpose.capitalize())
            raise InputError(f"{type(self.model).__name__} does not offer {purpose}.")
        return answer


@dataclass(frozen=True, eq=False)
class PaperTable:
    """Fits as their family's source tabulates them, and the deviance tests of nested ones."""

    caption: str
    table: pd.DataFrame
    tests: pd.DataFrame


@dataclass(frozen=True, eq=False)
class ComparisonRecord:
    """Several fits side by side. The fields are those of `Comparison`."""

    table: pd.DataFrame
    fits: Mapping[str, Record]
    best: str | None
    criterion: str | None
    swept: tuple[str, ...]
    notes: tuple[Finding, ...]
    warnings: tuple[Finding, ...]
    paper: PaperTable | None = None


def remembered(work: Callable[..., Answer]) -> Callable[..., Answer]:
    """Do some work on a record once, for it and for copies that differ in neither data nor fit."""
    known: WeakKeyDictionary[Problem, tuple[xr.Dataset, dict[Any, Answer]]] = WeakKeyDictionary()

    @wraps(work)
    def recall(record: Record, *arguments: Any) -> Answer:
        if known.get(record.problem, (None,))[0] is not record.estimates:
            known[record.problem] = record.estimates, {}
        if arguments not in (answers := known[record.problem][1]):
            answers[arguments] = work(record, *arguments)
        return answers[arguments]

    return recall


@remembered
def _fitted(record: Record) -> Floats:
    """Each row's fitted value, averaged over the posterior if there is one."""
    problem, draws = record.problem, record.draws
    if draws is None:
        return problem.fitted(record.parameters)
    cuts, every = distinct_pieces(len(problem.units), count_draws(draws), problem.alike_rows)
    return np.concatenate([problem.fitted(draws, rows).mean(axis=0) for rows in cuts])[every]
