"""What a PROSCAL fit tells its user: conventions applied, and reasons for doubt."""

from collections.abc import Iterator
from itertools import compress

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Parameters
from bayesmds.findings import Finding, Option
from bayesmds.proscal.answer_scales import RATING_CONSTANT
from bayesmds.proscal.counts import choice_cells
from bayesmds.proscal.densities.expected import expected_distance
from bayesmds.proscal.levels import EFFECT_SD
from bayesmds.proscal.structure import joined
from bayesmds.proscal.study import Study
from bayesmds.proscal.tables import PROXIMITIES
from bayesmds.results.cautions import about_direction

# A segment is empty below this many expected members or this share of the subjects.
_FEWEST_MEMBERS, _LEAST_SHARE = 2.0, 0.02
# A segment is distinct if its members belong to it with this mean probability.
_SURE = 0.75
# The share of continuous judgments that may have the same value.
_HEAPED = 0.4
# Growth between the last two stages of a maximum likelihood fit that marks a runaway.
_RUNNING = 1.5
# The factor by which ratings with a constant may vary more or less than the map says.
_STRETCHED = 1.3


def notes(problem: Study, parameters: Parameters) -> Iterator[Finding]:
    """The conventions behind the estimates."""
    model, structure = problem.model, problem.structure
    if structure.rescales:
        cause = Finding("b_trades_with_size" if "b" in model.measurement else "only_ratios_count")
        yield Finding("size_rescaled", cause=cause)
    if structure.trades_variance:
        yield Finding("variances_adjusted")
    if scale := problem.likelihood.answer_scales.get("ratings"):
        if RATING_CONSTANT in parameters:
            best = (parameters[RATING_CONSTANT] - scale.origin) / scale.slope
            yield Finding("rating_origin", best=best)
        elif model.rating_scale:
            near, far = sorted(model.rating_scale, reverse=model.higher == "closer")
            if (ends := scale.modelled(np.array([near, far])).tolist()) != [near, far]:
                yield Finding("ratings_as_distances", near=near, far=far, ends=ends)
    if model.subject_effect:
        yield Finding("levels_averaged", sd=parameters[EFFECT_SD])
    if model.standardise:
        yield Finding("standardised_likelihood")


def about_estimates(problem: Study, parameters: Parameters) -> list[Finding]:
    """Warnings about these estimates, each with its remedy."""
    checks = (
        _reversed,
        _too_few_judgments,
        _heaped_values,
        _few_ideals,
        _weak_segments,
        _vanished_variances,
        _clashing_units,
        _stretched_ratings,
        _coarse_lattice,
    )
    return [warning for check in checks for warning in check(problem, parameters)]


def _reversed(problem: Study, parameters: Parameters) -> Iterator[Finding]:
    for kind, higher, other in [
        ("dissimilarities", "farther", "similarities"),
        ("similarities", "closer", "dissimilarities"),
    ]:
        if kind in problem.tables:
            table, remedy = problem.tables[kind], Option(other)
            yield from about_direction(table, ("first", "second"), higher, remedy)


def unidentified_shares(
    problem: Study, metric: str, sampling: str, respread: bool
) -> Iterator[Finding]:
    """Why shares under another rule, or with new variances, rest on what the fit leaves open."""
    model, structure = problem.model, problem.structure
    if structure.trades_variance and (sampling == "dependent" or respread):
        yield Finding("shares_rest_on_split", remedy=[Option("sampling", "dependent")])
    if metric != model.metric and structure.turns and model.dims > 1:
        yield Finding("shares_rest_on_axes", remedy=[Option("metric", "cityblock")])


def runaways(problem: Study, held: Parameters, freed: Parameters) -> list[str]:
    """Name what kept growing, against the rest of the map, once the priors were gone."""

    def sizes(parameters: Parameters) -> Floats:
        points, variances = joined(parameters, "points"), joined(parameters, "variances")
        reach = np.linalg.norm(points - np.median(points, axis=0), axis=1)
        both = np.array([reach, np.sqrt(variances.max(axis=1))])
        return both / max(np.median(reach), np.median(np.sqrt(variances)) * 1e-3)

    before, after = sizes(held), sizes(freed)
    far, wide = ((after > _RUNNING * before) & (after > 5)) | (after > 50)
    labels = np.array(problem.design.point_labels, dtype=object)
    names = [repr(label) for label in labels[far]]
    names += [f"the variance of {label!r}" for label in labels[wide & ~far]]
    for name in ("exponent", "ratio_exponent"):
        if name in freed and abs(np.log(freed[name])) > 2.5:
            names.append(f"the logarithm of the {name.replace('_', ' ')}")
    if "constant" in freed and freed["constant"] < -20 * problem.unit_judgment:
        names.append("the constant")
    if scale := problem.likelihood.answer_scales.get("ratings"):
        if freed.get(RATING_CONSTANT, 0) < scale.ends[0] - 5 * scale.length:
            names.append("the ratings' constant")
        if freed.get(EFFECT_SD, 0) > 5 * scale.length:
            names.append("the SD of the subjects' levels")
    return names


def _too_few_judgments(problem: Study, parameters: Parameters) -> Iterator[Finding]:
    count, what = problem.n_obs, "judgments"
    if list(problem.tables) == ["choices"] and not problem.design.mixture:
        count, what = choice_cells(problem.design), "proportions of choices"
    if count < 2 * (needed := problem.n_parameters):
        remedy = [Option("variances")]
        yield Finding("too_few_judgments", (), remedy, parameters=needed, count=count, what=what)


