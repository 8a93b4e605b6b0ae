"""Each person's fit, and any flag on their answers."""

import numpy as np
import pandas as pd

from bayesmds.core.record import Record
from bayesmds.data.answers import Answers
from bayesmds.data.screening import flags_of
from bayesmds.errors import InputError


def has_people(record: Record) -> bool:
    return record.has_data and any("subject" in each.labels for each in record.data.values())


def table(record: Record) -> pd.DataFrame:
    """See `Fit.respondents`."""
    record.require_data("Checking the respondents")
    if not has_people(record):
        raise InputError("These data have no subjects, so there are no respondents to check.")
    problem, answers = record.problem, record.problem.answers()
    rows = problem.labelled_rows().assign(fitted=record.fitted)
    people = pd.Index(rows["subject"].dropna().unique(), name="subject")
    rows = rows[problem.units >= 0].dropna(subset="subject")
    if answers is not None and answers.form == "orders":
        found = _root_likelihoods(record, answers)
    else:
        found = _correlations(rows)
    found = found.reindex(people).fillna({"answers": 0}).astype({"answers": int})
    flags = pd.Series(dtype=object)
    # Those who were kept have passed the screening once. A second would always find a few more.
    if answers is not None and not record.settings.get("omit_flagged"):
        flags = pd.Series(flags_of(answers), answers.people)
    found = found.assign(flag=flags.reindex(people, fill_value=""))
    if "session" in rows:
        found["repeatability"] = _repeatability(rows)
    found = found.reset_index()
    if omitted := record.statistics.get("omitted"):
        rest = {"subject": list(omitted), "answers": 0, "flag": list(omitted.values())}
        return pd.concat([found, pd.DataFrame(rest)], ignore_index=True)
    return found


def _root_likelihoods(record: Record, answers: Answers) -> pd.DataFrame:
    """The number of choices, and the geometric mean of the chances that the fit gives them."""
    lists = pd.Series(answers.values).groupby([answers.persons, answers.lists])
    choices = (lists.nunique() - 1).groupby(level=0).sum()
    choices.index = np.array(answers.people, dtype=object)[choices.index]
    loglik = record.problem.measures_by("subject", record.parameters, record.fitted)["loglik"]
    return pd.DataFrame({"answers": choices, "fit": np.exp(loglik / choices)})


def _repeatability(rows: pd.DataFrame) -> pd.Series:
    """The correlation between a subject's sessions, in how they set the things apart."""
    things = [name for name in ("stimulus", "first", "second") if name in rows]
    within = ["subject", *(name for name in ("attribute", "situation") if name in rows)]
    values = rows["value"] / rows.get("trials", 1.0)
    if "first" in things:
        ends = np.sort(rows[things].to_numpy(str), axis=1)
        rows = rows.assign(first=ends[:, 0], second=ends[:, 1])
    means = values.groupby([rows[name] for name in (*within, *things, "session")]).mean()
    gaps = means - means.groupby([*within, "session"]).transform("mean")
    cells = (
        pd.DataFrame({"sum": gaps, "squares": gaps**2, "n": 1}).groupby([*within, *things]).sum()
    )
    alike = (cells["sum"] ** 2 - cells["squares"]).groupby("subject").sum()
    most = (cells["squares"] * (cells["n"] - 1)).groupby("subject").sum()
    return alike / most.where(most > 1e-12)


def _correlations(rows: pd.DataFrame) -> pd.DataFrame:
    """The number of judgments, and their correlation with the fitted values within each table."""
    pair = pd.DataFrame({"x": rows["value"], "y": rows["fitted"]})
    if "trials" in rows:
        pair["x"] /= rows["trials"].fillna(1)
    groups = pair.groupby([rows[name] for name in ("subject", "judgment") if name in rows])
    spreads = groups.transform("std", ddof=0)
    standard = (pair - groups.transform("mean")) / spreads.where(spreads > 1e-12)
    products = (standard["x"] * standard["y"]).groupby(rows["subject"])
    return pd.DataFrame({"answers": products.size(), "fit": products.mean()})
