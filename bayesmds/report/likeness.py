"""What stands in for scores where things are judged against each other: matches, and ties."""

import numpy as np
import pandas as pd

from bayesmds.core.record import Record
from bayesmds.findings import Finding, name_some, plural
from bayesmds.report import study, tables
from bayesmds.report.pages import Section
from bayesmds.results import scores
from bayesmds.results.nouns import named, thing_name

_MATCHES = 3


def nearness(fit: Record) -> pd.DataFrame:
    """(things, things) of mean judgments that are higher for the more alike, or NaN."""
    kind, means = next(iter(fit.data)), study.plain_means(fit, "first", "second")
    closer = kind == "similarities" or (kind != "dissimilarities" and fit.model.higher == "closer")
    both = pd.concat([means, means.swaplevel().rename_axis(means.index.names)])
    labels = list(fit.problem.coords[fit.problem.point_sets[0].role])
    table = both.groupby(level=[0, 1]).mean().unstack().reindex(labels, columns=labels)
    return (table if closer else -table).mask(np.eye(len(labels), dtype=bool))


def matches(fit: Record) -> dict[str, list[str]]:
    """For each thing, the others from the most alike to the least."""
    rows = nearness(fit).iterrows()
    return {
        str(x): [*own.dropna().sort_values(ascending=False, kind="stable").index] for x, own in rows
    }


def extremes(fit: Record) -> list[Finding]:
    """The most alike pair, any one thing that is least like any other, and the least alike pair."""
    table = nearness(fit)
    best = table.max(axis=1).dropna()
    pair = best.idxmax(), table.loc[best.idxmax()].idxmax()
    level = int((table.to_numpy() == best.max()).sum()) > 2
    said = [Finding("among_most_alike" if level else "most_alike", named(fit, map(str, pair)))]
    if (best == best.min()).sum() == 1:
        said.append(Finding("most_distinct", named(fit, [str(best.idxmin())])))
    worst = table.min(axis=1).idxmin()
    return [*said, Finding("least_alike", named(fit, map(str, (worst, table.loc[worst].idxmin()))))]


def of_matches(fit: Record) -> Section:
    thing = thing_name(fit)
    rows = [
        [label, name_some(others[:_MATCHES], quote=False), others[-1]]
        for label, others in matches(fit).items()
        if others
    ]
    head = [tables.heading(thing), "Most like it", "Least like it"]
    table = tables.Table.of(f"Each {thing}'s closest matches, by the mean answer", head, rows, 3)
    return Section("scores", "What is like what", tables=[table])


def ties(fit: Record, role: str) -> pd.Series:
    """Each label's mean tie, as a row or as a column, higher for more."""
    return scores.direction(fit) * study.plain_means(fit, role)


def of_ties(fit: Record) -> Section:
    scale, things, sign = scores.scale_of(fit), plural(thing_name(fit)), scores.direction(fit)
    received = sign * ties(fit, "column").sort_values(ascending=False, kind="stable")
    sent = (sign * ties(fit, "row")).reindex(received.index)
    bars = tables.bars(received, base=0.0 if "%" in scale.form else None)
    cells = zip(received.index, bars, map(scale.text, received), map(scale.text, sent), strict=True)
    head = [tables.heading(thing_name(fit)), "", "Received", "Sent"]
    what = "The share of all possible ties" if "%" in scale.form else "The mean of the ties"
    words = f"{what} that each receives from the other {things}, and sends to them."
    table = tables.Table.of("Ties received and sent", head, list(cells))
    return Section("scores", "The scores", [words], tables=[table])
