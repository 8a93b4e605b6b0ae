"""Weights, thresholds and σ that an external analysis of picks holds at given values."""

import itertools
import math
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesmds.arrays import Floats
from bayesmds.errors import InputError
from bayesmds.findings import Option, name_some
from bayesmds.reading.side_tables import match_labels, read_labelled
from bayesmds.unfolding.point_sources import require_dims
from bayesmds.unfolding.predictor import Predictor

if TYPE_CHECKING:
    from bayesmds.unfolding.classic.pickany import PickAny

_THRESHOLDS, _ONES = Option("external_thresholds"), Option("weights", "ones")
_SIGMA = Option("external_sigma")


def read(model: "PickAny") -> dict[str, Any]:
    """A `PickAny`'s three options as tables or numbers, checked against its other options."""
    weights, thresholds = model.external_weights, model.external_thresholds
    if weights is not None:
        if model.weights == "ones":
            raise InputError(
                Option("external_weights"), " and ", _ONES, " both fix the weights. Keep one."
            )
        weights = read_labelled(weights, numeric=True)
        require_dims(weights, model.dims, "weights")
    if thresholds is not None and (model.subject_effect or model.stimulus_effect):
        raise InputError("An effect would shift the thresholds that ", _THRESHOLDS, " holds.")
    thresholds = _number_or_column(_THRESHOLDS, thresholds)
    if isinstance(thresholds, pd.DataFrame) and model.threshold == "constant":
        constant = Option("threshold", "constant")
        raise InputError(
            ("With ", constant, ", ", _THRESHOLDS, " is one number. For a table, say whose "),
            ("thresholds it has, as in ", Option("threshold", "subject"), "."),
        )
    if (sigma := _number_or_column(_SIGMA, model.external_sigma)) is not None:
        if model.space != "ideal":
            raise InputError(_SIGMA, " needs ", Option("space", "ideal"), ".")
        if model.sigma == "subject":
            raise InputError(Option("sigma", "subject"), " estimates what ", _SIGMA, " holds.")
    return {"external_weights": weights, "external_thresholds": thresholds, "external_sigma": sigma}


def _number_or_column(option: Option, given: Any) -> float | pd.DataFrame | None:
    if given is None:
        return None
    if isinstance(given, Real) or getattr(given, "ndim", None) == 0:
        if not math.isfinite(number := float(given)):
            raise InputError(option, f" is {number}; it must be finite.")
        return number
    table = read_labelled(given, numeric=True)
    if table.shape[1] != 1:
        raise InputError(
            option, f" needs one column after its labels, not {name_some(table.columns)}."
        )
    return table


def holding(model: "PickAny", predictor: Predictor) -> Predictor:
    """The predictor with the model's given values, matched to its labels."""
    held = {}
    if (table := model.external_weights) is not None:
        labels = predictor.labels[predictor.weights_by]
        labels = tuple(table.index) if labels == ("all",) and len(table) == 1 else labels
        held["weights"] = match_labels(table, labels, "external weights").to_numpy(float)
        _check_weights(predictor, held["weights"])
    if (given := model.external_thresholds) is not None:
        if not isinstance(given, float):
            labels = predictor.labels[predictor.threshold_way or "slice"]
            given = match_labels(given, labels, "external thresholds").to_numpy(float)[:, 0]
        held["threshold"] = np.full(predictor.shape("threshold"), given)
        if predictor.nonnegative_threshold and (held["threshold"] < 0).any():
            raise InputError(
                "An external threshold is negative, against ", Option("nonnegative_threshold"), "."
            )
    if (given := model.external_sigma) is not None:
        predictor, labels, where = replace(predictor, sigma_by="row"), predictor.labels["row"], ""
        if not isinstance(given, float):
            source, given = given.attrs["source"], match_labels(given, labels, "external σ")
            where = f" for {given.iloc[:, 0].idxmin()!r} in {source}"
        held["sigma"] = np.full(len(labels), np.ravel(given), float)
        if (least := held["sigma"].min()) <= 0:
            raise InputError(_SIGMA, f" is {least:g}{where}; it must be above 0.")
    predictor = replace(predictor, held=held)
    fixed = [predictor.points(w) for w, side in predictor.sources.items() if side.fixed is not None]
    if not predictor.parameter_dims.keys() - {*held, *fixed}:
        raise InputError(
            "Every parameter is held, so nothing is left to estimate. For the likelihood at given "
            "values, use `loglik` of the model without them."
        )
    return predictor


def _check_weights(predictor: Predictor, weights: Floats) -> None:
    if predictor.weights == "nonnegative" and (weights < 0).any():
        raise InputError(
            "An external weight is negative. To allow that, give ", Option("weights", "free"), "."
        )
    if not weights.any(axis=0).all():
        raise InputError("The external weights are all 0 on one dimension. Leave it out.")
    for pair in () if predictor.external else itertools.combinations(range(predictor.dims), 2):
        if np.linalg.matrix_rank(weights[:, pair] / np.abs(weights[:, pair]).max(axis=0), 1e-6) < 2:
            raise InputError(
                f"The external weights of dimensions {pair[0] + 1} and {pair[1] + 1} are in the "
                f"same ratio for every {predictor.roles[predictor.weights_by]}, so the points can "
                "undo them. ",
                ("Give ", Option("external"), " points too, or use ", _ONES, "."),
            )
