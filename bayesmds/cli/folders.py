"""The files that a command writes: the folder of a fit or of a comparison, or one table."""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import bayesmds as bm
from bayesmds.cli.console import tell
from bayesmds.errors import InputError
from bayesmds.files import atomically, check_free, check_room, nearest_folder, together
from bayesmds.findings import name_some

if TYPE_CHECKING:
    from bayesmds.model import Model, Simulation

FIT_FILES = (
    *("fit.nc", "summary.json", "coordinates.csv", "predictions.csv", "segments.csv"),
    *("effects.csv", "utilities.csv", "candidates.csv", "profile.csv", "tables.xlsx"),
    *("segment_profiles.csv", "prospects.csv", "best_profile.csv", "map.png", "report.html"),
    *("weights.csv", "estimates.csv", "measures.csv", "thresholds.csv", "correlations.csv"),
    *("iscales.csv", "distances.csv", "shares.csv", "criteria.csv", "transformed.csv"),
    *("recovery.csv", "target.png", "respondents.csv", "scores.csv", "differences.csv"),
    *("movements.csv", "positions.csv", "drivers.csv", "reach.csv", "discrimination.csv"),
)
COMPARISON_FILES = (
    *("comparison.csv", "paper.csv", "deviance_tests.csv", "test.json", "criteria.png"),
    "report.html",
)
_RESULTS = tuple(dict.fromkeys(FIT_FILES + COMPARISON_FILES))
_NOT_CSV = (".tsv", ".xlsx", ".xls", ".sav", ".nc", ".json", ".html", ".png")
# In bytes. No saved fit is smaller, and neither is a comparison's plot or report.
_LEAST_SIZE = 30_000

Writers = dict[str, Callable[[Path], Any]]


def check_folder(folder: Path, overwrite: bool, names: Collection[str] = _RESULTS) -> None:
    """Refuse, before any work, a folder that holds results or cannot be written to."""
    taken = [name for name in names if os.path.lexists(folder / name)]
    if taken and not overwrite:
        raise InputError(
            f"{folder} already holds {name_some(taken, 3, quote=False)}. "
            "Choose another folder, or replace them with --overwrite."
        )
    for name in taken:
        check_free(folder / name, overwrite)
    nearest_folder(folder)
    if large := [name for name in ("fit.nc", "report.html") if name in names]:
        check_room(folder / large[0], _LEAST_SIZE)


def check_space(folder: Path, data: Any, settings: Mapping[str, Any]) -> None:
    """Refuse, before the fit, a disk that is sure to be too small for the results of these data."""
    from bayesmds.core.settings import Settings

    tables = [data] if isinstance(data, bm.Data) else []
    tables += list(data.values()) if isinstance(data, Mapping) else []
    # A prediction's line holds two labels and two numbers at the least.
    check_room(folder / "predictions.csv", 12 * sum(map(len, tables)))
    if settings.get("method") == "nuts" and isinstance(data, bm.Data):
        draws = settings.get("draws", Settings.draws) * settings.get("chains", Settings.chains)
        points = sum(len(v) for k, v in data.labels.items() if k not in ("slice", "situation"))
        # Half of one coordinate a point, since some may be fixed and the dimensions may be open.
        check_room(folder / "fit.nc", 4 * draws * points)


def check_file(path: Path | None, overwrite: bool) -> None:
    """Refuse, before any work, a file that exists or cannot be written."""
    if path is not None:
        check_free(path, overwrite)
        check_folder(path.parent, overwrite, names=())


def write_fit(
    fit: "bm.Fit", folder: Path, *, overwrite: bool, raw_data: bool = True, **wording: Any
) -> None:
    """Write a fit's folder. Earlier results there are replaced all together, or not at all.

    `wording` is the report's `title` and `nouns`.
    """
    with _rescuing({"fit.nc": fit}, raw_data), _results(folder, overwrite, _RESULTS) as draft:
        _draft_fit(fit, draft, raw_data, wording)


def write_comparison(
    comparison: "bm.Comparison", folder: Path, *, overwrite: bool, test: Any = None
) -> None:
    """Write a comparison's table, plot and report, and a deviance test if one was made."""
    with _results(folder, overwrite, COMPARISON_FILES) as draft:
        _draft_comparison(comparison, draft, test)


def write_sweep(
    comparison: "bm.Comparison",
    folder: Path,
    names: Sequence[str],
    *,
    overwrite: bool,
    raw_data: bool = True,
    **wording: Any,
) -> None:
    """Write a comparison, and each of its fits in a folder with one of the `names`."""
    fits = dict(zip(names, comparison.fits.values(), strict=True))
    outdated = [os.path.join(name, file) for name in ("", *names) for file in _RESULTS]
    files = {f"{name}.nc": fit for name, fit in fits.items()}
    with _rescuing(files, raw_data), _results(folder, overwrite, outdated) as draft:
        saved = [_draft_fit(fit, draft / name, raw_data, wording) for name, fit in fits.items()]
        shown = dict(zip(comparison.fits, saved, strict=True))
        _draft_comparison(replace(comparison, fits=shown), draft, **wording)


