"""Fits as jobs: each is a function of its arguments alone, so it can run in any process."""

from dataclasses import replace

from bayesmds.core.problem import Problem
from bayesmds.core.record import Record
from bayesmds.core.settings import Settings
from bayesmds.model import Model


def settings_of(fit: Record, seed: int) -> Settings:
    """Settings that repeat a fit's method on other data, where its own start has no place."""
    fit.require_graph("Refitting")
    settings = Settings(**{**fit.settings, "seed": seed})
    if settings.start == "given":
        return replace(settings, start="auto", effort=max(settings.effort, 1.0))
    return settings


def fit_whole(problem: Problem, settings: Settings) -> Record:
    """What a model's `fit` gives, in silence."""
    assert isinstance(problem.model, Model)
    fit = problem.model._fit(problem, settings, settings.start, None, False)
    # The sampler answers Ctrl-C with the draws made so far, but a run of many fits should end.
    if any(found.code == "sampling_interrupted" for found in fit.warnings):
        raise KeyboardInterrupt
    return fit
