"""What the page's map is given: its layers, their regions, and each label's figures."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex
from scipy.spatial import ConvexHull, QhullError

from bayesmds.arrays import Floats
from bayesmds.core.record import Record
from bayesmds.findings import name_some, plural
from bayesmds.plots.canvas.palette import darker
from bayesmds.plots.canvas.styles import Stylesheet
from bayesmds.plots.map.layers import Layer
from bayesmds.plots.map.scene import Scene, axis_names, map_scene, thinned_draws
from bayesmds.plots.maps import planes
from bayesmds.report import advice, atlas, likeness, study, tables
from bayesmds.report.client import personal_roles
from bayesmds.results import discrimination, market, movements, profiles, scores, spaces
from bayesmds.results.axes import axes
from bayesmds.results.bootstrap import TOTAL
from bayesmds.results.nouns import role_name, thing_name
from bayesmds.results.regions import ellipsoids
from bayesmds.results.survey_tables import of_the_survey

_MOST_PEOPLE, _MOST_CROSSED, _NAMED = 1500, 4, 3
Figures = dict[str, list[str]]


def explorer(fit: Record) -> dict[str, Any]:
    """See `scripts/explorer.js`, which reads it. Points have all the map's dimensions."""
    styling, dims, options = Stylesheet(), list(range(fit.model.dims)), atlas.map_options(fit)
    styling.names = fit.nouns
    plain: dict[str, Any] = dict.fromkeys(("regions", "by", "density"), False)
    scene = map_scene(fit, styling, dims, **options | plain)
    views: list[tuple[int, ...]] = list(itertools.combinations(dims, 2)) or [(0,)]
    if len(dims) > _MOST_CROSSED:
        views = [(pair[0] - 1, pair[1] - 1) for _, pair in planes(fit) if pair]
    shares = [axis.share for axis in axes(fit)]
    views.sort(key=lambda view: -sum(shares[dim] for dim in view))
    return {
        "axes": axis_names(fit, styling, dims),
        "views": _views(fit, scene, views, "regions" not in options),
        "layers": [*(_layer(fit, each) for each in scene.layers), *_of_profile(fit, scene)],
        "joined": bool(len(scene.joins)),
        "everyone": study.group_name(fit, *TOTAL),
        "groups": _groups(fit),
    }


def _views(fit: Record, scene: Scene, views: list[Any], regions: bool) -> list[dict[str, Any]]:
    """Each has the things' regions, as a centre and two half-axes, and their outline."""
    points, draws = scene.layers[0].points, thinned_draws(fit) if regions else None
    judged = fit.problem.point_sets[0]
    drawn = None if draws is None else spaces.locate(fit.problem, draws, judged).points
    found = []
    for dims in map(list, views):
        view: dict[str, Any] = {"dims": dims, "outline": _rounded(_outline(points[:, dims]))}
        if drawn is not None:
            view["regions"] = _rounded(ellipsoids(drawn[..., dims], 0.9)[1])
        found.append(view)
    return found


def _outline(points: Floats) -> Floats:
    try:
        return points[ConvexHull(points).vertices]
    except (QhullError, ValueError):
        return points[[points[:, 0].argmin(), points[:, 0].argmax()]]


def _layer(fit: Record, layer: Layer) -> dict[str, Any]:
    name = layer.name if layer.name.startswith("segment") else plural(layer.name)
    found = {
        "name": tables.heading(layer.name if spaces.is_square(fit.problem) else name),
        "color": to_hex(layer.color),
        "ink": to_hex(darker(layer.color)),
        "leading": layer.leading,
        "origin": [0] * fit.model.dims if layer.vectors else None,
    }
    if layer.role not in personal_roles(fit):
        figures = _of_attributes(fit) if layer.role == "attribute" else _of_things(fit, TOTAL)
        found |= {"labels": list(layer.labels), "texts": list(layer.texts)}
        own = layer.role == "attribute" or layer.leading or spaces.is_square(fit.problem)
        return found | {"points": _rounded(layer.points), "figures": figures if own else {}}
    survey, rng = next(iter(fit.data.values())).sample, np.random.default_rng(0)
    # In a shuffled order, so that no dot can be matched to a row of the file.
    some, members = rng.permutation(len(layer.labels))[:_MOST_PEOPLE], {}
    if next(iter(fit.data.values())).survey:
        survey = survey.among(tuple(layer.labels))
        if len(layer.labels) > _MOST_PEOPLE:
            some = rng.choice(
                len(layer.labels), _MOST_PEOPLE, p=survey.weights / survey.weights.sum()
            )
        for each in survey.groupings:
            for code, label in enumerate(each.labels):
                own_dots = np.flatnonzero(each.codes[some] == code).tolist()
                members[study.group_name(fit, each.name, label)] = own_dots
    return found | {"points": _rounded(layer.points[some]), "members": members}


