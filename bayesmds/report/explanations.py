"""What a report says, in plain words, about a model and its map."""

import re

from bayesmds.core.record import Record
from bayesmds.data.table import Data
from bayesmds.findings import Finding, Part, counted, plural
from bayesmds.report.summary import method_name
from bayesmds.report.tables import number
from bayesmds.results.nouns import judged_name, role_name, with_article
from bayesmds.results.orientation import axis_ends
from bayesmds.results.residuals import guessed, residuals
from bayesmds.results.spaces import is_mirrored, is_square, slice_role
from bayesmds.results.support import support, support_mark

_HEADLINES = {
    "skill": ("error on held-out judgments than with no map", ".1%"),
    "match": ("of answers matched", ".1%"),
    "first_matched": ("of first choices matched", ".1%"),
    "stress": ("Stress-1 (0 is a perfect fit)", ".3f"),
    "vaf": ("of the variance accounted for", ".1%"),
    **{
        f"vaf_{kind}": (f"of variance explained in {kind}", ".1%")
        for kind in ("dissimilarities", "similarities", "ratings", "ratios")
    },
    "n_obs": ("judgments fitted", ",d"),
    "n_parameters": ("parameters", ",d"),
    "max_rhat": ("highest R-hat", ".3f"),
}


def model_line(fit: Record) -> str:
    """The family, the number of dimensions and the kind of estimates."""
    family = fit.problem.display.title
    space = f" in {counted(fit.model.dims, 'dimension')}" if fit.model.dims else ", and no map"
    return f"{family}{space}. Estimates: {method_name(fit)}."


def is_of_preferences(fit: Record) -> bool:
    """Whether the map has people on it, and not one set of things judged against itself."""
    problem = fit.problem
    described = "attribute" in (points.role for points in problem.point_sets)
    return len(problem.point_sets) > 1 and not (is_square(problem) or described)


def default_title(fit: Record) -> str:
    if not fit.problem.point_sets:
        return "Overall levels"
    return "Preference map" if is_of_preferences(fit) else "Perceptual map"


def source(table: Data) -> str:
    """A table's file, without the analyst's folders."""
    return re.split(r"[/\\]", table.source)[-1]


def findings(fit: Record) -> list[Part]:
    """What an analysis found or, for any other fit, how far to trust the map and what spans it."""
    if "findings" in fit.statistics or not fit.problem.point_sets:
        return list(fit.statistics.get("findings", ()))
    if mark := support_mark(fit.statistics):
        # The whole of it is the fit's first warning.
        return [Finding("not_for_decisions", mark=mark)]
    return [support(fit.statistics, fit.model.dims), *axis_ends(fit)]


def headlines(fit: Record) -> list[tuple[str, str]]:
    """A few figures and their captions, for the top of a page."""
    shown = []
    for name, (words, form) in _HEADLINES.items():
        if (value := fit.statistics.get(name)) is None:
            continue
        if name == "skill" and not fit.problem.point_sets:
            continue
        if name == "skill":
            value, words = abs(value), f"{'less' if value > 0 else 'more'} {words}"
        if name == "match" and fit.has_data:
            outcomes = fit.problem.display.outcomes
            floor = guessed(residuals(fit, next(k for k in outcomes if outcomes[k] == "counts")))
            words += f" (always guessing the commoner: {floor:.1%})"
        shown.append((number(value, form), words))
    return shown


def _glossed(fit: Record, role: str) -> str:
    """A role in the file's word, and as the text names it if that is a bare row or column."""
    name = role_name(fit, role)
    return name if name == role or role not in ("row", "column", "slice") else f"{role} ({name})"


