"""Side tables, which say something of each label: coordinates, attributes, sets and profiles."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_float_dtype, is_integer_dtype, is_numeric_dtype

from bayesmds.arrays import Floats
from bayesmds.data.roles import Roles
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Sentence, name_some, sentences
from bayesmds.reading.account import warn_of, without_options
from bayesmds.reading.formats.source import Dialect, open_grid
from bayesmds.reading.grid import entry_of, label_of
from bayesmds.reading.guessing.header_row import find_table, names_rows
from bayesmds.reading.header import Table, name_key
from bayesmds.reading.numerals import Notation, any_number, are_numbers, is_numeral, parse_numbers
from bayesmds.reading.oddities import find_twins
from bayesmds.reading.words import ATTRIBUTES, PEOPLE, PRODUCTS, ROW_NUMBERS, SITTINGS, SUMMARIES

_AXIS = re.compile(r"(dim|var)[ _]?(\d+)", re.IGNORECASE)
_AMOUNT = re.compile(r"-?[$€£¥] ?-?[\d.,]+|-?[\d.,]+ ?[$€£¥%]")


class SideTable:
    """A side table's cells, its column of labels (`key`), and the `doubts` about them.

    `wanted` are labels that it is expected to have. Unless its rows are to be `averaged`, each
    has a label of its own, which takes `levels` columns. Its `account` names the key.
    """

    def __init__(
        self, source: Any, wanted: Sequence[str] = (), *, averaged: bool = False, levels: int = 1
    ) -> None:
        with without_options():
            grid = open_grid(_as_frame(source, averaged, levels), Dialect())
        table = find_table(grid, ("role", "label", "dim1"))
        self.table = table.tidied(range(table.width))
        self.source = getattr(source, "attrs", {}).get("source", table.source)
        self.averaged = averaged
        self.doubts = list(grid.doubts)
        self.key = 0 if levels > 1 else self._label_column(wanted)
        self._pass_over_total(wanted)
        self.account = [Finding("joined_on", [self.table.title_of(self.key)], source=self.source)]
        if self.key and self._counts_rows(0):
            self.table = replace(self.table, names=("", *self.table.names[1:]))
        self._earlier = getattr(source, "attrs", {})

    def told(self) -> dict[str, list[Sentence]]:
        """The account and the doubts, for a frame's `attrs`. One that had them keeps its own."""
        doubts = [*self._earlier.get("doubts", ()), *self.doubts]
        account = self._earlier.get("account", self.account)
        return {"account": [*sentences(account)], "doubts": [*dict.fromkeys(sentences(doubts))]}

    def columns(self, *besides: int | None) -> list[int]:
        """The named columns other than the labels and those given."""
        table, taken = self.table, (self.key, *besides)
        # Looking each name up again refuses one that is used twice.
        found = [
            table.require(name) for k, name in enumerate(table.names) if name and k not in taken
        ]
        if not found:
            raise InputError(f"{table.source} needs columns after its labels. {table.listing}")
        return found

    def is_numeric(self, column: int) -> bool:
        """Whether a column is meant as numbers, so that a typing error does not make it text."""
        body, cells = self.table.body, self.table.body.codes[:, column]
        # SPSS's labelled codes are scores where they are to be averaged, and else categories.
        seen = entry_of if self.averaged else label_of
        words = body.map(lambda entry: any_number(seen(entry)) is None, cells, bool).sum()
        # F and N are numbers only in a column of T and F or of Y and N, not beside M or S.
        digits = body.map(lambda entry: is_numeral(label_of(entry)), cells, bool).sum()
        return bool(not words or digits > 3 * words)

    def numbers(self, column: int) -> Floats:
        table = self.table
        with without_options():
            cells = table.body.codes[:, column]
            return parse_numbers(table.body, cells, Notation(), lambda k: table.where(k, column))

    def categories(self, column: int, most: float = np.inf) -> np.ndarray:
        """A column as text, with NaN for gaps. Up to `most` spellings are compared."""
        texts = pd.Series(self.table.texts(column), dtype=object)
        levels = [text for text in texts.unique() if not np.isnan(any_number(text) or 0)]

        def place(text: str) -> str:
            return self.table.where(int(np.argmax(texts == text)), column)

        # Beside EU and APAC, it may well be North America.
        if (texts == "NA").any() and all(re.fullmatch("[A-Z]{2,5}", text) for text in levels):
            levels.append("NA")
            self.doubts.append(Finding("na_category", place=place("NA")))
        if all(map(_AMOUNT.fullmatch, levels)):
            self.doubts.append(Finding("amounts_as_text", levels[:1], place=place(levels[0])))
        if len(levels) <= most and (twins := find_twins(levels)):
            self.doubts.append(Finding("twin_categories", twins, place=place(twins[1])))
        return texts.where(texts.isin(levels)).to_numpy()

    def long_form(self, columns: list[int]) -> tuple[int, int] | None:
        """Which of some columns hold the names and the values, if each row has one value."""
        table, labels = self.table, self.table.texts(self.key)
        named = [k for k in columns if table.names[k] in ATTRIBUTES]
        rest = [k for k in columns if k not in named]
        values = [k for k in rest if self.is_numeric(k) and (k > self.key or len(rest) < 3)]
        names = named or [
            k
            for k in rest
            if not self.is_numeric(k)
            and len(set(zip(labels, table.texts(k), strict=True))) > len(set(labels))
        ]
        if not names or not values or (len(values) > 1 and not named):
            return None
        value = table.find("value")
        if value is None and len(values := [k for k in values if k > names[-1]] or values) > 1:
            raise InputError(
                f"{table.source} has several columns that could hold the attributes' values. "
                f"Name one of them 'value'. {table.listing}"
            )
        return names[-1], values[0] if value is None else value

    def _counts_rows(self, column: int) -> bool:
        """Whether a column holds the numbers that R and pandas write in front of a table."""
        name = self.table.names[column]
        return not column and (not name or name in ROW_NUMBERS) and self.is_numeric(column)

    def _label_column(self, wanted: Sequence[str]) -> int:
        """The column that is named for labels or is most like those `wanted`, or else the first.

        As in a table of judgments, the rows' own numbers serve only if no other column can.
        """
        names = self.table.names[: max(self.table.width, 1)]
        texts = [self.table.texts(k) for k in range(len(names))]
        apart = [all(each) and len(set(each)) == len(each) for each in texts]
        numbered = self._counts_rows(0)
        if not self.averaged and (found := self.table.find("label")) is not None:
            return found
        if not (self.averaged or wanted):
            able = [k for k, name in enumerate(names) if apart[k] and names_rows(name)]
            if numbered and len(names) > 2 and apart[1] and not self.is_numeric(1):
                able.append(1)
            serves = (apart[0] and not numbered) or names_rows(names[0])
            if numbered and not able:
                # The same numbers in another order may be the labels.
                self._doubt_key(
                    0, [k for k, x in enumerate(texts) if apart[k] and overlap(x, texts[0]) > 0.5]
                )
            return 0 if serves or not able else able[0]

        def claim(k: int) -> tuple[bool, bool, bool, float, bool]:
            known = PRODUCTS if self.averaged else PEOPLE
            named = name_key(names[k]) == "label" or names[k] in known
            shared, worded = overlap(texts[k], wanted), not self.is_numeric(k)
            # Scores of 1 to 9 are no labels, though the products may be numbered 1 to 9.
            in_front = all(is_design(other) or not other for other in names[numbered:k])
            plausible = (named or in_front or worded) and (apart[k] or not is_design(names[k]))
            if not self.averaged:
                plausible = shared > 0 and (named or worded or not k or (apart[k] and shared > 0.5))
            own = not self.averaged and not self._counts_rows(k)
            behind = k > 0 and numbered and in_front and (apart[k] or k > 1) and worded
            return plausible, named and (shared > 0 or not wanted), own, shared, behind

        claims = [claim(k) for k in range(len(names))]
        key = claims.index(max(claims))
        if not self.averaged and claims[key][0]:
            alike = [k for k in range(numbered, len(names)) if claims[k][:2] == claims[key][:2]]
            people = [k for k, name in enumerate(names) if name in PEOPLE and numbered and not key]
            self._doubt_key(key, alike + people)
        return key

    def _doubt_key(self, key: int, rivals: list[int]) -> None:
        """Doubt the key if another column could say who is who, and would say otherwise."""
        table = self.table
        if others := [k for k in rivals if (table.texts(k) != table.texts(key)).any()]:
            labels = table.title_of(key), table.title_of(others[0])
            self.doubts.append(Finding("maybe_other_key", labels, source=self.source))

    def _pass_over_total(self, wanted: Sequence[str]) -> None:
        """A last row that is called a total must add up too, since a brand may bear that name."""
        table, last = self.table, len(self.table.body) - 1
        label = table.texts(self.key)[last] if last > 1 else ""
        if label not in SUMMARIES or label in wanted:
            return
        cells = np.delete(table.body.codes, self.key, axis=1)
        numbers = table.body.map(any_number, cells, float)
        given = ~np.isnan(numbers[last])
        sums = np.nansum(numbers[:last], axis=0)
        if given.any() and np.allclose(numbers[last, given], sums[given], rtol=0.01):
            self.doubts.append(Finding("total_row", [label], place=table.body.where(last)))
            self.table = table.rows(slice(last))


