"""What an analyst is told of a model: its verdict, its fit, and how to make it again."""

import re

from bayesmds.core.record import Record
from bayesmds.data.table import Data
from bayesmds.findings import Finding, Part, counted
from bayesmds.report.summary import method_name
from bayesmds.report.tables import number
from bayesmds.results.orientation import axis_ends
from bayesmds.results.residuals import guessed, residuals
from bayesmds.results.support import support, support_mark

_HEADLINES = {
    "skill": ("error on held-out judgments than with no map", ".1%"),
    "match": ("of answers matched", ".1%"),
    "first_matched": ("of first choices matched", ".1%"),
    "stress": ("Stress-1 (0 is a perfect fit)", ".3f"),
    "vaf": ("of the variance accounted for", ".1%"),
    **{
        f"vaf_{kind}": (f"of variance explained in {kind}", ".1%")
        for kind in ("dissimilarities", "similarities", "ratings", "ratios")
    },
    "n_obs": ("judgments fitted", ",d"),
    "n_parameters": ("parameters", ",d"),
    "max_rhat": ("highest R-hat", ".3f"),
}


def model_line(fit: Record) -> str:
    """The family, the number of dimensions and the kind of estimates."""
    family = fit.problem.display.title
    space = f" in {counted(fit.model.dims, 'dimension')}" if fit.model.dims else ", and no map"
    return f"{family}{space}. Estimates: {method_name(fit)}."


def source(table: Data) -> str:
    """A table's file, without the analyst's folders."""
    return re.split(r"[/\\]", table.source)[-1]


def findings(fit: Record) -> list[Part]:
    """What an analysis found or, for any other fit, how far to trust the map and what spans it."""
    if "findings" in fit.statistics or not fit.problem.point_sets:
        return list(fit.statistics.get("findings", ()))
    if mark := support_mark(fit.statistics):
        # The whole of it is the fit's first warning.
        return [Finding("not_for_decisions", mark=mark)]
    return [support(fit.statistics, fit.model.dims), *axis_ends(fit)]


def headlines(fit: Record) -> list[tuple[str, str]]:
    """A few figures and their captions, for the top of a page."""
    shown = []
    for name, (words, form) in _HEADLINES.items():
        if (value := fit.statistics.get(name)) is None:
            continue
        if name == "skill" and not fit.problem.point_sets:
            continue
        if name == "skill":
            value, words = abs(value), f"{'less' if value > 0 else 'more'} {words}"
        if name == "match" and fit.has_data:
            outcomes = fit.problem.display.outcomes
            floor = guessed(residuals(fit, next(k for k in outcomes if outcomes[k] == "counts")))
            words += f" (always guessing the commoner: {floor:.1%})"
        shown.append((number(value, form), words))
    return shown


def uncertainty(fit: Record) -> str:
    if fit.mean_field:
        return (
            "An earlier version of bayesmds made this fit, by a method whose regions and intervals "
            "were too narrow. Fit the data again before you quote them."
        )
    if not fit.draws:
        return (
            "This fit gives one best map and no measure of its uncertainty, so small differences "
            "between points may be noise. A fit of the posterior gives regions and intervals."
        )
    sizes = fit.groups["posterior"].sizes
    return (
        f"Regions and intervals come from "
        f"{sizes['chain'] * sizes['draw']:,} plausible sets of estimates, or draws. They "
        "were made in separate runs, or chains. R-hat is near 1 when those agree, and the "
        "effective sample size (ESS) says how many independent draws they are worth."
    )


def versions(fit: Record) -> str:
    return f"Versions: {', '.join(f'{name} {at}' for name, at in fit.versions.items())}."


def call(fit: Record) -> str:
    """The Python that makes this fit again, with a name for each table that it was given."""
    model = re.sub(r"(\w+)=<\d+ × \d+ table>", r"\1=saved.model.\1", repr(fit.model))
    settings = ", ".join(
        f"{name}={name}" if value in ("given", "edited") else f"{name}={value!r}"
        for name, value in fit.settings.items()
    )
    remarks = {
        "fit(data": "# `data` is from bm.read, with the options that the file was read with.",
        "=saved.model.": "# `saved` is this fit, which keeps the tables given as options.",
        "start=start": "# `start` is the fit or the parameters that the search began from.",
        "graph=graph": "# `graph` is the edited graph, which a fit does not keep.",
    }
    lines = [f"model = bm.{model}", f"fit = model.fit(data, {settings})"]
    return "\n".join([text for sign, text in remarks.items() if sign in "".join(lines)] + lines)
