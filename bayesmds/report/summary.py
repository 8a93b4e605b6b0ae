"""A fit or a comparison as readable text."""

import textwrap
from collections.abc import Mapping
from typing import Any

import pandas as pd
import xarray as xr

from bayesmds.core.record import ComparisonRecord, Record
from bayesmds.findings import PYTHON, Audience, Finding, Part, findings_in
from bayesmds.report import advice, study, survey_advice
from bayesmds.results import frames, levels, profiles, prospects, segments
from bayesmds.results.nouns import role_name
from bayesmds.results.support import stress_is_telling, support

_METHODS = {
    "map": "posterior mode (regularised by the priors)",
    "ml": "maximum likelihood",
    "vi": "posterior means, by an approximation",
    "nuts": "posterior means, by NUTS",
}

#: The statistics worth showing, in order, with their captions and formats.
CAPTIONS = {
    "skill": ("Skill on held-out judgments", ".1%"),
    "skill_se": ("Standard error of the skill", ".1%"),
    "shared_dims": ("Dimensions that show a common pattern", "d"),
    "shown": ("Share of the pairs' pattern that the map shows", ".0%"),
    "loglik": ("ln L at the estimates", ".2f"),
    "loglik_max": ("ln L at its maximum", ".2f"),
    "n_obs": ("Observations", ",d"),
    "n_obs_source": ("Observations by the source's count", ",d"),
    "n_parameters": ("Parameters identified", ",d"),
    "n_parameters_source": ("Parameters by the source's count", ",d"),
    "deviance": ("Deviance", ".2f"),
    "aic": ("AIC", ".2f"),
    "bic": ("BIC", ".2f"),
    "caic": ("CAIC", ".2f"),
    "caic_source": ("CAIC by the source's counts", ".2f"),
    "elpd_loo": ("elpd by PSIS-LOO", ".1f"),
    "elpd_loo_se": ("Standard error of that", ".1f"),
    "p_loo": ("Effective parameters", ".1f"),
    "pareto_k_high": ("Units with a high Pareto k", ",d"),
    "pareto_k_influential": ("Of those, with influence on the fit", ",d"),
    "elpd_waic": ("elpd by WAIC", ".1f"),
    "match": ("Matching coefficient", ".3f"),
    "match_source": ("Matching coefficient, with the diagonal", ".3f"),
    "first_matched": ("First choices matched", ".1%"),
    "point_biserial": ("Point-biserial correlation", ".3f"),
    "phi": ("Phi coefficient", ".3f"),
    "stress": ("Stress-1", ".4f"),
    "stress_least": ("Least Stress-1 in so many dimensions", ".4f"),
    "stress_permuted": ("Least Stress-1 of the values shuffled", ".4f"),
    "stress_share": ("Share of the squared stress", ".1%"),
    "sum_of_squares": ("Sum of squares", ".2f"),
    "vaf": ("Variance accounted for", ".4f"),
    "weighted_vaf": ("Variance accounted for, weighted", ".4f"),
    "ssaf": ("Sum of squares accounted for", ".4f"),
    "weighted_ssaf": ("Sum of squares accounted for, weighted", ".4f"),
    "rmse": ("Root mean squared error", ".4g"),
    **{
        f"{name}_{kind}": (f"{caption}, {kind}", form)
        for kind in ("dissimilarities", "similarities", "ratings", "ratios")
        for name, caption, form in [
            ("vaf", "Variance accounted for", ".4f"),
            ("rmse", "Root mean squared error", ".4g"),
        ]
    },
    "distance_correlation": ("Correlation of distances with the target's", ".4f"),
    "sum_of_gaps": ("Sum of the gaps from the target", ".4f"),
    "variance_correlation": ("Correlation of variances with the target's", ".4f"),
    "separation": ("Separation of the two sets (0 is none)", ".2f"),
    "distance_variation": ("Variation of the distances", ".2f"),
    "max_rhat": ("Highest R-hat", ".3f"),
    "min_ess": ("Least bulk ESS", ".0f"),
    "min_ess_tail": ("Least tail ESS", ".0f"),
    "divergences": ("Divergences", "d"),
}
# Each is shown only where it differs from the plain figure.
_VARIANTS = {
    "pareto_k_influential": "pareto_k_high",
    "n_parameters_source": "n_parameters",
    "n_obs_source": "n_obs",
    "caic_source": "caic",
    "weighted_vaf": "vaf",
    "weighted_ssaf": "ssaf",
}
_MOST_ROWS = 30

