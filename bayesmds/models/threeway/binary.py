"""Three-way models of 0/1 judgments, and of counts of them."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.data import checks
from bayesmds.data.describing import describe
from bayesmds.data.table import Data
from bayesmds.errors import name_some
from bayesmds.inference.target import Graph
from bayesmds.models.threeway import doubts
from bayesmds.models.threeway.design import SIDES, Design, Mode
from bayesmds.models.threeway.kernel import LOG_CDF, Records
from bayesmds.models.threeway.predictor import Cells, closeness
from bayesmds.models.threeway.problem import ThreeWayProblem
from bayesmds.models.threeway.scaling import Units, units_of

_CDF = {"probit": special.ndtr, "logit": special.expit}
_QUANTILE = {"probit": special.ndtri, "logit": special.logit}


def trials_of(data: Data) -> Floats:
    return np.nan_to_num(data.numbers.get("trials", np.ones(len(data))), nan=1.0)


def binary_records(design: Design, cells: Cells, counts: Floats, trials: Floats) -> Records:
    """Each cell as its successes and its failures."""
    twice = {mode: np.repeat(codes, 2) for mode, codes in cells.items()}
    weights = np.column_stack([counts, trials - counts]).ravel()
    return Records.sort(design, twice, np.tile([1.0, -1.0], len(counts)), weights)


def binary_measures(counts: Floats, trials: Floats, fitted: Floats, groups: Ints) -> pd.DataFrame:
    """For each group, measures over its single trials. A tie is predicted from a chance of ½."""
    called = (fitted >= 0.5).astype(float)
    sums = pd.DataFrame(
        {
            "n": trials,
            "y": counts,
            "p": trials * fitted,
            "pp": trials * fitted**2,
            "yp": counts * fitted,
            "c": trials * called,
            "yc": counts * called,
        }
    ).groupby(groups)
    s = sums.sum()

    def correlation(total: pd.Series, square: pd.Series, product: pd.Series) -> pd.Series:
        spreads = (s.n * s.y - s.y**2) * (s.n * square - total**2)
        return (s.n * product - s.y * total) / np.sqrt(spreads.where(spreads > 1e-12 * s.n**4))

    return pd.DataFrame(
        {
            "n": s.n.astype(int),
            "sum_of_squares": s.y - 2 * s.yp + s.pp,
            "match": (s.n - s.y - s.c + 2 * s.yc) / s.n,
            "point_biserial": correlation(s.p, s.pp, s.yp),
            "phi": correlation(s.c, s.c, s.yc),
        }
    )


class BinaryProblem(ThreeWayProblem):
    """Successes out of trials, with the probit or logit of their chance as the closeness."""

    treatment = "as read"

    @cached_property
    def trials(self) -> Floats:
        return trials_of(self.data)

    @cached_property
    def scaling(self) -> Units:
        return units_of(self.design)

    @property
    def n_obs(self) -> int:
        return int(self.trials[self.scored].sum())

    def check(self) -> None:
        checks.check_counts(self.data)
        super().check()

    def describe(self) -> str:
        return describe(self.data, "1 means picked" if self.design.vector else "closer")

    def evidence_of(self) -> tuple[Records, Floats]:
        counts, trials = self.data.values[self.scored], self.trials[self.scored]
        scores = _QUANTILE[self.design.link]((counts + 0.25) / (trials + 0.5))
        return binary_records(self.design, self.cells_at(self.scored), counts, trials), scores

    def records_for(
        self, design: Design, data: Data, cells: Cells, parameters: Parameters, mode: Mode
    ) -> Records:
        checks.check_counts(data)
        return binary_records(design, cells, data.values, trials_of(data))

    def graph(self, sampling: bool = False) -> Graph:
        # Imported here because they load PyMC.
        from bayesmds.models.priors import Scales
        from bayesmds.models.threeway.graph import binary_graph

        return binary_graph(
            self.evidence.records if len(self.scored) else self.evidence_of()[0],
            self.scaling,
            Scales(self.scales, self.hierarchical(sampling)),
            self.bearings,
            self.cells_at(self.scored),
            self.data.values[self.scored],
            self.trials[self.scored],
        )

    def response(self, parameters: Parameters, cells: Cells) -> Floats:
        return _CDF[self.design.link](closeness(self.design, parameters, cells))

    def pointwise(self, parameters: Parameters, units: slice = slice(None)) -> Floats:
        rows, log_cdf = self.scored[units], LOG_CDF[self.design.link]
        eta = closeness(self.design, parameters, self.cells_at(rows))
        counts, trials = self.data.values[rows], self.trials[rows]
        if (trials == 1).all():
            return log_cdf(eta * (2 * counts - 1))
        return counts * log_cdf(eta) + (trials - counts) * log_cdf(-eta)

    def replicate(self, parameters: Parameters, rng: np.random.Generator) -> Floats:
        return rng.binomial(self.trials.astype(int), self.fitted(parameters)).astype(float)

    def measure_groups(self, parameters: Parameters, fitted: Floats, groups: Ints) -> pd.DataFrame:
        counts, trials = self.data.values[self.scored], self.trials[self.scored]
        table = binary_measures(counts, trials, fitted, groups)
        loglik = pd.Series(self.pointwise(parameters)).groupby(groups).sum()
        table.insert(1, "loglik", loglik)
        table.insert(2, "deviance", -2 * loglik)
        return table

    def measures(self, parameters: Parameters, fitted: Floats) -> dict[str, float]:
        count = self.model._source_count(self.design)
        own = {} if count is None else {"n_parameters_source": count}
        return super().measures(parameters, fitted) | own

    def doubts(self, parameters: Parameters, method: str) -> list[str]:
        design = self.design
        ones = float(self.data.values[self.scored].sum())
        rarer = min((ones, "ones"), (self.n_obs - ones, "zeros"))
        remedy = 'Use method "map"' if method == "ml" else "Tighten the priors"
        if not design.effects and design.threshold_by not in SIDES:
            roles = [design.roles[mode] for mode in SIDES]
            remedy += f", or model popularity apart with {roles[0]}_effect or {roles[1]}_effect"
        return [
            *self._separation(method),
            *doubts.about_the_map(design, parameters, f"{remedy}, or fit fewer dimensions."),
            *doubts.about_support(self.n_parameters, *rarer),
            *doubts.anti_ideals(design, parameters),
        ]

    def _separation(self, method: str) -> list[str]:
        """Labels whose judgments are all alike, and so bound their place without fixing it."""
        found = []
        for role, labels in self.data.labels.items():
            codes, rows = self.data.codes[role][self.scored], self.scored
            ones, trials = (
                np.bincount(codes, a[rows], len(labels)) for a in (self.data.values, self.trials)
            )
            for alike, word in ((ones == 0, "0"), (ones == trials, "1")):
                if len(names := np.array(labels, dtype=object)[alike & (trials > 0)]):
                    found.append(f"every value is {word} for the {role} {name_some(names)}")
        if not found:
            return []
        fate = (
            "Their estimates have no finite maximum" if method == "ml" else "The priors place them"
        )
        return [
            f"Separation: {'; '.join(found)}. {fate}, so do not read much into where they lie. "
            "Leave them out if they did not take the task seriously."
        ]
