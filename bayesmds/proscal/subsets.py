"""A sample of a large study's subjects, on which the search for the best map is cheap."""

import numpy as np
import pandas as pd

from bayesmds.proscal.answer_scales import judges_of
from bayesmds.proscal.study import Study
from bayesmds.proscal.tables import HEDONICS

# In a problem's cost units. A sample is worth taking only if it is much cheaper than the whole.
_AIM, _SAVING = 400_000, 2.5
# A sample keeps this many judgments for each free value, and this many subjects for each ideal.
_JUDGMENTS, _SUBJECTS, _MIXED_SUBJECTS = 25, 6, 30


def some_subjects(problem: Study, rng: np.random.Generator) -> Study | None:
    """The problem with most subjects' rows left out and every label kept, if that saves enough."""
    design, structure = problem.design, problem.structure
    needed = _JUDGMENTS * (structure.n_coordinates + structure.n_variances)
    share = max(_AIM / problem.cost, needed / max(problem.n_obs, 1))
    if share * _SAVING > 1:
        return None
    least = _MIXED_SUBJECTS if problem.unit == "subject" else _SUBJECTS
    if design.mixture:
        kept = _some_of_each(0 * design.ideal_of, share, least * len(design.ideals), rng)
    else:
        kept = _some_of_each(design.ideal_of, share, least, rng)
    tables = {}
    for kind, table in problem.tables.items():
        if kind in HEDONICS:
            rows = kept[design.subject[design.spans[kind]]]
        else:
            labels, judges = judges_of(table)
            rows = _some_of_each(np.zeros(len(labels), int), share, 2, rng)[judges]
        tables[kind] = table.select(rows)
    sample = type(problem)(problem.model, tables)
    links = len(sample.design.linked_points()) / len(design.linked_points())
    placed = np.isin(design.linked_points(), sample.design.linked_points()).all()
    return sample if placed and links > 0.5 and sample.cost * _SAVING < problem.cost else None


def _some_of_each(
    groups: np.ndarray, share: float, least: int, rng: np.random.Generator
) -> np.ndarray:
    """Flags for a random share of each group, and no fewer than `least` of it."""
    ranks = pd.Series(rng.random(len(groups))).groupby(groups).rank().to_numpy()
    return ranks <= np.maximum(share * np.bincount(groups)[groups], least)
