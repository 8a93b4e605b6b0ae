"""Posterior predictive checks: does the model make data like each subject's or stimulus's?"""

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints
from bayesmds.core.draws import count_draws, limits, one_draw, require_level
from bayesmds.core.problem import Problem
from bayesmds.core.record import Record
from bayesmds.errors import InputError, require_choice
from bayesmds.inference.groups import NOT_GENERATIVE

_STATISTICS = ("mean", "sd", "misfit")
_MOST_DRAWS, _FEWEST_DRAWS = 1000, 200
# Between those, as many draws are used as make about this many judgments.
_JUDGMENTS = 20_000_000


def check(record: Record, by: str, level: float, seed: int) -> pd.DataFrame:
    """Each label's statistics beside those of data replicated from the posterior."""
    problem, draws = record.problem, record.require_posterior("A predictive check")
    record.require_data("A predictive check")
    require_level(level)
    if not problem.generative:
        raise InputError(f"{NOT_GENERATIVE}, so it has no predictive check.")
    rows, codes, frame = _members(problem, by)
    sizes = np.bincount(codes)
    trials = np.concatenate(
        [table.numbers.get("trials", np.ones(len(table))) for table in problem.tables.values()]
    )[rows]

    def statistics(values: Floats, fitted: Floats) -> Floats:
        own = values[rows] / trials
        mean = np.bincount(codes, own) / sizes
        predicted = problem.outcomes(values)[rows] / trials
        squares = [np.bincount(codes, gaps**2) for gaps in (own - mean[codes], predicted - fitted)]
        return np.column_stack([mean, *np.sqrt(squares / sizes)]).ravel()

    count, values, rng = count_draws(draws), problem.values, np.random.default_rng(seed)
    wanted = min(count, int(np.clip(_JUDGMENTS // len(values), _FEWEST_DRAWS, _MOST_DRAWS)))
    observed, replicated = np.empty((2, wanted, len(sizes) * len(_STATISTICS)))
    for k, number in enumerate(np.linspace(0, count - 1, wanted).astype(int)):
        draw = one_draw(draws, number)
        fitted = problem.expected_outcomes(draw, rows)
        observed[k] = statistics(values, fitted)
        replicated[k] = statistics(problem.replicate(draw, rng), fitted)
    # Discrete data tie often, and a tie counts half.
    tied = np.isclose(replicated, observed, rtol=1e-9, atol=0)
    above = np.where(tied, 0.5, replicated > observed)
    lower, upper = limits(replicated, level)
    frame = frame.loc[frame.index.repeat(len(_STATISTICS))].reset_index(drop=True)
    return frame.assign(
        statistic=list(_STATISTICS) * len(sizes),
        observed=observed.mean(axis=0),
        expected=replicated.mean(axis=0),
        lower=lower,
        upper=upper,
        p=above.mean(axis=0),
    )


def _members(problem: Problem, by: str) -> tuple[Ints, Ints, pd.DataFrame]:
    """The rows that each label has in each table, the label's number for each, and the labels."""
    offset, parts = 0, []
    offered: dict[str, None] = {}
    for kind, table in problem.tables.items():
        roles = {role: [role] for role in table.labels}
        if {"first", "second"} <= roles.keys():
            # A judgment of a pair counts for both its members.
            roles[problem.point_sets[0].role] = ["first", "second"]
        offered |= dict.fromkeys(roles)
        for role in roles.get(by, []):
            rows = offset + np.arange(len(table))
            parts.append(pd.DataFrame({"judgment": kind, by: table.column(role)}, index=rows))
        offset += len(table)
    require_choice("by", by, offered)
    members = pd.concat(parts)
    members = members[problem.units[members.index] >= 0]
    codes = members.groupby(["judgment", by], sort=False).ngroup().to_numpy()
    labels = members.drop_duplicates().reset_index(drop=True)
    return members.index.to_numpy(), codes, labels if len(problem.tables) > 1 else labels[[by]]
