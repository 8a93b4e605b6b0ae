"""Turning a fitted map toward named anchors or a target, by the model's symmetries alone."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import xarray as xr
from scipy.linalg import null_space

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import flat_draws
from bayesmds.core.problem import Problem
from bayesmds.core.record import Record
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, Sentence, findings_in, name_some, sentences
from bayesmds.inference.alignment import best_rotation, best_signed_permutation, centred
from bayesmds.results import market_points, profiles
from bayesmds.results.axes import Ends, at_ends
from bayesmds.results.frames import read_points
from bayesmds.results.kept import PREFIX, as_group, rows_of

_SIDES = {"right": (0, 1.0), "left": (0, -1.0), "top": (1, 1.0), "bottom": (1, -1.0)}


def orient(record: Record, target: Any, anchors: Mapping[str, str]) -> Record:
    """A copy whose estimates and draws are all turned by one matrix.

    The graph's free variables stay as they are, since they give the same likelihood.
    """
    if (target is None) == (not anchors):
        raise InputError(
            "To orient a map, give a target or else anchors, as in ", Option("right", "Joy"), "."
        )
    problem, parameters = record.problem, record.parameters
    if target is None:
        directions = _anchor_directions(record, anchors)
        matrix = toward_axes(directions, problem.turns_freely)
        places = [
            Finding("anchor_followed" if side == "follow" else "anchor_at", [label], side=side)
            for side, label in anchors.items()
        ]
        aim = Finding("toward_anchors", anchors=places)
    else:
        matrix, aim = _toward_target(record, target), Finding("toward_target")
    if not problem.turns_freely:
        aim = Finding("only_reordered", aim=aim)

    groups, names = dict(record.groups), {*problem.dims, *{"segment_points"} & parameters.keys()}
    for name in {"posterior", "prior"} & groups.keys():
        turned = problem.turned(flat_draws(groups[name], names & set(groups[name])), matrix)
        groups[name] = _with_values(groups[name], turned)
    if (market := groups.get(market_points.GROUP)) is not None:
        turned = {name: points @ matrix for name, points in flat_draws(market, market).items()}
        groups[market_points.GROUP] = _with_values(market, turned)
    for name in ("movements", "positions"):
        if (rows := rows_of(record, name)) is not None:
            axes = list(problem.coords["dim"])
            rows[axes] = rows[axes].to_numpy(float) @ matrix
            groups[PREFIX + name] = as_group(rows)
    turned = problem.turned({name: parameters[name] for name in names}, matrix)
    kept = (note for note in record.notes if note.code != "oriented")
    notes, estimates = (*kept, Finding("oriented", aim=aim)), _with_values(record.estimates, turned)
    result = replace(record, groups=groups, estimates=estimates, notes=notes)
    if "findings" not in record.statistics:
        return result
    found, ends = findings_in(record.statistics["findings"]), findings_in(axis_ends(result))
    if all("verbatim" in paragraph.figures for paragraph in found):
        # An older fit's words describe its axes as they were.
        found += (Finding("turned_since", ends=ends),)
    paragraphs = list(sentences(_with_ends(found, ends)))
    return replace(result, statistics={**record.statistics, "findings": paragraphs})


def axis_ends(record: Record) -> tuple[Sentence, ...]:
    """For each dimension, the things, and any attributes, at its two ends."""
    points, found = _points(record.problem, record.parameters), []
    for axis in range(record.model.dims):
        attributes = None
        if "attribute" in points:
            low, high = _ends(points["attribute"], axis)
            attributes = Finding("attribute_ends", low=low, high=high)
        low, high = _ends(points[record.problem.point_sets[0].role], axis)
        found.append(Finding("axis_ends", dim=axis + 1, low=low, high=high, attributes=attributes))
    return sentences(found)


def _ends(points: Mapping[str, Floats], axis: int) -> Ends:
    return at_ends(tuple(points), np.array([point[axis] for point in points.values()]))


def _with_ends(part: Any, ends: Sequence[Finding]) -> Any:
    """Findings or a figure, with these `axis_ends` in place of any that it holds."""
    if isinstance(part, tuple):
        return tuple(_with_ends(each, ends) for each in part)
    if not isinstance(part, Finding):
        return part
    if part.code == "axis_ends":
        return ends[part.figures["dim"] - 1]
    figures = {name: _with_ends(figure, ends) for name, figure in part.figures.items()}
    return Finding(part.code, part.labels, part.remedy, **figures)


def require_attribute(name: str, attributes: Sequence[str]) -> int:
    """The position of an attribute that a user named."""
    if name not in attributes:
        close = get_close_matches(name, attributes, n=1)
        hint = f"Is it {close[0]!r}?" if close else f"It has {name_some(attributes, 12)}."
        raise InputError(f"The profile has no attribute {name!r}. {hint}")
    return attributes.index(name)


def toward_axes(directions: Floats, freely: bool) -> Floats:
    """The orthogonal matrix that best carries each row of (dims, dims) along its own axis.

    Rows of zeros ask for nothing, and their axes move as little as they can. In a free turn
    the first direction lands exactly on its axis, and each later one as near as that allows.
    """
    identity = np.eye(len(directions))
    asked = np.flatnonzero(directions.any(axis=1))
    if not freely:
        lengths = np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-300)
        # The faint copy of the identity settles the axes that no anchor speaks for.
        points = np.vstack([directions / lengths, 1e-4 * identity])
        return best_signed_permutation(points, np.vstack([identity, 1e-4 * identity]))
    basis, triangle = np.linalg.qr(directions[asked].T)
    matrix = np.empty_like(identity)
    matrix[:, asked] = basis * np.where(np.diag(triangle) < 0, -1.0, 1.0)
    if len(free := np.setdiff1d(np.arange(len(identity)), asked)):
        rest = null_space(basis.T)
        matrix[:, free] = rest @ best_rotation(rest, identity[:, free])
    return matrix


def _points(problem: Problem, parameters: Parameters) -> dict[str, dict[str, Floats]]:
    """Each point by role and label; a floating point is at its mean over the slices."""
    points = {}
    for some in problem.point_sets:
        array = parameters[some.name]
        labels = problem.coords[problem.dims[some.name][-2]]
        means = array.reshape(-1, *array.shape[-2:]).mean(axis=0)
        points[some.role] = dict(zip(labels, means, strict=True))
    return points


def _anchor_directions(record: Record, anchors: Mapping[str, str]) -> Floats:
    """For each axis, the direction on the present map that its anchors ask it to take."""
    problem, parameters = record.problem, record.parameters
    axes = problem.coords["dim"]
    sides = {side: place for side, place in _SIDES.items() if place[0] < len(axes)}
    sides |= {axis: (number, 1.0) for number, axis in enumerate(axes)}
    by_role = _points(problem, parameters)
    judged = by_role[problem.point_sets[0].role]
    centre = np.mean(list(judged.values()), axis=0)
    size = np.abs(np.array(list(judged.values())) - centre).max()
    directions, asked = np.zeros((len(axes), len(axes))), set()
    for side, label in anchors.items():
        if side not in (*sides, "follow"):
            raise InputError(f"This map has no side {side!r}. Anchors go at {list(sides)}.")
        homes = [some for some in problem.point_sets if str(label) in by_role[some.role]]
        unknown = f"No point is labelled {label!r}. Some labels: {name_some(judged)}."
        if side == "follow":
            way = size * _attribute_direction(record, str(label))
        elif homes:
            way = by_role[homes[0].role][str(label)] - centre * (not homes[0].is_vector(label))
        elif profiles.explains_map(record):
            way = size * _attribute_direction(record, str(label), f"{unknown} ")
        else:
            raise InputError(unknown)
        axis, sign = sides.get(side, sides["right"])
        directions[axis] += sign * way
        asked.add(axis)
    if np.linalg.matrix_rank(directions, tol=1e-6 * size) < len(asked):
        raise InputError(
            f"The anchors {name_some(anchors.values())} do not give each axis a direction of its "
            "own. Choose different points, far from the middle of the map."
        )
    return directions


def _attribute_direction(record: Record, name: str, preface: str = "") -> Floats:
    found = profiles.directions(record)
    try:
        unit = found.units[require_attribute(name, found.attributes)]
    except InputError as error:
        raise InputError(preface, *error.parts) from None
    if np.isnan(unit).any():
        raise InputError(f"{name!r} has too few different values to give the map a direction.")
    return unit


def _toward_target(fit: Record, target: Any) -> Floats:
    problem = fit.problem
    mine = _points(problem, fit.parameters)[problem.point_sets[0].role]
    if isinstance(target, Record):
        theirs = _points(target.problem, target.parameters)[target.problem.point_sets[0].role]
    else:
        frame = read_points(problem, target)
        theirs = dict(zip(frame.index, frame.to_numpy(), strict=True))
    shared = [label for label in mine if label in theirs]
    dims = fit.model.dims
    if len(shared) <= dims:
        raise InputError(
            f"The target must share at least {dims + 1} labels with the map, and shares "
            f"{len(shared)}. The map has {name_some(mine)}; the target has {name_some(theirs)}."
        )
    points, aims = (centred(np.array([each[label] for label in shared])) for each in (mine, theirs))
    # A target of fewer dimensions guides the first axes, and one of more by its first axes.
    aims = np.pad(aims, ((0, 0), (0, max(dims - aims.shape[1], 0))))[:, :dims]
    return (best_rotation if problem.turns_freely else best_signed_permutation)(points, aims)


def _with_values(group: xr.Dataset, arrays: Parameters) -> xr.Dataset:
    return group.assign({n: (group[n].dims, a.reshape(group[n].shape)) for n, a in arrays.items()})
