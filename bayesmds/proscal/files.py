"""PROSCAL 5.0's own text files: judgments, and coordinate, variance and measurement targets.

They hold bare numbers, so the sizes that the program asked for must be given.
"""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.arrays import Floats, Ints
from bayesmds.data.limits import MAX_JUDGMENTS, MAX_LABELS, check_limit
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_choice, require_whole
from bayesmds.findings import Option, counted, name_some
from bayesmds.proscal.answer_scales import COEFFICIENTS
from bayesmds.reading.formats.source import read_bytes
from bayesmds.reading.formats.text import decode

File = str | os.PathLike[str]

_FILE_ORDER = ("dissimilarities", "similarities", "choices", "ratios", "ratings")
# Fortran writes D for a double's exponent.
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([DEde][+-]?\d{1,2})?", re.ASCII)


@dataclass(frozen=True)
class _Numbers:
    values: Floats
    lines: Ints
    source: str


def read_judgments(
    path: File,
    objects: int | Sequence[str],
    sets: Mapping[str, int] | str,
    ideals: Sequence[Any] = (),
) -> dict[str, Data]:
    """Read a PROSCAL judgment file, as the data for `Proscal.fit`.

    Each set is a lower-half matrix without its diagonal, or a row of ratings. A cell's row object
    becomes `first` and its column object `second`, which keeps the meaning of ratios and choices.
    Negative values are missing. Ratings in these files are dislikes: use ``higher="farther"``.

    Parameters
    ----------
    objects
        The number of real objects, labelled O1, O2, ..., or their labels.
    sets
        How many sets there are of each kind, as ``{"dissimilarities": 20, "ratings": 200}``; or
        the one kind that fills the file. Proximities come first in a file, and then choices.
    ideals
        The ideal of each set of choices, ratios or ratings, or a pattern to be repeated, such as
        ``[1, 2, 3, 4]``. Ideal 1 is labelled I1.
    """
    numbers, labels = _read_numbers(path), numbered("objects", objects, "O")
    if len(labels) < 3:
        raise InputError(Option("objects"), " must be 3 or more, or that many different labels.")
    for kind in [sets] if isinstance(sets, str) else sets:
        require_choice("sets", kind, _FILE_ORDER)
    if isinstance(sets, str):
        sets = {sets: max(1, round(len(numbers.values) / _set_size(sets, len(labels))))}
    for count in sets.values():
        require_whole("sets", count, 1, MAX_JUDGMENTS)
    sizes = {kind: _set_size(kind, len(labels)) for kind in _FILE_ORDER if kind in sets}
    if (needed := sum(sets[kind] * size for kind, size in sizes.items())) != len(numbers.values):
        plan = " and ".join(f"{sets[k]} × {size} {k}" for k, size in sizes.items()) or "no sets"
        raise InputError(
            f"{numbers.source} holds {counted(len(numbers.values), 'number')}, but {plan} of "
            f"{len(labels)} objects make {needed:,}. Check the sizes, and that matrices have no "
            "diagonal."
        )
    hedonic = sum(count for kind, count in sets.items() if kind in _FILE_ORDER[2:])
    if len(ideals) > hedonic:
        raise InputError(
            Option("ideals"), f" lists {len(ideals)} sets, but only {hedonic} can have one."
        )
    pattern = [f"I{ideal}" if str(ideal).isdigit() else str(ideal) for ideal in ideals]
    tables, at, before = {}, 0, 0
    for kind, size in sizes.items():
        subjects, segments = np.arange(sets[kind]), []
        if kind in _FILE_ORDER[2:]:
            subjects, before = subjects + before, before + sets[kind]
            segments = [pattern[k % len(pattern)] for k in subjects] if pattern else []
        rows = slice(at, at + size * len(subjects))
        _check_starts(numbers, np.arange(len(numbers.values))[rows][::size], kind)
        values = numbers.values[rows]
        tables[kind] = replace(
            complete_table(kind, subjects + 1, labels, segments),
            values=np.where(values < 0, np.nan, values),
            lines=numbers.lines[rows],
            source=numbers.source,
        )
        at = rows.stop
    return tables


def read_targets(
    coordinates: File,
    variances: File | None = None,
    measurement: File | None = None,
    *,
    objects: int | Sequence[str],
    ideals: Sequence[str] | None = None,
    variance_sets: Sequence[Any] | None = None,
) -> xr.Dataset:
    """Read PROSCAL target files as parameters, for a fit's `start` or for `align`.

    Parameters
    ----------
    coordinates
        A line for each real object and then for each ideal.
    variances
        A value for each set, or for each set and dimension.
    measurement
        a, b and c. Those that differ from 0, 1 and 1 are returned.
    objects, ideals
        The number of real objects or their labels, and labels in place of I1, I2, ...
    variance_sets
        Each point's set, as ``[1, 1, 2, 2]``; not needed for one set, or one for each point.
    """
    numbers, labels = _read_numbers(coordinates), numbered("objects", objects, "O")
    lines, widths = np.unique(numbers.lines, return_counts=True)
    if (uneven := widths != widths[0]).any():
        raise InputError(
            f"{numbers.source}, row {lines[uneven][0]} has {counted(widths[uneven][0], 'number')}, "
            f"but the first has {widths[0]}. Each object takes one line."
        )
    points, n = numbers.values.reshape(len(lines), -1), len(labels)
    segments = numbered("ideals", ideals or max(len(points) - n, 0), "I")
    if len(points) != n + len(segments):
        raise InputError(
            f"{numbers.source} has {counted(len(points), 'line')}, for {n} objects and "
            f"{counted(len(segments), 'ideal')}."
        )
    arrays = {"points": points}
    if variances is not None:
        arrays["variances"] = _variances(_read_numbers(variances), points.shape, variance_sets)
    coords = {"object": list(labels), "dim": [f"dim{k + 1}" for k in range(points.shape[1])]}
    variables = {f"object_{k}": (("object", "dim"), v[:n]) for k, v in arrays.items()}
    targets = xr.Dataset(variables, coords)
    if segments:
        targets.update({f"ideal_{k}": (("segment", "dim"), v[n:]) for k, v in arrays.items()})
        targets.coords["segment"] = list(segments)
    if measurement is not None:
        numbers = _read_numbers(measurement)
        if len(numbers.values) != 3 or (numbers.values[1:] <= 0).any():
            raise InputError(f"{numbers.source} must hold a, b and c, with b and c above 0.")
        named = zip(COEFFICIENTS.values(), numbers.values, strict=True)
        targets.update({name: value for (name, usual), value in named if value != usual})
    return targets


