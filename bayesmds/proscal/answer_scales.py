"""Each table's values as the quantity y = a + b·x^c that the model describes, and back."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesmds.arrays import Floats, Parameters
from bayesmds.data.table import Data
from bayesmds.proscal.tables import PROXIMITIES

if TYPE_CHECKING:
    from bayesmds.proscal.model import Proscal

#: The parameter behind each letter of δ = a + b·d^c, and its value when it is not estimated.
COEFFICIENTS = {"a": ("constant", 0.0), "b": ("scale", 1.0), "c": ("exponent", 1.0)}
RATING_CONSTANT = "rating_constant"
# Subjects' levels are summed over steps of which a rating scale has at least the first number, if
# it is rounded, and otherwise the second.
_FEWEST_STEPS, _STEPS = 32, 64


@dataclass(frozen=True)
class AnswerScale:
    """How one kind of judgment is reported.

    A value v is `origin + slope·v` on a scale of distances or, for similarities, from 0 to 1,
    where it is exp(−y^`power`). `coefficients` names the parameters that serve as a, b and c.
    Ratings have the y of their best and worst value as `ends`, and are `levelled` if each subject
    adds a level to them.
    """

    kind: str
    coefficients: tuple[str | None, str | None, str | None] = (None, None, None)
    origin: float = 0.0
    slope: float = 1.0
    power: float = 1.0
    rounded_within: tuple[float, float] | None = None
    ends: tuple[float, float] = (0.0, 2.0)
    levelled: bool = False

    @property
    def length(self) -> float:
        return self.ends[1] - self.ends[0]

    @property
    def level_step(self) -> float:
        """The step between the levels that are summed over."""
        if self.rounded_within is not None and self.length <= _STEPS:
            return 1 / math.ceil(_FEWEST_STEPS / self.length)
        return self.length / _STEPS

    @property
    def constant_limit(self) -> tuple[float, float]:
        """The value that the ratings' constant stays under, and its usual distance from that.

        It keeps every rating on the scale possible, and so those that are held out too.
        """
        if self.levelled:
            return self.ends[1], self.length
        return self.ends[0] + 0.5 * (self.rounded_within is not None), self.length / 2

    def measurement(self, parameters: Parameters) -> Floats:
        """(..., 3): a, b and c."""
        leading = parameters["object_points"].shape[:-2]
        columns = [
            np.full(leading, default) if name is None else parameters[name]
            for name, (_, default) in zip(self.coefficients, COEFFICIENTS.values(), strict=True)
        ]
        return np.stack(columns, axis=-1)

    def modelled(self, values: Floats) -> Floats:
        """The y of each value."""
        scaled = self.origin + self.slope * values
        if self.kind != "similarities":
            return scaled
        with np.errstate(divide="ignore"):
            return np.abs(np.log(np.clip(scaled, 0, 1))) ** (1 / self.power)

    def reported(self, modelled: Floats) -> Floats:
        """The value of each y, held within the scale but not rounded."""
        if self.kind in PROXIMITIES:
            modelled = np.maximum(modelled, 0)
        if self.kind == "similarities":
            modelled = np.exp(-(modelled**self.power))
        values = (modelled - self.origin) / self.slope
        return values if self.rounded_within is None else np.clip(values, *self.rounded_within)

    def bounds(self, values: Floats) -> tuple[Floats, Floats]:
        """What each value says of y, shape (n, 2), and a constant in its log-likelihood, (n,)."""
        y, constants = self.modelled(values), np.zeros(len(values))
        if self.kind == "choices":
            chosen = values == 1
            lower, upper = np.where(chosen, -np.inf, 1), np.where(chosen, 1, np.inf)
            return np.column_stack([lower, upper]), constants
        if self.rounded_within is not None:
            least, most = np.sort(self.modelled(np.array(self.rounded_within)))
            lower = np.where(y > least, y - 0.5, -np.inf)
            upper = np.where(y < most, y + 0.5, np.inf)
            return np.column_stack([lower, upper]), constants
        if self.levelled:
            # The density is averaged over one step of the table in which it is looked up.
            step = self.level_step
            return np.column_stack([y - step / 2, y + step / 2]), constants - np.log(step)
        bounds = np.column_stack([y, y])
        inner = (y > 0) & (y < np.inf)
        levels = np.unique(y[inner]) if inner.any() else np.ones(1)
        # A value at the end of its scale has no density; it says that y is past halfway there.
        bounds[y <= 0] = -np.inf, levels[0] / 2
        bounds[y == np.inf] = (levels[-1] ** self.power + np.log(2)) ** (1 / self.power), np.inf
        if self.kind == "similarities":
            slope = self.power * y[inner] ** (self.power - 1) / self.slope
            constants[inner] = y[inner] ** self.power - np.log(slope)
        if self.coefficients[0] and not (y <= 0).any():
            # A free constant could make the least value's density infinite, so that density is
            # averaged over the value's own step of the scale.
            step = levels[1] - levels[0] if len(levels) > 1 else levels[0]
            bounds[y == levels[0]] += -step / 2, step / 2
            constants[y == levels[0]] -= np.log(step)
        return bounds, constants


def measured_kinds(kinds: Any) -> tuple[str, ...]:
    """The tables that the measurement model applies to: proximities, or failing those, ratings."""
    proximities = tuple(kind for kind in PROXIMITIES if kind in kinds)
    return proximities or (("ratings",) if "ratings" in kinds else ())


def answer_scale(model: "Proscal", kind: str, kinds: Any) -> AnswerScale:
    """The scale of one kind among `kinds`, under a model whose scales are settled."""
    free = model.measurement if kind in measured_kinds(kinds) else ""
    a, b, c = (name if letter in free else None for letter, (name, _) in COEFFICIENTS.items())
    if kind == "ratios":
        return AnswerScale(kind, (None, None, "ratio_exponent" if model.ratio_power else None))
    if kind == "similarities":
        low, high = model.similarity_scale or (0.0, 1.0)
        usual = "gaussian" if model.metric == "euclidean" else "exponential"
        power = 2.0 if (model.similarity or usual) == "gaussian" else 1.0
        return AnswerScale(kind, (a, b, c), -low / (high - low), 1 / (high - low), power)
    if kind == "ratings":
        # The scale is turned over onto itself if need be, and raised if it starts below zero.
        low, high = model.rating_scale or (0.0, 0.0)
        origin, slope = (low + high, -1.0) if model.higher == "closer" else (0.0, 1.0)
        # Levels need a mean, or they would all lean one way to make up for a wrong origin.
        own = model.subject_effect if model.rating_constant is None else model.rating_constant
        scale = AnswerScale(
            kind,
            (a or (RATING_CONSTANT if own else None), b, c),
            origin - min(low, 0.0),
            slope,
            rounded_within=(low, high) if model.rounded else None,
            levelled=model.subject_effect,
        )
        ends = max(low, 0.0), high - min(low, 0.0)
        return replace(scale, ends=ends) if model.rating_scale else scale
    return AnswerScale(kind, (a, b, c))


def judges_of(table: Data) -> tuple[tuple[str, ...], np.ndarray]:
    """The subjects of a table of proximities, who may be one and unnamed, and each row's."""
    codes = table.codes.get("subject", np.zeros(len(table), int))
    return table.labels.get("subject", ("all",)), codes


def root_mean_squares(table: Data, scored: np.ndarray) -> Floats:
    """The root mean square of each subject's judgments; the whole table's for one without any."""
    labels, codes = judges_of(table)
    squares = np.bincount(codes[scored], table.values[scored] ** 2, len(labels))
    counts = np.bincount(codes[scored], minlength=len(labels))
    overall = squares.sum() / counts.sum() if squares.any() else 1.0
    return np.sqrt(np.where(squares > 0, squares / np.maximum(counts, 1), overall))
