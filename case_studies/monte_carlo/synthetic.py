"""Known maps, and how well a fit recovers them. Nothing here uses bayesmds's own simulator."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment


@dataclass(frozen=True)
class Truth:
    """Rows are (row, dim), or (slice, row, dim) if they float; weights are (slice, dim)."""

    rows: np.ndarray
    columns: np.ndarray
    weights: np.ndarray

    @classmethod
    def draw(cls, rng, slices, rows, columns, dims, floating=False):
        """The papers draw from uniform distributions, whose limits they do not give."""
        shape = (slices, rows, dims) if floating else (rows, dims)
        points = (rng.uniform(-1, 1, size) for size in (shape, (columns, dims)))
        return cls(*points, rng.uniform(0.5, 3, (slices, dims)))

    def scores(self, vector=False):
        """(slice, row, column): weighted scalar products, or else squared distances."""
        rows = self.rows[..., None, :]
        terms = rows * self.columns if vector else (rows - self.columns) ** 2
        return (self.weights[:, None, None, :] * terms).sum(axis=-1)

    def external(self):
        """The columns' points, under the labels that an array's columns get."""
        count, dims = self.columns.shape
        return pd.DataFrame(
            self.columns,
            [str(label + 1) for label in range(count)],
            [f"dim{axis + 1}" for axis in range(dims)],
        )

    def recovery(self, estimates, roles=("row", "column"), affine=False):
        """The variance accounted for in each set of points, as a mean over the dimensions.

        Dimensions are paired one to one, as in the 1985 paper. With `affine`, for models that
        leave the axes open, the true points are regressed on the fitted ones.
        """
        dims = self.columns.shape[1]
        pairs = [
            (true.reshape(-1, dims), estimates[f"{role}_points"].to_numpy().reshape(-1, dims))
            for true, role in zip((self.rows, self.columns), roles, strict=True)
        ]
        if affine:
            pairs = [(true, _regressed(true, fitted)) for true, fitted in pairs]
        squares = [_correlations(true, fitted) ** 2 for true, fitted in pairs]
        order = linear_sum_assignment(sum(squares), maximize=True)
        return tuple(square[order].mean() for square in squares)


def _regressed(true, fitted):
    centred = fitted - fitted.mean(axis=0)
    return centred @ np.linalg.lstsq(centred, true)[0]


def _correlations(true, fitted):
    """Between every pair of dimensions; 0 for one that collapsed."""
    first, second = (points - points.mean(axis=0) for points in (true, fitted))
    sizes = np.outer(np.linalg.norm(first, axis=0), np.linalg.norm(second, axis=0))
    return first.T @ second / np.maximum(sizes, 1e-300)


def errors(rng, distribution, variance, shape):
    """Errors with a mean of 0."""
    standard = {
        "normal": lambda: rng.normal(size=shape),
        "exponential": lambda: rng.exponential(size=shape) - 1,
        "uniform": lambda: rng.uniform(-(3**0.5), 3**0.5, shape),
    }
    return variance**0.5 * standard[distribution]()
