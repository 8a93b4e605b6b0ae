"""The groups of a fit's `DataTree` that are indexed by judgment, and those made on request."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.draws import count_draws, flat_draws, one_draw, pieces
from bayesmds.core.problem import Problem
from bayesmds.core.record import Record
from bayesmds.errors import InputError, require_choice
from bayesmds.inference.priors import draw_from_prior

ON_REQUEST = ("log_likelihood", "posterior_predictive", "prior", "prior_predictive")
NOT_GENERATIVE = (
    "This model's likelihood is not a distribution for new data, as happens when the cell "
    "weights are made from the judgments"
)

_PRIOR_DRAWS = 500
_CERTAIN = 1e-11
_MOST_NUMBERS = 500_000_000


def observed_data(problem: Problem) -> xr.Dataset:
    """The judgments in the likelihood as `value`, along `observation`, with their labels."""
    scored = np.flatnonzero(problem.units >= 0)
    values = {"value": ("observation", problem.values[scored])}
    return xr.Dataset(values, coords=_row_labels(problem, scored))


def by_unit(
    problem: Problem, arrays: Mapping[str, Floats], leading: tuple[str, ...] = ()
) -> xr.Dataset:
    """Label arrays whose last axis is the units.

    Units that are single judgments lie along `observation`, as in `observed_data`. Others lie
    along `unit`, with the labels that all their judgments share.
    """
    scored = np.flatnonzero(problem.units >= 0)
    units = problem.units[scored]
    rows = _row_labels(problem, scored)
    if problem.n_units == len(scored):
        order = slice(None) if (np.diff(units) > 0).all() else units
        variables = {n: ((*leading, "observation"), a[..., order]) for n, a in arrays.items()}
        return xr.Dataset(variables, coords=rows)
    first = np.unique(units, return_index=True)[1]
    coords: dict[str, object] = {"unit": np.arange(len(first))}
    for role in (name for name in rows if name != "observation"):
        labels = rows[role].to_numpy()
        shared = labels[first]
        shared[units[labels != shared[units]]] = ""
        if (shared != "").any():
            coords[str(role)] = ("unit", shared)
    return xr.Dataset({n: ((*leading, "unit"), a) for n, a in arrays.items()}, coords=coords)


def log_likelihood(problem: Problem, draws: Parameters, units: Ints | slice) -> Floats:
    """(draws, units), fit for ArviZ.

    A judgment that is all but certain has the same likelihood, 1, in every draw to machine
    precision, and ArviZ's LOO fails on such a tail. Its draws are kept just apart.
    """
    loglik = problem.pointwise(draws, units)
    apart = np.linspace(0, -_CERTAIN, len(loglik))[:, None]
    return np.where(np.abs(loglik) < _CERTAIN, apart, loglik)


def requested(record: Record, names: Sequence[str], seed: int) -> dict[str, xr.Dataset]:
    """The groups of these names, or else all that the fit can have.

    Each has its own random stream, whatever is asked beside it.
    """
    problem, present = record.problem, record.groups
    names = names or [
        name
        for name in ON_REQUEST
        if ("graph" not in record.settings if name.startswith("prior") else "posterior" in present)
        and (problem.generative or not name.endswith("predictive"))
    ]
    for name in names:
        require_choice("group", name, ON_REQUEST)
        (record.require_graph if name.startswith("prior") else record.require_posterior)(name)
        if name.endswith("predictive") and not problem.generative:
            raise InputError(f"{NOT_GENERATIVE}, so it has no {name.replace('_', ' ')} draws.")
    rngs = {name: np.random.default_rng([seed, k]) for k, name in enumerate(ON_REQUEST)}
    groups = {}
    if "prior" in names or ("prior_predictive" in names and "prior" not in present):
        draws = draw_from_prior(problem, _PRIOR_DRAWS, rngs["prior"], "posterior" in present)
        groups["prior"] = problem.to_dataset(
            {name: values[None] for name, values in draws.items()}, ("chain", "draw")
        ).assign_coords(chain=[0], draw=np.arange(_PRIOR_DRAWS))
    for name in (name for name in ON_REQUEST if name != "prior"):
        # Predictive draws that are kept must belong to the prior draws that are kept.
        stale = name == "prior_predictive" and name in present and "prior" in groups
        if name in names or stale:
            source = {**present, **groups}["prior" if name == "prior_predictive" else "posterior"]
            groups[name] = _for_each_draw(problem, source, name, rngs[name])
    return groups


def _for_each_draw(
    problem: Problem, source: xr.Dataset, name: str, rng: np.random.Generator
) -> xr.Dataset:
    draws = flat_draws(source, source)
    count, shape = count_draws(draws), (source.sizes["chain"], source.sizes["draw"], -1)
    scored = np.flatnonzero(problem.units >= 0)
    width = problem.n_units if name == "log_likelihood" else len(scored)
    if count * width > _MOST_NUMBERS:
        raise InputError(
            f"The group {name} would take {count * width * 8e-9:.0f} GB. `bayesmds.compare` and "
            "`predictive_check` work without it; if you need it, fit with fewer draws."
        )
    values = np.empty((count, width))
    if name == "log_likelihood":
        for units in pieces(width, count):
            values[:, units] = log_likelihood(problem, draws, units)
        group = by_unit(problem, {"value": values.reshape(shape)}, ("chain", "draw"))
    else:
        for number in range(count):
            values[number] = problem.replicate(one_draw(draws, number), rng)[scored]
        variables = {"value": (("chain", "draw", "observation"), values.reshape(shape))}
        group = xr.Dataset(variables, coords=_row_labels(problem, scored))
    return group.assign_coords(chain=source["chain"], draw=source["draw"])


def _row_labels(problem: Problem, scored: Ints) -> xr.Coordinates:
    rows = problem.labelled_rows().iloc[scored]
    roles = list(rows)[: list(rows).index("value")]
    # By way of categories, the rows share one string for each label.
    columns = {role: rows[role].fillna("").astype("category") for role in roles}
    labels = {role: ("observation", column.to_numpy(object)) for role, column in columns.items()}
    return xr.Dataset(coords={"observation": scored, **labels}).coords
