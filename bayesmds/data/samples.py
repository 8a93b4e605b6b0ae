"""A part of large data that can stand for the whole."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from bayesmds.data.pairs import twin_roles
from bayesmds.data.table import Data

_FEWEST_LABELS = 50


def busiest_role(table: Data) -> str:
    """The role that has the most labels, and so the fewest judgments for each."""
    return max(table.labels, key=lambda role: 0 if role == "task" else len(table.labels[role]))


def sampled(tables: Mapping[str, Data], rng: np.random.Generator, most: int) -> Mapping[str, Data]:
    """The tables or, if they are large, the part of them that some of their labels have."""
    share = most / max(sum(int(t.observed.sum()) for t in tables.values()), 1)
    if share > 0.8:
        return tables
    largest = max(tables.values(), key=len)
    roles, twins = [busiest_role(largest)], twin_roles(largest)
    if twins and roles[0] in twins:
        roles, share = [*twins, "object"], math.sqrt(share)
    labels = largest.labels[roles[0]]
    count = max(math.ceil(share * len(labels)), _FEWEST_LABELS)
    chosen = {labels[at] for at in rng.permutation(len(labels))[:count]}
    return {kind: with_labels(table, roles, chosen) for kind, table in tables.items()}


def with_labels(table: Data, roles: Iterable[str], chosen: Collection[str]) -> Data:
    """The part of a table whose labels in some roles are among those chosen."""
    for role in (role for role in roles if role in table.labels):
        kept = np.array([label in chosen for label in table.labels[role]])
        table = table.select(kept[table.codes[role]])
        labels = {**table.labels, role: tuple(compress(table.labels[role], kept))}
        codes = {**table.codes, role: (np.cumsum(kept) - 1)[table.codes[role]]}
        table = replace(table, labels=labels, codes=codes)
    return table
