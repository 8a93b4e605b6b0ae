"""Fixtures that find outside data and the published tables."""

import gc
import os
from pathlib import Path

import pytest

pytest_plugins = ["tests.input_files", "tests.known_fits", "tests.picks_study"]

os.environ.setdefault("MPLBACKEND", "Agg")
# Graphs are millions of lasting objects, which the collector would keep revisiting.
gc.set_threshold(100_000)


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets, which are not ours to ship."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("BAYESMDS_DATA", default))
    if not folder.is_dir():
        pytest.skip("the public data sets are absent; set BAYESMDS_DATA to their folder")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _no_verdict_unless_asked():
    """The verdict refits a model five times, so fits here skip it unless they give `skill=True`."""
    import bayesmds as bm
    from bayesmds.model import Model

    with pytest.MonkeyPatch.context() as patch:
        for function in (Model.fit, bm.sweep):
            patch.setitem(function.__kwdefaults__, "skill", False)
        yield
