"""Doubts about the judgments of one kind."""

WORDING: dict[str, str | tuple[str, ...]] = {
    "separation": (
        "Separation: {cases:join; }. {fate}, so do not read much into where they lie. Leave them "
        "out if they did not take the task seriously."
    ),
    "all_alike": "every value is {value} for the {role:noun} {labels}",
    "no_finite_maximum": "Their estimates have no finite maximum",
    "placed_by_priors": "The priors place them",
}
