"""One self-contained HTML page for a fit or for a comparison."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from bayesmds.core.record import ComparisonRecord, Record
from bayesmds.errors import InputError
from bayesmds.files import atomically, check_free
from bayesmds.findings import CLIENT, Finding, Part
from bayesmds.plots.criteria import CHOOSERS, draw_criteria
from bayesmds.plots.maps import draw_map
from bayesmds.report import (
    advice,
    answer,
    appendix,
    atlas,
    decisions,
    explanations,
    study,
    survey,
    tables,
    trust,
)
from bayesmds.report.client import Client
from bayesmds.report.explorer import explorer
from bayesmds.report.pages import Section, picture, render, script
from bayesmds.report.simulator import simulator
from bayesmds.report.summary import PAPER_COLUMNS
from bayesmds.results.nouns import data_line, for_client
from bayesmds.results.reading import doubts_of
from bayesmds.results.survey_tables import of_the_survey

_MOST_MAPS = 6


def write_fit_report(
    fit: Record,
    path: str | PathLike[str],
    *,
    title: str | None = None,
    nouns: Mapping[str, str] | None = None,
    overwrite: bool = False,
) -> None:
    """Write the answer, the scores, the map and the decisions, and last the technical appendix."""
    check_free(Path(path).expanduser(), overwrite)
    fit = for_client(fit, nouns)
    standing, apps = trust.of_map(fit), {}
    if standing.shown:
        apps["explorer"] = explorer(fit)
    if advice.has_shares(fit) and (market := simulator(fit, standing.firm)):
        apps["simulator"] = market
    scored = study.kind_of(fit) in study.CHOICES and "scores" in of_the_survey(fit)
    opening = Section("findings", "In brief", [tuple(_spaced(answer.sentences(fit)))])
    if scored:
        opening = replace(opening, tables=[survey.at_the_top(fit, answer.latest(fit))])
    elif standing.shown:
        opening = replace(opening, app="explorer", stand_ins=atlas.pictures(fit, slice(1)))
    sections = [
        survey.of_scores(fit, answer.latest(fit)),
        atlas.of_map(fit, leads=not scored),
        *survey.of_groupings(fit),
        survey.of_drivers(fit),
        decisions.who_wants_what(fit),
        decisions.shares(fit, "simulator" in apps),
        decisions.what_to_make(fit),
    ]
    _write(
        path,
        overwrite,
        fit,
        title=title or study.default_title(fit),
        lead=[tuple(_spaced(study.who_was_asked(fit)))],
        opening=opening,
        trust=tuple(_spaced(trust.lines(fit))),
        warnings=trust.cautions(fit),
        sections=[each for each in sections if each],
        appendix=appendix.sections(fit),
        apps=apps,
    )


def write_comparison_report(
    comparison: ComparisonRecord,
    path: str | PathLike[str],
    *,
    title: str | None = None,
    nouns: Mapping[str, str] | None = None,
    overwrite: bool = False,
) -> None:
    """Write the criteria, the maps, and how to reproduce each fit."""
    check_free(Path(path).expanduser(), overwrite)
    fits = comparison.fits
    fits = {name: for_client(fit, nouns) for name, fit in fits.items()}
    comparison, first = replace(comparison, fits=fits), next(iter(fits.values()))
    calls = (f"# {' '.join(name.split())}\n{explanations.call(fit)}" for name, fit in fits.items())
    versions = list(dict.fromkeys(map(explanations.versions, fits.values())))
    reproduction = Section("reproduce", "How to reproduce this", versions, code="\n\n".join(calls))
    _write(
        path,
        overwrite,
        first,
        title=title or "Comparison of models",
        lead=[f"{len(fits)} fits of the same judgments.", data_line(first)],
        opening=Section("findings", "In brief", [choice(comparison)]),
        trust=(),
        appendix=(),
        apps={},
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
        said = [CLIENT.say("Warning: ", warning) for warning in fit.warnings]
        if name == comparison.best:
            said = ["The chosen model."]
        if fit.model.dims > 2:
            said.append(f"The first two of {fit.model.dims} dimensions.")
        pictures.append(picture(name, " ".join(said), draw_map, fit, **atlas.map_options(fit)))
    words = atlas.reading(best) if (best := comparison.fits[names[0]]).model.dims else []
    if len(names) > _MOST_MAPS:
        words.append(f"{_MOST_MAPS} of the {len(names)} maps are shown.")
    return Section("map", "The maps", words, pictures)


def _spaced(sentences: list[Finding]) -> Iterator[Part]:
    for sentence in sentences:
        yield from (sentence, " ")


def _write(path: str | PathLike[str], overwrite: bool, fit: Record, **context: Any) -> None:
    context |= {"version": fit.versions.get("bayesmds", ""), "script": script()}
    page = render("report.html", Client.of(fit), **context)
    with atomically(path, overwrite) as draft:
        draft.write_bytes(page.encode("utf-8", "replace"))
