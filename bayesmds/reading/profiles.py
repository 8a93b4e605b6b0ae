"""Profiles: what is known of each stimulus, as a number for each attribute."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.data.roles import Roles
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings.phrases import name_some
from bayesmds.reading.formats.source import Dialect, open_grid
from bayesmds.reading.grid import label_of
from bayesmds.reading.guessing.header_row import find_table
from bayesmds.reading.guessing.words import ATTRIBUTES, PEOPLE, PRODUCTS, Words
from bayesmds.reading.header import Table, name_key
from bayesmds.reading.numerals import Notation, are_numbers, number_of, parse_numbers

MOST_LEVELS = 6
_SITTINGS = Words("session rep replicate replication repetition order position séance")
LACKING, _EXTRA = "The profile has no row for ", "In the profile but not on the map: "


def read_profile(
    source: Any, labels: Sequence[Any] | None = None, constants: bool = False
) -> pd.DataFrame:
    """Read attributes of the stimuli, such as a sensory panel's scores.

    Parameters
    ----------
    source
        A file's path, a frame, a mapping from labels to rows, or a `Data`. It holds a label and
        a column for each attribute, or columns of label, attribute and value. Repeats, as from
        several panellists, are averaged, so check-all-that-apply answers become frequencies.
    labels
        The labels on the map. They help to find the column of labels, and any that the two do
        not share are named.
    constants
        Keep attributes that are the same for every label.

    Returns
    -------
    DataFrame
        Floats, with NaN for gaps, indexed by text labels: those of `labels` that the source has,
        in their order, and then its others. A text column with few levels becomes columns of 0
        and 1. ``attrs["notes"]`` holds remarks, and ``attrs["source"]`` names the file.
    """
    wanted = None if labels is None else list(dict.fromkeys(map(label_of, labels)))
    earlier = source.attrs if isinstance(source, pd.DataFrame) else {}
    notes = [note for note in earlier.get("notes", ()) if not note.startswith((LACKING, _EXTRA))]
    if isinstance(source, Data):
        name, frame = source.source, _of_data(source, wanted)
    else:
        table = find_table(open_grid(_as_frame(source), Dialect()))
        table = replace(table, body=table.body.rows(~table.repeats_header(range(table.width))))
        table.check_widths()
        name, frame = earlier.get("source", table.source), _of_table(table, wanted, notes)
    if wanted is not None:
        notes += _mismatches(frame.index, wanted, name)
        shared = [label for label in wanted if label in frame.index]
        frame = frame.loc[[*shared, *frame.index.difference(shared, sort=False)]]
    # Averages of equal numbers can differ in their last digits.
    varies = (frame.max() - frame.min()) > 1e-12 * frame.abs().max()
    varies |= constants
    if not varies.any():
        raise InputError(f"The profile in {name} has no attribute that differs between its labels.")
    if not varies.all():
        same = name_some(frame.columns[~varies])
        notes.append(f"Left out of the profile, as the same for every label: {same}.")
    frame = frame.loc[:, varies].rename_axis(index="label", columns=None).astype(float)
    frame.attrs = {"source": name, "notes": list(dict.fromkeys(notes))}
    return frame


def _as_frame(source: Any) -> Any:
    if isinstance(source, Mapping):
        return pd.DataFrame.from_dict(dict(source), orient="index").rename_axis("label")
    if hasattr(source, "dims") and hasattr(source, "to_pandas"):
        source = source.to_pandas()
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "value")
    if not isinstance(source, pd.DataFrame) or source.index.names != [None] or source.empty:
        return source
    # Rows numbered from 0 are only counted, unless no column could hold labels.
    counted = source.index.equals(pd.RangeIndex(len(source)))
    numeric = all(map(pd.api.types.is_numeric_dtype, source.dtypes))
    if numeric and (not counted or pd.api.types.is_float_dtype(source.iloc[:, 0])):
        return source if "label" in source else source.rename_axis("label")
    return source


def _of_data(data: Data, wanted: list[str] | None) -> pd.DataFrame:
    """Each label's mean on each attribute; for counts, its share of the trials."""
    if len(data.labels) == 2 and "attribute" not in data.labels:
        rows, columns = data.labels
        if wanted and _overlap(data.labels[columns], wanted) > _overlap(data.labels[rows], wanted):
            rows, columns = columns, rows
    else:
        found = Roles(("stimulus", "attribute")).match(data.labels)
        if len(found) < 2:
            raise InputError(
                f"A profile needs stimuli and attributes, but {data.source} has the roles "
                f"{name_some(data.labels)}."
            )
        rows, columns = found.values()
    trials = data.numbers.get("trials", np.ones(len(data)))
    return _means(data.column(rows), data.column(columns), data.values, trials)


