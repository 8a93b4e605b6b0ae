"""What each subject would make of stimuli, fitted or new, with everything else held."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters
from bayesmds.core.parts import Answered, Newcomer, Panel
from bayesmds.data.pairs import is_square
from bayesmds.responses.latent import Latent
from bayesmds.responses.links import CDFS
from bayesmds.responses.ranking import BestWorst, Ranking, race_noise
from bayesmds.unfolding.closeness import closeness, row_terms
from bayesmds.unfolding.predictor import SIDES, SOFTENING, Cells
from bayesmds.unfolding.table import ThreeWayTable, crossed, typical


def panel(table: ThreeWayTable) -> Panel:
    """The rows as judges of the columns."""
    predictor, roles = table.predictor, table.predictor.roles
    ties = roles["row"] == "row" and is_square(table.data)
    judged = np.isin(np.arange(predictor.size("column")), table.cells["column"][table.scored])
    if predictor.informed:
        judged = predictor.informed.judged
    judged = judged if judged.any() else ~judged
    points = predictor.points("column") if predictor.dims else None
    level, by_slice = predictor.level("column"), predictor.own_term(("column", "slice"))
    people = roles["row"] != "attribute" and not ties
    assessors = table.judges[1] if roles["slice"] == "subject" and table.judges[1].any() else None
    in_waves = judged[None]
    if (survey := table.data.survey and table.data.sample) and survey.waves:
        in_waves = np.zeros((len(survey.waves.labels), len(judged)), dtype=bool)
        in_waves[survey.waves.codes[table.data.codes["subject"]], table.cells["column"]] = judged[
            table.cells["column"]
        ]
    traits = tuple(name for name in (points, level, by_slice) if name and name in table.dims)
    plain = points and predictor.mixed is None and predictor.sigma_by is None
    return Panel(
        labels=predictor.labels["column"],
        judged=judged,
        subjects=table.judges[0],
        situations=table.judges[1],
        roles=(roles["row"], roles["slice"], roles["column"]),
        people=people,
        persons=table.judges[0] if people else assessors,
        survey=survey,
        in_waves=in_waves,
        asked=not np.isnan(table.said).all(),
        points=points,
        level=level if level in table.dims else None,
        traits=traits,
        outcome=predictor.response.outcome,
        expected=partial(_expected, table),
        answers=partial(_answers, table),
        liking=partial(_liking, table),
        newcomer=partial(_newcomer, table, traits) if plain else None,
        above=partial(_above, table, np.flatnonzero(judged)),
        answered=partial(_answered, table),
        said=partial(_as_liking, table),
    )


def _answered(table: ThreeWayTable) -> Answered:
    rows, response, lists = table.scored, table.predictor.response, None
    values, counts = table.data.values[rows], np.ones(len(rows))
    if response.outcome == "counts":
        counts = table.weights
    if response.relative:
        lists = table.units[rows]
    if not (best_worst := isinstance(response, BestWorst)) and lists is not None:
        values = pd.Series(values).groupby(lists).rank().to_numpy()
    return Answered(
        table.judge_of(rows), table.cells["column"][rows], values, counts, lists, best_worst
    )


def _as_liking(table: ThreeWayTable) -> Floats:
    response = table.predictor.response
    if isinstance(response, Ranking):
        return -response.ranks(table.said)
    return response.direction * table.said


def _expected(
    table: ThreeWayTable, draws: Parameters, judges: Ints, like: Ints, given: Parameters
) -> Floats:
    offered, p, cells = _offered(table, draws, judges, like, given)
    return offered.expected(p, cells).reshape(-1, len(judges), len(like))


def _answers(
    table: ThreeWayTable,
    draws: Parameters,
    judges: Ints,
    like: Ints,
    given: Parameters,
    rng: np.random.Generator | None,
) -> Floats:
    if table.predictor.response.relative:
        return _expected(table, draws, judges, like, given)
    offered, p, cells = _offered(table, draws, judges, like, given)
    said = _said(table, judges, like)
    values, gaps = np.tile(said.ravel(), (*table.predictor.leading(draws), 1)), np.isnan(said)
    # Beside real answers, a gap filled without its noise would make their mean look too sure.
    drawn = (gaps & ~gaps.all(axis=0) & (rng is not None)).ravel()
    if (rest := gaps.ravel() & ~drawn).any():
        values[:, rest] = offered.expected(p, {way: own[rest] for way, own in cells.items()})
    if rng is not None and drawn.any():
        latent = _latent(offered, p, {way: own[drawn] for way, own in cells.items()})
        values[:, drawn] = latent.answers(latent.noise(said.ravel()[drawn], rng))
    return values.reshape(-1, *said.shape)


def _liking(
    table: ThreeWayTable,
    draws: Parameters,
    judges: Ints,
    like: Ints,
    given: Parameters,
    rng: np.random.Generator,
) -> Floats:
    """New stimuli have a stream of noise to themselves, so adding one changes no other's."""
    if (old := like >= 0).all():
        return _of_fitted(table, draws, judges, like, given, rng)
    found = np.empty((*table.predictor.leading(draws), len(judges), len(like)))
    own = [{name: values[:, some] for name, values in given.items()} for some in (old, ~old)]
    if old.any():
        found[..., old] = _of_fitted(table, draws, judges, like[old], own[0], rng)
    latent = _of_new(*_offered(table, draws, judges, like[~old], own[1]))
    values = latent.answers(_fresh_noise(table, latent, like[~old], rng))
    found[..., ~old] = _sign(table) * values.reshape(len(found), len(judges), -1)
    return found


