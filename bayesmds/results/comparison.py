"""Several fits side by side."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

import pandas as pd

from bayesmds.results.fit import Fit
from bayesmds.results.summary import CAPTIONS, Summary

#: The caption and format of each column that a table may have, besides any swept options.
COLUMNS = {
    "method": ("Method", "s"),
    "dims": ("Dimensions", "d"),
    "n_parameters": ("Parameters", ",d"),
    "loglik": CAPTIONS["loglik"],
    "loglik_max": CAPTIONS["loglik_max"],
    "lower_bound": ("That maximum is a lower bound", ""),
    "aic": ("AIC", ".1f"),
    "bic": ("BIC", ".1f"),
    "caic": ("CAIC", ".1f"),
    "elpd_loo": ("elpd by PSIS-LOO", ".1f"),
    "elpd_loo_se": ("SE of LOO", ".1f"),
    "elpd_loo_diff": ("LOO less the highest", ".1f"),
    "elpd_loo_diff_se": ("SE of the LOO difference", ".1f"),
    "p_loo": ("Effective parameters, LOO", ".1f"),
    "pareto_k_high": ("Units with a high Pareto k", ",.0f"),
    "pareto_k_influential": ("Of those, with influence on the fit", ",.0f"),
    "weight": ("Stacking weight", ".2f"),
    "elpd_waic": ("elpd by WAIC", ".1f"),
    "elpd_waic_se": ("SE of WAIC", ".1f"),
    "elpd_waic_diff": ("WAIC less the highest", ".1f"),
    "elpd_waic_diff_se": ("SE of the WAIC difference", ".1f"),
    "p_waic": ("Effective parameters, WAIC", ".1f"),
    "elpd_kfold": ("elpd by K-fold", ".1f"),
    "elpd_kfold_se": ("SE of K-fold", ".1f"),
    "elpd_kfold_diff": ("K-fold less the highest", ".1f"),
    "elpd_kfold_diff_se": ("SE of the K-fold difference", ".1f"),
    "converged": ("Converged", ""),
}
COLUMNS = {**COLUMNS, **{name: form for name, form in CAPTIONS.items() if name not in COLUMNS}}

_WIDTH = 100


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
        The name of the model to choose; None if the likelihoods cannot be compared.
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
        remarks = [*self.notes, *(f"Warning: {warning}" for warning in self.warnings)]
        return Summary(
            "\n\n".join(
                [
                    *_blocks(formatted(self.table).T.rename_axis(columns=None)),
                    *(textwrap.fill(text, _WIDTH, subsequent_indent="  ") for text in remarks),
                ]
            )
        )

    def plot(self, **options: Any) -> Any:
        """Draw the criteria, or the families' own measures, against the models."""
        from bayesmds.views.criteria import plot_criteria

        return plot_criteria(self, **options)

    def report(
        self, path: str | PathLike[str], *, title: str | None = None, overwrite: bool = False
    ) -> None:
        """Write one self-contained HTML page. A file is replaced only with ``overwrite=True``."""
        from bayesmds.views.report import write_comparison_report

        write_comparison_report(self, path, title=title, overwrite=overwrite)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        from bayesmds.views.notebook import comparison_html

        return comparison_html(self)


def _blocks(cells: pd.DataFrame) -> list[str]:
    """A table with a column for each model. If it is too wide they are numbered, and wrapped."""

    def width(text: str) -> int:
        return max(map(len, text.splitlines()))

    if width(whole := cells.to_string()) <= _WIDTH:
        return [whole]
    numbers = [f"[{number + 1}]" for number in range(cells.shape[1])]
    blocks = ["\n".join(f"{number} {name}" for number, name in zip(numbers, cells, strict=True))]
    cells, first = cells.set_axis(numbers, axis=1), 0
    for last in range(1, len(numbers) + 1):
        if last == len(numbers) or width(cells.iloc[:, first : last + 1].to_string()) > _WIDTH:
            blocks.append(cells.iloc[:, first:last].to_string())
            first = last
    return blocks


def formatted(table: pd.DataFrame) -> pd.DataFrame:
    """A comparison's table as text, with captions for its columns' names."""

    def text(value: Any, form: str) -> str:
        if pd.api.types.is_bool(value):
            return "yes" if value else "no"
        if pd.isna(value):
            return ""
        return format(int(value) if form.endswith("d") else value, form)

    columns = {}
    for name, column in table.items():
        caption, form = COLUMNS.get(str(name), (name, ".4g" if column.dtype.kind == "f" else ""))
        columns[caption] = [text(value, form) for value in column]
    return pd.DataFrame(columns, index=table.index)