def read_labelled(
    source: Any, *, levels: int = 1, role: str | None = None, numeric: bool = False
) -> pd.DataFrame:
    """Read a table with labels in front and numbers or categories after them.

    Parameters
    ----------
    source
        A file's path, a frame, a series, a `DataArray`, or a mapping from labels to rows.
        The labels are a frame's index, a column named ``label``, or the first column.
        Three columns of label, name and number are turned into a column for each name.
    levels
        How many leading columns make up a row's label, such as 2 for stimulus and situation.
    role
        If the table has a ``role`` column, as ``coordinates.csv`` does, the rows to take.
    numeric
        Refuse cells that are not numbers.

    Returns
    -------
    DataFrame
        Indexed by text labels. Columns are floats or text, with NaN where a cell is missing.
        ``attrs["source"]`` names the file.
    """
    return labelled_frame(SideTable(source, levels=levels), levels, role, numeric)


def labelled_frame(
    side: SideTable, levels: int = 1, role: str | None = None, numeric: bool = False
) -> pd.DataFrame:
    """The frame that `read_labelled` makes of a side table."""
    table, name = side.table, side.table.names[side.key]
    if _AXIS.fullmatch(name):
        raise InputError(f"{table.source} needs a column 'label' for its points. {table.listing}")
    keys = [side.key, *range(1, min(levels, len(table.names)))]
    roles = table.find("role") if levels == 1 and name_key(name) == "label" else None
    if roles is not None and role is not None:
        present = list(pd.unique(table.texts(roles)))
        if not (found := Roles((role,)).match(present)):
            raise InputError(
                f"{table.source} has no rows of role {role!r}, only {name_some(present)}."
            )
        side.table = table = table.rows(table.texts(roles) == found[role])
    # Remarks beside coordinates are not a further dimension.
    points = numeric and table.find("dim1") is not None
    remarks = [k for k in range(len(table.names)) if points and _is_remark(table, k)]
    columns = side.columns(*keys, roles, *remarks)
    repeats = levels == 1 and pd.Index(table.texts(side.key)).duplicated(keep=False).all()
    if repeats and len(columns) == 2 and (long := side.long_form(columns)):
        cells = pd.Series(side.numbers(long[1]), _index(table, [*keys, long[0]]))
        rows, names = (cells.index.unique(level) for level in (0, 1))
        frame = cells.unstack().loc[rows, names].rename_axis(columns=None)
    else:
        values = {}
        for k in columns:
            read = side.numbers if numeric or side.is_numeric(k) else side.categories
            values[table.names[k]] = read(k)
        frame = pd.DataFrame(values, _index(table, keys))
    warn_of(side.doubts)
    frame = _with_axes_in_order(frame)
    frame.attrs = {"source": side.source, **side.told()}
    return frame


