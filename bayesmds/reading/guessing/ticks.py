"""Answers to "tick all that apply" as columns of 1 and 0, and rankings in one cell as ranks."""

import re
from collections import ChainMap, Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, combinations, pairwise

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.data.limits import MAX_JUDGMENTS, check_limit
from bayesmds.findings import Finding, Option
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.guessing.value_labels import rough_numbers
from bayesmds.reading.header import Heading, Table, name_key
from bayesmds.reading.numerals import Notation, is_numeral
from bayesmds.reading.oddities import fold

# Those that are least likely to stand inside an option come first.
_SEPARATORS = ("\n", "\t", ";#", "|", ">", ";", "；", "、", "，", ",", "/", "+", " ")
_NO_ANSWER = ("na", "n/a", "nan", "null", "#n/a")
#: Qualtrics can mark what was seen and not chosen. A blank was then not shown.
SEEN = ("-99", "-99.0")

# The options that each distinct answer lists.
Ticked = dict[str, list[str]]


def listed_options(
    table: Table, column: int, wishes: Wishes, alone: bool = False
) -> tuple[str, Ticked] | None:
    """The separator and each distinct answer's options, if a column lists several in a cell.

    Less evidence is asked of a column that is `alone` in being able to hold judgments.
    """
    missing = {*_NO_ANSWER, *map(str.casefold, wishes.notation.missing)}
    distinct = table.body.texts(pd.unique(table.body.codes[:, column]))
    texts = [text for text in distinct if text and text.casefold() not in missing]
    if wishes.separator is None and all(map(is_numeral, texts)):
        return None
    fewest: tuple[int, str, Ticked] | None = None
    for mark in [wishes.separator] if wishes.separator else _SEPARATORS:
        if not any(mark in text for text in texts) or (mark in "/+ " and fewest):
            continue
        answers = {text: _split(text, mark) for text in texts}
        uses = Counter(each for options in answers.values() for each in options)
        # Options come again in other company, as the parts of remarks and of names do not.
        longest, again = max(map(len, answers.values())), sum(n for n in uses.values() if n > 1)
        likely = longest > 1 and (again > uses.total() / 2 or (alone and mark in ";|"))
        if mark in "/+ ":
            dated = all(re.match(r"\d+/\d+/\d{4}|.*\d:\d\d", text) for text in texts)
            likely = likely and longest > 2 and len(uses) < len(answers) and not dated
        if (likely or wishes.separator) and (fewest is None or len(uses) < fewest[0]):
            fewest = len(uses), mark, answers
    if fewest is None:
        return None
    # What stands among other options is one when it stands alone too, as a product NA does.
    listed = set(chain(*fewest[2].values())) - set(wishes.notation.missing)
    return fewest[1], fewest[2] | {text: [text] for text in distinct if text in listed}


def with_listed(
    table: Table, lists: dict[int, tuple[str, Ticked]], wishes: Wishes, log: Log
) -> tuple[Table, list[int]]:
    """Add a column for each option of each list. Lists that share options each get them all."""
    table.check_widths()
    mended: Ticked = {}
    for mark in dict.fromkeys(mark for mark, _ in lists.values()):
        alike = [answers for own, answers in lists.values() if own == mark]
        mended |= _mended(dict(ChainMap(*alike)), mark, table.source, wishes, log)
    answered = {k: {text: mended[text] for text in answers} for k, (_, answers) in lists.items()}
    own = {k: _in_order(answers.values()) for k, answers in answered.items()}
    every = _in_order([options for answers in answered.values() for options in answers.values()])
    shared = sum(map(len, own.values())) >= 1.5 * len(every)
    start = len(table.names)
    for k, answers in answered.items():
        mark, question = lists[k][0], table.heading(k).text
        ranked = _are_ranked(table, k, mark, list(answers.values()), wishes, log)
        given = {text: _listed_in(each, mark, ranked) for text, each in answers.items()}
        options = _in_order(given.values()) if ranked else every if shared else own[k]
        check_limit(table.source, len(table.body) * len(options), MAX_JUDGMENTS, "judgment")
        positions, texts = pd.factorize(table.texts(k))
        cells = pd.DataFrame([given.get(text, {}) for text in texts])
        numbers = cells.reindex(columns=options).to_numpy(dtype=float, copy=True)
        if not ranked:
            numbers = np.nan_to_num(numbers)
            # Unlike an empty cell, NA and a declared missing value are no answer.
            numbers[[bool(text) and text not in answers for text in texts]] = np.nan
        numbers = numbers[positions]
        numbers[(table.body.codes[:, k] != 0) & (texts[positions] == "")] = np.nan
        headings = [Heading(each, each, question, table.names[k]) for each in options]
        table = table.with_columns(np.zeros(numbers.shape, dtype=int), [""], headings, k)
        table = table.with_numbers(range(len(table.names))[-len(options) :], numbers)
        code = Finding("ranks_in_cell" if ranked else "ticks_in_cell")
        log.note(
            Finding("listed_options", column=question, count=len(options), mark=mark, how=code)
        )
    return table, list(range(start, len(table.names)))


