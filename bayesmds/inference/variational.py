"""A mean-field normal approximation to the posterior, fitted by Adam from the best mode.

PyMC's ADVI would compile the graph again and cannot be given the two things that make this one
quick: steps in units of each variable's own SD, and a step that resizes a whole term together
with its prior's scale, which separate steps do only very slowly.
"""

import math
from collections.abc import Callable, Collection

import numpy as np

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.problem import Problem
from bayesmds.core.settings import Settings
from bayesmds.engine.density import Compiled, free_behind
from bayesmds.engine.kernels import compiled_loop
from bayesmds.errors import InputError
from bayesmds.findings import Option
from bayesmds.inference.lbfgs import inverse_curvature
from bayesmds.inference.objective import compiled_posterior, free_values
from bayesmds.inference.sampler import Draws

#: How many times `approximate` reports progress.
REPORTS = 20

# Steps in a round: the most, the fewest, and the work in cost units that decides between them.
_MOST_STEPS, _FEWEST_STEPS, _WORK = 1000, 250, 5e7
_ROUNDS = 3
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


def approximate(
    problem: Problem, mode: Parameters, settings: Settings, done: Callable[[], None]
) -> tuple[Draws, bool]:
    """At most the settings' `draws`, in mirrored pairs, and whether the approximation settled.

    A `quick` one is good enough to predict with.
    """
    graph, rng = compiled_posterior(problem, None), np.random.default_rng([settings.seed, 1])
    scales = [name for name in map("{}_scale".format, problem.scales) if name in graph.runs]
    held = problem.held_scales()
    ascent = _Ascent(graph, graph.to_vector(free_values(problem, mode) | held), scales, rng)
    most = _FEWEST_STEPS if settings.quick else _MOST_STEPS
    steps = int(np.clip(_WORK / problem.cost, _FEWEST_STEPS, most))
    late, early = problem.stages
    if late:
        ascent.silence(late)
        ascent.run(steps, [*late, *held], scales, lambda: None)
        ascent.wake(late)
    for number in range(_ROUNDS):
        waiting, report = ((), lambda: None) if number else (scales, done)
        if settled := ascent.run(steps, [*early, *held], waiting, report) < _SETTLED:
            break
    affordable = min(_MOST_HELD / graph.size, _MOST_PREDICTED / len(problem.units))
    pairs = int(min(settings.draws, max(affordable, _FEWEST_DRAWS))) // 2
    noise = np.exp(ascent.log_sd) * rng.standard_normal((pairs, 1, graph.size))
    vectors = (ascent.mean + np.array([[1], [-1]]) * noise).reshape(-1, graph.size)
    if problem.edited is not None:
        # A normal's tails may reach values that the edit rules out.
        vectors = vectors[[math.isfinite(ascent.density(vector)[0]) for vector in vectors]]
        if not len(vectors):
            raise InputError(*_NOT_FINITE)
    return Draws(graph.to_parameters(vectors), None, graph.model), settled


class _Ascent:
    """The means and log SDs of the approximation, and the climb of its evidence lower bound."""

    def __init__(
        self, graph: Compiled, start: Floats, scales: list[str], rng: np.random.Generator
    ) -> None:
        self.graph, self.rng, self.density = graph, rng, graph.density(1.0)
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

    def silence(self, names: Collection[str]) -> None:
        """Make some variables all but certain, and those that are not scales zero."""
        self._sleeping = self.log_sd.copy()
        self.log_sd[self._among(names)] = -20.0
        self.mean[self._among([name for name in names if not name.endswith("_scale")])] = 0.0

    def wake(self, names: Collection[str]) -> None:
        np.copyto(self.log_sd, self._sleeping, where=self._among(names))

    def run(
        self, steps: int, held: Collection[str], waiting: Collection[str], done: Callable[[], None]
    ) -> float:
        """Take a round of steps, and return the root mean square of the slopes that remain."""
        size, first_averaged = self.graph.size, int((1 - _AVERAGED) * steps)
        moving, later = ~self._among([*held, *waiting]), ~self._among(held)
        moments, resizing = np.zeros((4, size)), np.zeros((2, len(self.terms)))
        sd, total, slope, counted = np.exp(self.log_sd), np.zeros((2, size)), np.zeros(size), 0
        for step in range(steps):
            if step == int(_WAIT * steps):
                moving = later
            if step * REPORTS // steps < (step + 1) * REPORTS // steps:
                done()
            noise = self.rng.standard_normal(size)
            shift = sd * noise
            high, up = self.density(self.mean + shift)
            low, down = self.density(self.mean - shift)
            if not math.isfinite(high + low + up.sum() + down.sum()):
                continue
            rate = min((step + 1) / 30, 0.1 + 0.45 * (1 + math.cos(math.pi * step / steps)))
            _step(self.state, sd, noise, up, down, moments, resizing, self.terms, moving, rate)
            np.exp(self.log_sd, out=sd)
            if step >= first_averaged:
                total += self.state
                slope += up
                slope += down
                counted += 1
        if not counted:
            raise InputError(*_NOT_FINITE)
        self.state[:] = total / counted
        return math.sqrt(np.mean((0.5 * slope * sd / counted)[later] ** 2))

    def _among(self, names: Collection[str]) -> np.ndarray:
        chosen = np.zeros(self.graph.size, dtype=bool)
        for name in self.graph.runs.keys() & set(names):
            chosen[self.graph.runs[name]] = True
        return chosen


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
            slope += by_mean[n] * state[0, n] + by_sd[n]
            stiffness += (state[0, n] / sd[n]) ** 2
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
