"""A fit's parts in one netCDF file.

The file has the attribute `bayesmds_format`, and these groups:

- those of `Fit.tree`, where ArviZ expects them;
- `estimates`, and any `profile`, `later_waves` of judgments, and `kept_<table>` of rows;
- `bayesmds`, whose `record` is UTF-8 JSON of the options, statistics, labels and the like;
- `bayesmds/<kind>`, the codes and values of each table of judgments.

In a large posterior, a free variable that repeats a parameter is held as `<name>_factor` and
`<name>_shift`.

A checksum follows the netCDF data. Formats 1 and 2 hold findings only as sentences. Format 1 also
holds each judgment's labels as codes, and its posterior lacks the graph's free variables and
learned scales.
"""

import io
import json
import os
import warnings
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesmds.core.record import Record
from bayesmds.data.survey import Grouping, Survey
from bayesmds.data.table import Data
from bayesmds.errors import DataWarning, InputError
from bayesmds.files import atomically
from bayesmds.findings import Finding, sentences
from bayesmds.reading.account import without_judgments
from bayesmds.results import frames, kept
from bayesmds.results.market_points import GROUP as MARKET
from bayesmds.results.survey_tables import for_sharing
from bayesmds.storage.checksum import checksum_of, verify_checksum
from bayesmds.storage.json_values import from_json, to_json
from bayesmds.storage.repeats import with_repeats, without_repeats

FORMAT = 3
_OWN, LATER = "bayesmds", "later_waves"
# An HDF5 comment, which a program that rewrites the netCDF data does not copy.
_PROMISE = b"a checksum follows byte %020d"
# Each judgment can be worked out from its log-likelihood, so only these are kept in private.
_WITHOUT_JUDGMENTS = ("posterior", "sample_stats", "constant_data", "prior", "profile", MARKET)
_LIGHT = {"complevel": 1, "shuffle": True}
_IN_JSON = ("method", "settings", "statistics", "versions")


def save(fit: Record, path: str | os.PathLike[str], *, data: bool, overwrite: bool) -> None:
    """Write a fit, with or without its judgments."""
    groups = {name: g for name, g in fit.groups.items() if data or name in _WITHOUT_JUDGMENTS}
    if not data:
        # These are of the market or of groups, and could not be worked out again.
        groups |= {name: g for name, g in fit.groups.items() if name.startswith(kept.PREFIX)}
        groups |= {
            kept.PREFIX + name: kept.as_group(table) for name, table in for_sharing(fit).items()
        }
    groups["estimates"] = fit.estimates
    if not data and (segments := frames.segments(fit)) is not None:
        # These are estimates too, and could not be worked out again without the judgments.
        chances = segments.drop(columns=["subject", "segment"]).to_numpy()
        groups["memberships"] = xr.Dataset({"probability": (("subject", "segment"), chances)})
    record: dict[str, Any] = {
        "family": fit.model.family,
        "options": {f.name: getattr(fit.model, f.name) for f in fields(fit.model) if f.init},
        "fit": {
            **{name: getattr(fit, name) for name in _IN_JSON},
            "warnings": sentences(fit.warnings),
            "notes": sentences(fit.notes),
        },
        "tables": {kind: _about_table(table, data) for kind, table in fit.data.items()},
        "groups": {},
    }
    if "posterior" in groups:
        groups["posterior"], record["repeats"] = without_repeats(groups["posterior"])
    for name, group in groups.items():
        groups[name], record["groups"][name] = _pack(group)
    text = json.dumps(to_json(record), allow_nan=False).encode()
    groups[_OWN] = xr.Dataset({"record": ("byte", np.frombuffer(text, np.uint8))})
    for kind, table in fit.data.items():
        groups[f"{_OWN}/{kind}"] = _table_arrays(table, data)
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs={"bayesmds_format": FORMAT}), **groups})
    encoding = {f"/{name}": _encoding(group) for name, group in groups.items()}
    with atomically(path, overwrite) as draft:
        content = _as_bytes(tree, encoding)
        with draft.open("wb") as file:
            file.write(content)
            file.write(checksum_of(content))


def _as_bytes(tree: xr.DataTree, encoding: dict[str, Any]) -> memoryview:
    """The netCDF data, made in memory because HDF5 crashes when a write to the disk fails."""
    import h5py

    memory: Any = io.BytesIO()
    tree.to_netcdf(memory, engine="h5netcdf", encoding=encoding)
    # Twice, since making room for the comment may change the length.
    for _ in range(2):
        length = memory.seek(0, io.SEEK_END)
        with h5py.File(memory, "r+") as file:
            file["/"].id.set_comment(b".", _PROMISE % length)
    return memory.getbuffer()


