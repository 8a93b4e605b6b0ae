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


class Noun(str):
    """A word whose plural a user has given."""

    several: str

    def __new__(cls, one: str, several: str) -> "Noun":
        noun = super().__new__(cls, one)
        noun.several = several
        return noun


def name_some(names: Iterable[object], most: int = 6, quote: bool = True) -> str:
    """List names for a message, counting those past the first `most`."""
    quoted = [repr(str(name)) if quote else str(name) for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def plural(noun: str) -> str:
    """A noun's plural. A user's own word is taken for English."""
    if isinstance(noun, Noun):
        return noun.several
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


def figure(value: float, form: str) -> str:
    """A number with a true minus sign, an exponent if it is huge, and no sign on a zero."""
    if value != value:
        return "–"
    text = format(value, ".3g" if abs(value) >= 1e9 else form)
    zero = float(text.strip("%").replace(",", "")) == 0
    return text.lstrip("+-") if zero else text.replace("-", "−")
