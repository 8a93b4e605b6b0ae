"""Judgments beside their fitted values: calibration, distances, and misfit by label."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints
from bayesmds.core.draws import as_draws, count_draws, one_draw, pieces
from bayesmds.core.parts import Panel
from bayesmds.core.record import Record, remembered
from bayesmds.data.table import Data
from bayesmds.errors import require_choice

_Z90 = 1.6448536269514722
_MOST_DRAWS = 50


@dataclass(frozen=True)
class Residuals:
    """The rows of one table that are in the likelihood.

    With `trials`, `observed` is a proportion and `fitted` a probability. For choices within
    lists they are those of coming first.
    """

    table: Data
    rows: Ints
    observed: Floats
    fitted: Floats
    trials: Floats | None
    ratios: bool

    @property
    def binary(self) -> bool:
        return self.trials is not None and bool((self.trials == 1).all())

    @property
    def errors(self) -> Floats:
        """Observed less fitted; for ratios, whose errors multiply, in logarithms."""
        if self.ratios:
            return np.log(self.observed / self.fitted)
        return self.observed - self.fitted


def residuals(fit: Record, kind: str | None = None) -> Residuals:
    """Those of one kind of judgment, by default the first."""
    fit.require_data("This plot")
    kind = next(iter(fit.data)) if kind is None else kind
    require_choice("judgment", kind, fit.data)
    return _residuals(fit, kind)


@remembered
def _residuals(fit: Record, kind: str) -> Residuals:
    problem = fit.problem
    sizes = [len(table) for table in problem.tables.values()]
    mine = np.repeat(list(problem.tables), sizes) == kind
    scored = problem.units[mine] >= 0
    table, outcome = problem.tables[kind].select(scored), problem.display.outcomes[kind]
    if problem.in_lists:
        rows, draws = np.flatnonzero(scored), fit.draws or as_draws(fit.parameters)
        # Plots need no more precision than this, and large data are slow.
        draws = one_draw(draws, slice(None, None, -(-count_draws(draws) // _MOST_DRAWS)))
        cuts = pieces(len(rows), count_draws(draws))
        parts = [problem.expected_outcomes(draws, rows[cut]).mean(axis=0) for cut in cuts]
        first = problem.outcomes(problem.values)[rows]
        return Residuals(table, rows, first, np.concatenate(parts), np.ones(len(rows)), False)
    fitted = fit.fitted[mine][scored]
    trials = table.numbers.get("trials", np.ones(len(table))) if outcome == "counts" else None
    observed = table.values if trials is None else table.values / trials
    rows = np.flatnonzero(mine)[scored]
    return Residuals(table, rows, observed, fitted, trials, outcome == "ratios")


def calibration(found: Residuals, bins: int) -> pd.DataFrame:
    """Mean `fitted` and `observed` in bins of equal count, with 90% `lower` and `upper` limits.

    The limits are Wilson's for proportions and normal ones otherwise. They treat the judgments
    as independent.
    """
    edges = np.unique(np.quantile(found.fitted, np.linspace(0, 1, bins + 1)[1:-1]))
    members = np.unique(np.searchsorted(edges, found.fitted), return_inverse=True)[1]
    weights = np.ones(len(members)) if found.trials is None else found.trials
    count = np.bincount(members, weights)

    def mean(values: Floats) -> Floats:
        return np.bincount(members, weights * values) / count

    fitted, observed = mean(found.fitted), mean(found.observed)
    if found.trials is None:
        variance = mean((found.observed - observed[members]) ** 2)
        centre, half = observed, _Z90 * np.sqrt(variance / np.maximum(count - 1, 1))
    else:
        pull = _Z90**2 / count
        centre = (observed + pull / 2) / (1 + pull)
        half = np.sqrt(pull * (observed * (1 - observed)).clip(0) + pull**2 / 4) / (1 + pull)
    columns = {"fitted": fitted, "observed": observed, "count": count}
    return pd.DataFrame({**columns, "lower": centre - half, "upper": centre + half})


def transforms(fit: Record, found: Residuals) -> list[Floats]:
    """Each subject's fitted transform, as rows of disparity and judgment in order of distance."""
    disparities = fit.offered(fit.problem.stresses(fit.parameters), "a transform").disparities
    rising = np.cov(disparities, found.observed)[0, 1] >= 0
    points = pd.DataFrame({"disparity": disparities, "value": found.observed})
    points["subject"] = found.table.codes.get("subject", 0)
    points = points.sort_values(["value", "disparity"], ascending=[bool(rising), True])
    return [own[["disparity", "value"]].to_numpy() for _, own in points.groupby("subject")]


def guessed(found: Residuals) -> float:
    """The share of 0/1 judgments that always guessing the commoner answer would match."""
    ones = float(np.average(found.observed, weights=found.trials))
    return max(ones, 1 - ones)


def mean_fitted_by_label(fit: Record, panel: Panel) -> pd.DataFrame:
    """The mean `fitted` value of each of a panel's stimuli, in each situation."""
    found, (_, situation, stimulus) = residuals(fit), panel.roles
    roles = [role for role in (stimulus, situation) if role in found.table.labels]
    cells = pd.DataFrame({role: found.table.column(role) for role in roles})
    return cells.assign(fitted=found.fitted).groupby(roles, sort=False).mean().reset_index()


def misfit_roles(found: Residuals) -> list[str]:
    """The roles by which misfit can be shared out. Both members of a pair are objects."""
    paired = {"first": "object", "second": "object"}
    return list(dict.fromkeys(paired.get(role, role) for role in found.table.labels))


def misfit(found: Residuals, role: str, squares: Floats | None = None) -> pd.Series:
    """Each label's percentage of the sum of squared errors, or of other `squares`, largest first.

    A probability near a half has large errors even when it is right. So with trials each label's
    sum is divided by the sum that the model expects instead: the infit of Rasch analysis.
    """
    require_choice("by", role, misfit_roles(found))
    if squares is None:
        squares = found.errors**2 * (1 if found.trials is None else found.trials)
    roles = [role] if role in found.table.labels else ["first", "second"]

    def sums(values: Floats) -> pd.Series:
        parts = [pd.Series(values, found.table.column(role)) for role in roles]
        return pd.concat(parts).groupby(level=0, sort=False).sum()

    if found.trials is None:
        sizes = 100 * sums(squares) / (len(roles) * squares.sum() or 1.0)
    else:
        sizes = sums(squares) / sums(found.fitted * (1 - found.fitted)).clip(1e-9)
    return sizes.sort_values(ascending=False, kind="stable")
