"""What a saved fit answers, what a command writes, and what the pages show, as plain values."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd

import bayesmds as bm
from tests.release.studies import COMMANDS, shell, tables

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_WORDING = ("data", "verdict")


def recorded(name):
    """Every release's entries in one record, by `VERSION/KEY`."""
    return {
        f"{path.parent.name}/{key}": entry
        for path in sorted(HERE.glob(f"records/*/{name}.json"))
        for key, entry in json.loads(path.read_text("utf-8")).items()
    }


def key_of(case):
    return case.partition("/")[2]


def plain(value):
    """A value as JSON holds it. A frame becomes its columns, under the key `table`."""
    if isinstance(value, pd.DataFrame):
        numbered = value.index.names == [None] and value.index.dtype.kind == "i"
        return {"table": plain(value.reset_index(drop=numbered).to_dict("list"))}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return None if value is pd.NA else value


def _arrays(dataset, reduce=np.asarray):
    return {
        "coords": {name: labels.to_numpy() for name, labels in dataset.coords.items()},
        "dims": {name: array.dims for name, array in dataset.items()},
        "values": {name: reduce(array.to_numpy()) for name, array in dataset.items()},
    }


def _roles(fit):
    return sorted({role for table in fit.data.values() for role in table.labels})


def _measures(fit):
    roles = {"subject", "stimulus", "situation", "object", "row", "column", "slice"}
    return {role: fit.measures(role) for role in _roles(fit) if role in roles}


#: What a fit holds, which must also survive saving it again.
CONTENTS = {
    "family": lambda fit: type(fit.model).__name__,
    "options": lambda fit: {
        f.name: getattr(fit.model, f.name) for f in fields(fit.model) if not f.name.startswith("_")
    },
    "settings": lambda fit: {"method": fit.method, **fit.settings},
    "versions": lambda fit: fit.versions,
    "data": lambda fit: {kind: table.to_frame() for kind, table in fit.data.items()},
    "statistics": lambda fit: {k: v for k, v in fit.statistics.items() if k not in _WORDING},
    "estimates": lambda fit: _arrays(fit.estimates),
    "tree": lambda fit: {
        name: _arrays(node.to_dataset(), np.mean) for name, node in fit.tree.children.items()
    },
    "coordinates": lambda fit: fit.coordinates(),
    "segments": lambda fit: fit.segments(),
}
QUESTIONS = CONTENTS | {
    "predict": lambda fit: fit.predict(),
    "predict_missing": lambda fit: fit.predict(0.8, missing=True),
    "distances": lambda fit: fit.distances(),
    "intervals": lambda fit: fit.intervals(),
    "measures": _measures,
    "what_if": lambda fit: fit.what_if({"Pâté": [0.1, 0.2], "new": [-0.2, 0.1]}),
    "shares": lambda fit: bm.proscal.shares(fit),
}


def written(case):
    """Run a command here: its exit status, and each file that it writes with its names."""
    for name, table in tables().items():
        table.to_csv(f"{name}.csv", index=False)
    status = shell(f"{COMMANDS[case]} --seed 1 --effort 0 --out out").exit_code
    files = {path.relative_to("out").as_posix(): path for path in sorted(Path("out").rglob("*.*"))}
    return {"status": status, "files": {name: _names_in(path) for name, path in files.items()}}


def _names_in(path):
    if path.suffix == ".csv":
        return list(pd.read_csv(path).columns)
    if path.suffix != ".json":
        return []
    record = json.loads(path.read_text("utf-8"))
    return [*record, *(f"settings.{name}" for name in record.get("settings", ()))]


def examples(page):
    """A page's Python blocks and `bayesmds` command lines, in order."""
    blocks = _BLOCK.findall(page.read_text("utf-8")) if page.exists() else []
    text = "".join(code for kind, code in blocks if kind != "python")
    return {
        "python": [code for kind, code in blocks if kind == "python"],
        "shell": re.findall(r"^bayesmds (.*)", re.sub(r"\\\n *", "", text), re.MULTILINE),
    }
