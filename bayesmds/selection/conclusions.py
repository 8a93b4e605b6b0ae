"""What an analysis chose, why, and what may be concluded: a paragraph on each."""

from typing import Any

import numpy as np
import pandas as pd

from bayesmds.core.record import Record
from bayesmds.findings import Finding, Part
from bayesmds.results import levels, scores
from bayesmds.results.nouns import role_name
from bayesmds.results.orientation import axis_ends
from bayesmds.results.panel import most_judged
from bayesmds.results.support import no_pattern, stress_is_telling, support
from bayesmds.unfolding.table import ThreeWayTable
from bayesmds.unfolding.unfolding_problem import UnfoldingProblem

# A subject is named whose weight is below this share of the average.
_LOW_WEIGHT = 0.75
# A smaller gain over no map would be printed as 0.0%.
_LEAST_PRINTED = 0.0005
_FEWEST_EACH = 4

Candidates = list[dict[str, Any]]


def of_unfolding(fit: Record, candidates: Candidates) -> list[Finding]:
    assert isinstance(fit.problem, UnfoldingProblem)
    table, roles = fit.problem.table, fit.problem.predictor.roles
    row, column = _word(fit, roles["row"]), _word(fit, roles["column"])
    overall = _levels(fit, table)
    scale = Finding("as_a_scale", row=row) if fit.model.response == "ordinal" else None
    if not fit.model.dims:
        rest = Finding("no_groups", row=row)
        if fit.statistics.get("shared_dims") and not any(each["dims"] for each in candidates):
            rest = Finding("pattern_not_drawn")
        elif roles["row"] == "subject" and most_judged(fit) < _FEWEST_EACH:
            rest = Finding("too_few_each")
        elif fit.model.own_terms == "all":
            rest = Finding("pairs_stand_out", row=row, column=column)
        return [_no_map(fit, candidates, row, column), _paragraph(overall, scale, rest)]
    choice = [*_choice(fit, candidates, row, column), scale]
    if fit.model.weights != "ones":
        choice.append(Finding("slices_weight", slice=_word(fit, roles["slice"])))
    if fit.statistics.get("support") == "clear":
        meaning = {
            "preferences": Finding("tastes_differ", row=row, column=column),
            "cata": Finding("characters_differ", column=column),
            "ties": Finding("ties_differ"),
        }
        last = _paragraph(meaning[fit.model.roles], *axis_ends(fit), overall)
    else:
        last = _paragraph(Finding("guesses"), Finding("levels_stand"), overall)
    shown = _shown(fit, candidates, column)
    return [support(fit.statistics, fit.model.dims), _paragraph(*choice, *shown), last]


def of_scaling(fit: Record, candidates: Candidates) -> list[Finding]:
    figures, [table] = fit.statistics, fit.data.values()
    choice = [
        Finding(
            "scaling_simplest",
            count=len(candidates) - 1,
            how="order" if fit.model.transform == "ordinal" else "sizes",
        )
    ]
    if stress_is_telling(figures):
        least, permuted = figures["stress_least"], figures["stress_permuted"]
        choice.append(
            Finding("stress_beside", stress=figures["stress"], least=least, permuted=permuted)
        )
    if (weights := fit.parameters.get("weights")) is not None:
        subjects = np.array(fit.problem.coords["subject"], dtype=object)
        choice.append(Finding("subjects_weight"))
        for dim, each in enumerate(weights.T, 1):
            order = np.argsort(each)
            low = subjects[order[each[order] < _LOW_WEIGHT * each.mean()]]
            whose = Finding("low_weights", low) if len(low) else None
            choice.append(
                Finding("weights_run", dim=dim, low=each.min(), high=each.max(), whose=whose)
            )
    if figures.get("support") == "clear":
        last = _paragraph(Finding("neighbours_alike"), *axis_ends(fit))
    else:
        pooled = None if "subject" in table.labels else Finding("one_table")
        last = _paragraph(Finding("guesses"), pooled)
    return [support(figures, fit.model.dims), _paragraph(*choice), last]


