"""What a notebook shows for a fit or a comparison."""

from bayesmds.core.record import ComparisonRecord, Record
from bayesmds.findings import PYTHON
from bayesmds.plots.maps import draw_map
from bayesmds.report import advice, explanations, tables
from bayesmds.report.documents import choice
from bayesmds.report.pages import picture, render
from bayesmds.report.summary import convergence
from bayesmds.results.nouns import data_line
from bayesmds.results.reading import cautions_of


def fit_html(fit: Record) -> str:
    """The findings, the map and the measures of fit, with the estimates a click away."""
    return render(
        "notebook.html",
        PYTHON,
        title=repr(fit.model),
        lead=[explanations.model_line(fit), data_line(fit)],
        findings=[*explanations.findings(fit), *advice.about_axes(fit), *convergence(fit)],
        warnings=cautions_of(fit),
        notes=fit.notes,
        pictures=[picture("The map", "", draw_map, fit)],
        tables=[tables.statistics(fit)],
        folded=tables.parameter_tables(fit),
    )


def comparison_html(comparison: ComparisonRecord) -> str:
    """The choice and the table."""
    return render(
        "notebook.html",
        PYTHON,
        title="Comparison of models",
        lead=[],
        findings=[choice(comparison)],
        warnings=comparison.warnings,
        notes=comparison.notes,
        pictures=[],
        tables=[tables.comparison(comparison)],
        folded=[],
    )
