"""`analyse`: from judgments to the model that they support."""

import secrets
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from bayesmds.core.problem import Problem, bind
from bayesmds.core.settings import POSTERIORS, Settings
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_choice, require_whole, warn_of_fit
from bayesmds.findings import Finding, Option, Part, sentences
from bayesmds.fit import Fit, fit_of
from bayesmds.inference.progress import say
from bayesmds.model import MOST_DIMS
from bayesmds.reading.profiles import read_profile
from bayesmds.reading.sources import Roles, data_of, read_as_told
from bayesmds.scaling.model import Scaling
from bayesmds.selection import conclusions
from bayesmds.unfolding.model import Unfolding
from bayesmds.unfolding.table_kinds import ROLES
from bayesmds.verdict.flagged import with_omitted

#: The options that each kind of data settles.
KINDS: dict[str, dict[str, Any]] = {
    "ratings": {"roles": "preferences", "response": "normal"},
    "picks": {"roles": "preferences", "response": "binary"},
    "ties": {"roles": "ties", "response": "binary"},
    "cata": {"roles": "cata", "response": "binary"},
    "rankings": {"roles": "preferences", "response": "ranking"},
    "best-worst": {"roles": "preferences", "response": "best-worst"},
}


def analyse(
    data: Any,
    kind: str,
    *,
    higher: str | None = None,
    unranked: str | None = None,
    dims: int | None = None,
    profile: Any = None,
    segments: int | str | None = None,
    omit_flagged: bool = False,
    method: str = "auto",
    seed: int | None = None,
    draws: int = Settings.draws,
    tune: int = Settings.tune,
    chains: int = Settings.chains,
    target_accept: float = Settings.target_accept,
    executor: Executor | None = None,
    progress: bool = True,
    **reading: Any,
) -> Fit:
    """Test the answers for a pattern, and fit the simplest map of it that predicts well.

    The result is that model's ordinary `Fit`. Its `statistics` also hold the `findings`, in plain
    sentences, and the `candidates` that were tried.

    Parameters
    ----------
    data
        From `bayesmds.read`, or a path, pandas frame, xarray `DataArray` or NumPy array.
    kind
        ``"ratings"``, ``"picks"``, ``"rankings"`` or ``"best-worst"`` choices of stimuli by
        subjects, ``"ties"`` from rows to columns, ``"cata"``, the attributes that subjects ticked
        for stimuli, or ``"proximities"`` of pairs, which free ``"sorts"`` and ``"napping"`` also
        give. Ratings with an `attribute` role describe the stimuli, and are mapped as CATA is.
    higher
        For ratings and proximities, whether a high value means ``"closer"`` (liking, similarity)
        or ``"farther"`` (a rank, dissimilarity).
    unranked
        For incomplete rankings, whether what was left out comes ``"last"`` or is ``"unknown"``.
    dims
        The number of dimensions, which is otherwise chosen, from none to three.
    profile
        Attributes of the stimuli, which explain the axes. Where subjects judge stimuli it informs
        the fit too, and predicts stimuli that nobody judged.
    segments
        A number of segments of the subjects, or ``"auto"``.
    method
        How the chosen model is fitted: ``"auto"``, ``"vi"`` or ``"nuts"``, as for a model's `fit`.
    omit_flagged, seed, draws, tune, chains, target_accept, executor, progress
        As for a model's `fit`.
    **reading
        For a file or frame, the arguments of `bayesmds.read`, such as ``subject="person"``.
    """
    require_choice("kind", kind, [*KINDS, "proximities", "sorts", "napping"])
    require_choice("method", method, POSTERIORS)
    seed = secrets.randbelow(2**31) if seed is None else seed
    settings = Settings(method, seed, "auto", 1.0, draws, tune, chains, target_accept)
    settings = replace(settings, omit_flagged=omit_flagged)
    if unranked is not None and kind != "rankings":
        raise InputError(Option("unranked"), " is only for rankings.")
    if kind in ("sorts", "napping"):
        require_choice("higher", higher, (None, "farther"))
        reading = reading if isinstance(data, Data) else {**reading, "layout": kind}
        kind, higher = "proximities", "farther"
    data = read_as_told(data, reading)
    paired, options = kind == "proximities", KINDS.get(kind, {})
    if kind == "ratings":
        data = data_of(data, Roles(tuple(ROLES["preferences"].values()), ("situation",)))
        if data.labels.keys() >= {"stimulus", "attribute"}:
            # How sweet or how violent something is says nothing of whether it is liked.
            options = options | {"roles": "cata"}
    plain: Scaling | Unfolding = (
        Scaling(dims=1 if dims is None else dims, higher=higher, weights="ones")
        if paired
        else Unfolding(space="none", higher=higher, unranked=unranked, **options)
    )
    problem, omitted = plain._screened(data, omit_flagged)
    if profile is not None:
        [table] = problem.tables.values()
        roles = (role for role in ("stimulus", "column", "first") if role in table.labels)
        profile = read_profile(profile, table.labels[next(roles)])
        if isinstance(plain, Unfolding) and plain._takes_profile(problem.tables):
            plain, profile = replace(plain, profile=profile), None
            problem = plain._checked(problem.tables)
    if segments is not None and paired:
        raise InputError(Option("segments"), " needs subjects' judgments of stimuli.")
    if isinstance(plain, Unfolding) and segments is not None:
        replace(plain, segments=segments)._checked(problem.tables)
    if dims is not None:
        require_whole("dims", dims, 0, MOST_DIMS)
    if dims != 0 and isinstance(plain, Unfolding):
        _check_map(replace(plain, space="distance", dims=dims or 1), problem)
    say(problem.describe(), progress)

    # Imported here because they load PyMC, which bad input should not have to wait for.
    from bayesmds.selection import scaling_trial, unfolding_trial

    model: Scaling | Unfolding
    setting = plain, problem.tables, settings, executor, progress
    if isinstance(plain, Scaling):
        of_scaling = scaling_trial.ScalingTrial(*setting)
        model = scaling_trial.choose(of_scaling, plain, dims)
        candidates, conclude = of_scaling.table(model), conclusions.of_scaling
        agreement = of_scaling.agreement
    else:
        trial = unfolding_trial.UnfoldingTrial(*setting)
        model = unfolding_trial.choose(trial, plain, dims)
        candidates, conclude = trial.table(model), conclusions.of_unfolding
        model, agreement = replace(model, segments=segments), trial.agreement
    fit = model._fit(bind(model, problem.tables), settings, "auto", executor, progress, agreement)
    fit = with_omitted(fit, omitted)
    told = {"findings": list(sentences(conclude(fit, candidates))), "candidates": candidates}
    # The trial has already weighed each dimension that it kept.
    kept = (each for each in fit.warnings if dims is not None or each.code != "partly_shared")
    doubts = list(map(_unadvised, kept))
    if not model.dims and dims is None:
        doubts.insert(0, Finding("no_map"))
    warn_of_fit(doubts)
    statistics = {**fit.statistics, **told}
    whole = fit_of(replace(fit, statistics=statistics, warnings=tuple(doubts)))
    return whole if profile is None or not model.dims else whole.with_profile(profile)


def _check_map(model: Unfolding, problem: Problem) -> None:
    """Refuse data that can have no map. Here no map is asked for by the dimensions."""
    try:
        model._checked(problem.tables)
    except InputError as error:
        swaps: dict[Part, Part] = {Option("space", "none"): Option("dims", 0)}
        raise InputError(*(swaps.get(part, part) for part in error.parts)) from None


def _unadvised(found: Finding) -> Finding:
    """The advice to run an analysis has been taken."""
    remedy = [option for option in found.remedy if not option.command]
    return Finding(found.code, found.labels, remedy, **found.figures)
