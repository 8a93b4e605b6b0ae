"""How far a fit can be trusted: whether a client is shown its map, and what they must be told."""

from typing import NamedTuple

from bayesmds.core.record import Record
from bayesmds.findings import Finding, findings_in
from bayesmds.results import scores
from bayesmds.results.panel import most_judged, panel_of
from bayesmds.results.reading import doubts_of
from bayesmds.results.support import map_failed
from bayesmds.results.survey_tables import of_the_survey

_FEWEST_EACH = 4
# These are about the data, so a client's figures may be wrong until the analyst has seen to them.
_ABOUT_DATA = {
    *("reversed_values", "better_reversed", "never_compared", "seldom_compared", "loosely_tied"),
    *("rarely_judged", "unjudged", "too_few_partners", "axis_repeats_liking", "waves_unsettled"),
    *("clashing_units", "stretched_ratings", "side_table_failed"),
}


class Trust(NamedTuple):
    """Whether the map is `shown`, whether its regions and what-ifs are `firm`, and why."""

    shown: bool
    firm: bool
    line: Finding


def of_map(fit: Record) -> Trust:
    codes, support = {each.code for each in fit.warnings}, fit.statistics.get("support")
    if not fit.model.dims:
        if panel_of(fit) is not None and most_judged(fit) < _FEWEST_EACH:
            return Trust(False, False, Finding("no_map_possible"))
        tested = fit.statistics.get("shared_dims") == 0 or "no_map" in codes
        return Trust(False, False, Finding("no_map_found" if tested else "no_map_made"))
    if map_failed(fit):
        return Trust(False, False, Finding("map_failed"))
    if support not in (None, "clear"):
        return Trust(False, False, Finding("no_map_found" if support == "none" else "map_in_doubt"))
    if codes & {"places_disputed", "rival_map"}:
        return Trust(True, False, Finding("map_one_of_two"))
    if not fit.converged or fit.mean_field:
        return Trust(True, False, Finding("map_in_outline"))
    if shared := [each.figures["shared"] for each in fit.warnings if each.code == "partly_shared"]:
        return Trust(True, False, Finding("map_partly_holds", dims=shared[0]))
    return Trust(True, True, Finding("map_holds" if support else "map_untested"))


def lines(fit: Record) -> list[Finding]:
    """What a client reads: the scores' margin, if there are scores, and the standing of the map."""
    said = [of_map(fit).line]
    if "scores" in of_the_survey(fit):
        whole = scores.shown(fit).query("by == 'total'")
        if len(halves := ((whole["upper"] - whole["lower"]) / 2).dropna()):
            said.insert(0, Finding("score_margin", size=scores.scale_of(fit).gap(halves.median())))
    return said


def cautions(fit: Record) -> list[Finding]:
    """The reader's doubts, and the warnings that are about the data."""
    doubts = findings_in(doubts_of(fit))
    rest = [each for each in fit.warnings if each not in doubts]
    # An earlier release saved only a warning's words, which may be anything and may name flags.
    older = [Finding("older_warnings")] if any(each.code == "verbatim" for each in rest) else []
    return [*doubts, *(each for each in rest if each.code in _ABOUT_DATA), *older]
