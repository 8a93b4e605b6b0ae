"""Starting values. Configurations here are in standard units."""

import numpy as np
from scipy import sparse

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.inference.alignment import centred
from bayesmds.models.threeway.design import SIDES, Design, Mode, opposite
from bayesmds.models.threeway.evidence import Evidence, group_means
from bayesmds.models.threeway.predictor import closeness
from bayesmds.models.threeway.sides import combine

_MIXTURE = ("candecomp", "centroids", "close", "centroids", "centroids", "random")
_ALS_ROUNDS = 20


def start(evidence: Evidence, kind: str, index: int, rng: np.random.Generator) -> Parameters:
    """One start of a kind. Rational starts vary with `rng` too, so that lineages differ."""
    design = evidence.design
    if kind == "auto":
        kind = _MIXTURE[index % len(_MIXTURE)]
    if design.external and kind != "random":
        return complete(evidence, {}, rng)
    weights = None
    if kind == "random":
        rows, columns = (rng.normal(size=(design.size(mode), design.dims)) for mode in SIDES)
    elif kind == "centroids":
        rows, columns = _reciprocal_centroids(evidence, rng)
    else:
        rows, columns, weights = _from_scalar_products(evidence, kind == "candecomp", rng)
    sizes = [max(points.std(), 1e-300) for points in (rows, columns)]
    if not design.vector:
        sizes = [max(sizes)] * 2
    given = {
        design.points(mode): evidence.natural(mode, points * _size(evidence, mode) / size)
        for mode, points, size in zip(SIDES, (rows, columns), sizes, strict=True)
    }
    if weights is not None and design.weighted and design.weights_by == "slice":
        given["weights"] = np.maximum(weights, 0.2) if design.weights == "nonnegative" else weights
    return complete(evidence, given, rng)


def complete(evidence: Evidence, given: Parameters, rng: np.random.Generator) -> Parameters:
    """Find plausible values for the parameters that are not given."""
    design, units = evidence.design, evidence.units
    p = with_implied_points(design, given)
    lacking = [mode for mode in SIDES if design.points(mode) not in p]
    if len(lacking) == 2:
        geometry = start(evidence, "candecomp", 0, rng)
        p = {design.points(mode): geometry[design.points(mode)] for mode in SIDES} | p
    elif lacking:
        [mode] = lacking
        points = follow(evidence, mode, evidence.cores(opposite(mode), p))
        p[design.points(mode)] = evidence.natural(
            mode, points + 0.05 * rng.normal(size=points.shape)
        )
    if design.stretch:
        p.setdefault("stretch", np.ones(design.size("row")))
    for mode, side in design.sides.items():
        name = design.points(mode)
        p[name] = np.broadcast_to(p[name], design.shape(name)).copy()
        if side.basis is not None and design.coefficients(mode) not in p:
            stretch = p["stretch"][:, None] if design.stretch and mode == "row" else 1.0
            p[design.coefficients(mode)] = side.coefficients_for(p[name] / stretch)
    p = with_implied_points(design, p)

    defaults = {design.effect(mode): 0.0 for mode in design.effects}
    defaults |= {"weights": units.weights, design.threshold: 0.0, "sigma": 1.0}  # type: ignore[dict-item]
    if design.sigma_by and not design.weighted:
        defaults["sigma"] = units.points["row"][0] ** 2 / units.spread
    unset = [name for name in defaults if name in design.parameter_dims and name not in p]
    p |= {name: np.full(design.shape(name), defaults[name]) for name in unset}
    if design.threshold in unset:
        p[design.threshold] = _threshold(evidence, p)
    if "sigma" in unset and design.link == "normal":
        p["sigma"] = np.asarray((evidence.scores - closeness(design, p, evidence.cells)).std())
    return p


def with_implied_points(design: Design, given: Parameters) -> Parameters:
    """Put in the points that are fixed, or that follow from given coefficients."""
    p = dict(given)
    for mode, side in design.sides.items():
        if side.fixed is not None:
            p[design.points(mode)] = side.fixed
        elif design.coefficients(mode) in p:
            points = combine(side.basis, p[design.coefficients(mode)])
            stretched = mode == "row" and "stretch" in p
            p[design.points(mode)] = points * p["stretch"][:, None] if stretched else points
    return p


