"""The options of ordinary scaling, and its simulator."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from bayesmds.data.limits import MAX_SUBJECTS
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_choice, require_whole
from bayesmds.findings import Option, name_some
from bayesmds.model import Model, Simulation
from bayesmds.responses.base import require_direction
from bayesmds.scaling.forms import all_pairs, as_pairs
from bayesmds.scaling.scaling_problem import ScalingProblem
from bayesmds.scaling.sorts import pooled
from bayesmds.scaling.table import KIND, PRIORS


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scaling(Model):
    """Multidimensional scaling: a point for each object, with alike objects close together.

    Data are similarities or dissimilarities of pairs: a table with the columns first, second and
    value, and perhaps subject and weight; a symmetric matrix, or one for each subject; or a
    condensed vector from SciPy's `pdist`. ``method="ml"`` minimises Kruskal's Stress-1.

    Parameters
    ----------
    higher
        Whether a higher value means ``"closer"`` (similarity) or ``"farther"`` (dissimilarity).
        It must be given, except with `sorting`.
    dims, priors, hierarchical
        As for every model.
    transform
        How values follow distances: in proportion (``"ratio"``), along any straight line
        (``"interval"``), or only in order (``"ordinal"``).
    ties
        In ordinal stress, equal values ask for equal distances (``"secondary"``) or leave their
        distances free to differ (``"primary"``).
    weights
        Each subject's weights for the dimensions: ``"nonnegative"`` (INDSCAL) or ``"ones"``.
    sorting
        The data are free sorts, with the columns subject, object and group.
    """

    higher: str | None = None
    transform: str = "interval"
    ties: str = "secondary"
    weights: str = "nonnegative"
    sorting: bool = False

    family: ClassVar[str] = "scaling"
    _title: ClassVar[str] = "Multidimensional scaling"
    _starts: ClassVar[tuple[str, ...]] = ("auto", "random", "classical")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sorting:
            if self.higher not in (None, "farther"):
                raise InputError(
                    ("Groups have no direction, so with ", Option("sorting")),
                    (" leave out ", Option("higher"), "."),
                )
            self._set(higher="farther")
        require_direction(self.higher, "similarities", "dissimilarities")
        require_choice("transform", self.transform, ("ratio", "interval", "ordinal"))
        require_choice("ties", self.ties, ("secondary", "primary"))
        require_choice("weights", self.weights, ("nonnegative", "ones"))
        if self.ties == "primary" and self.transform != "ordinal":
            raise InputError(
                Option("ties"), " applies only to ", Option("transform", "ordinal"), "."
            )
        if unknown := [name for name in self.priors if name not in PRIORS]:
            raise InputError(f"There is no prior {name_some(unknown)}. There are {list(PRIORS)}.")

    def simulate(
        self,
        cells: Any = None,
        parameters: Mapping[str, Any] | None = None,
        *,
        seed: int | None = None,
    ) -> Simulation:
        """Simulate judgments of pairs from the model.

        Parameters
        ----------
        cells
            The number of objects; a tuple (objects,) or (subjects, objects) of sizes or lists of
            labels; or data whose pairs are reused. By default, the labels of `parameters`.
        parameters
            Named as in a fit's `estimates`. By default they are drawn from the prior.
        seed
            Makes the simulation reproducible.
        """
        if cells is None:
            coords = getattr(parameters, "coords", {})
            roles = [role for role in ("subject", "object") if role in coords]
            cells = tuple(coords[role].to_numpy() for role in roles)
        sized = isinstance(cells, Integral | tuple)
        problem = self._bind({KIND: _empty_table(cells)} if sized else self._tables(cells))
        if parameters is not None and self.transform == "ordinal":
            problem.take_classes(problem.derive(problem.from_user(parameters)))
        made = self._simulate(problem, parameters, seed)
        values = made.data[KIND].values
        if self.transform == "ratio" and self.higher == "farther":
            values = values.clip(0)
        if problem.data.observed.any():
            values = np.where(problem.data.observed, values, np.nan)
        table = replace(problem.data, values=values, source="simulated data")
        return Simulation(table, made.parameters)

    def _tables(self, data: Any) -> dict[str, Data]:
        source = data[KIND] if isinstance(data, Mapping) and KIND in data else data
        return {KIND: pooled(source) if self.sorting else as_pairs(source)}

    def _bind(self, tables: Mapping[str, Data]) -> ScalingProblem:
        return ScalingProblem(self, tables)


def _empty_table(cells: Any) -> Data:
    axes = cells if isinstance(cells, tuple) else (cells,)
    if len(axes) not in (1, 2):
        raise InputError(
            "Give the sizes to simulate, as (objects,) or (subjects, objects), or labelled "
            "parameters such as a fit's `estimates`."
        )
    labels = []
    for role, least, axis in zip(("objects", "subjects"), (2, 1), axes[::-1], strict=False):
        listed = hasattr(axis, "__len__")
        require_whole(f"the number of {role}", len(axis) if listed else axis, least, MAX_SUBJECTS)
        labels.append([str(label) for label in (axis if listed else range(1, axis + 1))])
    return all_pairs(*labels)
