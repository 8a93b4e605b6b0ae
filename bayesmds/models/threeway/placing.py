"""Using a fitted map: new labels placed on it, and what a moved or new stimulus would get."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.data import checks
from bayesmds.data.labelled import match_labels, read_labelled
from bayesmds.data.table import Data
from bayesmds.errors import InputError, name_some
from bayesmds.inference.lbfgs import maximise
from bayesmds.models.threeway.design import SIDES, Design, Mode, opposite
from bayesmds.models.threeway.kernel import Records
from bayesmds.models.threeway.relocation import best_places
from bayesmds.models.threeway.sides import Side, combine, recode_variables
from bayesmds.models.threeway.symmetry import flat
from bayesmds.results.frames import limits
from bayesmds.results.problem import one_draw, pieces

if TYPE_CHECKING:
    from bayesmds.models.threeway.problem import ThreeWayProblem

_ROUNDS = 3
_MOST_DRAWS, _MOST_JUDGES = 1000, 400


def from_judgments(
    problem: "ThreeWayProblem", parameters: Parameters, data: Data, seed: int
) -> pd.DataFrame:
    """Place the labels of one side that the map lacks, with everything fitted held.

    The spread of the fitted points, thresholds and effects is the prior of the new ones.
    """
    old = problem.design
    checks.check_unique(data)
    mode = _new_side(old, data)
    role, other = old.roles[mode], old.roles[opposite(mode)]
    known = data.select(data.observed & np.isin(data.column(other), old.labels[opposite(mode)]))
    labels = tuple(label for label in data.labels[role] if label not in old.labels[mode])
    labels = labels or data.labels[role]
    known = known.select(np.isin(known.column(role), labels))
    if unjudged := sorted(set(labels) - set(known.column(role))):
        raise InputError(
            f"{data.source} has no judgment that places the {role} {name_some(unjudged)}."
        )
    design = replace(old, labels={**old.labels, mode: labels}, sides={**old.sides, mode: Side()})
    cells = {each: _positions(design, each, known) for each in design.roles}
    start = _typical(problem, parameters, mode, np.full(len(labels), -1))
    records = problem.records_for(design, known, cells, start, mode)
    points = _best_points(old, parameters, records, start, mode, np.random.default_rng(seed))
    return _coordinates(design, mode, points)


def from_attributes(
    problem: "ThreeWayProblem", parameters: Parameters, source: Any
) -> pd.DataFrame:
    """Place labels by the coefficients of whichever side has these variables."""
    design, model = problem.design, problem.model
    linear = [mode for mode in SIDES[::-1] if design.sides[mode].basis is not None]
    if not linear:
        raise InputError(
            "This map was fitted without attributes or characteristics, so it has no coefficients "
            "to place new labels by. Give their judgments instead."
        )
    for mode in linear:
        side, fitted = design.sides[mode], model._variables(mode)
        if fitted.index.nlevels > 1 and mode != linear[-1]:
            continue
        table = read_labelled(source, levels=fitted.index.nlevels)
        if set(fitted.columns) <= set(table.columns) or mode == linear[-1]:
            break
    labels = tuple(table.index.unique(0))
    keys: Any = labels
    if table.index.nlevels > 1:
        keys = [(label, at) for at in design.labels["slice"] for label in labels]
    if lacking := [name for name in fitted.columns if name not in table.columns]:
        raise InputError(
            f"{table.attrs['source']} lacks the fitted variables {name_some(lacking)}."
        )
    table = match_labels(table[list(fitted.columns)], keys, "new attributes")
    basis = recode_variables(table, side).reshape(-1, len(labels), len(side.variables))
    points = combine(basis, parameters[design.coefficients(mode)])
    design = replace(design, labels={**design.labels, mode: labels})
    return _coordinates(design, mode, points if design.floating and mode == "row" else points[0])


def what_if(
    problem: "ThreeWayProblem",
    parameters: Parameters,
    draws: Parameters | None,
    points: pd.DataFrame,
    level: float,
) -> pd.DataFrame:
    """Each label's mean fitted value in each slice, where it is now and where it is put."""
    design, places = problem.design, points.to_numpy(dtype=float)
    like = pd.Index(design.labels["column"]).get_indexer(points.index)
    rows = np.arange(design.size("row"))
    if draws is not None:
        count = len(draws[design.points("column")])
        parameters = one_draw(draws, np.linspace(0, count - 1, min(count, _MOST_DRAWS)).astype(int))
    after = _mean_response(problem, parameters, like, places, rows)
    before = np.where(
        like[:, None] >= 0, _mean_response(problem, parameters, like, None, rows), np.nan
    )
    roles = design.roles["column"], design.roles["slice"]
    index = pd.MultiIndex.from_product([points.index, design.labels["slice"]], names=roles)
    each = {"baseline": before, "fitted": after, "change": after - before}
    each = {name: values.reshape(-1, len(index)) for name, values in each.items()}
    table = pd.DataFrame({name: values.mean(axis=0) for name, values in each.items()}, index=index)
    if draws is not None:
        table["lower"], table["upper"] = limits(each["fitted"], level)
        table["change_lower"], table["change_upper"] = limits(each["change"], level)
    return table.reset_index().drop(columns=set(roles) - set(problem.data.labels))


