"""Maps to start a search from, and jumps out of its local optima."""

import numpy as np
from scipy import sparse, stats
from scipy.sparse.linalg import LinearOperator, eigsh

from bayesmds.arrays import Floats
from bayesmds.inference.alignment import centred
from bayesmds.scaling.pairs import Pairs

# Up to so many objects, work on the whole square table is quick.
_MOST_DENSE = 300


def classical(pairs: Pairs, dims: int, by_paths: bool = False) -> Floats:
    """Torgerson's scaling of the subjects' mean ranks, with coordinates of SD 1.

    Ranks suit every transform. A pair that nobody judged gets the mean or, `by_paths`, the length
    of the shortest chain of judged pairs, which is better if only near pairs were judged.
    """
    count = pairs.n_objects
    first, second, ranks = pairs.pooled(pairs.centred(stats.rankdata(pairs.values)))
    lengths = 0.1 + (ranks - ranks.min()) / (np.ptp(ranks) or 1.0)
    if by_paths and len(lengths) < count * (count - 1) // 2 and count <= 4 * _MOST_DENSE:
        links = sparse.csr_matrix((lengths, (first, second)), shape=(count, count))
        first, second = np.triu_indices(count, 1)
        lengths = sparse.csgraph.shortest_path(links, directed=False)[first, second]
        lengths = np.nan_to_num(lengths, posinf=lengths[np.isfinite(lengths)].max())
    # Filling with the mean only shifts the eigenvalues, so the table can stay sparse.
    mean = np.mean(lengths**2)
    upper = sparse.csr_array((mean - lengths**2, (first, second)), shape=(count, count))
    table = upper + upper.T + mean * sparse.eye_array(count)

    def product(vectors: Floats) -> Floats:
        return centred(table @ centred(vectors.reshape(count, -1)))

    if count <= _MOST_DENSE:
        sizes, axes = np.linalg.eigh(product(np.eye(count)))
    else:
        operator = LinearOperator((count, count), product, dtype=float)
        sizes, axes = eigsh(operator, dims, which="LA", v0=np.cos(np.arange(count)), tol=1e-4)
    # An axis of no length could never grow.
    points = axes[:, ::-1][:, :dims] * np.sqrt(sizes[::-1][:dims].clip(0.01 * sizes[-1]))
    return points / points.std()


def jumped(points: Floats, rng: np.random.Generator) -> Floats:
    """The map with all its points shaken, a few moved elsewhere, or two swapped."""
    points, spread, kind = centred(points), points.std(axis=0), rng.integers(3)
    if kind == 0:
        return points + rng.uniform(0.3, 0.8) * spread * rng.normal(size=points.shape)
    some = rng.permutation(len(points))[: 2 if kind == 1 else rng.integers(1, 4)]
    points[some] = points[some[::-1]] if kind == 1 else spread * rng.normal(size=points[some].shape)
    return points
