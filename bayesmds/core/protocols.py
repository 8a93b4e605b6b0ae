"""What only some families offer. A user who asks another for it gets a plain refusal."""

from typing import Protocol, runtime_checkable

from bayesmds.arrays import Floats, Ints, Parameters


@runtime_checkable
class Distances(Protocol):
    def distances(self, parameters: Parameters) -> tuple[Floats, tuple[str, ...]]:
        """Distances (or utilities) between the map's points, and their dims after any draws."""

    def row_distances(self, parameters: Parameters, rows: Ints) -> Floats:
        """The distance (or utility) behind each of some rows of one table."""
