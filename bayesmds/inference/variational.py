"""A mean-field normal approximation to the posterior, fitted by Adam from the best mode.

It is too sure of itself to give intervals. It predicts held-out judgments, and starts the chains.
PyMC's ADVI would compile the graph again and cannot be given the two things that make this one
quick: steps in units of each variable's own SD, and a step that resizes a whole term together
with its prior's scale, which separate steps do only very slowly.
"""

import math
from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.problem import Problem
from bayesmds.engine.density import Compiled, free_behind
from bayesmds.engine.kernels import compiled_loop
from bayesmds.errors import InputError
from bayesmds.findings import Option
from bayesmds.inference.jobs import run_jobs, threads_if_large
from bayesmds.inference.lbfgs import inverse_curvature
from bayesmds.inference.objective import compiled_posterior, free_values
from bayesmds.inference.weighting import unweighted, weights_of

_STEPS, _ROUNDS = 250, 3
# A step's first size: for a mean in its SDs, and for the logarithm of an SD.
_MEAN_RATE, _SD_RATE = 0.3, 0.08
_MOMENTUM, _MEMORY = 0.9, 0.99
# Scales wait for this share of the steps. Learned at once, they can close a map before it forms.
_WAIT = 0.1
# The result is the average over this last share of the steps.
_AVERAGED = 0.3
# The means have settled when their slope, in SDs and on average, is under this.
_SETTLED = 0.25
# Draws are limited so that they hold, and predict, about this many numbers.
_MOST_HELD, _MOST_PREDICTED, _FEWEST_DRAWS = 2e6, 2e7, 100
_NOT_FINITE = (
    "The variational fit found no finite likelihood near the best map. Use ",
    *(Option("method", "map"), " or ", Option("method", "nuts"), "."),
)


@dataclass(frozen=True, eq=False)
class MeanField:
    """Independent normals for a graph's vector, and whether their climb `settled`."""

    graph: Compiled
    mean: Floats
    sd: Floats
    settled: bool
    #: Each variable's weight, as `inference.weighting` has it.
    weights: Floats

    def start(self, rng: np.random.Generator) -> Floats:
        """A draw, or the mean if the graph rules that draw out."""
        drawn = self.mean + self.sd * rng.standard_normal(len(self.sd))
        return drawn if math.isfinite(self.graph.density(1.0)(drawn)[0]) else self.mean

    def draws(self, most: int, rows: int, seed: int) -> Parameters:
        """At most so many, to predict so many rows. Mirrored pairs take the noise out of means."""
        affordable = min(_MOST_HELD / self.graph.size, _MOST_PREDICTED / rows)
        shape = int(min(most, max(affordable, _FEWEST_DRAWS))) // 2, 1, self.graph.size
        noise = self.sd * np.random.default_rng([seed, 7]).standard_normal(shape)
        vectors = (self.mean + np.array([[1], [-1]]) * noise).reshape(-1, self.graph.size)
        return self.graph.to_parameters(vectors)


def mean_field(problem: Problem, mode: Parameters, seed: int, settle: bool = False) -> MeanField:
    """One round of steps, which is enough for a start, or to `settle` up to three."""
    graph, rng = compiled_posterior(problem, None), np.random.default_rng([seed, 1])
    scales = [name for name in map("{}_scale".format, problem.scales) if name in graph.runs]
    start = graph.to_vector(problem.toward_posterior(free_values(problem, mode)))
    weights = weights_of(problem, graph)
    ascent = _Ascent(graph, start, weights, scales, rng)
    with threads_if_large(problem.cost) as pool:
        for number in range(_ROUNDS if settle else 1):
            if settled := ascent.run(_STEPS, () if number else scales, pool) < _SETTLED:
                break
    return MeanField(graph, ascent.mean, np.exp(ascent.log_sd), settled, weights)


