"""The choice among maps of proximities, and what may be concluded from it."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesmds.core.record import Record
from bayesmds.findings.phrases import name_some
from bayesmds.results.orientation import axis_ends
from bayesmds.scaling.model import Scaling
from bayesmds.selection.candidates import Trial
from bayesmds.selection.conclusions import GUESSES, verdict

_MOST_DIMS = 3
# A subject is named whose weight is below this share of the average.
_LOW_WEIGHT = 0.75


class ProximityTrial(Trial):
    """The candidate None is no map. `plain` is the simplest map, and has no weights."""

    def bind(self, model: Scaling | None) -> Any:
        return self.problem.rivals().baselines if model is None else super().bind(model)

    def complexity(self, model: Scaling | None) -> tuple[Any, ...]:
        if model is None:
            return (0,)
        return model.dims, model.weights != "ones", model.transform == "ordinal"

    def columns(self, model: Scaling | None) -> dict[str, Any]:
        if model is None:
            return {"model": "no map", "dims": 0, "transform": None, "weights": None}
        name = f"{model.transform} in {model.dims}-D" + ", weights" * (model.weights != "ones")
        return {"model": name, **{n: getattr(model, n) for n in ("dims", "transform", "weights")}}

    def table(self, chosen: Scaling) -> list[dict[str, Any]]:
        return self.rows(chosen, sorted(self.losses, key=self.complexity))


def choose(trial: ProximityTrial, dims: int | None) -> Scaling:
    """The transform first, then the dimensions, and last the subjects' weights."""
    most = min(_MOST_DIMS, len(trial.problem.objects) - 2)
    first = replace(trial.plain, dims=dims or min(2, most))
    trial.test("Trying transforms, and no map", None, first, replace(first, transform="ordinal"))

    def maps() -> list[Scaling]:
        return [model for model in trial.losses if model is not None]

    if dims is None:
        leader = trial.simplest(maps())
        others = (replace(leader, dims=count) for count in range(1, most + 1))
        trial.test("Trying other numbers of dimensions", *others)
    if trial.problem.several:
        # Weights can be all that makes a second dimension worth having.
        leader = trial.simplest(maps())
        count = dims or max(leader.dims, first.dims)
        if count > 1:
            trial.test("Trying weights", replace(leader, dims=count, weights="nonnegative"))
    return trial.simplest(maps())


def findings(fit: Record, candidates: list[dict[str, Any]]) -> list[str]:
    """A short paragraph each on the verdict, the choice and the conclusions."""
    model = fit.model
    how, figures = "order" if model.transform == "ordinal" else "sizes", fit.statistics
    choice = (
        f"Of {len(candidates) - 1} maps tried, this is the simplest that predicts about as well as "
        f"the best: each object is a point, and the distances follow the {how} of the judgments. "
        f"Its Stress-1, a misfit that is 0 for a perfect map, is {figures['stress']:.3f}. A map "
        f"fitted only to lower the stress reaches {figures['stress_least']:.3f} on these values, "
        f"and {figures['stress_permuted']:.3f} on the same values shuffled."
    )
    if (weights := fit.parameters.get("weights")) is not None:
        subjects = np.array(fit.problem.coords["subject"], dtype=object)
        choice += " Each subject has their own weights on the dimensions."
        for number, each in enumerate(weights.T, 1):
            order = np.argsort(each)
            low = subjects[order[each[order] < _LOW_WEIGHT * each.mean()]]
            choice += f" On dimension {number} they run from {each.min():.2f} to {each.max():.2f}"
            choice += f", and are well below average for {name_some(low, 6)}." if len(low) else "."
    if figures.get("support") != "clear":
        [table] = fit.data.values()
        more = " One table gives the test few judgments. If you have each person's, analyse those."
        return [verdict(fit), choice, GUESSES + more * ("subject" not in table.labels)]
    return [
        verdict(fit),
        choice,
        " ".join(["Neighbours on the map are seen as alike.", *axis_ends(fit)]),
    ]
