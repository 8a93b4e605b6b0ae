"""Warnings and notes of `Proscal`."""

WORDING: dict[str, str | tuple[str, ...]] = {}
