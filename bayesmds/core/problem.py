"""A model bound to its data."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Flags, Floats, Ints, Parameters
from bayesmds.core.protocols import Judgments, Layout, Symmetries, Target
from bayesmds.data.description import describe
from bayesmds.data.table import Data
from bayesmds.errors import InputError, name_some

#: A parameter that only an edited graph has: an added term's value for each fitted row.
OFFSET = "offset"


@dataclass(frozen=True)
class Display:
    """What plots and reports need to know of a family, beyond its points."""

    title: str
    #: For each table, whether its values are ``"counts"`` of 0/1, ``"choices"`` within lists,
    #: ``"ratios"`` or other numbers.
    outcomes: Mapping[str, Literal["counts", "choices", "ratios", "numbers"]]
    lower_is_better: bool = False
    cityblock: bool = False


class Problem(Layout, Target, Judgments, Symmetries):
    """The protocols that every family has, and the usual answers to everything else.

    Binding must not need the values, because a fit saved without its raw data is bound to
    tables that are all NaN; `check` is where values are validated. A problem is pickled to reach
    worker processes, so it holds plain arrays.
    """

    model: Any
    tables: Mapping[str, Data]
    #: Each prior's SD by name.
    scales: Mapping[str, float] = {}
    #: What `pointwise` scores and cross-validation leaves out: "cell", "subject", ...
    unit: str = "cell"
    #: How the values are transformed and weighted. Fits compare only if theirs are equal.
    treatment: str = "as read"
    #: False if the likelihood is not a distribution for new data, so cannot be simulated.
    generative: bool = True
    #: True if rotating the map leaves the likelihood unchanged.
    turns_freely: bool = False
    #: A user's `pm.Model`, which is fitted in place of `graph`.
    edited: Any = None
    #: True if most fits learn the priors' scales, so that one graph had better serve all methods.
    usually_learns: bool = False
    #: A problem whose graph serves for this one, with this one's `graph_data` put into it.
    whole: "Problem | None" = None

    @abstractmethod
    def check(self) -> None:
        """Raise `InputError` if the values cannot be fitted."""

    def describe(self) -> str:
        """One line on what was read: sizes, cells missing, and which direction means closer."""
        return " ".join(map(describe, self.tables.values()))

    @property
    def display(self) -> Display:
        return Display(self.model._title, dict.fromkeys(self.tables, "numbers"))

    @property
    def cost(self) -> int:
        """The work of one gradient, in units of about 10 ns; it scales the search."""
        return len(self.units) + 2000

    @property
    def n_obs(self) -> int:
        """The n of BIC and CAIC."""
        return int((self.units >= 0).sum())

    @property
    def n_units(self) -> int:
        return int(self.units.max()) + 1

    @property
    def values(self) -> Floats:
        """Every row's judgment."""
        return np.concatenate([table.values for table in self.tables.values()])

    @property
    def alike_rows(self) -> Ints | None:
        """If many rows always have the same fitted value, a number that each such group shares."""
        return None

    @property
    def alike_units(self) -> Ints | None:
        """The same for units and their log-likelihoods."""
        return None

    def complete(self, given: Parameters, rng: np.random.Generator) -> Parameters:
        """A start that keeps the given parameters and finds values for the others."""
        return self.start("auto", 0, rng) | given

    def derive(self, given: Parameters) -> Parameters:
        """Fill in what follows from a user's parameters, or raise `InputError` if one lacks."""
        if lacking := [name for name in self.dims if name not in given]:
            raise InputError(f"This model also needs {name_some(lacking)}.")
        return given

    def with_values(self, values: Floats) -> "Problem":
        """The same model and cells, with every row's judgment replaced."""
        return self.rebound(self.tables_with(values))

    def without(self, rows: Flags) -> "Problem":
        """The same model and cells, with some rows' judgments held out."""
        return self.with_values(np.where(rows, np.nan, self.values))

    def graph_data(self) -> Parameters:
        """The named data of the graph that differ between the problems that share a `whole`."""
        return {}

    def rebound(self, tables: Mapping[str, Data]) -> "Problem":
        """The same model, with the same terms, on other rows."""
        return self.model._bind(tables)

    def tables_with(self, values: Floats) -> dict[str, Data]:
        """The tables with every row's judgment replaced."""
        ends = np.cumsum([len(table) for table in self.tables.values()])
        parts = zip(self.tables.items(), np.split(values, ends[:-1]), strict=True)
        return {kind: table.with_values(part) for (kind, table), part in parts}

    def labelled_rows(self) -> pd.DataFrame:
        """The rows of every table; where there are several, `judgment` names the table."""
        tables = {kind: table.to_frame() for kind, table in self.tables.items()}
        frame = pd.concat(tables.values(), ignore_index=True)
        if len(tables) > 1:
            frame.insert(0, "judgment", np.repeat(list(tables), [len(t) for t in tables.values()]))
        numbers = ["value", *(name for table in self.tables.values() for name in table.numbers)]
        return frame[[*(name for name in frame if name not in numbers), *dict.fromkeys(numbers)]]

    def to_dataset(self, parameters: Parameters, leading: tuple[str, ...] = ()) -> xr.Dataset:
        """Label parameter arrays."""
        variables = {
            name: ((*leading, *dims), parameters[name]) for name, dims in self.dims.items()
        }
        used = dict.fromkeys(dim for dims in self.dims.values() for dim in dims)
        return xr.Dataset(variables, coords={dim: list(self.coords[dim]) for dim in used})

    def from_user(self, given: Any) -> Parameters:
        """Arrays from a mapping or `Dataset` of parameters, matched by label where it has them."""
        if not isinstance(given, Mapping):
            raise InputError(f"Give parameters as a mapping with names in {list(self.dims)}.")
        # A fit's estimates hold any scales that it learned, on which no judgment depends.
        given = {n: v for n, v in given.items() if n not in map("{}_scale".format, self.scales)}
        if unknown := [name for name in given if name not in self.dims]:
            raise InputError(
                f"This model has no parameter {name_some(unknown)}. It has {list(self.dims)}."
            )
        return {name: self._one_from_user(name, value) for name, value in given.items()}

    def _one_from_user(self, name: str, value: Any) -> Floats:
        dims = self.dims[name]
        if isinstance(value, pd.DataFrame | pd.Series) and dims and value.ndim == len(dims):
            numbered = isinstance(value.index, pd.RangeIndex)
            labels = {} if numbered else {dims[0]: value.index.astype(str).to_numpy()}
            value = xr.DataArray(value.to_numpy(), dims=dims, coords=labels)
        if isinstance(value, xr.DataArray) and set(value.dims) == set(dims):
            for dim in (dim for dim in dims if dim in value.coords and dim != "dim"):
                value = value.assign_coords({dim: value[dim].to_numpy().astype(str)})
                known = set(value[dim].to_numpy())
                if absent := [label for label in self.coords[dim] if label not in known]:
                    raise InputError(
                        f"The parameter {name!r} has no entry for {dim} {name_some(absent)}."
                    )
                value = value.sel({dim: list(self.coords[dim])})
            value = value.transpose(*dims)
        array = np.asarray(value, dtype=float)
        shape = tuple(len(self.coords[dim]) for dim in dims)
        if array.ndim and array.shape != shape:
            raise InputError(
                f"The parameter {name!r} has shape {array.shape}, but needs {shape} for {dims}."
            )
        if not np.isfinite(array).all():
            raise InputError(f"The parameter {name!r} holds a missing or infinite value.")
        return np.broadcast_to(array, shape).copy()
