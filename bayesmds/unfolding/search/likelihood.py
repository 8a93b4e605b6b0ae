"""The log-likelihood of some cells, shared out among the points of one side."""

from typing import Any

import numpy as np

from bayesmds.arrays import Floats, Parameters
from bayesmds.unfolding import closeness
from bayesmds.unfolding.predictor import Predictor, Way


class PointLikelihood:
    """Judgments on the response's own scale, ready for moving points with all else held."""

    def __init__(self, predictor: Predictor, context: Any, values: Floats, weights: Floats) -> None:
        self.predictor, self.values = predictor, values
        self._judgments = values, weights, *predictor.response.at(context).indices(values)
        self._places = closeness.places(predictor, context)
        self._owners = self._places[:2].astype(np.intp)
        self._forward, self._response = closeness.kernel_of(predictor), predictor.response.kernel
        self._backward = closeness.slopes_kernel(self._forward.constants)

    def __call__(
        self, parameters: Parameters, way: Way, slopes: bool = True
    ) -> tuple[Floats, Parameters]:
        """Each point's share and, if wanted, the slopes by those points and by the terms."""
        predictor, side = self.predictor, closeness.ROW if way == "row" else closeness.COLUMN
        arguments = *closeness.operands(predictor, parameters), self._places
        own = predictor.response.own(parameters)
        logp, slope, _ = self._response(self._forward(*arguments)[0][0], own, *self._judgments)
        shares: Any = np.bincount(self._owners[side], logp, arguments[side].shape[1])
        if not slopes:
            return shares, {}
        found = self._backward(*arguments, slope[None])
        terms = {
            term.name: term.sign * found[4][0, run] for term, run in predictor.term_runs.items()
        }
        return shares, {predictor.points(way): found[side][0], **terms}
