"""A tape gives what PyTensor gives, value and gradient."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from bayesmds.engine.lowering import lower
from bayesmds.engine.stack import INTERPRETED, pt, pytensor

pytestmark = pytest.mark.stack


class Cube(pytensor.graph.Op):
    __props__ = ()
    itypes = otypes = (pt.dmatrix,)

    def perform(self, node, inputs, outputs):
        outputs[0][0] = inputs[0] ** 3

    def L_op(self, inputs, outputs, grads):
        return [3 * inputs[0] ** 2 * grads[0]]


def runs(x, c):
    """Arithmetic on arrays that lie in one piece, with a single number on either side."""
    a, b, one = pt.sin(x.ravel()[np.arange(40) % 12]), np.linspace(2, 3, 40), x[0, 0]
    whole = [a + b, b - a, a * b, a / b, -a]
    return pt.stack([*whole, one + a, one - a, a - one, one * a, one / (a + 2), a / (one + 3)])


EXPRESSIONS = {
    "runs": runs,
    "arithmetic": lambda x, c: (x - c) * x / (2 + x**2) - 1 / (3 + x) + (-x) * 1 + 0,
    "functions": lambda x, c: pt.log1p(pt.exp(x)) + pt.sqrt(abs(x)) ** c + pt.log(pt.sigmoid(x)),
    "more functions": lambda x, c: pt.softplus(50 * x) + pt.sin(x) * pt.cos(c * x) + pt.sqr(x),
    "choices": lambda x, c: pt.switch(x < 0, x, c) + pt.switch(c > 1, x, 2) + pt.maximum(x, 0.1),
    "comparisons": lambda x, c: x * (x <= 0.2) + x * (x >= c - 1) + pt.eq(x, x[0]) * x,
    "logic": lambda x, c: (
        x * ~((x < 0) | (x > 1)) + pt.isnan(pt.log(x)) + pt.isinf(c / (x * (x > 0) * (x < 1)))
    ),
    "reductions": lambda x, c: x.sum(axis=0) * x.mean(axis=-1, keepdims=True) + x[:1].sum(axis=0),
    "moves": lambda x, c: pt.concatenate([x.T.reshape((3, 4))[::-1], c, x[None, 1]], axis=0) ** 2,
    "stacks": lambda x, c: pt.stack([x[0, 0], x[1, 2] ** 2, 1.0]) * pt.ones((2, 1)),
    "repeated picks": lambda x, c: x[np.array([2, 0, 2]), np.array([1, 1, 1])] ** 3,
    "rows": lambda x, c: x[np.array([2, 2, 0])] ** 2 + x[:, np.array([3, 3, 1, 0])],
    "increments": lambda x, c: pt.inc_subtensor(x[1:], x[0] ** 2) * pt.set_subtensor(x[:, 1], 5),
    "calls": lambda x, c: pt.erf(x) * x.max(axis=0) + pt.cumsum(x, axis=1),
    "matrices": lambda x, c: pt.linalg.cholesky(x @ x.T) + pt.linalg.det(x @ c.T),
    "loops": lambda x, c: pytensor.scan(
        lambda row, last: last * row, x, c[0], return_updates=False
    ),
    "an operation of the user's": lambda x, c: Cube()(x + c),
    "long sums": lambda x, c: x.ravel()[np.arange(2000) % 5].sum() * x,
    "nothing": lambda x, c: x[:0].sum() + x,
    "data alone": lambda x, c: c.sum() + 0 * x.shape[0] + x[0, 0],
}


def both(name, seed):
    rng = np.random.default_rng(seed)
    x, c = pt.dmatrix("x"), pt.dmatrix("c")
    value = EXPRESSIONS[name](x, c)
    outputs = [value, pytensor.grad(pt.sin(value).sum(), x)]
    point, data = rng.normal(size=(3, 4)).clip(-2, 2), rng.uniform(0.5, 1.5, (3, 4))
    reference = pytensor.function([x, c], outputs, mode=INTERPRETED, on_unused_input="ignore")
    return *lower({x: point}, {c: data}, outputs), point, reference(point, data)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", EXPRESSIONS)
@pytest.mark.filterwarnings("ignore:(invalid value|divide by zero)")
def test_a_tape_agrees_with_pytensor(name, seed):
    tape, shapes, point, expected = both(name, seed)
    assert shapes == [np.shape(array) for array in expected]
    for _ in range(2):
        found = tape(point.ravel())
        np.testing.assert_allclose(
            found, np.concatenate(expected, axis=None), rtol=1e-11, atol=1e-13
        )


def test_threads_do_not_share_a_memory():
    tape, *_ = both("calls", 0)
    points = np.random.default_rng(0).normal(size=(400, 12))
    with ThreadPoolExecutor(4) as threads:
        np.testing.assert_array_equal(list(threads.map(tape, points)), list(map(tape, points)))


@pytest.mark.parametrize("inner", [False, True])
def test_a_failed_assertion_is_minus_infinity_only_if_checked(inner):
    x = pt.dvector("x")
    total = pytensor.raise_op.Assert()(x.sum(), pt.all(x > 0), x[0] < 5)
    if inner:
        total = pytensor.compile.builders.OpFromGraph([x], [total])(x)
    checked, free = (lower({x: np.ones(2)}, {}, [total], each)[0] for each in (True, False))
    points = np.array([[1.0, 2], [1, -2], [6, 2]])
    assert [checked(point).item() for point in points] == [3, -np.inf, -np.inf]
    assert [free(point).item() for point in points] == [3, -1, 8]
