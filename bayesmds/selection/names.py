"""The options in which models differ, and names that say so."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import pandas as pd


def names_for(given: Any, models: Sequence[Any], methods: Sequence[str]) -> list[str]:
    """The user's names, or else names that say how the models differ."""
    if isinstance(given, Mapping):
        names = [str(name) for name in given]
    else:
        options, families = differing(models), {model.family for model in models}
        names = []
        for model, method in zip(models, methods, strict=True):
            parts = [f"{o}={shown(getattr(model, o))}" for o in options if hasattr(model, o)]
            if len(families) > 1:
                parts.insert(0, model.family)
            if len(set(methods)) > 1:
                parts.append(method)
            names.append(", ".join(parts) or f"dims={model.dims}")
    return [
        name if names.count(name) == 1 else f"{name} ({names[: place + 1].count(name)})"
        for place, name in enumerate(names)
    ]


def differing(models: Sequence[Any]) -> tuple[str, ...]:
    """The options whose values are not the same in every model that has them."""
    options = dict.fromkeys(f.name for model in models for f in fields(model) if f.compare)
    return tuple(
        option
        for option in options
        if len({_held(getattr(model, option)) for model in models if hasattr(model, option)}) > 1
    )


def _held(value: Any) -> str:
    """What an option holds; tables from memory all go by one name."""
    return value.to_csv() if isinstance(value, pd.DataFrame) else shown(value)


def shown(value: Any) -> str:
    if isinstance(value, pd.DataFrame):
        return str(value.attrs.get("source", "table"))
    return f"{value:g}" if isinstance(value, float) else str(value)
