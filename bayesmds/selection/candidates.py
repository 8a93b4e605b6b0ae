"""The choice of a model by held-out evidence, a few candidates at a time."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from bayesmds.arrays import Floats
from bayesmds.core.settings import Settings
from bayesmds.data.samples import sampled
from bayesmds.data.table import Data
from bayesmds.inference.progress import stage
from bayesmds.inference.steps import estimate
from bayesmds.unfolding.levels import repeated_pairs
from bayesmds.unfolding.model import Unfolding
from bayesmds.unfolding.predictor import SIDES
from bayesmds.unfolding.shared_dims import has_repeats
from bayesmds.unfolding.table import KIND
from bayesmds.verdict.holdout import MOST_JUDGMENTS, QUICK, HeldOut
from bayesmds.verdict.support import LEAST_GAIN

# More dimensions than this cannot be read as a map.
_MOST_DIMS = 3
# A second dimension that helps by this many standard errors would help any kind of map.
_DECISIVE = 3.0
# Ratings with more different values than this are taken as numbers.
_MOST_CATEGORIES = 25
_OF_SCALE = ("response", "categories", "subject_spread")


class Trial:
    """Candidates, all tested on the same folds."""

    def __init__(
        self,
        plain: Any,
        tables: Mapping[str, Data],
        seed: int,
        executor: Executor | None,
        progress: bool,
    ) -> None:
        # The chosen model's own verdict comes from other folds than these.
        rng = np.random.default_rng([seed, 3])
        self.plain, self._executor, self._progress = plain, executor, progress
        self.problem: Any = plain._bind(sampled(tables, rng, MOST_JUDGMENTS))
        self.held = HeldOut(self.problem, rng)
        self.categories = np.unique(np.concatenate([t.values[t.observed] for t in tables.values()]))
        self.losses: dict[Any, Floats] = {}
        self.needs_map = False
        #: Maps of more dimensions than this predict well only because people repeat themselves.
        self.most_dims: int | None = None
        self._seed = seed

    def bind(self, model: Any) -> Any:
        return model._bind(self.problem.tables)

    def complexity(self, model: Any) -> tuple[Any, ...]:
        return _complexity(model)

    def columns(self, model: Any) -> dict[str, Any]:
        """A candidate's name and options."""
        options = ("response", "space", "dims", "points", "weights", "own_terms")
        return {"model": name_of(model), **{name: getattr(model, name) for name in options}}

    def test(self, title: str, *models: Any) -> None:
        if not (new := [model for model in models if model not in self.losses]):
            return
        tests = [(self.bind(model), QUICK) for model in new]
        with stage(title, self._progress, len(new) * len(self.held.folds)) as done:
            self.losses |= zip(new, self.held.test(tests, self._executor, done), strict=True)

    def shared_dims(self, model: Any) -> int | None:
        problem = self.bind(model)
        if not has_repeats(problem.table):
            return None
        mode = estimate(problem, Settings("map", self._seed, quick=True)).parameters
        return problem.shared_dims(mode, np.random.default_rng([self._seed, 4]))

    def allows(self, model: Any) -> bool:
        return self.most_dims is None or model.dims <= self.most_dims

    def best(self, models: list[Any]) -> Any:
        return min(models, key=lambda model: self.losses[model].sum())

    def beats(self, model: Any, other: Any, by: float = 1.0) -> bool:
        """Whether a model predicts better than another, `by` so many standard errors."""
        gain, error = self.held.gain(self.losses[model], self.losses[other])
        return gain > max(by * error, LEAST_GAIN)

    def simplest(self, models: list[Any]) -> Any:
        """The simplest of the models that the best of them does not beat."""
        best = self.best(models)
        near = [model for model in models if not self.beats(best, model)]
        return min(near, key=lambda model: (self.complexity(model), self.losses[model].sum()))

    def table(self, chosen: Any) -> list[dict[str, Any]]:
        models = sorted(self.losses, key=lambda m: (m.own_terms == "all", *_complexity(m)))
        return self.rows(chosen, models)

    def rows(self, chosen: Any, models: list[Any]) -> list[dict[str, Any]]:
        """A row for each candidate, with its mean loss and how far that is above the chosen's."""
        loss, rows = float(self.losses[chosen].sum() / self.held.count), []
        for model in models:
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


