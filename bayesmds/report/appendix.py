"""A report's technical appendix."""

from functools import partial
from typing import Any

import numpy as np

from bayesmds.core.record import Record
from bayesmds.findings import Finding, Part
from bayesmds.plots import agreement
from bayesmds.plots.map.scene import interval_words
from bayesmds.plots.target import draw_target
from bayesmds.plots.weights import draw_weights
from bayesmds.report import advice, atlas, explanations, tables, trust
from bayesmds.report.client import personal_roles
from bayesmds.report.pages import Picture, Section, picture
from bayesmds.report.summary import CAPTIONS, candidates_table, convergence
from bayesmds.report.tables import Table
from bayesmds.results import discrimination, levels, profiles
from bayesmds.results.estimates import measured_roles
from bayesmds.results.nouns import data_line, role_name
from bayesmds.results.reading import account_of
from bayesmds.results.residuals import residuals
from bayesmds.results.spaces import slice_role
from bayesmds.results.support import stress_is_telling

_MOST_MEASURED = 1000
_DIRECTIONS = {
    "r2": ("R²", ".2f"),
    "r2_lower": ("R², lower", ".2f"),
    "r2_upper": ("R², upper", ".2f"),
    "angle": ("Direction, ± degrees", ".0f"),
    "p": ("p", ".3f"),
    "q": ("p, adjusted", ".3f"),
    "n": ("Values", "d"),
}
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


def sections(fit: Record) -> list[Section]:
    """What an analyst checks. Without the answers, nothing here is of any one person."""
    makers = [_verdict, _candidates, _map, _agreement, _uncertainty, _attributes, _levels, _weights]
    makers += [_estimates, _of_source, _reading, _reproduction]
    return [section for make in makers if (section := make(fit)) is not None]


def _verdict(fit: Record) -> Section:
    said: list[Any] = [explanations.model_line(fit), *explanations.findings(fit)]
    warnings = [each for each in fit.warnings if each not in trust.cautions(fit)]
    notes: list[Part] = [*(("Warning: ", each) for each in warnings), *fit.notes]
    return Section("verdict", "The model, and the evidence for it", said, notes=notes)


def _map(fit: Record) -> Section | None:
    if not fit.model.dims or trust.of_map(fit).shown:
        return None
    words = "It is here for the analyst alone, for the reasons given above."
    return Section("map", "The map that was fitted", [words], atlas.pictures(fit))


def _attributes(fit: Record) -> Section | None:
    found = []
    if discrimination.has_attributes(fit):
        caption, table = (
            "How well each attribute tells the products apart",
            discrimination.table(fit, 0.9),
        )
        found.append(tables.frame_table(caption, table, 1, {"f": ("F", ".1f")}))
    if profiles.explains_map(fit):
        table = profiles.table(fit, 0.9).sort_values("r2", ascending=False, kind="stable")
        found.append(
            tables.frame_table("Each attribute's direction and fit", table, 1, _DIRECTIONS)
        )
    return (
        Section("attributes", "Attributes", folded=found, notes=profiles.notes(fit))
        if found
        else None
    )


def _levels(fit: Record) -> Section | None:
    roles = [role for role in fit.problem.effects if role not in personal_roles(fit)]
    if not roles:
        return None
    words = "Each one's mean, less that of the average one."
    if fit.problem.in_lists:
        words += (
            " It is a utility: a person who puts two of them 1 apart chooses the higher 73% of the "
            "time. Where people disagree, the whole sample chooses it less often than that."
        )
    limits = {"level_lower": ("Lower 90% limit", ".3f"), "level_upper": ("Upper", ".3f")}
    found = []
    for role in roles:
        name, figures = (
            role_name(fit, role),
            levels.of_role(fit, role, 0.9).dropna(axis=1, how="all"),
        )
        captions = limits | {"label": (tables.heading(name), "")}
        found.append(tables.frame_table(f"Level by {name}", figures, 1, captions))
    return Section("levels", "Overall levels", [words], folded=found)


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


def _weights(fit: Record) -> Section | None:
    role, weights = slice_role(fit.problem), fit.parameters.get("weights")
    if weights is None or weights.ndim != 2 or len(weights) < 2:
        return None
    if role in personal_roles(fit) and not fit.has_data:
        return None
    name = role_name(fit, role or "")
    caption = f"A larger weight means that the dimension counts for more with that {name}."
    return Section("weights", "Weights", (), [picture("Weights", caption, draw_weights, fit)])


def _agreement(fit: Record) -> Section:
    opening: list[str | Finding] = [*convergence(fit)]
    section = partial(
        Section,
        "fit",
        "How well it fits",
        tables=[tables.statistics(fit)],
        headlines=explanations.headlines(fit),
    )
    if not fit.has_data:
        words = "This fit was saved without its judgments, so only the overall measures remain."
        return section([*opening, words])
    pictures = [drawn for kind in fit.data for drawn in _agreement_pictures(fit, kind)]
    caption = "A bar well past the dashed line marks a point that the map suits poorly."
    name = "Misfit by point" + (f", in the {next(iter(fit.data))}" if len(fit.data) > 1 else "")
    pictures.append(picture(name, caption, agreement.draw_misfit, fit, most=20))
    if fit.problem.stresses(fit.parameters) and stress_is_telling(fit.statistics):
        caption = (
            "A real map lies well below the shuffled values. Dimensions past a bend add little."
        )
        pictures.append(picture("Stress by dimensions", caption, agreement.draw_scree, fit))
    roles = [role for role in measured_roles(fit) if role not in {"task", *personal_roles(fit)}]
    folded = [table for role in roles if (table := _measures(fit, role)) is not None]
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
    crossed = [n for n, dims in fit.problem.dims.items() if len(set(dims) - {"dim"}) > 1]
    quoted = ["segment_sizes"] if advice.has_segments(fit) else []
    found = tables.parameter_tables(fit, {*personal_roles(fit), *crossed, *quoted})
    words = (
        f"Posterior means, with {interval_words(fit, 0.9)} intervals in brackets. "
        if fit.draws
        else ""
    )
    words += "The workbook has the rest, such as each person's."
    return Section("estimates", "Estimates", [words], folded=found)


def _reading(fit: Record) -> Section | None:
    account = [said.finding for said in account_of(fit)]
    return Section("reading", "How the data were read", [data_line(fit), *account])


def _of_source(fit: Record) -> Section | None:
    made, found, pictures = fit.problem.own_tables(fit), [], []
    columns = CAPTIONS | {"k": ("k", "d"), "n": ("n", "d")}
    for name, (caption, stubs) in _OF_SOURCE.items():
        if name in made and (fit.has_data or name != "iscales"):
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
