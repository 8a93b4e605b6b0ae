"""How high each label's judgments are overall: its mean over people, or the rest of the table."""

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.core.draws import limits, require_level
from bayesmds.core.record import Record, remembered
from bayesmds.errors import InputError
from bayesmds.results import bootstrap, comparisons, kept
from bayesmds.results.panel import Poll
from bayesmds.results.tallies import has_tally

#: The name of the rows that a fit keeps when it is saved without its raw data.
KEPT = "levels"
_COLUMNS = ["label", "level", "level_lower", "level_upper"]


def table(record: Record, level: float) -> pd.DataFrame:
    """See `Fit.effects`. Limits are NaN without a posterior."""
    parts = []
    for role in roles(record):
        name, draws, own = record.problem.effects[role], record.draws, of_role(record, role, level)
        lower, upper = (np.nan, np.nan) if draws is None else limits(draws[name], level)
        effect = {"effect": record.parameters[name], "lower": lower, "upper": upper}
        parts.append(pd.DataFrame({"role": role, "label": own["label"], **effect, **own}))
    return pd.concat(parts, ignore_index=True)


def roles(record: Record) -> list[str]:
    if not record.problem.effects:
        raise InputError("This model has no effects. `Unfolding` has one for each label.")
    return list(record.problem.effects)


def of_role(record: Record, role: str, level: float) -> pd.DataFrame:
    """Each `label`'s mean less the average label's: `level`, `level_lower` and `level_upper`."""
    require_level(level)
    return _rows(record, role, level)[_COLUMNS]


def means(record: Record, role: str) -> pd.Series:
    """Each label's mean in the data's units."""
    found = _rows(record, role, kept.LEVEL)["mean"].to_numpy()
    return pd.Series(found, record.problem.coords[role])


def averaged(record: Record) -> list[str]:
    """The roles whose levels are averages of what people said."""
    return [role for role in record.problem.effects if role != "subject" and has_tally(record)]


def alike(record: Record, role: str) -> bool:
    """Whether a posterior tells no two levels apart, allowing for the number of pairs."""
    if record.draws is None:
        return False
    each, _, sizes = _means(record, role)
    sizes = np.broadcast_to(np.inf if sizes is None else sizes, each.shape[1])
    return not comparisons.apart(each, sizes).any()


def _rows(record: Record, role: str, level: float) -> pd.DataFrame:
    if role not in averaged(record):
        return _made(record, role, level)
    rows = _of_people(record, level)
    return rows[rows["role"] == role].reset_index(drop=True)


@kept.keeping(KEPT, "level")
@remembered
def _of_people(record: Record, level: float) -> pd.DataFrame:
    return pd.concat([_made(record, role, level) for role in averaged(record)], ignore_index=True)


def _made(record: Record, role: str, level: float) -> pd.DataFrame:
    (each, usual, sizes), labels = _means(record, role), record.problem.coords[role]
    found = bootstrap.columns(
        "level", each - usual, level if record.draws else None, "level_", sizes
    )
    frame = pd.DataFrame({"label": labels, **found}).reindex(columns=_COLUMNS)
    return frame.assign(role=role, mean=each[0])


@remembered
def _means(record: Record, role: str) -> tuple[Floats, Floats, Floats | None]:
    """Averages as `bootstrap` has them: each label's, and that of the labels that were judged.

    Last comes the number of people behind each, if they are averages over people.
    """
    if (panel := record.problem.panel()) is None:
        # Such a family's map gives no subject a level, so the effect is all of it.
        name = record.problem.effects[role]
        each = np.vstack([record.parameters[name], (record.draws or record.parameters)[name]])
        return each, np.zeros(1), None
    poll, way = Poll.under(record, panel), panel.roles.index(role)
    poll, labels = poll.affordable() if poll.rng else poll, record.problem.coords
    if panel.persons is None or role == "subject":
        each, sizes = _modelled(poll, way, np.array(labels[panel.roles[0]])), None
    elif way == 2:
        each, sizes = poll.means(poll.fitted(np.arange(len(panel.labels))))[:, 0], poll.sizes()
    else:
        groups = poll.split((panel.subjects, panel.situations)[way])
        each, sizes = poll.means(poll.judged, groups).mean(axis=-1), poll.sizes(groups)
    met = np.flatnonzero(panel.judged)
    if way < 2:
        met, every = np.unique((panel.subjects, panel.situations)[way]), range(len(labels[role]))
        each = pd.DataFrame(each, columns=met).reindex(columns=every).to_numpy()
        sizes = None if sizes is None else pd.Series(sizes, met).reindex(every).to_numpy()
    return each, each[:, met].mean(axis=1, keepdims=True), sizes


def _modelled(poll: Poll, way: int, rows: np.ndarray) -> Floats:
    """The mean fitted values of a way's labels, where they are no average over people."""
    panel, parts = poll.panel, []
    counted = np.tile(panel.judged | (way == 2), (len(poll.judges), 1))
    if panel.roles[0] == "row" and not panel.people:
        counted &= rows[panel.subjects, None] != np.array(panel.labels)
    codes = np.unique((panel.subjects, panel.situations)[way % 2], return_inverse=True)[1]

    def sums(values: np.ndarray) -> np.ndarray:
        return values.sum(axis=0) if way == 2 else np.bincount(codes, values.sum(axis=1))

    for values in poll.each(poll.fitted(np.arange(len(panel.labels))), panel.expected):
        parts += [sums(each * counted) for each in values]
    return np.vstack([np.mean(parts, axis=0), *parts]) / sums(1.0 * counted).clip(1)
