"""Vector and ideal-point maps of pick-any data (Jedidi and DeSarbo, 1991)."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from bayesmds.arrays import Parameters
from bayesmds.core.parts import Display
from bayesmds.core.settings import Settings
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_choice
from bayesmds.findings import Finding, Option
from bayesmds.responses.binary import Binary
from bayesmds.responses.links import LINKS
from bayesmds.unfolding.base import WEIGHTS
from bayesmds.unfolding.classic import held_values
from bayesmds.unfolding.classic.classic_problem import ClassicProblem, refuse_both_effects, settled
from bayesmds.unfolding.classic.linear import LinearPointsModel
from bayesmds.unfolding.predictor import SIDES, Predictor, Way
from bayesmds.unfolding.table import KIND, ThreeWayTable

if TYPE_CHECKING:
    from bayesmds.inference.steps import Outcome

_WAYS: dict[str, Any] = {"subject": "row", "stimulus": "column", "situation": "slice"}
_IDEAL, _VECTOR = Option("space", "ideal"), Option("space", "vector")
_BY_SUBJECT = Option("weights_by", "subject")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PickAny(LinearPointsModel):
    """A subject picks a stimulus when its utility, or its nearness, passes a threshold.

    Data are subject × stimulus × situation, 0/1. The situation may be absent.

    Parameters
    ----------
    dims, priors, hierarchical
        As for every model.
    space
        Subjects are an ``"ideal"`` point or a ``"vector"``.
    floating
        Give each subject a point or vector in each situation.
    threshold
        ``"constant"``, or one for each ``"subject"``, ``"stimulus"`` or ``"situation"``.
    nonnegative_threshold
        Keep the thresholds at or above 0.
    weights
        ``"nonnegative"``, ``"free"`` or ``"ones"``. The default is non-negative for ideal points,
        and free for vectors, unless floating vectors absorb them.
    weights_by
        ``"situation"``, or ``"subject"`` for ideal points in two-way data.
    sigma
        ``"one"``, or ``"subject"`` for a σ for each ideal point.
    link
        ``"probit"`` or ``"logit"``.
    subject_effect, stimulus_effect
        Model how much a subject picks, or a stimulus is picked, apart from its position.
    external, external_subjects
        Fixed coordinates of the stimuli, or of the subjects: a file, frame or mapping by label.
    external_weights
        Fixed weights: a table with a row for each situation and a column for each dimension.
    external_thresholds
        Fixed thresholds: a number, or a table with one for each label that `threshold` names.
    external_sigma
        For ideal points, a fixed σ: a number, or a table with one for each subject.
    attributes, characteristics
        Tables by stimulus, and by subject, in whose columns the points are linear.
    situational_characteristics
        A table by subject and situation, for floating subjects whose characteristics change.
    variables
        The columns of those tables to use; by default all. A table with none of them is used whole.
    floating_coefficients
        With `situational_characteristics`, estimate coefficients for each situation.
    intercept
        Add a constant to the attributes and characteristics.
    stretch
        Give each vector made from characteristics its own length.
    preset
        ``"paper"`` fits by maximum likelihood, keeps the thresholds of ideal points at or above 0
        where the weights are, counts parameters by Table 1, normalises the external points of
        weighted vectors too, and draws vectors at one length.
    """

    space: str = "ideal"
    threshold: str = "constant"
    nonnegative_threshold: bool = False
    weights: str | None = None
    weights_by: str = "situation"
    sigma: str = "one"
    link: str = "probit"
    subject_effect: bool = False
    stimulus_effect: bool = False
    external: Any = None
    external_subjects: Any = None
    external_weights: Any = None
    external_thresholds: Any = None
    external_sigma: Any = None
    stretch: bool = False
    preset: str | None = None

    family: ClassVar[str] = "pickany"
    _title: ClassVar[str] = "Pick-any scaling (Jedidi and DeSarbo 1991)"
    _papers_table: ClassVar[Any] = (
        "As in Table 3 of Jedidi and DeSarbo (1991)",
        ("df", "loglik_max", "deviance", "point_biserial", "phi", "match", "aic"),
    )
    _starts: ClassVar[tuple[str, ...]] = ("auto", "random", "candecomp", "metric")
    _roles: ClassVar[Mapping[Way, str]] = {way: role for role, way in _WAYS.items()}
    _numbers: ClassVar[tuple[str, ...]] = ("trials",)
    _externals: ClassVar[Mapping[Way, str]] = {"column": "external", "row": "external_subjects"}

    def __post_init__(self) -> None:
        require_choice("space", self.space, ("ideal", "vector"))
        require_choice("threshold", self.threshold, ("constant", *_WAYS))
        require_choice("weights", self.weights, (*WEIGHTS, None))
        require_choice("weights_by", self.weights_by, ("situation", "subject"))
        require_choice("sigma", self.sigma, ("one", "subject"))
        require_choice("link", self.link, LINKS)
        super().__post_init__()
        self._check_terms()
        if self.stretch and (self.space != "vector" or self._variables("row") is None):
            raise InputError(
                Option("stretch"), " needs ", _VECTOR, " and the subjects' characteristics."
            )
        self._set(**held_values.read(self))

    def _check_terms(self) -> None:
        terms, own_sigma = [], Option("sigma", "subject")
        for role in ("subject", "stimulus"):
            effect, threshold = Option(f"{role}_effect"), Option("threshold", role)
            if getattr(self, effect.name) and self.threshold == role:
                raise InputError(threshold, " already is a ", effect, ". Keep one.")
            if getattr(self, effect.name) or self.threshold == role:
                terms.append(threshold if self.threshold == role else effect)
        if self.space == "ideal" and len(terms) == 2:
            refuse_both_effects(*terms)
        if self.space != "ideal" and "subject" in (self.sigma, self.weights_by):
            option = own_sigma if self.sigma == "subject" else _BY_SUBJECT
            raise InputError(option, " needs ", _IDEAL, ". A vector has its length instead.")
        estimated = self.external_weights is None and self.external_thresholds is None
        own_level = self.threshold == "subject" or self.subject_effect
        if self.weights_by == self.sigma == "subject" and own_level and estimated:
            raise InputError(
                (_BY_SUBJECT, " and a level for each subject absorb ", own_sigma, ". Omit one.")
            )
        if self.weights_by == "subject" and self.weights == "ones":
            raise InputError(
                _BY_SUBJECT, " needs weights to estimate, not ", Option("weights", "ones"), "."
            )

    def _variables(self, way: Way) -> Any:
        return self.external_weights if way == "slice" else super()._variables(way)

    def _external(self, way: Way) -> pd.DataFrame | None:
        """The paper's tables run over several numbers of dimensions, so one file serves them."""
        table = super()._external(way)
        return table.iloc[:, : self.dims] if self.preset and table is not None else table

    def _papers_options(self) -> dict[str, Any]:
        bounded = self.space == "ideal" and self.weights != "free"
        return {"nonnegative_threshold": self.nonnegative_threshold or bounded}

    def _bind(self, tables: Mapping[str, Data]) -> ClassicProblem:
        data, vector = tables[KIND], self.space == "vector"
        predictor = Predictor(
            dims=self.dims,
            roles=self._roles,
            labels=self._labels(data),
            sources=self._sources(data),
            response=Binary(self.link),
            weights=self.weights or ("free" if vector else "nonnegative"),
            weights_by=_WAYS[self.weights_by],
            vector=vector,
            floating=self.floating,
            threshold_by=_WAYS.get(self.threshold, "constant"),
            nonnegative_threshold=self.nonnegative_threshold,
            effects=tuple(m for m in SIDES if getattr(self, f"{self._roles[m]}_effect")),
            sigma_by="row" if self.sigma == "subject" else None,
            stretch=self.stretch,
        )
        if self.weights_by == "subject" and predictor.size("slice") > 1:
            raise InputError(
                _BY_SUBJECT,
                f" is for two-way data, and {data.source} has "
                f"{predictor.size('slice')} situations.",
            )
        predictor, notes = settled(held_values.holding(self, predictor))
        if vector and predictor.weighted and predictor.drifts("row"):
            if "weights" in predictor.held:
                raise InputError(
                    "Floating vectors absorb the weights, so omit ", Option("external_weights"), "."
                )
            predictor = replace(predictor, weights="ones")
            if self.weights is not None:
                notes.append(Finding("weights_absorbed"))
        if self.preset and vector and predictor.fits_weights and predictor.external:
            predictor = _with_unit_squares(predictor)
            notes.append(Finding("external_normalised"))
        for option in self._externals.values():
            if (table := getattr(self, option)) is not None and table.shape[1] > self.dims:
                notes.append(Finding("external_cut", count=table.shape[1], dims=self.dims))
        if predictor.held:
            held = [name.removesuffix("s") + "s" for name in predictor.held]
            notes.append(Finding("held_values", held=held))
        setup = self._setup(notes, source_count=self._source_count(predictor))
        return PickAnyProblem(self, ThreeWayTable(data, predictor, diagonal=True), setup)

    def _source_count(self, predictor: Predictor) -> int | None:
        """Table 1, which covers internal analyses with σ = 1 and no reparameterisation."""
        plain = all(side.free for side in predictor.sources.values()) and not predictor.held
        unweighted = predictor.vector and predictor.floating
        if not plain or predictor.effects or predictor.sigma_by or predictor.weights_by != "slice":
            return None
        if not (predictor.weighted or unweighted):
            return None
        slices, dims = predictor.size("slice"), self.dims
        points = predictor.size("row") * (slices if self.floating else 1) + predictor.size("column")
        thresholds = predictor.size(predictor.threshold_way) if predictor.threshold_way else 1
        lost = (slices + dims if self.floating else 1) if predictor.vector else 2
        return (points + slices - lost) * dims + thresholds


def _with_unit_squares(predictor: Predictor) -> Predictor:
    """Given points with a sum of squares of 1 on each dimension. The weights make up for it."""
    scaled = {
        way: replace(side, fixed=side.fixed / np.linalg.norm(side.fixed, axis=0))
        for way, side in predictor.sources.items()
        if side.fixed is not None
    }
    return replace(predictor, sources={**predictor.sources, **scaled})


class PickAnyProblem(ClassicProblem):
    """It can also start and be drawn as in the paper."""

    @property
    def display(self) -> Display:
        return replace(super().display, unit_vectors=self.as_published)

    def estimate(
        self, settings: Settings, start: str | Parameters, executor: Executor | None, progress: bool
    ) -> "Outcome":
        # Imported here because they load PyMC.
        from bayesmds.inference.steps import usual_steps
        from bayesmds.unfolding.classic.metric.start import metric_start

        if isinstance(start, str) and start == "metric":
            start = metric_start(self, settings, executor)
        return usual_steps(self, settings, start, executor, progress)
