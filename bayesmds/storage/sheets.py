"""A fit's tables as a person reads them in a workbook: what each is, its headings, its formats."""

import math
import re

import numpy as np
import pandas as pd

from bayesmds.core.record import Record
from bayesmds.findings import plural
from bayesmds.results import scores
from bayesmds.results.bootstrap import TOTAL
from bayesmds.results.nouns import role_name, thing_name
from bayesmds.storage.workbook import Sheet

_PLAIN = " Any plain figures are of those who answered everything."
#: What each sheet is, in the order in which they come.
LINES = {
    "scores": "Each {thing}'s score. Those that share a letter are not clearly different.",
    "differences": "Each score in the second group or wave, less that in the first.",
    "discrimination": "How well each attribute tells the {things} apart.",
    "shares": "How often each {thing} would be the first choice." + _PLAIN,
    "reach": "The sets of {things} that reach the most {people}." + _PLAIN,
    "drivers": "How closely each attribute goes with liking, over the {things}.",
    "segment_profiles": "Each segment's size, its liking for each {thing}, and its make-up.",
    "best_profile": "The best blend of the tested profiles, beside their mean and their range.",
    "prospects": "Each {thing}'s mean, and the share who like it more than their own average.",
    "coordinates": "Where each point lies on the map.",
    "profile": "Each attribute's direction on the map, and how much of it the map accounts for.",
    "movements": "How each point differs from the first group or wave to the second.",
    "positions": "Where each group or wave puts each point.",
    "summary": "The findings, any warnings, and the model's figures, named as in summary.json.",
    "segments": "Each {person}'s likeliest segment, and their chance of being in each.",
    "utilities": "Each {person}'s utility for each {thing}. The higher, the more it is preferred.",
    "respondents": "How well each {person}'s answers fit, and any sign of careless answering.",
    "effects": "Each label's level above the average, and the part that the map does not explain.",
    "weights": "How much each dimension counts in each case.",
    "predictions": "Every answer, beside what the model expects.",
    "measures": "How well the model fits the answers for each label.",
    "estimates": "The model's other estimates.",
    "candidates": "The models that were tried, and their error on held-out answers.",
    "thresholds": "The thresholds, as the source tabulates them.",
    "correlations": "The correlations of the row points with the column points.",
    "iscales": "How far each {thing} lies from each ideal. The lower, the better it is liked.",
    "distances": "Distances between centres (true), and as they are perceived on average.",
    "criteria": "The criteria for comparing models, by our counts and by the manual's.",
    "transformed": "The estimates, turned and scaled to the target.",
    "recovery": "How well the estimates recover the target.",
}
_HEADINGS = {
    **{"by": "Split by", "n": "Base", "effective_n": "Effective base", "observed": "Plain figure"},
    **{"lower": "Lower 90% limit", "upper": "Upper 90% limit", "count": "Plain count, unweighted"},
    **{"score": "Score out of 100", "value": "Value", "fitted": "Expected", "index": "Of"},
    **{"f": "F", "p": "p-value", "q": "Adjusted p-value", "r2": "R²", "angle": "± degrees"},
    **{"vaf": "Variance accounted for", "rmse": "Root mean squared error", "dims": "Dimensions"},
    **{"difference_se": "Standard error", "loss": "Error", "range": "Set"},
}
_SHARES = {"shares": "share lower upper observed", "reach": "reach lower upper observed"}
_SHARES |= {"prospects": "share share_lower share_upper"}
_ON_THE_SCALE = ("observed", "estimate", "difference", "lower", "upper")


def sheet(fit: Record, name: str, table: pd.DataFrame) -> Sheet:
    """`fit` has a client's nouns."""
    percent, headings = _SHARES.get(name, "").split(), {}
    if name in ("scores", "differences"):
        scale = scores.scale_of(fit)
        table = _scores(fit) if name == "scores" else scores.shown_differences(fit)
        percent = list(_ON_THE_SCALE) if "%" in scale.form else []
        headings["estimate"] = scale.name.capitalize()
    if name == "shares":
        table = _best_first(table, "share", rising=False)
    percent += [column for column in table if name == "segments" and column.startswith("p_")]
    table = _plainly(fit, table) if name != "summary" else table
    forms = ["0.0%" if column in percent else _form(cells) for column, cells in table.items()]
    thing, person = thing_name(fit), role_name(fit, "subject")
    line = LINES.get(name, "A table of the source's.").format(
        thing=thing, things=plural(thing), person=person, people=plural(person)
    )
    named = [headings.get(column) or _heading(fit, str(column)) for column in table]
    return Sheet(line, table.set_axis(named, axis=1), forms)


def _scores(fit: Record) -> pd.DataFrame:
    """With what lies behind each score after it."""
    table = _best_first(scores.shown(fit), "estimate", scores.scale_of(fit).low_is_best)
    behind = table[["observed", "n", "effective_n"]]
    weighted = not np.allclose(behind["n"], behind["effective_n"])
    return table.drop(columns=list(behind)).join(behind.iloc[:, : 2 + weighted])


def _best_first(table: pd.DataFrame, column: str, rising: bool) -> pd.DataFrame:
    """Within each group, segment and attribute."""
    within = list(table.filter(["by", "group", "segment", "attribute"]))
    keys = table[[column]].assign(block=table.groupby(within, sort=False).ngroup())
    return table.loc[keys.sort_values(["block", column], ascending=[True, rising]).index]


def _plainly(fit: Record, table: pd.DataFrame) -> pd.DataFrame:
    """Without columns that only ever say "total", and with roles in the client's words."""
    for name in table.filter(["by", "group", "segment"]):
        if (whole := table[name] == TOTAL[0]).all() and len(table):
            table = table.drop(columns=name)
        elif whole.any():
            table = table.assign(**{name: table[name].mask(whole, "Everyone")})
    if "role" in table:
        roles = {role: role_name(fit, role) for role in table["role"].unique()}
        table = table.assign(role=table["role"].map(roles))
    return table


def _heading(fit: Record, name: str) -> str:
    stem, _, end = name.rpartition("_")
    if stem and end in ("lower", "upper"):
        return f"{_heading(fit, stem)}, {end} 90% limit"
    if found := re.fullmatch(r"(dim|var|p_)(\d+)", name):
        words = {"dim": "Dimension", "var": "Variance on dimension", "p_": "Chance of segment"}
        return f"{words[found[1]]} {found[2]}"
    plain = thing_name(fit) if name == "object" else role_name(fit, name).replace("_", " ")
    return _HEADINGS.get(name, plain[:1].upper() + plain[1:])


def _form(cells: pd.Series) -> str:
    """Enough decimals for three digits of the larger numbers."""
    if cells.dtype.kind not in "if":
        return "0.000"
    some = cells.iloc[:: len(cells) // 1000 + 1].dropna().abs()
    if (some % 1 == 0).all():
        return "#,##0"
    size = float(some[some.between(0, math.inf, "neither")].quantile(0.9))
    decimals = 2 - math.floor(math.log10(size)) if size > 0 else 2
    return "0.00E+00" if decimals > 6 else f"#,##0.{'0' * decimals}".rstrip(".")
