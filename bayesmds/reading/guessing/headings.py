"""Which columns belong to one question or block, and what tells each from the others."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from bayesmds.reading.header import Heading
from bayesmds.reading.words import ATTRIBUTES, PEOPLE, SURVEY_TOOL, are_serial

# Between a question and its item: "Liking - Alto", "Liking: Alto", "Like it? [Alto]".
_BREAK = re.compile(r"\s+[-–—]\s+|:\s+|\s+\[|(?<=[?.:])\s*-|(?<=\?)\s+(?![-–—\[])")
_CODE = re.compile(r"([\w#.]+?)(?:[_.r]\d+|\[\w+\]|(?<=\d)[a-z])")
# What R and pandas add to a name that they meet again.
_AGAIN = re.compile(r"(.+?)\.+\d+")


def is_survey(names: Sequence[str]) -> bool:
    """Whether a survey tool made the table, to judge by the columns that those add."""
    return any(name in SURVEY_TOOL for name in names)


def worded(names: Sequence[str], texts: Sequence[str]) -> dict[int, Heading]:
    """Headings from a full wording for each column, as a survey tool or SPSS keeps it."""
    survey = is_survey([*names, *texts])
    texts = [text or name for name, text in zip(names, texts, strict=True)]
    headings = {k: Heading(text, text) for k, text in enumerate(texts)}
    codes = [match[1] if (match := _CODE.fullmatch(name)) else "" for name in names]
    # The question may stand before its item or after it.
    for end in (0, -1):
        parts = [_BREAK.split(text) for text in texts]
        stems = [(codes[k], part[end]) if len(part) > 1 else None for k, part in enumerate(parts)]
        for stem, run in groupby(range(len(texts)), stems.__getitem__):
            columns = [k for k in run if not headings[k].block]
            if stem is None or len(columns) < 2:
                continue
            question, items = _parted([texts[k] for k in columns], end)
            if not question:
                # A word processor may have lengthened some of the dashes.
                question, items = _parted([re.sub("[–—]", "-", texts[k]) for k in columns], end)
            # "Cola - diet" and "Cola - light" are two products, not a question.
            asks = survey or "?" in question or len(question.split()) > 2
            if (asks or len(columns) > max(2, len(texts) / 2)) and len(set(items)) == len(items):
                for k, item in zip(columns, items, strict=True):
                    headings[k] = Heading(texts[k], item, question, stem[0])
    return headings


def grouped(groups: Sequence[str], items: Sequence[str]) -> tuple[list[str], dict[int, Heading]]:
    """Names and headings from two rows, of which the upper names each block at its start."""
    blocks, block = [], ""
    for group, item in zip(groups, items, strict=True):
        block = group or (block if item else "")
        blocks.append(block)
    sizes = Counter(blocks)
    inner = [k for k, block in enumerate(blocks) if block and items[k] and sizes[block] > 1]
    # Assessors may be the lower row, under each attribute.
    lower, upper = (are_serial([row[k] for k in inner]) for row in (items, blocks))
    if not upper and (lower or (groups[0] and items[0] in PEOPLE and groups[0] in ATTRIBUTES)):
        blocks, items = list(items), blocks
    headings = {k: Heading(f"{blocks[k]} - {items[k]}", items[k], blocks[k]) for k in inner}
    names = [items[k] if k in headings else groups[k] or items[k] for k in range(len(items))]
    return names, headings


def repeated(names: Sequence[str], columns: Sequence[int]) -> dict[int, Heading]:
    """Numbered blocks, if these columns are the same two or more names over and over."""
    present = {names[k] for k in columns}
    plain = {k: names[k] for k in columns}
    stems = {k: match[1] if (match := _AGAIN.fullmatch(n)) else n for k, n in plain.items()}
    unmarked = set(stems.values()) <= present or all("..." in name for name in present)
    for items in (plain, stems) if unmarked else (plain,):
        counts = Counter(items.values())
        if len(counts) > 1 and len(set(counts.values())) == 1 and len(counts) < len(columns):
            seen: Counter[str] = Counter()
            headings = {}
            for k, item in items.items():
                seen[item] += 1
                headings[k] = Heading(names[k], item, str(seen[item]))
            return headings
    return {}


def differences(texts: Sequence[str]) -> list[str]:
    """Questions without the words that they share: "Do you like Alto?" becomes "Alto"."""
    words = [re.findall(r"\w+|\W", text) for text in texts]
    start = len(_shared_start(words))
    end = len(_shared_start([each[start:][::-1] for each in words]))
    short = ["".join(each[start : len(each) - end]).strip() for each in words]
    asks = all("?" in text for text in texts) or start + end > 5
    return short if asks and all(short) and len(set(short)) == len(texts) > 1 else list(texts)


def _parted(texts: Sequence[str], end: int) -> tuple[str, list[str]]:
    """The question that texts share at their start (0) or end (-1), and the rest of each."""
    if end:
        shared = _shared_start([text[::-1] for text in texts])[::-1]
        cut = _BREAK.search(shared)
        if cut is None:
            return "", list(texts)
        return shared[cut.end() :], [text[: cut.start() - len(shared)] for text in texts]
    cuts = list(_BREAK.finditer(_shared_start(list(texts))))
    if not cuts:
        return "", list(texts)
    cut = cuts[-1]
    items = [text[cut.end() :].removesuffix("]" if "[" in cut[0] else "") for text in texts]
    return texts[0][: cut.start()], [re.sub(r"^[-–—] ", "", item.strip()) for item in items]


def _shared_start(sequences: Sequence[Any]) -> Any:
    """The longest start that some texts, or lists of words, have in common."""
    first, last = min(sequences), max(sequences)
    return next((first[:k] for k, each in enumerate(first) if each != last[k]), first)
