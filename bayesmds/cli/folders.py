"""The files that a command writes: a fit's folder, or one table."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import click

from bayesmds.cli.console import tell
from bayesmds.errors import InputError, name_some
from bayesmds.writing import atomically, writable

FIT_FILES = (
    *("fit.nc", "summary.json", "coordinates.csv", "predictions.csv", "segments.csv"),
    *("map.png", "report.html"),
)
COMPARISON_FILES = ("comparison.csv", "criteria.png", "report.html")
_RESULTS = tuple(dict.fromkeys(FIT_FILES + COMPARISON_FILES))


def check_folder(folder: Path, overwrite: bool, names: Iterable[str] = _RESULTS) -> None:
    """Refuse, before any work, a folder that holds results or cannot be written to."""
    taken = [name for name in names if os.path.lexists(folder / name)]
    if taken and not overwrite:
        raise InputError(
            f"{folder} already holds {name_some(taken, 3, quote=False)}. "
            "Choose another --out, or replace them with --overwrite."
        )
    with writable(folder):
        nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise InputError(f"Cannot write to {folder}: {nearest} is not a folder open to writing.")


def write_fit(fit: Any, folder: Path, *, overwrite: bool, raw_data: bool = True) -> None:
    """Write a fit's folder. The fit itself goes first, so that no later failure can lose it."""
    from bayesmds.results.outputs import summary_of, write_csv, write_json

    predictions = fit.predict()
    writers: dict[str, Callable[[Path], Any]] = {
        "fit.nc": lambda path: fit.save(path, data=raw_data),
        "summary.json": lambda path: write_json(summary_of(fit), path),
        "coordinates.csv": lambda path: write_csv(fit.coordinates(), path),
        "predictions.csv": lambda path: write_csv(predictions, path),
    }
    write_files(folder, writers, overwrite, stale=_RESULTS)


def write_files(
    folder: Path,
    writers: Mapping[str, Callable[[Path], Any]],
    overwrite: bool,
    stale: Iterable[str] = (),
) -> None:
    """Write each file atomically, so that none of the `stale` ones outlives the first."""
    for number, (name, write) in enumerate(writers.items()):
        with atomically(folder / name, overwrite) as draft:
            write(draft)
        if overwrite and number == 0:
            with writable(folder):
                for other in set(stale) - {name}:
                    (folder / other).unlink(missing_ok=True)
    tell(f"Wrote {', '.join(writers)} to {folder}{os.sep}")


def write_table(frame: Any, path: Path | None, overwrite: bool) -> None:
    """Write a frame as CSV to a file, or else to standard output."""
    from bayesmds.results.outputs import as_csv, write_csv

    if path is None:
        click.echo(as_csv(frame), nl=False)
        return
    with atomically(path, overwrite) as draft:
        write_csv(frame, draft)
    tell(f"Wrote {path}")
