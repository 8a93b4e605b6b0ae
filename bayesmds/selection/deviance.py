"""The deviance test of nested models, by χ² and by parametric bootstrap."""

import textwrap
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.criteria import counts
from bayesmds.core.draws import count_draws, one_draw
from bayesmds.core.problem import Problem
from bayesmds.core.record import Record
from bayesmds.core.settings import Settings
from bayesmds.errors import InputError, require_whole, warn_of_fit
from bayesmds.findings import Finding, Option, sentences
from bayesmds.fit import Fit, record_of
from bayesmds.inference.jobs import run_fits
from bayesmds.inference.progress import stage
from bayesmds.selection.compare import SLACK
from bayesmds.selection.refits import fit_whole, settings_of
from bayesmds.selection.shared_units import matched_rows, shared_units


@dataclass(frozen=True, eq=False, repr=False)
class DevianceTest:
    """Whether a larger model fits better than a smaller one by more than chance.

    Attributes
    ----------
    statistic
        The smaller model's deviance less the larger's.
    df
        The difference in identified parameters or, if both fits have a `preset`, in the source's.
    replicates
        The statistic in each data set simulated from the smaller model.
    notes
        How far the p-values can be trusted.
    """

    statistic: float
    df: int
    replicates: Floats
    notes: tuple[str, ...]

    @property
    def p_chi2(self) -> float:
        """The p-value by the χ² distribution, which is unreliable for these models."""
        return float(special.chdtrc(self.df, max(self.statistic, 0.0)))

    @property
    def p_bootstrap(self) -> float | None:
        """The share of data sets, the real one among them, with so large a statistic."""
        if not len(self.replicates):
            return None
        return float(1 + (self.replicates >= self.statistic).sum()) / (1 + len(self.replicates))

    def __repr__(self) -> str:
        lines = [
            f"Difference in deviance: {self.statistic:.2f} on {self.df} degrees of freedom",
            f"p by χ²: {self.p_chi2:.3g}",
        ]
        if count := len(self.replicates):
            lines.append(
                f"p by parametric bootstrap: {self.p_bootstrap:.3g} ({count} replicates, whose "
                f"mean was {self.replicates.mean():.1f} and largest {self.replicates.max():.1f})"
            )
        notes = (textwrap.fill(note, 100, subsequent_indent="  ") for note in self.notes)
        return "\n\n".join(["\n".join(lines), *notes])


def deviance_test(
    smaller: Fit,
    larger: Fit,
    *,
    replicates: int = 0,
    seed: int = 0,
    executor: Executor | None = None,
    progress: bool = True,
) -> DevianceTest:
    """Test a model against a larger one, by their maximised likelihoods.

    Parameters
    ----------
    smaller, larger
        Fits of the same data. The χ² test assumes that the first model is a special case of
        the second; the bootstrap does not.
    replicates
        How many data sets to simulate from the smaller fit for the bootstrap, such as 99. Both
        models are fitted to each with the effort that their own fits had.
    seed, executor, progress
        For the replicates; see `bayesmds.cross_validate`.
    """
    given = {"smaller": smaller, "larger": larger}
    fits = {name: record_of(fit, f"Testing the {name} model") for name, fit in given.items()}
    shared_units({name: fit.problem for name, fit in fits.items()})
    require_whole("replicates", replicates, 0, 100_000)
    require_whole("seed", seed, 0, 2**63 - 1)
    if (df := larger.n_parameters - smaller.n_parameters) <= 0:
        raise InputError(
            f"The first fit must be the smaller model, but it has {smaller.n_parameters} "
            f"parameters and the second {larger.n_parameters}. Models of one size can be compared "
            "by criteria."
        )
    if all(fit.problem.as_published for fit in fits.values()):
        df = max(counts(larger.statistics, True)[0] - counts(smaller.statistics, True)[0], 1)
    statistic = 2 * (larger.loglik_max - smaller.loglik_max)
    remedy = [Option("replicates", 99)]
    notes = [Finding("chi2_beside_bootstrap" if replicates else "chi2_alone", remedy=remedy)]
    if bounded := [n for n, fit in fits.items() if fit.statistics["loglik_max_is_lower_bound"]]:
        notes.append(Finding("deviance_of_bounds", models=bounded))
    if statistic < -2 * SLACK:
        notes.append(Finding("larger_fits_worse", remedy=[Option("effort")]))
        warn_of_fit(notes[-1:])
    simulated = _bootstrap(list(fits.values()), replicates, seed, executor, progress)
    return DevianceTest(statistic, df, simulated, sentences(notes))


def _bootstrap(
    fits: list[Record], count: int, seed: int, executor: Executor | None, progress: bool
) -> Floats:
    if not count:
        return np.empty(0)
    (smaller, larger), problems = fits, [fit.problem for fit in fits]
    rows, draws, jobs = [matched_rows(problem) for problem in problems], smaller.draws, []
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        # Posterior means are shrunken together, and no draw of the posterior looks like them.
        truth = one_draw(draws, int(rng.integers(count_draws(draws)))) if draws else None
        plans = [_for_maximum(fit, rng) for fit in fits]
        jobs.append((problems, rows, truth or smaller.parameters, plans, rng))
    with stage(f"Fitting {count} bootstrap replicates", progress, count) as done:
        return np.array(run_fits(_replicate, jobs, executor, larger.problem.cost, done))


def _for_maximum(fit: Record, rng: np.random.Generator) -> Settings:
    """Settings that find `loglik_max` as this fit did; a posterior takes it from its mode."""
    settings = settings_of(fit, int(rng.integers(2**31)))
    return replace(settings, method="ml" if fit.method == "ml" else "map", skill=False)


def _replicate(
    problems: list[Problem],
    rows: list[Ints],
    truth: Parameters,
    plans: list[Settings],
    rng: np.random.Generator,
) -> float:
    """The statistic in one data set from the first model. `rows` pairs the models' judgments."""
    judgments, maxima = problems[0].replicate(truth, rng)[rows[0]], []
    for problem, places, settings in zip(problems, rows, plans, strict=True):
        values = problem.values.copy()
        values[places] = judgments
        maxima.append(fit_whole(problem.with_values(values), settings).statistics["loglik_max"])
    return 2 * (maxima[1] - maxima[0])
