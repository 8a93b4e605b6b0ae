"""A graph that a user built from a model and then extended."""

from typing import Any

import numpy as np

from bayesmds.arrays import Parameters
from bayesmds.core.problem import OFFSET, Problem
from bayesmds.engine.density import Compiled, free_behind
from bayesmds.engine.stack import INTERPRETED, pm
from bayesmds.errors import InputError
from bayesmds.findings import Option, name_some
from bayesmds.inference.alignment import best_rotation, best_signed_permutation, centred, wobble

_GRAPH = Option("graph")
_FROM_BUILD = "Start from this model's `build` of these same data."
# Draws that are turned by more than this many degrees are not held in place by the edit.
_ADRIFT = 10.0


class Edit:
    """An edited graph, checked against the problem that it was built from.

    Attributes
    ----------
    added
        The variables to report beside the family's parameters.
    """

    def __init__(self, problem: Problem, model: Any) -> None:
        if not isinstance(model, pm.Model):
            raise InputError(_GRAPH, f" is a {type(model).__name__}, not a pm.Model. {_FROM_BUILD}")
        if lacking := [name for name in (*problem.dims, "value") if name not in model]:
            raise InputError(_GRAPH, f" has no variable {name_some(lacking)}. {_FROM_BUILD}")
        if whole := [rv.name for rv in model.free_RVs if rv.dtype != "float64"]:
            raise InputError(f"Free variables must be continuous, and {name_some(whole)} is not.")
        self.problem, self.model, self._base = problem, model, problem.graph(True)
        self._scales = [f"{n}_scale" for n in problem.scales if f"{n}_scale" in self._base]
        self.added = [v.name for v in (*model.free_RVs, *model.deterministics) if self._is_new(v)]
        if OFFSET in model and (model[OFFSET].owner or model[OFFSET].eval().any()):
            self.added.append(OFFSET)
        self._names = [*problem.dims, *self.added, *(rv.name for rv in model.free_RVs)]
        self._initial = self._checked_point()

    @property
    def observes(self) -> bool:
        """Whether the graph has data besides the judgments."""
        return any(map(self._is_new, self.model.observed_RVs))

    @property
    def n_parameters(self) -> int:
        """How many more free values the judgments depend on."""
        now, before = (free_behind(model, ["value"]) for model in (self.model, self._base))
        return sum(self._initial[name].size for name in now - before)

    def compiled(self, learn: bool) -> Compiled:
        model, learned = self.model, [n for n in self._scales if self.model[n].owner]
        if learned and not learn:
            model = pm.do(model, {n: model[f"{n[:-6]}_prior_sd"].eval() for n in learned})
        names = [name for name in dict.fromkeys(self._names) if learn or name not in learned]
        return Compiled(model, names, self._initial)

    def reported(self, values: Parameters) -> Parameters:
        """Those of the graph's variables that are a fit's estimates."""
        names = (*self.problem.dims, *self._scales, *self.added)
        return {name: values[name] for name in names if name in values}

    def pins(self, parameters: Parameters) -> bool:
        """Whether the edit speaks of anything that normalising or turning the map would change."""
        problem, model = self.problem, self.model
        usual = problem.normalise(parameters)
        moved = [
            name
            for name, dims in problem.dims.items()
            if "dim" in dims or not np.allclose(usual[name], parameters[name])
        ]
        terms = [v.name for v in (*model.basic_RVs, *model.potentials) if self._is_new(v)]
        behind = free_behind(model, moved)
        spoken_of = free_behind(model, [*terms, *self.added])
        return behind != free_behind(self._base, moved) or not behind.isdisjoint(spoken_of)

    def steadied(self, draws: Parameters, mode: Parameters) -> Parameters:
        """Draws with no more turning than it takes to make them face one way."""
        name = self.problem.point_sets[0].name
        adrift = self.problem.turns_freely and wobble(draws[name]) > _ADRIFT
        best = best_rotation if adrift else best_signed_permutation
        return self.problem.turned(draws, best(centred(draws[name]), centred(mode[name])))

    def _is_new(self, variable: Any) -> bool:
        return variable.name not in self._base

    def _checked_point(self) -> Parameters:
        """Every variable near the graph's initial point, where its judgments' density is tried."""
        model, rng = self.model, np.random.default_rng(0)
        point = {n: v + rng.normal(0, 0.1, v.shape) for n, v in model.initial_point(0).items()}
        outputs = model.replace_rvs_by_values([model[name] for name in self._names])
        try:
            *values, loglik = model.compile_fn(
                [*outputs, model.logp(model["value"])],
                inputs=model.value_vars,
                on_unused_input="ignore",
                mode=INTERPRETED,
            )(point)
            found = dict(zip(self._names, map(np.asarray, values), strict=True))
            agrees = np.isclose(loglik, self.problem.pointwise(found).sum(), rtol=1e-7)
            shapes = self.problem.to_dataset(found).sizes
            agrees &= all(model.coords[dim] == self.problem.coords[str(dim)] for dim in shapes)
        except (AssertionError, IndexError, KeyError, ValueError):
            agrees = False
        if not agrees:
            raise InputError(
                ("In ", _GRAPH, " the judgments are not those of this model and data. "),
                f'{_FROM_BUILD} Keep "value" as it is; ',
                f'to add a term to it, replace "{OFFSET}" with pm.do.',
            )
        return found
