"""Cell weights made from the dissimilarities: the paper's cure for degenerate maps."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints
from bayesmds.unfolding.predictor import Cells

POWERED = ("inverse", "row_rank", "slice_rank")
STEPPED = ("step", "bimodal")
CELL_WEIGHTS = ("equal", *POWERED, *STEPPED, "user")

# Where δ is not positive, `inverse` counts from this share of its range below the least.
_MARGIN = 0.1


@dataclass(frozen=True)
class Weighting:
    """A rule for cell weights, with the options of `MetricUnfolding` that it reads."""

    kind: str
    power: float
    nearest: int
    farthest: int
    low_weight: float

    @property
    def from_data(self) -> bool:
        """Whether the weights depend on the judgments."""
        return self.kind in STEPPED or (self.kind in POWERED and self.power != 0)

    def __str__(self) -> str:
        if self.kind in STEPPED:
            ends = f"{self.nearest} nearest"
            if self.kind == "bimodal":
                ends += f" and {self.farthest} farthest"
            return f"{self.kind} cell weights (1 for a row's {ends}, else {self.low_weight:g})"
        if self.from_data:
            return f"{self.kind} cell weights to the power {self.power:g}"
        return "user cell weights" if self.kind == "user" else "equal cell weights"

    def weights(self, dissimilarities: Floats, cells: Cells) -> Floats:
        """Positive weights with a mean of 1. Tied values get the same weight."""
        if not (self.from_data and len(dissimilarities)):
            return np.ones(len(dissimilarities))
        fibres = cells["slice"] * (cells["row"].max() + 1) + cells["row"]
        if self.kind in STEPPED:
            weights = self._stepped(dissimilarities, fibres)
        else:
            if self.kind == "inverse":
                sizes = dissimilarities + self.lift(dissimilarities)
            else:
                within = fibres if self.kind == "row_rank" else cells["slice"]
                sizes = _ranks(dissimilarities, within, "average")
            weights = np.maximum((sizes.min() / sizes) ** self.power, 1e-100)
        return weights / weights.mean()

    def lift(self, dissimilarities: Floats) -> float:
        """What `inverse` adds to δ before inverting it; 0 if every δ is positive."""
        if self.kind != "inverse" or not self.from_data or dissimilarities.min(initial=1) > 0:
            return 0.0
        return float(_MARGIN * np.ptp(dissimilarities) - dissimilarities.min()) or 1.0

    def _stepped(self, dissimilarities: Floats, fibres: Ints) -> Floats:
        """Values tied across a step share out the weight of the ranks that they cover."""
        before = _ranks(dissimilarities, fibres, "min") - 1
        last = _ranks(dissimilarities, fibres, "max")
        count = pd.Series(fibres).groupby(fibres).transform("size").to_numpy()
        low_until = count - (self.farthest if self.kind == "bimodal" else 0)
        low = np.maximum(np.minimum(last, low_until) - np.maximum(before, self.nearest), 0)
        return 1 - (1 - self.low_weight) * low / (last - before)


def _ranks(values: Floats, groups: Ints, ties: str) -> Floats:
    # Removing means leaves rounding error, which must not break ties.
    rounded = np.round(values / max(np.abs(values).max(), 1e-300), 12)
    return pd.Series(rounded).groupby(groups).rank(method=ties).to_numpy()
