"""Warnings and notes of `Unfolding` and the three DeSarbo families."""

WORDING: dict[str, str | tuple[str, ...]] = {
    # What was fitted.
    "diagonal_left_out": (
        "The {count:,} values on the diagonal are left out.",
        "{remedy} fits them.",
    ),
    "idle_lists": "Left out: {count:of {unit}} in which nothing is put before anything else.",
    "unjudged": (
        "The {role:noun} {labels} has no judgment, so is taken to be average. Check its spelling, "
        "or leave it out."
    ),
    "from_profile_alone": (
        "Nobody judged {labels}, so all that is said of them comes from the profile."
    ),
    "many_parameters": (
        "There are more parameters than the data support: {parameters:,} for {count:,.0f} {what}. "
        "The fit will look better than it predicts, and single points rest on the priors. Fit "
        "fewer dimensions or a simpler model, and compare by LOO or K-fold rather than AIC."
    ),
    # The shape of the map.
    "degenerate": (
        "The map is degenerate: {signs:join and }. Its distances should not be read as preference "
        "or similarity.",
        "{cures:join }",
    ),
    "sets_apart": "the {row:noun} and {column:noun} points lie apart (separation {separation:.1f})",
    "distances_equal": (
        "the distances between the {row:noun} and {column:noun} points are nearly equal (variation "
        "{variation:.2f})"
    ),
    "use_priors": "Use {remedy}.",
    "tighten_priors": "Tighten the priors.",
    "model_popularity": "Or model popularity apart, with {remedy}.",
    "fit_fewer_dims": "Fewer dimensions may also help.",
    "sweep_power": "Or sweep over other values of {remedy}.",
    "weight_nearest": "Or weight the nearest cells more, with {remedy[0]} and {remedy[1]} or 3.",
    "collapsed": ("The map has collapsed onto {used} of its {dims} dimensions.", "Fit {remedy}."),
    "collapsed_wholly": (
        "The map has collapsed onto 0 of its {dims} dimensions. The data show no spatial structure."
    ),
    "negative_weight": (
        "The {role:noun} {labels} has a negative weight: on that dimension nearer means less, not "
        "more.",
        "Use {remedy} for a map read by distance alone.",
    ),
    # Segments.
    "empty_segment": (
        "Segment {segment} is all but empty, or lies on another: nobody is likelier to be in it "
        "than elsewhere. Do not report it.",
        "Fit fewer {remedy}.",
    ),
    "surplus_segments": (
        "The data show {shown:of segment}, and not {asked}. The others divide people whose tastes "
        "differ only by degrees, so their borders are arbitrary.",
        "Let the data choose, with {remedy}.",
    ),
    # Terms that are fixed.
    "sigma_absorbed": (
        "σ is fixed at 1, which fits exactly as well: dividing a slice's weights and threshold by "
        "its σ leaves every probability alone.",
        "Use {remedy} to see σ.",
    ),
    "sigma_absorbed_by_size": (
        "With one {role:noun} the size of the map absorbs σ, so it is fixed at 1."
    ),
    "weights_absorbed": "Floating vectors absorb the weights, so they are fixed at 1.",
    "held_values": "The {held:join and } are held at the values given, and count as no parameters.",
    # Points that are linear in known variables.
    "linear_points": "The points of the {role:nouns} are linear in these {what}: {labels:1000}.",
    "odd_variables": ("{doubts:join }", "Name the columns to use with {remedy}."),
    "odd_variable": (
        "Among the {what}, the column {labels} {sign}, but it is taken as a variable that places "
        "the points."
    ),
    "named_like_remarks": "is named like remarks",
    "named_like_identifier": "is named like an identifier",
    "mostly_distinct_texts": (
        "has {distinct:,} different texts in {count:,} rows, as names or remarks do"
    ),
    "holds_sentences": "holds sentences, as remarks do",
    "counts_like_rows": "counts from {first:.0f} to {last:.0f}, as row numbers do",
    "long_numbers": "has a long number for each row, as codes do",
    # Metric unfolding.
    "vector_rows": (
        "These rows are vectors, whose coordinates give a direction of increasing preference and "
        "not an ideal point: {labels}."
    ),
    "flat_rows": (
        "The row {labels} gives the same value throughout, so its point shows only how high that "
        "value is. Leave it out if the task was not taken seriously."
    ),
    "weights_unused": ("The weights in {source} were not used.", "Give {remedy} to use them."),
    "weights_lifted": (
        "Not every dissimilarity is positive, so the cell weights invert δ + {lift:.4g}. Rank "
        "weights need no such choice."
    ),
    "weights_from_data": (
        "The {weighting} are made from the data, so this is weighted least squares and not a model "
        "of how the judgments arose. ln L, AIC and BIC only rank fits with the same weights, "
        "intervals do not have their stated coverage, and there is no LOO or WAIC."
    ),
    "uneven_weights": (
        "The cell weights leave the map to a few cells: {sign}. Do not trust its larger distances.",
        "Use more even weights, such as a lower {remedy}.",
    ),
    "few_effective": (
        "the {count:,} judgments count as about {effective:,.0f} equal ones, for {parameters:,} "
        "parameters"
    ),
    "worse_unweighted": (
        "unweighted, it fits the judgments worse than their mean does (VAF {vaf:.2f})"
    ),
    "alternating_settled": (
        "The alternating procedure stopped after {count:of iteration}, when its loss had almost "
        "ceased to fall. The map depends on that rule for stopping and on the start, since no "
        "other start was tried."
    ),
    "alternating_stopped": (
        "The alternating procedure was stopped after {count:of iteration}, while its loss was "
        "still falling. The map is no optimum: it depends on when the procedure stopped and on "
        "where it started.",
        "Try fewer and more {remedy}, and trust only what the maps share.",
    ),
    "start_not_tested": (
        "Your start may have been made from the judgments that are held out, so the test of the "
        "map began from the usual start instead."
    ),
    "second_stage": (
        "The floating points come from a second stage that holds the columns and weights, so ln L "
        "is a lower bound of the maximum."
    ),
    "anti_ideals": (
        "{count:,} of {points:,} floating points have a negative slope, and so are anti-ideals, "
        "which mark what is liked least: {labels:bare}. Check a point's slope before reading it.",
        "The joint model has none: fit with {remedy}.",
    ),
}
