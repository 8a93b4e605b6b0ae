"""What a saved fit answers, what a command writes, and what the pages show, as plain values."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesmds as bm
from tests.release.studies import COMMANDS, shell, tables

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
#: In a record, a value that must be there but may be anything.
ANY = "<any>"
#: Columns that give the width of an interval.
WIDTHS = re.compile(r"(.*_)?(lower|upper)\d*")
#: The tolerance of a share of people, which is worked out from a sample.
SAMPLED = 0.03
_COUNTED = {"baseline", "share", "change", "proportional", "range", "reach", "fitted", "value"}
_WORDING = ("data", "verdict")


def recorded(name):
    """One record of every release: for each key, its entry in each release that has it."""
    found = {}
    for path in sorted(HERE.glob(f"records/*/{name}.json")):
        for key, entry in json.loads(path.read_text("utf-8")).items():
            # The first release names its saved fits with their folders.
            key = Path(key).name if name == "saved" else key
            found.setdefault(key, {})[path.parent.name] = entry
    return found


def corrected(answer, of_panel=True):
    """A release's answer without its figures of a panel's market, which smoothed away what people
    said. tests/results holds today's to the raw counts. PROSCAL's were not affected.

    A true map that did worse than none was badly fitted, so its skill may rise. And a city-block
    map's maximum lies at a kink, where it was taken for a lower bound.
    """
    if not isinstance(answer, dict):
        return answer
    if isinstance(skill := answer.get("skill"), dict) and np.max(skill["near"]) < 0:
        return answer | {"skill": {"at least": np.min(skill["near"]) - skill["within"]}}
    if of_panel and ({"share", "reach"} & answer.keys() or {"segment", "kind"} <= answer.keys()):
        return {name: ANY if name in _COUNTED else cells for name, cells in answer.items()}
    if "cityblock" in answer.get("metric", ()):
        return answer | {"lower_bound": ANY}
    return {key: corrected(own, of_panel and "proscal" not in key) for key, own in answer.items()}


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


def _same_rows(old, new):
    """Today's columns, without the rows whose labels the release did not have."""
    labels = [n for n, cells in old.items() if cells != ANY and str in map(type, cells)]
    if not labels or not new.keys() >= set(labels):
        return new
    known = set(zip(*(old[name] for name in labels), strict=True))
    rows = zip(*(new[name] for name in labels), strict=True)
    kept = [k for k, row in enumerate(rows) if row in known]
    return {n: cells if cells == ANY else [cells[k] for k in kept] for n, cells in new.items()}


def differences(old, new, where, tolerance=1e-4):
    """Where today's answer lacks or changes a part of the release's. It may have more.

    A record's `{"near": numbers, "within": tolerance}` carries a tolerance of its own.
    """
    if isinstance(old, dict) and old.keys() == {"near", "within"}:
        yield from differences(old["near"], new, where, old["within"])
    elif isinstance(old, dict) and old.keys() == {"at least"}:
        if np.min(new) < old["at least"]:
            yield f"{where} was at least {old['at least']} and is {new}"
    elif isinstance(old, dict) and isinstance(new, dict):
        if "table" in old and "table" in new:
            old, new = old["table"], _same_rows(old["table"], new["table"])
        for key, value in old.items():
            if key in new:
                yield from differences(value, new[key], f"{where}.{key}", tolerance)
            else:
                yield f"{where}.{key} is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for k, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{where}[{k}]", tolerance)
    elif isinstance(old, float):
        if new != pytest.approx(old, rel=1e-5, abs=tolerance):
            yield f"{where} was {old} ± {tolerance} and is {new!s:.80}"
    elif old not in (ANY, new):
        yield f"{where} was {old!s:.80} and is {new!s:.80}"


def broken(entries, today):
    """The differences of today's answer from that of each release."""
    return [fault for release, old in entries.items() for fault in differences(old, today, release)]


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
    asked = ["object"] if isinstance(fit.model, bm.Scaling) else _roles(fit)
    return {role: fit.measures(role) for role in asked if role in roles}


def _without(table, unpinned):
    """A table as a plain value, with only the names of the columns for which `unpinned` is true."""
    return {"table": {n: ANY if unpinned(n) else c for n, c in plain(table)["table"].items()}}


def _of_a_market(table):
    """Intervals that leave out the sampling of people are too narrow to be promised."""
    return _without(table, WIDTHS.fullmatch)


def _columns(table):
    return _without(table, lambda name: True)


def _what_if(fit):
    points = {"Pâté": [0.1, 0.2], "new": [-0.2, 0.1]}
    if not isinstance(fit.model, bm.Unfolding):
        return fit.what_if(points)
    # The answer of 820e099 for a new stimulus is wrong, so only the moved one is promised.
    return _of_a_market(fit.what_if({"Pâté": points["Pâté"][: fit.model.dims]}))


def _placed(fit):
    """Where a newcomer belongs who answers as the last subject did."""
    rows = [*fit.data.values()][-1].to_frame()
    if isinstance(fit.model, bm.Proscal) or "subject" not in rows:
        raise bm.InputError("This question is for one table of subjects' judgments.")
    newcomer = rows[rows["subject"] == rows["subject"].iloc[-1]].assign(subject="newcomer")
    placed = fit.place(newcomer)
    # With a posterior the point is sampled, here from too few draws to be stable.
    return _columns(placed) if "posterior" in fit.tree.children else placed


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
    "what_if": _what_if,
    "shares": lambda fit: bm.proscal.shares(fit),
    "effects": lambda fit: fit.effects(),
    "utilities": lambda fit: fit.utilities(),
    "profile": lambda fit: _without(fit.profile(), lambda n: n == "angle" or WIDTHS.fullmatch(n)),
    "segment_profiles": lambda fit: _of_a_market(fit.segment_profiles()),
    "first_choices": lambda fit: _of_a_market(fit.shares(remove="007")),
    "reach": lambda fit: _of_a_market(fit.reach(2)),
    "prospects": lambda fit: _of_a_market(fit.prospects().query("kind == 'judged'")),
    "best_profile": lambda fit: _columns(fit.best_profile()),
    "place": _placed,
}


def sentences(fit):
    return {"warnings": [*map(str, fit.warnings)], "notes": [*map(str, fit.notes)]}


def written(case):
    """Run a command here: its exit status, and each file that it writes with its names."""
    for name, table in tables().items():
        table.to_csv(f"{name}.csv", index=False)
    line = f"{COMMANDS[case]} --seed 1 --out out"
    if line.startswith("fit"):
        # The verdict is the default for users, which tests/conftest.py turns off.
        line += " --effort 0" if "--no-skill" in line else " --effort 0 --skill"
    status = shell(line).exit_code
    files = {path.relative_to("out").as_posix(): path for path in sorted(Path("out").rglob("*.*"))}
    return {"status": status, "files": {name: _names_in(path) for name, path in files.items()}}


def _names_in(path):
    if path.suffix == ".csv":
        return list(pd.read_csv(path).columns)
    if path.suffix != ".json":
        return []
    record = json.loads(path.read_text("utf-8"))
    return [*record, *(f"settings.{name}" for name in record.get("settings", ()))]
