"""Terms of the classic families that the data, or other terms, leave undetermined."""

from dataclasses import replace
from typing import NoReturn

from bayesmds.errors import InputError
from bayesmds.findings import Finding, Option
from bayesmds.unfolding.predictor import Predictor


def settled(predictor: Predictor) -> tuple[Predictor, list[Finding]]:
    """Drop the terms that a data set cannot tell from others, and say so."""
    if predictor.size("slice") > 1:
        return predictor, []
    role = predictor.roles["slice"]
    if predictor.floating:
        raise InputError(f"Floating points need more than one {role}, and these data have one.")
    notes = []
    if predictor.fits_weights and predictor.weights_by == "slice" and not predictor.scale_is_given:
        predictor = replace(predictor, weights="ones")
    if predictor.threshold_by == "slice" and "threshold" not in predictor.held:
        predictor = replace(predictor, threshold_by="constant")
    if predictor.sigma_by == "slice" and not predictor.scale_is_given:
        predictor = replace(predictor, sigma_by=None)
        notes.append(Finding("sigma_absorbed_by_size", role=role))
    return predictor, notes


def refuse_both_effects(row: Option, column: Option) -> NoReturn:
    """Refuse a distance model with both a term by row and one by column."""
    raise InputError(
        row,
        " and ",
        column,
        " together can absorb the points' squared lengths, which leaves a vector model with no "
        "distances to map. Keep one of them, or fit PickAny with ",
        Option("space", "vector"),
        ".",
    )
