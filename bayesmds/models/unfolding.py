"""The general model: effects for every role, a map of what they leave, and own terms."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayesmds.data.coerce import as_data
from bayesmds.data.pairs import shared_labels
from bayesmds.data.reading import read
from bayesmds.data.roles import Roles
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_choice
from bayesmds.fit import Fit
from bayesmds.models.responses.binary import Binary
from bayesmds.models.responses.links import LINKS
from bayesmds.models.responses.normal import Normal
from bayesmds.models.table_model import ThreeWayModel
from bayesmds.models.threeway.levels import Levels, MapProblem, NoMapProblem, repeated_pairs
from bayesmds.models.threeway.predictor import SIDES, Predictor, Way
from bayesmds.models.threeway.table import KIND

SPACES = ("none", "product", "distance", "squared")
#: For each kind of table, the role of each way, in the order of an array's axes.
ROLES: dict[str, dict[Way, str]] = {
    "preferences": {"row": "subject", "column": "stimulus", "slice": "situation"},
    "ties": {"slice": "slice", "row": "row", "column": "column"},
    "cata": {"slice": "subject", "column": "stimulus", "row": "attribute"},
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Unfolding(ThreeWayModel):
    """judgment ~ intercept + an effect for each label + the map + own terms.

    Parameters
    ----------
    dims, priors, hierarchical
        As for every model.
    response
        ``"binary"`` for 0/1 values or counts, or ``"normal"`` for numbers. By default it is
        normal if `higher` is given.
    higher
        For numbers, whether a high value means ``"closer"`` or ``"farther"``.
    space
        ``"distance"``, ``"squared"`` distance, scalar ``"product"``, or ``"none"`` for no map.
    weights
        ``"ones"``, or ``"nonnegative"`` to let each slice weight the dimensions in its own way.
    effects
        Give each label of each role a level of its own, apart from the map.
    own_terms
        In three-way data, which pairs of roles have a term for each pair of labels: ``"none"``,
        the two ``"unmapped"`` pairs, or ``"all"``.
    points
        For distances in a square table, ``"one"`` point a label, or by default ``"two"`` that a
        prior draws together.
    roles
        ``"preferences"`` (subject, stimulus, situation), ``"ties"`` (slice, row, column) or
        ``"cata"`` (subject, stimulus, attribute). By default the data's own roles decide.
    link
        For a binary response, ``"probit"`` or ``"logit"``.
    diagonal
        Fit the cells of a square table whose row and column have the same label.
    external
        Fixed coordinates of the stimuli or columns: a file, frame or mapping by label.
    """

    response: str | None = None
    higher: str | None = None
    space: str = "distance"
    weights: str = "ones"
    effects: bool = True
    own_terms: str = "unmapped"
    points: str | None = None
    roles: str | None = None
    link: str = "probit"
    diagonal: bool = False
    external: Any = None

    family: ClassVar[str] = "unfolding"
    _title: ClassVar[str] = "Unfolding with effects"
    _starts: ClassVar[tuple[str, ...]] = ("auto", "random", "candecomp")
    _numbers: ClassVar[tuple[str, ...]] = ("trials",)
    _externals: ClassVar[Mapping[Way, str]] = {"column": "external"}
    _better_model: ClassVar[str] = (
        "More judgments from each person would help most. `bayesmds analyse` (`bayesmds.analyse` "
        "in Python) finds the model that the data best support."
    )

    def __post_init__(self) -> None:
        require_choice("response", self.response, ("binary", "normal", None))
        require_choice("higher", self.higher, ("closer", "farther", None))
        require_choice("space", self.space, SPACES)
        require_choice("weights", self.weights, ("ones", "nonnegative"))
        require_choice("own_terms", self.own_terms, ("none", "unmapped", "all"))
        require_choice("points", self.points, ("one", "two", None))
        require_choice("roles", self.roles, (*ROLES, None))
        require_choice("link", self.link, LINKS)
        self._set(response=self.response or ("normal" if self.higher else "binary"))
        if self.response == "normal" and self.higher is None:
            raise InputError(
                'Say which way the values run: higher="closer" for liking or similarity, or '
                'higher="farther" for ranks or dissimilarity. A wrong guess gives a false map.'
            )
        if self.response == "binary" and self.higher == "farther":
            raise InputError('In a binary response 1 means closer, so omit higher="farther".')
        if self.space == "none":
            if self.weights != "ones" or self.external is not None:
                raise InputError('`weights` and `external` need a map, and space="none" has none.')
            self._set(dims=0)
        if self.points == "one" and (
            self.space in ("none", "product") or self.external is not None
        ):
            raise InputError('points="one" needs space="distance" or "squared", and no `external`.')
        super().__post_init__()

    def fit(self, data: Any, method: str = "vi", **settings: Any) -> Fit:
        """Fit the model, by default with ``"vi"``. The `settings` are those of every model."""
        return super().fit(data, method, **settings)

    @property
    def _fewest_dims(self) -> int:  # type: ignore[override]
        return int(self.space != "none")

    @property
    def _roles(self) -> Mapping[Way, str]:  # type: ignore[override]
        return ROLES[self.roles or ("ties" if self.points else "preferences")]

    def _as_data(self, source: Any) -> Data:
        source = source[KIND] if isinstance(source, Mapping) and KIND in source else source
        if not isinstance(source, Data | np.ndarray | list | tuple) and not hasattr(source, "dims"):
            source = read(source) if self.roles is None else source
        names = source.labels if isinstance(source, Data) else getattr(source, "dims", None)
        roles = self._roles if self.roles or names is None else _roles_among(names)
        numbers = self._numbers * (self.response == "binary")
        data = as_data(source, Roles(tuple(roles.values()), (roles["slice"],), numbers))
        return _with_one_set(data) if roles == ROLES["ties"] and _is_one_set(data) else data

    def _checked(self, data: Any) -> Any:
        table = self._as_data(data)
        values = table.values[table.observed]
        if self.response == "binary" and "trials" not in table.numbers and len(set(values)) > 2:
            raise InputError(
                f"{table.source} has values from {values.min():g} to {values.max():g}. If they are "
                'ratings, say which way they run: higher="closer" or higher="farther". If they '
                "are counts, give their `trials`. If one is a code for no answer, give `missing`."
            )
        return super()._checked(table)

    def _bind(self, tables: Mapping[str, Data]) -> Levels:
        data = tables[KIND]
        roles = _roles_among(data.labels)
        labels = self._labels(data, roles)
        square = roles == ROLES["ties"] and labels["row"] == labels["column"]
        if self.points and not square:
            raise InputError(
                f"`points` is for a square table, whose rows and columns are the same things, and "
                f"{data.source} is not one."
            )
        paired = square and self.space in ("distance", "squared") and self.external is None
        sliced = len(labels["slice"]) > 1
        predictor = Predictor(
            dims=self.dims,
            roles=roles,
            labels=labels,
            sources=self._sources(data, roles),
            response=Binary(self.link) if self.response == "binary" else Normal(str(self.higher)),
            weights=self.weights if sliced else "ones",
            threshold_by="constant",
            intercept=True,
            vector=self.space == "product",
            rooted=self.space == "distance",
            effects=tuple(w for w in ("column", "row", "slice") if len(labels[w]) > 1)
            * self.effects,
            pairing=(self.points or "two") if paired else None,
        )
        if self.own_terms != "none":
            own = repeated_pairs(data, predictor)
            own = tuple(pair for pair in own if pair != SIDES or self.own_terms == "all")
            predictor = replace(predictor, own_pairs=own)
        kind = MapProblem if self.dims else NoMapProblem
        return kind(self, data, predictor, [], self.diagonal or not square)


def _roles_among(names: Any) -> dict[Way, str]:
    if "attribute" in names:
        return ROLES["cata"]
    return ROLES["preferences" if "stimulus" in names or "object" in names else "ties"]


def _is_one_set(data: Data) -> bool:
    """Whether rows and columns name the same things, though a few may be on one side only."""
    labels, rows, columns = shared_labels(data, "row", "column")
    common = set(data.labels["row"]) & set(data.labels["column"])
    # Numbered people and numbered items share labels, but then have cells with both alike.
    numbered = (
        all(label.isdigit() for label in common) and (data.observed & (rows == columns)).any()
    )
    return len(common) == len(labels) or (len(common) > len(labels) / 2 and not numbered)


def _with_one_set(data: Data) -> Data:
    """The same cells, with one list of labels for the rows and the columns."""
    labels = shared_labels(data, "row", "column")[0]
    codes = {
        role: pd.Index(labels).get_indexer(data.labels[role])[data.codes[role]]
        for role in ("row", "column")
    }
    return replace(
        data, labels={**data.labels, **dict.fromkeys(codes, labels)}, codes={**data.codes, **codes}
    )
