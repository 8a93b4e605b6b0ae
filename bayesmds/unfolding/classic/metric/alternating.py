"""The paper's own procedure (Appendix B): columns, rows and weights are fitted in turn."""

from typing import Any

import numpy as np
from scipy.optimize import lsq_linear

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.responses.normal import SIGMA_FLOOR
from bayesmds.unfolding.classic.metric.metric_table import MetricTable
from bayesmds.unfolding.point_sources import PointSource
from bayesmds.unfolding.predictor import SIDES, opposite


def alternate(table: MetricTable, start: Parameters, settings: Any) -> tuple[Parameters, int, bool]:
    """The parameters, the major iterations taken, and whether the loss had stopped falling.

    The loss is the weighted mean squared error, over the variance of δ.
    """
    predictor, cells = table.predictor, table.cells_at(table.scored)
    slices, spread = cells["slice"], table.dissimilarities.std()
    delta, gamma = table.dissimilarities / spread, table.weights / table.weights.sum()
    weights = start.get("weights", np.ones((predictor.size("slice"), predictor.dims)))
    # Conjugate gradients depend on each axis's unit, so the axes start with a mean weight of 1.
    size = np.maximum(np.abs(weights).mean(axis=0), 1e-100)
    weights, unit = weights / size, np.sqrt(spread / size)
    points = {way: start[predictor.points(way)] / unit for way in SIDES}
    constants = np.full(len(weights), start.get("constant", 0.0)) / spread
    within = [np.flatnonzero(slices == at) for at in range(len(weights))]

    def squares() -> Floats:
        return (points["row"][cells["row"]] - points["column"][cells["column"]]) ** 2

    def errors() -> Floats:
        return delta - constants[slices] - (weights[slices] * squares()).sum(axis=1)

    loss, taken, settled = gamma @ errors() ** 2, 0, False
    while taken < settings.iterations and not settled:
        for way in SIDES[::-1]:
            if (source := predictor.sources[way]).fixed is None:
                others = points[opposite(way)][cells[opposite(way)]]
                each_cell = cells[way], others, weights[slices], delta - constants[slices], gamma
                points[way] = _descend(source, points[way], *each_cell, settings)
        terms = squares()
        for at, own in enumerate(within):
            weights[at], constants[at] = _regress(table, terms[own], delta[own], gamma[own])
        before, loss, taken = loss, gamma @ errors() ** 2, taken + 1
        settled = bool(before - loss < settings.tolerance)

    found = {predictor.points(way): points[way] * unit for way in SIDES}
    for way, source in predictor.sources.items():
        if source.basis is not None:
            found[predictor.coefficients(way)] = source.coefficients_for(points[way] * unit)
    found |= {"weights": weights * size, "constant": constants * spread}
    found["sigma"] = np.asarray(spread * max(loss**0.5, SIGMA_FLOOR))
    shaped = {n: found[n].reshape(predictor.shape(n)) for n in predictor.parameter_dims}
    return shaped, taken, settled


def _descend(
    source: PointSource,
    points: Floats,
    owners: Ints,
    others: Floats,
    weights: Floats,
    target: Floats,
    gamma: Floats,
    settings: Any,
) -> Floats:
    """Steps 2 and 3: Fletcher and Reeves's conjugate gradients on one set of points."""
    span = None if source.basis is None else np.linalg.qr(source.basis).Q
    direction, steepness, loss = np.zeros_like(points), np.inf, np.inf
    for _ in range(settings.inner_iterations):
        gaps = points[owners] - others
        errors = target - (weights * gaps**2).sum(axis=1)
        pulls = -4 * (gamma * errors)[:, None] * weights * gaps
        gradient = np.column_stack([np.bincount(owners, axis, len(points)) for axis in pulls.T])
        if span is not None:
            gradient = span @ (span.T @ gradient)
        before, loss = loss, gamma @ errors**2
        if min(np.linalg.norm(gradient), before - loss) < settings.tolerance:
            break
        earlier, steepness = steepness, float((gradient**2).sum())
        direction = steepness / earlier * direction - gradient
        # A step u leaves errors − u·b − u²·c, so the loss is least at a root of a cubic.
        moves = direction[owners]
        b, c = 2 * (weights * gaps * moves).sum(axis=1), (weights * moves**2).sum(axis=1)
        roots = np.roots(
            np.array([2 * c * c, 3 * b * c, b * b - 2 * errors * c, -errors * b]) @ gamma
        )
        steps = roots.real[np.isreal(roots) & (roots.real > 0)]
        if not len(steps):
            break
        points = points + steps.min() * direction
    return points


def _regress(
    table: MetricTable, squares: Floats, delta: Floats, gamma: Floats
) -> tuple[Floats, float]:
    """Step 4: one slice's weights and constant, by weighted least squares."""
    predictor, weights = table.predictor, np.ones(squares.shape[1])
    interval = predictor.threshold_by is not None
    level, means = (interval * np.average(each, 0, gamma) for each in (delta, squares))
    if predictor.weighted:
        root, least = np.sqrt(gamma / gamma.sum()), 0 if predictor.weights != "free" else -np.inf
        system = root[:, None] * (squares - means), root * (delta - level)
        weights = lsq_linear(*system, (least, np.inf), "bvls").x
    return weights, float(level - means @ weights)
