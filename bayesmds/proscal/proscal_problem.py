"""A `Proscal` model bound to its tables."""

from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.parts import Display, Placing
from bayesmds.core.problem import Rivals
from bayesmds.core.record import Record
from bayesmds.core.settings import Settings
from bayesmds.data.answers import Answers, of_pairs
from bayesmds.data.description import describe, describe_all
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.proscal import cautions, counts, inverse, measures, placement, symmetry
from bayesmds.proscal.answer_scales import COEFFICIENTS, RATING_CONSTANT
from bayesmds.proscal.effects import add_effects
from bayesmds.proscal.levels import EFFECTS
from bayesmds.proscal.market import Market
from bayesmds.proscal.outputs import standard_output
from bayesmds.proscal.recovery import check_target, recover
from bayesmds.proscal.solution import solution_in, solution_of
from bayesmds.proscal.starts import Starts, some_subjects
from bayesmds.proscal.structure import joined
from bayesmds.proscal.study import Study
from bayesmds.proscal.tables import PROXIMITIES
from bayesmds.unfolding.baseline import rivals_of

if TYPE_CHECKING:
    from bayesmds.inference.steps import Outcome


_OUTCOMES = {"choices": "counts", "ratios": "ratios"}
_SIGNED = ("object_points", "ideal_points", "constant", RATING_CONSTANT, EFFECTS)
_DIRECTIONS = {
    "dissimilarities": "farther",
    "similarities": "closer",
    "ratios": "a ratio above 1 means that the second object is preferred",
    "choices": "1 means that the first object was chosen",
}


