"""`read`: a file or frame as labelled judgments."""

import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.data.counts import written_out
from bayesmds.data.gaps import filled
from bayesmds.data.limits import MAX_JUDGMENTS, check_limit
from bayesmds.data.roles import LABEL_ROLES, LAYOUTS, NUMBER_ROLES, Roles
from bayesmds.data.sittings import by_session
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_choice, require_whole
from bayesmds.findings import Finding, Option, findings_in, name_some, sentences
from bayesmds.reading.account import Log, Wishes, warn_of
from bayesmds.reading.formats.source import Dialect, open_grid
from bayesmds.reading.grid import label_of
from bayesmds.reading.guessing.answers import Answers, best_worst_cells
from bayesmds.reading.guessing.plan import plan_of
from bayesmds.reading.guessing.value_labels import in_one_coding
from bayesmds.reading.header import name_key
from bayesmds.reading.layouts.orderings import ordering_cells
from bayesmds.reading.layouts.pairs import paired_choices, pairs_apart
from bayesmds.reading.layouts.tables import Cells, Plan, crossed_cells, long_cells, whole_rows
from bayesmds.reading.numerals import Notation, as_codes, as_texts, number_of, parse_numbers
from bayesmds.reading.oddities import oddities, repeated_rows
from bayesmds.reading.places import place_columns, place_rows
from bayesmds.reading.survey_columns import with_sittings, with_survey

_ROLES = LABEL_ROLES + NUMBER_ROLES
_OF_LABELS = ("margin", "maybe_no_choice")


