"""What a family tells a `Fit` about its model and data, beyond what inference needs."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.data.table import Data
from bayesmds.errors import InputError, name_some
from bayesmds.inference.target import Target

# Arrays of draws by rows are made in pieces of about this many numbers.
PIECE = 2_000_000


@dataclass(frozen=True)
class PointSet:
    """One set of things on the map.

    The parameter `name` has dims (label, "dim"), or (slice, label, "dim") if the points float.
    `variances` names the parameter, of the same shape, that holds the things' own spread.
    """

    role: str
    name: str
    kind: Literal["points", "vectors"] = "points"
    variances: str | None = None


class Problem(Target):
    """A model bound to its tables.

    Binding must not need the values, because a fit saved without its raw data is bound to
    tables that are all NaN; `check` is where values are validated. "Rows" are those of all the
    `tables` one after another. Methods that take `parameters` and `rows` or `units` accept a
    leading axis of draws, use NumPy alone, and work in the user's units.
    """

    model: Any
    tables: Mapping[str, Data]

    #: What `pointwise` scores and cross-validation leaves out: "cell", "subject", ...
    unit: str = "cell"

    @abstractmethod
    def check(self) -> None:
        """Raise `InputError` if the values cannot be fitted."""

    @abstractmethod
    def describe(self) -> str:
        """One line on what was read: sizes, cells missing, and which direction means closer."""

    @property
    @abstractmethod
    def coords(self) -> Mapping[str, tuple[str, ...]]:
        """Labels for every dim in `dims`. The map's axes are ``"dim"``: dim1, dim2, ..."""

    @property
    @abstractmethod
    def point_sets(self) -> tuple[PointSet, ...]:
        """What the map shows, the things judged first."""

    @property
    @abstractmethod
    def units(self) -> Ints:
        """For each row, its unit's number from 0, or -1 if it is not in the likelihood."""

    @property
    @abstractmethod
    def n_parameters(self) -> int:
        """The number of identified parameters."""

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
    @abstractmethod
    def treatment(self) -> str:
        """How the values are transformed and weighted. Fits compare only if theirs are equal."""

    @property
    def generative(self) -> bool:
        """False if the likelihood is not a distribution for new data, so cannot be simulated."""
        return True

    @property
    def turns_freely(self) -> bool:
        """True if rotating the map leaves the likelihood unchanged."""
        return False

    @property
    def alike_rows(self) -> Ints | None:
        """If many rows always have the same fitted value, a number that each such group shares."""
        return None

    @property
    def alike_units(self) -> Ints | None:
        """The same for units and their log-likelihoods; `pointwise` must then take positions."""
        return None

    @abstractmethod
    def fitted(self, parameters: Parameters, rows: Ints | slice = slice(None)) -> Floats:
        """(..., rows): a probability or an expected value, for unobserved rows too."""

    @abstractmethod
    def pointwise(self, parameters: Parameters, units: slice = slice(None)) -> Floats:
        """(..., units): each unit's log-likelihood. The sum is the graph's."""

    @abstractmethod
    def replicate(self, parameters: Parameters, rng: np.random.Generator) -> Floats:
        """(rows,): new judgments for every row, from one set of parameters."""

    @abstractmethod
    def from_prior(self, count: int, rng: np.random.Generator) -> Parameters:
        """Draws of the parameters from their prior."""

    @abstractmethod
    def derive(self, given: Parameters) -> Parameters:
        """Fill in what follows from a user's parameters, or raise `InputError` if one lacks."""

    @abstractmethod
    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]:
        """The family's own statistics (``match``, ``vaf``, ...), given every row's fitted value."""

    @abstractmethod
    def measures_by(self, role: str, parameters: Parameters, fitted: Floats) -> pd.DataFrame:
        """Measures of fit for each label in a role."""

    @abstractmethod
    def distances(self, parameters: Parameters) -> tuple[Floats, tuple[str, ...]]:
        """Distances (or utilities) between the map's points, and their dims after any draws."""

    @abstractmethod
    def turned(self, parameters: Parameters, matrix: Floats) -> Parameters:
        """The parameters with points as `points @ matrix`, and the same likelihood.

        `matrix` is orthogonal, and only reorders and reflects the axes unless `turns_freely`.
        """

    @abstractmethod
    def place(
        self, parameters: Parameters, judgments: Any, attributes: Any, seed: int
    ) -> pd.DataFrame:
        """Rows as in `coordinates` for new labels, from their judgments or their attributes."""

    @abstractmethod
    def what_if(
        self, parameters: Parameters, draws: Parameters | None, points: pd.DataFrame, level: float
    ) -> pd.DataFrame:
        """What the things judged would get at `points`, a row of coordinates for each label."""

    @abstractmethod
    def appeal(self, parameters: Parameters, points: Floats) -> Floats:
        """(points,): the mean fitted judgment of a new thing at each of (points, dim)."""

    def segments(self, parameters: Parameters, draws: Parameters | None) -> pd.DataFrame | None:
        """With segments: `subject`, `segment`, and a membership probability for each segment."""
        return None

    def recall(self, memberships: Floats) -> None:
        """Take the probabilities of `segments` from a fit that was saved without its judgments."""

    def doubts(self, parameters: Parameters, method: str) -> list[str]:
        """Warnings about these estimates, each with its remedy."""
        return []

    def notes(self) -> list[str]:
        """Things to know about the fit that are no fault, such as a convention applied."""
        return []

    def notes_on(self, parameters: Parameters, method: str) -> list[str]:
        """As `notes`, for those that depend on the estimates."""
        return []

    def tables_with(self, values: Floats) -> dict[str, Data]:
        """The tables with every row's judgment replaced."""
        ends = np.cumsum([len(table) for table in self.tables.values()])
        parts = zip(self.tables.items(), np.split(values, ends[:-1]), strict=True)
        return {kind: table.with_values(part) for (kind, table), part in parts}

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


def pieces(length: int, draws: int) -> Iterator[slice]:
    """Cut rows or units so that an array of draws by one piece stays small."""
    step = max(1, PIECE // draws)
    return (slice(first, min(first + step, length)) for first in range(0, length, step))


def distinct_pieces(length: int, draws: int, alike: Ints | None) -> tuple[list[Any], Ints | slice]:
    """As `pieces`, with one of each group that is `alike`, and the index that restores the rest."""
    if alike is None:
        return list(pieces(length, draws)), slice(None)
    _, first, which = np.unique(alike, return_index=True, return_inverse=True)
    return [first[cut] for cut in pieces(len(first), draws)], which


def one_draw(draws: Parameters, index: int | slice | Ints) -> Parameters:
    """Index every parameter's leading axis."""
    return {name: values[index] for name, values in draws.items()}
