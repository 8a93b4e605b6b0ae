"""`sweep`: fit a range of models to one data set and compare them."""

import itertools
import secrets
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from bayesmds.core.settings import Settings
from bayesmds.errors import InputError, require_choice, require_whole
from bayesmds.findings import Option, name_some
from bayesmds.fit import fit_of
from bayesmds.inference.jobs import run_fits
from bayesmds.inference.progress import say, stage
from bayesmds.model import USUAL_METHOD, USUAL_OPTIMISER, Model
from bayesmds.selection.compare import announce, by_criteria, by_measures
from bayesmds.selection.comparison import Comparison
from bayesmds.selection.names import names_for
from bayesmds.selection.refits import fit_whole
from bayesmds.selection.shared_units import obstacle, shared_units
from bayesmds.verdict.flagged import with_omitted

_MOST_MODELS = 500


def sweep(
    models: Model | Sequence[Model] | Mapping[str, Model],
    data: Any,
    method: str = USUAL_METHOD,
    *,
    folds: int | None = None,
    seed: int | None = None,
    start: str = "auto",
    effort: float = Settings.effort,
    draws: int = Settings.draws,
    tune: int = Settings.tune,
    chains: int = Settings.chains,
    target_accept: float = Settings.target_accept,
    skill: bool = True,
    omit_flagged: bool = False,
    optimiser: str = USUAL_OPTIMISER,
    iterations: int | None = None,
    inner_iterations: int | None = None,
    tolerance: float | None = None,
    executor: Executor | None = None,
    progress: bool = True,
    **options: Any,
) -> Comparison:
    """Fit several models, each as its own `fit` would with the same seed, and compare them.

    Where their likelihoods cannot be compared, as when the cell weights differ, the table has
    the family's own measures and no criteria.

    Parameters
    ----------
    models
        A model to vary, a list of models, or models by name.
    data, method, seed, start, effort, draws, tune, chains, target_accept, skill, progress
        As for a model's `fit`. `start` is a kind of start.
    omit_flagged, optimiser, iterations, inner_iterations, tolerance
        As for `fit` too, with one value for all the models.
    folds
        Also cross-validate each model, with so many folds.
    executor
        Runs the fits: any `concurrent.futures` executor or a Dask `Client`. By default they
        share this machine's cores. It does not change the result.
    **options
        Options of the model, each with a list of values, such as ``dims=[1, 2, 3]``. Every
        combination is fitted.
    """
    variants = _variants(models, options)
    if not isinstance(start, str):
        raise InputError(
            "In a sweep ", Option("start"), " must be a kind of start, as the models differ."
        )
    seed = secrets.randbelow(2**31) if seed is None else seed
    sampler = draws, tune, chains, target_accept
    stopping = iterations, inner_iterations, tolerance
    problems, omitted, jobs = {}, {}, []
    for name, model in variants.items():
        require_choice("start", start, model._starts)
        how, by = model._procedure(method, optimiser)
        settings = Settings(how, seed, start, effort, *sampler, None, skill, by, *stopping)
        settings = replace(settings, omit_flagged=omit_flagged)
        model._check_settings(settings)
        problems[name], omitted[name] = model._screened(data, omit_flagged)
        jobs.append((problems[name], settings))
    reason = obstacle(problems)
    if folds is not None:
        if reason:
            raise InputError(f"{reason} Omit ", Option("folds"), " for the fits' own measures.")
        require_whole("folds", folds, 2, min(problem.n_units for problem in problems.values()))

    say(next(iter(problems.values())).describe(), progress)
    cost = max(problem.cost for problem in problems.values())
    with stage(f"Fitting {len(jobs)} models", progress, len(jobs)) as done:
        records = run_fits(fit_whole, jobs, executor, cost, done)
    fits = dict(
        zip(problems, map(fit_of, map(with_omitted, records, omitted.values())), strict=True)
    )
    if reason:
        return announce(by_measures(fits, reason))
    units = shared_units(problems)
    return announce(by_criteria(fits, units, folds, settings.seed, executor, progress))


def _variants(models: Any, options: Mapping[str, Any]) -> dict[str, Model]:
    """Every model with every combination of the options' values, by name."""
    bases = list(models.values()) if isinstance(models, Mapping) else _values(models)
    if not bases or not all(isinstance(model, Model) for model in bases):
        raise InputError("Give a model to sweep, such as PickAny(), or a list or mapping of them.")
    for model in bases:
        known = [option.name for option in fields(model) if option.init]
        if unknown := [option for option in options if option not in known]:
            raise InputError(
                f"{type(model).__name__} has no option {name_some(unknown)}. It has {known}."
            )
    choices = {option: _values(values) for option, values in options.items()}
    if empty := [option for option, values in choices.items() if not values]:
        raise InputError(f"No values were given for {name_some(empty)}.")
    combinations = list(itertools.islice(itertools.product(*choices.values()), _MOST_MODELS + 1))
    if len(combinations) * len(bases) > _MOST_MODELS:
        raise InputError(f"That is more than {_MOST_MODELS} models. Sweep fewer values at a time.")
    grids = [
        [replace(model, **dict(zip(choices, values, strict=True))) for values in combinations]
        for model in bases
    ]
    every = [model for grid in grids for model in grid]
    if not isinstance(models, Mapping):
        names = names_for(every, every, [""] * len(every))
    elif len(combinations) == 1:
        names = names_for(models, every, [""] * len(every))
    else:
        within = (names_for(grid, grid, [""] * len(grid)) for grid in grids)
        names = [f"{base}, {n}" for base, some in zip(models, within, strict=True) for n in some]
    return dict(zip(names, every, strict=True))


def _values(given: Any) -> list[Any]:
    """A list of values, of which text, a mapping or a table is one."""
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping | pd.DataFrame):
        return list(itertools.islice(given, _MOST_MODELS + 1))
    return [given]
