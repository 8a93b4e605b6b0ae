"""Each subject's own level, which the likelihood sums out: estimated after a fit, or simulated."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import count_draws, one_draw
from bayesmds.model import Simulation
from bayesmds.proscal.levels import EFFECT_SD, EFFECTS, LevelBlock
from bayesmds.proscal.likelihood import Likelihood
from bayesmds.proscal.predictions import replicate
from bayesmds.proscal.study import Study

if TYPE_CHECKING:
    from bayesmds.inference.steps import Outcome


def add_effects(likelihood: Likelihood, outcome: "Outcome", rng: np.random.Generator) -> None:
    """Give an outcome the levels' expected values or, with each of its draws, a draw of them."""
    if outcome.draws is None:
        effects = subject_effects(likelihood, outcome.parameters)
    else:
        draws = outcome.draws.parameters
        each = [one_draw(draws, k) for k in range(count_draws(draws))]
        drawn = np.array([subject_effects(likelihood, draw, rng) for draw in each])
        outcome.draws = replace(outcome.draws, parameters=draws | {EFFECTS: drawn})
        effects = drawn.mean(axis=0)
    outcome.parameters = outcome.parameters | {EFFECTS: effects}


def simulate_with_effects(
    problem: Study, truth: xr.Dataset, given: Mapping[str, Any], seed: int | None
) -> Simulation:
    """Judgments from the levels that were `given`, or from drawn ones that join the `truth`."""
    parameters = problem.from_user(truth)
    rng = np.random.default_rng(None if seed is None else [seed, 3])
    if EFFECTS not in problem.from_user(given):
        parameters[EFFECTS] = rng.normal(0, parameters[EFFECT_SD], len(problem.design.subjects))
    values = replicate(problem.likelihood, parameters, rng, parameters[EFFECTS])
    return Simulation(problem.tables_with(values), problem.to_dataset(parameters))


def subject_effects(
    likelihood: Likelihood, parameters: Parameters, rng: np.random.Generator | None = None
) -> Floats:
    """(subjects,): the levels' means given the judgments, in rating points; with `rng` a draw."""
    design = likelihood.design
    effects = np.zeros(len(design.subjects))
    if rng is not None:
        effects = rng.normal(effects, parameters[EFFECT_SD])
    for block in (block for block in likelihood.blocks if isinstance(block, LevelBlock)):
        raters, chances = design.subject[block.rows], block.chances(parameters)
        if design.mixture:
            chances = chances * likelihood.memberships(parameters, raters)[..., None]
        chances, scale = chances.sum(axis=1), block.answer_scale
        if rng is None:
            levels = chances @ block.levels
        else:
            passed = chances.cumsum(axis=1)[:, :-1] < rng.random((len(raters), 1))
            within = scale.level_step * rng.uniform(-0.5, 0.5, len(raters))
            levels = block.levels[passed.sum(axis=1)] + within
        effects[raters] = levels / scale.slope
    return effects
