"""A shrunken regression on many attributes of a few things, with its coefficients summed out.

Each thing's value is a linear function of its standardised attributes plus a part of its own. The
`share` is the part of the variance that the attributes carry. In the principal components of the
known things the values are then independent, so no matrix is inverted.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg

from bayesmds.arrays import Floats, Tensor

#: The prior median of the SD that attributes explain over the SD that they leave.
USUAL_RATIO = 1.5
_LOG_RATIOS = np.linspace(-3, 3, 25)


def share_of(ratio: Tensor) -> Tensor:
    return ratio**2 / (1 + ratio**2)


@dataclass(frozen=True, eq=False)
class Shrinkage:
    """The covariances that attributes give to the known things, and to new ones.

    Attributes
    ----------
    basis, strengths
        (known, components), each of which sums to 0; and their variances, which average 1.
    links, lengths
        (new, components): the new things' covariances with them; and (new,) their own variances.
    """

    basis: Floats
    strengths: Floats
    links: Floats
    lengths: Floats

    @classmethod
    def of(cls, known: Floats, new: Floats) -> "Shrinkage":
        """From (things, attributes). A gap counts as unknown, and not as average."""
        counts = np.isfinite(known).sum(axis=0)
        means = np.nansum(known, axis=0) / np.maximum(counts, 1)
        spreads = np.sqrt(np.nansum((known - means) ** 2, axis=0) / np.maximum(counts - 1, 1))
        used = spreads > 1e-12 * np.abs(means)
        z, others = ((each - means)[:, used] / spreads[used] for each in (known, new))
        z_gaps, gaps = (np.isnan(each).sum(axis=1) for each in (z, others))
        z, others = np.nan_to_num(z), np.nan_to_num(others)
        contrasts = linalg.helmert(len(known)).T
        strengths, axes = np.linalg.eigh(contrasts.T @ (z @ z.T + np.diag(z_gaps)) @ contrasts)
        basis, unit = contrasts @ axes, max(strengths.mean(), 1e-300)
        lengths = (others**2).sum(axis=1) + gaps
        return cls(basis, strengths.clip(0) / unit, others @ z.T @ basis / unit, lengths / unit)

    def moments(self, share: Tensor, known: Any = np.asarray) -> tuple[Tensor, Tensor, Tensor]:
        """The components' variances, the new things' weights for them, and those things' SDs.

        The SDs are of what the weights leave, for values of variance 1. `share` is one number, or
        has two last axes of length 1. `known` makes an array part of a graph.
        """
        links, lengths, noise = known(self.links), known(self.lengths)[:, None], 1 - share
        variances = share * known(self.strengths)[None] + noise
        weights = share * links / variances
        explained = (share * weights * links).sum(axis=-1, keepdims=True)
        own = noise * known(np.float64(1 + 1 / len(self.basis)))
        return variances, weights, (share * lengths + own - explained) ** 0.5

    def predict(
        self, values: Floats, rng: np.random.Generator | None, alike: bool = False
    ) -> Floats:
        """(..., new) from (..., known), with the share and the variance learned from each set.

        With `rng` it is a draw that has all the doubt, and otherwise the mean. New things that
        are `alike` are versions of one thing, and share their luck.
        """
        components, count = values @ self.basis, len(self.strengths)
        shares = share_of(USUAL_RATIO * np.exp(_LOG_RATIOS))
        variances, weights, spreads = self.moments(shares[:, None, None])
        squares = components**2 @ (1 / variances[:, 0]).T + 1e-100
        logs = -0.5 * (_LOG_RATIOS**2 + np.log(variances[:, 0]).sum(1) + count * np.log(squares))
        chances = np.exp(logs - logs.max(axis=-1, keepdims=True))
        if rng is not None:
            chances = np.eye(len(shares))[(logs + rng.gumbel(size=logs.shape)).argmax(axis=-1)]
        chances /= chances.sum(axis=-1, keepdims=True)
        each = (chances[..., None] * components[..., None, :]).reshape(*logs.shape[:-1], -1)
        means = each @ weights.swapaxes(1, 2).reshape(each.shape[-1], -1)
        means += values.mean(axis=-1, keepdims=True)
        if rng is None:
            return means
        unit = np.sqrt((chances * squares).sum(-1) / rng.chisquare(count, logs.shape[:-1]))
        luck = rng.normal(size=(*unit.shape, 1) if alike else means.shape)
        return means + unit[..., None] * (chances @ spreads[..., 0]) * luck
