"""How a fit's files were read: its judgments, and the tables that were joined to them."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from bayesmds.core.record import Record
from bayesmds.findings import Sentence, sentences
from bayesmds.results.profiles import GROUP


def account_of(fit: Record) -> tuple[Sentence, ...]:
    """Where each row and column ended, and on which column each side table was joined."""
    said = [each for table in fit.data.values() for each in table.notes]
    said += [each for attrs in _sides(fit) for each in attrs.get("account", ())]
    # A table of characteristics is not kept, so what was said of it is among the fit's notes.
    return sentences([*said, *(note for note in fit.notes if note.code == "joined_on")])


def doubts_of(fit: Record) -> tuple[Sentence, ...]:
    """The reader's doubts."""
    said = [each for table in fit.data.values() for each in table.doubts]
    said += [each for attrs in _sides(fit) for each in attrs.get("doubts", ())]
    noted = [note.figures["doubt"] for note in fit.notes if note.code == "doubt_of_table"]
    return tuple(dict.fromkeys(sentences([*said, *noted])))


def cautions_of(fit: Record) -> tuple[Sentence, ...]:
    """The doubts and then the warnings, among which an older fit has its doubts too."""
    return tuple(dict.fromkeys([*doubts_of(fit), *sentences(fit.warnings)]))


def _sides(fit: Record) -> Iterator[Mapping[Any, Any]]:
    yield from (each.attrs for each in vars(fit.model).values() if isinstance(each, pd.DataFrame))
    if GROUP in fit.groups:
        yield fit.groups[GROUP].attrs
