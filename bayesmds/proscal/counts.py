"""How many parameters the judgments identify, and the manual's own k and n."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.linalg.lapack import dpstrf
from scipy.sparse import coo_array

from bayesmds.arrays import Floats, Ints
from bayesmds.proscal.answer_scales import RATING_CONSTANT, answer_scale
from bayesmds.proscal.blocks import distinct_rows, rating_sets
from bayesmds.proscal.design import Design
from bayesmds.proscal.structure import Structure

if TYPE_CHECKING:
    from bayesmds.proscal.model import Proscal


def identified(model: "Proscal", design: Design, structure: Structure) -> int:
    """The rank of the map from the free parameters to the judgments' distributions.

    A distance's distribution is set by the summed variances and by the difference of the means: its
    length where the space is round, and otherwise its size on each axis.
    """
    links = spreads = design.linked_points()
    if model.sampling == "dependent":
        # A shared draw of the ideal reveals its own variance, and the angles that it sees.
        ideals = np.arange(structure.n_objects, design.n_points)
        spreads = np.vstack([links, np.column_stack([ideals, ideals])])
        links = np.vstack([links, _judged_together(design)])
    places = structure.coordinate_of
    ends = np.hstack([places[links[:, 0]], places[links[:, 1]]])
    if structure.round:
        anywhere = np.random.default_rng(0).normal(size=structure.n_coordinates + places.size)
        from_the_end = -1 - np.arange(places.size).reshape(places.shape)
        points = anywhere[np.where(places < 0, from_the_end, places)]
        gaps = points[links[:, 0]] - points[links[:, 1]]
        count = _rank(ends, np.hstack([gaps, -gaps]))
    else:
        count = _rank(_by_axis(places, links), np.array([1.0, -1.0]))
    count += _rank(_by_axis(structure.variance_of, spreads), np.ones(2))
    count += _coefficients_and_sizes(model, design) - structure.rescales
    if list(design.tables) == ["choices"] and not design.mixture:
        return min(count, choice_cells(design))
    return count


def manual_parameters(model: "Proscal", design: Design, structure: Structure) -> int:
    """The k of the manual's section IV. Fixed objects leave no invariance to subtract."""
    rotation = model.dims * (model.dims - 1) // 2 if structure.round else 0
    free = structure.n_coordinates + structure.n_variances + _coefficients_and_sizes(model, design)
    return free - (model.dims + rotation + 1) if structure.internal else free


def manual_judgments(model: "Proscal", design: Design) -> int:
    """The manual's n: choices count once in each segment, and dependent ratings in full sets."""
    count = int(design.scored.sum())
    if "choices" in design.tables:
        count += choice_cells(design) - len(design.rows_of("choices"))
    if "ratings" in design.tables and model.sampling == "dependent":
        lengths = np.bincount(rating_sets(design, design.rows_of("ratings"))[0])
        count -= int(lengths[lengths < len(design.tables["ratings"].labels["object"])].sum())
    return count


def _coefficients_and_sizes(model: "Proscal", design: Design) -> int:
    count = len(model.measurement) + model.ratio_power + model.subject_effect
    if "ratings" in design.tables:
        count += RATING_CONSTANT in answer_scale(model, "ratings", design.tables).coefficients
    return count + len(design.ideals) - 1 if design.mixture else count


def choice_cells(design: Design) -> int:
    """The number of pairs that were chosen between, counted once in each segment."""
    rows = design.rows_of("choices")
    pairs = np.sort(np.column_stack([design.first[rows], design.second[rows]]), axis=1)
    if design.mixture:
        return len(distinct_rows(pairs)[0]) * len(design.ideals)
    return len(distinct_rows(np.column_stack([pairs, design.ideal_of[design.subject[rows]]]))[0])


def _judged_together(design: Design) -> Ints:
    """(pairs, 2): objects that are compared, or rated by one subject."""
    paired, rated = design.rows_of("ratios", "choices"), design.rows_of("ratings")
    shape = len(design.subjects), len(design.objects)
    seen = coo_array((np.ones(len(rated)), (design.subject[rated], design.first[rated])), shape)
    pairs = np.column_stack([design.first[paired], design.second[paired]])
    return np.vstack([pairs[distinct_rows(pairs)[0]], np.column_stack((seen.T @ seen).nonzero())])


def _by_axis(places: Ints, links: Ints) -> Ints:
    return np.column_stack([places[links[:, 0]].ravel(), places[links[:, 1]].ravel()])


def _rank(columns: Ints, entries: Floats) -> int:
    """The rank of a matrix given by each row's entries and their columns; -1 is no column."""
    rows, free = np.indices(columns.shape)[0], columns >= 0
    if not free.any():
        return 0
    entries = np.broadcast_to(entries, columns.shape)
    matrix = coo_array((entries[free], (rows[free], columns[free]))).tocsr()
    gram = (matrix.T @ matrix).toarray()
    return int(dpstrf(gram, tol=1e-10 * gram.diagonal().max())[2]) if gram.any() else 0
