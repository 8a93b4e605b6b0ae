"""How well each attribute tells the products apart."""

import numpy as np
import pandas as pd
from scipy import special

from bayesmds.arrays import Floats
from bayesmds.core.record import Record, remembered
from bayesmds.results import comparisons, kept, scores
from bayesmds.results.spaces import Located
from bayesmds.results.tallies import has_tally, tally

_NAME = "discrimination"
# The least length of an arrow, beside the longest.
_SHORTEST = 0.04


def has_attributes(record: Record) -> bool:
    """Whether people described products, and the fit has or can make the `table`."""
    panel = record.problem.panel()
    return bool(kept.known(record, _NAME) and has_tally(record) and panel and not panel.people)


@kept.keeping(_NAME)
@remembered
def table(record: Record, level: float) -> pd.DataFrame:
    """Each `attribute`, strongest first.

    `f` is the variance of the products' scores over what the sampling of people would give, as
    when an analysis of variance tests products against their interaction with assessors. Its `p`
    has Greenhouse and Geisser's correction. `strength` is the root of the omega squared that goes
    with it. It is `clear` by Holm's rule, or if the scores' letters part two products.
    """
    found, rows = tally(record), []
    for k, name in enumerate(found.attributes or ()):
        if (known := found.n[0, k] > 0).any():
            rows.append((name, *_tested(found.bare[:, k, known], found.effective_n[0, k, known])))
    frame = pd.DataFrame(rows, columns=["attribute", "f", "p", "strength"])
    parted = scores.ranked(record).groupby("attribute")["letters"].nunique() > 1
    frame["clear"] = (
        comparisons.clear(frame["p"].to_numpy()) | parted[frame["attribute"]].to_numpy()
    )
    return frame.sort_values("f", ascending=False, kind="stable", ignore_index=True)


def _tested(means: Floats, sizes: Floats) -> tuple[float, float, float]:
    """From an average of each product, as `bootstrap` has it."""
    means, spare = means - means.mean(axis=1, keepdims=True), comparisons.freedom(sizes.mean())
    noise = comparisons.errors(means[1:].var(axis=0).sum(), sizes.mean()) ** 2
    if not noise > 1e-12 * (means[0] @ means[0]):
        # Everyone gave the same answers.
        return (np.inf, 0.0, 1.0) if means[0].any() and sizes.min() > 1 else (0.0, 1.0, 0.0)
    f, spread = means[0] @ means[0] / noise, np.cov(means[1:].T)
    freedom = np.trace(spread) ** 2 / (spread**2).sum()
    return f, special.fdtrc(freedom, freedom * spare, f), (max(f - 1, 0) / (f + spare)) ** 0.5


def arrows(record: Record, role: str, vectors: Located) -> Floats | None:
    """Attributes' vectors, each as long as its `strength`; None for any other set.

    A model's own vector is long for an attribute that hardly anyone uses, if those few agree.
    """
    if role != "attribute" or vectors.tracks is not None or not has_attributes(record):
        return None
    strengths = table(record, kept.LEVEL).set_index("attribute")["strength"]
    lengths = np.linalg.norm(vectors.points, axis=1).clip(1e-300)
    wanted = strengths.reindex(vectors.labels).fillna(0).clip(_SHORTEST * (strengths.max() or 1))
    return vectors.points * (wanted / lengths).to_numpy()[:, None]
