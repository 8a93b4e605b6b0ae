"""What a PROSCAL fit tells its user: conventions applied, and reasons for doubt."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Parameters
from bayesmds.findings import Option
from bayesmds.findings.phrases import name_some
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


def notes(problem: Study, parameters: Parameters) -> list[str]:
    """The conventions behind the estimates."""
    model, structure, found = problem.model, problem.structure, []
    if structure.rescales:
        cause = (
            "b trades against it" if "b" in model.measurement else "only ratios of distances count"
        )
        found.append(
            f"The map's size is not identified, because {cause}. As in the PROSCAL manual it is "
            "rescaled so that the coordinates run from -1 to 1, and is not counted as a parameter."
        )
    if structure.trades_variance:
        found.append(
            "Only the sum of an object's and an ideal's variance is identified. As in the PROSCAL "
            "manual they are adjusted to have the same least value on each dimension, and the "
            "split is not counted as a parameter."
        )
    if RATING_CONSTANT in parameters:
        scale = problem.likelihood.answer_scales["ratings"]
        best = (parameters[RATING_CONSTANT] - scale.origin) / scale.slope
        found.append(
            f"The ratings' origin is estimated: an object exactly at the ideal would be rated "
            f"{best:.2f}, if the scale went that far."
        )
    elif "ratings" in problem.tables and model.rating_scale:
        low, high = model.rating_scale
        near, far = (high, low) if model.higher == "closer" else (low, high)
        ends = problem.likelihood.answer_scales["ratings"].modelled(np.array([near, far]))
        if ends.tolist() != [near, far]:
            found.append(
                f"Ratings from {near:g} to {far:g} are read as distances from the ideal of "
                f"{ends[0]:g} to {ends[1]:g}."
            )
    if model.subject_effect:
        found.append(
            f"Subjects' levels have a standard deviation of {parameters[EFFECT_SD]:.2f} points of "
            "rating. The likelihood averages over them, so they count as one parameter."
        )
    if model.standardise:
        found.append(
            "The likelihood is that of the standardised dissimilarities, so it cannot be compared "
            "with that of a fit to the raw ones."
        )
    return found


def about_estimates(problem: Study, parameters: Parameters) -> list[str]:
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


def _reversed(problem: Study, parameters: Parameters) -> Iterator[str]:
    for kind, higher, other in [
        ("dissimilarities", "farther", "similarities"),
        ("similarities", "closer", "dissimilarities"),
    ]:
        if kind in problem.tables:
            remedy = Option(other)
            yield from about_direction(problem.tables[kind], ("first", "second"), higher, remedy)


def unidentified_shares(
    problem: Study, metric: str, sampling: str, respread: bool
) -> Iterator[str]:
    """Why shares under another rule, or with new variances, rest on what the fit leaves open."""
    model, structure = problem.model, problem.structure
    if structure.trades_variance and (sampling == "dependent" or respread):
        yield (
            "This fit identifies only the sums of the objects' and the ideals' variances, and "
            "these shares depend on how a sum is split, which is a convention. Fit with "
            'sampling="dependent", or add proximities.'
        )
    if metric != model.metric and structure.turns and model.dims > 1:
        yield (
            "City-block shares depend on the direction of the axes, which a Euclidean fit with "
            'isotropic variances leaves arbitrary. Fit with metric="cityblock".'
        )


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
    names = [
        *(repr(label) for label in labels[far]),
        *(f"the variance of {x!r}" for x in labels[wide & ~far]),
    ]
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


def _too_few_judgments(problem: Study, parameters: Parameters) -> Iterator[str]:
    count, what = problem.n_obs, "judgments"
    if list(problem.tables) == ["choices"] and not problem.design.mixture:
        count, what = choice_cells(problem.design), "proportions of choices"
    if count < 2 * problem.n_parameters:
        yield (
            f"There are more parameters than the data support: {problem.n_parameters:,} for "
            f"{count:,} {what}, so other maps may fit as well. Fit fewer dimensions, or share "
            "`variances` among more points."
        )


def _heaped_values(problem: Study, parameters: Parameters) -> Iterator[str]:
    """A density can grow without limit on a value that many judgments have exactly."""
    remedies = {"ratings": "Give rounded=True.", "ratios": "Fit which was preferred, as choices."}
    for kind, remedy in remedies.items():
        rows = problem.design.rows_of(kind)
        lower, upper = problem.likelihood.bounds[rows].T
        if kind == "ratings" and problem.model.subject_effect and not problem.model.rounded:
            lower = upper
        counts = np.unique(lower[lower == upper], return_counts=True)[1]
        if len(lower) >= 30 and (share := counts.max(initial=0) / len(lower)) > _HEAPED:
            yield (
                f"{share:.0%} of the {kind} have one and the same value, but the model takes them "
                f"as exact measurements, so its variances and likelihood mislead. {remedy}"
            )


def _few_ideals(problem: Study, parameters: Parameters) -> Iterator[str]:
    """Distances to T or fewer points fix an object only up to a reflection or a turn about them."""
    model, count = problem.model, len(problem.design.ideals)
    hedonic = problem.tables.keys().isdisjoint(PROXIMITIES) and model.sampling == "independent"
    if not (hedonic and problem.structure.internal):
        return
    remedy = 'Use sampling="dependent", more segments or fewer dimensions, or add proximities.'
    spans = np.linalg.svd(parameters["ideal_points"] - parameters["ideal_points"].mean(axis=0))[1]
    if count <= model.dims:
        yield (
            f"With independent sampling, {count} ideals cannot fix objects in {model.dims} "
            "dimensions: each object could be mirrored about them with much the same fit, so "
            f"only its distances to the ideals mean anything. {remedy}"
        )
    elif spans[-1] < 0.1 * spans[0]:
        yield (
            f"The ideals hardly span the {model.dims} dimensions, so each object could be mirrored "
            f"about them with about the same fit. Read only its distances to the ideals. {remedy}"
        )


def _weak_segments(problem: Study, parameters: Parameters) -> Iterator[str]:
    design = problem.design
    if not design.mixture or len(design.ideals) < 2:
        return
    chances = problem.likelihood.memberships(
        parameters, np.unique(design.subject[design.scored & (design.subject >= 0)])
    )
    members = chances.sum(axis=0)
    assigned = np.bincount(chances.argmax(axis=1), minlength=len(members))
    empty = (members < max(_FEWEST_MEMBERS, _LEAST_SHARE * len(chances))) | (assigned == 0)
    labels = np.array(design.ideals, dtype=object)
    if empty.any():
        yield (
            f"Segment {name_some(labels[empty])} is all but empty: it is the likeliest for "
            f"{assigned[empty].sum()} of {len(chances)} subjects, so its ideal means little. Fit "
            "fewer `segments`."
        )
        return
    sure = np.bincount(chances.argmax(axis=1), chances.max(axis=1)) / assigned
    if (blurred := sure < _SURE).any():
        yield (
            f"Segment {name_some(labels[blurred])} overlaps another: its likeliest members belong "
            f"to it with a mean probability as low as {sure.min():.2f}, so it may not be real. "
            "Compare fits with fewer `segments`."
        )


def _vanished_variances(problem: Study, parameters: Parameters) -> Iterator[str]:
    variances = joined(parameters, "variances")
    size = parameters["object_points"].var(axis=0).sum() + variances.mean()
    gone = ((variances < 1e-5 * size) & (problem.structure.variance_of >= 0)).any(axis=1)
    if (variances < 1e-5 * size).all() and gone.any():
        yield (
            "Every variance fell to zero: the map meets the judgments exactly, so the likelihood "
            "has no maximum and criteria mean nothing. Give each subject's own judgments, or fit "
            "fewer dimensions."
        )
    elif gone.any():
        yield (
            f"A variance of {name_some(np.array(problem.design.point_labels)[gone])} fell to zero, "
            "so the judgments cannot separate it from the others, and χ² tests of it do not hold. "
            'Share `variances` among more points, or use method="map".'
        )


def _clashing_units(problem: Study, parameters: Parameters) -> Iterator[str]:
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
            yield (
                f"The {kind} are read as distances, but the map makes them {ratio:.2f} times as "
                "large on average, so they are not in the map's units. Give "
                'measurement="b" or "ab", or rescale them.'
            )


def _stretched_ratings(problem: Study, parameters: Parameters) -> Iterator[str]:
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
        yield (
            f"The ratings are read as distances, but they change {slope:.2f} times as much as the "
            'map says, so they are not in the map\'s units. Give measurement="b", or rescale them.'
        )


def _coarse_lattice(problem: Study, parameters: Parameters) -> Iterator[str]:
    if not (problem.model.sampling == "dependent" and "ratings" in problem.tables):
        return
    from bayesmds.proscal.densities.joint import lattice_steps

    objects = np.ascontiguousarray(parameters["object_variances"])
    if max(lattice_steps(np.array(v), objects)[1] for v in parameters["ideal_variances"]) > 1.6:
        yield (
            "The ratings pin each subject's ideal more finely than the integral over it resolves, "
            "so the likelihood is approximate. Fit fewer dimensions, or use MetricUnfolding, "
            "which gives each subject a point."
        )
