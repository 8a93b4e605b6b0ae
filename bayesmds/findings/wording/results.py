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
    "narrow_levels": (
        "These intervals are much too narrow to compare levels by. Lying near the middle of the "
        "map has nearly the same result as having a high level, and the quick approximation does "
        "not allow for mistaking one for the other."
    ),
    "no_font": (
        "No installed font can draw some labels, so the plot numbers them: {numbers:bare60}. "
        "Install a font for their script, such as Noto, and delete Matplotlib's font cache; or use "
        "the HTML report, which shows them all."
    ),
    "chosen_by": "{criterion} chooses {name}.",
    "none_chosen": "Criteria cannot rank these fits, so none is chosen.",
    "side_table_failed": ("The {table} could not be used as asked.", "{cause:join}"),
    # Which way the map faces.
    "oriented": "The map was turned after fitting, {aim}.",
    "toward_target": "to match a target",
    "toward_anchors": "to put {anchors:join, }",
    "anchor_at": "{labels} at {side}",
    "anchor_followed": "{labels} along dimension 1",
    "only_reordered": "{aim}; in this model the axes can only be reordered and reflected",
    "axis_ends": "Dimension {dim} runs from {low} to {high}{attributes}.",
    "attribute_ends": ", and among the attributes from {low} to {high}",
    "turned_since": "The map has been turned since that was written. {ends:join }",
    # What a profile says of the axes.
    "profile_without_map": "There is no map for the profile to explain.",
    "profile_gaps": "The profile has gaps in {labels}. Only the known values are used.",
    "no_direction": (
        "No direction can be found for {labels}. That takes values for at least {least} labels on "
        "the map, and not all the same."
    ),
    "profile_placed_points": (
        "The model's profile helped to place the points, so its attributes fit the map better than "
        "independent ones would, and their p-values are too small."
    ),
    "no_attribute_clear": (
        "No attribute of the profile follows the map more closely than chance might.",
        "{few}",
    ),
    "few_to_profile": "With {count} {things}, only a very close fit would show.",
    "some_attributes_clear": (
        "Of the profile's {total:,} attributes, {clear:,} clearly {verb} the map. With {count} "
        "{things}, the fit of the rest may be chance."
    ),
    "axis_meaning": "Dimension {dim}: {things} {ends:join; those }.",
    "higher_at_end": "{end} are higher in {labels:5}",
    "higher_in_several": "{end} are higher in {labels} and {last!r}",
    "axis_unexplained": "Dimension {dim}: no attribute clearly goes with it.",
    # What to make.
    "best_profile": (
        "Beside the average {thing}, the best reachable profile is {how:join, and }. About "
        "{share:.0%}{limits} of people would like it above their own average. That is {gain} the "
        "best of those judged, {labels}, which gets {judged:.0%}."
    ),
    "profile_differs": "{way} in {labels}",
    "profile_alike": "much the same",
    "share_limits": " ({lower:.0%} to {upper:.0%})",
    # Who wants what.
    "subjects_undescribed": "{source} says nothing of the {role:noun} {labels}.",
    "wordy_characteristics": "Left out of the segments' make-up, as text: {labels}.",
    "one_segment": "The {people} form one segment: the data show no separate groups of tastes.",
    "tastes_shade": (
        "Their tastes still shade with {links:bare}. Colour the map by such a characteristic to "
        "see how."
    ),
    "with_p": "{name} (p = {p:.1g})",
    "tastes_unlinked": "None of their characteristics, {labels}, clearly goes with taste.",
    "segment": ("Segment {name} ({size:.0%} of people){liking}.", "{make_up}"),
    "segment_liking": (
        " likes {most} most, and {least} least. Beside everyone else, it stands out most for "
        "liking {labels}"
    ),
    "segment_make_up": "The segments differ in make-up; this one has: {parts:join; }.",
    "make_up_share": "{name} {value:.0%}",
    "make_up_mean": "mean {name} {value:.3g}",
    "make_up_by_chance": (
        "A difference in make-up may be chance unless its p is below 0.05 divided by the number of "
        "characteristics."
    ),
    # Shares.
    "share_leader": "{labels} would be the first choice most often ({share:.0%}){rivals}.",
    "not_clearly_ahead": ", but is not clearly ahead of {rivals:bare3}",
    "with_share": "{labels} ({share:.0%})",
    "widest_pair": "The pair that reaches most people is {pair}: {reach:.0%} would {how}.",
    "favourite_varies": "The favourite depends on the {situation}: {firsts:join; }.",
    "first_for": "{labels} is first for {situations:4}",
}
