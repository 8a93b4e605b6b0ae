"""The model bound to its table: its parameters, and what they say of the judgments."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints, Parameters
from bayesmds.core.parts import PointSet
from bayesmds.core.problem import OFFSET, Problem
from bayesmds.data.pairs import shared_labels
from bayesmds.data.sittings import emphasis_of
from bayesmds.data.table import Data
from bayesmds.findings import findings_in
from bayesmds.responses.normal import SIGMA_FLOOR
from bayesmds.scaling.categories import Categories, as_ordinal
from bayesmds.scaling.distances import FIRST, SECOND, SUBJECT, distances_of
from bayesmds.scaling.pairs import Pairs, ratio
from bayesmds.scaling.stress import Stress

if TYPE_CHECKING:
    from bayesmds.scaling.model import Scaling

KIND, POINTS = "proximities", "object_points"
PRIORS = {
    POINTS: 1.0,
    "weights": 0.5,
    "slope": 0.5,
    "constant_level": 1.0,
    "constant": 1.0,
    "sigma_level": 1.0,
    "sigma": 0.5,
    "cutpoints": 1.0,
}
# A map can match any one napping sheet exactly, or a sort into a few groups, and would, if that
# subject's noise could vanish.
_IF_MATCHABLE = {"sigma": 0.05}
# What is simulated where no data suggest a scale: the mean dissimilarity, and a rating scale.
_USUAL_MEAN, _USUAL_STEPS = 4.0, 7


class PairTable(Problem):
    """A pair's mean is constant + `sign` × slope × distance, in the values' own units or, with
    the ordinal transform, on the scale of the cutpoints.

    `direction` is 1 if the values rise with distance, and −1 if they fall.
    """

    unit = "pair"

    model: "Scaling"

    def __init__(self, model: "Scaling", tables: Mapping[str, Data]) -> None:
        self.model, self.tables, self.data = model, tables, tables[KIND]
        data = self.data
        self.objects, first, second = shared_labels(data, "first", "second")
        self.subjects = data.labels.get("subject", ("all",))
        who = data.codes.get("subject", np.zeros(len(data)))
        self.places = np.array([who, first, second], dtype=np.uint32)
        self.several, self.ordinal = len(self.subjects) > 1, model.transform == "ordinal"
        self.weighted = self.several and model.weights != "ones" and model.dims > 1
        self.turns_freely = not self.weighted
        self.direction = 1.0 if model.higher == "farther" else -1.0
        self.sign = 1.0 if self.ordinal else self.direction
        self._matchable = len(pd.unique(data.values[data.observed])) == 2 or any(
            note.code == "napping" for note in findings_in(data.notes)
        )
        self.scales = {**PRIORS, **(_IF_MATCHABLE if self._matchable else {}), **model.priors}

        given = data.numbers.get("weight", np.ones(len(data)))
        usable = given > 0
        self.precisions = np.where(usable, given / (given[usable].mean() if usable.any() else 1), 1)
        self.scored = np.flatnonzero(data.observed & usable & (first != second))
        treatments = ["in ordered classes"] if self.ordinal else []
        if len(data) and np.ptp(self.precisions) > 0:
            treatments.append("with given weights")
        if emphasis_of(data) is not None:
            treatments.append("with survey weights")
        self.treatment = ", ".join(treatments) or "as read"

    def learns(self, prior: str) -> bool:
        return super().learns(prior) and not (self._matchable and prior in _IF_MATCHABLE)

    @cached_property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        each = ("subject",) if self.several else ()
        dims: dict[str, tuple[str, ...]] = {POINTS: ("object", "dim")}
        if self.weighted:
            dims["weights"] = ("subject", "dim")
        if self.several:
            dims["slope"] = each
        if self.model.transform != "ratio":
            dims["constant"] = each
        elif self.direction < 0:
            dims["constant"] = ()
        dims["sigma"] = each
        if self.ordinal:
            dims |= dict.fromkeys(("cutpoints", "category_limits"), ("cutpoint",))
            dims["category_values"] = ("category",)
        return dims

    @property
    def coords(self) -> Mapping[str, tuple[str, ...]]:
        coords = dict.fromkeys(("object", "first", "second"), self.objects)
        coords["subject"] = self.subjects
        coords["dim"] = tuple(f"dim{t + 1}" for t in range(self.model.dims))
        if self.ordinal:
            numbers = tuple(str(k + 1) for k in range(len(self.categories.means)))
            coords |= {"category": numbers, "cutpoint": numbers[:-1]}
        return coords

    @property
    def point_sets(self) -> tuple[PointSet, ...]:
        return (PointSet("object", POINTS),)

    @cached_property
    def units(self) -> Ints:
        units = np.full(len(self.data), -1)
        units[self.scored] = np.arange(len(self.scored))
        return units

    @property
    def n_parameters(self) -> int:
        subjects, dims = len(self.subjects), self.model.dims
        count = (len(self.objects) - 1) * dims + subjects - 1
        count += (subjects - 1) * (dims - 1) if self.weighted else -dims * (dims - 1) // 2
        count += subjects * (1 if self.model.transform == "ratio" else 2)
        return count + (len(self.categories.means) - 3 if self.ordinal else 0)

    @cached_property
    def emphasis(self) -> Floats | None:
        """A subject's sessions count together as one."""
        data, weights = self.data, emphasis_of(self.data)
        if "session" not in data.labels:
            return weights
        sat = pd.Series(data.codes["session"]).groupby(data.codes["subject"]).transform("nunique")
        return (1.0 if weights is None else weights) / sat.to_numpy(float)

    @cached_property
    def pairs(self) -> Pairs:
        rows = self.scored
        values = self.direction * self.data.values[rows]
        if self.model.transform == "ratio" and self.direction < 0:
            values = values + self.constants["constant"]
        places = np.ascontiguousarray(self.places[:, rows])
        weights = (self.precisions * self.survey_weights)[rows]
        return Pairs(places, values, weights, len(self.subjects), len(self.objects))

    @cached_property
    def stress(self) -> Stress:
        return Stress(self.pairs, self.model.transform, self.model.ties, self.weighted)

    @cached_property
    def categories(self) -> Categories:
        if len(self.scored):
            return Categories.of(self.pairs.values)
        return Categories.of(self.direction * np.arange(1.0, _USUAL_STEPS + 1))

    @cached_property
    def centre_and_spread(self) -> tuple[float, float]:
        """Those of the judgments, on the scale of a pair's mean."""
        if self.ordinal:
            quantiles = self.categories.quantiles
            spread = 1 / (quantiles.std() or 1.0)
            return -quantiles.mean() * spread, spread
        values = self.data.values[self.scored]
        return (values.mean(), values.std() or 1.0) if len(values) else (_USUAL_MEAN, 1.0)

    @cached_property
    def point_unit(self) -> float:
        """The SD of coordinates whose distances have the judgments' spread or, if ratios, size."""
        if self.model.transform != "ratio":
            return self.centre_and_spread[1]
        size = np.sqrt(np.mean(self.pairs.values**2)) if len(self.scored) else _USUAL_MEAN
        return float(size or 1.0) / math.sqrt(2 * self.model.dims)

    @cached_property
    def constants(self) -> Parameters:
        """The parameters that are read from the data, and kept so as to predict without them."""
        if self.ordinal:
            return {
                "category_limits": self.direction * self.categories.limits,
                "category_values": self.direction * self.categories.means,
            }
        if self.model.transform == "ratio" and self.direction < 0:
            values = self.data.values[self.scored]
            return {"constant": np.asarray(values.max() if len(values) else 3 * _USUAL_MEAN)}
        return {}

    def graph_data(self) -> Parameters:
        pairs = self.pairs
        data: dict[str, Any] = {"observation": np.asarray(len(pairs)), "places": pairs.places}
        if self.several:
            data["subject_index"] = pairs.subjects
        data |= {OFFSET: np.zeros(len(pairs)), "cell_weight": self.precisions[self.scored]}
        if self.emphasis is not None:
            data["emphasis"] = self.emphasis[self.scored]
        return data | {"observed": self.data.values[self.scored]}

    def without(self, rows: Flags, share_graph: bool = True) -> Problem:
        """A part that shares the graph also has the classes and units that are built into it."""
        part = super().without(rows)
        assert isinstance(part, PairTable)
        if share_graph:
            part.whole, part.categories, part.constants = self, self.categories, self.constants
            part.centre_and_spread, part.point_unit = self.centre_and_spread, self.point_unit
        return part

    def weights_in(self, parameters: Parameters) -> Floats:
        return parameters.get("weights", np.ones((len(self.subjects), self.model.dims)))

    def row_distances(self, parameters: Parameters, rows: Ints | slice) -> Floats:
        return distances_of(parameters[POINTS], self.weights_in(parameters), self.places[:, rows])

    def distances(self, parameters: Parameters) -> tuple[Floats, tuple[str, ...]]:
        count = len(self.objects)
        places = np.zeros((3, count**2), dtype=np.uint32)
        places[[FIRST, SECOND]] = np.indices((count, count)).reshape(2, -1)
        flat = distances_of(parameters[POINTS], np.ones((1, self.model.dims)), places)
        return flat.reshape(*flat.shape[:-1], count, count), ("first", "second")

    def fitted(self, parameters: Parameters, rows: Ints | slice = slice(None)) -> Floats:
        means, sds = self._means_and_sds(parameters, rows)
        if not self.ordinal:
            return means
        values = _first_draw(parameters["category_values"])
        response, near, own = as_ordinal(values, means, sds, parameters["cutpoints"])
        return response.expected(near, own)

    def pointwise(self, parameters: Parameters, units: Ints | slice = slice(None)) -> Floats:
        rows = self.scored[units]
        values, (means, sds) = self.data.values[rows], self._means_and_sds(parameters, rows)
        if not self.ordinal:
            return -0.5 * ((values - means) / sds) ** 2 - np.log(math.sqrt(2 * math.pi) * sds)
        limits = self.direction * _first_draw(parameters["category_limits"])
        classes = np.searchsorted(limits, self.direction * values).astype(float)
        numbers = range(len(limits) + 1)
        response, near, own = as_ordinal(numbers, means, sds, parameters["cutpoints"])
        return response.logp(near, own, classes, np.ones(len(rows)))

    def replicate(self, parameters: Parameters, rng: np.random.Generator) -> Floats:
        means, sds = self._means_and_sds(parameters, slice(None))
        if not self.ordinal:
            return rng.normal(means, sds)
        values, cutpoints = parameters["category_values"], parameters["cutpoints"]
        response, near, own = as_ordinal(values, means, sds, cutpoints)
        return response.draw(near, own, np.ones(len(near)), rng)

    def regressed(self, points: Floats, weights: Floats, least_slope: float) -> Parameters:
        """Every parameter, from the regression of each subject's values on a map's distances.

        A slope is at least `least_slope` of that which would give the values their whole spread.
        """
        pairs, (centre, spread) = self.pairs, self.centre_and_spread
        distances, values, own = distances_of(points, weights, pairs.places), pairs.values, {}
        if self.ordinal:
            classes = self.categories
            values = centre + spread * classes.scores[np.searchsorted(classes.limits, values)]
            own["cutpoints"] = centre + spread * classes.quantiles
        plain = self.model.transform == "ratio"
        x = distances if plain else pairs.centred(distances)
        least = least_slope * self.point_unit / (points.std() or 1.0)
        slope = np.maximum(ratio(pairs.sums(x * values), pairs.sums(x**2)), least)
        errors = values - pairs.each(slope) * distances
        if not plain:
            own["constant"], errors = self.sign * pairs.means(errors), pairs.centred(errors)
        counts = np.bincount(pairs.subjects, minlength=pairs.n_subjects)
        sigma = np.sqrt(ratio(pairs.sums(errors**2), counts))
        floor = max(2 * SIGMA_FLOOR, least_slope * sigma.mean() / spread) * spread
        own["sigma"] = np.maximum(sigma, floor)
        own |= {POINTS: points * slope.mean(), "weights": weights, "slope": slope / slope.mean()}
        own |= self.constants
        return {
            name: own[name] if dims else own[name].reshape(()) for name, dims in self.dims.items()
        }

    def _means_and_sds(self, parameters: Parameters, rows: Ints | slice) -> tuple[Floats, Floats]:
        def each(name: str, default: float) -> Any:
            if name not in self.dims:
                return default
            values = parameters[name]
            return values[..., self.places[SUBJECT, rows]] if self.dims[name] else values[..., None]

        arguments = parameters[POINTS], self.weights_in(parameters), self.places[:, rows]
        apart = each("slope", 1.0) * distances_of(*arguments, softened=True)
        if OFFSET in parameters:
            units = self.units[rows]
            apart = apart - np.where(units >= 0, parameters[OFFSET][..., units], np.nan)
        sds = each("sigma", 1.0) / np.sqrt(self.precisions[rows])
        return each("constant", 0.0) + self.sign * apart, sds


def _first_draw(constant: Floats) -> Floats:
    """A list that is the same in each of any draws."""
    return constant.reshape(-1, constant.shape[-1])[0]
