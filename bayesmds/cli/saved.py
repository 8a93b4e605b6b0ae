"""Saved fits as the arguments of commands: opening, naming and orienting them."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

import bayesmds as bm
from bayesmds.cli import options as shared
from bayesmds.errors import InputError

_SIDES = ("right", "left", "top", "bottom")


@dataclass(frozen=True)
class Orientation:
    """How the user wants a map turned: to match a target, or by anchors; and any profile."""

    target: Path | None
    anchors: dict[str, str]
    profile: Path | None = None

    def __bool__(self) -> bool:
        return bool(self.target or self.anchors)

    def apply(self, fit: "bm.Fit") -> "bm.Fit":
        """The fit with the profile and so turned, or as it is if nothing was asked."""
        if self.profile is not None:
            fit = fit.with_profile(self.profile)
        if not self:
            return fit
        target: Any = self.target
        if target is not None and (target.is_dir() or target.suffix == ".nc"):
            target = bm.load(target)
        return fit.orient(target, **self.anchors)


def orienting_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Flags that explain and turn the map. The command gets them as `orientation`."""

    @functools.wraps(command)
    def gather(align: Path | None, anchor: dict[str, str], **options: Any) -> Any:
        sides = shared.given({side: options.pop(side) for side in (*_SIDES, "follow")})
        if "target" in anchor:
            raise InputError("--anchor takes an axis such as dim3. For a target, use --align.")
        orientation = Orientation(align, sides | anchor, options.pop("with_profile"))
        return command(orientation=orientation, **options)

    return shared.section(
        "Explaining and turning the map",
        *shared.PROFILE_OPTIONS,
        *(
            click.option(f"--{side}", metavar="LABEL", help=f"A point or attribute for the {side}.")
            for side in _SIDES
        ),
        shared.paired("--anchor", metavar="dimN=LABEL", help="A point far along any axis."),
        click.option(
            "--align", type=shared.FILE, metavar="FILE|FIT", help="Coordinates or a fit to match."
        ),
    )(gather)


def load_named(paths: Sequence[Path]) -> "dict[str, bm.Fit]":
    """Open fits, each under the shortest part of its path that tells it from the others."""
    places = [path.parent if path.name == "fit.nc" else path for path in paths]
    short = [place.absolute().name.removesuffix(".nc") for place in places]
    names = short if len(set(short)) == len(short) else [str(place) for place in places]
    if len(set(names)) < len(names):
        raise InputError(f"The fit {max(names, key=names.count)} is given twice.")
    return {name: bm.load(path) for name, path in zip(names, paths, strict=True)}
