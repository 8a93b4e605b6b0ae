"""Lists, plurals and counts, as every message writes them."""

import re
from collections.abc import Iterable

_IRREGULAR = {
    "stimulus": "stimuli",
    "first": "first objects",
    "second": "second objects",
    "person": "people",
    "child": "children",
    "man": "men",
    "woman": "women",
    "matrix": "matrices",
}


def name_some(names: Iterable[object], most: int = 6, quote: bool = True) -> str:
    """List names for a message, counting those past the first `most`."""
    quoted = [repr(str(name)) if quote else str(name) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def plural(noun: str) -> str:
    """A noun's plural. A user's own word is taken for English."""
    if noun in _IRREGULAR:
        return _IRREGULAR[noun]
    if re.search(r"(ss|x|ch|sh)$", noun):
        return noun + "es"
    if noun.endswith(("s", "ed")) or not noun.isascii():
        return noun
    return re.sub(r"(?<=[^aeiou])y$", "ie", noun) + "s"


def counted(number: int, noun: str) -> str:
    """A number with its noun, such as ``"1 slice"`` or ``"2,000 stimuli"``."""
    return f"{number:,} {noun if number == 1 else plural(noun)}"
