"""Warnings and notes of `Scaling`."""

WORDING: dict[str, str | tuple[str, ...]] = {
    # Conventions.
    "least_stress": (
        "This is the map of least stress. Its ln L is a little below the maximum, so AIC, BIC and "
        "CAIC are upper bounds."
    ),
    "not_least_stress": (
        "This method fits the values themselves, and does not minimise stress.",
        "Use {remedy} for the map of least stress, which is about {least:.2f}.",
    ),
    "top_similarity": (
        "The highest similarity, {value:g}, is taken as a distance of 0.",
        "With {remedy} that value is estimated.",
    ),
    "values_in_classes": (
        "The likelihood takes the values in {count} ordered classes. Stress uses their whole order."
    ),
    "self_pairs": "{count:of judgment} of an object against itself had no part.",
    "repeated_pairs": (
        "{count:of judgment} of a pair that was already judged counted as independent replicates.",
        "If they are different people's, give {remedy}.",
    ),
    "weights_alike": (
        "The subjects weigh the dimensions almost alike, so the directions of the axes mean "
        "little.",
        "{remedy} would fit about as well.",
    ),
    # Doubts.
    "too_few_pairs": (
        "There are only {count:,} judgments for {parameters:,} parameters, so many maps would fit "
        "them and a low stress means nothing.",
        "Fit fewer {remedy}, or judge more pairs.",
    ),
    "better_reversed": (
        "The values fit much better the other way round (a stress of {opposite:.3f} against "
        "{given:.3f}), so this map is probably false.",
        "Check whether {remedy} is meant.",
    ),
    "stress_of_noise": (
        "The stress ({stress:.3f}) is no better than that of the same values shuffled among the "
        "pairs ({lower:.3f} to {upper:.3f}), so the map may show nothing but noise.",
        "Check {remedy[0]} and the labels, try other {remedy[1]}, or collect more judgments.",
    ),
    "clumped": (
        "The map is degenerate: {share:.0%} of the pairs lie almost on top of each other, though "
        "their judgments differ. It shows only which objects form groups, and its low stress means "
        "little.",
        "Map each group alone, or use {remedy}.",
    ),
    "too_few_partners": (
        "{labels} cannot be placed: a point in {dims:of dimension} must be compared with at least "
        "{needed} other objects. Judge more pairs, or leave such objects out."
    ),
    "not_rigid": (
        "Some groups of objects are linked by so few judged pairs that one can swing about the "
        "other and fit as well. Distances between such groups are arbitrary. Judge more pairs "
        "across them, or map each group alone."
    ),
    "contrary_subjects": (
        "The judgments of the subject {labels} run against the map: the farther apart two objects "
        "lie, the more alike they call them. If they used the scale backwards, reverse their "
        "values or leave them out."
    ),
}
