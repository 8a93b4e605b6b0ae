"""A fit's subjects as a panel, which can be asked about any stimuli."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.draws import as_draws, count_draws, limits, one_draw, pieces
from bayesmds.core.parts import Panel
from bayesmds.core.problem import OFFSET
from bayesmds.core.record import Record
from bayesmds.core.shrinkage import Shrinkage
from bayesmds.errors import InputError

# Draws are limited so that a question takes about this many utilities.
_WORK, _FEWEST_DRAWS, _MOST_DRAWS = 1e7, 40, 400


def panel_of(record: Record) -> Panel | None:
    """The panel, if it is of people who choose among the stimuli."""
    panel = None if OFFSET in record.estimates else record.problem.panel()
    return panel if panel and panel.people else None


def positions(labels: Iterable[str], some: Iterable[str]) -> Ints:
    """Where each of some labels stands among others."""
    return pd.Index(list(labels)).get_indexer(pd.Index(list(some), dtype=object))


@dataclass(frozen=True, eq=False)
class Offer:
    """Stimuli to ask about: which fitted one each is `like`, or −1, and their own parameters."""

    like: Ints
    given: Parameters

    def __add__(self, other: "Offer") -> "Offer":
        given = {n: np.concatenate([v, other.given[n]], axis=1) for n, v in self.given.items()}
        return Offer(np.append(self.like, other.like), given)


@dataclass(frozen=True, eq=False)
class Poll:
    """Some of a panel's judges, under some of a fit's draws. `rng` is None without a posterior."""

    panel: Panel
    draws: Parameters
    judges: Ints
    rng: np.random.Generator | None

    @classmethod
    def of(cls, record: Record, purpose: str, seed: int = 0) -> "Poll":
        record.require_predictor(purpose)
        if (panel := panel_of(record)) is None:
            raise InputError(f"{purpose}: this needs subjects who each judge the same stimuli.")
        count = np.clip(_WORK / len(panel.subjects) / len(panel.labels), _FEWEST_DRAWS, _MOST_DRAWS)
        return cls.under(record, panel, seed).thinned(int(count))

    @classmethod
    def under(cls, record: Record, panel: Panel, seed: int = 0) -> "Poll":
        """Any panel, under all of a fit's draws."""
        rng = None if record.draws is None else np.random.default_rng(seed)
        draws = record.draws or as_draws(record.parameters)
        return cls(panel, draws, np.arange(len(panel.subjects)), rng)

    def thinned(self, draws: int, judges: int | None = None) -> "Poll":
        """With at most so many draws and judges."""
        order = np.random.default_rng(0)
        some = np.sort(order.permutation(count_draws(self.draws))[:draws])
        kept = np.sort(order.permutation(self.judges)[:judges])
        return replace(self, draws=one_draw(self.draws, some), judges=kept)

    @cached_property
    def judged(self) -> Offer:
        return self.fitted(np.flatnonzero(self.panel.judged))

    def fitted(self, places: Ints) -> Offer:
        names = filter(None, (self.panel.points, self.panel.level))
        return Offer(places, {name: self.draws[name][:, places] for name in names})

    def by_attributes(
        self, known: Floats, new: Floats, doubt: bool = True, alike: bool = False
    ) -> Offer:
        """New stimuli, from their attributes and those of the judged ones."""
        shrinkage, rng = Shrinkage.of(known, new), self.rng if doubt else None
        given = {
            name: np.moveaxis(shrinkage.predict(np.moveaxis(values, 1, -1), rng, alike), -1, 1)
            for name, values in self.judged.given.items()
        }
        return Offer(np.full(len(new), -1), given)

    def at(self, points: Floats, dims: list[int], alike: bool = False) -> Offer:
        """New stimuli at places on some dimensions. All else is as their neighbourhood suggests.

        A central place does not make a stimulus popular unless the central ones that were judged
        are, so popularity is regressed on the place and on its distance from the middle.
        """
        name = str(self.panel.points)
        known = self.judged.given[name].mean(axis=0)[:, dims]

        def features(places: Floats) -> Floats:
            return np.column_stack([places, ((places - known.mean(axis=0)) ** 2).sum(axis=1)])

        offer = self.by_attributes(features(known), features(points), alike=alike)
        offer.given[name][..., dims] = points
        return offer

    def placed(self, labels: list[str], points: pd.DataFrame) -> tuple[list[str], Offer]:
        """Some fitted stimuli, and then new ones: `points` moves the first and places the rest."""
        offer = self.fitted(positions(self.panel.labels, labels))
        if len(points):
            new = ~points.index.isin(labels)
            labels = [*labels, *points.index[new]]
            offer += self.at(points[new].to_numpy(float), list(range(points.shape[1])))
            offer.given[str(self.panel.points)][:, positions(labels, points.index)] = points
        return labels, offer

    def ask(
        self, offer: Offer, reduce: Callable[[Floats, slice], Floats], fitted: bool = False
    ) -> Floats:
        """Reduce (draws, judges, stimuli) of utilities or `fitted` values, some draws at a time."""
        parts = []
        for some in pieces(count_draws(self.draws), len(self.judges) * len(offer.like)):
            draws, given = one_draw(self.draws, some), one_draw(offer.given, some)
            values = self.panel.tastes(draws, self.judges, offer.like, given, fitted)
            parts.append(reduce(values, some))
        return np.concatenate(parts)

    def summary(
        self, name: str, values: Floats, level: float, prefix: str = ""
    ) -> dict[str, Floats]:
        """The mean of some draws and, from a posterior, their limits."""
        columns = {name: values.mean(axis=0).ravel()}
        if self.rng is not None:
            lower, upper = limits(values, level)
            columns |= {f"{prefix}lower": lower.ravel(), f"{prefix}upper": upper.ravel()}
        return columns

    @cached_property
    def everyone(self) -> Floats:
        """(judges,): each one's share of the whole market."""
        return self.weights(None)["total"].to_numpy()

    def weights(self, segments: pd.DataFrame | None) -> pd.DataFrame:
        """(judges, segments and ``"total"``): shares of each group; a subject counts once."""
        subjects = self.panel.subjects[self.judges]
        groups = pd.DataFrame(index=subjects)
        if segments is not None and (chances := segments.filter(regex="^p_")).shape[1] > 1:
            groups = chances.rename(columns=lambda name: name[2:]).iloc[subjects]
        groups = groups.assign(total=1.0).div(np.bincount(subjects)[subjects], axis=0)
        return groups / groups.sum().clip(lower=math.ulp(1))
