"""Fits as jobs: each is a function of its arguments alone, so it can run in any process."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from bayesmds.errors import InputError
from bayesmds.results.fit import Fit
from bayesmds.results.frames import count_draws
from bayesmds.results.problem import Problem
from bayesmds.results.settings import Settings


def require_fits(given: Iterable[Any], purpose: str) -> None:
    """Refuse what a user says is a fit and is not."""
    if wrong := [type(each).__name__ for each in given if not isinstance(each, Fit)]:
        raise InputError(f"{purpose} needs fits, from a model's `fit`, not {wrong[0]}.")


def problem_of(fit: Any, purpose: str) -> Problem:
    """The problem behind what a user says is a fit with its data."""
    require_fits([fit], purpose)
    fit._need_data(purpose)
    return fit._problem


def settings_of(fit: Fit, seed: int) -> Settings:
    """Settings that repeat a fit's method on other data, where its own start has no place."""
    settings = Settings(**{**fit.settings, "seed": seed})
    if settings.start == "given":
        return replace(settings, start="auto", effort=max(settings.effort, 1.0))
    return settings


def fit_whole(problem: Problem, settings: Settings) -> Fit:
    """What a model's `fit` gives, in silence."""
    fit = problem.model._fit(problem, settings, settings.start, None, False)
    # The sampler answers Ctrl-C with the draws made so far, but a run of many fits should end.
    if (draws := fit._draws) and count_draws(draws) < settings.chains * settings.draws:
        raise KeyboardInterrupt
    return fit
