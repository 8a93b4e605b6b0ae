"""Expected and simulated judgments."""

import numpy as np

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.draws import one_draw, pieces
from bayesmds.proscal.answer_scales import AnswerScale, judges_of
from bayesmds.proscal.blocks import distinct_rows, judging_of, rating_sets
from bayesmds.proscal.densities.expected import distance_quadrature, expected_distance
from bayesmds.proscal.densities.likelihood import Judging
from bayesmds.proscal.levels import EFFECT_SD, EFFECTS
from bayesmds.proscal.likelihood import Likelihood
from bayesmds.proscal.structure import joined
from bayesmds.proscal.tables import PROXIMITIES

_CHOSEN, _PLAIN = np.array([-np.inf, 1.0]), np.array([0.0, 1.0, 1.0])


def fitted(likelihood: Likelihood, parameters: Parameters, rows: Ints) -> Floats:
    """(..., rows): expected judgments, weighted in a mixture by each subject's membership."""
    design, n = likelihood.design, len(likelihood.design.objects)
    result = np.empty((*parameters["object_points"].shape[:-2], len(rows)))
    for kind, span in design.spans.items():
        inside = (rows >= span.start) & (rows < span.stop)
        if not len(some := rows[inside]):
            continue
        scale, judging = likelihood.answer_scales[kind], judging_of(likelihood.model, kind)
        pairs = np.column_stack([design.first[some], design.second[some]])
        objects = pairs[:, :1] if kind == "ratings" else pairs
        levels = parameters[EFFECTS][..., design.subject[some]] if scale.levelled else None
        if kind in PROXIMITIES:
            values = expected(scale, judging, parameters, objects)
        elif design.mixture:
            subjects, whose = np.unique(design.subject[some], return_inverse=True)
            weights, values = likelihood.memberships(parameters, subjects), np.zeros(1)
            for k in range(len(design.ideals)):
                members = np.insert(objects, 0, n + k, axis=1)
                in_segment = expected(scale, judging, parameters, members, levels)
                values = values + weights[..., whose, k] * in_segment
        else:
            members = np.insert(objects, 0, n + design.ideal_of[design.subject[some]], axis=1)
            values = expected(scale, judging, parameters, members, levels)
        result[..., inside] = values * _subject_scales(likelihood, parameters, kind, some)
    return result


def expected(
    scale: AnswerScale,
    judging: Judging,
    parameters: Parameters,
    members: Ints,
    levels: Floats | None = None,
) -> Floats:
    """(..., cases): the expected judgment of each row of points.

    For a choice it is the probability that the first object is chosen. For a ratio, whose mean may
    be infinite, it is the ratio of the expected distances. Ratings may have `levels`, (..., cases).
    """
    kept, which = distinct_rows(members)
    single = parameters["object_points"].ndim == 2
    draws = {name: values[None] for name, values in parameters.items()} if single else parameters
    count = len(draws["object_points"])
    if levels is None:
        parts = [
            _expected(scale, judging, one_draw(draws, some), members[kept])[:, which]
            for some in pieces(count, 100 * len(kept))
        ]
    else:
        levels = levels.reshape(count, -1)
        parts = [
            _with_levels(scale, judging, one_draw(draws, some), members[kept], which, levels[some])
            for some in pieces(count, 100 * len(members))
        ]
    values = np.concatenate(parts)
    return values[0] if single else values