def appeal(problem: "ThreeWayProblem", parameters: Parameters, points: Floats) -> Floats:
    """The mean fitted value of a new stimulus at each point, over a sample of many rows."""
    count = problem.design.size("row")
    rows = np.arange(0, count, -(-count // _MOST_JUDGES))
    return _mean_response(problem, parameters, np.full(len(points), -1), points, rows).mean(axis=-1)


def _mean_response(
    problem: "ThreeWayProblem",
    parameters: Parameters,
    like: Ints,
    points: Floats | None,
    rows: Ints,
) -> Floats:
    """(..., labels, slices): the mean over rows, for columns `like` fitted ones, at `points`."""
    design, name = problem.design, problem.design.points("column")
    p = _typical(problem, parameters, "column", like)
    if points is not None:
        p[name] = np.broadcast_to(points, p[name].shape)
    leading, slices = p[name].shape[:-2], design.size("slice")
    means = np.empty((*leading, len(like) * slices))
    for some in pieces(means.shape[-1], int(np.prod(leading)) * len(rows) * design.dims):
        column, at = np.divmod(np.repeat(np.arange(some.start, some.stop), len(rows)), slices)
        cells: dict[Mode, Ints] = {"slice": at, "row": np.resize(rows, len(at)), "column": column}
        means[..., some] = problem.response(p, cells).reshape(*leading, -1, len(rows)).mean(axis=-1)
    return means.reshape(*leading, len(like), slices)


def _typical(problem: "ThreeWayProblem", p: Parameters, mode: Mode, like: Ints) -> Parameters:
    """Parameters for other labels of a side: those of the label `like`, or at −1 the mean."""
    role, typical = problem.design.roles[mode], dict(p)
    for name, dims in problem.dims.items():
        if role in dims:
            axis = dims.index(role) - len(dims)
            extended = np.concatenate([p[name], p[name].mean(axis=axis, keepdims=True)], axis=axis)
            typical[name] = extended.take(like, axis=axis)
    return typical


def _new_side(design: Design, data: Data) -> Mode:
    """The side with labels that the map lacks; rows if there are none."""
    new = {
        mode: [
            label for label in data.labels[design.roles[mode]] if label not in design.labels[mode]
        ]
        for mode in SIDES
    }
    if all(new.values()) and set(new["row"]) != set(new["column"]):
        raise InputError(
            f"{data.source} has both a new {design.roles['row']} ({name_some(new['row'])}) and a "
            f"new {design.roles['column']} ({name_some(new['column'])}). Place one set at a time, "
            "and check the labels for misspellings."
        )
    return "column" if new["column"] else "row"


def _positions(design: Design, mode: Mode, data: Data) -> Ints:
    role = design.roles[mode]
    if role not in data.labels:
        if design.size(mode) > 1:
            raise InputError(f"{data.source} needs a column {role!r}, as the fitted data had.")
        return np.zeros(len(data), dtype=np.intp)
    positions = pd.Index(design.labels[mode]).get_indexer(data.labels[role])[data.codes[role]]
    checks.refuse(
        data, positions < 0, lambda row: f"the map has no {role} {data.column(role)[row]!r}."
    )
    return positions


def _best_points(
    old: Design,
    fitted: Parameters,
    records: Records,
    start: Parameters,
    mode: Mode,
    rng: np.random.Generator,
) -> Floats:
    design, name = records.design, old.points(mode)
    cloud = flat(old, fitted, mode)
    centre, spread = cloud.mean(axis=0), np.maximum(cloud.std(axis=0), 1e-12)
    precision = fitted["sigma"] ** -2 if design.link == "normal" else 1.0
    # At most one additive term belongs to a side: its threshold or its effect.
    extra, slope_of, sign = design.effect(mode), f"{mode}_effect", 1.0
    if design.threshold_by == mode:
        extra, slope_of, sign = design.threshold, "offset", design.threshold_sign
    extra_spread = float(fitted[extra].std()) if extra in fitted else 0.0
    shape = (start[name].size // design.dims, design.dims)

    def natural(points: Floats) -> Floats:
        return (centre + spread * points).reshape(start[name].shape)

    def evaluate(points: Floats, extras: Floats) -> tuple[Floats, Floats, Floats]:
        moved = {extra: start[extra] + extra_spread * extras} if extra in fitted else {}
        totals = records.totals(start | moved | {name: natural(points)})
        values = precision * getattr(totals, f"by_{mode}") - 0.5 * (points**2).sum(axis=1)
        by_extra = precision * sign * extra_spread * getattr(totals, slope_of) if moved else 0.0
        return values, precision * spread * getattr(totals, f"{mode}s") - points, by_extra - extras

    def density(vector: Floats) -> tuple[float, Floats]:
        points, extras = np.split(vector, [shape[0] * shape[1]])
        values, by_point, by_extra = evaluate(points.reshape(shape), extras)
        return values.sum() - 0.5 * extras @ extras, np.append(by_point, by_extra)

    landmarks = (flat(old, fitted, opposite(mode)) - centre) / spread
    points, extras = np.zeros(shape), np.zeros(design.size(mode))
    for _ in range(1 if design.vector else _ROUNDS):
        if not design.vector:
            points = best_places(lambda at, e=extras: evaluate(at, e)[:2], points, landmarks, rng)  # type: ignore[misc]
        blocks = [slice(points.size), slice(points.size, None)]
        vector = maximise(density, np.append(points, extras), blocks, 1000, 1e-8).vector
        points, extras = vector[: points.size].reshape(shape), vector[points.size :]
    return natural(points)


def _coordinates(design: Design, mode: Mode, points: Floats) -> pd.DataFrame:
    labels = design.labels[mode]
    table = pd.DataFrame(points.reshape(-1, design.dims), columns=list(design.coords["dim"]))
    table.insert(0, "role", design.roles[mode])
    table.insert(1, "label", list(labels) * (len(table) // len(labels)))
    if points.ndim == 3:
        table[design.roles["slice"]] = np.repeat(design.labels["slice"], len(labels))
    return table