def _of_profile(fit: Record, scene: Scene) -> list[dict[str, Any]]:
    if (arrows := scene.arrows) is None:
        return []
    found, things = profiles.directions(fit), plural(thing_name(fit))
    figures = {
        name: [f"The map accounts for {r2:.0%} of how the {things} differ in it."]
        for name, r2 in zip(found.attributes, found.r2, strict=True)
    }
    kinds = [
        ("Attributes", arrows.clear, to_hex(arrows.color), to_hex(darker(arrows.color))),
        ("Attributes that may be chance", ~arrows.clear, "#a9b1ba", "#5b6673"),
    ]
    return [
        {"name": name, "color": color, "ink": ink, "leading": False, "figures": figures}
        | {key: list(itertools.compress(arrows.texts, some)) for key in ("labels", "texts")}
        | {"origin": _rounded(arrows.centre), "points": _rounded(arrows.tips[some])}
        for name, some, color, ink in kinds
        if some.any()
    ]


def _groups(fit: Record) -> list[dict[str, Any]]:
    """Each group's figures, and its own places for the things judged."""
    has, dims, found = of_the_survey(fit), list(fit.problem.coords["dim"]), []
    places = movements.positions(fit, 0.9) if "positions" in has else None
    keys = scores.shown(fit) if "scores" in has else places
    for by, group in [] if keys is None else keys[["by", "group"]].drop_duplicates().to_numpy():
        if (by, group) == TOTAL:
            continue
        entry = {"name": study.group_name(fit, by, group), "figures": _of_things(fit, (by, group))}
        if places is not None:
            own = places.query("by == @by and group == @group and role != 'subject'")
            entry["places"] = dict(
                zip(own["label"], _rounded(own[dims].to_numpy(float)), strict=True)
            )
        found.append(entry)
    return found


def _of_things(fit: Record, group: tuple[str, str]) -> Figures:
    kind = study.kind_of(fit)
    found: Figures = {}
    if kind == "likeness":
        each = likeness.matches(fit).items()
        return {x: [f"Most like: {name_some(own[:_NAMED], quote=False)}"] for x, own in each}
    if kind == "ties":
        scale, sign = scores.scale_of(fit), scores.direction(fit)
        for words, role in (("Received", "column"), ("Sent", "row")):
            for label, mean in likeness.ties(fit, role).items():
                found.setdefault(label, []).append(f"{words}: {scale.text(sign * mean)}")
    elif "scores" in of_the_survey(fit):
        scale, rows = scores.scale_of(fit), scores.ranked(fit, group)
        if "attribute" in rows:
            rows = _standing_out(fit, rows)
        for row in rows.to_dict("records"):
            name = row.get("attribute", scale.name.capitalize())
            found.setdefault(row["stimulus"], []).append(_line(name, row, "estimate", scale.form))
    if advice.has_shares(fit):
        shares = market.usual_shares(fit, 0.9).query("segment in ('total', '')")
        if "by" in shares:
            shares = shares.query("by == @group[0] and group == @group[1]")
        for row in shares.to_dict("records"):
            found.setdefault(row["object"], []).append(_line("First choice", row, "share", ".0%"))
    return found


def _standing_out(fit: Record, rows: pd.DataFrame) -> pd.DataFrame:
    """For each product, the attributes on which it is farthest above the others."""
    leads = rows["estimate"] - rows.groupby("attribute")["estimate"].transform("mean")
    order = (-scores.direction(fit) * leads).argsort(kind="stable")
    return rows.iloc[order].groupby("stimulus", sort=False).head(_NAMED)


def _of_attributes(fit: Record) -> Figures:
    if not discrimination.has_attributes(fit):
        return {}
    scale, things = scores.scale_of(fit), plural(role_name(fit, "stimulus"))
    clear, found = discrimination.table(fit, 0.9).set_index("attribute")["clear"], {}
    for name, rows in scores.ranked(fit).groupby("attribute", sort=False):
        ends = rows.sort_values("estimate").iloc[[-1, 0]].to_dict("records")
        found[str(name)] = [
            _line(f"{end}, {row['stimulus']}", row, "estimate", scale.form)
            for end, row in zip(("Highest", "Lowest"), ends, strict=True)
        ] + ([] if clear[name] else [f"It does not clearly tell the {things} apart."])
    return found


def _line(name: str, row: Any, column: str, form: str) -> str:
    limits = tables.span(row.get("lower"), row.get("upper"), form)
    return f"{name}: {tables.number(row[column], form)}" + (f" ({limits})" if limits else "")


def _rounded(values: Floats) -> list[Any]:
    """To four digits of the largest."""
    size = np.abs(values).max(initial=0.0) or 1.0
    return np.round(values, 3 - int(np.floor(np.log10(size)))).tolist()
