"""Where each group or wave puts each point, on the axes of the one map that all of them share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from bayesmds.arrays import Flags, Floats
from bayesmds.core.draws import as_draws, count_draws, one_draw
from bayesmds.core.record import Record, remembered
from bayesmds.data.survey import Grouping, Survey
from bayesmds.results import bootstrap
from bayesmds.results.kept import keeping
from bayesmds.results.point_steps import Solver, whole_moves
from bayesmds.results.scores import FALSE_ALARM

#: The label of the mean of a group's own points.
CENTRE = "centre"
_OWN, _DRAWS = "subject_points", 200


@dataclass(frozen=True, eq=False)
class Places:
    """(1 + draws, groups, labels, dim) for one set of points and one grouping.

    They are the group's `steps` from the `common` places, and are NaN where it gave no answer.
    `sizes` are the (groups, labels) of effective people. Answers cannot show a step of all the
    points together along any of the (labels, dim, ways) that are `idle`. `doubts` are the model's
    covariances of each group's flattened steps. They weigh the steps; the draws alone test them.
    """

    grouping: Grouping
    role: str
    labels: tuple[str, ...]
    common: Floats
    steps: Floats
    sizes: Floats
    idle: Floats
    doubts: Floats


def has_movements(record: Record) -> bool:
    """Whether a map has groups or waves."""
    surveys = [table.survey for table in record.data.values() if table.survey]
    return bool(record.problem.point_sets) and any(each.groupings for each in surveys)


@keeping("movements")
def table(record: Record, level: float) -> pd.DataFrame:
    """See `Fit.movements`."""
    return _tables(record)[0].copy()


@keeping("positions")
def positions(record: Record, level: float) -> pd.DataFrame:
    """`by`, `group`, `role`, `label`, `dim1`, ...: the places between which the movements run."""
    return _tables(record)[1].copy()


@remembered
def centres(record: Record) -> list[Places]:
    """For each grouping but waves, its groups' mean points, if people have points."""
    [data], name = record.data.values(), _OWN
    if name not in record.estimates:
        return []
    draws, survey = record.draws or as_draws(record.parameters), data.sample
    some = np.unique(np.linspace(0, count_draws(draws) - 1, _DRAWS).astype(int))
    points, mean = one_draw({name: draws[name]}, some)[name], record.parameters[name]
    found = []
    for grouping in (each for each in survey.groupings if not each.waves):
        groups = _groups(survey, grouping)
        steps = bootstrap.average([points], len(points), groups, np.random.default_rng(0))
        steps[0] = [each.weights @ mean[each.rows] / each.weights.sum() for each in groups]
        sizes, dims = np.array([[each.weights.sum()] for each in groups]), mean.shape[1]
        fixed = np.zeros((1, dims)), steps[:, :, None], sizes, np.zeros((1, dims, 0))
        doubts = np.tile(np.eye(dims), (len(groups), 1, 1))
        found.append(Places(grouping, "subject", (CENTRE,), *fixed, doubts))
    return found


@remembered
def _tables(record: Record) -> tuple[pd.DataFrame, pd.DataFrame]:
    record.require_map("Movements")
    record.require_data("Finding movements")
    axes, every = list(record.problem.coords["dim"]), [*_things(record), *centres(record)]
    tests = sum(_both(each, pair).sum() for each in every for pair in each.grouping.pairs)
    moves, places = [], []
    for each in every:
        name, groups, labels = each.grouping.name, each.grouping.labels, each.labels
        found = {
            pair: _compared(each, pair, FALSE_ALARM / max(tests, 1)) for pair in each.grouping.pairs
        }
        for (first, second), (gaps, clear) in found.items():
            moves += [
                (name, groups[first], groups[second], each.role, labels[k], *gaps[k], clear[k])
                for k in np.flatnonzero(~np.isnan(gaps[:, 0]))
            ]
        points = _placed(each, {pair: gaps for pair, (gaps, _) in found.items()})
        places += [
            (name, groups[g], each.role, labels[k], *points[g, k])
            for g, k in zip(*np.nonzero(each.sizes), strict=True)
        ]
    columns = ["by", "first", "second", "role", "label", *axes, "clear"]
    return (
        pd.DataFrame(moves, columns=columns).astype({"clear": bool}),
        pd.DataFrame(places, columns=["by", "group", "role", "label", *axes]),
    )


def _groups(survey: Survey, grouping: Grouping) -> list[bootstrap.Group]:
    everyone = np.arange(len(survey.subjects))
    members = (np.flatnonzero(grouping.codes == code) for code in range(len(grouping.labels)))
    return [bootstrap.group(everyone, rows, survey=survey) for rows in members]


