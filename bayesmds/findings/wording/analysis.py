"""What `analyse` chose, and what may be concluded."""

WORDING: dict[str, str | tuple[str, ...]] = {}
