"""The three-way predictor, for NumPy arrays and PyTensor graphs alike."""

from collections.abc import Mapping

from bayesmds.arrays import Tensor
from bayesmds.models.threeway.design import Design, Mode

#: Each cell's position in each mode.
Cells = Mapping[Mode, Tensor]


def spatial_term(design: Design, parameters: Mapping[str, Tensor], cells: Cells) -> Tensor:
    """(..., cells): the weighted squared distance, or the weighted scalar product."""
    rows = parameters[design.points("row")]
    if design.floating:
        rows = rows[..., cells["slice"], cells["row"], :]
    else:
        rows = rows[..., cells["row"], :]
    columns = parameters[design.points("column")][..., cells["column"], :]
    by_dimension = rows * columns if design.vector else (rows - columns) ** 2
    if design.weighted:
        by_dimension = by_dimension * parameters["weights"][..., cells[design.weights_by], :]
    return by_dimension.sum(axis=-1)


def closeness(design: Design, parameters: Mapping[str, Tensor], cells: Cells) -> Tensor:
    """(..., cells): the link's argument, or minus the expected dissimilarity."""
    spatial = spatial_term(design, parameters, cells)
    total = spatial if design.vector else -spatial
    if design.threshold_by is not None:
        at = cells[design.threshold_mode] if design.threshold_mode else None
        total = total + design.threshold_sign * parameters[design.threshold][..., at]
    if design.sigma_by is not None:
        total = total / parameters["sigma"][..., cells[design.sigma_by]]
    for mode in design.effects:
        total = total + parameters[design.effect(mode)][..., cells[mode]]
    return total
