"""Signs that a three-way map should not be taken at face value."""

from itertools import compress

import numpy as np
from scipy.spatial.distance import cdist, pdist

from bayesmds.arrays import Floats, Parameters
from bayesmds.findings import Finding, Option
from bayesmds.inference.alignment import centred
from bayesmds.unfolding.predictor import SIDES, Predictor, opposite
from bayesmds.unfolding.standard_units import StandardUnits
from bayesmds.unfolding.symmetry import flat
from bayesmds.unfolding.table import ThreeWayTable

# Two sets whose spreads differ fourfold, or that lie two spreads apart, pass this separation.
SEPARATED = 2.0
# Distances in a usable map vary by about half their mean.
UNVARIED = 0.2
# A dimension has collapsed when it holds less than this share of the largest one's spread.
_COLLAPSED = 0.03
# The growth, between very weak priors and none, that marks a parameter as running off.
_GROWTH = 0.05
_MOST_POINTS = 500


def degeneracy(predictor: Predictor, parameters: Parameters) -> dict[str, float]:
    """How far apart the sets lie, and how much the distances between them vary.

    These are the I-index and the coefficient of variation of Busing, Groenen and Heiser (2005),
    in the space of the mean weights.
    """
    if predictor.vector:
        return {}
    rows, columns = (
        points[:: -(-len(points) // _MOST_POINTS)]
        for points in _weighted_points(predictor, parameters)
    )
    between = cdist(rows, columns)
    within = [pdist(each).mean() if len(each) > 1 else between.mean() for each in (rows, columns)]
    logs = np.log(np.maximum([between.mean(), *within], 1e-300))
    return {
        "separation": float(((logs - np.roll(logs, 1)) ** 2).sum()),
        "distance_variation": float(between.std() / max(between.mean(), 1e-300)),
    }


def degenerate(predictor: Predictor, parameters: Parameters, cures: list[Finding]) -> list[Finding]:
    """Warn of a degenerate map, with the family's `cures`."""
    found, signs = degeneracy(predictor, parameters), []
    row, column = (predictor.roles[way] for way in SIDES)
    if (apart := found.get("separation", 0)) > SEPARATED:
        signs.append(Finding("sets_apart", row=row, column=column, separation=apart))
    if (share := found.get("distance_variation", 1)) < UNVARIED:
        signs.append(Finding("distances_equal", row=row, column=column, variation=share))
    return [Finding("degenerate", signs=signs, cures=cures)] if signs else []


def collapsed(predictor: Predictor, parameters: Parameters) -> list[Finding]:
    """Warn of dimensions that the map does not use."""
    rows, columns = _weighted_points(predictor, parameters)
    if predictor.vector:
        sizes = np.linalg.svd(np.linalg.qr(rows).R @ np.linalg.qr(columns).R.T).S ** 0.5
    else:
        # Ranks keep a point that ran off from making the other dimensions look small.
        stacked = np.concatenate([rows, columns])
        stacked = np.clip(stacked, *np.quantile(stacked, [0.1, 0.9], axis=0))
        sizes = np.linalg.svd(centred(stacked), compute_uv=False)
    used = int((sizes > _COLLAPSED * max(sizes[0], 1e-300)).sum()) if sizes[0] > 1e-3 else 0
    if used == predictor.dims or predictor.external:
        return []
    if not used:
        return [Finding("collapsed_wholly", dims=predictor.dims)]
    return [Finding("collapsed", remedy=[Option("dims", used)], used=used, dims=predictor.dims)]


def about_the_likelihood(table: ThreeWayTable, n_parameters: int, method: str) -> list[Finding]:
    """The response's own doubts, and fewer than two informative judgments for a parameter."""
    response = table.scored_response
    found = response.warnings(table.data.select(table.scored), method)
    count, what = response.information(table.modelled, table.weights)
    if count < 2 * n_parameters:
        found.append(Finding("many_parameters", parameters=n_parameters, count=count, what=what))
    return found


def unjudged(table: ThreeWayTable) -> list[Finding]:
    """Name the labels that have no judgment, unless a profile speaks for them."""
    predictor, found = table.predictor, []
    judged = table.cells_at(np.flatnonzero(table.data.observed & table.eligible))
    for way, labels in predictor.labels.items():
        seen = np.bincount(judged[way], minlength=len(labels))
        if predictor.pairing and way != "slice":
            seen += np.bincount(judged[opposite(way)], minlength=len(labels))
        if not (seen.all() or (way == "column" and predictor.informed)):
            names = compress(labels, seen == 0)
            found.append(Finding("unjudged", names, role=predictor.roles[way]))
    return found


def anti_ideals(predictor: Predictor, parameters: Parameters) -> list[Finding]:
    """Say where negative weights reverse the meaning of distance."""
    if predictor.vector or predictor.weights != "free":
        return []
    negative = np.atleast_1d((parameters["weights"] < 0).any(axis=1))
    if not negative.any():
        return []
    way = predictor.weights_by
    labels, remedy = compress(predictor.labels[way], negative), [Option("weights", "nonnegative")]
    return [Finding("negative_weight", labels, remedy, role=predictor.roles[way])]


def runaways(
    predictor: Predictor, units: StandardUnits, held: Parameters, freed: Parameters
) -> list[str]:
    """Name the parameters that kept growing when the last of the priors was removed."""
    growths: dict[str, float] = {}

    def note(title: str, dim: str | None, sizes: list[Floats], unit: float) -> None:
        before, after = sizes
        growth = (after - before) / (before + unit)
        growth = growth.reshape(-1, growth.shape[-1] if dim else 1).max(axis=0)
        for at in np.flatnonzero(growth > _GROWTH):
            growths[f"{title} {predictor.coords[dim][at]!r}" if dim else title] = growth[at]

    both = held, freed
    for way in SIDES if predictor.dims else ():
        name, role = predictor.points(way), predictor.roles[way]
        columns = (p[predictor.points("column")] for p in both)
        middles = [0.0 if predictor.vector else np.median(each, axis=0) for each in columns]
        offsets = [(p[name] - m) / units.points[way] for p, m in zip(both, middles, strict=True)]
        note(role, role, [np.hypot.reduce(each, axis=-1, initial=0) for each in offsets], 1.0)
    points = sorted(growths, key=lambda name: -growths[name])
    for name in (predictor.threshold, *map(predictor.effect, predictor.effects)):
        if name in held:
            dim = (*predictor.parameter_dims[name], None)[0]
            title = f"the {name.replace('_', ' ')}" + (f" of {dim}" if dim else "")
            note(title, dim, [np.abs(p[name]) for p in both], units.offset)
    if predictor.weighted and predictor.scale_is_given:
        dim = predictor.roles[predictor.weights_by]
        sizes = [np.abs(p["weights"] / units.weights).max(axis=1) for p in both]
        note(f"the weights of {dim}", dim, sizes, 1.0)
    if predictor.sigma_by:
        dim, gains = predictor.roles[predictor.sigma_by], [1 / p["sigma"] for p in both]
        note(f"the precision of {dim}", dim, gains, float(np.median(gains[0])))
    return points + [name for name in growths if name not in points]


def _weighted_points(predictor: Predictor, parameters: Parameters) -> list[Floats]:
    """Both sides' points in the space of the mean weights."""
    stretch = np.sqrt(np.abs(parameters["weights"]).mean(axis=0)) if predictor.weighted else 1.0
    return [flat(predictor, parameters, way) * stretch for way in SIDES]