def follow(evidence: Evidence, mode: Mode, others: Floats) -> Floats:
    """A side's points, given the other side's."""
    points = evidence.pulls[mode] @ others
    if evidence.design.vector:
        return points * _size(evidence, mode) / max(points.std(), 1e-300)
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
    evidence: Evidence, by_slice: bool, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats | None]:
    """CANDECOMP of the double-centred data or, for the close start, of their mean over slices."""
    design, cells = evidence.design, evidence.cells
    by_slice = by_slice and design.size("slice") > 1
    shape = (design.size("slice") if by_slice else 1, design.size("row"), design.size("column"))
    slices = cells["slice"] * by_slice
    first = rng.normal(size=(shape[2], design.dims))
    w, y, x = candecomp(evidence.residuals, slices, cells["row"], cells["column"], shape, first)
    if not design.vector:
        y, x = _interleave(evidence, w[slices], y, x)
    return y, x, w if by_slice else None


def _interleave(evidence: Evidence, w: Floats, y: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Recover the scales and the offset between the sets that double-centring removed.

    The 1985 paper's Appendix A iterates for these. Expanding −w(a(y − c) − bx)² makes the
    closeness linear in wy², wx², wxy, wx and wy, so one regression gives a/b and c.
    """
    cells = evidence.cells
    ys, xs = y[cells["row"]], x[cells["column"]]
    terms = np.hstack([w * ys**2, w * xs**2, w * xs * ys, w * xs, w * ys, evidence.scores[:, None]])
    terms -= np.column_stack([group_means(term, cells["slice"]) for term in terms.T])[
        cells["slice"]
    ]
    gram = terms.T @ terms
    yy, xx, xy, linear, _ = np.linalg.lstsq(gram[:-1, :-1], gram[:-1, -1])[0].reshape(5, -1)
    bowl = (yy < 0) & (xx < 0) & (xy > 0)
    ratio = np.clip(np.divide(yy, xx, out=np.ones_like(yy), where=bowl), 1 / 9, 9) ** 0.25
    reach = 2 * y.std(axis=0)
    offset = np.clip(np.divide(linear, xy, out=np.zeros_like(xy), where=xy > 0), -reach, reach)
    return (y + offset) * ratio, x / ratio


def _reciprocal_centroids(evidence: Evidence, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """A few rounds of placing each side by the other, as correspondence analysis does."""
    design = evidence.design
    columns = rng.normal(size=(design.size("column"), design.dims))
    for _ in range(rng.integers(1, 6)):
        columns = centred(evidence.pulls["column"] @ (evidence.pulls["row"] @ columns))
        columns = _unit(columns) + 1e-3 * rng.normal(size=columns.shape)
        left, _, right = np.linalg.svd(columns, full_matrices=False)
        columns = _unit(left @ right)
    if evidence.twins is not None and not design.vector and rng.random() < 0.5:
        return columns[evidence.twins], columns
    return follow(evidence, "row", columns), columns


def _threshold(evidence: Evidence, p: Parameters) -> Floats:
    """The thresholds at which the mean closeness matches the data's."""
    design, cells = evidence.design, evidence.cells
    gaps = design.threshold_sign * (evidence.scores - closeness(design, p, cells))
    if design.sigma_by:
        gaps = gaps * p["sigma"][cells[design.sigma_by]]
    threshold = np.asarray(gaps.mean())
    if mode := design.threshold_mode:
        threshold = threshold + group_means(gaps - threshold, cells[mode], design.size(mode))
    least = 0.1 * evidence.units.offset if design.nonnegative_threshold else -np.inf
    return np.asarray(np.maximum(threshold, least))


def _size(evidence: Evidence, mode: Mode) -> float:
    return min(evidence.scales[evidence.design.points(mode)], 1.0)


def _unit(points: Floats) -> Floats:
    """Each dimension with mean square 1."""
    return points / np.maximum(np.sqrt((points**2).mean(axis=0)), 1e-100)
