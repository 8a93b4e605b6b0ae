"""Rankings, and choices of the best and the worst."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters, Tensor
from bayesmds.data import lists
from bayesmds.data.table import Data
from bayesmds.engine.kernels import Kernel, writable
from bayesmds.errors import InputError
from bayesmds.responses import plackett_luce
from bayesmds.responses.base import Response, cell_shapes
from bayesmds.responses.links import LOGIT_WIDTH

# Utility for each unit of the share of pairs won: the logit's 4, widened as other terms flatten it.
_UTILITY_A_SHARE = 5.6
_USUAL_FADING = 0.2


def _pullback(inputs: list[Tensor], outputs: list[Tensor], slopes: Tensor) -> list[Tensor]:
    leaders = inputs[6]
    return [slopes[leaders] * outputs[1], (slopes * outputs[2]).sum(axis=1)]


def race_noise(utilities: Floats, ranks: Floats, rng: np.random.Generator) -> Floats:
    """Gumbel noise that puts (..., stimuli) in the order of their ranks, and is fresh at a NaN.

    A logit's order is that of a race with exponential times, whose rates are exp(utility). Given
    the order, each gap between finishers is exponential at the total rate of those still running.
    """
    noise, listed = -np.log(rng.standard_exponential(utilities.shape)), ~np.isnan(ranks)
    if not listed.any():
        return noise
    order = np.lexsort((-utilities - noise, np.broadcast_to(ranks, noise.shape)))
    utilities = utilities - utilities.max(axis=-1, keepdims=True)
    rates = np.take_along_axis(np.exp(utilities) * listed, order, -1)
    running = rates[..., ::-1].cumsum(axis=-1)[..., ::-1].clip(1e-300)
    times = np.empty(noise.shape)
    np.put_along_axis(
        times, order, (rng.standard_exponential(noise.shape) / running).cumsum(-1), -1
    )
    return np.where(listed, -np.log(times) - utilities, noise)


@dataclass(frozen=True)
class Ranking(Response):
    """Ranks within lists, where 1 is first. The closeness is a utility.

    With `fading`, the noise of the choice in position p is p to the power of that parameter.
    `lists` numbers each row's list, and `pattern` holds the values that new judgments deal out.
    """

    fading: bool = True
    lists: Tensor = field(default=None, compare=False, repr=False)
    pattern: Tensor = field(default=None, compare=False, repr=False)

    loop: ClassVar[Any] = plackett_luce.log_chances
    outcome: ClassVar[Any] = "choices"
    relative: ClassVar[bool] = True
    treatment: ClassVar[str] = "as rankings"
    #: What a list is called, and how its values run.
    noun: ClassVar[str] = "list"
    coding: ClassVar[str] = "1 is first"

    @property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        return {"fading": ()} if self.fading else {}

    @property
    def priors(self) -> Mapping[str, float]:
        return {"fading": 1.0}

    @property
    def needs(self) -> tuple[str, ...]:
        return "list", "pattern"

    @property
    def constants(self) -> tuple[int]:
        return (0,)

    @property
    def kernel(self) -> Kernel:
        return Kernel(type(self).loop, cell_shapes, _pullback, 2, self.constants)

    def at(self, context: Mapping[Any, Tensor]) -> "Ranking":
        return replace(self, lists=context.get("list"), pattern=context.get("pattern"))

    def indices(self, values: Tensor, library: Any = np) -> tuple[Tensor, ...]:
        """Each row's list, the rows list by list in order of turn, and the row that leads each's.

        Lists whose turns have the same sum come together. Most such lists hold the same values,
        and the loop takes those side by side.
        """
        numbers, turns = self.lists.astype("int64"), self._turns(values)
        # Both sorts must be stable, and PyTensor's Numba backend knows that only as "mergesort".
        order = library.argsort(numbers * (turns.max() + 1) + turns, kind="mergesort")
        first, end = (library.searchsorted(numbers[order], numbers, s) for s in ("left", "right"))
        running = library.concatenate([np.zeros(1), library.cumsum(turns[order])])
        sums = running[end] - running[first]
        return numbers, order[library.argsort(sums[order], kind="mergesort")], order[first]

    def check(self, data: Data) -> None:
        lists.check_ranks(data)

    def ranks(self, values: Floats) -> Floats:
        """Numbers that are lowest for what comes first."""
        return values

    def usual_pattern(self, places: Ints) -> Floats:
        """The values of a complete answer, for rows at these places in their lists, from 0."""
        return places.astype(float) + 1

    def scores(self, values: Floats, weights: Floats) -> Floats:
        ranks = pd.Series(self.ranks(values)).groupby(self.lists).rank().to_numpy()
        return _UTILITY_A_SHARE * (0.5 - ranks / (np.bincount(self.lists)[self.lists] + 1))

    def centre_and_spread(self, scores: Floats) -> tuple[float | None, float]:
        return None, LOGIT_WIDTH

    def choices(self, values: Floats) -> Ints:
        """For each row, how many choices its list records."""
        distinct = pd.Series(values).groupby(self.lists).transform("nunique")
        return distinct.to_numpy() - 1

    def work(self, values: Floats, weights: Floats) -> int:
        return int(len(values) + self.choices(values).sum())

    def information(self, values: Floats, weights: Floats) -> tuple[float, str]:
        return round((self.choices(values) / np.bincount(self.lists)[self.lists]).sum()), "choices"

    def expected(self, closeness: Floats, own: Floats) -> Floats:
        return closeness

    def draw(self, closeness: Floats, own: Floats, weights: Floats, rng: Any) -> Floats:
        arrays = closeness, own, self.pattern, *self.indices(self.pattern)[:2]
        uniform = rng.random(len(closeness))
        return plackett_luce.shuffle(*map(writable, arrays), *self.constants, uniform)

    def variables(self, spread: Tensor, scale: Callable[[str], Tensor]) -> dict[str, Tensor]:
        # Imported here because it loads PyMC.
        from bayesmds.engine.stack import pm, pt

        if not self.fading:
            return {}
        # Below 0, a mode would shrink all utilities to fit the last choices alone.
        return {"fading": _USUAL_FADING * pt.exp(pm.Normal("fading_log", 0, scale("fading")))}

    def free_values(self, parameters: Parameters, spread: float) -> Parameters:
        if not self.fading:
            return {}
        return {"fading_log": np.log(np.maximum(parameters["fading"], 1e-12) / _USUAL_FADING)}

    def start(self, residuals: Floats, values: Floats) -> Parameters:
        return dict.fromkeys(self.dims, np.asarray(_USUAL_FADING))

    def derive(self, given: Parameters) -> Parameters:
        if given.get("fading", 0) < 0:
            raise InputError("The parameter 'fading' must not be negative.")
        return dict.fromkeys(self.dims, np.zeros(())) | given

    def _turns(self, values: Tensor) -> Tensor:
        """Positive numbers that are lowest for what is chosen first."""
        return values


@dataclass(frozen=True)
class BestWorst(Ranking):
    """1 for the best of a task and −1 for the worst, which is chosen from those left."""

    treatment: ClassVar[str] = "as best and worst choices"
    noun: ClassVar[str] = "task"
    coding: ClassVar[str] = "1 is best and −1 worst"

    @property
    def constants(self) -> tuple[int]:
        return (1,)

    def check(self, data: Data) -> None:
        lists.check_best_worst(data)

    def ranks(self, values: Floats) -> Floats:
        return -values

    def usual_pattern(self, places: Ints) -> Floats:
        return (places == 0) - 1.0 * (places == 1)

    def _turns(self, values: Tensor) -> Tensor:
        return 3 - 1.5 * values * values - 0.5 * values
