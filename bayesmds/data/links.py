"""How firmly a design ties the things judged to each other."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from bayesmds.arrays import Ints
from bayesmds.data.answers import Answers

# Two sets are loosely tied by fewer links than this, if that is under this share of those within.
_FEWEST_LINKS, _LEAST_SHARE = 10, 0.1
# A thing is rarely judged by fewer people than this, if that is under this share of the usual.
_FEWEST_JUDGES, _RARE_SHARE = 15, 0.25
_MOST_THINGS = 1500


@dataclass(frozen=True)
class Gap:
    """Two sets of things, the `links` between them, and any `anchors` that both sides met."""

    first: list[str]
    second: list[str]
    links: int
    anchors: list[str]


def weakest_gap(answers: Answers, units: Ints, anchors: int = 0) -> Gap | None:
    """Sets that too few `units`, such as people or lists, span.

    A map can turn or flip about as many shared things as it has dimensions, so up to so many
    `anchors` are tried as no link at all.
    """
    if len(answers.things) > _MOST_THINGS:
        return None
    met = sparse.csr_array((np.ones(len(units)), (units, answers.items))).sign()
    counts, names = met.sum(axis=0), np.array(answers.things, dtype=object)
    order = np.argsort(-counts, kind="stable")[: (counts > 0).sum()]
    for dropped in range(min(anchors, len(order) - 4) + 1):
        things = np.sort(order[dropped:])
        if cut := _weakest_cut(met[:, things]):
            first, second = sorted(list(names[things[np.sort(side)]]) for side in cut[:2])
            return Gap(first, second, cut[2], list(names[order[:dropped]]))
    return None


def rarely_judged(answers: Answers) -> dict[str, int]:
    """The things that far fewer people judged than is usual, with how many did."""
    if not answers.people or answers.kind == "pairs":
        return {}
    pairs = np.unique(answers.persons * len(answers.things) + answers.items)
    counts = np.bincount(pairs % len(answers.things))
    few = min(_FEWEST_JUDGES, _RARE_SHARE * np.median(counts[counts > 0]))
    return {answers.things[at]: int(count) for at, count in enumerate(counts) if 0 < count < few}


def _weakest_cut(met: sparse.csr_array) -> tuple[Ints, Ints, int] | None:
    """Along the Fiedler vector of the things' graph, from (units, things) of 0 and 1."""
    met = met[np.flatnonzero(met.sum(axis=1) > 1)]
    linked = np.flatnonzero(met.sum(axis=0))
    met, size = met[:, linked], len(linked)
    together = (met.T @ met).toarray()
    if size < 4 or together.min() >= _FEWEST_LINKS:
        return None
    roots = np.sqrt(together.sum(axis=1))
    # Taking out the constant leaves a vector that parts the sets, even if nothing joins them.
    graph = together / np.outer(roots, roots) - np.outer(roots, roots) / (roots @ roots)
    order = np.argsort(np.linalg.eigh(graph)[1][:, -1] / roots, kind="stable")
    places = np.argsort(order)[met.indices]
    lowest, highest = (
        np.bincount(end.reduceat(places, met.indptr[:-1]), minlength=size).cumsum()[:-1]
        for end in (np.minimum, np.maximum)
    )
    links, within = lowest - highest, np.minimum(highest, met.shape[0] - lowest)
    loose = (links < _FEWEST_LINKS) & (links < _LEAST_SHARE * within)
    if not loose.any():
        return None
    at = int(np.argmin(np.where(loose, links / within.clip(1), np.inf)))
    return linked[order[: at + 1]], linked[order[at + 1 :]], int(links[at])
