"""One self-contained HTML page for a fit or for a comparison."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from bayesmds.core.record import ComparisonRecord, Record
from bayesmds.errors import InputError
from bayesmds.files import atomically, check_free
from bayesmds.findings import Audience, Finding
from bayesmds.plots.criteria import CHOOSERS, draw_criteria
from bayesmds.plots.maps import draw_map
from bayesmds.report import explanations, sections, tables
from bayesmds.report.pages import Section, picture, render
from bayesmds.report.summary import PAPER_COLUMNS
from bayesmds.results.nouns import data_line, role_names
from bayesmds.results.reading import cautions_of, doubts_of

_MOST_MAPS = 6


def write_fit_report(
    fit: Record, path: str | PathLike[str], *, title: str | None = None, overwrite: bool = False
) -> None:
    """Write the findings and any warnings, the map, the answers, and last the diagnostics."""
    check_free(Path(path).expanduser(), overwrite)
    results = sections.results(fit)
    _write(
        path,
        overwrite,
        fit,
        title=title or explanations.default_title(fit),
        lead=[data_line(fit)],
        unconverged=not fit.converged,
        findings=explanations.findings(fit),
        answers=[section for section in results if section.findings],
        choice=None,
        warnings=cautions_of(fit),
        sections=results,
        diagnostics=sections.diagnostics(fit),
    )


def write_comparison_report(
    comparison: ComparisonRecord,
    path: str | PathLike[str],
    *,
    title: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write the criteria, the maps, and how to reproduce each fit."""
    check_free(Path(path).expanduser(), overwrite)
    fits = comparison.fits
    first = next(iter(fits.values()))
    calls = (f"# {' '.join(name.split())}\n{explanations.call(fit)}" for name, fit in fits.items())
    versions = list(dict.fromkeys(map(explanations.versions, fits.values())))
    reproduction = Section("reproduce", "How to reproduce this", versions, code="\n\n".join(calls))
    _write(
        path,
        overwrite,
        first,
        title=title or "Comparison of models",
        lead=[f"{len(fits)} fits of the same judgments.", data_line(first)],
        findings=(),
        answers=(),
        diagnostics=(),
        unconverged=comparison.best is not None and not fits[comparison.best].converged,
        choice=choice(comparison),
        warnings=(*doubts_of(first), *comparison.warnings),
        sections=[*_of_source(comparison), _criteria(comparison), _maps(comparison), reproduction],
    )


def choice(comparison: ComparisonRecord) -> Finding:
    if comparison.best is None:
        return Finding("none_chosen")
    criterion = CHOOSERS[comparison.criterion or ""]
    return Finding("chosen_by", criterion=criterion, name=comparison.best)


def _of_source(comparison: ComparisonRecord) -> list[Section]:
    if (paper := comparison.paper) is None:
        return []
    words = (
        "Parameters are counted as the source counts them. Skill is the share of the error of "
        "plain averages that the map removes on held-out judgments. A higher elpd is better."
    )
    table = tables.frame_table(paper.caption, paper.table.reset_index(), 1, PAPER_COLUMNS)
    marked = None if comparison.best is None else list(paper.table.index).index(comparison.best)
    found, notes = [replace(table, marked_row=marked)], []
    if len(paper.tests):
        tests = paper.tests.reset_index()
        found.append(tables.frame_table("Deviance tests of nested models", tests, 2, PAPER_COLUMNS))
        notes.append(Finding("chi2_in_table"))
    return [Section("paper", "The source's table", [words], (), found, notes=notes)]


def _criteria(comparison: ComparisonRecord) -> Section:
    words = "The fits share their data but not their likelihood, so only measures of fit are shown."
    if comparison.criterion is not None:
        words = (
            "Each criterion weighs how well a model fits against how complex it is. The plot "
            "shows how far each model falls behind the best; gaps of a few points mean little."
        )
    try:
        pictures = [picture("Criteria", "", draw_criteria, comparison)]
    except InputError:
        pictures = []
    table = tables.comparison(comparison)
    return Section("criteria", "Criteria", [words], pictures, [table], notes=comparison.notes)


def _maps(comparison: ComparisonRecord) -> Section:
    names = sorted(comparison.fits, key=lambda name: name != comparison.best)
    pictures = []
    for name in names[:_MOST_MAPS]:
        fit = comparison.fits[name]
        said = [_client(fit).say("Warning: ", warning) for warning in fit.warnings]
        if name == comparison.best:
            said = ["The chosen model."]
        if fit.model.dims > 2:
            said.append(f"The first two of {fit.model.dims} dimensions.")
        pictures.append(picture(name, " ".join(said), draw_map, fit))
    words = explanations.reading(comparison.fits[names[0]])
    if len(names) > _MOST_MAPS:
        words.append(f"{_MOST_MAPS} of the {len(names)} maps are shown.")
    return Section("map", "The maps", words, pictures)


def _client(fit: Record) -> Audience:
    return Audience(client=True, nouns=role_names(fit.data))


def _write(path: str | PathLike[str], overwrite: bool, fit: Record, **context: Any) -> None:
    page = render("report.html", _client(fit), version=fit.versions.get("bayesmds", ""), **context)
    with atomically(path, overwrite) as draft:
        draft.write_bytes(page.encode("utf-8", "replace"))
