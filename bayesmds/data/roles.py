"""The roles that columns play, and which can stand in for which."""

from collections.abc import Collection
from dataclasses import dataclass

from bayesmds.errors import InputError

# A column of one of these names plays that role. One called "task" is often something else.
NAMED_ROLES = (
    *("slice", "row", "column", "subject", "stimulus", "situation"),
    *("first", "second", "object", "segment", "attribute"),
)
LABEL_ROLES = (*NAMED_ROLES, "task")
NUMBER_ROLES = ("value", "trials", "weight")
LAYOUTS = (
    *("long", "wide", "attributes", "matrix", "orderings", "best-worst"),
    *("sorts", "napping", "wins"),
)

# In order of claim: the rows of stacked matrices go to `first` before `subject` can take them.
_STAND_INS = {
    "first": ("row",),
    "second": ("column",),
    "row": ("first", "subject"),
    "column": ("second", "stimulus", "object"),
    "stimulus": ("column", "object"),
    "object": ("stimulus", "column"),
    "subject": ("row", "slice"),
    "situation": ("slice", "attribute"),
    "slice": ("situation", "subject", "attribute"),
    "attribute": ("situation", "slice"),
}


class RoleError(InputError):
    """A table in which no column could be found for a role."""


@dataclass(frozen=True)
class Roles:
    """The label columns that a kind of table has.

    `axes` lists them in the order of an array's axes; those in `optional` may be absent.
    `numbers` are the further numeric columns that the family can use. With `symmetric`, a
    matrix or array must be symmetric in `first` and `second`, and each pair is taken once. A table
    that can be `surveyed` may have survey weights, groups, waves and sessions.
    """

    axes: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    symmetric: bool = False
    surveyed: bool = False

    def match(self, present: Collection[str]) -> dict[str, str]:
        """For each axis that can be filled, the role among `present` that fills it."""
        found = {axis: axis for axis in self.axes if axis in present}
        for axis, others in _STAND_INS.items():
            free = [role for role in others if role in present and role not in found.values()]
            if axis in self.axes and axis not in found and free:
                found[axis] = free[0]
        return {axis: found[axis] for axis in self.axes if axis in found}
