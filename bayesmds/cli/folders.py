"""The files that a command writes: the folder of a fit or of a comparison, or one table."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli.console import tell
from bayesmds.errors import InputError, name_some
from bayesmds.files import atomically, check_free, writable

FIT_FILES = (
    *("fit.nc", "summary.json", "coordinates.csv", "predictions.csv", "segments.csv"),
    *("effects.csv", "candidates.csv", "map.png", "report.html"),
)
COMPARISON_FILES = ("comparison.csv", "test.json", "criteria.png", "report.html")
_RESULTS = tuple(dict.fromkeys(FIT_FILES + COMPARISON_FILES))
_NOT_CSV = (".tsv", ".xlsx", ".xls", ".sav", ".nc", ".json", ".html", ".png")

Writers = dict[str, Callable[[Path], Any]]


def check_folder(folder: Path, overwrite: bool, names: Iterable[str] = _RESULTS) -> None:
    """Refuse, before any work, a folder that holds results or cannot be written to."""
    taken = [name for name in names if os.path.lexists(folder / name)]
    if taken and not overwrite:
        raise InputError(
            f"{folder} already holds {name_some(taken, 3, quote=False)}. "
            "Choose another folder, or replace them with --overwrite."
        )
    for name in taken:
        check_free(folder / name, overwrite)
    with writable(folder):
        nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise InputError(f"Cannot write to {folder}: {nearest} is not a folder open to writing.")


def check_file(path: Path | None, overwrite: bool) -> None:
    """Refuse, before any work, a file that exists or cannot be written."""
    if path is not None:
        check_free(path, overwrite)
        check_folder(path.parent, overwrite, names=())


def write_fit(fit: Any, folder: Path, *, overwrite: bool, raw_data: bool = True) -> None:
    """Write a fit's folder. The fit itself goes first, so that no later failure can lose it."""
    from bayesmds.fit import record_of
    from bayesmds.storage.exports import summary_of, tables_of, write_csv, write_json
    from bayesmds.views.plots import save_map

    fit.save(folder / "fit.nc", data=raw_data, overwrite=overwrite)
    if overwrite:
        _remove(folder, set(_RESULTS) - {"fit.nc"})
    if not raw_data:
        # What is made from the private copy cannot show a judgment.
        fit = bm.load(folder)
    record = record_of(fit)
    writers: Writers = {"summary.json": partial(write_json, summary_of(record))}
    writers |= {f"{name}.csv": partial(write_csv, table) for name, table in tables_of(record)}
    writers["map.png"] = partial(save_map, record)
    writers["report.html"] = fit.report
    _write_all(folder, writers, overwrite, done=["fit.nc"])


def write_comparison(comparison: Any, folder: Path, *, overwrite: bool, test: Any = None) -> None:
    """Write a comparison's table, plot and report, and a deviance test if one was made."""
    from bayesmds.comparison.result import record_of_comparison
    from bayesmds.storage.exports import write_csv, write_json
    from bayesmds.views.criteria import save_criteria

    if overwrite:
        _remove(folder, COMPARISON_FILES)
    table = comparison.table.reset_index()
    writers: Writers = {"comparison.csv": lambda path: write_csv(table, path)}
    if test is not None:
        figures = {**vars(test), "p_chi2": test.p_chi2, "p_bootstrap": test.p_bootstrap}
        writers["test.json"] = lambda path: write_json(figures, path)
    writers["criteria.png"] = partial(save_criteria, record_of_comparison(comparison))
    writers["report.html"] = comparison.report
    _write_all(folder, writers, overwrite)


def write_simulation(model: Any, simulation: Any, out: Path | None, overwrite: bool) -> None:
    """Write simulated judgments as one table, or in a folder with the points that made them."""
    from bayesmds.results.frames import coordinates
    from bayesmds.storage.exports import write_csv

    problem = model._bind(model._tables(simulation.data))
    tables = {kind: table.to_frame() for kind, table in problem.tables.items()}
    truth = coordinates(problem, problem.from_user(simulation.parameters))
    if out is None or out.suffix.lower() in (".csv", ".txt", *_NOT_CSV):
        if len(tables) > 1:
            raise InputError(f"The {' and '.join(tables)} need a file each: give --out DIR.")
        write_table(tables.popitem()[1], out, overwrite)
        return
    frames = {f"{name}.csv": frame for name, frame in {**tables, "truth": truth}.items()}
    check_folder(out, overwrite, frames)
    _write_all(out, {name: partial(write_csv, frame) for name, frame in frames.items()}, overwrite)


def clear_fit(folder: Path) -> None:
    """Remove an earlier fit's files, which would pass for part of the results replacing them."""
    _remove(folder, FIT_FILES)


def write_table(frame: Any, path: Path | None, overwrite: bool) -> None:
    """Write a frame as CSV to a file, or else to standard output."""
    from bayesmds.storage.exports import as_csv, write_csv

    if path is None:
        click.echo(as_csv(frame), nl=False)
        return
    if path.suffix.lower() in _NOT_CSV:
        raise InputError(f"The table is written as CSV, so name it {path.with_suffix('.csv')}.")
    with atomically(path, overwrite) as draft:
        write_csv(frame, draft)
    tell(f"Wrote {path}")


def _write_all(
    folder: Path,
    writers: Mapping[str, Callable[[Path], Any]],
    overwrite: bool,
    done: Iterable[str] = (),
) -> None:
    for name, write in writers.items():
        with atomically(folder / name, overwrite) as draft:
            write(draft)
    tell(f"Wrote {', '.join([*done, *writers])} to {folder}{os.sep}")


def _remove(folder: Path, names: Iterable[str]) -> None:
    with writable(folder):
        for name in names:
            (folder / name).unlink(missing_ok=True)
