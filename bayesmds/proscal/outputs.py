"""PROSCAL's own outputs, and its files.

A `source` is a fit, parameters like a fit's `estimates`, or a frame or file like its
`coordinates`, so that estimates from the original program serve as well.
"""

import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.core.criteria import criteria as information_criteria
from bayesmds.core.record import Record
from bayesmds.data.table import Data
from bayesmds.errors import InputError, require_choice, require_whole, warn_of_fit
from bayesmds.files import together
from bayesmds.findings import Finding, Option, name_some, sentences
from bayesmds.fit import Fit, fit_of, record_of
from bayesmds.proscal.answer_scales import COEFFICIENTS
from bayesmds.proscal.cautions import unidentified_shares
from bayesmds.proscal.densities.expected import expected_distance, series_distance
from bayesmds.proscal.design import point_labels
from bayesmds.proscal.market import Market
from bayesmds.proscal.recovery import Recovery, recover
from bayesmds.proscal.solution import problem_of, solution_of
from bayesmds.proscal.starts import dislikes
from bayesmds.proscal.tables import HEDONICS, as_tables
from bayesmds.reading.side_tables import match_labels, read_labelled
from bayesmds.results.cautions import about_places


def shares(
    source: Any,
    changes: Any = None,
    *,
    remove: Collection[str] | str = (),
    weights: Any = "size",
    sampling: str | None = None,
    metric: str | None = None,
    level: float = 0.9,
    seed: int = 0,
) -> pd.DataFrame:
    """Perceptual shares: how often each object would be the first choice.

    Parameters
    ----------
    changes
        What if objects were moved, spread differently or added: a frame, file or mapping from
        labels to any of dim1, ..., var1, ..., or to a list of coordinates. A new object's
        variances default to the mean of the others'.
    remove
        Objects to withdraw.
    weights
        Of the segments in the total: their ``"size"``, ``"equal"``, or a number for each label.
    sampling, metric
        In place of the fit's own; without a fit they are independent and Euclidean.
    level
        The probability of the intervals that a posterior adds.
    seed
        Scrambles the quasi-random sample, whose error is about 0.001.

    Returns
    -------
    DataFrame
        `segment`, `object` and `share`, with the segment ``"total"`` last. A what-if adds
        `baseline` and `change`, and a posterior `lower`, `upper`, `change_lower`, `change_upper`.
    """
    found = solution_of(source).with_variances()
    require_whole("seed", seed, 0, 2**63 - 1)
    metric, sampling = found.rule("metric", metric), found.rule("sampling", sampling)
    market = Market.of(found.objects, found.ideals, found.draws or found.parameters)
    removed = [remove] if isinstance(remove, str) else [str(label) for label in remove]
    table = _as_changes(changes, found.means.shape[1])
    changed = market.changed(table, removed) if removed or table is not None else None
    sizes = _segment_weights(weights, found.ideals)
    if found.problem is not None:
        respread = table is not None and any(name.startswith("var") for name in table)
        doubts = list(unidentified_shares(found.problem, metric, sampling, respread))
        if table is not None:
            places = table.reindex(columns=list(found.problem.coords["dim"])).dropna()
            doubts += about_places(places, found.means[: len(found.objects)])
        warn_of_fit(doubts)
    return market.shares(metric, sampling, changed=changed, weights=sizes, level=level, seed=seed)


def distances(source: Any, *, series: bool = False, metric: str | None = None) -> pd.DataFrame:
    """For each pair of points, the `true` distance of their means and their `expected` distance.

    With `series` the expectation is the manual's approximation, and not exact.
    """
    found = solution_of(source).with_variances()
    cityblock = found.rule("metric", metric) == "cityblock"
    if series and cityblock:
        raise InputError(
            "The manual's ", Option("series"), " is for the Euclidean metric; leave it out."
        )
    labels = np.array(point_labels(found.objects, found.ideals), dtype=object)
    first, second = np.tril_indices(len(labels), -1)
    gaps = found.means[first] - found.means[second]
    spreads = found.variances[first] + found.variances[second]
    expected = (
        series_distance(gaps, spreads) if series else expected_distance(gaps, spreads, cityblock)
    )
    true = np.linalg.norm(gaps, 1 if cityblock else 2, axis=1)
    return pd.DataFrame(
        {"first": labels[first], "second": labels[second], "true": true, "expected": expected}
    )


