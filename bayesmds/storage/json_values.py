"""Options, statistics and findings as strict JSON values, and back. No stored code runs."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.findings import Finding, Option, Sentence


def to_json(value: Any) -> Any:
    """A JSON value from which `from_json` restores `value`. What JSON lacks gets a tag."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Sentence):
        return {"$sentence": [to_json(value.finding), str(value)]}
    if isinstance(value, Finding):
        return {"$finding": to_json(vars(value))}
    if isinstance(value, Option):
        return {"$option": to_json(vars(value))}
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": str(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [to_json(item) for item in value]
    if isinstance(value, tuple):
        return {"$tuple": to_json(list(value))}
    if isinstance(value, Mapping):
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: to_json(item) for key, item in value.items()}
        return {"$pairs": [[to_json(key), to_json(item)] for key, item in value.items()]}
    if isinstance(value, np.ndarray):
        return {"$array": to_json(value.tolist())}
    if isinstance(value, pd.DataFrame):
        parts = {
            "index": value.index.tolist(),
            "index_names": list(value.index.names),
            "columns": value.columns.tolist(),
            "cells": [column.tolist() for _, column in value.items()],
            "attrs": value.attrs,
        }
        return {"$frame": to_json(parts)}
    raise TypeError(f"A value of type {type(value).__name__} cannot be saved.")


def from_json(value: Any) -> Any:
    """The value that `to_json` was given."""
    if isinstance(value, list):
        return [from_json(item) for item in value]
    if not isinstance(value, dict):
        return value
    restored = {key: from_json(item) for key, item in value.items()}
    tag = next(iter(restored), "")
    return _RESTORERS[tag](restored[tag]) if tag.startswith("$") else restored


def _frame(parts: Mapping[str, Any]) -> pd.DataFrame:
    index = pd.Index(parts["index"]).set_names(parts["index_names"])
    frame = pd.DataFrame(dict(enumerate(parts["cells"])), index).set_axis(parts["columns"], axis=1)
    frame.attrs = parts["attrs"]
    return frame


def _sentence(parts: list[Any]) -> str:
    """A finding that this version cannot word is shown in the words that were saved with it."""
    finding, words = parts
    try:
        return Sentence(finding)
    except LookupError:
        return Sentence(Finding(finding.code, verbatim=words))


_RESTORERS: dict[str, Any] = {
    "$float": float,
    "$tuple": tuple,
    "$pairs": dict,
    "$array": np.array,
    "$frame": _frame,
    "$sentence": _sentence,
    "$finding": lambda p: Finding(p["code"], p["labels"], p["remedy"], **p["figures"]),
    "$option": lambda parts: Option(**parts),
}
