"""What was read, and what to know of a saved fit."""

WORDING: dict[str, str | tuple[str, ...]] = {
    "paragraph": "{said:join }",
    "read": "Read {source}: {shape:join × }; {facts:join; }.",
    "count": "{count:of {role}}",
    "pairs_of": "pairs of {count:of object}",
    "no_checksum": (
        "{path} has no checksum, so damage to it could go unnoticed. Another program has rewritten "
        "it, or it was cut short. Copy it again from its source if you can."
    ),
    "format_1_private": (
        "This fit was saved in format 1 without its data, so its posterior lacks the graph's free "
        "variables, and PyMC's own functions would draw them from the prior. Fit again to use "
        "those."
    ),
    "format_1_scales": (
        "Format 1 did not keep the learned scales, so the posterior shows the priors' fixed scales "
        "in their place. No prediction depends on them. Fit again to see them."
    ),
}
