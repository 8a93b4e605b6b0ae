"""Profiles: what is known of each stimulus, as a number for each attribute."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.data.roles import Roles
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Finding, findings_in, name_some, sentences
from bayesmds.reading.account import warn_of
from bayesmds.reading.grid import label_of
from bayesmds.reading.side_tables import SideTable, is_design, misspelling, overlap

MOST_LEVELS = 6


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
    wanted = [] if labels is None else list(dict.fromkeys(map(label_of, labels)))
    earlier = findings_in(source.attrs.get("notes", ()) if isinstance(source, pd.DataFrame) else ())
    notes = [note for note in earlier if note.code not in ("profile_lacks", "profile_extra")]
    if isinstance(source, Data):
        name, frame = source.source, _of_data(source, wanted)
        told = {"account": list(sentences(source.notes)), "doubts": list(sentences(source.doubts))}
    else:
        side = SideTable(source, wanted, averaged=True)
        name, frame = side.source, _of_table(side, wanted, notes)
        notes += side.doubts
        warn_of(side.doubts)
        told = side.told()
    if labels is not None:
        notes += _mismatches(frame.index, wanted, name)
        shared = [label for label in wanted if label in frame.index]
        frame = frame.loc[[*shared, *frame.index.difference(shared, sort=False)]]
    # Averages of equal numbers can differ in their last digits.
    varies = (frame.max() - frame.min()) > 1e-12 * frame.abs().max()
    varies |= constants
    if not varies.any():
        raise InputError(f"The profile in {name} has no attribute that differs between its labels.")
    if not varies.all():
        notes.append(Finding("profile_constants", frame.columns[~varies]))
    frame = frame.loc[:, varies].rename_axis(index="label", columns=None).astype(float)
    frame.attrs = {"source": name, "notes": list(dict.fromkeys(sentences(notes))), **told}
    return frame


def _of_data(data: Data, wanted: list[str]) -> pd.DataFrame:
    """Each label's mean on each attribute; for counts, its share of the trials."""
    if len(data.labels) == 2 and "attribute" not in data.labels:
        rows, columns = data.labels
        if overlap(data.labels[columns], wanted) > overlap(data.labels[rows], wanted):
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


def _of_table(side: SideTable, wanted: list[str], notes: list[Finding]) -> pd.DataFrame:
    table = side.table
    labels, columns = table.labels(side.key), side.columns()
    if len(set(labels)) < len(labels):
        design = [table.names[k] for k in columns if is_design(table.names[k])]
        columns, trials = [k for k in columns if table.names[k] not in design], table.find("trials")
        if long := side.long_form([k for k in columns if k != trials]):
            counts = np.ones(len(labels)) if trials is None else side.numbers(trials)
            return _means(labels, table.labels(long[0], "attribute"), side.numbers(long[1]), counts)
        notes.append(Finding("profile_pooled" if design else "profile_averaged", design))
    frame = _of_wide(side, labels, columns, notes)
    return frame.T if overlap(frame.columns, wanted) > overlap(frame.index, wanted) else frame


def _of_wide(
    side: SideTable, labels: Any, columns: list[int], notes: list[Finding]
) -> pd.DataFrame:
    table, values, wordy = side.table, {}, []
    for column in columns:
        name = table.names[column]
        if side.is_numeric(column):
            values[name] = side.numbers(column)
            continue
        texts = side.categories(column, MOST_LEVELS + 1)
        known = pd.notna(texts)
        levels = pd.unique(texts[known])
        if len(levels) > MOST_LEVELS or len(levels) >= len(set(labels[known])) > 1:
            wordy.append(name)
            continue
        # Of two levels, the second is the first's opposite and would add nothing.
        for level in levels[: 1 if len(levels) == 2 else None]:
            values[f"{name}: {level}"] = np.where(known, texts == level, np.nan)
        if len(levels) > 1:
            notes.append(Finding("profile_categories", [name]))
    if wordy:
        side.doubts.append(Finding("profile_wordy", wordy))
    if not values:
        raise InputError(f"{table.source} has no numbers to serve as a profile. {table.listing}")
    return pd.DataFrame(values, index=labels).groupby(level=0, sort=False).mean()


def _mismatches(present: pd.Index, wanted: list[str], source: str) -> Iterator[Finding]:
    lacking = [label for label in wanted if label not in present]
    extra = list(present.difference(wanted, sort=False))
    hint = misspelling(lacking, extra)
    if len(lacking) == len(wanted):
        raise InputError(
            f"The profile in {source} has none of the map's labels. It has {name_some(extra)}, "
            f"and the map has {name_some(wanted)}.",
            (" ", hint) if hint else "",
        )
    if lacking:
        yield Finding("profile_lacks", lacking, hint=hint)
    if extra:
        yield Finding("profile_extra", extra)
