"""Perceptual shares: how often each object is the nearest to a draw of each segment's ideal."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import qmc

from bayesmds.arrays import Flags, Floats, Parameters
from bayesmds.core.draws import limits
from bayesmds.errors import InputError
from bayesmds.findings import name_some
from bayesmds.proscal.structure import joined

# Quasi-random samples behind one estimate, and behind each of the posterior draws that are used.
_SAMPLES, _SAMPLES_A_DRAW, _DRAWS = 2**16, 2**13, 400
_BATCH = 2**12


@dataclass(frozen=True, eq=False)
class Market:
    """Objects and ideals, with a leading axis of one estimate or of posterior draws.

    `means` and `variances` are (draws, objects + ideals, dim), and `sizes` is (draws, ideals).
    An object that is not `offered` keeps its place, so that two markets share random numbers.
    """

    objects: tuple[str, ...]
    ideals: tuple[str, ...]
    means: Floats
    variances: Floats
    sizes: Floats
    offered: Flags

    @classmethod
    def of(
        cls, objects: tuple[str, ...], ideals: tuple[str, ...], parameters: Parameters
    ) -> "Market":
        """The market at parameters, or at evenly spaced ones among draws."""
        if not ideals:
            raise InputError("Shares need an ideal, which comes from ratings, ratios or choices.")
        means, variances = joined(parameters, "points"), joined(parameters, "variances")
        sizes = parameters.get("segment_sizes", np.full(len(ideals), 1 / len(ideals)))
        if means.ndim == 2:
            means, variances, sizes = means[None], variances[None], sizes[None]
        used = np.unique(np.linspace(0, len(means) - 1, _DRAWS).astype(int))
        offered = np.ones(len(objects), dtype=bool)
        return cls(objects, ideals, means[used], variances[used], sizes[used], offered)

    def changed(self, changes: pd.DataFrame | None, removed: Collection[str] = ()) -> "Market":
        """With objects moved, spread differently, added or removed.

        `changes` has a row for each label, and any of the columns dim1, ..., var1, ...; an empty
        cell keeps its value. A new object's variances default to the mean of the others'.
        """
        n, dims = len(self.objects), self.means.shape[2]
        names = [f"{stem}{k + 1}" for stem in ("dim", "var") for k in range(dims)]
        changes = pd.DataFrame(columns=names) if changes is None else changes
        if unknown := [name for name in changes if name not in names]:
            raise InputError(f"The changes have a column {name_some(unknown)}, not one of {names}.")
        cells = changes.reindex(columns=names).to_numpy(float)
        if (cells[:, dims:] < 0).any() or np.isinf(cells).any():
            raise InputError("A changed value cannot be infinite, nor a variance negative.")
        added = [label for label in changes.index if label not in self.objects]
        market = self._with_objects(added)
        means, variances = market.means.copy(), market.variances.copy()
        for label, row in zip(changes.index, cells, strict=True):
            place = market.objects.index(label)
            if place >= n and np.isnan(row[:dims]).any():
                raise InputError(
                    f"{label!r} is not one of the objects ({name_some(self.objects, 20)}). To add "
                    f"it, give all of {name_some(names[:dims])}."
                )
            for array, values in ((means, row[:dims]), (variances, row[dims:])):
                array[:, place] = np.where(np.isnan(values), array[:, place], values)
        if unknown := [label for label in removed if label not in market.objects]:
            raise InputError(
                f"Cannot remove {name_some(unknown)}. The objects: {name_some(self.objects, 20)}."
            )
        offered = np.array([label not in removed for label in market.objects])
        if not offered.any():
            raise InputError("Removing every object leaves nothing to choose.")
        return replace(market, means=means, variances=variances, offered=offered)

    def shares(
        self,
        metric: str,
        sampling: str,
        *,
        changed: "Market | None" = None,
        weights: Floats | None = None,
        level: float = 0.9,
        seed: int = 0,
    ) -> pd.DataFrame:
        """A row for each segment and object, and then for the total and each object."""
        market = changed or self
        found = {"share": market.first_choices(metric, sampling, weights, seed)}
        if changed is not None:
            before = self._with_objects(changed.objects[len(self.objects) :])
            baseline = before.first_choices(metric, sampling, weights, seed)
            found = {"baseline": baseline, **found, "change": found["share"] - baseline}
        columns = {name: draws.mean(axis=0) for name, draws in found.items()}
        for name, prefix in (("share", ""), ("change", "change_")):
            ends = limits(found.get(name, found["share"]), level)
            if name in found and len(self.means) > 1:
                columns |= {f"{prefix}lower": ends[0], f"{prefix}upper": ends[1]}
        rows = pd.MultiIndex.from_product([(*self.ideals, "total"), market.objects])
        table = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, rows)
        return table.rename_axis(["segment", "object"]).reset_index()

    def _with_objects(self, labels: Collection[str]) -> "Market":
        """With room for more objects, which are not offered."""
        n, places = len(self.objects), [len(self.objects)] * len(labels)
        usual = self.variances[:, :n].mean(axis=1, keepdims=True)
        return replace(
            self,
            objects=(*self.objects, *labels),
            means=np.insert(self.means, places, 0.0, axis=1),
            variances=np.insert(self.variances, places, usual, axis=1),
            offered=np.append(self.offered, np.zeros(len(labels), dtype=bool)),
        )

    def first_choices(
        self, metric: str, sampling: str, weights: Floats | None, seed: int
    ) -> Floats:
        """(draws, ideals + 1, objects): the shares in each segment, and last in total."""
        n, power = len(self.objects), 1 if metric == "cityblock" else 2
        counts = np.zeros((len(self.means), len(self.ideals), n))
        closed = np.where(self.offered, 0, np.inf).astype(np.float32)
        # Single precision halves the work, and is ample once the origin is among the points.
        means = (self.means - self.means[:, n:].mean(axis=1, keepdims=True)).astype(np.float32)
        sds = np.sqrt(self.variances).astype(np.float32)
        for own, shared in self._noise(seed):
            for draw, ideal in np.ndindex(counts.shape[:2]):
                lengths = closed
                for t, (mean, sd) in enumerate(zip(means[draw].T, sds[draw].T, strict=True)):
                    gaps = mean[:n] - mean[n + ideal]
                    if sampling == "dependent":
                        gaps = gaps + sd[:n] * own[t] - sd[n + ideal] * shared[t]
                    else:
                        gaps = gaps + np.hypot(sd[:n], sd[n + ideal]) * own[t]
                    lengths = lengths + (np.abs(gaps) if power == 1 else gaps * gaps)
                counts[draw, ideal] += np.bincount(lengths.argmin(axis=1), minlength=n)
        shares = counts / counts.sum(axis=2, keepdims=True)
        sizes = self.sizes if weights is None else weights
        total = (shares * sizes[..., None]).sum(axis=1, keepdims=True)
        return np.concatenate([shares, total], axis=1)

    def _noise(self, seed: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Normal deviates in batches (dim, samples, objects), and the ideal's, one a sample."""
        dims, samples = self.means.shape[2], _SAMPLES if len(self.means) == 1 else _SAMPLES_A_DRAW
        width = (len(self.objects) + 1) * dims
        sequence = qmc.Sobol(width, seed=seed) if width <= qmc.Sobol.MAXDIM else None
        rng = np.random.default_rng(seed)
        for _ in range(samples // _BATCH):
            uniform = sequence.random(_BATCH) if sequence else rng.random((_BATCH, width))
            normal = ndtri(np.clip(uniform, 1e-12, 1 - 1e-12)).reshape(_BATCH, -1, dims)
            normal = np.ascontiguousarray(normal.transpose(2, 0, 1), dtype=np.float32)
            yield normal[:, :, 1:], normal[:, :, :1]
