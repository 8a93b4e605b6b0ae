"""The summed log-likelihood and its gradient in one compiled pass over the data.

This is the predictor again, arranged for speed. Tests hold it to the plain graph.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numba
import numpy as np
from scipy import special

from bayesmds.arrays import Floats, Ints, Tensor
from bayesmds.models.threeway.design import Design, Mode
from bayesmds.models.threeway.predictor import Cells

LOG_CDF: dict[str, Callable[[Floats], Floats]] = {
    "probit": special.log_ndtr,
    "logit": special.log_expit,
}
_PROBIT, _NORMAL = 0, 2
_LINKS = (*LOG_CDF, "normal")

# Each log CDF is tabulated on (−_REACH, _REACH) as polynomials, good to about 1e-13 relative to
# the larger of its size and 1, and several times quicker than erfc, exp and log.
_REACH, _PIECES_A_UNIT, _TERMS = 40, 4, 8


def _tabulate(function: Callable[[Floats], Floats]) -> Floats:
    nodes = 0.5 * np.cos(np.pi * (np.arange(_TERMS) + 0.5) / _TERMS)
    middles = np.arange(2 * _REACH * _PIECES_A_UNIT) + 0.5
    values = function((middles + nodes[:, None]) / _PIECES_A_UNIT - _REACH)
    return np.linalg.solve(np.vander(nodes, increasing=True), values).T.astype(float)


_TABLES = np.ascontiguousarray([_tabulate(function) for function in LOG_CDF.values()])


class Totals(NamedTuple):
    """The sum, its derivative by each operand, and its share for each row and column point."""

    value: Floats
    rows: Floats
    columns: Floats
    weights: Floats
    offset: Floats
    gain: Floats
    row_effect: Floats
    column_effect: Floats
    by_row: Floats
    by_column: Floats


@dataclass(frozen=True, eq=False)
class Records:
    """Weighted judgments, sorted into fibres that share a row and a slice.

    A `target` is +1 for a success and −1 for a failure, or under the normal link the observed
    closeness. `fibres` holds each fibre's position in the row points, weights, offset, gain and
    row effect, and then its end.
    """

    design: Design
    cells: Cells
    target: Floats
    weight: Floats
    fibres: Ints
    form: Ints

    @classmethod
    def sort(cls, design: Design, cells: Cells, target: Floats, weight: Floats) -> "Records":
        key = cells["slice"].astype(np.int64) * design.size("row") + cells["row"]
        order = np.flatnonzero(weight > 0)
        order = order[np.argsort(key[order], kind="stable")]
        cells = {mode: codes[order].astype(np.uint32) for mode, codes in cells.items()}
        ends = np.flatnonzero(np.diff(key[order], append=-1)) + 1

        def by(mode: Mode | None) -> Ints:
            return cells[mode][ends - 1] if mode in ("slice", "row") else 0 * ends

        fibres = [
            key[order][ends - 1] if design.floating else by("row"),
            by(design.weights_by if design.weighted else None),
            by(design.threshold_mode),
            by(design.sigma_by),
            by("row" if "row" in design.effects else None),
            ends,
        ]
        form = [
            design.vector,
            _LINKS.index(design.link),
            design.threshold_by == "column",
            "column" in design.effects,
        ]
        packed = np.column_stack(fibres).astype(np.uint32)
        return cls(design, cells, target[order], weight[order], packed, np.array(form, np.uint32))

    @property
    def arrays(self) -> tuple[np.ndarray, ...]:
        """The arguments of `accumulate` that follow the operands."""
        return self.fibres, self.cells["column"], self.target, self.weight, self.form

    def totals(self, parameters: Mapping[str, Floats]) -> Totals:
        """Under the normal link the sum is minus half the weighted squared error."""
        given = operands(self.design, parameters, np.ones((1, self.design.dims)))
        return Totals(*accumulate(*(np.require(a, float, ["C", "W"]) for a in given), *self.arrays))


def operands(design: Design, parameters: Mapping[str, Tensor], ones: Tensor) -> list[Tensor]:
    """The first arguments of `accumulate`, from arrays or graphs; `ones` has shape (1, dim)."""
    rows, offset = parameters[design.points("row")], np.zeros(1)
    if design.threshold_by is not None:
        threshold = parameters[design.threshold]
        offset = design.threshold_sign * (threshold if design.threshold_mode else threshold[None])
    return [
        rows.reshape((-1, rows.shape[-1])) if design.floating else rows,
        parameters[design.points("column")],
        parameters["weights"] if design.weighted else ones,
        offset,
        1 / parameters["sigma"] if design.sigma_by else np.ones(1),
        parameters.get(design.effect("row"), np.zeros(1)),
        parameters.get(design.effect("column"), np.zeros(1)),
    ]


@numba.njit(cache=True, nogil=True, fastmath={"reassoc", "contract"}, error_model="numpy")
def accumulate(
    rows: Floats,
    columns: Floats,
    weights: Floats,
    offset: Floats,
    gain: Floats,
    row_effect: Floats,
    column_effect: Floats,
    fibres: Ints,
    column: Ints,
    target: Floats,
    weight: Floats,
    form: Ints,
) -> Any:
    """The fields of `Totals`. Each fibre is swept several times, so that every loop is simple."""
    vector, link, offset_step, effect_step = form[0], form[1], form[2], form[3]
    d_rows, d_columns, d_weights = (
        np.zeros(rows.shape),
        np.zeros(columns.shape),
        np.zeros(weights.shape),
    )
    d_offset, d_gain = np.zeros(len(offset)), np.zeros(len(gain))
    d_row_effect, d_column_effect = np.zeros(len(row_effect)), np.zeros(len(column_effect))
    by_row, by_column = np.zeros(len(rows)), np.zeros(len(columns))
    # A column appears in a fibre at most twice: as successes and as failures.
    work = np.zeros(2 * len(columns))
    total, end = 0.0, np.uint64(0)
    for fibre in range(len(fibres)):
        r, w, o = fibres[fibre, 0], fibres[fibre, 1], fibres[fibre, 2]
        g, e = fibres[fibre, 3], fibres[fibre, 4]
        first, end = end, np.uint64(fibres[fibre, 5])
        count = end - first
        for n in range(count):
            work[n] = offset[o + offset_step * column[first + n]]
        for t in range(columns.shape[1]):
            point, salience = rows[r, t], weights[w, t]
            if vector:
                for n in range(count):
                    work[n] += salience * point * columns[column[first + n], t]
            else:
                for n in range(count):
                    gap = columns[column[first + n], t] - point
                    work[n] -= salience * gap * gap

        sharpness, lean = gain[g], row_effect[e]
        share, slopes, moments = 0.0, 0.0, 0.0
        for n in range(count):
            j, sign = column[first + n], target[first + n]
            closeness = sharpness * work[n] + lean + column_effect[effect_step * j]
            if link == _NORMAL:
                slope = sign - closeness
                value = -0.5 * slope * slope
            else:
                z = sign * closeness
                if z > -_REACH:
                    place = (min(z, _REACH - 1e-9) + _REACH) * _PIECES_A_UNIT
                    piece = np.uint32(place)
                    u = place - piece - 0.5
                    value, slope = _TABLES[link, piece, _TERMS - 1], 0.0
                    for term in range(_TERMS - 2, -1, -1):
                        slope = slope * u + value
                        value = value * u + _TABLES[link, piece, term]
                    slope *= _PIECES_A_UNIT
                elif link == _PROBIT:
                    q = 1 / (z * z)
                    slope = -z * (1 + q * (1 - q * (2 - 10 * q)))
                    value = -0.5 * z * z - math.log(math.sqrt(2 * math.pi) * slope)
                else:
                    value, slope = z, 1.0
                slope *= sign
            value *= weight[first + n]
            slope *= weight[first + n]
            share += value
            slopes += slope
            moments += slope * work[n]
            by_column[j] += value
            work[n] = sharpness * slope
            if offset_step:
                d_offset[j] += sharpness * slope
            if effect_step:
                d_column_effect[j] += slope
        total += share
        by_row[r] += share
        d_gain[g] += moments
        d_row_effect[e] += slopes
        if not offset_step:
            d_offset[o] += sharpness * slopes

        for t in range(columns.shape[1]):
            point, salience = rows[r, t], weights[w, t]
            linear, quadratic = 0.0, 0.0
            if vector:
                for n in range(count):
                    j = column[first + n]
                    linear += work[n] * columns[j, t]
                    d_columns[j, t] += work[n] * salience * point
                d_rows[r, t] += salience * linear
                d_weights[w, t] += point * linear
            else:
                for n in range(count):
                    j = column[first + n]
                    gap = columns[j, t] - point
                    linear += work[n] * gap
                    quadratic += work[n] * gap * gap
                    d_columns[j, t] -= 2 * salience * work[n] * gap
                d_rows[r, t] += 2 * salience * linear
                d_weights[w, t] -= quadratic
    value_out = np.zeros(1)
    value_out[0] = total
    return (
        *(value_out, d_rows, d_columns, d_weights, d_offset, d_gain),
        *(d_row_effect, d_column_effect, by_row, by_column),
    )