def match_labels(frame: pd.DataFrame, labels: Sequence[Any], what: str) -> pd.DataFrame:
    """The rows of a side table for `labels`, in their order, with no cell missing.

    `what` names the table in messages, as in ``"external coordinates"``. Other rows are left out.
    """
    source = frame.attrs.get("source", "data frame")
    place = f"The {what}" + ("" if source == "data frame" else f" in {source}")
    wanted = list(labels)
    positions = frame.index.get_indexer(wanted)
    if lacking := [label for label, k in zip(wanted, positions, strict=True) if k < 0]:
        cause = f"{place} have no row for {name_some(lacking)}."
        if not len(spare := frame.index.delete(positions[positions >= 0])):
            raise InputError(cause)
        raise InputError(
            f"{cause} Labels there that match none in the data: {name_some(spare)}. ",
            misspelling(lacking, spare) or "Spell them as the data do.",
        )
    matched = frame.iloc[positions]
    if len(gaps := np.argwhere(matched.isna().to_numpy())):
        row, column = gaps[0]
        raise InputError(
            f"{place} lack a value of {matched.columns[column]!r} for {wanted[row]!r}."
        )
    return matched


def misspelling(lacking: Sequence[Any], spare: Sequence[Any]) -> Finding | None:
    """The first of the `lacking` labels that a `spare` one seems to be meant for."""

    def digits(text: str) -> str:
        return "".join(filter(str.isdigit, text)).lstrip("0")

    spellings = {name_key(str(label)): label for label in spare}
    for label in map(str, lacking[:50]):
        close = get_close_matches(name_key(label), spellings, n=1, cutoff=0.75)
        # "Bread 7" is no misspelling of "Bread 1".
        if close and digits(close[0].removesuffix(".0")) == digits(label):
            return Finding("misspelling", [spellings[close[0]], label])
    return None


