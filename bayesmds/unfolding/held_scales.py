"""Scales that a mean-field fit would close, and the values at which it holds them instead."""

import numpy as np

from bayesmds.arrays import Parameters
from bayesmds.core.problem import Problem
from bayesmds.core.settings import Settings
from bayesmds.unfolding.predictor import SIDES, Predictor, opposite
from bayesmds.unfolding.search.search_data import group_means
from bayesmds.unfolding.table import ThreeWayTable

_LEAST_SCALE = 0.05
# The least share of the pairs' variance that is left to their own term.
_LEAST_LEFT = 0.1
_PAIR_DRAWS = 100


def of_effects(table: ThreeWayTable) -> Parameters:
    """With distances, the sides' effects keep the spread that their labels' means have.

    Lying far out lowers a label's values just as its effect does. Left to itself, the fit would
    close the effects and draw generous people in the middle.
    """
    predictor, cells, held = table.predictor, table.cells_at(table.scored), {}
    rates = table.scored_response.linear_scores(table.modelled, table.weights)
    for way in () if predictor.vector else set(predictor.effects) & set(SIDES):
        other = cells[opposite(way)]
        left = rates - group_means(rates, other)[other]
        means, counts = group_means(left, cells[way]), np.bincount(cells[way])
        noise = ((left - means[cells[way]]) ** 2).sum() / max(len(left) - (counts > 0).sum(), 1)
        variance = means[counts > 0].var() - noise * np.mean(1 / counts[counts > 0])
        spread = max(variance, 0.0) ** 0.5 / table.standard_units.spread
        held[f"{predictor.effect(way)}_scale"] = np.asarray(max(spread, _LEAST_SCALE))
    return held


def of_pairs(predictor: Predictor, alone: Problem) -> Parameters:
    """The mapped pair's own term keeps the spread that so many dimensions would leave of it.

    The term and the map can stand in for each other. A mean-field fit cannot express that, and
    would close the term. So it is fitted `alone`, and its first principal components are
    taken out, with an allowance for how much its estimates were shrunk.
    """
    # Imported here because it loads PyMC.
    from bayesmds.inference.steps import estimate

    name, dims = predictor.own_term(SIDES), predictor.dims
    found = estimate(alone, Settings("vi", 0, draws=_PAIR_DRAWS, quick=True)).draws
    assert found is not None
    means = found.parameters[name].mean(axis=0)
    means = means - means.mean(axis=0)
    variances = np.linalg.svd(means - means.mean(axis=1, keepdims=True), compute_uv=False) ** 2
    whole, left = (
        variances[k:].sum() / np.maximum(np.subtract(means.shape, 1 + k), 1).prod()
        for k in (0, dims)
    )
    reliability = whole / (whole + found.parameters[name].var(axis=0).mean())
    share = np.clip(1 - (1 - left / whole) / reliability, _LEAST_LEFT, 1)
    return {f"{name}_scale": share**0.5 * found.parameters[f"{name}_scale"].mean()}
