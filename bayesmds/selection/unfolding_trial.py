"""The choice among settings of `Unfolding`, a few candidates at a time."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesmds.arrays import Floats
from bayesmds.core.problem import bind
from bayesmds.results.support import CLEAR
from bayesmds.selection.trial import Trial
from bayesmds.unfolding.levels import repeated_pairs
from bayesmds.unfolding.model import Unfolding
from bayesmds.unfolding.predictor import SIDES
from bayesmds.unfolding.table import KIND
from bayesmds.unfolding.unfolding_problem import UnfoldingProblem
from bayesmds.verdict.holdout import QUICK, Entrant
from bayesmds.verdict.support import MOST_DIMS

# A second dimension that helps by this many standard errors would help any kind of map.
_DECISIVE = 3.0
# Ratings with more different values than this are taken as numbers.
_MOST_CATEGORIES = 25
_OF_SCALE = ("response", "categories", "subject_spread")


class UnfoldingTrial(Trial[Unfolding]):
    problem: UnfoldingProblem
    #: Maps of more dimensions than this have neither the answers' pattern nor clear skill.
    most_dims: int | None = None

    def entrant(self, model: Unfolding) -> Entrant:
        return bind(model, self.problem.tables), QUICK

    def complexity(self, model: Unfolding) -> tuple[int, ...]:
        """In order of their parameters: a label's one point or two, directions, two sets."""
        kind = {"one": 0, "two": 1}.get(model.points or "", 2 + (model.space != "product"))
        return model.dims, model.weights != "ones", model.response == "ordinal", kind

    def columns(self, model: Unfolding) -> dict[str, Any]:
        options = ("response", "space", "dims", "points", "weights", "own_terms")
        return {"model": name_of(model), **{name: getattr(model, name) for name in options}}

    def allows(self, model: Unfolding) -> bool:
        return self.most_dims is None or model.dims <= self.most_dims

    def proves(self, model: Unfolding, smaller: Unfolding) -> bool:
        """Whether a map clearly predicts better than a smaller one, and not by people's quirks."""
        if self.agreement.repeated:
            model, smaller = (replace(each, own_terms="all") for each in (model, smaller))
            self.test("Trying whether people share its last dimension", model, smaller)
        return self.beats(model, smaller, by=CLEAR)

    def order(self, model: Unfolding) -> tuple[int, ...]:
        return model.own_terms == "all", *self.complexity(model)


def choose(trial: UnfoldingTrial, plain: Unfolding, dims: int | None) -> Unfolding:
    """The response, then the space, its dimensions and weights, and last a term for its pairs.

    That term comes last so that it cannot stand in for a map that the data support.
    """
    predictor, whole = trial.problem.predictor, trial.tables[KIND]
    if scaled := _as_scale(plain, np.unique(whole.values[whole.observed])):
        # A map must beat what people's ways of using the scale explain.
        trial.test("Trying the values as numbers, and as a scale", plain, scaled)
        if trial.beats(scaled, plain):
            plain, scaled = scaled, plain
        elif not trial.beats(scaled, plain, by=0):
            scaled = None
    most = min(MOST_DIMS, *(max(predictor.size(way) - 2, 0) for way in SIDES))
    most *= trial.agreement.possible
    first = min(2, most) if dims is None else dims
    spaces = _spaces(plain, first, predictor.labels["row"] == predictor.labels["column"])
    trial.test("Trying kinds of map, and none" if spaces else "Trying no map", plain, *spaces)
    if spaces and dims is None:
        leader = trial.best(spaces)
        line = replace(leader, dims=1)
        trial.test("Trying one dimension", line)
        if not trial.beats(leader, line, by=_DECISIVE):
            trial.test("Trying other maps in one", *(replace(each, dims=1) for each in spaces))
        if most > first and trial.beats(leader, line) and trial.beats(leader, plain):
            trial.test("Trying three dimensions", replace(leader, dims=most))

    def after(title: str = "", *models: Unfolding) -> Unfolding:
        """The choice once these models have been tried too."""
        trial.test(title, *models)
        sized = [model for model in trial.losses if dims in (None, model.dims)]
        return trial.simplest([m for m in sized if trial.allows(m) and m.own_terms != "all"])

    chosen, shown = after(), None if trial.agreement.single else trial.agreement.dims
    while dims is None and shown is not None and chosen.dims > shown:
        fewer = [replace(each, dims=chosen.dims - 1) for each in spaces if chosen.dims > 1]
        tried = [each for each in fewer if each in trial.losses] or [plain]
        if trial.proves(chosen, trial.best(tried)):
            break
        trial.most_dims = chosen.dims - 1
        chosen = after("Trying the dimensions that people share", *fewer)
    if chosen.points == "two":
        chosen = after("Trying one point a label", replace(chosen, points="one"))
    # Slices that differ much may show no map until each has its own weights.
    mapped = trial.best(spaces) if spaces and shown is None and not chosen.dims else chosen
    if mapped.dims and predictor.size("slice") > 1:
        chosen = after("Trying weights", replace(mapped, weights="nonnegative"))
    if scaled and chosen.dims:
        other = {name: getattr(scaled, name) for name in _OF_SCALE}
        chosen = after("Trying that map with the other response", replace(chosen, **other))
    if SIDES in repeated_pairs(trial.problem.tables[KIND], predictor):
        fuller = replace(chosen, own_terms="all")
        trial.test("Trying a term for each pair", fuller)
        # The term adds nothing for a reader to take in, so any gain is worth having.
        return fuller if trial.beats(fuller, chosen, by=0) else chosen
    return chosen


def name_of(model: Unfolding) -> str:
    """A candidate in a few words."""
    space = {"none": "no map", "product": "directions", "distance": "distances"}[model.space]
    traits = {
        "one point a label": model.points == "one",
        "two points a label": model.points == "two",
        "weights": model.weights != "ones",
        "pair terms": model.own_terms == "all",
        "ordinal": model.response == "ordinal",
    }
    words = [trait for trait, has in traits.items() if has]
    return ", ".join([f"{space} in {model.dims}-D" if model.dims else space, *words])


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
