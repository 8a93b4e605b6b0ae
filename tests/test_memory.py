"""Under a cap on memory, any legal combination of options gives a fit or an `InputError`."""

import multiprocessing
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import fields

import numpy as np
import pytest

import bayesmds as bm
from tests.unfolding.variants import FAMILIES, side_tables

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.slow

HEADROOM = 2**30
ROWS, COLUMNS, SLICES = 12, 7, 2
WEIGHTS = ["nonnegative", "free", "ones"]
# Switches and side tables are drawn too; they are found among each family's options.
CHOICES = {
    "asymmetric": {
        "weights": WEIGHTS,
        "threshold": ["free", "nonnegative", "zero"],
        "sigma": ["one", "slice"],
        "link": ["probit", "logit"],
    },
    "pickany": {
        "space": ["ideal", "vector"],
        "weights": [None, *WEIGHTS],
        "weights_by": ["situation", "subject"],
        "threshold": ["constant", "subject", "stimulus", "situation"],
        "sigma": ["one", "subject"],
        "link": ["probit", "logit"],
    },
    "metric": {
        "higher": ["closer", "farther"],
        "scale": ["interval", "ratio"],
        "weights": WEIGHTS,
        "cell_weights": ["equal", "inverse", "row_rank", "slice_rank", "step", "bimodal"],
        "centre": [(), "grand", "slice", "row", "column"],
    },
    "proscal": {
        "higher": ["closer", "farther"],
        "metric": ["euclidean", "euclidean", "cityblock"],
        "variances": ["shared", "role", "each"],
        "sampling": ["independent", "dependent"],
        "segments": [None, None, 2],
        "measurement": ["", "", "a", "b", "abc"],
        "external": [None, None, "start"],
    },
}


def cap_memory():
    """Allow so much more than a first fit of each kind, with its compiling, has needed."""
    warnings.simplefilter("ignore")
    for family in ("metric", "proscal"):
        fit_at_random(family, 0)
    with open("/proc/self/statm") as status:
        size = int(status.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (size + HEADROOM, size + HEADROOM))


@pytest.fixture(scope="module")
def capped():
    """Runs a function in one other process, whose memory is limited."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), cap_memory) as pool:
        yield lambda *call: pool.submit(*call).result()


def loglik_of(model, data, method="map", **settings):
    with ThreadPoolExecutor(1) as executor:
        return model.fit(data, method, executor=executor, progress=False, **settings).loglik


def random_model(family, rng):
    kind = bm.Proscal if family == "proscal" else FAMILIES[family]
    while True:
        dims = int(rng.integers(1, 4))
        tables = side_tables(ROWS, COLUMNS, SLICES, dims)
        options = {name: tables[name] for name in tables if rng.random() < 0.15}
        options = {f.name: options[f.name] for f in fields(kind) if f.name in options}
        switches = [f for f in fields(kind) if isinstance(f.default, bool)]
        options |= {f.name: not f.default for f in switches if rng.random() < 0.25}
        options |= {name: v[rng.integers(len(v))] for name, v in CHOICES[family].items()}
        # Such a fit takes many minutes. The lattice's own tests cover three dimensions.
        if dims == 3 and options.get("sampling") == "dependent":
            continue
        try:
            return kind(dims=dims, **options)
        except bm.InputError:
            continue


def random_data(family, rng):
    seed = int(rng.integers(2**31))
    if family == "proscal":
        kinds = {"ratings": ROWS, "dissimilarities": 2, "ratios": 3}
        plan = {kind: n for kind, n in kinds.items() if kind == "ratings" or rng.random() < 0.7}
        data = bm.Proscal(higher="farther").simulate(plan, objects=COLUMNS, ideals=2, seed=seed)
        ratings = data.data["ratings"]
        return {**data.data, "ratings": ratings.with_values(np.ceil(3 * ratings.values))}
    sizes = (ROWS, COLUMNS, SLICES) if family == "pickany" else (SLICES, ROWS, COLUMNS)
    plain = FAMILIES[family](**({"higher": "farther"} if family == "metric" else {}))
    return plain.simulate(sizes, seed=seed).data


def fit_at_random(family, seed):
    rng = np.random.default_rng(seed)
    model, data = random_model(family, rng), random_data(family, rng)
    try:
        return loglik_of(model, data, str(rng.choice(["map", "ml"])), seed=seed, effort=0)
    except bm.InputError:
        return None


@pytest.mark.parametrize("family", CHOICES)
def test_random_options_give_a_fit_or_a_refusal(capped, family):
    logliks = [capped(fit_at_random, family, seed) for seed in range(20)]
    fitted = [loglik for loglik in logliks if loglik is not None]
    assert len(fitted) >= 8
    assert np.isfinite(fitted).all()


def test_a_variance_that_overflows_in_the_search_costs_no_memory(capped):
    model = bm.Proscal(sampling="dependent", anisotropic=True, higher="farther")
    truth = {
        "object_points": [(-1, -0.8), (1, -0.7), (0.9, 0.9), (-0.8, 1), (0.1, 0.3), (-0.2, -0.4)],
        "ideal_points": [(-0.6, 0.4), (0.6, 0.3), (0, -0.7)],
        "object_variances": [(0.04, 0.12)] * 6,
        "ideal_variances": [(0.04, 0.12)] * 3,
    }
    data = model.simulate({"ratings": 30}, truth, seed=1).data
    assert capped(seeded_loglik, model, data) > model.loglik(data, truth)


def seeded_loglik(model, data):
    return loglik_of(model, data, seed=1)
