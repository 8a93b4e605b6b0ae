"""How far two sets of points are from being intermixed."""

from typing import Any

from bayesmds.arrays import Tensor

# The separation up to which the prior is flat: one set may be about twice as wide as the other.
INTERMIXED = 1.0

# Keeps the gradient finite for a point that lies on its set's centroid.
_SOFTENING = 1e-8


def separation(rows: Tensor, columns: Tensor, library: Any) -> Tensor:
    """0 for sets of (points, dim) with the same centre and width; `library` is NumPy or PyTensor.

    It has the form of the I-index of Busing, Groenen and Heiser (2005), a sum of squared log
    ratios of typical distances within and between the sets, but takes time linear in the points.
    """
    centres = [points.mean(axis=0) for points in (rows, columns)]
    of_rows, of_columns = (
        library.sqrt(((points - centre) ** 2).sum(axis=1) + _SOFTENING).mean()
        for points, centre in zip((rows, columns), centres, strict=True)
    )
    gap = ((centres[0] - centres[1]) ** 2).sum()
    between = 0.5 * library.log((of_rows**2 + of_columns**2 + gap) / 2)
    first, second = library.log(of_rows), library.log(of_columns)
    return (first - second) ** 2 + (between - first) ** 2 + (between - second) ** 2
