"""Each cell's closeness and its derivatives, as compiled loops for arrays and graphs alike."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Ints, Tensor
from bayesmds.engine.kernels import Kernel, compiled_loop
from bayesmds.unfolding.predictor import SIDES, SOFTENING, Cells, Predictor

# The rows of `places`. One for each additive term follows them.
ROW, COLUMN, _WEIGHT, _GAIN, _ORDER, _TERMS = range(6)
# The forms of the map's part. A mixed one has no gains, and their row marks its vectors' cells.
_SQUARED, _PRODUCT, _ROOTED, _MIXED = range(4)


def closeness(
    predictor: Predictor,
    parameters: Mapping[str, Tensor],
    cells: Cells,
    library: Any = np,
    number: Any = np.int64,
) -> Tensor:
    """(..., cells), from arrays or, with PyTensor as the `library`, from a graph's variables.

    `number` makes the table's sizes part of the sums.
    """
    leading = predictor.leading(parameters) if library is np else ()
    arguments = operands(predictor, parameters, math.prod(leading), library)
    [result] = kernel_of(predictor)(*arguments, places(predictor, cells, library, number))
    return result.reshape((*leading, result.shape[-1]))


def spatial_term(predictor: Predictor, parameters: Mapping[str, Floats], cells: Cells) -> Floats:
    """(..., cells): the weighted squared distance, or the weighted scalar product."""
    return closeness(predictor.map_alone, parameters, cells) * (1 if predictor.vector else -1)


def row_terms(predictor: Predictor, draws: Mapping[str, Floats], cells: Cells) -> list[Floats]:
    """(draws, cells, dim): each cell's row point, and its weights."""
    rows, _, weights, *_ = operands(predictor, draws, math.prod(predictor.leading(draws)))
    at = places(predictor, cells)
    return [rows[:, at[ROW]], weights[:, at[_WEIGHT]]]


def kernel_of(predictor: Predictor) -> Kernel:
    # The threshold, which comes first, is the only term that σ divides.
    inner = int(predictor.threshold_by is not None) if predictor.sigma_by else -1
    space = _PRODUCT if predictor.vector else _ROOTED if predictor.rooted else _SQUARED
    form = (space if predictor.mixed is None else _MIXED), inner
    return Kernel(_forward, _cells_shape, _PULLBACKS[form], 5, form)


def slopes_kernel(form: tuple[Any, ...]) -> Kernel:
    """From the arguments of a `kernel_of` and the slopes by each cell, those by its operands."""
    return Kernel(_backward, _operand_shapes, constants=form)


def operands(
    predictor: Predictor, parameters: Mapping[str, Tensor], draws: int = 1, library: Any = np
) -> list[Tensor]:
    """The row points, column points, weights, gains and additive terms, each for every draw.

    A plain distance has no gains, and its softening takes their place.
    """
    flat, space = (draws, -1), [np.zeros((draws, 1, 0))] * 3
    if predictor.dims:
        rows, columns = (parameters[predictor.points(way)] for way in SIDES)
        dims = columns.shape[-1]
        weights = parameters["weights"] if predictor.weighted else library.ones((draws, dims))
        space = [each.reshape((draws, -1, dims)) for each in (rows, columns, weights)]
    gains = 1 / parameters["sigma"] if predictor.sigma_by else np.ones(draws)
    terms = [term.sign * parameters[term.name].reshape(flat) for term in predictor.terms]
    return [
        *space,
        (parameters[SOFTENING] if predictor.rooted else gains).reshape(flat),
        library.concatenate(terms, axis=1) if terms else np.zeros((draws, 1)),
    ]


def places(predictor: Predictor, cells: Cells, library: Any = np, number: Any = np.int64) -> Tensor:
    """(operands and terms, cells): where in each a cell finds its own.

    One more row lists the cells in an order in which neighbours share a row point and weights.
    """

    zeros = library.zeros_like(cells["row"], dtype="uint32")

    def within(*ways: Any) -> Tensor:
        place = zeros
        for way in filter(None, ways):
            grouping = predictor.groups.get(way)
            own = cells[way] if grouping is None else number(grouping.codes)[cells["row"]]
            place = own if place is zeros else place * number(predictor.size(way)) + own
        return place

    rows = [
        within("slice" if predictor.floating else None, "row"),
        cells["column"],
        within(predictor.weights_by if predictor.weighted else None),
        within(predictor.sigma_by)
        if predictor.mixed is None
        else number(predictor.mixed)[cells["row"]],
    ]
    key = rows[ROW].astype("int64") * number(predictor.size(predictor.weights_by)) + rows[_WEIGHT]
    # A merge sort is stable, and quick where the cells already come in this order.
    rows.append(library.argsort(key, kind="mergesort"))
    rows += [number(run.start) + within(*term.ways) for term, run in predictor.term_runs.items()]
    return library.stack([row.astype("uint32") for row in rows])


def _cells_shape(*arguments: Tensor) -> list[Any]:
    return [(arguments[0].shape[0], arguments[5].shape[1])]


def _operand_shapes(*arguments: Tensor) -> list[Any]:
    return [operand.shape for operand in arguments[:5]]


_PULLBACKS = {
    form: lambda inputs, _, slopes, form=form: slopes_kernel(form)(*inputs, slopes)
    for form in itertools.product((_SQUARED, _PRODUCT, _ROOTED, _MIXED), (-1, 0, 1))
}


