"""Whether the data support a fit's map, as the one finding from which everything words it."""

from collections.abc import Mapping
from typing import Any

from bayesmds.findings import Finding, Option


def support(statistics: Mapping[str, Any], dims: int, advised: bool = False) -> Finding:
    """From the verdict's statistics. A doubtful finding that is `advised` points to `analyse`."""
    if "skill" not in statistics:
        return Finding("support_untested", dims=dims)
    skill, error = statistics["skill"], statistics["skill_se"]
    remedy = [Option("analyse", command=True)] if advised else []
    if statistics["support"] == "clear":
        return Finding("support_clear", dims=dims, skill=skill, error=error)
    if statistics["support"] == "none":
        return Finding("support_none", remedy=remedy, dims=dims, skill=skill, error=error)
    by_chance = statistics.get("shared_dims") != 0
    return Finding(
        "support_unclear" if by_chance else "support_quirks",
        remedy=remedy,
        dims=dims,
        skill=skill,
        error=error,
    )


def support_mark(statistics: Mapping[str, Any]) -> Finding | None:
    """The same in a few words, if the map was tested and its support is not clear."""
    if (level := statistics.get("support", "clear")) == "clear":
        return None
    return Finding("marked_unsupported" if level == "none" else "marked_unclear")
