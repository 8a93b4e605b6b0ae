"""Draws of named parameters, and working through them in pieces of bounded size."""

from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.errors import InputError
from bayesmds.findings import Option

# Arrays of draws by rows are made in pieces of about this many numbers.
PIECE = 2_000_000


@dataclass(frozen=True)
class Draws:
    """Draws with one leading axis, chain after chain, any sampler's statistics, and the model."""

    parameters: Parameters
    statistics: xr.Dataset | None
    model: Any = None


def count_draws(draws: Parameters) -> int:
    return len(next(iter(draws.values())))


def one_draw(draws: Parameters, index: int | slice | Ints) -> Parameters:
    """Index every parameter's leading axis."""
    return {name: values[index] for name, values in draws.items()}


def as_draws(parameters: Parameters) -> Parameters:
    """One set of parameters as a single draw."""
    return {name: values[None] for name, values in parameters.items()}


def flat_draws(group: Any, names: Any) -> Parameters:
    """Some variables of a tree's group with one leading axis, chain after chain."""
    arrays = {str(name): group[name].to_numpy() for name in names}
    return {n: a.reshape(a.shape[0] * a.shape[1], *a.shape[2:]) for n, a in arrays.items()}


def pieces(length: int, draws: int) -> Iterator[slice]:
    """Cut rows or units so that an array of draws by one piece stays small."""
    step = max(1, PIECE // draws)
    return (slice(first, min(first + step, length)) for first in range(0, length, step))


def distinct_pieces(length: int, draws: int, alike: Ints | None) -> tuple[list[Any], Ints | slice]:
    """As `pieces`, with one of each group that is `alike`, and the index that restores the rest."""
    if alike is None:
        return list(pieces(length, draws)), slice(None)
    _, first, which = np.unique(alike, return_index=True, return_inverse=True)
    return [first[cut] for cut in pieces(len(first), draws)], which


def require_level(level: float) -> None:
    """Refuse what is not the probability of an interval."""
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(
            Option("level"), f" must lie between 0 and 1, such as 0.9; it is {level!r}."
        )


def limits(draws: Floats, level: float) -> Floats:
    """The lower and upper ends of central intervals over the leading axis."""
    require_level(level)
    return np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)
