"""The classic external preference map (Carroll, 1972; Danzart, 1998), for comparison.

The stimuli get the first two principal components of their standardised profile, and each
subject's judgments are regressed on those by least squares.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.core.record import Record
from bayesmds.errors import InputError, require_choice
from bayesmds.results import profiles
from bayesmds.results.panel import Poll

#: How many terms each subject's regression has.
FORMS = {"vector": 3, "circular": 4, "elliptical": 5, "quadratic": 6}


@dataclass(frozen=True, eq=False)
class Classic:
    """Every profiled stimulus's `points`, and each subject's `coefficients` and mean judgment."""

    form: str
    points: pd.DataFrame
    judged: pd.Index
    explained: Floats
    coefficients: Floats
    means: Floats
    sign: float
    #: Each attribute's correlations with the two components.
    loadings: pd.DataFrame

    def fitted(self, points: Floats) -> Floats:
        """(subjects, points)"""
        return self.coefficients @ _terms(points, self.form).T

    def share(self, points: Floats) -> Floats:
        """The share of subjects who would like a stimulus there more than their average."""
        return (self.sign * (self.fitted(points) - self.means[:, None]) > 0).mean(axis=0)

    def table(self) -> pd.DataFrame:
        places, kinds = self.points.to_numpy(), np.where(self.points.index.isin(self.judged), 0, 1)
        fitted = self.fitted(places).mean(axis=0)
        found = self.points.assign(fitted=fitted, share=self.share(places))
        found.insert(0, "kind", np.array(["judged", "new"], dtype=object)[kinds])
        return found.rename_axis("label").reset_index()


def classic(record: Record, form: str) -> Classic:
    require_choice("classic", form, FORMS)
    record.require_data("The classic map")
    panel, profile = Poll.of(record, "The classic map").panel, profiles.profile_of(record)
    if profile is None or panel.outcome != "numbers":
        raise InputError("The classic map needs ratings, and a profile of the stimuli.")
    [table] = record.data.values()
    roles = [role for role in ("subject", "row", "stimulus", "column") if role in table.labels]
    ratings = table.to_frame().groupby(roles, sort=False)["value"].mean().unstack(sort=False)
    ratings = ratings.loc[:, ratings.notna().any() & ratings.columns.isin(profile.index)]
    known = profile.loc[ratings.columns]
    z = ((profile - known.mean()) / known.std()).loc[:, known.std() > 0].fillna(0)
    ratings = ratings[ratings.count(axis=1) >= FORMS[form]]
    if not len(ratings) or z.shape[1] < 2:
        raise InputError(
            f"The classic {form} map needs two attributes, and subjects who rated {FORMS[form]} "
            "stimuli or more."
        )
    _, sizes, axes = np.linalg.svd(z.loc[known.index], full_matrices=False)
    points = pd.DataFrame(z.to_numpy() @ axes[:2].T, z.index, ["dim1", "dim2"])
    terms = _terms(points.loc[known.index].to_numpy(), form)
    # A rating that is missing gets a row of zeros, and so no say.
    each = np.linalg.pinv(ratings.notna().to_numpy()[..., None] * terms)
    coefficients = (each @ ratings.fillna(0).to_numpy()[..., None])[..., 0]
    sign = -1.0 if record.problem.display.lower_is_better else 1.0
    explained, means = sizes[:2] ** 2 / (sizes**2).sum(), ratings.mean(axis=1).to_numpy()
    loadings = pd.DataFrame(axes[:2].T * sizes[:2] / (len(known) - 1) ** 0.5, z.columns)
    return Classic(form, points, known.index, explained, coefficients, means, sign, loadings)


def _terms(points: Floats, form: str) -> Floats:
    x, y = points.T
    bends = [x**2 + y**2] if form == "circular" else [x**2, y**2, x * y]
    return np.column_stack([np.ones(len(x)), x, y, *bends][: FORMS[form]])
