"""The sections of a fit's report."""

from functools import partial

import numpy as np
import pandas as pd

from bayesmds.core.record import Record
from bayesmds.findings import Finding
from bayesmds.plots import agreement
from bayesmds.plots.effects import draw_effects
from bayesmds.plots.map.scene import interval_words
from bayesmds.plots.maps import draw_map, planes
from bayesmds.plots.paths import default_clusters, draw_paths
from bayesmds.plots.target import draw_target
from bayesmds.plots.weights import draw_weights
from bayesmds.report import decisions, explanations, survey, tables
from bayesmds.report.pages import Picture, Section, picture
from bayesmds.report.summary import CAPTIONS, candidates_table, convergence
from bayesmds.report.tables import Table
from bayesmds.results import levels
from bayesmds.results.estimates import measured_roles
from bayesmds.results.nouns import role_name
from bayesmds.results.reading import account_of
from bayesmds.results.residuals import residuals
from bayesmds.results.spaces import locate, slice_role
from bayesmds.results.survey_tables import of_the_survey

_MOST_OPEN_ROWS, _MOST_MEASURED = 30, 1000
#: The caption and the number of label columns of each of a family's own tables that is shown.
_OF_SOURCE = {
    "criteria": ("Criteria, by our counts and by the manual's", 1),
    "recovery": ("Recovery of the target", 0),
    "correlations": ("Correlations of the row points with the column points", 1),
    "transformed": ("The estimates turned and scaled to the target", 2),
    "iscales": ("I scales: the lower, the better liked", 2),
    "distances": ("Distances between centres (true), and as perceived on average (expected)", 2),
}
_SAMPLER = {
    "max_rhat": ("Highest R-hat of the parameters and fitted values", ".3f"),
    "max_rhat_fitted": ("Highest R-hat of the fitted values", ".3f"),
    "min_ess": ("Least ESS of the parameters and fitted values", ",.0f"),
    "min_ess_fitted": ("Least ESS of the fitted values", ",.0f"),
    "min_ess_tail": ("Least ESS in the tails, on which intervals rest", ",.0f"),
    "divergences": ("Draws that diverged", "d"),
}


def results(fit: Record) -> list[Section]:
    """What a client reads: the map, the answers to their questions, and what else was found."""
    makers = [decisions.what_axes_mean, survey.of_drivers, decisions.what_to_make]
    makers += [decisions.who_wants_what, decisions.shares, _levels, _slices]
    first = survey.of_scores(fit), _map(fit), *survey.of_groupings(fit)
    return [section for section in (*first, *(make(fit) for make in makers)) if section]


def diagnostics(fit: Record) -> list[Section]:
    """What an analyst checks."""
    figures = [_candidates, _agreement, _uncertainty, _estimates, _of_source]
    makers = [*figures, _reading, _reproduction]
    return [section for make in makers if (section := make(fit)) is not None]


def _map(fit: Record) -> Section | None:
    if not fit.model.dims:
        return None
    pictures = [
        picture(name or "The map", "", draw_map, fit, dims=dims, attributes=False, by=False)
        for name, dims in planes(fit)
    ]
    return Section("map", "The map", explanations.reading(fit), pictures)


def _levels(fit: Record) -> Section | None:
    effects = list(fit.problem.effects)
    # The scores say it all, unless the levels are utilities, or there are situations too.
    if not effects or (
        "scores" in of_the_survey(fit) and not fit.problem.in_lists and "situation" not in effects
    ):
        return None
    words = "Each one's mean, less that of the average one."
    if fit.problem.in_lists:
        words += (
            " It is a utility: a person who puts two of them 1 apart chooses the higher 73% of the "
            "time. Where people disagree, the whole sample chooses it less often than that."
        )
    few = [role for role in effects[1:] if len(fit.problem.coords[role]) <= _MOST_OPEN_ROWS + 10]
    roles = [effects[0], *few]
    pictures = [
        picture(f"By {role_name(fit, role)}", "", draw_effects, fit, by=role) for role in roles
    ]
    figures = levels.of_role(fit, roles[0], 0.9).dropna(axis=1, how="all")
    captions = {"label": (tables.heading(role_name(fit, roles[0])), "")}
    captions |= {"level_lower": ("Lower 90% limit", ".3f"), "level_upper": ("Upper", ".3f")}
    table = tables.frame_table("The levels", figures, 1, captions)
    return Section("levels", "Overall levels", [words], pictures, (), [table])


