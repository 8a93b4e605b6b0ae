"""Points on a scale, of which only the order counts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from scipy import special

from bayesmds.arrays import Floats, Ints, Parameters, Tensor
from bayesmds.data.checks import refuse
from bayesmds.data.table import Data
from bayesmds.engine.kernels import BLOCK, Kernel, compiled_loop, scratch
from bayesmds.errors import InputError
from bayesmds.findings import name_some
from bayesmds.responses import elementary
from bayesmds.responses.base import Response
from bayesmds.responses.latent import Latent
from bayesmds.responses.links import CDFS, LINKS, WIDTHS, log_cdfs

# The usual SD of a judgment's latent value, where that of its noise is 1.
_LATENT_SD = 1.4


@compiled_loop
def _cumulative(
    closeness: Floats,
    own: Floats,
    values: Floats,
    weights: Floats,
    levels: Ints,
    spreads: Ints,
    cuts: int,
    link: int,
    direction: float,
    logp: Floats,
    slope: Floats,
    own_slopes: Floats,
) -> None:
    """`own_slopes` are by the cutpoint below, by the one above, and by the spread."""
    below, above, shrink, signs = scratch(BLOCK)
    highs, lows, inverse, _ = scratch(BLOCK)
    log_highs, log_lows, by_highs, by_lows = scratch(BLOCK)
    # Each pass writes to few arrays, or the compiler would not use vector instructions.
    for first in range(0, len(closeness), BLOCK):
        at = slice(first, first + BLOCK)
        level, spread, near = levels[at], spreads[at], closeness[at]
        count = len(level)
        for n in range(count):
            below[n] = own[np.uint64(max(level[n] - 1, 0))]
            above[n], shrink[n] = own[np.uint64(level[n])], own[np.uint64(spread[n])]
        for n in range(count):
            shrink[n] = 1 / shrink[n]
        for n in range(count):
            lower = below[n] * shrink[n] - direction * near[n]
            upper = above[n] * shrink[n] - direction * near[n]
            # The lower tail keeps its precision, so an interval above the middle is mirrored.
            mirrored = (level[n] == cuts) | (level[n] > 0) & (lower + upper > 0)
            signs[n] = -1.0 if mirrored else 1.0
            highs[n] = -lower if mirrored else upper
            lows[n] = -upper if mirrored else lower
        log_cdfs(link, highs[:count], log_highs, by_highs)
        log_cdfs(link, lows[:count], log_lows, by_lows)
        out = logp[at]
        for n in range(count):
            left = max(-elementary.expm1(log_lows[n] - log_highs[n]), 1e-300)
            left = 1.0 if (level[n] == 0) | (level[n] == cuts) else left
            out[n], inverse[n] = log_highs[n] + elementary.log(left), 1 / left
        by_below, by_above = own_slopes[0][at], own_slopes[1][at]
        for n in range(count):
            by_high, by_low = by_highs[n] * inverse[n], by_lows[n] * (1 - inverse[n])
            by_below[n] = signs[n] * shrink[n] * (by_high if signs[n] < 0 else by_low)
            by_above[n] = signs[n] * shrink[n] * (by_low if signs[n] < 0 else by_high)
        by_near, by_spread = slope[at], own_slopes[2][at]
        for n in range(count):
            by_near[n] = -direction * (by_below[n] + by_above[n]) / shrink[n]
            by_spread[n] = -(by_below[n] * below[n] + by_above[n] * above[n]) * shrink[n]


@compiled_loop
def _gather(
    own: Floats, levels: Ints, spreads: Ints, each: Floats, slopes: Floats, totals: Floats
) -> None:
    totals.fill(0.0)
    # Each slope is summed by level, and moved to its cutpoint afterwards. Neighbours mostly share
    # a spread, and a register adds faster than memory.
    below, total, last = np.zeros(len(totals)), 0.0, 0
    for n in range(len(levels)):
        below[np.uint64(levels[n])] += slopes[n] * each[0, n]
        totals[np.uint64(levels[n])] += slopes[n] * each[1, n]
        if spreads[n] != last:
            totals[last] += total
            total, last = 0.0, spreads[n]
        total += slopes[n] * each[2, n]
    totals[last] += total
    # A cutpoint that an end of the scale lacks has a slope of 0.
    for level in range(1, len(totals)):
        totals[level - 1] += below[level]


def _shapes(closeness: Tensor, *_: Tensor) -> list[Any]:
    cells = closeness.shape[0]
    return [(cells,), (cells,), (3, cells)]


def _own_shape(own: Tensor, *_: Tensor) -> list[Any]:
    return [(own.shape[0],)]


def _pullback(inputs: list[Tensor], outputs: list[Tensor], slopes: Tensor) -> list[Tensor]:
    [by_own] = Kernel(_gather, _own_shape)(inputs[1], *inputs[4:], outputs[2], slopes)
    return [slopes * outputs[1], by_own]


@dataclass(frozen=True)
class Ordinal(Response):
    """P(value ≤ category k) = F(cutpoint k / spread ∓ closeness), with + where higher is farther.

    The cutpoints average 0. `spread_by` is the way and role whose labels each have a spread, and
    `judges` says which spread each judgment has.
    """

    higher: str
    categories: tuple[float, ...]
    link: str = "probit"
    spread_by: tuple[str, str] | None = None
    judges: Tensor = field(default=None, compare=False, repr=False)

    loop: ClassVar[Any] = _cumulative
    map_variance: ClassVar[float] = 0.25
    treatment: ClassVar[str] = "as ordered categories"

    @property
    def direction(self) -> float:
        return 1.0 if self.higher == "closer" else -1.0

    @property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        roles = self.spread_by[1:] if self.spread_by else ()
        return {"cutpoints": ("cut",), **{f"{role}_spread": (role,) for role in roles}}

    @property
    def coords(self) -> Mapping[str, tuple[str, ...]]:
        return {"cut": tuple(f"{a:.10g}|{b:.10g}" for a, b in pairwise(self.categories))}

    @property
    def priors(self) -> Mapping[str, float]:
        return {"cutpoints": 1.0, **dict.fromkeys(self.learned, 0.25)}

    @property
    def learned(self) -> tuple[str, ...]:
        return tuple(self.dims)[1:]

    @property
    def needs(self) -> tuple[str, ...]:
        return self.spread_by[:1] if self.spread_by else ()

    @property
    def constants(self) -> tuple[int, int, float]:
        return len(self.categories) - 1, LINKS.index(self.link), self.direction

    @property
    def kernel(self) -> Kernel:
        return Kernel(_cumulative, _shapes, _pullback, 2, self.constants)

    def at(self, context: Mapping[Any, Tensor]) -> "Ordinal":
        return replace(self, judges=context[self.needs[0]]) if self.needs else self

    def indices(self, values: Tensor, library: Any = np) -> tuple[Tensor, ...]:
        between = np.array([(a + b) / 2 for a, b in pairwise(self.categories)])
        levels = library.searchsorted(between, values).astype("int64")
        judges = 0 * levels if self.judges is None else self.judges.astype("int64")
        return levels, len(between) + judges

    def own(self, parameters: Mapping[str, Tensor], library: Any = np) -> Tensor:
        """The cutpoints and then the spreads, or a 1 for everyone."""
        cuts, *spreads = (parameters[name] for name in self.dims)
        return library.concatenate([cuts, *(spreads or [library.ones_like(cuts[..., :1])])], -1)

    def check(self, data: Data) -> None:
        known = name_some([f"{each:g}" for each in self.categories], 12, quote=False)
        refuse(
            data,
            data.observed & ~np.isin(data.values, self.categories),
            lambda row: f"the value {data.values[row]:g} is not one of the categories {known}.",
        )

    def scores(self, values: Floats, weights: Floats) -> Floats:
        cuts, middles = self._quantiles(self._counts(values))
        return self.direction * (middles - cuts.mean())[self.indices(values)[0]]

    def latent(self, closeness: Floats, own: Floats) -> Latent:
        spreads, cuts = self._spreads(own), own[:, : len(self.categories) - 1]
        centres = spreads * self.direction * closeness
        return Latent(centres, spreads, self.link, np.array(self.categories, dtype=float), cuts)

    def centre_and_spread(self, scores: Floats) -> tuple[float | None, float]:
        return float(scores.mean()) if len(scores) else 0.0, self._width

    def expected(self, closeness: Floats, own: Floats) -> Floats:
        latent, shrink = self.direction * closeness, 1 / self._spreads(own)
        total = np.full(closeness.shape, float(self.categories[0]))
        for k, step in enumerate(np.diff(self.categories)):
            total += step * CDFS[self.link](latent - own[..., k, None] * shrink)
        return total

    def draw(self, closeness: Floats, own: Floats, weights: Floats, rng: Any) -> Floats:
        noise = (rng.normal if self.link == "probit" else rng.logistic)(size=closeness.shape)
        latent = self._spreads(own) * (self.direction * closeness + noise)
        levels = np.searchsorted(own[: len(self.categories) - 1], latent)
        return np.array(self.categories, dtype=float)[levels]

    def variables(self, spread: Tensor, scale: Callable[[str], Tensor]) -> dict[str, Tensor]:
        # Imported here because they load PyMC.
        from bayesmds.core.prior_scales import about_zero
        from bayesmds.engine.stack import known, pm, pt

        found, count = {"cutpoints": known(np.zeros(1))}, len(self.categories) - 1
        if count > 1:
            pm.modelcontext(None).add_coord("gap", range(count - 1))
            logs = pm.Normal("cutpoints_log_gap", 0, scale("cutpoints"), dims="gap")
            sums = np.tri(count, count - 1, -1) * self._usual_gaps
            found["cutpoints"] = (known(sums - sums.mean(axis=0)) * pt.exp(logs)).sum(axis=1)
        for name in self.learned:
            standard = about_zero(f"{name}_standard", 1.0, *self.dims[name])
            found[name] = pt.exp(scale(name) * standard)
        return found

    def free_values(self, parameters: Parameters, spread: float) -> Parameters:
        gaps = np.maximum(np.diff(parameters["cutpoints"]), 1e-12)
        free = {"cutpoints_log_gap": np.log(gaps / self._usual_gaps)}
        for name in self.learned:
            logs = np.log(parameters[name]) / parameters[f"{name}_scale"][..., None]
            free[f"{name}_standard"] = logs - logs.mean(axis=-1, keepdims=True)
        return free

    def start(self, residuals: Floats, values: Floats) -> Parameters:
        cuts = self._quantiles(self._counts(values))[0]
        return {"cutpoints": cuts - cuts.mean(), **dict.fromkeys(self.learned, np.ones(()))}

    def derive(self, given: Parameters) -> Parameters:
        found = dict.fromkeys(self.learned, np.ones(())) | given
        if (np.diff(found.get("cutpoints", [])) <= 0).any():
            raise InputError("The parameter 'cutpoints' must rise from each to the next.")
        if any((found[name] <= 0).any() for name in self.learned):
            raise InputError(f"The parameter {self.learned[0]!r} must be above 0.")
        return found

    @property
    def _width(self) -> float:
        return _LATENT_SD * WIDTHS[self.link]

    @property
    def _usual_gaps(self) -> Floats:
        """Those at which the categories are used equally."""
        return np.diff(self._quantiles(np.ones(len(self.categories)))[0])

    def _counts(self, values: Floats) -> Floats:
        counts = np.bincount(self.indices(values)[0], minlength=len(self.categories))
        return counts.astype(float) + 0.5

    def _quantiles(self, counts: Floats) -> tuple[Floats, Floats]:
        """The latent values between the categories, and in their middles."""
        ends = np.cumsum(counts)
        cuts, middles = (special.ndtri(at / ends[-1]) for at in (ends[:-1], ends - counts / 2))
        return self._width * cuts, self._width * middles

    def _spreads(self, own: Floats) -> Floats:
        spreads = own[..., len(self.categories) - 1 :]
        return spreads[..., [0] if self.judges is None else self.judges]
