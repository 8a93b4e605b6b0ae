"""What a map of proximities must beat on held-out pairs: a level for each subject."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesmds.arrays import Flags, Floats, Ints, Parameters


@dataclass(frozen=True, eq=False)
class Levels:
    """Subjects' means, shrunk toward the mean of all. `values` are NaN where they do not count.

    That has a closed form, so this stands in for both a problem and its model in `HeldOut`.
    """

    subjects: Ints
    values: Floats

    @property
    def model(self) -> "Levels":
        return self

    def without(self, rows: Flags) -> "Levels":
        return replace(self, values=np.where(rows, np.nan, self.values))

    def fitted(self, parameters: Parameters, rows: Ints) -> Floats:
        return parameters["levels"][..., self.subjects[rows]]

    def _estimate(self, *_: Any) -> Any:
        # Imported here because it loads PyMC.
        from bayesmds.inference.steps import Outcome

        seen, size = ~np.isnan(self.values), self.subjects.max() + 1
        subjects, centre = self.subjects[seen], self.values[seen].mean()
        values, counts = self.values[seen] - centre, np.bincount(subjects, minlength=size)
        means = np.bincount(subjects, values, size) / np.maximum(counts, 1)
        # The two variances of a one-way analysis, by the method of moments.
        freedom = max(len(values) - np.count_nonzero(counts), 1)
        within = ((values - means[subjects]) ** 2).sum() / freedom
        between = max(values.var() - within, 0.0)
        trust = counts * between / np.maximum(counts * between + within, 1e-300)
        return Outcome({"levels": centre + trust * means})
