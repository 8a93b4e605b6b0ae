"""What the three-way families share as models: reading their table, and simulating it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayesmds.data.limits import check_sizes
from bayesmds.data.roles import Roles
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_whole
from bayesmds.model import Model, Simulation
from bayesmds.reading.side_tables import read_labelled
from bayesmds.reading.sources import as_data
from bayesmds.unfolding.point_sources import PointSource, given_points
from bayesmds.unfolding.predictor import SIDES, Way
from bayesmds.unfolding.table import KIND

WEIGHTS = ("nonnegative", "free", "ones")

_MOST_SIMULATED = 50_000_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ThreeWayModel(Model):
    """A family that fits one slice × row × column table."""

    #: The family's name for each way, in the order of an array's axes.
    _roles: ClassVar[Mapping[Way, str]]
    _numbers: ClassVar[tuple[str, ...]]
    #: The options that hold each side's given points.
    _externals: ClassVar[Mapping[Way, str]]

    def __post_init__(self) -> None:
        super().__post_init__()
        for way, option in self._externals.items():
            if (source := getattr(self, option)) is not None:
                self._set(**{option: read_labelled(source, role=self._roles[way], numeric=True)})

    def simulate(
        self,
        cells: Any = None,
        parameters: Mapping[str, Any] | None = None,
        *,
        trials: int = 1,
        seed: int | None = None,
    ) -> Simulation:
        """Simulate judgments from the model.

        Parameters
        ----------
        cells
            The table to fill: a tuple with a size or a list of labels for each axis, in the order
            of the family's arrays, or data whose cells are reused. By default, the labels of
            `parameters`.
        parameters
            Named as in a fit's `estimates`. By default they are drawn from the prior.
        trials
            For 0/1 models, the number of judgments counted in each cell.
        seed
            Makes the simulation reproducible.
        """
        require_whole("trials", trials, 1, 10**9 if "trials" in self._numbers else 1)
        if cells is None:
            cells = self._labels_in(parameters)
        data = self._empty_table(cells) if isinstance(cells, tuple) else self._as_data(cells)
        if trials > 1:
            data = replace(data, numbers={"trials": np.full(len(data), float(trials))})
        made = self._simulate(self._bind({KIND: data}), parameters, seed)
        table = made.data[KIND]
        if data.observed.any():
            table = table.with_values(np.where(data.observed, table.values, np.nan))
        return Simulation(replace(table, source="simulated data"), made.parameters)

    def _as_data(self, source: Any) -> Data:
        roles = Roles(tuple(self._roles.values()), (self._roles["slice"],), self._numbers)
        source = source[KIND] if isinstance(source, Mapping) and KIND in source else source
        return as_data(source, roles)

    def _tables(self, data: Any) -> dict[str, Data]:
        return {KIND: self._as_data(data)}

    def _labels(self, data: Data, roles: Any = None) -> dict[Way, tuple[str, ...]]:
        roles = roles or self._roles
        return {way: data.labels.get(role, ("all",)) for way, role in roles.items()}

    def _sources(self, data: Data, roles: Any = None) -> dict[Way, PointSource]:
        labels, sources = self._labels(data, roles), dict.fromkeys(SIDES, PointSource())
        for way in SIDES:
            if (table := self._external(way)) is not None:
                sources[way] = given_points(table, labels[way], self.dims)
        return sources

    def _external(self, way: Way) -> pd.DataFrame | None:
        return getattr(self, self._externals[way]) if way in self._externals else None

    def _labels_in(self, parameters: Any) -> tuple[Any, ...]:
        coords = getattr(parameters, "coords", {})
        if not all(self._roles[way] in coords for way in SIDES):
            raise InputError(
                f"Give the sizes to simulate, as a tuple ({', '.join(self._roles.values())}), or "
                "labelled parameters such as a fit's `estimates`."
            )
        roles = (role for role in self._roles.values() if role in coords)
        return tuple(list(coords[role].to_numpy()) for role in roles)

    def _empty_table(self, axes: Sequence[Any]) -> Data:
        if len(axes) not in (2, 3):
            raise InputError(f"Give a size for each of {list(self._roles.values())}, not {axes}.")
        ways = [way for way in self._roles if len(axes) == 3 or way != "slice"]
        for way, axis in zip(ways, axes, strict=True):
            size = len(axis) if hasattr(axis, "__len__") else axis
            require_whole(f"the size of {self._roles[way]}", size, 1, _MOST_SIMULATED)
        sizes = [int(axis) if isinstance(axis, Integral) else len(axis) for axis in axes]
        roles = [self._roles[way] for way in ways]
        check_sizes("The simulation", dict(zip(roles, sizes, strict=True)))
        if np.prod(sizes, dtype=float) > _MOST_SIMULATED:
            raise InputError(f"A simulation is limited to {_MOST_SIMULATED:,} cells.")
        labels = {
            role: self._default_labels(way, size)
            if isinstance(axis, Integral)
            else tuple(map(str, axis))
            for way, role, axis, size in zip(ways, roles, axes, sizes, strict=True)
        }
        codes = dict(zip(roles, np.indices(sizes).reshape(len(sizes), -1), strict=True))
        count = int(np.prod(sizes))
        return Data(labels, codes, np.full(count, np.nan), np.arange(count) + 2)

    def _default_labels(self, way: Way, size: int) -> tuple[str, ...]:
        """Those of a side table of this size, or else 1, 2, ..."""
        if (table := self._external(way)) is None:
            table = self._variables(way)
        if table is not None and len(labels := table.index.unique(0)) == size:
            return tuple(labels)
        return tuple(str(number + 1) for number in range(size))

    def _variables(self, way: Way) -> pd.DataFrame | None:
        """The table that a side's points are linear in, or another with a way's labels."""
        return None
