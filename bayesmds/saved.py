"""`load`: a saved fit as a `Fit` of its own family."""

import os
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from bayesmds.errors import InputError
from bayesmds.families import FAMILIES
from bayesmds.findings.phrases import name_some
from bayesmds.fit import Fit, fit_of, record_of
from bayesmds.storage.netcdf import read_parts

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_NOT_FOR_PYMC = (
    "This fit was saved in format 1 without its data, so its posterior lacks the graph's free "
    "variables, and PyMC's own functions would draw them from the prior. Fit again to use those."
)
_SCALES_LOST = (
    "Format 1 did not keep the learned scales, so the posterior shows the priors' fixed scales in "
    "their place. No prediction depends on them. Fit again to see them."
)


def load(path: str | os.PathLike[str]) -> Fit:
    """Open a fit written by `Fit.save`, or the ``fit.nc`` in a folder of results.

    The file holds only numbers and text, so opening it runs no code.

    Raises
    ------
    InputError
        If the file is absent, damaged, not a fit, or saved by a newer bayesmds.
    """
    file = Path(path).expanduser()
    if os.path.isdir(file):
        file /= "fit.nc"
    _check_signature(file)
    try:
        version, family, options, parts = read_parts(file)
        _check_known(file, family, options)
        fit = Fit(model=FAMILIES[family](**options), **parts)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # Damage surfaces in HDF5, xarray or the JSON parser, each with exceptions of its own.
        raise InputError(
            f"{file} is damaged or incomplete, and cannot be opened ({error}). "
            "Copy it again from its source, or fit again."
        ) from None
    return _with_free_variables(fit) if version == 1 and fit.method == "nuts" else fit


def _with_free_variables(fit: Fit) -> Fit:
    """Give a posterior of format 1 what PyMC needs, which follows from its draws and its data."""
    record = record_of(fit)
    if not record.has_data:
        return replace(fit, notes=(*fit.notes, _NOT_FOR_PYMC))
    # Imported here because they load PyMC.
    from bayesmds.engine.density import labelled, prior_inputs
    from bayesmds.inference.objective import free_draws

    problem, posterior = record.problem, record.groups["posterior"]
    model, shape = problem.graph(learn=True), (posterior.sizes["chain"], posterior.sizes["draw"])
    draws = free_draws(problem, model, record.require_posterior("Upgrading"))
    free = {name: array.reshape(shape + array.shape[1:]) for name, array in draws.items()}
    lost = {
        f"{n}_scale": np.full(shape, v) for n, v in problem.scales.items() if f"{n}_scale" in model
    }
    groups = {
        **record.groups,
        "posterior": posterior.assign(labelled(model, free | lost, ("chain", "draw"))),
        "constant_data": labelled(model, prior_inputs(model)),
    }
    return fit_of(replace(record, groups=groups, notes=record.notes + (_SCALES_LOST,) * bool(lost)))


def _check_signature(file: Path) -> None:
    try:
        with file.open("rb") as stream:
            start = stream.read(len(_SIGNATURE))
    except OSError as error:
        raise InputError(f"Cannot read {file}: {(error.strerror or str(error)).lower()}.") from None
    if start != _SIGNATURE:
        raise InputError(f"{file} is not a saved fit, such as the fit.nc that a fit's --out gets.")


def _check_known(file: Path, family: str, options: dict[str, object]) -> None:
    unknown = [family]
    if family in FAMILIES:
        unknown = sorted(options.keys() - {option.name for option in fields(FAMILIES[family])})
    if unknown:
        raise InputError(
            f"{file} was saved by a newer bayesmds: this one does not know {name_some(unknown)}. "
            "Upgrade bayesmds to open it."
        )
