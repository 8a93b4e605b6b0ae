"""How near the fitted values are to the judgments, and which segment each subject is in."""

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.draws import count_draws, one_draw
from bayesmds.errors import require_choice
from bayesmds.proscal.design import Design
from bayesmds.proscal.likelihood import Likelihood

_DRAWS_AVERAGED = 400


def overall(design: Design, fitted: Floats) -> dict[str, float]:
    """The matching coefficient of choices, and the VAF and RMSE of other judgments.

    With several kinds each name carries its kind, as in `vaf_ratings`.
    """
    measures: dict[str, float] = {}
    for kind in design.tables:
        if len(rows := design.rows_of(kind)):
            found = _measures(design, kind, rows, np.zeros(len(rows), dtype=int), fitted).iloc[0]
            suffix = f"_{kind}" if len(design.tables) > 1 and kind != "choices" else ""
            measures |= {f"{name}{suffix}": float(found[name]) for name in found.index[1:]}
    return measures


def by_role(
    likelihood: Likelihood, role: str, parameters: Parameters, fitted: Floats
) -> pd.DataFrame:
    """The measures for each object, subject or segment, one kind of judgment after another."""
    design = likelihood.design
    present = {name for table in design.tables.values() for name in table.labels}
    roles = ["object", *(name for name in ("subject", "first", "second") if name in present)]
    require_choice("by", role, [*roles, "segment"] if design.ideals else roles)
    parts = {}
    for kind, table in design.tables.items():
        rows = design.rows_of(kind)
        if role == "segment":
            subjects = memberships(likelihood, parameters, None)["segment"].to_numpy()
            rows = rows[design.subject[rows] >= 0]
            labels = subjects[design.subject[rows]]
        elif role == "object":
            objects = np.append(design.first[rows], design.second[rows])
            rows, objects = np.tile(rows, 2)[objects >= 0], objects[objects >= 0]
            order = np.argsort(objects, kind="stable")
            rows, labels = rows[order], np.array(design.objects, dtype=object)[objects[order]]
        elif role in table.labels:
            labels = table.column(role)[rows - design.spans[kind].start]
        else:
            continue
        if len(rows):
            parts[kind] = _measures(design, kind, rows, labels, fitted).rename_axis(role)
    if len(design.tables) == 1:
        return next(iter(parts.values()))
    return pd.concat(parts, names=["judgment"]).reset_index("judgment")


def memberships(
    likelihood: Likelihood, parameters: Parameters, draws: Parameters | None
) -> pd.DataFrame:
    """Each subject's likeliest segment and probabilities, averaged over any posterior."""
    design = likelihood.design
    everyone = np.arange(len(design.subjects))
    each = [parameters]
    if draws is not None and design.mixture:
        count = count_draws(draws)
        each = [one_draw(draws, k) for k in range(0, count, max(1, count // _DRAWS_AVERAGED))]
    chances = np.zeros((len(everyone), len(design.ideals)))
    for draw in each:
        chances += likelihood.memberships(draw, everyone) / len(each)
    table = pd.DataFrame(chances, columns=[f"p_{label}" for label in design.ideals])
    table.insert(0, "subject", list(design.subjects))
    table.insert(1, "segment", [design.ideals[k] for k in chances.argmax(axis=1)])
    return table


def _measures(
    design: Design, kind: str, rows: Ints, labels: np.ndarray, fitted: Floats
) -> pd.DataFrame:
    """`n` and the measures for each label. Ratios are measured by their logarithms."""
    values, expected = design.tables[kind].values[rows - design.spans[kind].start], fitted[rows]
    if kind == "choices":
        hits = pd.Series((expected > 0.5) == values).groupby(labels, sort=False)
        return pd.DataFrame({"n": hits.size(), "match": hits.mean()})
    if kind == "ratios":
        least = values[values > 0].min() / 2
        values, expected = np.log(np.maximum(values, least)), np.log(expected)
    errors = pd.Series((values - expected) ** 2).groupby(labels, sort=False)
    spread = pd.Series(values).groupby(labels, sort=False).var(ddof=0)
    vaf = 1 - errors.mean() / spread.where(spread > 0)
    return pd.DataFrame({"n": errors.size(), "vaf": vaf, "rmse": errors.mean() ** 0.5})
