"""Warnings and notes of `Scaling`."""

WORDING: dict[str, str | tuple[str, ...]] = {}
