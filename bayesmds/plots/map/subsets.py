"""Which points of a layer are shown and named, and how they part into groups."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags
from bayesmds.errors import InputError
from bayesmds.findings import Option, name_some
from bayesmds.plots.canvas.palette import INK, MARKERS, SERIES, cycle
from bayesmds.plots.canvas.styles import Lookup, Stylesheet
from bayesmds.plots.map.layers import Layer

# The most points that are labelled unasked: of the things judged, and of those who judge.
_MOST_NAMED, MOST_JUDGES_NAMED = 150, 30
_MOST_RINGS_NAMED = 8


def listed(given: Any) -> Any:
    """An array, index or series of labels as a list, which can be tested for being empty."""
    return given.tolist() if isinstance(given, np.ndarray | pd.Index | pd.Series) else given


def chosen(option: str, given: Any, layers: list[Layer], styling: Stylesheet) -> list[Flags]:
    """Which points a user picked by role, by label, or by a pair of both; all if none."""
    if given is None or given is True:
        return [np.ones(len(layer.labels), dtype=bool) for layer in layers]
    keys = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
    picked = set(Lookup(option, dict.fromkeys(keys, True)).entries)
    words = [styling.names.get(layer.role, layer.role) for layer in layers]
    names = [
        [{x.role, word, label, (x.role, label)} for label in x.labels]
        for x, word in zip(layers, words, strict=True)
    ]
    if not picked or (unknown := picked.difference(*(n for some in names for n in some))):
        named = f"{name_some(sorted(unknown, key=str))}, not on the map" if picked else "nothing"
        raise InputError(
            Option(option), f" names {named}. Give labels, or roles: {name_some(words)}."
        )
    return [np.array([not picked.isdisjoint(name) for name in some]) for some in names]


def named(layer: Layer, styling: Stylesheet, joined_to: Layer | None) -> Layer:
    """Blank the labels that would crowd the map, except those the user gave words for."""
    most = _MOST_NAMED if layer.leading or layer.role == "attribute" else MOST_JUDGES_NAMED
    few = len(layer.labels) <= most
    twins = set(joined_to.labels) if joined_to is not None and not layer.leading else set()

    ringed = set()
    if layer.contours is not None:
        drawn = ~np.isnan(layer.contours[1]).all(axis=(0, 2))
        ringed = set(compress(layer.labels, drawn & (drawn.sum() <= _MOST_RINGS_NAMED)))

    def is_named(label: str) -> bool:
        if styling.labelled is not None:
            return styling.labelled
        if label in ringed:
            return True
        return label not in twins and (few or styling.labels.get(label, layer.role) is not None)

    return with_texts(layer, np.array([is_named(label) for label in layer.labels]))


def with_texts(layer: Layer, kept: Flags) -> Layer:
    return replace(layer, texts=[x if k else "" for x, k in zip(layer.texts, kept, strict=True)])


def grouped(layers: list[Layer], groups: Lookup, styling: Stylesheet) -> list[Layer]:
    """Split layers by the user's groups, each with a colour and a legend entry of its own."""
    members = [np.array([str(groups.get(x, y.role, "")) for x in y.labels]) for y in layers]
    groups.check()
    # Numbered subjects' groups are not meant for the stimuli that happen to share the numbers.
    counts = [int((some != "").sum()) for some in members]
    if len(layers) == 2 and 0 < counts[0] < counts[1] == len(groups.entries):
        members[0][:] = ""
    present = set(np.concatenate(members).tolist())
    names = [name for name in dict.fromkeys(map(str, groups.entries.values())) if name in present]
    names = [name for name in names if name]
    if not names:
        return layers
    split = []
    for layer, some in zip(layers, members, strict=True):
        if (some == "").any():
            rest, neutral = layer.select(some == ""), INK if layer.leading else "#9aa3ad"
            split.append(rest.recoloured(styling, styling.color(layer.role, neutral)))
        for k, name in enumerate(names):
            if (some == name).any():
                part = layer.select(some == name)
                part = replace(part, name=f"{layer.name}: {styling.text(name)}")
                if not layer.leading:
                    part = replace(part, marker=cycle(MARKERS[1:], k))
                split.append(part.recoloured(styling, styling.color(name, cycle(SERIES, k))))
    return split


def by_direction(layer: Layer, anti_ideals: set[tuple[str, str]]) -> list[Layer]:
    """Set apart the points that mark what is liked least."""
    anti = np.array([(layer.role, label) in anti_ideals for label in layer.labels])
    apart = replace(layer.select(anti), name=f"{layer.name}, anti-ideal", marker="X", tracks=None)
    return [part for part in (layer.select(~anti), apart) if len(part.labels)]


def by_kind(layer: Layer, vectors: tuple[str, ...]) -> list[Layer]:
    """Set apart the judges of a mixed map that are directions."""
    if layer.leading or not vectors:
        return [layer]
    arrows = np.isin(layer.labels, vectors)
    parts = layer.select(~arrows), replace(layer.select(arrows), vectors=True)
    return [part for part in parts if len(part.labels)]
