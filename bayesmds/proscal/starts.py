"""Starting values from the data, after the manual's, jumps between optima, and cheap samples."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import shortest_path
from scipy.stats import ortho_group

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.inference.alignment import centred
from bayesmds.proscal.answer_scales import RATING_CONSTANT, judges_of
from bayesmds.proscal.design import Design
from bayesmds.proscal.levels import EFFECT_SD
from bayesmds.proscal.structure import joined, parted
from bayesmds.proscal.study import Study
from bayesmds.proscal.tables import HEDONICS, PROXIMITIES

# In a problem's cost units. A sample is worth taking only if it is much cheaper than the whole.
_AIM, _SAVING = 400_000, 2.5
# A sample keeps this many judgments for each free value, and this many subjects for each ideal.
_JUDGMENTS, _SUBJECTS, _MIXED_SUBJECTS = 25, 6, 30


def dislikes(design: Design, modelled: Floats, kind: str, groups: Ints, count: int) -> Floats:
    """(count, objects): Coombs's I-scale for each group of subjects; NaN where there is no data.

    It is the mean rating as a distance, the geometric mean of an object's ratios to the others, or
    the share of its choices that it lost.
    """
    rows = design.rows_of(kind)
    y, n = modelled[rows], len(design.objects)
    places, objects = groups[design.subject[rows]], design.first[rows]
    if kind != "ratings":
        places, objects = np.tile(places, 2), np.append(objects, design.second[rows])
        logs = np.log(np.maximum(y, 1e-3))
        y = np.append(1 - y, y) if kind == "choices" else np.append(logs, -logs)
    means = _cell_means(places * n + objects, y, count * n).reshape(count, n)
    return np.exp(means) if kind == "ratios" else means


class Starts:
    """The starts of one problem. Distances are in the map's units."""

    def __init__(self, problem: Study) -> None:
        self.likelihood, self.design = problem.likelihood, problem.design
        self.structure, self.unit = problem.structure, problem.unit_distance
        self.dims = problem.model.dims
        self.dependent = problem.model.sampling == "dependent"
        stretched = "scale" in problem.dims
        _, constant, spread = problem.likelihood.rough
        self._others = problem.constants | {
            name: np.asarray(value)
            for name, value in [
                ("constant", min(0.0, problem.constant_ceiling - 0.05 * problem.unit_judgment)),
                ("scale", problem.unit_judgment / self.unit if stretched else 1.0),
                ("exponent", 1.0),
                ("ratio_exponent", 1.0),
                (RATING_CONSTANT, constant),
            ]
            if name in problem.dims
        }
        if EFFECT_SD in problem.dims:
            self._others[EFFECT_SD] = np.asarray(max(spread, problem.unit_effect / 2))

    def rational(
        self, rng: np.random.Generator, vary: bool, objects: Floats | None = None
    ) -> Parameters:
        """Objects by classical scaling, ideals among their best-liked, variances from replicates.

        With `vary` the map is turned and shaken. Given `objects` are kept.
        """
        groups = self._groups(rng, vary)
        if not self.structure.internal:
            objects = self.structure.fixed_means[: self.structure.n_objects]
        elif objects is None:
            objects = self._objects(groups, rng, vary)
        means = objects
        if self.design.ideals:
            scales = self._iscales(groups)
            gaps = (scales - scales.min(axis=1, keepdims=True)) / (scales.std() + 1e-100)
            weights = np.exp(-gaps * (rng.uniform(0.5, 4) if vary else 2))
            ideals = weights @ objects / weights.sum(axis=1, keepdims=True)
            ideals += self._noise(rng, ideals.shape, 0.1 if vary else 0.01)
            means = np.vstack([objects, ideals])
        variances = np.repeat(self._variances[:, None], self.dims, axis=1)
        return self._parameters(means, variances, groups)

    def random(self, rng: np.random.Generator) -> Parameters:
        """Points scattered over the space."""
        shape, fixed = self.structure.fixed_means.shape, self.structure.fixed_means
        means = fixed[: self.structure.n_objects].mean(axis=0) + self._noise(rng, shape, 0.7)
        return self._parameters(means, np.full(shape, (0.35 * self.unit) ** 2), None)

    def completed(self, given: Parameters, rng: np.random.Generator) -> Parameters:
        """The given values, with starts for the rest and for an added dimension's zeros."""
        start = self.rational(rng, False, given.get("object_points")) | given
        means, variances = joined(start, "points"), joined(start, "variances")
        # A flat dimension is a stationary point, which no gradient would leave.
        means = means + self._noise(rng, means.shape, 0.05) * (np.ptp(means, axis=0) == 0)
        variances = np.where(variances > 0, variances, (0.05 * self.unit) ** 2)
        return start | parted(means, variances, self.structure.n_objects)

    def perturbed(self, parameters: Parameters, rng: np.random.Generator) -> Parameters:
        """Move one point far, swap two, split a segment, turn the map, or shake all of it."""
        n, unit = self.structure.n_objects, self.unit
        means, variances = joined(parameters, "points"), joined(parameters, "variances")
        centre, result = means[:n].mean(axis=0), dict(parameters)
        movable = np.flatnonzero((self.structure.coordinate_of >= 0).any(axis=1))
        move = rng.integers(5) if len(movable) > 1 else 4
        if move == 0:
            point = rng.choice(movable)
            means[point] = 2 * centre - means[point] + self._noise(rng, self.dims, 0.4)
        elif move == 1:
            pair = rng.choice(movable, 2, replace=False)
            means[pair] = means[pair[::-1]]
        elif move == 2 and self.design.mixture and len(self.design.ideals) > 1:
            sizes = parameters["segment_sizes"]
            emptied = rng.choice(len(sizes), p=(1 - sizes) / (1 - sizes).sum())
            means[n + emptied] = means[n + rng.choice(len(sizes), p=sizes)]
            means[n:] += self._noise(rng, means[n:].shape, 0.3)
            result["segment_sizes"] = np.full(len(sizes), 1 / len(sizes))
        elif move == 3 and self.structure.internal and not self.structure.turns:
            means = centre + (means - centre) @ self._rotation(rng)
            variances = np.repeat(variances.mean(axis=1, keepdims=True), self.dims, axis=1)
        else:
            means += self._noise(rng, means.shape, 0.35)
        variances = np.clip(variances, np.median(variances) / 4, unit**2)
        return result | parted(means, variances, n)

    def _parameters(self, means: Floats, variances: Floats, groups: Ints | None) -> Parameters:
        parameters = parted(means, variances, self.structure.n_objects)
        if count := len(self.design.ideals):
            sizes = np.ones(count) + (0 if groups is None else np.bincount(groups, minlength=count))
            parameters["segment_sizes"] = sizes / sizes.sum()
        return parameters | self._others

    def _noise(self, rng: np.random.Generator, shape: int | tuple[int, ...], size: float) -> Floats:
        return rng.normal(0, size * self.unit / np.sqrt(self.dims), shape)

    def _rotation(self, rng: np.random.Generator) -> Floats:
        return ortho_group.rvs(self.dims, random_state=rng) if self.dims > 1 else np.ones((1, 1))

    def _as_distances(self, kind: str) -> tuple[Ints, Floats]:
        """The rows of a kind, and their y scaled to the typical distance."""
        rows = self.design.rows_of(kind)
        y = self.likelihood.modelled[rows]
        return rows, y * self.unit / np.sqrt(np.mean(y**2) + 1e-300) if len(rows) else y

    @cached_property
    def _profiles(self) -> Floats:
        """(subjects, objects): rough distances from each subject's ideal."""
        count, layers = len(self.design.subjects), []
        for kind in (kind for kind in HEDONICS if len(self.design.rows_of(kind))):
            scales = dislikes(self.design, self.likelihood.rough[0], kind, np.arange(count), count)
            scales = scales + 1 / 3 if kind == "choices" else scales
            layers.append(scales * self.unit / np.sqrt(np.nanmean(scales**2) + 1e-300))
        return _mean_of_known(np.array(layers), np.nan)

    def _iscales(self, groups: Ints) -> Floats:
        profiles, count = self._profiles, len(self.design.ideals)
        known, n = ~np.isnan(profiles), profiles.shape[1]
        cells = groups[:, None] * n + np.arange(n)
        scales = _cell_means(cells[known], profiles[known], count * n).reshape(count, n)
        return np.where(np.isnan(scales), _mean_of_known(profiles, self.unit), scales)

    @cached_property
    def _filled_profiles(self) -> Floats:
        usual = _mean_of_known(self._profiles, self.unit)
        return np.where(np.isnan(self._profiles), usual, self._profiles)

    def _groups(self, rng: np.random.Generator, vary: bool) -> Ints:
        """Each subject's segment: the one stated, or else by k-means on the profiles."""
        design, count = self.design, len(self.design.ideals)
        if not design.mixture or (design.ideals == design.stated_labels and not vary):
            return design.ideal_of
        profiles = self._filled_profiles
        if not vary or rng.random() < 0.5:
            profiles = profiles - profiles.mean(axis=1, keepdims=True)
        tries = [_k_means(profiles, count, rng) for _ in range(1 if vary else 8)]
        return min(tries, key=lambda found: found[1])[0]

    def _objects(self, groups: Ints, rng: np.random.Generator, vary: bool) -> Floats:
        if len(self.design.rows_of(*PROXIMITIES)):
            objects = _classical_scaling(self._mean_dissimilarities, self.dims)
        else:
            by_segment = len(self.design.ideals) > self.dims and not (vary and rng.random() < 0.5)
            profiles = self._iscales(groups) if by_segment else self._filled_profiles
            objects = self._unfolded(profiles, by_segment or self.dependent)
        objects = objects + self._noise(rng, objects.shape, rng.uniform(0, 0.4) if vary else 0.01)
        return objects @ self._rotation(rng) if vary else objects

    def _unfolded(self, profiles: Floats, refine: bool) -> Floats:
        """Objects from double-centred squared distances, refined by alternating majorisation."""
        products = -0.5 * centred(centred(profiles**2).T).T
        left, singular, right = np.linalg.svd(products, full_matrices=False)
        missing = ((0, 0), (0, max(self.dims - len(singular), 0)))
        rows, objects = (
            np.pad((v * singular**0.5)[:, : self.dims], missing) for v in (left, right.T)
        )
        rows, objects = (
            x * self.unit / np.sqrt(2 * (x**2).sum(1).mean() + 1e-300) for x in (rows, objects)
        )

        def reach() -> Floats:
            gaps = objects - rows[:, None]
            return gaps * (profiles / (np.linalg.norm(gaps, axis=2) + 1e-100))[..., None]

        for _ in range(60 if refine else 0):
            rows = (objects - reach()).mean(axis=1)
            objects = (rows[:, None] + reach()).mean(axis=0)
        return centred(objects)

    @cached_property
    def _proximities(self) -> tuple[Ints, Floats]:
        """Each proximity's pair, as a place in a flat matrix, and its rough distance."""
        rows, y = map(np.concatenate, zip(*map(self._as_distances, PROXIMITIES), strict=True))
        ends = np.sort([self.design.first[rows], self.design.second[rows]], axis=0)
        return ends[0] * self.structure.n_objects + ends[1], y

    @cached_property
    def _mean_dissimilarities(self) -> Floats:
        n = self.structure.n_objects
        means = _cell_means(*self._proximities, n * n).reshape(n, n) + 1e-9 * self.unit
        means = np.fmax(means, means.T)
        np.fill_diagonal(means, 0)
        if np.isnan(means).any():
            paths = shortest_path(np.nan_to_num(means), directed=False)
            means = np.where(np.isnan(means), np.minimum(paths, 1.5 * self.unit), means)
        return means

    @cached_property
    def _variances(self) -> Floats:
        """(points,): half the variance of each object's replicated distances, where it has any."""
        n, usual = self.structure.n_objects, (0.3 * self.unit) ** 2
        variances = np.full(self.design.n_points, usual)
        pairs, y = self._proximities
        counts = np.bincount(pairs, minlength=n * n)[pairs]
        errors = y - _cell_means(pairs, y, n * n)[pairs]
        squares = errors**2 * counts / np.maximum(counts - 1, 1)
        ends = np.concatenate(np.divmod(pairs[counts > 1], n))
        found = _cell_means(ends, np.tile(squares[counts > 1], 2), n) / 2
        variances[:n] = np.clip(np.nan_to_num(found, nan=usual), usual / 100, 4 * usual)
        if self.dependent:
            variances[n:] = (0.45 * self.unit) ** 2
        return variances


