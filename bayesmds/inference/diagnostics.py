"""Rank-normalised R-hat, and bulk and tail ESS (Vehtari et al., 2021), for many quantities at once.

ArviZ gives the same numbers one quantity at a time, which for a map takes longer than sampling.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft, special

from bayesmds.arrays import Floats
from bayesmds.inference.jobs import in_threads

_PIECE = 64


def mixing(draws: Floats) -> Floats:
    """R-hat, bulk ESS and tail ESS from (chain, draw, quantity); NaN for constants."""
    return _measured(_mixing, draws, np.full((3, draws.shape[2]), np.nan))


def effective_share(draws: Floats) -> Floats:
    """The ESS of each quantity's mean, as a share of its draws; 1 for constants."""
    count = draws.shape[0] * draws.shape[1]
    return _measured(lambda piece: _ess(_split(piece)) / count, draws, np.ones(draws.shape[2]))


def _measured(measure: Callable[[Floats], Floats], draws: Floats, found: Floats) -> Floats:
    """Fill in `found` for the quantities that vary. `measure` takes (quantity, chain, draw)."""
    if draws.shape[1] < 4:
        return found
    size = np.abs(draws).max(axis=(0, 1))
    varying = np.flatnonzero(np.ptp(draws, axis=(0, 1)) > 1e-9 * size + 1e-300)
    cuts = [varying[first : first + _PIECE] for first in range(0, len(varying), _PIECE)]
    if parts := in_threads(lambda at: measure(draws[:, :, at].transpose(2, 0, 1)), cuts):
        found[..., varying] = np.hstack(parts)
    return found


def _mixing(draws: Floats) -> Floats:
    split = _split(draws)
    folded = np.abs(split - np.median(split, axis=(1, 2), keepdims=True))
    scores = _normal_scores(split)
    ends = np.quantile(draws, [0.05, 0.95], axis=(1, 2), keepdims=True)
    with np.errstate(invalid="ignore"):  # Ties can leave a tail without draws.
        tail = np.fmin(*(_ess((split <= end).astype(float)) for end in ends))
    return np.array([np.maximum(_rhat(scores), _rhat(_normal_scores(folded))), _ess(scores), tail])


def _split(draws: Floats) -> Floats:
    half = draws.shape[2] // 2
    return np.concatenate([draws[:, :, :half], draws[:, :, -half:]], axis=1)


def _normal_scores(draws: Floats) -> Floats:
    """Replace each quantity's draws by the normal quantiles of their ranks, ties averaged."""
    flat = draws.reshape(len(draws), -1)
    count = flat.shape[1]
    order = flat.argsort(axis=1)
    rises = np.diff(np.take_along_axis(flat, order, axis=1), axis=1) > 0
    places = np.arange(count)
    first = np.maximum.accumulate(np.pad(rises, ((0, 0), (1, 0))) * places, axis=1)
    ends = np.where(np.pad(rises, ((0, 0), (0, 1))), places, count - 1)
    last = np.minimum.accumulate(ends[:, ::-1], axis=1)[:, ::-1]
    by_half_rank = special.ndtri((np.arange(2 * count - 1) / 2 + 5 / 8) / (count + 1 / 4))
    scores = np.empty(flat.shape)
    np.put_along_axis(scores, order, by_half_rank[first + last], axis=1)
    return scores.reshape(draws.shape)


def _rhat(draws: Floats) -> Floats:
    length = draws.shape[2]
    within = np.maximum(draws.var(axis=2, ddof=1).mean(axis=1), 1e-12)
    return np.sqrt((length - 1) / length + draws.mean(axis=2).var(axis=1, ddof=1) / within)


def _ess(draws: Floats) -> Floats:
    """Sum autocorrelations by Geyer's initial monotone sequence."""
    _, chains, length = draws.shape
    means = draws.mean(axis=2, keepdims=True)
    padded = fft.next_fast_len(2 * length, real=True)
    power = (np.abs(fft.rfft(draws - means, padded)) ** 2).mean(axis=1)
    covariance = fft.irfft(power, padded)[:, :length] / length
    within = covariance[:, :1] * length / (length - 1)
    correlation = 1 - (within - covariance) / (covariance[:, :1] + means.var(axis=1, ddof=1))
    correlation[:, 0] = 1
    most = max((length - 1) // 2, 1)
    even = correlation[:, 0 : 2 * most : 2]
    pairs = even + correlation[:, 1 : 2 * most : 2]
    positive = np.logical_and.accumulate(pairs > 0, axis=1)
    positive[:, -1] = False
    total = (np.minimum.accumulate(pairs, axis=1) * positive).sum(axis=1)
    after = np.arange(len(even)), positive.sum(axis=1)
    next_even = np.where(pairs[after] >= 0, even[after], np.maximum(even[after], 0))
    time = np.maximum(2 * total - 1 + next_even, 1 / np.log10(chains * length))
    return chains * length / time
