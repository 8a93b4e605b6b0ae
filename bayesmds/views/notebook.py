"""What a notebook shows for a fit or a comparison."""

from bayesmds.core.record import ComparisonRecord, Record
from bayesmds.views import axes, explaining, tables
from bayesmds.views.maps import draw_map
from bayesmds.views.pages import picture, render
from bayesmds.views.roles import data_line


def fit_html(fit: Record) -> str:
    """The verdict, the map and the measures of fit, with the estimates a click away."""
    return render(
        "notebook.html",
        title=repr(fit.model),
        lead=[explaining.model_line(fit), data_line(fit)],
        verdict=" ".join([*explaining.findings(fit), *axes.meanings(fit), explaining.verdict(fit)]),
        warnings=fit.warnings,
        notes=fit.notes,
        pictures=[picture("The map", "", draw_map, fit)],
        tables=[tables.statistics(fit)],
        folded=tables.parameter_tables(fit),
    )


def comparison_html(comparison: ComparisonRecord) -> str:
    """The choice and the table."""
    return render(
        "notebook.html",
        title="Comparison of models",
        lead=[],
        verdict=explaining.choice(comparison),
        warnings=comparison.warnings,
        notes=comparison.notes,
        pictures=[],
        tables=[tables.comparison(comparison)],
        folded=[],
    )
