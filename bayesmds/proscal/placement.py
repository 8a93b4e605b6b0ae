"""New subjects and new objects on a fitted map, which stays as it is."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import approx_fprime, minimize

from bayesmds.arrays import Floats, Parameters
from bayesmds.core.draws import count_draws, one_draw
from bayesmds.core.parts import Placing
from bayesmds.data.table import Data
from bayesmds.errors import InputError
from bayesmds.findings import name_some
from bayesmds.proscal.answer_scales import AnswerScale
from bayesmds.proscal.blocks import judging_of
from bayesmds.proscal.design import Design
from bayesmds.proscal.laplace import standard_errors, with_limits
from bayesmds.proscal.likelihood import Likelihood
from bayesmds.proscal.predictions import expected
from bayesmds.proscal.tables import as_tables, check_scales, check_values, stacked

_SCATTERED, _CLIMBED = 40, 3
# A new object is placed again on so many draws of the map, to see how far that moves it.
_MAPS = 12


def place(fitted: Likelihood, fit: Placing, judgments: Any) -> pd.DataFrame:
    """New objects at their likeliest points, and new subjects at their expected ideals.

    A new object is given the mean of the others' variances. A new subject's row also has their
    likeliest `segment` and its `probability`. With a posterior, new objects get limits.
    """
    old, model = fitted.design, fitted.model
    if len(old.tables) == 1 and not isinstance(judgments, dict):
        judgments = dict.fromkeys(old.tables, judgments)
    new = as_tables(judgments)
    if unknown := [kind for kind in new if kind not in old.tables]:
        raise InputError(f"This fit has no {unknown[0]}, only {name_some(old.tables)}.")
    for kind, table in new.items():
        check_values(kind, table, varied=False)
    check_scales(model, new)
    tables = {
        kind: table.with_roles({role: role for role in table.labels if role != "segment"})
        for kind, table in old.tables.items()
    }
    tables |= {kind: stacked(tables[kind], _like(tables[kind], t)) for kind, t in new.items()}
    # Everyone is treated as a member of a mixture, since new subjects come without a segment.
    design = Design(tables, len(old.ideals) or None, old.objects)
    likelihood = Likelihood(model, design)
    objects, n = design.objects[len(old.objects) :], len(old.objects)
    subjects = np.flatnonzero(~pd.Index(design.subjects).isin(old.subjects)).tolist()
    if not objects and not subjects:
        raise InputError("These judgments hold no new object, and no new subject's preferences.")
    rng, latest = np.random.default_rng(fit.seed), np.maximum(design.first, design.second)

    def with_objects(p: Parameters) -> tuple[Parameters, Floats]:
        """With the new objects too, and their standard errors if the map were certain."""
        more, errors = ((0, len(objects)), (0, 0)), np.zeros((len(objects), model.dims))
        p = p | {
            name: np.pad(p[name], more, "mean") for name in ("object_points", "object_variances")
        }
        for point in range(n, len(design.objects)):
            p["object_points"][point], errors[point - n] = _likeliest(
                likelihood, p, point, latest, rng
            )
        return p, errors

    parameters, errors = with_objects(fit.parameters)
    names = [f"{stem}{k + 1}" for stem in ("dim", "var") for k in range(model.dims)]
    cells = np.hstack([parameters["object_points"], parameters["object_variances"]])[n:]
    parts = [pd.DataFrame(cells, columns=names).assign(role="object", label=list(objects))]
    if fit.draws is not None:
        some = np.linspace(0, count_draws(fit.draws) - 1, _MAPS).astype(int)
        others = [with_objects(one_draw(fit.draws, at))[0]["object_points"][n:] for at in some]
        parts[0] = with_limits(
            parts[0], np.hypot(errors, np.std(others, axis=0, ddof=1)), fit.level
        )
    if subjects:
        chances = likelihood.memberships(parameters, np.array(subjects))
        cells = chances @ np.hstack([parameters["ideal_points"], parameters["ideal_variances"]])
        part = pd.DataFrame(cells, columns=names).assign(
            role="subject",
            label=[design.subjects[k] for k in subjects],
            segment=[old.ideals[k] for k in chances.argmax(axis=1)],
            probability=chances.max(axis=1),
        )
        parts.append(part)
    table = pd.concat([part for part in parts if len(part)], ignore_index=True)
    return table[["role", "label", *table.columns.drop(["role", "label"])]]


def appeal(likelihood: Likelihood, parameters: Parameters, points: Floats) -> Floats:
    """(points,): a new object's mean rating, or else its chance of beating one of the others."""
    design = likelihood.design
    if not design.ideals:
        raise InputError("Appeal needs an ideal, which comes from ratings, ratios or choices.")
    n, count = len(design.objects), len(points)
    usual = np.tile(parameters["object_variances"].mean(axis=0), (count, 1))
    extended = parameters | {
        "object_points": np.vstack([parameters["object_points"], points]),
        "object_variances": np.vstack([parameters["object_variances"], usual]),
    }
    axes = [n + count + np.arange(len(design.ideals)), n + np.arange(count)]
    scale = likelihood.answer_scales.get("ratings", AnswerScale("choices"))
    if scale.kind == "choices":
        axes.append(np.arange(n))
    members = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    values = expected(scale, judging_of(likelihood.model, scale.kind), extended, members)
    return parameters["segment_sizes"] @ values.reshape(len(design.ideals), count, -1).mean(axis=2)


def _likeliest(
    likelihood: Likelihood,
    parameters: Parameters,
    point: int,
    latest: np.ndarray,
    rng: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Where one object best explains its judgments among those before it, and the errors."""
    design, known = likelihood.design, parameters["object_points"][:point]
    own = design.scored & (latest == point)
    if not own.any():
        raise InputError(f"No judgment ties {design.objects[point]!r} to an object on the map.")
    # A subject's other judgments tell which segment, or which draw of the ideal, they judged from.
    related = np.isin(design.subject, design.subject[own & (design.subject >= 0)])
    chosen = own | (related & design.scored & (latest < point))
    owners = np.where(chosen, design.subject + 1, -1)
    score = likelihood.scorer(owners, len(design.subjects) + 1)
    centre, spread = known.mean(axis=0), np.sqrt(known.var(axis=0).mean()) + 1e-100

    def loss(standard: Floats) -> float:
        points = parameters["object_points"].copy()
        points[point] = centre + spread * standard
        # A weak prior keeps an object that nobody likes at a finite distance.
        return standard @ standard / 8 - score(parameters | {"object_points": points}).sum()

    starts = sorted(1.3 * rng.normal(size=(_SCATTERED, len(centre))), key=loss)[:_CLIMBED]
    climbs = [minimize(loss, start, method="Nelder-Mead", tol=1e-3) for start in starts]
    best = min(climbs, key=lambda found: found.fun).x
    # In units of the prior's SD, which is 2.
    errors = standard_errors(
        lambda z: -2 * approx_fprime(2 * z[0], loss, 1e-4)[None], best[None] / 2
    )
    return centre + spread * best, 2 * spread * errors[0]


def _like(known: Data, table: Data) -> Data:
    """A table with at least the roles of a known one; proximities may come without a subject."""
    if "subject" in table.labels or "subject" not in known.labels:
        return table
    labels, codes = {"subject": ("",)}, {"subject": np.zeros(len(table), dtype=int)}
    return replace(table, labels={**table.labels, **labels}, codes={**table.codes, **codes})