def align(source: Any, target: Any, *, metric: str | None = None) -> Recovery:
    """Turn and scale a configuration to match a `target`, given as any `source`, and compare them.

    Under the city-block metric axes are only reordered and reflected.
    """
    found = solution_of(source)
    return recover(found, solution_of(target), found.rule("metric", metric))


def iscales(fit: Fit, kind: str | None = None) -> pd.DataFrame:
    """Each segment's I-scale, with a column for each object: the lower, the better liked.

    It is the mean rating as a distance, the geometric mean ratio to the other objects, or the share
    of choices lost; `kind` picks among ``"ratings"``, ``"ratios"`` and ``"choices"``.
    """
    problem = problem_of(fit)
    record_of(fit, "An I-scale")
    kinds, design = [name for name in HEDONICS if name in fit.data], problem.design
    if not kinds:
        raise InputError("I-scales need ratings, ratios or choices.")
    kind = kind or kinds[0]
    require_choice("kind", kind, kinds)
    groups = np.zeros_like(design.ideal_of)
    if (members := fit.segments()) is not None:
        groups = pd.Index(design.ideals).get_indexer(members["segment"])
    scales = dislikes(design, problem.likelihood.modelled, kind, groups, len(design.ideals))
    if kind == "ratings":
        scales -= float(fit.estimates.get("rating_constant", 0.0))
    return pd.DataFrame(scales, pd.Index(design.ideals, name="segment"), list(design.objects))


def criteria(*fits: Fit, manual: bool = False) -> pd.Series:
    """`loglik_max`, `k`, `n`, `caic` and `bic` of a fit, or of fits to separate data together.

    With `manual`, k and n are counted as in the PROSCAL manual.
    """
    if not fits:
        raise InputError("Give at least one fit.")
    for fit in fits:
        problem_of(fit)
    suffix = "_source" if manual else ""
    names = ("loglik_max", f"n_parameters{suffix}", f"n_obs{suffix}")
    loglik, k, n = (sum(fit.statistics[name] for fit in fits) for name in names)
    if n < 1:
        raise InputError("The manual counts no judgments here: no set of ratings is complete.")
    found = {"loglik_max": loglik, "k": k, "n": n} | information_criteria(loglik, k, n)
    return pd.Series(found)[["loglik_max", "k", "n", "caic", "bic"]]


def with_segments(data: Mapping[str, Any], segments: Any) -> dict[str, Data]:
    """The data with each subject in the segment that a frame, file or mapping gives.

    A table's first column names the subjects, and its `segment` column or only other one theirs.
    """
    table = read_labelled(segments)
    if "segment" not in table and table.shape[1] > 1:
        raise InputError(f"Name one of {name_some(table.columns)} 'segment', or give it alone.")
    table = table[["segment" if "segment" in table else table.columns[0]]]
    tables = as_tables(data)
    if tables.keys().isdisjoint(HEDONICS):
        raise InputError("Segments apply to ratings, ratios or choices, and there are none.")
    for kind in (kind for kind in HEDONICS if kind in tables):
        old = tables[kind]
        given = match_labels(table, old.labels["subject"], "segments").iloc[:, 0]
        codes, labels = pd.factorize(given, sort=True)
        names = tuple(label if isinstance(label, str) else f"{label:g}" for label in labels)
        coded = {**old.codes, "segment": codes[old.codes["subject"]]}
        tables[kind] = replace(old, labels={**old.labels, "segment": names}, codes=coded)
    return tables