#: The caption and format of each column that a table may have, besides any swept options.
COLUMNS = {
    "method": ("Method", "s"),
    "dims": ("Dimensions", "d"),
    "n_parameters": ("Parameters", ",d"),
    "loglik": CAPTIONS["loglik"],
    "loglik_max": CAPTIONS["loglik_max"],
    "lower_bound": ("That maximum is a lower bound", ""),
    "aic": ("AIC", ".1f"),
    "bic": ("BIC", ".1f"),
    "caic": ("CAIC", ".1f"),
    "elpd_loo": ("elpd by PSIS-LOO", ".1f"),
    "elpd_loo_se": ("SE of LOO", ".1f"),
    "elpd_loo_diff": ("LOO less the highest", ".1f"),
    "elpd_loo_diff_se": ("SE of the LOO difference", ".1f"),
    "p_loo": ("Effective parameters, LOO", ".1f"),
    "pareto_k_high": ("Units with a high Pareto k", ",.0f"),
    "pareto_k_influential": ("Of those, with influence on the fit", ",.0f"),
    "weight": ("Stacking weight", ".2f"),
    "elpd_waic": ("elpd by WAIC", ".1f"),
    "elpd_waic_se": ("SE of WAIC", ".1f"),
    "elpd_waic_diff": ("WAIC less the highest", ".1f"),
    "elpd_waic_diff_se": ("SE of the WAIC difference", ".1f"),
    "p_waic": ("Effective parameters, WAIC", ".1f"),
    "elpd_kfold": ("elpd by K-fold", ".1f"),
    "elpd_kfold_se": ("SE of K-fold", ".1f"),
    "elpd_kfold_diff": ("K-fold less the highest", ".1f"),
    "elpd_kfold_diff_se": ("SE of the K-fold difference", ".1f"),
    "skill": ("Held-out skill", ".1%"),
    "skill_se": ("SE of the skill", ".1%"),
    "support": ("Support", "s"),
    "converged": ("Converged", ""),
}
COLUMNS = {**COLUMNS, **{name: form for name, form in CAPTIONS.items() if name not in COLUMNS}}
#: The same for a source's own table, whose headings are short.
PAPER_COLUMNS = {
    **{name: (name, ",d") for name in ("df", "k", "n")},
    **{name: (name.upper(), ".1f") for name in ("aic", "bic", "caic")},
    "dims": ("Dims", "d"),
    "loglik_max": ("ln L", ".1f"),
    "neg_loglik": ("-ln L", ".1f"),
    "deviance": ("Deviance", ".1f"),
    "point_biserial": ("Pbc", ".3f"),
    "phi": ("Phi", ".3f"),
    "match": ("Match", ".3f"),
    "vaf": ("VAF", ".3f"),
    "weighted_vaf": ("Weighted VAF", ".3f"),
    "elpd_waic": ("WAIC elpd", ".1f"),
    "elpd_loo": ("LOO elpd", ".1f"),
    "elpd_kfold": ("K-fold elpd", ".1f"),
    "skill": ("Skill", ".1%"),
    "converged": ("Converged", ""),
    "difference": ("Fall in deviance", ".1f"),
    "p_chi2": ("p by chi-squared", ".2g"),
}

_WIDTH = 100


class Summary(str):
    """Text that shows as it reads, at a prompt too."""

    def __repr__(self) -> str:
        return str(self)


