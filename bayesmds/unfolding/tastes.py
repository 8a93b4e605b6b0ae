"""What each subject would make of stimuli, fitted or new, with everything else held."""

from functools import partial

import numpy as np

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.parts import Panel
from bayesmds.data.pairs import is_square
from bayesmds.unfolding.placement import typical
from bayesmds.unfolding.predictor import SIDES
from bayesmds.unfolding.table import ThreeWayTable, crossed


def panel(table: ThreeWayTable) -> Panel:
    """The rows as judges of the columns."""
    predictor, roles = table.predictor, table.predictor.roles
    ties = roles["row"] == "row" and is_square(table.data)
    judged = np.isin(np.arange(predictor.size("column")), table.cells["column"][table.scored])
    if predictor.informed:
        judged = predictor.informed.judged
    level = predictor.level("column")
    return Panel(
        labels=predictor.labels["column"],
        judged=judged if judged.any() else ~judged,
        subjects=table.judges[0],
        situations=table.judges[1],
        roles=(roles["row"], roles["slice"], roles["column"]),
        people=roles["row"] != "attribute" and not ties,
        points=predictor.points("column") if predictor.dims else None,
        level=level if level in table.dims else None,
        outcome=predictor.response.outcome,
        tastes=partial(_tastes, table),
    )


def _tastes(
    table: ThreeWayTable,
    draws: Parameters,
    judges: Ints,
    like: Ints,
    given: Parameters,
    fitted: bool,
) -> Floats:
    predictor, new = table.predictor, like < 0
    as_fitted = np.array_equal(like, np.arange(predictor.size("column")))
    p = (draws if as_fitted else typical(table, draws, "column", like)) | given
    if SIDES in predictor.own_pairs and new.any():
        # Each subject will feel something of their own about a new stimulus too.
        name = predictor.own_term(SIDES)
        noise = np.random.default_rng(0).normal(size=p[name][..., new].shape)
        p[name][..., new] += draws[name].std() * noise
    cells = crossed(table.judges[0][judges], table.judges[1][judges], len(like))
    changed = table.with_columns(len(like))
    if fitted:
        values = changed.expected(p, cells)
    else:
        response, (shift, stretch) = predictor.response, table.recoding(p, cells)
        values = stretch * changed.closeness(p, cells) + response.direction * shift
        values *= response.choice_scale(response.own(p)) / stretch.mean()
    return values.reshape(-1, len(judges), len(like))
