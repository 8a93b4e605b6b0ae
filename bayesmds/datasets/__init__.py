"""Tables printed in the sources, and the tutorial's simulated survey."""

from dataclasses import replace
from importlib.resources import as_file, files

import pandas as pd
import xarray as xr

from bayesmds.data.table import Data
from bayesmds.datasets.proscal import proscal_example, proscal_printed
from bayesmds.datasets.survey import write_example_survey
from bayesmds.errors import require_choice
from bayesmds.reading.read import read

__all__ = [
    "emotions",
    "emotions_solution",
    "printed_table",
    "proscal_example",
    "proscal_printed",
    "write_example_survey",
]

_FOLDER = files(__name__) / "tables"
_PRINTED = (
    "asymmetric_regressions",
    "asymmetric_trials",
    "emotions_correlations",
    "emotions_fits",
    "emotions_matching",
    "emotions_satisfied",
    "metric_trials",
    "soft_drinks_fits",
    "soft_drinks_weights",
)


def emotions() -> Data:
    """Table 4 of DeSarbo et al. (1987): how many of 63 persons tied each emotion to each other.

    Rows are the emotions presented and columns those evoked. The row for Grief-stricken is
    printed with 29 entries, and one zero is dropped from it.
    """
    with as_file(_FOLDER / "emotions_counts.csv") as path:
        table = read(path, layout="matrix", trials=63)
    return replace(table, headers={"row": "presented", "column": "evoked"})


def emotions_solution() -> xr.Dataset:
    """Table 7 of DeSarbo et al. (1987), errata corrected: three persons' map in three dimensions.

    These are parameters for ``AsymmetricUnfolding(dims=3)``. The threshold is the paper's −γ.
    """
    points = _table("emotions_points").set_index("label", append=True).rename_axis(columns="dim")
    persons = _table("emotions_persons").rename(str).rename_axis(index="slice", columns="dim")
    return xr.Dataset(
        {
            **{f"{role}_points": points.loc[role].rename_axis(role) for role in ("column", "row")},
            "weights": persons[points.columns],
            "threshold": -persons["gamma"],
        }
    )


def printed_table(name: str) -> pd.DataFrame:
    """A table from the 1985, 1987 or 1991 paper.

    Parameters
    ----------
    name
        ``"emotions_matching"``, ``"emotions_correlations"`` and ``"emotions_satisfied"`` are
        Tables 6, 8 and 9 of DeSarbo et al. (1987), with errata corrected; ``"asymmetric_trials"``,
        ``"asymmetric_regressions"`` and ``"emotions_fits"`` are its Tables 2, 3 and 5.
        ``"soft_drinks_fits"`` and ``"soft_drinks_weights"`` are Tables 3 and 4 of Jedidi and
        DeSarbo (1991).
        ``"metric_trials"`` is Table 2 of DeSarbo and Carroll (1985), with the trials that its
        Table 3 marks as local minima; the design's balance settles the illegible trials 15 and 27.
        Results are as printed, and the trials' codes are replaced by the levels that they mean.
    """
    require_choice("name", name, _PRINTED)
    return _table(name)


def _table(name: str) -> pd.DataFrame:
    with (_FOLDER / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, index_col=0)