def overlap(texts: Any, wanted: Any) -> float:
    """The share of all the labels that both have."""
    return len(set(texts) & set(wanted)) / max(len({*texts, *wanted}), 1)


def is_design(name: str) -> bool:
    """Whether a column says who judged, or when."""
    return name in PEOPLE or name in SITTINGS


def _as_frame(source: Any, averaged: bool, levels: int) -> Any:
    if isinstance(source, Mapping):
        return pd.DataFrame.from_dict(dict(source), orient="index").rename_axis("label")
    if hasattr(source, "dims") and hasattr(source, "to_pandas"):
        source = source.to_pandas()
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name or "value")
        return source if source.index.nlevels > 1 else source.rename_axis("label")
    if not isinstance(source, pd.DataFrame) or source.empty or levels > 1:
        return source
    if source.index.names != [None] or "label" in source:
        return source
    # Whole numbers in an unnamed index may only count the rows, or those of a larger frame.
    first, index = source.iloc[:, 0], source.index
    sure = is_float_dtype(first) or index.equals(pd.RangeIndex(1, len(index) + 1))
    if not all(map(is_numeric_dtype, source.dtypes)):
        return source.rename_axis("") if sure else source
    rival = names_rows(str(first.name)) or (
        first.is_unique and source.shape[1] > 1 and not averaged
    )
    counts = is_integer_dtype(index) and (rival or index.equals(pd.RangeIndex(len(index))))
    return source if counts and not sure else source.rename_axis("label")


def _with_axes_in_order(frame: pd.DataFrame) -> pd.DataFrame:
    """Put dim1, dim2, ... and then var1, var2, ... first, since callers take them by position."""
    axes = {name: match for name in frame if (match := _AXIS.fullmatch(name))}
    keys = {name: (match[1].lower(), int(match[2])) for name, match in axes.items()}
    if ("dim", 1) not in keys.values() or len(set(keys.values())) < len(keys):
        return frame
    ordered = [*sorted(keys, key=keys.__getitem__), *(name for name in frame if name not in keys)]
    return frame[ordered].rename(columns={name: f"{a}{n}" for name, (a, n) in keys.items()})


def _is_remark(table: Table, column: int) -> bool:
    cells = table.body.codes[:, column]
    numeric = are_numbers(table.body, cells[cells != 0], Notation()).any()
    return not (numeric or _AXIS.fullmatch(table.names[column]))


def _index(table: Table, keys: list[int]) -> pd.Index:
    names = [table.names[k] or "label" for k in keys]
    index = pd.MultiIndex.from_arrays([table.labels(k) for k in keys], names=names)
    if (repeated := index.duplicated()).any():
        label = index[int(np.argmax(repeated))]
        earlier, later = table.body.lines[index.isin([label])][:2]
        raise InputError(
            f"{table.source}, rows {earlier} and {later}: the label {name_some(label)} is repeated."
        )
    return index if len(keys) > 1 else index.get_level_values(0)
