"""What `analyse` chose, and what may be concluded."""

_NO_MAP = "The data do not support a map, so none is drawn"
_BEST_MAP = f"{_NO_MAP}. The best of the {{count}} maps tried predicted held-out judgments"
_THAN_LEVELS = "than the overall level of each {row} and {column} alone."

WORDING: dict[str, str | tuple[str, ...]] = {
    # No map.
    "no_map": (
        "The data do not support a map. Read the effects, which say what is high or low overall."
    ),
    "no_map_tried": "No map is drawn.",
    "no_map_gains": f"{_BEST_MAP} no better {_THAN_LEVELS}",
    "no_map_gains_little": (
        f"{_BEST_MAP} only {{gain:.1%}} better {_THAN_LEVELS} That may be chance."
    ),
    "no_map_but_quirks": (
        f"{_NO_MAP}: people are consistent in their own tastes, which lets any map predict well, "
        "but those tastes follow no common pattern that these data can show. Other people might "
        "give quite another map."
    ),
    "no_groups": (
        "Do not conclude that there are groups, gaps or niches. They may exist, but finding them "
        "would take more judgments for each {row}."
    ),
    "pairs_stand_out": (
        "Particular pairs of {row} and {column} do stand out, and the predictions use that, but "
        "they form no pattern that a map could show."
    ),
    # The choice.
    "chosen_map": (
        "Of {count} models tried, this is the simplest that predicts about as well as the best: "
        "{how}."
    ),
    "chosen_in_dims": (
        "Of {count} models tried, this is the simplest in those dimensions that predicts about as "
        "well as the best: {how}."
    ),
    "as_points": "each {row} and each {column} is a point, and nearer means {more}",
    "as_directions": "each {row} is a direction, and farther that way means {more}",
    "as_one_point": "each label has one point, and nearer means {more}",
    "as_two_points": "each label has two points ({row} and {column}), and nearer means {more}",
    "more_picked": "more likely to be picked",
    "more_ticked": "more often ticked",
    "more_tied": "more likely to be tied",
    "more_preferred": "preferred",
    "rated_higher": "rated higher",
    "rated_lower": "rated lower",
    "levels_not_shown": (
        "The map does not show how high each {column} scores overall, so one of two neighbours may "
        "score much higher than the other."
    ),
    "dims_ruled_out": (
        "Maps with more dimensions were ruled out. They may predict better, but only because "
        "people are consistent in their own quirks: the further dimensions show no common pattern."
    ),
    "as_a_scale": (
        "The steps of the scale are taken to be unequal, and each {row} may use more or less of it."
    ),
    "slices_weight": "Each {slice} weights the dimensions in its own way.",
    "shows_tastes": "The map captures {shown:.0%} of the predictable differences in taste.",
    "shows_descriptions": (
        "The map captures {shown:.0%} of the predictable differences in how each {column} is "
        "described."
    ),
    "shows_ties": "The map captures {shown:.0%} of the predictable pattern of ties.",
    "rest_in_pair_terms": (
        'The rest is held in "pair terms", which predictions use and the map omits.'
    ),
    "flat_map_shows": "A flat map, in two dimensions, would capture {shown:.0%}.",
    "scaling_chosen": (
        "Of {count} maps tried, this is the simplest that predicts about as well as the best: each "
        "object is a point, and the distances follow the {how} of the judgments. Its Stress-1, a "
        "misfit that is 0 for a perfect map, is {stress:.3f}. A map fitted only to lower the "
        "stress reaches {least:.3f} on these values, and {permuted:.3f} on the same values "
        "shuffled."
    ),
    "subjects_weight": "Each subject has their own weights on the dimensions.",
    "weights_run": "On dimension {dim} they run from {low:.2f} to {high:.2f}{whose}.",
    "low_weights": ", and are well below average for {labels}",
    # What the map says.
    "tastes_differ": (
        "Tastes differ: which {column} is preferred depends on the {row}. Those that lie close "
        "together on the map appeal to the same people."
    ),
    "characters_differ": (
        "Each {column} has a character of its own. Those that lie close together on the map are "
        "described alike."
    ),
    "ties_differ": (
        "Ties are not spread evenly: beyond how many each sends and receives, neighbours on the "
        "map have similar ties."
    ),
    "neighbours_alike": "Neighbours on the map are seen as alike.",
    "guesses": (
        "Base no decision on the positions in this map, or on anything worked out from them."
    ),
    "one_table": (
        "One table gives the test few judgments. If you have each person's, analyse those."
    ),
    # Overall levels.
    "levels_stand": "The overall levels do not depend on it.",
    "levels_alike": "Overall, none clearly gets higher values than another.",
    "best_rank": "{labels[0]!r} has the best average rank, and {labels[1]!r} the worst.",
    "highest_rate": (
        "Overall, {labels[0]!r} ({high:.0%}) is chosen or ticked most often, and {labels[1]!r} "
        "({low:.0%}) least."
    ),
    "highest_mean": (
        "The highest mean is that of {labels[0]!r} ({high:.3g}), and the lowest that of "
        "{labels[1]!r} ({low:.3g}).",
        "{reading}",
    ),
    "low_is_better": "On this scale, low values are better.",
    "means_are_not_liking": "These means are over all attributes, and say nothing of liking.",
}
