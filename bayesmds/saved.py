"""`load`: a saved fit as a `Fit` of its own family."""

import os
import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from bayesmds.data.roles import LABEL_ROLES
from bayesmds.errors import InputError
from bayesmds.families import FAMILIES
from bayesmds.findings import Finding, Sentence, name_some, plural, sentences
from bayesmds.fit import Fit, fit_of, record_of
from bayesmds.storage.netcdf import read_parts

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
# Before format 3 findings were saved only as sentences. These are the ones that code acts on.
_OLD_OPENINGS = {
    "The map is degenerate": "degenerate",
    "The map was turned after fitting": "oriented",
}
_OLD_LABEL_COLUMN = re.compile(r"The column '(.*)' labels the (\w+)\.")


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
    fit = _with_held_weights(_with_codes(fit) if version < 3 else fit)
    sampled = "posterior" in record_of(fit).groups and "graph" not in fit.settings
    return _with_free_variables(fit, version) if version < 3 and sampled else fit


def _with_held_weights(fit: Fit) -> Fit:
    """Floating vectors once had weights of 1 by default, even where they do not absorb them."""
    model: Any = fit.model
    usual = model.family == "pickany" and model.floating and model.weights is None
    if usual and "weights" not in fit.estimates and "weights" in record_of(fit).problem.dims:
        return replace(fit, model=replace(model, weights="ones"))
    return fit


def _with_codes(fit: Fit) -> Fit:
    """Give an older fit's sentences the codes that they would have today. The words stay."""
    data = {kind: replace(t, notes=sentences(map(_coded, t.notes))) for kind, t in fit.data.items()}
    notes, warnings = sentences(map(_coded, fit.notes)), sentences(map(_coded, fit.warnings))
    return replace(fit, data=data, notes=notes, warnings=warnings)


def _coded(words: str) -> str | Finding:
    roles = {plural(role): role for role in LABEL_ROLES}
    if (match := _OLD_LABEL_COLUMN.fullmatch(words)) and match[2] in roles:
        return Finding("label_column", column=match[1], role=roles[match[2]], verbatim=words)
    for opening, code in _OLD_OPENINGS.items():
        if words.startswith(opening):
            return Finding(code, verbatim=words)
    return words


def _with_free_variables(fit: Fit, version: int) -> Fit:
    """Give an older posterior those of today's graph that it lacks, or PyMC would draw them anew.

    They follow from its draws and its data. A scale that format 2 lacks was held at its prior.
    """
    record = record_of(fit)
    if not record.has_data:
        note = Sentence(Finding("format_1_private"))
        return replace(fit, notes=(*fit.notes, note)) if version == 1 else fit
    # Imported here because they load PyMC.
    from bayesmds.engine.density import labelled, prior_inputs
    from bayesmds.inference.objective import free_draws

    problem, posterior = record.problem, record.groups["posterior"]
    model, shape = problem.graph(learn=True), (posterior.sizes["chain"], posterior.sizes["draw"])
    draws = free_draws(problem, model, record.require_posterior("Upgrading"))
    free = {name: array.reshape(shape + array.shape[1:]) for name, array in draws.items()}
    scales = {f"{name}_scale": np.full(shape, sd) for name, sd in problem.scales.items()}
    lost = {name: sd for name, sd in scales.items() if name in model and name not in posterior}
    inputs = labelled(model, prior_inputs(model))
    if {*free, *lost} <= {*posterior} and {*inputs} <= {*record.groups.get("constant_data", ())}:
        return fit
    groups = {
        **record.groups,
        "posterior": posterior.assign(labelled(model, free | lost, ("chain", "draw"))),
        "constant_data": record.groups.get("constant_data", inputs).assign(inputs),
    }
    notes = (*record.notes, Finding("format_1_scales")) if lost and version == 1 else record.notes
    return fit_of(replace(record, groups=groups, notes=notes))


def _check_signature(file: Path) -> None:
    try:
        with file.open("rb") as stream:
            start = stream.read(len(_SIGNATURE))
    except OSError as error:
        raise InputError(f"Cannot read {file}: {(error.strerror or str(error)).lower()}.") from None
    if start != _SIGNATURE:
        raise InputError(f"{file} is not a saved fit, such as the fit.nc in a folder of results.")


def _check_known(file: Path, family: str, options: dict[str, object]) -> None:
    unknown = [family]
    if family in FAMILIES:
        unknown = sorted(options.keys() - {option.name for option in fields(FAMILIES[family])})
    if unknown:
        raise InputError(
            f"{file} was saved by a newer bayesmds: this one does not know {name_some(unknown)}. "
            "Upgrade bayesmds to open it."
        )
