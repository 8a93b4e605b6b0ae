"""Warnings and notes of `Proscal`."""

WORDING: dict[str, str | tuple[str, ...]] = {
    # The judgments.
    "paired_with_itself": (
        "{place}: an object is paired with itself. Such judgments ({count:of row}) are left out."
    ),
    "absent_from_table": (
        "{source} has no judgments of {labels}, which another table has. If that is a difference "
        "of spelling, one object is being mapped as two."
    ),
    "similarities_rescaled": (
        "{source}: the similarities run from {low:g} to {high:g}, and were rescaled to run from 0 "
        "to 1.",
        "If the scale had other ends, give them as {remedy}.",
    ),
    # Conventions.
    "size_rescaled": (
        "The map's size is not identified, because {cause}. As in the PROSCAL manual it is "
        "rescaled so that the coordinates run from -1 to 1, and is not counted as a parameter."
    ),
    "b_trades_with_size": "b trades against it",
    "only_ratios_count": "only ratios of distances count",
    "variances_adjusted": (
        "Only the sum of an object's and an ideal's variance is identified. As in the PROSCAL "
        "manual they are adjusted to have the same least value on each dimension, and the split is "
        "not counted as a parameter."
    ),
    "rating_origin": (
        "The ratings' origin is estimated: an object exactly at the ideal would be rated "
        "{best:.2f}, if the scale went that far."
    ),
    "ratings_as_distances": (
        "Ratings from {near:g} to {far:g} are read as distances from the ideal of {ends[0]:g} to "
        "{ends[1]:g}."
    ),
    "levels_averaged": (
        "Subjects' levels have a standard deviation of {sd:.2f} points of rating. The likelihood "
        "averages over them, so they count as one parameter."
    ),
    "standardised_likelihood": (
        "The likelihood is that of the standardised dissimilarities, so it cannot be compared with "
        "that of a fit to the raw ones."
    ),
    "reanalysed": (
        "The segments were found in these same judgments, so this fit's likelihood and intervals "
        "flatter it. Compare models, and take intervals, with the mixture."
    ),
    # Doubts about the estimates.
    "too_few_judgments": (
        "There are more parameters than the data support: {parameters:,} for {count:,} {what}, so "
        "other maps may fit as well.",
        "Fit fewer dimensions, or share {remedy} among more points.",
    ),
    "heaped_values": (
        "{share:.0%} of the {kind} have one and the same value, but the model takes them as exact "
        "measurements, so its variances and likelihood mislead.",
        "{cure}",
    ),
    "give_rounded": "Give {remedy}.",
    "fit_as_choices": "Fit which was preferred, as choices.",
    "too_few_ideals": (
        "With independent sampling, {count} ideals cannot fix objects in {dims} dimensions: each "
        "object could be mirrored about them with much the same fit, so only its distances to the "
        "ideals mean anything.",
        "Use {remedy}, more segments or fewer dimensions, or add proximities.",
    ),
    "flat_ideals": (
        "The ideals hardly span the {dims} dimensions, so each object could be mirrored about them "
        "with about the same fit. Read only its distances to the ideals.",
        "Use {remedy}, more segments or fewer dimensions, or add proximities.",
    ),
    "ideal_without_members": (
        "Segment {labels} is all but empty: it is the likeliest for {members} of {count} subjects, "
        "so its ideal means little.",
        "Fit fewer {remedy}.",
    ),
    "ideals_overlap": (
        "Segment {labels} overlaps another: its likeliest members belong to it with a mean "
        "probability as low as {probability:.2f}, so it may not be real.",
        "Compare fits with fewer {remedy}.",
    ),
    "no_variance_left": (
        "Every variance fell to zero: the map meets the judgments exactly, so the likelihood has "
        "no maximum and criteria mean nothing. Give each subject's own judgments, or fit fewer "
        "dimensions."
    ),
    "variance_vanished": (
        "A variance of {labels} fell to zero, so the judgments cannot separate it from the others, "
        "and χ² tests of it do not hold.",
        "Share {remedy[0]} among more points, or use {remedy[1]}.",
    ),
    "clashing_units": (
        "The {kind} are read as distances, but the map makes them {ratio:.2f} times as large on "
        "average, so they are not in the map's units.",
        "Give {remedy}, or rescale them.",
    ),
    "stretched_ratings": (
        "The ratings are read as distances, but they change {slope:.2f} times as much as the map "
        "says, so they are not in the map's units.",
        "Give {remedy}, or rescale them.",
    ),
    "coarse_lattice": (
        "The ratings pin each subject's ideal more finely than the integral over it resolves, so "
        "the likelihood is approximate. Fit fewer dimensions, or use MetricUnfolding, which gives "
        "each subject a point."
    ),
    # Shares.
    "shares_rest_on_split": (
        "This fit identifies only the sums of the objects' and the ideals' variances, and these "
        "shares depend on how a sum is split, which is a convention.",
        "Fit with {remedy}, or add proximities.",
    ),
    "shares_rest_on_axes": (
        "City-block shares depend on the direction of the axes, which a Euclidean fit with "
        "isotropic variances leaves arbitrary.",
        "Fit with {remedy}.",
    ),
}
