"""Each stimulus's mean answer in the market, for everyone and for each group.

It is the mean of what people said. Where they were not asked everything, the model says how those
who were asked differ from the rest, and the mean is adjusted by that (a regression estimator, as in
Särndal, Swensson and Wretman, 1992). So no group or wave is drawn toward the others.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from bayesmds.arrays import Flags, Floats, Ints
from bayesmds.core.draws import count_draws
from bayesmds.core.parts import Answered
from bayesmds.core.record import Record, remembered
from bayesmds.data.survey import Survey
from bayesmds.errors import InputError
from bayesmds.results import bootstrap
from bayesmds.results.panel import Poll


@dataclass(frozen=True, eq=False)
class Tally:
    """Arrays that end in (group, attribute, stimulus), with one attribute if there are none.

    `found` is an average as `bootstrap` has it, and is NaN where a group gave no answer. `ends`
    are those of the scale. `counts` has any more raw figures by name. `bare` is everyone's `found`,
    with no doubt but that of sampling.
    """

    groups: list[tuple[str, str]]
    attributes: tuple[str, ...] | None
    stimuli: tuple[str, ...]
    found: Floats
    bare: Floats
    observed: Floats
    n: Ints
    effective_n: Floats
    ends: tuple[float, float]
    rates: bool
    counts: dict[str, Ints]


def has_tally(record: Record) -> bool:
    """Whether a sample of people judged stimuli, by a model that can be asked about any cell."""
    panel = None if "graph" in record.settings else record.problem.panel()
    return panel is not None and panel.persons is not None


@remembered
def tally(record: Record) -> Tally:
    panel = record.problem.panel()
    if panel is None or panel.persons is None:
        raise InputError("Scores need subjects who each judge stimuli.")
    record.require_predictor("Scoring")
    record.require_data("Scoring")
    poll, said = Poll.under(record, panel), panel.answered()
    poll = poll.affordable() if poll.rng else poll
    table, rng = _Table(poll, said, record.problem.coords), np.random.default_rng(0)
    groups = bootstrap.by_group(np.arange(len(table.survey.subjects)), table.survey)
    draws = 1 if table.complete else count_draws(poll.draws)
    sums = bootstrap.average(table.parts(), draws, [*groups.values()], rng)
    modelled, offered, missed, asked = np.moveaxis(sums.reshape(*sums.shape[:2], 4, -1), 2, 0)
    each = [table.raw(group) for group in groups.values()]
    raw = {name: np.array([own[name] for own in each]) for name in each[0]}
    with np.errstate(all="ignore"):
        found = np.where(raw["n"] > 0, modelled / offered + missed / asked, np.nan)
    rates, sizes = panel.outcome == "counts", raw["effective_n"]
    shares = said.values / said.counts
    ends = (0.0, 1.0) if rates else (float(shares.min()), float(shares.max()))
    # Two sums of the same answers differ in their last digits, and would round a half apart.
    plain = np.isclose(found[0], raw["observed"], rtol=1e-12, atol=0)
    found[0] = np.where(plain, raw["observed"], found[0]).clip(*ends)
    bare = found[:, 0].reshape(len(found), -1, len(panel.labels)).copy()
    # One more person, of whom nothing is known. A few who agree are then not taken for everyone.
    if rates:
        no, yes = rng.standard_gamma(0.5, (2, *found[1:].shape))
        found[1:] = (found[1:].clip(0, 1) * sizes + yes) / (sizes + no + yes)
    else:
        found[1:] += table.scatter * rng.standard_normal(found[1:].shape) / (sizes + 1)
        # That person brings part of the allowance for a small sample, which is not made twice.
        found[1:] = found[0] + np.sqrt(1 - 1 / sizes.clip(2)) * (found[1:] - found[0])
    shape = len(groups), -1, len(panel.labels)
    shaped = {name: values.reshape(shape) for name, values in raw.items()}
    return Tally(
        list(groups),
        None if panel.people else record.problem.coords[panel.roles[0]],
        panel.labels,
        found.reshape(len(found), *shaped["n"].shape),
        bare,
        shaped.pop("observed"),
        shaped.pop("n"),
        shaped.pop("effective_n"),
        ends,
        rates,
        shaped,
    )


class _Table:
    """The answers by judge and stimulus, and summed for each subject over their situations."""

    def __init__(self, poll: Poll, said: Answered, coords: Mapping[str, tuple[str, ...]]) -> None:
        panel, self.poll, self.said = poll.panel, poll, said
        self.size = size = len(panel.labels)
        self.survey: Survey = panel.survey or Survey.plain(coords[panel.roles[not panel.people]])
        kinds = 0 * panel.subjects if panel.people else panel.subjects
        self.kinds = 1 if panel.people else len(coords[panel.roles[0]])
        self.places, self.shape = said.judges * size + said.stimuli, (len(poll.judges), size)
        self.subjects, self.cells = poll.persons[said.judges], kinds[said.judges] * size
        self.cells = self.cells + said.stimuli
        own, times = poll.persons * self.kinds + kinds, self._summed(1.0)
        # A subject counts once, in however many situations or sessions they answered.
        once = 1 / np.bincount(own)[own]
        rows = len(self.survey.subjects) * self.kinds, len(own)
        self.by_subject = sparse.csr_array((once, (own, poll.judges)), shape=rows)
        scale = 1 / times.clip(1) if said.lists is None else 1.0
        self.sums, self.counts = (scale * self._summed(x) for x in (said.values, said.counts))
        waves = self.survey.wave_codes[poll.persons] * self.kinds + kinds
        self.offered: Flags = (pd.DataFrame(times).groupby(waves).transform("max") > 0).to_numpy()
        self.complete = bool((times[self.offered] > 0).all())
        if said.lists is not None:
            self.lengths = np.bincount(said.lists)[said.lists]
            self.complete = bool((self.lengths == self.offered.sum(axis=1)[said.judges]).all())

    @property
    def scatter(self) -> float:
        """The SD of the judges' answers about their stimulus's mean."""
        means = self.sums / np.where(self.counts > 0, self.counts, np.nan)
        kinds = 0 * self.poll.judges if self.poll.panel.people else self.poll.panel.subjects
        table = pd.DataFrame(means)
        return float(np.nanstd(table - table.groupby(kinds).transform("mean")))

    def parts(self) -> Iterator[Floats]:
        """(draws, subjects, 4 × cells): the model's answer and if it counts; its miss and count."""
        poll, count = self.poll, len(self.survey.subjects)
        offer = poll.fitted(np.arange(self.size))
        each = (
            [np.zeros((1, *self.shape))] if self.complete else poll.each(offer, poll.panel.expected)
        )
        for part in each:
            found = []
            for values in part:
                usual, fitted = values, values * self.counts
                if self.said.lists is not None and not self.complete:
                    usual, fitted = self._in_lists(values, self.said.lists)
                four = usual * self.offered, 1.0 * self.offered, self.sums - fitted, self.counts
                found.append(np.hstack([(self.by_subject @ x).reshape(count, -1) for x in four]))
            yield np.array(found)

    def raw(self, group: bootstrap.Group) -> dict[str, np.ndarray]:
        """(cells,): plain figures of a group's answers."""
        said, size = self.said, self.kinds * self.size
        rows = np.flatnonzero(np.isin(self.subjects, group.rows))
        cells, subjects, values = self.cells[rows], self.subjects[rows], said.values[rows]
        weights = self.survey.weights[subjects]
        counts = np.bincount(cells, weights * said.counts[rows], size)
        found: dict[str, np.ndarray] = {
            "observed": np.bincount(cells, weights * values, size)
            / np.where(counts, counts, np.nan)
        }
        who, where = np.divmod(np.unique(subjects * size + cells), size)
        people = sparse.csr_array(
            (self.survey.weights[who], (where, self.survey.persons[who])),
            shape=(size, len(self.survey.subjects)),
        )
        found["n"] = np.diff(people.indptr)
        found["effective_n"] = people.sum(axis=1) ** 2 / (people**2).sum(axis=1).clip(1e-300)
        if said.best_worst:
            kinds = {"best": values == 1, "worst": values == -1, "shown": slice(None)}
            found |= {n: np.bincount(cells[some], minlength=size) for n, some in kinds.items()}
        return found

    def _summed(self, values: Floats | float) -> Floats:
        each = np.broadcast_to(values, self.places.shape)
        sums = np.bincount(self.places, each, self.shape[0] * self.shape[1])
        return sums.reshape(self.shape).astype(float)

    def _in_lists(self, utilities: Floats, lists: Ints) -> tuple[Floats, Floats]:
        """The lead that each stimulus would have among random rivals, and had among its own."""
        leads, values = (
            each - np.bincount(lists, each)[lists] / self.lengths
            for each in (utilities.ravel()[self.places], self.said.values)
        )
        slope, count = leads @ values / max(leads @ leads, 1e-300), self.offered.sum(1)[:, None]
        usual = utilities - (utilities * self.offered).sum(axis=1, keepdims=True) / count.clip(1)
        share = np.mean(1 - 1 / self.lengths) * count / (count - 1).clip(1)
        return slope * share * usual, slope * self._summed(leads)
