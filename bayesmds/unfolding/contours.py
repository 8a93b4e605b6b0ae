"""Where a tie or a pick is as likely as not: the 1987 paper's iso-indicator contours."""

import numpy as np

from bayesmds.arrays import Parameters
from bayesmds.core.parts import Contours
from bayesmds.errors import InputError
from bayesmds.findings import Option
from bayesmds.responses.binary import Binary
from bayesmds.unfolding.closeness import closeness
from bayesmds.unfolding.predictor import SIDES, SOFTENING, Cells, Predictor

_CONTOURS = Option("contours")


def even_odds(predictor: Predictor, parameters: Parameters) -> Contours:
    _check(predictor, parameters)
    ways = {way for term in predictor.terms for way in term.ways}
    ways |= {predictor.sigma_by or "row", predictor.weights_by if predictor.weighted else "row"}
    count = predictor.size("slice") if predictor.floating or "slice" in ways else 1
    slices, rows = np.indices((count, predictor.size("row"))).reshape(2, -1)
    cells: Cells = {"slice": slices, "row": rows, "column": 0 * rows}
    together = {name: 0 * parameters[name] for name in map(predictor.points, SIDES)}
    # Both links give one half at a closeness of 0, and distance uses up what there is at the point.
    room = closeness(predictor, parameters | together, cells)
    if predictor.sigma_by:
        room = room * parameters["sigma"][cells[predictor.sigma_by]]
    if predictor.rooted:
        room = np.maximum(room, 0) * (room + 2 * parameters[SOFTENING])
    weights = parameters["weights"][cells[predictor.weights_by]] if predictor.weighted else 1.0
    squares = np.where(room > 0, room, np.nan)[:, None] / np.maximum(weights, 1e-12)
    shape = count, predictor.size("row"), predictor.dims
    centres = np.broadcast_to(parameters[predictor.points("row")], shape)
    halves = np.broadcast_to(np.sqrt(squares).reshape(*shape[:2], -1), shape)
    return Contours(centres, halves, predictor.roles["slice"])


def _check(predictor: Predictor, parameters: Parameters) -> None:
    column = predictor.roles["column"]
    if not isinstance(predictor.response, Binary):
        raise InputError(_CONTOURS, " show where a 1 is likelier than a 0, so need 0/1 or counts.")
    if predictor.vector:
        raise InputError(_CONTOURS, " are drawn around ideal points, and this map has vectors.")
    if any("column" in term.ways for term in predictor.terms):
        raise InputError(
            f"In this model each {column} has a level of its own, so no one line shows where a 1 "
            "is likelier than a 0. ",
            ("For ", _CONTOURS, f", fit without a threshold or effect by {column}."),
        )
    if np.any(parameters.get("weights", 1) < 0):
        cure = "For ", _CONTOURS, ", fit with ", Option("weights", "nonnegative"), "."
        raise InputError("A negative weight leaves no closed line to draw. ", cure)