def _of_new(table: ThreeWayTable, p: Parameters, cells: Cells) -> Latent:
    """Only ratings tie. Of a pick or a rank, the hidden value says what is preferred."""
    latent = _latent(table, p, cells)
    if table.predictor.response.outcome == "numbers":
        return latent.rounded(table.values_used)
    return Latent(latent.centres, np.ones(()), latent.link)


def _fresh_noise(
    table: ThreeWayTable, latent: Latent, like: Ints, rng: np.random.Generator
) -> Floats:
    [own], (count, cells) = rng.spawn(1), latent.centres.shape
    if isinstance(table.predictor.response, Ranking):
        noise = own.gumbel(size=(count, cells))
    else:
        noise = latent.noise(np.full(cells, np.nan), own)
    _, first, which = np.unique(like, return_index=True, return_inverse=True)
    return noise.reshape(count, -1, len(like))[..., first[which]].reshape(count, cells)


def _sign(table: ThreeWayTable) -> float:
    response = table.predictor.response
    return response.direction if response.outcome == "numbers" else 1.0


def _newcomer(
    table: ThreeWayTable,
    traits: tuple[str, ...],
    draws: Parameters,
    judges: Ints,
    rng: np.random.Generator | None,
) -> Newcomer:
    like, sign = np.array([-1]), _sign(table)
    blank = {name: np.zeros_like(draws[name][:, :1]) for name in traits}
    offered, p, cells = _offered(table, draws, judges, like, blank)
    predictor, latent = offered.predictor, _of_new(offered, p, cells)
    gains = _latent(offered, p, cells, closer=1.0).centres - latent.centres
    values = latent.centres - gains * closeness(predictor.pattern_alone, p, cells)
    if rng is not None:
        values += latent.spreads * _fresh_noise(table, latent, like, rng)
    points, weights = row_terms(predictor, p, cells)
    cuts = np.broadcast_to(sign * latent.cuts, (len(values), latent.cuts.shape[1]))
    return Newcomer(
        "product" if predictor.vector else "rooted" if predictor.rooted else "squared",
        sign * values,
        sign * gains,
        points,
        weights,
        float(np.mean(p.get(SOFTENING, 0.0))),
        {term.name: term.sign for term in predictor.terms if term.name in traits},
        np.sort(sign * latent.categories),
        np.sort(cuts),
    )