def _things(record: Record) -> list[Places]:
    """Those of the things judged. Where people have points, groups differ by those instead."""
    [data], problem, of_people = record.data.values(), record.problem, _OWN in record.estimates
    groupings = [each for each in data.sample.groupings if each.waves or not of_people]
    if not groupings or (pulls := problem.pulls(record.parameters)) is None:
        return []
    points, survey = problem.point_sets[0], data.sample
    common = record.parameters[points.name]
    idle, solver, found = whole_moves(common, pulls.anchored), Solver(record, pulls), []
    for grouping in groupings:
        groups = _groups(survey, grouping)
        means = bootstrap.average([solver.pulls[None]], 1, groups, np.random.default_rng(0))
        solved = [solver.steps(*each) for each in zip(groups, means.swapaxes(0, 1), strict=True)]
        steps, doubts = np.stack([s for s, _ in solved], 1), np.stack([d for _, d in solved])
        sizes = np.array([solver.sizes(group) for group in groups])
        steps[:, sizes == 0] = np.nan
        labels = problem.coords[points.role]
        found.append(Places(grouping, points.role, labels, common, steps, sizes, idle, doubts))
    return found


def _both(places: Places, pair: tuple[int, int]) -> Flags:
    """The points that can be compared. Too few would all be taken for the frame."""
    both = places.sizes[list(pair)].min(axis=0) > 0
    return both & (both.sum() * places.idle.shape[1] > places.idle.shape[2])


def _compared(places: Places, pair: tuple[int, int], false_alarm: float) -> tuple[Floats, Flags]:
    """(labels, dim) of movements, and which are clear.

    They are measured against the points that stay. At first that is all of them, and then, one at
    a time, all but those that clearly moved, so that the rest do not seem to move the other way.
    """
    gaps, clear = np.full(places.common.shape, np.nan), np.zeros(len(places.labels), dtype=bool)
    if not (both := _both(places, pair)).any():
        return gaps, clear
    steps = (places.steps[:, pair[1]] - places.steps[:, pair[0]])[:, both]
    idle, sizes = places.idle[both], places.sizes[list(pair)].min(axis=0)[both]
    stays, (count, dims, ways) = np.ones(both.sum(), dtype=bool), idle.shape
    doubt = places.doubts[list(pair)].sum(axis=0)[np.ix_(both.repeat(dims), both.repeat(dims))]
    surety = np.linalg.pinv(doubt, hermitian=True)
    while True:
        found = steps.reshape(len(steps), -1) @ _against(stays, idle, surety).T
        found = found.reshape(steps.shape)
        p = _chances(found, sizes)
        likeliest, fewest = np.where(stays, p, np.inf).argmin(), max(count / 2, ways / dims + 1)
        if p[likeliest] > false_alarm or stays.sum() - 1 < fewest:
            gaps[both], clear[both] = found[0], p <= false_alarm
            return gaps, clear
        stays[likeliest] = False


def _against(stays: Flags, idle: Floats, surety: Floats) -> Floats:
    """The matrix that turns steps into each point's movement, given that the others stay.

    It is generalised least squares, with the `idle` ways and the points that do not stay left free.
    """
    (count, dims, ways), moved = idle.shape, ~stays.repeat(idle.shape[1])
    free = np.hstack([idle.reshape(count * dims, ways), np.eye(count * dims)[:, moved]])
    amounts = np.linalg.pinv(free.T @ surety @ free, 1e-10, hermitian=True) @ free.T @ surety
    left = (surety - surety @ free @ amounts).reshape(count, dims, count, dims)
    own = np.linalg.pinv(np.einsum("jajb->jab", left), 1e-10, hermitian=True)
    matrix = (own @ left.reshape(count, dims, -1)).reshape(count * dims, -1)
    matrix[moved] = amounts[ways:]
    return matrix


def _chances(found: Floats, sizes: Floats) -> Floats:
    """For each of (1 + draws, labels, dim), the p-value of Hotelling's test that it is 0."""
    spread, dims = (found[1:] - found[1:].mean(axis=0)).swapaxes(0, 1), found.shape[2]
    inverse = np.linalg.pinv(spread.mT @ spread / spread.shape[1], 1e-9, hermitian=True)
    squares, freedom = np.einsum("ja,jab,jb->j", found[0], inverse, found[0]), sizes - dims
    p = special.fdtrc(dims, freedom.clip(1), squares.clip(0) * freedom.clip(0) / dims / (sizes + 1))
    return np.where(freedom >= 1, p, 1.0)


def _placed(places: Places, gaps: dict[tuple[int, int], Floats]) -> Floats:
    """(groups, labels, dim): the places that best give these movements, about the common ones."""
    if places.labels == (CENTRE,) and places.role == "subject":
        return places.steps[0]
    found = np.tile(places.common, (len(places.sizes), 1, 1))
    ends = np.eye(len(found))[np.array(list(gaps), dtype=int).reshape(-1, 2)]
    for k in range(len(places.labels) if gaps else 0):
        own, sizes = np.array([each[k] for each in gaps.values()]), places.sizes[:, k]
        known = ~np.isnan(own[:, 0])
        steps = np.linalg.pinv((ends[:, 1] - ends[:, 0])[known]) @ own[known]
        found[:, k] += steps - sizes @ steps / max(sizes.sum(), 1e-300)
    return found
