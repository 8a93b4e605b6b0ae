"""An answer as the category in which a hidden, noisy value falls."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from bayesmds.arrays import Floats
from bayesmds.responses.links import CDFS


@dataclass(frozen=True, eq=False)
class Latent:
    """(draws, cells) of `centres + spreads × noise`, where the noise is that of the `link`.

    `cuts` are (draws or 1, categories − 1). With no `categories`, the value is the answer.
    """

    centres: Floats
    spreads: Floats
    link: str = "probit"
    categories: Floats = field(default_factory=lambda: np.zeros(0))
    cuts: Floats = field(default_factory=lambda: np.zeros((1, 0)))

    def rounded(self, used: Floats) -> "Latent":
        """If it has no categories, with answers at the nearest of some sorted values."""
        if len(self.categories):
            return self
        return replace(self, categories=used, cuts=(used[None, 1:] + used[None, :-1]) / 2)

    def noise(self, said: Floats, rng: np.random.Generator) -> Floats:
        """Each cell's noise given its answer, or fresh where that is NaN."""
        shape, known, probit = self.centres.shape, ~np.isnan(said), self.link == "probit"
        noise, fresh = np.empty(shape), rng.normal if probit else rng.logistic
        noise[:, ~known] = fresh(size=(shape[0], (~known).sum()))
        if not known.any():
            return noise
        ends = np.pad(self.cuts, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
        places, cdf = np.searchsorted(self.categories, said[known]), CDFS[self.link]
        centres, spreads = (
            np.broadcast_to(each, shape).compress(known, 1) for each in (self.centres, self.spreads)
        )
        low, high = ((ends.take(places + k, 1) - centres) / spreads for k in (0, 1))
        # The lower tail keeps its precision, so an interval above the middle is mirrored.
        signs = 1 - 2.0 * (low > -high)
        low, high = np.minimum(low, -high), np.minimum(high, -low)
        chances = (below := cdf(low)) + rng.random(low.shape) * (cdf(high) - below)
        drawn = (special.ndtri if probit else special.logit)(chances.clip(1e-300))
        noise[:, known] = signs * drawn.clip(low, high)
        return noise

    def answers(self, noise: Floats) -> Floats:
        values = self.centres + self.spreads * noise
        if not len(self.categories):
            return values
        cuts = np.broadcast_to(self.cuts, (len(values), self.cuts.shape[1]))
        return self.categories[np.array(list(map(np.searchsorted, cuts, values)))]
