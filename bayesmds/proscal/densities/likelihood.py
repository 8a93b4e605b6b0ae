"""The log-likelihood of judgments about Gaussian objects."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Ints


@dataclass(frozen=True)
class Judging:
    """How judgments arise from the objects.

    `dependent` lets a ratio's two distances share one draw of the ideal. `joint` makes each row a
    whole set of ratings from one such draw. `ratios` lets many exact ratios of the same objects
    share an interpolated density.
    """

    cityblock: bool = False
    dependent: bool = False
    joint: bool = False
    ratios: bool = False

    def evaluate(
        self, means: Floats, variances: Floats, measurement: Floats, members: Ints, bounds: Floats
    ) -> tuple[Floats, Floats]:
        """The log-likelihood of n judgments y = a + b·x^c, and its derivatives.

        Parameters
        ----------
        means, variances
            Of every object, real or ideal, shape (objects, T).
        measurement
            a, b and c.
        members
            Each judgment's objects. With shape (n, 2), x is their distance. With shape (n, 3), x
            is the ratio of the first one's distances to the second and the third. If `joint`, the
            ideal and then J objects, which are the same in every row.
        bounds
            Shape (n, 2). Equal bounds give the density of y, and others the probability that y is
            between them; they may be infinite. If `joint`, J pairs a row, NaN where missing.

        Returns
        -------
        The log-likelihoods, shape (n,), and their derivatives, shape (n, members·2T + 3): by each
        member's means and variances in turn, then by a, b and c.
        """
        members = np.require(members, np.int64, ["C", "W"])
        means, variances, measurement, bounds = (
            np.require(array, float, ["C", "W"])
            for array in (means, variances, measurement, bounds)
        )
        values = np.empty(len(members))
        slopes = np.empty((len(members), members.shape[1] * 2 * means.shape[1] + 3))
        arrays = (means, variances, measurement, members, bounds)
        self.kernel(*arrays, *self.switches, values, slopes)
        return values, slopes

    @property
    def switches(self) -> tuple[bool | None, bool]:
        """The kernel's `cityblock` and `dependent`."""
        return self.cityblock or None, self.dependent

    @property
    def kernel(self) -> Any:
        """The compiled function behind `evaluate`. Numba is not loaded until it is needed."""
        from bayesmds.proscal.densities.joint import joint_ratings
        from bayesmds.proscal.densities.ratios import pooled_ratios
        from bayesmds.proscal.densities.single import single_judgments

        if self.joint:
            return joint_ratings
        return pooled_ratios if self.ratios else single_judgments