@compiled_loop
def _add_map(
    rows: Floats, columns: Floats, weights: Floats, at: Ints, space: int, total: Floats
) -> None:
    """Dimensions are taken two at a time, which halves the reading of places."""
    dims, product, mixed = columns.shape[1], space == _PRODUCT, space == _MIXED
    for t in range(0, dims, 2):
        u, both = min(t + 1, dims - 1), 1.0 * (t + 1 < dims)
        for n in range(len(total)):
            i, j, w = at[ROW, n], at[COLUMN, n], at[_WEIGHT, n]
            a, b, c, d = rows[i, t], columns[j, t], rows[i, u], columns[j, u]
            vector = at[_GAIN, n] == 1 if mixed else product
            first, second = (a * b, c * d) if vector else ((a - b) * (b - a), (c - d) * (d - c))
            total[n] += weights[w, t] * first + both * weights[w, u] * second


@compiled_loop
def _forward(
    rows: Floats,
    columns: Floats,
    weights: Floats,
    gains: Floats,
    terms: Floats,
    at: Ints,
    space: int,
    inner: int,
    result: Floats,
) -> None:
    """The gain multiplies the map's part and the first `inner` terms; at −1 there is no gain."""
    for draw in range(len(result)):
        total = result[draw]
        for n in range(len(total)):
            total[n] = 0.0
        _add_map(rows[draw], columns[draw], weights[draw], at, space, total)
        softening = gains[draw, 0] ** 2
        for n in range(len(total) if space == _ROOTED else 0):
            total[n] = -math.sqrt(softening - total[n])
        for k in range(_TERMS, len(at) + 1):
            if k - _TERMS == inner:
                for n in range(len(total)):
                    total[n] *= gains[draw, at[_GAIN, n]]
            if k < len(at):
                for n in range(len(total)):
                    total[n] += terms[draw, at[k, n]]


@compiled_loop
def _backward(
    rows: Floats,
    columns: Floats,
    weights: Floats,
    gains: Floats,
    terms: Floats,
    at: Ints,
    slopes: Floats,
    space: int,
    inner: int,
    by_rows: Floats,
    by_columns: Floats,
    by_weights: Floats,
    by_gains: Floats,
    by_terms: Floats,
) -> None:
    """For one draw."""
    by_rows.fill(0.0)
    by_columns.fill(0.0)
    by_weights.fill(0.0)
    by_gains.fill(0.0)
    by_terms.fill(0.0)
    outer = pull = slopes[0]
    if inner >= 0 or space == _ROOTED:
        pull = np.zeros(len(outer))
        _add_map(rows[0], columns[0], weights[0], at, space, pull)
    if space == _ROOTED:
        softening = gains[0, 0] ** 2
        for n in range(len(pull)):
            pull[n] = 0.5 * outer[n] / math.sqrt(softening - pull[n])
    elif inner >= 0:
        for n in range(len(pull)):
            gained = pull[n] + terms[0, at[_TERMS, n]] if inner else pull[n]
            by_gains[0, at[_GAIN, n]] += outer[n] * gained
            pull[n] = outer[n] * gains[0, at[_GAIN, n]]
    for k in range(_TERMS, len(at)):
        _scatter(pull if k - _TERMS < inner else outer, at[k], by_terms[0])
    _pull_map(
        rows[0], columns[0], weights[0], at, pull, space, by_rows[0], by_columns[0], by_weights[0]
    )


@compiled_loop
def _scatter(values: Floats, at: Ints, totals: Floats) -> None:
    """Neighbours mostly share a total, and a register adds faster than memory."""
    total, last = 0.0, at[0]
    for n in range(len(values)):
        if at[n] != last:
            totals[last] += total
            total, last = 0.0, at[n]
        total += values[n]
    totals[last] += total


@compiled_loop
def _pull_map(
    rows: Floats,
    columns: Floats,
    weights: Floats,
    at: Ints,
    pull: Floats,
    space: int,
    by_rows: Floats,
    by_columns: Floats,
    by_weights: Floats,
) -> None:
    """Dimensions are taken two at a time. A run of cells with one row point sums in registers."""
    order, dims, cells = at[_ORDER], columns.shape[1], np.uint64(len(pull))
    for t in range(0, dims, 2):
        u, both, cell = min(t + 1, dims - 1), 1.0 * (t + 1 < dims), np.uint64(0)
        while cell < cells:
            n = order[cell]
            i, w = at[ROW, n], at[_WEIGHT, n]
            vector = at[_GAIN, n] == 1 if space == _MIXED else space == _PRODUCT
            a, c, first, second = rows[i, t], rows[i, u], weights[w, t], both * weights[w, u]
            along_t = along_u = square_t = square_u = 0.0
            while at[ROW, n] == i and at[_WEIGHT, n] == w:
                j, force = at[COLUMN, n], pull[n]
                b, d = columns[j, t], columns[j, u]
                if vector:
                    by_columns[j, t] += force * first * a
                    by_columns[j, u] += force * second * c
                else:
                    b, d = b - a, d - c
                    by_columns[j, t] -= 2 * first * force * b
                    by_columns[j, u] -= 2 * second * force * d
                    square_t, square_u = square_t + force * b * b, square_u + force * d * d
                along_t, along_u = along_t + force * b, along_u + force * d
                cell += np.uint64(1)
                if cell == cells:
                    break
                n = order[cell]
            by_rows[i, t] += (1 if vector else 2) * first * along_t
            by_rows[i, u] += (1 if vector else 2) * second * along_u
            by_weights[w, t] += a * along_t if vector else -square_t
            by_weights[w, u] += both * (c * along_u if vector else -square_u)