def in_one_order(lists: Iterable[Sequence[str]], slips: float = 0.1) -> bool:
    """Whether lists that hold the same two things order them alike, but for some `slips`."""
    pairs = Counter(pair for each in lists for pair in combinations(each, 2))
    return sum(min(n, pairs[b, a]) for (a, b), n in pairs.items()) <= slips * pairs.total()


def _are_ranked(
    table: Table, column: int, mark: str, lists: list[list[str]], wishes: Wishes, log: Log
) -> bool:
    """Whether the order within a column's cells is the answer."""
    if wishes.layout == "orderings" or "" in wishes.notation.recode:
        return wishes.layout == "orderings"
    if mark != ">" and in_one_order(lists):
        return False
    size = len(set(chain(*lists)))
    if mark == ">" or np.mean([len(each) == size for each in lists]) > 0.9:
        return True
    remedy = Option("layout", "orderings"), Option("fill", 0)
    log.doubt(Finding("maybe_ranked", [table.names[column]], remedy, source=table.source))
    return False


def _listed_in(options: list[str], mark: str, ranked: bool) -> dict[str, float]:
    """Each option's rank, or its tick."""
    found: dict[str, float] = {}
    for place in options:
        tied = map(str.strip, place.split("=")) if ranked and mark == ">" else [place]
        found |= dict.fromkeys(tied, 1 + ranked * len(found))
    return found


def ticks_in(table: Table, columns: Sequence[int], wishes: Wishes) -> Floats | None:
    """Columns that are blank unless ticked as 1 and 0, with NaN for no answer; or else None.

    A tick is the column's own name or, within a question, any one mark for each column.
    """
    cells = table.body.codes[:, columns]
    if not cells.any() or wishes.notation.recode.keys() - {""}:
        return None
    if columns[0] in table.made:
        numbers = rough_numbers(table.body, cells, Notation())
        return None if (numbers > 1).any() else numbers
    missing = {"", *_NO_ANSWER, *map(str.casefold, wishes.notation.missing)}
    numbers, named = np.where(cells == 0, 0, np.nan), True
    seen = np.zeros(cells.shape, dtype=bool)
    for j, k in enumerate(columns):
        texts = pd.Series(table.texts(k))
        marks = {text for text in texts.unique() if text.casefold() not in missing}
        seen[:, j] = texts.isin(marks.intersection(SEEN))
        marks -= set(SEEN)
        folded = set(map(fold, marks))
        named = named and set(map(name_key, folded)) <= {name_key(fold(table.heading(k).item))}
        if len(folded) > 1 or "0" in marks or not (named or table.heading(k).block):
            return None
        numbers[texts.isin(marks), j] = 1
    if seen.any():
        return np.select([seen, numbers == 1], [0, 1], np.nan)
    return None if cells.all() else numbers


def _split(text: str, mark: str) -> list[str]:
    """A separator within brackets, as in "Cola (diet, light)", parts nothing."""
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    pattern = rf"""(?:\s*"[^"]*"|\([^()]*\)|(?!{re.escape(mark)}).)+"""
    parts = re.findall(rf"({pattern})?(?:{re.escape(mark)}|$)", text, re.DOTALL)
    bare = (re.sub(r"""^(["'])(.*)\1$""", r"\2", part.strip()) for part in parts)
    return list(dict.fromkeys(filter(None, bare)))


def _mended(answers: Ticked, mark: str, source: str, wishes: Wishes, log: Log) -> Ticked:
    """Join the halves of an option that holds the separator, such as "Brie, ripe"."""
    uses = Counter(each for options in answers.values() for each in options)
    pairs = Counter(pair for options in answers.values() for pair in pairwise(options))
    for (first, second), count in pairs.items():
        if not uses[first] == uses[second] == count:
            continue
        joint = re.compile(r"\s*".join(map(re.escape, (first, mark, second))))
        whole = next((match[0] for match in map(joint.search, answers) if match), "")
        if whole and second[0].islower() and not first[0].islower():
            joined = {
                text: [whole if each == first else each for each in options if each != second]
                for text, options in answers.items()
            }
            log.note(Finding("one_option", [whole]))
            return _mended(joined, mark, source, wishes, log)
    twins = [pair for pair, n in pairs.items() if uses[pair[0]] == uses[pair[1]] == n > 1]
    if wishes.separator is None and (mark == " " or (twins and mark in ",/+")):
        parts, remedy = twins[0] if twins else uses, [Option("separator", mark)]
        log.doubt(Finding("maybe_separator", parts, remedy, source=source, mark=mark))
    return answers


def _in_order(answers: Collection[Iterable[str]]) -> list[str]:
    """The options as the form listed them, as far as the order within the answers shows it."""
    earlier: dict[str, set[str]] = {each: set() for options in answers for each in options}
    for options in answers:
        for first, second in pairwise(options):
            earlier[second].add(first)
    if all(map(str.isdecimal, earlier)):
        return sorted(earlier, key=float)
    ordered: dict[str, None] = {}
    while earlier:
        free = (each for each, before in earlier.items() if before <= ordered.keys())
        chosen = next(free, next(iter(earlier)))
        ordered[chosen] = None
        del earlier[chosen]
    return list(ordered)
