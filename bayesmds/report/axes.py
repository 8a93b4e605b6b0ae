"""What the axes mean, in sentences."""

from bayesmds.core.record import Record
from bayesmds.findings.phrases import name_some, plural
from bayesmds.results import profiles
from bayesmds.results.nouns import judged_name

_MOST_NAMED, _FEW_LABELS = 5, 10
_ENDS = {0: ("on the left", "on the right"), 1: ("at the bottom", "at the top")}


def meanings(fit: Record) -> list[str]:
    """The attributes at each end of each axis, and how many follow the map at all."""
    if not profiles.explains_map(fit):
        return []
    found = profiles.directions(fit)
    clear, count = int(found.clear(0.9).sum()), int(found.counts.max())
    things = f"{count} {plural(judged_name(fit))}"
    if not clear:
        said = "No attribute of the profile follows the map more closely than chance might."
        return [said + f" With {things}, only a very close fit would show." * (count < _FEW_LABELS)]
    lines = [
        _meaning(number, plural(judged_name(fit)), low, high)
        for number, (low, high) in enumerate(profiles.axis_attributes(found))
    ]
    if (total := len(found.attributes)) > clear:
        lines.append(
            f"Of the profile's {total:,} attributes, {clear:,} clearly follow{'s' * (clear == 1)} "
            f"the map. With {things}, the fit of the rest may be chance."
        )
    return lines


def remarks(fit: Record) -> list[str]:
    """What was made of a fit's profile, if it has one."""
    if profiles.explains_map(fit):
        return profiles.notes(fit, profiles.directions(fit))
    return ["There is no map for the profile to explain."] * (profiles.profile_of(fit) is not None)


def _meaning(number: int, things: str, low: list[str], high: list[str]) -> str:
    ends = _ENDS.get(number, ("at the low end", "at the high end"))
    parts = [
        f"{end} are higher in {_listed(names)}"
        for end, names in zip(ends, (low, high), strict=True)
        if names
    ]
    if not parts:
        return f"Dimension {number + 1}: no attribute clearly goes with it."
    return f"Dimension {number + 1}: {things} {'; those '.join(parts)}."


def _listed(names: list[str]) -> str:
    if not 1 < len(names) <= _MOST_NAMED:
        return name_some(names, _MOST_NAMED)
    return f"{name_some(names[:-1])} and {names[-1]!r}"
