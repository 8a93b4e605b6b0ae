"""Judgments of 0 or 1, and counts of them."""

import math
from dataclasses import dataclass
from itertools import compress
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy import special

from bayesmds.arrays import Floats, Ints
from bayesmds.data.checks import check_counts
from bayesmds.data.table import Data
from bayesmds.engine.kernels import compiled_loop
from bayesmds.findings import Finding
from bayesmds.responses.base import Response
from bayesmds.responses.latent import Latent
from bayesmds.responses.links import CDFS, LINKS, REACH, WIDTHS, beyond_reach, log_cdf

_FLATTENING = math.sqrt(2)


@compiled_loop
def _binomial(
    closeness: Floats,
    own: Floats,
    ones: Floats,
    trials: Floats,
    link: int,
    logp: Floats,
    slope: Floats,
    own_slopes: Floats,
) -> None:
    # The first pass takes a cell's successes, or its failures if it has no successes.
    mixed = far = 0
    for n in range(len(closeness)):
        sign, count = (1.0, ones[n]) if ones[n] > 0 else (-1.0, trials[n])
        value, rise = log_cdf(link, sign * closeness[n])
        logp[n], slope[n] = count * value, sign * count * rise
        mixed += count < trials[n]
        far += not abs(closeness[n]) < REACH
    for n in range(len(closeness) if mixed else 0):
        count = trials[n] - ones[n] if ones[n] > 0 else 0.0
        value, rise = log_cdf(link, -closeness[n])
        logp[n] += count * value
        slope[n] -= count * rise
    for n in range(len(closeness) if far else 0):
        if not abs(closeness[n]) < REACH:
            sign, count = (1.0, ones[n]) if closeness[n] < 0 else (-1.0, trials[n] - ones[n])
            value, rise = beyond_reach(link, sign * closeness[n])
            logp[n] += count * value
            slope[n] += sign * count * rise


@dataclass(frozen=True)
class Binary(Response):
    """Successes out of trials, with the probit or logit of their chance as the closeness.

    The log-probability leaves out the binomial coefficient, as the sources do.
    """

    link: str = "probit"

    loop: ClassVar[Any] = _binomial
    outcome: ClassVar[Any] = "counts"
    # About the median, so that half the cells are picked.
    typical_share: ClassVar[float] = 0.75

    @property
    def constants(self) -> tuple[int]:
        return (LINKS.index(self.link),)

    def check(self, data: Data) -> None:
        check_counts(data)

    def weights(self, data: Data) -> Floats:
        return np.nan_to_num(data.numbers.get("trials", np.ones(len(data))), nan=1.0)

    def scores(self, values: Floats, weights: Floats) -> Floats:
        quantile = special.ndtri if self.link == "probit" else special.logit
        return quantile((values + 0.25) / (weights + 0.5))

    def expected(self, closeness: Floats, own: Floats) -> Floats:
        return CDFS[self.link](closeness)

    def draw(self, closeness: Floats, own: Floats, weights: Floats, rng: Any) -> Floats:
        return rng.binomial(weights.astype(int), self.expected(closeness, own)).astype(float)

    def latent(self, closeness: Floats, own: Floats) -> Latent:
        return Latent(closeness, np.ones(()), self.link, np.arange(2.0), np.zeros((1, 1)))

    def centre_and_spread(self, scores: Floats) -> tuple[float | None, float]:
        return 0.0, WIDTHS[self.link]

    def count(self, weights: Floats) -> int:
        return int(weights.sum())

    def work(self, values: Floats, weights: Floats) -> int:
        return int((values > 0).sum() + (values < weights).sum())

    def information(self, values: Floats, weights: Floats) -> tuple[float, str]:
        return min((float(values.sum()), "ones"), (float((weights - values).sum()), "zeros"))

    def measures(self, values: Floats, weights: Floats, fitted: Floats, groups: Ints) -> Any:
        """Measures over single trials. A 1 is predicted from a chance of ½."""
        counts, trials, called = values, weights, (fitted >= 0.5).astype(float)
        sums = pd.DataFrame(
            {
                "n": trials,
                "y": counts,
                "p": trials * fitted,
                "pp": trials * fitted**2,
                "yp": counts * fitted,
                "c": trials * called,
                "yc": counts * called,
            }
        ).groupby(groups)
        s = sums.sum()

        def correlation(total: pd.Series, square: pd.Series, product: pd.Series) -> pd.Series:
            spreads = (s.n * s.y - s.y**2) * (s.n * square - total**2)
            return (s.n * product - s.y * total) / np.sqrt(spreads.where(spreads > 1e-12 * s.n**4))

        return pd.DataFrame(
            {
                "n": s.n.astype(int),
                "sum_of_squares": s.y - 2 * s.yp + s.pp,
                "match": (s.n - s.y - s.c + 2 * s.yc) / s.n,
                "point_biserial": correlation(s.p, s.pp, s.yp),
                "phi": correlation(s.c, s.c, s.yc),
            }
        )

    def warnings(self, data: Data, method: str) -> list[Finding]:
        """Labels whose judgments are all alike, and so bound their place without fixing it."""
        cases = []
        for role, labels in data.labels.items():
            sums = (data.values, self.weights(data))
            ones, trials = (np.bincount(data.codes[role], each, len(labels)) for each in sums)
            for value in (0, 1):
                if names := list(compress(labels, (ones == value * trials) & (trials > 0))):
                    cases.append(Finding("all_alike", names, role=role, value=value))
        fate = Finding("no_finite_maximum" if method == "ml" else "placed_by_priors")
        return [Finding("separation", cases=cases, fate=fate)] if cases else []