def write_simulation(
    model: "Model", simulation: "Simulation", out: Path | None, overwrite: bool
) -> None:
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
    with _results(out, overwrite) as draft:
        _write_all(draft, {name: partial(write_csv, frame) for name, frame in frames.items()})


def write_table(frame: Any, path: Path | None, overwrite: bool) -> None:
    """Write a frame as CSV to a file, or else to standard output."""
    from bayesmds.storage.exports import as_csv, csv_bytes, write_csv

    if path is None:
        # Redirected text would be in Windows' code page, so it gets the bytes of a file there.
        text, plain = as_csv(frame), sys.stdout.isatty() or sys.platform != "win32"
        click.echo(text if plain else csv_bytes(text), nl=False)
        return
    if path.suffix.lower() in _NOT_CSV:
        raise InputError(f"The table is written as CSV, so name it {path.with_suffix('.csv')}.")
    with atomically(path, overwrite) as draft:
        write_csv(frame, draft)
    tell(f"Wrote {path}")


def _draft_fit(fit: "bm.Fit", draft: Path, raw_data: bool, wording: Mapping[str, Any]) -> "bm.Fit":
    """Write a fit's files, and return the fit as they show it."""
    from bayesmds.fit import record_of
    from bayesmds.plots.kinds import save_map, save_plot
    from bayesmds.report.atlas import map_options
    from bayesmds.results.nouns import for_client
    from bayesmds.storage.exports import summary_of, tables_of, write_csv, write_excel, write_json

    fit.save(draft / "fit.nc", data=raw_data)
    if not raw_data:
        # What is made from the private copy cannot show a judgment.
        fit = bm.load(draft)
    record = record_of(fit)
    writers: Writers = {"summary.json": partial(write_json, summary_of(record))}
    tables = tables_of(record)
    writers |= {f"{name}.csv": partial(write_csv, table) for name, table in tables.items()}
    worded = for_client(record, wording.get("nouns"))
    writers["tables.xlsx"] = partial(write_excel, worded, tables)
    writers["map.png"] = partial(save_map, worded, **map_options(worded))
    if "transformed" in tables:
        writers["target.png"] = partial(save_plot, record, kind="target")
    _write_all(draft, writers)
    fit.report(draft / "report.html", **wording)
    return fit


def _draft_comparison(
    comparison: "bm.Comparison", draft: Path, test: Any = None, **wording: Any
) -> None:
    from bayesmds.plots.kinds import save_criteria
    from bayesmds.selection.comparison import record_of_comparison
    from bayesmds.storage.exports import write_csv, write_json

    record, tables = record_of_comparison(comparison), {"comparison": comparison.table}
    if record.paper is not None:
        tables |= {"paper": record.paper.table, "deviance_tests": record.paper.tests}
    writers: Writers = {
        f"{name}.csv": partial(write_csv, table.reset_index())
        for name, table in tables.items()
        if len(table)
    }
    if test is not None:
        figures = {**vars(test), "p_chi2": test.p_chi2, "p_bootstrap": test.p_bootstrap}
        writers["test.json"] = partial(write_json, figures)
    writers["criteria.png"] = partial(save_criteria, record)
    _write_all(draft, writers)
    comparison.report(draft / "report.html", **wording)


def _write_all(draft: Path, writers: Mapping[str, Callable[[Path], Any]]) -> None:
    for name, write in writers.items():
        with atomically(draft / name) as path:
            write(path)


@contextmanager
def _results(folder: Path, overwrite: bool, outdated: Iterable[str] = ()) -> Iterator[Path]:
    """Yield the draft of a folder of results, and say what was written once it is in place."""
    with together(folder, overwrite, outdated) as draft:
        yield draft
        names = [p.name + os.sep if p.is_dir() else p.name for p in sorted(draft.iterdir())]
    tell(f"Wrote {', '.join(names)} to {folder}{os.sep}")


@contextmanager
def _rescuing(fits: "Mapping[str, bm.Fit]", raw_data: bool) -> Iterator[None]:
    """If the results cannot be written, keep the fits elsewhere: they may have cost hours."""
    try:
        yield
    except Exception:
        refuge = None
        try:
            refuge = Path(tempfile.mkdtemp(prefix="bayesmds-"))
            for name, fit in fits.items():
                fit.save(refuge / name, data=raw_data)
            tell(f"The folder is as it was. Saved {', '.join(fits)} in {refuge}{os.sep} instead.")
        except Exception:
            if refuge is not None:
                shutil.rmtree(refuge, ignore_errors=True)
        raise
