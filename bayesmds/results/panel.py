"""A fit's subjects as a panel, which can be asked about any stimuli."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Flags, Floats, Ints, Parameters
from bayesmds.core.draws import as_draws, count_draws, one_draw, pieces
from bayesmds.core.parts import Panel
from bayesmds.core.problem import OFFSET
from bayesmds.core.record import Record
from bayesmds.core.shrinkage import Shrinkage
from bayesmds.errors import InputError
from bayesmds.results import bootstrap
from bayesmds.results.bootstrap import Group

# Draws are limited so that a question takes about this many utilities.
_WORK, _FEWEST_DRAWS, _MOST_DRAWS = 4e6, 40, 400
# Where the model supplies every answer, its noise is no doubt about the market, and is averaged.
_NOISES = 8


def panel_of(record: Record) -> Panel | None:
    """The panel, if it is of people who choose among the stimuli."""
    panel = None if OFFSET in record.estimates else record.problem.panel()
    return panel if panel and panel.people else None


def most_judged(record: Record) -> int:
    """The most stimuli that any one subject was asked about."""
    [table], panel = record.data.values(), record.problem.panel()
    assert panel is not None
    pairs = pd.DataFrame({role: table.codes[role] for role in panel.roles[::2]}).drop_duplicates()
    return int(pairs[panel.roles[0]].value_counts().max())


def positions(labels: Iterable[str], some: Iterable[str]) -> Ints:
    """Where each of some labels stands among others."""
    return pd.Index(list(labels)).get_indexer(pd.Index(list(some), dtype=object))


@dataclass(frozen=True, eq=False)
class Offer:
    """Stimuli to ask about: what each is `like`, as `Panel` says, and their own parameters."""

    like: Ints
    given: Parameters

    def __add__(self, other: "Offer") -> "Offer":
        given = {n: np.concatenate([v, other.given[n]], axis=1) for n, v in self.given.items()}
        return Offer(np.append(self.like, other.like), given)


@dataclass(frozen=True, eq=False)
class Poll:
    """Some of a panel's judges, under some of a fit's draws.

    `rng` draws all doubt, and is None without a posterior. `noise` draws that of the answers.
    """

    panel: Panel
    draws: Parameters
    judges: Ints
    rng: np.random.Generator | None
    noise: np.random.Generator
    estimates: Parameters

    @classmethod
    def of(cls, record: Record, purpose: str, seed: int = 0) -> "Poll":
        record.require_predictor(purpose)
        if (panel := panel_of(record)) is None:
            raise InputError(f"{purpose}: this needs subjects who each judge the same stimuli.")
        return cls.under(record, panel, seed).affordable()

    @classmethod
    def under(cls, record: Record, panel: Panel, seed: int = 0) -> "Poll":
        """Any panel, under all of a fit's draws."""
        rng, noise = np.random.default_rng(seed).spawn(2)
        draws, estimates = record.draws, record.parameters
        judges, doubt = np.arange(len(panel.subjects)), None if draws is None else rng
        return cls(panel, draws or as_draws(estimates), judges, doubt, noise, estimates)

    def affordable(self) -> "Poll":
        """With as many draws as time allows. Too few are repeated, for noise to average out."""
        cells, have = len(self.judges) * len(self.panel.labels), count_draws(self.draws)
        count = int(np.clip(_WORK / cells, _FEWEST_DRAWS, _MOST_DRAWS))
        if have < count:
            return replace(
                self, draws=one_draw(self.draws, np.tile(np.arange(have), count // have))
            )
        return self.thinned(count)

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
        return Offer(places, {name: self.draws[name][:, places] for name in self.panel.traits})

    def by_attributes(self, known: Floats, new: Floats, alike: bool = False) -> Offer:
        """New stimuli, from their attributes and those of the judged ones."""
        shrinkage, rng = Shrinkage.of(known, new), self.rng
        given = {
            name: np.moveaxis(shrinkage.predict(np.moveaxis(values, 1, -1), rng, alike), -1, 1)
            for name, values in self.judged.given.items()
        }
        return Offer(np.full(len(new), -1) if alike else -1 - np.arange(len(new)), given)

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
        """Some fitted stimuli, and then new ones: `points` moves the first and places the rest.

        Every draw of a point is moved by the same step, so a move of zero changes nothing.
        """
        offer, name = self.fitted(positions(self.panel.labels, labels)), str(self.panel.points)
        if len(moved := points[points.index.isin(labels)]):
            steps = (
                moved.to_numpy() - self.estimates[name][positions(self.panel.labels, moved.index)]
            )
            offer.given[name][:, positions(labels, moved.index)] += steps
        if len(new := points.drop(moved.index)):
            offer += self.at(new.to_numpy(float), list(range(points.shape[1])))
        return [*labels, *new.index], offer

    def each(self, offer: Offer, question: Callable[..., Any], *more: Any) -> Iterator[Any]:
        """(draws, judges, stimuli) from one of the panel's functions, some draws at a time.

        A what-if is cut into the same pieces as the market that it changes, and so has its noise.
        """
        width = max(len(offer.like), 2 * len(self.panel.labels) + 1)
        for some in pieces(count_draws(self.draws), len(self.judges) * width):
            draws, given = one_draw(self.draws, some), one_draw(offer.given, some)
            yield question(draws, self.judges, offer.like, given, *more)

    @property
    def by_logit(self) -> bool:
        """Whether choices are the model's alone, and so have chances in closed form."""
        return self.panel.outcome == "choices" and not self.panel.asked

    def proportions(
        self,
        offer: Offer,
        count: Callable[[Floats], Floats],
        groups: Sequence[Group] = (),
        chances: Callable[[Floats], Floats] | None = None,
        quoted: bool = True,
    ) -> Floats:
        """The average of what `count` makes of each judge's liking, from 0 to 1.

        `chances` makes its expected value from their utilities, for use `by_logit`.
        """
        if chances and self.by_logit:
            parts = map(chances, self.each(offer, self.panel.expected))
            return self.average(parts, groups, proportions=True, quoted=quoted)
        times = 1 if self.panel.asked or self.rng is None else _NOISES

        def counted(*arguments: Any) -> Floats:
            each = (count(self.panel.liking(*arguments)) for _ in range(times))
            return sum(each, np.zeros(())) / times

        return self.average(
            self.each(offer, counted, self.noise), groups, proportions=True, quoted=quoted
        )

    def means(self, offer: Offer, groups: Sequence[Group] = (), said: bool = True) -> Floats:
        """The average of what was `said`, or else fitted. Utilities are about the judged ones'."""
        if self.panel.outcome == "choices":
            count, parts = len(offer.like), self.each(offer + self.judged, self.panel.expected)
            parts = (u[..., :count] - u[..., count:].mean(axis=-1, keepdims=True) for u in parts)
        elif said:
            parts = self.each(offer, self.panel.answers, self.rng and self.noise)
        else:
            parts = self.each(offer, self.panel.expected)
        return self.average(parts, groups)

    def average(self, parts: Iterable[Floats], groups: Sequence[Group] = (), **how: bool) -> Floats:
        """As `bootstrap` has it, over the judges in each group, or over everyone."""
        rng = None if self.panel.persons is None else self.rng
        groups = groups or [self.group()]
        return bootstrap.average(parts, count_draws(self.draws), groups, rng, **how)

    def summary(
        self, name: str, found: Floats, level: float, prefix: str = "", sizes: Floats | None = None
    ) -> dict[str, Floats]:
        """An average's estimate and, from a posterior, its limits. Means come with `sizes`."""
        # A rate's limits must stay between 0 and 1.
        sizes = None if self.panel.outcome == "counts" else sizes
        return bootstrap.columns(name, found, None if self.rng is None else level, prefix, sizes)

    def sizes(self, groups: Iterable[Group] = ()) -> Floats | None:
        """How many people each group, or everyone, counts as; None if they are no sample."""
        each = [group.size for group in groups] or [self.group().size]
        return None if self.panel.persons is None else np.array(each)

    @cached_property
    def persons(self) -> Ints:
        return (self.panel.subjects if self.panel.persons is None else self.panel.persons)[
            self.judges
        ]

    def group(self, chances: Floats | None = None) -> Group:
        """Everyone, or those who belong by these chances."""
        return bootstrap.group(self.persons, chances=chances, survey=self.panel.survey)

    def split(self, codes: Ints) -> list[Group]:
        return bootstrap.split(self.persons, codes, self.panel.survey)

    @property
    def groups(self) -> dict[tuple[str, str], Group]:
        return bootstrap.by_group(self.persons, self.panel.survey)

    @cached_property
    def offered(self) -> Flags:
        """(judges, stimuli): all that anyone judged, but for what a judge's wave did not have."""
        if (survey := self.panel.survey) is None or survey.waves is None:
            return np.tile(self.panel.judged, (len(self.judges), 1))
        return self.panel.in_waves[survey.wave_codes[self.persons]]

    def segments(self, members: pd.DataFrame | None) -> dict[str, Group]:
        """The segments of a table of members, if there are several."""
        if members is None or (chances := members.filter(regex="^p_")).shape[1] < 2:
            return {}
        return {
            str(name)[2:]: self.group(own.to_numpy()[self.persons]) for name, own in chances.items()
        }
