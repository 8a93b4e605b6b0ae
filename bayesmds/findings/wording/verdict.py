"""Whether the data support a map."""

_UNCLEAR = "It is unclear whether the data support a map in {dims:of dimension}."
_SKILL = (
    "On held-out judgments it removes {skill:.1%} of the error (standard error {error:.1%}) that "
    "is left without a map."
)
_REMEDY = "{remedy} chooses a model by the evidence."

WORDING: dict[str, str | tuple[str, ...]] = {
    "support_clear": ("The data clearly support a map in {dims:of dimension}.", _SKILL),
    "support_unclear": (
        _UNCLEAR,
        _SKILL,
        "That could be chance, so treat what the map shows as a guess. More judgments would help "
        "most.",
        _REMEDY,
    ),
    "support_quirks": (
        _UNCLEAR,
        _SKILL,
        "But people have tastes of their own and repeat them, which any map predicts, and their "
        "tastes follow no common pattern that these data can show. Other people might give quite "
        "another map, so do not read its positions.",
        _REMEDY,
    ),
    "support_none": (
        "The data do not support a map in {dims:of dimension}: it predicts held-out judgments no "
        "better than plain averages do (skill {skill:.1%}, standard error {error:.1%}). Do not "
        "draw conclusions from it.",
        _REMEDY,
    ),
    "support_untested": (
        "This is a map in {dims:of dimension}. It was not tested on held-out judgments."
    ),
    # Short enough for the title of a plot.
    "marked_unclear": "Support for this map is unclear",
    "marked_unsupported": "Unsupported: do not read this map",
    "not_for_decisions": "{mark}. Base no decision on its positions.",
    "partly_shared": (
        "People's tastes follow a common pattern in only {shared} of this map's {dims} dimensions, "
        "as far as these data can show. The rest may reflect individuals' quirks, and change with "
        "other people.",
        "Fit with {remedy}.",
    ),
    "too_few_to_test": (
        "The map was not tested on held-out judgments. There are too few judgments to hold any out."
    ),
    "test_failed": "The map was not tested on held-out judgments. {cause}",
}
