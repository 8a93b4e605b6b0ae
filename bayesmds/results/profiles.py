"""What the axes mean: each attribute of a profile, regressed on the points of the map."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special, stats

from bayesmds.arrays import Flags, Floats, Ints
from bayesmds.core.draws import count_draws, one_draw, require_level
from bayesmds.core.record import Record
from bayesmds.errors import DataWarning, InputError
from bayesmds.findings import Finding, Option, findings_in
from bayesmds.inference.alignment import centred
from bayesmds.reading.profiles import read_profile
from bayesmds.results import market_points
from bayesmds.results.spaces import locate

GROUP = "profile"
_DRAWS, _SIMULATED = 1000, 4000
# An attribute goes with an axis if it points within about 53° of it, and correlates with it.
_LEAST_COSINE, _LEAST_CORRELATION = 0.6, 0.4
_TRUE_R2 = np.sin(np.linspace(0, np.pi / 2, 150)[:-1]) ** 2


@dataclass(frozen=True)
class Directions:
    """How each attribute rises across the map. Figures are NaN where it has too few values.

    `units` and `correlations` are (attribute, dim). `slopes` is (draw, attribute, dim), and
    `drawn_r2` is (draw, attribute). `centre` is the mean of the points.
    """

    attributes: tuple[str, ...]
    counts: Ints
    units: Floats
    r2: Floats
    p: Floats
    correlations: Floats
    slopes: Floats
    drawn_r2: Floats
    centre: Floats

    @property
    def q(self) -> Floats:
        """The p-values adjusted for their number, by Benjamini and Hochberg's rule."""
        adjusted, known = self.p.copy(), np.isfinite(self.p)
        adjusted[known] = stats.false_discovery_control(self.p[known])
        return adjusted

    def angles(self, level: float, dims: list[int] | None = None) -> Floats:
        """Degrees from each direction within which `level` of its draws lie, seen on `dims`."""
        shown: Any = slice(None) if dims is None else dims
        cosines = (_unit(self.slopes[..., shown]) * _unit(self.units[:, shown])).sum(axis=-1)
        return np.quantile(np.degrees(np.arccos(cosines.clip(-1, 1))), level, axis=0)

    def clear(self, level: float) -> Flags:
        """Which attributes fit better than chance would, and point to a known half of the map."""
        # Beside many true fits the adjustment is lenient, so each must also pass on its own.
        return (self.q <= 1 - level) & (self.p <= (1 - level) / 2) & (self.angles(level) < 90)


def with_profile(record: Record, source: Any) -> Record:
    """A copy that keeps a profile of the things judged."""
    problem, judged = record.problem, None
    if problem.point_sets:
        judged = problem.coords[problem.dims[problem.point_sets[0].name][-2]]
    frame = read_profile(source, judged)
    for note in findings_in(frame.attrs["notes"]):
        if note.code == "profile_lacks":
            warnings.warn(DataWarning(note), stacklevel=3)
    labels = {"label": list(frame.index), "attribute": list(frame.columns)}
    group = xr.Dataset({"value": (tuple(labels), frame.to_numpy())}, labels, frame.attrs)
    return replace(record, groups={**record.groups, GROUP: group})


def profile_of(record: Record) -> pd.DataFrame | None:
    """The profile that was added to a fit, or else the one that its model was given."""
    if (group := record.groups.get(GROUP)) is None:
        return _of_model(record)
    indexes = group.indexes["label"], group.indexes["attribute"]
    frame = pd.DataFrame(group["value"].to_numpy(), *indexes)
    frame.attrs = dict(group.attrs)
    return frame


def explains_map(record: Record) -> bool:
    """Whether a fit has both a map and a profile."""
    return bool(record.problem.point_sets) and profile_of(record) is not None