def _cell_means(cells: Ints, values: Floats, size: int) -> Floats:
    counts = np.bincount(cells, minlength=size)
    return np.bincount(cells, values, size) / np.where(counts > 0, counts, np.nan)


def _mean_of_known(values: Floats, otherwise: float) -> Floats:
    counts = (~np.isnan(values)).sum(axis=0)
    return np.where(counts > 0, np.nansum(values, axis=0) / np.maximum(counts, 1), otherwise)


def _classical_scaling(distances: Floats, dims: int) -> Floats:
    values, vectors = np.linalg.eigh(-0.5 * centred(centred(distances**2).T))
    points = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1][:, :dims]
    return np.pad(points, ((0, 0), (0, dims - points.shape[1])))


def _k_means(points: Floats, count: int, rng: np.random.Generator) -> tuple[Ints, float]:
    """Each point's cluster, and the sum of squares within clusters."""
    centres = points[rng.choice(len(points), count, replace=False)]
    for _ in range(15):
        squares = (centres**2).sum(axis=1) - 2 * points @ centres.T
        groups = squares.argmin(axis=1)
        for k in np.unique(groups):
            centres[k] = points[groups == k].mean(axis=0)
    return groups, float(squares.min(axis=1).sum())


def some_subjects(problem: Study, rng: np.random.Generator) -> Study | None:
    """The problem with most subjects' rows left out and every label kept, if that saves enough."""
    design, structure = problem.design, problem.structure
    needed = _JUDGMENTS * (structure.n_coordinates + structure.n_variances)
    share = max(_AIM / problem.cost, needed / max(problem.n_obs, 1))
    if share * _SAVING > 1:
        return None
    least = _MIXED_SUBJECTS if problem.unit == "subject" else _SUBJECTS
    if design.mixture:
        kept = _some_of_each(0 * design.ideal_of, share, least * len(design.ideals), rng)
    else:
        kept = _some_of_each(design.ideal_of, share, least, rng)
    tables = {}
    for kind, table in problem.tables.items():
        if kind in HEDONICS:
            rows = kept[design.subject[design.spans[kind]]]
        else:
            labels, judges = judges_of(table)
            rows = _some_of_each(np.zeros(len(labels), int), share, 2, rng)[judges]
        tables[kind] = table.select(rows)
    sample = type(problem)(problem.model, tables)
    links = len(sample.design.linked_points()) / len(design.linked_points())
    placed = np.isin(design.linked_points(), sample.design.linked_points()).all()
    return sample if placed and links > 0.5 and sample.cost * _SAVING < problem.cost else None


def _some_of_each(
    groups: np.ndarray, share: float, least: int, rng: np.random.Generator
) -> np.ndarray:
    """Flags for a random share of each group, and no fewer than `least` of it."""
    ranks = pd.Series(rng.random(len(groups))).groupby(groups).rank().to_numpy()
    return ranks <= np.maximum(share * np.bincount(groups)[groups], least)
