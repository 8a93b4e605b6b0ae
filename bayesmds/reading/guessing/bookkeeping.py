"""Which rows and columns of an export hold neither labels nor judgments."""

import re

import numpy as np
import pandas as pd

from bayesmds.findings import Finding, Option
from bayesmds.reading import words
from bayesmds.reading.account import runs
from bayesmds.reading.guessing.columns import Columns
from bayesmds.reading.guessing.headings import is_survey
from bayesmds.reading.header import Table
from bayesmds.reading.oddities import unlike_columns
from bayesmds.reading.words import Words

# With fewer rows, a column of real judgments is too often constant, or else has some pattern.
_FEWEST_FOR_CONSTANT, _FEWEST_FOR_PATTERN = 6, 12
_PART = re.compile(r"([A-Za-z]{1,2}\d+)[_.r]\d+")
_ADDED = re.compile(r".+_(DO(_.+)?|TEXT)|DO-[A-Z]+-.+")
_FORM_STATUS = re.compile(r"\w+_complete|Complete\?")
_QUALTRICS = Words("recordeddate distributionchannel responseset durationinseconds")
_STATUS = Words("status responsetype")
_PREVIEWS, _DISQUALIFIED = Finding("previews"), Finding("disqualified")
_LEFT_EARLY = Finding("left_early")
# Why a row is no answer; the tool's column that says so; its cells that do; and, for codes that
# other tools use otherwise, a column that must stand beside it.
_NOT_ANSWERS: tuple[tuple[Finding, Words, Words, Words | None], ...] = (
    (_PREVIEWS, _STATUS, Words(".*(preview|vorschau|spam).* (survey)?test(data)?"), None),
    (_PREVIEWS, _STATUS, Words("1 2 8 9 12 17 40"), _QUALTRICS),
    (_PREVIEWS, Words("distributionchannel"), Words("preview test"), None),
    (_DISQUALIFIED, Words("sysrespstatus"), Words("4 disqualified.*"), None),
    (_DISQUALIFIED, _STATUS, Words("disqualified terminated screenedout overquota"), None),
    (_DISQUALIFIED, Words("qterminateflag"), Words("screened quotamet"), None),
    (_LEFT_EARLY, Words("sysrespstatus"), Words("2 incomplete"), None),
    (_LEFT_EARLY, Words("finished"), Words("0 false falsch faux falso no"), None),
    (_LEFT_EARLY, Words("status .*complete"), Words("partial incomplete"), None),
    (_LEFT_EARLY, Words(".*complete"), Words("0"), None),
    (_LEFT_EARLY, Words("submitdate datesubmitted"), Words("(na)?"), None),
)


def _survey_columns(columns: Columns) -> list[int]:
    """What a survey tool records besides the answers."""
    table = columns.table
    every = range(len(table.names))
    sure = [k for k in every if _FORM_STATUS.fullmatch(table.names[k])]
    if not is_survey([*table.names, *(heading.text for heading in table.headings.values())]):
        return sure
    own = [k for k in every if columns.is_called(k, words.SURVEY_TOOL)]
    # "Status" and "Progress" are the tool's only if they stand among its other columns.
    for k in every:
        among = any(other >= k - 1 for other in own) and not table.heading(k).block
        follows = k and columns.is_called(k - 1, words.PEOPLE)
        if columns.is_called(k, words.SURVEY_TOOL_TOO) and (among or follows):
            own.append(k)
    return sure + own + [k for k in every if _ADDED.fullmatch(table.names[k])]


def pass_over_survey_columns(columns: Columns) -> None:
    """Drop a survey tool's own columns, but for its identifier."""
    sure = _survey_columns(columns)
    names = [k for k in sure if columns.is_called(k, words.PEOPLE) and columns.is_distinct(k)]
    own = [k for k in columns.free if k in sure and k not in names]
    columns.pass_over(own, Finding("survey_columns"))


def without_non_answers(columns: Columns) -> Table:
    """The table without the rows that its survey tool marks as no answers.

    A row that the user keeps or omits by that very mark is left to them. To ignore a column is
    to read those whom it marks as unfinished.
    """
    table, wishes, log = columns.table, columns.wishes, columns.log
    own, found = _survey_columns(columns), []
    # Of several forms, nothing says which one holds the question.
    forms = [k for k in own if _FORM_STATUS.fullmatch(table.names[k])]
    several = forms if len(set(forms)) > 1 else []
    ignored = [k for name in wishes.ignore for k in table.called(name)]
    gone, chosen = np.zeros((2, len(table.body)), dtype=bool)
    named = [*wishes.keep.items(), *wishes.omit.items()]
    for why, called, marks, beside in _NOT_ANSWERS:
        if beside and not any(columns.is_called(k, beside) for k in own):
            continue
        unheeded = several + ignored if why is _LEFT_EARLY else several
        for k in (k for k in own if columns.is_called(k, called) and k not in unheeded):
            texts = pd.Series(table.texts(k))
            marked = texts.isin([text for text in texts.unique() if text in marks]).to_numpy()
            said = [labels for column, labels in named if k in table.called(column)]
            chosen |= marked & texts.isin([label for each in said for label in each]).to_numpy()
            found.append((why, k, marked, bool(said)))
    others = [k for k in columns.free if k not in own and not columns.is_called(k, words.PEOPLE)]
    for why, k, marked, settled in found:
        rows, name, texts = marked & ~gone & ~chosen, table.names[k], table.texts(k)
        keep, lines = Option("keep", {name: list(pd.unique(texts))}), table.body.lines[rows]
        place = Finding("marked_rows", [name], why=why)
        if (rows | gone).all() and not settled:
            log.doubt(Finding("all_marked", (), [keep], source=table.source, place=place))
            continue
        gone |= rows
        log.rows(lines, place)
        if why is _LEFT_EARLY and not settled and table.body.codes[rows][:, others].any():
            remedy = wishes.ignoring(name), Option("omit", {name: list(pd.unique(texts[rows]))})
            log.doubt(Finding("partial_answers", runs(lines), remedy, source=table.source))
    return table.rows(~gone) if gone.any() else table


