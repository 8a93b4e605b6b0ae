"""How the search, the variational fit and the chains went."""

WORDING: dict[str, str | tuple[str, ...]] = {}