def choose(trial: Trial, dims: int | None) -> Unfolding:
    """The response, then the space, its dimensions and weights, and last a term for its pairs.

    That term comes last so that it cannot stand in for a map that the data support.
    """
    plain, predictor = trial.plain, trial.problem.predictor
    if scaled := _as_scale(plain, trial.categories):
        # A map must beat what people's ways of using the scale explain.
        trial.test("Trying the values as numbers, and as a scale", plain, scaled)
        if trial.beats(scaled, plain):
            plain, scaled = scaled, plain
        elif not trial.beats(scaled, plain, by=0):
            scaled = None
    most = min(_MOST_DIMS, *(max(predictor.size(way) - 2, 0) for way in SIDES))
    first = min(2, most) if dims is None else dims
    spaces = _spaces(plain, first, predictor.labels["row"] == predictor.labels["column"])
    trial.test("Trying kinds of map, and none", plain, *spaces)
    if spaces and dims is None:
        leader = trial.best(spaces)
        line = replace(leader, dims=1)
        trial.test("Trying one dimension", line)
        if not trial.beats(leader, line, by=_DECISIVE):
            trial.test("Trying other maps in one", *(replace(each, dims=1) for each in spaces))
        if most > first and trial.beats(leader, line) and trial.beats(leader, plain):
            trial.test("Trying three dimensions", replace(leader, dims=most))

    def allowed() -> list[Unfolding]:
        models = [model for model in trial.losses if dims in (None, model.dims)]
        return [m for m in models if trial.allows(m) and (m.dims or not trial.needs_map)]

    chosen = trial.simplest(allowed())
    if chosen.dims and dims is None and (shared := trial.shared_dims(chosen)) is not None:
        trial.most_dims = max(shared, trial.needs_map)
        if 0 < trial.most_dims < chosen.dims:
            fewer = [replace(each, dims=trial.most_dims) for each in spaces]
            trial.test("Trying the dimensions that people share", *fewer)
        chosen = trial.simplest(allowed())
    if chosen.points == "two":
        trial.test("Trying one point a label", replace(chosen, points="one"))
        chosen = trial.simplest(allowed())
    if chosen.dims and predictor.size("slice") > 1:
        trial.test("Trying weights", replace(chosen, weights="nonnegative"))
        chosen = trial.simplest(allowed())
    if scaled and chosen.dims:
        other = {name: getattr(scaled, name) for name in _OF_SCALE}
        trial.test("Trying that map with the other response", replace(chosen, **other))
        chosen = trial.simplest(allowed())
    if SIDES in repeated_pairs(trial.problem.tables[KIND], predictor):
        fuller = replace(chosen, own_terms="all")
        trial.test("Trying a term for each pair", fuller)
        return fuller if trial.beats(fuller, chosen) else chosen
    return chosen


def name_of(model: Unfolding) -> str:
    """A candidate in a few words."""
    space = {"none": "no map", "product": "directions", "distance": "distances"}[model.space]
    words = [f"{space} in {model.dims}-D" if model.dims else space]
    if model.points:
        words.append("one point a label" if model.points == "one" else "two points a label")
    words += ["weights"] * (model.weights != "ones") + ["pair terms"] * (model.own_terms == "all")
    return ", ".join(words + ["ordinal"] * (model.response == "ordinal"))


def _as_scale(plain: Unfolding, values: Floats) -> Unfolding | None:
    if plain.response != "normal" or len(values) > _MOST_CATEGORIES:
        return None
    return replace(plain, response="ordinal", categories=values, subject_spread=len(values) > 2)


def _spaces(plain: Unfolding, dims: int, square: bool) -> list[Unfolding]:
    if not dims:
        return []
    points = ("one", "two") if square and plain.roles == "ties" else (None,)
    distances = [replace(plain, space="distance", dims=dims, points=each) for each in points]
    return [replace(plain, space="product", dims=dims), *distances]


def _complexity(model: Unfolding) -> tuple[int, bool, bool, int]:
    """In order of their parameters: a label's one point or two, directions, two sets of points."""
    kind = {"one": 0, "two": 1}.get(model.points or "", 2 + (model.space != "product"))
    return model.dims, model.weights != "ones", model.response == "ordinal", kind