def reanalyse(fit: Fit, **settings: Any) -> Fit:
    """Put each subject of a mixture in their likeliest segment, and fit again from fresh starts.

    `settings` are arguments of a model's `fit`, in place of the mixture's own.
    """
    members = fit.segments() if problem_of(fit).design.mixture else None
    if members is None:
        raise InputError(
            "A reanalysis follows a mixture: fit with two or more ", Option("segments"), " first."
        )
    record_of(fit, "A reanalysis").require_graph("A reanalysis")
    data = with_segments(fit.data, members[["subject", "segment"]])
    settings = {**fit.settings, "start": "auto", **settings}
    again = replace(fit.model, segments=None).fit(data, **settings)
    return replace(again, notes=sentences([*again.notes, Finding("reanalysed")]))


def write_targets(fit: Fit, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write ``coordinates.dat``, ``variances.dat`` and ``measurement.dat`` as PROSCAL does.

    Points are in the order of `Fit.coordinates`, and variance sets in order of first appearance.
    """
    structure, found = problem_of(fit).structure, solution_of(fit)
    listed = np.unique(structure.sets, return_index=True)[1]
    if fit.model.external_variances:
        listed = np.arange(len(structure.sets))
    variances = found.variances[listed, : None if fit.model.anisotropic else 1]
    letters = [[float(fit.estimates.get(name, usual))] for name, usual in COEFFICIENTS.values()]
    tables = found.means, variances.reshape(-1, 1), np.array(letters)
    with together(Path(folder).expanduser(), overwrite) as draft:
        for name, table in zip(("coordinates", "variances", "measurement"), tables, strict=True):
            np.savetxt(draft / f"{name}.dat", table, fmt="%.12g")


def standard_output(record: Record) -> dict[str, Callable[[], pd.DataFrame]]:
    """How to make each of the tables that the original program prints."""
    fit, model = fit_of(record), record.model
    kinds = [kind for kind in HEDONICS if kind in fit.data]
    published = record.problem.as_published
    series = published and model.metric == "euclidean"

    def counts() -> pd.DataFrame:
        rows = {"identified": criteria(fit)}
        if fit.statistics["n_obs_source"]:
            rows["manual"] = criteria(fit, manual=True)
        table = pd.DataFrame(rows).T.astype({"k": int, "n": int})
        return table.rename_axis("count").reset_index()

    def scales() -> pd.DataFrame:
        table = pd.concat({kind: iscales(fit, kind) for kind in kinds}, names=["judgment"])
        return table.reset_index(allow_duplicates=True)

    def transformed() -> pd.DataFrame:
        found = align(fit, model.target)
        assert found.target is not None
        return found.table.join(found.target.iloc[:, 2:].add_prefix("target_"))

    made: dict[str, Any] = {"criteria": counts, "distances": partial(distances, fit, series=series)}
    if kinds:
        made["shares"] = partial(shares, fit, weights="equal" if published else "size")
        made |= {"iscales": scales} if record.has_data else {}
    if model.target is not None:
        made["transformed"] = transformed
        made["recovery"] = lambda: pd.DataFrame([align(fit, model.target).measures])
    return made


def _as_changes(changes: Any, dims: int) -> pd.DataFrame | None:
    if changes is None:
        return None
    if isinstance(changes, Mapping):
        rows = {}
        for label, row in changes.items():
            if not isinstance(row, Mapping | pd.Series):
                if np.shape(row) != (dims,):
                    raise InputError(f"The point of {label!r} must have {dims} coordinates.")
                row = {f"dim{k + 1}": value for k, value in enumerate(row)}
            rows[label] = dict(row)
        changes = rows
    return read_labelled(changes, role="object", numeric=True)


def _segment_weights(weights: Any, ideals: tuple[str, ...]) -> Floats | None:
    if isinstance(weights, str) and weights.isalpha():
        require_choice("weights", weights, ("size", "equal"))
        return None if weights == "size" else np.full(len(ideals), 1 / len(ideals))
    table = read_labelled(weights, numeric=True)
    if unknown := [label for label in table.index if label not in ideals]:
        raise InputError(f"There is no segment {name_some(unknown)}, only {name_some(ideals, 20)}.")
    values = match_labels(table, ideals, "segment weights").to_numpy()[:, 0]
    if (values < 0).any() or not 0 < values.sum() < np.inf:
        raise InputError("Segment ", Option("weights"), " cannot be negative, or all zero.")
    return values / values.sum()