def set_aside_extras(columns: Columns, labels: list[int]) -> None:
    """Drop dates, constants and background variables, and doubt other odd columns.

    `labels` are the columns of assessors and products, where each row is one serving.
    """
    table = columns.table
    columns.pass_over(filter(columns.is_dated, columns.free), Finding("dates"))
    served = columns.called(words.SERVINGS) + (columns.called(words.REPLICATES) if labels else [])
    columns.set_aside(served, Finding("as_serving"))
    numeric = [k for k in columns.free if columns.numeric[k] and len(columns.values([k]))]
    if len(numeric) < 3:
        return
    levels = {k: np.unique(columns.values([k])) for k in numeric}
    usual = np.median([len(each) for each in levels.values()])
    unlike = {numeric[j] for j in unlike_columns(columns.numbers[:, numeric])}
    if len(table.body) >= _FEWEST_FOR_PATTERN:
        columns.set_aside(_of_design(columns, numeric, labels), Finding("as_serving"))
        few = {k for k in numeric if len(levels[k]) == 2 < usual / 2}
        counting = {k for k in numeric if (np.diff(columns.values([k])) == 1).all()}
        unlike |= few | {k for k in counting if len(levels[k]) == len(table.body)}
    named = [k for k in columns.called(*words.BACKGROUND) if k in numeric]
    fractional = [k for k in numeric if (levels[k] % 1).any()]
    background = [
        k
        for k in named
        if k in unlike
        or columns.beyond(k) > 1 / 3
        or fractional == [k]
        or len(levels[k]) <= usual / 2
        or _are_ranks(columns, [j for j in numeric if j not in named])
        or (not columns.are_binary([k]) and columns.are_binary(set(numeric) - set(named)))
    ]
    if len(background) < len(numeric) - 2:
        columns.set_aside(background, Finding("as_background"))
    numeric = [k for k in numeric if k in columns.free]
    if usual > 1:
        constant = [k for k in columns.free if _is_constant(columns, k, numeric)]
        columns.set_aside(constant, Finding("as_constant"))
    odd = [k for k in numeric if k in columns.free and k not in columns.included]
    misnamed = set(named if len(named) < max(3, len(numeric) / 2) else ())
    misnamed |= _outside_the_question(columns, numeric)
    for k in [k for k in odd if k in unlike or k in misnamed][:3]:
        sign = Finding("unlike_values" if k in unlike else "unlike_name")
        names = [table.names[k]]
        remedy = columns.ignoring([k]), columns.wishes.including(*names)
        columns.log.doubt(Finding("odd_column", names, remedy, source=table.source, sign=sign))


def _of_design(columns: Columns, numeric: list[int], labels: list[int]) -> list[int]:
    """The few columns that count the servings, or are the same for each assessor or product."""
    table, found = columns.table, set()
    cells = pd.DataFrame(table.body.codes[:, numeric], columns=numeric)
    for label in labels:
        groups = cells.groupby(table.texts(label))
        sizes, kinds = groups.size(), groups.nunique()
        if sizes.median() < 3:
            continue
        for k in (k for k in numeric if cells[k].all() and cells[k].nunique() > 1):
            counts = (kinds[k] == sizes).all() and cells[k].nunique() == sizes.max()
            if counts or ((kinds[k] == 1).all() and not columns.are_binary(numeric)):
                found.add(k)
    return sorted(found) if 2 * len(found) < len(numeric) else []


def _outside_the_question(columns: Columns, numeric: list[int]) -> set[int]:
    """The few columns that are not parts of the one question, such as Q5, that the rest are."""
    found = {k: _PART.fullmatch(columns.table.names[k]) for k in numeric}
    questions = {k: match[1] for k, match in found.items() if match}
    if len(set(questions.values())) != 1 or len(questions) < 0.75 * len(numeric):
        return set()
    return set(numeric) - set(questions)


def _are_ranks(columns: Columns, among: list[int]) -> bool:
    return bool((np.sort(columns.numbers[:, among]) == np.arange(len(among)) + 1).all())


def _is_constant(columns: Columns, column: int, numeric: list[int]) -> bool:
    """Whether one value fills a column, and is not simply what everyone thought."""
    cells = columns.table.body.codes[:, column]
    if len(cells) < _FEWEST_FOR_CONSTANT or not cells[0] or (cells != cells[0]).any():
        return False
    if column not in numeric:
        return columns.is_text(column)
    # Nobody may pick a product, and everybody may pick it or rank it last.
    zeros = columns.values([column])[0] == 0 and 0 in columns.values(set(numeric) - {column})
    return not (zeros or _are_ranks(columns, numeric) or columns.are_binary(numeric))
