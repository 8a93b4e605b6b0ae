"""What every `bayesmds fit` command does once it has named its model and data."""

import functools
import itertools
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import options as shared
from bayesmds.cli.console import tell, warn
from bayesmds.cli.folders import check_folder, write_fit
from bayesmds.errors import FitWarning, InputError

_SETTINGS = ("method", "seed", "start", "effort", "draws", "tune", "chains", "target_accept")


@dataclass(frozen=True, kw_only=True)
class Run:
    """How to fit, and where the results go. `settings` are arguments of a model's `fit`."""

    settings: Mapping[str, Any]
    out: Path | None = None
    overwrite: bool = False
    raw_data: bool = True
    quiet: bool = False
    scheduler: str | None = None

    def fit(self, family: Any, options: Mapping[str, Any], read: Callable[[], Any]) -> None:
        """Fit a family with the user's options, write the results and print them.

        `read` gives the data. It is called last of the checks, as it may take longest.
        """
        models = _variants(family, shared.given(options))
        if self.out is not None:
            for name in {"", *models}:
                check_folder(self.out / name, self.overwrite)
        settings = {**self.settings, "progress": not self.quiet}
        if "start" in settings and Path(settings["start"]).suffix == ".nc":
            settings["start"] = bm.load(settings["start"])
        data = read()
        with cluster(self.scheduler) as executor, warnings.catch_warnings():
            # They are shown last, where they will be seen.
            warnings.simplefilter("ignore", FitWarning)
            fits = {n: m.fit(data, executor=executor, **settings) for n, m in models.items()}
        for name, fit in fits.items():
            if self.out is not None:
                write_fit(fit, self.out / name, overwrite=self.overwrite, raw_data=self.raw_data)
            show(fit)
        if self.out is None:
            tell("No files were written. Add --out DIR for the map, tables and report.")


def show(fit: Any) -> None:
    """Print a fit's summary on standard output and its warnings on standard error."""
    click.echo(replace(fit, warnings=()).summary())
    if fit.warnings:
        click.echo(f"\nWarnings, shown on standard error: {len(fit.warnings)}")
    for warning in fit.warnings:
        warn(warning)


@contextmanager
def cluster(address: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask scheduler at an address, if one is given."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'bayesmds[dask]'.") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)


def _variants(family: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """A model for each combination of swept options, named as its folder; else one, unnamed."""
    sweeps = {name: value for name, value in options.items() if isinstance(value, shared.Sweep)}
    models = {}
    for values in itertools.product(*sweeps.values()):
        chosen = dict(zip(sweeps, values, strict=True))
        name = "_".join(f"{option}-{value}" for option, value in chosen.items())
        models[name] = family(**{**options, **chosen})
    return models


_MODEL_OPTIONS = shared.together(
    shared.swept(
        "--dims", type=int, metavar="N...", help="Dimensions; several are compared. [default: 2]"
    ),
    click.option(
        "--external", type=shared.FILE, metavar="FILE", help="Fixed points: label,dim1,dim2,..."
    ),
    shared.paired(
        "--prior", "priors", convert=float, metavar="NAME=SD", help="A prior's own scale."
    ),
    shared.switch("--hierarchical", "Let NUTS estimate the priors' scales."),
)
_RUN_OPTIONS = shared.together(
    click.option(
        "--method",
        type=shared.choice("map", "ml", "nuts"),
        help="Posterior mode, maximum likelihood, or the full posterior. [default: map]",
    ),
    shared.seed_option,
    click.option("--start", metavar="KIND|FIT.nc", help="A kind of start, or an earlier fit."),
    click.option("--effort", type=float, help="Scales the search for the best map. [default: 1]"),
    click.option("--draws", type=int, help="NUTS: draws kept in each chain."),
    click.option("--tune", type=int, help="NUTS: warm-up draws in each chain."),
    click.option("--chains", type=int, help="NUTS: the number of chains."),
    click.option("--target-accept", type=float, help="NUTS: raise it to cure divergences."),
    shared.scheduler_option,
    click.option("--out", type=shared.FOLDER, metavar="DIR", help="The folder for the results."),
    shared.overwrite_option,
    click.option("--private", is_flag=True, help="Leave the judgments out of fit.nc."),
    shared.quiet_option,
)


def fit_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """The options of every fit.

    The command gets `run`, and among its model's options `dims`, `external`, `priors` and
    `hierarchical`.
    """

    @functools.wraps(command)
    def gather(**options: Any) -> Any:
        settings = shared.given({name: options.pop(name) for name in _SETTINGS})
        rest = {name: options.pop(name) for name in ("out", "overwrite", "quiet", "scheduler")}
        run = Run(settings=settings, raw_data=not options.pop("private"), **rest)
        return command(run=run, **options)

    return _MODEL_OPTIONS(_RUN_OPTIONS(gather))
