"""What a user should know about a map of proximities."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse, stats

from bayesmds.arrays import Floats, Parameters
from bayesmds.data.wording import option
from bayesmds.findings.phrases import counted, name_some
from bayesmds.scaling.categories import MOST_CATEGORIES
from bayesmds.scaling.pairs import ratio
from bayesmds.scaling.permutations import Shuffles, quick_stress, shuffles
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


def warnings(table: PairTable, parameters: Parameters, shuffled: Shuffles) -> list[str]:
    """Reasons to doubt the map, each with its remedy."""
    distances = table.row_distances(parameters, table.scored)
    found = list(_too_few(table)) or [*_loose(table), *_no_structure(table, shuffled)]
    return [*found, *_degenerate(table, distances), *_contrary(table, distances)]


def notes(table: PairTable, parameters: Parameters, method: str, shuffled: Shuffles) -> list[str]:
    """The conventions that were applied."""
    model, data, pairs, said = table.model, table.data, table.pairs, []
    if method == "ml" and (model.transform != "ratio" or table.several):
        said.append(
            "This is the map of least stress. Its ln L is a little below the maximum, so AIC, BIC "
            "and CAIC are upper bounds."
        )
    stress = np.sqrt(table.stress.by_pair(table.row_distances(parameters, table.scored)).sum())
    # A sample of the pairs has a lower stress than all of them, so says nothing of their least.
    if (
        method != "ml"
        and pairs.thinned() is pairs
        and stress > _NOT_LEAST * shuffled.stress + 0.005
    ):
        said.append(
            'This method fits the values themselves, and does not minimise stress. Use method "ml" '
            f"for the map of least stress, which is about {shuffled.stress:.2f}."
        )
    if model.transform == "ratio" and model.higher == "closer":
        said.append(
            f"The highest similarity, {float(parameters['constant']):g}, is taken as a distance of "
            '0. With transform="interval" that value is estimated.'
        )
    if table.ordinal and len(np.unique(pairs.values)) > MOST_CATEGORIES and method != "ml":
        said.append(
            f"The likelihood takes the values in {len(table.categories.means)} ordered classes. "
            "Stress uses their whole order."
        )
    if selves := int((data.observed & (table.places[1] == table.places[2])).sum()):
        said.append(f"{counted(selves, 'judgment')} of an object against itself had no part.")
    cells = pairs.subjects * pairs.n_objects**2 + pairs.keys
    if repeats := len(pairs) - len(np.unique(cells)):
        said.append(
            f"{counted(repeats, 'judgment')} of a pair that was already judged counted as "
            "independent replicates."
        )
        if not table.several:
            said[-1] += f" If they are different people's, give {option('subject', 'COLUMN')}."
    if table.weighted and np.abs(parameters["weights"] - 1).max() < _ALIKE:
        said.append(
            "The subjects weigh the dimensions almost alike, so the directions of the axes mean "
            'little, and weights="ones" would fit about as well.'
        )
    return said


def _too_few(table: PairTable) -> Iterator[str]:
    # Cutpoints only describe the scale, and take no judgments away from the map.
    needed = table.n_parameters - (len(table.categories.means) - 3 if table.ordinal else 0)
    if table.n_obs <= needed:
        yield (
            f"There are only {table.n_obs:,} judgments for {needed:,} parameters, so many maps "
            "would fit them and a low stress means nothing. Fit fewer `dims`, or judge more pairs."
        )


def _no_structure(table: PairTable, shuffled: Shuffles) -> Iterator[str]:
    model, pairs, stress = table.model, table.pairs.thinned(), table.stress
    if model.transform == "ratio":
        # Ratios have no opposite, so both directions are tried as intervals.
        stress = replace(stress, transform="interval")
    given, opposite = (
        quick_stress(stress, pairs.with_values(sign * pairs.values), model.dims) for sign in (1, -1)
    )
    chance = shuffled if stress is table.stress else None
    if opposite < _REVERSED * given and opposite < (chance or shuffles(stress, model.dims)).lower:
        other = "closer" if model.higher == "farther" else "farther"
        yield (
            f"The values fit much better the other way round (a stress of {opposite:.3f} against "
            f'{given:.3f}), so this map is probably false. Check whether higher="{other}" is meant.'
        )
    elif shuffled.stress >= shuffled.lower:
        yield (
            f"The stress ({shuffled.stress:.3f}) is no better than that of the same values "
            f"shuffled among the pairs ({shuffled.lower:.3f} to {shuffled.upper:.3f}), so the map "
            "may show nothing but noise. Check `higher` and the labels, try other `dims`, or "
            "collect more judgments."
        )


def _degenerate(table: PairTable, distances: Floats) -> Iterator[str]:
    clumped = distances < _CLUMPED_WITHIN * np.sqrt(np.mean(distances**2))
    if table.model.transform == "ratio" or clumped.mean() < _CLUMPED_PAIRS:
        return
    values = table.pairs.values
    ranks = stats.rankdata(values) if table.ordinal else values
    if np.ptp(ranks[clumped]) > 0.1 * np.ptp(ranks):
        yield (
            f"The map is degenerate: {clumped.mean():.0%} of the pairs lie almost on top of each "
            "other, though their judgments differ. It shows only which objects form groups, and "
            "its low stress means little. Map each group alone, or use "
            f'transform="{"interval" if table.ordinal else "ratio"}".'
        )


def _loose(table: PairTable) -> Iterator[str]:
    """Missing pairs can leave a point, or a whole part of the map, free to swing."""
    count, dims = len(table.objects), table.model.dims
    first, second, _ = table.pairs.pooled(table.pairs.values)
    partners = np.bincount(np.append(first, second), minlength=count)
    if len(lonely := np.flatnonzero(partners <= dims)):
        yield (
            f"{name_some(table.objects[k] for k in lonely)} cannot be placed: a point in {dims} "
            f"dimension{'s' * (dims > 1)} must be compared with at least {dims + 1} other objects. "
            "Judge more pairs, or leave such objects out."
        )
    elif len(first) < count * (count - 1) // 2 and count * dims <= _MOST_COORDINATES:
        # Whether bars between points hold them rigid is the same at almost any positions.
        points = np.random.default_rng(0).normal(size=(count, dims))
        ends = sparse.eye_array(count, format="csr")
        ends, gaps = ends[first] - ends[second], points[first] - points[second]
        bars = sparse.hstack([ends * gaps[:, [t]] for t in range(dims)])
        rank = np.linalg.matrix_rank((bars.T @ bars).toarray(), hermitian=True)
        if rank < count * dims - dims * (dims + 1) // 2:
            yield (
                "Some groups of objects are linked by so few judged pairs that one can swing about "
                "the other and fit as well. Distances between such groups are arbitrary. Judge "
                "more pairs across them, or map each group alone."
            )


def _contrary(table: PairTable, distances: Floats) -> Iterator[str]:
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
        yield (
            f"The judgments of the subject {name_some(np.array(table.subjects)[beyond])} run "
            "against the map: the farther apart two objects lie, the more alike they call them. "
            "If they used the scale backwards, reverse their values or leave them out."
        )
