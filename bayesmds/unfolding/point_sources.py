"""Where one set of points comes from: estimated freely, given, or linear in known variables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Tensor
from bayesmds.errors import InputError
from bayesmds.findings import Option, name_some
from bayesmds.reading.side_tables import match_labels

INTERCEPT = "intercept"


@dataclass(frozen=True, eq=False)
class PointSource:
    """The rows' or the columns' points. With no field set they are free.

    `basis` is (label, variable), or (slice, label, variable) if the variables change by slice.
    `floating` coefficients are estimated for each slice.
    """

    fixed: Floats | None = None
    basis: Floats | None = None
    variables: tuple[str, ...] = ()
    categories: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    intercept: bool = False
    floating: bool = False

    @property
    def free(self) -> bool:
        return self.fixed is None and self.basis is None

    @cached_property
    def lift(self) -> Floats | None:
        """The coefficients that move every point by 1, if there are any."""
        if self.basis is None:
            return None
        flat = self.basis.reshape(-1, len(self.variables))
        lift = np.linalg.lstsq(flat, np.ones(len(flat)))[0].astype(float)
        return lift if np.allclose(flat @ lift, 1, atol=1e-8) else None

    @property
    def movable(self) -> bool:
        """Whether all the points can be moved together."""
        return self.free or self.lift is not None

    def whitening(self, centred: bool) -> Floats:
        """(variable, component): coefficients of uncorrelated components of mean square 1 in all.

        Equal priors on the components are then the same whatever the variables' units.
        """
        assert self.basis is not None
        flat = self.basis.reshape(-1, len(self.variables))
        sizes = np.linalg.norm(flat, axis=0)
        span = np.diag(1 / sizes)
        if centred:
            span = span @ np.linalg.svd((flat / sizes).mean(axis=0, keepdims=True))[2][1:].T
        triangle = np.linalg.qr(flat @ span, mode="r")
        return span @ np.linalg.inv(triangle) * np.sqrt(len(flat) / span.shape[1])

    def coefficients_for(self, points: Floats) -> Floats:
        """The coefficients whose points are nearest these."""
        assert self.basis is not None
        if self.floating:
            return np.linalg.pinv(self.basis) @ points
        flat = self.basis.reshape(-1, len(self.variables))
        return np.linalg.lstsq(flat, points.reshape(len(flat), -1))[0].astype(float)


def combine(basis: Tensor, coefficients: Tensor) -> Tensor:
    """`basis @ coefficients`, in a form that compiles quickly with or without slices."""
    return (basis[..., None] * coefficients[..., None, :, :]).sum(axis=-2)


def require_dims(table: pd.DataFrame, dims: int, what: str) -> None:
    """Refuse a table of external values that has not one column for each dimension."""
    if table.shape[1] != dims:
        raise InputError(
            f"The external {what} have {table.shape[1]} dimensions ({name_some(table.columns)}), ",
            ("but ", Option("dims"), f" is {dims}."),
        )


def given_points(table: pd.DataFrame, labels: tuple[str, ...], dims: int) -> PointSource:
    """Points given in a table with a column for each dimension."""
    points = match_labels(table, labels, "external coordinates").to_numpy(dtype=float)
    require_dims(table, dims, "coordinates")
    if len(flat := table.columns[np.ptp(points, axis=0) == 0]):
        raise InputError(f"The external coordinates do not vary on {name_some(flat)}.")
    return PointSource(fixed=points)


def linear_points(
    table: pd.DataFrame,
    labels: tuple[str, ...],
    what: str,
    intercept: bool,
    slices: tuple[str, ...] = (),
    floating: bool = False,
) -> PointSource:
    """Points linear in a table's columns. With `slices` its rows are (label, slice) pairs."""
    keys = [(label, at) for at in slices for label in labels] if slices else labels
    table = match_labels(table, keys, what)
    categories = {
        str(name): tuple(sorted(column.unique()))
        for name, column in table.items()
        if not pd.api.types.is_numeric_dtype(column)
    }
    coded = _coded(table, categories, intercept)
    basis = coded.to_numpy().reshape(*([len(slices)] if slices else []), len(labels), -1)
    for part in basis if slices and floating else [coded.to_numpy()]:
        _check_independent(part, tuple(coded.columns), what)
    return PointSource(None, basis, tuple(coded.columns), categories, intercept, floating)


def recode_variables(table: pd.DataFrame, side: PointSource) -> Floats:
    """(row, variable): new rows of a side's table, coded as the fitted ones were."""
    for name, column in table.items():
        known = side.categories.get(str(name))
        if known is None and not pd.api.types.is_numeric_dtype(column):
            raise InputError(f"The variable {name!r} held numbers when fitted, but now holds text.")
        if known is not None and (new := set(column.astype(str)) - set(known)):
            raise InputError(
                f"The variable {name!r} was fitted with {name_some(known)}, not {name_some(new)}."
            )
    return _coded(table, side.categories, side.intercept).to_numpy()


def _coded(
    table: pd.DataFrame, categories: Mapping[str, tuple[str, ...]], intercept: bool
) -> pd.DataFrame:
    """Numbers as they are, and each category but the first as a 0/1 column `name=category`."""
    columns = [pd.Series(1.0, table.index, name=INTERCEPT)] if intercept else []
    for name, column in table.items():
        if known := categories.get(str(name)):
            columns += [(column == each).rename(f"{name}={each}") for each in known[1:] or known]
        else:
            columns.append(column)
    return pd.concat(columns, axis=1).astype(float)


def _check_independent(basis: Floats, names: tuple[str, ...], what: str) -> None:
    count = len(basis)
    if len(names) > count:
        raise InputError(
            f"The {what} need {len(names)} coefficients a dimension, counting categories and any "
            f"intercept, but describe only {count} points. ",
            ("Choose fewer with ", Option("variables"), "."),
        )
    scaled = basis / np.maximum(np.linalg.norm(basis, axis=0), 1e-300)
    redundant = np.abs(np.diag(np.linalg.qr(scaled, mode="r"))) < 1e-8
    if redundant.any():
        raise InputError(
            f"Among the {what}, {names[int(redundant.argmax())]!r} is constant or follows from "
            "the columns before it, so its coefficients cannot be estimated. Leave it out."
        )
    if names == (INTERCEPT,):
        raise InputError(f"The {what} hold nothing but an intercept.")
