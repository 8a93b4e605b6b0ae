"""Sorts, napping sheets and tables of wins, as judgments of pairs."""

from dataclasses import replace

import numpy as np

from bayesmds.data.checks import check_unique, refuse
from bayesmds.data.counts import written_out
from bayesmds.data.limits import MAX_JUDGMENTS, check_limit
from bayesmds.data.pairs import is_square, shared_labels
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option, name_some
from bayesmds.reading.account import Log


def pairs_apart(data: Data, layout: str, log: Log) -> Data:
    """How far apart each subject put each two stimuli.

    In sorts that is 1 for two groups and 0 for one. On a sheet it is the distance, as a multiple
    of that sheet's root mean square, since people use more or less of it and in any unit.
    """
    check_unique(data)
    subjects, objects = np.array(data.labels["subject"], dtype=object), data.labels["stimulus"]
    size = len(subjects) * len(objects) * (len(objects) - 1) // 2
    check_limit(f"{data.source}, as pairs,", size, MAX_JUDGMENTS, "judgment")
    cell, axis = (data.codes["subject"], data.codes["stimulus"]), data.codes.get("attribute", 0)
    places = np.full((len(subjects), len(objects), np.max(axis) + 1), np.nan)
    lines = np.zeros(places.shape[:2], dtype=int)
    places[*cell, axis], lines[cell] = data.values, data.lines
    halved = ~data.observed & ~np.isnan(places[cell]).all(axis=1)
    refuse(data, halved, lambda row: "the coordinate is missing, though the other is given.")
    first, second = np.triu_indices(len(objects), 1)
    apart = np.linalg.norm(places[:, first] - places[:, second], axis=2)
    if layout == "sorts":
        apart = np.sign(apart)
    else:
        squares = np.nansum(apart**2, axis=1) / np.isfinite(apart).sum(axis=1).clip(1)
        apart /= np.sqrt(np.where(squares > 0, squares, 1))[:, None]
    telling = (apart > np.fmin.reduce(apart, axis=1, initial=np.inf)[:, None]).any(axis=1)
    if not telling.any():
        raise InputError(
            f"{data.source}: no subject puts some objects closer together than others."
        )
    if not telling.all():
        log.doubt(Finding("flat_subjects", subjects[~telling], source=data.source))
    log.note(Finding("sorts" if layout == "sorts" else "napping"))
    who, pair = np.indices(apart[telling].shape).reshape(2, -1)
    return replace(
        data,
        labels={"subject": tuple(subjects[telling]), "first": objects, "second": objects},
        codes={"subject": who, "first": first[pair], "second": second[pair]},
        values=apart[telling].ravel(),
        lines=lines[telling][who, second[pair]],
        numbers={},
        layout="long",
    )


def paired_choices(data: Data, log: Log) -> Data:
    """A row for each win, which is 1 if the first was chosen and 0 if the second.

    Each matrix of a stack is a subject's. Of a single one, each choice is taken for another's.
    """
    *who, down, across = data.labels
    if not is_square(data, down, across) or who[1:]:
        odd = sorted(set(data.labels[down]) ^ set(data.labels[across]))
        omit = {role: [x for x in odd if x in data.labels[role]] for role in (down, across)}
        remedy = Option("omit", {role: labels for role, labels in omit.items() if labels})
        lacking = f" One side lacks {name_some(odd)}. Spell both sides alike, or give ", remedy, "."
        raise InputError(
            f"{data.source} must be square, or a stack of squares.", lacking if odd else ""
        )
    check_unique(data)
    objects, winner, loser = shared_labels(data, down, across)
    stack = data.codes[who[0]] if who else np.zeros(len(data), dtype=int)
    given = np.zeros((stack.max() + 1, len(objects), len(objects)), dtype=bool)
    given[stack, winner, loser] = data.observed
    lone = ~data.observed & given[stack, loser, winner]
    refuse(data, lone, lambda row: "the count is missing, though its mirror is given. Write 0.")
    rows = np.flatnonzero(data.observed & (winner != loser))
    data, winner, loser = data.select(rows), winner[rows], loser[rows]
    codes = {"first": np.minimum(winner, loser), "second": np.maximum(winner, loser)}
    wins, chosen = data.values, (winner < loser).astype(float)
    faulty = (wins < 0) | (wins % 1 != 0)
    refuse(data, faulty, lambda row: f"{wins[row]:g} is no count of wins. Give whole numbers.")
    pairs = replace(data, labels=dict.fromkeys(codes, objects), codes=codes, values=chosen)
    pairs = written_out(replace(pairs, layout="long"), wins, numbered=True)
    log.note(Finding("wins" if who else "pooled_wins", count=len(pairs)))
    if not who:
        return pairs
    subjects = stack[rows].repeat(wins.astype(int))
    labels = {**pairs.labels, "subject": data.labels[who[0]]}
    return replace(pairs, labels=labels, codes={**pairs.codes, "subject": subjects})
