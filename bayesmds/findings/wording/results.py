"""What goes with a fit's tables: profiles, segments, shares and what-ifs."""

WORDING: dict[str, str | tuple[str, ...]] = {
    "reversed_values": (
        "The values of {source} were read as {read}, but their pattern is that of {look}. If so, "
        "the map is inside out.",
        "Use {remedy} instead.",
    ),
    "axis_of_levels": (
        "An axis mostly repeats each {role:noun}'s overall level: a direction near dimension {dim} "
        "correlates {correlation:.2f} with their mean judgments. It shows who gives high values to "
        "everything, and not who prefers what.",
        "{remedy} keeps levels out of the map.",
    ),
    "what_if_unsupported": "The data do not clearly support this map, so its what-ifs are guesses.",
    "outside_region": (
        "The place of {labels} is outside the region that was judged, so its figures extrapolate "
        "the model and may be far off. Choose a place between the points on the map."
    ),
}
