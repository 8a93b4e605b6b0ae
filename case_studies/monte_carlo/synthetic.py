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
        pairs = _pairs(self, estimates, roles)
        if affine:
            pairs = [(true, _regressed(true, fitted)) for true, fitted in pairs]
        squares, order = _matched(pairs)
        return tuple(square[order].mean() for square in squares)

    def weight_recovery(self, estimates, roles=("row", "column"), vector=False, sigma=1.0):
        """How near the fitted weights are to the true ones, by each paper's measure.

        Both maps are normalised and their dimensions paired. Yes-or-no data show a weight only
        relative to the error's SD, which is `sigma` in the truth, for each slice or for all.
        """
        pairs = _pairs(self, estimates, roles)
        true_points, fitted_points = zip(*pairs, strict=True)
        order = _matched(pairs)[1]
        true = self.weights / np.reshape(sigma, (-1, 1)) * _sizes(*true_points, vector)
        fitted = (estimates["weights"].to_numpy() * _sizes(*fitted_points, vector))[:, order[1]]
        if vector:
            # Reflecting one set of points alone changes the sign of that dimension's weights.
            rows, columns = (np.sign(_correlations(*pair)[order]) for pair in pairs)
            fitted = fitted * rows * columns
        squares = np.mean((fitted - true) ** 2)
        return {
            "W accounted": accounted_for(true, fitted),
            "W squares": squares,
            "W error": (squares / np.mean(true**2)) ** 0.5,
            "W size": (np.mean(fitted**2) / np.mean(true**2)) ** 0.5,
        }


def accounted_for(true, fitted):
    """The share of a true column's sum of squares that the fitted one accounts for, on average."""
    sizes = (true**2).sum(axis=0) * (fitted**2).sum(axis=0)
    return np.mean((true * fitted).sum(axis=0) ** 2 / np.maximum(sizes, 1e-300))


def _pairs(truth, estimates, roles):
    """The true and the fitted points of each set, as (point, dim)."""
    dims = truth.columns.shape[1]
    return [
        (true.reshape(-1, dims), estimates[f"{role}_points"].to_numpy().reshape(-1, dims))
        for true, role in zip((truth.rows, truth.columns), roles, strict=True)
    ]


def _matched(pairs):
    """Each set's squared correlations, and the pairing of dimensions that makes them largest."""
    squares = [_correlations(true, fitted) ** 2 for true, fitted in pairs]
    return squares, linear_sum_assignment(sum(squares), maximize=True)


def _sizes(rows, columns, vector):
    """What the weights take up when each dimension's points get a sum of squares of 1.

    Vectors and stimuli are scaled apart. Ideal points and stimuli are stacked and centred.
    """
    if vector:
        return np.linalg.norm(rows, axis=0) * np.linalg.norm(columns, axis=0)
    stacked = np.vstack([rows, columns])
    return len(stacked) * stacked.var(axis=0)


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