def read(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    layout: str | None = None,
    missing: Iterable[str | float] | str | float = (),
    recode: Mapping[Any, float] | None = None,
    fill: float | None = None,
    count: str | int | None = None,
    survey_weight: str | int | None = None,
    by: Iterable[str] | str = (),
    wave: str | int | None = None,
    session: str | int | None = None,
    characteristics: Any = None,
    keep: Mapping[str, Any] | None = None,
    omit: Mapping[str, Any] | None = None,
    ignore: Iterable[str] | str = (),
    include: Iterable[str] | str = (),
    header: int | None = None,
    transpose: bool | None = None,
    separator: str | None = None,
    design: str | os.PathLike[str] | pd.DataFrame | np.ndarray | None = None,
    coding: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    **columns: str | int | None,
) -> Data:
    """Read judgments from a text, xlsx, SPSS, Stata or SAS file, or from a pandas frame.

    Parameters
    ----------
    source
        The file's path, or the frame.
    layout
        ``"long"`` (a row for each judgment), ``"wide"`` (a row for each subject and a column
        for each stimulus), ``"attributes"`` (a row for each subject and stimulus, and a column for
        each attribute), ``"matrix"`` (one matrix, or several below one another),
        ``"orderings"`` (a row for each subject, naming their first, second and later choices) or
        ``"best-worst"`` (the best and the worst of each task).
        Detected where only one reading makes sense. Three more are never detected, and give each
        subject's pairs: ``"sorts"`` (groups), ``"napping"`` (positions on a sheet) and ``"wins"``
        (how often the row was chosen over the column).
    missing
        Values that mean missing, besides an empty cell and ``NA``.
    recode
        The numbers that other values stand for: ``{"x": 1}``, or ``{2: 0}`` where 2 means no.
    fill
        The value of an empty cell, and of one that a long table does not list. With it, a table
        of labels alone is a list of the cells that are 1.
    count
        The column that says how many people a row stands for. The rows are written out.
    survey_weight
        The column of each subject's weight. Only their ratios matter, and 0 leaves a subject out.
    by
        Columns that divide the subjects into groups, for each of which the results are given.
    wave
        The column of a tracker's waves, which have new people or the same ones again.
    session
        The column that tells apart a subject's repeats of the same judgments.
    characteristics
        A file or frame with a row for each subject, for any `by` or `survey_weight` column that
        `source` lacks.
    keep, omit
        Labels to keep or to leave out, by column or role: ``{"relation": ["like", "esteem"]}``.
        In a survey's export, ``{"question": "Q3"}`` chooses among the questions.
    ignore
        Columns to pass over, such as a respondent's age in a wide table.
    include
        Columns that hold judgments, though they look like labels or background variables.
    header
        How many rows the header has, from 0 to 3. Detected if not given.
    transpose
        Whether the rows are the stimuli and the columns the subjects. Detected if not given.
    separator
        What parts several ticked options in one cell. Detected if not given.
    design
        The items that each best–worst task showed: a file, frame or array with a row for each
        task, or for each item of each. `source` then holds the best and the worst of each task.
    coding
        Whether those answers are ``"positions"`` within the task, counted from 1, or the
        ``"items"`` themselves. Detected if not given.
    sheet
        A workbook's sheet, by name or by position counted from 1.
    encoding, delimiter, decimal
        How a text file was saved. Each is detected if not given.
    **columns
        The column that plays each role, as in ``subject="person"``; one named for its role
        needs no mention. The roles are `subject`, `stimulus`, `situation`, `slice`, `row`,
        `column`, `first`, `second`, `object`, `segment`, `attribute`, `task`, `value`, `trials`
        and `weight`. `trials` may instead be one number for all cells.

    Returns
    -------
    Data
        A row for each judgment, with NaN where one is missing. Labels are text, in order of
        first appearance. Its `notes` say where each row and column ended, and its `doubts` name
        the guesses that could change a result.

    Raises
    ------
    InputError
        If the table is faulty or ambiguous. The message names the file, row and cause.
    """
    named = _checked_roles(columns) | ({} if count is None else {"count": label_of(count)})
    if layout not in (None, *LAYOUTS):
        raise InputError(f"The layout must be one of {name_some(LAYOUTS, 20)}, not {layout!r}.")
    notation = Notation(decimal, as_texts(missing), as_codes(recode, fill))
    if header is not None:
        require_whole("header", header, 0, 3)
    require_choice("transpose", transpose, (None, False, True))
    require_choice("coding", coding, (None, "positions", "items"))
    if design is not None and layout not in (None, "long", "wide", "best-worst"):
        raise InputError(
            Option("design"), f" is for best–worst answers, not the layout {layout!r}."
        )
    if not isinstance(separator, str | None) or separator == "":
        raise InputError(Option("separator"), f" is {separator!r}; it must be a sign such as ';'.")
    # A number of trials names no column, even in a matrix that happens to have one of that name.
    trials = number_of(named.pop("trials")) if named.get("trials", "").isdigit() else None
    single = {"survey_weight": survey_weight, "wave": wave, "session": session}
    survey = [(role, label_of(name)) for role, name in single.items() if name is not None]
    wishes = Wishes(
        survey=(*survey, *(("by", name) for name in as_texts(by or ()))),
        layout={"attributes": "wide", "wins": "matrix"}.get(layout or "", layout),
        described=layout == "attributes",
        named=named,
        counts=trials is not None,
        notation=notation,
        header=header,
        transpose=transpose,
        separator=separator,
        ignore=as_texts(ignore),
        include=as_texts(include),
        keep={name: as_texts(labels) for name, labels in (keep or {}).items()},
        omit={name: as_texts(labels) for name, labels in (omit or {}).items()},
        design=design,
        coding=coding,
        encoding=encoding,
    )
    grid = open_grid(source, Dialect(sheet=sheet, encoding=encoding, delimiter=delimiter))
    if grid.counted:
        wishes = replace(wishes, layout="long", named={"count": "count"})
    log = Log(doubts=list(grid.doubts))
    plan = plan_of(grid, wishes, log)
    try:
        cells = _chosen_cells(plan, wishes, log)
        data = _assemble(cells, notation, plan.layout, log)
    except InputError as error:
        if plan.table.headed or header is not None:
            raise
        hint = " The first row was not taken for a header; if it is one, give "
        raise type(error)(*error.parts, hint, Option("header", 1), ".") from None
    place_rows(grid, plan, cells, data.values, log)
    names = {role: plan.table.names[k] for role, k in plan.roles.items() if role != "count"}
    # Reports call a role by these names, for which a guessed column of ids would not do.
    headers = {r: name for r, name in names.items() if r in named and name_key(name) != r}
    # A PrefLib file has no columns of its own.
    unused = () if grid.counted else place_columns(plan, cells, wishes, log)
    data = replace(data, headers=headers, unused=unused)
    data = with_survey(data, cells, wishes, characteristics, log)
    if plan.layout not in ("long", "matrix"):
        log.doubts += repeated_rows(data, plan, wishes)
    if "count" in plan.roles:
        numbers = dict(data.numbers)
        counts = numbers.pop("count")
        numbered = grid.counted or plan.keys.keys().isdisjoint(("subject", "row"))
        data = written_out(replace(data, numbers=numbers), counts, numbered)
        people = data.labels.get("subject") or data.labels["row"]
        log.note(Finding("written_out", count=len(people)))
    # What a task does not list was not shown in it.
    if fill is not None and plan.layout == "long" and "task" not in data.labels:
        data = filled(data, fill)
    if trials is not None:
        data = replace(data, numbers={**data.numbers, "trials": np.full(len(data), trials)})
    if layout == "wins":
        data = by_session(data, partial(paired_choices, log=log))
    log.doubts += findings_in(oddities(data))
    if layout in ("sorts", "napping"):
        data = by_session(data, partial(pairs_apart, layout=layout, log=log))
    # A label that the user names is meant, however much it looks like a total or a blank.
    meant = {*wishes.include, *chain(*wishes.keep.values())}
    doubts = sentences(
        d for d in log.doubts if d.code not in _OF_LABELS or d.labels[0] not in meant
    )
    warn_of(doubts)
    return replace(data, notes=sentences(log.notes), doubts=doubts)


