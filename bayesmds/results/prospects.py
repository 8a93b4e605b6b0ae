"""What to make: how a new stimulus would do, by its place on the map or by its profile."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.core.draws import require_level
from bayesmds.core.record import Record, remembered
from bayesmds.errors import InputError
from bayesmds.findings import Option, name_some
from bayesmds.reading.profiles import read_profile
from bayesmds.results import profiles
from bayesmds.results.panel import Offer, Poll, panel_of

BEST = "best reachable"
_SEARCHED_JUDGES, _SEARCHED_DRAWS = 300, 24
_BLENDS, _ROUNDS = 150, 4
# A blend with this much of one stimulus is that stimulus.
_WHOLLY = 0.9


def landscape(record: Record, points: Floats, dims: list[int], level: float) -> dict[str, Floats]:
    """The `share` who would like a new stimulus at each place, and any `lower` and `upper`."""
    poll = Poll.of(record, "A map of prospects").thinned(80, _SEARCHED_JUDGES)
    return poll.summary("share", _above_average(poll, poll.at(points, dims, alike=True)), level)


def table(record: Record, new: Any, level: float) -> pd.DataFrame:
    """See `Fit.prospects`."""
    require_level(level)
    poll = Poll.of(record, "Prospects")
    frame, offers = _on_offer(record, poll, new)
    shares = [poll.proportions(poll.judged, _above_their_mean, quoted=False)]
    shares += [_above_average(poll, offer) for offer in offers[1:]]
    means = np.concatenate([*map(poll.means, offers)], axis=-1)
    fitted = poll.summary("fitted", means, level, sizes=poll.sizes())
    share = poll.summary("share", np.concatenate(shares, axis=-1), level, "share_")
    return frame.assign(**fitted, **share)


def places(record: Record) -> pd.DataFrame:
    """The `table` without its figures, which take longer."""
    return _on_offer(record, Poll.of(record, "Prospects"), None)[0]


def has_best(record: Record) -> bool:
    """Whether a fit has a profile, and a popularity for each stimulus to relate to it."""
    panel = profiles.profile_of(record) is not None and panel_of(record)
    return bool(panel and panel.level)


def best_profile(record: Record) -> pd.DataFrame:
    """See `Fit.best_profile`."""
    poll = Poll.of(record, "The best profile")
    known = _known_and_new(record, poll, None)[0]
    blend = _best_blend(record, known)
    found = {"best": blend @ _filled(known), "mean": known.mean()}
    frame = pd.DataFrame(found | {"lowest": known.min(), "highest": known.max()})
    frame = frame.rename_axis("attribute").reset_index()
    frame.attrs["blend"] = pd.Series(blend, known.index).nlargest(len(blend)).round(2).to_dict()
    return frame


def existing_best(record: Record) -> str | None:
    """The judged stimulus, if any, whose profile the best one is."""
    label, part = next(iter(best_profile(record).attrs["blend"].items()))
    return label if part >= _WHOLLY else None


def _on_offer(record: Record, poll: Poll, new: Any) -> tuple[pd.DataFrame, list[Offer]]:
    """The label, kind and place of the judged stimuli, and then of any others."""
    panel = poll.panel
    labels, offers = list(np.array(panel.labels)[panel.judged]), [poll.judged]
    kinds = ["judged"] * len(labels)
    if new is not None or profiles.profile_of(record) is not None:
        known, others = _known_and_new(record, poll, new)
        others.loc[BEST] = _best_blend(record, known) @ _filled(known)
        offers.append(poll.by_attributes(known.to_numpy(), others.to_numpy()))
        labels, kinds = [*labels, *others.index], [*kinds, *["new"] * (len(others) - 1), "best"]
    columns: dict[str, Any] = {"label": list(map(str, labels)), "kind": kinds}
    if panel.points:
        means = np.vstack([offer.given[panel.points].mean(axis=0) for offer in offers])
        columns |= dict(zip(record.problem.coords["dim"], means.T, strict=True))
    return pd.DataFrame(columns), offers


def _above_average(poll: Poll, offer: Offer) -> Floats:
    """The share of people who would like new stimuli more than the average judged one."""
    return poll.average(poll.each(offer, poll.panel.above), proportions=True)


def _above_their_mean(liking: Floats) -> Floats:
    # A rating that equals the mean must not pass it by a rounding error.
    return (liking > liking.mean(axis=-1, keepdims=True) + 1e-9).astype(float)


def _best_blend(record: Record, known: pd.DataFrame) -> Floats:
    """Weights for the judged stimuli's profiles. A blend cannot leave the region they cover."""
    return _searched(record, known.to_numpy(float).tobytes(), len(known))


@remembered
def _searched(record: Record, profile: bytes, count: int) -> Floats:
    poll = Poll.of(record, "The best profile")
    known = pd.DataFrame(np.frombuffer(profile).reshape(count, -1))
    few, rng = poll.thinned(_SEARCHED_DRAWS, _SEARCHED_JUDGES), np.random.default_rng(0)
    few = replace(few, rng=None)
    filled = _filled(known).to_numpy()
    blends = np.vstack([np.eye(count), rng.dirichlet(np.full(count, 2 / count), _BLENDS)])
    for turn in range(_ROUNDS):
        offer = few.by_attributes(known.to_numpy(), blends @ filled, alike=True)
        best = blends[np.argmax(_above_average(few, offer)[0])]
        toward = np.eye(count)[rng.integers(count, size=_BLENDS // 3)]
        steps = rng.uniform(-1, 1, (len(toward), 1)) * 0.4 / (turn + 1)
        blends = np.vstack([best, best + steps * (toward - best)]).clip(0)
        blends /= blends.sum(axis=1, keepdims=True)
    return best


def _filled(known: pd.DataFrame) -> pd.DataFrame:
    return known.fillna(known.mean())


def _known_and_new(record: Record, poll: Poll, new: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The profiles of the stimuli that were judged, and those of any others."""
    if (profile := profiles.profile_of(record)) is None:
        raise InputError(
            "This needs a profile of the stimuli. Give ", Option("profile"), " when you fit."
        )
    labels = pd.Index(poll.panel.labels)[poll.panel.judged]
    others = profile.drop(labels, errors="ignore")
    if new is not None:
        others = read_profile(new, constants=True)
        if unknown := [name for name in others if name not in profile]:
            raise InputError(f"The fit's profile has no attribute {name_some(unknown)}.")
    return profile.reindex(labels), others.reindex(columns=profile.columns)
