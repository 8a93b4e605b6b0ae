"""Fixtures that find outside data and the published tables."""

import os
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public data sets, which are not ours to ship."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("BAYESMDS_DATA", default))
    if not folder.is_dir():
        pytest.skip("the public data sets are absent; set BAYESMDS_DATA to their folder")
    return folder
