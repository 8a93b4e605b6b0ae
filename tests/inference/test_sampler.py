"""The sampler's density, its coordinates and its threads."""

import sys

import numpy as np
import pytest

import bayesmds as bm
from bayesmds.core.settings import Settings
from bayesmds.engine import native
from bayesmds.engine.centring import Centring
from bayesmds.engine.nuts import run_chains
from bayesmds.engine.tape import Call, Run, Tape, density_of
from bayesmds.engine.whitening import Whitening
from bayesmds.inference import reruns, sampler, steps
from bayesmds.inference.alignment import wavering
from bayesmds.inference.objective import compiled_posterior, learned_scales

pytestmark = pytest.mark.filterwarnings("ignore::bayesmds.FitWarning")

MODEL = bm.PickAny(space="vector")


@pytest.fixture(scope="module")
def picks():
    rng = np.random.default_rng(0)
    return (rng.normal(rng.normal(size=(30, 2)) @ rng.normal(size=(2, 12)), 0.5) > 0).astype(float)


@pytest.fixture(scope="module")
def problem(picks):
    return MODEL._checked(picks)


@pytest.fixture(scope="module")
def graph(problem):
    return compiled_posterior(problem, None)


def chains(tape, size, cores=1, linked=False, **options):
    def start(seed):
        return np.random.default_rng(seed).normal(0, 0.3, size)

    usual = {"draws": 20, "tune": 20, "chains": 3, "seed": 1, "progress_bar": False}
    return run_chains(tape, size, start, cores=cores, linked=linked, **usual | options)


@pytest.mark.stack
@pytest.mark.filterwarnings("error::UserWarning:bayesmds")
def test_the_draws_are_the_same_on_any_cores_and_through_python(graph):
    assert native.is_native(graph.tape)
    alone = chains(graph.tape, graph.size)[0]
    assert np.ptp(alone, axis=1).min() > 0
    for cores in (1, 3):
        np.testing.assert_array_equal(chains(graph.tape, graph.size, cores, linked=True)[0], alone)


def test_chains_that_cannot_be_linked_run_through_python(graph, monkeypatch):
    monkeypatch.delattr("bayesmds.engine.native")
    monkeypatch.setitem(sys.modules, "bayesmds.engine.native", None)
    with pytest.warns(UserWarning, match="through Python"):
        draws = chains(graph.tape, graph.size, 2, linked=True)[0]
    np.testing.assert_array_equal(draws, chains(graph.tape, graph.size)[0])


@pytest.mark.stack
def test_a_step_in_python_is_sampled_and_thinning_hides_no_divergence():
    def walled_normal(x, out):
        out[:] = -0.5 * x[0] ** 2 if x[0] < 1 else -np.inf, -x[0]

    call = Call(walled_normal, (Run(slice(0, 1), (1,)), Run(slice(2, 4), (2,))))
    tape = Tape(np.zeros(4), np.zeros(0, np.uint32), ((np.zeros((0, 7)), call),), np.array([2, 3]))
    assert not native.is_native(tape)
    (every, all_checks), (some, checks) = chains(tape, 1, draws=60), chains(tape, 1, thin=3)
    np.testing.assert_array_equal(some, every[:, 2::3])
    diverged = all_checks["diverging"].to_numpy().reshape(3, 20, 3)
    assert diverged[..., :2].any()
    np.testing.assert_array_equal(checks["diverging"], diverged.any(axis=2))


def test_centring_is_a_change_of_variables(problem, graph):
    rng = np.random.default_rng(0)
    draws, origin = rng.normal(0, 0.5, (40, graph.size)), rng.normal(size=graph.size)
    centring = Centring.learned(graph, learned_scales(problem, graph), draws, origin)
    assert np.abs(centring.powers).max() > 0.2
    density, at, moves = density_of(centring.tape(graph.tape), 1.0), draws[0], np.eye(graph.size)
    around = at + 1e-6 * np.vstack([moves, -moves, 0 * at])
    values = np.array([density(each)[0] for each in around])
    centring.restore(around)
    size = graph.size
    jacobian = np.linalg.slogdet((around[:size] - around[size:-1]) / 2e-6)[1]
    assert values[-1] == pytest.approx(graph.density(1.0)(around[-1])[0] + jacobian)
    np.testing.assert_allclose(density(at)[1], (values[:size] - values[size:-1]) / 2e-6, atol=1e-5)


def test_centred_draws_are_restored_to_what_they_were(problem, graph):
    rng = np.random.default_rng(0)
    draws, origin = rng.normal(0, 0.5, (40, graph.size)), rng.normal(size=graph.size)
    centring = Centring.learned(graph, learned_scales(problem, graph), draws, origin)
    vectors = centring.undone(draws)
    assert np.abs(vectors - draws).max() > 0.1
    centring.restore(vectors)
    np.testing.assert_allclose(vectors, draws, atol=1e-9)


def tape_of(fill, size):
    call = Call(
        fill, (Run(slice(0, size), (size,)), Run(slice(size + 1, 2 * size + 2), (size + 1,)))
    )
    stages, outputs = ((np.zeros((0, 7)), call),), np.arange(size + 1, 2 * size + 2)
    return Tape(np.zeros(2 * size + 2), np.zeros(0, np.uint32), stages, outputs)


def normal_tape(mean, precision):
    def normal(x, out):
        out[1:] = precision @ (mean - x)
        out[0] = 0.5 * out[1:] @ (x - mean)

    return tape_of(normal, len(mean))