def statistics_table(statistics: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Captions and formatted values of the statistics that apply."""
    rows = []
    for name, (caption, form) in CAPTIONS.items():
        value = statistics.get(name)
        if value is None or (name in _VARIANTS and value == statistics.get(_VARIANTS[name])):
            continue
        if name in ("stress_least", "stress_permuted") and not stress_is_telling(statistics):
            continue
        if name == "loglik_max" and statistics["loglik_max_is_lower_bound"]:
            caption += " (a lower bound)"
        rows.append((caption, format(value, form)))
    return rows


def as_table(variable: xr.DataArray) -> pd.DataFrame:
    """A parameter with its dimensions across and its labels down."""
    if variable.ndim > 1 and variable.dims[-1] == "dim":
        rows = pd.MultiIndex.from_product([variable.indexes[dim] for dim in variable.dims[:-1]])
        values = variable.to_numpy().reshape(len(rows), -1)
        return pd.DataFrame(values, index=rows, columns=variable["dim"].to_numpy())
    return variable.to_dataframe()


def convergence(fit: Record) -> tuple[Finding, ...]:
    """How a fit converged. If it did not, its warnings say so."""
    return findings_in([fit.statistics["verdict"]]) if fit.converged else ()


def candidates_table(fit: Record) -> pd.DataFrame:
    """The models that an analysis tried, as text."""
    rows = pd.DataFrame(fit.statistics["candidates"])
    of_chances = {"counts", "choices"} & set(fit.problem.display.outcomes.values())
    loss = "Log loss" if of_chances else "Squared error"
    others = ~rows["chosen"]
    columns = {
        loss: rows["loss"].map("{:#.4g}".format),
        "Gap from chosen": rows["difference"].map("{:+.3g}".format).where(others, "chosen"),
        "Standard error": rows["difference_se"].map("{:.2g}".format).where(others, ""),
    }
    names = [
        f"{row['model']} (ruled out)" if row.get("ruled_out") else row["model"]
        for row in fit.statistics["candidates"]
    ]
    return pd.DataFrame(columns).set_axis(pd.Index(names, name="Model"))


def method_name(fit: Record) -> str:
    if fit.settings.get("optimiser") == "alternating":
        return "least squares, by the paper's alternating procedure"
    return _METHODS[fit.method]


def summarise(fit: Record, audience: Audience = PYTHON) -> Summary:
    """What was found, the evidence or estimates short enough to print, and what to beware of."""
    remarks: list[Part] = [*convergence(fit), *fit.notes]
    if "findings" in fit.statistics:
        blocks = [_wrapped(audience, paragraph, "") for paragraph in fit.statistics["findings"]]
        blocks += [*_answers(fit, audience), *_evidence(fit)]
        remarks.insert(0, repr(fit.model))
    else:
        data = audience.say(fit.statistics["data"])
        heading = f"{fit.model}\n{data}\nEstimates: {method_name(fit)}"
        blocks = [heading, *_estimates(fit), *_answers(fit, audience)]
        # Any other verdict is a warning.
        if fit.statistics.get("support") == "clear":
            remarks.insert(0, support(fit.statistics, fit.model.dims))
    remarks += [("Warning: ", warning) for warning in fit.warnings]
    return Summary("\n\n".join(blocks + [_wrapped(audience, remark) for remark in remarks]))


def summarise_comparison(comparison: ComparisonRecord, audience: Audience = PYTHON) -> Summary:
    """The table, with a column for each model, and the notes and warnings.

    Models that all follow their source get its table instead.
    """
    remarks: list[Part] = [*comparison.notes, *(("Warning: ", w) for w in comparison.warnings)]
    paper = comparison.paper
    if paper is not None and all(fit.problem.as_published for fit in comparison.fits.values()):
        parts = {paper.caption: paper.table, "Deviance tests": paper.tests}
        blocks = [
            f"{title}\n{formatted(part, PAPER_COLUMNS).to_string(index_names=False)}"
            for title, part in parts.items()
            if len(part)
        ]
        remarks[:0] = [Finding("chi2_in_table")] if len(paper.tests) else []
    else:
        blocks = _blocks(formatted(comparison.table).T.rename_axis(columns=None))
    return Summary("\n\n".join(blocks + [_wrapped(audience, remark) for remark in remarks]))


def _wrapped(audience: Audience, part: Part, indent: str = "  ") -> str:
    # A flag is not to be broken at its hyphens.
    text = audience.say(part)
    return textwrap.fill(text, _WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _estimates(fit: Record) -> list[str]:
    rows = statistics_table(fit.statistics)
    width = max(len(caption) + len(value) for caption, value in rows) + 3
    blocks = ["\n".join(caption + value.rjust(width - len(caption)) for caption, value in rows)]
    for name, variable in fit.estimates.data_vars.items():
        learned = str(name).removesuffix("_scale") in fit.problem.scales and not variable.ndim
        if learned and name not in fit.problem.dims:
            blocks[-1] += f"\n{name}: {float(variable):.4g}"
        elif variable.ndim == 0:
            blocks.append(f"{name}: {float(variable):.4g}")
        elif len(table := as_table(variable)) <= _MOST_ROWS:
            text = table.to_string(float_format="{:.3f}".format, index_names=False)
            blocks.append(f"{name}\n{text}")
        else:
            blocks.append(f"{name}: {len(table):,} rows, not shown")
    return blocks


def _answers(fit: Record, audience: Audience) -> list[str]:
    """Those that apply to a fit that was given a profile, or asked for segments."""
    blocks, found = [], []
    if axes := [_wrapped(audience, each) for each in advice.about_axes(fit) + profiles.notes(fit)]:
        blocks.append("\n".join(["What the axes mean", *axes]))
    if prospects.has_best(fit):
        table = prospects.table(fit, None, 0.9)
        found.append(advice.about_best(fit, table, prospects.best_profile(fit)))
    if "segments" in fit.statistics and frames.segments(fit) is not None:
        found += advice.about_segments(fit, segments.profiles(fit, 0.9))
    found += survey_advice.about_drivers(fit)
    for grouping in study.groupings_of(fit):
        found += survey_advice.about_grouping(fit, grouping)
    return blocks + [_wrapped(audience, each, "") for each in found]


def _evidence(fit: Record) -> list[str]:
    """The models that an analysis tried and, if it chose no map, the levels."""
    title = "Models tried, and their error on held-out judgments (the verdict uses a fresh split)"
    blocks = [f"{title}\n{candidates_table(fit).to_string(index_names=False)}"]
    if not fit.model.dims:
        role = levels.roles(fit)[0]
        if len(fit.problem.coords[role]) <= _MOST_ROWS:
            own = levels.of_role(fit, role, 0.9).set_index("label")
            own = own.rename(columns=lambda name: name.removeprefix("level_"))
            table = own.to_string(float_format="{:.2f}".format, index_names=False)
            title = f"Each {role_name(fit, role)}'s level above or below the average"
            blocks.append(f"{title}, with 90% limits\n{table}")
    return blocks


def _blocks(cells: pd.DataFrame) -> list[str]:
    """A table with a column for each model. If it is too wide they are numbered, and wrapped."""

    def width(text: str) -> int:
        return max(map(len, text.splitlines()))

    if width(whole := cells.to_string()) <= _WIDTH:
        return [whole]
    numbers = [f"[{number + 1}]" for number in range(cells.shape[1])]
    blocks = ["\n".join(f"{number} {name}" for number, name in zip(numbers, cells, strict=True))]
    cells, first = cells.set_axis(numbers, axis=1), 0
    for last in range(1, len(numbers) + 1):
        if last == len(numbers) or width(cells.iloc[:, first : last + 1].to_string()) > _WIDTH:
            blocks.append(cells.iloc[:, first:last].to_string())
            first = last
    return blocks


def formatted(table: pd.DataFrame, styles: Mapping[str, Any] = COLUMNS) -> pd.DataFrame:
    """A comparison's table as text, with captions for its columns' names."""

    def text(value: Any, form: str) -> str:
        if pd.api.types.is_bool(value):
            return "yes" if value else "no"
        if pd.isna(value):
            return ""
        return format(int(value) if form.endswith("d") else value, form)

    columns = {}
    for name, column in table.items():
        caption, form = styles.get(str(name), (name, ".4g" if column.dtype.kind == "f" else ""))
        columns[caption] = [text(value, form) for value in column]
    return pd.DataFrame(columns, index=table.index)
