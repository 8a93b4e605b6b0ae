"""What an analysis chose, why, and what may be concluded, in plain sentences."""

from typing import Any

import pandas as pd

from bayesmds.core.record import Record
from bayesmds.report.explanations import role_name
from bayesmds.results.frames import effects
from bayesmds.results.orientation import axis_ends
from bayesmds.results.support import support

# What a map says of the things judged and of the other set, by the kind of table.
_MEANING = {
    "preferences": "Tastes differ: which {column} is preferred depends on the {row}. Those that "
    "lie close together on the map appeal to the same people.",
    "cata": "Each {column} has a character of its own. Those that lie close together on the map "
    "are described alike.",
    "ties": "Ties are not spread evenly: beyond how many each sends and receives, neighbours on "
    "the map have similar ties.",
}
_PATTERN = {
    "preferences": "differences in taste",
    "cata": "differences in how each {column} is described",
    "ties": "pattern of ties",
}
_LIKELIER = {
    "preferences": "more likely to be picked",
    "cata": "more often ticked",
    "ties": "more likely to be tied",
}
_QUIRKS = (
    "people are consistent in their own tastes, which lets any map predict well, but those tastes "
    "follow no common pattern that these data can show"
)
_RULED_OUT = (
    "Maps with more dimensions were ruled out. They may predict better, but only because people "
    "are consistent in their own quirks: the further dimensions show no common pattern."
)
#: What to make of a map whose support is not clear.
GUESSES = "Base no decision on the positions in this map, or on anything worked out from them."
_AS_A_SCALE = (
    "The steps of the scale are taken to be unequal, and each {row} may use more or less of it."
)


def findings(fit: Record, candidates: list[dict[str, Any]]) -> list[str]:
    """A short paragraph each on the verdict, the choice and the conclusions."""
    problem: Any = fit.problem
    words = {way: _word(fit, role) for way, role in problem.predictor.roles.items()}
    if not fit.model.dims:
        return [_no_map(candidates, words), _without_a_map(fit, words)]
    return [verdict(fit), _choice(fit, candidates, words), _conclusions(fit, words)]


def _word(fit: Record, role: str) -> str:
    """The file's own word for a role, if it has a plain one."""
    [table] = fit.data.values()
    header = table.headers.get(role, "")
    return header.lower() if header.isalpha() and len(header) > 2 else role_name(fit, role)


def _no_map(candidates: list[dict[str, Any]], words: dict[str, str]) -> str:
    plain = min(row["loss"] for row in candidates if not row["dims"] and row["own_terms"] != "all")
    if not (maps := [row for row in candidates if row["dims"]]):
        return "No map is drawn."
    if all(row["ruled_out"] for row in maps):
        return (
            f"The data do not support a map, so none is drawn: {_QUIRKS}. Other people might give "
            "quite another map."
        )
    best = min(maps, key=lambda row: row["loss"])
    gain = 1 - best["loss"] / plain
    how = f"only {gain:.1%} better" if gain > 0.0005 else "no better"
    return (
        f"The data do not support a map, so none is drawn. The best of the {len(maps)} maps tried "
        f"predicted held-out judgments {how} than the overall level of each {words['row']} and "
        f"{words['column']} alone.{' That may be chance.' * (gain > 0.0005)}"
    )


def _without_a_map(fit: Record, words: dict[str, str]) -> str:
    said = [_levels(fit), *[_AS_A_SCALE.format(**words)] * (fit.model.response == "ordinal")]
    if fit.model.own_terms == "all":
        said.append(
            f"Particular pairs of {words['row']} and {words['column']} do stand out, and the "
            "predictions use that, but they form no pattern that a map could show."
        )
    else:
        said.append(
            f"Do not conclude that there are groups, gaps or niches. They may exist, but finding "
            f"them would take more judgments for each {words['row']}."
        )
    return " ".join(said)


def verdict(fit: Record) -> str:
    return str(support(fit.statistics, fit.model.dims))


