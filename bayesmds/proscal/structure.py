"""Which coordinates and variances are free, shared or fixed, and the symmetries that remain."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.errors import InputError
from bayesmds.findings import Option, name_some
from bayesmds.proscal.answer_scales import measured_kinds
from bayesmds.proscal.design import Design
from bayesmds.proscal.tables import PROXIMITIES
from bayesmds.reading.side_tables import match_labels

if TYPE_CHECKING:
    from bayesmds.proscal.model import Proscal


class Structure:
    """A model's constraints on a design's points.

    Attributes
    ----------
    coordinate_of, variance_of
        (points, dim): the number of the free value in each place, or -1 where it is fixed.
    fixed_means, fixed_variances
        (points, dim): the fixed values, and 0 elsewhere.
    shifts, reorders, turns, rescales
        Whether the likelihood and constraints survive a move of the origin, a reordering of the
        axes, a rotation, and a change of the map's size.
    trades_variance
        Whether variance can pass between the real objects and the ideals unnoticed.
    """

    def __init__(self, model: "Proscal", design: Design) -> None:
        self.n_objects = n = len(design.objects)
        shape, kinds = (design.n_points, model.dims), design.tables.keys()
        self.fixed_means, self.fixed_variances = np.zeros((2, *shape))
        self.internal = not isinstance(model.external, pd.DataFrame)
        coordinates = _coordinate_groups(model.equal_coordinates, design, model.dims)
        self.sets = _variance_sets(model.variances, design)
        variances = self.sets[:, None] * model.dims + np.arange(model.dims) * model.anisotropic
        if not self.internal:
            given = match_labels(model.external, design.objects, "external coordinates").to_numpy()
            if (np.bincount(coordinates.ravel())[coordinates[:n]] > 1).any():
                raise InputError(
                    ("Objects that ", Option("external"), " fixes cannot be in "),
                    (Option("equal_coordinates"), "."),
                )
            self.fixed_means[:n], coordinates[:n] = given[:, : model.dims], -1
            if model.external_variances:
                self.fixed_variances[:n], variances[:n] = given[:, model.dims :], -1
        self.coordinate_of, self.variance_of = _renumbered(coordinates), _renumbered(variances)

        axes = [_renumbered(column) for column in coordinates.T]
        self.shifts = self.internal and sum(a.max() + 1 for a in axes) == self.n_coordinates
        self.reorders = self.shifts and all(np.array_equal(axes[0], axis) for axis in axes)
        self.round = model.metric == "euclidean" and (not model.anisotropic or model.dims == 1)
        self.turns = self.reorders and self.round
        stretched = measured_kinds(kinds) if "b" in model.measurement else ()
        self.absolute_kinds = [k for k in (*PROXIMITIES, "ratings") if k in kinds - {*stretched}]
        self.rescales = self.internal and not self.absolute_kinds
        self.trades_variance = (
            model.sampling == "independent"
            and kinds.isdisjoint(PROXIMITIES)
            and not model.external_variances
            and not np.isin(self.sets[:n], self.sets[n:]).any()
        )

    @property
    def n_coordinates(self) -> int:
        return int(self.coordinate_of.max()) + 1

    @property
    def n_variances(self) -> int:
        return int(self.variance_of.max()) + 1

    def exchange_classes(self) -> Ints:
        """A number for each ideal. Ideals with the same one can swap labels in a mixture."""
        n = self.n_objects
        alone = np.bincount(self.sets)[self.sets[n:]] == 1
        uses = np.bincount(self.coordinate_of[self.coordinate_of >= 0])
        tied = (uses[self.coordinate_of[n:]] > 1).any(axis=1)
        return np.where(tied, -2 - np.arange(len(alone)), np.where(alone, -1, self.sets[n:]))


def joined(parameters: Parameters, what: str) -> Floats:
    """(..., points, dim): the "points" or "variances" of the objects and then any ideals."""
    names = [name for name in (f"object_{what}", f"ideal_{what}") if name in parameters]
    return np.concatenate([parameters[name] for name in names], axis=-2)


def parted(means: Floats, variances: Floats, n_objects: int) -> Parameters:
    """The parameters that `joined` would turn into these arrays."""
    parameters = {}
    for role, some in (("object", slice(n_objects)), ("ideal", slice(n_objects, None))):
        if means[..., some, :].size:
            parameters[f"{role}_points"] = means[..., some, :]
            parameters[f"{role}_variances"] = variances[..., some, :]
    return parameters


def _variance_sets(option: Any, design: Design) -> Ints:
    is_ideal = np.arange(design.n_points) >= len(design.objects)
    if isinstance(option, str):
        sets = {"shared": 0 * is_ideal, "role": 1 * is_ideal, "each": np.arange(len(is_ideal))}
        return sets[option]
    match_labels(option, design.objects, "variance sets")
    # Ideals that are not listed share a set of their own.
    return pd.factorize(_by_point(option, design, "variances")[:, 0], use_na_sentinel=False)[0]


def _coordinate_groups(table: pd.DataFrame | None, design: Design, dims: int) -> Ints:
    own = np.arange(design.n_points * dims).reshape(-1, dims)
    if table is None:
        return own
    cells = _by_point(table, design, "equal_coordinates")
    groups = pd.factorize(cells.ravel())[0].reshape(cells.shape)
    named = groups * dims + np.arange(dims) if cells.shape[1] == 1 else groups
    return np.where(groups < 0, own, own.size + named)


def _by_point(table: pd.DataFrame, design: Design, option: str) -> np.ndarray:
    """A side table's cells for every point, and NaN for points that it does not list."""
    places = {label: k for k, label in enumerate(design.objects)}
    for k, label in enumerate(design.ideals, len(design.objects)):
        places.setdefault(label, k)
        places.setdefault(f"ideal {label}", k)
    # One table of variance sets serves the separate and the joint analyses of a study.
    unknown = [label for label in table.index if label not in places]
    if unknown and option == "equal_coordinates":
        raise InputError(
            (Option(option), f" names {name_some(unknown)}, which is no object or ideal. "),
            f"They are {name_some(design.point_labels, 20)}.",
        )
    known = table.drop(index=unknown)
    cells = np.full((design.n_points, table.shape[1]), np.nan, dtype=object)
    cells[[places[label] for label in known.index]] = known.to_numpy(object)
    return cells


def _renumbered(numbers: Ints) -> Ints:
    """The same groups numbered from 0 in order of appearance; -1 stays."""
    result = np.full(numbers.shape, -1)
    result[numbers >= 0] = pd.factorize(numbers[numbers >= 0])[0]
    return result
