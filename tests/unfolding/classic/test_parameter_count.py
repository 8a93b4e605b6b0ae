"""Parameter counts against a numerical Jacobian and against closed forms."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import bayesmds as bm
from bayesmds.inference.objective import compiled
from bayesmds.unfolding.closeness import closeness
from bayesmds.unfolding.point_sources import combine
from tests.unfolding.variants import OPTIONS, model_and_sizes, problem, side_tables


def count(model, sizes):
    return model._bind({"judgments": model._empty_table(sizes)}).n_parameters


@pytest.mark.parametrize("name", OPTIONS)
def test_the_count_is_the_rank_of_the_graphs_own_jacobian(name):
    bound = problem(name)
    graph, cells = compiled(bound), bound.table.cells_at(bound.table.scored)
    vector, steps = np.random.default_rng(4).normal(0, 0.5, graph.size), 1e-5 * np.eye(graph.size)
    above, below = (
        closeness(bound.predictor, graph.to_parameters(vector + s), cells) for s in (steps, -steps)
    )
    sizes = np.linalg.svd(above - below, compute_uv=False)
    assert bound.n_parameters == (sizes > 1e-7 * sizes[0]).sum() + name.startswith("metric")


def rank(predictor, table, fixed):
    """Of the Jacobian of the closeness, at a random point, in all the parameters not `fixed`."""
    rng, cells = np.random.default_rng(0), table.cells_at(np.flatnonzero(table.eligible))
    sizes = {dim: len(labels) for dim, labels in predictor.coords.items()}
    shapes = {name: [sizes[d] for d in dims] for name, dims in predictor.parameter_dims.items()}
    shapes = {name: shape for name, shape in shapes.items() if name not in fixed}
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes.values()])

    def at(vector):
        parts = zip(shapes.items(), np.split(vector, ends), strict=False)
        found = {name: part.reshape(shape) for (name, shape), part in parts} | fixed
        for way, side in predictor.sources.items():
            if side.basis is not None:
                points = combine(side.basis, found[predictor.coefficients(way)])
                floats = predictor.floating and way == "row"
                found[predictor.points(way)] = points if floats else points[0]
        return closeness(predictor, found, cells)

    point = rng.uniform(0.5, 1.5, ends[-1])
    slopes = [at(point + step) - at(point - step) for step in 1e-5 * np.eye(ends[-1])]
    return np.linalg.matrix_rank(slopes, rtol=1e-7)


FLOATING = {"space": "vector", "floating": True}
SITUATIONAL = FLOATING | {"situational_characteristics": ...}


@pytest.mark.parametrize(
    ("name", "slices", "options", "term", "absorbed"),
    [
        ("pickany-vector", 3, FLOATING, "weights", True),
        ("pickany-vector", 3, FLOATING | {"external": ...}, "weights", True),
        ("pickany-vector", 3, FLOATING | {"characteristics": ...}, "weights", True),
        ("pickany-vector", 3, SITUATIONAL, "weights", False),
        ("pickany-vector", 3, SITUATIONAL | {"floating_coefficients": True}, "weights", True),
        ("pickany-vector", 1, {}, "weights", True),
        ("pickany-vector", 1, {"external": ...}, "weights", True),
        ("pickany-vector", 1, {"external": ..., "external_subjects": ...}, "weights", False),
        ("pickany-floating", 3, {}, "weights", False),
        ("asymmetric", 1, {}, "weights", True),
        ("asymmetric", 1, {"external": ...}, "weights", False),
        ("metric", 1, {}, "weights", True),
        ("metric-mixed", 1, {}, "weights", True),
        ("metric-external", 1, {}, "weights", False),
        ("asymmetric", 3, {"sigma": "slice"}, "sigma", True),
        ("asymmetric-zero", 3, {"sigma": "slice"}, "sigma", True),
        ("asymmetric-external", 3, {"sigma": "slice"}, "sigma", True),
        ("asymmetric-external", 1, {"sigma": "slice"}, "sigma", True),
        ("asymmetric-sigma", 3, {}, "sigma", False),
        ("asymmetric-sigma", 1, {}, "sigma", True),
        ("asymmetric-external-sigma", 1, {}, "sigma", False),
    ],
)
def test_a_term_is_dropped_only_if_it_adds_no_rank(name, slices, options, term, absorbed):
    model, sizes = model_and_sizes(name, slices=slices, **options)
    table = model._bind({"judgments": model._empty_table(sizes)}).table
    chosen = table.predictor
    assert (term not in chosen.parameter_dims) == absorbed
    sides = {chosen.points(way): side.fixed for way, side in chosen.sources.items()}
    fixed = {name: points for name, points in sides.items() if points is not None}
    option, values = ("sigma_by", (None, "slice")) if term == "sigma" else (term, ("ones", "free"))
    without, with_it = (rank(replace(chosen, **{option: v}), table, fixed) for v in values)
    assert (with_it == without) == absorbed


@pytest.mark.parametrize("t", [1, 2, 3, 4])
@pytest.mark.parametrize(("n", "m"), [(28, 3), (12, 2), (12, 4)])
def test_asymmetric_counts(n, m, t):
    def of(**options):
        return count(bm.AsymmetricUnfolding(dims=t, **options), (m, n, n))

    assert of() == of(weights="free", sigma="slice") == t * (m + 2 * n) + m - 2 * t
    assert of(threshold="zero") == t * (m + 2 * n) - 2 * t
    assert of(weights="ones") == m + 2 * n * t - t * (t + 1) // 2
    assert of(weights="ones", sigma="slice") == of(weights="ones") + m - 1


@pytest.mark.parametrize("t", [1, 2, 3])
@pytest.mark.parametrize("by_subject", [False, True])
def test_pickany_counts(t, by_subject):
    i, j, k = 30, 10, 3
    h, turns = i if by_subject else 1, t * (t + 1) // 2
    internal_and_external = {
        ("vector", False, "free"): ((i + j + k) * t - 2 * t, (i + k) * t - t),
        ("vector", False, "ones"): ((i + j) * t - t * t - t * by_subject, i * t),
        ("vector", True, "ones"): ((i * k + j) * t - t * t, i * k * t),
        ("ideal", False, "free"): ((i + j + k) * t - 2 * t, (i + k) * t),
        ("ideal", False, "ones"): ((i + j) * t - turns, i * t),
        ("ideal", True, "free"): ((i * k + j + k) * t - 2 * t, (i * k + k) * t),
        ("ideal", True, "ones"): ((i * k + j) * t - turns, i * k * t),
    }
    externals = None, side_tables(i, j, k, t)["external"]
    for ((space, floating, weights), counts), at in itertools.product(
        internal_and_external.items(), (0, 1)
    ):
        model = bm.PickAny(
            dims=t,
            space=space,
            floating=floating,
            weights=weights,
            threshold="subject" if by_subject else "constant",
            external=externals[at],
        )
        assert count(model, (i, j, k)) == counts[at] + h, model


def test_a_point_with_too_few_judgments_adds_only_what_they_identify():
    model = bm.MetricUnfolding(higher="farther", dims=3)
    values = np.random.default_rng(0).normal(size=(20, 9))
    whole = model.n_parameters(values)
    values[0, 1:] = np.nan
    assert model.n_parameters(values) == whole - 2
