"""`bayesmds simulate`."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import folders
from bayesmds.cli import options as shared
from bayesmds.cli.console import Command, Families
from bayesmds.errors import InputError
from bayesmds.findings import Option

_KINDS = ("dissimilarities", "similarities", "ratings", "ratios", "choices")
_DESIGN = ("trials", "tasks", "shown", "top", "objects", "ideals", "seed")
# Options that a fit's help lists beside its files, though they belong to the model.
_SCALES = ("higher", "rounded", "rating_scale", "similarity", "similarity_scale")
_OF_FITS = ("people", "preset", "target", "reanalyse")

_OUTPUT_OPTIONS = shared.section(
    "Results",
    shared.seed_option,
    click.option(
        "--out",
        type=shared.FILE,
        metavar="FILE.csv|DIR",
        help="A folder also gets the true points, as truth.csv. [default: standard output]",
    ),
    shared.overwrite_option,
)


@click.command(cls=Command)
@shared.fit_argument
@_OUTPUT_OPTIONS
def _from_fit(path: Path, seed: int | None, out: Path | None, overwrite: bool) -> None:
    """Simulate judgments from a saved fit or from a model.

    FIT is a fit.nc, or the folder that holds one: its cells get new judgments from its estimates.
    With a family in its place the parameters are drawn from their priors, as in

    \b
        bayesmds simulate pickany --sizes 40 11 5 --space vector --out picks.csv
    """
    fit = bm.load(path)
    simulation = fit.model.simulate(fit.data, fit.estimates, seed=seed)
    folders.write_simulation(fit.model, simulation, out, overwrite)


def simulate_command(fitters: Mapping[str, click.Command]) -> click.Command:
    """`simulate`, in which each family takes the model's options of its `fit` command."""
    group = Families("simulate", _from_fit)
    for name, fitter in fitters.items():
        design = _PROSCAL_DESIGN if name == "proscal" else _three_way_design(fitter)
        simulate = design(_OUTPUT_OPTIONS(_simulator(name)))
        command = click.command(name, cls=Command, help=fitter.get_short_help_str(100))(simulate)
        command.params[:0] = filter(_is_of_model, fitter.params)
        group.add_command(command)
    return group


def _is_of_model(param: click.Parameter) -> bool:
    unlisted = isinstance(param, click.Option) and not hasattr(param, "section")
    return (unlisted and param.name not in _OF_FITS) or param.name in _SCALES


def _simulator(family: str) -> Callable[..., None]:
    def simulate(out: Path | None, overwrite: bool, **options: Any) -> None:
        from bayesmds.families import FAMILIES

        options = shared.given(options)
        if several := [name for name, value in options.items() if isinstance(value, shared.Sweep)]:
            raise InputError("To simulate, give one value of ", Option(several[0]), ".")
        cells = options.pop("sizes", None) or {k: options.pop(k) for k in _KINDS if k in options}
        if not cells:
            raise InputError("Give the number of subjects for a kind of judgment: --ratings 100.")
        design = {name: options.pop(name) for name in _DESIGN if name in options}
        model: Any = FAMILIES[family](**options)
        folders.write_simulation(model, model.simulate(cells, **design), out, overwrite)

    return simulate


def _three_way_design(fitter: click.Command) -> shared.Decorator:
    names = [str(param.name) for param in fitter.params]
    roles = [name.removesuffix("_role") for name in names if name.endswith("_role")]
    axes = [f"[{role}]" if role in ("slice", "situation") else role for role in roles[:3]]
    axes = ["[subject]", "object"] if "first" in roles[:3] else axes
    help = f"How many labels of each role: {' '.join(axes)}."
    sizes = click.option(
        "--sizes", type=int, multiple=True, required=True, metavar="N...", help=help
    )
    options: list[shared.Decorator] = [sizes]
    if "trials" in roles:
        options.append(shared.count("--trials", "Count so many in each cell."))
    if "task" in roles:
        options.append(shared.count("--tasks", "Give each subject so many lists."))
        options.append(shared.count("--shown", "So many stimuli are in each."))
        options.append(shared.count("--top", "Rank only so many."))
    return shared.section("Design", *options)


_PROSCAL_DESIGN = shared.section(
    "Design",
    click.option("--objects", type=int, required=True, metavar="N", help="How many objects."),
    shared.count("--ideals", "How many segments, each with its ideal."),
    *(shared.count(f"--{kind}", f"Subjects who give {kind}.") for kind in _KINDS),
)
