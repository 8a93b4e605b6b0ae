"""What the page's simulator is given: the market's choosers, packed small, and its figures."""

import base64
import zlib
from typing import Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.core.draws import count_draws
from bayesmds.core.record import Record
from bayesmds.report.study import group_name
from bayesmds.results import market
from bayesmds.results.bootstrap import TOTAL, Group, resamples
from bayesmds.results.choosers import Choosers, choosers
from bayesmds.results.nouns import role_name, thing_name

# The steps to which hidden values are rounded, in units of their noise, and the most of any array.
_STEPS, _LEVELS, _MOST_LEVELS = {"ranks": 0.02, "picks": 0.02, "logit": 0.05}, 1000, 65_000
_LIMITS = ("lower", "upper")


def simulator(fit: Record, placing: bool) -> dict[str, Any] | None:
    """See `scripts/market.js`, which reads it. No person is named in it."""
    if (found := choosers(fit, placing)) is None:
        return None
    poll, panel, newcomer = found.poll, found.poll.panel, found.newcomer
    labels = list(np.array(panel.labels, dtype=object)[panel.judged])
    liking, values = _coded(found)
    arrays = {
        "liking": liking,
        "offered": _packed(found.offered[None], 1),
        "persons": _packed(np.unique(poll.persons, return_inverse=True)[1][None], 1),
    }
    content: dict[str, Any] = {
        "thing": thing_name(fit),
        "labels": labels,
        "judges": len(poll.judges),
        "rule": found.rule,
        "draws": count_draws(poll.draws),
        "resamples": 0 if poll.rng is None else resamples(len(poll.judges), quoted=True),
        "hasReach": market.has_reach(fit),
        "groups": _groups(fit, found, labels),
    }
    if newcomer is not None and (levels := found.levels) is not None:
        arrays |= {n: _packed(getattr(newcomer, n)) for n in ("rest", "gains", "points", "weights")}
        arrays |= {
            "situations": _packed(panel.situations[None], 1),
            "cuts": _packed(newcomer.cuts[:, None], fine=True),
            "coefficients": _packed(levels.coefficients, fine=True),
        }
        content["newcomer"] = {
            "form": newcomer.form,
            "softening": newcomer.softening,
            "categories": np.searchsorted(values, newcomer.categories).tolist(),
            "centre": levels.centre.tolist(),
            "unit": levels.unit,
            "powers": levels.powers.tolist(),
            "known": fit.parameters[str(panel.points)].tolist(),
        }
    return content | {"arrays": arrays}


def _coded(found: Choosers) -> tuple[dict[str, Any], Floats]:
    """The liking and, if it is ratings, the values whose places in order it then holds."""
    if found.rule == "ratings":
        values = np.union1d(found.liking, found.newcomer.categories if found.newcomer else [])
        return _packed(np.searchsorted(values, found.liking), 1), values
    step = _STEPS[found.rule]
    steps = np.floor(found.liking.clip(-500, 500) / step)
    if found.rule != "logit":
        # Rounding must not tie two stimuli, so the less liked one takes a step down.
        order, places = np.argsort(-found.liking), np.arange(steps.shape[-1])
        apart = np.minimum.accumulate(np.take_along_axis(steps, order, -1) + places, -1) - places
        np.put_along_axis(steps, order, apart, -1)
    return _packed((steps + 0.5) * step, step), np.zeros(0)


def _groups(fit: Record, found: Choosers, labels: list[str]) -> list[dict[str, Any]]:
    """Everyone first. Each has its judges' weights, and the figures that the report prints."""
    poll, whole = found.poll, dict(zip(("by", "group"), TOTAL, strict=True))
    shares = pd.DataFrame(whole | dict(market.usual_shares(fit, 0.9)))
    groups = market.groups_of(fit, poll)
    named = {group_name(fit, *key): (key, groups[key], shares) for key in groups}
    if 1 < len(set(poll.panel.situations)) <= market.MOST_STIMULI:
        each = market.by_situation(fit, 0.9).rename(columns={"situation": "segment"})
        role, each = role_name(fit, poll.panel.roles[1]).capitalize(), each.assign(**whole)
        for key, group in market.situations_of(fit, poll).items():
            named[f"{role}: {key[2]}"] = key, group, each
    entries = []
    for name, (key, group, table) in named.items():
        own = table[(table[["by", "group", "segment"]] == list(key)).all(axis=1)].set_index(
            "object"
        )
        asked = [label in own.index for label in labels]
        own = own.filter(["share", *_LIMITS]).reindex(labels).fillna(0.0)
        entry = {"name": name, "shares": own.to_numpy().tolist(), "asked": asked}
        entry |= _members(group, found)
        if market.has_reach(fit) and table is shares and key[2] in ("total", ""):
            ranges = pd.DataFrame(whole | dict(market.usual_reach(fit, 0.9)))
            best = ranges[(ranges[["by", "group"]] == list(key[:2])).all(axis=1)].set_index("range")
            entry["ranges"] = best.filter(["reach", *_LIMITS]).T.to_dict("list")
        entries.append(entry)
    return sorted(entries, key=lambda entry: entry["name"] != group_name(fit, *TOTAL))


def _members(group: Group, found: Choosers) -> dict[str, Any]:
    weights, chances = np.zeros((2, 1, len(found.poll.judges)))
    weights[0, group.rows], chances[0, group.rows] = group.weights, group.chances
    return {"weights": _packed(weights, fine=True), "chances": _packed(chances)}


def _packed(values: Any, step: float | None = None, fine: bool = False) -> dict[str, Any]:
    """An array as `scripts/arrays.js` opens it: whole numbers of steps, deflated.

    Either of the first two axes along which nothing changes is left one long. All the low bytes
    come before the high ones, which then compress to little.
    """
    values = np.asarray(values, float)
    for first in (np.s_[:1], np.s_[:, :1]):
        values = values[first] if np.allclose(values, values[first], 1e-9, 1e-12) else values
    low, high = (values.min(), values.max()) if values.size else (0.0, 0.0)
    step = step or (high - low) / (_MOST_LEVELS if fine else _LEVELS) or 1.0
    codes = np.rint((values.ravel() - low) / step).astype("<u4")
    planes = (
        codes.view("u1").reshape(-1, 4).T[: max(int(codes.max(initial=1)).bit_length() + 7, 8) // 8]
    )
    data = base64.b64encode(zlib.compress(planes.tobytes(), 3)).decode()
    return {"shape": values.shape, "low": float(low), "step": float(step), "data": data}