def reading(fit: Record) -> list[str]:
    """How to read this fit's map."""
    problem = fit.problem
    if not problem.point_sets:
        return ["This model has no map. The picture shows what is high or low overall."]
    judged, *judges = problem.point_sets
    thing, things = judged_name(fit), plural(judged_name(fit)).capitalize()
    who, a_thing = role_name(fit, judges[0].role) if judges else "", with_article(thing)
    if not judges:
        first = f"{things} that lie close together are alike, or strongly linked."
    elif judges[0].role == "attribute":
        where = "lies farther in its direction" if judges[0].kind == "vectors" else "lies nearer"
        more = f"rated {'lower' if problem.display.lower_is_better else 'higher'}"
        more = "ticked more" if "counts" in problem.display.outcomes.values() else more
        first = (
            f"Each {who} is {more} than usual for {a_thing} that {where}. {things} that lie "
            "close together are described alike."
        )
    elif judges[0].kind == "vectors" and fit.model.dims == 1:
        first = (
            f"Each {who} leans toward one end of the line. Those to the right of 0 favour the "
            f"{plural(thing)} on the right, and those to the left favour the ones on the left. "
            f"The farther from 0, the stronger the leaning. {with_article(who).capitalize()} "
            f"that is drawn directly below {a_thing} has no special liking for it."
        )
    elif judges[0].kind == "vectors":
        lengths = (
            f"stretched alike to fit the frame; a longer one tells the {plural(thing)} apart more "
            "sharply"
        )
        first = (
            f"Each {who} is a direction from the origin: the farther {a_thing} lies that way, "
            f"the more the {who} favours it. All vectors are "
            f"{'drawn at one length' if problem.display.unit_vectors else lengths}."
        )
    elif is_square(problem) and is_mirrored(fit):
        first = (
            "The data are symmetric, so each label is one point, midway between those of its row "
            "and its column. The nearer two lie, the more strongly they are drawn to each other."
        )
    elif judges[0].role == "row":
        first = (
            f"Each {_glossed(fit, 'row')} and each {_glossed(fit, 'column')} is a point. The "
            "nearer a row lies to a column, the more strongly it is drawn to that column."
        )
        if is_square(problem):
            first += " A line joins the two points of each label."
    else:
        who = "segment" if judges[0].sizes else who
        first = (
            f"Each {who} has an ideal point, and the nearer {a_thing} lies to it, the more it is "
            f"preferred. {things} that lie close together appeal to the same {plural(who)}."
        )
    said = [first]
    if judges and judges[0].vectors:
        said.append(
            f"{with_article(who).capitalize()} that is drawn as an arrow has no ideal point, and "
            "favours what lies farther that way. All arrows are stretched alike to fit the frame."
        )
    if (panel := problem.panel()) is not None and panel.level:
        said.append(
            f"How high each {thing} scores overall does not show in the positions."
            if judges and judges[0].kind == "vectors"
            else f"Each {thing} may also score higher or lower overall than its place suggests."
        )
    if fit.model.dims > 2:
        said.append("Each picture shows two dimensions. True neighbours are close in every one.")
    if fit.model.dims > 1 and problem.turns_freely:
        said.append("The directions of the axes are arbitrary: the map may be turned at will.")
    if "weights" in problem.dims and (role := slice_role(problem)):
        said.append(
            f"This is the common space, which each {_glossed(fit, role)} stretches by its own "
            "weights."
        )
    outlines = []
    if judged.variances is not None:
        outlines.append(
            "Dashed outlines show how much perception varies from one judgment to the next, as "
            "one standard deviation. They do not show how precisely a point is known."
        )
    if fit.draws and not fit.mean_field:
        outlines.append(
            "Each shaded region holds its point's true position with 90% probability."
            if fit.converged
            else "The shaded 90% regions are only rough, since the chains did not mix."
        )
    return [" ".join(sentences) for sentences in (said, outlines) if sentences]


def uncertainty(fit: Record) -> str:
    if fit.mean_field:
        return (
            "An earlier version of bayesmds made this fit, by a method whose regions and intervals "
            "were too narrow. Fit the data again before you quote them."
        )
    if not fit.draws:
        return (
            "This fit gives one best map and no measure of its uncertainty, so small differences "
            "between points may be noise. A fit of the posterior gives regions and intervals."
        )
    sizes = fit.groups["posterior"].sizes
    return (
        f"The regions on the map and the intervals in the tables come from "
        f"{sizes['chain'] * sizes['draw']:,} plausible maps, all turned to match one another. They "
        "were drawn in separate runs, or chains. R-hat is near 1 when those agree, and the "
        "effective sample size (ESS) says how many independent draws they are worth."
    )


def versions(fit: Record) -> str:
    return f"Versions: {', '.join(f'{name} {at}' for name, at in fit.versions.items())}."


def call(fit: Record) -> str:
    """The Python that makes this fit again, with a name for each table that it was given."""
    model = re.sub(r"(\w+)=<\d+ × \d+ table>", r"\1=saved.model.\1", repr(fit.model))
    settings = ", ".join(
        f"{name}={name}" if value in ("given", "edited") else f"{name}={value!r}"
        for name, value in fit.settings.items()
    )
    remarks = {
        "fit(data": "# `data` is from bm.read, with the options that the file was read with.",
        "=saved.model.": "# `saved` is this fit, which keeps the tables given as options.",
        "start=start": "# `start` is the fit or the parameters that the search began from.",
        "graph=graph": "# `graph` is the edited graph, which a fit does not keep.",
    }
    lines = [f"model = bm.{model}", f"fit = model.fit(data, {settings})"]
    return "\n".join([text for sign, text in remarks.items() if sign in "".join(lines)] + lines)
