"""How many parameters the observed cells identify: the rank of the predictor's Jacobian.

The rank is taken at a random point. Parameters that belong to one row touch no other row's
cells, so they are eliminated block by block, and only the shared ones meet in a dense matrix.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from bayesmds.arrays import Floats, Ints
from bayesmds.unfolding.point_sources import combine
from bayesmds.unfolding.predictor import SIDES, Cells, Predictor, Way, opposite
from bayesmds.unfolding.standard_units import StandardUnits

# Eigenvalues of a Gram matrix with unit diagonal that are smaller than this count as zero.
_ZERO = 1e-9
_CELLS_AT_ONCE = 100_000


@dataclass(frozen=True)
class _Term:
    """Derivatives (cells, width) by the parameters of each cell's `owner`, one of `owners`.

    `level` says what owns them: 0 a row in one slice, 1 a row, 2 anything else.
    """

    slopes: Floats
    owner: Ints
    owners: int
    level: int


def identified(predictor: Predictor, units: StandardUnits, cells: Cells) -> int:
    """The number of independent parameters in the closeness of these cells."""
    gram = None
    for first in range(0, len(cells["row"]), _CELLS_AT_ONCE):
        some = {way: codes[first : first + _CELLS_AT_ONCE] for way, codes in cells.items()}
        jacobian, widths = _jacobian(_terms(predictor, units, some))
        gram = jacobian.T @ jacobian if gram is None else gram + jacobian.T @ jacobian
    assert gram is not None
    scale = sparse.diags_array(np.maximum(gram.diagonal(), 1e-300) ** -0.5)
    gram, rank = (scale @ gram @ scale).tocsr(), 0
    for owners, width in widths:
        gram, found = _eliminate(gram, owners, width)
        rank += found
    rank += int((np.linalg.eigvalsh(gram.toarray()) > _ZERO).sum())
    return rank - _effects_lose_their_mean(predictor)


def _effects_lose_their_mean(predictor: Predictor) -> bool:
    """Effects sum to zero, which costs a parameter unless a threshold stands in for their mean."""
    alike = "sigma" in predictor.held and np.ptp(predictor.held["sigma"]) == 0
    stands_in = alike or predictor.sigma_by in (None, predictor.threshold_way, *predictor.effects)
    return bool(predictor.effects) and not (predictor.threshold_by is not None and stands_in)


def _terms(predictor: Predictor, units: StandardUnits, cells: Cells) -> list[_Term]:
    rng, dims = np.random.default_rng(0), predictor.dims
    slices, ones = cells["slice"], np.ones((len(cells["row"]), 1))

    def term(slopes: Floats, way: Way | None) -> _Term:
        if way is None:
            return _Term(slopes, 0 * slices, 1, 2)
        return _Term(slopes, cells[way], predictor.size(way), 1 if way == "row" else 2)

    def positive(way: Way | None, width: int = 1) -> Floats:
        if way is None:
            return ones
        return rng.uniform(0.5, 2, (predictor.size(way), width))[cells[way]]

    def at_cells(array: Floats, way: Way) -> Floats:
        return array[slices, cells[way]] if array.ndim == 3 else array[cells[way]]

    stretch = positive("row" if predictor.stretch else None)
    bases, points = {}, {}
    for way, side in predictor.sources.items():
        by_slice = (predictor.size("slice"),) if predictor.drifts(way) else ()
        if side.fixed is not None:
            standard = (side.fixed - units.origin) / units.points[way]
        elif side.basis is None:
            standard = rng.normal(size=(*by_slice, predictor.size(way), dims))
        else:
            basis = side.basis @ side.whitening(centred=False)
            standard = combine(basis, rng.normal(size=(*by_slice, basis.shape[-1], dims)))
            bases[way] = at_cells(basis, way) * (stretch if way == "row" else 1)
        points[way] = at_cells(standard, way) * (stretch if way == "row" else 1)

    weights = positive(predictor.weights_by if predictor.weighted else None, dims)
    if "weights" in predictor.held:
        weights = predictor.held["weights"][cells[predictor.weights_by]] / units.weights
    gain = positive(predictor.sigma_by)
    if "sigma" in predictor.held:
        gain = units.offset / predictor.held["sigma"][cells["row"], None]
    gaps, rows = points["row"] - points["column"], predictor.size("row")
    fibres = slices * rows + cells["row"], predictor.size("slice") * rows
    terms, vector = [term(ones, way) for way in predictor.effects], np.asarray(predictor.vector)
    if predictor.mixed is not None:
        vector = predictor.mixed[cells["row"], None]
        terms.append(_Term(ones * vector, *fibres, 0))
    spatial = np.where(vector, points["row"] * points["column"], -(gaps**2))
    for way, sign in zip(SIDES, (-2, 2), strict=True):
        slopes = gain * weights * np.where(vector, points[opposite(way)], sign * gaps)
        if way == "row" and predictor.stretch:
            terms.append(term((slopes * points[way]).sum(axis=1, keepdims=True), way))
        if way in bases:
            products = (bases[way][:, :, None] * slopes[:, None, :]).reshape(len(ones), -1)
            terms.append(term(products, "slice" if predictor.drifts(way) else None))
        elif predictor.drifts(way):
            terms.append(_Term(slopes, *fibres, 0))
        elif predictor.sources[way].free:
            terms.append(term(slopes, way))
    if predictor.fits_weights:
        terms.append(term(gain * spatial, predictor.weights_by))
    threshold = 0.0 * ones
    if (held := predictor.held.get("threshold")) is not None:
        way_held = predictor.threshold_way
        threshold += held[cells[way_held], None] if way_held else held
    elif predictor.threshold_by is not None:
        threshold = positive(predictor.threshold_way)
        terms.append(term(gain, predictor.threshold_way))
    if predictor.fits_sigma:
        inner = threshold + (weights * spatial).sum(axis=1, keepdims=True)
        terms.append(term(inner, predictor.sigma_by))
    return terms


def _jacobian(terms: list[_Term]) -> tuple[sparse.csr_array, list[tuple[int, int]]]:
    """The Jacobian with its lowest levels first, and their owners and block widths."""
    blocks: list[_Term] = []
    for level in (0, 1):
        if alike := [term for term in terms if term.level == level]:
            slopes = np.hstack([term.slopes for term in alike])
            blocks.append(_Term(slopes, alike[0].owner, alike[0].owners, level))
    widths = [(block.owners, block.slopes.shape[1]) for block in blocks]
    blocks += [term for term in terms if term.level == 2]
    places, first = [], 0
    for block in blocks:
        width = block.slopes.shape[1]
        places.append(first + block.owner[:, None] * width + np.arange(width))
        first += block.owners * width
    values = np.hstack([block.slopes for block in blocks])
    ends = np.arange(len(values) + 1) * values.shape[1]
    arrays = values.ravel(), np.hstack(places).ravel(), ends
    return sparse.csr_array(arrays, shape=(len(values), first)), widths


def _eliminate(gram: sparse.csr_array, owners: int, width: int) -> tuple[sparse.csr_array, int]:
    """The Schur complement of a leading block-diagonal part, and that part's rank."""
    size = owners * width
    own, blocks = gram[:size, :size].tocoo(), np.zeros((owners, width, width))
    blocks[own.row // width, own.row % width, own.col % width] = own.data
    values, vectors = np.linalg.eigh(blocks)
    kept = values > _ZERO
    roots = vectors.mT * (kept / np.sqrt(np.maximum(values, _ZERO)))[:, :, None]
    whitener = sparse.bsr_array((roots, np.arange(owners), np.arange(owners + 1)))
    cross = whitener.tocsr() @ gram[:size, size:]
    return (gram[size:, size:] - cross.T @ cross).tocsr(), int(kept.sum())
