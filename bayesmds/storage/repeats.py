"""Draws that repeat another variable's, moved and rescaled, which a file need not hold twice.

A posterior has the map's points, and again as the graph's free variable, in other units.
"""

from typing import Any

import numpy as np
import xarray as xr

from bayesmds.arrays import Floats

# A posterior with fewer numbers is written as it is, where any program can read all of it.
_LARGE = 8_000_000
_ROUNDING = 1e-12


def without_repeats(posterior: xr.Dataset) -> tuple[xr.Dataset, dict[str, Any]]:
    """A posterior in which a factor and a shift stand for each repeat, and how to undo that."""
    repeats: dict[str, Any] = {}
    if sum(variable.size for variable in posterior.values()) <= _LARGE:
        return posterior, repeats
    arrays = [str(name) for name, variable in posterior.items() if variable.ndim in (3, 4)]
    for name in (name for name in arrays if name.endswith(("_standard", "_deviation"))):
        copy, source = posterior[name], name.rpartition("_")[0]
        if source not in arrays or (along := posterior[source].dims[2]) not in copy.dims:
            continue
        if found := _line(posterior[source].to_numpy(), copy.transpose(*copy.dims[:2], along, ...)):
            place = list(posterior).index(name)
            repeats[name] = {"of": source, "dims": list(copy.dims), "place": place}
            dims = tuple(dim for dim in copy.dims if dim != along)
            parts = {f"{name}_{part}": (dims, values[:, :, 0]) for part, values in found.items()}
            posterior = posterior.assign(parts)
    return posterior.drop_vars(repeats), repeats


def with_repeats(posterior: xr.Dataset, repeats: dict[str, Any]) -> xr.Dataset:
    """The posterior that `without_repeats` was given, to within rounding."""
    for name, about in repeats.items():
        source, parts = posterior[about["of"]], [f"{name}_factor", f"{name}_shift"]
        factor, shift = (posterior[part].to_numpy()[:, :, None] for part in parts)
        axis = about["dims"].index(source.dims[2])
        values = np.moveaxis(source.to_numpy() * factor + shift, 2, axis)
        posterior = posterior.drop_vars(parts)
        order = list(posterior)
        order.insert(about["place"], name)
        posterior = posterior.assign({name: (about["dims"], values)})[order]
    return posterior


def _line(source: Floats, copy: xr.DataArray) -> dict[str, Floats] | None:
    """The factor and shift, constant along the third axis, that give the copy, if any do."""
    if (wanted := copy.to_numpy()).shape != source.shape:
        return None
    middle = source.mean(axis=2, keepdims=True)
    gaps = source - middle
    with np.errstate(all="ignore"):
        factor = (gaps * wanted).sum(axis=2, keepdims=True) / (gaps**2).sum(axis=2, keepdims=True)
        shift = wanted.mean(axis=2, keepdims=True) - factor * middle
        error = np.abs(source * factor + shift - wanted).max()
    return {"factor": factor, "shift": shift} if error <= _ROUNDING * np.abs(wanted).max() else None
