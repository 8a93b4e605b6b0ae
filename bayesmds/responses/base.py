"""What a response supplies, and the usual answers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters, Tensor
from bayesmds.data.table import Data
from bayesmds.engine.kernels import Kernel, writable
from bayesmds.errors import InputError, require_choice
from bayesmds.findings import Finding, Option
from bayesmds.responses.latent import Latent


class Response(ABC):
    """How a cell's closeness becomes a judgment. Nothing else knows the kind of judgment.

    Each judgment has a value and a weight, such as its number of trials. `own` holds the
    response's own parameters end to end along its last axis.
    """

    #: `loop(closeness, own, values, weights, *indices, *constants, logp, slope, own_slopes)` sets
    #: each log-probability, its slope by the closeness, and its slopes by `own` (own, cells).
    loop: ClassVar[Any]
    outcome: ClassVar[Literal["counts", "choices", "numbers"]] = "numbers"
    #: Likelihoods compare only where this is the same.
    treatment: ClassVar[str] = "as read"
    #: True if only differences among the stimuli of one subject count, so levels cancel.
    relative: ClassVar[bool] = False
    #: The prior variance of the map's part of the closeness, in squares of its `centre_and_spread`.
    map_variance: ClassVar[float] = 2.0
    #: The typical squared distance, as a share of the mean one.
    typical_share: ClassVar[float] = 1.0

    @abstractmethod
    def scores(self, values: Floats, weights: Floats) -> Floats:
        """A rough closeness for each judgment, from which starts are made."""

    @abstractmethod
    def expected(self, closeness: Floats, own: Floats) -> Floats:
        """(..., cells): the fitted values."""

    @abstractmethod
    def draw(self, closeness: Floats, own: Floats, weights: Floats, rng: Any) -> Floats:
        """New judgments."""

    def check(self, data: Data) -> None:
        """Raise `InputError` for values that this kind of judgment cannot take."""
        return

    def weights(self, data: Data) -> Floats:
        return np.ones(len(data))

    def centre_and_spread(self, scores: Floats) -> tuple[float | None, float]:
        """The typical closeness, if it is known, and the unit that scales the priors."""
        return float(scores.mean()) if len(scores) else None, 1.0

    def latent(self, closeness: Floats, own: Floats) -> Latent:
        """The hidden values behind (draws, cells) of single answers. The usual noise is 1."""
        return Latent(self.expected(closeness, own), np.ones(()))

    def count(self, weights: Floats) -> int:
        """How many observations these judgments are."""
        return len(weights)

    def work(self, values: Floats, weights: Floats) -> int:
        """The cost of `loop`, in cells."""
        return len(values)

    def information(self, values: Floats, weights: Floats) -> tuple[float, str]:
        """How many of what the parameters rest on."""
        return len(values), "judgments"

    def measures(self, values: Floats, weights: Floats, fitted: Floats, groups: Ints) -> Any:
        """A frame with `n` and the measures of fit for each group."""
        errors = pd.Series((values - fitted) ** 2).groupby(groups)
        spread = pd.Series(values).groupby(groups).var(ddof=0)
        vaf = 1 - errors.mean() / spread.where(spread > 0)
        return pd.DataFrame({"n": errors.size(), "vaf": vaf, "rmse": errors.mean() ** 0.5})

    def warnings(self, data: Data, method: str) -> list[Finding]:
        """Reasons for doubt in the judgments that were fitted."""
        return []

    def variables(self, spread: Tensor, scale: Callable[[str], Tensor]) -> dict[str, Tensor]:
        """The response's parameters, made inside the open `pm.Model`."""
        return {}

    def free_values(self, parameters: Parameters, spread: float) -> Parameters:
        """The free variables behind `variables`."""
        return {}

    def start(self, residuals: Floats, values: Floats) -> Parameters:
        """Its parameters, from what a start leaves of the `scores`. They are then broadcast."""
        return {}

    def derive(self, given: Parameters) -> Parameters:
        """Check a user's parameters, and fill in any of its own that have a neutral value."""
        return given

    @property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        """Its own parameters, with their dims. Each that has a dim loses one to a constraint."""
        return {}

    @property
    def coords(self) -> Mapping[str, tuple[str, ...]]:
        return {}

    @property
    def priors(self) -> Mapping[str, float]:
        """The default SDs of their priors."""
        return {}

    @property
    def learned(self) -> tuple[str, ...]:
        """Those of the `priors` whose scales can be learned."""
        return ()

    @property
    def needs(self) -> tuple[str, ...]:
        """What it must be told of each judgment, by the keys of a table's `context`."""
        return ()

    def at(self, context: Mapping[Any, Tensor]) -> "Response":
        """The response for some judgments, holding what it `needs` of them."""
        return self

    def indices(self, values: Tensor, library: Any = np) -> tuple[Tensor, ...]:
        """Arrays for `loop` that follow from the data alone, so a graph works them out once."""
        return ()

    @property
    def direction(self) -> float:
        """1 if closer means a higher value, and −1 if a lower."""
        return 1.0

    @property
    def constants(self) -> tuple[Any, ...]:
        """Numbers for `loop` that choose among its forms."""
        return ()

    @property
    def kernel(self) -> Kernel:
        return Kernel(type(self).loop, cell_shapes, _pullback, 2, self.constants)

    def own(self, parameters: Mapping[str, Tensor], library: Any = np) -> Tensor:
        """(..., own), from arrays or, with PyTensor as the `library`, from a graph's variables."""
        if not self.dims:
            return np.zeros(0)
        return library.stack([parameters[name] for name in self.dims], axis=-1)

    def logp(self, closeness: Floats, own: Floats, values: Floats, weights: Floats) -> Floats:
        """(..., cells): the log-probabilities, with any leading axes of draws."""
        *leading, cells = shape = closeness.shape
        rest = *map(writable, (weights, *self.indices(values))), *self.constants
        closeness, own, values = (
            writable(np.broadcast_to(each, (*leading, size)).reshape(math.prod(leading), size))
            for each, size in ((closeness, cells), (own, own.shape[-1]), (values, cells))
        )
        logp, loop = np.empty(closeness.shape), type(self).loop
        unused = list(map(np.empty, self.kernel.shapes(closeness.T, own.T)[1:]))
        for each in zip(closeness, own, values, logp, strict=True):
            loop(*each[:3], *rest, each[3], *unused)
        return logp.reshape(shape)


def require_direction(higher: object, closer: str, farther: str) -> None:
    """Refuse numbers whose direction is not given, with examples of each kind."""
    if higher is None:
        raise InputError(
            ("Say which way the values run: ", Option("higher", "closer"), f" for {closer}, or "),
            (Option("higher", "farther"), f" for {farther}. A wrong guess gives a false map."),
        )
    require_choice("higher", higher, ("closer", "farther"))


def cell_shapes(closeness: Tensor, own: Tensor, *_: Tensor) -> list[Any]:
    cells = closeness.shape[0]
    return [(cells,), (cells,), (own.shape[0], cells)]


def _pullback(inputs: list[Tensor], outputs: list[Tensor], slopes: Tensor) -> list[Tensor]:
    return [slopes * outputs[1], (slopes * outputs[2]).sum(axis=1)]
