"""What each subject would make of stimuli, fitted or new, with everything else held."""

import numpy as np

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.protocols import Panel
from bayesmds.data.pairs import is_square
from bayesmds.unfolding.placement import typical
from bayesmds.unfolding.predictor import SIDES, Way
from bayesmds.unfolding.table import BoundTable


def panel(table: BoundTable) -> Panel | None:
    """None where the rows are not people who judge the columns."""
    predictor, roles = table.predictor, table.predictor.roles
    if roles["row"] == "attribute" or (roles["row"] == "row" and is_square(table.data)):
        return None
    judged = (
        np.bincount(table.cells["column"][table.scored], minlength=predictor.size("column")) > 0
    )
    if predictor.informed:
        judged = predictor.informed.judged
    level = (
        predictor.threshold if predictor.threshold_by == "column" else predictor.effect("column")
    )
    subjects, slices = _judges(table)
    return Panel(
        labels=predictor.labels["column"],
        judged=judged if judged.any() else ~judged,
        subjects=subjects,
        situations=np.array(predictor.labels["slice"], dtype=object)[slices],
        points=predictor.points("column") if predictor.dims else None,
        level=level if level in table.dims else None,
        outcome=predictor.response.outcome,
    )


def tastes(
    table: BoundTable, draws: Parameters, judges: Ints, like: Ints, given: Parameters, fitted: bool
) -> Floats:
    """See `Tastes.tastes`."""
    predictor, p = table.predictor, typical(table, draws, "column", like) | given
    if SIDES in predictor.own_pairs:
        # Each subject will feel something of their own about a new stimulus too.
        name, new = predictor.own_term(SIDES), like < 0
        noise = np.random.default_rng(0).normal(size=p[name][..., new].shape)
        p[name][..., new] += draws[name].std() * noise
    rows, slices = (codes[judges].repeat(len(like)) for codes in _judges(table))
    columns = np.tile(np.arange(len(like)), len(judges))
    cells: dict[Way, Ints] = {"row": rows, "slice": slices, "column": columns}
    changed = table.with_columns(len(like))
    if fitted:
        values = changed.expected(p, cells)
    else:
        response, (shift, stretch) = predictor.response, table.recoding(p, cells)
        values = stretch * changed.closeness(p, cells) + response.direction * shift
        values *= response.choice_scale(response.own(p)) / stretch.mean()
    return values.reshape(-1, len(judges), len(like))


def _judges(table: BoundTable) -> tuple[Ints, Ints]:
    """The row and the slice of each subject in each situation that they met."""
    count = table.predictor.size("slice")
    return np.divmod(np.unique(table.cells["row"] * count + table.cells["slice"]), count)