def directions(record: Record, index: int | None = None) -> Directions:
    """The profile on the common map, or on that of the slice at `index`."""
    record.require_map("A profile")
    if (profile := profile_of(record)) is None:
        raise InputError("This fit has no profile. Add one with ", Option("with_profile"), ".")
    problem, judged = record.problem, record.problem.point_sets[0]
    found = locate(problem, record.parameters, judged, index)
    drawn = found.points[None]
    if (draws := market_points.draws_of(record)) is not None:
        step = -(-count_draws(draws) // _DRAWS)
        drawn = locate(problem, one_draw(draws, slice(None, None, step)), judged, index).points
    values = profile.reindex(list(found.labels)).to_numpy(float)
    return regress(tuple(map(str, profile.columns)), values, found.points, drawn)


def regress(names: tuple[str, ...], values: Floats, points: Floats, drawn: Floats) -> Directions:
    """Regress (label, attribute) values on (label, dim) points and on (draw, label, dim) draws.

    On each draw of the points the slopes are drawn from their posterior under the usual flat
    prior, so they vary both because the map is uncertain and because the labels are few.
    """
    rng, dims = np.random.default_rng(0), points.shape[1]
    known = np.isfinite(values)
    r2, p = np.full((2, len(names)), np.nan)
    units, correlations = np.full((2, len(names), dims), np.nan)
    slopes = np.full((_DRAWS, len(names), dims), np.nan)
    drawn_r2 = np.full((len(drawn), len(names)), np.nan)
    spread = np.where(known, values, -np.inf).max(0) - np.where(known, values, np.inf).min(0)
    usable = (known.sum(axis=0) >= dims + 2) & (spread > 0)
    each = np.arange(_DRAWS) % len(drawn)
    for rows in np.unique(known[:, usable].T, axis=0):
        some = usable & (rows == known.T).all(axis=1)
        y = _unit(centred(values[rows][:, some]).T).T
        x, spare = centred(points[rows]), rows.sum() - dims - 1
        best, r2[some], _ = _least_squares(x, y)
        units[some], correlations[some] = _unit(best), y.T @ _unit(x.T).T
        p[some] = special.betainc(spare / 2, dims / 2, 1 - r2[some])
        means, fits, root = _least_squares(centred(drawn[:, rows]), y)
        sds = np.sqrt((1 - fits[each]) / rng.chisquare(spare, (_DRAWS, 1)))
        errors = rng.normal(size=(_DRAWS, 1, dims)) @ root[each]
        slopes[:, some], drawn_r2[:, some] = means[each] + sds[..., None] * errors, fits
    counts, centre = known.sum(axis=0), points.mean(axis=0)
    return Directions(names, counts, units, r2, p, correlations, slopes, drawn_r2, centre)


def table(record: Record, level: float) -> pd.DataFrame:
    """A row for each attribute, as `Fit.profile` describes it."""
    require_level(level)
    found = directions(record)
    lower, upper = r2_limits(found, level)
    columns = {
        "attribute": found.attributes,
        **dict(zip(record.problem.coords["dim"], found.units.T, strict=True)),
        "r2": found.r2,
        "r2_lower": lower,
        "r2_upper": upper,
        "angle": found.angles(level),
        "p": found.p,
        "q": found.q,
        "clear": found.clear(level),
        "n": found.counts,
    }
    return pd.DataFrame(columns)


def r2_limits(found: Directions, level: float) -> Floats:
    """(2, attribute): limits of the R² that very many labels of the same kind would give.

    They invert the sampling distribution of R², averaged over the draws of the map, so the lower
    is 0 where chance would do as well. That distribution is simulated from its form for normal
    variables: R²/(1 − R²) = ((√θ χ[n−1] + Z)² + χ²[dims−1]) / χ²[n−dims−1], θ = ρ²/(1 − ρ²).
    """
    dims, ends = found.units.shape[1], np.full((2, len(found.r2)), np.nan)
    for count in np.unique(found.counts[np.isfinite(found.r2)]):
        rng = np.random.default_rng(0)
        whole, rest, left = (
            rng.gamma(df / 2, 2, _SIMULATED) for df in (count - 1, dims - 1, count - dims - 1)
        )
        signal = np.sqrt(np.outer(_TRUE_R2 / (1 - _TRUE_R2), whole))
        explained = (signal + rng.normal(size=_SIMULATED)) ** 2 + rest
        some = np.flatnonzero((found.counts == count) & np.isfinite(found.r2))
        simulated, seen = np.sort(explained / (explained + left)), found.drawn_r2[:, some]
        # An R² below that of chance would otherwise claim to show that the true one is just 0.
        floored = np.maximum(seen, np.median(simulated[0]))
        for end, r2, tail in ((0, seen, (1 - level) / 2), (1, floored, (1 + level) / 2)):
            below = np.array([np.searchsorted(row, r2).mean(axis=0) for row in simulated])
            above = np.maximum.accumulate(1 - below / _SIMULATED)
            ends[end, some] = [np.interp(tail, curve, _TRUE_R2) for curve in above.T]
    return np.array([np.minimum(ends[0], found.r2), np.maximum(ends[1], found.r2)])


def axis_attributes(found: Directions) -> list[tuple[list[str], list[str]]]:
    """For each axis, the clear attributes at its low end and at its high end, strongest first."""
    clear, axes = found.clear(0.9), []
    for cosines, correlations in zip(found.units.T, found.correlations.T, strict=True):
        strength = np.sign(cosines) * correlations
        along = clear & (np.abs(cosines) >= _LEAST_COSINE) & (strength >= _LEAST_CORRELATION)
        order = [k for k in np.argsort(-np.abs(cosines) * found.r2, kind="stable") if along[k]]
        low = [found.attributes[k] for k in order if cosines[k] < 0]
        axes.append((low, [found.attributes[k] for k in order if cosines[k] > 0]))
    return axes


def notes(record: Record) -> list[Finding]:
    """What was made of any profile, and what limits its reading."""
    if (profile := profile_of(record)) is None:
        return []
    if not record.problem.point_sets:
        return [Finding("profile_without_map")]
    found, said = directions(record), list(findings_in(profile.attrs.get("notes", ())))
    names, fitted = np.array(found.attributes, dtype=object), np.isfinite(found.r2)
    if len(gappy := names[fitted & (found.counts < found.counts.max())]):
        said.append(Finding("profile_gaps", gappy))
    if not fitted.all():
        said.append(Finding("no_direction", names[~fitted], least=record.model.dims + 2))
    if _of_model(record) is not None:
        said.append(Finding("profile_placed_points"))
    return said


def _of_model(record: Record) -> pd.DataFrame | None:
    given = getattr(record.model, "profile", None)
    return given if isinstance(given, pd.DataFrame) else None


def _least_squares(x: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """Slopes and R² of centred columns of length 1, and a root of the inverse of x'x."""
    left, sizes, right = np.linalg.svd(x, full_matrices=False)
    # An axis on which the points do not differ has no slope.
    kept = sizes > 1e-8 * sizes[..., :1]
    root = right / np.where(kept, sizes, np.inf)[..., None]
    scores = y.T @ left * kept[..., None, :]
    return scores @ root, (scores**2).sum(axis=-1).clip(0, 1), root


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
