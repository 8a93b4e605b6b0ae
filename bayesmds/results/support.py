"""Whether the data support a fit's map, as the one finding from which everything words it."""

from collections.abc import Mapping
from typing import Any

from bayesmds.core.record import Record
from bayesmds.findings import Finding, Option

#: A dimension counts if answers without it would show as much at most this often. The
#: wording of `pattern_not_found` quotes it.
LEVEL = 0.03
#: Skill is more than chance from this many standard errors. Folds share most of their data, which
#: the standard error does not allow for, so it is more than the usual 1.64.
CLEAR = 2.5
#: A map that adds this share to the error has failed, however roughly that is measured.
GROSS_HARM = 0.1
# Each of these warnings means that the map's positions cannot be read.
_MISSHAPEN = {
    *("degenerate", "collapsed_wholly", "no_variance_explained", "reversed_values", "clumped"),
    *("better_reversed", "stress_of_noise", "too_few_pairs", "not_rigid", "uneven_weights"),
    *("no_variance_left", "too_few_ideals", "flat_ideals"),
}
# After these the estimates hold, but not their intervals.
_ROUGH = {"only_predictions_mixed", "nearly_mixed", "divergences"}


def support(statistics: Mapping[str, Any], dims: int, advised: bool = False) -> Finding:
    """From the verdict's statistics. A doubtful finding that is `advised` points to `analyse`."""
    if "skill" not in statistics:
        return Finding("support_untested", dims=dims)
    skill, error = statistics["skill"], statistics["skill_se"]
    remedy = [Option("analyse", command=True)] if advised else []
    gain = Finding("skill", skill=skill, error=error)
    if skill < 0:
        gain = Finding("harm", harm=-skill, error=error)
    if statistics["support"] == "clear":
        chances = statistics.get("pattern_p", [1.0])
        pattern = Finding("pattern_found", p=chances[0]) if chances[0] <= LEVEL else None
        return Finding("support_clear", dims=dims, why=pattern, gain=gain)
    if statistics.get("loosely_tied"):
        return Finding("support_in_blocks", dims=dims)
    absent = statistics.get("shared_dims") == 0
    why = (
        Finding("pattern_missed")
        if "pattern_p" in statistics and not absent
        else no_pattern(statistics)
    )
    if absent and skill < -GROSS_HARM:
        # So poor a model says nothing of whether a better one would find a map.
        why = None
    if statistics["support"] == "none":
        return Finding("support_none", remedy=remedy, dims=dims, why=why, gain=gain)
    if absent and skill > CLEAR * error:
        return Finding("support_quirks", remedy=remedy, dims=dims, why=why, gain=gain)
    return Finding("support_unclear", remedy=remedy, dims=dims, why=why, gain=gain)


def no_pattern(statistics: Mapping[str, Any]) -> Finding | None:
    """Why the answers are taken to have no pattern, if they were tested for one."""
    if not (chances := statistics.get("pattern_p")):
        return None
    if statistics.get("flagged") and chances[0] <= LEVEL:
        return Finding("pattern_of_flagged")
    labels = statistics.get("dividing")
    dividing = Finding("divides_people", labels) if labels else None
    return Finding("pattern_not_found", p=chances[0], dividing=dividing)


def support_mark(statistics: Mapping[str, Any]) -> Finding | None:
    """The same in a few words, if the map was tested and its support is not clear."""
    if (level := statistics.get("support", "clear")) == "clear":
        return None
    return Finding("marked_unsupported" if level == "none" else "marked_unclear")


def map_failed(fit: Record) -> bool:
    """Whether the fit's positions cannot be read, however much the data support a map."""
    codes = {each.code for each in fit.warnings}
    converged = fit.statistics.get("converged", True)
    return bool(codes & _MISSHAPEN) or not (converged or codes & _ROUGH)


def marked_title(fit: Record, given: str | None, usual: str | None = None) -> str | None:
    """A picture's title, with any reason not to read its map, which so goes wherever it does.

    A title that was `given` is marked only for a lack of support.
    """
    mark, title = support_mark(fit.statistics), usual if given is None else given
    if mark is None and given is None and map_failed(fit):
        mark = Finding("marked_failed")
    if mark is None:
        return title
    return f"{title} ({mark})" if title else str(mark)


def stress_is_telling(statistics: Mapping[str, Any]) -> bool:
    """Whether the stress of shuffled values can be set beside a map's own.

    Only a map of least stress is their like. Where single answers are mostly noise, as in sorts,
    a sound map of another kind lies above them, and the comparison would seem to speak against it.
    """
    sound = statistics.get("support") == "clear"
    return not sound or statistics.get("stress", 0) < statistics.get("stress_permuted", 1)
