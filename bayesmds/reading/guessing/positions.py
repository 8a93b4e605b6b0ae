"""Whether best–worst answers give the positions chosen, or the items themselves."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from bayesmds.arrays import Ints
from bayesmds.data.wording import option
from bayesmds.errors import InputError
from bayesmds.findings.phrases import name_some
from bayesmds.reading.account import Log, Wishes
from bayesmds.reading.grid import Coded, Grid, label_of
from bayesmds.reading.header import name_key
from bayesmds.reading.layouts.orderings import named_in


def chosen_places(
    grid: Grid,
    cells: Ints,
    items: np.ndarray,
    wishes: Wishes,
    where: Callable[[int], str],
    log: Log,
) -> tuple[Ints, np.ndarray]:
    """Where in its task each answer lies, from 0 and -1 for none, and the items by their names.

    `cells` (tasks, 2) are the best and the worst, and `items` (tasks, positions) were shown.
    """
    texts = named_in(grid, cells, wishes.notation)
    given = texts != ""
    # An SPSS file has two spellings of an answer: its code, and the label of that code.
    entries = (grid.entries[code] for code in np.unique(cells[given]).tolist())
    coded = {entry.label: label_of(float(entry)) for entry in entries if isinstance(entry, Coded)}
    numbers = _mapped(texts, lambda text: coded.get(text, text.lstrip("0") or text))
    positions = np.where(items != "", np.arange(1, items.shape[1] + 1).astype(str), "")
    readings = {"positions": _places(numbers, positions.astype(object))}
    readings["items"] = by_name = _places(texts, items)
    if coded and ((by_code := _places(numbers, items)) >= 0).sum() > (by_name >= 0).sum():
        readings["items"] = by_code
    faults = {coding: given & (places < 0) for coding, places in readings.items()}
    named = readings["items"] is by_name and not all(map(str.isdecimal, set(texts[given])))
    order = ("items", "positions") if named else ("positions", "items")
    coding = wishes.coding or min(order, key=lambda each: faults[each].sum())
    if faults[coding].any():
        task, end = np.argwhere(faults[coding])[0]
        shown, text = [item for item in items[task] if item], texts[task, end]
        cause = f"is not among the task's items, {name_some(shown, 10)}"
        if coding == "positions":
            cause = f"is no position from 1 to {len(shown)}"
            if not all(items[task, : len(shown)]):
                cause = "is no position that the design fills"
        raise InputError(
            f"{where(task)}: the {('best', 'worst')[end]}, {text!r}, {cause}. Correct it or, if it "
            f"means no answer, give {option('missing', [*wishes.notation.missing, text])}."
        )
    if wishes.coding is None:
        differ = (readings["positions"] != readings["items"]).any()
        _say_coding(coding, differ and not named and not faults[order[1]].any(), log)
    if coding == "items" and readings["items"] is not by_name:
        names = {number: label for label, number in coded.items()}
        items = _mapped(items, lambda item: names.get(item, item))
    return readings[coding], items


def _say_coding(coding: str, either: bool, log: Log) -> None:
    if coding == "items":
        log.note("The answers are read as the items themselves, and not as their positions.")
    elif either:
        log.doubt(
            "the answers are read as positions within each task. If they are the items' own "
            f"numbers, give {option('coding', 'items')}; {option('coding', 'positions')} confirms "
            "the positions."
        )
    else:
        log.note("The answers are read as positions within each task.")


def _mapped(texts: np.ndarray, change: Callable[[str], str]) -> np.ndarray:
    positions, distinct = pd.factorize(texts.ravel())
    return np.array([change(text) for text in distinct], dtype=object)[positions].reshape(
        texts.shape
    )


def _places(answers: np.ndarray, shown: np.ndarray) -> Ints:
    """Each answer's place among its task's labels, spelled exactly or else loosely; or -1."""
    places = np.full(answers.shape, -1)
    for spelling in (name_key, str):
        equal = _mapped(answers, spelling)[:, :, None] == _mapped(shown, spelling)[:, None, :]
        places = np.where(equal.any(axis=2) & (answers != ""), equal.argmax(axis=2), places)
    return places
