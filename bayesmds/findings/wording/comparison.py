"""What a comparison, a cross-validation or a deviance test found."""

WORDING: dict[str, str | tuple[str, ...]] = {}