def _choice(fit: Record, candidates: list[dict[str, Any]], words: dict[str, str]) -> str:
    model, row, column = fit.model, words["row"], words["column"]
    if model.response == "binary":
        more = _LIKELIER[model.roles]
    elif model.roles == "preferences":
        more = "preferred"
    else:
        more = f"rated {'higher' if model.higher == 'closer' else 'lower'}"
    how = f"each {row} and each {column} is a point, and nearer means {more}"
    if model.space == "product":
        how = f"each {row} is a direction, and farther that way means {more}"
    elif model.points:
        two = f"two points ({row} and {column})"
        points = two if model.points == "two" else "one point"
        how = f"each label has {points}, and nearer means {more}"
    dims = [each for each in candidates if each["dims"] == model.dims]
    forced = (
        len(dims) == sum(bool(each["dims"]) for each in candidates)
        and fit.statistics.get("support") != "clear"
    )
    said = [
        f"Of {len(candidates)} models tried, this is the simplest "
        f"{'in those dimensions ' * forced}that predicts about as well as the best: {how}.",
        f"The map does not show how high each {column} scores overall, so one of two neighbours "
        "may score much higher than the other.",
    ]
    if any(each["ruled_out"] for each in candidates):
        said.append(_RULED_OUT)
    if model.response == "ordinal":
        said.append(_AS_A_SCALE.format(**words))
    if model.weights != "ones":
        said.append(f"Each {words['slice']} weights the dimensions in its own way.")
    if (shown := fit.statistics.get("shown")) is not None:
        pattern = _PATTERN[model.roles].format(**words)
        said.append(f"The map captures {shown:.0%} of the predictable {pattern}.")
        if model.own_terms == "all" and shown < 0.995:
            said.append(
                'The rest is held in "pair terms", which predictions use and the map omits.'
            )
        if model.dims > 2 and (part := _part_in_two(candidates)) is not None:
            said.append(f"A flat map, in two dimensions, would capture {shown * part:.0%}.")
    return " ".join(said)


def _part_in_two(candidates: list[dict[str, Any]]) -> float | None:
    """The best gain over no map in two dimensions, as a share of the best in any."""
    maps = pd.DataFrame(candidates).query("own_terms != 'all'").groupby("dims")["loss"].min()
    gains = (maps[0] - maps).clip(lower=0)
    return float(gains[2] / gains.max()) if gains.get(2, 0) > 0 else None


def _conclusions(fit: Record, words: dict[str, str]) -> str:
    levels = _levels(fit)
    if fit.statistics.get("support") != "clear":
        return f"{GUESSES} The overall levels do not depend on it. {levels}"
    meaning = _MEANING[fit.model.roles].format(**words)
    return " ".join([meaning, *axis_ends(fit), levels])


def _levels(fit: Record) -> str:
    """Which of the things judged are highest and lowest overall, if they can be told apart."""
    problem: Any = fit.problem
    role, rows = problem.predictor.roles["column"], problem.table.scored
    sums = pd.DataFrame({"value": problem.data.values[rows], "n": problem.table.weights})
    sums = sums.groupby(problem.data.column(role)[rows]).sum()
    means = sums["value"] / sums["n"]
    own = effects(fit, 0.9).query("role == @role")
    # Distances and weights can carry some of the levels, which the effects then leave out.
    whole = fit.model.space != "distance" and fit.model.weights == "ones"
    if whole and not own["lower"].max() > own["upper"].min():
        return "Overall, none clearly gets higher values than another."
    if fit.problem.in_lists:
        wins = pd.Series(problem.table.scores).groupby(problem.data.column(role)[rows]).mean()
        return f"{wins.idxmax()!r} has the best average rank, and {wins.idxmin()!r} the worst."
    form = ".0%" if fit.model.response == "binary" else ".3g"
    high, low = (f"{at!r} ({means[at]:{form}})" for at in (means.idxmax(), means.idxmin()))
    if fit.model.response == "binary":
        return f"Overall, {high} is chosen or ticked most often, and {low} least."
    liking = fit.model.roles == "preferences"
    which = ". On this scale, low values are better" * (liking and fit.model.higher == "farther")
    which += ". These means are over all attributes, and say nothing of liking" * (not liking)
    return f"The highest mean is that of {high}, and the lowest that of {low}{which}."
