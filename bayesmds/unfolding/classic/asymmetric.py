"""Three-way unfolding of asymmetric 0/1 proximities (DeSarbo et al., 1987)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.data.table import Data
from bayesmds.errors import require_choice
from bayesmds.findings import Finding, Option, Usual
from bayesmds.responses.base import Response
from bayesmds.responses.binary import Binary
from bayesmds.responses.links import LINKS
from bayesmds.unfolding.base import WEIGHTS, ThreeWayModel
from bayesmds.unfolding.classic.classic_problem import (
    ClassicProblem,
    ClassicSetup,
    refuse_both_effects,
    settled,
)
from bayesmds.unfolding.predictor import SIDES, Predictor, Way
from bayesmds.unfolding.table import KIND, ThreeWayTable


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AsymmetricUnfolding(ThreeWayModel):
    """P(tie) = Φ((threshold − weighted squared distance from row to column) / σ).

    Data are slice × row × column: 0/1 values, or counts with their trials.

    Parameters
    ----------
    dims, priors, hierarchical
        As for every model.
    weights
        Each slice's weights for the dimensions: ``"nonnegative"``, ``"free"`` or ``"ones"``.
    threshold
        Each slice's threshold: ``"free"``, ``"nonnegative"`` or ``"zero"``.
    sigma
        ``"one"``, or ``"slice"`` for a σ in each slice, which needs ``weights="ones"`` to differ.
    link
        ``"probit"`` or ``"logit"``.
    row_effect, column_effect
        Model how much a row sends, or a column receives, apart from its position.
    diagonal
        Fit the cells of a square table whose row and column have the same label.
    external, external_rows
        Fixed coordinates of the columns, or of the rows: a file, frame or mapping by label.
    preset
        ``"paper"`` fits by maximum likelihood, keeps thresholds at or above 0 where the weights
        are, counts parameters by equation A10, and adds a matching coefficient with the diagonal.
    """

    weights: str = "nonnegative"
    threshold: str = Usual("free")
    sigma: str = "one"
    link: str = "probit"
    row_effect: bool = False
    column_effect: bool = False
    diagonal: bool = False
    external: Any = None
    external_rows: Any = None
    preset: str | None = None

    family: ClassVar[str] = "asymmetric"
    _title: ClassVar[str] = "Asymmetric threshold unfolding (DeSarbo et al. 1987)"
    _papers_table: ClassVar[Any] = (
        "As in Table 5 of DeSarbo et al. (1987)",
        ("df", "match", "neg_loglik", "deviance"),
    )
    _starts: ClassVar[tuple[str, ...]] = ("auto", "random", "candecomp")
    _roles: ClassVar[Mapping[Way, str]] = {"slice": "slice", "row": "row", "column": "column"}
    _numbers: ClassVar[tuple[str, ...]] = ("trials",)
    _externals: ClassVar[Mapping[Way, str]] = {"column": "external", "row": "external_rows"}

    def __post_init__(self) -> None:
        require_choice("weights", self.weights, WEIGHTS)
        require_choice("threshold", self.threshold, ("free", "nonnegative", "zero"))
        require_choice("sigma", self.sigma, ("one", "slice"))
        require_choice("link", self.link, LINKS)
        super().__post_init__()
        if self.row_effect and self.column_effect:
            refuse_both_effects(Option("row_effect"), Option("column_effect"))

    def _papers_options(self) -> dict[str, Any]:
        bounded = self.weights != "free" and isinstance(self.threshold, Usual)
        return {"threshold": "nonnegative"} if bounded else {}

    def _response(self) -> Response:
        """A subclass may give another, as the page on the architecture shows."""
        return Binary(self.link)

    def _bind(self, tables: Mapping[str, Data]) -> ClassicProblem:
        data = tables[KIND]
        absorbed = self.sigma == "slice" and self.weights != "ones"
        predictor, notes = settled(
            Predictor(
                dims=self.dims,
                roles=self._roles,
                labels=self._labels(data),
                sources=self._sources(data),
                response=self._response(),
                weights=self.weights,
                threshold_by=None if self.threshold == "zero" else "slice",
                nonnegative_threshold=self.threshold == "nonnegative",
                effects=tuple(way for way in SIDES if getattr(self, f"{way}_effect")),
                sigma_by="slice" if self.sigma == "slice" and not absorbed else None,
                size_rule="each set",
            )
        )
        if absorbed:
            notes.append(Finding("sigma_absorbed", remedy=[Option("weights", "ones")]))
        setup = ClassicSetup(
            read=self._as_data, notes=notes, source_count=self._source_count(predictor)
        )
        return AsymmetricProblem(self, ThreeWayTable(data, predictor, self.diagonal), setup)

    def _source_count(self, predictor: Predictor) -> int | None:
        """Equation A10, which covers internal analyses with weights and thresholds."""
        whole = self.weights != "ones" and self.threshold != "zero"
        if predictor.external or predictor.effects or not whole:
            return None
        slices, points = predictor.size("slice"), predictor.size("row") + predictor.size("column")
        sigmas = slices - 1 if self.sigma == "slice" else 0
        return self.dims * (slices + points) + slices + sigmas - 2 * self.dims


class AsymmetricProblem(ClassicProblem):
    """The paper scores its matches on the diagonal too, which it does not fit."""

    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]:
        found = super().measures(parameters, fitted)
        if (match := self._match(fitted, np.zeros(len(fitted), int))) is not None:
            found["match_source"] = float(match.iloc[0])
        return found

    def measures_by(self, role: str, parameters: Parameters, fitted: Floats) -> pd.DataFrame:
        found = super().measures_by(role, parameters, fitted)
        if (match := self._match(fitted, self.data.codes[role])) is not None:
            found["match_source"] = match.rename(dict(enumerate(self.data.labels[role])))
        return found

    def _match(self, fitted: Floats, groups: Ints) -> pd.Series | None:
        rows, response = self.data.observed, self.predictor.response
        if not self.as_published or self.table.eligible[rows].all():
            return None
        values, weights = self.data.values[rows], self.table.row_weights[rows]
        return response.measures(values, weights, fitted[rows], groups[rows]).get("match")
