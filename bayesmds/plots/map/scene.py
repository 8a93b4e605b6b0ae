"""What a map shows: layers of points with their words and colours, on the chosen dimensions."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats
from bayesmds.core.draws import count_draws, one_draw
from bayesmds.core.record import Record
from bayesmds.errors import InputError, require_choice
from bayesmds.findings import Option
from bayesmds.plots.canvas.axes import shortened
from bayesmds.plots.canvas.palette import BLUE, GREEN, MARKERS, MUTED, SERIES, VERMILION, cycle
from bayesmds.plots.canvas.styles import Lookup, Stylesheet
from bayesmds.plots.map import subsets
from bayesmds.plots.map.arrows import Arrows, arrows_of
from bayesmds.plots.map.contours import Key, with_contours
from bayesmds.plots.map.groups import as_weighted, of_groups
from bayesmds.plots.map.layers import Layer, make_layer
from bayesmds.results import axes as axis_meanings
from bayesmds.results import discrimination, frames, market_points, spaces
from bayesmds.results.regions import ellipsoids

_MOST_JUDGES_OUTLINED = 8
_DRAWS_USED = 1000
_TELLING = "longer if it separates more"
# The letters for each end of an axis.
_LONGEST_END = 24
# From this many, those who judge are drawn as a density; a group of them needs enough for one.
_THRONG, _FEWEST_IN_DENSITY = 1000, 30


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
    contour_keys: Sequence[Key] = ()
    #: As `joins`: from each thing to where a group puts it, and the clear moves between waves.
    spokes: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    moves: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))

    @property
    def credible(self) -> str:
        return f"{'approximate ' if self.approximate else ''}{100 * self.level:g}% credible"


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
            Option("dims"),
            f" is {dims!r}; give {' or '.join(map(str, sizes))} different dimensions, "
            f"numbered from 1 to {available}.",
        )
    return [int(dim) - 1 for dim in given]


def axis_names(fit: Record, styling: Stylesheet, dims: list[int]) -> list[str]:
    """Each with its share of the pattern and the attributes at its ends, or as a user names it."""
    found, names = axis_meanings.axes(fit), []
    for dim in dims:
        low, high = (_few(styling.texts(end, "attribute")) for end in found[dim].attributes)
        share = f" ({found[dim].share:.0%})" if len(found) > 1 else ""
        parts = low and f"← {low}", f"Dimension {dim + 1}{share}", high and f"{high} →"
        names.append(styling.axis(dim, " · ".join(filter(None, parts))))
    return names


def _few(words: list[str]) -> str:
    both = ", ".join(words[:2])
    return both if len(both) <= _LONGEST_END else shortened(words, _LONGEST_END + 8)[0]


def interval_words(fit: Record, level: float) -> str:
    doubt = "approximate " if fit.mean_field else "" if fit.converged else "unconverged "
    return f"{doubt}{100 * level:g}% credible"


def thinned_draws(fit: Record) -> dict[str, Floats] | None:
    """Enough evenly spaced draws to outline a region."""
    if (draws := market_points.draws_of(fit)) is None:
        return None
    return one_draw(draws, slice(None, None, max(1, count_draws(draws) // _DRAWS_USED)))


def map_scene(
    fit: Record,
    styling: Stylesheet,
    dims: list[int],
    *,
    slice: Any = None,
    show: Any = None,
    labelled: Any = None,
    attributes: Any = None,
    density: bool | None = None,
    groups: Any = None,
    by: Any = None,
    regions: Any = None,
    level: float = 0.9,
    spread: float = True,
    join: bool | None = None,
    placed: Any = None,
    contours: Any = None,
    stretch: str = "both",
    unit_vectors: bool | None = None,
) -> Scene:
    """The scene of a joint map. The options are described in docs/plot-options.md."""
    if not (isinstance(spread, int | float) and 0 <= spread < np.inf):
        raise InputError(
            Option("spread"), f" is {spread!r}; give a number of standard deviations, or False."
        )
    problem, parameters = fit.problem, fit.parameters
    require_choice("stretch", stretch, ("both", "vectors"))
    if (stretch != "both" or unit_vectors) and problem.point_sets[-1].kind != "vectors":
        option = Option("unit_vectors") if unit_vectors else Option("stretch", stretch)
        raise InputError(option, " is for a map of vectors, and this one has points.")
    if stretch != "both" and slice is None:
        raise InputError(Option("stretch"), " applies the weights of one ", Option("slice"), ".")
    regions, labelled, contours = map(subsets.listed, (regions, labelled, contours))
    # Slices that share one space may still have contours of their own.
    own_space = slice is not None and not (contours and spaces.slice_role(problem) is None)
    index = spaces.find_slice(problem, slice) if own_space else None
    if regions:
        fit.require_posterior("Credible regions")
    draws = thinned_draws(fit) if regions is not False else None
    layers = []
    anti_ideals: set[tuple[str, str]] = set()
    for number, points in enumerate(problem.point_sets):
        found = spaces.locate(problem, parameters, points, index, stretch)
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
        if points.sizes:
            layer = _as_segments(layer, styling, parameters[points.sizes])
        if layer.vectors and (tips := discrimination.arrows(fit, points.role, found)) is not None:
            layer = replace(layer, points=tips[:, dims], lengths=_TELLING)
        layers.append(layer)
    keys: list[Key] = []
    if contours:
        layers[-1], keys = with_contours(fit, styling, layers[-1], contours, dims, slice)
    shown, outlined = (
        subsets.chosen(option, given, layers, styling)
        for option, given in (("show", show), ("regions", regions or None))
    )
    if labelled is not None:
        named = subsets.chosen("labelled", labelled or None, layers, styling)
        each = zip(layers, named, strict=True)
        layers = [subsets.with_texts(layer, some & bool(labelled)) for layer, some in each]
    directions = problem.point_sets[-1].vectors
    # A direction is no place, so it is not joined to its label's point.
    square = spaces.is_square(problem) and not (layers[-1].vectors or directions)
    # On one dimension each judge has a row to itself, so regions do not pile up.
    most = subsets.MOST_JUDGES_NAMED if len(dims) == 1 else _MOST_JUDGES_OUTLINED
    single = square and join is None and index is None and all(map(np.all, shown))
    if single := single and not contours and spaces.is_mirrored(fit):
        layers = [replace(layers[0], name="object", points=_midpoints(*layers), tracks=None)]
        shown, outlined = shown[:1], outlined[:1]
    for k, points in enumerate(problem.point_sets[: len(layers)]):
        if regions is None and k > 0 and not square and shown[k].sum() > most:
            outlined[k][:] = False
        if layers[k].lengths == _TELLING:
            continue
        if draws is not None and (wanted := outlined[k] & shown[k]).any():
            drawn = spaces.locate(problem, draws, points, index, stretch).points
            drawn = drawn[:, wanted][..., dims]
            if single:
                drawn = drawn - drawn.mean(axis=0) + layers[0].points[wanted]
            layers[k] = replace(layers[k], regions=_regions(layers[k], wanted, drawn, level))
    layers = [layer.select(kept) for layer, kept in zip(layers, shown, strict=True) if kept.any()]

    if join and not square:
        raise InputError(
            Option("join"), " needs square data, whose rows and columns have the same labels."
        )
    joined = square and join is not False and len(layers) == 2
    joins = _joins(*layers) if joined else np.empty((0, 2, len(dims)))
    if labelled is None:
        layers = [subsets.named(layer, styling, layers[0] if joined else None) for layer in layers]
    layers = [replace(layer, dense=_is_dense(layer, density)) for layer in layers]
    if groups is None and (members := frames.segments(fit)) is not None:
        layers = [part for layer in layers for part in _by_segment(layer, members, styling)]
    layers = subsets.grouped(layers, Lookup("groups", groups), styling)
    layers = [part for layer in layers for part in subsets.by_direction(layer, anti_ideals)]
    layers = [part for layer in layers for part in subsets.by_kind(layer, directions)]
    layers = [replace(x, dense=x.dense and len(x.points) >= _FEWEST_IN_DENSITY) for x in layers]
    layers = [as_weighted(fit, layer) for layer in layers]
    things = [layer for layer in layers if layer.leading]
    # Groups have their places in the common space, and none in a slice's own.
    by = by if index is None else False
    of_survey, spokes, moves = of_groups(fit, styling, things, dims, by, level)
    layers, weights = layers + of_survey, np.ones(fit.model.dims)
    if index is not None:
        weights = spaces.slice_weights(problem, parameters, index)
    if placed is not None:
        layers += _placed(fit, styling, placed, dims, index, weights, stretch)
    axes = axis_names(fit, styling, dims) if index is None else [*map(styling.axis, dims)]
    if not any(points.kind == "vectors" for points in problem.point_sets):
        for k in np.flatnonzero(weights[dims] < 0).tolist():
            axes[k] += " (negative weight: farther counts as closer)"
    role = styling.role(spaces.slice_role(problem) or "slice")
    title = None
    if slice is not None:
        title = f"The {'space' if own_space else 'contours'} of {role} {styling.text(str(slice))}"
    cityblock, approximate = problem.display.cityblock, fit.mean_field
    space = index if stretch == "both" else None
    if arrows := arrows_of(fit, styling, dims, space, attributes, level):
        arrows = _with_reach(arrows, layers)
    if problem.display.unit_vectors and len(dims) > 1 if unit_vectors is None else unit_vectors:
        layers = [layer.of_one_length() if layer.vectors else layer for layer in layers]
    # A group's mean direction is stretched with the rest, but an arrow would pass for a move.
    layers = [replace(x, vectors=x.vectors and x.role != "centre") for x in _scale_vectors(layers)]
    rest = role, cityblock, title, approximate, arrows, keys
    return Scene(layers, axes, level, joins, *rest, spokes, moves)


def _is_dense(layer: Layer, asked: bool | None) -> bool:
    return not layer.leading and (len(layer.points) >= _THRONG if asked is None else asked)


def _midpoints(first: Layer, second: Layer) -> Floats:
    return (first.points + second.points[pd.Index(second.labels).get_indexer(first.labels)]) / 2


def _by_segment(layer: Layer, members: pd.DataFrame, styling: Stylesheet) -> list[Layer]:
    """Subjects in the colours that their likeliest segments have in other plots."""
    names = [name[2:] for name in members.filter(regex="^p_")]
    if layer.role != "subject" or len(names) < 2:
        return [layer]
    own, parts = members.set_index("subject")["segment"][list(layer.labels)].to_numpy(), []
    for k, name in enumerate(names):
        part, color = layer.select(own == name), styling.segment_color(name, k)
        if part.labels:
            colors = np.tile(color, (len(part.labels), 1))
            parts.append(replace(part, name=styling.segment(name), color=color, colors=colors))
    return parts


def _as_segments(layer: Layer, styling: Stylesheet, shares: Floats) -> Layer:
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


def _regions(layer: Layer, wanted: Flags, drawn: Floats, level: float) -> tuple[Floats, Floats]:
    """Ellipsoids for the wanted points, and ones of no size for the rest."""
    centres, axes = layer.points.copy(), np.zeros((*layer.points.shape, layer.points.shape[1]))
    centres[wanted], axes[wanted] = ellipsoids(drawn, level)
    return centres, axes


def _joins(first: Layer, second: Layer) -> Floats:
    ends = dict(zip(second.labels, second.points, strict=True))
    pairs = [(p, ends[x]) for x, p in zip(first.labels, first.points, strict=True) if x in ends]
    return np.array(pairs).reshape(-1, 2, first.points.shape[1])


def _placed(
    fit: Record,
    styling: Stylesheet,
    placed: Any,
    dims: list[int],
    index: int | None,
    weights: Floats,
    stretch: str,
) -> list[Layer]:
    """Layers for points that were placed after the fit."""
    problem = fit.problem
    axes = list(problem.coords["dim"])
    if not isinstance(placed, pd.DataFrame) or not {"label", *axes} <= set(placed.columns):
        raise InputError(
            Option("placed"),
            f" must be a frame from `fit.place`, with columns label, {', '.join(axes)}.",
        )
    if index is not None and (role := spaces.slice_role(problem)) in placed.columns:
        placed = placed[placed[role].isna() | (placed[role] == problem.coords[role or ""][index])]
    if not np.isfinite(placed[axes].apply(pd.to_numeric, errors="coerce").to_numpy(float)).all():
        raise InputError(Option("placed"), " holds a coordinate that is missing or not a number.")
    kinds = {points.role: points.kind for points in problem.point_sets}
    placed = placed.assign(role=placed.get("role", problem.point_sets[0].role))
    layers = []
    for k, (role, rows) in enumerate(placed.groupby("role", sort=False)):
        means = rows[axes].astype(float).groupby(rows["label"].astype(str), sort=False).mean()
        vectors = kinds.get(str(role)) == "vectors"
        points = means.to_numpy() * spaces.stretches(weights, vectors, stretch)
        color = styling.color("placed", cycle(SERIES[2:], k))
        layer = make_layer(styling, "placed", list(means.index), points[:, dims], color)
        few = len(points) <= subsets.MOST_JUDGES_NAMED
        layer = replace(layer, name=f"new {styling.role(str(role))}", marker="*", vectors=vectors)
        layers.append(
            layer if (few if styling.labelled is None else styling.labelled) else layer.unlabelled()
        )
    return layers


def _scale_vectors(layers: list[Layer]) -> list[Layer]:
    """Stretch all vectors alike to the reach of the points, since only their ratios matter."""
    tips = [layer.points for layer in layers if layer.vectors]
    others = [layer.points for layer in layers if not layer.vectors]
    if not (tips and others):
        return layers
    reach, length = (_reach(np.concatenate(some)) for some in (others, tips))
    factor = reach / length if reach > 0 and length > 0 else 1.0
    return [layer.scaled(factor) if layer.vectors else layer for layer in layers]


def _with_reach(arrows: Arrows, layers: list[Layer]) -> Arrows:
    """Let an attribute that fits perfectly reach a little past the points."""
    placed = [layer for layer in layers if not layer.vectors] or layers
    reach = max(_reach(x.points - arrows.centre) * (1.15 if x.leading else 0.8) for x in placed)
    return replace(arrows, reach=reach or 1.0)


def _reach(points: Floats) -> float:
    """The length of the longer of these vectors, leaving aside any that ran off."""
    lengths = np.linalg.norm(points, axis=1)
    return float(min(np.quantile(lengths, 0.95), 3 * np.median(lengths)))