def _heaped_values(problem: Study, parameters: Parameters) -> Iterator[Finding]:
    """A density can grow without limit on a value that many judgments have exactly."""
    rounded = Finding("give_rounded", remedy=[Option("rounded", True)])
    for kind, cure in (("ratings", rounded), ("ratios", Finding("fit_as_choices"))):
        rows = problem.design.rows_of(kind)
        lower, upper = problem.likelihood.bounds[rows].T
        if kind == "ratings" and problem.model.subject_effect and not problem.model.rounded:
            lower = upper
        counts = np.unique(lower[lower == upper], return_counts=True)[1]
        if len(lower) >= 30 and (share := counts.max(initial=0) / len(lower)) > _HEAPED:
            yield Finding("heaped_values", share=share, kind=kind, cure=cure)


def _few_ideals(problem: Study, parameters: Parameters) -> Iterator[Finding]:
    """Distances to T or fewer points fix an object only up to a reflection or a turn about them."""
    model, count = problem.model, len(problem.design.ideals)
    hedonic = problem.tables.keys().isdisjoint(PROXIMITIES) and model.sampling == "independent"
    if not (hedonic and problem.structure.internal):
        return
    remedy = [Option("sampling", "dependent")]
    spans = np.linalg.svd(parameters["ideal_points"] - parameters["ideal_points"].mean(axis=0))[1]
    if count <= model.dims:
        yield Finding("too_few_ideals", (), remedy, count=count, dims=model.dims)
    elif spans[-1] < 0.1 * spans[0]:
        yield Finding("flat_ideals", (), remedy, dims=model.dims)


def _weak_segments(problem: Study, parameters: Parameters) -> Iterator[Finding]:
    design = problem.design
    if not design.mixture or len(design.ideals) < 2:
        return
    judges = np.unique(design.subject[design.scored & (design.subject >= 0)])
    chances = problem.likelihood.memberships(parameters, judges)
    members = chances.sum(axis=0)
    assigned = np.bincount(chances.argmax(axis=1), minlength=len(members))
    empty = (members < max(_FEWEST_MEMBERS, _LEAST_SHARE * len(chances))) | (assigned == 0)
    remedy = [Option("segments")]
    if labels := list(compress(design.ideals, empty)):
        few = assigned[empty].sum()
        yield Finding("ideal_without_members", labels, remedy, members=few, count=len(chances))
        return
    sure = np.bincount(chances.argmax(axis=1), chances.max(axis=1)) / assigned
    if labels := list(compress(design.ideals, sure < _SURE)):
        yield Finding("ideals_overlap", labels, remedy, probability=sure.min())


def _vanished_variances(problem: Study, parameters: Parameters) -> Iterator[Finding]:
    variances = joined(parameters, "variances")
    size = parameters["object_points"].var(axis=0).sum() + variances.mean()
    gone = ((variances < 1e-5 * size) & (problem.structure.variance_of >= 0)).any(axis=1)
    if (variances < 1e-5 * size).all() and gone.any():
        yield Finding("no_variance_left")
    elif gone.any():
        remedy = [Option("variances"), Option("method", "map")]
        yield Finding("variance_vanished", compress(problem.design.point_labels, gone), remedy)


def _clashing_units(problem: Study, parameters: Parameters) -> Iterator[Finding]:
    """Judgments read as plain distances must be in the units that the rest give the map."""
    structure, design = problem.structure, problem.design
    if len(structure.absolute_kinds) + (not structure.internal) < 2:
        return
    means, variances = joined(parameters, "points"), joined(parameters, "variances")
    for kind in structure.absolute_kinds:
        if not len(rows := design.rows_of(kind)[:20_000]):
            continue
        first, other = design.first[rows], design.second[rows]
        if kind == "ratings":
            subjects, whose = np.unique(design.subject[rows], return_inverse=True)
            segments = problem.likelihood.memberships(parameters, subjects).argmax(axis=1)
            other = structure.n_objects + segments[whose]
        gaps, spreads = means[first] - means[other], variances[first] + variances[other]
        a, b, c = problem.likelihood.answer_scales[kind].measurement(parameters)
        distances = expected_distance(gaps, spreads, problem.model.metric == "cityblock")
        ratio = (a + b * distances**c).mean() / problem.likelihood.modelled[rows].mean()
        if not 0.9 < ratio < 1.1:
            remedy = [Option("measurement", "b"), Option("measurement", "ab")]
            yield Finding("clashing_units", (), remedy, kind=kind, ratio=ratio)


def _stretched_ratings(problem: Study, parameters: Parameters) -> Iterator[Finding]:
    """A constant puts the ratings' mean right in any unit, so their slope has to be checked."""
    kinds, rows = problem.structure.absolute_kinds, problem.design.rows_of("ratings")[:20_000]
    tied = "ratings" in kinds and (len(kinds) > 1 or not problem.structure.internal)
    if not (tied and RATING_CONSTANT in parameters and len(rows)):
        return
    both = pd.DataFrame({"x": problem.fitted(parameters, rows), "y": problem.values[rows]})
    x, y = (both - both.groupby(problem.design.subject[rows]).transform("mean")).to_numpy().T
    size = x @ x + 1e-300
    slope = x @ y / size
    error = np.std(y - slope * x) / np.sqrt(size)
    if not 1 / _STRETCHED - 2 * error < slope < _STRETCHED + 2 * error:
        yield Finding("stretched_ratings", (), [Option("measurement", "b")], slope=slope)


def _coarse_lattice(problem: Study, parameters: Parameters) -> Iterator[Finding]:
    if not (problem.model.sampling == "dependent" and "ratings" in problem.tables):
        return
    from bayesmds.proscal.densities.joint import lattice_steps

    objects = np.ascontiguousarray(parameters["object_variances"])
    if max(lattice_steps(np.array(v), objects)[1] for v in parameters["ideal_variances"]) > 1.6:
        yield Finding("coarse_lattice")
