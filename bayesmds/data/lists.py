"""Judgments that order the stimuli within lists: rankings, paired choices and best–worst tasks."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Ints
from bayesmds.data.checks import find_repeat, refuse
from bayesmds.data.gaps import with_absent_cells
from bayesmds.data.pairs import shared_labels
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import Option, Part, counted


def list_numbers(data: Data) -> Ints:
    """For each row, a number from 0 that it shares with the rows that differ only in stimulus."""
    numbers = np.zeros(len(data), dtype=np.int64)
    for role in data.labels.keys() - {"stimulus"}:
        numbers = pd.factorize(numbers * len(data.labels[role]) + data.codes[role])[0]
    return numbers.astype(np.int64)


def in_answered_lists(data: Data) -> Flags:
    """Which rows are in a list that has a value."""
    numbers = list_numbers(data)
    return np.bincount(numbers, data.observed)[numbers] > 0


def from_pairs(data: Data) -> Data:
    """Choices between `first` and `second`, as tasks that rank two stimuli."""
    labels, first, second = shared_labels(data, "first", "second")
    values, said = data.values, "1 if the first was chosen, 0 if the second, or 0.5 for neither"
    if np.isin(values[data.observed], (1, 2)).all():
        values = 2 - values
    faulty = data.observed & ~np.isin(values, (0, 0.5, 1))
    refuse(data, faulty, lambda row: f"the value {values[row]:g} is no paired choice. Give {said}.")
    refuse(data, first == second, lambda row: f"{labels[first[row]]!r} is paired with itself.")
    others = [role for role in data.labels if role not in ("first", "second", "task")]
    turns = pd.Series(values).groupby([0 * first, *(data.codes[r] for r in others)]).cumcount()
    tasks = tuple(str(turn + 1) for turn in range(turns.max() + 1))
    stimuli = np.column_stack([first, second]).ravel()
    twice = data.select(np.arange(len(data)).repeat(2)).with_roles({role: role for role in others})
    return replace(
        twice,
        labels={**twice.labels, "stimulus": labels, "task": tasks},
        codes={**twice.codes, "stimulus": stimuli, "task": turns.to_numpy().repeat(2)},
        values=np.column_stack([2 - values, 1 + values]).ravel(),
        headers={role: name for role, name in data.headers.items() if role in others},
    )


def with_unranked(data: Data, unranked: str | None) -> Data:
    """Rankings in which, with ``"last"``, what a subject left out is tied in the last place.

    A stimulus without a row was on offer if its situation has it, unless there are tasks.
    """
    if unranked == "unknown" or not data.observed.any() or find_repeat(data):
        return data
    check_ranks(data)
    whole = data if "task" in data.labels else _with_offered(data)
    if not (left_out := in_answered_lists(whole) & ~whole.observed).any():
        return data
    numbers = list_numbers(whole)
    if unranked is None:
        row = int(np.argmax(left_out))
        line = whole.lines[numbers == numbers[row]].max()
        raise InputError(
            f"{data.source}, row {line}: {whole.cell(row, without='stimulus')} does not rank "
            f"{whole.column('stimulus')[row]!r}, and {len(set(numbers[left_out])):,} of "
            f"{counted(numbers.max() + 1, 'list')} leave something out. If that lies below all "
            "that was ranked, as on a ballot, ",
            ("give ", Option("unranked", "last"), ". If it was not shown, or you cannot tell, "),
            ("give ", Option("unranked", "unknown"), "."),
        )
    ranked = pd.Series(whole.values).groupby(numbers)
    last = np.maximum(ranked.transform("max"), ranked.transform("count")).to_numpy() + 1
    last = np.floor(last).clip(max=len(data.labels["stimulus"]) + 1)
    kept = left_out | (np.arange(len(whole)) < len(data))
    return whole.with_values(np.where(left_out, last, whole.values)).select(kept)


def with_unchosen(data: Data) -> Data:
    """Best–worst tasks in which an empty value beside a choice is neither best nor worst."""
    return data.with_values(np.where(in_answered_lists(data) & ~data.observed, 0, data.values))


def check_ranks(data: Data) -> None:
    """Refuse what cannot be a rank. One past the end may stand for the last place."""
    values, most = data.values, len(data.labels["stimulus"])
    refuse(
        data,
        (values < 1) | (values > most + 1),
        lambda row: (
            f"{values[row]:g} is no rank: ranks run from 1, the first, to {most}. If it marks ",
            ("what was left unranked, give ", Option("missing", f"{values[row]:g}"), "."),
        ),
    )


def check_best_worst(data: Data) -> None:
    """Refuse other values than 1, 0 and −1, and tasks with two bests or worsts, or one as both."""
    values, numbers = data.values, list_numbers(data)
    refuse(
        data,
        data.observed & ~np.isin(values, (1, 0, -1)),
        lambda row: (
            f"the value {values[row]:g} is not 1 (best), −1 (worst) or 0 (neither). Say what it ",
            ("stands for, as in ", Option("recode", {f"{values[row]:g}": -1}), "."),
        ),
    )
    stimuli = data.column("stimulus")
    hint: Part = " Correct it, or empty that task's values."
    if "task" not in data.labels:
        hint = " Name the column of tasks with ", Option("task", "COLUMN"), "."

    def fault(rows: Ints, cause: str) -> InputError:
        lines = list(dict.fromkeys(map(str, data.lines[rows])))
        place = f"{data.source}, {'rows' if len(lines) > 1 else 'row'} {' and '.join(lines)}"
        return InputError(f"{place}: {data.cell(rows[0], without='stimulus')} has {cause}.", hint)

    for value, word in ((1, "bests"), (-1, "worsts")):
        if len(crowded := np.flatnonzero(np.bincount(numbers, values == value) > 1)):
            rows = np.flatnonzero((numbers == crowded[0]) & (values == value))[:2]
            raise fault(rows, f"two {word}, {' and '.join(map(repr, stimuli[rows]))}")
    if repeat := find_repeat(data.select(chosen := np.flatnonzero(np.abs(values) == 1))):
        rows = chosen[list(repeat)]
        raise fault(rows, f"{stimuli[rows[0]]!r} as both best and worst")


def _offers(data: Data) -> Ints:
    return data.codes.get("situation", 0) * len(data.labels["stimulus"]) + data.codes["stimulus"]


def _with_offered(data: Data) -> Data:
    """The table with a row in each list for all that its situation offers."""
    offers, numbers, size = _offers(data), list_numbers(data), len(data.labels["stimulus"])
    offered = np.bincount(np.unique(offers) // size)
    if (np.bincount(numbers)[numbers] == offered[offers // size]).all():
        return data
    whole = with_absent_cells(data)
    return whole.select(np.isin(_offers(whole), offers))
