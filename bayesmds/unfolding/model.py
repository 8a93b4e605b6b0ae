"""`Unfolding`: its options, and the predictor and response that they make."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from threadpoolctl import threadpool_limits

from bayesmds.arrays import Parameters
from bayesmds.core.problem import Problem
from bayesmds.core.record import Record
from bayesmds.core.settings import Settings
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_choice, require_whole
from bayesmds.findings import Option
from bayesmds.fit import Fit
from bayesmds.inference.progress import stage
from bayesmds.model import Simulation
from bayesmds.reading.profiles import read_profile
from bayesmds.reading.read import read
from bayesmds.unfolding.base import ThreeWayModel
from bayesmds.unfolding.informed import Informed
from bayesmds.unfolding.levels import levels_alone, repeated_pairs
from bayesmds.unfolding.predictor import SIDES, Way
from bayesmds.unfolding.response_options import (
    OF_LISTS,
    categories_in,
    response_of,
    settled_options,
)
from bayesmds.unfolding.segments.simulated import in_camps
from bayesmds.unfolding.table import KIND
from bayesmds.unfolding.table_kinds import (
    ROLES,
    in_tasks,
    of_best_worst,
    of_cells,
    of_rankings,
    roles_among,
    with_stimuli,
)
from bayesmds.unfolding.unfolding_problem import UnfoldingProblem, UnfoldingSetup
from bayesmds.verdict.agreement import Agreement

SPACES = ("none", "product", "distance", "squared")
_MOST_SEGMENTS, _FEWEST_PROFILED = 20, 3
_NO_MAP, _SEGMENTS, _PROFILE = Option("space", "none"), Option("segments"), Option("profile")
_EXTERNAL = Option("external")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Unfolding(ThreeWayModel):
    """judgment ~ intercept + an effect for each label + the map + own terms.

    Parameters
    ----------
    dims, priors, hierarchical
        As for every model.
    response
        ``"binary"`` for 0/1 values or counts, ``"normal"`` for numbers, ``"ordinal"`` for points
        on a scale, ``"ranking"``, or ``"best-worst"``. By default it is normal if `higher` is
        given, and otherwise binary.
    higher
        For numbers and scales, whether a high value means ``"closer"`` or ``"farther"``.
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
        For a binary or ordinal response, ``"probit"`` or ``"logit"``.
    diagonal
        Fit the cells of a square table whose row and column have the same label.
    external
        Fixed coordinates of the stimuli or columns: a file, frame or mapping by label.
    categories
        The points of an ordinal scale. By default, the values that were used.
    subject_spread
        Let each subject use more or less of an ordinal scale.
    unranked
        Whether what a subject left out of a ranking comes ``"last"``, or is ``"unknown"``.
    fading
        Whether a list's later choices, or a task's worst, have more noise than its first. By
        default they do.
    profile
        Attributes of the stimuli, which inform their points and popularity: a file or frame with
        a label and a column for each, or with three columns. Stimuli that nobody judged are
        predicted from it.
    segments
        How many segments to divide the subjects into, or ``"auto"`` to let the data decide.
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
    categories: Any = None
    subject_spread: bool = False
    unranked: str | None = None
    fading: bool | None = None
    profile: Any = None
    segments: int | str | None = None

    family: ClassVar[str] = "unfolding"
    _title: ClassVar[str] = "Unfolding with effects"
    _starts: ClassVar[tuple[str, ...]] = ("auto", "random", "candecomp")
    _numbers: ClassVar[tuple[str, ...]] = ("trials",)
    _externals: ClassVar[Mapping[Way, str]] = {"column": "external"}

    def __post_init__(self) -> None:
        require_choice("space", self.space, SPACES)
        require_choice("weights", self.weights, ("ones", "nonnegative"))
        require_choice("own_terms", self.own_terms, ("none", "unmapped", "all"))
        require_choice("points", self.points, ("one", "two", None))
        require_choice("roles", self.roles, (*ROLES, None))
        self._set(**settled_options(self))
        if self.space == "none":
            if self.weights != "ones" or self.external is not None:
                raise InputError(
                    "Weights and external points need a map, and ", _NO_MAP, " has none."
                )
            if not self.effects:
                raise InputError("With no map and no effects, all stimuli would be alike.")
            self._set(dims=0)
        spaced = self.space in ("distance", "squared") and self.external is None
        if self.points == "one" and not spaced:
            one = Option("points", "one")
            raise InputError(one, " needs distances, plain or squared, and no ", _EXTERNAL, ".")
        if self.segments not in (None, "auto"):
            require_whole("segments", self.segments, 1, _MOST_SEGMENTS)
            self._set(segments=int(self.segments))
        if self.profile is not None and self.external is not None:
            either = _EXTERNAL, " points or their ", _PROFILE
            raise InputError("Give the stimuli's ", either, ", not both.")
        super().__post_init__()

    def fit(self, data: Any, method: str = "auto", **settings: Any) -> Fit:
        """Fit the model, by default with ``"auto"``. The `settings` are those of every model."""
        if method == "ml" and (self.segments is not None or self.profile is not None):
            raise InputError(
                _SEGMENTS, " and ", _PROFILE, ' rest on priors, so use another method than "ml".'
            )
        return super().fit(data, method, **settings)

    def simulate(
        self,
        cells: Any = None,
        parameters: Mapping[str, Any] | None = None,
        *,
        trials: int = 1,
        tasks: int | None = None,
        shown: int | None = None,
        top: int | None = None,
        seed: int | None = None,
    ) -> Simulation:
        """Simulate judgments, as every model does.

        For rankings and best–worst choices, each subject may get some `tasks` in which so many
        stimuli are `shown`; best–worst has by default as many tasks as stimuli, of four each.
        A ranking may stop after its `top` choices.
        """
        misplaced = (tasks or shown) and self.response not in OF_LISTS
        if misplaced or (top and self.response != "ranking"):
            raise InputError(
                (Option("tasks"), " and ", Option("shown"), " are for lists, and "),
                (Option("top"), " is for rankings."),
            )
        require_whole("trials", trials, 1, 10**9 if self.response == "binary" else 1)
        cells = self._labels_in(parameters) if cells is None else cells
        sized = isinstance(cells, tuple)
        if tasks is not None or shown is not None or (sized and self.response == "best-worst"):
            table = self._empty_table(cells) if sized else self._as_data(cells)
            cells = in_tasks(table, tasks, shown, np.random.default_rng(seed))
        made = super().simulate(cells, parameters, trials=trials, seed=seed)
        if (
            parameters is None
            and self.dims
            and isinstance(self.segments, int)
            and self.segments > 1
        ):
            scales, rng = self._bind(self._tables(made.data)).scales, np.random.default_rng(seed)
            truth = in_camps(made.parameters, self.segments, scales, rng.spawn(1)[0])
            arrays = {str(name): array for name, array in truth.items()}
            made = replace(super().simulate(made.data, arrays, seed=seed), parameters=truth)
        if top is None:
            return made
        require_whole("top", top, 1, len(made.data.labels["stimulus"]))
        ranks = np.where(made.data.values <= top, made.data.values, np.nan)
        return replace(made, data=made.data.with_values(ranks))

    @property
    def _fewest_dims(self) -> int:  # type: ignore[override]
        return int(self.space != "none")

    @property
    def _roles(self) -> Mapping[Way, str]:  # type: ignore[override]
        return ROLES[self.roles or ("ties" if self.points else "preferences")]

    def _as_data(self, source: Any) -> Data:
        source = source[KIND] if isinstance(source, Mapping) and KIND in source else source
        if self.response == "ranking":
            return of_rankings(source, self.unranked)
        if self.response == "best-worst":
            return of_best_worst(source)
        if not isinstance(source, Data | np.ndarray | list | tuple) and not hasattr(source, "dims"):
            source = read(source) if self.roles is None else source
        names = source.labels if isinstance(source, Data) else getattr(source, "dims", None)
        roles = self._roles if self.roles or names is None else roles_among(names)
        return of_cells(source, roles, self._numbers if self.response == "binary" else ())

    def _tables(self, data: Any) -> dict[str, Data]:
        table = self._as_data(data)
        by_cell = self.response not in OF_LISTS
        if self.profile is not None and "stimulus" in table.labels and by_cell:
            # This refuses a profile of other things, and a misspelt label is no new product.
            found = read_profile(self.profile, table.labels["stimulus"])
            lacking = set(table.labels["stimulus"]) - set(found.index)
            table = table if lacking else with_stimuli(table, found.index)
        return {KIND: table}

    def _takes_profile(self, data: Any) -> bool:
        roles = roles_among(self._as_data(data).labels)
        return self.external is None and roles == ROLES["preferences"]

    def _settled(self, data: Data) -> "Unfolding":
        """With what it learns from the values, since a fit may be saved without them."""
        model = self
        if self.response == "ordinal" and self.categories is None:
            model = replace(model, categories=categories_in(data))
        # The profile is read only now, since the stimuli show which of its columns labels them.
        unread = "notes" not in getattr(self.profile, "attrs", ())
        if self.profile is not None and (unread or data.observed.any()):
            profile, judged = read_profile(self.profile, data.labels["stimulus"]), data.observed
            unjudged = set(data.labels["stimulus"]) - set(data.column("stimulus")[judged])
            profile.attrs["unjudged"] = sorted(unjudged) if judged.any() else []
            model = replace(model, profile=profile)
        return model

    def _informed(self, data: Data) -> Informed | None:
        if self.profile is None:
            return None
        labels = list(data.labels["stimulus"])
        judged = ~np.isin(labels, self.profile.attrs.get("unjudged", []))
        if judged.sum() < _FEWEST_PROFILED:
            raise InputError(f"A profile needs judgments of {_FEWEST_PROFILED} stimuli or more.")
        return Informed.by(self.profile.reindex(labels).to_numpy(), judged)

    def _fit(
        self,
        problem: Problem,
        settings: Settings,
        start: str | Parameters,
        executor: Executor | None,
        progress: bool,
        agreement: Agreement | None = None,
    ) -> Record:
        record = super()._fit(problem, settings, start, executor, progress, agreement)
        if self.segments is None:
            return record
        # Imported here because it loads PyMC.
        from bayesmds.unfolding.membership import with_segments

        assert isinstance(problem, UnfoldingProblem)
        with stage("Finding segments", progress), threadpool_limits(1):
            return with_segments(record, problem, settings.seed)

    def _checked(self, data: Any) -> Any:
        table = self._as_data(data)
        values = table.values[table.observed]
        if self.response == "binary" and "trials" not in table.numbers and len(set(values)) > 2:
            raise InputError(
                f"{table.source} has values from {values.min():g} to {values.max():g}. If they are "
                "ratings, say which way they run: ",
                (Option("higher", "closer"), " or ", Option("higher", "farther")),
                (". If they are counts, give their ", Option("trials")),
                (". If one is a code for no answer, give ", Option("missing"), "."),
            )
        return super()._checked(table)

    def _bind(self, tables: Mapping[str, Data]) -> UnfoldingProblem:
        data = tables[KIND]
        roles = roles_among(data.labels)
        if roles != ROLES["preferences"] and (self.segments or self.profile is not None):
            raise InputError(
                ("A model's ", _SEGMENTS, " and ", _PROFILE),
                " are for subjects who judge stimuli. To explain the axes of another map, use its "
                "fit's `with_profile`.",
            )
        return Unfolding._problem(self._settled(data), data, roles)

    def _problem(self, data: Data, roles: Mapping[Way, str]) -> UnfoldingProblem:
        labels = self._labels(data, roles)
        square = roles == ROLES["ties"] and labels["row"] == labels["column"]
        if self.points and not square:
            raise InputError(
                Option("points"),
                " is for a square table, whose rows and columns are the same things, and "
                f"{data.source} is not one.",
            )
        paired = square and self.space in ("distance", "squared") and self.external is None
        sliced = len(labels["slice"]) > 1
        plain = levels_alone(roles, labels, response_of(self, data, roles))
        predictor = replace(
            plain,
            dims=self.dims,
            sources=self._sources(data, roles),
            weights=self.weights if sliced else "ones",
            vector=self.space == "product",
            rooted=self.space == "distance",
            effects=plain.effects if self.effects else (),
            pairing=(self.points or "two") if paired else None,
            informed=self._informed(data),
        )
        if self.own_terms != "none":
            own = repeated_pairs(data, predictor)
            own = tuple(pair for pair in own if pair != SIDES or self.own_terms == "all")
            predictor = replace(predictor, own_pairs=own)
        setup = UnfoldingSetup(
            higher=self.higher,
            diagonal=self.diagonal or not square,
            own_terms=self.own_terms != "none",
            segments=1 if isinstance(self.segments, str) else self.segments or 0,
            read=self._as_data,
        )
        return UnfoldingProblem(self, data, predictor, setup)
