"""Compiled code is kept between runs, unless its file is damaged or its sources have changed."""

import importlib
import sys

import pytest

pytestmark = pytest.mark.stack

HEAD = "import numba\nfrom bayesmds.engine.cache import cached\n"
INNER = HEAD + "STEP = {step}\n@cached\n@numba.njit\ndef scaled(x):\n    return {factor} * x\n"
OUTER = HEAD + (
    "import inner_loop\nfrom inner_loop import STEP\n"
    "@cached\n@numba.njit\ndef loop(x):\n    return inner_loop.scaled(x) + STEP\n"
)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """As a new process would: a loop's result, and whether its code came from the cache."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "outer_loop.py").write_text(OUTER)

    def run(factor=2, step=1):
        (tmp_path / "inner_loop.py").write_text(INNER.format(factor=factor, step=step))
        loop = importlib.import_module("outer_loop").loop
        result = loop(10)
        del sys.modules["outer_loop"], sys.modules["inner_loop"]
        return result, bool(loop.stats.cache_hits)

    return run


def test_a_change_in_another_file_reaches_the_loop_that_uses_it(run):
    assert [run(), run()] == [(21, False), (21, True)]
    assert run(factor=30) == (301, False)
    assert run(factor=30, step=50) == (350, False)


@pytest.mark.parametrize("kept", [0, 0.5])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_replaced(run, tmp_path, suffix, kept):
    run()
    for path in tmp_path.rglob(f"*.{suffix}"):
        path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    assert [run(), run()] == [(21, False), (21, True)]
