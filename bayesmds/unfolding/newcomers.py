"""The posterior of new labels on a fitted map, and what follows from it.

A Metropolis chain for each new label runs through the fit's draws in turn, so it carries the doubt
about the map as well as that about the label. Its prior is the spread of the fitted labels.
Its steps are differences between its own past states (differential evolution), so they follow the
ridge between a label's place and its level.
"""

import numpy as np
import pandas as pd
from scipy import special

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import count_draws, limits, one_draw, pieces
from bayesmds.unfolding.predictor import CENTRES, MEMBERSHIP, SIZES, Predictor, Way
from bayesmds.unfolding.search.search_data import PointLikelihood
from bayesmds.unfolding.symmetry import flat
from bayesmds.unfolding.table import ThreeWayTable, crossed, typical

# Each draw takes some steps, of at least this share of a difference. The first are thrown away.
_DRAWS, _WARM_UP, _STEPS, _SHORTEST = 300, 30, 16, 0.3
# A map serves so many draws, since a chain that lags behind the maps would spread too far.
_STAY = 3
# The draws from which the fitted labels' average is worked out.
_FOR_THE_AVERAGE = 20


def sampled(
    table: ThreeWayTable,
    draws: Parameters,
    likelihood: PointLikelihood,
    way: Way,
    start: Parameters,
    rng: np.random.Generator,
) -> Parameters:
    """Draws of all parameters, with the new labels, from their `start`, in place of a way's own."""
    old, count = table.predictor, likelihood.predictor.size(way)
    names = [old.points(way), *(term.name for term in old.terms if way in term.ways)]
    axes = {name: table.dims[name].index(old.roles[way]) for name in names}
    own = {name: np.moveaxis(start[name], axes[name], 0).copy() for name in names}
    past: list[Parameters] = []
    found = []

    def with_own(p: Parameters, own: Parameters) -> Parameters:
        return p | {name: np.moveaxis(own[name], 0, axes[name]) for name in names}

    def height(p: Parameters, own: Parameters) -> Floats:
        return likelihood(with_own(p, own), way, False)[0].reshape(-1, count).sum(axis=0)

    for at in np.resize(rng.permutation(count_draws(draws)).repeat(_STAY), _WARM_UP + _DRAWS):
        fitted = one_draw(draws, int(at))
        p = typical(table, fitted, way, np.full(count, -1))
        priors = {name: _Prior(old, fitted, name, way, axes[name]) for name in names}
        anywhere = {name: priors[name].drawn(own[name].shape, rng) for name in names}
        past += [own] if len(past) > _WARM_UP else [own, anywhere]
        now = height(p, own)
        for leaping in (*names, *[None] * _STEPS):
            if leaping:
                # A leap to anywhere lets an ideal point cross between places that fit alike.
                tried, odds = own | {leaping: anywhere[leaping]}, np.zeros(count)
            else:
                one, other = (past[k] for k in rng.choice(len(past), 2, replace=False))
                reach = np.exp(rng.uniform(np.log(_SHORTEST), 0))
                tried = {name: own[name] + reach * (one[name] - other[name]) for name in names}
                odds = np.sum([f.logp(tried[n]) - f.logp(own[n]) for n, f in priors.items()], 0)
            taken = np.log(rng.random(count)) < (then := height(p, tried)) - now + odds
            own = {name: np.where(taken, tried[name].T, own[name].T).T for name in names}
            now = np.where(taken, then, now)
        found.append(with_own(with_segments(old, fitted, p, own[names[0]], way), own))
    return {name: np.stack([p[name] for p in found[_WARM_UP:]]) for name in found[0]}


def with_segments(
    old: Predictor, fitted: Parameters, p: Parameters, points: Floats, way: Way
) -> Parameters:
    """With any chances that new people at these points belong to each segment."""
    if way != "row" or MEMBERSHIP not in fitted:
        return p
    logs = _Prior(old, fitted, old.points(way), way, 0).by_segment(points)
    return p | {MEMBERSHIP: special.softmax(logs, axis=1)}


def figures(
    table: ThreeWayTable, new: Predictor, way: Way, fitted: Parameters, p: Parameters, level: float
) -> pd.DataFrame:
    """The new labels' levels and, for subjects, segments and predictions. Both have draws."""
    old, columns = table.predictor, {}
    means = _means(table, new, way, p)
    if not (old.response.relative and way == "row"):
        some = np.linspace(0, count_draws(fitted) - 1, _FOR_THE_AVERAGE).astype(int)
        levels = means.mean(axis=2) - _means(table, old, way, one_draw(fitted, some)).mean()
        columns["level"] = levels.mean(axis=0)
        if len(levels) > 1:
            columns |= zip(("level_lower", "level_upper"), limits(levels, level), strict=True)
    else:
        means -= means.mean(axis=2, keepdims=True)
    if way == "row" and MEMBERSHIP in p:
        chances = p[MEMBERSHIP].mean(axis=0)
        names = np.arange(1, chances.shape[1] + 1).astype(str).astype(object)
        columns["segment"] = names[chances.argmax(axis=1)]
        columns |= zip(map("p_{}".format, names), chances.T, strict=True)
    if way == "row":
        columns |= zip(map("fitted_{}".format, old.labels["column"]), means.mean(0).T, strict=True)
    return pd.DataFrame(columns)


def _means(table: ThreeWayTable, predictor: Predictor, way: Way, p: Parameters) -> Floats:
    """Mean fitted values: (draws, rows, columns), or for columns (draws, columns, 1)."""
    rows, slices, columns = predictor.size("row"), predictor.size("slice"), predictor.size("column")
    cells = crossed(*np.divmod(np.arange(rows * slices), slices), columns)
    other, parts = table.under(predictor), []
    for some in pieces(count_draws(p), len(cells["row"])):
        values = other.expected(one_draw(p, some), cells).reshape(-1, rows, slices, columns)
        parts.append(values.mean(axis=2) if way == "row" else values.mean(axis=(1, 2))[..., None])
    return np.concatenate(parts)


class _Prior:
    """Normals like the fitted labels' values of one parameter: one, or one for each segment."""

    def __init__(self, old: Predictor, fitted: Parameters, name: str, way: Way, axis: int) -> None:
        is_point = name == old.points(way)
        values = flat(old, fitted, way) if is_point else np.moveaxis(fitted[name], axis, 0)
        self.centres, self.sizes, self.sd = (
            values.mean(axis=0)[None],
            np.ones(1),
            values.std(axis=0),
        )
        if is_point and way == "row" and MEMBERSHIP in fitted:
            self.centres, self.sizes = fitted[CENTRES], fitted[SIZES]
            squares = (values[:, None] - self.centres) ** 2 * fitted[MEMBERSHIP][..., None]
            self.sd = np.sqrt(squares.sum(axis=1).mean(axis=0))
        self.sd = np.maximum(self.sd, 1e-12)

    def by_segment(self, values: Floats) -> Floats:
        squares = [((values - centre) / self.sd) ** 2 for centre in self.centres]
        return (
            np.log(self.sizes) - 0.5 * np.reshape(squares, (len(squares), len(values), -1)).sum(2).T
        )

    def logp(self, values: Floats) -> Floats:
        return np.logaddexp.reduce(self.by_segment(values), axis=1)

    def drawn(self, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
        chosen = np.searchsorted(self.sizes.cumsum()[:-1], rng.random(shape[0]))
        centres = self.centres[chosen] if len(self.sizes) > 1 else self.centres[0]
        return centres + self.sd * rng.normal(size=shape)
