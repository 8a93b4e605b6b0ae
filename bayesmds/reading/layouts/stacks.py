"""Parting matrices that stand one below another."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bayesmds.errors import InputError
from bayesmds.findings.phrases import name_some
from bayesmds.reading.header import Table


def split_stack(
    table: Table, keys: Mapping[str, int], columns: list[int]
) -> tuple[Table, dict[str, np.ndarray]]:
    """The rows that hold values, and their labels by role.

    Matrices are named by a column, which may be filled in their first rows only; by titles;
    by the corners of their headers; or else by number. A single matrix has no slice.
    """
    body, role = table.body, "row" if "row" in keys else "first"
    down = table.texts(keys[role])
    across = [table.names[k] for k in columns]
    # Where labels are numbers, a row of values can equal the header; its label tells them apart.
    headers = table.repeats_header(columns) & ~np.isin(down, across)
    if len(keys) > 1:
        table = table.rows(~headers)
        labels = {name: table.texts(k) for name, k in keys.items()}
        return table, labels | {name: _fill_down(labels[name]) for name in keys if name != role}

    lone = ((body.codes != 0).sum(axis=1) == 1) & (down != "")
    # A lone label is a row without values if it also heads a column or labels a row elsewhere.
    once = ~pd.Series(down).duplicated(keep=False).to_numpy()
    titles = lone & ~np.isin(down, across) & once
    titles |= lone & np.append(headers[1:], False) & ~np.isin(down, across)
    title, corner = table.title, table.names[keys[role]]
    blocks: list[dict[str, int]] = []
    names: list[tuple[str, str]] = []
    fresh = True
    for row, label in enumerate(down):
        if titles[row] or headers[row]:
            title, corner = (label, corner) if titles[row] else (title, label)
            fresh = True
            continue
        if fresh or label in blocks[-1]:
            blocks.append({})
            names.append((title, corner))
            title, fresh = "", False
        blocks[-1][label] = row
    _check_alike(table, blocks)
    kept = ~(titles | headers)
    labels = {role: down[kept]}
    if len(blocks) > 1:
        slices = np.array(_slice_names(names), dtype=object)
        labels = {"slice": np.repeat(slices, [len(block) for block in blocks])} | labels
    return table.rows(kept), labels


def _fill_down(texts: np.ndarray) -> np.ndarray:
    return texts[np.maximum.accumulate(np.where(texts != "", np.arange(len(texts)), 0))]


def _slice_names(names: list[tuple[str, str]]) -> list[str]:
    for candidates in zip(*names, strict=True):
        if all(candidates) and len(set(candidates)) == len(candidates):
            return list(candidates)
    return [str(number) for number in range(1, len(names) + 1)]


def _check_alike(table: Table, blocks: list[dict[str, int]]) -> None:
    """A label typed twice would otherwise pass as the start of another matrix."""
    for block in blocks[1:]:
        if odd := sorted(block.keys() ^ blocks[0].keys()):
            raise InputError(
                f"{table.body.where(min(block.values()))}: a new matrix seems to start here, "
                f"but it and the first differ in the rows {name_some(odd)}. Stacked matrices "
                "need the same row labels, each once."
            )
