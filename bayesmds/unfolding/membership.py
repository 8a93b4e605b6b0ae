"""A fit's people in segments, from each one's utilities."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import count_draws, one_draw, pieces
from bayesmds.core.problem import bind
from bayesmds.core.record import Record
from bayesmds.data.screening import scores_of
from bayesmds.data.survey import Survey
from bayesmds.findings import Finding, Option
from bayesmds.inference.variational import mean_field
from bayesmds.unfolding.predictor import CENTRES, MEMBERSHIP, SIDES, SIZES
from bayesmds.unfolding.segments.camps import camps_of
from bayesmds.unfolding.segments.division import divided, stability
from bayesmds.unfolding.table import crossed
from bayesmds.unfolding.unfolding_problem import UnfoldingProblem

# People are divided on so many principal components of their utilities, and camps sought in fewer.
_COMPONENTS, _OF_CAMPS = 10, 3
# Each person has between so many draws, for about so many in all.
_DRAWS, _IN_ALL = (48, 200), 40_000
_MOST_SLICES, _FOR_THE_AXES = 8, 2000


def with_segments(record: Record, problem: UnfoldingProblem, seed: int) -> Record:
    """A fit of this problem, with the segments that its model asks for."""
    rng, predictor = np.random.default_rng([seed, 5]), problem.predictor
    judged = np.unique(problem.table.cells["row"][problem.table.scored])
    tastes, places = (each[judged] for each in _tastes(record, problem, rng))
    survey = problem.data.sample
    some = survey.typical(judged)
    camps, asked, doubts = camps_of(places, rng, some), record.model.segments, []
    shown = camps.chances.shape[1]
    count = shown if asked == "auto" else asked
    own = divided(tastes, count, camps.chances, rng, some)
    own = own[:, np.argsort(-survey.weights[judged] @ own, kind="stable")]
    chances = np.tile(own[some].mean(axis=0), (predictor.size("row"), 1))
    chances[judged] = own
    figures = {"segments": count, "segments_shown": shown, "segments_bic": camps.criteria}
    if count > 1:
        kept = stability(tastes[some].mean(axis=1), own[some].argmax(axis=1), rng)
        figures["segments_stability"] = kept
    if count > shown:
        remedy = [Option("segments", "auto")]
        if record.statistics.get("shared_dims") == 0 and SIDES not in predictor.own_pairs:
            doubts.append(Finding("chance_segments", (), remedy, asked=count, kept=kept))
        else:
            said = Finding("surplus_segments", (), remedy, shown=shown, asked=count, kept=kept)
            doubts.append(said)
    if len(empty := np.setdiff1d(range(count), own.argmax(axis=1))):
        doubts.append(Finding("empty_segment", (), [Option("segments")], segment=empty[0] + 1))
    record = replace(
        record,
        problem=bind(replace(record.model, segments=count), record.data),
        statistics={**record.statistics, **figures},
        warnings=(*record.warnings, *doubts),
    )
    return _with_chances(record, chances, survey, rng) if count > 1 else record


def _tastes(
    record: Record, problem: UnfoldingProblem, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """(people, draws, dims) twice: components of their utilities, and where to look for camps.

    Distances bend utilities, and heap them up at the ends, so with a map the latter is the map.
    """
    predictor = problem.predictor
    if not predictor.dims and SIDES not in predictor.own_pairs:
        # The model gives everyone the same utilities, so their own answers must tell.
        scores = scores_of(answers := problem.answers())
        usual = np.nansum(scores, axis=0) / (~np.isnan(scores)).sum(axis=0).clip(1)
        scores = np.nan_to_num(scores - usual)[:, None]
        # Blurred by half a step, the steps of a scale do not pass for camps.
        blur = np.median(np.diff(np.unique(answers.values))) / 2 * rng.normal(size=scores.shape)
        axes = _axes(scores[:, 0])
        return scores @ axes, (scores + blur) @ axes[:, :_OF_CAMPS]
    draws, people = _draws(record, problem, rng), np.arange(predictor.size("row"))
    axes = _axes(_utilities(problem, draws, rng.permutation(people)[:_FOR_THE_AXES]).mean(axis=1))
    cuts = pieces(len(people), count_draws(draws) * predictor.size("column"))
    tastes = np.concatenate([_utilities(problem, draws, people[cut]) @ axes for cut in cuts])
    tastes -= tastes.mean(axis=0)
    if not predictor.dims:
        return tastes, tastes[..., :_OF_CAMPS]
    return tastes, draws[predictor.points("row")].swapaxes(0, 1)


def _draws(record: Record, problem: UnfoldingProblem, rng: np.random.Generator) -> Parameters:
    count = int(np.clip(_IN_ALL / problem.predictor.size("row"), *_DRAWS))
    if (draws := record.draws) is not None:
        return one_draw(draws, rng.permutation(count_draws(draws))[:count])
    seed = int(rng.integers(2**31))
    draws = mean_field(problem, record.parameters, seed).draws(count, 1, seed)
    return problem.align(draws, record.parameters)


def _utilities(problem: UnfoldingProblem, draws: Parameters, people: np.ndarray) -> Floats:
    """(people, draws, stimuli), over the situations, and less each person's own mean."""
    count, total = problem.predictor.size("column"), np.zeros(())
    situations = range(min(problem.predictor.size("slice"), _MOST_SLICES))
    for situation in situations:
        cells = crossed(people, np.full(len(people), situation), count)
        total = total + problem.table.closeness(draws, cells).reshape(-1, len(people), count)
    return (total - total.mean(axis=2, keepdims=True)).swapaxes(0, 1) / len(situations)