def _paragraph(*said: "Part | None") -> Finding:
    return Finding("paragraph", said=[each for each in said if each])


def _word(fit: Record, role: str) -> str:
    return role_name(fit, role).lower()


def _no_map(fit: Record, candidates: Candidates, row: str, column: str) -> Finding:
    if "pattern_p" in fit.statistics and not fit.statistics["shared_dims"]:
        return Finding("no_map_pattern", why=no_pattern(fit.statistics))
    plain = min(c["loss"] for c in candidates if not c["dims"] and c["own_terms"] != "all")
    if not (maps := [each for each in candidates if each["dims"]]):
        return Finding("no_map_tried")
    gain = 1 - min(each["loss"] for each in maps) / plain
    return Finding(
        "no_map_gains_little" if gain > _LEAST_PRINTED else "no_map_gains",
        count=len(maps),
        gain=gain,
        row=row,
        column=column,
    )


def _choice(fit: Record, candidates: Candidates, row: str, column: str) -> list[Finding]:
    model = fit.model
    if model.response == "binary":
        likelier = {
            "preferences": Finding("more_picked"),
            "cata": Finding("more_ticked"),
            "ties": Finding("more_tied"),
        }
        more = likelier[model.roles]
    elif model.roles == "preferences":
        more = Finding("more_preferred")
    else:
        more = Finding("rated_higher" if model.higher == "closer" else "rated_lower")
    if model.space == "product":
        how = Finding("as_directions", row=row, more=more)
    elif model.points == "one":
        how = Finding("as_one_point", more=more)
    else:
        how = Finding(
            "as_two_points" if model.points else "as_points", row=row, column=column, more=more
        )
    one_size = {each["dims"] for each in candidates} <= {0, model.dims}
    forced = one_size and fit.statistics.get("support") != "clear"
    said = [
        Finding("chosen_in_dims" if forced else "chosen_map", count=len(candidates), how=how),
    ]
    if not any(each.code == "axis_repeats_liking" for each in fit.warnings):
        said.append(Finding("levels_not_shown", column=column))
    if any(each["ruled_out"] for each in candidates):
        said.append(Finding("dims_ruled_out"))
    return said


def _shown(fit: Record, candidates: Candidates, column: str) -> list[Finding]:
    """How much of what can be predicted is in the map."""
    if (shown := fit.statistics.get("shown")) is None:
        return []
    patterns = {
        "preferences": Finding("shows_tastes", shown=shown),
        "cata": Finding("shows_descriptions", shown=shown, column=column),
        "ties": Finding("shows_ties", shown=shown),
    }
    said = [patterns[fit.model.roles]]
    if fit.model.own_terms == "all" and shown < 0.995:
        said.append(Finding("rest_in_pair_terms"))
    if fit.model.dims > 2:
        losses = pd.DataFrame(candidates).query("own_terms != 'all'").groupby("dims")["loss"].min()
        if (gains := (losses[0] - losses).clip(lower=0)).get(2, 0) > 0:
            said.append(Finding("flat_map_shows", shown=shown * gains[2] / gains.max()))
    return said


def _levels(fit: Record, table: ThreeWayTable) -> Finding:
    """Which of the things judged are highest and lowest overall, if they can be told apart."""
    model, role = fit.model, table.predictor.roles["column"]
    if model.roles == "preferences":
        return _paragraph(scores.leader(fit, _word(fit, role)), scores.over_waves(fit))
    if levels.alike(fit, role):
        return Finding("levels_alike")
    means = levels.means(fit, role).iloc[np.unique(table.cells["column"][table.scored])]
    ends, high, low = [means.idxmax(), means.idxmin()], means.max(), means.min()
    if model.response == "binary":
        return Finding("highest_rate", ends, high=high, low=low)
    reading = Finding("means_are_not_liking")
    return Finding("highest_mean", ends, high=high, low=low, reading=reading)
