"""The map as a client sees it: its pictures, how to read them, and what its axes mean."""

from typing import Any

from bayesmds.core.record import Record
from bayesmds.findings import name_some, plural
from bayesmds.plots.map.subsets import MOST_JUDGES_NAMED
from bayesmds.plots.maps import draw_map, planes
from bayesmds.plots.paths import draw_paths
from bayesmds.report import trust
from bayesmds.report.client import personal_roles
from bayesmds.report.pages import Picture, Section, picture
from bayesmds.report.tables import Table
from bayesmds.results import discrimination, profiles
from bayesmds.results.axes import axes
from bayesmds.results.nouns import role_name, thing_name, with_article
from bayesmds.results.spaces import is_mirrored, is_square, locate, slice_role

_MOST_AT_AN_END = 4


def map_options(fit: Record) -> dict[str, Any]:
    """Nobody who answered is named and, without the answers, nobody is drawn."""
    if not (sets := fit.problem.point_sets):
        return {}
    personal = personal_roles(fit)
    others = [each.role for each in sets if each.role not in personal]
    options: dict[str, Any] = {} if fit.converged and not fit.mean_field else {"regions": False}
    if len(others) == len(sets):
        return options
    if not fit.has_data:
        return options | {"show": others}
    few = len(fit.problem.coords[sets[-1].role]) <= MOST_JUDGES_NAMED
    return options | ({"labelled": others} if few else {})


def pictures(
    fit: Record, some: slice = slice(None), name: str = "The map", **options: Any
) -> list[Picture]:
    """One for each of `some` of its planes, of which that with most of the pattern is first."""
    shares = [axis.share for axis in axes(fit)]
    every = sorted(planes(fit), key=lambda plane: -sum(shares[dim - 1] for dim in plane[1] or ()))
    options = map_options(fit) | {"by": False} | options
    return [
        picture(own or name, "", draw_map, fit, dims=dims, **options) for own, dims in every[some]
    ]


def of_map(fit: Record, leads: bool) -> Section | None:
    """If the map `leads`, its first plane is at the top of the page instead."""
    if not trust.of_map(fit).shown:
        return None
    moving, paths = fit.problem.point_sets[-1], []
    if fit.has_data and locate(fit.problem, fit.parameters, moving).tracks is not None:
        who, role = role_name(fit, moving.role), role_name(fit, slice_role(fit.problem) or "")
        caption = f"How the place of each {who} moves from one {role} to the next."
        paths.append(picture("Paths", caption + " Many are averaged in clusters.", draw_paths, fit))
    return Section(
        "map",
        "Reading the map" if leads else "The map",
        reading(fit),
        paths,
        [_axes(fit)],
        notes=[each for each in fit.notes if each.code == "from_profile_alone"],
        app=None if leads else "explorer",
        stand_ins=pictures(fit, slice(int(leads), None)),
    )


def higher_in(fit: Record) -> str:
    """What it is for things to lie toward an attribute."""
    if profiles.explains_map(fit):
        return "higher in"
    if "counts" in fit.problem.display.outcomes.values():
        return "more often"
    return f"rated {'lower' if fit.problem.display.lower_is_better else 'higher'} on"


def _axes(fit: Record) -> Table:
    def end(things: list[str], attributes: list[str]) -> str:
        high = name_some(attributes, _MOST_AT_AN_END, quote=False)
        return name_some(things, quote=False) + (f" ({higher_in(fit)} {high})" if high else "")

    found = axes(fit)
    rows = [
        [
            f"{number} ({axis.share:.0%})" if len(found) > 1 else "The line",
            *map(end, axis.things, axis.attributes),
        ]
        for number, axis in enumerate(found, 1)
    ]
    flat = len(found) == 1
    head = [
        "Axis" if flat else "Dimension",
        "Left" if flat else "Left or bottom",
        "Right" if flat else "Right or top",
    ]
    return Table("What lies at each end", head, rows, stubs=3)


def reading(fit: Record) -> list[str]:
    """How to read this fit's map."""
    problem, options = fit.problem, map_options(fit)
    judged, *judges = problem.point_sets
    thing, things = thing_name(fit), plural(thing_name(fit))
    said = [_first_words(fit, "show" in options)]
    if judges and judges[0].vectors and "show" not in options:
        said.append("An arrow is someone with no ideal point, who favours what lies that way.")
    if (panel := problem.panel()) is not None and panel.level and panel.people:
        said.append(
            f"The map leaves out how well each {thing} does overall, which the scores give."
        )
    if profiles.explains_map(fit):
        said.append(
            f"A dark red arrow points toward the {things} that are highest in an attribute, and is "
            "longer the more closely they follow it. A grey one may be chance."
        )
    if fit.model.dims > 1:
        said.append("The percentage on an axis is how much of the map's pattern lies along it.")
    if fit.model.dims > 2:
        said.append("Each view has two dimensions. True neighbours are close in every view.")
    if judged.variances is not None:
        said.append(
            f"A dashed outline shows how much the perception of {with_article(thing)} varies."
        )
    if fit.draws and "regions" not in options:
        region = "band" if fit.model.dims == 1 else "region"
        said.append(f"Each shaded {region} holds its point's true place with 90% probability.")
    return [" ".join(said)]


def _first_words(fit: Record, unpeopled: bool) -> str:
    problem, thing = fit.problem, thing_name(fit)
    judges, things = problem.point_sets[-1], plural(thing).capitalize()
    who, one, vectors = role_name(fit, judges.role), with_article(thing), judges.kind == "vectors"
    if len(problem.point_sets) == 1:
        alike = "are seen as alike" if problem.panel() is None else "are more likely to be tied"
        return f"{things} that lie close together {alike}."
    if judges.role == "attribute":
        more = (
            "gets lower ratings on" if problem.display.lower_is_better else "gets higher ratings on"
        )
        more = "is more often given" if "counts" in problem.display.outcomes.values() else more
        where = "whose arrows point its way" if vectors else "that lie near it"
        long = vectors and discrimination.has_attributes(fit)
        return (
            f"{things} that lie close together are described alike. Compared with the others, "
            f"{one} {more} the {plural(who)} {where}."
        ) + (
            f" The longer an arrow, the better it tells the {plural(thing)} apart." if long else ""
        )
    if is_square(problem):
        receiver = role_name(fit, "column")
        if vectors:
            return (
                f"Each {thing} has a point, as “{receiver}”, and an arrow, as “{who}”. An arrow "
                "points toward those to whom its ties are likeliest."
            )
        if is_mirrored(fit):
            return f"The nearer two {plural(thing)} lie, the stronger is the tie between them."
        return (
            f"Each {thing} has two points, joined by a line: “{who}” and “{receiver}”. The nearer "
            f"one's “{who}” point lies to another's “{receiver}” point, the stronger is that tie."
        )
    first = (
        f"{things} that lie close together appeal to the same {plural(role_name(fit, 'subject'))}."
    )
    if unpeopled:
        return first
    if vectors and fit.model.dims == 1:
        return f"{first} Each {who} leans toward one end of the line, strongly or slightly."
    if vectors:
        return f"{first} Each {who} favours what lies in their own direction from the centre."
    who = "segment" if judges.sizes else who
    return f"{first} Each {who} has an ideal point, and favours what lies near it."