def _candidates(fit: Record) -> Section | None:
    if "candidates" not in fit.statistics:
        return None
    words = (
        "Each model was fitted to four fifths of the judgments and scored on the rest. Lower is "
        "better, and a difference within its standard error counts as none. The verdict on the "
        "chosen model comes from a fresh split."
    )
    frame = candidates_table(fit).reset_index()
    marked = [row["chosen"] for row in fit.statistics["candidates"]].index(True)
    table = Table("Held-out loss", list(frame), frame.to_numpy().tolist(), marked_row=marked)
    return Section("candidates", "Models tried", [words], (), [table])


def _slices(fit: Record) -> Section | None:
    if not (problem := fit.problem).point_sets:
        return None
    role, pictures, folded = role_name(fit, slice_role(problem) or ""), [], []
    weights = fit.parameters.get("weights")
    if weights is not None and weights.ndim == 2 and len(weights) > 1:
        caption = f"A larger weight means that the dimension counts for more in that {role}."
        pictures.append(picture("Weights", caption, draw_weights, fit))
    moving = problem.point_sets[-1]
    if (found := locate(problem, fit.parameters, moving)).tracks is not None:
        who = role_name(fit, moving.role)
        caption = f"How the position of each {who} moves from one {role} to the next."
        kept = slice(None) if found.reversed is None else ~found.reversed
        if found.reversed is not None:
            caption += " Anti-ideals are left out."
        members = default_clusters(found.tracks[:, kept], problem.display.linkage)
        if members is not None:
            caption += " Those that lie and move alike are averaged in clusters."
            frame = pd.DataFrame({"label": np.array(found.labels)[kept], "cluster": members + 1})
            folded.append(tables.frame_table("Clusters", frame, columns={"label": (who, "")}))
        pictures.append(picture("Paths", caption, draw_paths, fit))
    heading = f"Differences by {role}"
    return Section("slices", heading, (), pictures, (), folded) if pictures else None


def _agreement(fit: Record) -> Section:
    opening: list[str | Finding] = [explanations.model_line(fit), *convergence(fit)]
    section = partial(
        Section,
        "fit",
        "How well it fits",
        tables=[tables.statistics(fit)],
        headlines=explanations.headlines(fit),
        notes=fit.notes,
    )
    if not fit.has_data:
        words = "This fit was saved without its judgments, so only the overall measures remain."
        return section([*opening, words])
    pictures = [drawn for kind in fit.data for drawn in _agreement_pictures(fit, kind)]
    caption = "A bar well past the dashed line marks a point that the map suits poorly."
    name = "Misfit by point" + (f", in the {next(iter(fit.data))}" if len(fit.data) > 1 else "")
    pictures.append(picture(name, caption, agreement.draw_misfit, fit, most=20))
    if fit.problem.stresses(fit.parameters):
        caption = (
            "A real map lies well below the shuffled values. Dimensions past a bend add little."
        )
        pictures.append(picture("Stress by dimensions", caption, agreement.draw_scree, fit))
    folded = [table for role in measured_roles(fit) if (table := _measures(fit, role)) is not None]
    words = (
        "These figures describe the judgments that the map was fitted to; it would match new ones "
        "less well. AIC, BIC and CAIC serve only to compare models of the same data."
    )
    if fit.problem.in_lists:
        words += " In the pictures an item counts as 1 if it came first in its list, and else as 0."
    return section([*opening, words], pictures, folded=folded)


