"""The model with no map, for the judgments of any family that lacks one of its own."""

from collections.abc import Collection

import numpy as np

from bayesmds.core.problem import Baseline, Options, Problem, Rivals
from bayesmds.data.table import Data
from bayesmds.responses.base import Response
from bayesmds.responses.binary import Binary
from bayesmds.responses.normal import Normal
from bayesmds.unfolding.levels import levels_alone
from bayesmds.unfolding.predictor import Way
from bayesmds.unfolding.unfolding_problem import UnfoldingProblem, UnfoldingSetup

_WAYS: tuple[Way, ...] = ("column", "row", "slice")


def rivals_of(problem: Problem, link: str = "probit", proximities: Collection[str] = ()) -> Rivals:
    """A problem against a level for each label of each of its tables.

    In the tables of `proximities` the objects get none, since an object that is far from all the
    others has a place on the map.
    """
    baselines, first = [], 0
    values = np.where(problem.units >= 0, problem.values, np.nan)
    for kind, table in problem.tables_with(values).items():
        outcome, rows = problem.display.outcomes[kind], slice(first, first + len(table))
        if logs := outcome == "ratios":
            table = table.with_values(np.log(table.values))
        response = Binary(link) if outcome == "counts" else Normal("closer")
        passed = ("segment", "first", "second") if kind in proximities else ("segment",)
        roles = [role for role in table.labels if role not in (*passed, "session")]
        baselines.append(Baseline(_no_map(table, roles, response), rows, logs))
        first = rows.stop
    return Rivals(baselines, problem)


def _no_map(data: Data, present: list[str], response: Response) -> Problem:
    roles = dict(zip(_WAYS, [*present, *(f"no_{way}" for way in _WAYS)], strict=False))
    labels = {way: data.labels.get(role, ("all",)) for way, role in roles.items()}
    return UnfoldingProblem(
        Options(dims=0), data, levels_alone(roles, labels, response), UnfoldingSetup()
    )
