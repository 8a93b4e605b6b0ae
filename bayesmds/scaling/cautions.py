"""What a user should know about a map of proximities."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np
from scipy import sparse, stats

from bayesmds.arrays import Floats, Parameters
from bayesmds.findings import Finding, Option
from bayesmds.scaling.categories import MOST_CATEGORIES
from bayesmds.scaling.pairs import ratio
from bayesmds.scaling.stress import Shuffles, quick_stress, shuffles
from bayesmds.scaling.table import PairTable

# The opposite reading is the likelier if it leaves less than this share of the stress.
_REVERSED = 0.85
# A map is degenerate if this share of the pairs is within this share of the typical distance.
_CLUMPED_PAIRS, _CLUMPED_WITHIN = 0.15, 0.05
# Beyond so many coordinates the test of rigidity would take seconds.
_MOST_COORDINATES = 1500
# Weights that all lie this near 1 hardly fix the axes.
_ALIKE = 0.1
# A stress this many times the least is worth a word.
_NOT_LEAST = 1.05


def warnings(table: PairTable, parameters: Parameters, shuffled: Shuffles) -> list[Finding]:
    """Reasons to doubt the map, each with its remedy."""
    distances = table.row_distances(parameters, table.scored)
    found = list(_too_few(table)) or [*_loose(table), *_no_structure(table, shuffled)]
    return [*found, *_degenerate(table, distances), *_contrary(table, distances)]


def notes(
    table: PairTable, parameters: Parameters, method: str, shuffled: Shuffles
) -> Iterator[Finding]:
    """The conventions that were applied."""
    model, data, pairs = table.model, table.data, table.pairs
    if method == "ml" and (model.transform != "ratio" or table.several):
        yield Finding("least_stress")
    # A sample of the pairs has a lower stress than all of them, so says nothing of their least.
    if method != "ml" and pairs.thinned() is pairs:
        stress = np.sqrt(table.stress.by_pair(table.row_distances(parameters, table.scored)).sum())
        if stress > _NOT_LEAST * shuffled.stress + 0.005:
            yield Finding("not_least_stress", (), [Option("method", "ml")], least=shuffled.stress)
    if model.transform == "ratio" and model.higher == "closer":
        remedy = [Option("transform", "interval")]
        yield Finding("top_similarity", (), remedy, value=parameters["constant"])
    if table.ordinal and len(np.unique(pairs.values)) > MOST_CATEGORIES and method != "ml":
        yield Finding("values_in_classes", count=len(table.categories.means))
    if selves := (data.observed & (table.places[1] == table.places[2])).sum():
        yield Finding("self_pairs", count=selves)
    cells = pairs.subjects * pairs.n_objects**2 + pairs.keys
    if repeats := len(pairs) - len(np.unique(cells)):
        remedy = [] if table.several else [Option("subject", "COLUMN")]
        yield Finding("repeated_pairs", (), remedy, count=repeats)
    if table.weighted and np.abs(parameters["weights"] - 1).max() < _ALIKE:
        yield Finding("weights_alike", remedy=[Option("weights", "ones")])


def _too_few(table: PairTable) -> Iterator[Finding]:
    # Cutpoints only describe the scale, and take no judgments away from the map.
    needed = table.n_parameters - (len(table.categories.means) - 3 if table.ordinal else 0)
    if table.n_obs <= needed:
        yield Finding("too_few_pairs", (), [Option("dims")], count=table.n_obs, parameters=needed)


def _no_structure(table: PairTable, shuffled: Shuffles) -> Iterator[Finding]:
    model, pairs, stress = table.model, table.pairs.thinned(), table.stress
    if model.transform == "ratio":
        # Ratios have no opposite, so both directions are tried as intervals.
        stress = replace(stress, transform="interval")
    given, opposite = (
        quick_stress(stress, pairs.with_values(sign * pairs.values), model.dims) for sign in (1, -1)
    )
    chance = shuffled if stress is table.stress else None
    if opposite < _REVERSED * given and opposite < (chance or shuffles(stress, model.dims)).lower:
        remedy = [Option("higher", "closer" if model.higher == "farther" else "farther")]
        yield Finding("better_reversed", (), remedy, opposite=opposite, given=given)
    elif (least := shuffled.stress) >= (lower := shuffled.lower):
        remedy, upper = [Option("higher"), Option("dims")], shuffled.upper
        yield Finding("stress_of_noise", (), remedy, stress=least, lower=lower, upper=upper)


def _degenerate(table: PairTable, distances: Floats) -> Iterator[Finding]:
    clumped = distances < _CLUMPED_WITHIN * np.sqrt(np.mean(distances**2))
    if table.model.transform == "ratio" or clumped.mean() < _CLUMPED_PAIRS:
        return
    values = table.pairs.values
    ranks = stats.rankdata(values) if table.ordinal else values
    if np.ptp(ranks[clumped]) > 0.1 * np.ptp(ranks):
        remedy = [Option("transform", "interval" if table.ordinal else "ratio")]
        yield Finding("clumped", (), remedy, share=clumped.mean())


def _loose(table: PairTable) -> Iterator[Finding]:
    """Missing pairs can leave a point, or a whole part of the map, free to swing."""
    count, dims = len(table.objects), table.model.dims
    first, second, _ = table.pairs.pooled(table.pairs.values)
    partners = np.bincount(np.append(first, second), minlength=count)
    if lonely := list(compress(table.objects, partners <= dims)):
        yield Finding("too_few_partners", lonely, dims=dims, needed=dims + 1)
    elif len(first) < count * (count - 1) // 2 and count * dims <= _MOST_COORDINATES:
        # Whether bars between points hold them rigid is the same at almost any positions.
        points = np.random.default_rng(0).normal(size=(count, dims))
        ends = sparse.eye_array(count, format="csr")
        ends, gaps = ends[first] - ends[second], points[first] - points[second]
        bars = sparse.hstack([ends * gaps[:, [t]] for t in range(dims)])
        rank = np.linalg.matrix_rank((bars.T @ bars).toarray(), hermitian=True)
        if rank < count * dims - dims * (dims + 1) // 2:
            yield Finding("not_rigid")


def _contrary(table: PairTable, distances: Floats) -> Iterator[Finding]:
    """A subject who used the scale backwards gets a slope near 0, which would pass unnoticed."""
    if not table.several:
        return
    pairs = table.pairs
    x, y = pairs.centred(distances), pairs.centred(stats.rankdata(pairs.values))
    correlations = ratio(pairs.sums(x * y), np.sqrt(pairs.sums(x**2) * pairs.sums(y**2)))
    counts = np.bincount(pairs.subjects, minlength=pairs.n_subjects)
    # Without a relation, a correlation has a variance of 1 / (count − 1).
    beyond = correlations * np.sqrt((counts - 1).clip(0)) < stats.norm.ppf(0.01 / len(counts))
    if beyond.any():
        yield Finding("contrary_subjects", compress(table.subjects, beyond))
