"""Columns whose headings count: "first choice, second choice" or "Item1, Item2"."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from bayesmds.reading.header import Table
from bayesmds.reading.words import CHOICES, ORDINALS, Words

_SUFFIXED = re.compile(r"(\d+)(?: (?:st|nd|rd|th|er|[èe]re|[èe]me|[ºª])\b)")
_WORDED = re.compile("|".join(rf"\b({each})(?:\b|(?=choice|pref))" for each in ORDINALS))
_LAST_NUMBER = re.compile(r"(\d+)(?=\D*$)")


@dataclass(frozen=True)
class Series:
    """Columns in the order of their numbers, and the words that their headings share.

    They are `ordinal` if they count "1st, 2nd" and not "1, 2".
    """

    columns: tuple[int, ...]
    stem: tuple[str, ...] = ()
    ordinal: bool = False

    def says(self, known: Words) -> bool:
        """Whether the headings hold one of some words."""
        return any(word in known for word in self.stem)

    @property
    def names_places(self) -> bool:
        """Whether the headings can only be places in an order, unlike "1st visit" or "rank1"."""
        wordless = not any(word.isalpha() and len(word) > 1 for word in self.stem)
        return self.ordinal and (wordless or self.says(CHOICES))


def words_of(name: str) -> list[str]:
    """A name's words and numbers in lower case: "MD_1_b" and "md1B" both give md, 1, b."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[0-9]{1,9}|[^\W\d_]+", parted.casefold())


def letter_number(word: str) -> str:
    """A lone letter as its place in the alphabet. Other words stay as they are."""
    return str(ord(word) - ord("a") + 1) if re.fullmatch("[a-z]", word) else word


def place_in(name: str) -> tuple[int, Series] | None:
    """The number in a name, and the series that it would belong to, as yet without columns."""
    text = " ".join(words_of(name))
    if match := _WORDED.search(text):
        number, ordinal = match.lastindex or 0, True
    elif match := _SUFFIXED.search(text) or _LAST_NUMBER.search(text):
        number, ordinal = int(match[1]), match.re is _SUFFIXED or bool(re.match(r"\d+\. ", name))
    else:
        return None
    stem = *text[: match.start()].split(), *text[match.end() :].split()
    return number, Series((), stem, ordinal)


def find_series(table: Table, columns: Iterable[int]) -> list[Series]:
    """Every series among some columns, by their wording or else by their names."""
    found: list[Series] = []
    left = list(columns) if table.headed else []
    for part in ("item", "text", "name"):
        groups: defaultdict[tuple[str, Series], list[tuple[int, int]]] = defaultdict(list)
        for k in left:
            heading = table.heading(k)
            if place := place_in(getattr(heading, part, table.names[k])):
                groups[heading.block, place[1]].append((place[0], k))
        for (_, kind), members in groups.items():
            if len(dict(members)) == len(members) > 1:
                found.append(Series(tuple(k for _, k in sorted(members)), kind.stem, kind.ordinal))
                left = [k for k in left if k not in found[-1].columns]
    return found