def _means(labels: Any, attributes: Any, values: Any, trials: Any) -> pd.DataFrame:
    cells = pd.DataFrame({"value": values, "trials": np.where(np.isnan(values), np.nan, trials)})
    sums = cells.groupby([labels, attributes]).sum(min_count=1)
    return (sums["value"] / sums["trials"]).unstack().loc[pd.unique(labels), pd.unique(attributes)]


def _of_table(table: Table, wanted: list[str] | None, notes: list[str]) -> pd.DataFrame:
    key = _label_column(table, wanted)
    labels = table.texts(key)
    if (labels == "").any():
        raise InputError(f"{table.body.where(int(np.argmax(labels == '')))}: the label is empty.")
    # Looking each name up again refuses one that is used twice.
    columns = [table.require(name) for k, name in enumerate(table.names) if name and k != key]
    if not columns:
        raise InputError(f"{table.source} needs attributes after its labels. {table.listing}")
    if len(set(labels)) < len(labels):
        design = [k for k in columns if _is_design(table.names[k])]
        columns = [k for k in columns if k not in design]
        if long := _of_long(table, labels, key, columns):
            return _means(labels, *long)
        over = f", over {name_some(table.names[k] for k in design)}" if design else ""
        notes.append(f"Rows of the profile with the same label were averaged{over}.")
    frame = _of_wide(table, labels, columns, notes)
    transposed = wanted and _overlap(frame.columns, wanted) > _overlap(frame.index, wanted)
    return frame.T if transposed else frame


def _is_design(name: str) -> bool:
    """Whether a column says who judged, or when."""
    return name in PEOPLE or name in _SITTINGS


def _overlap(texts: Any, wanted: list[str]) -> float:
    found, known = set(texts), set(wanted)
    return len(found & known) / len(found | known)


def _label_column(table: Table, wanted: list[str] | None) -> int:
    """The column most like the map's labels, or else one named for products, or else the first."""
    names = table.names[: max(table.width, 1)]

    def claim(column: int) -> tuple[bool, bool, float]:
        name, texts = names[column], table.texts(column)
        named = name_key(name) == "label" or name in PRODUCTS
        repeats = len(set(texts)) < len(texts)
        overlap = _overlap(texts, wanted) if wanted else 0
        # Scores of 1 to 9 are no labels, though the products may be numbered 1 to 9.
        in_front = all(_is_design(other) or not other for other in names[:column])
        plausible = named or in_front or not _is_numeric(table, column)
        plausible &= not (repeats and _is_design(name))
        return plausible, named and (overlap > 0 or not wanted), overlap

    return max(range(len(names)), key=claim)


def _of_long(table: Table, labels: Any, key: int, columns: list[int]) -> tuple[Any, ...] | None:
    """Each row's attribute, value and trials, if the table has a row for each value."""
    trials = table.find("trials")
    named = [k for k in columns if table.names[k] in ATTRIBUTES]
    columns = [k for k in columns if k != trials and k not in named]
    values = [k for k in columns if _is_numeric(table, k) and (k > key or len(columns) < 3)]
    words = named or [
        k for k in columns if not _is_numeric(table, k) and _varies_within(table.texts(k), labels)
    ]
    if not words or not values or (len(values) > 1 and not named):
        return None
    value = table.find("value")
    if value is None and len(values := [k for k in values if k > words[-1]] or values) > 1:
        raise InputError(
            f"{table.source} has several columns that could hold the attributes' values. "
            f"Name one of them 'value'. {table.listing}"
        )
    attributes = table.texts(words[-1])
    if (empty := attributes == "").any():
        raise InputError(f"{table.body.where(int(np.argmax(empty)))}: the attribute is empty.")
    counts = np.ones(len(labels)) if trials is None else _numbers(table, trials)
    return attributes, _numbers(table, values[0] if value is None else value), counts


