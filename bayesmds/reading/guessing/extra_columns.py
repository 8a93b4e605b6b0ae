"""Which columns of a wide table hold neither labels nor judgments."""

import re

import numpy as np

from bayesmds.findings import Finding
from bayesmds.reading.guessing import words
from bayesmds.reading.guessing.columns import Columns
from bayesmds.reading.guessing.headings import is_survey
from bayesmds.reading.oddities import unlike_columns

# With fewer rows, a column of real judgments is too often constant.
_FEWEST_FOR_CONSTANT = 6
_PART = re.compile(r"([A-Za-z]{1,2}\d+)[_.r]\d+")
_DISPLAY_ORDER = re.compile(r".+_(DO(_.+)?|TEXT)")


def pass_over_survey_columns(columns: Columns) -> None:
    """Drop what a survey tool records besides the answers, but for its identifier."""
    table = columns.table
    if not is_survey([*table.names, *(heading.text for heading in table.headings.values())]):
        return
    sure = [k for k in range(len(table.names)) if columns.is_called(k, words.SURVEY_TOOL)]
    # "Status" and "Progress" are the tool's only if they stand among its other columns.
    for k in range(len(table.names)):
        among = any(other >= k - 1 for other in sure) and not table.heading(k).block
        follows = k and columns.is_called(k - 1, words.PEOPLE)
        if columns.is_called(k, words.SURVEY_TOOL_TOO) and (among or follows):
            sure.append(k)
    sure += [k for k in columns.free if _DISPLAY_ORDER.fullmatch(table.names[k])]
    names = [k for k in sure if columns.is_called(k, words.PEOPLE) and columns.is_distinct(k)]
    own = [k for k in columns.free if k in sure and k not in names]
    columns.pass_over(own, Finding("survey_columns"))


def set_aside_extras(columns: Columns) -> None:
    """Drop dates, constants and background variables, and doubt other odd columns."""
    table = columns.table
    columns.pass_over(filter(columns.is_dated, columns.free), Finding("dates"))
    numeric = [k for k in columns.free if columns.numeric[k] and len(columns.values([k]))]
    if len(numeric) < 3:
        return
    levels = {k: np.unique(columns.values([k])) for k in numeric}
    usual = np.median([len(each) for each in levels.values()])
    unlike = {numeric[j] for j in unlike_columns(columns.numbers[:, numeric])}
    named = [k for k in numeric if columns.is_called(k, words.COVARIATES)]
    fractional = [k for k in numeric if (levels[k] % 1).any()]
    background = [
        k
        for k in named
        if k in unlike
        or columns.beyond(k) > 1 / 3
        or fractional == [k]
        or len(levels[k]) <= usual / 2
        or (not columns.are_binary([k]) and columns.are_binary(set(numeric) - set(named)))
    ]
    if len(background) < len(numeric) - 2:
        columns.set_aside(background, Finding("as_background"))
    numeric = [k for k in numeric if k in columns.free]
    if usual > 1:
        constant = [k for k in columns.free if _is_constant(columns, k, numeric)]
        columns.set_aside(constant, Finding("as_constant"))
    odd = [k for k in numeric if k in columns.free and k not in columns.included]
    misnamed = set(named if len(named) < 3 else ()) | _outside_the_question(columns, numeric)
    for k in [k for k in odd if k in unlike or k in misnamed][:3]:
        sign = Finding("unlike_values" if k in unlike else "unlike_name")
        names, remedy = [table.names[k]], [columns.ignoring([k])]
        columns.log.doubt(Finding("odd_column", names, remedy, source=table.source, sign=sign))


def _outside_the_question(columns: Columns, numeric: list[int]) -> set[int]:
    """The few columns that are not parts of the one question, such as Q5, that the rest are."""
    found = {k: _PART.fullmatch(columns.table.names[k]) for k in numeric}
    questions = {k: match[1] for k, match in found.items() if match}
    if len(set(questions.values())) != 1 or len(questions) < 0.75 * len(numeric):
        return set()
    return set(numeric) - set(questions)


def _is_constant(columns: Columns, column: int, numeric: list[int]) -> bool:
    """Whether one value fills a column, and is not simply what everyone thought."""
    cells = columns.table.body.codes[:, column]
    if len(cells) < _FEWEST_FOR_CONSTANT or not cells[0] or (cells != cells[0]).any():
        return False
    if column not in numeric:
        return columns.is_text(column)
    # Nobody may pick a product, and everybody may pick it or rank it last.
    ranked = (np.sort(columns.numbers[:, numeric]) == np.arange(len(numeric)) + 1).all()
    zeros = columns.values([column])[0] == 0 and 0 in columns.values(set(numeric) - {column})
    return not (zeros or ranked or columns.are_binary(numeric))
