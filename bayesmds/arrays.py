"""Names for the array types used in annotations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]

# Parameter arrays by name. Draws carry one more axis, in front.
Parameters = dict[str, Floats]

# A PyTensor variable, or a NumPy array where a formula serves both.
Tensor = Any