def complete_table(
    kind: str, subjects: Sequence[Any] | Ints, objects: tuple[str, ...], segments: Sequence[str]
) -> Data:
    """Every subject's objects, or pairs in the order of a lower-half matrix, without values.

    `segments` has a label for each subject, or none at all.
    """
    n, count = len(objects), len(subjects)
    check_limit(f"The table of {kind}", count * _set_size(kind, n), MAX_JUDGMENTS, "judgment")
    subject = np.repeat(np.arange(count), _set_size(kind, n))
    labels, codes = {"subject": tuple(map(str, subjects))}, {"subject": subject}
    if kind == "ratings":
        labels["object"], codes["object"] = objects, np.tile(np.arange(n), count)
    else:
        row, column = np.tril_indices(n, -1)
        labels |= {"first": objects[1:], "second": objects[:-1]}
        codes |= {"first": np.tile(row - 1, count), "second": np.tile(column, count)}
    if len(segments):
        places, names = pd.factorize(np.array(segments, dtype=object))
        labels["segment"], codes["segment"] = tuple(names), places[subject]
    lines = np.arange(len(subject)) + 1
    return Data(labels, codes, np.full(len(subject), np.nan), lines, source=kind)


def numbered(name: str, given: Any, prefix: str) -> tuple[str, ...]:
    """Labels as given, or so many of the manual's kind: O1, O2, ..."""
    if np.ndim(given) == 0:
        require_whole(name, given, 0, MAX_LABELS)
        return tuple(f"{prefix}{k + 1}" for k in range(given))
    labels = tuple(map(str, given))
    if twice := [label for label in dict.fromkeys(labels) if labels.count(label) > 1]:
        raise InputError(Option(name), f" lists {name_some(twice)} twice.")
    return labels


def _set_size(kind: str, objects: int) -> int:
    return objects if kind == "ratings" else objects * (objects - 1) // 2


def _read_numbers(path: File) -> _Numbers:
    file = Path(path).expanduser()
    # DOS editors end a file with Ctrl-Z.
    text = decode(read_bytes(file), file.name).rstrip("\x1a")
    values, lines = [], []
    for line, content in enumerate(text.splitlines(), 1):
        # A comma parts numbers only where it cannot be a decimal mark.
        commas = "." in content or len(content.split()) == 1 or ", " in content
        for word in (content.replace(",", " ") if commas else content).split():
            if not _NUMBER.fullmatch(word):
                raise InputError(
                    f"{file.name}, row {line}: {word[:40]!r} is not a number. A PROSCAL file holds "
                    "numbers alone, with a decimal point and without labels."
                )
            values.append(float(word.lower().replace("d", "e")))
            lines.append(line)
    if not values:
        raise InputError(f"{file.name} is empty.")
    return _Numbers(np.array(values), np.array(lines), file.name)


def _check_starts(numbers: _Numbers, starts: Ints, kind: str) -> None:
    """A set that starts within a line shows sizes that add up only by chance."""
    within = starts[(starts > 0) & (numbers.lines[starts] == numbers.lines[starts - 1])]
    if len(within):
        raise InputError(
            f"{numbers.source}, row {numbers.lines[within[0]]}: a set of {kind} would start in "
            "the middle of this line. Check the numbers of objects and sets."
        )


def _variances(numbers: _Numbers, shape: tuple[int, ...], sets: Sequence[Any] | None) -> Floats:
    count, dims = shape
    if sets is None:
        places = np.zeros(count, int) if len(numbers.values) in (1, dims) else np.arange(count)
    elif len(sets) == count:
        places = pd.factorize(np.array(sets, dtype=object))[0]
    else:
        raise InputError(
            Option("variance_sets"), f" has {len(sets)} entries, but there are {count} points."
        )
    size = int(places.max()) + 1
    if len(numbers.values) not in (size, size * dims):
        raise InputError(
            f"{numbers.source} holds {counted(len(numbers.values), 'variance')}, which is neither "
            f"one nor {dims} for each of {counted(size, 'set')}. Give each point's set in ",
            (Option("variance_sets"), "."),
        )
    if len(lines := numbers.lines[numbers.values < 0]):
        raise InputError(f"{numbers.source}, row {lines[0]}: a negative variance.")
    return np.broadcast_to(numbers.values.reshape(size, -1)[places], shape).copy()
