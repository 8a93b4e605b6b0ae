"""What a map shows: layers of points with their words and colours, on the chosen dimensions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats
from bayesmds.core.draws import one_draw
from bayesmds.core.record import Record
from bayesmds.errors import InputError, name_some
from bayesmds.results import spaces
from bayesmds.results.mirrored import is_mirrored
from bayesmds.results.regions import ellipsoids
from bayesmds.views.attributes import Arrows, arrows_of
from bayesmds.views.palette import BLUE, GREEN, INK, MARKERS, MUTED, SERIES, VERMILION, Color, cycle
from bayesmds.views.styling import Lookup, Styling

# The most points that are labelled unasked: of the things judged, and of those who judge.
_MOST_NAMED, _MOST_JUDGES_NAMED = 150, 30
_MOST_TRACKS, _MOST_JUDGES_OUTLINED = 12, 8
_DRAWS_USED = 1000
# From this many, those who judge are drawn as a density; a group of them needs enough for one.
_THRONG, _FEWEST_IN_DENSITY = 1000, 30


@dataclass(frozen=True)
class Layer:
    """Points drawn alike. Arrays end in (point, dimension shown).

    `regions` holds centres and axes of credible ellipsoids, `spread` the things' own standard
    deviations, and `tracks` the positions of floating points in each slice. Layers that are
    `leading` are the ones that the frame is fitted to and whose labels never give way. Those
    that are `dense` are drawn as a density.
    """

    name: str
    role: str
    labels: Sequence[str]
    texts: Sequence[str]
    points: Floats
    color: Color
    colors: Floats
    marker: str = "o"
    leading: bool = False
    vectors: bool = False
    tracks: Floats | None = None
    regions: tuple[Floats, Floats] | None = None
    spread: Floats | None = None
    spread_key: str = ""
    dense: bool = False

    @property
    def shown_tracks(self) -> Floats | None:
        """The tracks, unless they are too many to tell apart."""
        return self.tracks if self.leading or len(self.points) <= _MOST_TRACKS else None

    def unlabelled(self) -> "Layer":
        return replace(self, texts=[""] * len(self.texts))

    def select(self, kept: Flags) -> "Layer":
        """Some of the points."""
        return replace(
            self,
            labels=[label for label, keep in zip(self.labels, kept, strict=True) if keep],
            texts=[text for text, keep in zip(self.texts, kept, strict=True) if keep],
            points=self.points[kept],
            colors=self.colors[kept],
            tracks=None if self.tracks is None else self.tracks[:, kept],
            regions=self.regions and (self.regions[0][kept], self.regions[1][kept]),
            spread=None if self.spread is None else self.spread[kept],
        )


@dataclass(frozen=True)
class Scene:
    """Layers and what is needed to explain them. `joins` is (pairs, 2 ends, dimension shown)."""

    layers: Sequence[Layer]
    axes: Sequence[str]
    level: float = 0.9
    joins: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    slice_role: str = "slice"
    diamonds: bool = False
    title: str | None = None
    approximate: bool = False
    arrows: Arrows | None = None

    @property
    def credible(self) -> str:
        return f"{'approximate ' * self.approximate}{100 * self.level:g}% credible"


def choose_dims(dims: Any, available: int, sizes: tuple[int, ...] = (1, 2)) -> list[int]:
    """Positions from 0 of the dimensions that a user numbered from 1."""
    if not available:
        raise InputError('This plot needs a map, and this model has none. Plot "effects" instead.')
    if dims is None:
        return list(range(min(available, max(sizes))))
    given = list(dims) if isinstance(dims, Iterable) else [dims]
    valid = all(isinstance(dim, Integral) and 1 <= int(dim) <= available for dim in given)
    if not (valid and len(set(given)) == len(given) and len(given) in sizes):
        raise InputError(
            f"`dims` is {dims!r}; give {' or '.join(map(str, sizes))} different dimensions, "
            f"numbered from 1 to {available}."
        )
    return [int(dim) - 1 for dim in given]


def make_layer(
    styling: Styling, role: str, labels: Sequence[str], points: Floats, color: Any, **rest: Any
) -> Layer:
    """A layer in the user's words and colours."""
    color = styling.role_color(role, color)
    name, texts = styling.role(role), styling.texts(labels, role)
    colors = np.array([styling.color(label, color, role) for label in labels]).reshape(-1, 4)
    return Layer(name, role, labels, texts, points, color, colors, **rest)


