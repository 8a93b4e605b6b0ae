"""Starting values. Configurations here are in standard units."""

import numpy as np
from scipy import sparse

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.inference.alignment import centred
from bayesmds.unfolding.closeness import closeness
from bayesmds.unfolding.point_sources import combine
from bayesmds.unfolding.predictor import SIDES, SOFTENING, VECTOR_LEVEL, Predictor, Way, opposite
from bayesmds.unfolding.search.search_data import SearchData, group_means

_MIXTURE = ("candecomp", "centroids", "close", "centroids", "centroids", "random")
_ALS_ROUNDS = 20


def start(seen: SearchData, kind: str, index: int, rng: np.random.Generator) -> Parameters:
    """One start of a kind. Rational starts vary with `rng` too, so that lineages differ."""
    predictor = seen.predictor
    if kind == "auto":
        kind = _MIXTURE[index % len(_MIXTURE)]
    if predictor.external and kind != "random":
        return complete(seen, {}, rng)
    weights = None
    if kind == "random":
        rows, columns = (rng.normal(size=(predictor.size(way), predictor.dims)) for way in SIDES)
    elif kind == "centroids":
        rows, columns = _reciprocal_centroids(seen, rng)
    else:
        rows, columns, weights = _from_scalar_products(seen, kind == "candecomp", rng)
    sizes = [max(points.std(), 1e-300) for points in (rows, columns)]
    if not predictor.vector:
        sizes = [max(sizes)] * 2
    given = {
        predictor.points(way): seen.natural(way, points * _size(seen, way) / size)
        for way, points, size in zip(SIDES, (rows, columns), sizes, strict=True)
    }
    if weights is not None and predictor.weighted and predictor.weights_by == "slice":
        least = 0.2 if predictor.weights == "nonnegative" else -np.inf
        given["weights"] = np.maximum(weights, least)
    return complete(seen, given, rng)


def complete(seen: SearchData, given: Parameters, rng: np.random.Generator) -> Parameters:
    """Find plausible values for the parameters that are not given."""
    predictor = seen.predictor
    p = with_implied_points(predictor, given)
    lacking = [way for way in SIDES if predictor.points(way) not in p]
    if len(lacking) == 2:
        geometry = start(seen, "candecomp", 0, rng)
        p = {predictor.points(way): geometry[predictor.points(way)] for way in SIDES} | p
    elif lacking:
        [way] = lacking
        points = follow(seen, way, seen.cores(opposite(way), p))
        p[predictor.points(way)] = seen.natural(way, points + 0.05 * rng.normal(size=points.shape))
    if predictor.stretch:
        p.setdefault("stretch", np.ones(predictor.size("row")))
    for way, side in predictor.sources.items():
        name = predictor.points(way)
        p[name] = np.broadcast_to(p[name], predictor.shape(name)).copy()
        if side.basis is not None and predictor.coefficients(way) not in p:
            stretch = p["stretch"][:, None] if predictor.stretch and way == "row" else 1.0
            p[predictor.coefficients(way)] = side.coefficients_for(p[name] / stretch)
    return with_terms(seen, with_implied_points(predictor, p))


def with_terms(seen: SearchData, points: Parameters) -> Parameters:
    """Plausible values for all that is lacking besides the points."""
    predictor, units, p = seen.predictor, seen.units, dict(points)
    if predictor.rooted:
        p[SOFTENING] = units.softening
    defaults = {term.name: 0.0 for term in predictor.terms}
    defaults |= {"weights": units.weights, "sigma": units.sigma}  # type: ignore[dict-item]
    own = set(predictor.response.dims)
    unset = [name for name in defaults if name in predictor.parameter_dims.keys() - own - p.keys()]
    p |= {name: np.full(predictor.shape(name), defaults[name]) for name in unset}
    if predictor.threshold in unset:
        p[predictor.threshold] = _threshold(seen, p)
    # Where the points may have to carry the levels, the effects start at 0 and leave it to them.
    for way in () if predictor.intermixed else predictor.effects:
        if predictor.effect(way) in unset:
            gaps = predictor.direction * (seen.scores - closeness(predictor, p, seen.cells))
            p[predictor.effect(way)] = group_means(gaps, seen.cells[way], predictor.size(way))
    if predictor.mixed is not None and VECTOR_LEVEL in unset:
        fibres = seen.cells["slice"] * predictor.size("row") + seen.cells["row"]
        gaps = closeness(predictor, p, seen.cells) - seen.scores
        levels = group_means(gaps, fibres, p[VECTOR_LEVEL].size)
        p[VECTOR_LEVEL] = predictor.mixed * levels.reshape(p[VECTOR_LEVEL].shape)
    if own - p.keys():
        residuals = seen.scores - closeness(predictor, p, seen.cells)
        p = broadcast(predictor, predictor.response.start(residuals, seen.likelihood.values) | p)
    return p


def broadcast(predictor: Predictor, p: Parameters) -> Parameters:
    """Give the response's own parameters their shapes."""
    own = p.keys() & predictor.response.dims.keys()
    return p | {name: np.full(predictor.shape(name), p[name], dtype=float) for name in own}


def with_implied_points(predictor: Predictor, given: Parameters) -> Parameters:
    """Put in what is fixed, and the points that follow from given coefficients."""
    p = given | predictor.held
    for way, side in predictor.sources.items():
        if side.fixed is not None:
            p[predictor.points(way)] = side.fixed
        elif predictor.coefficients(way) in p:
            points = combine(side.basis, p[predictor.coefficients(way)])
            stretched = way == "row" and "stretch" in p
            p[predictor.points(way)] = points * p["stretch"][:, None] if stretched else points
    return p


