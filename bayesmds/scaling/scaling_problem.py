"""All that the core asks of ordinary scaling."""

from concurrent.futures import Executor
from dataclasses import asdict, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.parts import Pulls, Stresses
from bayesmds.core.problem import Rivals
from bayesmds.core.settings import Settings
from bayesmds.data.answers import Answers, of_pairs
from bayesmds.data.checks import check_connected, check_judged, check_varied, check_weights, refuse
from bayesmds.data.description import describe
from bayesmds.errors import InputError, require_choice
from bayesmds.findings import Finding, Option, name_some
from bayesmds.responses.normal import Normal
from bayesmds.scaling import cautions, inverse, symmetry
from bayesmds.scaling.categories import Categories
from bayesmds.scaling.distances import FIRST, SECOND, SUBJECT
from bayesmds.scaling.pairs import ratio
from bayesmds.scaling.pulls import pulls_of
from bayesmds.scaling.starts import classical, jumped
from bayesmds.scaling.stress import Shuffles, shuffles
from bayesmds.scaling.table import KIND, POINTS, PairTable
from bayesmds.unfolding.baseline import rivals_of

if TYPE_CHECKING:
    from bayesmds.inference.steps import Outcome


# A start keeps this much of a map even where the judgments do not follow it yet.
_START_SLOPE = 0.3
_FEWEST_COMPARED = 4
# So many equal judgments, and no others, are no accident.
_LONGEST_RUN = 10
# With so many pairs the priors hardly lower ln L, and climbing on without them would take longer
# than the fit itself.
_MANY_PAIRS = 100_000


