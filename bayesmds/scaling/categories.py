"""The ordinal transform's classes of values, and the shared ordered probit on them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from bayesmds.arrays import Floats, Ints, Tensor
from bayesmds.responses.ordinal import Ordinal

MOST_CATEGORIES = 20


@dataclass(frozen=True, eq=False)
class Categories:
    """Classes of values that rise with distance: their `means`, the `limits` between them, and
    the standard normal `quantiles` that would give each its share of the judgments."""

    means: Floats
    limits: Floats
    quantiles: Floats

    @classmethod
    def of(cls, values: Floats, most: float = MOST_CATEGORIES) -> "Categories":
        """A class for each distinct value or, of many, classes of about equal size."""
        levels, counts = np.unique(values, return_counts=True)
        if len(levels) == 1:
            # Holding judgments out can leave one value, and a likelihood needs two classes.
            return cls.of(np.append(values, levels[0] + 1))
        classes: Ints = np.arange(len(levels))
        if len(levels) > most:
            middles = (np.cumsum(counts) - counts / 2) / len(values)
            classes = np.unique((middles * most).astype(int), return_inverse=True)[1]
        sizes, ends = np.bincount(classes, counts), np.flatnonzero(np.diff(classes))
        return cls(
            np.bincount(classes, counts * levels) / sizes,
            (levels[ends] + levels[ends + 1]) / 2,
            special.ndtri(np.cumsum(sizes)[:-1] / len(values)),
        )

    @property
    def scores(self) -> Floats:
        """The standard normal quantile at the middle of each class."""
        edges = np.concatenate([[0], special.ndtr(self.quantiles), [1]])
        return special.ndtri((edges[:-1] + edges[1:]) / 2)


def as_ordinal(
    values: Iterable[float], means: Tensor, sds: Tensor, cutpoints: Tensor, library: Any = np
) -> tuple[Ordinal, Tensor, Tensor]:
    """The response whose classes have these `values`, with its closeness and own parameters.

    A pair is in the class where a normal draw falls. Its SD is that response's spread.
    """
    response = Ordinal("closer", tuple(values), judges=library.arange(sds.shape[-1]))
    return response, means / sds, library.concatenate([cutpoints, sds], -1)