def follow(seen: SearchData, way: Way, others: Floats) -> Floats:
    """A side's points, given the other side's."""
    points = seen.pulls[way] @ others
    if seen.predictor.vector:
        return points * _size(seen, way) / max(points.std(), 1e-300)
    # Centroids crowd the middle, so spread them out again.
    growth = np.clip(centred(others).std() / max(centred(points).std(), 1e-300), 1, 4)
    return points.mean(axis=0) + growth * centred(points)


def candecomp(
    values: Floats, slices: Ints, rows: Ints, columns: Ints, shape: tuple[int, ...], start: Floats
) -> tuple[Floats, Floats, Floats]:
    """Weights, rows and columns whose products fit a sparse array, by alternating least squares.

    `start` holds the first columns. Absent cells count as zero.
    """
    keys, fibre = np.unique(slices * shape[1] + rows, return_inverse=True)
    array = sparse.csr_array((values, (fibre, columns)), shape=(len(keys), shape[2]))
    of_slice, of_row = np.divmod(keys, shape[1])

    def solve(products: Floats, one: Floats, other: Floats) -> Floats:
        gram = (one.T @ one) * (other.T @ other)
        return products @ np.linalg.inv(gram + (1e-6 * gram.trace() + 1e-100) * np.eye(len(gram)))

    def total(each: Floats, groups: Ints, count: int) -> Floats:
        return np.column_stack([np.bincount(groups, axis, count) for axis in each.T])

    x, w = start, np.ones((shape[0], start.shape[1]))
    for _ in range(_ALS_ROUNDS):
        by_fibre = array @ x
        y = _unit(solve(total(by_fibre * w[of_slice], of_row, shape[1]), w, x))
        w = solve(total(by_fibre * y[of_row], of_slice, shape[0]), y, x)
        w = _unit(w) * np.where(w.sum(axis=0) < 0, -1, 1)
        x = solve(array.T @ (y[of_row] * w[of_slice]), y, w)
    size = np.sqrt(np.sqrt((x**2).mean(axis=0)))
    return w, y * size, _unit(x) * size


def _from_scalar_products(
    seen: SearchData, by_slice: bool, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats | None]:
    """CANDECOMP of the double-centred data or, for the close start, of their mean over slices."""
    predictor, cells = seen.predictor, seen.cells
    by_slice = by_slice and predictor.size("slice") > 1
    shape = (predictor.size("slice") if by_slice else 1, *map(predictor.size, SIDES))
    slices = cells["slice"] * by_slice
    first = rng.normal(size=(shape[2], predictor.dims))
    w, y, x = candecomp(seen.residuals, slices, cells["row"], cells["column"], shape, first)
    if not predictor.vector:
        y, x = _interleave(seen, w[slices], y, x)
    return y, x, w if by_slice else None


def _interleave(seen: SearchData, w: Floats, y: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Recover the scales and the offset between the sets that double-centring removed.

    The 1985 paper's Appendix A iterates for these. Expanding −w(a(y − c) − bx)² makes the
    closeness linear in wy², wx², wxy, wx and wy, so one regression gives a/b and c.
    """
    cells = seen.cells
    ys, xs = y[cells["row"]], x[cells["column"]]
    terms = np.hstack([w * ys**2, w * xs**2, w * xs * ys, w * xs, w * ys, seen.scores[:, None]])
    means = np.column_stack([group_means(term, cells["slice"]) for term in terms.T])
    terms -= means[cells["slice"]]
    gram = terms.T @ terms
    yy, xx, xy, linear, _ = np.linalg.lstsq(gram[:-1, :-1], gram[:-1, -1])[0].reshape(5, -1)
    bowl = (yy < 0) & (xx < 0) & (xy > 0)
    ratio = np.clip(np.divide(yy, xx, out=np.ones_like(yy), where=bowl), 1 / 9, 9) ** 0.25
    reach = 2 * y.std(axis=0)
    offset = np.clip(np.divide(linear, xy, out=np.zeros_like(xy), where=xy > 0), -reach, reach)
    return (y + offset) * ratio, x / ratio


def _reciprocal_centroids(seen: SearchData, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A few rounds of placing each side by the other, as correspondence analysis does."""
    predictor = seen.predictor
    columns = rng.normal(size=(predictor.size("column"), predictor.dims))
    for _ in range(rng.integers(1, 6)):
        columns = centred(seen.pulls["column"] @ (seen.pulls["row"] @ columns))
        columns = _unit(columns) + 1e-3 * rng.normal(size=columns.shape)
        left, _, right = np.linalg.svd(columns, full_matrices=False)
        columns = _unit(left @ right)
    if seen.twins is not None and not predictor.vector and rng.random() < 0.5:
        return columns[seen.twins], columns
    return follow(seen, "row", columns), columns


def _threshold(seen: SearchData, p: Parameters) -> Floats:
    """The thresholds at which the mean closeness matches the data's."""
    predictor, cells = seen.predictor, seen.cells
    gaps = predictor.threshold_sign * (seen.scores - closeness(predictor, p, cells))
    if predictor.sigma_by:
        gaps = gaps * p["sigma"][cells[predictor.sigma_by]]
    threshold = np.asarray(gaps.mean())
    if way := predictor.threshold_way:
        threshold = threshold + group_means(gaps - threshold, cells[way], predictor.size(way))
    least = 0.1 * seen.units.offset if predictor.nonnegative_threshold else -np.inf
    return np.asarray(np.maximum(threshold, least))


def _size(seen: SearchData, way: Way) -> float:
    return min(seen.scales[seen.predictor.points(way)], 1.0)


def _unit(points: Floats) -> Floats:
    """Each dimension with mean square 1."""
    return points / np.maximum(np.sqrt((points**2).mean(axis=0)), 1e-100)
