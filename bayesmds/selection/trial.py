"""Candidate models, all tested on the same folds, and the rule that chooses among them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, Generic, TypeVar

import numpy as np

from bayesmds.arrays import Floats
from bayesmds.core.problem import Options, bind
from bayesmds.core.settings import Settings
from bayesmds.data.samples import sampled
from bayesmds.data.sittings import ungrouped
from bayesmds.data.table import Data
from bayesmds.inference.progress import stage
from bayesmds.verdict.holdout import MOST_JUDGMENTS, Entrant, HeldOut
from bayesmds.verdict.support import LEAST_GAIN, MOST_HARM, agreement_in

Candidate = TypeVar("Candidate")


class Trial(ABC, Generic[Candidate]):
    """The `losses` of the candidates so far. The folds are those of the `plain` model's problem."""

    def __init__(
        self,
        plain: Options,
        tables: Mapping[str, Data],
        settings: Settings,
        executor: Executor | None,
        progress: bool,
    ) -> None:
        # The chosen model's own verdict comes from other folds than these.
        rng = np.random.default_rng([settings.seed, 3])
        self.tables, self._executor, self._progress = tables, executor, progress
        self.agreement = agreement_in(bind(plain, tables), settings)
        self.problem = bind(plain, sampled(ungrouped(tables), rng, MOST_JUDGMENTS))
        self.held = HeldOut(self.problem, rng)
        self.losses: dict[Candidate, Floats] = {}

    @abstractmethod
    def entrant(self, model: Candidate) -> Entrant:
        """What is fitted to each fold for a candidate."""

    @abstractmethod
    def complexity(self, model: Candidate) -> tuple[int, ...]:
        """A key that puts the simpler of two candidates first, and starts with its dimensions."""

    @abstractmethod
    def columns(self, model: Candidate) -> dict[str, Any]:
        """A candidate's name and options."""

    def order(self, model: Candidate) -> tuple[int, ...]:
        """A key for a candidate's place in the `table`."""
        return self.complexity(model)

    def allows(self, model: Candidate) -> bool:
        return True

    def test(self, title: str, *models: Candidate) -> None:
        if not (new := [model for model in models if model not in self.losses]):
            return
        with stage(title, self._progress, len(new) * len(self.held.folds)) as done:
            losses = self.held.test(list(map(self.entrant, new)), self._executor, done)
        self.losses |= zip(new, losses, strict=True)

    def best(self, models: list[Candidate]) -> Candidate:
        return min(models, key=lambda model: self.losses[model].sum())

    def beats(self, model: Candidate, other: Candidate, by: float = 1.0) -> bool:
        """Whether a model predicts better than another, `by` so many standard errors."""
        gain, error = self.held.gain(self.losses[model], self.losses[other])
        return gain > max(by * error, LEAST_GAIN)

    def simplest(self, models: list[Candidate]) -> Candidate:
        """The simplest of the models that the best of them does not beat.

        A first or second dimension that the answers show need not prove itself twice. The first
        need only do no harm, and the second only help, since a curved line can look like a plane.
        """
        chosen = self._simplest(models)
        for dims, least in [(1, -MOST_HARM), (2, LEAST_GAIN)][: self.agreement.dims or 0]:
            sized = [model for model in models if self.complexity(model)[0] == dims]
            if sized and self.complexity(chosen)[0] < dims:
                more = self._simplest(sized)
                if self.held.gain(self.losses[more], self.losses[chosen])[0] > least:
                    chosen = more
        return chosen

    def _simplest(self, models: list[Candidate]) -> Candidate:
        best = self.best(models)
        near = [model for model in models if not self.beats(best, model)]
        return min(near, key=lambda model: (self.complexity(model), self.losses[model].sum()))

    def table(self, chosen: Candidate) -> list[dict[str, Any]]:
        """A row for each candidate, with its mean loss and how far that is above the chosen's."""
        loss, rows = float(self.losses[chosen].sum() / self.held.count), []
        for model in sorted(self.losses, key=self.order):
            gain, error = self.held.gain(self.losses[model], self.losses[chosen])
            rows.append(
                {
                    **self.columns(model),
                    "loss": loss * (1 - gain),
                    "difference": 0.0 - loss * gain,
                    "difference_se": loss * error,
                    "chosen": model == chosen,
                    "ruled_out": not self.allows(model),
                }
            )
        return rows
