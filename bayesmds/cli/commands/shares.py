"""`bayesmds shares`."""

from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import folders
from bayesmds.cli import options as shared
from bayesmds.cli.commands.fit_proscal import METRICS, SAMPLINGS
from bayesmds.cli.console import Command
from bayesmds.errors import InputError
from bayesmds.findings import Option, name_some

_OF_PROSCAL = ("variance", "weights", "equal_weights", "sampling", "metric")
_PRINTED_DIGITS = 4


@click.command(cls=Command)
@shared.fit_argument
@shared.section(
    "What if",
    click.option("--remove", multiple=True, metavar="LABEL", help="Withdraw a product."),
    shared.paired("--move", convert=shared.as_numbers, metavar="LABEL=X,Y", help="Move a product."),
    shared.paired("--add", convert=shared.as_numbers, metavar="LABEL=X,Y", help="Add a product."),
    click.option(
        "--launch", multiple=True, metavar="LABEL", help="Add a product known only by its profile."
    ),
    shared.file("--what-if", "Changes: label,dim1,...,[var1,...]"),
)
@shared.section(
    "Reach (TURF)",
    click.option(
        "--reach", "size", type=int, metavar="K", help="Find the best ranges of 1 to K products."
    ),
    shared.count("--top", "It reaches those with it in their top N, by default 2."),
    click.option("--at-least", type=float, metavar="X", help="Or those who would rate it so well."),
)
@shared.section(
    "PROSCAL",
    shared.paired(
        "--variance",
        convert=shared.as_numbers,
        metavar="LABEL=V[,V]",
        help="Give an object a variance, or one for each dimension.",
    ),
    shared.paired(
        "--weight", "weights", convert=float, metavar="SEGMENT=W", help="[default: its size]"
    ),
    click.option("--equal-weights", is_flag=True, help="Weight the segments equally."),
    click.option("--sampling", type=SAMPLINGS, help="[default: the fit's]"),
    click.option("--metric", type=METRICS, help="[default: the fit's]"),
)
@shared.level_option
@shared.seed_option
@shared.file("--out", "[default: standard output]")
@shared.overwrite_option
def shares(path: Path, out: Path | None, overwrite: bool, level: float, **options: Any) -> None:
    """Shares of first choice, what if, and the range that reaches most.

    FIT is a fit.nc, or the folder that holds one. The answer is a CSV table of each product's share
    in each segment and in total, with intervals if the fit has a posterior.
    """
    asked = {n: v for n, v in options.items() if v is not False and v not in (None, (), {})}
    seed = asked.pop("seed", 0)
    if "weights" in asked and "equal_weights" in asked:
        raise InputError("Give --weight or --equal-weights, not both.")
    if "what_if" in asked and asked.keys() & {"move", "add", "variance", "launch"}:
        raise InputError("Give the changes in the file of --what-if or as flags, not both.")
    of_reach = asked.keys() & {"size", "top", "at_least"}
    if of_reach and "size" not in asked:
        raise InputError("--top and --at-least need --reach K.")
    if of_reach and asked.keys() - of_reach - {"remove"}:
        raise InputError("The only what-if that goes with --reach is --remove.")
    folders.check_file(out, overwrite)
    fit = bm.load(path)
    if of_reach:
        table = fit.reach(level=level, **asked)
    elif isinstance(fit.model, bm.Proscal) and "launch" not in asked:
        table = _of_proscal(fit, asked, level, seed)
    else:
        table = _of_subjects(fit, asked, level, seed)
    folders.write_table(table if out else table.round(_PRINTED_DIGITS), out, overwrite)


def _of_subjects(fit: "bm.Fit", asked: dict[str, Any], level: float, seed: int) -> Any:
    if unsuited := [name for name in _OF_PROSCAL if name in asked]:
        raise InputError(Option(unsuited[0]), " is only for a PROSCAL fit.")
    shared.check_points(asked.get("move", {}) | asked.get("add", {}), fit.model.dims)
    if "launch" in asked:
        if "add" in asked:
            raise InputError("Give --add or --launch, not both.")
        asked["add"] = asked.pop("launch")
    if "what_if" in asked:
        from bayesmds.fit import record_of
        from bayesmds.results.frames import read_points

        record_of(fit).require_map("A what-if")
        points = read_points(record_of(fit).problem, asked.pop("what_if"))
        known = points.index.isin(fit.shares()["object"])
        asked |= {n: points[rows] for n, rows in (("move", known), ("add", ~known)) if rows.any()}
    return fit.shares(level=level, seed=seed, **asked)


def _of_proscal(fit: "bm.Fit", asked: dict[str, Any], level: float, seed: int) -> Any:
    from bayesmds import proscal
    from bayesmds.results.market import with_proportional

    given = (asked.pop(name, {}) for name in ("move", "add", "variance"))
    changes = _changes(fit, *given) or asked.pop("what_if", None)
    weights = asked.pop("weights", "equal" if asked.pop("equal_weights", False) else "size")
    table = proscal.shares(fit, changes, weights=weights, level=level, seed=seed, **asked)
    return table if changes else with_proportional(table, asked.get("remove", ()))


def _changes(
    fit: "bm.Fit",
    move: dict[str, list[float]],
    add: dict[str, list[float]],
    variance: dict[str, list[float]],
) -> dict[str, dict[str, float]]:
    points = fit.coordinates()
    objects, dims = list(points["label"][points["role"] == "object"]), fit.model.dims
    if unknown := [label for label in move if label not in objects]:
        raise InputError(
            f"There is no object {name_some(unknown)} to move, only {name_some(objects, 20)}. "
            "For a new one use --add."
        )
    if taken := [label for label in add if label in objects]:
        raise InputError(f"There is already an object {name_some(taken)}. To move it use --move.")
    changes: dict[str, dict[str, float]] = {}
    variance = {label: own * dims if len(own) == 1 else own for label, own in variance.items()}
    for stem, numbers in (("dim", move | add), ("var", variance)):
        shared.check_points(numbers, dims)
        for label, values in numbers.items():
            changes.setdefault(label, {}).update({f"{stem}{k}": v for k, v in enumerate(values, 1)})
    return changes