def _agreement_pictures(fit: Record, kind: str) -> list[Picture]:
    found, several = residuals(fit, kind), len(fit.data) > 1
    calibration = (
        "Calibration",
        "Judgments grouped by fitted value. Points near the line mean that the model is right "
        "on average.",
        agreement.draw_calibration,
    )
    if found.binary:
        apart = "The less the two outcomes overlap, the better the map tells them apart."
        chosen = [calibration, ("Fitted probabilities", apart, agreement.draw_fit)]
    elif found.trials is not None or found.ratios or not fit.problem.point_sets:
        chosen = [("Fit", "The nearer the line, the better.", agreement.draw_fit), calibration]
    else:
        words = "The less the judgments scatter about the fitted values, the better."
        chosen = [("Shepard diagram", words, agreement.draw_shepard), calibration]
    return [
        picture(f"{name} of the {kind}" if several else name, caption, draw, fit, judgment=kind)
        for name, caption, draw in chosen[: 1 if several else 2]
    ]


def _measures(fit: Record, role: str) -> Table | None:
    count = max(len(table.labels.get(role, ())) for table in fit.data.values())
    if count > _MOST_MEASURED:
        return None
    frame = fit.problem.measures_by(role, fit.parameters, fit.fitted)
    if len(frame) < 2:
        return None
    frame = frame.reset_index(drop=frame.index.names == [None])
    stubs = next(k for k, name in enumerate(frame) if frame[name].dtype.kind in "if")
    # With equal cell weights the weighted measures only repeat the plain ones.
    plain = {name: name.removesuffix("_weighted") for name in frame if name.endswith("_weighted")}
    repeats = [name for name in plain if np.allclose(frame[name], frame[plain[name]])]
    name = role_name(fit, role)
    captions = {**CAPTIONS, role: (tables.heading(name), "")}
    return tables.frame_table(f"Fit by {name}", frame.drop(columns=repeats), stubs, captions)


def _uncertainty(fit: Record) -> Section:
    rows = [
        (words, tables.number(fit.statistics[name], form))
        for name, (words, form) in _SAMPLER.items()
        if fit.statistics.get(name) is not None
    ]
    sampler = [Table("Checks of the sampler", (), rows)] if rows else []
    return Section("uncertainty", "Uncertainty", [explanations.uncertainty(fit)], (), sampler)


def _estimates(fit: Record) -> Section:
    found = tables.parameter_tables(fit)
    first = tables.parameter_name(fit, next(iter(fit.problem.dims)))
    shown = [t for t in found if t.caption == first and len(t.rows) <= _MOST_OPEN_ROWS]
    words = [f"Posterior means, with {interval_words(fit, 0.9)} intervals in brackets."]
    folded = [table for table in found if table not in shown]
    return Section("estimates", "Estimates", words if fit.draws else (), (), shown, folded)


def _reading(fit: Record) -> Section | None:
    account = [said.finding for said in account_of(fit)]
    return Section("reading", "How the data were read", account) if account else None


def _of_source(fit: Record) -> Section | None:
    made, found, pictures = fit.problem.own_tables(fit), [], []
    columns = CAPTIONS | {"k": ("k", "d"), "n": ("n", "d")}
    for name, (caption, stubs) in _OF_SOURCE.items():
        if name in made:
            frame = made[name]()
            styles = {label: (label, ".3f") for label in frame} if name == "iscales" else columns
            found.append(tables.frame_table(caption, frame, stubs, styles))
    if "transformed" in made:
        shown = {"The target": "target", "The estimates, turned and scaled to it": "estimate"}
        pictures = [picture(n, "", draw_target, fit, show=s) for n, s in shown.items()]
    short = [table for table in found if len(table.rows) < 5]
    folded = [table for table in found if table not in short]
    return Section("source", "The source's tables", (), pictures, short, folded) if found else None


def _reproduction(fit: Record) -> Section:
    sources = ", ".join(dict.fromkeys(explanations.source(table) for table in fit.data.values()))
    words = f"With the same data ({sources}), this gives the same fit. {explanations.versions(fit)}"
    folded, code = [tables.options(fit.model)], explanations.call(fit)
    return Section("reproduce", "How to reproduce this", [words], folded=folded, code=code)
