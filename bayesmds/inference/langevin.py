"""Langevin chains, which turn a mean-field fit into draws of the right spread.

A mean-field fit takes every variable to be independent, so is too sure of itself. It does give a
start, and each variable's scale. From there, damped Hamiltonian dynamics (the BAOAB scheme of
Leimkuhler and Matthews, 2013) explore the posterior itself. No step is corrected by a Metropolis
test, so the steps need not shrink as the data grow, as those of NUTS must. That makes it an
approximation, though one with no error for a normal posterior.
"""

import math
from collections.abc import Callable

import numpy as np

from bayesmds.arrays import Floats
from bayesmds.core.draws import Draws
from bayesmds.core.problem import Problem
from bayesmds.engine.centring import Centring
from bayesmds.engine.tape import Tape, density_of
from bayesmds.inference.jobs import executor_for, in_threads, run_jobs
from bayesmds.inference.objective import learned_scales
from bayesmds.inference.reruns import Attempt
from bayesmds.inference.variational import MeanField
from bayesmds.inference.weighting import unweighted

# Each of the warm-up's three stages has so many draws, and this share of a run's steps.
_WARM_DRAWS, _WARM_SHARE = 60, 0.16
# Friction settles a chain quickly. After that, momentum had better carry it along the ridges.
_WARM_FRICTION, _FRICTION = 0.3, 0.05
# Steps are in units of each variable's SD given the rest. Their length is such that the error in
# the energy has this variance for each variable.
_LONGEST_STEP, _ENERGY_ERROR = 0.5, 1e-3
# A step with this many times the usual error has run into a wall, and turns back.
_WALL = 10.0
_DRAWS_A_JOB = 20


class LangevinChains:
    """Chains from a variational fit. A run goes on from the last."""

    def __init__(self, problem: Problem, fit: MeanField, seed: int) -> None:
        self._problem, self._fit, self._seed, self._tape = problem, fit, seed, fit.graph.tape
        self._team: list[_Chain] = []
        self._centring: Centring | None = None

    def run(self, attempt: Attempt) -> Draws:
        if not self._team:
            self._warm_up(attempt)
        vectors, graph = self._advance(attempt.draws, attempt.thin, _FRICTION), self._fit.graph
        if self._centring:
            self._centring.restore(vectors)
        return Draws(graph.to_parameters(vectors), None, graph.model)

    def _warm_up(self, attempt: Attempt) -> None:
        seeds, graph = ([self._seed, 6, n] for n in range(attempt.chains)), self._fit.graph
        thin = max(round(_WARM_SHARE * attempt.draws * attempt.thin / _WARM_DRAWS), 1)
        self._team = [_Chain(self._fit, np.random.default_rng(seed)) for seed in seeds]
        self._advance(_WARM_DRAWS, thin, _WARM_FRICTION)
        pilot = self._advance(_WARM_DRAWS, thin, _WARM_FRICTION)
        if scales := learned_scales(self._problem, graph):
            middle, weights = pilot.mean(axis=0), self._fit.weights
            centring = Centring.learned(graph, scales, pilot, middle, weights, in_threads)
            self._centring = centring
            self._tape = centring.tape(graph.tape)
            for chain in self._team:
                chain.place = centring.undone(chain.place[None])[0]
        self._advance(_WARM_DRAWS, thin, _WARM_FRICTION)

    def _advance(self, draws: int, thin: int, friction: float) -> Floats:
        """Chain after chain. Threads cannot be interrupted, so their jobs are kept short."""
        found = np.empty((len(self._team), draws, self._fit.graph.size))
        with executor_for(None, self._problem.cost) as pool:
            for part in np.array_split(found, math.ceil(draws / _DRAWS_A_JOB), axis=1):
                each = zip(self._team, part, strict=True)
                run_jobs(_Chain.run, [(*own, self._tape, thin, friction) for own in each], pool)
        return found.reshape(-1, found.shape[2])


class _Chain:
    """A place and a velocity, and the steps' scales, which it learns ever more slowly."""

    def __init__(self, fit: MeanField, rng: np.random.Generator) -> None:
        self.rng, self.place, self.velocity = rng, fit.start(rng), rng.standard_normal(len(fit.sd))
        # A slope's mean square is its variable's precision given the rest.
        self.precision, self.length, self.steps = fit.sd**-2, _LONGEST_STEP / 2, 0
        self.weights = fit.weights

    def run(self, found: Floats, tape: Tape, thin: int, friction: float) -> None:
        """Fill in some (draws, size)."""
        density = unweighted(density_of(tape, 1.0), self.weights)
        height, slope = density(self.place)
        for row in found:
            sd = self.precision**-0.5
            for _ in range(thin):
                height, slope = self._step(density, height, slope, sd, friction)
            row[:] = self.place

    def _step(
        self,
        density: Callable[[Floats], tuple[float, Floats]],
        height: float,
        slope: Floats,
        sd: Floats,
        friction: float,
    ) -> tuple[float, Floats]:
        half, kept = 0.5 * self.length * sd, math.exp(-friction * self.length)
        first = self.velocity + half * slope
        second = kept * first + math.sqrt(1 - kept**2) * self.rng.standard_normal(len(sd))
        place = self.place + half * (first + second)
        new_height, new_slope = density(place)
        with np.errstate(all="ignore"):
            last = second + half * new_slope
            a, b, c, d = (self.weights * v @ v for v in (first, self.velocity, last, second))
            gain = a - b + c - d
            error = float((height - new_height + gain / 2) ** 2 / (_ENERGY_ERROR * len(sd)))
        rate, self.steps = 1 / (30 + self.steps / 4), self.steps + 1
        if error < _WALL**2 + 9 / (_ENERGY_ERROR * len(sd)):
            self.place, self.velocity, height, slope = place, last, new_height, new_slope
            self.precision += 0.5 * rate * (slope**2 - self.precision)
        else:
            self.velocity, error = self.rng.standard_normal(len(sd)), _WALL**2
        change = max(rate, 0.005) * (1 - min(error, 9.0))
        self.length = min(self.length * math.exp(change), _LONGEST_STEP)
        return height, slope