def _axes(table: Floats) -> Floats:
    return np.linalg.svd(table - table.mean(axis=0), full_matrices=False)[2][:_COMPONENTS].T


def _with_chances(record: Record, chances: Floats, survey: Survey, rng: Any) -> Record:
    """With these among the estimates and in each draw, and the sizes and centres that follow."""
    names = [str(number + 1) for number in range(chances.shape[1])]
    members = xr.DataArray(chances, {"segment": names}, ("subject", "segment"))
    counted = xr.DataArray(survey.weights, dims="subject")

    def extended(found: xr.Dataset, weights: xr.DataArray, placed: xr.DataArray) -> xr.Dataset:
        sizes = xr.dot(weights * counted, placed, dim="subject")
        more = {SIZES: sizes / sizes.sum("segment")}
        if "subject_points" in found:
            total = xr.dot(counted * members, found["subject_points"], dim="subject")
            more[CENTRES] = (total / (counted * members).sum("subject")).transpose(
                ..., "segment", "dim"
            )
        more[MEMBERSHIP] = members.broadcast_like(weights).transpose(..., "subject", "segment")
        return found.assign(more)

    groups = dict(record.groups)
    if (posterior := groups.get("posterior")) is not None:
        shape = posterior.sizes["chain"], posterior.sizes["draw"], len(chances)
        fresh = rng.standard_exponential(shape)[..., survey.persons]
        weights = xr.DataArray(fresh, dims=("chain", "draw", "subject"))
        # Sizes are in doubt by who was asked, and by where each of them belongs.
        drawn = rng.multinomial(1, chances / chances.sum(axis=1, keepdims=True), shape)
        placed = xr.DataArray(drawn, {"segment": names}, (*weights.dims, "segment"))
        groups["posterior"] = extended(posterior, weights, placed)
    estimates = extended(record.estimates, xr.ones_like(counted), members)
    subjects = {"subject": list(record.problem.coords["subject"])}
    groups = {n: g.assign_coords(subjects) if n == "posterior" else g for n, g in groups.items()}
    return replace(record, estimates=estimates.assign_coords(subjects), groups=groups)
