"""No family's graph has an operation that the tape leaves to Python, as a rename would cause."""

import numpy as np
import pytest

import bayesmds as bm
from bayesmds.engine import lowering, native
from bayesmds.inference.objective import compiled, compiled_posterior
from tests.proscal.test_posterior import SMALL, STUDY
from tests.unfolding.variants import problem, table

pytestmark = [pytest.mark.stack, pytest.mark.filterwarnings("ignore::bayesmds.DataWarning")]

PAIRS = {"dissimilarities": STUDY.data["dissimilarities"]}
VARIANTS = ["asymmetric-sigma", "pickany-sigma", "pickany-vector-stretch", "metric-mixed"]


def simulated(model, sizes=(12, 8), **options):
    return model._checked(model.simulate(sizes, seed=0, **options).data)


def unfolding(sizes=(12, 8), **options):
    return lambda: simulated(bm.Unfolding(**options), sizes)


PROBLEMS = {
    **{name: lambda name=name: problem(name) for name in VARIANTS},
    "picks": unfolding((12, 8, 3), response="binary", weights="nonnegative", own_terms="all"),
    "ordinal": lambda: bm.Unfolding(
        response="ordinal", higher="closer", subject_spread=True
    )._checked(np.random.default_rng(0).integers(1, 6, (12, 8))),
    "rankings": unfolding(response="ranking", higher="farther", space="product", fading=True),
    "profile": unfolding(response="normal", higher="closer", profile=table(8, list("abc"), 0)),
    "scaling": lambda: simulated(bm.Scaling(transform="ordinal", higher="farther"), 8),
    "weighted scaling": lambda: simulated(
        bm.Scaling(transform="interval", higher="farther", weights="nonnegative"), (3, 8)
    ),
    "proscal mixture": lambda: SMALL._checked(STUDY.data),
    "proscal pairs": lambda: bm.Proscal(anisotropic=True, measurement="b")._checked(PAIRS),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_no_operation_is_left_to_python(name, monkeypatch):
    def refuse(self, node, *_):
        pytest.fail(f"{node.op} is left to Python")

    monkeypatch.setattr(lowering._Lowering, "_call", refuse)
    bound = PROBLEMS[name]()
    search = compiled(bound)
    mode = search.to_parameters(np.random.default_rng(0).normal(size=search.size))
    assert native.is_native(compiled_posterior(bound, mode).tape)
