"""Finding installed fonts for the characters of a label."""

from functools import cache, lru_cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

# Matplotlib ships this one, so it is on every machine.
STANDARD = "DejaVu Sans"


def families_for(text: str) -> list[str] | None:
    """Font families that between them draw `text`, or None if no installed font can."""
    found = [STANDARD]
    for character in dict.fromkeys(text):
        if not any(ord(character) in _characters(_paths()[family]) for family in found):
            if (family := _family_with(character)) is None:
                return None
            found.append(family)
    return found


def is_standard(character: str) -> bool:
    """Whether the standard font has a character."""
    return ord(character) in _characters(_paths()[STANDARD])


@cache
def _paths() -> dict[str, str]:
    """The plainest face of each family, sans-serif families first."""

    def plainness(font: font_manager.FontEntry) -> tuple[bool, ...]:
        upright, regular = font.style == "normal", font.weight in (400, "normal")
        return not upright, not regular, font.stretch != "normal", "sans" not in font.name.lower()

    paths: dict[str, str] = {}
    for font in sorted(font_manager.fontManager.ttflist, key=plainness):
        # A font of last resort claims every character, and draws a box for each.
        if "lastresort" not in font.name.lower().replace(" ", ""):
            paths.setdefault(font.name, font.fname)
    return paths


@lru_cache(maxsize=4096)
def _family_with(character: str) -> str | None:
    families = (name for name, path in _paths().items() if ord(character) in _characters(path))
    return next(families, None)


@cache
def _characters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()