class _Ascent:
    """The means and log SDs of the approximation, and the climb of its evidence lower bound."""

    def __init__(
        self, graph: Compiled, start: Floats, weights: Floats, scales: list[str], rng: Any
    ) -> None:
        self.graph, self.rng, self.weights = graph, rng, weights
        self.density = unweighted(graph.density(1.0), weights)
        variances = inverse_curvature(self.density, start, self.density(start)[1], graph.blocks)
        self.state = np.stack([start, np.log(np.minimum(0.5 * np.sqrt(variances), 0.3))])
        self.mean, self.log_sd = self.state
        # For each scale: its place, the ends of the term that it governs, and whether that term
        # grows with it (1) or is multiplied by it (−1).
        terms = []
        for name, run in graph.runs.items():
            behind = free_behind(graph.model, [name]) - {name}
            for scale in scales:
                if scale in behind or name == scale.removesuffix("scale") + "standard":
                    sign = 1 if scale in behind else -1
                    terms.append((graph.runs[scale].start, run.start, run.stop, sign))
        self.terms = np.array(terms, dtype=np.int64).reshape(-1, 4)

    def run(self, steps: int, waiting: Collection[str], pool: Executor | None) -> float:
        """Take a round of steps, and return the root mean square of the slopes that remain."""
        size, first_averaged = self.graph.size, int((1 - _AVERAGED) * steps)
        moving = np.ones(size, dtype=bool)
        for name in waiting:
            moving[self.graph.runs[name]] = False
        moments, resizing = np.zeros((4, size)), np.zeros((2, len(self.terms)))
        sd, total, slope, counted = np.exp(self.log_sd), np.zeros((2, size)), np.zeros(size), 0
        for step in range(steps):
            if step == int(_WAIT * steps):
                moving[:] = True
            noise = self.rng.standard_normal(size)
            shift = sd * noise
            pair = (self.mean + shift,), (self.mean - shift,)
            (high, up), (low, down) = run_jobs(self.density, pair, pool)
            if not math.isfinite(high + low + up.sum() + down.sum()):
                continue
            rate = min((step + 1) / 30, 0.1 + 0.45 * (1 + math.cos(math.pi * step / steps)))
            fixed = self.terms, self.weights, moving, rate
            _step(self.state, sd, noise, up, down, moments, resizing, *fixed)
            np.exp(self.log_sd, out=sd)
            if step >= first_averaged:
                total += self.state
                slope += up
                slope += down
                counted += 1
        if not counted:
            raise InputError(*_NOT_FINITE)
        self.state[:] = total / counted
        return math.sqrt(np.mean((0.5 * slope * sd / counted) ** 2))


@compiled_loop
def _adam(moments: Floats, row: int, at: int, slope: float) -> float:
    """Update a slope's running mean and mean square, and return their ratio."""
    moments[row, at] = mean = _MOMENTUM * moments[row, at] + (1 - _MOMENTUM) * slope
    square = _MEMORY * moments[row + 1, at] + (1 - _MEMORY) * slope * slope
    moments[row + 1, at] = square
    return mean / math.sqrt(square + 1e-12)


@compiled_loop
def _step(
    state: Floats,
    sd: Floats,
    noise: Floats,
    up: Floats,
    down: Floats,
    moments: Floats,
    resizing: Floats,
    terms: Ints,
    weights: Floats,
    moving: Ints,
    rate: float,
) -> None:
    """One step from the gradients at a mirrored pair of draws.

    The entropy's slope by a log SD is 1. Taking it as the noise squared, whose mean that is,
    cancels much of the noise in the rest.
    """
    by_mean, by_sd = np.empty(len(sd)), np.empty(len(sd))
    for n in range(len(sd)):
        by_mean[n] = 0.5 * (up[n] + down[n])
        by_sd[n] = noise[n] * (0.5 * (up[n] - down[n]) * sd[n] + noise[n])
    for k in range(len(terms)):
        scale, first, last, sign = terms[k, 0], terms[k, 1], terms[k, 2], terms[k, 3]
        if not (moving[scale] and moving[first]):
            continue
        slope, stiffness = 0.0, 25.0
        for n in range(first, last):
            slope += weights[n] * (by_mean[n] * state[0, n] + by_sd[n])
            stiffness += weights[n] * (state[0, n] / sd[n]) ** 2
        change = _adam(resizing, 0, k, sign * slope + by_mean[scale])
        change *= rate * _MEAN_RATE / math.sqrt(stiffness)
        state[0, scale] += change
        factor = math.exp(sign * change)
        for n in range(first, last):
            state[0, n] *= factor
            state[1, n] += sign * change
    for n in range(len(sd)):
        length = rate * moving[n]
        state[0, n] += length * _MEAN_RATE * sd[n] * _adam(moments, 0, n, by_mean[n] * sd[n])
        state[1, n] += length * _SD_RATE * _adam(moments, 2, n, by_sd[n])