def replicate(
    likelihood: Likelihood,
    parameters: Parameters,
    rng: np.random.Generator,
    levels: Floats | None = None,
) -> Floats:
    """(rows,): new judgments. Segments of a mixture, and `levels` not given, are drawn anew."""
    design, model = likelihood.design, likelihood.model
    means, sds = joined(parameters, "points"), np.sqrt(joined(parameters, "variances"))
    segments = design.ideal_of
    if design.mixture:
        sizes = parameters["segment_sizes"]
        segments = rng.choice(len(sizes), len(design.subjects), p=sizes / sizes.sum())
    if model.subject_effect and levels is None:
        levels = rng.normal(0, parameters[EFFECT_SD], len(design.subjects))

    def draw(points: Ints) -> Floats:
        return rng.normal(means[points], sds[points])

    def distance(position: Floats, points: Ints) -> Floats:
        order = 1 if model.metric == "cityblock" else 2
        return np.linalg.norm(position - draw(points), order, axis=1)

    values = np.empty(len(design.scored))
    for kind, span in design.spans.items():
        rows, scale = np.arange(span.start, span.stop), likelihood.answer_scales[kind]
        first, second, judging = design.first[span], design.second[span], judging_of(model, kind)
        if kind in PROXIMITIES:
            latent = distance(draw(first), second)
        else:
            ideals = len(design.objects) + segments[design.subject[span]]
            position = draw(ideals)
            if judging.joint:
                sets, leading = rating_sets(design, rows)
                position = position[leading][sets]
            latent = distance(position, first)
            if kind != "ratings":
                latent /= distance(position if judging.dependent else draw(ideals), second)
        a, b, c = scale.measurement(parameters)
        if scale.levelled and levels is not None:
            a = a + scale.slope * levels[design.subject[span]]
        reported = scale.reported(a + b * latent**c)
        if kind == "choices":
            reported = (latent < 1).astype(float)
        elif scale.rounded_within is not None:
            reported = np.round(reported)
        values[span] = reported * _subject_scales(likelihood, parameters, kind, rows)
    return values


def _expected(scale: AnswerScale, judging: Judging, draws: Parameters, members: Ints) -> Floats:
    means, variances = joined(draws, "points"), joined(draws, "variances")
    if scale.kind == "choices":
        count, size, dims = means.shape
        stacked = (members + size * np.arange(count)[:, None, None]).reshape(-1, 3)
        points = means.reshape(-1, dims), variances.reshape(-1, dims)
        logs, _ = judging.evaluate(*points, _PLAIN, stacked, np.tile(_CHOSEN, (len(stacked), 1)))
        return np.exp(logs).reshape(count, -1)

    def difference(pairs: Ints) -> tuple[Floats, Floats, bool]:
        one, other = pairs.T
        gap, spread = means[:, one] - means[:, other], variances[:, one] + variances[:, other]
        return gap, spread, judging.cityblock

    a, b, c = scale.measurement(draws).T[:, :, None]
    if scale.kind == "ratios":
        pairs = np.vstack([members[:, :2], members[:, ::2]])
        kept, which = distinct_rows(pairs)
        lengths = expected_distance(*difference(pairs[kept]))[:, which]
        return (lengths[:, : len(members)] / lengths[:, len(members) :]) ** c
    if scale.kind != "similarities" and scale.rounded_within is None and (c == 1).all():
        return scale.reported(a + b * expected_distance(*difference(members)))
    nodes, weights = distance_quadrature(*difference(members))
    return (weights * scale.reported(a[..., None] + b[..., None] * nodes ** c[..., None])).sum(-1)


def _with_levels(
    scale: AnswerScale,
    judging: Judging,
    draws: Parameters,
    members: Ints,
    which: Ints,
    levels: Floats,
) -> Floats:
    """(draws, rows): expected ratings, where `which` gives each row's pair among `members`."""
    if scale.rounded_within is None:
        return _expected(scale, judging, draws, members)[:, which] + levels
    means, variances = joined(draws, "points")[:, members], joined(draws, "variances")[:, members]
    gaps = means[:, :, 0] - means[:, :, 1]
    nodes, weights = distance_quadrature(gaps, variances.sum(axis=2), judging.cityblock)
    a, b, c = scale.measurement(draws).T[:, :, None, None]
    modelled = (a + b * nodes**c)[:, which] + scale.slope * levels[..., None]
    return (weights[:, which] * scale.reported(modelled)).sum(axis=-1)


def _subject_scales(
    likelihood: Likelihood, parameters: Parameters, kind: str, rows: Ints
) -> Floats | float:
    if kind != "dissimilarities" or not likelihood.model.standardise:
        return 1.0
    design = likelihood.design
    judges = judges_of(design.tables[kind])[1][rows - design.spans[kind].start]
    return parameters["subject_scales"][..., judges]