def _of_wide(table: Table, labels: Any, columns: list[int], notes: list[str]) -> pd.DataFrame:
    values, wordy = {}, []
    for column in columns:
        name = table.names[column]
        if _is_numeric(table, column):
            values[name] = _numbers(table, column)
            continue
        texts = table.texts(column)
        levels = [text for text in pd.unique(texts) if not _is_gap(text)]
        known = np.isin(texts, levels)
        if len(levels) > MOST_LEVELS or len(levels) >= len(set(labels[known])) > 1:
            wordy.append(name)
            continue
        # Of two levels, the second is the first's opposite and would add nothing.
        for level in levels[: 1 if len(levels) == 2 else None]:
            values[f"{name}: {level}"] = np.where(known, texts == level, np.nan)
        if len(levels) > 1:
            notes.append(f"The profile's {name!r} is text, and was coded as 1 or 0 by category.")
    if wordy:
        notes.append(
            f"Left out of the profile, as text with too many categories: {name_some(wordy)}."
        )
    if not values:
        raise InputError(f"{table.source} has no numbers to serve as a profile. {table.listing}")
    return pd.DataFrame(values, index=labels).groupby(level=0, sort=False).mean()


def _is_gap(text: str) -> bool:
    number = number_of(text)
    return number is not None and np.isnan(number)


def _is_numeric(table: Table, column: int) -> bool:
    """Whether a column is meant as numbers, so that a typing error does not make it text."""
    cells, texts = table.body.codes[:, column], table.texts(column)
    numeric = are_numbers(table.body, cells, Notation())
    digits = numeric & pd.Series(texts).str.contains(r"\d").to_numpy()
    return bool(numeric.all() or digits.sum() > 3 * (~numeric).sum())


def _numbers(table: Table, column: int) -> np.ndarray:
    body, name = table.body, table.names[column]
    try:
        return parse_numbers(
            body, body.codes[:, column], Notation(), lambda k: f"{body.where(k)}, column {name!r}"
        )
    except InputError as error:
        # The reading options apply to judgments alone, so advice to give one would mislead.
        cause = str(error).split(". Correct it")[0].split(". Give ")[0].rstrip(".")
        raise InputError(
            f"{cause}. Write plain numbers, and leave a cell empty where one is missing."
        ) from None


def _varies_within(texts: np.ndarray, labels: np.ndarray) -> bool:
    return len(set(zip(labels, texts, strict=True))) > len(set(labels))


def _mismatches(present: pd.Index, wanted: list[str], source: str) -> Iterator[str]:
    lacking = [label for label in wanted if label not in present]
    extra = list(present.difference(wanted, sort=False))
    spellings = {name_key(label): label for label in extra}
    hint = ""
    for label in lacking[:50]:
        close = get_close_matches(name_key(label), spellings, n=1, cutoff=0.75)
        # "Bread 7" is no misspelling of "Bread 1".
        if close and _digits(close[0]) == _digits(label):
            hint = f" Is {spellings[close[0]]!r} meant for {label!r}? Spell them alike."
            break
    if len(lacking) == len(wanted):
        raise InputError(
            f"The profile in {source} has none of the map's labels. It has {name_some(extra)}, "
            f"and the map has {name_some(wanted)}.{hint}"
        )
    if lacking:
        yield f"{LACKING}{name_some(lacking)}.{hint}"
    if extra:
        yield f"{_EXTRA}{name_some(extra)}."


def _digits(text: str) -> str:
    return "".join(filter(str.isdigit, text)).lstrip("0")
