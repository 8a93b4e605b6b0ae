"""What only some families offer. A user who asks another for it gets a plain refusal."""

from typing import Any, Protocol, runtime_checkable

import pandas as pd

from bayesmds.arrays import Floats, Ints, Parameters


@runtime_checkable
class Distances(Protocol):
    def distances(self, parameters: Parameters) -> tuple[Floats, tuple[str, ...]]:
        """Distances (or utilities) between the map's points, and their dims after any draws."""

    def row_distances(self, parameters: Parameters, rows: Ints) -> Floats:
        """The distance (or utility) behind each of some rows of one table."""


@runtime_checkable
class Places(Protocol):
    def place(
        self, parameters: Parameters, judgments: Any, attributes: Any, seed: int, level: Any
    ) -> pd.DataFrame:
        """Rows as in `coordinates` for new labels, from their judgments or their attributes.

        Unless `level` is None, points from judgments also get limits.
        """
