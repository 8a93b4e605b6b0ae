"""The choice among settings of `Scaling`, a few candidates at a time."""

from dataclasses import replace
from typing import Any

from bayesmds.core.problem import bind
from bayesmds.scaling.model import Scaling
from bayesmds.scaling.scaling_problem import ScalingProblem
from bayesmds.selection.trial import Trial
from bayesmds.verdict.holdout import QUICK, Entrant
from bayesmds.verdict.support import MOST_DIMS


class ScalingTrial(Trial[Scaling | None]):
    """The candidate None is no map."""

    problem: ScalingProblem

    def entrant(self, model: Scaling | None) -> Entrant:
        if model is None:
            return self.problem.rivals().baselines, QUICK
        return bind(model, self.problem.tables), QUICK

    def complexity(self, model: Scaling | None) -> tuple[int, ...]:
        if model is None:
            return (0,)
        return model.dims, model.weights != "ones", model.transform == "ordinal"

    def columns(self, model: Scaling | None) -> dict[str, Any]:
        if model is None:
            return {"model": "no map", "dims": 0, "transform": None, "weights": None}
        name = f"{model.transform} in {model.dims}-D"
        if model.weights != "ones":
            name += ", weights"
        return {"model": name, **{n: getattr(model, n) for n in ("dims", "transform", "weights")}}

    def simplest_map(self) -> Scaling:
        chosen = self.simplest([model for model in self.losses if model is not None])
        assert chosen is not None
        return chosen


def choose(trial: ScalingTrial, plain: Scaling, dims: int | None) -> Scaling:
    """The transform first, then the dimensions, and last the subjects' weights."""
    most = min(MOST_DIMS, len(trial.problem.objects) - 2)
    first = replace(plain, dims=dims or min(2, most))
    # Two values, as in sorts, have no order to keep, and a subject's could be parted perfectly.
    ordered = len(set(trial.problem.pairs.values)) > 2
    ordinal = [replace(first, transform="ordinal")] if ordered else []
    trial.test("Trying transforms, and no map", None, first, *ordinal)
    if dims is None:
        leader = trial.simplest_map()
        others = (replace(leader, dims=count) for count in range(1, most + 1))
        trial.test("Trying other numbers of dimensions", *others)
    if trial.problem.several:
        # Weights can be all that makes a second dimension worth having.
        leader = trial.simplest_map()
        count = dims or max(leader.dims, first.dims)
        if count > 1:
            trial.test("Trying weights", replace(leader, dims=count, weights="nonnegative"))
    return trial.simplest_map()
