"""Coordinates in which a learned scale moves together with all that depends on it.

A scale and the variables under it form a funnel, and two scales of which only the product matters
form a curved ridge. Centred coordinates suit strong data and non-centred ones weak data. Here each
variable is stretched by some power of each scale, or shifted if it is a single number. Whatever
the powers, that is a change of variables with a known Jacobian, and the posterior stays as it is.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Ints
from bayesmds.engine.density import Compiled
from bayesmds.engine.kernels import compiled_loop
from bayesmds.engine.tape import Call, Tape

# A power of 1 is fully non-centred. Far more than that comes from draws that hardly moved.
_MOST_POWER = 2.0


@dataclass(frozen=True, eq=False)
class Centring:
    """A map from the sampler's vector to the graph's, which is the identity at `origin`.

    Variable `b` lies from `ends[b]` to `ends[b + 1]`. The logarithms of the scales lie at `scales`,
    and their offsets from `origin`, times `powers[b]`, give its shift or its log stretch. In the
    Jacobian it counts for its `sizes[b]`: its length, unless its elements are weighted.
    """

    ends: Ints
    scales: Ints
    origin: Floats
    powers: Floats
    sizes: Floats

    @classmethod
    def learned(
        cls,
        graph: Compiled,
        scales: list[str],
        draws: Floats,
        origin: Floats,
        weights: Any = 1.0,
        each: Callable[..., Iterable[Floats]] = map,
    ) -> "Centring":
        """The powers that make the slope along each scale vary least over some (draws, size).

        That variance is the mean curvature along the scale, and is quadratic in the powers. The
        slopes are found by `each`, which may share them out.
        """
        ends = np.array([0, *(block.stop for block in graph.blocks)])
        at = np.array([graph.runs[name].start for name in scales])
        density, single = graph.density(1.0), np.diff(ends) == 1
        slopes = np.array([*each(lambda draw: density(draw)[1], draws)])
        pulls = np.add.reduceat(slopes * draws, ends[:-1], axis=1)
        pulls[:, single] = slopes[:, ends[:-1][single]]
        pulls -= pulls.mean(axis=0)
        powers, movable = np.zeros((len(single), len(at))), np.ones(len(single), bool)
        for scale, own in enumerate(np.searchsorted(ends, at)):
            # A scale shifts only later scales, which keeps the map one to one.
            movable[own] = False
            powers[movable, scale] = np.linalg.lstsq(pulls[:, movable], -pulls[:, own])[0]
        powers[~single] = powers[~single].clip(-_MOST_POWER, _MOST_POWER)
        sizes = np.add.reduceat(np.broadcast_to(weights, graph.size), ends[:-1])
        return cls(ends, at, origin[at], powers, sizes)

    def tape(self, inner: Tape) -> Tape:
        """From the tape of the graph's log density and gradient, that of the sampler's."""
        vector, whole, moves, results = inner.margins(int(self.ends[-1]), len(self.powers))
        before = Call(_move, (vector, self.ends, self.scales, self.origin, self.powers, moves))
        own = self.ends, self.scales, self.powers, self.sizes
        after = Call(_pull_back, (whole, inner.outputs, *own, moves, results))
        return inner.between(before, after, results)

    def restore(self, vectors: Floats) -> None:
        """Turn the sampler's (draws, size) into the graph's, in place."""
        moves = np.empty(len(self.powers))
        for vector in vectors:
            _move(vector, self.ends, self.scales, self.origin, self.powers, moves)

    def undone(self, vectors: Floats) -> Floats:
        """The sampler's (draws, size) that `restore` would turn into these of the graph."""
        among = self.powers[np.searchsorted(self.ends, self.scales)] + np.eye(len(self.scales))
        offsets = np.linalg.solve(among, (vectors[:, self.scales] - self.origin).T)
        lengths = np.diff(self.ends)
        moves = np.repeat((self.powers @ offsets).T, lengths, axis=1)
        return np.where(np.repeat(lengths == 1, lengths), vectors - moves, vectors / np.exp(moves))


@compiled_loop
def _move(
    vector: Floats, ends: Ints, scales: Ints, origin: Floats, powers: Floats, moves: Floats
) -> None:
    for b in range(len(moves)):
        moves[b] = 0.0
        for k in range(len(scales)):
            moves[b] += powers[b, k] * (vector[scales[k]] - origin[k])
    for b in range(len(moves)):
        part, stretch = vector[ends[b] : ends[b + 1]], math.exp(moves[b])
        if len(part) == 1:
            part[0] += moves[b]
            continue
        for i in range(len(part)):
            part[i] *= stretch


@compiled_loop
def _pull_back(
    memory: Floats,
    outputs: Ints,
    ends: Ints,
    scales: Ints,
    powers: Floats,
    sizes: Floats,
    moves: Floats,
    results: Floats,
) -> None:
    for i in range(len(results)):
        results[i] = memory[np.uint64(outputs[i])]
    for b in range(len(moves)):
        values, slopes = memory[ends[b] : ends[b + 1]], results[1 + ends[b] : 1 + ends[b + 1]]
        pull = memory[outputs[1 + ends[b]]]
        if len(values) > 1:
            results[0] += sizes[b] * moves[b]
            pull, stretch = sizes[b], math.exp(moves[b])
            for i in range(len(values)):
                pull += slopes[i] * values[i]
                slopes[i] *= stretch
        for k in range(len(scales)):
            results[1 + scales[k]] += powers[b, k] * pull
