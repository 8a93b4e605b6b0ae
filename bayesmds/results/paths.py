"""Clusters of floating points that move alike, and each cluster's mean path."""

import numpy as np

from bayesmds.arrays import Floats, Ints

# Linkage needs memory for every pair, so larger sets are clustered from this many.
_MOST_LINKED = 2000


def cluster_paths(tracks: Floats, count: int, method: str = "ward") -> Ints:
    """Number each label's cluster from 0, largest first, by a `method` of linking whole paths.

    `tracks` is (slices, labels, dim), with NaN for a missing stop. Paths that coincide can leave
    fewer than `count` clusters.
    """
    from scipy.cluster.hierarchy import fcluster, linkage
    from scipy.spatial.distance import cdist

    filled = _fenced(np.where(np.isnan(tracks), np.nanmedian(tracks, axis=0), tracks))
    paths = filled.transpose(1, 0, 2).reshape(tracks.shape[1], -1)
    if count == 1 or len(paths) == 1:
        return np.zeros(len(paths), dtype=int)
    linked = np.sort(np.random.default_rng(0).permutation(len(paths))[:_MOST_LINKED])
    found = fcluster(linkage(paths[linked], method), count, "maxclust") - 1
    centres = mean_paths(paths[None, linked], found)[0]
    members = cdist(paths, centres).argmin(axis=1)
    members[linked] = found
    return np.argsort(np.argsort(-np.bincount(members), kind="stable"))[members]


def mean_paths(tracks: Floats, members: Ints) -> Floats:
    """(slices, clusters, dim): the mean position of each cluster in each slice, NaN if none."""
    alone = np.isin(members, np.flatnonzero(np.bincount(members[members >= 0]) == 1))
    known = np.ma.masked_invalid(np.where(alone[:, None], tracks, _fenced(tracks)))
    means = [known[:, members == k].mean(axis=1) for k in range(members.max() + 1)]
    return np.ma.stack(means, axis=1).filled(np.nan)


def _fenced(tracks: Floats) -> Floats:
    """Points held within Tukey's outer fences, so that one that ran off does not rule the rest."""
    low, high = np.nanquantile(tracks, [0.25, 0.75], axis=(0, 1))
    reach = 3 * (high - low).max() or np.inf
    return tracks.clip(low - reach, high + reach)