def interval_words(fit: Record, level: float) -> str:
    return f"{'approximate ' * (fit.method == 'vi')}{100 * level:g}% credible"


def thinned_draws(fit: Record) -> dict[str, Floats] | None:
    """Enough evenly spaced draws to outline a region."""
    if (draws := fit.draws) is None:
        return None
    count = len(next(iter(draws.values())))
    return one_draw(draws, slice(None, None, max(1, count // _DRAWS_USED)))


def map_scene(
    fit: Record,
    styling: Styling,
    dims: list[int],
    *,
    slice: Any = None,
    show: Any = None,
    labelled: Any = None,
    attributes: Any = None,
    density: bool | None = None,
    groups: Any = None,
    regions: Any = None,
    level: float = 0.9,
    spread: float = True,
    join: bool | None = None,
    placed: Any = None,
) -> Scene:
    """The scene of a joint map. The options are described in `views.plots.plot`."""
    if not (isinstance(spread, int | float) and 0 <= spread < np.inf):
        raise InputError(f"`spread` is {spread!r}; give a number of standard deviations, or False.")
    problem, parameters = fit.problem, fit.parameters
    index = None if slice is None else spaces.find_slice(problem, slice)
    if regions:
        fit.require_posterior("Credible regions")
    draws = thinned_draws(fit) if regions is not False else None
    layers = []
    anti_ideals: set[tuple[str, str]] = set()
    for number, points in enumerate(problem.point_sets):
        found = spaces.locate(problem, parameters, points, index)
        if found.reversed is not None:
            anti_ideals |= {(points.role, x) for x in compress(found.labels, found.reversed)}
        layer = make_layer(
            styling,
            points.role,
            found.labels,
            found.points[:, dims],
            (BLUE, VERMILION, GREEN)[number % 3],
            marker=cycle(MARKERS, number),
            leading=number == 0,
            vectors=points.kind == "vectors",
            tracks=None if found.tracks is None else found.tracks[..., dims],
            spread=spread * found.spread[:, dims] if spread and found.spread is not None else None,
            spread_key=f"±{spread:g} SD of perception (not a credible region)",
        )
        layers.append(
            _as_segments(layer, styling, parameters[points.sizes]) if points.sizes else layer
        )
    shown, outlined = (
        _chosen(option, given, layers, styling)
        for option, given in (("show", show), ("regions", regions or None))
    )
    if labelled is not None:
        named = _chosen("labelled", labelled or None, layers, styling)
        layers = [
            _with_texts(x, some & bool(labelled)) for x, some in zip(layers, named, strict=True)
        ]
    # A direction is no place, so it is not joined to its label's point.
    square = spaces.is_square(problem) and not layers[-1].vectors
    # On one dimension each judge has a row to itself, so regions do not pile up.
    most = _MOST_JUDGES_NAMED if len(dims) == 1 else _MOST_JUDGES_OUTLINED
    single = square and join is None and index is None and all(map(np.all, shown))
    if single := single and is_mirrored(fit):
        layers = [replace(layers[0], name="object", points=_midpoints(*layers), tracks=None)]
        shown, outlined = shown[:1], outlined[:1]
    for k, points in enumerate(problem.point_sets[: len(layers)]):
        if regions is None and k > 0 and not square and shown[k].sum() > most:
            outlined[k][:] = False
        if draws is not None and (wanted := outlined[k] & shown[k]).any():
            drawn = spaces.locate(problem, draws, points, index).points[:, wanted][..., dims]
            if single:
                drawn = drawn - drawn.mean(axis=0) + layers[0].points[wanted]
            layers[k] = replace(layers[k], regions=_regions(layers[k], wanted, drawn, level))
    layers = [layer.select(kept) for layer, kept in zip(layers, shown, strict=True) if kept.any()]

    if join and not square:
        raise InputError("`join` needs square data, whose rows and columns have the same labels.")
    joined = square and join is not False and len(layers) == 2
    joins = _joins(*layers) if joined else np.empty((0, 2, len(dims)))
    if labelled is None:
        layers = [_named(layer, styling, layers[0] if joined else None) for layer in layers]
    layers = [replace(layer, dense=_is_dense(layer, density)) for layer in layers]
    layers = _grouped(layers, Lookup("groups", groups), styling)
    layers = [part for layer in layers for part in _by_direction(layer, anti_ideals)]
    layers = [replace(x, dense=x.dense and len(x.points) >= _FEWEST_IN_DENSITY) for x in layers]
    weights = (
        np.ones(fit.model.dims)
        if index is None
        else spaces.slice_weights(problem, parameters, index)
    )
    if placed is not None:
        layers += _placed(fit, styling, placed, dims, index, weights)
    axes = [styling.axis(d) for d in dims]
    if not any(points.kind == "vectors" for points in problem.point_sets):
        reversed_ = " (negative weight: farther counts as closer)"
        axes = [
            f"{axis}{reversed_ * bool(weights[d] < 0)}" for axis, d in zip(axes, dims, strict=True)
        ]
    role = styling.role(spaces.slice_role(problem) or "slice")
    title = None if slice is None else f"The space of {role} {styling.text(str(slice))}"
    cityblock, approximate = problem.display.cityblock, fit.method == "vi"
    arrows = arrows_of(fit, styling, dims, index, attributes, level)
    return Scene(layers, axes, level, joins, role, cityblock, title, approximate, arrows)


def _is_dense(layer: Layer, asked: bool | None) -> bool:
    return not layer.leading and (len(layer.points) >= _THRONG if asked is None else asked)


def _with_texts(layer: Layer, kept: Flags) -> Layer:
    return replace(layer, texts=[x * bool(k) for x, k in zip(layer.texts, kept, strict=True)])


def _midpoints(first: Layer, second: Layer) -> Floats:
    return (first.points + second.points[pd.Index(second.labels).get_indexer(first.labels)]) / 2


def _as_segments(layer: Layer, styling: Styling, shares: Floats) -> Layer:
    """Several ideals get the colours that their segments have in other plots, and their sizes."""
    if len(layer.labels) < 2:
        return layer
    colors = [styling.segment_color(label, k) for k, label in enumerate(layer.labels)]
    sizes = zip(layer.labels, shares, strict=True)
    return replace(
        layer,
        name=f"{layer.name} of a segment (its size)",
        texts=[f"{styling.segment(label)} ({size:.0%})" for label, size in sizes],
        color=styling.color(layer.role, MUTED),
        colors=np.array(colors),
    )


def _chosen(option: str, given: Any, layers: list[Layer], styling: Styling) -> list[Flags]:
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
        raise InputError(f"`{option}` names {named}. Give labels, or roles: {name_some(words)}.")
    return [np.array([not picked.isdisjoint(name) for name in some]) for some in names]


def _regions(layer: Layer, wanted: Flags, drawn: Floats, level: float) -> tuple[Floats, Floats]:
    """Ellipsoids for the wanted points, and ones of no size for the rest."""
    centres, axes = layer.points.copy(), np.zeros((*layer.points.shape, layer.points.shape[1]))
    centres[wanted], axes[wanted] = ellipsoids(drawn, level)
    return centres, axes


def _joins(first: Layer, second: Layer) -> Floats:
    ends = dict(zip(second.labels, second.points, strict=True))
    pairs = [(p, ends[x]) for x, p in zip(first.labels, first.points, strict=True) if x in ends]
    return np.array(pairs).reshape(-1, 2, first.points.shape[1])


def _named(layer: Layer, styling: Styling, joined_to: Layer | None) -> Layer:
    """Blank the labels that would crowd the map, except those the user gave words for."""
    few = len(layer.labels) <= (
        _MOST_NAMED if layer.leading or layer.role == "attribute" else _MOST_JUDGES_NAMED
    )
    twins = set(joined_to.labels) if joined_to is not None and not layer.leading else set()

    def is_named(label: str) -> bool:
        if styling.labelled is not None:
            return styling.labelled
        return label not in twins and (few or styling.labels.get(label, layer.role) is not None)

    return _with_texts(layer, np.array([is_named(label) for label in layer.labels]))


def _grouped(layers: list[Layer], groups: Lookup, styling: Styling) -> list[Layer]:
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
            split.append(_recoloured(rest, styling, styling.color(layer.role, neutral)))
        for k, name in enumerate(names):
            if (some == name).any():
                part = replace(
                    layer.select(some == name), name=f"{layer.name}: {styling.text(name)}"
                )
                if not layer.leading:
                    part = replace(part, marker=cycle(MARKERS[1:], k))
                split.append(_recoloured(part, styling, styling.color(name, cycle(SERIES, k))))
    return split


def _by_direction(layer: Layer, anti_ideals: set[tuple[str, str]]) -> list[Layer]:
    """Set apart the points that mark what is liked least."""
    anti = np.array([(layer.role, label) in anti_ideals for label in layer.labels])
    apart = replace(layer.select(anti), name=f"{layer.name}, anti-ideal", marker="X", tracks=None)
    return [part for part in (layer.select(~anti), apart) if len(part.labels)]


def _recoloured(layer: Layer, styling: Styling, color: Color) -> Layer:
    colors = np.array([styling.color(label, color, layer.role) for label in layer.labels])
    return replace(layer, color=color, colors=colors)


def _placed(
    fit: Record, styling: Styling, placed: Any, dims: list[int], index: int | None, weights: Floats
) -> list[Layer]:
    """Layers for points that were placed after the fit."""
    problem = fit.problem
    axes = list(problem.coords["dim"])
    if not isinstance(placed, pd.DataFrame) or not {"label", *axes} <= set(placed.columns):
        raise InputError(
            f"`placed` must be a frame from `fit.place`, with columns label, {', '.join(axes)}."
        )
    if index is not None and (role := spaces.slice_role(problem)) in placed.columns:
        placed = placed[placed[role].isna() | (placed[role] == problem.coords[role or ""][index])]
    if not np.isfinite(placed[axes].apply(pd.to_numeric, errors="coerce").to_numpy(float)).all():
        raise InputError("`placed` holds a coordinate that is missing or not a number.")
    kinds = {points.role: points.kind for points in problem.point_sets}
    placed = placed.assign(role=placed.get("role", problem.point_sets[0].role))
    layers = []
    for k, (role, rows) in enumerate(placed.groupby("role", sort=False)):
        means = rows[axes].astype(float).groupby(rows["label"].astype(str), sort=False).mean()
        vectors = kinds.get(str(role)) == "vectors"
        points = means.to_numpy() * np.sqrt(np.abs(weights)) * (np.sign(weights) if vectors else 1)
        color = styling.color("placed", cycle(SERIES[2:], k))
        layer = make_layer(styling, "placed", list(means.index), points[:, dims], color)
        few = styling.labelled or (styling.labelled is None and len(points) <= _MOST_JUDGES_NAMED)
        name, texts = f"new {styling.role(str(role))}", [text * few for text in layer.texts]
        layers.append(replace(layer, name=name, texts=texts, marker="*", vectors=vectors))
    return layers