def factor_of(whitening):
    whitening.restore(columns := np.eye(len(whitening.origin)))
    np.testing.assert_allclose(whitening.undone(columns), np.eye(len(columns)), atol=1e-9)
    return (columns - whitening.origin).T


def test_whitening_finds_a_normals_covariance_from_its_mode_and_from_misplaced_draws():
    rng = np.random.default_rng(0)
    root, mean = rng.normal(0, 5, (4, 4)), rng.normal(size=4)
    tape = normal_tape(mean, precision := root @ root.T + 2 * np.eye(4))
    laplace = Whitening.at_mode(tape, mean, np.array([0.01, 0.1, 0.2, 0.3]))
    value, slopes = density_of(laplace.tape(tape), 1.0)(z := rng.normal(size=4))
    assert (value, *slopes) == pytest.approx((-0.5 * z @ z, *-z))
    factor = factor_of(Whitening.learned(tape, rng.normal(1, 10, (50, 4)), most=4))
    np.testing.assert_allclose(factor.T @ precision @ factor, np.eye(4), atol=0.01)


def test_fewer_draws_than_variables_find_the_one_long_direction():
    rng = np.random.default_rng(0)
    along, units = rng.choice([-1, 1], 400) / 20, rng.lognormal(size=400)
    root = units[:, None] * (np.eye(400) + 7 * np.outer(along, along))
    tape = normal_tape(np.zeros(400), precision := np.linalg.inv(root @ root.T))
    whitening = Whitening.learned(tape, rng.normal(size=(240, 400)) @ root.T, most=20)
    factor = factor_of(whitening)
    assert abs(whitening.axes[0] @ along) > 0.9
    # In the best units, with no axes, the ratio of the extreme variances is 64.
    assert np.linalg.cond(factor.T @ precision @ factor) < 16
    value, slopes = density_of(whitening.tape(tape), 1.0)(z := rng.normal(size=400))
    place = whitening.origin + factor @ z
    assert value == pytest.approx(-0.5 * place @ precision @ place)
    np.testing.assert_allclose(slopes, -place @ precision @ factor, atol=1e-8)


def test_whitening_survives_a_saddle_a_flat_direction_and_a_wall():
    def awkward(x, out):
        out[:] = 0, 9 * x[0], 0, -x[2] if x[2] <= 0 else np.nan

    factor = factor_of(Whitening.at_mode(tape_of(awkward, 3), np.zeros(3), np.full(3, 0.1)))
    np.testing.assert_allclose(factor, np.diag([1 / 3, 1, 1]))


@pytest.mark.stack
def test_whitened_chains_take_fewer_steps_through_the_same_posterior(monkeypatch):
    """Twelve subjects make the posterior nearly normal, which is where a matrix can help."""
    points = np.random.default_rng(0).normal(size=(7, 2)) * [2, 0.5]
    model, truth = bm.Proscal(), {"object_points": points, "object_variances": 0.05}
    problem = model._checked(model.simulate({"dissimilarities": 12}, truth, seed=0).data)
    mode = steps.estimate(problem, Settings("map", 1, effort=0.3, criteria=False)).parameters
    run = reruns.first_attempt(problem, Settings("nuts", 1, draws=1000, tune=300, chains=2))
    whitened = sampler.NutsChains(problem, mode, None, 1, False).run(run)
    monkeypatch.setattr(sampler, "MOST_WHITENED", 0)
    monkeypatch.setattr(sampler, "AXES_A_COST", 0)
    plain = sampler.NutsChains(problem, mode, None, 2, False).run(run)
    assert whitened.statistics["n_steps"].mean() < 0.75 * plain.statistics["n_steps"].mean()
    first, second = (
        np.column_stack(
            [
                problem.distances(p)[0][:, *np.triu_indices(7, 1)],
                np.log([p["points_scale"], p["spread_scale"], p["object_variances"][:, 0, 0]]).T,
            ]
        )
        for p in (whitened.parameters, plain.parameters)
    )
    assert np.abs((first.mean(axis=0) - second.mean(axis=0)) / second.std(axis=0)).max() < 0.15
    assert first.std(axis=0) == pytest.approx(second.std(axis=0), rel=0.12)


def test_centring_finds_that_only_the_product_of_two_scales_matters(problem, graph):
    draws = chains(graph.tape, graph.size, draws=200, tune=100, chains=9, linked=True)[0]
    scales = ["subject_points_scale", "stimulus_points_scale"]
    # One short chain's powers scatter by half the tolerance.
    powers = [Centring.learned(graph, scales, each, each[0]).powers[:, 0] for each in draws]
    found = dict(zip(graph.free, np.median(powers, axis=0), strict=True))
    assert found["subject_points_standard"] == pytest.approx(1, abs=0.1)
    assert found["stimulus_points_standard"] == pytest.approx(-1, abs=0.1)


def test_a_shape_wavers_with_noise_and_not_with_turns_or_size():
    rng = np.random.default_rng(0)
    points, turns = rng.normal(size=(12, 3)), np.linalg.qr(rng.normal(size=(200, 3, 3)))[0]
    assert wavering(points @ turns * rng.lognormal(size=(200, 1, 1)), points) < 1e-9
    assert wavering(rng.normal(points, 3, (200, 12, 3)), points) > 0.3
