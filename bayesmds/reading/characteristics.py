"""What is known of each subject, joined to the subjects of a study."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bayesmds.errors import InputError
from bayesmds.findings import Finding, name_some, sentences
from bayesmds.reading.side_tables import SideTable, labelled_frame


def read_characteristics(source: Any, subjects: Sequence[str]) -> pd.DataFrame:
    """A row for each of the `subjects`, in their order, with NaN where nothing is known.

    ``attrs["notes"]`` says on which column the table was joined, whom it lacks, and any doubts.
    ``attrs["source"]`` names the file.
    """
    subjects = list(subjects)
    if "notes" in getattr(source, "attrs", ()) and set(source.index) >= set(subjects):
        return source.loc[subjects]
    side = SideTable(source, subjects)
    # A long table of answers repeats what it knows of a subject. A row without a label is nobody.
    cells = pd.DataFrame(side.table.texts(list(range(len(side.table.names)))))
    side.table = side.table.rows((~cells.duplicated() & (cells[side.key] != "")).to_numpy())
    people = labelled_frame(side, role="subject").reindex(subjects)
    absent = people.index[people.isna().all(axis=1)]
    if len(absent) == len(people):
        raise InputError(
            f"{side.source} has none of the fit's subjects, such as {name_some(absent)}."
        )
    told = side.told()
    notes: list[str | Finding] = [*told["account"]]
    notes += [Finding("doubt_of_table", doubt=doubt) for doubt in told["doubts"]]
    if len(absent):
        notes.append(Finding("subjects_undescribed", absent, source=side.source, role="subject"))
    people.attrs = {"source": side.source, "notes": list(sentences(notes))}
    return people
