"""PROSCAL (MacKay and Zinnes 2006): objects and ideals as normal distributions.

These are its own outputs and files. The model itself is `bayesmds.Proscal`.
"""

from bayesmds.proscal.files import read_judgments, read_targets
from bayesmds.proscal.outputs import (
    align,
    criteria,
    distances,
    iscales,
    reanalyse,
    shares,
    with_segments,
    write_targets,
)
from bayesmds.proscal.recovery import Recovery

__all__ = [
    "Recovery",
    "align",
    "criteria",
    "distances",
    "iscales",
    "read_judgments",
    "read_targets",
    "reanalyse",
    "shares",
    "with_segments",
    "write_targets",
]
