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
    if level == kept.LEVEL and (rows := _kept(record, role)) is not None:
        return rows[_COLUMNS]
    each, usual = _means(record, role)
    found = bootstrap.columns("level", each - usual, level if record.draws else None, "level_")
    frame = pd.DataFrame({"label": record.problem.coords[role], **found})
    return frame.reindex(columns=_COLUMNS)


def means(record: Record, role: str) -> pd.Series:
    """Each label's mean in the data's units."""
    rows = _kept(record, role)
    found = _means(record, role)[0][0] if rows is None else rows["mean"].to_numpy()
    return pd.Series(found, record.problem.coords[role])


def for_sharing(record: Record) -> pd.DataFrame | None:
    """The levels that rest on what people said, and so cannot be worked out again without it."""
    parts = [
        of_role(record, role, kept.LEVEL).assign(role=role, mean=means(record, role).to_numpy())
        for role in record.problem.effects
        if role != "subject" and has_tally(record)
    ]
    return pd.concat(parts, ignore_index=True) if parts else None


def alike(record: Record, role: str) -> bool:
    """Whether a posterior tells no two levels apart, allowing for the number of pairs."""
    if record.draws is None:
        return False
    each, people = _means(record, role)[0], len(record.problem.coords.get("subject", ()))
    # Averages over people already allow for how few they are.
    people = people if people > 1 and (role == "subject" or not has_tally(record)) else 10**6
    return not comparisons.apart(each, np.full(each.shape[1], people)).any()


def _kept(record: Record, role: str) -> pd.DataFrame | None:
    if (rows := kept.rows_of(record, KEPT)) is None or role not in set(rows["role"]):
        return None
    return rows[rows["role"] == role].reset_index(drop=True)


@remembered
def _means(record: Record, role: str) -> tuple[Floats, Floats]:
    """Averages as `bootstrap` has them: each label's, and that of the labels that were judged."""
    if (panel := record.problem.panel()) is None:
        # Such a family's map gives no subject a level, so the effect is all of it.
        name = record.problem.effects[role]
        each = np.vstack([record.parameters[name], (record.draws or record.parameters)[name]])
        return each, np.zeros(1)
    poll, way = Poll.under(record, panel), panel.roles.index(role)
    poll, labels = poll.affordable() if poll.rng else poll, record.problem.coords
    if panel.persons is None or role == "subject":
        each = _modelled(poll, way, np.array(labels[panel.roles[0]]))
    elif way == 2:
        each = poll.means(poll.fitted(np.arange(len(panel.labels))))[:, 0]
    else:
        groups = poll.split((panel.subjects, panel.situations)[way])
        each = poll.means(poll.judged, groups).mean(axis=-1)
    met = np.flatnonzero(panel.judged)
    if way < 2:
        met, found = np.unique((panel.subjects, panel.situations)[way]), each
        each = np.full((len(found), len(labels[role])), np.nan)
        each[:, met] = found
    return each, each[:, met].mean(axis=1, keepdims=True)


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
