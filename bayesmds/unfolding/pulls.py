"""How each judgment pulls on the stimuli's points, and on its subject's own variables."""

import numpy as np
from scipy import sparse

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.parts import Pulls, spread_over
from bayesmds.unfolding.predictor import Way
from bayesmds.unfolding.table import ThreeWayTable

_STEP = 1e-5


def pulls_of(table: ThreeWayTable, p: Parameters, scales: dict[str, float]) -> Pulls:
    """At these parameters. `scales` are the SDs of the terms' priors, in standard units."""
    predictor, rows, spread = table.predictor, table.scored, table.standard_units.spread
    cells, response = table.cells_at(rows), table.scored_response
    who: Way = "row" if predictor.roles["row"] == "subject" else "slice"
    near, subjects, ones = table.closeness(p, cells), cells[who], np.ones((len(rows), 1))

    def slopes(closeness: Floats) -> Floats:
        judgments = table.modelled, table.weights, *response.indices(table.modelled)
        return response.kernel(closeness, response.own(p), *judgments)[1].copy()

    def by(name: str) -> Floats:
        """(rows, dim): the closeness's slopes by the row's own one of some points."""
        moved = (p | {name: p[name] + step} for step in _STEP * np.eye(predictor.dims))
        return np.column_stack([(table.closeness(each, cells) - near) / _STEP for each in moved])

    # For each kind of a subject's own variables: which a row has, its slopes, and their prior SDs.
    own: list[tuple[Ints, Floats, Floats | float]] = []
    for term in (term for term in predictor.levels if who in term.ways):
        sizes = tuple(map(predictor.size, term.ways))
        places = np.ravel_multi_index(tuple(cells[way] for way in term.ways), sizes)
        own.append((places, ones, spread * scales[term.name]))
    if who == "row":
        points = p[predictor.points("row")]
        own.append((subjects, by(predictor.points("row")), points.std(axis=0)))
    elif predictor.weighted:
        own.append((subjects, by("weights"), scales["weights"]))
    found = slopes(near)
    if response.relative:
        # Only differences within a list count, as if each had a free level.
        own.append((table.context(rows)["list"], ones, 1e3))
        information = (
            np.bincount(cells["column"], found**2) / np.bincount(cells["column"]).clip(1)
        )[cells["column"]]
    else:
        information = ((found - slopes(near + _STEP)) / _STEP).clip(0)
    ways: tuple[Way, ...] = ("column",) if who == "row" else ("column", "row")
    levels = [spread_over(cells[way], ones, predictor.size(way)) for way in ways]
    points = spread_over(cells["column"], by(predictor.points("column")), predictor.size("column"))
    return Pulls.of(subjects, found, information, points, sparse.hstack(levels), own, who != "row")