def _checked_roles(columns: Mapping[str, str | int | None]) -> dict[str, str]:
    for role in columns:
        if role not in _ROLES:
            close = get_close_matches(role, _ROLES, n=1)
            hint = f"Is it {close[0]!r}?" if close else f"The roles: {name_some(_ROLES, 20)}."
            raise InputError(f"{role!r} is neither a role nor an option of read. {hint}")
    return {role: label_of(name) for role, name in columns.items() if name is not None}


def _chosen_cells(plan: Plan, wishes: Wishes, log: Log) -> Cells:
    if plan.layout in ("long", "wide", "matrix"):
        cells = long_cells(plan) if plan.layout == "long" else crossed_cells(plan, wishes)
        return _filtered(with_sittings(cells, wishes), plan, wishes)
    # Rows are left out first, so that a fault in one of them does not stop the reading.
    cells = with_sittings(whole_rows(plan), wishes)
    names = {*wishes.keep, *wishes.omit}
    early = {n for n in names if Roles((n,)).match(cells.labels) or plan.table.called(n)}
    cells = _filtered(cells, plan, wishes, skip=names - early)
    if not len(cells.rows):
        return cells
    if isinstance(plan, Answers):
        cells = best_worst_cells(cells, plan, wishes, log)
    else:
        cells = ordering_cells(cells, plan.columns, wishes.notation, plan.layout == "mentions")
    return _filtered(cells, plan, wishes, skip=early)


def _filtered(cells: Cells, plan: Plan, wishes: Wishes, skip: Collection[str] = ()) -> Cells:
    table = plan.table
    has_questions = table.find("question") is None and any(h.block for h in table.headings.values())
    # A variable that goes by its label may still be chosen by its name.
    renamed = {
        table.names[k]: text
        for texts in list(plan.across.values())[-1:]
        for k, text in zip(plan.columns, texts, strict=True)
    }
    for chosen, wanted in ((wishes.keep, True), (wishes.omit, False)):
        for name, labels in chosen.items():
            if name not in skip and (name != "question" or not has_questions):
                cells = _filter(cells, name, labels, wanted, renamed)
    return cells


def _filter(
    cells: Cells, name: str, labels: Iterable[str], wanted: bool, renamed: Mapping[str, str]
) -> Cells:
    table = cells.table
    # Messages use a family's own roles, which may be stand-ins for those that were read.
    role = Roles((name,)).match(cells.labels).get(name)
    if role == name or (role and table.find(name) is None):
        texts = cells.labels[role]
    else:
        texts = table.texts(table.require(name))[cells.rows]
    present = pd.unique(texts)
    known = set(present)
    labels = [label if label in known else renamed.get(label, label) for label in labels]
    if not known.issuperset(labels):
        # The shell parts one label at its commas.
        labels = [whole for sign in (", ", ",") if (whole := sign.join(labels)) in known] or labels
    if unknown := sorted(set(labels) - known):
        raise InputError(
            f"{table.source} has no {name} {name_some(unknown)}. It has {name_some(present, 20)}."
        )
    return cells.select(pd.Series(texts).isin(labels).to_numpy() == wanted)


def _assemble(cells: Cells, notation: Notation, layout: str, log: Log) -> Data:
    table, body = cells.table, cells.table.body
    check_limit(table.source, len(cells.rows), MAX_JUDGMENTS, "judgment")

    def place(k: int) -> str:
        return table.where(cells.rows[k], cells.columns[k])

    def numbers_in(column: int) -> np.ndarray:
        # Missing codes belong to the judgments: 99 trials are 99 trials.
        own, plain = body.codes[cells.rows, column], Notation(notation.decimal)
        return parse_numbers(body, own, plain, lambda k: table.where(cells.rows[k], column))

    if not len(cells.rows):
        raise InputError(f"{table.source} has no rows left to read.")
    labels, codes = {}, {}
    for role, texts in cells.labels.items():
        codes[role], distinct = pd.factorize(texts)
        labels[role] = tuple(distinct)
        if "" in labels[role]:
            raise InputError(
                f"{body.where(cells.rows[np.argmax(texts == '')])}: the {role} label is empty. "
                "Fill it in, or remove the row if it is a note or a total."
            )
    if (values := cells.values) is None:
        values = in_one_coding(body, body.codes[cells.rows, cells.columns], notation, place, log)
    return Data(
        labels=labels,
        codes=codes,
        values=values,
        lines=body.lines[cells.rows],
        numbers={role: numbers_in(k) for role, k in cells.numbers.items()},
        source=table.source,
        layout=layout,
    )
