"""What to make: how a new stimulus would do, by its place on the map or by its profile."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from bayesmds.arrays import Floats
from bayesmds.core.draws import require_level
from bayesmds.core.record import Record
from bayesmds.errors import InputError
from bayesmds.findings.phrases import name_some
from bayesmds.reading.profiles import read_profile
from bayesmds.responses.base import GUMBEL_SD
from bayesmds.results import profiles
from bayesmds.results.panel import Asking, Offer, panel_of

BEST = "best reachable"
_MOST_JUDGES, _SEARCHED_JUDGES, _SEARCHED_DRAWS = 3000, 300, 24
_BLENDS, _ROUNDS = 150, 4


@dataclass(frozen=True)
class Landscape:
    """For each of some places, the share who would like a new stimulus there, and any limits."""

    share: Floats
    lower: Floats | None = None
    upper: Floats | None = None


def landscape(record: Record, points: Floats, dims: list[int], level: float) -> Landscape:
    asking = Asking.of(record, "A map of prospects").thinned(80, _SEARCHED_JUDGES)
    found = asking.summary(
        "share", _above_average(asking, asking.at(points, dims, alike=True)), level
    )
    return Landscape(**found)


def table(record: Record, new: Any, level: float) -> pd.DataFrame:
    """See `Fit.prospects`."""
    require_level(level)
    asking = Asking.of(record, "Prospects").thinned(400, _MOST_JUDGES)
    panel = asking.panel
    labels, offer = list(np.array(panel.labels)[panel.judged]), asking.judged
    kinds = ["judged"] * len(labels)
    if new is not None or profiles.profile_of(record) is not None:
        known, others = _known_and_new(record, asking, new)
        others.loc[BEST] = _best_blend(asking, known) @ _filled(known)
        offer += asking.by_attributes(known.to_numpy(), others.to_numpy())
        labels, kinds = [*labels, *others.index], [*kinds, *["new"] * (len(others) - 1), "best"]
    columns: dict[str, Any] = {"label": list(map(str, labels)), "kind": kinds}
    if panel.points:
        means = offer.given[panel.points].mean(axis=0)
        columns |= dict(zip(record.problem.coords["dim"], means.T, strict=True))
    weights = asking.weights(None)["total"].to_numpy()
    fitted = asking.ask(offer, lambda values, _: weights @ values, fitted=True)
    if panel.outcome == "choices":
        fitted -= fitted[:, : panel.judged.sum()].mean(axis=1, keepdims=True)
    columns |= asking.summary("fitted", fitted, level)
    columns |= asking.summary("share", _above_average(asking, offer), level, "share_")
    return pd.DataFrame(columns)


def has_best(record: Record) -> bool:
    """Whether a fit has a profile, and a popularity for each stimulus to relate to it."""
    panel = profiles.profile_of(record) is not None and panel_of(record)
    return bool(panel and panel.level)


def best_profile(record: Record) -> pd.DataFrame:
    """See `Fit.best_profile`."""
    asking = Asking.of(record, "The best profile").thinned(400, _MOST_JUDGES)
    known = _known_and_new(record, asking, None)[0]
    blend = _best_blend(asking, known)
    found = {"best": blend @ _filled(known), "mean": known.mean()}
    frame = pd.DataFrame(found | {"lowest": known.min(), "highest": known.max()})
    frame = frame.rename_axis("attribute").reset_index()
    frame.attrs["blend"] = pd.Series(blend, known.index).nlargest(len(blend)).round(2).to_dict()
    return frame


def _above_average(asking: Asking, offer: Offer) -> Floats:
    """(draws, stimuli): the share of judgments that would be above their subject's usual one."""
    usual = asking.ask(asking.judged, lambda values, _: values.mean(axis=-1, keepdims=True))
    weights = asking.weights(None)["total"].to_numpy()
    return asking.ask(offer, lambda u, some: weights @ special.ndtr((u - usual[some]) / GUMBEL_SD))


def _best_blend(asking: Asking, known: pd.DataFrame) -> Floats:
    """Weights for the judged stimuli's profiles. A blend cannot leave the region they cover."""
    few, rng = asking.thinned(_SEARCHED_DRAWS, _SEARCHED_JUDGES), np.random.default_rng(0)
    count, filled = len(known), _filled(known).to_numpy()
    blends = np.vstack([np.eye(count), rng.dirichlet(np.full(count, 2 / count), _BLENDS)])
    for turn in range(_ROUNDS):
        offer = few.by_attributes(known.to_numpy(), blends @ filled, doubt=False)
        best = blends[np.argmax(_above_average(few, offer).mean(axis=0))]
        toward = np.eye(count)[rng.integers(count, size=_BLENDS // 3)]
        steps = rng.uniform(-1, 1, (len(toward), 1)) * 0.4 / (turn + 1)
        blends = np.vstack([best, best + steps * (toward - best)]).clip(0)
        blends /= blends.sum(axis=1, keepdims=True)
    return best


def _filled(known: pd.DataFrame) -> pd.DataFrame:
    return known.fillna(known.mean())


def _known_and_new(record: Record, asking: Asking, new: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The profiles of the stimuli that were judged, and those of any others."""
    if (profile := profiles.profile_of(record)) is None:
        raise InputError("This needs a profile of the stimuli. Give `profile` when you fit.")
    labels = pd.Index(asking.panel.labels)[asking.panel.judged]
    others = profile.drop(labels, errors="ignore")
    if new is not None:
        others = read_profile(new, constants=True)
        if unknown := [name for name in others if name not in profile]:
            raise InputError(f"The fit's profile has no attribute {name_some(unknown)}.")
    return profile.reindex(labels), others.reindex(columns=profile.columns)
