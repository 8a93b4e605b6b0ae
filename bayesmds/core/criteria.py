"""Information criteria, and the counts on which they rest."""

import math
from collections.abc import Mapping
from typing import Any


def counts(statistics: Mapping[str, Any], by_source: bool) -> tuple[int, int]:
    """k and n: those that are identified and fitted, or the source's own where it has any."""
    k, n = (
        (by_source and statistics.get(f"{name}_source")) or statistics[name]
        for name in ("n_parameters", "n_obs")
    )
    return k, n


def criteria(loglik: float, k: int, n: int) -> dict[str, float]:
    charges = {"aic": 2, "bic": math.log(n), "caic": math.log(n) + 1}
    return {name: -2 * loglik + k * charge for name, charge in charges.items()}
