"""Fits of one classic family, set side by side as its source sets them."""

import itertools
from collections.abc import Mapping
from typing import Any

import pandas as pd
from scipy import special

from bayesmds.core.criteria import counts, criteria
from bayesmds.core.record import PaperTable, Record
from bayesmds.selection.names import differing

# For each option, its values from the smallest model to the largest, each inside the next.
_NESTED: dict[str, tuple[Any, ...]] = {
    "weights": ("ones", "nonnegative", None, "free"),
    "floating": (False, True),
    "anisotropic": (False, True),
    "variances": ("shared", "role", "each"),
}
_BESIDE = ["elpd_waic", "elpd_loo", "elpd_kfold", "skill", "converged"]


def paper_table(fits: Mapping[str, Record], compared: pd.DataFrame) -> PaperTable | None:
    """The source's columns by its own counts, with those of `compared` that rest on prediction."""
    layouts = {fit.model._papers_table for fit in fits.values()}
    if len(layouts) > 1 or (layout := layouts.pop()) is None:
        return None
    caption, columns = layout
    rows = {name: _figures(fit.statistics) for name, fit in fits.items()}
    every = pd.DataFrame.from_dict(rows, "index").rename_axis("model")
    table = compared[["dims"]].join([every.filter(columns), compared.filter(_BESIDE)])
    tests = []
    for smaller, larger in itertools.permutations(fits, 2) if "loglik_max" in compared else ():
        df = rows[larger]["df"] - rows[smaller]["df"]
        if df > 0 and _is_next(fits[smaller].model, fits[larger].model):
            gain = rows[smaller]["deviance"] - rows[larger]["deviance"]
            tests.append((smaller, larger, gain, df, special.chdtrc(df, max(gain, 0))))
    names = ["smaller", "larger", "difference", "df", "p_chi2"]
    return PaperTable(caption, table, pd.DataFrame(tests, columns=names).set_index(names[:2]))


def _figures(statistics: Mapping[str, Any]) -> dict[str, Any]:
    (k, n), loglik = counts(statistics, True), statistics["loglik_max"]
    found = {**statistics, "df": k, "k": k, "n": n, "neg_loglik": -loglik}
    if "match_source" in statistics:
        found["match"] = statistics["match_source"]
    return found | criteria(loglik, k, n)


def _is_next(smaller: Any, larger: Any) -> bool:
    """Whether a model differs from another only by one more dimension, or by one looser option."""
    if len(options := differing([smaller, larger])) != 1:
        return False
    [option] = options
    first, second = getattr(smaller, option), getattr(larger, option)
    if option == "measurement":
        return set(first) < set(second)
    if option == "dims":
        return second == first + 1
    order = _NESTED.get(option, ())
    plain = not any(isinstance(value, pd.DataFrame) for value in (first, second))
    return plain and (first, second) in itertools.combinations(order, 2)