class ProscalProblem(Study):
    """Hands each question of `Problem` to the module that answers it."""

    def check(self) -> None:
        self.design.check(self.structure.internal)
        if self.model.target is not None:
            check_target(self.design.objects, solution_of(self.model.target))
        alone = len(self.design.ideals) == 1 and self.tables.keys().isdisjoint(PROXIMITIES)
        if alone and self.structure.internal and self.model.sampling == "independent":
            raise InputError(
                "A single ideal with independent sampling tells only how far each object is from "
                "it, not in which direction, so there is no map. ",
                ("Use ", Option("sampling", "dependent"), ", give a segment column or two or "),
                ("more ", Option("segments"), ", add proximities, or fix the objects "),
                ("with ", Option("external"), "."),
            )

    def describe(self) -> str:
        higher = _DIRECTIONS | {"ratings": self.model.higher}
        return describe_all(
            describe(replace(t, source=k if t.source == k else f"{k} from {t.source}"), higher[k])
            for k, t in self.tables.items()
        )

    @property
    def display(self) -> Display:
        outcomes: dict[str, Any] = {kind: _OUTCOMES.get(kind, "numbers") for kind in self.tables}
        disliked = "ratings" in self.tables and self.model.higher == "farther"
        return Display(self.title, outcomes, disliked, self.model.metric == "cityblock")

    @property
    def effects(self) -> Mapping[str, str]:
        return {"subject": EFFECTS} if self.model.subject_effect else {}

    def graph(self, learn: bool = False, mode: Parameters | None = None) -> Any:
        # Imported here because it loads PyMC.
        from bayesmds.proscal.graph import build

        return build(self, learn, mode)

    def free_values(self, parameters: Parameters) -> Parameters:
        return inverse.free_values(self, parameters)

    def start(self, kind: str, index: int, rng: np.random.Generator) -> Parameters:
        if kind == "random" or index % 6 == 5:
            return self._starts.random(rng)
        return self._starts.rational(rng, vary=index > 0)

    def start_as_table(self) -> pd.DataFrame:
        """The objects' coordinates and variances at the first start, as `external` takes them."""
        start = self.start("auto", 0, np.random.default_rng(0))
        sets, variances = self.structure.sets[: self.structure.n_objects], start["object_variances"]
        pooled = pd.DataFrame(variances).groupby(sets).transform("mean").to_numpy()
        names = [f"{stem}{k + 1}" for stem in ("dim", "var") for k in range(self.model.dims)]
        labels = pd.Index(self.design.objects, name="label")
        return pd.DataFrame(np.hstack([start["object_points"], pooled]), labels, names)

    def complete(self, given: Parameters, rng: np.random.Generator) -> Parameters:
        return self._starts.completed(given, rng) | self.constants

    def perturb(self, parameters: Parameters, rng: np.random.Generator) -> Parameters:
        return self._starts.perturbed(parameters, rng)

    def reduced(self, rng: np.random.Generator) -> Study | None:
        return some_subjects(self, rng)

    def runaways(self, held: Parameters, freed: Parameters) -> list[str]:
        if self.design.mixture:
            # Segments are named by the places that `normalise` will give them.
            costs = self._label_costs(freed)
            held, freed = (symmetry.relabelled(self.structure, p, costs) for p in (held, freed))
        return cautions.runaways(self, held, freed)

    def normalise(self, parameters: Parameters) -> Parameters:
        parameters = symmetry.normalise(self.structure, parameters)
        if not self.design.mixture:
            return parameters
        return symmetry.relabelled(self.structure, parameters, self._label_costs(parameters))

    def align(self, draws: Parameters, reference: Parameters) -> Parameters:
        draws = symmetry.align(self.structure, draws, reference)
        if not self.design.mixture:
            return draws
        gaps = reference["ideal_points"][:, None] - draws["ideal_points"][:, None]
        return symmetry.relabelled(self.structure, draws, (gaps**2).sum(axis=-1))

    def turned(self, parameters: Parameters, matrix: Floats) -> Parameters:
        return symmetry.turned(parameters, matrix)

    def derive(self, given: Parameters) -> Parameters:
        usual = dict(COEFFICIENTS.values()) | {"ratio_exponent": 1.0, RATING_CONSTANT: 0.0}
        known = {name: np.asarray(value) for name, value in usual.items() if name in self.dims}
        if count := len(self.design.ideals):
            known["segment_sizes"] = np.full(count, 1 / count)
        if not self.structure.internal:
            known["object_points"] = self.structure.fixed_means[: self.structure.n_objects]
        if self.model.external_variances:
            known["object_variances"] = self.structure.fixed_variances[: self.structure.n_objects]
        parameters = known | self.constants | given
        if lacking := [name for name in self.dims if name not in parameters]:
            raise InputError(f"The parameters lack {' and '.join(lacking)}.")
        for name, values in parameters.items():
            if name not in _SIGNED and (values <= 0).any():
                raise InputError(f"Every value of {name!r} must be above 0.")
        if count:
            sizes = parameters["segment_sizes"]
            parameters["segment_sizes"] = sizes / sizes.sum()
        return parameters

    def from_user(self, given: Any) -> Parameters:
        """As for any family, except that the levels of other subjects are passed over."""
        levels = given.get(EFFECTS) if isinstance(given, Mapping) and self.effects else None
        if isinstance(levels, xr.DataArray) and "subject" in levels.coords:
            known = set(levels["subject"].to_numpy().astype(str))
            if not known.issuperset(self.design.subjects):
                given = {name: value for name, value in given.items() if name != EFFECTS}
        return super().from_user(given)

    def _one_from_user(self, name: str, value: Any) -> Floats:
        """As for any family, except that a start in fewer dimensions is filled out with zeros."""
        labelled = isinstance(value, xr.DataArray) and value.dims[1:] == ("dim",)
        if labelled and "dim" in self.dims[name]:
            lacking = max(self.model.dims - value.shape[1], 0)
            value = value.drop_vars("dim", errors="ignore").pad(dim=(0, lacking), constant_values=0)
        return super()._one_from_user(name, value)

    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]:
        k = counts.manual_parameters(self.model, self.design, self.structure)
        n = counts.manual_judgments(self.model, self.design)
        found = measures.overall(self.design, fitted)
        if self.model.target is not None:
            both = solution_in(self, parameters), solution_of(self.model.target)
            found |= recover(*both, self.model.metric).measures
        return {"n_parameters_source": k, "n_obs_source": n} | found

    def own_tables(self, record: Record) -> dict[str, Callable[[], pd.DataFrame]]:
        return standard_output(record)

    def measures_by(self, role: str, parameters: Parameters, fitted: Floats) -> pd.DataFrame:
        return measures.by_role(self.likelihood, role, parameters, fitted)

    def distances(self, parameters: Parameters) -> tuple[Floats, tuple[str, ...]]:
        points = joined(parameters, "points")
        gaps = points[..., :, None, :] - points[..., None, :, :]
        order = 1 if self.model.metric == "cityblock" else 2
        return np.linalg.norm(gaps, order, axis=-1), ("first", "second")

    def row_distances(self, parameters: Parameters, rows: Ints) -> Floats:
        design = self.design
        subjects, others = design.subject[rows], design.second[rows]
        if (subjects >= 0).any():
            if (others >= 0).any():
                raise InputError(
                    "Each of these judgments rests on two distances, so they have no Shepard "
                    'diagram. Plot "fit" or "calibration" instead.'
                )
            chances = self.likelihood.memberships(parameters, np.arange(len(design.subjects)))
            others = len(design.objects) + chances.argmax(axis=1)[subjects]
        return self.distances(parameters)[0][design.first[rows], others]

    def shares(
        self,
        parameters: Parameters,
        draws: Parameters | None,
        level: float,
        points: pd.DataFrame | None = None,
        removed: Collection[str] = (),
        seed: int = 0,
    ) -> tuple[pd.DataFrame, list[Finding]]:
        market = Market.of(self.design.objects, self.design.ideals, draws or parameters)
        changed = market.changed(points, removed) if removed or points is not None else None
        rule = self.model.metric, self.model.sampling
        table = market.shares(*rule, changed=changed, level=level, seed=seed)
        return table, list(cautions.unidentified_shares(self, *rule, False))

    def segments(self, parameters: Parameters, draws: Parameters | None) -> pd.DataFrame | None:
        if len(self.design.ideals) < 2:
            return None
        return measures.memberships(self.likelihood, parameters, draws)

    def recall(self, memberships: Floats) -> None:
        self.likelihood.recalled = memberships

    def place(self, fit: Placing, judgments: Any, attributes: Any) -> pd.DataFrame:
        if attributes is not None:
            raise InputError(
                "A PROSCAL map has no attributes; place new things by their judgments."
            )
        return placement.place(self.likelihood, fit, judgments)

    def estimate(
        self, settings: Settings, start: str | Parameters, executor: Executor | None, progress: bool
    ) -> "Outcome":
        # Imported here because it loads PyMC.
        from bayesmds.inference.steps import usual_steps

        outcome = usual_steps(self, settings, start, executor, progress)
        if self.model.subject_effect:
            add_effects(self.likelihood, outcome, np.random.default_rng([settings.seed, 3]))
        return outcome

    def rivals(self) -> Rivals:
        return rivals_of(self, proximities=PROXIMITIES)

    def answers(self) -> Answers | None:
        """Only of a lone table of proximities. Liking has a map even if everyone agrees."""
        kind, table = next(iter(self.tables.items()))
        if len(self.tables) > 1 or kind not in PROXIMITIES:
            return None
        nearness = table.values if kind == "similarities" else -table.values
        return of_pairs(table, np.where(self.units >= 0, nearness, np.nan))

    def appeal(self, parameters: Parameters, points: Floats) -> Floats:
        return placement.appeal(self.likelihood, parameters, points)

    def warnings(self, parameters: Parameters, method: str) -> list[Finding]:
        return cautions.about_estimates(self, parameters)

    def notes(self, parameters: Parameters, method: str) -> list[Finding]:
        return list(cautions.notes(self, parameters))

    @cached_property
    def _starts(self) -> Starts:
        return Starts(self)

    def _label_costs(self, parameters: Parameters) -> Floats:
        """Segments keep the labels that they started from, and otherwise go in order of size."""
        design, places = self.design, np.arange(len(self.design.ideals))
        if design.ideals != design.stated_labels:
            return np.outer(places, parameters["segment_sizes"])
        members = self.likelihood.memberships(parameters, np.arange(len(design.subjects)))
        return -1.0 * np.equal.outer(places, design.stated) @ members