class ScalingProblem(PairTable):
    """Checks the input, and hands each other question of `Problem` to its module."""

    def check(self) -> None:
        """Refuse a table from which no map follows."""
        model, count = self.model, len(self.objects)
        check_weights(self.data)
        if count < model.dims + 2:
            raise InputError(
                f"{self.data.source} has {count} objects. A map in {model.dims} dimensions needs "
                f"at least {model.dims + 2}, since fewer fit any judgments. ",
                ("Fit fewer ", Option("dims"), "."),
            )
        data = self.data.with_values(np.where(self.units >= 0, self.data.values, np.nan))
        check_varied(data)
        if model.transform == "ratio" and model.higher == "farther":
            refuse(
                data,
                data.values < 0,
                lambda row: (
                    f"the value {data.values[row]:g} is negative, so it cannot be proportional to ",
                    ("a distance. Use ", Option("transform", "interval"), "."),
                ),
            )
        check_connected(data, "first", "second", same_objects=True)
        if self.several:
            check_judged(data, "subject")
            own = pd.Series(self.pairs.values).groupby(self.pairs.subjects)
            flat = (own.min() == own.max()) & (own.size() >= _LONGEST_RUN)
            if names := [self.subjects[s] for s in flat.index[flat]]:
                raise InputError(
                    f"{data.source}: the subject {name_some(names)} gave every pair the same "
                    "value, which says nothing of a map. ",
                    ("Leave them out with ", Option("omit", {"subject": names[0]}), "."),
                )

    def describe(self) -> str:
        sorts = "each is the share of subjects who sorted the two apart"
        return describe(self.data, sorts if self.model.sorting else self.model.higher)

    @property
    def cost(self) -> int:
        return (6 if self.ordinal else 3) * len(self.scored) + 2000

    def graph(self, learn: bool = False, mode: Parameters | None = None) -> Any:
        # Imported here because it loads PyMC.
        from bayesmds.scaling.graph import build

        return build(self, learn, mode)

    def free_values(self, parameters: Parameters) -> Parameters:
        return inverse.free_values(self, parameters)

    @cached_property
    def classical_points(self) -> Floats:
        return classical(self.pairs, self.model.dims)

    def start_points(self, kind: str, index: int, rng: np.random.Generator) -> Floats:
        """Classical scaling, by paths too; then random maps, every third about the classical."""
        noise = rng.normal(size=(len(self.objects), self.model.dims))
        if kind == "random" or (kind == "auto" and index > 1 and index % 3):
            return noise
        if index == 1:
            return classical(self.pairs, self.model.dims, by_paths=True) + 0.1 * noise
        return self.classical_points + (0.5 * noise if index else 0)

    def start(self, kind: str, index: int, rng: np.random.Generator) -> Parameters:
        points = self.start_points(kind, index, rng)
        return self.regressed(points, self.weights_in({}), _START_SLOPE)

    def complete(self, given: Parameters, rng: np.random.Generator) -> Parameters:
        points = given.get(POINTS, self.classical_points)
        found = self.regressed(points, self.weights_in(given).clip(1e-3), _START_SLOPE)
        whole = all(name in given and given[name].shape == found[name].shape for name in found)
        return given | self.constants if whole else found

    def perturb(self, parameters: Parameters, rng: np.random.Generator) -> Parameters:
        points = jumped(parameters[POINTS], rng)
        return self.regressed(points, self.weights_in(parameters), _START_SLOPE)

    def reduced(self, rng: np.random.Generator) -> "ScalingProblem | None":
        if (kept := self.pairs.sample(rng)) is None:
            return None
        sample = ScalingProblem(self.model, {KIND: self.data.select(self.scored[kept])})
        sample.classical_points, sample.categories = self.classical_points, self.categories
        return sample

    def from_user(self, given: Any) -> Parameters:
        # The classes come from the values, so parameters for other values bring their own.
        by_class = ("cutpoints", "category_limits", "category_values") if self.ordinal else ()
        if not hasattr(given, "keys") or not (mine := [name for name in by_class if name in given]):
            return _positive(super().from_user(given))
        found = super().from_user({name: given[name] for name in given if name not in mine})
        classes = {name: np.array(given[name], dtype=float, ndmin=1) for name in mine}
        return _positive(found) | _ordered(classes, self.direction)

    def take_classes(self, parameters: Parameters) -> None:
        """Before simulating, adopt the classes of these parameters in place of the data's."""
        self.categories = Categories.of(self.direction * parameters["category_values"], np.inf)

    def derive(self, given: Parameters) -> Parameters:
        usual = {"weights": 1.0, "slope": 1.0, "constant": 0.0}
        found = {n: self._one_from_user(n, usual[n]) for n in usual if n in self.dims} | given
        return super().derive(found)

    def normalise(self, parameters: Parameters) -> Parameters:
        return symmetry.normalise(parameters)

    def align(self, draws: Parameters, reference: Parameters) -> Parameters:
        return symmetry.align(draws, reference)

    def turned(self, parameters: Parameters, matrix: Floats) -> Parameters:
        return symmetry.turned(parameters, matrix)

    def estimate(
        self, settings: Settings, start: str | Parameters, executor: Executor | None, progress: bool
    ) -> "Outcome":
        # Imported here because they load PyMC.
        from bayesmds.inference.steps import usual_steps
        from bayesmds.scaling import least_stress

        if settings.method == "ml" and self.edited is None:
            return least_stress.estimate(self, settings, start, executor, progress)
        if self.n_obs > _MANY_PAIRS:
            settings = replace(settings, criteria=False)
        return usual_steps(self, settings, start, executor, progress)

    def rivals(self) -> Rivals:
        return rivals_of(self, proximities=self.tables)

    def pulls(self, parameters: Parameters) -> Pulls:
        return pulls_of(self, parameters)

    def answers(self) -> Answers:
        nearness = np.where(self.units >= 0, -self.direction * self.data.values, np.nan)
        return of_pairs(self.data, nearness)

    def warnings(self, parameters: Parameters, method: str) -> list[Finding]:
        return cautions.warnings(self, parameters, self.shuffle_test(self.model.dims))

    def notes(self, parameters: Parameters, method: str) -> list[Finding]:
        return list(cautions.notes(self, parameters, method, self.shuffle_test(self.model.dims)))

    def runaways(self, held: Parameters, freed: Parameters) -> list[str]:
        before, after = (np.linalg.norm(self.normalise(p)[POINTS], axis=1) for p in (held, freed))
        ran = after > 2 * np.maximum(before, before.mean())
        return [f"object {label!r}" for label, far in zip(self.objects, ran, strict=True) if far]

    def shuffle_test(self, dims: int) -> Shuffles:
        """The stress of the values and of shuffles of them. Its descents are run only once."""
        if dims not in self._shuffle_tests:
            self._shuffle_tests[dims] = shuffles(self.stress, dims)
        return self._shuffle_tests[dims]

    @cached_property
    def _shuffle_tests(self) -> dict[int, Shuffles]:
        return {}

    def stresses(self, parameters: Parameters) -> Stresses:
        distances = self.row_distances(parameters, self.scored)
        return Stresses(self.stress.disparities(distances), self.stress.by_pair(distances))

    def stress_by_dims(self) -> pd.DataFrame:
        most = min(max(self.model.dims + 1, _FEWEST_COMPARED), len(self.objects) - 2)
        compared = range(1, max(most, self.model.dims) + 1)
        rows = {dims: asdict(self.shuffle_test(dims)) for dims in compared}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("dims")

    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]:
        everyone = np.zeros(len(self.scored), dtype=int)
        [overall] = self._agreement(fitted, self.scored, everyone).to_dict("records")
        stress = float(np.sqrt(self.stresses(parameters).by_row.sum()))
        shuffled = self.shuffle_test(self.model.dims)
        return {
            "stress": stress,
            "stress_least": min(stress, shuffled.stress),
            "stress_permuted": shuffled.permuted,
            **{name: overall[name] for name in ("vaf", "rmse")},
        }

    def measures_by(self, role: str, parameters: Parameters, fitted: Floats) -> pd.DataFrame:
        roles = ["object", "subject"] if "subject" in self.data.labels else ["object"]
        require_choice("by", role, roles)
        pairs, parts = self.pairs, self.stresses(parameters).by_row
        # A pair counts for both its objects.
        members = pairs.places[[FIRST, SECOND] if role == "object" else [SUBJECT]].astype(int)
        groups, copies = members.ravel(), len(members)
        frame = self._agreement(fitted, np.tile(self.scored, copies), groups)
        mine, sizes = (
            np.bincount(groups, np.tile(a, copies))[frame.index] for a in (parts, pairs.weights)
        )
        frame.insert(1, "stress", np.sqrt(mine / sizes * pairs.weights.sum()))
        frame.insert(2, "stress_share", ratio(mine, mine.sum()))
        return frame.set_axis(pd.Index(np.array(self.coords[role])[frame.index], name=role))

    def _agreement(self, fitted: Floats, rows: Ints, groups: Ints) -> pd.DataFrame:
        values, weights = self.data.values[rows], self.precisions[rows]
        return Normal("farther").measures(values, weights, fitted[rows], groups)


def _positive(parameters: Parameters) -> Parameters:
    """A user's parameters, unless a weight, slope or SD is not above 0."""
    for name in ("weights", "slope", "sigma"):
        if name in parameters and (parameters[name] <= 0).any():
            raise InputError(f"The parameter {name!r} must be above 0.")
    return parameters


def _ordered(given: Parameters, direction: float) -> Parameters:
    """A user's cutpoints, with classes numbered from 1 unless their values are given too."""
    cutpoints = given.get("cutpoints", np.empty(0))
    values = given.get("category_values", np.arange(1.0, len(cutpoints) + 2)[:: int(direction)])
    limits = given.get("category_limits", (values[:-1] + values[1:]) / 2)
    shaped = cutpoints.shape == limits.shape == values[1:].shape == (max(len(cutpoints), 1),)
    rising = (cutpoints, direction * limits, direction * values)
    if not (shaped and all(np.isfinite(a).all() and (np.diff(a) > 0).all() for a in rising)):
        raise InputError(
            "The parameter 'cutpoints' must be a rising list. 'category_values' needs one number "
            "more and 'category_limits' as many, each running from the nearest class outward."
        )
    return {"cutpoints": cutpoints, "category_limits": limits, "category_values": values}
