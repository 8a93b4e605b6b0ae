"""Doubts about judgments of one kind."""

WORDING: dict[str, str | tuple[str, ...]] = {}