def _of_fitted(
    table: ThreeWayTable,
    draws: Parameters,
    judges: Ints,
    like: Ints,
    given: Parameters,
    rng: np.random.Generator,
) -> Floats:
    """The noise is drawn for the stimuli as they were judged, and goes with any that is moved."""
    response, (distinct, which) = table.predictor.response, np.unique(like, return_inverse=True)
    then, now = (_offered(table, draws, judges, *each) for each in ((distinct, {}), (like, given)))
    same = np.array_equal(like, distinct) and all(
        np.array_equal(then[1][n], given[n]) for n in given
    )
    said = _said(table, judges, distinct)

    def by_judge(values: Floats) -> Floats:
        return values.reshape(len(values), len(judges), -1)

    old = _latent(*then)
    new = old if same else _latent(*now)
    if isinstance(response, Ranking):
        noise = race_noise(by_judge(old.centres), response.ranks(said), rng)
        return by_judge(new.centres) + noise.take(which, -1)
    if response.outcome == "counts":
        if table.predictor.repeated:
            # The pick of one of the sessions.
            said = np.floor(said + rng.random(said.shape))
        return by_judge(new.centres) + by_judge(old.noise(said.ravel(), rng)).take(which, -1)
    old, new = old.rounded(table.values_used), new.rounded(table.values_used)
    moved = (by_judge(new.centres) != by_judge(old.centres)[..., which]).any(axis=(0, 1))
    # An answer about a stimulus that has not moved stands, and needs no noise.
    noise = old.noise(np.where(np.isin(distinct, like[moved]), said, np.nan).ravel(), rng)
    drawn = by_judge(new.answers(by_judge(noise).take(which, -1).reshape(len(noise), -1)))
    return response.direction * np.where(moved | np.isnan(said[:, which]), drawn, said[:, which])


def _above(
    table: ThreeWayTable,
    judged: Ints,
    draws: Parameters,
    judges: Ints,
    like: Ints,
    given: Parameters,
) -> Floats:
    response, shape = table.predictor.response, (-1, len(judges), len(like))
    old, new = (
        _latent(*_offered(table, draws, judges, *it)) for it in ((judged, {}), (like, given))
    )
    usual = old.centres.reshape(-1, len(judged)).mean(axis=1).reshape(-1, len(judges))
    leads = (new.centres - usual.repeat(len(like), axis=1)) / new.spreads
    if response.relative:
        # The mean of the Gumbel noise is Euler's constant.
        return -np.expm1(-np.exp(leads.clip(max=9) - np.euler_gamma)).reshape(shape)
    return CDFS[new.link](response.direction * leads).reshape(shape)


def _said(table: ThreeWayTable, judges: Ints, like: Ints) -> Floats:
    return np.where(like < 0, np.nan, table.said[judges][:, like.clip(0)])


def _latent(table: ThreeWayTable, p: Parameters, cells: Cells, closer: float = 0.0) -> Latent:
    response, (shift, stretch) = table.predictor.response.at(cells), table.recoding(p, cells)
    found = response.latent(table.closeness(p, cells) + closer, response.own(p))
    return replace(found, centres=shift + stretch * found.centres, spreads=stretch * found.spreads)


def _offered(
    table: ThreeWayTable, draws: Parameters, judges: Ints, like: Ints, given: Parameters
) -> tuple[ThreeWayTable, Parameters, Cells]:
    """A table with some stimuli as its columns, its parameters, and the judges' cells in it."""
    predictor, new = table.predictor, like < 0
    as_fitted = np.array_equal(like, np.arange(predictor.size("column")))
    p = (draws if as_fitted else typical(table, draws, "column", like.clip(-1))) | given
    if SIDES in predictor.own_pairs and new.any():
        # Each subject will feel something of their own about a new stimulus too.
        name = predictor.own_term(SIDES)
        noise = np.random.default_rng(0).normal(size=(*p[name].shape[:-1], -like.min()))
        p[name][..., new] += draws[name].std() * noise[..., -1 - like[new]]
    cells = crossed(table.judges[0][judges], table.judges[1][judges], len(like))
    labels = {**predictor.labels, "column": ("",) * len(like)}
    return table.under(replace(predictor, labels=labels)), p, cells
