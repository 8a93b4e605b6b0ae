"""What the reader decided, and its doubts about a file."""

WORDING: dict[str, str | tuple[str, ...]] = {}