def read_parts(path: Path) -> tuple[int, str, dict[str, Any], dict[str, Any]]:
    """A saved fit's format, its family, its model's options, and the other fields of its `Fit`."""
    checked = verify_checksum(path)
    with xr.open_datatree(path, engine="h5netcdf", decode_times=False, phony_dims="sort") as tree:
        _check_format(tree.attrs.get("bayesmds_format"), path)
        if not checked:
            _check_rewritten(path)
        tree.load()
    record = from_json(json.loads(tree[_OWN]["record"].to_numpy().tobytes()))
    groups = {name: _unpack(tree[name], about) for name, about in record["groups"].items()}
    if record.get("repeats"):
        groups["posterior"] = with_repeats(groups["posterior"], record["repeats"])
    parts = {
        **record["fit"],
        "data": {kind: _table(tree[_OWN][kind], about) for kind, about in record["tables"].items()},
        "estimates": groups.pop("estimates"),
        "tree": xr.DataTree.from_dict(groups),
    }
    return int(tree.attrs["bayesmds_format"]), record["family"], record["options"], parts


def _check_format(version: Any, path: Path) -> None:
    if version is None:
        raise InputError(f"{path} is a netCDF file, but not a fit saved by bayesmds.")
    if int(version) > FORMAT:
        raise InputError(
            f"{path} was saved by a newer bayesmds, in format {version}; this one reads up to "
            f"format {FORMAT}. Upgrade bayesmds to open it."
        )


def _check_rewritten(path: Path) -> None:
    """A file without a checksum was cut short if it is just as long as when it was saved."""
    import h5py

    with h5py.File(path) as file:
        if file["/"].id.get_comment(b".") == _PROMISE % path.stat().st_size:
            raise ValueError("it has lost its checksum")
    warnings.warn(DataWarning(Finding("no_checksum", path=str(path))), stacklevel=4)


def _encoding(group: xr.Dataset) -> dict[str, dict[str, Any]]:
    """Checksums, so that damage is noticed, and compression, which is light for draws."""
    return {
        str(name): {"fletcher32": True, "zlib": True} | (_LIGHT if "draw" in variable.dims else {})
        for name, variable in group.variables.items()
        if variable.ndim and variable.size and variable.dtype.kind in "biufS"
    }


def _pack(group: xr.Dataset) -> tuple[xr.Dataset, dict[str, Any]]:
    """Move attributes to the record, and store labels that repeat row after row as characters.

    Those compress, as netCDF's strings do not, and other programs still read them as text.
    """
    packed = group.drop_encoding().drop_attrs(deep=False)
    for name, variable in group.variables.items():
        if variable.dtype.kind in "OU" and variable.ndim == 1 and name not in group.indexes:
            codes, distinct = pd.factorize(variable.to_numpy(), use_na_sentinel=False)
            text = np.array([str(label).encode(errors="replace") for label in distinct])[codes]
            packed[name] = variable.dims, text, {"_Encoding": "utf-8"}
    # The record's copy of the coordinates is under a checksum, which netCDF strings cannot be.
    indexes = {n: i.tolist() for n, i in group.indexes.items() if group[n].dtype.kind in "OUT"}
    return packed, {"attrs": group.attrs, "indexes": indexes}


def _unpack(node: Any, about: dict[str, Any]) -> xr.Dataset:
    group = node.to_dataset().drop_encoding().assign_coords(about["indexes"])
    for name, labels in about.get("labels", {}).items():
        group[name] = group[name].dims, np.array(labels, dtype=object)[group[name].to_numpy()]
    return group.assign_attrs(about["attrs"])


def table_group(table: Data) -> xr.Dataset:
    """A table of judgments as a group of a fit's tree."""
    return _table_arrays(table, True).assign_attrs(_about_table(table, True))


def as_table(group: xr.Dataset) -> Data:
    return _table(group, group.attrs)


def _about_table(table: Data, with_values: bool) -> dict[str, Any]:
    return {
        "labels": {role: list(labels) for role, labels in table.labels.items()},
        "numbers": list(table.numbers),
        "source": table.source,
        "layout": table.layout,
        "unused": table.unused,
        "headers": table.headers,
        "notes": table.notes if with_values else without_judgments(table.notes),
        "doubts": table.doubts if with_values else without_judgments(table.doubts),
        "survey": table.survey and asdict(table.sample),
    }


def _table_arrays(table: Data, with_values: bool) -> xr.Dataset:
    values = table.values if with_values else np.full(len(table), np.nan)
    arrays = {**table.codes, **table.numbers, "value": values, "line": table.lines}
    return xr.Dataset({name: ("judgment", array) for name, array in arrays.items()})


def _table(node: Any, about: dict[str, Any]) -> Data:
    if survey := about.get("survey"):
        groupings = tuple(Grouping(**each) for each in survey["groupings"])
        survey = Survey(**survey | {"groupings": groupings})
    return Data(
        labels={role: tuple(labels) for role, labels in about["labels"].items()},
        codes={role: node[role].to_numpy() for role in about["labels"]},
        values=node["value"].to_numpy(),
        lines=node["line"].to_numpy(),
        numbers={role: node[role].to_numpy() for role in about["numbers"]},
        source=about["source"],
        layout=about["layout"],
        unused=about["unused"],
        headers=about.get("headers", {}),
        notes=tuple(about.get("notes", ())),
        doubts=tuple(about.get("doubts", ())),
        survey=survey,
    )
