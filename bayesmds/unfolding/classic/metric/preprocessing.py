"""Between the user's values and the dissimilarities δ that the model fits.

value = origin + slice_mean + row_mean + column_mean ± column_sd × δ, with only those terms that
the options call for. They are kept among a fit's parameters, so that it predicts in the user's
units without its data.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Parameters
from bayesmds.data import checks
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Option, name_some
from bayesmds.unfolding.predictor import Cells, Predictor, Way
from bayesmds.unfolding.search.search_data import group_means

MEANS = ("grand", "slice", "row", "column")
_WAYS: tuple[Way, ...] = ("slice", "row", "column")


@dataclass(frozen=True)
class Preprocessing:
    """Whether values are reversed, which means are removed, and whether columns are scaled."""

    reverse: bool
    centre: tuple[str, ...]
    standardise: bool

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        """The name and dims of each term."""
        dims: dict[str, tuple[str, ...]] = {}
        if self.reverse or self.centre or self.standardise:
            dims["origin"] = ()
        dims |= {f"{way}_mean": (way,) for way in self._centred}
        return dims | ({"column_sd": ("column",)} if self.standardise else {})

    def terms(
        self, predictor: Predictor, cells: Cells, values: Floats, known: Parameters | None = None
    ) -> Parameters:
        """Each term from these values, unless it is `known`. Means are removed in turn."""
        terms = dict(known or {})
        if "origin" in self.dims and "origin" not in terms:
            summary = np.mean if self.centre or self.standardise else np.max
            terms["origin"] = np.asarray(summary(values) if len(values) else 0.0)
        left = values - terms.get("origin", 0.0)
        for way in self._centred:
            means = group_means(left, cells[way], predictor.size(way))
            left = left - terms.setdefault(f"{way}_mean", means)[cells[way]]
        if self.standardise:
            spreads = np.sqrt(group_means(left**2, cells["column"], predictor.size("column")))
            # A column that never varies is all zeros once centred, whatever it is divided by.
            varies = spreads > 1e-12 * np.abs(values).max(initial=0)
            terms.setdefault("column_sd", np.where(varies, spreads, 1.0))
        return terms

    def shift(self, terms: Parameters, cells: Cells) -> Floats:
        """(..., cells): the value at which δ is 0."""
        shift = np.zeros(len(cells["row"]))
        if "origin" in self.dims:
            shift = shift + terms["origin"][..., None]
        for way in self._centred:
            shift = shift + terms[f"{way}_mean"][..., cells[way]]
        return shift

    def stretch(self, terms: Parameters, cells: Cells) -> Floats:
        """(..., cells): the change in value for a unit of δ."""
        sign = -1.0 if self.reverse else 1.0
        if self.standardise:
            return sign * terms["column_sd"][..., cells["column"]]
        return np.full(len(cells["row"]), sign)

    def dissimilarities(self, terms: Parameters, cells: Cells, values: Floats) -> Floats:
        return (values - self.shift(terms, cells)) / self.stretch(terms, cells)

    @property
    def _centred(self) -> list[Way]:
        return [m for m in _WAYS if m in self.centre or (m == "column" and self.standardise)]


def averaged(data: Data, groups: Mapping[str, str]) -> Data:
    """Each cell's mean over a group's slices. Data whose slices are the groups pass through."""
    slices = data.labels.get("slice", ())
    if slices and set(slices) <= set(groups.values()) and not set(groups) <= set(slices):
        return data
    if not slices:
        raise InputError(
            Option("groups"), f" averages slices, and {data.source} has no slice column."
        )
    if ungrouped := [label for label in slices if label not in groups]:
        raise InputError(Option("groups"), f" gives no group for the slice {name_some(ungrouped)}.")
    checks.check_unique(data)
    checks.check_weights(data)
    places, names = pd.factorize(np.array([groups[label] for label in slices], dtype=object))
    weights = np.where(data.observed, data.numbers.get("weight", 1.0), 0.0)
    each = pd.DataFrame(
        {
            **data.codes,
            "slice": places[data.codes["slice"]],
            "total": weights * np.nan_to_num(data.values),
            "weight": weights,
            "line": data.lines,
        }
    )
    sums = each.groupby(list(data.codes)).agg({"total": "sum", "weight": "sum", "line": "min"})
    return Data(
        labels={**data.labels, "slice": tuple(names)},
        codes={role: sums.index.get_level_values(role).to_numpy() for role in data.codes},
        values=(sums["total"] / sums["weight"].where(sums["weight"] > 0)).to_numpy(),
        lines=sums["line"].to_numpy(),
        numbers={role: sums[role].to_numpy() for role in data.numbers},
        source=f"{data.source}, averaged in groups",
        layout="array",
        notes=data.notes,
        doubts=data.doubts,
    )
