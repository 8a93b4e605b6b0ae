"""Several fits side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import pandas as pd

from bayesmds.core.record import ComparisonRecord
from bayesmds.findings import findings_in
from bayesmds.fit import Fit, record_of
from bayesmds.report.summary import Summary, summarise_comparison
from bayesmds.selection.paper_table import paper_table


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Fits of the same data, and which to choose. Made by `bayesmds.compare` and `bayesmds.sweep`.

    Attributes
    ----------
    table
        A row for each model, in the order given, and the columns that apply.
    fits
        The fits by name.
    best
        The name of the model to choose; None if the likelihoods cannot be compared, or if the
        evidence allows no choice.
    criterion
        The column that chose it.
    swept
        The options in which the models differ.
    notes
        How the choice was made, and how to read the table.
    warnings
        Reasons for doubt, each with its remedy.
    """

    table: pd.DataFrame
    fits: Mapping[str, Fit]
    best: str | None
    criterion: str | None
    swept: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def summary(self) -> Summary:
        """The table, with a column for each model, and the notes and warnings."""
        return summarise_comparison(record_of_comparison(self))

    def plot(self, **options: Any) -> Any:
        """Draw the criteria, or the families' own measures, against the models."""
        from bayesmds.plots.kinds import plot_criteria

        return plot_criteria(record_of_comparison(self), **options)

    def report(
        self,
        path: str | PathLike[str],
        *,
        title: str | None = None,
        nouns: Mapping[str, str] | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write one self-contained HTML page, with the options of `Fit.report`."""
        from bayesmds.report.documents import write_comparison_report

        record = record_of_comparison(self)
        write_comparison_report(record, path, title=title, nouns=nouns, overwrite=overwrite)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        from bayesmds.report.notebook import comparison_html

        return comparison_html(record_of_comparison(self))


def record_of_comparison(comparison: Comparison) -> ComparisonRecord:
    records = {name: record_of(fit) for name, fit in comparison.fits.items()}
    notes, warnings = findings_in(comparison.notes), findings_in(comparison.warnings)
    choice = comparison.best, comparison.criterion, comparison.swept
    paper = paper_table(records, comparison.table)
    return ComparisonRecord(comparison.table, records, *choice, notes, warnings, paper)
