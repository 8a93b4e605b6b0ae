"""Metric unfolding bound to its data: its two optimisers, and its two ways to floating points."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd

from bayesmds.arrays import Parameters
from bayesmds.core.parts import Display, Placing
from bayesmds.core.problem import bind
from bayesmds.core.settings import POSTERIORS, STOPPING, Settings
from bayesmds.data import checks
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, Sentence, name_some
from bayesmds.unfolding import cautions
from bayesmds.unfolding.classic.classic_problem import ClassicProblem
from bayesmds.unfolding.classic.metric.alternating import alternate
from bayesmds.unfolding.classic.metric.cell_weights import POWERED
from bayesmds.unfolding.classic.metric.metric_table import MetricTable
from bayesmds.unfolding.classic.metric.second_stage import SecondStage

if TYPE_CHECKING:
    from bayesmds.inference.steps import Outcome
    from bayesmds.unfolding.classic.metric.model import MetricUnfolding

JOINT = Option("two_stage", False)
_OF_WEIGHTING = ("cell_weights", "power", "nearest", "farthest", "low_weight")


class MetricProblem(ClassicProblem):
    """The 1985 model, in one stage."""

    model: "MetricUnfolding"
    table: MetricTable

    @property
    def generative(self) -> bool:  # type: ignore[override]
        return not self.table.weighting.from_data

    @property
    def display(self) -> Display:
        return replace(super().display, linkage="complete" if self.as_published else "ward")

    def check(self) -> None:
        if (mixed := self.predictor.mixed) is not None:
            rows = self.predictor.labels["row"]
            if unknown := [label for label in self.model.vectors if label not in rows]:
                raise InputError(
                    Option("vectors"),
                    f" names {name_some(unknown)}, which is no row of {self.data.source}. "
                    f"It has {name_some(rows)}.",
                )
            if (~mixed).sum() < 2:
                raise InputError(
                    (Option("vectors"), " must leave at least two rows as ideal points. "),
                    ("For vectors alone, fit Unfolding with ", Option("space", "product"), "."),
                )
        if self.table.weighting.kind == "user":
            checks.check_weights(self.data)
        super().check()
        if np.ptp(self.table.dissimilarities) <= 1e-9 * np.ptp(self.data.values[self.table.scored]):
            raise InputError(f"Nothing is left of {self.data.source} once its means are removed.")
        if self.model.scale == "ratio" and self.table.dissimilarities.mean() <= 0:
            raise InputError(
                (Option("scale", "ratio"), " takes the values for squared distances, but most in "),
                (f"{self.data.source} are negative. Use ", Option("scale", "interval"), "."),
            )

    def estimate(
        self, settings: Settings, start: str | Parameters, executor: Executor | None, progress: bool
    ) -> "Outcome":
        # Imported here because it loads PyMC.
        from bayesmds.inference.steps import Outcome, usual_steps

        if settings.optimiser == "search":
            return usual_steps(self, settings, start, executor, progress)
        rng = np.random.default_rng(settings.seed)
        if not isinstance(start, str):
            start = self.complete(start, rng)
        elif start != "auto":
            start = self.start(start, 0, rng)
        else:
            usual = {name: getattr(type(self.model), name) for name in _OF_WEIGHTING}
            model = self.model if self.generative else replace(self.model, **usual)
            equal = bind(model, self.tables)
            search = Settings(
                "map", settings.seed, effort=settings.effort, criteria=False, quick=settings.quick
            )
            start = usual_steps(equal, search, start, executor, progress).parameters
        parameters, taken, settled = alternate(self.table, start, settings)
        outcome = Outcome(self.normalise(self.derive(parameters)))
        # A loose tolerance is only another way to stop early.
        if settled := settled and settings.tolerance <= STOPPING["tolerance"]:  # type: ignore[operator]
            found = Finding("alternating_settled", count=taken)
        else:
            found = Finding("alternating_stopped", remedy=[Option("iterations")], count=taken)
            outcome.warnings.append(found)
        outcome.statistics = {"converged": settled, "verdict": Sentence(found), "iterations": taken}
        if settings.skill and settings.start == "given":
            outcome.notes.append(Finding("start_not_tested"))
        return outcome

    def warnings(self, parameters: Parameters, method: str) -> list[Finding]:
        found = super().warnings(parameters, method) + self._uneven(parameters) + self._flat_rows()
        if "weight" in self.data.numbers and self.table.weighting.kind != "user":
            remedy = [Option("cell_weights", "user")]
            found.append(Finding("weights_unused", remedy=remedy, source=self.data.source))
        return found

    def cures(self) -> list[Finding]:
        if self.table.weighting.kind in POWERED:
            return [Finding("sweep_power", remedy=[Option("power")])]
        remedy = [Option("cell_weights", "row_rank"), Option("power", 2)]
        return [Finding("weight_nearest", remedy=remedy)]

    def notes(self, parameters: Parameters, method: str) -> list[Finding]:
        notes, weighting = super().notes(parameters, method), self.table.weighting
        if self.model.vectors:
            notes.append(Finding("vector_rows", self.model.vectors))
        if lift := weighting.lift(self.table.dissimilarities):
            notes.append(Finding("weights_lifted", lift=lift))
        if weighting.from_data:
            notes.append(Finding("weights_from_data", weighting=str(weighting)))
        return notes

    def _uneven(self, parameters: Parameters) -> list[Finding]:
        weights, count = self.table.weights, self.n_parameters
        if np.ptp(weights) == 0 or self.n_obs < 2 * count:
            return []
        # Kish's effective sample size.
        effective = weights.sum() ** 2 / (weights**2).sum()
        if effective < count:
            sign = Finding("few_effective", count=self.n_obs, effective=effective, parameters=count)
        elif (vaf := self.measures(parameters, self.fitted(parameters))["vaf"]) < 0:
            sign = Finding("worse_unweighted", vaf=vaf)
        else:
            return []
        return [Finding("uneven_weights", remedy=[Option("power")], sign=sign)]

    def _flat_rows(self) -> list[Finding]:
        rows = self.table.scored
        values = pd.Series(self.data.values[rows]).groupby(self.table.cells["row"][rows])
        flat = (values.max() == values.min()) & (values.size() > self.predictor.dims)
        if not (flat.any() and self.predictor.sources["row"].free):
            return []
        names = np.array(self.predictor.labels["row"], dtype=object)[flat.index[flat]]
        return [Finding("flat_rows", names)]


class TwoStageProblem(MetricProblem):
    """Floating points that are regressed on the map of a first stage, which has none."""

    table: SecondStage

    @cached_property
    def n_parameters(self) -> int:
        predictor, dims = self.predictor, self.predictor.dims
        count = int(np.minimum(np.bincount(self.table.fibres), dims + 2).sum()) + 1
        if predictor.weighted:
            # The slopes absorb the size of each slice's weights.
            count += predictor.size("slice") * (dims - 1)
        if not predictor.external:
            lost = 2 * dims if predictor.weighted else dims * (dims + 1) // 2 + 1
            columns = predictor.sources["column"]
            lost -= dims * (not columns.movable)
            count += (len(columns.variables) or predictor.size("column")) * dims - lost
        return count

    def estimate(
        self, settings: Settings, start: str | Parameters, executor: Executor | None, progress: bool
    ) -> "Outcome":
        if settings.method in POSTERIORS:
            raise InputError("The second stage has no posterior. For one, use ", JOINT, ".")
        first = bind(replace(self.model, floating=False, two_stage=False), self.tables)
        assert isinstance(first, MetricProblem)
        if not isinstance(start, str):
            start = {name: start[name] for name in ("column_points", "weights") if name in start}
        outcome = first.estimate(replace(settings, criteria=False), start, executor, progress)
        outcome.warnings += first.map_warnings(outcome.parameters, settings.method)
        outcome.statistics |= cautions.degeneracy(first.predictor, outcome.parameters)
        outcome.parameters, outcome.maximum = self.table.regress(outcome.parameters), None
        return outcome

    def map_warnings(self, parameters: Parameters, method: str) -> list[Finding]:
        """Name the anti-ideals. The first stage answers for the rest of the map."""
        labels, slopes = self.predictor.labels, parameters["slope"]
        names = [
            f"{labels['row'][row]!r} in {labels['slice'][at]!r}"
            for at, row in np.argwhere(slopes < 0)
        ]
        if not names:
            return []
        return [Finding("anti_ideals", names, [JOINT], count=len(names), points=slopes.size)]

    def notes(self, parameters: Parameters, method: str) -> list[Finding]:
        return [*super().notes(parameters, method), Finding("second_stage")]

    def graph(self, learn: bool = False, mode: Parameters | None = None) -> NoReturn:
        raise InputError(
            "The second stage is a regression, and has no priors or PyMC graph. ",
            ("Give all its parameters, or use the joint model: ", JOINT, "."),
        )

    def place(self, fit: Placing, judgments: Any, attributes: Any) -> pd.DataFrame:
        raise InputError(
            "A two-stage fit cannot place new labels. Fit them with this map's columns as ",
            (Option("external"), ", or use the joint model: ", JOINT, "."),
        )
